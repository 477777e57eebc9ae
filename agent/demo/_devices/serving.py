"""A profile served in real time by simulated instruments."""

import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import chain

from agent.demo._devices.frames import Device, Frame, Tag, frames, require_loopback
from agent.demo._devices.modbus import ModbusMeter
from agent.demo._devices.nmea import NmeaTalker
from agent.demo._devices.sparkplug import SparkplugNode
from agent.mqtt.endpoint import resolve_endpoint
from agent.system.clock import system_clock
from schemas.errors import WakeledgerError
from schemas.messages import Message
from schemas.ship._instruments import Link, modbus_link, nmea_link
from schemas.times import SECOND_MS


def serve(
    messages: Iterable[Message],
    urls: tuple[str | None, str | None, str | None],
    step_s: int,
    on_ready: Callable[[str], None],
    is_stopping: Callable[[], bool],
) -> None:
    """Serve from now on at the Modbus, NMEA and broker URLs. `on_ready` is given their tables."""
    coming = frames(messages)
    first = next(coming)
    devices = _devices(*urls, list(first.values), step_s)
    now_ms, began = system_clock(), time.monotonic()
    shift_ms = now_ms - now_ms % SECOND_MS - first.time_ms
    with ExitStack() as running:
        for frame in chain([first], coming):
            due_at = began + (frame.time_ms - first.time_ms) / SECOND_MS
            while not is_stopping() and (wait_s := due_at - time.monotonic()) > 0:
                time.sleep(min(wait_s, 0.1))
            if is_stopping():
                return
            for device in devices:
                device.show(Frame(frame.time_ms + shift_ms, frame.values))
                if frame is first:
                    device.start()
                    running.callback(device.stop)
            if frame is first:
                on_ready("".join(each.tables() for each in devices))


def _devices(
    modbus: str | None, nmea: str | None, broker: str | None, tags: list[Tag], step_s: int
) -> list[Device]:
    devices: list[Device] = []
    if nmea:
        devices.append(NmeaTalker(_link(nmea_link, nmea, "--nmea")))
        tags = [each for each in tags if each.consumer]
    if modbus:
        devices.append(ModbusMeter(_link(modbus_link, modbus, "--modbus"), tags, step_s))
    if broker:
        endpoint = resolve_endpoint(broker)
        require_loopback(endpoint.address.host, "--sparkplug")
        devices.append(SparkplugNode(endpoint, tags))
    return devices


def _link(parse: Callable[[str], Link], url: str, option: str) -> Link:
    try:
        link = parse(url)
    except ValueError as error:
        raise WakeledgerError(f"{option}: {error}") from None
    require_loopback(link.host, option)
    return link

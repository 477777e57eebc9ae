"""A backlog at a broker, and a subscriber that starts and drains it."""

import random
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.ledger.database import LEDGER_NAME
from agent.ledger.facts import journal
from benchmarks import rivals, trader
from benchmarks.residents import (
    Resident,
    agent_command,
    cpu_s,
    embedded_broker,
    look_up,
    mosquitto,
    resident,
)
from schemas.messages import engine_topic

# A large row of the journal counts a few readings too many, for its first line.
_STORED_READINGS = (
    f"SELECT ifnull(({journal._READINGS_SQL}), 0) + (SELECT total(readings) FROM series)"
)
_CONNECT = b"\x10\x12\x00\x04MQTT\x04\x02\x00\x00\x00\x06sensor"  # MQTT 3.1.1, 3.1
_ACCEPTED, _PUBACK_BYTES = b"\x20\x02\x00\x00", 4
_WINDOW = 500
_TIMED_SHARE = 0.99  # nats-server may hold back one message until its ack_wait has passed
_FLOWS_KG_PER_H = {"me": 600, "dg": 40}


class Drained(NamedTuple):
    subscriber: Resident
    readings_per_s: float
    cpu_us: float  # the subscriber's, for each reading


@contextmanager
def drained(
    folder: Path,
    who: str,
    readings: int,
    per_message: int = 1,
    embedded: bool = False,
    whole: bool = True,
) -> Iterator[Drained]:
    """`who` is "agent" or a rival. The clock runs from its first commit until nearly all is in.

    With `whole` it then waits for the rest.
    """
    broker = embedded_broker if embedded else mosquitto
    with broker(folder.with_name(f"{folder.name}-broker")) as (_, port):
        url, log = f"mqtt://127.0.0.1:{port}", trader.new_folder(folder) / "log"
        if who == "agent":
            database, query = folder / LEDGER_NAME, _STORED_READINGS
            command = agent_command(folder, "--broker", url)
        else:
            database, query = folder / "rival.db", rivals.STORED
            command = [sys.executable, "-m", rivals.__name__, who, str(port), str(database)]
        with resident(command, log) as subscriber:
            subscriber.wait_for("ready")
        _publish(port, _packets(readings, per_message))
        with resident(command, log) as subscriber:

            def once_stored(least: float) -> NDArray[np.float64]:
                while (stored := look_up(database, query)) < least:
                    subscriber.wait_until(lambda: look_up(database, query) >= least)
                return np.array([stored, time.monotonic(), cpu_s(subscriber.pid)])

            first = once_stored(1)
            stored, wall_s, used_s = (once_stored(_TIMED_SHARE * readings) - first).tolist()
            if whole:
                once_stored(readings)
            yield Drained(subscriber, stored / wall_s, 1e6 * used_s / stored)


def _publish(port: int, packets: list[bytes]) -> None:
    """Send ready-made packets, which is many times quicker than a client library."""
    with (
        socket.create_connection(("127.0.0.1", port), timeout=60) as link,
        link.makefile("rb") as answers,
    ):
        link.sendall(_CONNECT)
        if answers.read(4) != _ACCEPTED:
            raise RuntimeError("the broker has refused the publisher")
        for start in range(0, len(packets), _WINDOW):
            link.sendall(b"".join(some := packets[start : start + _WINDOW]))
            if len(answers.read(_PUBACK_BYTES * len(some))) < _PUBACK_BYTES * len(some):
                raise RuntimeError("the broker has hung up on the publisher")


@lru_cache(maxsize=2)
def _packets(readings: int, per_message: int) -> list[bytes]:
    """PUBLISH packets at QoS 1 (MQTT 3.1.1, 3.3)."""
    packets = []
    for number, (topic, payload) in enumerate(_messages(readings, per_message)):
        body = (
            len(topic).to_bytes(2) + topic.encode() + (number % _WINDOW + 1).to_bytes(2) + payload
        )
        head, length = [0x32], len(body)
        while length:
            length, low = divmod(length, 128)
            head.append(low + 128 * bool(length))
        packets.append(bytes(head) + body)
    return packets


def _messages(readings: int, per_message: int) -> Iterator[tuple[str, bytes]]:
    """Two flow meters at 1 Hz."""
    noise, seconds = random.Random(0), readings // len(_FLOWS_KG_PER_H)
    start = np.datetime64("2025-01-01T00:00:00")
    for first_s in range(0, seconds, per_message):
        times = start + np.arange(first_s, first_s + per_message)
        stamps = np.datetime_as_string(times, timezone="UTC").tolist()
        for consumer, flow in _FLOWS_KG_PER_H.items():
            items = ", ".join(
                f'{{"time": "{stamp}", "fuel_kg_per_h": {flow * noise.uniform(0.99, 1.01):.1f}}}'
                for stamp in stamps
            )
            payload = f"[{items}]" if per_message > 1 else items
            yield engine_topic(trader.IMO, consumer), payload.encode()

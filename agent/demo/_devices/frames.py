"""A profile's readings as frames: all that the instruments show at one time."""

import json
from collections.abc import Iterable, Iterator
from ipaddress import ip_address
from itertools import groupby
from typing import NamedTuple, Protocol

from schemas.errors import WakeledgerError
from schemas.messages import Message
from simulator.replay import sent_at_ms

_MEANINGS = {
    "fuel_kg_per_h": ("fuel_flow", "kg/h"),
    "fuel_counter_kg": ("fuel_counter", "kg"),
    "load_pct": ("load", "%"),
    "power_kw": ("power", "kW"),
    "sog_kn": ("speed_over_ground", "kn"),
    "lat": ("latitude", "deg"),
    "lon": ("longitude", "deg"),
}


class Tag(NamedTuple):
    quantity: str
    unit: str
    consumer: str | None = None
    fuel: str | None = None

    def table(self, **source: object) -> str:
        """Its `[[channels]]` table."""
        keys = {key: value for key, value in (source | self._asdict()).items() if value is not None}
        lines = (
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items()
        )
        return "\n[[channels]]\n" + "".join(lines)


class Frame(NamedTuple):
    time_ms: int
    values: dict[Tag, float]


class Device(Protocol):
    """An instrument that goes on measuring while it is stopped, and cannot be heard."""

    def tables(self) -> str:
        """What a ship file needs to read it."""

    def start(self) -> None: ...

    def stop(self) -> None: ...

    def show(self, frame: Frame) -> None: ...


def frames(messages: Iterable[Message]) -> Iterator[Frame]:
    """The frames of a replay with one reading a message. Instruments send no events."""
    readings = (each for each in messages if not each.topic.endswith("/event"))
    for time_ms, its in groupby(readings, sent_at_ms):
        yield Frame(time_ms, dict(pair for each in its for pair in _values(each)))


def _values(message: Message) -> Iterator[tuple[Tag, float]]:
    assert isinstance(message.payload, dict)
    consumer = message.topic.partition("/engine/")[2] or None
    for field, meaning in _MEANINGS.items():
        if field in message.payload:
            yield Tag(*meaning, consumer, message.payload.get("fuel")), message.payload[field]


def require_loopback(host: str, option: str) -> None:
    """Made-up readings must not reach a ship's network."""
    try:
        is_loopback = host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        is_loopback = False
    if not is_loopback:
        raise WakeledgerError(f"{option}: a simulated instrument stays on loopback: use 127.0.0.1")

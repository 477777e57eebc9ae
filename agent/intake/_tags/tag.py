"""A signal that a channel could read, with its latest values."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from schemas.ship.channels import Channel

MOST_TAGS = 5000
_MOST_VALUES = 1000


@dataclass
class Tag:
    place: dict[str, str]  # the keys by which a channel names it
    name: str  # for people
    about: str = ""  # further words from its sender
    unit: str | None = None  # as its sender states it
    values: list[float] = field(default_factory=list)
    times_ms: list[int] = field(default_factory=list)  # empty for a file's column
    heard_ms: int | None = None
    lacks_zone: bool = False  # its messages give a time, but not of which zone

    @cached_property
    def series(self) -> str:
        keys: dict[str, Any] = dict(self.place)
        return Channel.model_construct(**keys).series

    def add(self, value: float, time_ms: int | None = None) -> None:
        self.values.append(value)
        if time_ms is not None:
            self.times_ms.append(time_ms)
        if len(self.times_ms) > _MOST_VALUES:
            del self.values[: _MOST_VALUES // 2], self.times_ms[: _MOST_VALUES // 2]

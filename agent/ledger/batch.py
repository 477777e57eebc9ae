"""Facts on their way to one commit."""

import hashlib
from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from agent.ledger.arrays import Floats, Times
from agent.ledger.unmapped_tally import UnmappedTally
from schemas.events import Event


class SetAside(NamedTuple):
    """A message, or one item of an array, that cannot be used as it is."""

    topic: str
    payload: bytes
    received_ms: int
    rule: str
    reason: str
    stamped_on_receipt: bool = False  # then the same payload at another time is another message

    @property
    def digest(self) -> str:
        moment = self.received_ms if self.stamped_on_receipt else ""
        head = f"{self.topic}\0{moment}\0".encode(errors="replace")
        return hashlib.sha256(head + self.payload).hexdigest()[:24]


class Incident(NamedTuple):
    """Something that happened to the agent itself, and may have cost readings."""

    time_ms: int
    rule: str
    message: str


class Batch:
    def __init__(self, sightings: UnmappedTally | None = None) -> None:
        self.readings: defaultdict[str, tuple[array[int], array[float]]] = defaultdict(
            lambda: (array("q"), array("d"))
        )
        self.events: list[Event] = []
        self.set_aside: list[SetAside] = []
        self.readmitted: list[str] = []  # digests of set-aside messages that now have a use
        self.incidents: list[Incident] = []
        self.notes: dict[str, str] = {}  # what a decoder must still know after a restart
        self.source: int | None = None  # the number of the import that it is part of
        self.sightings = sightings or UnmappedTally()  # no facts, so not worth a commit alone

    def __len__(self) -> int:
        others = (self.events, self.set_aside, self.readmitted, self.incidents, self.notes)
        return self.reading_count + sum(len(each) for each in others)

    @property
    def reading_count(self) -> int:
        return sum(len(times) for times, _ in self.readings.values())

    def reading(self, series: str, time_ms: int, value: float) -> None:
        """Add a finite value, in the unit in which it arrived."""
        times, values = self.readings[series]
        times.append(time_ms)
        values.append(value)

    def column(self, series: str, times_ms: Iterable[int], values: Iterable[float]) -> None:
        """Add many readings of one series: as many values as times."""
        all_times, all_values = self.readings[series]
        all_times.extend(times_ms)
        all_values.extend(values)

    def _arrays(self, series: str, times_ms: Times, values: Floats) -> None:
        """The same, without looking at each."""
        all_times, all_values = self.readings[series]
        all_times.frombytes(times_ms.tobytes())
        all_values.frombytes(values.tobytes())

    def incident(self, rule: str, time_ms: int, message: str) -> None:
        self.incidents.append(Incident(time_ms, rule, message))

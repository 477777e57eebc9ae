"""Who has the ship at each moment, from the charter events, however imperfect those are."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from schemas.errors import WakeledgerError, quoted, suggestion
from schemas.events import Event
from schemas.events._charters import (
    CharterEnd,
    CharterEvent,
    CharterStart,
    CharterStatement,
    OffHire,
    reference_key,
)
from schemas.times import END_OF_TIME_MS

Span = tuple[int, int]


class Status(NamedTuple):
    """Whose the ship is. With no charter she is the owner's, and cannot be off hire."""

    charter: str | None = None  # its key
    hire: Literal["on", "off", "disputed"] = "on"

    @property
    def payer(self) -> str | None:
        """The key of the charter that pays; None for the owner."""
        return None if self.hire == "off" else self.charter


class Slip(NamedTuple):
    """An event that does not fit the others."""

    kind: Literal["repeated", "no_delivery", "no_redelivery", "overlap", "no_charter"]
    event: Event
    other: Event | None = None


@dataclass(frozen=True, slots=True)
class Charter:
    key: str
    reference: str
    deliveries: tuple[CharterStart, ...]
    spans: tuple[Span, ...]
    """When she is the charterer's, off-hire included. An open charter ends with time itself."""
    sent: tuple[CharterStatement, ...]
    """In the order of their numbers."""
    slips: tuple[Slip, ...]

    @property
    def terms(self) -> CharterStart | None:
        """The latest delivery. None if it was voided after a statement had been sent."""
        return self.deliveries[-1] if self.deliveries else None

    @property
    def charterers(self) -> list[str]:
        """More than one is a fault of the entries."""
        named = (each.charterer for each in self.deliveries if each.charterer)
        return list({reference_key(name): name for name in named}.values())

    @property
    def has_two_series(self) -> bool:
        """Whether statements were sent from a ledger that did not know of the earlier ones."""
        return len({each.number for each in self.sent}) < len(self.sent)

    @property
    def start_ms(self) -> int:
        if self.spans:
            return self.spans[0][0]
        return min(each.time for each in (*self.deliveries, *self.sent))

    @property
    def end_ms(self) -> int:
        return self.spans[-1][1] if self.spans else self.start_ms

    @property
    def is_open(self) -> bool:
        return self.end_ms == END_OF_TIME_MS

    def within(self, start_ms: int, end_ms: int) -> list[Span]:
        """As much of that time as is the charter's."""
        cut = ((max(start_ms, first), min(end_ms, last)) for first, last in self.spans)
        return [(first, last) for first, last in cut if first < last]

    def touches(self, time_ms: int) -> bool:
        return any(first <= time_ms <= last for first, last in self.spans)


class _Spell(NamedTuple):
    delivery: CharterStart
    end_ms: int


class Hire:
    """A ship has one charterer at a time: of two, the one that took delivery later.

    That delivery ends a charter with no redelivery. One that has a later redelivery resumes.
    """

    def __init__(self, events: Iterable[Event]) -> None:
        wanted = {e.digest: e for e in events if isinstance(e, CharterEvent | OffHire)}
        self.events = sorted(wanted.values(), key=lambda each: (each.time, each.digest))
        self.off_hire = [each for each in self.events if isinstance(each, OffHire)]
        self.slips: list[Slip] = []
        by_key: dict[str, list[CharterEvent]] = defaultdict(list)
        for event in self.events:
            if isinstance(event, CharterEvent):
                by_key[reference_key(event.charter)].append(event)
        spells = self._ended([each for its in by_key.values() for each in self._spells(its)])
        edges = [(e.delivery.time, e.end_ms) for e in spells]
        edges += [(each.start, each.time) for each in self.off_hire]
        self.cuts = sorted({0, *(time_ms for pair in edges for time_ms in pair)} - {END_OF_TIME_MS})
        self._statuses = [self._status(spells, time_ms) for time_ms in self.cuts]
        charters = (
            self._charter(key, its)
            for key, its in by_key.items()
            if not all(isinstance(each, CharterEnd) for each in its)
        )
        self.charters = sorted(charters, key=lambda each: (each.start_ms, each.key))
        self.slips += (
            Slip("no_charter", each)
            for each in self.off_hire
            if not any(charter.within(each.start, each.time) for charter in self.charters)
        )

    def at(self, time_ms: int) -> Status:
        return self._statuses[bisect_right(self.cuts, time_ms) - 1]

    def charter(self, reference: str) -> Charter:
        """The charter that a user means. An unknown one, or one of two parties, is an error."""
        found = next((e for e in self.charters if e.key == reference_key(reference)), None)
        if found is None:
            hint = "enter the start of the charter"
            if self.charters:
                hint += f", or {suggestion(reference, [e.reference for e in self.charters])}"
            raise WakeledgerError(f"no charter {quoted(reference)} is on record: {hint}")
        if len(found.charterers) > 1:
            raise WakeledgerError(
                f"the charter {quoted(found.reference)} is delivered to both "
                f"{' and '.join(map(quoted, found.charterers[:2]))}: correct one of the two "
                "entries, so that each charterer has a reference of its own"
            )
        return found

    def _spells(self, events: Sequence[CharterEvent]) -> Iterator[_Spell]:
        """One charter's times from a delivery to a redelivery. Of a repeat, the first holds."""
        waiting = [each for each in events if isinstance(each, CharterStart | CharterEnd)]
        delivery: CharterStart | None = None
        while waiting:
            # Of two at one instant, the one that is due comes first.
            now = (each for each in waiting if each.time == waiting[0].time)
            due = CharterEnd if delivery else CharterStart
            event = next((each for each in now if isinstance(each, due)), waiting[0])
            waiting.remove(event)
            if isinstance(event, CharterStart) and delivery:
                self.slips.append(Slip("repeated", event, delivery))
            elif isinstance(event, CharterStart):
                delivery = event
            elif delivery:
                yield _Spell(delivery, event.time)
                delivery = None
            else:
                self.slips.append(Slip("no_delivery", event))
        if delivery:
            yield _Spell(delivery, END_OF_TIME_MS)

    def _ended(self, spells: list[_Spell]) -> list[_Spell]:
        """The spells in order, each open one ended by the next delivery."""
        spells = [each for each in spells if each.delivery.time < each.end_ms]
        spells.sort(key=lambda each: (each.delivery.time, -each.end_ms, each.delivery.digest))
        for place, (spell, following) in enumerate(pairwise(list(spells))):
            if spell.end_ms == END_OF_TIME_MS:
                spells[place] = spell._replace(end_ms=following.delivery.time)
                self.slips.append(Slip("no_redelivery", spell.delivery, following.delivery))
        self.slips += (
            Slip("overlap", earlier.delivery, later.delivery)
            for place, later in enumerate(spells)
            for earlier in spells[:place]
            if later.delivery.time < earlier.end_ms
        )
        return spells

    def _status(self, spells: Sequence[_Spell], time_ms: int) -> Status:
        holder = next((e for e in spells[::-1] if e.delivery.time <= time_ms < e.end_ms), None)
        if holder is None:
            return Status()
        key = reference_key(holder.delivery.charter)
        off = [each for each in self.off_hire if each.start <= time_ms < each.time]
        if not off:
            return Status(key)
        return Status(key, "disputed" if all(each.disputed for each in off) else "off")

    def _charter(self, key: str, events: Sequence[CharterEvent]) -> Charter:
        spans: list[Span] = []
        times = pairwise([*self.cuts, END_OF_TIME_MS])
        for (start_ms, end_ms), status in zip(times, self._statuses, strict=True):
            if status.charter == key:
                joins = spans and spans[-1][1] == start_ms
                spans.append((spans.pop()[0] if joins else start_ms, end_ms))
        deliveries = tuple(each for each in events if isinstance(each, CharterStart))
        sent = (each for each in events if isinstance(each, CharterStatement))
        return Charter(
            key,
            (deliveries or events)[0].charter,
            deliveries,
            tuple(spans),
            tuple(sorted(sent, key=lambda each: each.number)),
            tuple(each for each in self.slips if each.event in events or each.other in events),
        )

"""What the files of one import come to by themselves, and where the ledger says otherwise."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from agent.ledger import slices
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.system.files import scratch_folder
from schemas.errors import WakeledgerError
from schemas.events import Arrival, Bunker, Departure, Entry, Event, FuelChange
from schemas.records import Leg, fuel_lines, fuel_t_by
from schemas.ship import SHIP_FILE_NAME
from schemas.times import DAY_MS, HOUR_MS

_AGREES_WITHIN = 0.05
_SAME_CALL_MS = HOUR_MS
_DISTANCE = ""  # where a consumer stands for fuel

_Call = Arrival | Departure


class _Hour(NamedTuple):
    amount: float = 0.0  # kg or nautical miles
    duration_ms: int = 0
    is_entered: bool = False


_Hours = dict[tuple[str, int], _Hour]  # by consumer and the hour's start


class Overlap(NamedTuple):
    """One consumer's fuel, or the distance, in the hours that both files and ledger give."""

    consumer: str | None  # None for the distance
    hours: float
    in_files: float  # tonnes or nautical miles
    in_ledger: float
    agrees: bool


@dataclass(frozen=True)
class Contents:
    """The figures that the files would give in an empty ledger."""

    start_ms: int
    end_ms: int
    fuel_t: dict[str, float]
    estimated_t: float
    distance_nm: float | None
    missing_hours: float
    voyages: list[Leg]
    overlaps: list[Overlap]
    calls_not_in_files: list[_Call]
    distance_missing_hours: float


class Preview:
    """A scratch ledger that takes the same batches as the ship's, before the ship's takes them."""

    def __init__(self, ledger: Ledger, is_dry_run: bool) -> None:
        self._ledger, self._is_dry_run = ledger, is_dry_run
        self._open = ExitStack()
        self._alone = ledger  # an empty ledger shows the files alone by itself
        self._failure: str | None = None
        self._span: tuple[int, int] | None = None
        self._before: _Hours = {}
        self._days_read: set[int] = set()
        self._events_before: tuple[Event, ...] = ()
        self._span_before: tuple[int, int] | None = None

    def __enter__(self) -> Self:
        try:
            self._span_before = self._ledger.span()
            if self._span_before:
                self._ledger.settle()
                kinds = "arrival", "departure", "bunker", "fuel_change"
                self._events_before = self._ledger.events(types=kinds)
            if self._span_before or self._is_dry_run:
                folder = self._open.enter_context(scratch_folder())
                (folder / SHIP_FILE_NAME).write_bytes(self._ledger.ship_version.content)
                self._alone = self._open.enter_context(Ledger(folder, self._ledger.clock))
        except (WakeledgerError, OSError) as error:  # the import itself must go on
            self._failure = str(error)
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def take(self, batch: Batch) -> None:
        columns = [np.asarray(each) for each, _ in batch.readings.values() if each]
        times = [int(end) for each in columns for end in (each.min(), each.max())]
        times += (each.time for each in batch.events)
        times += (each.start for each in batch.events if isinstance(each, Entry))
        if not times or self._failure:
            return
        times += self._span or ()
        self._span = min(times), max(times)
        if self._alone is self._ledger:
            return
        facts = Batch()
        facts.readings, facts.events = batch.readings, batch.events
        try:
            self._read_ledger(*self._span)
            self._alone.store(facts)
        except WakeledgerError as error:
            self._failure = str(error)

    def contents(self) -> Contents | None:
        """None if the files hold no fact. An error says why it could not be worked out."""
        if self._failure:
            raise WakeledgerError(self._failure)
        if self._span is None:
            return None
        start_ms, end_ms = self._span
        calls = _calls(self._alone.events())
        if self._alone is not self._ledger:
            self._alone.store(_fuel_on_board(self._events_before, start_ms, end_ms))
        legs = self._alone.accounts().legs
        here = _by_hour(self._alone, start_ms, end_ms) if self._before else {}
        known = [each for each in _calls(self._events_before) if start_ms < each.time < end_ms]
        return Contents(
            start_ms,
            end_ms,
            fuel_t_by("fuel", fuel_lines(legs)),
            fuel_t_by("basis", fuel_lines(legs)).get("estimated", 0.0),
            _distance_nm(legs),
            sum(leg.missing_hours for leg in legs),
            [leg for leg in legs if leg.kind == "voyage"],
            list(_overlaps(here, self._before)),
            [each for each in known if calls and not _is_among(each, calls)],
            sum(each.distance_missing_hours for leg in legs for each in leg.stretches),
        )

    def _read_ledger(self, start_ms: int, end_ms: int) -> None:
        """Note the ledger's figures for those days, before the files can change them."""
        if self._span_before is None:
            return
        first_ms, last_ms = max(start_ms, self._span_before[0]), min(end_ms, self._span_before[1])
        for day in range(first_ms // DAY_MS, last_ms // DAY_MS + 1):
            if day not in self._days_read:
                self._days_read.add(day)
                self._before |= _by_hour(self._ledger, day * DAY_MS, (day + 1) * DAY_MS)


def _distance_nm(legs: Iterable[Leg]) -> float | None:
    """None if the ship may have been under way, and nothing says how far she went."""
    under_way = [each for leg in legs for each in leg.stretches if not each.is_moored]
    if under_way and not any(each.distance for each in under_way):
        return None
    return sum(each.distance_nm for each in under_way)


def _fuel_on_board(events: Iterable[Event], start_ms: int, end_ms: int) -> Batch:
    """The ledger's word on which fuel was burnt. What came earlier is moved to the files' start."""
    batch, latest = Batch(), dict[tuple[str, str], Event]()
    for event in events:
        if not isinstance(event, Bunker | FuelChange) or event.time > end_ms:
            continue
        if event.time >= start_ms:
            batch.events.append(event)
        elif isinstance(event, Bunker):
            latest[event.type, event.fuel] = event
        else:
            latest[event.type, event.consumer] = event
    for event in latest.values():
        fields = event.model_dump(exclude_defaults=True, exclude={"id", "replaces"})
        batch.events.append(type(event).model_validate(fields | {"time": start_ms / 1000}))
    return batch


def _by_hour(ledger: Ledger, start_ms: int, end_ms: int) -> _Hours:
    """What was measured or entered in each hour."""
    by_fuel: dict[tuple[str, int], dict[str, _Hour]] = defaultdict(dict)
    during = start_ms - start_ms % HOUR_MS, end_ms
    with ledger.database.reading() as connection:
        for each in slices.starting_in(connection, ("fuel", "distance"), during):
            if each.basis != "estimated":
                consumer = each.subject if each.measure == "fuel" else _DISTANCE
                hour = by_fuel[consumer, each.start_ms - each.start_ms % HOUR_MS]
                amount, duration_ms, is_entered = hour.get(each.fuel, _Hour())
                hour[each.fuel] = _Hour(
                    amount + each.amount,
                    duration_ms + each.duration_ms,
                    is_entered or each.basis == "entered",
                )
    return {
        key: _Hour(
            sum(each.amount for each in fuels.values()),
            min(sum(each.duration_ms for each in fuels.values()), HOUR_MS),
            any(each.is_entered for each in fuels.values()),
        )
        for key, fuels in by_fuel.items()
    }


def _overlaps(in_files: _Hours, in_ledger: _Hours) -> Iterator[Overlap]:
    shared: dict[str, list[tuple[float, float, float, bool]]] = defaultdict(list)
    for key, ours in in_files.items():
        theirs = in_ledger.get(key, _Hour())
        if ours.duration_ms + theirs.duration_ms > HOUR_MS:  # else one may end as the other begins
            common_ms = min(ours.duration_ms, theirs.duration_ms)
            here, there = (each.amount * common_ms / each.duration_ms for each in (ours, theirs))
            is_entered = ours.is_entered or theirs.is_entered
            shared[key[0]].append((common_ms / HOUR_MS, here, there, is_entered))
    for consumer, rows in sorted(shared.items()):
        hours, here, there = (sum(row[column] for row in rows) for column in (0, 1, 2))
        # An entry gives only a total. Readings must agree hour by hour, which shows a wrong zone.
        differences = [(ours - theirs, is_entered) for _, ours, theirs, is_entered in rows]
        apart = abs(sum(each for each, is_entered in differences if is_entered))
        apart += sum(abs(each) for each, is_entered in differences if not is_entered)
        agrees = apart <= _AGREES_WITHIN * max(here, there)
        if consumer == _DISTANCE:
            yield Overlap(None, hours, here, there, agrees)
        else:
            yield Overlap(consumer, hours, here / 1000, there / 1000, agrees)


def _calls(events: Iterable[Event]) -> list[_Call]:
    return [each for each in events if isinstance(each, Arrival | Departure)]


def _is_among(call: _Call, calls: list[_Call]) -> bool:
    return any(
        (each.type, each.port) == (call.type, call.port)
        and abs(each.time - call.time) <= _SAME_CALL_MS
        for each in calls
    )

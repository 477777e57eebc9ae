"""Entered fuel and distance that the instruments outrank, and fuel that may count twice."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from agent.checks.context import CheckContext
from agent.checks.phrases import the_event, when
from agent.checks.rules import finding
from agent.ledger._time_set import TimeSet
from agent.ledger.density import _is_oil
from agent.ledger.facts import event_log
from agent.ledger.fuel_in_use import known_fuel
from agent.ledger.slicing.grid import Measure, Slice
from reporting.parts.wording import counted
from schemas.events import Consumption, Distance
from schemas.events._overruling import OverridingEntry
from schemas.records import Finding
from schemas.times import HOUR_MS

_MEASURED = ("counter", "flow", "speed", "position")
_ROUNDING_T, _ROUNDING_NM = 0.1, 2
_NEARLY_ALL = 0.9
_MOST_FACTS = 20


class _Outcome(NamedTuple):
    """The entries of one time, and what the figures hold for it, in their unit."""

    entries: Sequence[OverridingEntry]
    entered: float
    booked: float
    outranked_share: float  # of the time


class _Booked:
    """Slices in time order, of which those of any time can be summed."""

    def __init__(self, found: Iterable[Slice]) -> None:
        self._slices = list(found)

    def during(self, start_ms: int, end_ms: int) -> Iterator[tuple[Slice, float]]:
        """Each slice that overlaps the time, with the share of it that does."""
        first = bisect_right(self._slices, start_ms - HOUR_MS, key=lambda each: each.start_ms)
        after = bisect_left(self._slices, end_ms, key=lambda each: each.start_ms)
        for each in self._slices[first:after]:
            if (overlap_ms := min(end_ms, each.end_ms) - max(start_ms, each.start_ms)) > 0:
                yield each, overlap_ms / (each.end_ms - each.start_ms)


def check(case: CheckContext) -> Iterator[Finding]:
    entries = event_log.entries(case.connection, *case.during)
    yield from _fuel(case, [each for each in entries if isinstance(each, Consumption)])
    yield from _distance(case, [each for each in entries if isinstance(each, Distance)])


def _fuel(case: CheckContext, entries: list[Consumption]) -> Iterator[Finding]:
    meters = [each for each in case.sensors.signals if each.role in ("counter", "flow")]
    outranked = {name for each in meters for name in each.consumers}
    outranked |= {each.consumer for each in entries if each.overrides}
    alike: dict[tuple[str, str], list[Consumption]] = defaultdict(list)
    for entry in entries:
        if entry.consumer in outranked and (fuel := known_fuel(case.ship, entry.fuel)):
            alike[entry.consumer, fuel].append(entry)
    found = _slices(case, "fuel", [each for its in alike.values() for each in its])
    for (consumer, fuel), its in alike.items():
        booked = _Booked(each for each in found if (each.subject, each.fuel) == (consumer, fuel))
        outcomes = list(_outcomes(its, booked))
        tolerance = (_ROUNDING_T, case.limits.meter_tolerance_pct)
        yield from _findings(
            outcomes, f"the {fuel} of {case.ship.consumer_name(consumer)}", "t", *tolerance
        )
        tags = {each.fuel for each in meters if consumer in each.consumers}
        if None in tags and fuel not in tags:
            others = (
                each
                for each in found
                if each.subject == consumer
                and each.basis in _MEASURED
                and each.fuel not in (fuel, *tags)
                and _is_oil(case.ship, each.fuel) == _is_oil(case.ship, fuel)
            )
            yield from _on_top_of_a_meter(outcomes, _Booked(others))


def _distance(case: CheckContext, entries: list[Distance]) -> Iterator[Finding]:
    has_sensors = any(not each.consumer for each in case.sensors.signals)
    if has_sensors or any(each.overrides for each in entries):
        outcomes = list(_outcomes(entries, _Booked(_slices(case, "distance", entries))))
        tolerance = (_ROUNDING_NM, case.limits.track_tolerance_pct)
        yield from _findings(outcomes, "the distance", "nm", *tolerance)


def _slices(
    case: CheckContext, measure: Measure, entries: Sequence[OverridingEntry]
) -> list[Slice]:
    if all(each.overrides for each in entries):
        return []
    first_ms, last_ms = min(e.start for e in entries), max(e.time for e in entries)
    return case.slices(measure, (first_ms, last_ms))


def _outcomes(entries: Sequence[OverridingEntry], booked: _Booked) -> Iterator[_Outcome]:
    overridden = TimeSet((each.start, each.time) for each in entries if each.overrides)
    by_time = defaultdict(list)
    for entry in entries:
        if not entry.overrides:
            by_time[entry.start, entry.time].append(entry)
    for (start_ms, end_ms), same in by_time.items():
        parts = list(booked.during(start_ms, end_ms))
        amount = sum(each.amount * share for each, share in parts)
        outranked_ms = overridden.within(start_ms, end_ms).duration_ms + sum(
            each.duration_ms * share for each, share in parts if each.basis in _MEASURED
        )
        if isinstance(same[0], Consumption):
            entered, amount = sum(vars(each)["mass_t"] for each in same), amount / 1000
        else:
            entered = max(vars(each)["distance_nm"] for each in same)
        yield _Outcome(same, entered, amount, outranked_ms / (end_ms - start_ms))


def _findings(
    outcomes: list[_Outcome], subject: str, unit: str, floor: float, tolerance_pct: float
) -> Iterator[Finding]:
    """A warning for each entry that differs from the figure, and one note on all that agree."""
    agreeing = []
    for outcome in outcomes:
        entries, entered, booked, share = outcome
        if share and abs(entered - booked) > max(floor, entered * tolerance_pct / 100):
            extent = "is in no figure" if share >= _NEARLY_ALL else "counts only in part"
            message = (
                f"{the_event(entries[0])} {extent}: it gives {subject} as {entered:,.1f} {unit}, "
                f"but better sources make it {booked:,.1f} {unit}."
            )
            yield finding(
                *("entry_unused", entries[0].start, entries[0].time, message),
                facts=(each.identity for each in entries),
                fuel_at_stake_t=entered - booked if unit == "t" else None,
            )
        elif share >= _NEARLY_ALL:
            agreeing.append(outcome)
    if agreeing:
        unused = [entry for each in agreeing for entry in each.entries]
        entered, booked = sum(e.entered for e in agreeing), sum(e.booked for e in agreeing)
        message = (
            f"{counted(len(unused), 'event')} for {subject}, from {when(unused[0].start)} on, "
            f"served only as a check: {entered:,.1f} {unit} entered, and {booked:,.1f} {unit} in "
            "the figures."
        )
        yield finding(
            *("entry_unused", unused[0].start, unused[-1].time, message),
            facts=(each.identity for each in unused[:_MOST_FACTS]),
            severity="info",
            fuel_at_stake_t=entered - booked if unit == "t" else None,
            cause=subject,
        )


def _on_top_of_a_meter(outcomes: list[_Outcome], other_fuels: _Booked) -> Iterator[Finding]:
    """Entries of one fuel, while a meter that takes all fuels is booked to another."""
    for entries, entered_t, _, share in outcomes:
        entry = entries[0]
        parts = [pair for pair in other_fuels.during(entry.start, entry.time) if pair[0].amount]
        metered_t = sum(each.amount * its_share for each, its_share in parts) / 1000
        if not share and min(entered_t, metered_t) > _ROUNDING_T:
            message = (
                f"{the_event(entry)} adds {entered_t:,.1f} t of {vars(entry)['fuel']} to the "
                f"{metered_t:,.1f} t that the meter of {parts[0][0].subject!r} gives as "
                f"{parts[0][0].fuel}."
            )
            yield finding(
                *("fuel_counted_twice", entry.start, entry.time, message),
                facts=(each.identity for each in entries),
                fuel_at_stake_t=min(entered_t, metered_t),
            )

"""Time that is estimated or missing."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agent.checks._fuel_at_stake import usual_t_per_ms
from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, lasting, listed
from agent.checks.rules import finding
from agent.checks.stock import _split_stocktakes
from agent.ledger._time_set import TimeSet
from agent.ledger.arrays import Interval, inside, intervals_where, merged
from agent.ledger.gaps import Gap
from agent.ledger.slicing.grid import Slice
from agent.ledger.stock import Stocktake
from schemas.records import Finding, Severity, Stretch
from schemas.times import DAY_MS, HOUR_MS

_NOTABLE_SHARE = 0.005  # of the time, lost in silences that are each too short to list


def check(case: CheckContext) -> Iterator[Finding]:
    if case.stretches:
        yield from (_with_on_change_advice(case, each) for each in _fuel_gaps(case))
        yield from _bridges(case)
        yield from (_with_on_change_advice(case, each) for each in _distance_gaps(case))


def _with_on_change_advice(case: CheckContext, gap: Finding) -> Finding:
    held = [e.series for e in case.sensors.signals if e.is_held and e.name in gap.facts]
    if not held:
        return gap
    advice = f"If the value of {listed(map(repr, held))} only held so long, raise its max_gap_s."
    return replace(gap, remedy=f"{gap.remedy} {advice}")


def _fuel_gaps(case: CheckContext) -> Iterator[Finding]:
    """One finding for each outage: sensors that fail together, or one that comes and goes."""
    by_consumer = defaultdict(list)
    has_split = any(each.split_estimated_hours for each in case.stretches)
    sounded = _split_stocktakes(case) if has_split and case.gaps else []
    for gap in case.gaps:
        if gap.disproof or (gap.course and not _is_estimated(case, gap, sounded)):
            continue
        for part in [gap] if gap.kg_per_h is not None else _still_missing(case, gap):
            is_quiet = part.kg_per_h is not None and not any(part.kg_per_h.values())
            if not (is_quiet and _is_on_change(case, part.consumer)):
                by_consumer[part.consumer, part.kg_per_h is None].append(part)
    runs = [
        (is_missing, start_ms, end_ms, parts)
        for (_, is_missing), its in by_consumer.items()
        for start_ms, end_ms, parts in clusters(its, lambda gap: gap[2:4], case.max_gap_ms)
        if end_ms - start_ms > case.max_gap_ms
    ]
    outages: list[tuple[bool, int, int, list[Gap]]] = []
    for is_missing, start_ms, end_ms, parts in sorted(runs, key=lambda run: run[:3]):
        last = outages[-1] if outages and outages[-1][0] == is_missing else None
        if last and max(start_ms - last[1], abs(end_ms - last[2])) <= case.max_gap_ms:
            outages[-1] = (is_missing, last[1], max(end_ms, last[2]), last[3] + parts)
        else:
            outages.append((is_missing, start_ms, end_ms, parts))
    return (_fuel_gap(case, *each) for each in outages)


def _is_on_change(case: CheckContext, consumer: str) -> bool:
    return any(consumer in each.consumers and each.is_held for each in case.sensors.signals)


def _stretches_of(case: CheckContext, gap: Gap) -> list[Stretch]:
    first = max(bisect_right(case.stretches, gap.start_ms, key=lambda each: each.start_ms) - 1, 0)
    after = bisect_left(case.stretches, gap.end_ms, key=lambda each: each.start_ms)
    return case.stretches[first:after]


def _is_estimated(case: CheckContext, gap: Gap, sounded: list[Stocktake]) -> bool:
    """False where soundings give the fuel in place of the estimate."""
    return any(
        not any(
            take.fuel == line.fuel and take.opening.time <= each.start_ms < take.closing.time
            for take in sounded
        )
        for each in _stretches_of(case, gap)
        for line in each.fuel
        if (line.consumer, line.basis) == (gap.consumer, "estimated")
    )


def _still_missing(case: CheckContext, gap: Gap) -> list[Gap]:
    """The parts of a gap for which no soundings give the fuel."""
    unknown = merged(each[:2] for each in _stretches_of(case, gap) if each.missing_hours)
    return [
        gap._replace(start_ms=max(start_ms, gap.start_ms), end_ms=min(end_ms, gap.end_ms))
        for start_ms, end_ms in unknown
    ]


def _fuel_gap(
    case: CheckContext, is_missing: bool, start_ms: int, end_ms: int, parts: list[Gap]
) -> Finding:
    consumers = sorted({each.consumer for each in parts})
    length = lasting(sum(end - start for start, end in merged(each[2:4] for each in parts)))
    names = listed(map(case.ship.consumer_name, consumers))
    message = f"No reading or entry gives the fuel of {names} for {length}."
    facts = [e.name for e in case.sensors.signals if not set(consumers).isdisjoint(e.consumers)]
    if is_missing:
        message += " It is missing from every figure, and not estimated."
        rates = {name: usual_t_per_ms(case, name) or 0 for name in consumers}
        tonnes = sum(rates[each.consumer] * (each.end_ms - each.start_ms) for each in parts)
        return finding(
            "gap_missing", start_ms, end_ms, message, facts, fuel_at_stake_t=tonnes or None
        )
    kg = sum(sum((e.kg_per_h or {}).values()) * (e.end_ms - e.start_ms) / HOUR_MS for e in parts)
    is_shut_down = not kg and all(each.course and each.course.is_moored for each in parts)
    if is_shut_down:
        message += " The ship was moored, so it is taken to have been stopped."
    else:
        methods = listed(each.method for each in parts)
        message += f" It is estimated as {kg / 1000:,.3f} t, {methods}."
    severity: Severity | None = "info" if is_shut_down else None
    return finding(
        "gap_estimated", start_ms, end_ms, message, facts, severity, fuel_at_stake_t=kg / 1000
    )


def _bridges(case: CheckContext) -> Iterator[Finding]:
    during = max(case.during[0], case.facts[0]), min(case.during[1], case.facts[1])
    for start_ms, end_ms, parts in clusters(case.slices("split", during), _span, case.max_gap_ms):
        consumers = sorted({each.subject for each in parts})
        message = (
            f"The counter of {listed(map(case.ship.consumer_name, consumers))} has gaps over "
            f"{lasting(end_ms - start_ms)}. The "
            "amount is measured, but when it was burnt is an estimate."
        )
        counters = (
            e for e in case.sensors.signals if e.role == "counter" and {*e.consumers} & {*consumers}
        )
        yield finding("gap_bridged", start_ms, end_ms, message, (each.name for each in counters))


def _distance_gaps(case: CheckContext) -> Iterator[Finding]:
    doubtful = merged(
        each[:2]
        for each in case.stretches
        if each.distance_missing_hours
        or (not each.is_moored and any(line.basis == "estimated" for line in each.distance))
    )
    measured = [each for near in merged(doubtful, DAY_MS) for each in _measured(case, near)]
    holes = _without(doubtful, merged(measured))
    runs = (each[:2] for each in clusters(holes, lambda hole: hole, case.max_gap_ms))
    long = TimeSet((start, end) for start, end in runs if end - start > case.max_gap_ms)
    lengths = [(start_ms, end_ms, lasting(end_ms - start_ms)) for start_ms, end_ms in long]
    for start_ms, end_ms, length in [*lengths, *_short_silences(case, long)]:
        message = (
            f"No speed, track or entry gives the distance for {length}. "
            "Only what positions on either side prove is counted."
        )
        facts = (each.name for each in case.sensors.signals if not each.consumer)
        yield finding("distance_gap", start_ms, end_ms, message, facts)


def _short_silences(case: CheckContext, long: TimeSet) -> Iterator[tuple[int, int, str]]:
    """Where unknown distance outside the `long` silences adds up, and to how much time."""
    lost = [
        (each[:2], lost_ms)
        for each in case.stretches
        if each.distance_missing_hours
        and (lost_ms := each.distance_missing_hours * HOUR_MS - long.within(*each[:2]).duration_ms)
        >= 1
    ]
    for start_ms, end_ms, parts in clusters(lost, lambda part: part[0], DAY_MS):
        total_ms = sum(lost_ms for _, lost_ms in parts)
        if total_ms > max(case.max_gap_ms, _NOTABLE_SHARE * (end_ms - start_ms)):
            yield start_ms, end_ms, f"{lasting(total_ms)} in all, a little at a time"


def _measured(case: CheckContext, during: Interval) -> list[Interval]:
    return [
        _span(each)
        for each in case.slices("distance", during)
        if each.basis != "estimated"
        and each.end_ms - each.start_ms - each.duration_ms <= case.max_gap_ms
    ]


def _without(intervals: list[Interval], others: list[Interval]) -> list[Interval]:
    edges = np.unique(np.array(intervals + others, np.int64))
    return intervals_where(edges, (inside(edges, intervals) & ~inside(edges, others))[:-1])


def _span(each: Slice) -> Interval:
    return each.start_ms, each.end_ms

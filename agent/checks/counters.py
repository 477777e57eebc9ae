"""What screening has made of the jumps of counters and positions."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, lasting, sensor
from agent.checks.rules import finding
from agent.ledger._counter_digits import as_displayed
from agent.ledger._time_set import TimeSet
from agent.ledger.screening.episodes import Episode
from agent.ledger.screening.runs import Jump
from agent.ledger.signals import Signal
from reporting.parts.wording import counted
from schemas.records import Finding
from schemas.times import DAY_MS, HOUR_MS

_LIKE_TICKS_MS = 7 * DAY_MS
_LEAST_WRONG_STEPS = 5
_A_THOUSANDTH = {
    "m3": "litres (l)",
    "m³": "litres (l)",
    "l": "millilitres",
    "t": "kilograms (kg)",
    "kg": "grams",
}
_DROPS = {
    "zero": ("counter_false_zero", "fell to zero", "The zeros are passed over."),
    "spike": ("counter_spike", "left its course and came back", "Those values are passed over."),
    "catch_up": (
        "counter_stall",
        "stood still and then leapt",
        "The leap is spread over that time.",
    ),
}


def check(case: CheckContext) -> Iterator[Finding]:
    for signal in case.sensors.signals:
        if signal.role == "position":
            yield from _wild_fixes(case, signal)
        elif signal.role == "counter":
            yield from _counter_faults(case, signal)


def _episodes(case: CheckContext, signal: Signal) -> tuple[list[Episode], list[Episode]]:
    """The drops, within the time of the readings, and the breaks."""
    series = case.sensors.readings.series[signal.series]
    drops = [
        each._replace(
            start_ms=max(each.start_ms, series.first_ms), end_ms=min(each.end_ms, series.last_ms)
        )
        for each in case.sensors.drops(signal, *case.during)
    ]
    breaks = case.sensors.episodes(signal, "break", *case.during)
    # A step to or from a stray reading is no fault of its own.
    drops, breaks = (
        [each for each in its if case.facts[0] <= each.start_ms and each.end_ms <= case.facts[1]]
        for its in (drops, breaks)
    )
    return drops, breaks


def _wild_fixes(case: CheckContext, signal: Signal) -> Iterator[Finding]:
    drops, breaks = _episodes(case, signal)
    for start_ms, end_ms, parts in clusters(drops + breaks, _span):
        message = (
            f"The position jumped, or read 0° 0°, {counted(len(parts), 'time')} in "
            f"{lasting(end_ms - start_ms)}. The jumps add no distance."
        )
        yield finding("position_jump", start_ms, end_ms, message, [signal.name])


def _counter_faults(case: CheckContext, signal: Signal) -> Iterator[Finding]:
    drops, breaks = _episodes(case, signal)
    subject, facts = f"The {sensor(signal, case.ship)}", [signal.name]
    for start_ms, end_ms, message in _wrong_units(case, signal):
        yield finding("wrong_unit", start_ms, end_ms, message, facts)
        drops, breaks = (
            [each for each in its if each.end_ms < start_ms or each.start_ms > end_ms]
            for its in (drops, breaks)
        )
    by_cause = defaultdict(list)
    for drop in drops:
        if _ends_in_a_tick(case, signal, drop):
            continue
        if not any(e.start_ms <= drop.start_ms and drop.end_ms <= e.end_ms for e in breaks):
            by_cause[json.loads(drop.detail)].append(drop)
    for cause, its in by_cause.items():
        rule, what, outcome = _DROPS[cause]
        for start_ms, end_ms, parts in clusters(its, _span):
            how = f"{counted(len(parts), 'time')} in " if len(parts) > 1 else "for "
            message = f"{subject} {what}, {how}{lasting(end_ms - start_ms)}. {outcome}"
            yield finding(rule, start_ms, end_ms, message, facts)
    for start_ms, end_ms, parts in clusters(breaks, _span):
        before, after = (as_displayed(signal, each) for each in json.loads(parts[0].detail))
        more = f", and jumped {counted(len(parts) - 1, 'more time')}" if len(parts) > 1 else ""
        message = (
            f"{subject} went from {before} to {after}{more}: a reset, a rollover "
            "or a new meter. The step is not counted; another source or an estimate covers it."
        )
        tonnes = sum(case.fuel_t(signal.consumers, *_span(each)) for each in parts)
        yield finding("counter_reset", start_ms, end_ms, message, facts, fuel_at_stake_t=tonnes)
    for start_ms, end_ms, parts in clusters(
        case.sensors.episodes(signal, "dip", *case.during), _span
    ):
        message = (
            f"{subject} ticked back {counted(len(parts), 'time')}. It is held at its highest "
            "meanwhile."
        )
        way = TimeSet(
            each[:2]
            for other in case.sensors.signals
            for each in case.sensors.episodes(other, "way", start_ms, end_ms)
        )
        way_ms = (way & TimeSet(map(_span, parts))).duration_ms
        if way_ms < HOUR_MS:
            yield finding("counter_backward", start_ms, end_ms, message, facts)
        else:
            message += f" So it shows no fuel for {lasting(way_ms)} in which the ship made way."
            yield finding("counter_backward", start_ms, end_ms, message, facts, "warning")


def _ends_in_a_tick(case: CheckContext, counter: Signal, drop: Episode) -> bool:
    """Whether a stand and its leap are only the way in which a coarse counter moves."""
    if json.loads(drop.detail) != "catch_up":
        return False
    leaps = case.sensors.episodes(counter, "jump", drop.end_ms + 1, drop.end_ms + 1)
    size = max((_gain(Jump.of(each)) for each in leaps), default=0)
    near = (drop.start_ms - _LIKE_TICKS_MS, drop.end_ms + _LIKE_TICKS_MS)
    ticks = (json.loads(each.detail) for each in case.sensors.episodes(counter, "tick", *near))
    return sum(math.isclose(size, each, rel_tol=0.05) for each in ticks) > 1


def _wrong_units(case: CheckContext, counter: Signal) -> Iterator[tuple[int, int, str]]:
    """The times in which step after step is too large, but would fit at a thousandth."""
    for start_ms, end_ms, parts in clusters(
        case.sensors.episodes(counter, "jump", *case.during), _span, 3 * DAY_MS
    ):
        rates = [_gain(Jump.of(e)) * HOUR_MS / (e.end_ms - e.start_ms) for e in parts]
        fitting = sum(counter.limit < each <= 1000 * counter.limit for each in rates)
        follow_on = sum(one.end_ms == other.start_ms for one, other in pairwise(parts))
        if min(fitting, follow_on + 1) >= max(_LEAST_WRONG_STEPS, 0.8 * len(parts)):
            mapped = counter.channel.unit or counter.unit.base
            likely = _A_THOUSANDTH.get(mapped.lower(), f"thousandths of {mapped}")
            message = (
                f"The {sensor(counter, case.ship)} gains about {median(rates):,.6g} "
                f"{counter.unit.base} an hour, where the limit is {counter.limit:,.3g}. Its unit "
                f"is given as {mapped}: it probably counts {likely}. Those steps are not counted."
            )
            yield start_ms, end_ms, message


def _gain(jump: Jump) -> float:
    return (jump.after.value - jump.before.value).real


def _span(episode: Episode) -> tuple[int, int]:
    return episode.start_ms, episode.end_ms

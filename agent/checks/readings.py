"""Readings out of range, at odds with each other, frozen, or disproved by others."""

import json
from collections import defaultdict
from collections.abc import Iterator

from agent.checks.context import CheckContext
from agent.checks.phrases import _sensors, clusters, lasting, listed, sensor, when
from agent.checks.rules import finding
from agent.ledger._false_zeros import confirms_zero
from agent.ledger._strays import stray_readings
from agent.ledger._time_set import TimeSet
from agent.ledger.arrays import Interval
from agent.ledger.facts import event_log
from agent.ledger.screening._contradictions import propulsion, serves
from agent.ledger.screening.episodes import Kind
from agent.ledger.signals import Signal
from agent.ledger.slicing.grid import Slice
from reporting.parts.wording import counted
from schemas.records import Finding
from schemas.times import DAY_MS, HOUR_MS

_PORT_STAY_MS = 3 * DAY_MS
_CONTRADICTIONS = {
    "way": ("dead_meter", "showed no propulsion for {}, while the ship made way"),
    "work": ("stuck_sensor", "showed no fuel for {}, while flow or load shows work"),
    "steady": ("stuck_sensor", "gave one value to the digit for {}, while the speed varied"),
    "power": ("power_without_way", "stood still for {}, while the engines were at sea power"),
    "track": ("stuck_sensor", "stood still for {}, while another speed or position moved"),
    "no_fix": ("stuck_sensor", "read 0° 0° for {}"),
}


def check(case: CheckContext) -> Iterator[Finding]:
    for signal in case.sensors.signals:
        for start_ms, end_ms, count, value in _odd_values(case, signal, "impossible"):
            unit = signal.unit.base
            message = (
                f"The {sensor(signal, case.ship)} gave {counted(count, 'impossible value')}, such "
                f"as {value:,.6g} {unit}; the limit is {signal.limit:,.6g} {unit}. They are not "
                "used."
            )
            yield finding("impossible_value", start_ms, end_ms, message, [signal.name])
        if signed := case.sensors.episodes(signal, "negative", *case.during):
            is_return = signal.channel.line == "return" and not signal.rollover
            taken = "their sign is dropped" if is_return else "it is taken for a signed register"
            message = f"The {sensor(signal, case.ship)} gave values below zero, and {taken}."
            during = signed[0].start_ms, signed[-1].end_ms
            yield finding("negative_readings", *during, message, [signal.name])
        yield from _false_stops(case, signal)
    yield from _conflicts(case)
    yield from _strays(case)
    for start_ms, end_ms, parts in clusters(case.slices("frozen"), _span, case.max_gap_ms):
        signals = _subjects(case, parts)
        message = (
            f"The {_sensors(signals, case.ship)} repeated the same value for "
            f"{lasting(end_ms - start_ms)}. The logger is frozen, so that time is not taken as "
            "measured."
        )
        yield _about(case, "frozen_logger", signals, parts, message)
    yield from _disproved(case)


def _false_stops(case: CheckContext, signal: Signal) -> Iterator[Finding]:
    spells = list(_odd_values(case, signal, "false_stop")) if signal.role == "speed" else []
    if count := sum(each[2] for each in spells):
        message = (
            f"The {sensor(signal, case.ship)} gave {counted(count, 'zero')} within seconds of a "
            "speed under way, and such zeros are not used. If two receivers send it, give one a "
            "channel with its source."
        )
        is_lasting = any(end_ms - start_ms > HOUR_MS for start_ms, end_ms, *_ in spells)
        yield finding(
            *("stuck_sensor", spells[0][0], spells[-1][1], message, [signal.name]),
            severity=None if is_lasting else "info",
        )


def _strays(case: CheckContext) -> Iterator[Finding]:
    strays = stray_readings(case.connection)
    for start_ms, end_ms, parts in clusters(strays, lambda each: (each.time_ms, each.time_ms)):
        names = [each.series for each in parts]
        apart_ms = max(case.facts[0] - end_ms, start_ms - case.facts[1])
        message = (
            f"{counted(len(parts), 'reading')} of {listed(names)}, dated {when(start_ms)}, is "
            f"{apart_ms // DAY_MS:,} days from the ship's other records, and is in no figure."
        )
        yield finding("stray_reading", start_ms, end_ms, message, names)


def _disproved(case: CheckContext) -> Iterator[Finding]:
    """One finding for a sensor that stays dead through port stays, in which nothing shows it."""
    consumers = {each.name: each.consumer for each in case.sensors.signals}
    groups = defaultdict(list)
    entries = event_log.entries(case.connection, *case.during)
    towed = {
        name: TimeSet((e.start, e.time) for e in entries if confirms_zero(e, name)).padded(
            case.max_gap_ms
        )
        for name in set(consumers.values())
    }
    for each in case.slices("stuck"):
        consumer = consumers.get(each.subject)
        if each.basis != "way" or not consumer or TimeSet([_span(each)]) - towed[consumer]:
            groups[consumer, each.basis == "steady"].append(each)
    for its in groups.values():
        for *_, parts in clusters(its, _span, _PORT_STAY_MS):
            signals = _subjects(case, parts)
            cause = max(parts, key=lambda each: each.duration_ms).basis
            rule, what = _CONTRADICTIONS[cause]
            duration_ms = TimeSet(map(_span, parts)).duration_ms
            message = (
                f"The {_sensors(signals, case.ship)} {what.format(lasting(duration_ms))}. That "
                "time is taken from the next source there is, or else as a gap."
            )
            silent = [
                each
                for each in case.sensors.signals
                if each.fuel and each.consumer == signals[0].consumer and each not in signals
            ]
            if cause == "way" and silent:  # pilot fuel is as little as an idle engine's
                message += f" Look first at the {_sensors(silent, case.ship)}, which gave nothing."
                signals += silent
            if cause == "power":  # the engines' sensors may be the wrong ones
                engines = propulsion(case.ship)
                signals += [each for each in case.sensors.signals if serves(each, engines)]
            yield _about(case, rule, signals, parts, message)


def _about(
    case: CheckContext, rule: str, signals: list[Signal], parts: list[Slice], message: str
) -> Finding:
    """A finding on those signals, with the fuel that stands in for theirs."""
    times = TimeSet(map(_span, parts)).intervals
    consumers = {name for each in signals for name in each.consumers}
    tonnes = sum(case.fuel_t(consumers, *each) for each in times)
    names = (each.name for each in signals)
    return finding(rule, times[0][0], times[-1][1], message, names, fuel_at_stake_t=tonnes or None)


def _odd_values(
    case: CheckContext, signal: Signal, kind: Kind
) -> Iterator[tuple[int, int, int, float]]:
    episodes = case.sensors.episodes(signal, kind, *case.during)
    for start_ms, end_ms, hours in clusters(episodes, lambda each: each[:2]):
        counts, values = zip(*(json.loads(each.detail) for each in hours), strict=True)
        yield start_ms, end_ms, sum(counts), values[0]


def _conflicts(case: CheckContext) -> Iterator[Finding]:
    found = [
        (*odd[:3], each)
        for each in case.sensors.signals
        for odd in _odd_values(case, each, "conflict")
    ]
    for start_ms, end_ms, parts in clusters(found, lambda each: each[:2], case.max_gap_ms):
        signals = [signal for *_, signal in parts]
        message = (
            f"The {_sensors(signals, case.ship)} gave "
            f"{counted(sum(each[2] for each in parts), 'further value')} "
            "for a time that already had one. The cautious one is used."
        )
        yield finding(
            "conflicting_values", start_ms, end_ms, message, (each.name for each in signals)
        )


def _subjects(case: CheckContext, parts: list[Slice]) -> list[Signal]:
    names = {each.subject for each in parts}
    return [each for each in case.sensors.signals if each.name in names]


def _span(each: Slice) -> Interval:
    return each.start_ms, each.end_ms

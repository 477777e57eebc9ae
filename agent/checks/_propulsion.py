"""Engines whose sensors do not fit the way that the ship made."""

from collections.abc import Iterator
from itertools import groupby
from statistics import median

import numpy as np

from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, lasting, listed, sensor
from agent.checks.rules import finding
from agent.ledger._fuel_curve import drives, unlearnt
from agent.ledger._time_set import TimeSet
from agent.ledger.facts import event_log
from agent.ledger.screening._contradictions import propulsion, serves
from agent.ledger.screening._levels import MOVING_KN, WAY_KN
from agent.ledger.screening.episodes import Kind
from agent.ledger.screening.frozen import is_suspect_value
from agent.ledger.signals import idle_kg_per_h
from schemas.events.fuel import ShorePower
from schemas.records import Finding, Stretch
from schemas.times import DAY_MS, HOUR_MS

_NOTHING_SHARE = 0.25  # of the rate that a meter's offset could show
_UNDRIVEN_MS = 3 * HOUR_MS
_OF_USUAL_SPEED = 0.7  # at which a slow ship makes way
_SLOWLY_UNDRIVEN_MS = 8 * HOUR_MS
_NEVER_RUN_H = 48
_TOO_LITTLE = 0.62  # of the cube law through the ship file's service speed
_REPEATED_H = 24
_SPEEDS_DIFFER = 0.05
_ONE_FAULT_MS = 7 * DAY_MS
_IDLE_PART_H = 18
_MADE_UP = 0.85  # of the fuel curve


def check(case: CheckContext) -> Iterator[Finding]:
    yield from _way_without_power(case)
    yield from _engine_never_run(case)
    yield from _one_value(case)
    yield from _replaced_zeros(case)
    yield from _idle_part(case)


def _replaced_zeros(case: CheckContext) -> Iterator[Finding]:
    for consumer in case.ship.consumers_by_id:
        its = [each for each in case.gaps if each.disproof and each.consumer == consumer]
        for start_ms, end_ms, parts in clusters(its, lambda gap: gap[2:4], _ONE_FAULT_MS):
            tonnes = sum(sum(each.fuel_kg(*each[2:4]).values()) for each in parts) / 1000
            duration_ms = TimeSet(each[2:4] for each in parts).duration_ms
            message = (
                f"The sensor of {case.ship.consumer_name(consumer)} showed nothing for "
                f"{lasting(duration_ms)}, yet {parts[0].disproof}. That time is estimated as "
                f"{tonnes:,.3f} t, {parts[0].method}. If it was stopped, enter 0 t; any other "
                "entry needs overrides."
            )
            facts = signal_names(case, [consumer])
            yield finding("dead_meter", start_ms, end_ms, message, facts, fuel_at_stake_t=tonnes)


def _idle_part(case: CheckContext) -> Iterator[Finding]:
    """One part of a main engine that stops, while the others do not make up for it."""
    engines = [each.id for each in case.ship.consumers if drives(case.ship, each)]
    parts = [
        each
        for each in case.sensors.signals
        if each.channel.part and each.consumer in engines and each.channel.line == "supply"
        if each.role in ("counter", "flow", "power")
    ]
    for signal in parts:
        if all(
            (e.consumer, e.channel.part) == (signal.consumer, signal.channel.part) for e in parts
        ):
            continue
        kind: Kind = "stand" if signal.is_cumulative else "idle"
        row = case.curves.history.rows[signal.consumer]
        for start_ms, end_ms, _ in case.sensors.episodes(signal, kind, *case.during):
            if end_ms - start_ms < _IDLE_PART_H * HOUR_MS:
                continue
            hours = case.curves.history.between(start_ms, end_ms)
            hours = hours.only((hours.speed_kn > WAY_KN) & (hours.kg_per_h[row] > 0))
            if hours.hours.sum() < _IDLE_PART_H:
                continue
            usual_t = (
                case.curves.before(signal.consumer, start_ms).learnt(hours) @ hours.hours / 1000
            )
            burnt_t = hours.kg_per_h[row] @ hours.hours / 1000
            if burnt_t < _MADE_UP * usual_t:
                message = (
                    f"The part {signal.channel.part!r} of "
                    f"{case.ship.consumer_name(signal.consumer)} showed nothing in "
                    f"{lasting(hours.hours.sum() * HOUR_MS)} under way. The other parts give "
                    f"{burnt_t:,.1f} t, where the ship's own fuel curve gives {usual_t:,.1f} t. "
                    "Since it may have been stopped, it is used."
                )
                yield finding(
                    *("dead_meter", start_ms, end_ms, message, [signal.name]),
                    fuel_at_stake_t=usual_t - burnt_t,
                )


def _way_without_power(case: CheckContext) -> Iterator[Finding]:
    """Findings on what screening has too little proof for: short, slow or entered passages."""
    engines = propulsion(case.ship)
    if case.ship.ship.sails_or_battery or not engines:
        return
    way_kn = _way_kn(case, engines)
    fast = [each for each in case.stretches if _knots(each) > way_kn]
    clearly = TimeSet(each[:2] for each in fast if _knots(each) > WAY_KN)
    for is_idle, run in groupby(
        fast, lambda each: shows_nothing(case, each, engines, metered=True)
    ):
        times = TimeSet(each[:2] for each in run) if is_idle else TimeSet()
        if times.duration_ms < _UNDRIVEN_MS:
            continue
        times -= on_shore_power(case).padded(DAY_MS) | near_ticks(case, engines)
        times -= _running_backwards(case, engines)  # which has a finding of its own
        is_clear = (times & clearly).duration_ms >= _UNDRIVEN_MS
        if is_clear or times.duration_ms >= _SLOWLY_UNDRIVEN_MS:
            message = (
                f"The meters of {listed(map(case.ship.consumer_name, engines))} show no "
                f"propulsion for {lasting(times.duration_ms)}, while the ship made way. Since she "
                "may have been towed or on batteries, they are used."
            )
            start_ms, end_ms = times.intervals[0][0], times.intervals[-1][1]
            yield finding(
                *("dead_meter", start_ms, end_ms, message, signal_names(case, engines)),
                fuel_at_stake_t=sum(_usual_t(case, each, times) for each in engines) or None,
            )


def _knots(stretch: Stretch) -> float:
    if stretch.is_moored or not stretch.hours:
        return 0
    return sum(line.distance_nm for line in stretch.distance) / stretch.hours


def _way_kn(case: CheckContext, engines: list[str]) -> float:
    """The speed that takes an engine: less for a ship that is slow even with hers running."""
    driven = [
        knots
        for each in case.stretches
        if (knots := _knots(each)) > MOVING_KN
        and not shows_nothing(case, each, engines, metered=True)
    ]
    usual_kn = median(driven) if driven else case.ship.design.reference_speed_kn
    if usual_kn is None or usual_kn > WAY_KN / _OF_USUAL_SPEED:
        return WAY_KN
    return max(_OF_USUAL_SPEED * usual_kn, MOVING_KN)


def _usual_t(case: CheckContext, consumer: str, times: TimeSet, is_learnt: bool = True) -> float:
    """What it burns in those times by its curve as it was before, or else by the ship file."""
    curve = case.curves.before(consumer, times.intervals[0][0])
    if not is_learnt or not curve.level:
        curve = unlearnt(case.ship, curve.consumer)
    kg = 0.0
    for interval in times:
        hours = case.curves.history.between(*interval)
        learnt, assumed = curve.learnt(hours), curve.assumed(hours) * (curve.service_kg_per_h or 0)
        kg += float(np.where(np.isnan(learnt), assumed, learnt) @ hours.hours)
    return kg / 1000


def _engine_never_run(case: CheckContext) -> Iterator[Finding]:
    """One engine of several that shows nothing, and has no fuel curve to be held against."""
    engines = [each.id for each in case.ship.consumers if drives(case.ship, each)]
    sailing = [each for each in case.stretches if len(engines) > 1 and _knots(each) > WAY_KN]
    times = TimeSet(each[:2] for each in sailing)
    if times.duration_ms < _NEVER_RUN_H * HOUR_MS:
        return
    idle = [
        e for e in engines if all(shows_nothing(case, each, [e], metered=True) for each in sailing)
    ]
    if not idle or idle == engines:
        return
    start_ms, end_ms = times.intervals[0][0], times.intervals[-1][1]
    burnt_t = sum(case.fuel_t(engines, *each) for each in times)
    usual_t = sum(_usual_t(case, each, times, is_learnt=False) for each in engines)
    is_too_little = case.ship.design.reference_speed_kn and burnt_t < _TOO_LITTLE * usual_t
    for engine in (each for each in idle if not case.curves.before(each, start_ms).level):
        message = (
            f"The meters of {engine!r} show nothing in {lasting(times.duration_ms)} under way. "
            f"All main engines burnt {burnt_t:,.1f} t, where their rating and the cube law give "
            f"{usual_t:,.1f} t. Since it may have been stopped, its meters are used."
        )
        yield finding(
            *("dead_meter", start_ms, end_ms, message, signal_names(case, [engine])),
            severity=None if is_too_little else "info",
            fuel_at_stake_t=burnt_t / (len(engines) - len(idle)),
        )


def _one_value(case: CheckContext) -> Iterator[Finding]:
    """A rate in the figures that repeats one value at many speeds, and was not seen to waver."""
    engines = [each.id for each in case.ship.consumers if drives(case.ship, each)]
    for signal in case.sensors.signals:
        is_supply = signal.role in ("flow", "power") and signal.channel.line == "supply"
        if not is_supply or not serves(signal, engines):
            continue
        stands = TimeSet(
            each[:2]
            for each in case.sensors.episodes(signal, "stand", *case.during)
            if each.end_ms - each.start_ms >= _REPEATED_H * HOUR_MS
            and is_suspect_value(case.ship, signal, each)
        )
        basis = "flow" if signal.role == "flow" else "load"
        used = stands and TimeSet(
            each[:2]
            for each in case.stretches
            if any(e.basis == basis and e.consumer in signal.consumers for e in each.fuel)
        )
        disproved = case.sensors.episodes(signal, "disproved", *case.during) if used else []
        for start_ms, end_ms in (stands & used) - TimeSet(each[:2] for each in disproved):
            knots = case.curves.history.between(start_ms, end_ms).speed_kn
            knots = knots[knots > MOVING_KN]
            if len(knots) < _REPEATED_H:
                continue
            # A load in whole per cent may well stay as it is while the speed wavers.
            share = _SPEEDS_DIFFER if signal.role == "flow" else 2 * _SPEEDS_DIFFER
            low, high = np.percentile(knots, (10, 90))
            if high - low > share * high:
                message = (
                    f"The {sensor(signal, case.ship)} gave one value to the digit for "
                    f"{lasting(end_ms - start_ms)}, at speeds from {low:.1f} to {high:.1f} kn. "
                    "It was not seen to waver just before, so it is used."
                )
                yield finding("stuck_sensor", start_ms, end_ms, message, [signal.name])


def _running_backwards(case: CheckContext, consumers: list[str]) -> TimeSet:
    dips = (
        dip[:2]
        for signal in case.sensors.signals
        if serves(signal, consumers)
        for dip in case.sensors.episodes(signal, "dip", *case.during)
    )
    return TimeSet([*dips, *((each.start_ms, each.end_ms) for each in case.slices("backflow"))])


def shows_nothing(
    case: CheckContext, stretch: Stretch, consumers: list[str], metered: bool
) -> bool:
    """Whether each of the consumers is known to have burnt next to nothing."""
    for consumer in consumers:
        lines = [each for each in stretch.fuel if each.consumer == consumer]
        most_kg = _NOTHING_SHARE * idle_kg_per_h(case.ship.consumer(consumer)) * stretch.hours
        if sum(each.fuel_kg for each in lines) > most_kg:
            return False
        if sum(each.hours for each in lines) < 0.9 * stretch.hours:
            return False
        if metered and any(each.basis in ("entered", "estimated") for each in lines):
            return False
    return True


def on_shore_power(case: CheckContext) -> TimeSet:
    entries = event_log.entries(case.connection, case.during[0] - DAY_MS, case.during[1])
    return TimeSet((each.start, each.time) for each in entries if isinstance(each, ShorePower))


def near_ticks(case: CheckContext, consumers: list[str]) -> TimeSet:
    """The time near a coarse counter's ticks, between which it shows nothing."""
    return TimeSet(
        tick[:2]
        for signal in case.sensors.signals
        if signal.role == "counter" and serves(signal, consumers)
        for tick in case.sensors.episodes(signal, "tick", *case.during)
    ).padded(DAY_MS // 2)


def signal_names(case: CheckContext, consumers: list[str]) -> list[str]:
    return [each.name for each in case.sensors.signals if serves(each, consumers)]

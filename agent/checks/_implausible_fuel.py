"""Metered fuel that no engine could run on, where the ship's own fuel curve cannot say so."""

from collections.abc import Callable, Iterator
from itertools import groupby
from statistics import median

from agent.checks._propulsion import (
    _knots,
    _usual_t,
    near_ticks,
    on_shore_power,
    shows_nothing,
    signal_names,
)
from agent.checks.context import CheckContext
from agent.checks.phrases import _port, lasting, listed
from agent.checks.rules import finding
from agent.ledger._fuel_curve import drives, unlearnt
from agent.ledger._time_set import TimeSet
from agent.ledger.screening._levels import WAY_KN
from schemas.records import Finding, Stretch
from schemas.times import DAY_MS, HOUR_MS

_LEAST_MS = DAY_MS
_OF_SERVICE_RATE = 0.08  # 6 % of the rated power
_OF_CUBE_LAW = 0.15
_OF_CURVE = 0.5  # under this, the curve has a finding of its own
_MOST_PILOT_SHARE = 0.1


def check(case: CheckContext) -> Iterator[Finding]:
    engines = [each.id for each in case.ship.consumers if drives(case.ship, each)]
    if engines and not case.ship.ship.sails_or_battery:
        yield from _too_little_for_the_way(case, engines)
        yield from _voyages_on_nothing(case, engines)
    for engine in engines:
        yield from _no_pilot_fuel(case, engine)


def _metered_kg(stretch: Stretch, engines: list[str], fuel: str | None = None) -> float:
    """What their sensors give. NaN if any of their fuel is entered, estimated or unknown."""
    lines = [e for e in stretch.fuel if e.consumer in engines and fuel in (None, e.fuel)]
    metered = [each for each in lines if each.basis not in ("entered", "estimated")]
    for engine in engines:
        if sum(each.hours for each in metered if each.consumer == engine) < 0.9 * stretch.hours:
            return float("nan")
    return sum(each.fuel_kg for each in lines)


def _runs(stretches: list[Stretch], holds: Callable[[Stretch], bool]) -> Iterator[list[Stretch]]:
    for is_held, run in groupby(stretches, holds):
        its = list(run)
        if is_held and sum(each.hours for each in its) * HOUR_MS >= _LEAST_MS:
            yield its


def _too_little_for_the_way(case: CheckContext, engines: list[str]) -> Iterator[Finding]:
    """Meters that were wrong before any curve was learnt, or that see only the pilot fuel."""
    rates = [unlearnt(case.ship, case.ship.consumer(e)).service_kg_per_h or 0 for e in engines]
    sailing = [
        each
        for each in case.stretches
        if _knots(each) > WAY_KN and not shows_nothing(case, each, engines, metered=False)
    ]
    most_kg_per_h = _OF_SERVICE_RATE * sum(rates)
    for run in _runs(sailing, lambda e: _metered_kg(e, engines) < most_kg_per_h * e.hours):
        times = TimeSet(each[:2] for each in run)
        times -= on_shore_power(case).padded(DAY_MS) | near_ticks(case, engines)
        if times.duration_ms < _LEAST_MS:
            continue
        burnt_t = sum(case.fuel_t(engines, *each) for each in times)
        rated_t = sum(_usual_t(case, each, times, is_learnt=False) for each in engines)
        start_ms, end_ms = times.intervals[0][0], times.intervals[-1][1]
        curves = [case.curves.before(each, start_ms) for each in engines]
        is_doubted = all(e.level and e.sound_hours * HOUR_MS >= 2 * _LEAST_MS for e in curves) and (
            burnt_t < _OF_CURVE * sum(_usual_t(case, each, times) for each in engines)
        )
        if burnt_t < _OF_CUBE_LAW * rated_t and not is_doubted:
            message = (
                f"The sensors of {listed(map(case.ship.consumer_name, engines))} give "
                f"{burnt_t:,.2f} t in {lasting(times.duration_ms)} under way, where mcr_kw, "
                f"reference_speed_kn and the cube law give {rated_t:,.2f} t. It counts as it "
                "stands. A unit may be wrong, or only the pilot fuel may be metered."
            )
            yield finding(
                *("fuel_rate_low", start_ms, end_ms, message, signal_names(case, engines)),
                fuel_at_stake_t=rated_t - burnt_t,
            )


def _voyages_on_nothing(case: CheckContext, engines: list[str]) -> Iterator[Finding]:
    """With no speed or position, an arrival at another port still proves that she made way."""
    for leg in case.closed_voyages():
        is_unseen = not leg.distance_nm and leg.hours * HOUR_MS >= _LEAST_MS
        if (
            is_unseen
            and leg.from_port != leg.to_port
            and all(shows_nothing(case, each, engines, metered=True) for each in leg.stretches)
        ):
            message = (
                f"The meters of {listed(map(case.ship.consumer_name, engines))} show no "
                f"propulsion on the whole voyage from {_port(leg.from_port)} to "
                f"{_port(leg.to_port)}. Since she "
                "may have been towed, they are used."
            )
            times = TimeSet(each[:2] for each in leg.stretches if not each.is_moored)
            tonnes = sum(_usual_t(case, each, times) for each in engines) if times else 0
            yield finding(
                *("dead_meter", leg.start_ms, leg.end_ms, message, signal_names(case, engines)),
                fuel_at_stake_t=tonnes or None,
            )


def _no_pilot_fuel(case: CheckContext, engine: str) -> Iterator[Finding]:
    """A meter that showed pilot fuel beside the engine's main fuel, and then shows none."""
    consumer = case.ship.consumer(engine)
    meters = [each for each in case.sensors.signals if each.consumer == engine and each.fuel]
    fuels = sorted({each.fuel for each in meters if each.fuel})
    least_kg_per_h = _OF_SERVICE_RATE * (unlearnt(case.ship, consumer).service_kg_per_h or 0)
    for main, pilot in ((one, other) for one in fuels for other in fuels if one != other):
        shares = {
            each: share
            for each in case.stretches
            if (main_kg := _metered_kg(each, [engine], main)) > least_kg_per_h * each.hours
            and (share := _metered_kg(each, [engine], pilot) / main_kg) < _MOST_PILOT_SHARE
        }
        without_pilot = {each for each, share in shares.items() if not share}
        for run in _runs(list(shares), without_pilot.__contains__):
            before = [share for each, share in shares.items() if each.start_ms < run[0].start_ms]
            if len(before) < 3 or not (usual := median(before)):
                continue
            message = (
                f"The {pilot} meter of {engine!r} showed nothing in "
                f"{lasting(sum(each.hours for each in run) * HOUR_MS)} on {main}. Before, its "
                f"pilot fuel was {100 * usual:.1f} % of the {main}. It counts as it stands."
            )
            facts = [each.name for each in meters if each.fuel == pilot]
            yield finding(
                *("fuel_rate_low", run[0].start_ms, run[-1].end_ms, message, facts),
                fuel_at_stake_t=usual * sum(_metered_kg(e, [engine], main) for e in run) / 1000,
            )

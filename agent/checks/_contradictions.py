"""Signals at odds with each other, where it is not proven which is wrong. No figure is changed."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from statistics import median
from typing import NamedTuple

import numpy as np

from agent.checks import _propulsion
from agent.checks._propulsion import near_ticks, on_shore_power, shows_nothing, signal_names
from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, lasting, listed
from agent.checks.rules import finding
from agent.ledger import slices
from agent.ledger._time_set import TimeSet
from agent.ledger.arrays import Interval
from agent.ledger.screening._contradictions import QUAY_TRIAL_MS, at_sea_power, propulsion
from schemas.records import Finding, FuelLine
from schemas.ship.consumers import Consumer
from schemas.times import DAY_MS, HOUR_MS

_ONE_FAULT_MS = 7 * DAY_MS
_DARK_MS = 6 * HOUR_MS
_MAKES_POWER = ("auxiliary_engine", "fuel_cell")

_METERED = ("counter", "flow")
_LEAST_HOURS = 3
_LEAST_LOAD = 0.15
_FIRST_DAYS = 3
_DRIFT = 0.1
_ONSET = 0.03
_FLAT_SFC_ERROR = 0.2  # by which one SFC for all loads may be off, from no load to full
_BELIEVABLE = (0.7, 1.6)  # of load × SFC, for the fuel that the SFC is given for
_PILOT_SHARE = 0.25  # below it, `fuel_below_load` is raised


class _Day(NamedTuple):
    """A stretch in which both a consumer's meters and its load are known."""

    start_ms: int
    end_ms: int
    metered_kg: float
    by_load_kg: float
    load: float

    @property
    def ratio(self) -> float:
        return self.metered_kg / self.by_load_kg


def check(case: CheckContext) -> Iterator[Finding]:
    if not case.stretches:
        return
    yield from _power_without_way(case)
    yield from _propulsion.check(case)
    yield from _no_power_in_port(case)
    for consumer in case.ship.consumers:
        if consumer.sfc_curve:
            yield from _drift(case, consumer)


def _power_without_way(case: CheckContext) -> Iterator[Finding]:
    powered = at_sea_power(case.sensors, *case.during)
    if not powered:
        return
    still = TimeSet((each.start_ms, each.end_ms) for each in case.slices("still"))
    spells = [each for each in still & powered if each[1] - each[0] >= QUAY_TRIAL_MS]
    engines = propulsion(case.ship)
    for start_ms, end_ms, parts in clusters(spells, lambda each: each, _ONE_FAULT_MS):
        message = (
            f"The meters or the load of {listed(map(case.ship.consumer_name, engines))} show sea "
            f"power for {lasting(TimeSet(parts).duration_ms)}, while speed and position stand "
            "still."
        )
        facts = signal_names(case, [*engines, ""])
        tonnes = sum(case.fuel_t(engines, *each) for each in parts)
        yield finding("power_without_way", start_ms, end_ms, message, facts, fuel_at_stake_t=tonnes)


def _no_power_in_port(case: CheckContext) -> Iterator[Finding]:
    generators = [each.id for each in case.ship.consumers if each.kind in _MAKES_POWER]
    if not generators:
        return
    consumers = list(case.ship.consumers_by_id)
    dark = TimeSet(
        each[:2]
        for each in case.stretches
        if each.situation.alongside and shows_nothing(case, each, consumers, metered=False)
    )
    if dark:
        dark -= on_shore_power(case) | near_ticks(case, generators)
    spells = [each for each in dark if each[1] - each[0] >= _DARK_MS]
    for start_ms, end_ms, parts in clusters(spells, lambda each: each, _ONE_FAULT_MS):
        duration_ms = TimeSet(parts).duration_ms
        message = (
            f"Neither {listed(map(case.ship.consumer_name, generators))} nor any other consumer "
            f"burnt fuel for {lasting(duration_ms)} alongside, and no shore power is entered."
        )
        hours = sum(each.hours for each in case.stretches) - dark.duration_ms / HOUR_MS
        usual = case.fuel_t(generators, *case.during) / max(hours, 1)
        yield finding(
            *("no_power_in_port", start_ms, end_ms, message, signal_names(case, generators)),
            fuel_at_stake_t=usual * duration_ms / HOUR_MS or None,
        )


def _drift(case: CheckContext, consumer: Consumer) -> Iterator[Finding]:
    """Findings where the meters leave the proportion to load × SFC that they began with."""
    for fuel, days in _days_by_fuel(case, consumer).items():
        usual = median(each.ratio for each in days[:_FIRST_DAYS])
        usual_load = median(each.load for each in days[:_FIRST_DAYS])
        is_rated_fuel = fuel == case.ship.fuel_name(consumer.fuel)
        if is_rated_fuel and not _BELIEVABLE[0] <= usual <= _BELIEVABLE[1]:
            usual = 1
        slack = _FLAT_SFC_ERROR if len(consumer.sfc_curve) == 1 else 0
        apart = []
        for sign, run in groupby(days, lambda e: _side(e.ratio / usual - 1)):  # noqa: B023
            its = list(run)
            hours = sum(
                (each.end_ms - each.start_ms) / HOUR_MS
                for each in its
                if abs(each.ratio / usual - 1) > _DRIFT + slack * abs(each.load - usual_load)
            )
            if sign and hours >= 24:
                apart += its
        for start_ms, end_ms, parts in clusters(apart, _span, _ONE_FAULT_MS):
            metered_t = sum(each.metered_kg for each in parts) / 1000
            expected_t = usual * sum(each.by_load_kg for each in parts) / 1000
            message = (
                f"The meters of {case.ship.consumer_name(consumer.id)} give {metered_t:,.2f} t "
                f"where its load gives {expected_t:,.2f} t, and are "
                f"{parts[-1].ratio / usual - 1:+.0%} off by the end. The meters are used."
            )
            yield finding(
                *("meter_drift", start_ms, end_ms, message, signal_names(case, [consumer.id])),
                fuel_at_stake_t=metered_t - expected_t,
            )


def _side(deviation: float) -> int:
    return int(np.sign(deviation)) if abs(deviation) > _ONSET else 0


def _days_by_fuel(case: CheckContext, consumer: Consumer) -> dict[str, list[_Day]]:
    """The stretches under load on nearly one fuel alone, since fuels differ in their energy."""
    roles = {each.role for each in case.sensors.signals if consumer.id in each.consumers}
    if "power" not in roles or roles.isdisjoint(_METERED):
        return {}
    loads, sfcs = zip(*consumer.sfc_curve, strict=True)
    since_ms = case._compared_since_ms - case._compared_since_ms % DAY_MS
    sums = slices.sums_by_stretch(case.connection, ("fuel", "energy"), since_ms, case.during[1] - 1)
    found = defaultdict(list)
    for start_ms, rows in groupby((e for e in sums if e[2] == consumer.id), lambda each: each[0]):
        energy_kwh, duration_ms, lines = 0.0, 0, []
        for _, measure, subject, fuel, basis, amount, its_ms in rows:
            if measure == "energy":
                energy_kwh, duration_ms = amount, its_ms
            else:
                lines.append(FuelLine(subject, fuel, basis, amount, its_ms / HOUR_MS))
        hours = duration_ms / HOUR_MS
        if hours < _LEAST_HOURS or not energy_kwh or not lines:
            continue
        metered_kg = sum(each.fuel_kg for each in lines if each.basis in _METERED)
        main = max(lines, key=lambda each: each.fuel_kg)
        load = energy_kwh / hours / consumer.mcr_kw if consumer.mcr_kw else 0.5
        by_load_kg = energy_kwh * float(np.interp(100 * load, loads, sfcs)) / 1000
        if (
            load >= _LEAST_LOAD
            and abs(main.hours - hours) <= 0.01 * hours
            and main.basis in _METERED
            and main.fuel_kg >= 0.95 * metered_kg >= 0.95 * _PILOT_SHARE * by_load_kg
        ):
            day = _Day(start_ms, start_ms + duration_ms, metered_kg, by_load_kg, load)
            found[main.fuel].append(day)
    return found


def _span(day: _Day) -> Interval:
    return day.start_ms, day.end_ms

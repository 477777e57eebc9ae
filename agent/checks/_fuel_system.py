"""Channels that are heard but in no figure, and a meter that seems to feed more than it says."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, lasting, listed, sensor, when
from agent.checks.rules import finding
from agent.ledger._time_set import TimeSet
from agent.ledger.facts.archived import ArchiveMissingError
from agent.ledger.signals import Signal
from agent.ledger.slicing._parts import declared_like, parts_of
from schemas.errors import quoted
from schemas.records import Finding, Stretch
from schemas.ship._grades import grade_word
from schemas.ship.consumers import Consumer

_SFC_TOLERANCE = 0.2  # how far a real engine lies from the ship file's SFC
_LEAST_HOURS = 3
_MOST_CANDIDATES = 8


def check(case: CheckContext) -> Iterator[Finding]:
    yield from _second_channels(case)
    yield from _outside_their_time(case)
    for signal in case.sensors.signals:
        if signal.role == "grade":
            yield from _unknown_grades(case, signal)
        elif signal.consumer and (lack := _lack(case, signal)):
            series = case.sensors.readings.series[signal.series]
            start_ms, end_ms = signal.within(series.first_ms, series.last_ms)
            message = f"The {sensor(signal, case.ship)}, {signal.name}, is in no figure: {lack}."
            yield finding(
                *("channel_unused", start_ms, end_ms, message, [signal.name]),
                severity="info" if signal.role == "temperature" else None,
                cause=f"{signal.name} lacks",
            )
    for consumer in case.ship.consumers:
        yield from _common_meter(case, consumer)


def _second_channels(case: CheckContext) -> Iterator[Finding]:
    signals = {each.name: each for each in case.sensors.signals}
    kinds = [(e.consumer, e.role) for e in signals.values() if e.consumer]
    pairs = defaultdict(list)
    for each in case.slices("spare") if len(set(kinds)) < len(kinds) else ():
        pairs[each.subject, each.fuel].append(each)
    for (name, first), parts in pairs.items():
        unused, used = (sum(e.amount for e in parts if e.basis == b) for b in ("unused", "used"))
        times = TimeSet((each.start_ms, each.end_ms) for each in parts)
        if not unused or name not in signals:
            continue
        tonnes = unused / 1000
        if signals[name].role == "power":
            booked_t = sum(case.fuel_t(signals[name].consumers, *each) for each in times)
            tonnes = booked_t * unused / used if used else 0
        share = f" It shows {100 * unused / used:,.0f} % of that." if used else ""
        message = (
            f"{quoted(name)} is in no figure for {lasting(times.duration_ms)}, as {quoted(first)} "
            f"gives the {sensor(signals[name], case.ship)} too.{share}"
        )
        yield finding(
            *("channel_unused", parts[0].start_ms, parts[-1].end_ms, message, [name, first]),
            fuel_at_stake_t=tonnes or None,
            cause=f"{name} beside {first}",
        )


def _outside_their_time(case: CheckContext) -> Iterator[Finding]:
    """Readings before the first table of their series holds, or after the last."""
    by_series = defaultdict(list)
    for signal in case.sensors.signals:
        by_series[signal.series].append(signal.holds)
    for name, holds in by_series.items():
        series = case.sensors.readings.series[name]
        first_ms, after_ms = min(holds)[0], max(holds)[1]
        outside = {
            f"before {when(first_ms)}": (series.first_ms, min(first_ms, series.last_ms)),
            f"after {when(min(after_ms, series.last_ms))}": (after_ms, series.last_ms),
        }
        for words, (start_ms, end_ms) in outside.items():
            if start_ms < end_ms:
                message = (
                    f"The readings of {quoted(name)} {words} are in no figure: no table holds."
                )
                cause = f"{name} {words}"
                yield finding(
                    "channel_unused", start_ms, end_ms, message, [name], "info", cause=cause
                )


def _lack(case: CheckContext, signal: Signal) -> str | None:
    """What else the signal would need to be of use."""
    ship, its = case.ship, [e for e in case.sensors.signals if e.consumer == signal.consumer]
    if signal.role == "temperature":
        corrects = any(e.unit.is_volume and not e.channel.density_kg_per_m3 for e in its)
        return None if corrects else "it serves only a volume meter with no density of its own"
    like = [e for e in its if e.role == signal.role and e.fuel == signal.fuel]
    for line in ("supply", "return"):
        declared = [
            each
            for each in declared_like(ship, signal, line)
            if each.holds[0] <= signal.holds[0] and signal.holds[1] <= each.holds[1] + 1
        ]
        heard = {each.channel.part for each in like if each.channel.line == line}
        if not heard and (declared or line == "supply") and signal.role != "power":
            return f"no {line} meter has been heard"
        parts = parts_of(declared)
        if len(parts) > 1 and signal.channel.part in parts and parts - heard:
            return f"nothing has been heard of the part {listed(map(repr, parts - heard))}"
    return None


def _unknown_grades(case: CheckContext, signal: Signal) -> Iterator[Finding]:
    unknown = [e for e in case.slices("grade") if e.basis == signal.name and not e.fuel]
    for start_ms, end_ms, _ in clusters(unknown, lambda each: (each.start_ms, each.end_ms)):
        what = "no share from 0 to 100 %"
        if signal.channel.quantity == "fuel_grade":
            what = "no fuel of the ship file"
        try:
            value = float(case.sensors.raw(signal, start_ms, start_ms + 1).values[-1])
            what = f"{quoted(grade_word(value))}, which is {what}"
        except ArchiveMissingError:
            pass
        message = (
            f"{quoted(signal.name)} reads {what}. For {lasting(end_ms - start_ms)}, the fuel is "
            "that of the last fuel change."
        )
        tonnes = case.fuel_t(signal.consumers, start_ms, end_ms)
        yield finding(
            "grade_unknown", start_ms, end_ms, message, [signal.name], fuel_at_stake_t=tonnes
        )


def _common_meter(case: CheckContext, consumer: Consumer) -> Iterator[Finding]:
    """A meter that fits the load of its consumer and others, whose fuel is then counted again."""
    meters = [
        each.name
        for each in case.sensors.signals
        if consumer.id in each.consumers and each.role in ("counter", "flow")
    ]
    if not meters or not consumer.sfc_curve:
        return
    stretches = [each for each in case.stretches if _has_meter_and_load(each, consumer.id)]
    by_load: dict[str, float] = defaultdict(float)
    for line in (line for each in stretches for line in each.fuel if line.basis == "load"):
        by_load[line.consumer] += line.fuel_kg
    by_load.pop(consumer.id, None)
    if not by_load or sum(each.hours for each in stretches) < _LEAST_HOURS:
        return
    metered = sum(e.fuel_kg for each in stretches for e in each.fuel if e.consumer == consumer.id)
    needed = sum(_needed_kg(each, consumer) for each in stretches)
    names = sorted(by_load)[:_MOST_CANDIDATES]
    choices = (each for size in range(len(names)) for each in combinations(names, size + 1))
    others = min(
        choices, key=lambda each: abs(needed + sum(map(by_load.__getitem__, each)) - metered)
    )
    again = sum(by_load[name] for name in others)
    fits = abs(needed + again - metered) <= min(_SFC_TOLERANCE * metered, again / 2)
    if fits and metered > (1 + _SFC_TOLERANCE) * needed:
        message = (
            f"The meter of {case.ship.consumer_name(consumer.id)} gives {metered / 1000:,.2f} t "
            f"where its load needs {needed / 1000:,.2f} t. If it also feeds "
            f"{listed(map(case.ship.consumer_name, others))}, their {again / 1000:,.2f} t by load "
            "is counted twice."
        )
        yield finding(
            *("common_meter", stretches[0].start_ms, stretches[-1].end_ms, message, meters),
            fuel_at_stake_t=again / 1000,
            cause=consumer.id,
        )


def _has_meter_and_load(stretch: Stretch, consumer: str) -> bool:
    lines = [each for each in stretch.fuel if each.consumer == consumer]
    metered_h = sum(each.hours for each in lines if each.basis in ("counter", "flow"))
    loaded_h = sum(each.hours for each in stretch.energy if each.consumer == consumer)
    return min(metered_h, loaded_h) >= 0.95 * stretch.hours


def _needed_kg(stretch: Stretch, consumer: Consumer) -> float:
    kwh = sum(each.energy_kwh for each in stretch.energy if each.consumer == consumer.id)
    loads, sfcs = zip(*consumer.sfc_curve, strict=True)
    load_pct = 100 * kwh / stretch.hours / consumer.mcr_kw if consumer.mcr_kw else 0
    return kwh * float(np.interp(load_pct, loads, sfcs)) / 1000

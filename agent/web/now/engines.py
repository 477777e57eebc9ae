"""Fuel rate and load per consumer, from the slices that every other figure is made of."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from agent.checks.context import CheckContext
from agent.ledger import slices
from agent.ledger.slicing.grid import Measure, Slice
from reporting.model import Chart, Series
from schemas.ship.consumers import Consumer
from schemas.times import HOUR_MS, MINUTE_MS, to_datetime

_CHART_MS = 48 * HOUR_MS
_SHORTEST_MEAN_MS = 10 * MINUTE_MS  # a counter's steps make a shorter one jump


class EngineState(NamedTuple):
    consumer: Consumer
    fuels: str
    bases: list[str]
    fuel_kg_per_h: float | None
    power_kw: float | None
    load_pct: float | None
    during: tuple[int, int] | None  # the time that the means are taken over


class Engines(NamedTuple):
    states: list[EngineState]
    charts: list[Chart]
    speed_kn: float | None


def engines(case: CheckContext) -> Engines:
    consumers = case.ship.consumers
    fuel, energy, distance = (_latest(case, each) for each in ("fuel", "energy", "distance"))
    rates = {each.id: _hourly(_of(each, fuel)) for each in consumers}
    loads = {
        each.id: {hour: 100 * kw / each.mcr_kw for hour, kw in _hourly(_of(each, energy)).items()}
        for each in consumers
        if each.mcr_kw
    }
    names = {each.id: case.ship.consumer_name(each.id) for each in consumers}
    charts = [_chart("Fuel rate", "kg/h", names, rates), _chart("Load", "% of MCR", names, loads)]
    is_current = distance and distance[-1].end_ms >= case.facts[1] - case.max_gap_ms
    return Engines(
        [_state(case, each, fuel, energy) for each in consumers],
        [each for each in charts if each],
        _per_hour(_newest(distance)) if is_current else None,
    )


def _latest(case: CheckContext, measure: Measure) -> list[Slice]:
    """The last two days of that measure, also where its sensors have long been silent."""
    if found := case.slices(measure, (case.facts[1] - _CHART_MS, case.facts[1])):
        return found
    if measure == "energy":
        ends_ms = [_last_ms(case, each.id) for each in case.ship.consumers if each.mcr_kw]
    elif measure == "fuel":
        ends_ms = [slices.newest_end_ms(case.connection, measure) or 0]
    else:
        return []
    end_ms = max(ends_ms, default=0)
    return case.slices(measure, (end_ms - _CHART_MS, end_ms + _CHART_MS // 2)) if end_ms else []


def _last_ms(case: CheckContext, consumer: str) -> int:
    series = case.sensors.readings.series
    own = (each for each in case.sensors.signals if consumer in each.consumers)
    return max((series[each.series].last_ms for each in own), default=0)


def _state(
    case: CheckContext, consumer: Consumer, fuel: list[Slice], energy: list[Slice]
) -> EngineState:
    burnt, delivered = _of(consumer, fuel), _of(consumer, energy)
    if not burnt and (last_ms := _last_ms(case, consumer.id)):
        then = (last_ms - HOUR_MS, last_ms)
        burnt, delivered = (_of(consumer, case.slices(each, then)) for each in ("fuel", "energy"))
    burnt, delivered = _newest(burnt), _newest(delivered)
    if burnt and delivered and delivered[-1].end_ms <= burnt[0].start_ms:
        delivered = []
    either, power_kw = burnt or delivered, _per_hour(delivered)
    return EngineState(
        consumer,
        fuels=", ".join(dict.fromkeys(each.fuel for each in burnt if each.amount)),
        bases=list(dict.fromkeys(each.basis for each in burnt)),
        fuel_kg_per_h=_per_hour(burnt),
        power_kw=power_kw,
        load_pct=100 * power_kw / consumer.mcr_kw
        if power_kw is not None and consumer.mcr_kw
        else None,
        during=(either[0].start_ms, either[-1].end_ms) if either else None,
    )


def _of(consumer: Consumer, found: Sequence[Slice]) -> list[Slice]:
    return [each for each in found if each.subject == consumer.id]


def _newest(found: Sequence[Slice]) -> list[Slice]:
    end_ms = max((each.end_ms for each in found), default=0)
    return [each for each in found if each.end_ms > end_ms - _SHORTEST_MEAN_MS]


def _per_hour(found: Sequence[Slice]) -> float | None:
    """The mean hourly rate of slices, whose fuels may overlap in time or follow each other."""
    covered_ms: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for each in found:
        cut_ms = max(each.stretch_ms, each.start_ms - each.start_ms % HOUR_MS)
        covered_ms[cut_ms][each.fuel] += each.duration_ms
    hours = sum(max(by_fuel.values()) for by_fuel in covered_ms.values()) / HOUR_MS
    return sum(each.amount for each in found) / hours if hours else None


def _hourly(found: Sequence[Slice]) -> dict[int, float]:
    by_hour = defaultdict(list)
    for each in found:
        by_hour[each.start_ms // HOUR_MS].append(each)
    return {hour: mean for hour, its in by_hour.items() if (mean := _per_hour(its)) is not None}


def _chart(
    title: str, unit: str, names: dict[str, str], means: dict[str, dict[int, float]]
) -> Chart | None:
    """A chart of hourly means. Every consumer has a series, to keep its colour."""
    if not (known := [hour for by_hour in means.values() for hour in by_hour]):
        return None
    hours = range(min(known), max(known) + 1)
    series = [
        Series(name, [means.get(key, {}).get(hour) for hour in hours])
        for key, name in names.items()
    ]
    times = [to_datetime(hour * HOUR_MS) for hour in hours]
    return Chart(f"{title}, hourly means", "lines", unit, times, series)

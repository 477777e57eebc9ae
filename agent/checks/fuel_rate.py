"""Fuel that is out of line with the fuel curve, or with the consumer's other meter or its load."""

from collections import defaultdict
from collections.abc import Iterator

from agent.checks import _curve_doubt, _unit_steps
from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, lasting, the_event
from agent.checks.rules import finding
from agent.ledger.signals import idle_kg_per_h, max_fuel_kg_per_h
from schemas.events import Consumption
from schemas.records import Finding, Stretch
from schemas.times import DAY_MS, HOUR_MS

_IDLE_FACTOR = 5  # a meter may well read nothing at a load below this many times idle
_LEAST_SHARE_OF_SFC = 0.25  # even hydrogen takes over a third of the mass that oil does


def check(case: CheckContext) -> Iterator[Finding]:
    yield from _curve_doubt.check(case)
    yield from _unit_steps.check(case)
    yield from _counter_against_flow(case)
    yield from _meters_against_load(case)
    yield from _entries_against_the_engine(case)
    if case.ship.channels:
        yield from _return_against_supply(case)


def _return_against_supply(case: CheckContext) -> Iterator[Finding]:
    backflow = case.slices("backflow")
    for consumer in sorted({each.subject for each in backflow}):
        its = (each for each in backflow if each.subject == consumer)
        for start_ms, end_ms, parts in clusters(its, lambda each: (each.start_ms, each.end_ms)):
            if (duration_ms := sum(each.duration_ms for each in parts)) > case.max_gap_ms:
                message = (
                    f"The return meter of {case.ship.consumer_name(consumer)} shows more than its "
                    f"supply for {lasting(duration_ms)}."
                )
                yield finding(
                    "return_exceeds_supply", start_ms, end_ms, message, _meters(case, consumer)
                )


def _counter_against_flow(case: CheckContext) -> Iterator[Finding]:
    days: dict[tuple[str, int], list[tuple[int, int, float, float]]] = defaultdict(list)
    for stretch in case.stretches:
        if stretch.start_ms not in case.witnesses:
            continue
        for line in stretch.fuel:
            flow_kg, hours = case.witnesses[stretch.start_ms].get(line[:2], (0, 0))
            if line.basis == "counter" and hours >= 0.995 * line.hours:
                days[line.consumer, stretch.start_ms // DAY_MS].append(
                    (*stretch[:2], line.fuel_kg, flow_kg)
                )
    apart = defaultdict(list)
    for (consumer, _), parts in days.items():
        counter_kg, flow_kg = (sum(part[column] for part in parts) for column in (2, 3))
        floor_kg = 10 * idle_kg_per_h(case.ship.consumer(consumer))
        if abs(counter_kg - flow_kg) > max(
            floor_kg, flow_kg * case.limits.meter_tolerance_pct / 100
        ):
            apart[consumer].append((parts[0][0], parts[-1][1], counter_kg, flow_kg))
    for consumer, its in apart.items():
        for start_ms, end_ms, parts in clusters(its, lambda each: each[:2], 7 * DAY_MS):
            counter_t, flow_t = (sum(part[column] for part in parts) / 1000 for column in (2, 3))
            message = (
                f"The counter of {case.ship.consumer_name(consumer)} gives {counter_t:,.2f} t "
                f"where its flow gives {flow_t:,.2f} t. The counter is used."
            )
            yield finding(
                "meters_disagree",
                start_ms,
                end_ms,
                message,
                _meters(case, consumer),
                fuel_at_stake_t=counter_t - flow_t,
            )


def _meters_against_load(case: CheckContext) -> Iterator[Finding]:
    """Findings where the meters give far less than the load needs, as a pilot meter would."""
    for consumer in (each for each in case.ship.consumers if each.sfc_curve):
        kg_per_kwh = min(sfc for _, sfc in consumer.sfc_curve) / 1000
        short = [
            (stretch.start_ms, stretch.end_ms, metered_kg, needed_kg)
            for stretch in case.stretches
            for line in stretch.energy
            if line.consumer == consumer.id
            and (needed_kg := line.energy_kwh * kg_per_kwh)
            and (metered_kg := _metered_kg(stretch, consumer.id)) is not None
            and metered_kg < _LEAST_SHARE_OF_SFC * needed_kg
            and needed_kg > _IDLE_FACTOR * idle_kg_per_h(consumer) * max(stretch.hours, 1)
        ]
        for start_ms, end_ms, parts in clusters(short, lambda each: each[:2], 7 * DAY_MS):
            metered_t, needed_t = (sum(part[column] for part in parts) / 1000 for column in (2, 3))
            message = (
                f"The meters of {case.ship.consumer_name(consumer.id)} give {metered_t:,.2f} t "
                f"where its load needs about {needed_t:,.2f} t. The meters are used."
            )
            yield finding(
                "fuel_below_load",
                start_ms,
                end_ms,
                message,
                _meters(case, consumer.id),
                fuel_at_stake_t=needed_t - metered_t,
            )


def _metered_kg(stretch: Stretch, consumer: str) -> float | None:
    """The consumer's fuel, or None unless meters give all of it and say when it was burnt."""
    lines = [each for each in stretch.fuel if each.consumer == consumer]
    is_metered = (
        all(each.basis in ("counter", "flow") for each in lines)
        and sum(each.hours for each in lines) >= 0.995 * stretch.hours
        and not stretch.split_estimated_hours
    )
    return sum(each.fuel_kg for each in lines) if is_metered else None


def _entries_against_the_engine(case: CheckContext) -> Iterator[Finding]:
    for entry in case.events(Consumption):
        consumer = case.ship.consumers_by_id.get(entry.consumer)
        kg_per_h = 1000 * entry.mass_t * HOUR_MS / (entry.time - entry.start)
        if consumer and kg_per_h > max_fuel_kg_per_h(consumer):
            message = (
                f"{the_event(entry)} implies {kg_per_h:,.0f} kg/h, more than "
                f"{case.ship.consumer_name(consumer.id)} could burn. It counts as entered."
            )
            yield finding(
                "fuel_rate_high",
                entry.start,
                entry.time,
                message,
                [entry.identity],
                "error",
                fuel_at_stake_t=entry.mass_t,
            )


def _meters(case: CheckContext, consumer: str) -> list[str]:
    return [
        e.name
        for e in case.sensors.signals
        if consumer in (e.consumer, *e.consumers) and e.role in ("counter", "flow")
    ]

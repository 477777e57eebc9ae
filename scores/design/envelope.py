"""The tanker study's index: the CO2 rate at each load and condition, weighted by time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from schemas.records import FuelLine
from schemas.ship import ShipFile
from schemas.ship.design import Services
from scores.design.dual_fuel import fdf_gas
from scores.design.engines import (
    auxiliary_engines,
    co2_t,
    fuel_in_an_hour,
    installed_kw,
    main_engines,
    prime_mover_co2_t_per_h,
)
from scores.design.not_given import Wanted, given
from scores.design.power import eedi_powers
from scores.design.running import Condition, Running
from scores.design.time_shares import (
    Group,
    Observed,
    Point,
    consumer_groups,
    observed_points,
    table_shares,
)

_GROUPS: tuple[Group, ...] = ("main", "auxiliary", "boilers")
_CONDITIONS: tuple[Condition, ...] = ("laden", "ballast", "port")
_MOST_UNPLACED = 0.001
_TANKERS = ("tanker", "chemical_tanker", "combination_carrier")


@dataclass(frozen=True, slots=True)
class Rates:
    """t CO2 an hour."""

    main: float | None
    auxiliary: float | None
    boilers: float | None
    total: float | None


@dataclass(frozen=True, slots=True)
class EnvelopePoint:
    condition: Condition
    load_pct: int
    table_share: float
    measured_share: float | None
    measured_hours: float
    design_rates: Rates
    ledger_rates: Rates | None
    """As measured; what was not measured is as designed. None where nothing at all was."""


@dataclass(frozen=True, slots=True)
class Weighted:
    """The index under one set of time shares."""

    design_rates: Rates
    ledger_rates: Rates | None


@dataclass(frozen=True, slots=True)
class EnvelopeIndex:
    table: str
    by_table: Weighted
    by_ledger: Weighted | None
    measured_hours: float
    points: tuple[EnvelopePoint, ...]
    not_given: tuple[str, ...]
    notes: tuple[str, ...]
    table_applies: bool = True
    """The study's tables are of tankers. Another ship takes one only if her ship file says so."""


def envelope_index(ship: ShipFile, record: Sequence[Running]) -> EnvelopeIndex:
    """Σ share of time × CO2 rate of the main engines, auxiliary engines and boilers."""
    wanted, table = Wanted(), table_shares(ship)
    observed = observed_points(ship, record, wanted.attempt(installed_kw, main_engines(ship)))
    hours = sum(each.hours for each in observed.values())
    has_fuel = any(each.fuel_known_hours for each in observed.values())
    points = []
    for point in sorted({*table, *observed}, key=lambda p: (_CONDITIONS.index(p[0]), -p[1])):
        seen = observed.get(point, Observed())
        designed = {group: wanted.attempt(_design_rate, ship, point, group) for group in _GROUPS}
        measured = _rates(designed | _measured_rates(ship, seen)) if has_fuel else None
        share = seen.hours / hours if hours else None
        points.append(
            EnvelopePoint(
                *point, table.get(point, 0), share, seen.hours, _rates(designed), measured
            )
        )
    envelope = ship.design.envelope
    return EnvelopeIndex(
        table="ship file" if envelope.shares else envelope.pattern.capitalize(),
        by_table=_weighted(points, [each.table_share for each in points]),
        by_ledger=_weighted(points, [e.measured_share or 0 for e in points]) if hours else None,
        measured_hours=hours,
        points=tuple(points),
        not_given=wanted.keys,
        notes=tuple(_notes(ship, record, hours)),
        table_applies=ship.ship.type in _TANKERS
        or bool(envelope.shares or "pattern" in envelope.model_fields_set),
    )


def _rates(by_group: Mapping[Group, float | None]) -> Rates:
    known = [rate for rate in by_group.values() if rate is not None]
    total = sum(known) if len(known) == len(_GROUPS) else None
    return Rates(by_group["main"], by_group["auxiliary"], by_group["boilers"], total)


def _weighted(points: Sequence[EnvelopePoint], shares: Sequence[float]) -> Weighted:
    def mean(rates: Sequence[Rates]) -> Rates:
        used = [(share, each) for share, each in zip(shares, rates, strict=True) if share]
        return _rates(
            {
                group: sum(share * getattr(each, group) for share, each in used)
                if all(getattr(each, group) is not None for _, each in used)
                else None
                for group in _GROUPS
            }
        )

    measured = [each.ledger_rates for each in points if each.ledger_rates]
    return Weighted(mean([e.design_rates for e in points]), mean(measured) if measured else None)


def _measured_rates(ship: ShipFile, seen: Observed) -> dict[Group, float | None]:
    if not seen.fuel_known_hours:
        return {}
    metered = set(consumer_groups(ship).values())
    if ship.design.propulsion == "diesel_electric":
        metered.add("auxiliary")
    return {group: seen.co2_t[group] / seen.fuel_known_hours for group in metered}


def _design_rate(ship: ShipFile, point: Point, group: Group) -> float:
    if group == "main":
        if not point.load_pct:
            return 0.0
        return prime_mover_co2_t_per_h(ship, main_engines(ship), point.load_pct, fdf_gas(ship))
    envelope = ship.design.envelope
    services: list[tuple[Services, float]] = (
        [(each, each.share) for each in envelope.port]
        if point.condition == "port"
        else [(envelope.laden if point.condition == "laden" else envelope.ballast, 1)]
    )
    rate = _auxiliary_rate if group == "auxiliary" else _boiler_rate
    total = sum(share * rate(ship, point, each) for each, share in services)
    return total / sum(share for _, share in services)


def _auxiliary_rate(ship: ShipFile, point: Point, services: Services) -> float:
    """An electric plant's load under way already takes in the ship's services."""
    if ship.design.propulsion == "diesel_electric" and point.load_pct:
        return 0.0
    power_kw = services.auxiliary_kw
    if power_kw is None:
        power_kw = eedi_powers(ship).auxiliary_kw
    return co2_t(ship, fuel_in_an_hour(auxiliary_engines(ship), power_kw, 50, fdf_gas(ship)))


def _boiler_rate(ship: ShipFile, point: Point, services: Services) -> float:
    boiler = next((each for each in ship.consumers if each.kind == "boiler"), None)
    if boiler is None and not services.boiler_kg_per_h:
        return 0.0
    fuel = given(boiler, "a boiler in [[consumers]]").fuel
    kg_per_h = given(services.boiler_kg_per_h, f"design.envelope.{point.condition}.boiler_kg_per_h")
    return co2_t(ship, [FuelLine("", fuel, "entered", kg_per_h, 1)])


def _notes(ship: ShipFile, record: Sequence[Running], placed_h: float) -> Iterator[str]:
    envelope = ship.design.envelope
    if any(e.auxiliary_kw is None for e in (envelope.laden, envelope.ballast, *envelope.port)):
        yield "Where design.envelope gives no auxiliary_kw, the design rates take the EEDI's."
    if all(each.kind != "boiler" for each in ship.consumers):
        yield "The ship file lists no boiler, so none is counted."
    all_h = sum(each.stretch.hours for each in record)
    if all_h - placed_h > _MOST_UNPLACED * all_h:
        yield (
            f"The measured shares leave out {all_h - placed_h:,.1f} h of {all_h:,.1f} h, for which "
            "the main engines' load or the cargo is unknown."
        )
    if any(each.is_from_fuel for each in record):
        yield "Where no load was recorded, it is worked out from the day's fuel and the SFC."

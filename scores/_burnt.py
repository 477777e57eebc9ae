"""What was burnt, as the well-to-wake tables sort it: by certificate, sulphur and converter."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from schemas.events import Bunker, Consumption, Entry, Event, FuelChange
from schemas.events.fuel import ShorePower
from schemas.events.voyage import Departure
from schemas.records import Accounts, Leg, Stretch
from schemas.ship import ShipFile
from schemas.ship.consumers import Consumer, GasEngine
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel
from schemas.times import Period
from scores.deliveries import Lot, NeatFuel, Tanks
from scores.mrv.factors import DEFAULT_FACTORS, _possible_consumers

Converter = GasEngine | Literal["boiler"]

_BY_SLIP: tuple[Converter, ...] = ("otto_medium", "lbsi", "otto_slow", "diesel_slow", "boiler")
_LOW_SULPHUR_PCT: Mapping[BaseFuel, float] = {"HFO": 0.5, "MDO": 0.1, "MGO": 0.1}


class Burnt(NamedTuple):
    """A neat fuel, or one part of a blend, in one kind of converter."""

    fuel: str
    title: str
    part: NeatFuel
    sulphur_pct: float | None
    converter: Converter | None  # of methane only
    fuel_t: float


class Burning:
    """The fuel of legs, which must be asked for in time order and without leaving one out."""

    def __init__(self, accounts: Accounts) -> None:
        self._ship = accounts.ship
        self._tanks = Tanks(replace(accounts, legs=()))
        self._traced = self._tanks.certified_fuels | {
            fuel
            for fuel, its in self._tanks.bunkers.deliveries.items()
            if any(each.sulphur_pct is not None for each in its)
        }
        if self._traced and accounts.legs:
            start_ms = accounts.legs[0].start_ms
            for stretch in (each for leg in legs_with_lead_in(accounts) for each in leg.stretches):
                if stretch.start_ms >= start_ms:
                    break
                for line in (each for each in stretch.fuel if each.fuel in self._traced):
                    self._tanks.trace_line(stretch, line)

    @classmethod
    def from_the_start(cls, accounts: Accounts) -> "Burning":
        """For all of `legs_with_lead_in`, and not only the period's legs."""
        others = (*accounts.other_events, *accounts.of_whole_legs)
        return cls(replace(accounts, legs=(), other_events=others))

    def of(self, legs: Iterable[Leg]) -> Iterator[Burnt]:
        for (lot, consumer, stated_pct), fuel_kg in self._kilograms(legs).items():
            sulphur_pct = (
                self._ship.fuel(lot.fuel).sulphur_pct if stated_pct is None else stated_pct
            )
            for part in lot.parts if fuel_kg else ():
                converter = _converter(self._ship, consumer, part.base)
                fuel_t = fuel_kg * part.mass_share / 1000
                yield Burnt(lot.fuel, lot.title(part), part, sulphur_pct, converter, fuel_t)

    def lots(self, stretch: Stretch) -> Iterator[tuple[str, Lot, float | None, float]]:
        """Each consumer and lot, with the sulphur that its delivery note states, and the kg."""
        tanks = self._tanks
        for line in stretch.fuel:
            plain = tanks._plain_lot(line.fuel)
            if line.fuel not in self._traced:
                yield line.consumer, plain, None, line.fuel_kg
                continue
            for delivery, fuel_kg, *_ in tanks.trace_line(stretch, line):
                lot = tanks.lot_of(delivery) if delivery else plain
                yield line.consumer, lot, delivery.sulphur_pct if delivery else None, fuel_kg

    def _kilograms(self, legs: Iterable[Leg]) -> dict[tuple[Lot, str, float | None], float]:
        found: dict[tuple[Lot, str, float | None], float] = defaultdict(float)
        for stretch in (each for leg in legs for each in leg.stretches):
            for consumer, lot, sulphur_pct, fuel_kg in self.lots(stretch):
                found[lot, consumer, sulphur_pct] += fuel_kg
        return found


def legs_with_lead_in(accounts: Accounts) -> tuple[Leg, ...]:
    """The whole legs. The accounts of one voyage keep those before it under `previous`."""
    whole, previous = accounts.whole_legs, accounts.previous
    if previous and whole and previous.period.end_ms == whole[0].start_ms:
        return *previous.legs, *whole
    return whole


def bearing_on_whole_legs(
    events: Iterable[Event], period: Period, legs: Sequence[Leg]
) -> tuple[Event, ...]:
    """Of those events, the ones that belong in the accounts' `of_whole_legs`."""
    if not legs:
        return ()
    start_ms, end_ms = legs[0].start_ms, legs[-1].end_ms
    outside = [
        each
        for each in events
        if start_ms < each.time < period.start_ms or period.end_ms <= each.time
    ]
    near = [e for e in outside if (e.start if isinstance(e, Entry) else e.time) < end_ms]
    later = [each for each in near if each.time >= period.end_ms]
    notes = {each.bdn for each in later if isinstance(each, Bunker) and each.bdn}
    return (
        *(each for each in near if isinstance(each, ShorePower)),
        *(each for each in later if isinstance(each, Bunker | Consumption | FuelChange)),
        *(e for e in outside if isinstance(e, Bunker) and e.time >= end_ms and e.bdn in notes),
        *(each for each in outside if isinstance(each, Departure) and each.time == end_ms),
    )


def is_high_in_sulphur(burnt: Burnt) -> bool:
    """Whether an oil is known to belong in the tables' row for more sulphur, the lower of two."""
    most_pct = _LOW_SULPHUR_PCT.get(burnt.part.base)
    return most_pct is not None and (burnt.sulphur_pct or 0) > most_pct


def _converter(ship: ShipFile, consumer_id: str, base: BaseFuel) -> Converter | None:
    """What burns the methane. Where that is not known, the one that slips most."""
    if FUEL_RECORDS[base].family != "methane":
        return None
    possible = _possible_consumers(ship, consumer_id, DEFAULT_FACTORS[base])
    return min(map(_converter_of, possible), key=_BY_SLIP.index, default=_BY_SLIP[0])


def _converter_of(consumer: Consumer) -> Converter:
    is_engine = consumer.kind in ("main_engine", "auxiliary_engine")
    return consumer.gas_engine or (_BY_SLIP[0] if is_engine else "boiler")

"""Whatever emits: a lot of fuel in a consumer, or shore power in a port."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.records import Accounts, Leg, Stretch
from schemas.ship import ShipFile
from scores._burnt import Burning, legs_with_lead_in
from scores.deliveries import Lot
from scores.life_cycle._control_areas import is_tier_3
from scores.life_cycle._exhaust import burner
from scores.life_cycle._running import UNMEASURED, Engine, Multipliers
from scores.life_cycle._shore_power import shore_power_rates, shore_power_taken
from scores.life_cycle.factor_sets import _rates
from scores.life_cycle.factors import _Rates

Floats = NDArray[np.float64]
_Places = NDArray[np.int64]
_WITH_OUTPUT = ("main_engine", "auxiliary_engine", "gas_turbine")


class FuelSource(NamedTuple):
    consumer: str
    lot: Lot
    sulphur_pct: float | None  # as its delivery note states it
    is_tier_3: bool

    def rates(self, ship: ShipFile) -> _Rates:
        return _rates(ship, *self)


class ShoreSource(NamedTuple):
    port: str | None

    def rates(self, ship: ShipFile) -> _Rates:
        return shore_power_rates(ship, self.port)


Source = FuelSource | ShoreSource


class Uses(NamedTuple):
    """How much of each source was used in each stretch. The arrays have one row for each use."""

    legs: Sequence[Leg]
    """The whole legs, with those before the period."""
    sources: Sequence[Source]
    leg: _Places
    start_ms: _Places
    source: _Places
    amounts: Floats
    """Tonnes or MWh, times each of the `Multipliers`."""

    def places_in(self, legs: Sequence[Leg]) -> _Places:
        """Each use's place among those legs, which may be cut, or else their number."""
        starts = np.array([leg.start_ms for leg in legs], np.int64)
        ends = np.array([0, *(leg.end_ms for leg in legs)], np.int64)
        after = starts.searchsorted(self.start_ms, "right")
        return np.where(self.start_ms < ends[after], after - 1, len(legs))


def uses_of(accounts: Accounts) -> Uses:
    legs = legs_with_lead_in(accounts) or accounts.legs
    numbers: dict[Source, int] = {}
    places: list[int] = []
    amounts: list[float] = []
    for place, start_ms, source, amount, multipliers in _uses(accounts, legs):
        places += place, start_ms, numbers.setdefault(source, len(numbers))
        amounts += amount, *multipliers
    leg, starts, sources = np.array(places, np.int64).reshape(-1, 3).T
    table = np.array(amounts, float).reshape(-1, 1 + len(UNMEASURED))
    return Uses(legs, list(numbers), leg, starts, sources, table[:, :1] * table[:, 1:])


def summed(places: _Places, rows: Floats, count: int) -> Floats:
    """The rows added up by place, for the places below `count`."""
    return np.stack([np.bincount(places, each, count + 1)[:count] for each in rows.T], 1)


def _uses(
    accounts: Accounts, legs: Sequence[Leg]
) -> Iterator[tuple[int, int, Source, float, Multipliers]]:
    ship, burning, running = accounts.ship, Burning.from_the_start(accounts), _Running(accounts)
    has_tier_3 = {e.id for e in ship.consumers if e.nox_tier == 3 or e.nox_tier_3_g_per_kwh}
    for place, leg in enumerate(legs):
        in_tier_3 = has_tier_3 if has_tier_3 and is_tier_3(ship, leg) else ()
        for stretch in leg.stretches:
            measured = running.during(stretch) if stretch.energy else {}
            for consumer, lot, sulphur_pct, fuel_kg in burning.lots(stretch):
                if fuel_kg:
                    source = FuelSource(consumer, lot, sulphur_pct, consumer in in_tier_3)
                    multipliers = measured.get(consumer, UNMEASURED)
                    yield place, stretch.start_ms, source, fuel_kg / 1000, multipliers
    for place, start_ms, port, kwh in shore_power_taken(accounts, legs):
        yield place, start_ms, ShoreSource(port), kwh / 1000, UNMEASURED


class _Running:
    def __init__(self, accounts: Accounts) -> None:
        ship, self._low_loads = accounts.ship, accounts.low_loads
        self._engines = {e.id: Engine(e) for e in ship.consumers if e.kind in _WITH_OUTPUT}
        self._burner = cache(partial(burner, ship))

    def during(self, stretch: Stretch) -> dict[str, Multipliers]:
        """The multipliers of each engine whose output is known."""
        found, low = {}, self._low_loads.get(stretch.start_ms, ())
        for output in stretch.energy:
            if output.energy_kwh > 0 and (engine := self._engines.get(name := output.consumer)):
                usual_kwh = hours = 0.0
                for line in stretch.fuel:
                    if line.consumer == name and line.fuel_kg:
                        usual_kwh += 1000 * line.fuel_kg / self._burner(name, line.fuel).sfc
                        hours += line.hours
                parts = [each for each in low if each.consumer == name]
                found[name] = engine.multipliers(
                    output, parts, usual_kwh, min(hours, stretch.hours)
                )
        return found

"""The default factors of Annex I A.2, as Delegated Regulation (EU) 2023/2776 set them for 2024."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.errors import WakeledgerError, quoted
from schemas.ship import ShipFile
from schemas.ship.consumers import Consumer, GasEngine
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel
from schemas.times import Period, iso
from scores.carbon import base_fuel

# Over 100 years: Delegated Regulation (EU) 2020/1044.
GWP_CH4 = 28
GWP_N2O = 265
THREE_GASES_FROM_MS = Period.of_year(2024).start_ms  # Article 2(1c)


class EmissionFactors(NamedTuple):
    """Tonnes of gas per tonne of fuel burnt, and the share of the fuel that passes unburnt."""

    co2: float
    ch4: float = 0.00005  # these two are also the act's fallback where it prints TBM or N/A
    n2o: float = 0.00018
    slip_pct: float = 0.0


_METHANE = EmissionFactors(2.750, ch4=0.0, n2o=0.00011)
_HYDROGEN = EmissionFactors(0.0, ch4=0.0)

DEFAULT_FACTORS: Mapping[BaseFuel, EmissionFactors] = {
    "HFO": EmissionFactors(3.114),
    "LFO": EmissionFactors(3.151),
    "MDO": EmissionFactors(3.206),
    "MGO": EmissionFactors(3.206),
    "LNG": _METHANE,
    "LPG_PROPANE": EmissionFactors(3.000),
    "LPG_BUTANE": EmissionFactors(3.030),
    "ETHANE": EmissionFactors(2.927),  # Guidance Document No. 1, Table 7
    "METHANOL": EmissionFactors(1.375),
    "ETHANOL": EmissionFactors(1.913),
    "HYDROGEN": _HYDROGEN,
    "AMMONIA": EmissionFactors(0.0),
    "HVO": EmissionFactors(3.115),
    "FAME": EmissionFactors(2.834),
    "BIO_LNG": _METHANE,
    "BIO_METHANOL": EmissionFactors(1.375),
    "E_DIESEL": EmissionFactors(3.206),
    "E_METHANOL": EmissionFactors(1.375),
    "E_LNG": _METHANE,
    "E_HYDROGEN": _HYDROGEN,
    "E_AMMONIA": EmissionFactors(0.0),
}
SLIP_PCT: Mapping[GasEngine, float] = {
    "otto_medium": 3.1,
    "otto_slow": 1.7,
    "diesel_slow": 0.2,
    "lbsi": 2.6,
}
_HIGHEST_SLIP_PCT = max(SLIP_PCT.values())
# The least savings that Directive (EU) 2018/2001 accepts, on 94 g CO2e/MJ: 50 % and 70 %.
HIGHEST_E_G_PER_MJ: Mapping[BaseFuel, float] = {
    fuel: 47.0 if its.origin == "bio" else 28.2
    for fuel, its in FUEL_RECORDS.items()
    if its.origin != "fossil"
}


def default_factors(ship: ShipFile, fuel: str) -> EmissionFactors:
    """A fuel's row of the table, before any consumer's slip."""
    factors = DEFAULT_FACTORS.get(base_fuel(ship, fuel))
    if factors is None:
        raise WakeledgerError(f"EU MRV has no emission factor for the fuel {quoted(fuel)}")
    return factors


def emission_factors(ship: ShipFile, consumer_id: str, fuel: str) -> EmissionFactors:
    """The factors of one fuel in one consumer. For the whole ship, of the least favourable."""
    factors = default_factors(ship, fuel)
    if factors is _METHANE:
        slips_pct = map(_slip_pct, _possible_consumers(ship, consumer_id, factors))
        return factors._replace(slip_pct=max(slips_pct, default=_HIGHEST_SLIP_PCT))
    if factors is _HYDROGEN:
        kinds = {each.kind for each in _possible_consumers(ship, consumer_id, factors)}
        return factors._replace(n2o=0.0) if kinds == {"fuel_cell"} else factors
    return factors


def slip_assumption(ship: ShipFile, consumer_id: str, fuel: str) -> str | None:
    """A sentence for the reader, where the ship file does not settle the slip."""
    if default_factors(ship, fuel) is not _METHANE:
        return None
    slip_pct = emission_factors(ship, consumer_id, fuel).slip_pct
    consumer = ship.consumers_by_id.get(consumer_id)
    if consumer is None:
        return (
            f"{fuel} that is not metered per consumer takes the highest methane slip that could "
            f"apply, {slip_pct:g} %."
        )
    if consumer.gas_engine is None and slip_pct:
        return (
            f"The engine {consumer.name or consumer.id} burns {fuel} and has no gas_engine in the "
            f"ship file, so it takes the highest default methane slip, {slip_pct:g} %."
        )
    return None


def factor_table() -> dict[str, object]:
    """The factors of EU MRV, as JSON data."""
    return {
        "source": "Regulation (EU) 2015/757, Annex I A.2; Delegated Regulation (EU) 2020/1044",
        "warming_potentials": {"ch4": GWP_CH4, "n2o": GWP_N2O},
        "three_gases_from": iso(THREE_GASES_FROM_MS),
        "fuels": {
            fuel: {"co2_t_per_t": its.co2, "ch4_t_per_t": its.ch4, "n2o_t_per_t": its.n2o}
            for fuel, its in DEFAULT_FACTORS.items()
        },
        "methane_slip_pct": dict(SLIP_PCT),
        "methane_slip_of_unknown_engine_pct": _HIGHEST_SLIP_PCT,
    }


def _possible_consumers(
    ship: ShipFile, consumer_id: str, factors: EmissionFactors
) -> list[Consumer]:
    if consumer_id in ship.consumers_by_id:
        return [ship.consumer(consumer_id)]
    return [
        each
        for each in ship.consumers
        if each.gas_engine or DEFAULT_FACTORS.get(ship.base_fuel(each.fuel)) is factors
    ]


def _slip_pct(consumer: Consumer) -> float:
    if consumer.gas_engine:
        return SLIP_PCT[consumer.gas_engine]
    return _HIGHEST_SLIP_PCT if consumer.kind in ("main_engine", "auxiliary_engine") else 0.0

"""The named factor sets: each lays its own factors over those of the set below it."""

from schemas.ship import ShipFile
from schemas.ship.scoring import FactorSet
from scores.carbon import base_fuel
from scores.deliveries import Lot, _lot
from scores.life_cycle import open_set
from scores.life_cycle.factors import _EMITTED, PHASES, Factors, _as_factors, _Rate, _Rates

_STUDY = "bulk-carrier-study"
_STUDY_SOURCE = "back-calculated from the totals of Blanco-Davis (2015)"
# The study does not say in which phase its other gases arise. Combustion takes the default CH4
# and N2O of Regulation (EU) 2015/757, and production the rest.
_OTHER_GASES_KG_PER_T, _OF_WHICH_COMBUSTION = 100.77, 49.1
_STUDY_HFO: _Rates = {
    ("production", "co2"): _Rate(332.53, _STUDY_SOURCE),
    ("production", "gwp"): _Rate(
        332.53 + _OTHER_GASES_KG_PER_T - _OF_WHICH_COMBUSTION, _STUDY_SOURCE
    ),
    ("combustion", "co2"): _Rate(3114.4, "MEPC.1/Circ.684"),
    ("combustion", "gwp"): _Rate(3114.4 + _OF_WHICH_COMBUSTION, _STUDY_SOURCE),
}


def life_cycle_factors(ship: ShipFile, consumer_id: str, fuel: str) -> Factors:
    """Every phase and substance of one fuel in one consumer, from the ship's chosen set."""
    lot, is_tier_3 = _lot(ship, fuel, None, {}), ship.scores.tier_3 == "always"
    return _as_factors(_rates(ship, consumer_id, lot, None, is_tier_3))


def _rates(
    ship: ShipFile, consumer_id: str, lot: Lot, sulphur_pct: float | None, is_tier_3: bool
) -> _Rates:
    """An engine's or a delivery's own certificate comes before any set."""
    own, base = _own_set(ship), base_fuel(ship, lot.fuel)
    laid_over: _Rates = {}
    if (own.based_on if own else ship.scores.life_cycle_factors) == _STUDY and base == "HFO":
        laid_over |= _STUDY_HFO
    if own:
        laid_over |= _own_factors(own, base) | _own_factors(own, lot.fuel)
    rates = open_set._open_rates(ship, consumer_id, lot, sulphur_pct, is_tier_3)
    return rates | {key: each for key, each in laid_over.items() if not rates[key].is_certified}


def factor_set_source(ship: ShipFile) -> str:
    if own := _own_set(ship):
        return f"{own.source}; the rest from the set '{own.based_on}'"
    if ship.scores.life_cycle_factors == _STUDY:
        return f"CO2 and GWP of HFO {_STUDY_SOURCE}; the rest from the set 'open'"
    return open_set.SOURCE


def factor_table() -> dict[str, object]:
    """The built-in factor sets by name, as JSON data."""
    hfo = {f"{phase}_{gas}": its.kg_per_t for (phase, gas), its in _STUDY_HFO.items()}
    return {"open": open_set.factor_table(), _STUDY: {"source": _STUDY_SOURCE, "hfo_kg_per_t": hfo}}


def _own_set(ship: ShipFile) -> FactorSet | None:
    return ship.scores.factor_sets.get(ship.scores.life_cycle_factors)


def _own_factors(own: FactorSet, fuel: str) -> _Rates:
    return {
        (phase, substance): _Rate(kg_per_t, own.source, own_share=1.0)
        for name, given in own.fuels.items()
        if name.strip().upper() == fuel.upper()
        for phase in PHASES
        for substance in _EMITTED
        if (kg_per_t := getattr(getattr(given, f"{phase}_kg_per_t"), substance)) is not None
    }

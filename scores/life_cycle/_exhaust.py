"""NOx, SOx, PM10 and black carbon from one fuel in one consumer, in kg per tonne.

Each holds at the consumer's usual load. `_running` gives the multipliers for a measured one.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from schemas.ship import ShipFile
from schemas.ship.consumers import Consumer
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel
from scores.carbon import base_fuel
from scores.life_cycle.factors import _UNKNOWN, Substance, _Multiplier, _Rate

Speed = Literal["slow", "medium", "high"]
BurnsAs = Literal["residual", "distillate", "methane", "methanol"]

STUDY = "Fourth IMO GHG Study 2020"
_EPA = "US EPA, Marine Emissions Tools"
_AVERAGE = f"{STUDY}, fleet average"
_REGULATION = "MARPOL Annex VI, regulation 13"
_TIER_NAMES = ("before 2000", "Tier I", "Tier II", "Tier III")

# Regulation 13: below 130 rpm; a and x of a·n^-x; from 2,000 rpm.
_NOX_LIMITS = {1: (17.0, 45, 0.2, 9.8), 2: (14.4, 44, 0.23, 7.7), 3: (3.4, 9, 0.2, 2.0)}
# The tables in g/kWh give residual fuel, distillate and, where there is a third value, methane.
_NOX_BY_TIER: Mapping[str, tuple[tuple[float, float], ...]] = {
    "slow": ((18.1, 17.0), (17.0, 16.0), (15.3, 14.4), (3.6, 3.4)),
    "medium": ((14.0, 13.2), (13.0, 12.2), (11.2, 10.5), (2.8, 2.6)),
    "auxiliary": ((14.7, 13.8), (13.0, 12.2), (11.2, 10.5), (2.8, 2.6)),
    "high": ((11.6, 10.9), (10.4, 9.8), (8.2, 7.7), (2.1, 2.0)),
}
_NOX_BY_KIND = {"boiler": (2.1, 2.0), "gas_turbine": (6.1, 5.7)}
_PM10_BY_KIND = {"boiler": (0.93, 0.16), "gas_turbine": (0.06, 0.01)}
_OTTO_NOX, _METHANE_PM10 = 1.3, 0.03
_BASELINE_SFC: Mapping[str, tuple[float, float, float]] = {
    "slow": (175, 165, 148),
    "medium": (185, 175, 156),
    "high": (195, 185, 156),
    "unknown": (175, 185, 156),
    "boiler": (340, 320, 285),
    "gas_turbine": (305, 300, 203),
}
_PM10_FORMULA = {"residual": (1.35, 2.46), "distillate": (0.23, 0.24)}  # g/kWh, at % sulphur
_HIGHEST_SFC_IN_FORMULA = 250  # far above it, a fuel low in sulphur would give less than none
_SULPHUR_LIMIT_PCT = {"residual": 0.5, "distillate": 0.1}  # MARPOL Annex VI, regulation 14
_METHANOL_SHARE = 0.1  # of the PM10 and black carbon of residual fuel
_FLEET_KG_PER_T: Mapping[str, Mapping[str, float]] = {
    "residual": {"nox": 75.90, "bc": 0.26},
    "distillate": {"nox": 56.71, "bc": 0.38},
    "methane": {"nox": 13.44, "sox": 0.03, "pm10": 0.11, "bc": 0.019},
}
BLACK_CARBON = {
    # a and x of a·load^-x in kg/t, by whether the engine is a two-stroke
    True: {"residual": (0.1500, 0.359), "distillate": (0.03110, 0.397)},
    False: {"residual": (0.2500, 0.968), "distillate": (0.1201, 1.124)},
}
_USUAL_LOAD = {"main_engine": 0.75, "auxiliary_engine": 0.5}
_STAND_INS: Mapping[BaseFuel, BurnsAs] = {
    "LPG_PROPANE": "distillate",
    "LPG_BUTANE": "distillate",
    "METHANOL": "methanol",
    "ETHANOL": "methanol",
}
_CARBON_FREE = ("HYDROGEN", "AMMONIA")


class Burner(NamedTuple):
    """A fuel in a consumer. The consumer is None for fuel that only soundings give."""

    consumer: Consumer | None
    name: str
    fuel: str
    base: BaseFuel
    sfc: float
    """g/kWh of this fuel, at the usual load."""

    @property
    def twin(self) -> BaseFuel:
        """The fossil fuel that is the same molecule or grade."""
        return FUEL_RECORDS[self.base].fossil_equivalent or self.base

    @property
    def burns_as(self) -> BurnsAs | None:
        family = FUEL_RECORDS[self.base].family
        return _STAND_INS.get(self.twin) if family == "other" else family

    @property
    def kind(self) -> str:
        """The row of the tables by kind, or "engine" for a piston engine."""
        kind = self.consumer.kind if self.consumer else "other"
        if kind in _USUAL_LOAD:
            return "engine"
        return "boiler" if kind == "inert_gas_generator" else kind

    def per_tonne(self, g_per_kwh: float, source: str, multiplier: _Multiplier) -> _Rate:
        source = f"{source}: {g_per_kwh:.4g} g/kWh at an SFC of {self.sfc:.4g} g/kWh"
        return _Rate(1000 * g_per_kwh / self.sfc, source, multiplier=multiplier)

    def as_oil(self, oil: BaseFuel) -> float:
        """The tonnes of an oil that hold the energy of a tonne of this fuel. Oils count alike."""
        return _same_energy(self.base, oil)


def burner(ship: ShipFile, consumer_id: str, fuel: str) -> Burner:
    consumer, base = ship.consumers_by_id.get(consumer_id), base_fuel(ship, fuel)
    found = Burner(consumer, ship.consumer_name(consumer_id), fuel, base, 0.0)
    # A boiler's own SFC may be per kWh of heat, and the published factors are not.
    if consumer and consumer.sfc_curve and found.kind != "boiler":
        own = sfc_at(consumer, usual_load(consumer))
        return found._replace(sfc=own / _same_energy(base, base_fuel(ship, consumer.fuel)))
    row = found.kind if found.kind in _BASELINE_SFC else "unknown"
    if consumer and found.kind == "engine":
        row = "high" if consumer.kind == "auxiliary_engine" else speed_of(consumer) or row
    residual, distillate, methane = _BASELINE_SFC[row]
    by_family = {"residual": residual, "distillate": distillate, "methane": methane}
    family = FUEL_RECORDS[base].family
    return found._replace(sfc=by_family.get(family, residual / found.as_oil("HFO")))


def exhaust(
    burner: Burner, sulphur_pct: float | None, is_tier_3: bool = False
) -> dict[Substance, _Rate]:
    """The four air pollutants. `is_tier_3` says that Tier III applies where the ship is."""
    if burner.kind == "fuel_cell" and burner.twin == "HYDROGEN":
        return dict.fromkeys(("nox", "sox", "pm10", "bc"), _Rate(0.0, "it gives off only water"))
    rates: dict[Substance, _Rate] = {
        "nox": _nox(burner, is_tier_3),
        "sox": _sox(burner, sulphur_pct),
        "pm10": _pm10(burner, sulphur_pct),
        "bc": _black_carbon(burner),
    }
    is_oil_proxy = burner.burns_as == "distillate" and burner.base not in ("MDO", "MGO")
    if is_oil_proxy or burner.base == "ETHANOL":
        stand_in = "marine gas oil" if is_oil_proxy else "methanol"
        proxy = f"Air pollutants from burning {burner.fuel} use {stand_in} as a proxy."
        rates["pm10"] = rates["pm10"]._replace(assumption=proxy, own_share=0.0)
    return rates


def nox_limit_g_per_kwh(tier: int, rated_rpm: float) -> float:
    """MARPOL Annex VI, regulation 13, paragraphs 3 to 5."""
    slow, a, x, fast = _NOX_LIMITS[tier]
    return slow if rated_rpm < 130 else fast if rated_rpm >= 2000 else a * rated_rpm**-x


def speed_of(engine: Consumer) -> Speed | None:
    if rpm := engine.rated_rpm:
        return "slow" if rpm <= 300 else "medium" if rpm <= 900 else "high"
    if engine.gas_engine:
        return "slow" if engine.gas_engine in ("otto_slow", "diesel_slow") else "medium"
    return "medium" if engine.kind == "auxiliary_engine" else None


def usual_load(consumer: Consumer) -> float:
    return _USUAL_LOAD.get(consumer.kind, _USUAL_LOAD["main_engine"])


def sfc_at(consumer: Consumer, load: float) -> float:
    loads_pct, sfcs = zip(*consumer.sfc_curve, strict=True)
    return float(np.interp(100 * load, loads_pct, sfcs))


def factor_table() -> dict[str, object]:
    """The exhaust factors, as JSON data."""
    return {
        "source": f"{_REGULATION}; {_EPA}; {STUDY}",
        "nox_limits": {
            str(tier): dict(zip(("below_130_rpm", "a", "x", "from_2000_rpm"), row, strict=True))
            for tier, row in _NOX_LIMITS.items()
        },
        "nox_g_per_kwh_by_tier": {key: list(map(list, row)) for key, row in _NOX_BY_TIER.items()},
        "nox_g_per_kwh": {key: list(row) for key, row in _NOX_BY_KIND.items()},
        "pm10_g_per_kwh": {key: list(row) for key, row in _PM10_BY_KIND.items()},
        "methane_g_per_kwh": {"otto_nox": _OTTO_NOX, "pm10": _METHANE_PM10},
        "baseline_sfc_g_per_kwh": {key: list(row) for key, row in _BASELINE_SFC.items()},
        "fleet_average_kg_per_t": {key: dict(row) for key, row in _FLEET_KG_PER_T.items()},
        "black_carbon_kg_per_t": {
            "two_stroke" if is_two_stroke else "four_stroke": {k: list(v) for k, v in row.items()}
            for is_two_stroke, row in BLACK_CARBON.items()
        },
        "usual_load": dict(_USUAL_LOAD),
        "burns_as": dict(_STAND_INS),
    }


def _same_energy(fuel: BaseFuel, other: BaseFuel) -> float:
    one, two = FUEL_RECORDS[fuel], FUEL_RECORDS[other]
    return 1.0 if one.is_oil and two.is_oil else one.lcv_mj_per_g / two.lcv_mj_per_g


def _nox(burner: Burner, is_tier_3: bool) -> _Rate:
    consumer, column = burner.consumer, int(burner.burns_as != "residual")
    is_methane = burner.burns_as == "methane"
    if consumer and (certified := _certified_nox(burner, consumer, is_tier_3)):
        return certified
    if consumer and burner.kind == "engine":
        if is_methane and consumer.gas_engine not in (None, "diesel_slow"):
            return burner.per_tonne(_OTTO_NOX, f"{_EPA}, gas engine", "nox")
        if consumer.nox_tier is not None:
            return _nox_by_tier(burner, consumer, consumer.nox_tier, is_tier_3)
    if burner.burns_as is None or burner.kind == "fuel_cell":
        return _UNKNOWN
    if burner.kind in _NOX_BY_KIND:
        source = f"{_EPA}, {burner.kind.replace('_', ' ')}"
        rate = burner.per_tonne(_NOX_BY_KIND[burner.kind][column], source, "nox")
        if FUEL_RECORDS[burner.base].is_oil:
            return rate
        proxy = f"NOx from {burner.fuel} in {burner.name} uses marine gas oil as a proxy."
        return rate._replace(assumption=proxy)
    note = "NOx from combustion is the world fleet's average of 2018, not this ship's own."
    if burner.kind == "engine":
        note = (
            f"NOx of {burner.name} is the world fleet's average of 2018. For its own, give "
            "nox_g_per_kwh or nox_tier in the ship file."
        )
    is_diesel_cycle = consumer is not None and consumer.gas_engine == "diesel_slow"
    if burner.burns_as == "residual" or (is_methane and not is_diesel_cycle):
        return _Rate(_FLEET_KG_PER_T[burner.burns_as]["nox"], _AVERAGE, note)
    source = _AVERAGE if FUEL_RECORDS[burner.base].is_oil else f"{_AVERAGE} of gas oil, by energy"
    return _Rate(_FLEET_KG_PER_T["distillate"]["nox"] * burner.as_oil("MGO"), source, note)


def _certified_nox(burner: Burner, consumer: Consumer, is_tier_3: bool) -> _Rate | None:
    given = (
        None if FUEL_RECORDS[burner.base].is_oil else consumer.nox_gas_g_per_kwh,
        consumer.nox_tier_3_g_per_kwh if is_tier_3 else None,
        consumer.nox_g_per_kwh,
    )
    if (g_per_kwh := next((each for each in given if each is not None), None)) is None:
        return None
    note = None
    if consumer.nox_tier == 3 and given[:2] == (None, None) and not consumer.nox_tier_3_g_per_kwh:
        note = (
            f"The nox_g_per_kwh of {burner.name} counts inside and outside NOx control areas. If "
            "its certificate has two values, give the lower as nox_tier_3_g_per_kwh."
        )
    rate = burner.per_tonne(g_per_kwh, "the engine's certificate", "nox")
    return rate._replace(assumption=note, own_share=1.0, is_certified=True)


def _nox_by_tier(burner: Burner, engine: Consumer, tier: int, is_tier_3: bool) -> _Rate:
    notes = []
    if tier == 3 and not is_tier_3:
        tier = 2
        notes.append(f"{burner.name} counts as Tier II where Tier III is not known to apply.")
    if not FUEL_RECORDS[burner.base].is_oil:
        notes.append(f"NOx from {burner.fuel} in {burner.name} goes by tier, an upper bound.")
    if tier and engine.rated_rpm:
        source = f"{_REGULATION}, {_TIER_NAMES[tier]} at {engine.rated_rpm:g} rpm"
        g_per_kwh = nox_limit_g_per_kwh(tier, engine.rated_rpm)
    else:
        speed = speed_of(engine) or "slow"
        row = "auxiliary" if engine.kind == "auxiliary_engine" and speed != "high" else speed
        source = f"{_EPA}, {speed} speed, {_TIER_NAMES[tier]}"
        g_per_kwh = _NOX_BY_TIER[row][tier][burner.burns_as != "residual"]
        if not engine.rated_rpm:
            notes.append(f"{burner.name} has no rated_rpm, so its NOx is that of {speed} speed.")
    rate = burner.per_tonne(g_per_kwh, source, "nox")
    return rate._replace(assumption=" ".join(notes) or None, own_share=1.0)


def _sulphur(burner: Burner, stated_pct: float | None) -> tuple[float, str | None]:
    """The sulphur in per cent, and the note if it is assumed."""
    if stated_pct is not None:
        return stated_pct, None
    pct = _SULPHUR_LIMIT_PCT.get(burner.burns_as or "", 0.0)
    return pct, f"{burner.fuel} has no sulphur_pct in the ship file, so {pct:.2f} % is assumed."


def _sox(burner: Burner, stated_pct: float | None) -> _Rate:
    """97.753 % of the sulphur leaves as SO2, which weighs twice as much."""
    if stated_pct is None and burner.burns_as == "methane":
        return _Rate(_FLEET_KG_PER_T["methane"]["sox"], _AVERAGE)
    if stated_pct is None and burner.twin == "ETHANE":
        return _UNKNOWN
    pct, note = _sulphur(burner, stated_pct)
    source = f"{STUDY}, at {pct:.4g} % sulphur"
    scrubbed_pct = burner.consumer.scrubber_sulphur_pct if burner.consumer else None
    if scrubbed_pct is not None and scrubbed_pct < pct:
        pct, source = scrubbed_pct, f"{STUDY}, scrubbed to {scrubbed_pct:g} % sulphur"
        note = f"The scrubber of {burner.name} is taken to run always, and to remove SOx alone."
        return _Rate(2 * 0.97753 * pct * 10, source, note, 1.0)
    return _Rate(2 * 0.97753 * pct * 10, source, note, float(not note))


def _pm10(burner: Burner, stated_pct: float | None) -> _Rate:
    burns_as = burner.burns_as
    if burns_as is None or burner.kind == "fuel_cell":
        return _UNKNOWN
    if burns_as == "methane":
        if burner.kind not in ("engine", *_PM10_BY_KIND):
            return _Rate(_FLEET_KG_PER_T["methane"]["pm10"], _AVERAGE)
        return burner.per_tonne(_METHANE_PM10, f"{_EPA}, LNG", "pm10")
    share = _METHANOL_SHARE if burns_as == "methanol" else 1.0
    if burner.kind in _PM10_BY_KIND:
        g_per_kwh = share * _PM10_BY_KIND[burner.kind][burns_as == "distillate"]
        if burner.kind == "gas_turbine":
            return burner.per_tonne(g_per_kwh, f"{_EPA}, gas turbine", "pm10")
        proxy = f"PM10 of {burner.name} uses a steam plant as a proxy, whatever the sulphur."
        rate = burner.per_tonne(g_per_kwh, f"{_EPA}, steam turbine", "pm10")
        return rate._replace(assumption=proxy)
    if burns_as == "methanol":
        g_per_kwh = share * _pm10_g_per_kwh("residual", burner.sfc * burner.as_oil("HFO"), 0.5)
        return burner.per_tonne(g_per_kwh, f"{STUDY}, a tenth of HFO's at 0.5 % sulphur", "pm10")
    pct, note = _sulphur(burner, stated_pct)
    g_per_kwh = _pm10_g_per_kwh(burns_as, burner.sfc * burner.as_oil("MGO"), pct)
    rate = burner.per_tonne(g_per_kwh, f"{STUDY}, at {pct:.4g} % sulphur", "pm10")
    return rate._replace(assumption=note, own_share=float(not note))


def _pm10_g_per_kwh(oil: str, sfc: float, sulphur_pct: float) -> float:
    """Equations 16 and 17 of the Study."""
    g_per_kwh, at_pct = _PM10_FORMULA[oil]
    return (
        g_per_kwh + min(sfc, _HIGHEST_SFC_IN_FORMULA) * 7 * 0.02247 * (sulphur_pct - at_pct) / 100
    )


def _black_carbon(burner: Burner) -> _Rate:
    """Equations 18 to 21 of the Study."""
    if burner.twin in _CARBON_FREE:
        return _Rate(0.0, "the fuel holds no carbon")
    if burner.burns_as is None or burner.kind == "fuel_cell":
        return _UNKNOWN
    is_methanol = burner.burns_as == "methanol"
    row, share = ("residual", _METHANOL_SHARE) if is_methanol else (burner.burns_as, 1.0)
    engine = burner.consumer if burner.kind == "engine" else None
    if row == "methane" or engine is None or (speed := speed_of(engine)) is None:
        note = "Black carbon is a world average for boilers, gas and engines with no rated_rpm."
        return _Rate(share * _FLEET_KG_PER_T[row]["bc"], _AVERAGE, note)
    (a, x), load = BLACK_CARBON[speed == "slow"][row], usual_load(engine)
    return _Rate(
        share * a * load**-x,
        f"{STUDY}, {'two' if speed == 'slow' else 'four'}-stroke at {100 * load:g} % load",
        own_share=float(bool(engine.rated_rpm)),
        multiplier="residual_bc" if row == "residual" else "distillate_bc",
    )

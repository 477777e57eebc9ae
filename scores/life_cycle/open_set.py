"""The factor set `open`: published defaults, as they stood in December 2026."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.records import FuelLine
from schemas.ship import ShipFile
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel
from scores.deliveries import BIOFUEL_LCV_MJ_PER_G, Lot, NeatFuel, _lot
from scores.fueleu.factors import _RFNBO_EU_G_PER_MJ, FOSSIL_FUELS, FOSSIL_PATHWAY
from scores.life_cycle import _exhaust, _running, _shore_power
from scores.life_cycle.factors import _UNKNOWN, Factors, Substance, _as_factors, _Rate, _Rates
from scores.mrv.emissions import emissions
from scores.mrv.factors import DEFAULT_FACTORS, slip_assumption

SOURCE = (
    "Regulation (EU) 2023/1805 Annex II, MARPOL Annex VI, the Fourth IMO GHG Study 2020, the US "
    "EPA and NETL, Argonne's GREET model and DTU's marine fuels model"
)
_FUELEU = "Regulation (EU) 2023/1805, Annex II"
_AIR_POLLUTANTS: tuple[Substance, ...] = ("nox", "sox", "pm10", "bc")

# DTU's marine fuels model, g CO2/MJ, and the fuel that the figure is for.
_PRODUCTION_CO2: Mapping[BaseFuel, tuple[float, str]] = {
    "HFO": (8.15, "HFO"),
    "LFO": (8.15, "HFO"),
    "MDO": (7.73, "MDO"),
    "MGO": (7.73, "MGO"),
    "LNG": (6.6, "LNG"),
}
_CO2_BOUNDED_BY_GWP: tuple[BaseFuel, ...] = ("LPG_PROPANE", "LPG_BUTANE", "METHANOL")


class _Upstream(NamedTuple):
    g_per_mj: tuple[float | None, ...]  # of each air pollutant
    given_for: str
    source: str = "GREET"


_RESIDUAL = _Upstream((0.0129, 0.00388, 0.00162, 0.00039), "residual oil, US Gulf Coast", "US NETL")
_ROAD_DIESEL = _Upstream((0.0181, 0.00494, 0.00129, 0.000164), "road diesel")
_GAS = _Upstream((0.0435, 0.0125, 0.0007, None), "compressed natural gas")
_PRODUCTION_POLLUTANTS: Mapping[BaseFuel, _Upstream] = {
    "HFO": _RESIDUAL,
    "LFO": _RESIDUAL,
    "MDO": _ROAD_DIESEL,
    "MGO": _ROAD_DIESEL,
    "LPG_PROPANE": _ROAD_DIESEL,
    "LPG_BUTANE": _ROAD_DIESEL,
    "LNG": _GAS,
    "METHANOL": _GAS,
    "FAME": _Upstream((0.0205, 0.00958, 0.00158, 0.000316), "soy biodiesel"),
    "HVO": _Upstream((0.02269, 0.00993, 0.00168, 0.000326), "soy renewable diesel"),
}
_NO_PROXY: tuple[BaseFuel, ...] = ("HFO", "LFO", "FAME", "HVO")
_BLEND = "A blend's air pollutants are taken to be those of its base."
_GAS_RANGE = (
    " Pipeline gas would give 2.7 times its NOx and a seventh of its SOx. Neither takes in turning "
    "the gas into a liquid fuel."
)


def open_factors(ship: ShipFile, consumer_id: str, fuel: str) -> Factors:
    """A fuel's factors in the open set, as the ship file describes it."""
    lot, is_tier_3 = _lot(ship, fuel, None, {}), ship.scores.tier_3 == "always"
    return _as_factors(_open_rates(ship, consumer_id, lot, None, is_tier_3))


def _open_rates(
    ship: ShipFile, consumer_id: str, lot: Lot, sulphur_pct: float | None, is_tier_3: bool
) -> _Rates:
    """A blend's greenhouse gases are its parts', by mass; its air pollutants are its base's."""
    rates, *others = (_gases(ship, consumer_id, lot, part) for part in lot.parts)
    for added in others:
        share = lot.parts[1].mass_share
        rates = {key: _blended(rates[key], added[key], share) for key in rates}
    burner = _exhaust.burner(ship, consumer_id, lot.fuel)
    stated_pct = ship.fuel(lot.fuel).sulphur_pct if sulphur_pct is None else sulphur_pct
    burnt = _exhaust.exhaust(burner, stated_pct, is_tier_3)
    for substance, made in zip(_AIR_POLLUTANTS, _production_pollutants(burner.base), strict=True):
        rates["production", substance] = made
        rates["combustion", substance] = burnt[substance]
    if others:
        rates["production", "pm10"] = rates["production", "pm10"]._replace(assumption=_BLEND)
    return rates


def _blended(base: _Rate, added: _Rate, share: float) -> _Rate:
    if base.kg_per_t is None or added.kg_per_t is None:
        return base if base.kg_per_t is None else added
    sources = "; ".join(dict.fromkeys((base.source, added.source)))
    kg_per_t = (1 - share) * base.kg_per_t + share * added.kg_per_t
    whole = abs((1 - share) * base.kg_per_t) + abs(share * added.kg_per_t)
    own = added.own_share * abs(share * added.kg_per_t) / whole if whole else 0.0
    return _Rate(kg_per_t, sources, added.assumption, own, added.is_certified)


def _gases(ship: ShipFile, consumer_id: str, lot: Lot, part: NeatFuel) -> _Rates:
    name = lot.fuel if part.base == ship.base_fuel(lot.fuel) else part.base
    gases = emissions(ship, [FuelLine(consumer_id, name, "entered", fuel_kg=1000, hours=0)])
    slip, gwp = slip_assumption(ship, consumer_id, name), _production_gwp(lot, part)
    # A proof's E covers the whole life cycle, however it is split here.
    own = gwp.own_share
    return {
        ("production", "co2"): _production_co2(lot.fuel, part.base, gwp),
        ("production", "gwp"): gwp,
        ("combustion", "co2"): _Rate(gases.co2_t * 1000, _FUELEU, slip, own),
        ("combustion", "gwp"): _Rate(gases.co2e_t * 1000, f"{_FUELEU}; GWP 28 and 265", slip, own),
    }


def calorific_value_mj_per_kg(base: BaseFuel) -> float:
    """A fuel's lower calorific value: FuelEU's where it has one, and else the fuel's own."""
    fossil = FOSSIL_FUELS.get(FOSSIL_PATHWAY.get(base, base))
    if fossil is None or base in BIOFUEL_LCV_MJ_PER_G:
        return 1000 * FUEL_RECORDS[base].lcv_mj_per_g
    return 1000 * fossil.lcv_mj_per_g


def factor_table() -> dict[str, object]:
    """The set's own factors, as JSON data. It takes the rest from FuelEU and EU MRV."""
    return {
        "source": SOURCE,
        "ethane_mj_per_kg": calorific_value_mj_per_kg("ETHANE"),
        "production_co2": {
            fuel: {"g_per_mj": g_per_mj, "given_for": given_for}
            for fuel, (g_per_mj, given_for) in _PRODUCTION_CO2.items()
        },
        "production_pollutants": {
            fuel: {"g_per_mj": dict(zip(_AIR_POLLUTANTS, g, strict=True)), "given_for": given_for}
            for fuel, (g, given_for, _) in _PRODUCTION_POLLUTANTS.items()
        },
        "exhaust": _exhaust.factor_table(),
        "low_load": _running.factor_table(),
        "shore_power": _shore_power.factor_table(),
    }


def _production_co2(fuel: str, base: BaseFuel, gwp: _Rate) -> _Rate:
    if base in _PRODUCTION_CO2:
        g_per_mj, given_for = _PRODUCTION_CO2[base]
        proxy = None if given_for == base else f"CO2 from producing {fuel} is that of {given_for}."
        return _Rate(g_per_mj * calorific_value_mj_per_kg(base), "DTU marine fuels model", proxy)
    if gwp.kg_per_t is None:
        return gwp
    if FUEL_RECORDS[base].origin == "fossil" and base not in _CO2_BOUNDED_BY_GWP:
        return _UNKNOWN
    bound = f"All warming gases from producing {fuel} are taken as CO2, which overstates it."
    return gwp._replace(assumption=bound)


def _production_gwp(lot: Lot, part: NeatFuel) -> _Rate:
    base, proof, origin = part.base, part.certificate, FUEL_RECORDS[part.base].origin
    mj_per_kg = calorific_value_mj_per_kg(base)
    if origin == "fossil":
        fossil = FOSSIL_FUELS.get(base)
        return _Rate(fossil.wtt_g_per_mj * mj_per_kg, _FUELEU) if fossil else _UNKNOWN
    mj_per_kg = proof.lcv_mj_per_kg or mj_per_kg
    if proof.e_g_per_mj is None:
        if origin == "synthetic":
            return _Rate(None, "neither its delivery nor the ship file gives its e_g_per_mj")
        twin = FOSSIL_PATHWAY[base]
        return _Rate(
            FOSSIL_FUELS[twin].wtt_g_per_mj * mj_per_kg,
            f"Regulation (EU) 2023/1805, Article 10(1): as fossil {twin}",
            f"{lot.title(part)} has no e_g_per_mj, so its production counts as that of "
            f"fossil {twin}, with no credit for CO2 taken up.",
        )
    source = f"e_g_per_mj of BDN {lot.bdn}" if lot.bdn else "e_g_per_mj as given"
    if origin == "synthetic":  # its E takes in the burning, which is counted apart
        eu = _RFNBO_EU_G_PER_MJ[base] if proof.eu_g_per_mj is None else proof.eu_g_per_mj
        kg_per_t, less = (proof.e_g_per_mj - eu) * mj_per_kg, "the part from burning it"
    else:  # its E leaves out the CO2 at the funnel, which the feedstock took up
        kg_per_t = proof.e_g_per_mj * mj_per_kg - DEFAULT_FACTORS[base].co2 * 1000
        less = "CO2 taken up"
    unproven = (
        f"{lot.title(part)} is credited by its e_g_per_mj, though it is not marked certified."
    )
    note = None if proof.certified else unproven
    return _Rate(kg_per_t, f"{source}, less {less} ({_FUELEU})", note, 1.0, lot.bdn is not None)


def _production_pollutants(base: BaseFuel) -> list[_Rate]:
    if not (row := _PRODUCTION_POLLUTANTS.get(base)):
        return [_UNKNOWN] * len(_AIR_POLLUTANTS)
    proxy = f"Air pollutants from producing {base} use {row.given_for} as a proxy."
    proxy += _GAS_RANGE if row is _GAS else ""
    mj_per_kg, note = calorific_value_mj_per_kg(base), None if base in _NO_PROXY else proxy
    return [
        _UNKNOWN if g is None else _Rate(g * mj_per_kg, f"{row.source}, {row.given_for}", note)
        for g in row.g_per_mj
    ]

"""The fuel that a ship's engines burn today, as the factors of a comparison."""

from collections.abc import Iterator, Mapping
from math import isclose
from typing import NamedTuple

from schemas.ship import ShipFile
from schemas.ship.fuels import FUEL_RECORDS
from scores.alternatives._fuel_factors import (
    UPSTREAM,
    Burnt,
    assumptions,
    gas_engines,
    mj_per_kg,
    on_fossil,
    per_tonne,
    twin_of,
)
from scores.alternatives.factors import Factor, Factors
from scores.carbon import base_fuel
from scores.life_cycle._sources import FuelSource

_CONSUMPTION = "diesel.consumption_g_per_kwh"
_SOURCE = "This ship's engines and fuel, as in her life-cycle score"
_SAME_ENERGY = "As much energy for each kWh as this ship's engines take"
_BASES = {"diesel": ("MDO", "MGO"), "lng": ("LNG",), "methanol": ("METHANOL",)}
_NEARLY_ALL = 0.9  # of the energy
_AT_THE_FUNNEL = ("co2_kg_per_t", "ch4_kg_per_t", "n2o_kg_per_t", "nox_kg_per_t", "sox_kg_per_t")


class OwnFuel(NamedTuple):
    name: str
    is_diesel: bool  # nothing but fossil distillate, which the option Diesel stands for
    factors: Mapping[str, Factor]  # those that change, and the group `own` unless it is diesel
    notes: tuple[str, ...]
    carrier: str | None = None  # the option that she runs on already, but for a little pilot oil


def with_own_consumption(factors: Factors, diesel_g_per_kwh: float | None, basis: str) -> Factors:
    if not diesel_g_per_kwh or factors.by_key[_CONSUMPTION].standing == "own":
        return factors
    source = f"the {basis.replace('_', ' ')}, as diesel of the same energy"
    return factors.with_own(_CONSUMPTION, diesel_g_per_kwh, source)


def own_fuel(ship: ShipFile, burnt: Burnt, factors: Factors) -> OwnFuel:
    """`factors` holds the ship's own consumption of diesel, and whatever the user has set."""
    burnt = {key: kg for key, kg in burnt.items() if kg > 0}
    by_mass = sorted(burnt, key=lambda key: -burnt[key])
    name = " and ".join(dict.fromkeys(each.lot.fuel for each in by_mass))
    found, notes = dict(_other_engines(ship, burnt, factors)), assumptions(ship, burnt)
    lng, lng_notes = gas_engines(ship, burnt, factors)
    found |= lng
    if factors.by_key["lng.ch4_kg_per_t"].standing != "own":
        notes += lng_notes
    if all(part.base in ("MDO", "MGO") for each in burnt for part in each.lot.parts):
        for key, value in per_tonne(ship, burnt).items():
            if key == "sox_kg_per_t" or not isclose(value, factors[f"diesel.{key}"], rel_tol=1e-6):
                found[f"diesel.{key}"] = Factor(value, "own", _SOURCE)
        return OwnFuel(name or "diesel", True, _unless_set(factors, found), notes)
    found = _unless_set(factors, found)
    own, own_notes = _own_group(ship, burnt, Factors({**factors.by_key, **found}), name)
    return OwnFuel(name, False, found | own, (*notes, *own_notes), _carrier(ship, burnt))


def _carrier(ship: ShipFile, burnt: Burnt) -> str | None:
    mj = {each: kg * mj_per_kg(each.lot) for each, kg in burnt.items()}
    for carrier, bases in _BASES.items():
        its_mj = sum(mj[each] for each in mj if _grade(ship, each) in bases)
        if its_mj >= _NEARLY_ALL * sum(mj.values()):
            return carrier
    return None


def _grade(ship: ShipFile, source: FuelSource) -> str:
    """A biofuel oil is another fuel than diesel, but bio-LNG is LNG."""
    base = base_fuel(ship, source.lot.fuel)
    return base if FUEL_RECORDS[base].is_oil else twin_of(ship, source)


def _unless_set(factors: Factors, found: Mapping[str, Factor]) -> dict[str, Factor]:
    return {key: each for key, each in found.items() if factors.by_key[key].standing != "own"}


def _other_engines(ship: ShipFile, burnt: Burnt, factors: Factors) -> Iterator[tuple[str, Factor]]:
    """Engines like hers on another fuel: no more efficient than hers, and no cleaner."""
    diesel_mj_per_kg = factors["diesel.energy_mj_per_kg"]
    for fuel in ("methanol", "lng"):
        as_diesel = factors["diesel.consumption_g_per_kwh"] - factors[f"{fuel}.pilot_g_per_kwh"]
        g_per_kwh = max(0, as_diesel) * diesel_mj_per_kg / factors[f"{fuel}.energy_mj_per_kg"]
        yield f"{fuel}.consumption_g_per_kwh", Factor(g_per_kwh, "proxy", _SAME_ENERGY)
    oil = per_tonne(ship, _on_oil(ship, burnt))
    if "nox_kg_per_t" in oil:
        per_mj = oil["nox_kg_per_t"] / oil["energy_mj_per_kg"]
        yield "diesel.nox_kg_per_t", Factor(per_mj * diesel_mj_per_kg, "own", _SOURCE)
        methanol = per_mj * factors["methanol.energy_mj_per_kg"]
        yield "methanol.nox_kg_per_t", Factor(methanol, "proxy", "Her own, for the same energy")
    hers = {each: kg for each, kg in burnt.items() if twin_of(ship, each) == "METHANOL"}
    for key, value in per_tonne(ship, on_fossil(hers, "METHANOL")).items():
        if key != "energy_mj_per_kg":
            yield f"methanol.{key}", Factor(value, "own", _SOURCE)


def _on_oil(ship: ShipFile, burnt: Burnt) -> Burnt:
    """The same energy in the same engines, with gas oil in place of any fuel that is no oil."""
    oil = {e: kg for e, kg in burnt.items() if FUEL_RECORDS[base_fuel(ship, e.lot.fuel)].is_oil}
    return oil | dict(on_fossil({e: kg for e, kg in burnt.items() if e not in oil}, "MGO"))


def _own_group(
    ship: ShipFile, burnt: Burnt, factors: Factors, name: str
) -> tuple[dict[str, Factor], tuple[str, ...]]:
    known, notes = per_tonne(ship, burnt), []
    its_mj_per_kg = known["energy_mj_per_kg"]
    as_diesel = its_mj_per_kg / factors["diesel.energy_mj_per_kg"]
    known["consumption_g_per_kwh"] = factors["diesel.consumption_g_per_kwh"] / as_diesel
    own = {key: Factor(value, "own", _SOURCE) for key, value in known.items()}
    scales = dict.fromkeys(_AT_THE_FUNNEL, as_diesel)
    scales |= {f"upstream_{gas}_g_per_mj": 1.0 for gas in UPSTREAM}
    for key in (each for each in scales if each not in known):
        value = factors[f"diesel.{key}"] * scales[key]
        own[key] = Factor(value, "proxy", "Diesel's, for the same energy")
    if any(each.standing == "proxy" for each in own.values()):
        notes.append(f"Some emissions of {name} are not published, so diesel's stand in for them.")
    like = _nearest_option(ship, burnt)
    for key in ("plant_eur_per_kw", "maintenance_eur_per_kwh"):
        own[key] = Factor(factors[f"{like}.{key}"], "proxy", f"As {like}.{key}")
    if (eur_per_t := ship.compare.own_fuel_eur_per_t) is not None:
        own["price_eur_per_kg"] = Factor(eur_per_t / 1000, "own", "own_fuel_eur_per_t")
    else:
        eur_per_mj = factors[f"{like}.price_eur_per_kg"] / factors[f"{like}.energy_mj_per_kg"]
        source = f"As {like}.price_eur_per_kg, for the same energy"
        own["price_eur_per_kg"] = Factor(eur_per_mj * its_mj_per_kg, "proxy", source)
        notes.append(
            f"Her fuel is priced at {1000 * eur_per_mj * its_mj_per_kg:,.0f} €/t for want of "
            "own_fuel_eur_per_t under [compare]."
        )
    return {f"own.{key}": each for key, each in own.items()}, tuple(notes)


def _nearest_option(ship: ShipFile, burnt: Burnt) -> str:
    """The option whose engines are most like those that burn most of her fuel."""
    base = base_fuel(ship, max(burnt, key=lambda key: burnt[key]).lot.fuel)
    record = FUEL_RECORDS[base]
    return "diesel" if record.is_oil else "lng" if record.family == "methane" else "methanol"

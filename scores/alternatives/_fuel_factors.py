"""What a tonne of fuel gives off in a ship's own engines: as delivered, or a fossil one instead."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from schemas.records import FuelLine
from schemas.ship import ShipFile
from schemas.ship.consumers import Consumer
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel, Certificate
from scores.alternatives.factors import Factor, Factors
from scores.carbon import base_fuel
from scores.deliveries import Lot, NeatFuel
from scores.life_cycle._exhaust import speed_of
from scores.life_cycle._sources import FuelSource
from scores.life_cycle.factors import Substance
from scores.life_cycle.open_set import calorific_value_mj_per_kg
from scores.mrv.emissions import emissions
from scores.mrv.factors import DEFAULT_FACTORS, SLIP_PCT

Burnt = Mapping[FuelSource, float]  # kg
UPSTREAM: tuple[Substance, ...] = ("gwp", "nox", "sox")

_Values = Mapping[str, float | None]


def mj_per_kg(lot: Lot) -> float:
    """A blend's is its parts', by mass."""
    return sum(each.mass_share * calorific_value_mj_per_kg(each.base) for each in lot.parts)


def twin_of(ship: ShipFile, source: FuelSource) -> BaseFuel:
    """The fossil fuel that is the same molecule or grade."""
    base = base_fuel(ship, source.lot.fuel)
    return FUEL_RECORDS[base].fossil_equivalent or base


def on_fossil(burnt: Burnt, base: BaseFuel) -> Burnt:
    """The same energy in the same engines, from a fossil fuel with nothing blended in."""
    lot = Lot(base, None, (NeatFuel(base, 1.0, Certificate()),))
    found: dict[FuelSource, float] = defaultdict(float)
    for source, kg in burnt.items():
        instead = source._replace(lot=lot, sulphur_pct=None)
        found[instead] += kg * mj_per_kg(source.lot) / mj_per_kg(lot)
    return found


def per_tonne(ship: ShipFile, burnt: Burnt) -> dict[str, float]:
    """The means by mass. A factor that is unknown for any of the fuels is left out."""
    return _means((_values(ship, source), kg) for source, kg in burnt.items())


def assumptions(ship: ShipFile, burnt: Burnt) -> tuple[str, ...]:
    """What her fuel's greenhouse gas rests on, for want of a certificate or an engine's type."""
    rates = (
        each.rates(ship)[phase, "gwp"] for each in burnt for phase in ("production", "combustion")
    )
    return tuple(sorted({each.assumption for each in rates if each.assumption}))


def gas_engines(
    ship: ShipFile, burnt: Burnt, factors: Factors
) -> tuple[dict[str, Factor], tuple[str, ...]]:
    """The factors of LNG in her gas engines, and in gas engines like those that are none."""
    on_gas = {each.consumer for each in burnt if twin_of(ship, each) == "LNG"}
    parts: list[tuple[_Values, float]] = []
    assumed = []
    for source, kg in on_fossil(burnt, "LNG").items():
        engine, values = ship.consumers_by_id.get(source.consumer), _values(ship, source)
        if source.consumer not in on_gas and not (engine and engine.gas_engine):
            slip_pct = _slip_pct(engine)
            values = {**values, **_with_slip(slip_pct)}
            if not engine or engine.kind != "gas_turbine":
                values["nox_kg_per_t"] = factors["lng.nox_kg_per_t"]
            assumed.append(f"{ship.consumer_name(source.consumer)} {slip_pct:g} %")
        parts.append((values, kg))
    source_text = "Gas engines of the size and speed of hers" if assumed else "Her own gas engines"
    found = {
        f"lng.{key}": Factor(value, "proxy" if assumed else "own", source_text)
        for key, value in _means(parts).items()
        if key != "energy_mj_per_kg" and abs(value - factors[f"lng.{key}"]) > 1e-4 * abs(value)
    }
    note = (
        f"The LNG option takes a methane slip by rated_rpm, or else the highest: "
        f"{', '.join(assumed)}. To try another type, give the engine a gas_engine."
    )
    return found, (note,) if assumed else ()


def _slip_pct(engine: Consumer | None) -> float:
    """Of the gas engine in its place. A two-stroke takes the higher of its two cycles'."""
    if engine and engine.kind == "gas_turbine":
        return 0.0
    return SLIP_PCT["otto_slow" if engine and speed_of(engine) == "slow" else "otto_medium"]


def _with_slip(slip_pct: float) -> dict[str, float | None]:
    burnt_kg, lng = 1000 - 10 * slip_pct, DEFAULT_FACTORS["LNG"]
    return {
        "co2_kg_per_t": burnt_kg * lng.co2,
        "ch4_kg_per_t": 10 * slip_pct,
        "n2o_kg_per_t": burnt_kg * lng.n2o,
    }


def _values(ship: ShipFile, source: FuelSource) -> dict[str, float | None]:
    """In kg per tonne, also upstream."""
    rates = source.rates(ship)
    lines = (
        FuelLine(source.consumer, each.base, "entered", 1e6 * each.mass_share, 0)
        for each in source.lot.parts
    )
    gases = emissions(ship, lines)
    return {
        "energy_mj_per_kg": mj_per_kg(source.lot),
        "co2_kg_per_t": rates["combustion", "co2"].kg_per_t,
        "ch4_kg_per_t": gases.ch4_t,
        "n2o_kg_per_t": gases.n2o_t,
        "nox_kg_per_t": rates["combustion", "nox"].kg_per_t,
        "sox_kg_per_t": rates["combustion", "sox"].kg_per_t,
        **{f"upstream_{gas}_g_per_mj": rates["production", gas].kg_per_t for gas in UPSTREAM},
    }


def _means(parts: Iterable[tuple[_Values, float]]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    unknown, all_kg = set(), 0.0
    for values, kg in parts:
        all_kg += kg
        unknown |= {key for key, value in values.items() if value is None}
        for key, value in values.items():
            sums[key] += (value or 0) * kg
    return {
        key: value / (sums["energy_mj_per_kg"] if key.startswith("upstream") else all_kg)
        for key, value in sums.items()
        if key not in unknown
    }

"""The ways to drive a ship, and what each emits and costs in a year, from well to wake."""

import math
from typing import Literal, NamedTuple, get_args

from schemas.ship.compare import Grid
from scores.alternatives._room import Room
from scores.alternatives.duty import Duty
from scores.alternatives.factors import Factors

Carrier = Literal["diesel", "battery", "methanol", "lng", "hydrogen", "ammonia", "own"]

GRID_NAMES: dict[Grid, str] = {
    "croatia": "Croatia",
    "eu": "EU",
    "china": "China",
    "usa": "USA",
    "norway": "Norway",
}
_MJ_PER_KWH = 3.6


class Option(NamedTuple):
    carrier: Carrier
    pathway: Literal["near", "far", "grey", "green", "electrolysis"] | None = None
    grid: Grid | None = None

    @property
    def key(self) -> str:
        """Such as battery_norway."""
        return "_".join(filter(None, self))

    @property
    def is_usual(self) -> bool:
        """The pathway that stands for its fuel, where there is room for only one."""
        return self.pathway in (None, "near", "grey")

    @property
    def label(self) -> str:
        name = {"lng": "LNG", "own": "Her own fuel"}.get(self.carrier, self.carrier.capitalize())
        detail = f"{GRID_NAMES[self.grid]} grid" if self.grid else self.pathway
        return f"{name}, {detail}" if detail else name


DIESEL = Option("diesel")
_OWN = Option("own")
_GRIDS: tuple[Grid, ...] = get_args(Grid)
OPTIONS: tuple[Option, ...] = (
    DIESEL,
    *(Option("battery", grid=grid) for grid in _GRIDS),
    Option("battery", "green"),
    Option("methanol"),
    Option("lng", "near"),
    Option("lng", "far"),
    *(
        option
        for carrier in ("hydrogen", "ammonia")
        for option in (
            Option(carrier, "grey"),
            Option(carrier, "green"),
            *(Option(carrier, "electrolysis", grid) for grid in _GRIDS),
        )
    ),
)


class Releases(NamedTuple):
    gwp_kg: float
    nox_kg: float
    sox_kg: float

    def times(self, amount: float) -> "Releases":
        return Releases(*(amount * each for each in self))

    def plus(self, other: "Releases") -> "Releases":
        return Releases(*map(sum, zip(self, other, strict=True)))


class Costs(NamedTuple):
    """In a year, undiscounted. None where the size of the plant is unknown."""

    investment_eur: float | None
    replacement_eur: float | None
    maintenance_eur: float
    energy_eur: float

    @property
    def total_eur(self) -> float | None:
        return None if None in self else sum(filter(None, self))


class Running(NamedTuple):
    """A year of one option."""

    bought: float
    bought_unit: Literal["t", "MWh"]
    releases: Releases
    costs: Costs
    battery_t: float | None = None


def running(option: Option, duty: Duty, factors: Factors) -> Running:
    if option.carrier == "battery":
        return _battery(option, duty, factors)
    if option.carrier in ("hydrogen", "ammonia"):
        return _fuel_cell(option, duty, factors)
    return _engine(option, duty, factors)


def _store(option: Option, duty: Duty, year: Running, factors: Factors) -> Room | None:
    """The tanks or battery for the longest voyage. None if that is unknown, or she has them."""
    fuel, trip_kwh = option.carrier, duty.longest_trip_kwh
    if fuel == "own" or not trip_kwh:
        return None
    if fuel == "battery":
        size_kwh = _with_margin(duty, "battery", factors) or 0
        return Room(size_kwh * factors["storage.battery_l_per_kwh"] / 1000, year.battery_t or 0)
    fuel_t = year.bought * trip_kwh / duty.energy_kwh * (1 + factors["storage.margin_pct"] / 100)
    with_tank = 1 if fuel in ("diesel", "methanol") else factors[f"storage.{fuel}_kg_per_kg"]
    return Room(fuel_t * factors[f"storage.{fuel}_l_per_kg"], fuel_t * with_tank)


def _engine(option: Option, duty: Duty, factors: Factors) -> Running:
    fuel, kwh = option.carrier, duty.energy_kwh
    fuel_kg = kwh * factors[f"{fuel}.consumption_g_per_kwh"] / 1000
    has_pilot = fuel in ("methanol", "lng")
    pilot_kg = kwh * factors[f"{fuel}.pilot_g_per_kwh"] / 1000 if has_pilot else 0.0
    carrier_kg = 0.0
    if option.pathway == "far":
        further_nm = factors["lng.far_nm"] - factors["lng.near_nm"]
        carrier_kg = fuel_kg * further_nm / 1000 * factors["lng.burnt_pct_per_1000_nm"] / 100
    releases = _burnt(fuel, factors).times(fuel_kg + carrier_kg)
    costs = Costs(
        _per_year(duty.installed_kw, factors[f"{fuel}.plant_eur_per_kw"], factors),
        0.0,
        kwh * factors[f"{fuel}.maintenance_eur_per_kwh"],
        fuel_kg * factors[f"{fuel}.price_eur_per_kg"]
        + pilot_kg * factors["diesel.price_eur_per_kg"],
    )
    pilot = _burnt("diesel", factors).times(pilot_kg)
    return Running(fuel_kg / 1000, "t", releases.plus(pilot), costs)


def _burnt(fuel: str, factors: Factors) -> Releases:
    """Per kg, with its production."""
    funnel = Releases(
        factors[f"{fuel}.co2_kg_per_t"]
        + factors[f"{fuel}.ch4_kg_per_t"] * factors["potentials.gwp_of_ch4"]
        + factors[f"{fuel}.n2o_kg_per_t"] * factors["potentials.gwp_of_n2o"],
        factors[f"{fuel}.nox_kg_per_t"],
        factors[f"{fuel}.sox_kg_per_t"],
    )
    upstream = _released(f"{fuel}.upstream", "mj", factors)
    return funnel.times(1 / 1000).plus(upstream.times(factors[f"{fuel}.energy_mj_per_kg"]))


def _released(supply: str, per: str, factors: Factors) -> Releases:
    gases = ("gwp", "nox", "sox")
    return Releases(*(factors[f"{supply}_{gas}_g_per_{per}"] / 1000 for gas in gases))


def _battery(option: Option, duty: Duty, factors: Factors) -> Running:
    bought_kwh = duty.energy_kwh / (factors["battery.efficiency_pct"] / 100)
    size_kwh = _with_margin(duty, "battery", factors)
    renewals_eur = _renewals("battery", factors) * factors["battery.replacement_eur_per_kwh"]
    costs = Costs(
        _per_year(size_kwh, factors["battery.plant_eur_per_kwh"], factors),
        _per_year(size_kwh, renewals_eur, factors),
        duty.energy_kwh * factors["battery.maintenance_eur_per_kwh"],
        bought_kwh * factors["electricity.price_eur_per_kwh"],
    )
    supply = f"electricity.{option.grid or option.pathway}"
    releases = _released(supply, "kwh", factors).times(bought_kwh)
    battery_t = size_kwh and size_kwh * factors["battery.mass_kg_per_kwh"] / 1000
    return Running(bought_kwh / 1000, "MWh", releases, costs, battery_t)


def _fuel_cell(option: Option, duty: Duty, factors: Factors) -> Running:
    fuel, efficiency = option.carrier, factors["fuel_cell.efficiency_pct"] / 100
    cell_eur_per_kw = plant_eur_per_kw = factors["fuel_cell.plant_eur_per_kw"]
    if fuel == "ammonia":
        efficiency *= factors["ammonia.cracking_efficiency_pct"] / 100
        plant_eur_per_kw += factors["ammonia.cracker_eur_per_kw"]
    fuel_mj = duty.energy_kwh * _MJ_PER_KWH / efficiency
    fuel_kg = fuel_mj / factors[f"{fuel}.energy_mj_per_kg"]
    if option.grid:
        drawn_kwh = fuel_kg * factors[f"{fuel}.electrolysis_kwh_per_kg"]
        releases = _released(f"electricity.{option.grid}", "kwh", factors).times(drawn_kwh)
    else:
        releases = _released(f"{fuel}.{option.pathway}", "mj", factors).times(fuel_mj)
    tank_eur_per_kwh = factors[f"{fuel}.tank_eur_per_kwh"] / efficiency
    tank_eur = _per_year(_with_margin(duty, "fuel_cell", factors), tank_eur_per_kwh, factors)
    plant_eur = _per_year(duty.installed_kw, plant_eur_per_kw, factors)
    costs = Costs(
        None if tank_eur is None or plant_eur is None else tank_eur + plant_eur,
        _per_year(duty.installed_kw, _renewals("fuel_cell", factors) * cell_eur_per_kw, factors),
        duty.energy_kwh * factors["fuel_cell.maintenance_eur_per_kwh"],
        fuel_kg * factors[f"{fuel}.{option.pathway}_price_eur_per_kg"],
    )
    return Running(fuel_kg / 1000, "t", releases, costs)


def _with_margin(duty: Duty, plant: str, factors: Factors) -> float | None:
    trip_kwh = duty.longest_trip_kwh
    return trip_kwh and trip_kwh * (1 + factors[f"{plant}.margin_pct"] / 100)


def _renewals(plant: str, factors: Factors) -> int:
    return math.ceil(factors["ship.life_years"] / factors[f"{plant}.life_years"]) - 1


def _per_year(size: float | None, eur_per_unit: float, factors: Factors) -> float | None:
    return None if size is None else size * eur_per_unit / factors["ship.life_years"]

"""The changes of method: the only grounds on which a figure of an earlier pack may differ."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from agent.verification.evidence import _regime_changes as regimes
from agent.verification.evidence._fuel_margin import opening_stay
from schemas.events.fuel import Bunker, ShorePower
from schemas.records import Accounts, fuel_lines
from scores._bunkers import deliveries
from scores.deliveries import _has_own_lot
from scores.design.envelope import _TANKERS
from scores.geography import _MISFILED


class MethodChange(NamedTuple):
    """One reason why the same facts give other figures than before.

    `figures` are named as `verify` prints them, with * for any text; `but_not` takes some out
    again. `bears_on` tells from the recomputed accounts whether the change can touch a pack at
    all, such as only one with a gap. With `is_estimate`, an amount may differ only by what the
    fuel that no meter gives, and the opening stay, can account for.
    """

    release: str
    reason: str
    figures: tuple[str, ...]
    bears_on: Callable[[Accounts], bool] = lambda _: True
    but_not: tuple[str, ...] = ()
    is_estimate: bool = False

    def covers(self, figure: str) -> bool:
        return _matches(figure, self.figures) and not _matches(figure, self.but_not)


def _matches(figure: str, names: tuple[str, ...]) -> bool:
    patterns = (".*".join(map(re.escape, each.split("*"))) for each in names)
    return any(re.fullmatch(pattern, figure) for pattern in patterns)


def _unmetered_share(accounts: Accounts) -> float:
    """Roughly, the share of the fuel whose amount or time no meter gives."""
    stretches = [each for leg in accounts.whole_legs for each in leg.stretches]
    hours = sum(each.hours for each in stretches) or 1
    unsure_hours = sum(each.missing_hours + each.split_estimated_hours for each in stretches)
    kg: dict[str, float] = defaultdict(float)
    unmetered_hours: dict[str, float] = defaultdict(float)
    for line in fuel_lines(accounts.whole_legs):
        kg[line.consumer] += line.fuel_kg
        if line.basis in ("estimated", "entered"):
            unmetered_hours[line.consumer] += line.hours
    weighted = sum(kg[name] * each for name, each in unmetered_hours.items())
    return (unsure_hours + weighted / (sum(kg.values()) or 1)) / hours


_FUEL_CURVE = (
    "Gaps, dead meters and the split of fuel between legs follow the ship's own fuel curve"
)
_NOT_FROM_FUEL = (
    *("*distance*", "*cargo*", "*transport_work*", "*hours_at_sea*", "*_port", "*.start", "*.end"),
    *("factors.json: tables*", "factors.json: applied*.value"),
    *("*.applies", "*.year", "*: period", "*surrender_by*", "*price*", "*.kind", "*].scope"),
    *("scores.json: uk_ets*.share", "*fueleu.target", "*.carbon_factor", "*.lcv_mj_per_g"),
    *("*cii.required", "*cii.boundaries*", "*cii.capacity", "*cii.ship_type"),
)
_OF_THE_REPORT = ("report.json: figures.*", "report.json: tables.*", "factors.json: applied*")
_OF_FUELEU = ("scores.json: fueleu*", *_OF_THE_REPORT)
_OF_THE_IMO = ("scores.json: dcs*", "scores.json: cii*", *_OF_THE_REPORT)
_VOYAGE_LISTS = tuple(f"report.json: tables.{key}*" for key in ("voyages", "routes", "legs"))
_MRV_LIST = "The emissions report lists the voyages in the scope, gases and units of its Part D"

_OPENING_STAY = "Time before the first departure was spent in that port, unless the ship moved"
_LATER_LEGS = tuple(f"voyages.json: [{digit}" for digit in range(1, 10))
_NOT_FROM_SCOPE = (
    *("scores.json: fuel_*", "scores.json: co2_t", "voyages.json: [*].fuel_*", "*.start", "*.end"),
    *("voyages.json: [*].co2_t", "voyages.json: [*].cargo_t", "factors.json: applied*.value"),
    *("*.year", "*: period", "*price*", "*fueleu.target", "*cii.required", "*cii.boundaries*"),
)


def _has_other_readings(accounts: Accounts, of_navigation: bool) -> bool:
    """Whether a consumer's readings, or the ship's speed or position, are taken otherwise."""
    return any(
        each.message.startswith(("The speed", "The position")) == of_navigation
        for each in accounts.findings
        if each.rule in ("stuck_sensor", "negative_readings")
        or (of_navigation and each.rule == "power_without_way")
    )


def _opens_with_unmeasured_distance(accounts: Accounts) -> bool:
    """Whether miles that were spread over the opening stay may have gone to the first voyage."""
    return opening_stay(accounts) is not None and any(
        line.basis in ("entered", "estimated")
        for leg in accounts.legs[:2]
        for stretch in leg.stretches
        for line in stretch.distance
    )


def _has_moved_territory(accounts: Accounts) -> bool:
    known = {"GBBEL", "GBCLR", "GBKLR", "GBLAR", "GBLDY", "GBWPT"}
    moved = {*_MISFILED, *accounts.ship.uk_ets.northern_irish_ports} - known
    return any({leg.from_port, leg.to_port} & moved for leg in accounts.whole_legs)


def _has_delivery_density(accounts: Accounts) -> bool:
    """Whether a fuel that may be metered by volume has a note with a density of its own."""
    ship, events = accounts.ship, (*accounts.other_events, *accounts.events)
    meters = (e for e in ship.channels if e.quantity in ("fuel_flow", "fuel_counter"))
    by_volume = (
        ship.inputs.signalk
        or ship.inputs.pontos
        or any(
            not each.density_kg_per_m3 and (not each.unit or each.conversion.is_volume)
            for each in meters
        )
    )
    metered = {e.fuel for e in fuel_lines(accounts.whole_legs) if e.basis in ("counter", "flow")}
    return bool(by_volume) and any(
        each.density_kg_per_m3 not in (None, ship.fuel(fuel).density_kg_per_m3)
        for fuel, its in deliveries(ship, events).items()
        if fuel in metered
        for each in its
    )


def _deliveries(accounts: Accounts) -> list[Bunker]:
    found = deliveries(accounts.ship, (*accounts.other_events, *accounts.events))
    return [each for its in found.values() for each in its]


def _has_other_upstream_gases(accounts: Accounts) -> bool:
    """Whether there is shore power, a certificate, or a fuel whose production CO2 was unknown."""
    ship, events = accounts.ship, (*accounts.other_events, *accounts.events)
    bases = {ship.base_fuel(line.fuel) for line in fuel_lines(accounts.legs)}
    return (
        any(isinstance(each, ShorePower) for each in events)
        or any(map(_has_own_lot, _deliveries(accounts)))
        or any(each.lcv_mj_per_kg or each.blend_fuel for each in ship.fuels.values())
        or any(each.startswith(("E_", "LPG_", "METHANOL")) for each in bases)
    )


_AIR_POLLUTANTS = (
    *(f"*life_cycle*.{key}" for key in ("nox", "sox", "pm10")),
    *(f"factors.json: applied[Life cycle: {name},*" for name in ("NOx", "SOx", "PM10")),
    *(f"report.json: tables.life_cycle.rows[{row}]*" for row in range(2, 5)),
    *(f"report.json: tables.retrofit_*.rows[{row}]*" for row in range(7, 12)),
    *("report.json: *.ap_t*", "report.json: *.ep_t*"),
)
_OF_THE_LIFE_CYCLE = (
    *("*life_cycle*", "factors.json: applied[Life cycle*", "report.json: tables.retrofit_*"),
    *("report.json: tables.by_phase*", "report.json: tables.by_process*"),
    *("report.json: figures.gwp_*", "report.json: figures.energy_gj*"),
)
_OF_THE_COMPARISON = (
    *(f"report.json: figures.{key}*" for key in ("energy_kwh", "profit_eur", "eei", "best")),
    "report.json: figures.added_trip_min*",
    *(f"report.json: tables.{key}*" for key in ("options", "costs", "grids", "speeds")),
    *("report.json: tables.weights*", "report.json: tables.factors*"),
)

# Add rows at the end, and never remove one: a pack states how many there were when it was made.
METHOD_CHANGES: list[MethodChange] = [
    MethodChange(
        "0.2.0",
        _FUEL_CURVE,
        ("*",),
        lambda accounts: _unmetered_share(accounts) > 0,
        but_not=(*_NOT_FROM_FUEL, "*rating*"),
        is_estimate=True,
    ),
    MethodChange(
        "0.2.0",
        _FUEL_CURVE,
        ("*rating*",),
        lambda accounts: _unmetered_share(accounts) > 0.005,
        is_estimate=True,
    ),
    MethodChange(
        "0.2.0",
        "A proof keeps its delivery's time, de-bunkering takes from its own delivery, and a "
        "delivery lasts until it is used up",
        (*_OF_FUELEU, *_OF_THE_IMO, *(f"scores.json: {key}*" for key in ("ets", "uk_ets", "mrv"))),
        regimes.has_moved_lots,
        but_not=("*distance*", "*cargo*", "*transport_work*", "*hours*"),
    ),
    MethodChange(
        "0.2.0",
        "FuelEU does not apply to an exempt ship",
        _OF_FUELEU,
        lambda accounts: bool(accounts.ship.mrv.exempt),
    ),
    MethodChange(
        "0.2.0",
        "FuelEU and the IMO DCS follow a change of company",
        (*_OF_FUELEU, "scores.json: dcs*"),
        regimes.has_changed_company,
    ),
    MethodChange(
        "0.2.0",
        "Fuel burnt outside FuelEU in Norway or Iceland does not fill its scope",
        _OF_FUELEU,
        regimes.has_norwegian_leg,
        but_not=("*distance*", "*cargo*", "*transport_work*", "*hours*", "*allowances*"),
    ),
    MethodChange("0.2.0", "The IMO's distance takes in shifting", _OF_THE_IMO, regimes.has_shifted),
    MethodChange(
        "0.2.0",
        "Sailing after a stop is under way, even if no new sea passage is logged",
        ("*under_way*",),
        regimes.has_stop_on_passage,
    ),
    MethodChange(
        "0.2.0",
        "Captured CO2 is set against its own leg alone",
        ("scores.json: ets*", "report.json: tables.ets_*", "*allowances_t*", "*cost_eur*"),
        regimes.has_captured_co2,
    ),
    MethodChange("0.2.0", _MRV_LIST, _VOYAGE_LISTS, regimes.has_leg_outside),
    MethodChange(
        "0.2.0",
        _MRV_LIST,
        tuple(f"{each}co2_t" for each in _VOYAGE_LISTS),
        regimes.has_other_mrv_co2,
    ),
    MethodChange(
        "0.2.0",
        _MRV_LIST,
        tuple(f"{each}.{key}" for each in _VOYAGE_LISTS for key in ("cargo", "transport_work")),
        regimes.has_other_mrv_cargo,
    ),
    MethodChange(
        "0.2.0",
        "The DCS report sums fuel by the form's types",
        ("report.json: tables.dcs_by_fuel*",),
        regimes.has_fuels_of_one_type,
    ),
    MethodChange(
        "0.2.0", "The DCS report names one collection method", ("report.json: figures.method.*",)
    ),
    MethodChange(
        "0.2.0",
        _OPENING_STAY,
        ("*",),
        lambda accounts: opening_stay(accounts) is not None,
        but_not=(
            *_NOT_FROM_SCOPE,
            *(f"{each}*" for each in _LATER_LEGS),
            *("scores.json: eeoi", "scores.json: rolling_*", "scores.json: transport_work"),
        ),
        is_estimate=True,
    ),
    MethodChange(
        "0.2.0",
        "A port lies in another territory than its code says, or in Northern Ireland",
        ("*ets*", "*mrv*", "*fueleu*", "*scope*", "report.*", "factors.json: applied*"),
        _has_moved_territory,
        but_not=_NOT_FROM_SCOPE,
    ),
    MethodChange(
        "0.2.0",
        "A meter that other signals disprove is not used, and one may send values below zero",
        ("*",),
        lambda accounts: _has_other_readings(accounts, of_navigation=False),
        but_not=_NOT_FROM_FUEL,
    ),
    MethodChange(
        "0.2.0",
        "A speed or position that other signals disprove is not used",
        ("*distance*", "*transport_work*", "*eeoi*", "*life_cycle*", "*hours*", *_OF_THE_IMO),
        lambda accounts: _has_other_readings(accounts, of_navigation=True),
        but_not=("*fuel_t*", "*co2_t*", "*co2e_t*", "*allowances*"),
    ),
    MethodChange(
        "0.2.0",
        "The time up to a reading with a stray date is not missing",
        ("*",),
        lambda accounts: any(each.rule == "stray_reading" for each in accounts.findings),
        but_not=("scores.json: fuel_t*", "scores.json: co2_t", "scores.json: distance_nm"),
    ),
    MethodChange(
        "0.2.0",
        "A volume meter takes the density of the delivery that is being burnt",
        ("*",),
        _has_delivery_density,
        but_not=_NOT_FROM_FUEL,
    ),
    MethodChange(
        "0.2.0",
        "SOx and PM follow the sulphur of the delivery that is being burnt",
        (
            "*sox*",
            "*pm10*",
            "*SOx*",
            "*PM10*",
            "report.json: tables.*life*",
            "factors.json: applied*",
        ),
        lambda accounts: any(each.sulphur_pct is not None for each in _deliveries(accounts)),
    ),
    MethodChange(
        "0.2.0",
        _OPENING_STAY,
        ("*",),
        _opens_with_unmeasured_distance,
        but_not=(
            *_NOT_FROM_SCOPE,
            *(f"{each}*{key}" for each in _LATER_LEGS for key in ("_port", "].scope", "].kind")),
            *("*allowances_t*", "*penalty_eur*"),
        ),
    ),
    MethodChange(
        "0.2.0",
        "The miles across a gap in the positions fall to the time that the ship was under way",
        ("*distance*", "*transport_work*", "*eeoi*", "*life_cycle*", "*hours*", *_OF_THE_IMO),
        lambda accounts: any(
            each.is_moored and line.basis == "estimated"
            for leg in accounts.whole_legs
            for each in leg.stretches
            for line in each.distance
        ),
        but_not=("*fuel_t*", "*co2_t*", "*co2e_t*", "*allowances*"),
    ),
    MethodChange(
        "0.2.0",
        "Air pollutants follow each consumer and its load, and newer figures for fuel production",
        _AIR_POLLUTANTS,
    ),
    MethodChange(
        "0.2.0",
        "The life cycle counts shore power, a delivery's certificate, and more fuels' production",
        _OF_THE_LIFE_CYCLE,
        _has_other_upstream_gases,
    ),
    MethodChange(
        "0.2.0",
        "The tankers' table of time at each load is not applied to other ships",
        ("report.json: tables.envelope*",),
        lambda accounts: accounts.ship.ship.type not in _TANKERS,
    ),
    MethodChange(
        "0.2.0",
        "Fuels are compared with the ship's own, in her engines, at one speed and within her room",
        _OF_THE_COMPARISON,
    ),
]

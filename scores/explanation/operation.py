"""The workings of fuel, distance, CO2, EEOI and the life-cycle scores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from schemas.ship.fuels import BaseFuel
from schemas.times import iso
from scores._rescues import for_eeoi
from scores.carbon import CARBON_FACTORS, CarbonFactors, base_fuel, carbon_factor_source
from scores.eeoi import EEOI_FACTORS, rolling_eeoi, rolling_window, voyage_eeois
from scores.explanation.model import BOTH, Factor, Step, Working, number
from scores.legs import LegScores
from scores.life_cycle._by_voyage import ByVoyage
from scores.life_cycle._sources import FuelSource, uses_of
from scores.life_cycle.factors import _ALL_NAMES, PHASES, Substance
from scores.life_cycle.inventory import _MADE_OF, _as_sailed
from scores.period import data_notes
from scores.totals import Totals, total_legs
from scores.transport_work import cargo_unit, transport_work

_CIRCULAR = "MEPC.1/Circ.684"
_METHOD = "the ledger's method: counter, else flow, entry, load × SFC or estimate; never two added"
_PLAIN = {
    "distance_nm": ("Distance", "nm", "Σ hourly distances, but for those alongside or at anchor"),
    "hours_at_sea": ("Time at sea", "h", "Σ voyages, berth to berth, less time at anchor"),
    "missing_hours": ("Time with fuel missing", "h", "Σ time when a consumer's fuel is unknown"),
    "distance_missing_hours": ("Time with distance missing", "h", "time under way − time known"),
}


def fuel(accounts: Accounts, path: Sequence[str]) -> Working:
    totals = total_legs(accounts.ship, accounts.legs)
    name_of = accounts.ship.consumer_name
    steps = [
        Step(f"{name_of(e.consumer)}, {e.fuel}", f"basis: {e.basis}", e.fuel_kg / 1000, "t")
        for e in totals.fuel
        if not path[1:] or path[1] == (e.fuel if path[0] == "fuel_t" else e.basis)
    ]
    formula = "fuel = Σ hourly amounts and estimates, over consumers and time"
    title = ", ".join(["Fuel", *path[1:]])
    return Working(title, "t", formula, _METHOD, accounts.legs, steps, (), _notes(totals))


def plain_total(accounts: Accounts, path: Sequence[str]) -> Working:
    title, unit, formula = _PLAIN[path[0]]
    steps = [
        Step(leg_name(leg), iso(leg.start_ms), value, unit)
        for leg in accounts.legs
        if (value := getattr(total_legs(accounts.ship, (leg,)), path[0]))
    ]
    measures = ("fuel",) if path[0] == "missing_hours" else ("distance",)
    source = "Regulation (EU) 2015/757, Annex II A.1, for time and distance"
    return Working(title, unit, formula, source, accounts.legs, steps, measures=measures)


def co2(accounts: Accounts, _path: Sequence[str]) -> Working:
    totals = total_legs(accounts.ship, accounts.legs)
    steps, factors = _co2_steps(accounts.ship, totals, CARBON_FACTORS)
    formula, source = "CO2 = Σ fuel × carbon factor", "resolution MEPC.364(79)"
    return Working("CO2", "t", formula, source, accounts.legs, steps, factors, _notes(totals))


def work(accounts: Accounts, _path: Sequence[str]) -> Working:
    totals = total_legs(accounts.ship, accounts.legs)
    return Working(
        "Transport work",
        totals.work.symbol,
        "transport work = Σ cargo × distance, over voyages",
        f"{_CIRCULAR}, equation 2",
        accounts.legs,
        _work_steps(accounts.ship, accounts.legs, totals.work.symbol),
        notes=_notes(totals),
        measures=("distance",),
    )


def voyages_without_work(accounts: Accounts, path: Sequence[str]) -> Working:
    working = work(accounts, path)
    return working._replace(
        title="Voyages without transport work",
        unit="",
        formula="count of the voyages whose cargo or distance is unknown",
        steps=[each for each in working.steps if each.value is None],
    )


def eeoi(accounts: Accounts, path: Sequence[str]) -> Working:
    title = "EEOI" if path[0] == "eeoi" else "EEOI at most: unknown transport work taken as none"
    return _eeoi_of(accounts.ship, accounts.legs, title)


def rolling(accounts: Accounts, path: Sequence[str]) -> Working:
    ship, points = accounts.ship, rolling_eeoi(accounts)
    title = f"Rolling EEOI, {rolling_window(ship)}"
    if not points:
        return _eeoi_of(ship, (), title)._replace(notes=["No voyage ended in the period."])
    point = points[int(path[1]) if path[1:] else -1]
    voyages = [each.voyage for each in voyage_eeois(ship, accounts.whole_legs)]
    window = [each for each in voyages if each.end_ms <= point.end_ms][-point.voyages :]
    return _eeoi_of(ship, _with_stays(accounts, window), f"{title}, at {iso(point.end_ms)}")


def leg(accounts: Accounts, scores: LegScores) -> Working:
    ship, totals = accounts.ship, scores.totals
    steps, factors = _co2_steps(ship, totals, CARBON_FACTORS)
    steps += [
        Step("Distance", "alongside and at anchor left out", totals.distance_nm, "nm"),
        Step("EU MRV scope", "by the ports at its ends", scores.scope),
    ]
    formula, legs = "CO2 = Σ fuel × carbon factor", [scores.leg]
    notes = _notes(totals)
    if scores.leg.kind == "voyage":
        whole = next(each for each in accounts.whole_legs if each.end_ms >= scores.leg.end_ms)
        legs = _with_stays(accounts, [whole])
        its = _eeoi_of(ship, legs, "")
        steps += [each._replace(name=f"For the EEOI: {each.name}") for each in its.steps[:-1]]
        steps.append(its.steps[-1]._replace(value=scores.eeoi))
        factors = list(dict.fromkeys([*factors, *its.factors]))
        formula += f"; {its.formula}"
        if legs != [scores.leg]:
            notes.append(
                "The EEOI takes in the whole voyage and the stay at its arrival port. The amounts "
                "and records shown are those of the leg alone."
            )
    title = f"{leg_name(scores.leg)}, {iso(scores.leg.start_ms)} to {iso(scores.leg.end_ms)}: CO2"
    source = f"resolution MEPC.364(79); {_CIRCULAR}, equation 1"
    return Working(title, "t", formula, source, [scores.leg], steps, factors, notes, BOTH)


def life_cycle(accounts: Accounts, path: Sequence[str]) -> Working:
    return _life_cycle_of(accounts, accounts.legs, path, "Life cycle")


def _rolling_life_cycle(accounts: Accounts, path: Sequence[str]) -> Working:
    window = rolling(accounts, path[:2])
    title = window.title.replace("EEOI", "life cycle")
    working = _life_cycle_of(accounts, window.legs, path if path[1:] else ["gwp"], title)
    return working if window.legs else working._replace(notes=window.notes)


def _leg_life_cycle(
    accounts: Accounts, leg: Leg, path: Sequence[str]
) -> tuple[float | None, Working]:
    """A leg's `life_cycle` or `life_cycle_t`: of the substance in the path, or else its GWP."""
    substance: Substance = next((each for each in _ALL_NAMES if each in path), "gwp")
    (its,) = ByVoyage(replace(accounts, legs=(leg,))).legs()
    title = f"{leg_name(leg)}, {iso(leg.start_ms)}, life cycle"
    if path[0] == "life_cycle_t" or leg.kind != "voyage":
        return its.mass_t[substance], _life_cycle_of(accounts, [leg], [substance, "mass_t"], title)
    whole = next(each for each in accounts.whole_legs if each.end_ms >= leg.end_ms)
    legs = _with_stays(accounts, [whole])
    return its.scores[substance], _life_cycle_of(accounts, legs, [substance], title)


def _life_cycle_of(
    accounts: Accounts, legs: Sequence[Leg], path: Sequence[str], title: str
) -> Working:
    totals = total_legs(accounts.ship, legs)
    scores = _as_sailed(accounts.ship, totals, uses_of(accounts), legs)
    asked = [each for each in _ALL_NAMES if each in path] or list(_ALL_NAMES)
    substances = dict.fromkeys(part for each in asked for part in _MADE_OF[each])
    phases = [each for each in PHASES if each in path] or list(PHASES)
    steps, factors, is_share = [], [], "own_share" in path
    for substance, phase, item in product(substances, phases, scores.items):
        rate, name = (
            item.rates[phase, substance],
            f"{_ALL_NAMES[substance]}, {phase} of {item.title}",
        )
        if isinstance(item.source, FuelSource):
            consumer = accounts.ship.consumer_name(item.source.consumer)
            name += f" in {consumer}{', Tier III' if item.source.is_tier_3 else ''}"
        elif phase == "combustion":
            continue
        unit = "t" if isinstance(item.source, FuelSource) else "MWh"
        mass_t = None if rate.kg_per_t is None else item.amount * rate.kg_per_t / 1000
        working = f"{number(item.amount)} {unit} × {number(rate.kg_per_t)} kg/{unit}"
        own = f", of which {100 * rate.own_share:.0f} % is the ship's own" if is_share else ""
        steps.append(Step(name, working + own, mass_t, "t"))
        factors.append(Factor(f"Life cycle: {name}", rate.kg_per_t, f"kg/{unit}", rate.source))
    symbol, formula = totals.work.symbol, "mass = Σ fuel × factor, over production and combustion"
    for each in asked:
        if each not in _MADE_OF[each]:
            terms = (f"{weight:g} × {_ALL_NAMES[part]}" for part, weight in _MADE_OF[each].items())
            formula += f"; {_ALL_NAMES[each]} = {' + '.join(terms)}"
    unit = "t"
    if is_share:
        formula, unit = f"{formula}; share = own mass ÷ all mass, a credit by its size", ""
    elif "mass_t" not in path:
        steps.append(Step("Transport work", "Σ cargo × distance", totals.transport_work, symbol))
        formula, unit = f"{formula}; score = mass × 10⁶ ÷ transport work", f"g/({symbol})"
    return Working(
        f"{title}: " + ", ".join(_ALL_NAMES[each] for each in asked),
        unit,
        formula,
        f"factor set '{scores.factor_set}': {scores.source}",
        legs,
        steps,
        factors,
        [*_notes(totals), *scores.notes],
        BOTH,
    )


def leg_name(leg: Leg) -> str:
    if leg.kind == "voyage":
        return f"Voyage {leg.from_port or '?'} to {leg.to_port or '?'}"
    return f"Stay at {leg.from_port}" if leg.kind == "port_stay" else "Unassigned time"


def _eeoi_of(ship: ShipFile, legs: Sequence[Leg], title: str) -> Working:
    counted = [for_eeoi(ship, each) for each in legs]
    totals = total_legs(ship, counted)
    steps, factors = _co2_steps(ship, totals, EEOI_FACTORS)
    co2_t, symbol = totals.co2_t(CarbonFactors(ship, EEOI_FACTORS)), totals.work.symbol
    unit, done = f"g CO2/({symbol})", totals.work.reported
    quotient = co2_t * 1e6 / done if co2_t is not None and done else None
    name = "EEOI at most" if totals.work.unknown_voyages else "EEOI"
    steps += [
        *_work_steps(ship, counted, symbol),
        Step("Transport work", "the sum of the voyages", totals.transport_work, symbol),
        Step(name, f"{number(co2_t)} t × 10⁶ ÷ {number(done)} {symbol}", quotient, unit),
    ]
    formula = "EEOI = Σ fuel × carbon factor × 10⁶ ÷ Σ cargo × distance"
    source = f"{_CIRCULAR}, equation 2"
    return Working(title, unit, formula, source, legs, steps, factors, _notes(totals), BOTH)


def _co2_steps(
    ship: ShipFile, totals: Totals, table: Mapping[BaseFuel, float]
) -> tuple[list[Step], list[Factor]]:
    carbon, steps, factors = CarbonFactors(ship, table), [], []
    for name, fuel_t in totals.fuel_t.items():
        base, factor = base_fuel(ship, name), carbon[name]
        if factor != CARBON_FACTORS[base]:
            source = f"{_CIRCULAR}, appendix"
        else:
            source = carbon_factor_source(base)
        grade = name if name == base else f"{name} (as {base})"
        factors.append(Factor(f"Carbon factor of {grade}", factor, "t CO2/t", source))
        steps.append(Step(f"CO2 of {name}", f"{number(fuel_t)} t × {factor}", fuel_t * factor, "t"))
    return [*steps, Step("CO2", "the sum of the fuels", totals.co2_t(carbon), "t")], factors


def _work_steps(ship: ShipFile, legs: Sequence[Leg], symbol: str) -> list[Step]:
    steps = []
    for voyage in (each for each in legs if each.kind == "voyage"):
        done, distance_nm = transport_work(ship, voyage, cargo_unit(ship)), voyage.distance_nm
        carried = done / distance_nm if done is not None and distance_nm else None
        working = f"{number(carried)} {symbol.removesuffix('·nm')} × {number(distance_nm)} nm"
        steps.append(
            Step(f"{leg_name(voyage)}, {iso(voyage.start_ms)[:10]}", working, done, symbol)
        )
    return steps


def _with_stays(accounts: Accounts, voyages: Sequence[Leg]) -> list[Leg]:
    starts, legs, takes_stay = {each.start_ms for each in voyages}, [], False
    for each in accounts.whole_legs:
        if each.start_ms in starts:
            legs.append(each)
            takes_stay = accounts.ship.scores.voyage_takes_arrival_stay
        elif takes_stay := takes_stay and each.kind == "port_stay":
            legs.append(each)
    return legs


def _notes(totals: Totals) -> list[str]:
    return list(data_notes(totals))

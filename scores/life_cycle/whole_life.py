"""A ship's whole life: the measured year over and over, and building, upkeep and scrapping."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.ship.life_cycle import Process, YardPhase
from scores.life_cycle import factor_sets
from scores.life_cycle._sources import FuelSource, uses_of
from scores.life_cycle.factors import PHASES
from scores.life_cycle.fuel_supply import fuel_energy_mj, fuel_supply, resources_kg
from scores.life_cycle.impacts import AP_PER_NOX, EP_PER_NOX, acidification, eutrophication
from scores.life_cycle.inventory import LifeCycleScores, _as_sailed, _Item
from scores.life_cycle.measured_year import MEAN_YEAR_H, MeasuredYear, measured_year
from scores.totals import Totals, total_legs

LifePhase = YardPhase | Literal["production", "combustion"]

PHASE_NAMES: Mapping[LifePhase, str] = {
    "building": "Building",
    "production": "Fuel production",
    "combustion": "Combustion",
    "maintenance": "Maintenance",
    "scrapping": "Scrapping",
}
"""The phases that are summed. A recycling credit stands apart."""

_MJ_PER_MWH = 3600
_SCREENING = "A rough screening value from trade sources, for CO2 alone"
_SCREENING_KG_PER_T: Mapping[YardPhase, tuple[str, float]] = {
    "building": ("Steel and yard work", 2000),
    "scrapping": ("Final tow and dismantling", 75),
    "recycling_credit": ("Steel recovered", -1000),
}


class Burden(NamedTuple):
    """The impacts and energy of a process. None is unknown."""

    gwp_t: float | None = None
    ap_t: float | None = None
    ep_t: float | None = None
    energy_gj: float | None = None


class Entry(NamedTuple):
    """One process over the whole life."""

    phase: LifePhase
    process: str
    amount: float
    unit: str
    burden: Burden
    source: str


@dataclass(frozen=True, slots=True)
class WholeLife:
    years: float
    year: MeasuredYear | None
    totals: Totals
    """Of the period, as recorded."""
    fuel_scores: LifeCycleScores
    entries: tuple[Entry, ...]
    resources_t: Mapping[str, float | None]

    def phase(self, phase: LifePhase) -> Burden:
        """A phase's burden. Unknown where the phase has no entry, or one that lacks the figure."""
        burdens = [each.burden for each in self.entries if each.phase == phase]
        return Burden(*(None if None in part else sum(part) for part in zip(*burdens, strict=True)))

    @property
    def known(self) -> Burden:
        """The sum of every figure that is known, without any credit."""
        burdens = [each.burden for each in self.entries if each.phase in PHASE_NAMES]
        return Burden(*map(_sum_of_known, zip(*burdens, strict=True)))

    @property
    def transport_work(self) -> float | None:
        work = self.totals.transport_work
        return work * self.year.scale * self.years if work and self.year else None

    def lacking(self, figure: str) -> list[LifePhase]:
        """The phases for which a field of the burden is not wholly known."""
        return [phase for phase in PHASE_NAMES if getattr(self.phase(phase), figure) is None]


def whole_life(accounts: Accounts) -> WholeLife:
    ship, year = accounts.ship, measured_year(accounts)
    years, totals = ship.life_cycle.years, total_legs(ship, accounts.legs)
    scores = _as_sailed(ship, totals, uses_of(accounts), accounts.legs)
    scale = years * year.scale if year else 0.0
    entries = [_yard_entry(each, years) for each in _processes(ship)]
    items = sorted(scores.items, key=lambda each: _place(each, totals))
    entries += _joined(entry for each in items for entry in _fuel_entries(ship, each, scale))
    order = [*PHASE_NAMES, "recycling_credit"]
    entries.sort(key=lambda entry: order.index(entry.phase))
    resources = resources_kg(ship, totals.fuel_t)
    resources_t = {name: kg and kg * scale / 1000 for name, kg in resources.items()}
    return WholeLife(years, year, totals, scores, tuple(entries), resources_t)


def factor_table() -> dict[str, object]:
    """The factors of the life-cycle scores, as JSON data."""
    return {
        "source": "Blanco-Davis (2015); for the impacts J. Mar. Sci. Eng. 2022, 10, 613",
        "factor_sets": factor_sets.factor_table(),
        "so2e_kg_per_kg_nox": AP_PER_NOX,
        "po4e_kg_per_kg_nox": EP_PER_NOX,
        "mean_year_hours": MEAN_YEAR_H,
        "screening": {
            "source": _SCREENING,
            "co2_kg_per_t_lightship": {key: kg for key, (_, kg) in _SCREENING_KG_PER_T.items()},
        },
    }


def _processes(ship: ShipFile) -> Iterator[Process]:
    given = ship.life_cycle.processes
    yield from given
    if lightship_t := ship.life_cycle.lightship_t or ship.design.lightweight_t:
        for phase, (name, kg_per_t) in _SCREENING_KG_PER_T.items():
            if all(each.phase != phase for each in given):
                yield Process(
                    phase=phase,
                    process=name,
                    amount=lightship_t,
                    unit="t of lightship",
                    gwp_kg=kg_per_t,
                    source=_SCREENING,
                )


def _yard_entry(process: Process, years: float) -> Entry:
    """What recurs is counted at the end of each whole interval, the last day of service too."""
    times = math.floor(years / process.every_years + 1e-9) if process.every_years else 1
    amount = process.amount * times
    ap_kg = (
        acidification(process.nox_kg, process.sox_kg) if process.ap_kg is None else process.ap_kg
    )
    ep_kg = eutrophication(process.nox_kg) if process.ep_kg is None else process.ep_kg
    burden = _burden(amount, (process.gwp_kg, ap_kg, ep_kg, process.energy_mj))
    source = process.source or "The ship file, which names no source"
    return Entry(process.phase, process.process, amount, process.unit or "", burden, source)


def _place(item: _Item, totals: Totals) -> int:
    """The order of the fuel lines, then shore power. Earlier evidence packs have their rows so."""
    lines = [(line.consumer, line.fuel) for line in totals.fuel]
    source = item.source
    key = (source.consumer, source.lot.fuel) if isinstance(source, FuelSource) else None
    return lines.index(key) if key in lines else len(lines)


def _fuel_entries(ship: ShipFile, item: _Item, scale: float) -> Iterator[Entry]:
    if isinstance(item.source, FuelSource):
        fuel, unit = item.source.lot.fuel, "t"
        consumer = item.source.consumer
        name = f"{fuel} for {ship.consumer_name(consumer) if consumer else 'the whole ship'}"
        energy_mj = fuel_supply(ship, fuel).energy_mj_per_t, fuel_energy_mj(ship, {fuel: 1})
    else:
        name, unit, energy_mj = "Shore power", "MWh", (None, _MJ_PER_MWH)
    source, amount = f"Factor set '{ship.scores.life_cycle_factors}'", item.amount * scale
    for phase, its_mj in zip(PHASES, energy_mj, strict=True):
        kg = {key: rate.kg_per_t for (of, key), rate in item.rates.items() if of == phase}
        ap_kg, ep_kg = acidification(kg["nox"], kg["sox"]), eutrophication(kg["nox"])
        burden = _burden(amount, (kg["gwp"], ap_kg, ep_kg, its_mj))
        yield Entry(phase, name, amount, unit, burden, source)


def _joined(entries: Iterable[Entry]) -> list[Entry]:
    """One entry for each phase and process, whatever the deliveries and ports."""
    found: dict[tuple[LifePhase, str], Entry] = {}
    for entry in entries:
        if before := found.get(key := (entry.phase, entry.process)):
            pairs = zip(before.burden, entry.burden, strict=True)
            burden = Burden(*(None if a is None or b is None else a + b for a, b in pairs))
            entry = entry._replace(amount=before.amount + entry.amount, burden=burden)
        found[key] = entry
    return list(found.values())


def _burden(amount: float, per_unit: Iterable[float | None]) -> Burden:
    """From kg and MJ per unit."""
    return Burden(*(None if each is None else each * amount / 1000 for each in per_unit))


def _sum_of_known(figures: Iterable[float | None]) -> float | None:
    known = [each for each in figures if each is not None]
    return sum(known) if known else None

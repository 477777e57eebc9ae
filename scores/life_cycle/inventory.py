"""The emissions of fuel and shore power by phase, and the scores that follow from them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from schemas.records import Leg
from schemas.ship import ShipFile
from scores.deliveries import _lot
from scores.life_cycle._exhaust import burner, usual_load
from scores.life_cycle._running import UNMEASURED, Multipliers
from scores.life_cycle._sources import Floats, FuelSource, ShoreSource, Source, Uses, summed
from scores.life_cycle.factor_sets import factor_set_source
from scores.life_cycle.factors import (
    _ALL_NAMES,
    _EMITTED,
    PHASES,
    SUBSTANCE_NAMES,
    Factors,
    Phase,
    Substance,
    _as_factors,
    _Rate,
    _Rates,
)
from scores.life_cycle.impacts import AP_PER_NOX, EP_PER_NOX
from scores.totals import Totals

_MADE_OF: Mapping[Substance, Mapping[Substance, float]] = {
    **{each: {each: 1.0} for each in _EMITTED},
    "ap": {"sox": 1.0, "nox": AP_PER_NOX},
    "ep": {"nox": EP_PER_NOX},
}


class Split(NamedTuple):
    production: float | None
    combustion: float | None

    @property
    def total(self) -> float | None:
        if self.production is None or self.combustion is None:
            return None
        return self.production + self.combustion


class FuelBurnt(NamedTuple):
    consumer: str
    fuel: str
    fuel_t: float
    factors: Factors


class _Item(NamedTuple):
    """A source's tonnes or MWh, with its factors at the load that was measured."""

    source: Source
    amount: float
    rates: _Rates

    @property
    def title(self) -> str:
        if isinstance(self.source, FuelSource):
            return self.source.lot.title()
        return f"shore power at {self.source.port}" if self.source.port else "shore power"


class _Score(NamedTuple):
    mass_t: Split
    score: Split
    own_share: float | None
    """Of the mass, what comes from factors that the ship file or a delivery note settles."""

    @property
    def own_pct(self) -> float | None:
        return None if self.own_share is None else 100 * self.own_share


@dataclass(frozen=True, slots=True)
class LifeCycleScores:
    factor_set: str
    source: str
    burnt: tuple[FuelBurnt, ...]
    mass_t: Mapping[Substance, Split]
    scores: Mapping[Substance, Split]
    """Grams per unit of transport work."""
    notes: tuple[str, ...]
    """Why a figure is unknown, and what was assumed."""
    by_substance: Mapping[Substance, _Score] = field(default_factory=dict, kw_only=True)
    """The five of `scores`, and black carbon, AP and EP."""
    items: tuple[_Item, ...] = field(default=(), kw_only=True)


def life_cycle_scores(ship: ShipFile, totals: Totals) -> LifeCycleScores:
    """The scores of fuel as the ship file describes it, burnt at each engine's usual load.

    A figure is unknown as soon as one fuel that was burnt lacks its factor.
    """
    fuel_kg: dict[tuple[str, str], float] = defaultdict(float)
    for line in totals.fuel:
        fuel_kg[line.consumer, line.fuel] += line.fuel_kg
    always = ship.scores.tier_3 == "always"
    sources = {
        FuelSource(consumer, _lot(ship, fuel, None, {}), None, always): kg / 1000
        for (consumer, fuel), kg in fuel_kg.items()
        if kg
    }
    return _scores(ship, totals, [_item(ship, each, t, UNMEASURED) for each, t in sources.items()])


def _as_sailed(ship: ShipFile, totals: Totals, uses: Uses, legs: Sequence[Leg]) -> LifeCycleScores:
    """The scores of those legs, by delivery, measured load and control area, with shore power."""
    used = _Used()
    used.add(uses, legs)
    return used.scores(ship, totals)


class _Used:
    """How much of each source was used, over one part of a period after another."""

    def __init__(self) -> None:
        self._amounts: dict[Source, Floats] = {}

    def add(self, uses: Uses, legs: Sequence[Leg]) -> None:
        earlier = {_by_value(each): each for each in self._amounts}
        count = len(uses.sources)
        places = np.where(uses.places_in(legs) < len(legs), uses.source, count)
        for own, amounts in zip(uses.sources, summed(places, uses.amounts, count), strict=True):
            if amounts[0]:
                source = earlier.get(_by_value(own), own) if earlier else own
                self._amounts[source] = self._amounts.get(source, 0.0) + amounts

    def scores(self, ship: ShipFile, totals: Totals) -> LifeCycleScores:
        alike: dict[object, list[tuple[Source, Floats]]] = defaultdict(list)
        for source, amounts in self._amounts.items():
            alike[_likeness(ship, source)].append((source, amounts))
        items = [_joined(ship, each) for each in alike.values()]
        items.sort(key=lambda each: (isinstance(each.source, ShoreSource), each.title))
        return _scores(ship, totals, items)


def _by_value(source: Source) -> object:
    """The same for one source in two parts of a period, each of which has made its own lots."""
    if isinstance(source, ShoreSource):
        return source
    consumer, lot, *rest = source
    return consumer, lot.fuel, lot.bdn, lot.parts, lot.proof, *rest


def _likeness(ship: ShipFile, source: Source) -> object:
    """The same for sources that differ only in a sulphur content that can be averaged."""
    if isinstance(source, ShoreSource) or source.sulphur_pct is None:
        return source
    consumer = ship.consumers_by_id.get(source.consumer)
    most_pct = consumer.scrubber_sulphur_pct if consumer else None
    return source._replace(sulphur_pct=None), most_pct is not None and source.sulphur_pct > most_pct


def _joined(ship: ShipFile, parts: Sequence[tuple[Source, Floats]]) -> _Item:
    source, amounts = parts[0][0], np.sum([each for _, each in parts], 0)
    amount, multipliers = float(amounts[0]), Multipliers(*(amounts / amounts[0]).tolist())
    if isinstance(source, ShoreSource) or len(parts) == 1:
        return _item(ship, source, amount, multipliers)
    pcts = [each.sulphur_pct or 0.0 for each, _ in parts if isinstance(each, FuelSource)]

    def at_mean_sulphur(multiplier: str) -> _Item:
        weights = [each[Multipliers._fields.index(multiplier)] for _, each in parts]
        mean = source._replace(sulphur_pct=float(np.average(pcts, weights=weights)))
        return _item(ship, mean, amount, multipliers)

    item = at_mean_sulphur("fuel")
    item.rates["combustion", "pm10"] = at_mean_sulphur("pm10").rates["combustion", "pm10"]
    return item


def _item(ship: ShipFile, source: Source, amount: float, multipliers: Multipliers) -> _Item:
    rates = {key: _at_load(rate, multipliers) for key, rate in source.rates(ship).items()}
    soot = rates["combustion", "bc"]
    if isinstance(source, FuelSource) and soot.multiplier != "fuel" and multipliers.measured < 0.99:
        its = burner(ship, source.consumer, source.lot.fuel)
        load_pct = 100 * usual_load(ship.consumer(source.consumer))
        note = f"Where the load of {its.name} is not measured, it is taken as {load_pct:g} %."
        rates["combustion", "bc"] = soot._replace(assumption=note)
    return _Item(source, amount, rates)


def _at_load(rate: _Rate, multipliers: Multipliers) -> _Rate:
    times = getattr(multipliers, rate.multiplier)
    if rate.kg_per_t is None or times == 1:
        return rate
    remark = f", × {times:.4f} for the measured load" if abs(times - 1) >= 5e-5 else ""
    return rate._replace(kg_per_t=rate.kg_per_t * times, source=rate.source + remark)


def _scores(ship: ShipFile, totals: Totals, items: Sequence[_Item]) -> LifeCycleScores:
    by_substance = {substance: _score(totals, items, substance) for substance in _ALL_NAMES}
    return LifeCycleScores(
        factor_set=ship.scores.life_cycle_factors,
        source=factor_set_source(ship),
        burnt=tuple(
            FuelBurnt(source.consumer, source.lot.fuel, fuel_t, _as_factors(rates))
            for source, fuel_t, rates in items
            if isinstance(source, FuelSource)
        ),
        mass_t={key: by_substance[key].mass_t for key in SUBSTANCE_NAMES},
        scores={key: by_substance[key].score for key in SUBSTANCE_NAMES},
        notes=tuple(dict.fromkeys(_notes(items))),
        by_substance=by_substance,
        items=tuple(items),
    )


def _score(totals: Totals, items: Sequence[_Item], substance: Substance) -> _Score:
    phases: list[float | None] = []
    own_t = all_t = 0.0
    for phase in PHASES:
        terms = [
            (each.amount * weight / 1000, each.rates[phase, part])
            for each in items
            for part, weight in _MADE_OF[substance].items()
        ]
        known = [(t * e.kg_per_t, e.own_share) for t, e in terms if e.kg_per_t is not None]
        is_known = totals.is_fuel_known and len(known) == len(terms)
        phases.append(sum((t for t, _ in known), 0.0) if is_known else None)
        own_t += sum(abs(t) * share for t, share in known)
        all_t += sum(abs(t) for t, _ in known)
    mass_t = Split(*phases)
    own_share = own_t / all_t if all_t and mass_t.total is not None else None
    return _Score(mass_t, Split(*map(totals.work.grams_per_unit, mass_t)), own_share)


def _notes(items: Sequence[_Item]) -> Iterator[str]:
    for each in items:
        name = each.source.lot.fuel if isinstance(each.source, FuelSource) else "shore power"
        unknown: dict[tuple[Phase, str], list[str]] = defaultdict(list)
        for (phase, substance), rate in each.rates.items():
            if rate.kg_per_t is None:
                unknown[phase, rate.source].append(_ALL_NAMES[substance])
        for (phase, reason), names in unknown.items():
            if names == [_ALL_NAMES["bc"]]:
                yield f"Black carbon from the {phase} of {name} is unknown, as {reason}."
            else:
                yield f"Unknown for the {phase} of {name}: {', '.join(names)}, as {reason}."
    rates = (rate for each in items for rate in each.rates.values())
    yield from sorted(rate.assumption for rate in rates if rate.assumption)

"""The options side by side: at today's speed, at other speeds, and under other weights."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from schemas.ship.compare import CompareSettings, Grid
from scores.alternatives._own_fuel import with_own_consumption
from scores.alternatives._room import Room
from scores.alternatives.duty import Duty
from scores.alternatives.factors import Factors
from scores.alternatives.options import _OWN, DIESEL, OPTIONS, Option, Running, _store, running
from scores.life_cycle.impacts import Impacts

WEIGHTS = ("gwp", "ap", "ep")
WEIGHT_CHANGES_PCT = range(-50, 51, 10)

_NOISE = 1e-9


@dataclass(frozen=True, slots=True)
class Outcome:
    """A year of one option at one speed."""

    option: Option
    duty: Duty
    running: Running
    impacts: Impacts
    weighted_kg: float
    speed_pct: float | None = None
    """Of design speed. None is the present speed."""
    store: Room | None = None
    least_load_pct: float = 0.0

    @property
    def profit_eur(self) -> float | None:
        revenue_eur, cost_eur = self.duty.revenue_eur, self.running.costs.total_eur
        return None if revenue_eur is None or cost_eur is None else revenue_eur - cost_eur

    @property
    def eei(self) -> float | None:
        """Weighted kg per euro of profit. Without a profit there is none."""
        profit_eur = self.profit_eur
        return self.weighted_kg / profit_eur if profit_eur and profit_eur > 0 else None

    @property
    def obstacle(self) -> str | None:
        """Why it could not be done."""
        if misfit := self._misfit:
            return misfit
        battery_t, deadweight_t = self.running.battery_t, self.duty.deadweight_t
        if battery_t and deadweight_t and battery_t > deadweight_t:
            return "the battery outweighs the deadweight"
        if self.speed_pct is None:
            return None
        if (self.duty.load_pct or 0) > 100:
            return "beyond the engines"
        if (self.duty.load_pct or 0) < self.least_load_pct:
            return "below the engines' least load"
        return None if self.duty.fits_in_a_year else "the trips outlast the year"

    @property
    def _misfit(self) -> str | None:
        room = self.duty.room
        if room is None or self.option in (DIESEL, _OWN):  # diesel goes in the tanks that she has
            return None
        if self.store is None:
            return "range unknown"
        if self.store.volume_m3 > room.volume_m3:
            return "too bulky"
        return "too heavy" if self.store.mass_t > room.mass_t else None


class Reweighted(NamedTuple):
    weight: str
    change_pct: int
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True, slots=True)
class Comparison:
    duty: Duty
    grid: Grid
    green_supply: bool
    factors: Factors
    outcomes: tuple[Outcome, ...]
    """Of every option on every grid, at the present speed."""
    sweep: tuple[Outcome, ...]
    """On the ship's grid. Empty where the present or the design speed is unknown."""

    @property
    def baseline(self) -> Outcome:
        """Her own fuel at the present speed, or diesel under the study's method."""
        return next(each for each in self.outcomes if each.option == self._present)

    @property
    def _present(self) -> Option:
        return DIESEL if not (own := self.duty.own_fuel) or own.is_diesel else _OWN

    @property
    def _fuel_name(self) -> str:
        """The baseline's, as it stands in a sentence."""
        return self.duty.own_fuel.name if self.duty.own_fuel else "diesel"

    @property
    def at_hand(self) -> tuple[Outcome, ...]:
        """The outcomes that need no other grid than the ship's."""
        return tuple(each for each in self.outcomes if each.option.grid in (None, self.grid))

    @property
    def ranks_by_eei(self) -> bool:
        """Where no profit is known, weighted emissions stand in for the EEI."""
        return self.baseline.profit_eur is not None

    @property
    def best(self) -> Outcome | None:
        """The best option at the present speed; under the study's method, at any speed."""
        return self.best_of(self.at_hand if self.duty.own_fuel else self.sweep or self.at_hand)

    def score(self, outcome: Outcome) -> float | None:
        """The EEI, or else the weighted emissions of carrying as much as she does now."""
        return outcome.eei if self.ranks_by_eei else outcome.weighted_kg / outcome.duty.cargo_share

    def best_of(self, outcomes: Iterable[Outcome]) -> Outcome | None:
        """The lowest score that can be done; of equals, the first.

        Except under the study's method, it warms no more than her own fuel at that speed.
        """
        if not self.duty.own_fuel:
            return self._lowest(outcomes)
        own_first = sorted(outcomes, key=lambda each: each.option != self._present)
        return self._lowest(each for each in own_first if not self._warms_more(each))

    def _at_its_speed(self, outcome: Outcome) -> Outcome:
        """The baseline's fuel."""
        among = self.outcomes if outcome.speed_pct is None else self.sweep
        wanted = self._present, outcome.speed_pct
        return next(each for each in among if (each.option, each.speed_pct) == wanted)

    def _gwp_change_pct(self, outcome: Outcome) -> float | None:
        """Against the baseline's fuel at the same speed."""
        return _change_pct(outcome.impacts.gwp_kg, self._at_its_speed(outcome).impacts.gwp_kg)

    def _warms_more(self, outcome: Outcome) -> bool:
        present_kg = self._at_its_speed(outcome).impacts.gwp_kg
        return outcome.impacts.gwp_kg > present_kg + _NOISE * abs(present_kg)

    def _fuel_change_pct(self, outcome: Outcome) -> float | None:
        """The gain from the fuel alone: against the baseline's fuel at the same speed."""
        return _change_pct(self.score(outcome), self.score(self._at_its_speed(outcome)))

    def _speed_change_pct(self, outcome: Outcome) -> float | None:
        """The gain from the speed alone, on the baseline's fuel."""
        return self.change_pct(self._at_its_speed(outcome))

    def _is_hers(self, outcome: Outcome) -> bool:
        """Whether the option is the fuel that she runs on already, and so no change."""
        own = self.duty.own_fuel
        return own is not None and outcome.option.carrier == own.carrier

    def _lowest(self, outcomes: Iterable[Outcome]) -> Outcome | None:
        on_sale = (each for each in outcomes if self.green_supply or each.option.pathway != "green")
        possible = (each for each in on_sale if not each.obstacle and not self._is_hers(each))
        ranked = (each for each in possible if self.score(each) is not None)
        return min(ranked, key=lambda each: self.score(each) or 0, default=None)

    def change_pct(self, outcome: Outcome) -> float | None:
        """Of its score, against the baseline."""
        return _change_pct(self.score(outcome), self.score(self.baseline))

    def passes(self, outcome: Outcome) -> bool | None:
        """Whether its EEI is below the baseline's. None if either is unknown, or for her fuel."""
        if self.baseline.eei is None or outcome.profit_eur is None or self._is_hers(outcome):
            return None
        return outcome.eei is not None and outcome.eei < self.baseline.eei

    def added_trip_min(self, outcome: Outcome) -> float | None:
        if self.duty.trip_h is None or outcome.duty.trip_h is None:
            return None
        return 60 * (outcome.duty.trip_h - self.duty.trip_h)

    def sensitivity(self) -> Iterator[Reweighted]:
        """Each weight in turn, from half to one and a half times its value."""
        for weight in WEIGHTS:
            for change_pct in WEIGHT_CHANGES_PCT:
                scales = [1 + (each == weight) * change_pct / 100 for each in WEIGHTS]
                outcomes = (
                    replace(each, weighted_kg=_weighted_kg(each.impacts, self.factors, scales))
                    for each in self.at_hand
                )
                yield Reweighted(weight, change_pct, tuple(outcomes))

    def warnings(self) -> Iterator[str]:
        duty, profit_eur = self.duty, self.baseline.profit_eur
        if (duty.load_pct or 0) > 100.5:
            yield (
                f"{duty.speed_kn:.1f} kn implies {duty.load_pct:.0f} % engine load, which cannot "
                "be: check the trip's length and time, and the design speed."
            )
        if duty.revenue_eur is None:
            yield (
                "Without revenue_eur or fares, profit and EEI are unknown. The options are ranked "
                "by their weighted emissions alone."
            )
        elif profit_eur is not None and profit_eur <= 0:
            yield f"It makes no profit on {self._fuel_name}, so there is no EEI to pass."
        yield from self._warming_warnings()
        if duty.installed_kw is None:
            yield "An engine has no mcr_kw, so the cost of engines and fuel cells is unknown."
        if duty.longest_trip_share is None:
            yield "No voyage is recorded, so the cost of a battery or a tank is unknown."
            if duty.own_fuel:
                yield "So is whether they fit, and none is named best: give range_nm in [compare]."
        if not self.sweep:
            yield "There is no speed sweep: it needs a measured speed, and design_speed_kn."

    def _warming_warnings(self) -> Iterator[str]:
        first = self._lowest(self.at_hand) if self.duty.own_fuel else self.best
        if first and self._warms_more(first):
            verdict = ", so it is not named best" if self.duty.own_fuel else ""
            more = f"{pct:.1f} % " if (pct := self._gwp_change_pct(first)) and pct > 0 else ""
            yield (
                f"{first.option.label} has the lowest score, but gives {more}more greenhouse gas "
                f"than {self._fuel_name} at the same speed{verdict}."
            )


def compare(duty: Duty, settings: CompareSettings, factors: Factors) -> Comparison:
    own = duty.own_fuel
    factors = with_own_consumption(factors, duty.diesel_g_per_kwh, duty.basis)
    options = OPTIONS
    if own:
        factors = Factors({**factors.by_key, **own.factors})
        options += () if own.is_diesel else (_OWN,)
    sweep: list[Outcome] = []
    if duty.speed_kn and duty.design_speed_kn:
        at_hand = [each for each in options if each.grid in (None, settings.grid)]
        for pct in sorted(set(settings.speeds_pct), reverse=True):
            speed_kn = duty.design_speed_kn * pct / 100
            slowed, least_pct = duty.at_speed(speed_kn), 0.0
            if own:
                slowed = duty._in_the_same_year(speed_kn, settings.spare_h)
                least_pct = min(settings.least_load_pct, duty.load_pct or 0)
            its = (_outcome(option, slowed, factors) for option in at_hand)
            sweep += (replace(each, speed_pct=pct, least_load_pct=least_pct) for each in its)
    outcomes = tuple(_outcome(option, duty, factors) for option in options)
    return Comparison(duty, settings.grid, settings.green_supply, factors, outcomes, tuple(sweep))


def _change_pct(value: float | None, before: float | None) -> float | None:
    return 100 * (value - before) / abs(before) if value is not None and before else None


def _outcome(option: Option, duty: Duty, factors: Factors) -> Outcome:
    year = running(option, duty, factors)
    gwp_kg, nox_kg, sox_kg = year.releases
    impacts = Impacts(
        gwp_kg,
        sox_kg + factors["potentials.ap_of_nox"] * nox_kg,
        factors["potentials.ep_of_nox"] * nox_kg,
    )
    return Outcome(
        option,
        duty,
        year,
        impacts,
        _weighted_kg(impacts, factors),
        store=_store(option, duty, year, factors),
    )


def _weighted_kg(impacts: Impacts, factors: Factors, scales: Sequence[float] = (1, 1, 1)) -> float:
    parts = zip(WEIGHTS, impacts, scales, strict=True)
    return sum(factors[f"weights.{name}"] * kg * scale for name, kg, scale in parts)

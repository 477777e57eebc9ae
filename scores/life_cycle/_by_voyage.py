"""The life-cycle scores of each leg, and over the rolling window. Both follow the EEOI's rules."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.records import Accounts, Leg
from scores.eeoi import RollingEeoi
from scores.life_cycle._running import Multipliers
from scores.life_cycle._sources import Floats, Uses, summed, uses_of
from scores.life_cycle.factors import _ALL_NAMES, _EMITTED, PHASES, Substance
from scores.life_cycle.impacts import AP_PER_NOX, EP_PER_NOX
from scores.transport_work import cargo_unit, transport_work

BySubstance = Mapping[Substance, float | None]


class LegLifeCycle(NamedTuple):
    mass_t: BySubstance
    """Of the leg as the period cuts it, so that the legs add up to the period."""
    scores: BySubstance
    """Of the whole voyage and its arrival stay. Other legs and a voyage in ballast have none."""


class RollingLifeCycle(NamedTuple):
    end_ms: int
    scores: BySubstance
    voyages: int


class ByVoyage:
    """Arrays have a column for each substance, and NaN for what is unknown."""

    def __init__(self, accounts: Accounts, uses: Uses | None = None) -> None:
        self._accounts, self._uses = accounts, uses or uses_of(accounts)

    def legs(self) -> Iterator[LegLifeCycle]:
        legs, (voyages, mass_t, work) = self._accounts.legs, self._voyages
        ends_ms, scores = [each.end_ms for each in voyages], _per_work(mass_t, work)
        own_t = _unless_missing(legs, summed(self._uses.places_in(legs), self._mass_t, len(legs)))
        for leg, its_t in zip(legs, own_t, strict=True):
            place = bisect_left(ends_ms, leg.end_ms)
            its = _named(scores[place]) if leg.kind == "voyage" else dict.fromkeys(_ALL_NAMES)
            yield LegLifeCycle(_named(its_t), its)

    def rolling(self, windows: Sequence[RollingEeoi]) -> list[RollingLifeCycle]:
        """Over the same voyages as each of the rolling EEOI's values."""
        if not windows:
            return []
        voyages, mass_t, work = self._voyages
        table = np.vstack([np.zeros(len(_ALL_NAMES) + 1), np.column_stack([mass_t, work])])
        sums, unknown = np.nancumsum(table, 0), np.isnan(table).cumsum(0)
        ends_ms = np.array([each.end_ms for each in voyages])
        after = ends_ms.searchsorted([each.end_ms for each in windows], "right")
        first = after - np.array([each.voyages for each in windows], np.int64)
        totals = np.where(unknown[after] > unknown[first], np.nan, sums[after] - sums[first])
        scores = _per_work(totals[:, :-1], totals[:, -1])
        return [
            RollingLifeCycle(each.end_ms, _named(row), each.voyages)
            for each, row in zip(windows, scores, strict=True)
        ]

    @cached_property
    def _mass_t(self) -> Floats:
        """Of each use."""
        uses, ship = self._uses, self._accounts.ship
        mass_kg = np.zeros((len(uses.source), len(_EMITTED)))
        rates, rows = [each.rates(ship) for each in uses.sources], np.arange(len(uses.source))
        for column, substance in enumerate(_EMITTED):
            for phase in PHASES:
                its = [each[phase, substance] for each in rates]
                kg_per_t = np.array([each.kg_per_t for each in its], float)
                kinds = np.array([Multipliers._fields.index(each.multiplier) for each in its], int)
                mass_kg[:, column] += kg_per_t[uses.source] * uses.amounts[rows, kinds[uses.source]]
        nox, sox = (mass_kg[:, _EMITTED.index(each)] for each in ("nox", "sox"))
        all_kg: Floats = np.column_stack([mass_kg, sox + AP_PER_NOX * nox, EP_PER_NOX * nox])
        return all_kg / 1000

    @cached_property
    def _voyages(self) -> tuple[list[Leg], Floats, Floats]:
        """The whole voyages, their masses with those of the arrival stay, and their work."""
        ship, legs = self._accounts.ship, self._uses.legs
        voyages: list[Leg] = []
        owners, takes_stay = [], False
        for leg in legs:
            if leg.kind == "voyage":
                voyages.append(leg)
                takes_stay = ship.scores.voyage_takes_arrival_stay
            elif leg.kind != "port_stay":
                takes_stay = False
            owners.append(len(voyages) - 1 if takes_stay or leg.kind == "voyage" else len(legs))
        mass_t = summed(np.array(owners, np.int64)[self._uses.leg], self._mass_t, len(voyages))
        unit = cargo_unit(ship)
        work = np.array([transport_work(ship, each, unit) for each in voyages], float)
        return voyages, _unless_missing(voyages, mass_t), work


def _unless_missing(legs: Sequence[Leg], mass_t: Floats) -> Floats:
    """A leg of which no fuel is known has no masses."""
    is_unknown = [not any(e.fuel for e in leg.stretches) and leg.missing_hours > 0 for leg in legs]
    return np.where(np.array(is_unknown, bool)[:, None], np.nan, mass_t)


def _per_work(mass_t: Floats, work: Floats) -> Floats:
    return 1e6 * mass_t / np.where(work > 0, work, np.nan)[:, None]


def _named(row: Floats) -> BySubstance:
    values = (each if each == each else None for each in row.tolist())
    return dict(zip(_ALL_NAMES, values, strict=True))

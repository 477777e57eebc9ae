"""Every score of one period, from one pass over its legs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import Period
from scores.carbon import CarbonFactors
from scores.eeoi import RollingEeoi, eeoi_at_most, period_eeoi, rolling_eeoi
from scores.life_cycle._by_voyage import ByVoyage, RollingLifeCycle
from scores.life_cycle._sources import uses_of
from scores.life_cycle.inventory import LifeCycleScores, _Used
from scores.mrv.notes import cargo_mass_notes
from scores.mrv.period import MrvScores, _MrvSums
from scores.mrv.scope import tally_by_scope
from scores.totals import Tally, Totals
from scores.transport_work import _CARGO_WORDS


@dataclass(frozen=True, slots=True)
class PeriodScores:
    totals: Totals
    co2_t: float | None
    eeoi: float | None
    eeoi_at_most: float | None
    """Given where the transport work of some voyages is unknown. If few are, so is `eeoi`."""
    rolling_eeoi: tuple[RollingEeoi, ...]
    life_cycle: LifeCycleScores
    mrv: MrvScores
    notes: tuple[str, ...]
    """What the data lack. The life-cycle and MRV scores have notes of their own."""
    rolling_life_cycle: tuple[RollingLifeCycle, ...] = field(default=(), kw_only=True)


def period_scores(accounts: Accounts) -> PeriodScores:
    sums = _Sums(accounts.ship)
    return sums.scores(accounts.period, *sums.add(accounts))


class _Sums:
    """A period's scores in the making. Its parts are added in time order, and share no leg."""

    def __init__(self, ship: ShipFile) -> None:
        self._ship, self._tally = ship, Tally(ship)
        self._mrv, self._used = _MrvSums(ship), _Used()

    def add(self, accounts: Accounts) -> tuple[list[RollingEeoi], list[RollingLifeCycle]]:
        """Gives the part's rolling scores."""
        tallies = tally_by_scope(self._ship, accounts.legs)
        for tally in tallies.values():
            self._tally.add_tally(tally)
        self._mrv.add(accounts, tallies)
        uses, eeoi = uses_of(accounts), rolling_eeoi(accounts)
        self._used.add(uses, accounts.legs)
        return eeoi, ByVoyage(accounts, uses).rolling(eeoi)

    def scores(
        self, period: Period, eeoi: Iterable[RollingEeoi], life_cycle: Iterable[RollingLifeCycle]
    ) -> PeriodScores:
        """With those rolling scores."""
        ship, totals = self._ship, self._tally.totals()
        return PeriodScores(
            totals=totals,
            co2_t=totals.co2_t(CarbonFactors(ship)),
            eeoi=period_eeoi(ship, totals),
            eeoi_at_most=eeoi_at_most(ship, totals) if totals.work.unknown_voyages else None,
            rolling_eeoi=tuple(eeoi),
            life_cycle=self._used.scores(ship, totals),
            rolling_life_cycle=tuple(life_cycle),
            mrv=self._mrv.scores(period),
            notes=tuple(data_notes(totals)),
        )


def data_notes(totals: Totals) -> Iterator[str]:
    """Sentences on what the totals lack, and which way that moves the scores."""
    if totals.missing_hours:
        yield (
            f"Fuel is missing for {_duration(totals.missing_hours)}, so fuel, emissions and "
            "scores may be too low."
        )
    if totals.distance_missing_hours:
        yield (
            f"Distance is missing for {_duration(totals.distance_missing_hours)}, so distance "
            "and transport work may be too low."
        )
    if totals.unassigned_hours:
        yield (
            f"No departure or arrival accounts for {_duration(totals.unassigned_hours)}. That "
            "fuel counts, but earns no transport work."
        )
    if unknown := totals.work.unknown_voyages:
        field = _CARGO_WORDS.get(totals.work.unit)
        lack = f"the departure gives no {field}, or " if field else ""
        yield (
            f"Transport work is unknown for {unknown:,} of {totals.voyages:,} voyage"
            f"{'s' * (totals.voyages > 1)}: {lack}no distance is known.{totals.work.consequence}"
        )
    if totals.work.unit == "deadweight_carried":
        yield from cargo_mass_notes(totals)


def _duration(hours: float) -> str:
    return f"{hours:,.1f} h" if hours >= 0.1 else f"{max(1, round(hours * 3600))} s"

"""What the office shows of one ship for one period. Unknown is None."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.records import Accounts, Finding, FuelLine
from schemas.times import DAY_MS, to_datetime
from scores._regime import Headline
from scores._regimes import REGIMES
from scores._standing import standings
from scores.carbon import CarbonFactors
from scores.cii.period import CiiScores
from scores.eeoi import period_eeoi
from scores.entries import starts_the_year
from scores.ets.allowances import EtsScores
from scores.fueleu.period import FuelEuScores
from scores.period import data_notes
from scores.totals import total_legs

_FINDINGS_KEPT = 20
_MOST_DAYS = 62
_GRAVEST_FIRST = ("error", "warning", "info")


@dataclass(frozen=True, slots=True)
class CiiPosition:
    attained: float | None
    required: float | None
    rating: str | None
    is_whole_year: bool


@dataclass(frozen=True, slots=True)
class EtsPosition:
    allowances_t: float | None
    cost_eur: float | None


@dataclass(frozen=True, slots=True)
class FuelEuPosition:
    """A ship's FuelEU figures. Balances are in tonnes of CO2e, and a surplus is positive."""

    intensity: float | None
    balance_t: float | None = None
    before_pooling_t: float | None = None  # with what was banked, less what is repaid
    declared_pooled_t: float | None = None  # as the ship file has it, allowed or not
    has_borrowed: bool = False
    final_balance_t: float | None = None
    penalty_eur: float | None = None


@dataclass(frozen=True, slots=True)
class Position:
    """One ship's figures. A regime is None unless it covers her and the period is in one year."""

    imo: str
    name: str
    type: str | None = None
    company: str | None = None
    problem: str | None = None  # why there are no figures
    start_ms: int | None = None
    end_ms: int | None = None
    voyages: int = 0
    voyages_without_work: int = 0
    fuel_t: float | None = None
    co2_t: float | None = None
    distance_nm: float | None = None
    transport_work: float | None = None
    work_unit: str = ""
    eeoi: float | None = None
    missing_hours: float = 0.0
    cii: CiiPosition | None = None
    ets: EtsPosition | None = None
    fueleu: FuelEuPosition | None = None
    finding_counts: Mapping[str, int] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()  # the gravest and newest
    notes: tuple[str, ...] = ()
    headlines: Mapping[str, tuple[Headline, ...]] = field(default_factory=dict)
    """Of each regime that applies, by its key."""
    standings: Mapping[str, str] = field(default_factory=dict)
    """The word "in doubt" or "provisional", by the key of each regime whose figures are so."""
    alike_findings: tuple[tuple[Finding, int], ...] = ()
    """Of each rule and severity, the newest open finding and how many there are."""
    co2_through_time: Mapping[str, float] = field(default_factory=dict)
    """Tonnes by month, as 2025-03; in a period of up to two months, by day."""

    @property
    def is_idle(self) -> bool:
        """Whether she has no records in the period, and so belongs in none of its totals."""
        return self.start_ms is None and self.problem is None


def position(accounts: Accounts, withdrawn_days: int = 0) -> Position:
    ship, legs = accounts.ship, accounts.legs
    totals = total_legs(ship, legs)
    findings = sorted(
        (each for each in accounts.findings if not each.acknowledged),
        key=lambda each: (_GRAVEST_FIRST.index(each.severity), -each.start_ms),
    )
    notes = list(data_notes(totals))
    if withdrawn_days:
        days = "1 day" if withdrawn_days == 1 else f"{withdrawn_days:,} days"
        notes.append(f"She has withdrawn all records of {days}.")
    scores = {each.key: each.compute(accounts) if legs else None for each in REGIMES}
    outcomes = {e.key: e.to_outcome(its) for e in REGIMES if (its := scores[e.key]) is not None}
    marks = {
        key: word
        for key, standing in standings(accounts).items()
        if key in outcomes and (word := standing.given(outcomes[key].applies).word)
    }
    return Position(
        imo=ship.ship.imo,
        name=ship.ship.name,
        type=ship.ship.type,
        company=ship.company.name,
        start_ms=legs[0].start_ms if legs else None,
        end_ms=legs[-1].end_ms if legs else None,
        voyages=totals.voyages,
        voyages_without_work=totals.work.unknown_voyages,
        fuel_t=totals.all_fuel_t,
        co2_t=totals.co2_t(CarbonFactors(ship)),
        distance_nm=totals.distance_nm,
        transport_work=totals.transport_work,
        work_unit=totals.work.symbol,
        eeoi=period_eeoi(ship, totals),
        missing_hours=totals.missing_hours,
        cii=_cii(scores["cii"]),
        ets=_ets(scores["ets"]),
        fueleu=_fueleu(accounts, scores["fueleu"]),
        finding_counts=dict(Counter(each.severity for each in findings)),
        findings=tuple(findings[:_FINDINGS_KEPT]),
        notes=tuple(notes),
        headlines={key: tuple(each.headlines) for key, each in outcomes.items() if each.applies},
        standings=marks,
        alike_findings=_alike(findings),
        co2_through_time=_co2_through_time(accounts),
    )


def _alike(findings: Sequence[Finding]) -> tuple[tuple[Finding, int], ...]:
    groups: dict[tuple[str, str], list[Finding]] = {}
    for each in findings:
        groups.setdefault((each.rule, each.severity), []).append(each)
    return tuple((group[0], len(group)) for group in groups.values())


def _co2_through_time(accounts: Accounts) -> dict[str, float]:
    period, factors = accounts.period, CarbonFactors(accounts.ship)
    form = "%Y-%m-%d" if period.end_ms - period.start_ms <= _MOST_DAYS * DAY_MS else "%Y-%m"
    by_day: dict[int, list[FuelLine]] = {}
    for stretch in (each for leg in accounts.legs for each in leg.stretches if each.fuel):
        by_day.setdefault(stretch.start_ms // DAY_MS, []).extend(stretch.fuel)
    co2_t: dict[str, float] = {}
    for day, lines in by_day.items():
        step = f"{to_datetime(day * DAY_MS):{form}}"
        co2_t[step] = co2_t.get(step, 0.0) + factors.co2_t(lines)
    return co2_t


def _cii(cii: CiiScores | None) -> CiiPosition | None:
    if cii is None or not cii.applies:
        return None
    return CiiPosition(cii.attained, cii.required, cii.rating, cii.is_whole_year)


def _ets(ets: EtsScores | None) -> EtsPosition | None:
    return EtsPosition(ets.allowances_t, ets.cost_eur) if ets and ets.obligation.applies else None


def _fueleu(accounts: Accounts, scores: FuelEuScores | None) -> FuelEuPosition | None:
    if scores is None or scores.target is None:
        return None
    year = accounts.ship.fueleu.years.get(scores.year) if starts_the_year(accounts) else None
    if not scores.applies and year is None:
        return None
    declared_t = year.pooled_t if year else None
    if (steps := scores.compliance) is None:
        return FuelEuPosition(scores.intensity, declared_pooled_t=declared_t)
    return FuelEuPosition(
        intensity=scores.intensity,
        balance_t=steps.balance_t,
        before_pooling_t=steps.balance_t + steps.banked_t - steps.repaid_t,
        declared_pooled_t=declared_t,
        has_borrowed=steps.borrowed_t > 0,
        final_balance_t=steps.final_balance_t,
        penalty_eur=steps.penalty_eur,
    )

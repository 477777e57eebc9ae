"""The EEOI through time, and the life-cycle scores."""

from collections.abc import Sequence

from reporting.model import Block, Chart, Column, Figure, Figures, Note, Section, Series, Table
from reporting.parts.headline import score_unit
from reporting.parts.wording import day
from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import to_datetime
from scores.eeoi import RollingEeoi, rolling_window
from scores.life_cycle.factors import _ALL_NAMES
from scores.life_cycle.inventory import LifeCycleScores
from scores.period import PeriodScores
from scores.totals import Totals

_MOST_POINTS = 400
_OWN_FACTORS = (
    "Own factors: the share that rests on this ship's certificates, engines and delivery notes."
)


def efficiency_section(accounts: Accounts, scores: PeriodScores) -> Section:
    blocks = [*_rolling(accounts, scores), *life_cycle_blocks(scores.life_cycle, scores.totals)]
    return Section("EEOI and life cycle" if scores.rolling_eeoi else "Life cycle", blocks)


def life_cycle_blocks(life_cycle: LifeCycleScores, totals: Totals) -> list[Block]:
    """The scores' columns are left out where there is no transport work to divide by."""
    phases = {"production": "Fuel production", "combustion": "Combustion", "total": "Total"}
    its = life_cycle.by_substance
    measures = [("t", "t", {key: each.mass_t for key, each in its.items()})]
    if totals.work.value:
        scores = {key: each.score for key, each in its.items()}
        measures.append(("score", f"g/({totals.work.symbol})", scores))
    columns = [
        Column(f"{phase}_{suffix}", title, unit, rounded_alike=False)
        for suffix, unit, _ in measures
        for phase, title in phases.items()
    ]
    rows = [
        [
            name,
            *(getattr(splits[key], phase) for *_, splits in measures for phase in phases),
            its[key].own_pct,
        ]
        for key, name in _ALL_NAMES.items()
    ]
    table = Table(
        "life_cycle",
        "Emissions over the fuel's life cycle",
        [Column("substance", "Substance"), *columns, Column("own_pct", "Own factors", "%", 0)],
        rows,
        remark=f"{_OWN_FACTORS} Factor set '{life_cycle.factor_set}': {life_cycle.source}",
    )
    return [table, Note(" ".join(life_cycle.notes))] if life_cycle.notes else [table]


def _rolling(accounts: Accounts, scores: PeriodScores) -> list[Block]:
    if not (points := scores.rolling_eeoi):
        return []
    unit, window, latest = score_unit(scores.totals), rolling_window(accounts.ship), points[-1]
    voyages = f"{latest.voyages:,} voyage{'s' * (latest.voyages > 1)}"
    remark = f"Over {voyages}, at the arrival on {day(latest.end_ms)}"
    label = f"Rolling EEOI, {window}"
    rolling = Figure("rolling_eeoi", label, latest.eeoi, unit, remark=remark, provisional=True)
    work = scores.totals.transport_work
    blocks: list[Block] = [
        Figures(
            "Operational efficiency (MEPC.1/Circ.684)",
            [
                Figure("transport_work", "Transport work", work, scores.totals.work.symbol, 0),
                rolling,
            ],
        )
    ]
    return [*blocks, *rolling_charts(accounts.ship, points, unit, scores.eeoi)]


def rolling_charts(
    ship: ShipFile, points: Sequence[RollingEeoi], unit: str, period_eeoi: float | None = None
) -> list[Chart]:
    """The chart of the rolling EEOI, or none for fewer than three values."""
    shown = points[:: -(1 + len(points) // _MOST_POINTS)][::-1]
    if sum(each.eeoi is not None for each in shown) < 3:
        return []
    series = [Series("Rolling EEOI", [each.eeoi for each in shown])]
    if period_eeoi is not None:
        series.append(Series("The period's EEOI", [period_eeoi] * len(shown)))
    times = [to_datetime(each.end_ms) for each in shown]
    return [Chart(f"Rolling EEOI, {rolling_window(ship)}", "lines", unit, times, series)]

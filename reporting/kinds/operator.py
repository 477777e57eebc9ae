"""The periodic report for the ship's operator. Its first page stands on its own."""

from collections.abc import Iterator
from dataclasses import replace

from reporting.model import Column, Document, Note, Row, Section, Table
from reporting.parts import headline
from reporting.parts._fuel_on_board import fuel_on_board_section
from reporting.parts._life_cycle import life_cycle_details
from reporting.parts._well_to_wake import sea_cargo_section
from reporting.parts.comparison import Comparison
from reporting.parts.data_quality import data_quality_section
from reporting.parts.efficiency import life_cycle_blocks, rolling_charts
from reporting.parts.findings import findings_section, gist, gravest_first, tally
from reporting.parts.timeline import timeline_charts
from reporting.parts.voyage_list import voyages_section
from reporting.parts.wording import consumer_title, day
from reporting.parts.year_so_far import YearSoFar
from schemas.records import Accounts, Finding, cut_legs, fuel_t_by
from schemas.ship import ShipFile
from schemas.times import Period, to_datetime
from scores.carbon import CarbonFactors
from scores.eeoi import rolling_eeoi
from scores.period import period_scores
from scores.totals import Totals

_MOST_RULES_NAMED = 3


def build(accounts: Accounts) -> Document:
    frame = headline.period_document("Operator's report", accounts)
    if not accounts.legs:
        return frame
    scores, to_date = period_scores(accounts), accounts.year_to_date or _last_year(accounts)
    totals, comparison, year = scores.totals, Comparison(accounts, scores), YearSoFar(to_date)
    attention = [
        *year.warnings(),
        *headline.caveats(accounts, totals),
        *_findings(accounts.findings),
    ]
    unit = headline.score_unit(totals)
    trend = rolling_charts(accounts.ship, rolling_eeoi(to_date), unit)
    life_cycle = life_cycle_blocks(scores.life_cycle, totals)
    return replace(
        frame,
        key_figures=[
            comparison.figure("fuel_t", "Fuel"),
            comparison.figure("co2_t", "CO2"),
            comparison.rolling_figure(),
            *year.key_figures(),
        ],
        notes=[],
        sections=[
            Section("What needs attention", attention or [Note("Nothing.", "info")]),
            Section("Trends", [*timeline_charts(accounts.legs)[:1], *trend, *comparison.tables()]),
            year.section(),
            voyages_section(accounts, totals),
            Section("Fuel", _by_consumer_and_grade(accounts.ship, totals)),
            fuel_on_board_section(accounts),
            Section("Life cycle", [*life_cycle, *life_cycle_details(accounts, scores)]),
            sea_cargo_section(accounts),
            data_quality_section(accounts, totals),
            findings_section(accounts.findings),
        ],
    )


def _last_year(accounts: Accounts) -> Accounts:
    """As much of the year so far as the accounts themselves hold."""
    year = Period.of_year(to_datetime(accounts.legs[-1].end_ms - 1).year)
    if accounts.year:
        return accounts
    return replace(accounts, period=year, legs=cut_legs(accounts.legs, year))


def _findings(findings: tuple[Finding, ...]) -> Iterator[Note]:
    """An acknowledged warning needs no more attention. An error still marks its figure."""
    graver = (each for each in findings if each.severity != "info")
    groups = gravest_first([e for e in graver if e.severity == "error" or not e.acknowledged])
    for first, *others in groups[:_MOST_RULES_NAMED]:
        is_answered = all(each.acknowledged for each in (first, *others))
        advice = "The crew has answered: see Findings." if is_answered else first.remedy
        text = f"{day(first.start_ms)}: {gist(first, others)} {advice}"
        is_gravest = first is groups[0][0] and first.severity == "error"
        yield Note(text, "warning", "decisive" if is_gravest else "usual")
    if groups[_MOST_RULES_NAMED:]:
        yield Note(
            f"In all the checks found {tally(findings)}: see Findings.", "warning", "decisive"
        )


def _by_consumer_and_grade(ship: ShipFile, totals: Totals) -> list[Table]:
    """The table of fuel by consumer and grade. A consumer with no records has a row too."""
    fuels, factors = list(totals.fuel_t), CarbonFactors(ship)

    def row(title: str, consumer: str | None) -> Row:
        lines = [line for line in totals.fuel if consumer in (None, line.consumer)]
        if not lines:
            return [title, *[None] * (len(fuels) + 2)]
        fuel_t = fuel_t_by("fuel", lines)
        grades = (fuel_t.get(fuel, 0.0) for fuel in fuels)
        return [title, *grades, sum(fuel_t.values()), factors.co2_t(lines)]

    consumers = dict.fromkeys([*ship.consumers_by_id, *(line.consumer for line in totals.fuel)])
    columns = [
        Column("consumer", "Consumer"),
        *(Column(f"fuel_{fuel}_t", fuel, "t") for fuel in fuels),
        Column("fuel_t", "All fuel", "t"),
        Column("co2_t", "CO2", "t"),
    ]
    rows = [row(consumer_title(ship, each), each) for each in consumers]
    total = row("Total", None) if rows[1:] else None
    return [Table("fuel_by_grade", "By consumer and grade", columns, rows, total)] if fuels else []

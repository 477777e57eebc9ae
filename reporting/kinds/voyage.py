"""One voyage, berth to berth; or, for a period, all of its voyages."""

from dataclasses import replace

from reporting.model import Column, Document, Figure, Figures, Note, Row, Section, Table
from reporting.parts import headline
from reporting.parts._well_to_wake import sea_cargo_section
from reporting.parts.columns import GAS_COLUMNS
from reporting.parts.data_quality import data_quality_section
from reporting.parts.efficiency import efficiency_section, life_cycle_blocks
from reporting.parts.timeline import timeline_charts
from reporting.parts.voyage_list import voyages_section
from reporting.parts.wording import NOT_GIVEN, days, moment, route
from reporting.rounding import printed
from reporting.voyage_choice import one_voyage, period_of, voyages_of
from schemas.records import Accounts, Leg
from schemas.times import ALL_TIME, to_datetime
from scores.carbon import CarbonFactors
from scores.eeoi import voyage_eeois
from scores.mrv.burns import burns_by, emitted_by
from scores.mrv.scope import SCOPE_NAMES, scope
from scores.period import PeriodScores, period_scores
from scores.totals import Totals, total_legs
from scores.transport_work import CARGO_SYMBOLS, cargo_carried

_TITLE = "Voyage report"


def build(accounts: Accounts) -> Document:
    """The voyage report. For all time: the latest voyage that ended, or else the one under way."""
    voyages = voyages_of(accounts.legs)
    if voyages and accounts.period == ALL_TIME:
        ended = [each for each in voyages if not each.is_open]
        return _of_voyage(one_voyage(accounts, (ended or voyages)[-1]))
    if voyages and accounts.period == period_of(voyages[0]):
        return _of_voyage(accounts)
    return _of_period(accounts)


def _of_period(accounts: Accounts) -> Document:
    frame = headline.period_document(_TITLE, accounts)
    if not accounts.legs:
        return frame
    scores = period_scores(accounts)
    totals = scores.totals
    return replace(
        frame,
        key_figures=[
            *_burnt_and_sailed(scores),
            Figure("voyages", "Voyages", totals.voyages, decimals=0),
            _per_mile(scores),
            headline.eeoi_figure(scores),
        ],
        notes=list(headline.caveats(accounts, totals)),
        sections=[
            voyages_section(accounts, totals),
            Section(
                "Fuel and emissions",
                [*timeline_charts(accounts.legs), *_by_fuel(accounts, totals)],
            ),
            efficiency_section(accounts, scores),
            sea_cargo_section(accounts),
            data_quality_section(accounts, totals),
        ],
    )


def _of_voyage(accounts: Accounts) -> Document:
    ship, (voyage,) = accounts.ship, accounts.legs
    scores = period_scores(accounts)
    totals, unit = scores.totals, scores.totals.work.unit
    notes = list(headline.caveats(accounts, totals))
    if voyage.is_open:
        so_far = f"The ship is still under way. The figures run to {moment(voyage.end_ms)}."
        notes.insert(0, Note(so_far, "info"))
    cargo = cargo_carried(ship, voyage.cargo, unit)
    ports = "-".join(port for port in (voyage.from_port, voyage.to_port) if port)
    return Document(
        title=_TITLE,
        subtitle=f"{route(voyage)}, {days(voyage.start_ms, voyage.end_ms)}",
        subject=f"{to_datetime(voyage.end_ms):%Y-%m-%dT%H%M%SZ}-{ports}",
        ship=ship.ship,
        period=accounts.period,
        key_figures=[
            *_burnt_and_sailed(scores),
            Figure("cargo", "Cargo", cargo, CARGO_SYMBOLS[unit], 0, "At departure", NOT_GIVEN),
            _per_mile(scores),
            _eeoi(accounts, totals),
        ],
        notes=notes,
        sections=[
            Section("Passage", [_passage(voyage), _performance(voyage, scores)]),
            Section(
                "Fuel and emissions", [*timeline_charts([voyage]), *_by_fuel(accounts, totals)]
            ),
            Section("Life cycle, berth to berth", life_cycle_blocks(scores.life_cycle, totals)),
            sea_cargo_section(accounts),
            data_quality_section(accounts, totals),
        ],
    )


def _burnt_and_sailed(scores: PeriodScores) -> list[Figure]:
    return [
        headline.fuel_figure(scores.totals),
        Figure("co2_t", "CO2", scores.co2_t, "t", remark="From the fuel burnt on board"),
        headline.distance_figure(scores.totals),
    ]


def _per_mile(scores: PeriodScores) -> Figure:
    return Figure("co2_kg_per_nm", "CO2 per mile", headline.co2_kg_per_nm(scores), "kg/nm", 1)


def _eeoi(accounts: Accounts, totals: Totals) -> Figure:
    (scored,) = voyage_eeois(accounts.ship, accounts.whole_legs)
    stay = total_legs(accounts.ship, accounts.whole_legs[1:])
    remark, absent = "Berth to berth; no port stay yet", "unknown"
    if stay.hours:
        so_far = " so far" if accounts.whole_legs[-1].is_open else ""
        remark = f"With {printed(stay.hours, 1)} h in {scored.voyage.to_port}{so_far}"
    if stay.missing_hours:
        remark += f", whose fuel is missing for {printed(stay.missing_hours, 1)} h"
    if scored.transport_work == 0:
        remark, absent = "No transport work was done", "none"
    elif scored.eeoi is None:
        remark = "It needs fuel, cargo and distance"
    unit = headline.score_unit(totals)
    return Figure("eeoi", "EEOI", scored.eeoi, unit, None, remark, absent, provisional=True)


def _passage(voyage: Leg) -> Figures:
    arrived = None if voyage.is_open else to_datetime(voyage.end_ms)
    stops = dict.fromkeys(filter(None, (each.situation.alongside for each in voyage.stretches)))
    return Figures(
        "Ports and times",
        [
            Figure("from_port", "From", voyage.from_port),
            Figure("departed", "Departed", to_datetime(voyage.start_ms), "UTC"),
            Figure("to_port", "To", voyage.to_port),
            Figure("arrived", "Arrived", arrived, "UTC", absent="not yet"),
            Figure("stops", "Stops on the way", ", ".join(stops) or None, absent="none"),
            Figure("scope", "EU MRV", SCOPE_NAMES[scope(voyage)]),
        ],
    )


def _performance(voyage: Leg, scores: PeriodScores) -> Figures:
    totals = scores.totals
    anchored_hours = sum(each.hours for each in voyage.stretches if each.situation.at_anchor)
    logged_hours = sum(
        line.hours for each in voyage.stretches if not each.is_moored for line in each.distance
    )
    speed_kn = voyage.distance_nm / logged_hours if logged_hours else None
    fuel_t = headline.total_fuel_t(totals)
    per_day = None if fuel_t is None or totals.missing_hours else 24 * fuel_t / totals.hours
    return Figures(
        "Performance",
        [
            Figure("hours_at_sea", "Time at sea", totals.hours_at_sea, "h", 1),
            Figure("hours_at_anchor", "Time at anchor", anchored_hours, "h", 1),
            Figure("speed_kn", "Mean speed under way", speed_kn, "kn", 1),
            Figure("fuel_t_per_day", "Fuel per day", per_day, "t/d", 2),
            Figure(
                "transport_work", "Transport work", totals.transport_work, totals.work.symbol, 0
            ),
            Figure(
                "eeoi_berth_to_berth",
                "EEOI, berth to berth",
                scores.eeoi,
                headline.score_unit(totals),
                absent="none" if totals.transport_work == 0 else "unknown",
            ),
        ],
    )


def _by_fuel(accounts: Accounts, totals: Totals) -> list[Table]:
    factors = CarbonFactors(accounts.ship)
    before = accounts.previous.legs if accounts.previous else ()
    with_tanks = replace(accounts, whole_legs=(*before, *accounts.whole_legs))
    stretches = (stretch for leg in accounts.legs for stretch in leg.stretches)
    burns = burns_by(with_tanks, [(None, stretches)], ALL_TIME)[None]

    def gases(fuel: str | None) -> Row:
        co2_t = factors.co2_t(line for line in totals.fuel if fuel in (None, line.fuel))
        emitted = emitted_by(burn for burn in burns if fuel in (None, burn.fuel))
        return emitted.fuel_t, co2_t, emitted.co2_t, emitted.ch4_t, emitted.n2o_t, emitted.co2e_t

    columns = [
        Column("fuel", "Type"),
        Column("carbon_factor", "Carbon factor", "t CO2/t", 3),
        *GAS_COLUMNS[:2],
        Column("mrv_co2_t", "CO2 as in EU MRV", "t"),
        *GAS_COLUMNS[2:],
    ]
    rows: list[Row] = [[fuel, factors[fuel], *gases(fuel)] for fuel in totals.fuel_t]
    total: Row | None = ["Total", "", *gases(None)] if rows[1:] else None
    source = (
        "CO2 is by the IMO's carbon factors. The last four columns are by Regulation (EU) "
        "2015/757, in which a blend counts as its parts and gas that slips unburnt makes no CO2."
    )
    return [Table("by_fuel", "By fuel", columns, rows, total, source)] if rows else []

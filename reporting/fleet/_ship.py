"""What the office's page shows of one ship: her figures, trends, ROB, findings and voyages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reporting.fleet._table import Rows, headline, positions_map
from reporting.fleet.attention import _contact_remarks
from reporting.model import Block, Column, Figure, Map, Mark, Note, Row, Section, Table
from reporting.parts.efficiency import rolling_charts
from reporting.parts.findings import _answer_in_words, gravest_first
from reporting.parts.headline import total_fuel_t
from reporting.parts.timeline import timeline_charts
from reporting.parts.wording import counted, moment, route
from reporting.rounding import printed
from schemas._ports import Ports
from schemas.records import Accounts, Finding
from schemas.times import to_datetime
from scores._stock import Stock
from scores.eeoi import rolling_eeoi
from scores.fleet.position import Position
from scores.fleet.roll import Fleet
from scores.legs import leg_scores
from scores.totals import total_legs
from scores.transport_work import CARGO_SYMBOLS, cargo_carried

REPORT_TITLES = {
    "operator": "Operator’s report",
    "voyage": "Voyage report",
    "mrv": "EU MRV",
    "ets": "EU ETS",
    "uk-ets": "UK ETS",
    "fueleu": "FuelEU Maritime",
    "dcs": "IMO DCS and CII",
    "charter": "The owner’s and the charterers’ shares",
    "life-cycle": "Life cycle",
    "design": "Design indices",
    "compare": "Other fuels compared",
    "retrofit": "Effect of a retrofit",
}
_MOST_ALIKE = 20
_LEGS_MAPPED = 6


class Alike(NamedTuple):
    """Findings of one rule, all open or all answered. They take one line until it is opened."""

    shown: Sequence[tuple[Finding, str]]  # each with the crew's answer in words, if any
    count_of_all: int


class Overview(NamedTuple):
    key_figures: Sequence[Figure] = ()
    notes: Sequence[Note] = ()
    trends: Section = Section("Trends", ())
    stock: Table | None = None
    open_findings: Sequence[Alike] = ()
    answered_findings: Sequence[Alike] = ()
    map: Map | None = None


def ship_overview(fleet: Fleet, accounts: Accounts | None, stocks: Sequence[Stock]) -> Overview:
    """The overview of a fleet's only ship. Without accounts it holds only her notes."""
    (member,) = fleet.members
    ship = member.position
    notes = [Note(each, "warning") for each in _contact_remarks(fleet, member)]
    if accounts is None or not accounts.legs:
        return Overview(notes=notes, map=_map(fleet, None))
    trends: list[Block] = [
        *timeline_charts(accounts.legs),
        *rolling_charts(accounts.ship, rolling_eeoi(accounts), f"g/({ship.work_unit})", ship.eeoi),
    ]
    return Overview(
        [each for each in _key_figures(ship) if each.value is not None or each.key == "co2_t"],
        notes,
        Section("Trends", trends),
        _stock_table(stocks) if stocks else None,
        _folded([each for each in accounts.findings if not each.acknowledged]),
        _folded([each for each in accounts.findings if each.acknowledged]),
        _map(fleet, accounts),
    )


def _map(fleet: Fleet, accounts: Accounts | None) -> Map | None:
    """Her last position, among the ports of the period's last voyages."""
    if (shown := positions_map(fleet.members)) is None or accounts is None:
        return shown
    ports = Ports(accounts.ship)
    codes = (code for leg in accounts.legs[-_LEGS_MAPPED:] for code in (leg.from_port, leg.to_port))
    places = (ports.get(code) for code in dict.fromkeys(codes) if code)
    marks = [
        Mark(each.name, (each.position.real, each.position.imag))
        for each in places
        if each and each.position is not None
    ]
    return replace(shown, marks=[*marks, *shown.marks])


def _key_figures(ship: Position) -> Iterator[Figure]:
    def remark(regime: str, *words: str) -> str:
        return " · ".join(filter(None, (ship.standings.get(regime, "").capitalize(), *words)))

    def money(amount: float | None, words: str) -> str:
        return f"{printed(amount, 0)} {words}" if amount else ""

    fuel = "" if ship.fuel_t is None else f"From {printed(ship.fuel_t, 1)} t of fuel"
    yield Figure("co2_t", "CO2", ship.co2_t, "t", 1, fuel)
    yield Figure(
        "distance_nm", "Distance", ship.distance_nm, "nm", 0, counted(ship.voyages, "voyage")
    )
    yield Figure("eeoi", "EEOI", ship.eeoi, f"g/({ship.work_unit})", 2)
    if cii := ship.cii:
        against = f"{printed(cii.attained, 2)}, where {printed(cii.required, 2)} is required"
        label = "CII rating" if cii.is_whole_year else "CII rating so far"
        yield Figure("cii", label, cii.rating, remark=against)
    if ets := ship.ets:
        cost = remark("ets", money(ets.cost_eur, "EUR"))
        yield Figure("allowances_t", "EU ETS allowances", ets.allowances_t, "t", 0, cost)
    cost = remark("uk_ets", money(headline(ship, "uk_ets", "cost_gbp"), "GBP"))
    owed_t = headline(ship, "uk_ets", "allowances_t")
    yield Figure("uk_allowances_t", "UK ETS allowances", owed_t, "t", 0, cost)
    if fueleu := ship.fueleu:
        penalty = remark("fueleu", money(fueleu.penalty_eur, "EUR penalty"))
        balance_t = fueleu.final_balance_t
        yield Figure("fueleu_balance_t", "FuelEU balance", balance_t, "t CO2e", 1, penalty)


def _stock_table(stocks: Sequence[Stock]) -> Table:
    columns = [
        Column("fuel", "Grade"),
        Column("rob_t", "ROB", "t", 1),
        Column("days_left", "Lasts", "days", 0, optional=True),
        Column("sounded_t", "Last sounding", "t", 1),
        Column("sounded", "Sounded", "UTC"),
        Column("remark", "Remark", optional=True),
    ]
    rows: list[Row] = [
        [
            *(each.fuel, each.rob_t, each.days_left),
            *(each.sounding.rob_t, to_datetime(each.sounding.time), _doubt(each)),
        ]
        for each in stocks
        if each.sounding
    ]
    title = f"ROB at {moment(max(each.time_ms for each in stocks))}"
    remark = "The last sounding, plus deliveries, less what was burnt since."
    return Table("rob", title, columns, rows, remark=remark)


def _doubt(stock: Stock) -> str:
    if (stock.rob_t or 0) < 0:
        return "A delivery or a sounding is missing"
    return "Some fuel is not recorded, so there may be less" if stock.has_gaps else ""


def _folded(findings: Sequence[Finding]) -> list[Alike]:
    return [
        Alike(
            [(e, _answer_in_words(e.answer) if e.answer else "") for e in group[:_MOST_ALIKE]],
            len(group),
        )
        for group in gravest_first(findings)
    ]


def voyage_rows(accounts: Accounts, places: slice) -> Rows:
    """Some of the period's voyages, newest first. Each leads to the voyage at its start."""
    ship, ports = accounts.ship, Ports(accounts.ship)
    voyages = [each for each in leg_scores(accounts) if each.leg.kind == "voyage"][::-1]
    work = total_legs(ship, accounts.legs).work
    columns = [
        Column("route", "Voyage"),
        Column("start", "From", "UTC"),
        Column("end", "To", "UTC"),
        Column("cargo", "Cargo", CARGO_SYMBOLS[work.unit], 0, optional=True),
        Column("distance_nm", "Distance", "nm", 0, optional=True),
        Column("fuel_t", "Fuel", "t", 1, optional=True),
        Column("co2_t", "CO2", "t", 1, optional=True),
        Column("eeoi", "EEOI", f"g/({work.symbol})", 2, optional=True),
        Column("missing_hours", "Fuel missing", "h", 1, optional=True),
    ]
    rows: list[Row] = []
    remarks = []
    for leg, totals, co2_t, _, eeoi in voyages[places]:
        names = (ports.name(each) if each else "unknown" for each in (leg.from_port, leg.to_port))
        rows.append(
            [
                " → ".join(names),
                *(to_datetime(leg.start_ms), to_datetime(leg.end_ms)),
                cargo_carried(ship, leg.cargo, work.unit),
                *(totals.distance_nm, total_fuel_t(totals), co2_t, eeoi),
                totals.missing_hours or "",
            ]
        )
        remarks.append({"route": route(leg), "end": "under way" if leg.is_open else ""})
    remark = "Berth to berth, cut at the period's edges. A voyage in ballast has no EEOI."
    table = Table("voyages", "Voyages", columns, rows, remark=remark).for_readers()
    return Rows(table, [each.leg.start_ms for each in voyages[places]], remarks, len(voyages))

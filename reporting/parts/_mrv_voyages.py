"""The emissions report's voyages, in the gases and units of Part D (Article 9(1))."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reporting.model import Block, Column, Note, Row, Section, Table
from reporting.parts.allowances import gas_cells
from reporting.parts.columns import GAP_COLUMNS, GAS_COLUMNS, gap_cells
from reporting.parts.voyage_list import _WHERE, MOST_VOYAGES, _routes, voyages_section
from reporting.parts.wording import counted, route
from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, to_datetime
from scores.eeoi import period_eeoi
from scores.ets.allowances import _allowances_by_leg
from scores.legs import LegScores, leg_scores
from scores.mrv.burns import burns_by, emitted_by
from scores.mrv.emissions import Emissions, summed
from scores.mrv.scope import Scope
from scores.totals import Totals, total_legs
from scores.transport_work import CARGO_SYMBOLS, cargo_carried, mrv_cargo_units

_ALLOWANCES = Column("ets_allowances_t", "EU allowances", "t CO2e")
_OF_EMISSIONS = {each.key for each in (*GAS_COLUMNS, _ALLOWANCES, *GAP_COLUMNS)}


class _Entry(NamedTuple):
    leg: Leg
    scope: Scope | None
    emitted: Emissions
    allowances_t: float | None
    cells: Row = ()  # its times, cargo, amounts and EEOI
    fuel_t: Row = ()


def mrv_voyages_section(accounts: Accounts, totals: Totals) -> Section:
    """The voyages and stays under EU MRV, which add up to Part D, and then any others."""
    burns = burns_by(accounts, enumerate(leg.stretches for leg in accounts.legs), ALL_TIME)
    legs = zip(leg_scores(accounts), _allowances_by_leg(accounts), strict=True)
    fuels = list(totals.fuel_t)
    entries = [
        _entry(accounts.ship, scores, emitted_by(burns.pop(place)), owed_t, fuels)
        for place, (scores, owed_t) in enumerate(legs)
    ]
    if not totals.voyages:
        note = voyages_section(accounts, totals).blocks[0]
        return Section("Voyages", [note, _every_leg(accounts.ship, entries, totals)])
    inside = [each for each in entries if each.scope != "outside"]
    outside = [each for each in entries if each.scope == "outside"]
    blocks: list[Block] = [Note("No voyage or port stay of this period falls under EU MRV.")]
    if inside:
        table = _listed(accounts.ship, inside, totals, "under EU MRV")
        blocks = [replace(table, data_only=True), *_extracts(table)]
    if outside:
        table = _listed(accounts.ship, outside, totals, "outside EU MRV")
        shown = {"route", "start", "end", "voyages", "cargo", "distance_nm", "fuel_t", "co2_t"}
        keys = shown | {"eeoi", *(each.key for each in GAP_COLUMNS)}
        remark = "These are no part of Part D, and owe no allowances."
        blocks.append(replace(_with(table, keys), key=f"{table.key}_outside", remark=remark))
    return Section("Voyages", [*blocks, _every_leg(accounts.ship, entries, totals)])


def _listed(ship: ShipFile, entries: Sequence[_Entry], totals: Totals, where: str) -> Table:
    """The voyages one by one, or by route where they are too many for a page."""
    voyages = [each for each in entries if each.leg.kind == "voyage"]
    is_by_route = len(voyages) > MOST_VOYAGES
    eeoi = Column("eeoi", "EEOI", f"g/({totals.work.symbol})", provisional=not is_by_route)
    opening = [Column("voyages", "Voyages", decimals=0)] if is_by_route else _leg_columns(ship)

    def summed_row(title: str, part: Sequence[_Entry]) -> Row:
        its = total_legs(ship, (each.leg for each in part))
        if is_by_route:
            return [title, its.voyages, *_amounts(ship, part, its), period_eeoi(ship, its)]
        return [title, *[""] * len(opening), *_amounts(ship, part, its), ""]

    if is_by_route:
        rows = [summed_row(*each) for each in _routes((each.leg, each) for each in voyages)]
    else:
        rows = [[route(each.leg), *each.cells] for each in voyages]
    for kind, title in (("port_stay", "Port stays"), ("unassigned", "Unassigned time")):
        if part := [each for each in entries if each.leg.kind == kind]:
            rows.append(summed_row(title, part))
    subject = counted(len(voyages), "voyage") if voyages else "Time"
    return Table(
        "routes" if is_by_route else "voyages",
        f"{subject} {where}{', by route' * is_by_route}",
        [Column("route", "Route"), *opening, *_amount_columns(ship, totals), eeoi],
        rows,
        total=summed_row("Total", entries),
    )


def _extracts(table: Table) -> Iterator[Table]:
    """What a page shows of the table, which is too wide for it."""
    reconciled = "The total is that of Part D, and its allowances are those of Part E."
    if table.key == "routes":
        shown = _with(table, {"route", "voyages", "distance_nm", *_OF_EMISSIONS})
        remark = f"{reconciled} This report as a spreadsheet lists every voyage."
        yield replace(shown, key="routes_emitted", remark=remark, page_only=True)
        return
    keys = {each.key for each in table.columns}
    remark = (
        "Berth to berth, and cut at the period's edges. A voyage's EEOI takes in the whole voyage "
        "and the stay at its arrival port; a voyage in ballast has none."
    )
    sailed = _with(table, keys - _OF_EMISSIONS)
    yield replace(sailed, key="voyages_sailed", remark=remark, page_only=True)
    yield replace(
        _with(table, {"route", "start", *_OF_EMISSIONS}),
        key="voyages_emitted",
        title="Their emissions and allowances",
        remark=reconciled,
        page_only=True,
    )


def _with(table: Table, keys: set[str]) -> Table:
    kept = [place for place, column in enumerate(table.columns) if column.key in keys]
    return replace(
        table,
        columns=[table.columns[place] for place in kept],
        rows=[[row[place] for place in kept] for row in table.rows],
        total=table.total and [table.total[place] for place in kept],
    )


def _every_leg(ship: ShipFile, entries: Sequence[_Entry], totals: Totals) -> Table:
    def row(entry: _Entry) -> Row:
        leg = entry.leg
        return [leg.kind, leg.from_port, leg.to_port, entry.scope, *entry.cells, *entry.fuel_t]

    columns = [
        *_WHERE,
        *_leg_columns(ship),
        *_amount_columns(ship, totals),
        Column("eeoi", "EEOI", f"g CO2/({totals.work.symbol})", provisional=True),
        *(Column(f"fuel_{fuel}_t", fuel, "t") for fuel in totals.fuel_t),
    ]
    return Table("legs", "Every leg", columns, [row(each) for each in entries], data_only=True)


def _suffixes(ship: ShipFile) -> list[str]:
    """What ends the key of a column in each unit of cargo. The first has none."""
    return ["", *(f"_{unit}" for unit in mrv_cargo_units(ship)[1:])]


def _leg_columns(ship: ShipFile) -> list[Column]:
    units = zip(_suffixes(ship), mrv_cargo_units(ship), strict=True)
    return [
        Column("start", "From", "UTC"),
        Column("end", "To", "UTC"),
        *(Column(f"cargo{end}", "Cargo", CARGO_SYMBOLS[unit], 0) for end, unit in units),
    ]


def _entry(
    ship: ShipFile, scores: LegScores, emitted: Emissions, owed_t: float | None, fuels: list[str]
) -> _Entry:
    """A leg with its cells. Its totals are not kept: a ferry's would take 25 MB a year."""
    leg, totals = scores.leg, scores.totals
    entry = _Entry(leg, scores.scope, emitted, owed_t)
    fuel_t, none_t = totals.fuel_t, 0.0 if totals.is_fuel_known else None
    cells = (
        *(to_datetime(leg.start_ms), to_datetime(leg.end_ms)),
        *(cargo_carried(ship, leg.cargo, unit) for unit in mrv_cargo_units(ship)),
        *_amounts(ship, [entry], totals),
        scores.eeoi,
    )
    return entry._replace(cells=cells, fuel_t=tuple(fuel_t.get(fuel, none_t) for fuel in fuels))


def _amount_columns(ship: ShipFile, totals: Totals) -> list[Column]:
    works = (totals.work_by_unit[unit] for unit in mrv_cargo_units(ship))
    return [
        Column("distance_nm", "Distance", "nm", 1),
        Column("hours_at_sea", "At sea", "h", 1),
        *(
            Column(f"transport_work{end}", "Transport work", work.symbol, 0)
            for end, work in zip(_suffixes(ship), works, strict=True)
        ),
        *GAS_COLUMNS,
        _ALLOWANCES,
        *GAP_COLUMNS,
    ]


def _amounts(ship: ShipFile, entries: Sequence[_Entry], totals: Totals) -> Row:
    is_assigned = totals.hours > totals.unassigned_hours
    owed_t = [each.allowances_t for each in entries if each.allowances_t is not None]
    return [
        totals.distance_nm,
        totals.hours_at_sea,
        *(totals.work_by_unit[u].value if is_assigned else None for u in mrv_cargo_units(ship)),
        *gas_cells(summed(each.emitted for each in entries), totals.is_fuel_known),
        sum(owed_t) if owed_t else None,
        *gap_cells(totals),
    ]

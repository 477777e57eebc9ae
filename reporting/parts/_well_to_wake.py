"""Two measures from well to wake in a report: the IMO's GFI, and the Sea Cargo Charter's."""

from dataclasses import replace

from reporting.model import Block, Column, Figure, Figures, Note, Row, Section, Table
from reporting.parts.voyage_list import MOST_VOYAGES
from reporting.parts.wording import route
from schemas.records import Accounts
from schemas.times import to_datetime
from scores._gfi.summary import GFI
from scores._sea_cargo_charter import cargo_voyages

_PER_MJ = "g CO2e/MJ"


def gfi_section(accounts: Accounts) -> Section:
    scores = GFI.compute(accounts)
    if scores is None or not scores.sources:
        return Section(GFI.title, [])
    figures = [
        Figure(f"gfi_{e.key}", e.label, e.value, e.unit, e.decimals)
        for e in GFI.to_outcome(scores).headlines
        if scores.applies or e.key == GFI.main
    ]
    columns = [
        Column("source", "Fuel"),
        Column("fuel_t", "Mass", "t"),
        Column("energy_gj", "Energy", "GJ", 0),
        Column("wtt_g_per_mj", "Well to tank", _PER_MJ, 2),
        Column("ttw_g_per_mj", "Tank to wake", _PER_MJ, 2),
        Column("wtt_source", "Well to tank from"),
    ]
    rows: list[Row] = [
        [name, "" if fuel_t is None else fuel_t, energy_mj / 1000, wtt, ttw, source]
        for name, fuel_t, energy_mj, wtt, ttw, source in scores.sources
    ]
    blocks: list[Block] = [
        Note(scores.reason, "info"),
        Figures(f"In {scores.year}, worldwide", figures),
        Table("gfi_sources", "Factors used", columns, rows),
    ]
    return Section(GFI.title, [*blocks, *map(Note, scores.notes)])


def sea_cargo_section(accounts: Accounts) -> Section:
    rows: list[Row] = [
        [
            route(each.laden),
            to_datetime(each.legs[0].start_ms),
            each.ballast_nm,
            each.co2e_t,
            each.intensity,
            each.alignment_pct,
            each.remark,
        ]
        for each in cargo_voyages(accounts)
        if each and each.transport_work
    ]
    columns = [
        Column("route", "Laden leg"),
        Column("start", "Counted from", "UTC"),
        Column("ballast_nm", "In ballast", "nm", 0),
        Column("co2e_t", "Well to wake", "t CO2e"),
        Column("intensity", "Intensity", "g/(t·nm)", 3),
        Column("alignment_pct", "Alignment", "%", 1, optional=True),
        Column("remark", "Remark", optional=True),
    ]
    # A row takes in the ballast leg before the period, and the stay after it.
    columns = [replace(each, provisional=True) for each in columns]
    remark = (
        "Each takes in the ballast leg before it and the port stays. Where a cargo has several "
        "laden legs, the last gives its figure. An alignment of zero or less is aligned."
    )
    table = Table("sea_cargo_charter", "Intensity of each cargo", columns, rows, remark=remark)
    is_shown = 0 < len(rows) <= MOST_VOYAGES
    return Section("Sea Cargo Charter", [replace(table, data_only=not is_shown)] if rows else [])

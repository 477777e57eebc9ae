"""The documents of `wakeledger scores` and `wakeledger voyages`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reporting.model import Block, Column, Document, Figure, Figures, Note, Row, Section, Table
from reporting.parts.efficiency import _OWN_FACTORS
from reporting.parts.headline import period_document, score_unit
from reporting.rounding import UNKNOWN, printed
from schemas._ports import Ports
from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, to_datetime
from scores._regimes import regime_scores
from scores._standing import Standing, is_provisional, standings
from scores.carbon import CarbonFactors
from scores.eeoi import period_eeoi, rolling_window
from scores.ets.allowances import EtsScores
from scores.legs import LegScores, leg_scores
from scores.life_cycle._by_voyage import ByVoyage
from scores.life_cycle.factors import _ALL_NAMES, SUBSTANCE_NAMES
from scores.mrv.period import MrvScores
from scores.mrv.scope import SCOPE_NAMES
from scores.period import PeriodScores, data_notes
from scores.totals import total_legs
from scores.transport_work import CARGO_SYMBOLS, cargo_carried
from scores.uk_ets.allowances import ACTIVITY_NAMES, UkEtsScores

_BASIS_NAMES = {
    "counter": "from counters",
    "flow": "from flow meters",
    "entered": "entered",
    "load": "from load × SFC",
    "estimated": "estimated",
}
_MARKS = {
    "!": "! marks a leg with missing fuel or distance.",
    "~": "~ marks a leg whose fuel is partly estimated.",
}


def scores_document(accounts: Accounts, scores: PeriodScores) -> Document:
    if not accounts.legs:
        return _nothing_recorded(accounts)
    return replace(
        period_document("Figure", accounts),
        key_figures=_overview(accounts, scores),
        notes=[Note(text) for text in scores.notes],
        sections=[Section("", [*_life_cycle(scores), *_regimes(accounts, scores)])],
    )


def voyages_document(accounts: Accounts, last: int) -> Document:
    """The last so many legs, with the totals of the whole period."""
    if not accounts.legs:
        return _nothing_recorded(accounts)
    ship, totals = accounts.ship, total_legs(accounts.ship, accounts.legs)
    shown = list(leg_scores(replace(accounts, legs=accounts.legs[-last:])))
    columns = [
        Column("start", "Start", "UTC"),
        Column("leg", "Leg"),
        Column("fuel_t", "Fuel", "t"),
        Column("co2_t", "CO2", "t"),
        Column("distance_nm", "Dist.", "nm"),
        Column("cargo", "Cargo", CARGO_SYMBOLS[totals.work.unit], 0),
        Column("eeoi", "EEOI"),
        Column("scope", "EU MRV"),
    ]
    rows = [_leg_row(ship, each) for each in shown]
    sums = totals.all_fuel_t, totals.co2_t(CarbonFactors(ship)), totals.distance_nm
    total = ["Whole period", "", *map(printed, sums), "", printed(period_eeoi(ship, totals)), ""]
    notes = [f"EEOI is in {score_unit(totals)}."]
    if ship.scores.voyage_takes_arrival_stay:
        notes = [f"EEOI is in {score_unit(totals)}, with the stay at the arrival port."]
    if any(None in row for row in rows):
        notes.append(f"A dash ({UNKNOWN}) is unknown, or the EEOI of a voyage in ballast.")
    notes += [_MARKS[mark] for mark in sorted(set(map(_mark, shown))) if mark]
    ports = Ports(ship)
    codes = dict.fromkeys(e for each in shown for e in (each.leg.from_port, each.leg.to_port) if e)
    if named := [f"{code} {ports.name(code)}" for code in codes if ports.name(code) != code]:
        notes.append(f"Ports: {'; '.join(named)}.")
    if any(each.scope and is_provisional(each.leg) for each in shown):
        notes.append("? marks a provisional scope: an unknown port is taken to be in the EEA.")
    if len(shown) < len(accounts.legs):
        notes.append(
            f"These are the last {len(shown):,} of {len(accounts.legs):,} legs. For others use "
            "--last or --period."
        )
    table = Table("legs", "", columns, rows, total)
    section = Section("", [table, *map(Note, [*notes, *data_notes(totals)])])
    section = replace(section, blocks=[*section.blocks, *_voyages_life_cycle(accounts, shown)])
    return replace(period_document("Voyages", accounts), notes=[], sections=[section])


def _voyages_life_cycle(accounts: Accounts, shown: Sequence[LegScores]) -> Iterator[Block]:
    """The scores of those voyages that have any."""
    legs = tuple(each.leg for each in shown)
    rows: list[Row] = [
        [to_datetime(leg.start_ms), _route(leg), *(its.scores[key] for key in SUBSTANCE_NAMES)]
        for leg, its in zip(legs, ByVoyage(replace(accounts, legs=legs)).legs(), strict=True)
        if any(each is not None for each in its.scores.values())
    ]
    if rows:
        columns = [Column(key, name.split()[0]) for key, name in SUBSTANCE_NAMES.items()]
        title = f"Life-cycle scores, g/({shown[0].totals.work.symbol})"
        heading = Column("start", "Start", "UTC"), Column("leg", "Voyage")
        yield Table("life_cycle", title, [*heading, *columns], rows)


def _nothing_recorded(accounts: Accounts) -> Document:
    text = f"The ledger holds nothing for {accounts.period.name}."
    if accounts.period == ALL_TIME:
        text = (
            "The ledger is empty, or spans no time yet. Fill it with 'wakeledger run' or "
            "'wakeledger import FILE'."
        )
    return replace(period_document("", accounts), notes=[Note(text)])


def _overview(accounts: Accounts, scores: PeriodScores) -> list[Figure]:
    totals, unit = scores.totals, score_unit(scores.totals)
    figures = [
        Figure("fuel_t", "Fuel", totals.all_fuel_t, "t"),
        *(Figure(fuel, f"  {fuel}", t, "t") for fuel, t in totals.fuel_t.items()),
        *(Figure(k, f"Fuel {_BASIS_NAMES[k]}", t, "t") for k, t in totals.fuel_basis_t.items()),
        Figure("co2_t", "CO2", scores.co2_t, "t"),
        Figure("distance_nm", "Distance", totals.distance_nm, "nm"),
        Figure("hours_at_sea", "Time at sea", totals.hours_at_sea, "h"),
        Figure("transport_work", "Transport work", totals.transport_work, totals.work.symbol),
        Figure("eeoi", "EEOI", scores.eeoi, unit),
    ]
    if scores.eeoi is None and scores.eeoi_at_most is not None:
        figures.append(Figure("eeoi_at_most", "  at most", scores.eeoi_at_most, unit))
    if scores.rolling_eeoi:
        label = f"EEOI, {rolling_window(accounts.ship)}"
        figures.append(Figure("rolling_eeoi", label, scores.rolling_eeoi[-1].eeoi, unit))
    return figures


def _life_cycle(scores: PeriodScores) -> Iterator[Block]:
    life_cycle, unit = scores.life_cycle, f"g/({scores.totals.work.symbol})"
    rolling = scores.rolling_life_cycle[-1].scores if scores.rolling_life_cycle else {}
    rows = [
        (
            *(_ALL_NAMES[key], *its.score, its.score.total, rolling.get(key), its.mass_t.total),
            its.own_pct,
        )
        for key, its in life_cycle.by_substance.items()
    ]
    units = dict.fromkeys(("Production", "Combustion", "Score", "Rolling"), unit)
    table = _table("Life cycle", units | {"Emitted": "t"}, rows, rounded_alike=False)
    yield replace(table, columns=[*table.columns, Column("own", "Own", "%", 0)])
    yield Note(_OWN_FACTORS)
    yield Note(f"Factor set '{life_cycle.factor_set}': {life_cycle.source}.")
    yield from map(Note, life_cycle.notes)


def _regimes(accounts: Accounts, period: PeriodScores) -> Iterator[Block]:
    """The figures of each regime that applies; of the others, one line that says why not."""
    said = {""}
    reasons, marks = [], standings(accounts)
    for regime, scores in regime_scores(accounts, period):
        if scores is None:
            continue
        outcome, blocks = regime.to_outcome(scores), list[Block]()
        standing = marks.get(regime.key, Standing()).given(outcome.applies)
        if outcome.applies:
            figures = [
                Figure(e.key, e.label, e.value, e.unit, e.decimals) for e in outcome.headlines
            ]
            blocks.append(Figures(regime.title + (standing.word and f", {standing.word}"), figures))
            blocks += (Note(text, "warning") for text in standing.notes if text not in said)
            said.update(standing.notes)
        if regime.key in _DETAILS:
            blocks += _DETAILS[regime.key](scores)
        if not blocks:
            reasons.append(" ".join([outcome.reason, *standing.notes]))
            continue
        yield from blocks
        texts = dict.fromkeys((outcome.reason, *outcome.notes))
        yield from (Note(text) for text in texts if text not in said)
        said.update(outcome.notes)
    if accounts.year is None:
        reasons.append("For the regimes that go by the year, choose one year with --period.")
    yield from map(Note, reasons)


def _mrv_details(mrv: MrvScores) -> Iterator[Block]:
    parts = {
        SCOPE_NAMES[scope]: emitted
        for scope, emitted in mrv.by_scope.items()
        if scope != "outside" and (scope or emitted.fuel_t)
    } | {"Total": mrv.emissions}
    *rows, total = (
        [name, *([*each, each.co2e_t] if mrv.is_known else [None] * 5)]
        for name, each in parts.items()
    )
    units = dict.fromkeys(("Fuel", "CO2", "CH4", "N2O", "CO2e"), "t")
    yield replace(_table("EU MRV by scope", units, rows), total=total)
    yield _table(
        "EU MRV efficiency",
        dict.fromkeys(("Fuel", "CO2", "CO2e", "Unit"), ""),
        [(f"Per {e.per}", e.fuel, e.co2, e.co2e, e.unit) for e in mrv.efficiency],
        rounded_alike=False,
    )
    if outside_t := mrv.by_scope["outside"].co2_t:
        yield Note(f"Another {printed(outside_t)} t of CO2 lies outside EU MRV.")


def _ets_details(ets: EtsScores) -> Iterator[Block]:
    if ets.steps:
        rows = [(f"{step.number}. {step.title}", step.left.co2e_t) for step in ets.steps]
        yield _table("EU ETS steps", {"Left": "t CO2e"}, rows)


def _uk_ets_details(ets: UkEtsScores) -> Iterator[Block]:
    if ets.legs:
        rows = [(ACTIVITY_NAMES[key], part.allowances_t) for key, part in ets.parts.items()]
        yield _table("UK ETS by activity", {"Allowances": "t CO2e"}, rows)


_DETAILS: Mapping[str, Callable[[Any], Iterator[Block]]] = {
    "mrv": _mrv_details,
    "ets": _ets_details,
    "uk_ets": _uk_ets_details,
}
"""Tables that follow a regime's headline figures. A regime needs none."""


def _table(
    heading: str, units: Mapping[str, str], rows: Sequence[Row], rounded_alike: bool = True
) -> Table:
    """A table of named rows. `units` has the other columns, by their labels."""
    columns = [Column(each, each, unit, None, rounded_alike) for each, unit in units.items()]
    return Table(heading, "", [Column("name", heading), *columns], rows)


def _leg_row(ship: ShipFile, scores: LegScores) -> Row:
    leg, totals = scores.leg, scores.totals
    is_voyage = leg.kind == "voyage"
    return [
        to_datetime(leg.start_ms),
        _route(leg) + _mark(scores),
        totals.all_fuel_t,
        scores.co2_t,
        "" if leg.kind == "port_stay" else totals.distance_nm,
        cargo_carried(ship, leg.cargo, totals.work.unit) if is_voyage else "",
        scores.eeoi if is_voyage else "",
        scores.scope and scores.scope.replace("_", " ") + ("?" if is_provisional(leg) else ""),
    ]


def _route(leg: Leg) -> str:
    if leg.kind == "voyage":
        return f"{leg.from_port or '?'}→{leg.to_port or '?'}"
    return f"at {leg.from_port}" if leg.kind == "port_stay" else "unassigned"


def _mark(scores: LegScores) -> str:
    if scores.totals.missing_hours or scores.totals.distance_missing_hours:
        return "!"
    return "~" if scores.totals.fuel_basis_t.get("estimated") else ""

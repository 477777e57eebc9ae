"""The fleet report, and its files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from importlib import resources

from reporting import documents, model
from reporting.fleet import attention, pooling, ships
from reporting.fleet._table import headline
from reporting.model import Document, Figure, Imprint, Note, Section, Stationery, Table
from reporting.parts.wording import counted, days
from reporting.rounding import printed
from schemas.times import ALL_TIME, to_datetime
from scores.fleet.roll import SILENT_AFTER_H, Fleet, Member, Total, _total, fleet_totals

_KIND = "fleet"
_MOST_NAMED = 5


def fleet_document(fleet: Fleet) -> Document:
    companies = {each.position.company for each in fleet.members}
    name = (companies.pop() if len(companies) == 1 else None) or "The fleet"
    return Document(
        title="Fleet report",
        subtitle=_covers(fleet),
        subject=fleet.period.name,
        ship=model.Fleet(name),
        period=fleet.period,
        key_figures=list(_key_figures(fleet)),
        notes=list(_warnings(fleet)),
        sections=[
            Section("Ships", [*ships.by_type(fleet), *ships.by_regime(fleet)]),
            Section("Companies", list(ships.by_company(fleet))),
            Section("FuelEU pooling", list(pooling.blocks(fleet))),
            Section("Contact", list(attention.contact(fleet))),
            Section("Open findings", list(attention.findings(fleet))),
        ],
    )


def fleet_report(fleet: Fleet, format: str) -> bytes:
    masthead = resources.files(__package__).joinpath("fleet.html").read_text("utf-8")
    imprint = Imprint(
        _KIND,
        documents.software(),
        to_datetime(fleet.now_ms),
        stationery=Stationery({f"{_KIND}.html": masthead}),
    )
    document = fleet_document(fleet)
    if format in ("html", "pdf"):
        document = _for_readers(document)
    return documents.write(document, imprint, format)


def _page_document(fleet: Fleet) -> Document:
    """What the fleet page shows beside its own table of ships."""
    document = fleet_document(fleet)
    _, companies, pool, contact, findings = document.sections
    regimes = Section(
        "Reporting", [each for each in ships.by_regime(fleet) if each.key != "uk_ets"]
    )
    return _for_readers(replace(document, sections=[contact, findings, companies, pool, regimes]))


def _for_readers(document: Document) -> Document:
    """The document without its empty figures, columns and sections. Programs get them all."""
    figures = [e for e in document.key_figures if e.value is not None or e.absent != "none"]
    sections = []
    for section in document.sections:
        blocks = [
            replace(e, columns=[replace(column, optional=True) for column in e.columns])
            if isinstance(e, Table)
            else e
            for e in section.blocks
            if not (isinstance(e, Table) and _adds_nothing(e))
        ]
        sections.append(Section(section.title, blocks))
    return replace(document, key_figures=figures, sections=sections)


def _adds_nothing(table: Table) -> bool:
    is_the_whole_fleet = table.key == "companies" and len(table.rows) == 1
    return table.data_only or not table.rows or is_the_whole_fleet


def _covers(fleet: Fleet) -> str:
    period = fleet.period
    starts = [each.start_ms for each in fleet.positions if each.start_ms is not None]
    ends = [each.end_ms for each in fleet.positions if each.end_ms is not None]
    name = "All records" if period == ALL_TIME else days(period.start_ms, period.end_ms)
    if not starts or (found := days(min(starts), max(ends))) == name:
        return name
    return found if period == ALL_TIME else f"{period.name}, with records from {found}"


def _key_figures(fleet: Fleet) -> Iterator[Figure]:
    ships, totals = fleet.positions, fleet_totals(fleet.positions)
    silent = sum(map(fleet.is_silent, fleet.members))
    yield Figure(
        "ships", "Ships with records", totals.ships, decimals=0, remark=f"{silent:,} silent"
    )
    yield _sum("co2_t", "CO2", totals.co2_t, "t", "From all fuel, at sea and in port")
    remark = _covered(sum(each.ets is not None for each in ships), totals.ets_cost_eur, "EUR")
    allowances = _sum("allowances_t", "EU ETS allowances", totals.allowances_t, "t", remark)
    yield _marked(allowances, fleet, "ets")
    under_uk = [each for each in ships if "uk_ets" in each.headlines]
    owed = _total([headline(each, "uk_ets", "allowances_t") for each in under_uk])
    cost = _total([headline(each, "uk_ets", "cost_gbp") for each in under_uk])
    remark = _covered(len(under_uk), cost, "GBP")
    yield _marked(_sum("uk_allowances_t", "UK ETS allowances", owed, "t", remark), fleet, "uk_ets")
    under_fueleu = counted(sum(each.fueleu is not None for each in ships), "ship")
    balance, penalty = totals.fueleu_balance_t, totals.fueleu_penalty_eur
    for figure in (
        _sum("fueleu_balance_t", "FuelEU balance", balance, "t CO2e", f"{under_fueleu} covered"),
        _sum("fueleu_penalty_eur", "FuelEU penalties", penalty, "EUR", "With pooling as declared"),
    ):
        yield _marked(figure, fleet, "fueleu")
    yield Figure(
        "open_findings",
        "Open findings",
        sum(sum(each.finding_counts.values()) for each in ships),
        decimals=0,
        remark=counted(sum(each.finding_counts.get("error", 0) for each in ships), "error"),
    )


def _covered(count: int, cost: Total, currency: str) -> str:
    words = f"{counted(count, 'ship')} covered"
    return (
        f"{printed(cost.amount, 0)} {currency} · {words}"
        if cost.amount and not cost.unknown
        else words
    )


def _sum(key: str, label: str, total: Total, unit: str, remark: str) -> Figure:
    if total.unknown:
        remark = f"Lacks {counted(total.unknown, 'ship')} whose figure is unknown"
    absent = "unknown" if total.unknown else "none"
    return Figure(key, label, total.amount, unit, 0, remark, absent)


def _marked(figure: Figure, fleet: Fleet, regime: str) -> Figure:
    """The total, with how many of its ships' figures are in doubt or provisional."""
    words = Counter(e.standings[regime] for e in fleet.positions if regime in e.standings)
    marks = [f"{word.capitalize()} for {counted(words[word], 'ship')}" for word in sorted(words)]
    return replace(figure, remark=" · ".join([*marks, figure.remark]))


def _warnings(fleet: Fleet) -> Iterator[Note]:
    members = fleet.members
    if not members:
        yield Note(
            "No ship has been in contact yet. Set broker in [shore] of each ship file.", "info"
        )
    elif fleet.period.year is None:
        yield Note("The CII, the EU ETS and FuelEU go by the year: choose a period in one.", "info")
    for words, named in (
        (f"Silent for over {SILENT_AFTER_H} hours", [e for e in members if fleet.is_silent(e)]),
        ("Not all records have arrived", [e for e in members if not e.is_complete]),
        ("No figures, and so in no total", [e for e in members if e.position.problem]),
        ("Fuel is missing for a time", [e for e in members if e.position.missing_hours]),
    ):
        if named:
            yield Note(f"{words}: {_names(named)}. The totals may be too low.", "warning")
    for word, why in (
        ("in doubt", "An open finding could change what is owed."),
        ("provisional", "A port is not known, and counts against the ship."),
    ):
        if named := [each for each in members if word in each.position.standings.values()]:
            yield Note(f"{word.capitalize()}: {_names(named)}. {why}", "warning")
    if broken := [e for e in members if any(each.decision is None for each in e.breaks)]:
        yield Note(
            f"Ledger replaced, restored or rewritten: {_names(broken)}. The days that the office "
            "had stay in the figures until someone ashore decides.",
            "warning",
            "decisive",
        )
    yield from pooling.warnings(fleet)


def _names(members: list[Member]) -> str:
    names = ", ".join(each.position.name for each in members[:_MOST_NAMED])
    return f"{names} and {len(members) - _MOST_NAMED:,} more" if members[_MOST_NAMED:] else names

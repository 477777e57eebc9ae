"""The statement that a charterer gets. It speaks of no time but the charter's own."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reporting.model import Block, Column, Document, Figure, Figures, Note, Row, Section, Table
from reporting.parts._charter_lines import Lines
from reporting.parts._charter_series import series_notes
from reporting.parts.wording import NOT_GIVEN, days, moment
from reporting.rounding import printed
from schemas.events._charters import reference_key
from schemas.records import fuel_lines, fuel_t_by
from schemas.times import HOUR_MS, SECOND_MS, Period, iso, to_datetime
from scores._charters.shares import Part
from scores._charters.statement import CharterAccounts, Statement, Totals

_BASIS = (
    "Fuel is cut at delivery, redelivery and off-hire, and a cut voyage keeps the share of its "
    "real ports. The FuelEU balance is the charter's own, without the ship's banking, borrowing "
    "or pooling. The figures are not verified, and Wakeledger is not an independent checker."
)
_IN_DOUBT = "In doubt: an open question on the ship's records could change these figures."


def statement_document(accounts: CharterAccounts, statement: Statement) -> Document:
    charter, start_ms, end_ms = statement.charter, statement.start_ms, statement.end_ms
    lines, covers = Lines(accounts, statement), days(start_ms, end_ms)
    if accounts.number and start_ms == end_ms:
        covers = "corrections"
    subject = (
        f"{to_datetime(start_ms):%Y-%m-%d}-to-{to_datetime(max(start_ms, end_ms - 1)):%Y-%m-%d}"
    )
    if accounts.number:
        subject = f"{accounts.number:03}-{'corrections' if start_ms == end_ms else subject}"
    account: list[Block] = [*_parties(accounts, statement), _account(statement)]
    running: list[Block] = [_by_month(statement), lines.by_voyage()]
    sections = [
        Section("Account", [*account, *lines.off_hire()]),
        Section("Voyages and port stays", [*lines.tables()]),
        Section("FuelEU", [*_fueleu(statement)]),
        Section("Running totals", [*running, Note(_BASIS)]),
    ]
    return Document(
        title="Charter statement" + (f" no. {accounts.number}" if accounts.number else ""),
        subtitle=f"{charter.reference}, {covers}",
        subject=f"{_in_a_file_name(charter.reference)}-{subject}",
        ship=accounts.ship.ship,
        period=Period(start_ms, end_ms, f"{iso(start_ms)}/{iso(end_ms)}"),
        key_figures=list(_key_figures(statement, lines.provisional_hours > 0)),
        notes=list(_notes(accounts, statement, lines)),
        sections=[each for each in sections if each.blocks],
    )


def _in_a_file_name(reference: str) -> str:
    """The reference, with a digest wherever two references could otherwise read alike."""
    plain = re.sub(r"[^A-Za-z0-9-]+", "-", reference).strip("-")[:40]
    if plain == reference:
        return plain
    return f"{plain}-{hashlib.sha256(reference_key(reference).encode()).hexdigest()[:6]}".strip("-")


def _key_figures(statement: Statement, is_provisional: bool) -> Iterator[Figure]:
    due = statement.due

    def remark(*words: str) -> str:
        return " · ".join(filter(None, ("Provisional" if is_provisional else "", *words)))

    for key, scheme, mass_t, count in (
        ("allowances_t", "EU", due.allowances_t, statement.to_transfer.eu),
        ("uk_allowances_t", "UK", due.uk_allowances_t, statement.to_transfer.uk),
    ):
        moved = f"{count:,} to transfer" if count > 0 else f"{-count:,} to be given back"
        yield Figure(key, f"{scheme} allowances", mass_t, "t CO2e", 3, remark(moved * bool(count)))
    yield Figure("balance_t", "FuelEU balance", due.balance_t, "t CO2e", 3, remark())
    payable = _sums(statement)[0]
    back = "The owner pays" if isinstance(payable.value, float) and payable.value < 0 else ""
    yield replace(payable, remark=remark(payable.remark, back))


def _sums(statement: Statement) -> list[Figure]:
    """The FuelEU balance in money: first what is payable, and then any other valuation."""
    due, terms = statement.due, statement.charter.terms
    price = terms.fueleu_price_eur_per_t if terms else None
    surcharge = Figure("surcharge_eur", "FuelEU at the penalty", due.surcharge_eur, "EUR", 2)
    if price is None and not due.agreed_eur:
        return [surcharge]
    remark = "The price is withdrawn" if price is None else f"{printed(price, 2)} EUR a tonne"
    agreed = Figure("agreed_eur", "FuelEU at the agreed price", due.agreed_eur, "EUR", 2, remark)
    return [agreed, surcharge]


def _parties(accounts: CharterAccounts, statement: Statement) -> Iterator[Figures]:
    charter, company = statement.charter, accounts.ship.company
    delivered = to_datetime(charter.start_ms) if charter.spans else None
    is_over = charter.spans and charter.end_ms <= statement.end_ms
    redelivered = to_datetime(charter.end_ms) if is_over else None
    yield Figures(
        "Charter",
        [
            Figure("charter", "Reference", charter.reference),
            Figure(
                "charterer", "Charterer", next(iter(charter.charterers), None), absent=NOT_GIVEN
            ),
            Figure("owner", "Owner", company.owner.name or company.name, absent=NOT_GIVEN),
            Figure("delivered", "Delivered", delivered, "UTC", absent="withdrawn"),
            Figure("redelivered", "Redelivered", redelivered, "UTC", absent="not in this period"),
        ],
    )
    paid = (each.leg for each in statement.parts if each.status.payer)
    by_basis = fuel_t_by("basis", fuel_lines(paid))
    all_t, metered_t = sum(by_basis.values()), by_basis.get("counter", 0) + by_basis.get("flow", 0)
    figures = [
        Figure("start", "From", to_datetime(statement.start_ms), "UTC"),
        Figure("end", "To", to_datetime(statement.end_ms), "UTC"),
        Figure("to_transfer", "EU allowances to transfer", statement.to_transfer.eu, "", 0),
        Figure("uk_to_transfer", "UK allowances to transfer", statement.to_transfer.uk, "", 0),
    ]
    if charter.terms and (within := charter.terms.transfer_days) is not None:
        figures.append(Figure("transfer_days", "Due within", within, "days", 0))
    figures += _sums(statement)[1:]
    if all_t:
        figures.append(Figure("metered_pct", "Fuel metered", 100 * metered_t / all_t, "%", 1))
    yield Figures("This statement", figures)


def _total_columns() -> list[Column]:
    columns = [
        Column("allowances_t", "EU allowances", "t CO2e", 3),
        Column("uk_allowances_t", "UK allowances", "t CO2e", 3),
        Column("balance_t", "FuelEU balance", "t CO2e", 3),
        Column("surcharge_eur", "At the penalty", "EUR", 2),
    ]
    return [*columns, Column("agreed_eur", "At the agreed price", "EUR", 2, optional=True)]


def _account(statement: Statement) -> Table:
    opening, closing, correction = statement.opening, statement.closing, statement.correction
    rows: list[Row] = [["This period", *statement.own]]
    if statement.before:
        rows.append(["Corrections to earlier statements", *correction])
    rows += [
        ["Due with this statement", *statement.due],
        ["Brought forward", *opening.less(correction)],
    ]
    if closing.agreed_eur is None:
        rows = [[*row[:-1], None] for row in rows]
    billed, before = statement.billed, statement.billed_before
    remark = (
        f"In whole allowances the total since delivery is {billed.eu:,} EU and {billed.uk:,} UK, "
        f"of which {before.eu:,} and {before.uk:,} are brought forward. A negative balance is a "
        "deficit. The owner pays a negative sum."
    )
    columns = [Column("item", "Item"), *_total_columns()]
    return Table("account", "What is due", columns, rows, ["Since delivery", *closing], remark)


def _by_month(statement: Statement) -> Table:
    columns = [Column("month", "To the end of"), *_total_columns()]
    rows: list[Row] = [
        [f"{to_datetime(end_ms - 1):%B %Y}", *totals] for end_ms, totals in statement.by_month
    ]
    remark = "As the records now stand, with every correction in the month that it belongs to."
    return Table("by_month", "Since delivery, by month", columns, rows, remark=remark)


def _fueleu(statement: Statement) -> Iterator[Block]:
    years = [(scores, eur) for scores, eur in statement.fueleu if scores.applies]
    if not years:
        return
    columns = [
        Column("year", "Year"),
        Column("energy_in_scope_mj", "Energy in scope", "MJ", 0),
        Column("intensity", "Intensity", "g CO2e/MJ", 5),
        Column("target", "Limit", "g CO2e/MJ", 4),
        Column("balance_t", "Balance", "t CO2e", 3),
        Column("surcharge_eur", "At the penalty", "EUR", 2),
    ]
    rows: list[Row] = [
        [
            *(str(each.year), each.energy_in_scope_mj, each.intensity, each.target),
            *(each.compliance.balance_t if each.compliance else None, eur),
        ]
        for each, eur in years
    ]
    remark = "From delivery or 1 January up to this statement's end, without off-hire."
    yield Table("fueleu", "The charter's balance", columns, rows, remark=remark)
    columns = [
        Column("year", "Year"),
        Column("source", "Fuel"),
        Column("allocated_t", "In scope", "t"),
        Column("allocated_mj", "Energy", "MJ", 0),
        Column("wtw_g_per_mj", "Well to wake", "g CO2e/MJ", 5),
    ]
    rows = [
        [str(each.year), its.name, its.mass_t(its.allocated_mj), its.allocated_mj, its.wtw_g_per_mj]
        for each, _ in years
        for its in each.sources
    ]
    yield Table("fueleu_sources", "The energy that fills the scope", columns, rows)
    for each, _ in years:
        if fuels := ", ".join(each.energy.without_factor):
            text = f"FuelEU has no factors for {fuels}, so {each.year} has no balance."
            yield Note(text, "warning")


def _notes(accounts: CharterAccounts, statement: Statement, lines: Lines) -> Iterator[Note]:
    charter, start_ms = statement.charter, statement.start_ms
    yield from series_notes(accounts, statement)
    if not accounts.number and (sent := [e for e in charter.sent if e.time > start_ms]):
        yield Note(
            f"This is a working copy, from the records as they now stand. Statement no. "
            f"{sent[0].number} has been sent for this time and stays as it is: any difference is "
            "carried to a later one.",
            "info",
            "decisive",
        )
    if statement.before and _differs(statement.correction):
        yield Note(
            f"The time up to {moment(statement.before.time)} has been corrected since statement "
            f"no. {statement.before.number}. That stays as sent: the difference is in this one.",
            "info",
        )
        yield from _fuel_gaps(statement.earlier, " in the time of earlier statements")
    if not charter.spans:
        yield Note("The charter has been withdrawn, so all that was billed is given back.", "info")
    if lines.provisional_hours:
        yield Note(
            f"Provisional: the share of {_hours(lines.provisional_hours)} depends on a port of "
            "call that is not confirmed. Any difference is carried to the next statement.",
            "warning",
            "decisive",
        )
    if accounts.is_in_doubt:
        yield Note(_IN_DOUBT, "warning")
    yield from _gap_notes(accounts, statement)


def _gap_notes(accounts: CharterAccounts, statement: Statement) -> Iterator[Note]:
    charter, start_ms, end_ms = statement.charter, statement.start_ms, statement.end_ms
    held_ms = sum(last - first for first, last in charter.within(start_ms, end_ms))
    uncovered_ms = held_ms - sum(e.leg.end_ms - e.leg.start_ms for e in statement.parts)
    if not statement.parts and not (accounts.number and start_ms == end_ms):
        yield Note("The ship has no records of this time, so nothing is billed for it.", "warning")
    elif uncovered_ms > accounts.ship.ship.max_gap_s * SECOND_MS:
        hours = _hours(uncovered_ms / HOUR_MS)
        yield Note(f"The ship has no records of {hours} of this time: more may be owed.", "warning")
    if held_ms < end_ms - start_ms:
        hours = _hours((end_ms - start_ms - held_ms) / HOUR_MS)
        yield Note(f"For {hours} of this time the ship was not on this charter.", "info")
    for slip in charter.slips:
        is_own = slip.kind == "no_redelivery" and slip.event in charter.deliveries
        if is_own and slip.other and start_ms < slip.other.time <= end_ms:
            text = f"No redelivery is on record. It is taken to be at {moment(slip.other.time)}."
            yield Note(text, "warning")
    paid = [each for each in statement.parts if each.status.payer]
    yield from _fuel_gaps(paid)
    by_basis = fuel_t_by("basis", fuel_lines(each.leg for each in paid))
    if entered_t := by_basis.get("entered"):
        yield Note(
            f"{printed(entered_t)} t of the fuel is from the crew's entries or soundings. Where "
            "one spans delivery, redelivery or off-hire, its split is an estimate.",
            "info",
        )


def _fuel_gaps(paid: Sequence[Part], when: str = "") -> Iterator[Note]:
    if missing_hours := sum(each.missing_hours for each in paid):
        text = f"Fuel is missing for {_hours(missing_hours)} in scope{when}, so more may be owed."
        yield Note(text, "warning")
    if estimated_t := fuel_t_by("basis", fuel_lines(each.leg for each in paid)).get("estimated"):
        text = f"{printed(estimated_t)} t of the fuel{when} is a cautious estimate across gaps."
        yield Note(text, "warning")


def _differs(change: Totals) -> bool:
    return any(abs(each or 0) >= 0.0005 for each in change)


def _hours(hours: float) -> str:
    return f"{printed(hours, 1)} h"

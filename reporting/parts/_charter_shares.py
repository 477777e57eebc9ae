"""The owner's summary: every charterer's share and the owner's, which add up to the ship's."""

from dataclasses import replace

from reporting.model import Column, Document, Figure, Note, Row, Section, Table
from reporting.parts import headline
from schemas.records import Accounts
from schemas.times import to_datetime
from scores._charters.hire import Charter, Hire
from scores._charters.parties import YearShares, shares_by_year
from scores._charters.statement import known_sum
from scores.mrv.scope import scope
from scores.obligation import fuel_gap

_FOR_THE_OWNER = (
    "This summary is for the owner: it names every charterer. A charterer's own statement is made "
    "for its charter's reference."
)


def owners_summary(accounts: Accounts) -> Document:
    frame = headline.period_document("Charters: the owner's summary", accounts)
    if not accounts.legs:
        return frame
    hire = Hire((*accounts.other_events, *accounts.events))
    years = list(shares_by_year(accounts, hire))
    charters = [e for e in hire.charters if e.within(*accounts.period[:2])]
    note = _FOR_THE_OWNER if charters else "No charter is on record for this period."
    theirs = [share.allowances_t for year in years for _, share in year.charters]
    owed_t = {
        ("allowances_t", "The ship's EU allowances"): [e.ship.allowances_t for e in years],
        ("charterers_allowances_t", "The charterers'"): theirs,
        ("owners_allowances_t", "The owner's"): [e.owner.allowances_t for e in years],
    }
    sections = [Section("Shares", [_shares(each) for each in years])]
    if charters:
        sections.append(Section("Charters", [_charters(charters)]))
    gap = fuel_gap(leg for leg in accounts.legs if scope(leg) != "outside")
    return replace(
        frame,
        key_figures=[Figure(*names, known_sum(its), "t CO2e", 3) for names, its in owed_t.items()],
        notes=[Note(note, "info", "decisive"), *(Note(each, "warning") for each in gap)],
        sections=sections,
    )


def _shares(shares: YearShares) -> Table:
    columns = [
        Column("party", "For"),
        Column("hours", "Time", "h", 1),
        Column("fuel_t", "Fuel", "t"),
        Column("allowances_t", "EU allowances", "t CO2e", 3),
        Column("uk_allowances_t", "UK allowances", "t CO2e", 3),
        Column("balance_t", "FuelEU balance", "t CO2e", 3),
    ]
    rows: list[Row] = [[charter.reference, *share] for charter, share in shares.charters]
    rows.append(["Owner: on no charter, or off hire", *shares.owner])
    if (gain_t := shares.joint_gain_t) and abs(gain_t) > 1e-6:
        rows.append(["Owner: from filling the FuelEU scope as one ship", "", "", "", "", gain_t])
    year = shares.year
    return Table(f"shares_{year}", f"Shares of {year}", columns, rows, ["The ship", *shares.ship])


def _charters(charters: list[Charter]) -> Table:
    columns = [Column("charter", "Reference"), Column("charterer", "Charterer")]
    columns += [
        Column("delivered", "Delivered", "UTC"),
        Column("redelivered", "Redelivered", "UTC"),
    ]
    rows: list[Row] = [
        [
            *(each.reference, ", ".join(each.charterers), to_datetime(each.start_ms)),
            "" if each.is_open else to_datetime(each.end_ms),
        ]
        for each in charters
    ]
    return Table("charters", "On record", columns, rows)

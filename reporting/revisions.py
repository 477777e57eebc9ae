"""What a revision says of the report that it replaces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from reporting.model import Block, Column, Document, Note, Row, Section, Table
from reporting.parts.wording import days
from reporting.rounding import UNKNOWN, _digest_of_list, _printed_rows, printed_figure
from schemas.records import Accounts

_MOST_NAMED = 4


class PrintedFigures(TypedDict):
    """What is kept of an issued report, to compare with the next."""

    figures: dict[str, list[str]]  # by key: the label, the value as printed, the unit
    tables: dict[str, list[str]]  # by key: the title, a hash of the cells


def printed_figures(document: Document) -> PrintedFigures:
    figures = {
        each.key: [each.label, printed_figure(each), each.unit]
        for each in document.figures
        if each.value is not None and not each.provisional
    }
    tables = {}
    for table in document.tables:
        if kept := [at for at, column in enumerate(table.columns) if not column.provisional]:
            cells = ([row[at] for at in kept] for row in _printed_rows(table))
            tables[table.key] = [table.title, _digest_of_list(cells)[:12]]
    return PrintedFigures(figures=figures, tables=tables)


def revised(
    document: Document,
    replaces: Sequence[str],
    before: PrintedFigures | None,
    reason: str | None = None,
) -> Document:
    """The document with a first note, and a first section, that say what changed."""
    words = f"This report replaces {' and '.join(replaces)}."
    if reason:
        words += f" {reason}"
    blocks: list[Block] = []
    if before is not None:
        now = printed_figures(document)
        if rows := _changed_figures(before, now):
            named = [
                f"{label} {new} {unit}".strip() + f" (was {was})" for label, was, new, unit in rows
            ]
            more = len(rows) - _MOST_NAMED
            words += f" Changed: {'; '.join(named[:_MOST_NAMED])}"
            words += f"; and {more} more." if more > 0 else "."
            names = ("Figure", "Was", "Now", "Unit")
            columns = [Column(name.lower(), name, provisional=True) for name in names]
            blocks.append(Table("changes", "Changed figures", columns, rows))
        old, new = before["tables"], now["tables"]
        titles = [(old | new)[key][0] for key in new | old if old.get(key) != new.get(key)]
        if titles:
            tables = f"Tables that changed: {'; '.join(dict.fromkeys(titles))}."
            blocks.append(Note(tables))
            words += "" if rows else f" {tables}"
    return replace(
        document,
        notes=[Note(words, "info", "decisive"), *document.notes],
        sections=[*document.sections, Section("What this revision changes", blocks)],
    )


def withdrawal(accounts: Accounts, subject: str) -> Document:
    """What takes the place of a report on a voyage that the records no longer hold."""
    period = accounts.period
    why = (
        "The voyage's departure or arrival has been voided, or moved to another time altogether. "
        "Do not use the earlier figures. Fuel that was burnt stays in the reports on the period."
    )
    title, subtitle = "Voyage report withdrawn", days(period.start_ms, period.end_ms)
    return Document(
        title, subtitle, subject, accounts.ship.ship, period, (), [Note(why, "warning")]
    )


def _changed_figures(before: PrintedFigures, now: PrintedFigures) -> list[Row]:
    old, new = before["figures"], now["figures"]
    rows: list[Row] = []
    for key in new | old:
        label, _, unit = new.get(key) or old[key]
        was, value = (each[key][1] if key in each else UNKNOWN for each in (old, new))
        if was != value:
            rows.append([label, was, value, unit])
    return rows

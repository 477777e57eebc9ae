"""Listing the imports, and withdrawing the one that a person names."""

import hashlib
from pathlib import Path

from agent.importers import _continuations
from agent.ledger import _withdrawal
from agent.ledger.book import Ledger
from agent.ledger.facts import _sources
from agent.ledger.facts._sources import Extent, Import
from reporting.model import Column, Row, Table
from schemas.errors import WakeledgerError, quoted
from schemas.times import iso, to_datetime

_LONGEST_NOTE = 2000
_NOTHING = Extent(0, 0, None, None)


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def imports_json(ledger: Ledger) -> list[dict[str, object]]:
    listed: list[dict[str, object]] = []
    for entry, extent in with_extents(ledger):
        done = _withdrawal.withdrawal_of(entry)
        listed.append(
            {
                "number": entry.number,
                "file": entry.file,
                "sha256": entry.sha256,
                "imported": iso(entry.imported_ms),
                "start": extent.first_ms and iso(extent.first_ms),
                "end": extent.last_ms and iso(extent.last_ms),
                "readings": extent.readings,
                "events": extent.events,
                "withdrawn": done and {"time": iso(done.time_ms), "by": done.by, "note": done.note},
            }
        )
    return listed


def imports_table(ledger: Ledger) -> Table:
    columns = [
        Column("number", "No.", decimals=0),
        Column("file", "File", wraps=True),
        Column("imported", "Imported"),
        Column("start", "From"),
        Column("end", "To"),
        Column("readings", "Readings", decimals=0),
        Column("events", "Events", decimals=0),
        Column("withdrawn", "Withdrawn", optional=True, wraps=True),
    ]
    rows: list[Row] = []
    for entry, extent in with_extents(ledger):
        done = _withdrawal.withdrawal_of(entry)
        times = (entry.imported_ms, extent.first_ms, extent.last_ms)
        days = [f"{to_datetime(each):%Y-%m-%d}" if each else "" for each in times]
        why = f"by {done.by}: {done.note}" if done else ""
        rows.append([entry.number, entry.file, *days, extent.readings, extent.events, why])
    return Table("imports", "Imports", columns, rows).for_readers()


def withdraw(ledger: Ledger, name: str | int, by: str, note: str) -> str:
    """Take an import out of every figure, and say what left. `name` is its file or its number."""
    if not note.strip() or len(note) > _LONGEST_NOTE:
        raise WakeledgerError(f"--note: say why, in at most {_LONGEST_NOTE:,} characters")
    sha256 = file_sha256(Path(name)) if isinstance(name, str) and Path(name).is_file() else None
    ledger.settle()
    with ledger.database.writing() as connection:
        listed = [
            e for e in _sources.listed(connection) if name == e.number or isinstance(name, str)
        ]
        entry = _named(listed, str(name), sha256)
        if entry.withdrawal:
            return f"{entry.file} is withdrawn already."
        gave = _sources.extents(connection).get(entry.number, _NOTHING)
        later = _continuations.imported_after(connection, entry)
        done = _withdrawal.withdraw(connection, entry, ledger.clock(), by, note.strip())
    ledger.settle()
    text = (
        f"Withdrew {entry.file}: {done.readings:,} readings and {done.events:,} events have left "
        "the figures, and stay on record."
    )
    readings, events = gave.readings - done.readings, max(gave.events - done.events, 0)
    if readings or events:
        text += (
            f" {readings:,} readings and {events:,} events remain, since another file, a sensor "
            "or the crew gave or corrected them too."
        )
    for message in _continuations.flag(ledger, later, entry):
        text += f"\n{message} Withdraw it too, and import it again."
    return text


def with_extents(ledger: Ledger) -> list[tuple[Import, Extent]]:
    with ledger.database.reading() as connection:
        extents = _sources.extents(connection)
        return [(each, extents.get(each.number, _NOTHING)) for each in _sources.listed(connection)]


def _named(listed: list[Import], name: str, sha256: str | None) -> Import:
    """The content decides where the file is at hand as it was; else the name, or the number."""
    matches = (
        [each for each in listed if each.sha256 == sha256]
        or [each for each in listed if each.file == Path(name).name]
        or [each for each in listed if str(each.number) == name]
    )
    if not matches:
        raise WakeledgerError(
            f"{quoted(name)} is not among the imports that 'wakeledger imports' lists. Release "
            "0.1.0 kept no such list: overrule the readings that it imported with a sensor_fault "
            "event, and void its events"
        )
    standing = [each for each in matches if each.withdrawal is None]
    if len(standing) > 1:
        numbers = ", ".join(str(each.number) for each in standing)
        raise WakeledgerError(
            f"{len(standing)} different files named {quoted(Path(name).name)} were imported: give "
            f"one of the numbers {numbers}, which 'wakeledger imports' explains"
        )
    return (standing or matches)[-1]

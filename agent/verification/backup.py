"""Copies of the ledger: made while the agent runs, checked, and put back.

A backup is a whole SQLite ledger that also holds the ship file and the reports.
"""

import logging
import re
import secrets
import shutil
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from agent.ledger import migrations, notes
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.database import LEDGER_NAME, DamagedLedgerError, writers_turn
from agent.ledger.facts import ship_versions
from agent.reports.register import REPORTS_FOLDER
from agent.system.clock import Clock
from agent.system.files import replacing, sync_folder, write_whole
from agent.system.locks import as_the_agent
from schemas.errors import WakeledgerError
from schemas.ship import SHIP_FILE_NAME
from schemas.times import DAY_MS, iso, parse_time, to_datetime
from schemas.toml_file import _as_text

_SPARE_BYTES = 200_000_000  # that a scheduled backup leaves free, so that intake goes on
_SCHEDULED = re.compile(r"ledger-(\d{6})-(\d{8}T\d{6}Z)\.db")
_SIDE_FILES = ("-wal", "-shm")

_log = logging.getLogger(__name__)


def back_up(ledger: Ledger, target: Path) -> None:
    """Write a backup while intake goes on. A copy that fails its check replaces nothing."""
    source, target = ledger.database.path, target.resolve()
    if target.parent == ledger.folder.resolve() and target.name.startswith(
        (LEDGER_NAME, SHIP_FILE_NAME)
    ):
        raise WakeledgerError(f"{target} belongs to the ship itself: name another file")
    if target.exists() and not target.is_file():
        raise WakeledgerError(f"{target} is not a plain file: name the backup's file")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with (
            _opened(source, "rw") as original,
            _opened(draft, "rwc", f"cannot write {target}") as copy,
        ):
            original.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            if fault := _fault(copy):
                raise DamagedLedgerError(fault)
            pages = (copy.execute(f"PRAGMA {e}_count").fetchone()[0] for e in ("freelist", "page"))
            if 10 * next(pages) > next(pages):  # an import of release 0.1.0 left most of them empty
                copy.execute("VACUUM")
            notes.label_backup(copy, _as_text(ledger.ship_version.content, Path(SHIP_FILE_NAME)))
            _pack_reports(copy, ledger.folder / REPORTS_FOLDER, target)
            copy.commit()
        draft.replace(target)
        sync_folder(target.parent)
    finally:
        for suffix in ("", "-journal", *_SIDE_FILES):
            Path(f"{draft}{suffix}").unlink(missing_ok=True)


def restore(folder: Path, backup: Path, clock: Clock) -> Path | None:
    """Put a backup in the ledger's place. Returns where the former ledger, if any, was moved."""
    path, now_ms = folder / LEDGER_NAME, clock()
    if path.exists() and path.samefile(backup):
        raise WakeledgerError(f"{backup} is the ledger itself: name a backup")
    ship_text = _checked_ship_file(backup)
    folder.mkdir(parents=True, exist_ok=True)
    if ship_text and not (folder / SHIP_FILE_NAME).exists():
        write_whole(folder / SHIP_FILE_NAME, ship_text.encode())
    try:
        imo = ship_versions._read_or_last_good(folder)[0].ship.ship.imo
    except WakeledgerError:
        if not ship_text:
            raise
        imo = ""  # the backup's own ship file is the only good one
    if ship_text and imo not in ship_text:
        raise WakeledgerError(f"{backup} is another ship's backup: this is IMO {imo}")
    refusal = f"an agent is running in {folder}: stop it before you restore"
    with as_the_agent(folder, refusal), writers_turn(path):
        with backup.open("rb") as source, replacing(path) as target:
            shutil.copyfileobj(source, target)
            target.flush()
            kept = _keep_aside(path, now_ms)
        with _opened(path, "rw") as restored:
            _unpack_reports(restored, folder / REPORTS_FOLDER)
            restored.execute("PRAGMA journal_mode = WAL")
    with Ledger(folder, clock, or_last_good=True) as ledger:
        span, batch = ledger.span(), Batch()
        until = f", whose records end at {iso(span[1])}" if span else ""
        former = f"The former one is {kept.name}." if kept else "The folder held no ledger."
        message = f"The ledger was restored from {backup.name}{until}. {former}"
        batch.incident("ledger_restored", span[1] if span else now_ms, message)
        ledger.store(batch)
        with ledger.database.writing() as connection:
            notes.write_note(connection, "restored_ms", str(max(now_ms, span[1] if span else 0)))
    return kept


def back_up_if_due(ledger: Ledger) -> Path | None:
    """Make the scheduled backup. Each is numbered, since the clock may be wrong."""
    settings, now_ms = ledger.ship.backup, ledger.clock()
    home = ledger.folder / settings.folder
    names = (_SCHEDULED.fullmatch(path.name) for path in home.glob("*.db"))
    made = sorted((int(name[1]), name[2], home / name[0]) for name in names if name)
    if made and abs(now_ms - parse_time(made[-1][1])) < settings.every_days * DAY_MS:
        return None
    if not settings.keep or ledger.span() is None:
        return None
    number = made[-1][0] + 1 if made else 1
    target = home / f"ledger-{number:06}-{to_datetime(now_ms):%Y%m%dT%H%M%SZ}.db"
    try:
        home.mkdir(parents=True, exist_ok=True)
        for draft in home.glob(".*.part*"):
            draft.unlink()
        if shutil.disk_usage(home).free < ledger.database.path.stat().st_size + _SPARE_BYTES:
            raise WakeledgerError(f"too little room in {home}")
        back_up(ledger, target)
        for *_, old in made[: max(len(made) + 1 - settings.keep, 0)]:
            old.unlink()
    except (WakeledgerError, OSError) as error:
        _log.error("no backup was made: %s", error)
        batch = Batch()
        batch.incident("backup_failed", now_ms - now_ms % DAY_MS, f"No backup was made: {error}.")
        ledger.store(batch)
        return None
    return target


def _pack_reports(copy: sqlite3.Connection, reports: Path, target: Path) -> None:
    """Add the reports. They are read after the ledger, so none in its register is missed."""
    copy.execute("CREATE TABLE IF NOT EXISTS backed_up_reports (name TEXT, content BLOB)")
    for path in sorted(reports.rglob("[!.]*")):
        with suppress(FileNotFoundError, IsADirectoryError):
            if path.suffix != ".db" and path.resolve() != target:
                row = (path.relative_to(reports).as_posix(), zlib.compress(path.read_bytes()))
                copy.execute("INSERT INTO backed_up_reports VALUES (?, ?)", row)


def _unpack_reports(restored: sqlite3.Connection, reports: Path) -> None:
    """Write the backup's reports that the folder lacks."""
    restored.execute("CREATE TABLE IF NOT EXISTS backed_up_reports (name TEXT, content BLOB)")
    for name, content in restored.execute("SELECT name, content FROM backed_up_reports"):
        path = (reports / name).resolve()
        if path.is_relative_to(reports.resolve()) and not path.exists():
            try:
                write_whole(path, zlib.decompress(content))
            except zlib.error:
                _log.error("the backup's copy of %s is damaged, and is left out", name)
    restored.execute("DROP TABLE backed_up_reports")


def _checked_ship_file(backup: Path) -> str | None:
    backup.stat()
    with _opened(backup, "ro", f"{backup} is not a sound backup") as connection:
        if fault := _fault(connection):
            raise WakeledgerError(f"{backup} is damaged: {fault}")
        revision, text = notes.backup_label(connection)
    if revision not in migrations.known_revisions():
        raise WakeledgerError(f"{backup} was written by a newer Wakeledger: upgrade to restore it")
    return text


def _fault(connection: sqlite3.Connection) -> str | None:
    (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    return None if verdict == "ok" else " ".join(verdict.split())


def _keep_aside(path: Path, now_ms: int) -> Path | None:
    kept = path.with_name(f"ledger-replaced-{to_datetime(now_ms):%Y%m%d}-{secrets.token_hex(2)}.db")
    existed = path.exists()
    for suffix in (*_SIDE_FILES, ""):
        if Path(f"{path}{suffix}").exists():
            Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
    return kept if existed else None


@contextmanager
def _opened(path: Path, mode: str, failure: str = "") -> Iterator[sqlite3.Connection]:
    try:
        with closing(
            sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True)
        ) as connection:
            yield connection
    except sqlite3.Error as error:
        raise WakeledgerError(f"{failure or path}: {error}") from None

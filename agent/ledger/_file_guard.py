"""The guard of a running agent's ledger file, which puts it back if it is deleted or replaced.

An open file outlives its name, so every fact can still be read from it until the agent stops.
A file that is written over, as by `cp`, cannot be saved: the agent stops, and owns up at its start.
"""

import os
import secrets
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from agent.ledger.database import LEDGER_NAME, DamagedLedgerError, Database, StorageError, _files_at
from agent.system.files import sync_folder
from schemas.errors import WakeledgerError

_PAGES_A_STEP = 10_000
_STEPS_A_PROGRESS = 100_000
_HEADER_BYTES = 44
_WAL_FORMAT = b"\x02\x02"


class FileGuard:
    """A connection that holds the ledger open. `on_progress` is called during a long copy."""

    def __init__(self, database: Database, on_progress: Callable[[], None]) -> None:
        self._database, self._on_progress = database, on_progress
        self._path = database.path
        self._extent: tuple[int, int]
        self._mark = self._path.with_suffix(".overwritten")
        self.was_overwritten = self._mark.exists()
        """Whether the last run ended because the file was written over."""
        self._hold()
        if self.was_overwritten:
            self._check_integrity()

    def close(self) -> None:
        # The descriptor stays open: closing it would drop SQLite's locks in the whole process.
        self._held.close()

    @property
    def is_overwritten(self) -> bool:
        """Whether the open file has become a backup, an earlier copy, or no ledger at all."""
        extent = _extent(self._descriptor)
        if extent < self._extent:
            return True
        self._extent = extent
        return False

    def refuse_if_overwritten(self) -> None:
        """Raise an error that ends the agent, and leave a mark for its next start."""
        if self.is_overwritten:
            with suppress(OSError):
                self._mark.touch()
                sync_folder(self._mark.parent)
            raise WakeledgerError(
                f"{self._path} was written over while the agent ran, so the agent has stopped and "
                "messages wait at the broker: run 'wakeledger restore' with the newest backup"
            )

    def forget_overwriting(self) -> None:
        """Remove the mark, once a finding is stored."""
        self.was_overwritten = False
        with suppress(OSError):
            self._mark.unlink()

    @property
    def is_in_place(self) -> bool:
        return _files_at(self._path) == self._files

    def put_back(self) -> str:
        """Copy the open ledger to its path, and say what happened. Raises StorageError."""
        target = self._path.resolve()
        draft = target.with_suffix(".rescue")
        try:
            with self._database.turn():
                self._copy_to(draft)
                account = self._clear_path(target)
                draft.rename(target)
                sync_folder(target.parent)
                former = self._descriptor
                with closing(self._held):
                    self._hold()
                os.close(former)
        except (OSError, sqlite3.Error) as error:
            raise StorageError(
                f"{self._path} has been deleted or replaced, and cannot be put back ({error}). "
                "Do not stop the agent, which holds the only copy: make room on the disk"
            ) from None
        return (
            f"{account} The agent has put back the ledger that it had open, with all its records."
        )

    def _hold(self) -> None:
        address = f"{self._path.absolute().as_uri()}?mode=rw"
        self._held = sqlite3.connect(address, uri=True, timeout=60, check_same_thread=False)
        self._held.execute("PRAGMA schema_version").fetchall()
        self._files = _files_at(self._path)
        self._descriptor = os.open(self._path, os.O_RDONLY)
        self._extent = _extent(self._descriptor)

    def _check_integrity(self) -> None:
        self._held.set_progress_handler(self._on_progress, _STEPS_A_PROGRESS)
        try:
            verdict = self._held.execute("PRAGMA integrity_check(1)").fetchall()[0][0]
        except sqlite3.DatabaseError as error:
            verdict = str(error)
        self._held.set_progress_handler(None, 0)
        if verdict != "ok":
            self.close()
            raise DamagedLedgerError("it was written over while the agent ran")

    def _copy_to(self, draft: Path) -> None:
        for suffix in ("", "-wal", "-shm", "-journal"):
            Path(f"{draft}{suffix}").unlink(missing_ok=True)
        size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        if self._held.execute(size).fetchall()[0][0] > shutil.disk_usage(draft.parent).free:
            raise OSError("there is no room for a copy")
        draft.touch()  # with the rights that the umask allows, as a new ledger has
        try:
            with closing(sqlite3.connect(draft)) as copy:
                self._held.backup(
                    copy, pages=_PAGES_A_STEP, progress=lambda *_: self._on_progress()
                )
        except sqlite3.Error:
            draft.unlink(missing_ok=True)
            raise

    def _clear_path(self, target: Path) -> str:
        """Remove the open ledger's side files, and keep another ledger under a new name."""
        found = _files_at(self._path)
        account = f"{LEDGER_NAME}, or its log, was deleted while the agent ran."
        if found.database not in (None, self._files.database):
            kept = target.with_name(f"ledger-replaced-{secrets.token_hex(4)}.db")
            if found.log not in (None, self._files.log):
                Path(f"{target}-wal").rename(f"{kept}-wal")
            target.rename(kept)
            account = (
                f"{LEDGER_NAME} was replaced while the agent ran. That file is kept as {kept.name}."
            )
        for suffix in ("-wal", "-shm"):
            Path(f"{target}{suffix}").unlink(missing_ok=True)
        return account


def _extent(descriptor: int) -> tuple[int, int]:
    """The schema's version and the number of pages, from the file's header.

    The pair never falls, since only VACUUM takes pages away, and that raises the version. A file
    with no write-ahead log, such as a backup, gives zeros.
    """
    header = os.pread(descriptor, _HEADER_BYTES, 0)
    if header[18:20] != _WAL_FORMAT:
        return 0, 0
    return int.from_bytes(header[40:44]), int.from_bytes(header[28:32])

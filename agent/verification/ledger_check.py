"""Checking a whole ledger: its file, its chain, its facts, and all that is derived from them."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from agent.ledger import _derived, _withdrawal, slices
from agent.ledger.book import Ledger
from agent.ledger.database import DamagedLedgerError, Database, StorageError, check_integrity
from agent.ledger.facts import _attached, archived, chain, ship_versions
from agent.ledger.facts.recount import stored_tallies
from agent.ledger.facts.tallies import EVENTS
from agent.reports.register import REPORTS_FOLDER, file_names
from agent.system.files import scratch_folder
from agent.verification.difference import MismatchError, first_difference
from agent.verification.links import Record, compare_facts, follow
from agent.verification.scratch import copy_ship_folder


class LedgerVerdict(NamedTuple):
    readings: int
    events: int
    ship_files: int
    report_files: int
    links: int
    slices: int
    chain_head: str | None  # the newest link that will not change any more
    withdrawn_imports: int = 0
    attached_files: int = 0
    attachments_missing: int = 0


def verify_ledger(folder: Path, known_head: str | None = None) -> LedgerVerdict:
    """Check a copy of the ledger. The first difference raises an error that names it."""
    try:
        return _verify_copy(folder, known_head)
    except StorageError as error:
        if lost := re.search("no such (table|column).*", str(error)):
            raise DamagedLedgerError(lost[0]) from None
        raise


def _verify_copy(folder: Path, known_head: str | None) -> LedgerVerdict:
    with scratch_folder() as scratch:
        copy_ship_folder(folder, scratch)
        with closing(Database(scratch)) as database, database.reading() as connection:
            record = check_facts(connection, known_head)
            head = chain.head(connection)
        with Ledger(scratch) as copy:
            slice_count = _recompute(copy)
            with copy.database.reading() as connection:
                _check_reports(connection, folder / REPORTS_FOLDER, record.files["report"])
                missing = len(_attached.lacking(connection, record.attached))
    events = sum(record.facts.count(key) for key in record.facts if key[1] == EVENTS)
    return LedgerVerdict(
        readings=sum(map(record.facts.count, record.facts)) - events,
        events=events,
        ship_files=len(record.ship_files),
        report_files=len(record.files["report"]),
        links=record.links,
        slices=slice_count,
        chain_head=(head.previous if head.is_open else head.digest) or None,
        withdrawn_imports=len(record.withdrawals),
        attached_files=len(record.attached),
        attachments_missing=missing,
    )


def check_facts(connection: Connection, known_head: str | None = None) -> Record:
    """Check the database file and the chain, and the facts and ship files against the chain."""
    check_integrity(connection)
    record = follow(chain.links(connection), known_head)
    if (record.links, record.head) != chain.head(connection)[:2]:
        raise MismatchError(f"the chain ends at link {record.links}, which is not its noted head")
    archived.require(connection)
    for name, digest in record.files["archive"].items():
        _check_file(archived.path_of(connection, name), digest, f"{archived.ARCHIVE_FOLDER}/{name}")
    try:
        present = stored_tallies(connection)
    except TypeError:
        raise DamagedLedgerError("the time of a record is not a number") from None
    compare_facts(record.facts, present, record.facts.keys() | present.keys())
    _check_ship_files(connection, record.ship_files)
    _check_withdrawals(connection, record.withdrawals)
    _check_attached(connection, record.attached)
    return record


def _check_attached(connection: Connection, chained: set[str]) -> None:
    for sha256 in sorted(chained | _attached.digests(connection)):
        if sha256 not in chained:
            raise MismatchError(f"the attached file {sha256[:12]} is not in the chain")
        if _attached.content_of(connection, sha256) is None:
            raise MismatchError(f"the attached file {sha256[:12]} has been removed")


def _check_withdrawals(connection: Connection, chained: Mapping[int, object]) -> None:
    try:
        kept = {int(str(each["number"])): each for each in _withdrawal.on_record(connection)}
    except (ValueError, TypeError):
        raise DamagedLedgerError("the record of a withdrawn import cannot be read") from None
    for number in sorted(kept.keys() | chained.keys()):
        if kept.get(number) != chained.get(number):
            raise MismatchError(f"the record of the withdrawn import {number} is not the chain's")


def _check_ship_files(connection: Connection, chained: set[str]) -> None:
    kept = set()
    for digest, content in ship_versions.kept(connection):
        if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
            raise MismatchError(f"the kept ship file {digest[:12]} has been altered")
        kept.add(digest)
    if kept != chained:
        digest = min(kept ^ chained)
        fate = "is not in the chain" if digest in kept else "has been removed"
        raise MismatchError(f"the kept ship file {digest[:12]} {fate}")


def _check_reports(connection: Connection, folder: Path, sealed: Mapping[str, str]) -> None:
    for name, digest in sealed.items():
        what = f"the issued report {REPORTS_FOLDER}/{name}"
        if not (folder / name).is_file():
            raise MismatchError(
                f"{what} is missing. The records and figures are intact. Take the file from a "
                "backup, or from its recipient"
            )
        _check_file(folder / name, digest, what)
    for name in file_names(connection):
        if name not in sealed:
            raise MismatchError(f"the issued report {REPORTS_FOLDER}/{name} is not in the chain")


def _check_file(path: Path, digest: str, what: str) -> None:
    if not path.is_file():
        raise MismatchError(f"{what} is missing")
    with path.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != digest:
            raise MismatchError(f"{what} has been altered")


def _recompute(copy: Ledger) -> int:
    """Compare what the ledger would show with a rebuild. Returns the number of slices."""
    try:
        copy.settle()
    except (ValueError, TypeError) as error:
        raise MismatchError(f"what was derived from the records cannot be read: {error}") from None
    with copy.database.writing() as connection:
        _derived.keep_copy(connection)
    copy.rebuild()
    with copy.database.reading() as connection:
        for name, stored, rebuilt in _derived.differences(connection):
            cause: str | None
            if stored is None:
                cause = "it follows from the records, but is not stored"
            elif rebuilt is None:
                cause = "it is stored, but does not follow from the records"
            else:
                cause = first_difference(stored, rebuilt)
            if cause:
                raise MismatchError(
                    f"the {name}: {cause}. The records are intact: "
                    "'wakeledger rebuild' derives everything again"
                )
        return slices.count(connection)

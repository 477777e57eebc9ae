"""Attached files. Each content is kept once, under its digest, and has a link in the chain."""

import hashlib
from collections.abc import Collection

from sqlalchemy import Connection, insert, select

from agent.ledger.database import DamagedLedgerError
from agent.ledger.facts import chain, event_log
from agent.ledger.tables import attached_files
from schemas.events._annotations import Attachment
from schemas.times import END_OF_TIME_MS

_columns = attached_files.c


def keep(connection: Connection, content: bytes) -> None:
    sha256 = hashlib.sha256(content).hexdigest()
    if not connection.scalar(select(_columns.sha256).where(_columns.sha256 == sha256)):
        connection.execute(insert(attached_files), {"sha256": sha256, "content": content})
        chain.append(connection, "attachment", {"sha256": sha256})


def digests(connection: Connection) -> set[str]:
    return set(connection.scalars(select(_columns.sha256)))


def content_of(connection: Connection, sha256: str) -> bytes | None:
    """None if the ledger has only the event, as when that came in a recording."""
    content = connection.scalar(select(_columns.content).where(_columns.sha256 == sha256))
    if content is None:
        return None
    if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != sha256:
        raise DamagedLedgerError(f"the attached file {sha256[:12]} has been altered")
    return content


def in_force(connection: Connection, entries: Collection[str] | None = None) -> list[Attachment]:
    """The attachments that are not voided: all, or those to the entries with these ids."""
    found = event_log.in_force(connection, 0, END_OF_TIME_MS, ["attachment"])
    return [
        each
        for each in found
        if isinstance(each, Attachment) and (entries is None or each.entry in entries)
    ]


def lacking(connection: Connection, kept: Collection[str]) -> list[Attachment]:
    """Those in force whose file is not among the kept digests, as after importing a recording."""
    return [each for each in in_force(connection) if each.sha256 not in kept]

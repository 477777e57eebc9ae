"""The attached files in a pack: those of its days that are not voided."""

import re
from collections.abc import Collection, Iterator

from sqlalchemy import Connection

from agent.ledger.facts import _attached
from agent.ledger.facts.tallies import day_name
from agent.verification.difference import MismatchError
from agent.verification.evidence import contents
from schemas.events._annotations import Attachment
from schemas.times import DAY_MS


def members(connection: Connection, statement: contents.Statement) -> dict[str, Iterator[bytes]]:
    """Each file under its name in the pack. It is read only when it is written."""
    listed = _digests_by_name(connection, statement, _attached.digests(connection))
    return {name: _content(connection, sha256) for name, sha256 in listed.items()}


def check(connection: Connection, manifest: contents.Manifest, chained: Collection[str]) -> None:
    """Hold the manifest's files against the pack's events, which that ledger has loaded."""
    due = _digests_by_name(connection, manifest, chained)
    stated = {name: e for name, e in manifest.sha256.items() if contents._is_attachment(name)}
    for name in sorted(due.keys() | stated.keys()):
        if name not in stated:
            raise MismatchError(f"{name} is missing from the pack")
        if name not in due:
            raise MismatchError(f"{name} has been added: it is attached to no entry")
        if due[name] != stated[name]:
            raise MismatchError(f"{name} has been altered: its SHA-256 is not the chain's")


def _digests_by_name(
    connection: Connection, statement: contents.Statement, kept: Collection[str]
) -> dict[str, str]:
    first, after = statement.days
    return {
        _member_name(each): each.sha256
        for each in _attached.in_force(connection)
        if first <= (day := each.time // DAY_MS) < after or day in statement.other_event_days
        if each.sha256 in kept
    }


def _member_name(attachment: Attachment) -> str:
    name = re.sub(r"[^A-Za-z0-9.-]+", "_", attachment.file_name)
    return f"attachments/{day_name(attachment.time // DAY_MS)}-{attachment.sha256[:12]}-{name}"


def _content(connection: Connection, sha256: str) -> Iterator[bytes]:
    yield _attached.content_of(connection, sha256) or b""

"""Every version of the ship file that the ledger has been used with, byte for byte."""

import hashlib
import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, select

from agent.ledger.database import LEDGER_NAME, insert_rows
from agent.ledger.facts import chain
from agent.ledger.notes import read_note, write_note
from agent.ledger.tables import ship_files
from schemas.errors import WakeledgerError, quoted
from schemas.ship import SHIP_FILE_NAME, ShipFile, load_ship_file
from schemas.toml_file import _as_text, parse_toml

_SHORTEST_PREFIX = 4
_LATEST_FIRST = """
    SELECT digest, content FROM ship_files
    ORDER BY digest IS (SELECT value FROM notes WHERE key = 'ship_file') DESC, rowid DESC
"""


class ShipVersion(NamedTuple):
    ship: ShipFile
    content: bytes

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


class Use(NamedTuple):
    digest: str
    since_ms: int  # by the gateway's clock
    by: str | None = None  # who made it, and what they changed, if that was on the page
    change: str | None = None


def read_version(folder: Path) -> ShipVersion:
    """The settings and the very bytes behind them, even while an editor saves the file."""
    path = folder / SHIP_FILE_NAME
    content = None
    while True:
        ship = load_ship_file(folder)
        content, before = path.read_bytes(), content
        if content == before:
            return ShipVersion(ship, content)


def _read_or_last_good(folder: Path) -> tuple[ShipVersion, str | None]:
    """The ship file; or the last good one, with what is wrong with the file."""
    try:
        return read_version(folder), None
    except (WakeledgerError, OSError) as error:
        if version := _last_good(folder):
            return version, str(error)
        raise


def _last_good(folder: Path) -> ShipVersion | None:
    """The latest kept version that this release can read. No ledger is made or migrated."""
    address = f"{(folder / LEDGER_NAME).absolute().as_uri()}?mode=rw"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, 60, uri=True)) as connection:
        for digest, content in connection.execute(_LATEST_FIRST).fetchall():
            if isinstance(content, bytes) and hashlib.sha256(content).hexdigest() == digest:
                with suppress(WakeledgerError):
                    text = _as_text(content, folder / SHIP_FILE_NAME)
                    return ShipVersion(parse_toml(text, ShipFile, SHIP_FILE_NAME), content)
    return None


def is_latest(connection: Connection, version: ShipVersion) -> bool:
    return read_note(connection, "ship_file") == version.digest


def keep(
    connection: Connection, version: ShipVersion, now_ms: int, by: str = "", change: str = ""
) -> None:
    if by or not is_latest(connection, version):
        insert_rows(connection, ship_files, [(version.digest, version.content)], new_only=True)
        body = {"sha256": version.digest, "since_ms": now_ms}
        chain.append(connection, "ship_file", body | ({"by": by, "change": change} if by else {}))
        write_note(connection, "ship_file", version.digest)


def uses(connection: Connection) -> list[Use]:
    """Each time that a version came into use, oldest first."""
    bodies = (json.loads(link.body) for link in chain.links(connection, "ship_file"))
    return [Use(e["sha256"], e["since_ms"], e.get("by"), e.get("change")) for e in bodies]


def kept(connection: Connection) -> list[tuple[str, bytes]]:
    """The digest and content of every version, unchecked."""
    return list(connection.execute(select(ship_files)))


def content_of(connection: Connection, prefix: str) -> bytes:
    """The version whose digest starts so."""
    starts_so = ship_files.c.digest.startswith(prefix.strip().lower(), autoescape=True)
    found = connection.execute(select(ship_files).where(starts_so)).all()
    if len(found) != 1 or len(prefix.strip()) < _SHORTEST_PREFIX:
        raise WakeledgerError(
            f"{quoted(prefix)} does not name one kept version of the ship file; "
            "'wakeledger export ship-file' lists them"
        )
    digest, content = found[0]
    if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
        raise WakeledgerError(f"the kept ship file {digest[:12]} has been altered")
    return content

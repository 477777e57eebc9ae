"""The ship file as the page reads and writes it: checked first, replaced whole, and on record."""

import codecs
import hashlib
import os
import stat
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from agent.ledger.book import Ledger
from agent.ledger.facts import ship_versions
from agent.ledger.facts.ship_versions import ShipVersion
from agent.system.files import replacing
from agent.web._setup.toml_edits import Edit, edited
from schemas.errors import WakeledgerError, expectation
from schemas.ship import SHIP_FILE_NAME, ShipFile
from schemas.toml_file import _as_text

CHANGED_MEANWHILE = (
    "ship.toml was changed after you opened this page, so nothing is saved. Look it over, and "
    "save again."
)
_FAULTY = (
    "ship.toml has a fault, and its last good version is in use. 'wakeledger status' names the "
    "line: mend it in the file."
)
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class ChangedMeanwhileError(WakeledgerError):
    """The file is no longer the one that the form was made from."""


class InvalidError(WakeledgerError):
    """The changed file would be wrong. `path` leads to the key."""

    def __init__(self, cause: str, path: tuple[str | int, ...]) -> None:
        super().__init__(cause)
        self.path = path


class Opened(NamedTuple):
    version: ShipVersion
    text: str
    tables: dict[str, Any]  # as written
    obstacle: str | None  # why it cannot be changed


def open_file(ledger: Ledger) -> Opened:
    """The ship file or, if it is wrong, the version in use. A fault may quote a secret."""
    path = ledger.folder / SHIP_FILE_NAME
    try:
        version, obstacle = ship_versions.read_version(ledger.folder), _why_not_writable(path)
    except (WakeledgerError, OSError):
        version, obstacle = ledger.ship_version, _FAULTY
    text = _as_text(version.content, Path(SHIP_FILE_NAME))
    return Opened(version, text, tomllib.loads(text), obstacle)


def save(ledger: Ledger, digest: str, edits: Sequence[Edit], by: str, change: str) -> None:
    """Change the version with that digest, and put the result in use."""
    opened = open_file(ledger)
    if opened.obstacle:
        raise WakeledgerError(opened.obstacle)
    if opened.version.digest != digest:
        raise ChangedMeanwhileError(CHANGED_MEANWHILE)
    content = _like(opened.version.content, reduce(edited, edits, opened.text))
    version = ShipVersion(_validated(_as_text(content, Path(SHIP_FILE_NAME))), content)
    with ledger.database.writing() as connection:
        ship_versions.keep(connection, opened.version, ledger.clock())
        ship_versions.keep(connection, version, ledger.clock(), by, change)
        _replace(ledger.folder / SHIP_FILE_NAME, digest, content)
    with suppress(WakeledgerError, OSError):  # changed again by now, which the agent reports
        ledger.reload_ship()


def _validated(text: str) -> ShipFile:
    try:
        return ShipFile.model_validate(tomllib.loads(text))
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "fault_at":
            raise InvalidError(first["msg"], first["loc"] + first["ctx"]["path"]) from None
        raise InvalidError(expectation(first), first["loc"]) from None


def _like(before: bytes, text: str) -> bytes:
    """The text in UTF-8, with the line ends and the mark that its editor gave it."""
    mark = codecs.BOM_UTF8 if before.startswith(codecs.BOM_UTF8) else b""
    return mark + (text.replace("\n", "\r\n") if b"\r" in before else text).encode()


def _why_not_writable(path: Path) -> str | None:
    target = path.resolve()
    if not target.stat().st_mode & _ANY_WRITER:
        return "ship.toml is marked read-only. To use this page, run: chmod ug+w ship.toml"
    if not os.access(target.parent, os.W_OK):
        return (
            "Wakeledger may not write in the folder that holds ship.toml. Keep the file itself, "
            "not a link to it, in the ship's folder, and let Wakeledger's account write there."
        )
    return None


def _replace(path: Path, digest: str, content: bytes) -> None:
    try:
        with replacing(path) as file:
            file.write(content)
            _copy_rights(path.stat(), file.fileno())
            if hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                raise ChangedMeanwhileError(CHANGED_MEANWHILE)
    except ChangedMeanwhileError:
        raise
    except WakeledgerError as error:
        cause = str(error).rpartition(": ")[2]
        raise WakeledgerError(
            f"ship.toml cannot be replaced: {cause}. In a container, mount the ship's whole "
            "folder for writing, and not the file alone."
        ) from None


def _copy_rights(old: os.stat_result, descriptor: int) -> None:
    """Give the new file the old one's rights. Its group may write if its owner has to change."""
    mode = stat.S_IMODE(old.st_mode)
    with suppress(OSError):
        os.fchown(descriptor, -1, old.st_gid)
    try:
        os.fchown(descriptor, old.st_uid, -1)
    except OSError:
        mode |= stat.S_IWGRP if mode & stat.S_IRGRP else 0
    with suppress(OSError):  # a stick may know no rights
        os.fchmod(descriptor, mode)

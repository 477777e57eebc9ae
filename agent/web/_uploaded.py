"""Uploaded logs, which wait in the ship's folder. The worker process previews and imports them."""

import re
import secrets
import shutil
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

from agent.importers._preview import Contents, Preview
from agent.importers.job import Options, Summary
from agent.ledger.book import Ledger
from agent.ledger.database import StorageError
from agent.spreadsheets.dates import DateOrder
from agent.spreadsheets.numbers import DecimalSign
from schemas.errors import WakeledgerError
from schemas.text import _code_page
from schemas.times import parse_zone

_FOLDER = "uploads"
_MOST_WAITING = 4
_SPARE_BYTES = 200_000_000  # that an upload leaves free, so that intake goes on
_LONGEST_NAME_BYTES = 200
_MOST_VOYAGES = 10
_FIELDS = {
    "--timezone": "“Time zone”",
    "--dates": "“Dates”",
    "--decimal": "“Decimal sign”",
    "--encoding": "“Code page”",
}


class Choices(NamedTuple):
    """How to read what the files do not show. None leaves it to the ship file."""

    timezone: str | None
    dates: DateOrder | None
    decimal: DecimalSign | None
    encoding: str | None


class Outcome(NamedTuple):
    summaries: list[tuple[str, Summary]]  # by the file's name
    failures: list[str]
    contents: Contents | None  # with its first few voyages
    voyages: int = 0


def keep(ship_folder: Path, files: Iterable[tuple[str, IO[bytes]]], size_bytes: int) -> str:
    """Keep the files of one upload, and give its key. The oldest uploads make way."""
    home, key = ship_folder / _FOLDER, secrets.token_hex(8)
    try:
        home.mkdir(exist_ok=True)
        for old in sorted(home.iterdir(), key=lambda e: e.stat().st_mtime)[: 1 - _MOST_WAITING]:
            shutil.rmtree(old, ignore_errors=True)
        if shutil.disk_usage(home).free < size_bytes + _SPARE_BYTES:
            raise StorageError("the gateway's disk has too little room for an upload")
        for place, (name, file) in enumerate(files):
            path = home / key / f"{place:03}" / _plain_name(name)
            path.parent.mkdir(parents=True)
            with path.open("xb") as copy:
                shutil.copyfileobj(file, copy)
    except OSError as error:
        discard(ship_folder, key)
        raise StorageError(f"the upload cannot be kept: {error.strerror}") from None
    return key


def paths_of(ship_folder: Path, key: str) -> list[Path]:
    """An upload's files in the order sent. None are left once it is imported or discarded."""
    if not re.fullmatch("[0-9a-f]{16}", key):
        return []
    return sorted((ship_folder / _FOLDER / key).glob("*/*"))


def discard(ship_folder: Path, key: str) -> None:
    if paths_of(ship_folder, key):
        shutil.rmtree(ship_folder / _FOLDER / key, ignore_errors=True)


def read(ledger: Ledger, key: str, choices: Choices, is_preview: bool) -> Outcome | None:
    """Preview the upload, or import it. None if it is gone, as after a double click."""
    from agent.importers.importing import import_files  # the resident agent does without

    if not (paths := paths_of(ledger.folder, key)):
        return None
    try:
        options, encoding = _options(ledger, choices, is_preview), _encoding(choices.encoding)
    except ValueError as error:
        return Outcome([], [str(error)], None)
    summaries: list[tuple[str, Summary]] = []
    contents = None
    with Preview(ledger, True) if is_preview else nullcontext() as preview:
        failures = import_files(
            *(ledger, paths, options, encoding),
            progress=lambda _: nullcontext(lambda _: None),
            on_summary=lambda path, its: summaries.append((path.name, _reworded(its, paths))),
            on_batch=preview.take if preview else None,
        )
        with suppress(WakeledgerError):  # the page says that there are no figures
            contents = preview.contents() if preview else None
    if not is_preview:
        ledger.settle()
        discard(ledger.folder, key)
    return Outcome(
        summaries,
        [_for_the_page(each, paths) for each in failures],
        replace(contents, voyages=contents.voyages[:_MOST_VOYAGES]) if contents else None,
        len(contents.voyages) if contents else 0,
    )


def _options(ledger: Ledger, choices: Choices, is_preview: bool) -> Options:
    usual = ledger.ship.imports
    zone = choices.timezone or usual.timezone
    try:
        parsed = parse_zone(zone) if zone else None
    except ValueError as error:
        raise ValueError(f"Time zone: {error}") from None
    dates, decimal = choices.dates or usual.dates, choices.decimal or usual.decimal
    return Options(parsed, dates, decimal, is_preview)


def _encoding(name: str | None) -> str | None:
    try:
        return _code_page(name)
    except ValueError as error:
        raise ValueError(f"Code page: {error}") from None


def _plain_name(name: str) -> str:
    name = "".join(filter(str.isprintable, name.replace("\\", "/").rpartition("/")[2]))
    return name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").strip(". ") or "upload"


def _reworded(summary: Summary, paths: list[Path]) -> Summary:
    summary.examples = [_for_the_page(each, paths) for each in summary.examples]
    summary.warnings = [_for_the_page(each, paths) for each in summary.warnings]
    for remark in list(summary.remarks):
        summary.remarks[_for_the_page(remark, paths)] = summary.remarks.pop(remark)
    return summary


def _for_the_page(text: str, paths: list[Path]) -> str:
    """An importer's words, with the page's fields for options, and no folder."""
    for path in paths:
        text = text.replace(str(path), path.name)
    for option, field in _FIELDS.items():
        text = text.replace(option, field)
    return text

"""What every command shares: the ship's folder, common options and the two output streams."""

import getpass
import logging
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated

import typer
from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from agent.system._terminal import without_controls

if TYPE_CHECKING:
    from agent.ledger.book import Ledger
    from reporting.model import Document


class _PlainConsole(Console):
    """A console whose only control characters are its own, for colours and progress bars."""

    def render(
        self, renderable: RenderableType, options: ConsoleOptions | None = None
    ) -> Iterable[Segment]:
        for each in super().render(renderable, options):
            yield each if each.control else Segment(without_controls(each.text), each.style)

    @property
    def file(self) -> IO[str]:
        file = super().file  # a progress bar puts a proxy of its own before the plain stream
        return getattr(file, "rich_proxied_file", file)

    @file.setter
    def file(self, new_file: IO[str]) -> None:
        self._file = new_file


# Markup is off, so that a user's text stays text.
out = _PlainConsole(markup=False, highlight=False, emoji=False)
err = _PlainConsole(markup=False, highlight=False, emoji=False, stderr=True)

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
PeriodOption = Annotated[
    str | None,
    typer.Option(
        "--period",
        metavar="PERIOD",
        help="2025, 2025-Q1, 2025-03 or 2025-03-01..2025-03-15, in UTC. By default everything.",
    ),
]


def folder(context: typer.Context) -> Path:
    """The ship's folder."""
    path: Path = context.find_root().obj
    return path


def open_ledger(context: typer.Context, *, or_last_good: bool = False) -> "Ledger":
    """The ship's ledger, which is closed when the command ends. See `Ledger` for the option."""
    from agent.ledger.book import Ledger

    ledger = context.with_resource(Ledger(folder(context), or_last_good=or_last_good))
    warn_of_last_good(ledger.ship_file_fault)
    return ledger


def warn_of_last_good(fault: str | None) -> None:
    if fault:
        logging.getLogger(__name__).error("%s; the ledger's last good copy is used instead", fault)


def account_name() -> str:
    """Who runs the command, for the record."""
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # as in a container, whose user may have no name
        return f"user {os.getuid()}"


def show(document: "Document") -> None:
    from reporting._terminal import print_document

    print_document(out, document)


def save_document(folder: Path, kind: str, document: "Document", path: Path) -> None:
    """Write a study to a file, in the format that its suffix names."""
    from agent.reports.provenance import study_copy
    from agent.system.files import write_whole
    from reporting.documents import format_of

    write_whole(path, study_copy(folder, kind, document, format_of(path)))
    err.print(f"Report: {path}", soft_wrap=True)


def print_json(value: object) -> None:
    from agent.system._long_lists import dump_json

    dump_json(value, sys.stdout, indent=2)
    print()

"""Cells, rows and sheets, whichever kind of file they come from."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

from schemas.errors import WakeledgerError

MOST_COLUMNS = 16_384
_HEAD_ROWS = 300
_HEAD_CELLS = 200_000

Cell = str | float | datetime | date | time | timedelta | None
"""Text is trimmed, and a blank cell is None."""


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else None

    def text(self, column: int | None) -> str:
        return cell_text(self.at(column))


class _Lines(NamedTuple):
    """Lines of a CSV file that follow on each other, and are one row each."""

    first_number: int
    texts: list[str]
    separator: str
    cells_of: Callable[[str], list[Cell]]

    def row(self, index: int) -> Row:
        return Row(self.first_number + index, self.cells_of(self.texts[index]))

    def rows(self) -> Iterator[Row]:
        return (each for each in map(self.row, range(len(self.texts))) if any(each.cells))

    def part(self, start: int, end: int) -> "_Lines":
        return self._replace(first_number=self.first_number + start, texts=self.texts[start:end])


class AmbiguityError(WakeledgerError):
    """The error for a file that can be read in two ways. `remedy` names the options for it."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}: {remedy}")
        self.cause = cause


class Sheet:
    """A sheet's rows that are not empty. Each call of `rows` reads them afresh."""

    def __init__(
        self, name: str, rows: Callable[[], Iterator[Row]], separator: str | None = None
    ) -> None:
        self.name = name  # with the file's, for messages
        self.rows = rows
        self.separator = separator  # None in a workbook
        # The same rows, but with the lines that fit a pattern left whole and bundled.
        self._in_bulk: Callable[[re.Pattern[str]], Iterator[Row | _Lines]] | None = None

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, by which the layout is judged."""
        head, cells = [], 0
        for row in self.rows():
            head.append(row)
            if len(head) == _HEAD_ROWS or (cells := cells + len(row.cells)) > _HEAD_CELLS:
                break
        return head

    def place(self, row: Row) -> str:
        return f"{self.name}, row {row.number}"


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)

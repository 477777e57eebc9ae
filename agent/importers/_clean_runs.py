"""The clean lines of a CSV log, read as columns.

A line is clean if it has the table's cells, plain numbers, and a time of day or a count since 1970.
Nothing here knows what a date, a zone, a flag or a unit means. Lines that agree in all those form
a run, whose ends are read like any other row, and the rest follows by arithmetic.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from operator import ne
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.importers.log_layout import LogLayout
from agent.ledger.arrays import Floats, Mask, Times
from agent.spreadsheets._totals import _has_word
from agent.spreadsheets.rows import Cell, Row, _Lines
from schemas.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS

LONGEST_MOVE_MS = 10 * MINUTE_MS  # from here on it may be a step of the clock
_FEWEST_LINES = 12
_MOST_COLUMNS = 500
_NUMBER = r" ?+[-+]?+\d{1,14}+(?:[MARKS]\d{1,20}+)?+"
_CLOCK = re.compile(
    r"(?<![\d:])(?P<h>\d\d?):(?P<min>\d\d)(:(?P<s>\d\d)(\.(?P<fraction>\d{1,6}))?)?(?![\d:.,])"
)
_SINCE_1970 = re.compile(r"(?P<count>\d{10})(?P<fraction>\d{3})?")
_PARTS = {  # the milliseconds in one, and how many is too many
    "h": (HOUR_MS, 24),
    "min": (MINUTE_MS, 60),
    "s": (SECOND_MS, 60),
    "fraction": (SECOND_MS, 10**6),
    "count": (SECOND_MS, 10**10),
}
_THREE_DECIMALS = {mark: re.compile(rf"\{mark}\d\d\d\n") for mark in ".,"}
_MAY_BE_THOUSANDS = {e: re.compile(rf"(?m)^ ?[-+]?[1-9]\d?\d?\{e}\d\d\d$") for e in ".,"}


class Columns(NamedTuple):
    """Lines whose times rise, and which differ in nothing else that decides how they are read."""

    lines: _Lines
    times_ms: Times  # from some unknown moment
    cells: dict[int, list[str]]  # of the numeric columns

    def numbers(self, column: int) -> Floats:
        cells = self.cells[column]
        if self.lines.separator != "," and "," in (text := "\n".join(cells)):
            cells = text.replace(",", ".").split("\n")
        return np.fromiter(map(float, cells), np.float64, len(cells))

    def open_to_doubt(self, column: int) -> dict[str, int]:
        """For each mark, the first line in which it could stand between thousands."""
        text = "\n".join(self.cells[column]) + "\n"
        marks = (mark for mark, quicker in _THREE_DECIMALS.items() if quicker.search(text))
        found = ((mark, _MAY_BE_THOUSANDS[mark].search(text)) for mark in marks)
        return {mark: text.count("\n", 0, match.start()) for mark, match in found if match}


class CleanRuns:
    """`numeric` are the columns of numbers, and `deciding` those that say how a row is read."""

    def __init__(
        self, layout: LogLayout, numeric: Collection[int], deciding: Collection[int]
    ) -> None:
        self._table, self._numeric = layout.table, numeric
        self._time = layout.date if layout.clock is None else layout.clock
        self._deciding = {*deciding, layout.date} - {self._time}
        self._width = len(self._table.head[-1].cells) if self._table.head else 0
        self._may_be_clean = (
            bool(layout.wide)
            and max(self._time, *numeric, *self._deciding, 0) < self._width <= _MOST_COLUMNS
        )

    def read(self) -> Iterator[Row | Columns]:
        """All the table's rows, in order."""
        sheet = self._table.sheet
        if not (self._may_be_clean and sheet._in_bulk and sheet.separator):
            yield from self._table.rows()
            return
        for each in sheet._in_bulk(self._clean_line(sheet.separator)):
            for part in [each] if isinstance(each, Row) else self._runs(each):
                if isinstance(part, Columns):
                    yield part
                else:
                    yield from self.rows(part)

    def rows(self, given: Row | _Lines) -> Iterator[Row]:
        return filter(self._table._is_data, [given] if isinstance(given, Row) else given.rows())

    def _clean_line(self, separator: str) -> re.Pattern[str]:
        edge = re.escape(separator)
        number = _NUMBER.replace("MARKS", "." if separator == "," else ".,")
        text = rf'[^{edge}"\x00-\x1f\x7f-\U0010ffff]*+'
        forms = [number if n in self._numeric else text for n in range(self._width)]
        in_quotes = edge.join(f'(?:{e}|"{e}")' for e in forms)  # slower, so it is tried second
        return re.compile(rf"{edge.join(forms)}\n?|{in_quotes}\n?", re.ASCII)

    def _runs(self, lines: _Lines) -> Iterator[Columns | _Lines]:
        count, width, separator = len(lines.texts), self._width, lines.separator
        if count < _FEWEST_LINES:
            yield lines
            return
        text = "".join(lines.texts).replace('"', "").replace("\n", separator)
        cells = text.split(separator)[: count * width]
        words: set[Cell] = {
            cell.strip()
            for n in range(width)
            if n not in self._numeric and n != self._time
            for cell in set(cells[n::width])
        }
        if _has_word(Row(0, list(words))):
            yield lines
            return
        times_ms, is_cut = _times(cells[self._time :: width])
        moves = np.diff(times_ms)
        is_cut |= (moves <= 0) | (moves >= LONGEST_MOVE_MS)
        for column in (cells[n::width] for n in self._deciding):
            is_cut |= np.fromiter(map(ne, column, column[1:]), bool, count - 1)
        for start, end in pairwise([0, *(np.flatnonzero(is_cut) + 1).tolist(), count]):
            part = lines.part(start, end)
            if end - start < _FEWEST_LINES:
                yield part
            else:
                own = {n: cells[start * width + n : end * width : width] for n in self._numeric}
                yield Columns(part, times_ms[start:end], own)


def _times(cells: list[str]) -> tuple[Times, Mask]:
    """The times that the cells count, and between which two anything else about them changes."""
    times_ms, is_cut = np.zeros(len(cells), np.int64), np.ones(len(cells), bool)
    lengths = np.fromiter(map(len, cells), np.int64, len(cells))
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(lengths)) + 1).tolist(), len(cells)]):
        if end - start >= _FEWEST_LINES and lengths[start]:
            text = np.frombuffer("".join(cells[start:end]).encode(), np.uint8)
            read = _alike_times(text.reshape(end - start, -1), cells[start])
            times_ms[start:end], is_cut[start : end - 1] = read
    return times_ms, is_cut[:-1]


def _alike_times(letters: NDArray[np.uint8], first: str) -> tuple[Times | int, Mask | bool]:
    """The same for cells of one length, each a row of letters, on the pattern of the first."""
    form = _SINCE_1970.fullmatch(first) or _CLOCK.search(first)
    if form is None:
        return 0, True
    is_sound, is_other = np.ones(len(letters), bool), np.ones(letters.shape[1], bool)
    times_ms = np.zeros(len(letters), np.int64)
    for name, text in form.groupdict("").items():
        place = slice(*form.span(name)) if text else slice(0)
        digits, is_other[place] = letters[:, place].astype(np.int64) - ord("0"), False
        number = digits @ 10 ** np.arange(len(text))[::-1]
        unit_ms, limit = _PARTS[name]
        is_sound &= ((digits >= 0) & (digits <= 9)).all(axis=1) & (number < limit)
        times_ms += number * unit_ms // (10 ** len(text) if name == "fraction" else 1)
    others = letters[:, is_other]
    is_changed = (others[1:] != others[:-1]).any(axis=1) | (np.diff(times_ms // DAY_MS) != 0)
    return times_ms, is_changed | ~is_sound[1:] | ~is_sound[:-1]

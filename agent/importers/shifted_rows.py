"""Rows of a wide log whose values stand under other headings than their own."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from statistics import median_low

import numpy as np

from agent.importers.time_column import is_stamp
from agent.ledger.arrays import Floats
from agent.spreadsheets.headings import Headed
from agent.spreadsheets.numbers import rough_number
from agent.spreadsheets.rows import Row
from schemas.errors import quoted

_TELLING_TOTAL = 1000  # a smaller count could turn up in another column by chance
_SAME_TOTAL = 0.005
_SAME_VALUE = 0.1
_FURTHEST_SHIFT = 4
_PATTERN_ROWS = 100


def totalisers(table: Headed, taken: Collection[int | None]) -> set[int]:
    """The columns that count up, mapped or not. They witness clock steps and shifted rows."""
    found = set()
    for column, heading in enumerate(table.headings):
        values = _values(table.head, column)
        falls = sum(later < earlier for earlier, later in pairwise(values))
        climbs = sum(later > earlier for earlier, later in pairwise(values))
        rises = len(values) >= 5 and min(falls, climbs) <= len(values) // 20  # either way up
        is_large = rises and median_low(values) >= 10 * _TELLING_TOTAL
        # Running hours and row numbers count on through a frozen meter, and evenly.
        is_even = len({round(b - a, 1) for a, b in pairwise(values)} - {0}) == 1 and (
            abs(values[-1] - values[0]) <= len(values)
        )
        if heading and column not in taken and is_large and not is_even:
            found.add(column)
    return found


class ShiftWatch:
    """The detector of shifted rows. `totals` are totalisers' columns, `numeric` all of numbers."""

    def __init__(self, table: Headed, totals: Collection[int], numeric: Collection[int]) -> None:
        self._table, self._numeric = table, sorted(numeric)
        rows = _in_place(table, totals, self._numeric)
        self._last = {n: median_low(v[:9]) for n in numeric if (v := _values(rows, n))}
        self._shifted: dict[int, float | None] = {}  # the row before, if it was
        self._totals = {n: self._last.get(n, 0.0) for n in totals}

    def fault(self, row: Row) -> str | None:
        """Why the row is taken for shifted, if it is. Rows are given in order."""
        values = {n: rough_number(row.at(n)) for n in self._numeric}
        fault = self._table.misfit(row) or self._strayed_total(values)
        if not fault and None in values.values():
            fault = self._strayed_values(row, values)
        fault = fault or self._still_shifted(values)
        self._shifted = values if fault else {}
        if not fault:
            self._last.update((n, value) for n, value in values.items() if value is not None)
            self._totals.update((n, value) for n in self._totals if (value := values[n]))
        return fault

    def _passes(self, totals: Mapping[int, Floats]) -> bool:
        """Whether rows that have all their numbers are in place, by their totalisers alone.

        If so, the caller must show `fault` the last of them, and none of the others.
        """
        ends = {}
        for column, values in totals.items():
            values = np.append(self._totals[column], values)
            known = values[np.maximum.accumulate(np.arange(len(values)) * (values != 0))]
            has_leapt = np.abs(values[1:] - known[:-1]) > _SAME_TOTAL * known[:-1]
            if self._shifted or (has_leapt & (known[:-1] >= _TELLING_TOTAL)).any():
                return False
            ends[column] = float(known[-1])
        self._totals |= ends
        return not self._shifted

    def _still_shifted(self, values: dict[int, float | None]) -> str | None:
        """The fault of a row like the shifted one before, whose totalisers may be zero."""
        if not self._shifted:
            return None
        like_shifted, like_sound = (
            sum(_near(values[n], value, _SAME_VALUE) for n, value in other.items() if value)
            for other in (self._shifted, self._last)
        )
        return "it is like the shifted row before" if like_shifted >= like_sound + 2 else None

    def _strayed_total(self, values: dict[int, float | None]) -> str | None:
        for home, total in self._totals.items():
            if total >= _TELLING_TOTAL and not _near(values[home], total, _SAME_TOTAL):
                for column, value in values.items():
                    own = self._totals.get(column) or self._last.get(column)
                    if _near(value, total, _SAME_TOTAL) and not _near(own, total, _SAME_VALUE):
                        names = [quoted(self._table.heading(n)) for n in (home, column)]
                        return "the value of {} stands under {}".format(*names)
        return None

    def _strayed_values(self, row: Row, values: dict[int, float | None]) -> str | None:
        """The fault of a row with text or a blank, whose values fit better when moved."""
        for column, value in values.items():
            if value is None and is_stamp(row.at(column)):
                return f"a date stands under {quoted(self._table.heading(column))}"

        def fits(shift: int) -> int:
            moved = (
                (rough_number(row.at(n + shift)), v)
                for n, v in self._last.items()
                if v and n + shift >= 0
            )
            return sum(_near(value, last, _SAME_VALUE) for value, last in moved)

        in_place = fits(0)
        if in_place >= sum(bool(value) for value in values.values()) - 1:
            return None
        shift = max(range(-_FURTHEST_SHIFT, _FURTHEST_SHIFT + 1), key=fits)
        if fits(shift) >= in_place + 2:
            return f"its values stand {abs(shift)} to the {'right' if shift > 0 else 'left'}"
        return None


def _in_place(table: Headed, totals: Collection[int], numeric: list[int]) -> list[Row]:
    """The first rows that are not shifted, which set the pattern for the rest."""
    rows = [row for row in table.head if not table.misfit(row)]
    whole = [row for row in rows if all(rough_number(row.at(n)) is not None for n in numeric)]
    rows = whole or rows

    def totals_at_home(row: Row) -> int:
        return sum((rough_number(row.at(n)) or 0) >= 10 * _TELLING_TOTAL for n in totals)

    most = max(map(totals_at_home, rows), default=0)
    rows = [row for row in rows if totals_at_home(row) == most][:_PATTERN_ROWS]
    usual = {n: median_low([rough_number(row.at(n)) or 0 for row in rows] or [0]) for n in numeric}
    large = {n: value for n, value in usual.items() if value >= 10 * _TELLING_TOTAL}

    def is_usual(row: Row) -> bool:
        return all(_near(rough_number(row.at(n)), v, _SAME_VALUE) for n, v in large.items())

    return list(filter(is_usual, rows)) or rows


def _values(rows: list[Row], column: int) -> list[float]:
    return [value for row in rows if (value := rough_number(row.at(column)))]


def _near(value: float | None, known: float, share: float) -> bool:
    return value is not None and abs(value - known) <= share * abs(known)

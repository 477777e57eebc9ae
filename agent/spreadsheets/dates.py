"""Dates and times of day in the spellings that loggers, spreadsheets and people use."""

import re
import unicodedata
from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from agent.spreadsheets.headings import Headed
from agent.spreadsheets.numbers import rough_number
from agent.spreadsheets.rows import AmbiguityError, Cell, Row, cell_text
from schemas.errors import quoted
from schemas.times import UTC_OFFSET, parse_zone

DateOrder = Literal["day-first", "month-first", "year-first"]

_DAY_ZERO = datetime.combine(date(1899, 12, 30), time())  # of spreadsheets' serial numbers
_SERIALS = (10_000, 80_000)  # 1927 to 2119
_EPOCH_SECONDS = (5e8, 5e9)  # 1985 to 2128
_DAY_S = 86_400
_MONTHS = (
    "jan|ene", "feb|fév|fev", "mar|mär|mrt|mrz", "apr|avr|abr", "may|mai|maj|mei|mag",
    "jun|juin|giu", "jul|juil|lug", "aug|aoû|ago", "sep|set", "oct|okt|ott|out", "nov",
    "dec|dez|des|déc|dic",
)  # fmt: skip
_CLOCK = (
    r"(?P<h>\d\d?)(?:[:.h]|(?<=\d\d))(?P<m>\d\d)(?:[:.]?(?P<s>\d\d(?:[.,]\d+)?))? ?"
    rf"(?:(?P<half>[AP])\.?M\.?)? ?(?:LT|HRS|(?P<zone>Z|{UTC_OFFSET}|UTC|GMT))?"
)
_TIME_OF_DAY = re.compile(_CLOCK, re.IGNORECASE)
_PART = r"\d{1,4}|[^\W\d_]{3,10}"
_STAMP = re.compile(
    rf"(?:[^\W\d]{{3,9}},? (?=\w+\W+\w+\W+\d{{4}}))?(?P<a>{_PART})(?:st|nd|rd|th)?"
    rf"(?P<mark>[-/.年 ] ?)(?P<b>{_PART})(?:st|nd|rd|th)?[-/.,月 ] ?(?P<c>\d{{1,4}})[.日]?"
    r"(?:(?:T|_|,? +(?:- )?)(?P<clock>\d.*))?",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    moment: datetime  # with a zone only if the cell gave one
    has_time: bool


class _Day(NamedTuple):
    first_row: int
    last_row: int
    date: Cell


class Dates:
    """The reader of a column of dates. One such as 01/02/2024 is settled by the others.

    `clock` is the column of the time of day, where that stands apart. The date may then stand on
    each day's first row only.
    """

    def __init__(
        self, table: Headed, column: int, clock: int | None = None, order: DateOrder | None = None
    ) -> None:
        self._table, self.column, self.clock, self._given = table, column, clock, order

    def read(self, row: Row) -> Stamp:
        """The row's date and time. A cell that is no date is a ValueError."""
        row = self._dated(row)
        cell = row.at(self.column)
        stamp = self._read(row, "day-first")
        if isinstance(cell, str) and (parts := _STAMP.fullmatch(cell)) and _is_open(parts):
            order = self._given or self._order
            if order is None and (parts["mark"][0] == "." or int(parts["a"]) == int(parts["b"])):
                order = "day-first"
            if order is None:
                raise AmbiguityError(
                    f"{self._table.sheet.place(row)}: in {quoted(cell)} the day or the month may "
                    "come first",
                    "give --dates day-first or --dates month-first",
                )
            stamp = stamp if order == "day-first" else self._read(row, order)
        if stamp is None:
            found = f"{row.text(self.column)} {row.text(self.clock)}".strip()
            wanted = "a date" if self.clock is None else "a date and a time"
            heading = self._table.heading(self.column)
            raise ValueError(f"{heading}: expected {wanted}, found {quoted(found)}")
        return stamp

    def _dated(self, row: Row) -> Row:
        """The row, with the date of its day's first row if it has none."""
        if row.at(self.column) is not None or row.at(self.clock) is None:
            return row
        place = bisect_left(self._days, row.number, key=lambda day: day.last_row)
        if place == len(self._days) or self._days[place].first_row > row.number:
            return row
        cells = row.cells + [None] * (self.column + 1 - len(row.cells))
        cells[self.column] = self._days[place].date
        return Row(row.number, cells)

    @cached_property
    def _days(self) -> list[_Day]:
        """The runs of rows under one date. A run ends where the time of day turns round."""
        clocks = [each[0] for row in self._table.head if (each := time_of_day(row.at(self.clock)))]
        is_rising = sum((b > a) - (b < a) for a, b in pairwise(clocks)) >= 0
        days: list[_Day] = []
        day, last = None, timedelta()
        for row in self._table.rows():
            clock = time_of_day(row.at(self.clock))
            if (cell := row.at(self.column)) is not None:
                day = _Day(row.number, row.number, cell)
                last = clock[0] if clock else timedelta(days=not is_rising)
            elif day and clock and (clock[0] >= last if is_rising else clock[0] <= last):
                if days and days[-1].first_row == day.first_row:
                    days.pop()
                days.append(day._replace(last_row=row.number))
                last = clock[0]
            elif clock:
                day = None
        return days

    def _read(self, row: Row, order: DateOrder) -> Stamp | None:
        stamp = parse_stamp(row.at(self.column), order)
        if stamp is None or row.at(self.clock) is None:
            return stamp
        return _at_time(stamp.moment.date(), row.at(self.clock))

    @cached_property
    def _order(self) -> DateOrder | None:
        """The one order in which every date exists, or in which the rows run past midnight."""
        possible: dict[DateOrder, Row] = {}
        running: set[DateOrder] = set()
        proven: set[DateOrder] = set()  # by a midnight that the other order reads as a leap
        last: dict[DateOrder, Stamp] = {}
        orders: tuple[DateOrder, ...] = ("day-first", "month-first")
        converted, latest_day = None, 0
        for row in map(self._dated, self._table.rows()):
            if isinstance(cell := row.at(self.column), date) and cell.day != cell.month:
                converted, latest_day = converted or row, max(latest_day, cell.day)
            stamps = {order: stamp for order in orders if (stamp := self._read(row, order))}
            if len(stamps) == 1:
                possible.setdefault(next(iter(stamps)), row)
            passing = {o for o in stamps if o in last and _passes_midnight(last[o], stamps[o])}
            running |= passing
            if len(passing) == 1 and len(stamps) == len(last) == len(orders):
                proven |= passing
            last = stamps
        if converted and possible and latest_day <= 12:
            raise AmbiguityError(
                f"{self._table.sheet.place(converted)}: only the dates up to the 12th are date "
                "cells, so a spreadsheet may have swapped their days and months",
                "import the original file, or give --dates to take the cells as they are",
            )
        shown = {*possible, *proven} if possible else running
        return shown.pop() if len(shown) == 1 else None


def parse_stamp(cell: Cell, order: DateOrder = "day-first") -> Stamp | None:
    if isinstance(cell, datetime):
        return Stamp(cell, cell.time() != time())
    if isinstance(cell, date):
        return Stamp(datetime.combine(cell, time()), False)
    if isinstance(cell, str):
        if cell[4:5] == "-" and cell[13:14] in ("", ":"):
            with suppress(ValueError):
                return Stamp(datetime.fromisoformat(cell), len(cell) > len("2024-01-31"))
        text = unicodedata.normalize("NFKC", cell)
        if parts := _STAMP.fullmatch(text):
            day = _day(parts, order)
            if day and parts["clock"]:
                return _at_time(day, parts["clock"])
            return Stamp(datetime.combine(day, time()), False) if day else None
        if packed := re.fullmatch(r"((?:19|20)\d{6})[T _](.+)", text):
            stamp = _from_number(float(packed[1]))
            return stamp and _at_time(stamp.moment.date(), packed[2])
    number = rough_number(cell)
    return None if number is None else _from_number(number)


def time_of_day(cell: Cell) -> tuple[timedelta, tzinfo | None] | None:
    """The time since midnight, and the zone if the cell gives one."""
    if isinstance(cell, datetime | time):
        seconds = cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        is_midnight_after = isinstance(cell, datetime) and cell.year == 1900 and not seconds
        return timedelta(days=1) if is_midnight_after else timedelta(seconds=seconds), None
    if isinstance(cell, timedelta):
        return (cell, None) if timedelta() <= cell <= timedelta(days=1) else None
    number, text = rough_number(cell), unicodedata.normalize("NFKC", cell_text(cell))
    if number is not None and 0 <= number < 1 and not re.fullmatch(r"00\.\d\d", text):
        return timedelta(seconds=round(number * _DAY_S)), None
    if not (parts := _TIME_OF_DAY.fullmatch(text.zfill(4) if len(text) == 3 else text)):
        return None
    hours, minutes = int(parts["h"]), int(parts["m"])
    seconds = float((parts["s"] or "0").replace(",", "."))
    if parts["half"] and hours <= 12:
        hours %= 12
        if parts["half"].upper() == "P":
            hours += 12
    since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if minutes > 59 or seconds >= 61 or since > timedelta(days=1):
        return None
    try:
        return since, parse_zone(parts["zone"]) if parts["zone"] else None
    except ValueError:
        return None


def zone_in(heading: str) -> tzinfo | None:
    """The zone that a heading such as Time (UTC+2) states."""
    found = re.search(r"(?<![A-Z])(UTC|GMT)( ?[-+][01]?\d(:?[0-5]\d)?)?(?![A-Z])", heading.upper())
    return parse_zone(found[0]) if found else None


def _at_time(day: date, cell: Cell) -> Stamp | None:
    clock = time_of_day(cell)
    if clock is None or day.year > 9000:
        return None
    return Stamp(datetime.combine(day, time(), clock[1]) + clock[0], True)


def _is_open(parts: re.Match[str]) -> bool:
    """Whether the order of day and month is a matter of habit."""
    return parts["a"].isdigit() and len(parts["a"]) <= 2 and parts["b"].isdigit()


def _day(parts: re.Match[str], order: DateOrder) -> date | None:
    first, second, third = parts["a"], parts["b"], parts["c"]
    if (first.isdigit() and len(first) == 4) or (order == "year-first" and len(third) <= 2):
        year, month, day = first, second, third
    elif not first.isdigit() or (order == "month-first" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    names = (n for n, name in enumerate(_MONTHS, 1) if re.match(name, month, re.IGNORECASE))
    try:
        number = int(month) if month.isdigit() else next(names, 0)
        century = {2: 2000 if int(year) < 70 else 1900, 4: 0}[len(year)]
        return date(century + int(year), number, int(day))
    except (ValueError, KeyError):
        return None


def _from_number(number: float) -> Stamp | None:
    """The time that a serial number, digits such as 20240131 or a count since 1970 stand for."""
    if _SERIALS[0] <= number < _SERIALS[1]:
        return Stamp(_DAY_ZERO + timedelta(seconds=round(number * _DAY_S)), number % 1 != 0)
    if number.is_integer() and re.fullmatch(
        r"(19|20)\d{6}(\d{4}|\d{6})?", digits := f"{number:.0f}"
    ):
        with suppress(ValueError):
            moment = datetime.fromisoformat(f"{digits[:8]}T{digits[8:] or '00'}")
            return Stamp(moment, len(digits) > 8)
    for per_second in (1, 1e3, 1e6, 1e9):
        if _EPOCH_SECONDS[0] <= number / per_second < _EPOCH_SECONDS[1]:
            return Stamp(datetime.fromtimestamp(number / per_second, UTC), True)
    return None


def _passes_midnight(one: Stamp, other: Stamp) -> bool:
    first, second = (each.moment.replace(tzinfo=None) for each in (one, other))
    return first.date() != second.date() and abs(second - first) <= timedelta(hours=12)

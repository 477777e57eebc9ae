"""Numbers with a decimal point or comma, and with or without marks between the thousands."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Literal

from agent.spreadsheets._positions import degrees
from agent.spreadsheets.headings import Headed
from agent.spreadsheets.rows import AmbiguityError, Cell, Row
from schemas.errors import WakeledgerError, quoted
from schemas.units import convert, is_unit

DecimalSign = Literal["point", "comma"]

_LARGEST = 1e15
_LONGEST = 60  # characters of a number with its unit
_NO_VALUE = {"-", "--", "---", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none", "<nil>"}
_NO_VALUE |= {"unavailable", "unknown"}
_WITH_UNIT = re.compile(r"([-+]?[\d.,][\d.,'’ ]*(?:[eE][-+]?\d+)?)([^\d.,'’ ].*)")
_DURATION = re.compile(r"(\d{1,4}) ?(?::|h|hrs?) ?([0-5]\d)(?::([0-5]\d))? ?(?:m|mins?|h|hrs?)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SIMPLE = re.compile(r"[-+]?\d+(\.(\d{1,2}|\d{4,}))?", re.ASCII)
_FORM = r"[-+]?(([1-9]\d{0,2}([G '’]\d{3})+|\d+)([D]\d*)?|[D]\d+)([eE][-+]?\d{1,3})?"
_FORMS: dict[DecimalSign, re.Pattern[str]] = {
    "point": re.compile(_FORM.replace("D", ".").replace("G", ",")),
    "comma": re.compile(_FORM.replace("D", ",").replace("G", ".")),
}


class Numbers:
    """The reader of a table's numbers. One such as 1,234 is settled by the others."""

    def __init__(self, table: Headed, decimal: DecimalSign | None = None) -> None:
        self._table = table
        self._given = decimal
        self._signs: dict[int, DecimalSign | None] = {}
        self._units: dict[int, str | None] = {}
        self._are_thousands: dict[int, bool] = {}
        self._kept: dict[int, bool] = {}

    def read(
        self, row: Row, column: int | None, unit: str = "", thousands_up_to: float = 0
    ) -> float | None:
        """The cell's number in `unit`, or None if blank. NIL is 0, and other text a ValueError.

        A unit that the cell or its column states is converted. One that cannot be is a ValueError
        for a cell, and a WakeledgerError for a column. `thousands_up_to` is for amounts that run
        into thousands, such as cargo: where 32.500 could be 32,500, other columns do not settle it.
        """
        value, own = self.as_written(row, column, unit, thousands_up_to)
        if value is None or column is None or not unit:
            return value
        if column not in self._units:
            self._units[column] = self._table.stated_unit(column)
        stated = own or self._units[column]
        try:
            return convert(value, stated, unit) if stated and (value or own) else value
        except ValueError as error:
            fault = f"{self._table.heading(column)}: {error}"
            if own:
                raise ValueError(fault) from None
            raise WakeledgerError(f"{self._table.sheet.name}, {fault}") from None

    def as_written(
        self, row: Row, column: int | None, unit: str = "", thousands_up_to: float = 0
    ) -> tuple[float | None, str | None]:
        """The cell's number, not converted, and its own unit. With no `unit`, it may have none."""
        cell = row.at(column)
        if cell is None or column is None:
            return None, None
        if unit == "h" and (hours := _hours(cell)) is not None:
            return hours, unit
        value, own = cell if isinstance(cell, float) else None, None
        if isinstance(cell, str):
            if _SIMPLE.fullmatch(cell):
                value = float(cell)
            elif cell.lower() in _NO_VALUE:
                return None, None
            elif cell.lower() == "nil":
                value = 0.0
            elif unit == "deg" and rough_number(cell) is None and degrees(cell) is not None:
                value, own = degrees(cell), unit
            else:
                text, own = _apart(cell, unit) if unit else (_tidy(cell), None)
                is_open = _EITHER.fullmatch(text)
                sign = self._sign(row, column, text, thousands_up_to) if is_open else None
                value = _value(text, sign)
        if value is None or not abs(value) <= _LARGEST:
            heading = self._table.heading(column)
            raise ValueError(f"{heading}: expected a number, found {quoted(row.text(column))}")
        return value, own

    def _sign(self, row: Row, column: int, text: str, thousands_up_to: float) -> DecimalSign:
        if column not in self._signs:
            self._signs[column] = (
                self._given
                or _shown_by(self._table.head, column)
                or _shown_by(self._table.rows(), column)
            )
        sign = self._signs[column]
        if sign is None and self._table.sheet.separator == "," and "." in text:
            sign = "point"
        is_decimal = ("." in text) == (sign == "point")
        if sign and not is_decimal and not self._keeps(column, sign):
            raise AmbiguityError(
                f"{self._table.sheet.place(row)}, {self._table.heading(column)}: the file has both "
                f"decimal points and commas, so {quoted(row.text(column))} can be read two ways",
                "split it where the sign changes, or else give --decimal point or --decimal comma",
            )
        if sign and not (is_decimal and self._may_be_thousands(column, thousands_up_to)):
            return sign
        raise AmbiguityError(
            f"{self._table.sheet.place(row)}, {self._table.heading(column)}: the mark in "
            f"{quoted(row.text(column))} may be a decimal sign or stand between thousands",
            "give --decimal point or --decimal comma",
        )

    def _keeps(self, column: int, sign: DecimalSign) -> bool:
        """Whether the first rows' sign holds for all, as it may not in joined files."""
        if column not in self._kept:
            self._kept[column] = bool(self._given) or _shown_by(self._table.rows(), column) == sign
        return self._kept[column]

    def _may_be_thousands(self, column: int, most: float) -> bool:
        """Whether each of the column's numbers with a mark fits as one between thousands."""
        if self._given or not most:
            return False
        if column not in self._are_thousands:
            cells = (row.at(column) for row in self._table.rows())
            texts = (_apart(cell)[0] for cell in cells if isinstance(cell, str))
            self._are_thousands[column] = all(
                _EITHER.fullmatch(text) and int(re.sub(r"\D", "", text)) <= most
                for text in texts
                if re.search(r"\d[.,]\d", text)
            )
        return self._are_thousands[column]


def rough_number(cell: Cell) -> float | None:
    """A cell's number, for judging a layout: 1,234 may be wrong by a factor of 1,000."""
    if isinstance(cell, str):
        return float(cell) if _SIMPLE.fullmatch(cell) else _value(_tidy(cell), None)
    return cell if isinstance(cell, float) else None


def _hours(cell: Cell) -> float | None:
    """The hours of a duration such as 23:30, typed or in a spreadsheet's time cell."""
    if isinstance(cell, datetime) and cell.year == 1900:  # 24:00 or more, formatted as a time
        return 24 * cell.timetuple().tm_yday + (_hours(cell.time()) or 0)
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    if isinstance(cell, str) and (parts := _DURATION.fullmatch(cell.lower())):
        return int(parts[1]) + int(parts[2]) / 60 + int(parts[3] or 0) / 3600
    return None


def _apart(cell: str, unit: str = "") -> tuple[str, str | None]:
    """The text of a cell's number, and the unit that follows it."""
    text = _tidy(cell)
    parts = _WITH_UNIT.fullmatch(text) if len(text) < _LONGEST else None
    if parts and (parts[2] == unit or is_unit(parts[2])):
        return parts[1].rstrip(), parts[2]
    return text, None


def _tidy(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def _value(text: str, sign: DecimalSign | None) -> float | None:
    for each in (sign,) if sign else _FORMS:
        if _FORMS[each].fullmatch(text):
            digits = re.sub("[, '’]" if each == "point" else "[. '’]", "", text)
            return float(digits.replace(",", "."))
    return None


def _shown_by(rows: Iterable[Row], column: int) -> DecimalSign | None:
    """The decimal sign of the column's other numbers or, failing those, of the other columns'."""
    own: set[DecimalSign] = set()
    others: set[DecimalSign] = set()
    for row in rows:
        for place, cell in enumerate(row.cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                text = _apart(cell)[0]
                signs = [sign for sign, form in _FORMS.items() if form.fullmatch(text)]
                if len(signs) == 1 and place == column:
                    own.update(signs)
                elif len(signs) == 1:
                    others.update(signs)
    shown = own or others
    return shown.pop() if len(shown) == 1 else None

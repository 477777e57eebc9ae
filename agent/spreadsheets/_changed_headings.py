"""Headings that come again, changed, further down a table, as where two exports were joined."""

from collections.abc import Collection

from agent.spreadsheets.headings import Headed, plain, unit_of, without_unit
from agent.spreadsheets.numbers import rough_number
from agent.spreadsheets.rows import Row
from schemas.errors import WakeledgerError, quoted
from schemas.units import is_unit


class HeadingWatch:
    """The guard against reading rows under headings that no longer hold.

    `used` are the columns that are read. Without them, any heading that moves or changes its
    unit counts, but not one that gets a new name.
    """

    def __init__(self, table: Headed, used: Collection[int | None] | None = None) -> None:
        self._table, self._used = table, used
        self._headings = table._lower or table.headings
        self._names = [plain(without_unit(each)) for each in self._headings]
        self._change: str | None = None

    def unreadable(self, row: Row) -> None:
        """Note a row that gave no time. Other headings in it matter only if data follow."""
        if any(rough_number(cell) is not None for cell in row.cells):
            return
        texts = [row.text(n) for n in range(len(row.cells))]
        named = {plain(without_unit(each)) for each in texts} & set(self._names) - {""}
        is_headings = len(named) >= (2 if len(self._names) > 2 else 1)
        for column, text in enumerate(texts[: len(self._names)]):
            if self._change or not (self._used is None or column in self._used):
                continue
            if self._is_other_unit(column, text) or (
                is_headings and self._is_other_heading(column, text)
            ):
                self._change = (
                    f"row {row.number}: the headings change, and the column of "
                    f"{quoted(self._table.heading(column))} is now headed {quoted(text)}"
                )

    def readable(self) -> None:
        """Refuse to go on with a row that stands under changed headings."""
        if self._change:
            raise WakeledgerError(
                f"{self._table.sheet.name}, {self._change}; split the file there, and import "
                "each part with its own headings"
            )

    def _is_other_heading(self, column: int, text: str) -> bool:
        name, unit = plain(without_unit(text)), unit_of(text)
        if name == self._names[column]:
            return unit is not None and plain(unit) != plain(unit_of(self._headings[column]) or "")
        return self._used is not None or (name != "" and name in self._names)

    def _is_other_unit(self, column: int, text: str) -> bool:
        """Whether a row of units has come again with another."""
        unit = text.strip("()[] ")
        stated = self._table.stated_unit(column) if self._table._unit_rows else None
        return stated is not None and is_unit(unit) and plain(unit) != plain(stated)

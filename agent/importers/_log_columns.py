"""The columns of a log that say whose a row is, and whether its values are sound."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from agent.importers._own_ship import find_imo_column, imo_number
from agent.importers.log_layout import LogLayout, Target
from agent.importers.time_column import is_stamp
from agent.intake._stated import UNIT_NAMES, Flag, flag_kind
from agent.spreadsheets.headings import listed, plain, without_unit
from agent.spreadsheets.numbers import rough_number
from agent.spreadsheets.rows import Row
from schemas.errors import WakeledgerError, quoted, suggestion
from schemas.times import HOUR_MS
from schemas.units import find_unit

_NUMBERED = re.compile(r"(.*id|engine|unit|device|meter|sensor|channel|mmsi|index)(no|number)?")
_COMMENTING = re.compile(r"remark|comment|note|annot|status|state|mode|alarm|event|descr|substit")
_SENDER = re.compile(
    r"(engine|consumer|equipment|asset|machine|device|meter|sensor|channel|tag)(id|name|no|number)?"
)
_FACTORYTALK_BAD = ("d", "e", "s", "u")  # disabled, error, stale, uninitialised
_ALTERNATING_SHARE = 0.9
_MOST_LABELS = 50
_FEWEST_ROWS = 3


class RowTargets:
    """The finder of the channels that a row has values for: by name, `where` and IMO number."""

    def __init__(self, layout: LogLayout, imo: str) -> None:
        self._layout, self._imo = layout, imo
        self._imo_column = find_imo_column(layout.table)
        self._wide = [(n, e) for n, first in layout.wide.items() for e in layout.names.alike(first)]
        self._wheres: dict[str, list[tuple[int, str]]] = {}
        self._flags: dict[str, tuple[int, Flag] | None] = {}
        self._unit_columns = {n: self._unit_column(n, e) for n, e in layout.wide.items()}
        self._is_plain = not any(each.channel.where for _, each in self._wide)

    def other_ship(self, row: Row) -> str | None:
        """The row's IMO number, if it is another ship's."""
        if self._imo_column is None:
            return None
        number = imo_number(row.text(self._imo_column))
        return number if number and number != self._imo else None

    def of(self, row: Row) -> list[tuple[int, Target]]:
        layout, found = self._layout, self._wide
        if self.other_ship(row):
            return []
        if layout.value is not None:
            first = layout.names.find(row.text(layout.name))
            found = [(layout.value, each) for each in layout.names.alike(first)] if first else []
        elif self._is_plain:
            return found
        return [
            (column, target)
            for column, target in found
            if all(_is_same(row, *each) for each in self._where(target))
        ]

    def objection(self, row: Row, column: int, target: Target) -> str | None:
        """Why the row's flag for that value forbids its use, if it does."""
        if (found := self._flag(column, target)) is None:
            return None
        return found[1].objection(row.at(found[0]))

    def unit(self, row: Row, column: int) -> str:
        """The unit that another cell of the row gives that value, if any."""
        return row.text(self._unit_columns.get(column, self._layout.unit))

    def _unit_column(self, column: int, target: Target) -> int | None:
        """The column of a value's units: named after it, or else the next, if its units fit."""
        layout, table = self._layout, self._layout.table
        if layout.unit is not None:
            return layout.unit
        stem = plain(without_unit(table.heading(column)))
        for place, heading in enumerate(map(plain, table.headings)):
            if place in layout.wide or heading.removeprefix(stem) not in UNIT_NAMES:
                continue
            texts = {row.text(place) for row in table.head} - {""}
            if heading not in UNIT_NAMES and all(rough_number(each) is None for each in texts):
                return place
            if place == column + 1 and any(find_unit(target.channel.quantity, e) for e in texts):
                return place
        return None

    @cached_property
    def used(self) -> set[int | None]:
        """The columns that are read, as far as the first rows show."""
        layout = self._layout
        used = {*layout.wide, layout.date, layout.clock, layout.name, layout.value, layout.unit}
        named = (each for row in layout.table.head for each in self.of(row))
        for column, target in self._wide or named:
            flag = self._flag(column, target)
            used |= {flag[0] if flag else None, *(n for n, _ in self._where(target))}
        return used | {self._imo_column, *self._unit_columns.values()}

    def _where(self, target: Target) -> list[tuple[int, str]]:
        if target.series not in self._wheres:
            where = (target.channel.column and target.channel.where) or {}
            self._wheres[target.series] = [(self._named(k, "where"), v) for k, v in where.items()]
        return self._wheres[target.series]

    def _named(self, name: str, key: str) -> int:
        table = self._layout.table
        if (column := table.column(name)) is None:
            raise WakeledgerError(
                f"{table.sheet.name}: a channel's {key} names the column {quoted(name)}, which is "
                f"not there; {suggestion(name, filter(None, table.headings))}"
            )
        return column

    def _flag(self, column: int, target: Target) -> tuple[int, Flag] | None:
        if target.series not in self._flags:
            table, channel = self._layout.table, target.channel
            if channel.quality and channel.column:
                place: int | None = self._named(channel.quality, "quality")
            else:
                place = self._known_flag(column)
            self._flags[target.series] = None
            if place is not None:
                bad = _FACTORYTALK_BAD if table.columns("Millitm") else ()
                flag = Flag(channel, self._suffix(place, column), bad)
                if not channel.good and any(
                    rough_number(row.at(place)) in (0, 1) for row in table.head
                ):
                    flag.expect(self._codes(place))
                self._flags[target.series] = place, flag
        return self._flags[target.series]

    def _codes(self, column: int) -> Iterator[str]:
        return (row.text(column) for row in self._layout.table.rows())

    def _known_flag(self, column: int) -> int | None:
        """The column of a value's flag: named after it, or else next in a series, or the row's."""
        layout, headings = self._layout, self._layout.table.headings
        free = [n for n in range(len(headings)) if n not in layout.wide and n != layout.name]
        flags = [n for n in free if flag_kind(self._suffix(n, column))]
        bare = [n for n in flags if flag_kind(headings[n])]
        if len({plain(headings[n]) for n in bare}) < len(bare):  # one after each value
            bare = [n for n in bare if n == column + 1]
        found = [n for n in flags if not flag_kind(headings[n])] or bare
        return min(
            found, key=lambda n: flag_kind(self._suffix(n, column)) == "status", default=None
        )

    def _suffix(self, flag: int, column: int) -> str:
        """What a flag's heading adds to that of its value."""
        own, values = (self._layout.table.heading(n) for n in (flag, column))
        for stem in (
            plain(values),
            plain(without_unit(values)),
            plain(values).removesuffix("value"),
        ):
            if stem and plain(own).startswith(stem):
                rest = plain(own).removeprefix(stem)
                if rest == "flag" or flag_kind(rest):
                    return rest if flag_kind(rest) else "quality"
        return own


def _is_same(row: Row, column: int, word: str) -> bool:
    number = rough_number(row.at(column))
    return row.text(column).casefold() == word.casefold() or (
        number is not None and number == rough_number(word)
    )


@dataclass
class _Labels:
    """The values that one column has on the rows of one series."""

    ends: dict[str, list[Row]] = field(default_factory=dict)  # the first and last row of each
    counts: Counter[str] = field(default_factory=Counter)
    changes: int = 0
    changes_at_one_time: int = 0
    last: tuple[str, object] | None = None

    def add(self, row: Row, label: str, time: object) -> None:
        if label and (label in self.ends or len(self.ends) <= _MOST_LABELS):
            self.ends.setdefault(label, [row, row])[1] = row
            self.counts[label] += 1
            if self.last and self.last[0] != label:
                self.changes += 1
                self.changes_at_one_time += self.last[1] == time
            self.last = label, time

    def run_together(
        self, time_ms: Callable[[Row], int | None], is_long: bool, names_sender: bool
    ) -> bool:
        """Whether two values each have rows of their own over the same time."""
        if not 1 < len(self.ends) <= _MOST_LABELS:
            return False
        turns = self.changes if names_sender else self.changes_at_one_time
        in_turn = turns >= max(_FEWEST_ROWS, min(self.counts.values()) / 2)
        in_blocks = self.changes == len(self.ends) - 1
        if not (is_long or in_turn or in_blocks or self._alternate(time_ms)):
            return False
        spans = [
            sorted(filter(None, map(time_ms, ends)))
            for label, ends in self.ends.items()
            if self.counts[label] >= _FEWEST_ROWS
        ]
        return any(
            2 * (min(a[1], b[1]) - max(a[0], b[0])) > min(a[1] - a[0], b[1] - b[0])
            for a, b in combinations([each for each in spans if len(each) == 2], 2)
        )

    def _alternate(self, time_ms: Callable[[Row], int | None]) -> bool:
        """Whether nearly every row changes the value, and sooner than a watch could change."""
        steps = self.counts.total() - 1
        times = [ms for ends in self.ends.values() for row in ends if (ms := time_ms(row))]
        is_frequent = bool(times) and max(times) - min(times) < steps * HOUR_MS
        return is_frequent and self.changes >= _ALTERNATING_SHARE * steps


def check_one_signal_each(
    layout: LogLayout, targets: RowTargets, time_ms: Callable[[Row], int | None]
) -> None:
    """Refuse a log in which a further column divides a channel's rows into several signals."""
    table, columns = layout.table, _label_columns(layout, targets.used)
    found: defaultdict[tuple[str, int], _Labels] = defaultdict(_Labels)
    for row in table.rows() if columns else ():
        time = row.at(layout.date), row.at(layout.clock)
        for place, target in targets.of(row):
            for column in columns if row.at(place) is not None else ():
                name = target.channel.column or target.series.partition(":")[2]
                found[f"{name}\n{target.series}", column].add(row, row.text(column), time)
    for (name, column), labels in found.items():
        heading = table.heading(column)
        names_sender = bool(_SENDER.fullmatch(plain(heading)))
        if labels.run_together(time_ms, layout.value is not None, names_sender):
            first = next(iter(labels.ends))
            raise WakeledgerError(
                f"{table.sheet.name}: the rows of {quoted(name.splitlines()[0])} hold several "
                f"signals, as {quoted(heading)} is {listed(labels.ends)}; choose one in its "
                f"channel, such as where = {{ {quoted(heading)} = {quoted(first)} }}"
            )


def _label_columns(layout: LogLayout, used: set[int | None]) -> list[int]:
    """The columns that may name a signal: those of text, and those headed like an id."""
    table, found = layout.table, []
    picking = {
        n
        for target in layout.names.every
        for e in target.channel.where or ()
        for n in table.columns(e)
    }
    for column in range(max((len(row.cells) for row in table.head), default=0)):
        name = plain(table.heading(column))
        if (
            (column in used and column not in picking)
            or flag_kind(name)
            or _COMMENTING.search(name)
        ):
            continue
        cells = {cell for row in table.head if (cell := row.at(column)) is not None}
        if 0 < len(cells) <= _MOST_LABELS and (
            _NUMBERED.fullmatch(name)
            or all(rough_number(each) is None and not is_stamp(each) for each in cells)
        ):
            found.append(column)
    return found

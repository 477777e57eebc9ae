"""The tags of a sensor log or a recording that the ship file does not map."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from agent.importers.log_layout import (
    Names,
    _below_titles,
    _column_of_any_names,
    _unit_column,
    _value_column,
)
from agent.importers.ovd.bunker_report import bunker_report_table
from agent.importers.ovd.log_abstract import log_abstract_table
from agent.importers.recording import _plain_opening, is_recording, parse_line, recording_lines
from agent.importers.time_column import find_time, is_stamp, offset_column
from agent.intake._stated import flag_kind
from agent.intake._tags.heard import TagFinder
from agent.intake._tags.names import words_of
from agent.intake._tags.tag import MOST_TAGS, Tag
from agent.intake.payloads import Unusable, compact
from agent.ledger.book import Ledger
from agent.spreadsheets._positions import degrees
from agent.spreadsheets.headings import Headed, plain, unit_of
from agent.spreadsheets.numbers import Numbers, _apart, rough_number
from agent.spreadsheets.opening import is_text, open_sheets
from agent.spreadsheets.rows import AmbiguityError, Row
from agent.spreadsheets.source import Source
from schemas.errors import WakeledgerError, quoted
from schemas.ship import ShipFile

_MOST_ROWS = 20_000
_MOST_CELLS = 200_000


def file_tags(ledger: Ledger, source: Source) -> tuple[list[Tag], dict[str, set[str]]]:
    """The tags in the first part of the file, and its topics that are in a standard's format."""
    if is_text(source) and is_recording(source):
        finder = TagFinder(ledger.ship, ledger.folder)
        if not _plain_opening(source):
            _read_recording(finder, source, ledger.clock())
        return finder.tags, finder.formats
    tags: dict[str, Tag] = {}
    with open_sheets(source) as sheets:
        filled = [each for each in sheets if each.head]
        if any(bunker_report_table(each) or log_abstract_table(each) for each in filled):
            return [], {}
        logs = [table for table in map(_below_titles, filled) if find_time(table, ())]
        if not any(each.head[1:] for each in filled) and not logs:
            raise WakeledgerError(f"{source.path} has no rows of readings")
        if not logs:
            raise WakeledgerError(
                f"{source.path} is not a sensor log: no column holds dates and times, such as "
                "2024-01-31 12:00"
            )
        for table in logs:
            for tag in _Log(table, ledger.ship, source).tags():
                tags.setdefault(plain(tag.series) if "column" in tag.place else tag.series, tag)
    return list(tags.values()), {}


def _read_recording(finder: TagFinder, source: Source, now_ms: int) -> None:
    for _, line in islice(recording_lines(source), _MOST_ROWS):
        with suppress(Unusable):
            topic, payload, received_ms = parse_line(line)
            content = payload.encode(errors="replace") if type(payload) is str else compact(payload)
            finder.add_message(topic, content, received_ms or now_ms)


class _Log:
    def __init__(self, table: Headed, ship: ShipFile, source: Source) -> None:
        self._table, self._source, self._names = table, source, Names(ship)
        self._numbers = Numbers(table)
        self._width = max(len(row.cells) for row in table.head)
        most = min(_MOST_ROWS, _MOST_CELLS // self._width)
        self._rows = [row for row in islice(table.rows(), most) if not table.misfit(row)]

    def tags(self) -> Iterator[Tag]:
        table = self._table
        time = {*(find_time(table, ()) or ()), offset_column(table)}
        numeric = [n for n in range(self._width) if n not in time and self._holds_values(n)]
        name = _column_of_any_names(table)
        if name is None and not table.headings:
            name = next((n for n in range(self._width) if self._holds_names(n)), None)
        value = None if name is None else _value_column(table, name)
        is_lone = len(numeric) == 1 and (not table.headings or _is_value(table.heading(numeric[0])))
        if name is not None and value is not None and (is_lone or _is_value(table.heading(value))):
            yield from self._long(name, value)
        elif is_lone:
            yield from self._single(numeric[0])
        elif numeric and not table.headings:
            raise WakeledgerError(f"{table.sheet.name}: its columns have no headings; add a row")
        else:
            yield from self._wide(numeric)

    def _wide(self, columns: list[int]) -> Iterator[Tag]:
        table = self._table
        mapped = {n for name in self._names.targets for n in table.columns(name)}
        for column in columns:
            heading = table.heading(column)
            is_flag = flag_kind(heading) or flag_kind("".join(words_of(heading)[-1:]))
            if column in mapped or is_flag or not any(table.headings[column : column + 1]):
                continue
            if len(alike := table.columns(heading)) > 1:
                raise WakeledgerError(
                    f"{table.sheet.name}: columns {alike[0] + 1} and {alike[1] + 1} are both "
                    f"headed {quoted(heading)}; rename one"
                )
            tag = Tag({"column": heading}, heading, unit=self._stated_unit(column))
            for row in self._rows:
                self._add(tag, row, column, None)
            if tag.values:
                yield tag

    def _long(self, name: int, value: int) -> Iterator[Tag]:
        tags: dict[str, Tag] = {}
        unit = _unit_column(self._table, value)
        for row in self._rows:
            called = row.text(name)
            if (
                called
                and not self._names.find(called)
                and (called in tags or len(tags) < MOST_TAGS)
            ):
                key = "topic" if "/" in called and not set(called) & set("+# ") else "column"
                new = Tag({key: called}, called, unit=self._stated_unit(value))
                self._add(tags.setdefault(called, new), row, value, unit)
        return (each for each in tags.values() if each.values)

    def _single(self, value: int) -> Iterator[Tag]:
        """A file of one signal, which the end of its path names."""
        path = self._source.path
        if not self._names.of_file(path):
            stem = path.absolute().as_posix().removesuffix(".gz").rpartition(".")[0]
            name = "/".join(stem.strip("/").split("/")[-2:])
            tag = Tag({"column": name}, name, unit=self._stated_unit(value))
            unit = _unit_column(self._table, value)
            for row in self._rows:
                self._add(tag, row, value, unit)
            yield tag

    def _stated_unit(self, column: int) -> str | None:
        """Also a unit that the ledger has no use for, which tells that it is something else."""
        table = self._table
        return table.stated_unit(column) or _foreign_unit(unit_of(table.heading(column)) or "")

    def _add(self, tag: Tag, row: Row, column: int, unit_column: int | None) -> None:
        try:
            value, own = self._numbers.as_written(row, column, "deg")
        except AmbiguityError:  # the import asks which it is
            value, own = rough_number(row.at(column)), None
        except ValueError:
            return
        if value is not None:
            tag.add(value)
            tag.unit = own or row.text(unit_column) or tag.unit

    def _holds_values(self, column: int) -> bool:
        cells = [cell for row in self._rows[:300] if (cell := row.at(column)) is not None]
        return any(
            rough_number(each) is not None
            or (isinstance(each, str) and (_apart(each)[1] or degrees(each) is not None))
            for each in cells
        ) and not all(isinstance(e, str) and rough_number(e) is None and is_stamp(e) for e in cells)

    def _holds_names(self, column: int) -> bool:
        """Whether it holds text, and the next one values."""
        cell = self._table.head[0].at(column)
        is_text = isinstance(cell, str) and rough_number(cell) is None and not is_stamp(cell)
        return is_text and any(map(str.isalpha, str(cell))) and self._holds_values(column + 1)


def _is_value(heading: str) -> bool:
    return words_of(heading)[:1] in (["value"], ["val"], ["var"], ["reading"], ["wert"], ["column"])


def _foreign_unit(bracketed: str) -> str | None:
    return (
        bracketed
        if bracketed.lower() in ("rpm", "bar", "knm", "v", "a", "hz", "m", "kva")
        else None
    )

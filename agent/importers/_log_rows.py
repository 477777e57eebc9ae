"""The rows of a sensor log as moments: a time in UTC, and readings in their channels' units."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from agent.importers._clean_runs import CleanRuns, Columns
from agent.importers._log_columns import RowTargets
from agent.importers._moments import Moment, Run
from agent.importers.job import Job
from agent.importers.log_layout import LogLayout, Target
from agent.importers.shifted_rows import ShiftWatch, totalisers
from agent.importers.time_column import (
    assumed_zone,
    is_headed_local,
    is_numeric,
    local_ms,
    offset_column,
    offset_zone,
    stated_zone,
)
from agent.intake._stated import in_channels_unit, unit_name
from agent.ledger.arrays import Floats
from agent.spreadsheets._changed_headings import HeadingWatch
from agent.spreadsheets.dates import Dates
from agent.spreadsheets.headings import listed
from agent.spreadsheets.numbers import Numbers, rough_number
from agent.spreadsheets.rows import Row
from schemas.errors import WakeledgerError, quoted
from schemas.ship._grades import grade_number
from schemas.times import HOUR_MS, parse_zone, to_ms


@dataclass
class _Place:
    """How far one reading of the log has come."""

    watch: ShiftWatch
    headings: HeadingWatch
    last: Moment = field(default_factory=lambda: Moment(Row(0, []), 0, False, {}, {}))
    moves_ms: tuple[int, ...] = ()  # the last two

    @property
    def move_ms(self) -> int:
        """The usual interval, which one jump does not change."""
        return min(self.moves_ms, key=abs, default=0)


class LogRows:
    def __init__(self, job: Job, layout: LogLayout) -> None:
        self._job, self._layout, table = job, layout, layout.table
        self._dates = Dates(table, layout.date, layout.clock, job.options.dates)
        self._numbers = Numbers(table, job.options.decimal)
        self._zone = stated_zone(table, layout.date, layout.clock)
        self._channels_zone = _channels_zone(layout)
        self._offset = None if self._zone else offset_column(table)
        self._is_local = is_headed_local(table, layout.date, layout.clock)
        self.targets = RowTargets(layout, job.ledger.ship.ship.imo)
        self._is_dated = any(each.channel.since for each in layout.names.every)
        self._units = {
            n: table.stated_unit(n) for n in (*layout.wide, layout.value) if n is not None
        }
        times = (layout.date, layout.clock)
        self._own_columns = (*times, *layout.wide, layout.value)
        counters = {n for n, each in layout.wide.items() if each.channel.quantity == "fuel_counter"}
        others = totalisers(table, {*times, *layout.wide}) if layout.wide else set()
        self._totals = counters | others
        grades = {n for n, each in layout.wide.items() if each.channel.quantity == "fuel_grade"}
        self._numeric = {*layout.wide, *self._totals} - grades | {
            n
            for n in range(len(table.headings) if layout.wide else 0)
            if n not in times and is_numeric(table, n)
        }

    @property
    def used(self) -> set[int | None]:
        """The columns that are read."""
        return self.targets.used | {self._offset if self._is_local else None}

    def moments(self) -> Iterator[Moment]:
        """The rows with their readings. One with no usable time takes the last, and has none."""
        return self._singly(self._layout.table.rows(), self._start())

    def in_bulk(self) -> Iterator[Moment]:
        """The same, but one moment stands for each clean run."""
        layout, place = self._layout, self._start()
        picking = (name for each in layout.names.every for name in each.channel.where or ())
        deciding = {n for n in (*self.targets.used, self._offset) if n is not None}
        deciding -= self._numeric & set(layout.wide)
        deciding |= {n for name in picking for n in layout.table.columns(name)}
        runs = CleanRuns(layout, self._numeric, deciding)
        for each in runs.read():
            if isinstance(each, Row):
                yield from self._singly([each], place)
                continue
            lines = each.lines
            yield from self._singly(runs.rows(lines.part(0, 1)), place)
            if place.last.row.number == lines.first_number and (run := self._run(each, place)):
                place.last, place.moves_ms = run, tuple(np.diff(each.times_ms[-3:]).tolist())
                yield run
            else:
                yield from self._singly(runs.rows(lines.part(1, len(lines.texts))), place)

    def _start(self) -> _Place:
        table = self._layout.table
        headings = HeadingWatch(table, {*self._own_columns, *self.used})
        return _Place(ShiftWatch(table, self._totals, self._numeric), headings)

    def _singly(self, rows: Iterable[Row], place: _Place) -> Iterator[Moment]:
        for row in rows:
            if all(row.at(n) is None for n in self._own_columns):
                continue
            targets, last = self.targets.of(row), place.last
            shift = place.watch.fault(row) if targets else None
            # In the hour that autumn repeats, the time nearer to the one expected is meant.
            shares_time = row.at(self._layout.name) != last.row.at(self._layout.name) and all(
                row.at(n) == last.row.at(n) for n in (self._layout.date, self._layout.clock)
            )
            expected_ms = last.time_ms + (0 if shares_time else place.move_ms)
            try:
                time_ms, is_ships_time = self._time(row, expected_ms or None)
            except ValueError as error:
                place.headings.unreadable(row)
                yield Moment(row, last.time_ms, False, {}, {}, shift or str(error), bool(shift))
                continue
            place.headings.readable()
            if last.time_ms and 0 < abs(time_ms - last.time_ms) <= HOUR_MS:
                place.moves_ms = *place.moves_ms[-1:], time_ms - last.time_ms
            if shift:
                place.last = Moment(row, time_ms, is_ships_time, {}, {}, shift, is_shifted=True)
            else:
                values = self._values(row, self._held(targets, time_ms))
                place.last = Moment(row, time_ms, is_ships_time, *values)
            yield place.last

    def _run(self, columns: Columns, place: _Place) -> Moment | None:
        """The lines after the first, which has just been read. None if any is in doubt."""
        first, lines = place.last, columns.lines.part(1, len(columns.times_ms))
        run = Run(*lines.row(len(lines.texts) - 1))
        time_ms = first.time_ms + int(columns.times_ms[-1] - columns.times_ms[0])
        mapped = self.targets.of(run)
        targets = self._held(mapped, time_ms)
        if first.fault or not 0 < len(targets) == len(first.readings):
            return None
        try:
            is_even = self._time(run, time_ms) == (time_ms, first.is_ships_time)
            if not is_even or targets != self._held(mapped, first.time_ms):
                return None
            readings = {
                target.series: self._column(columns, n, target, first.readings[target.series])
                for n, target in targets
            }
        except (ValueError, WakeledgerError):
            return None
        totals = {n: columns.numbers(n)[1:] for n in self._totals}
        if any("," in columns.open_to_doubt(n) for n in totals) or not place.watch._passes(totals):
            return None
        place.watch.fault(run)
        run.lines, run.readings = lines, readings
        run.before_ms = columns.times_ms[-1] - columns.times_ms[1:]
        run.totals = {
            **{
                target.series: readings[target.series].clip(0)
                for _, target in targets
                if target.channel.quantity == "fuel_counter"
            },
            **{self._layout.table.heading(n): totals[n] for n in self._totals - set(dict(targets))},
        }
        return Moment(run, time_ms, first.is_ships_time, *self._values(run, targets))

    def _column(self, columns: Columns, column: int, target: Target, first: float) -> Floats:
        """One series' readings after the first. A ValueError if a row read singly would differ."""
        if target.channel.quantity == "fuel_grade":
            return np.full(len(columns.times_ms) - 1, first)
        values = columns.numbers(column)
        telling = [int(np.abs(values).argmax()), *columns.open_to_doubt(column).values()]
        stated = self.targets.unit(columns.lines.row(0), column) or self._units[column]
        if any(in_channels_unit(target.channel, each, stated) != each for each in (0.0, 1.0)):
            values = np.array(
                [in_channels_unit(target.channel, e, stated) for e in values.tolist()]
            )
        if any(self._value(columns.lines.row(n), column, target) != values[n] for n in telling):
            raise ValueError(target.series)
        return values[1:]

    def _held(self, targets: list[tuple[int, Target]], time_ms: int) -> list[tuple[int, Target]]:
        return [(n, self._holding(e, time_ms)) for n, e in targets] if self._is_dated else targets

    def time_ms(self, row: Row) -> int | None:
        with suppress(ValueError):
            return self._time(row, None)[0]
        return None

    def _time(self, row: Row, near_ms: int | None) -> tuple[int, bool]:
        if self._layout.clock is not None and row.at(self._layout.clock) is None:
            raise ValueError(f"{self._layout.table.heading(self._layout.clock)}: is blank")
        moment = self._dates.read(row).moment
        stated = self._zone or (None if moment.tzinfo else self._zone_of(row))
        zone = stated or self._channels_zone
        if moment.tzinfo:
            time_ms = to_ms(moment)
        else:
            time_ms = local_ms(moment, zone or assumed_zone(self._job), near_ms)
        self._job.check_time(time_ms)
        return time_ms, not (moment.tzinfo or stated)

    def _zone_of(self, row: Row) -> tzinfo | None:
        """The row's own offset from UTC, where the headings say that its time is the local one."""
        if self._offset is None or not (offset := row.text(self._offset)):
            return None
        if self._is_local:
            return offset_zone(offset)
        self._job.summary.warn(
            f"{quoted(self._layout.table.heading(self._offset))} was not applied, as the times may "
            "be in UTC already. If they are not, withdraw the file and head them 'Local time'"
        )
        return None

    def _holding(self, target: Target, time_ms: int) -> Target:
        """The target under the table that holds at that time, of several for its series."""
        its = (each for each in self._layout.names.every if each.series == target.series)
        return next((e for e in its if e.channel.holds[0] <= time_ms < e.channel.holds[1]), target)

    def _values(
        self, row: Row, targets: list[tuple[int, Target]]
    ) -> tuple[dict[str, float], dict[str, float], str | None]:
        readings: dict[str, float] = {}
        totals: dict[str, float] = {}
        faults, columns = [], {column for column, _ in targets}
        for column, target in targets:
            try:
                value = self._value(row, column, target)
            except ValueError as error:
                faults.append(str(error))
                continue
            if value is not None:
                readings[target.series] = value
                if value > 0 and target.channel.quantity == "fuel_counter":
                    totals[target.series] = value
        for column in self._totals - columns if targets else ():
            if value := rough_number(row.at(column)):
                totals[self._layout.table.heading(column)] = value
        return readings, totals, "; ".join(faults) or None

    def _value(self, row: Row, column: int, target: Target) -> float | None:
        table, channel = self._layout.table, target.channel
        if channel.quantity == "fuel_grade":
            code, word = rough_number(row.at(column)), row.text(column)
            if not word or self.targets.objection(row, column, target):
                return None
            return (
                code if code is not None and not any(map(str.isalpha, word)) else grade_number(word)
            )
        unit = unit_name(channel)
        value, own = self._numbers.as_written(row, column, unit or channel.unit or "")
        if value is None:
            return None
        if objection := self.targets.objection(row, column, target):
            raise ValueError(f"{self._name(row, column)}: it {objection}")
        own = own or self.targets.unit(row, column)
        stated = own or self._units[column]
        try:
            converted = in_channels_unit(channel, value, stated)
        except ValueError as error:
            fault = f"{self._name(row, column)}: {error}"
            if own:
                raise ValueError(fault) from None
            raise WakeledgerError(f"{table.sheet.name}, {fault}") from None
        if converted != value:
            self._job.summary.warn(
                f"{quoted(self._name(row, column))} was converted from {stated} to its channel's "
                f"{unit}, and is stored so: leave the channel's unit as it is"
            )
        return converted

    def _name(self, row: Row, column: int) -> str:
        return row.text(self._layout.name) or self._layout.table.heading(column)


def _channels_zone(layout: LogLayout) -> tzinfo | None:
    """The `time_zone` of the log's channels, which share one column of times."""
    named = (layout.names.find(row.text(layout.name)) for row in layout.table.head)
    targets = [
        e for first in layout.wide.values() or named if first for e in layout.names.alike(first)
    ]
    zones = {zone for each in targets if (zone := each.channel.time_zone)}
    if len(zones) > 1:
        raise WakeledgerError(
            f"{layout.table.sheet.name}: its channels differ in time_zone: {listed(sorted(zones))}"
        )
    return parse_zone(zones.pop()) if zones else None

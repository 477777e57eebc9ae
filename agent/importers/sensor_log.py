"""A logger's export into the ledger. Readings are stored as they are, for screening to judge."""

from collections import deque
from itertools import islice

from agent.importers._cadence import warn_of_cadence
from agent.importers._log_columns import check_one_signal_each
from agent.importers._log_rows import LogRows
from agent.importers._moments import Run, one_by_one, row_count
from agent.importers.clock_steps import Fall, Moment, Placing, ShipsClock, Step, without_steps
from agent.importers.job import _READINGS_A_BATCH, Job
from agent.importers.log_layout import LogLayout
from agent.intake._stated import unit_name
from agent.spreadsheets.dates import parse_stamp
from agent.spreadsheets.headings import listed
from agent.spreadsheets.rows import Row
from schemas.errors import WakeledgerError, quoted, suggestion
from schemas.ship.channels import Channel
from schemas.times import HOUR_MS, MINUTE_MS
from schemas.units import find_unit

_MOST_FALLS_TOLD = 10
_MOST_LISTED = 200


def other_unit(channel: Channel, stated: str | None) -> bool:
    """Whether a file states a unit for the channel's quantity that is not the ship file's."""
    unit = find_unit(channel.quantity, stated) if stated and channel.unit else None
    return unit is not None and unit != find_unit(channel.quantity, channel.unit or "")


def import_sensor_log(job: Job, layout: LogLayout) -> None:
    parts = [(each, LogRows(job, each)) for each in layout.by_time_column()]
    for part, rows in parts:
        _check_times_of_day(part)
        check_one_signal_each(part, rows.targets, rows.time_ms)
    _remark_on_columns(job, layout, {n for _, rows in parts for n in rows.used})
    for part, rows in parts:
        _Import(job, part, rows).run()


def first_time_ms(job: Job, layout: LogLayout) -> int | None:
    """Where the log begins, by its own clock."""
    opening = islice(LogRows(job, layout).moments(), len(layout.table.head))
    return next((each.time_ms for each in opening if each.time_ms), None)


class _Import:
    def __init__(self, job: Job, layout: LogLayout, rows: LogRows) -> None:
        self._job, self._layout, self._sheet = job, layout, layout.table.sheet
        self._rows = rows
        self._matched: set[str] = set()  # the series that some row was for
        self._read: set[str] = set()  # those that had a reading
        self._skipped = self._falls = 0
        targets = layout.wide or layout.names.targets
        self._clock = ShipsClock(job, {each.series for each in targets.values()})
        self._steps: list[Step] = []  # found, and not yet reported
        self._placing: Placing | None = None
        self._shifted: list[Moment] = []  # the first and the last of the present run
        self._shifted_lead = 0  # shifted rows, less the others

    def run(self) -> None:
        job, offset_ms = self._job, None
        for moment in without_steps(self._rows.in_bulk(), self._steps.append, self._report_fall):
            if offset_ms is None and moment.is_ships_time:
                offset_ms = self._opening_offset(moment)
            if offset_ms and moment.time_ms:
                moment = moment._replace(time_ms=moment.time_ms + offset_ms)
            self._follow_clock(moment)
            self._follow_shifts(moment)
            if isinstance(moment.row, Run):
                self._take_run(moment, moment.row)
                continue
            self._take(moment)
            job.count_row()
            if job.is_full:
                self._store()
        self._report_shifts()
        self._store()
        if self._shifted_lead > 0:
            job.summary.warn("most rows were left out as shifted; check the first rows")
        if self._placing:
            self._clock.keep_end(self._placing.offset_ms)
        self._report_left_out()

    def _report_left_out(self) -> None:
        summary, layout = self._job.summary, self._layout
        self._job.remark_on_totals(layout.table, _MOST_LISTED)
        if self._skipped and not self._matched:
            raise WakeledgerError(
                f"{self._sheet.name}: none of its rows is for this ship's [[channels]]"
            )
        if unread := sorted(each.partition(":")[2] for each in self._matched - self._read):
            summary.warn(f"mapped, but with no usable value in any row: {listed(unread)}")
        for first in layout.wide.values():
            for series, channel in layout.names.alike(first):
                if channel.where and self._skipped and series not in self._matched:
                    summary.warn(f"no row fits the where of {quoted(series)}")

    def _report_fall(self, fall: Fall) -> None:
        self._falls += 1
        if self._falls > _MOST_FALLS_TOLD:
            return
        told = (
            f"row {fall.moment.row.number}: the time goes {_amount(-fall.size_ms)}, and no "
            "totaliser shows why; the times are kept"
        )
        if not fall.overlaps:
            self._job.summary.remark(told)
            return
        self._job.summary.warn(
            f"{told}, and overlap earlier rows. If the clock was put back, withdraw the file, "
            "split it there and import each part with its own --timezone"
        )
        message = f"In {self._job.source.path.name}, {told}, and overlap earlier rows."
        self._job.batch.incident("times_overlap", fall.moment.time_ms, message)

    def _opening_offset(self, moment: Moment) -> int:
        if step := self._clock.opening_step(moment.time_ms, self._rows.moments):
            size_ms, offset_ms = step
            self._report_step(moment._replace(time_ms=moment.time_ms + offset_ms), size_ms)
        else:
            offset_ms = self._clock.offset_ms(moment.time_ms, self._ending)
        self._placing = Placing(moment.time_ms, moment.time_ms, offset_ms)
        if offset_ms:
            self._job.summary.remark(
                f"its times are moved {_amount(offset_ms)} to join a log with clock steps "
                "that was imported before"
            )
        return offset_ms

    def _ending(self) -> Placing:
        steps: list[Step] = []
        timed = (
            each for each in without_steps(self._rows.in_bulk(), steps.append) if each.is_ships_time
        )
        last = deque(timed, maxlen=1)[0]
        offset_ms = sum(step.offset_ms for step in steps)
        return Placing(last.time_ms - offset_ms, last.time_ms - offset_ms, offset_ms)

    def _follow_clock(self, moment: Moment) -> None:
        if self._placing is None or not moment.is_ships_time:
            return
        if self._steps:
            step = self._steps.pop()
            self._clock.keep(self._placing)
            written_ms = step.moment.time_ms
            self._placing = Placing(written_ms, written_ms, moment.time_ms - written_ms)
            self._report_step(moment, step.size_ms)
        self._placing = self._placing._replace(last_ms=moment.time_ms - self._placing.offset_ms)
        self._clock.follow(moment)

    def _report_step(self, moment: Moment, size_ms: int) -> None:
        told = (
            f"the clock was put {_amount(size_ms)}, with no fuel burnt across the step; "
            "the rows after it keep the earlier clock"
        )
        self._report("clock_step", moment, f"row {moment.row.number}: {told}")

    def _follow_shifts(self, moment: Moment) -> None:
        self._shifted_lead += 1 if moment.is_shifted else -row_count(moment)
        if moment.is_shifted:
            self._shifted[1:] = [moment]
        elif self._shifted:
            self._report_shifts(moment)

    def _report_shifts(self, following: Moment | None = None) -> None:
        if self._shifted:
            first, last = self._shifted[0], self._shifted[-1]
            rows = f"row {first.row.number}"
            if last is not first:
                rows = f"rows {first.row.number} to {last.row.number}"
            timed = first if first.time_ms or not following else following
            self._report("shifted_rows", timed, f"{rows}: shifted and left out, as {first.fault}")
            self._shifted = []

    def _report(self, rule: str, moment: Moment, text: str) -> None:
        self._job.summary.remark(text)
        if moment.time_ms:
            self._job.batch.incident(
                rule, moment.time_ms, f"In {self._job.source.path.name}, {text}."
            )

    def _take(self, moment: Moment) -> None:
        job = self._job
        for series, value in moment.readings.items():
            job.batch.reading(series, moment.time_ms, value)
        self._read.update(moment.readings)
        targets = self._rows.targets.of(moment.row)
        self._matched.update(target.series for _, target in targets)
        if not targets:
            self._skipped += 1
            job.summary.remark(self._why_skipped(moment.row))
        elif moment.fault:
            job.set_aside(self._sheet, moment.row, moment.fault)
        else:
            job.accept(moment.row)

    def _take_run(self, moment: Moment, run: Run) -> None:
        job, times = self._job, moment.time_ms - run.before_ms
        for series, values in run.readings.items():
            job.batch._arrays(series, times, values)
        if job._may_hold_set_aside(run.lines.texts, run.lines.separator):
            for each in one_by_one(moment):
                job.accept(each.row)
        job.summary.rows += len(times)
        if job.batch.reading_count > _READINGS_A_BATCH:
            self._store()

    def _why_skipped(self, row: Row) -> str:
        layout = self._layout
        if imo := self._rows.targets.other_ship(row):
            return f"skipped, as it is another ship's: IMO {imo}"
        if layout.name is not None and not layout.names.find(name := row.text(layout.name)):
            return f"skipped, as it is not in [[channels]]: {quoted(name)}"
        return "skipped, as it fits no channel's where"

    def _store(self) -> None:
        warn_of_cadence(self._job)
        if self._placing:
            self._clock.keep(self._placing)
        self._job.store()


def _amount(forward_ms: int) -> str:
    hours, minutes = divmod(round(abs(forward_ms) / MINUTE_MS), HOUR_MS // MINUTE_MS)
    size = " ".join(f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min")) if n)
    return f"{'forward' if forward_ms > 0 else 'back'} by {size}"


def _check_times_of_day(layout: LogLayout) -> None:
    """Refuse a log with dates only, whose rows would all be stored for midnight."""
    table = layout.table
    stamps = [parse_stamp(row.at(layout.date)) for row in table.head]
    keys = {(row.at(layout.date), row.at(layout.name)) for row in table.head}
    is_dated_only = any(stamps) and not any(each and each.has_time for each in stamps)
    if layout.clock is None and is_dated_only and 2 * len(keys) <= len(stamps):
        raise WakeledgerError(
            f"{table.sheet.name}: {quoted(table.heading(layout.date))} gives many rows one date, "
            "and no column gives their time of day"
        )


def _remark_on_columns(job: Job, layout: LogLayout, used: set[int | None]) -> None:
    spare = layout.table.unused(used)
    if spare and layout.table.head:
        job.summary.remark(f"columns not in [[channels]]: {listed(spare, _MOST_LISTED)}")
    for name, target in layout.names.targets.items() if layout.wide else ():
        if target.channel.column and target not in layout.wide.values():
            hint = suggestion(name, spare)
            job.summary.remark(f"no column {quoted(name)}" + (f"; {hint}" if "?" in hint else ""))
    for column, (_, channel) in layout.wide.items():
        if not unit_name(channel) and other_unit(channel, layout.table.stated_unit(column)):
            heading = quoted(layout.table.heading(column))
            job.summary.warn(f"{heading} was read by its channel's scale, whatever its unit")

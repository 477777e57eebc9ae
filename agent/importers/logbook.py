"""The rows of a noon report or a log abstract into the ledger, each covering its own period."""

import pickle
import sqlite3
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from typing import get_args

from agent.importers._noon_habits import Habits, habits, running_totals
from agent.importers._same_date import joined, of_one_time
from agent.importers._sea_or_port import _USUAL_SPEED_KN, SeaOrPort
from agent.importers._stays import Stays
from agent.importers._voyages import StatedRoute
from agent.importers.entries import (
    ROUNDING_H,
    Fields,
    LogEntry,
    instant_events,
    period_events,
    row_key,
    row_time_ms,
)
from agent.importers.job import Job
from agent.importers.revisions import Revisions, revising
from agent.ledger.facts import event_log
from agent.spreadsheets._changed_headings import HeadingWatch
from agent.spreadsheets.headings import Headed
from agent.spreadsheets.rows import Row
from schemas.ship.imports import NoonEvent
from schemas.times import DAY_MS, HOUR_MS, SECOND_MS, parse_time

_CLOCK_CHANGE_MS = 2 * HOUR_MS  # by which a row's hours may differ from the time since the last
_MOVED_WITHIN_MS = 3 * HOUR_MS
_LONGEST_DAY_MS = 36 * HOUR_MS
_LONGEST_PERIOD_H = 24 * 366
_ROWS_AHEAD = 200


class Spool:
    """A temporary store on disk that gives a report's rows back in time order."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")  # a temporary file that no other process can open
        self._database.execute("CREATE TABLE rows (time_ms, mark, entry, UNIQUE (time_ms, mark))")

    def close(self) -> None:
        self._database.close()

    def add(self, entry: LogEntry, replaces: bool) -> LogEntry | None:
        """Store the entry, and return the earlier one that it replaces, if any.

        With `replaces` that is any of its time, and otherwise only one that says the same. A noon
        report of an event with no amounts stands beside the report of that time's amounts.
        """
        is_bare = entry.is_noon_report and not entry.has_amounts
        mark = entry.event if is_bare and entry.event else ""
        key = (entry.time_ms, mark if replaces else repr(entry.row.cells))
        query = "SELECT entry FROM rows WHERE time_ms = ? AND mark = ?"
        earlier = self._database.execute(query, key).fetchone()
        self._database.execute("REPLACE INTO rows VALUES (?, ?, ?)", (*key, pickle.dumps(entry)))
        return pickle.loads(earlier[0]) if earlier else None

    def join(self, entry: LogEntry) -> bool:
        """Add the entry's fuels to a report of its time that has others, if there is one."""
        query = "SELECT rowid, entry FROM rows WHERE time_ms = ? ORDER BY rowid DESC LIMIT 1"
        last = self._database.execute(query, (entry.time_ms,)).fetchone()
        whole = last and joined(pickle.loads(last[1]), entry)
        if whole:
            query = "UPDATE rows SET entry = ? WHERE rowid = ?"
            self._database.execute(query, (pickle.dumps(whole), last[0]))
        return bool(whole)

    def has(self, time_ms: int) -> bool:
        query = "SELECT 1 FROM rows WHERE time_ms = ?"
        return self._database.execute(query, (time_ms,)).fetchone() is not None

    def by_time(self) -> Iterator[list[LogEntry]]:
        rows = self._database.execute("SELECT time_ms, entry FROM rows ORDER BY time_ms, mark")
        for _, together in groupby(rows, lambda row: row[0]):
            yield [pickle.loads(entry) for _, entry in together]


def import_entries(
    job: Job,
    table: Headed,
    read: Callable[[Row], LogEntry],
    daily: bool,
    other_ship: Callable[[Row], str | None] = lambda _: None,
) -> None:
    """Import a report's rows, each as `read` gives it or else rejects it with a ValueError.

    A `daily` row covers a day unless it states its hours.
    """
    headings = HeadingWatch(table)
    with closing(Spool()) as spool:
        for row in table.rows():
            job.count_row()
            if name := other_ship(row):
                headings.unreadable(row)
                job.summary.remark(f"skipped, as it is another ship's: {name}")
                continue
            try:
                if misfit := table.misfit(row):
                    raise ValueError(misfit)
                entry = read(row)
                job.check_time(entry.time_ms)
            except ValueError as error:
                headings.unreadable(row)
                job.set_aside(table.sheet, row, str(error))
            else:
                headings.readable()
                _spool_entry(job, table, spool, entry)
            if job.is_full:
                job.store()
        job.remark_on_totals(table)
        for name in running_totals(each for rows in spool.by_time() for each in rows):
            job.summary.warn(
                f"{name} rises from row to row like a running total, but was taken as the amount "
                "since the row before. If it is one, withdraw the file and give each row's amount"
            )
        with revising(job, table.sheet.name) as revisions:
            logbook = _Logbook(job, revisions, spool, daily)
            for together, later in _with_later(spool.by_time()):
                for entry in logbook.enter(together, later):
                    job.doubt(table.sheet, entry)
                    if entry.faults:
                        job.set_aside(table.sheet, entry.row, "; ".join(entry.faults))
                    else:
                        job.accept(entry.row)
                if job.is_full:
                    job.store()
            logbook.stays.close()


def _spool_entry(job: Job, table: Headed, spool: Spool, entry: LogEntry) -> None:
    if entry.is_noon_report and spool.join(entry):
        job.summary.remark("joined a row to one of the same time with other fuels")
        job.accept(entry.row)
    elif earlier := spool.add(entry, replaces=entry.has_time):
        _note_replaced(job, table, earlier, entry)


def _note_replaced(job: Job, table: Headed, earlier: LogEntry, later: LogEntry) -> None:
    """Set aside a replaced row whose amounts are lost, since it may be no mistake."""
    is_same = (earlier.burnt_t, earlier.distance_nm) == (later.burnt_t, later.distance_nm)
    if is_same or not earlier.has_amounts:
        job.summary.remark(
            f"row {later.row.number} replaces row {earlier.row.number}, of the same time"
        )
        return
    reason = (
        f"row {later.row.number} has the same time and other amounts, and replaces it. If both "
        "count, give each consumer a column, or each row its own time or offset from UTC"
    )
    job.set_aside(table.sheet, earlier.row, reason)


def _with_later(
    groups: Iterable[list[LogEntry]],
) -> Iterator[tuple[list[LogEntry], deque[LogEntry]]]:
    """Each time's rows, with those that follow them, as far as a voyage can last."""
    waiting: deque[list[LogEntry]] = deque()
    later: deque[LogEntry] = deque()

    def take() -> tuple[list[LogEntry], deque[LogEntry]]:
        first = waiting.popleft()
        for _ in first:
            later.popleft()
        return first, later

    for group in groups:
        waiting.append(group)
        later += group
        if len(waiting) > _ROWS_AHEAD:
            yield take()
    while waiting:
        yield take()


class _Logbook:
    def __init__(self, job: Job, revisions: Revisions, spool: Spool, daily: bool) -> None:
        self._job, self._revisions, self._spool, self._daily = job, revisions, spool, daily
        every = (each for rows in spool.by_time() for each in rows)
        self._habits = habits(every) if daily else Habits(states_calls=True)
        self._sea_or_port = SeaOrPort(revisions.connection, self._habits.states_calls)
        self._route = StatedRoute(revisions.connection)
        self.stays = Stays(job, revisions, (each for rows in spool.by_time() for each in rows))
        self._previous_ms: int | None = None
        self._previous_ends = ("", "")

    def enter(self, together: list[LogEntry], later: Sequence[LogEntry]) -> Iterator[LogEntry]:
        """Enter the rows of one time, or of one date where they give no more."""
        if len(together) > 1 and together[0].has_time:
            together = of_one_time(together)
        elif len(together) > 1:
            self._check_miles_once(together)
            newest_first = self._habits.is_newest_first
            together = self._sea_or_port.through_the_day(together, later, newest_first)
        for place, entry in enumerate(together, 1):
            ahead = [*together[place:], *later] if place < len(together) else later
            self._note_whole_voyage(entry, ahead)
            start_ms = self._start_ms(entry)
            named: dict[str, Fields] = {}
            if self._daily:
                self._sea_or_port.complete(entry, start_ms or entry.time_ms, ahead)
                self._add_late_cargo(entry)
            if start_ms is not None:
                if self._daily:
                    named |= self._sea_or_port.changes(entry, start_ms)
                named |= period_events(entry, start_ms, self._job.ledger.ship.ship.max_speed_kn)
                self._withdraw_overtaken(start_ms, entry.time_ms)
                self._check_hours(entry, start_ms)
            elif entry.has_amounts:
                entry.faults.append("it has amounts, but no hours and no row before it")
            self.stays.settle(entry)
            named |= instant_events(entry)
            named |= self._route.news(entry, start_ms, list(named.values()))
            entry.faults += self._revisions.enter(row_key(entry.time_ms), named, not entry.faults)
            self._sea_or_port.follow(entry)
            self._previous_ms, self._previous_ends = entry.time_ms, entry.ends
            yield entry

    def _check_miles_once(self, of_one_date: list[LogEntry]) -> None:
        sailed = [(e.distance_nm, e.ends, e.port) for e in of_one_date if e.distance_nm]
        if len(set(sailed)) < len(sailed):
            self._job.summary.warn(
                "some rows of one date give the same miles and places, and each was counted; if "
                "they are one report, put it in one row"
            )

    def _note_whole_voyage(self, entry: LogEntry, later: Sequence[LogEntry]) -> None:
        """Note whether the row is a voyage from berth to berth, and see that it has its hours."""
        is_long = (entry.hours or entry.steaming_h or 0) * HOUR_MS > _LONGEST_DAY_MS
        neighbours = self._previous_ends, later[0].ends if later else None
        is_alone = is_long and entry.is_passage and entry.ends not in neighbours
        entry.is_voyage = self._daily and (self._habits.has_row_per_voyage or is_alone)
        if not entry.is_voyage or entry.hours:
            return
        if entry.steaming_h or self._previous_ms is None:
            entry.hours = entry.steaming_h or (entry.distance_nm or 0) / _USUAL_SPEED_KN
            if not entry.steaming_h:
                self._job.summary.warn(
                    f"its first voyage has no hours, and was taken at {_USUAL_SPEED_KN:g} kn"
                )
        else:
            entry.hours = (entry.time_ms - self._previous_ms) / HOUR_MS

    def _add_late_cargo(self, entry: LogEntry) -> None:
        departure = self._sea_or_port.late_cargo(entry)
        if departure and row_time_ms(departure.identity):
            fields = departure.model_dump(
                mode="json", exclude_none=True, exclude={"id", "replaces"}
            )
            self._revisions.revise(departure.identity.partition("~")[0], fields)

    def _check_hours(self, entry: LogEntry, start_ms: int) -> None:
        """Doubt hours that differ from the stamps, except in noon reports, in ship's time."""
        hours = (entry.time_ms - start_ms) / HOUR_MS
        previous_ms = self._previous_ms or start_ms
        is_short = entry.time_ms - _LONGEST_DAY_MS <= previous_ms < start_ms - _CLOCK_CHANGE_MS
        if self._daily and is_short and not entry.is_voyage:
            self._job.summary.warn(
                "some rows' hours do not reach back to the row before; if they are steaming time, "
                "map their column as steaming_hours"
            )
        if not self._daily and entry.hours and abs(entry.hours - hours) > ROUNDING_H:
            entry.doubts["hours_disagree"] = (
                f"it states {entry.hours:g} h, but follows the row before by {hours:g} h"
            )

    def _start_ms(self, entry: LogEntry) -> int | None:
        time_ms, previous_ms = entry.time_ms, self._previous_ms
        if entry.hours and entry.hours <= _LONGEST_PERIOD_H:
            stated_ms = time_ms - max(round(entry.hours * 3600), 1) * SECOND_MS
            if previous_ms is not None and stated_ms <= previous_ms + _CLOCK_CHANGE_MS:
                known = self._rows_between(stated_ms - SECOND_MS, stated_ms + SECOND_MS)
                return stated_ms if known and stated_ms > previous_ms else previous_ms
            near = self._rows_between(stated_ms - _CLOCK_CHANGE_MS, stated_ms + HOUR_MS + 1)
            near = [each for each in near if time_ms - each > (time_ms - stated_ms) / 2]
            start_ms = min(near, key=lambda each: abs(each - stated_ms), default=stated_ms)
            return start_ms if start_ms > 0 else None
        if previous_ms is not None and time_ms - previous_ms <= _LONGEST_DAY_MS:
            return previous_ms
        return self._start_after_break(entry)

    def _start_after_break(self, entry: LogEntry) -> int | None:
        """The period's start where the row before is only in the ledger, or is missing."""
        time_ms = entry.time_ms
        known = self._rows_between(time_ms - _LONGEST_DAY_MS - 1, time_ms)
        if (
            known
            and time_ms - known[-1] <= _MOVED_WITHIN_MS
            and self._is_same_row(known[-1], entry)
        ):
            known.pop()
        if known:
            return known[-1]
        if not self._daily:
            return self._previous_ms
        if not entry.has_amounts:
            return time_ms - DAY_MS if entry.operation else None
        self._job.summary.remark("took a row to cover 24 h, as it follows no other within a day")
        return time_ms - DAY_MS

    def _is_same_row(self, time_ms: int, entry: LogEntry) -> bool:
        """Whether the ledger's row of that time is this one, before its time was corrected."""
        if self._rows_between(entry.time_ms - SECOND_MS, entry.time_ms + SECOND_MS):
            return False
        names = {name.rpartition("Z/")[2] for name in self._revisions.names_under(row_key(time_ms))}
        return names & set(get_args(NoonEvent)) == {entry.event} - {None}

    def _withdraw_overtaken(self, start_ms: int, end_ms: int) -> None:
        """Void earlier imports' rows inside this one's period, or at its time before it moved."""
        inside = self._rows_between(start_ms, end_ms)
        moved = self._rows_between(end_ms, end_ms + _MOVED_WITHIN_MS + 1, since_ms=start_ms)
        for time_ms in (*inside, *moved):
            if not self._spool.has(time_ms):
                self._revisions.withdraw(self._revisions.names_under(row_key(time_ms)))

    def _rows_between(
        self, after_ms: int, before_ms: int, since_ms: int | None = None
    ) -> list[int]:
        """The times of the imported rows in force, and with `since_ms` those that begin then."""
        first, last = row_key(after_ms), row_key(before_ms) + "0"
        ids = event_log.ids_in_force(self._revisions.connection, first, last, since_ms)
        keys = {each.split("/")[1] for each in ids}
        return sorted(time for time in map(parse_time, keys) if after_ms < time < before_ms)

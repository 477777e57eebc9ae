"""Clock steps in a log that is kept in ship's time, which is put back and forward at sea.

The rows on either side of a step are minutes apart, whatever their times say. Only a totaliser
that runs on through the step proves that. Without one, the times are kept.
"""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from agent.importers._moments import Moment as Moment
from agent.importers._moments import Run, one_by_one
from agent.importers._step_detector import _MOST_ROWS, _Ahead, _series, _StepDetector
from agent.importers._step_detector import Fall as Fall
from agent.importers.job import Job
from agent.ledger.notes import read_notes
from agent.spreadsheets.rows import Row
from schemas.times import DAY_MS, HOUR_MS, MINUTE_MS

_JOINS_WITHIN_MS = 3 * HOUR_MS
_LONGEST_LOG_MS = 400 * DAY_MS
_STEPS_WITHIN_MS = DAY_MS + 2 * HOUR_MS
_LAST_MINUTES = 12


class Step(NamedTuple):
    moment: Moment  # the first row after it, as the file has it
    size_ms: int  # by which the clock was put forward
    offset_ms: int  # which it adds to the rest of the file


def without_steps(
    moments: Iterable[Moment],
    found: Callable[[Step], None],
    unexplained: Callable[[Fall], None] = lambda _: None,
) -> Iterator[Moment]:
    """The same rows, on the clock that the first of them kept."""
    ahead = _Ahead(moments)
    detector = _StepDetector(ahead, unexplained)
    while ahead.waiting:
        if isinstance(ahead.waiting[0].row, Run) and not detector.follows_on(ahead.waiting[0]):
            ahead.waiting.extendleft(reversed(list(one_by_one(ahead.waiting.popleft()))))
        moment = ahead.take()
        size_ms, offset_ms = detector.place(moment)
        if size_ms:
            found(Step(moment, size_ms * detector.sense, -size_ms))
        yield moment._replace(time_ms=moment.time_ms + offset_ms) if offset_ms else moment


def step_between(ending: list[Moment], following: Iterable[Moment]) -> int:
    """The clock step forward between two logs, in ms. Only a running totaliser shows it."""
    opening = list(islice((each for each in following if each.is_ships_time), _MOST_ROWS))
    first, last = ending[0].totals, ending[-1].totals
    running = {key for key in last if last[key] > first.get(key, last[key])}
    if not running & _series(opening) or opening[-1].time_ms < opening[0].time_ms:
        return 0
    steps: list[Step] = []
    deque(without_steps([*ending, *opening], steps.append), maxlen=0)
    edge = next(each for each in opening if each.readings or each.totals)
    return sum(step.size_ms for step in steps if step.moment is edge)


class Placing(NamedTuple):
    """A run of rows between two clock steps: its times as written, and what is added to them."""

    first_ms: int
    last_ms: int
    offset_ms: int


class ShipsClock:
    """One logger's clock. A log that shares no signal with another is another logger's."""

    def __init__(self, job: Job, series: set[str]) -> None:
        self._job, self._series = job, sorted(series)
        self._prefix = f"ships_clock/{job.options.zone or 'UTC'}/"
        self._end_prefix = f"end_of_log/{job.options.zone or 'UTC'}/"
        kept = map(json.loads, self._notes(self._prefix))
        self._known = [Placing(*placing) for *placing, names in kept if series & set(names)]
        self._last_minutes: list[tuple[int, dict[str, float]]] = []

    def opening_step(
        self, first_ms: int, moments: Callable[[], Iterable[Moment]]
    ) -> tuple[int, int] | None:
        """A clock step between an earlier log and this one: its size, and this log's offset."""
        if any(each.first_ms == first_ms for each in self._known):
            return None
        for minutes, offset_ms, names in map(json.loads, self._notes(self._end_prefix)):
            ending = [Moment(Row(0, []), at - offset_ms, True, {}, it) for at, it in minutes]
            is_near = abs(ending[-1].time_ms - first_ms) <= _STEPS_WITHIN_MS
            is_its = is_near and set(names) & set(self._series)
            if is_its and (size_ms := step_between(ending, moments())):
                return size_ms, offset_ms - size_ms
        return None

    def follow(self, moment: Moment) -> None:
        """Note the totalisers, once a minute, for the log that comes next."""
        if isinstance(run := moment.row, Run):
            minute = (moment.time_ms - run.before_ms) // MINUTE_MS
            lasts = np.flatnonzero(np.diff(minute, append=-1))[-_LAST_MINUTES:]
            for index in lasts.tolist() if run.totals else ():
                self.follow(next(one_by_one(moment, index)))
            return
        minutes = self._last_minutes
        if moment.totals and (not minutes or moment.time_ms >= minutes[-1][0]):
            totals = minutes[-1][1] if minutes else {}
            if minutes and minutes[-1][0] // MINUTE_MS == moment.time_ms // MINUTE_MS:
                minutes.pop()
            minutes.append((moment.time_ms, totals | moment.totals))
            del minutes[:-_LAST_MINUTES]

    def keep_end(self, offset_ms: int) -> None:
        if len(minutes := self._last_minutes) > 1:
            key = f"{self._end_prefix}{minutes[-1][0]}/{min(self._series, default='')}"
            self._job.remember(key, json.dumps([minutes, offset_ms, self._series]))

    def offset_ms(self, first_ms: int, ending: Callable[[], Placing]) -> int:
        """The offset of a log's first row. `ending` reads the log, and gives its last run."""
        if again := [each for each in self._known if each.first_ms == first_ms]:
            return again[0].offset_ms
        if (offset_ms := self._offset_at(first_ms)) is not None:
            return offset_ms
        if any(abs(each.first_ms - first_ms) < _LONGEST_LOG_MS for each in self._known):
            last = ending()
            reach_ms = _JOINS_WITHIN_MS + abs(last.offset_ms)
            later = [e for e in self._known if abs(e.first_ms - last.last_ms) <= reach_ms]
            offset_ms = self._offset_at(last.last_ms)
            if offset_ms is None and later:
                offset_ms = min(later).offset_ms
            if offset_ms is not None:
                return offset_ms - last.offset_ms
        return 0

    def keep(self, placing: Placing) -> None:
        key = f"{self._prefix}{placing.first_ms}/{min(self._series, default='')}"
        known = (e.last_ms for e in self._known if e[::2] == placing[::2])
        if not any(
            abs(e - placing.first_ms) >= abs(placing.last_ms - placing.first_ms) for e in known
        ):
            self._job.remember(key, json.dumps([*placing, self._series]))

    def _notes(self, prefix: str) -> list[str]:
        with self._job.ledger.database.reading() as connection:
            return read_notes(connection, prefix)

    def _offset_at(self, time_ms: int) -> int | None:
        """The offset of the run that holds the time, or else ends just before it."""
        near = []
        for each in self._known:
            first_ms, last_ms = sorted(each[:2])
            if first_ms <= time_ms <= last_ms + _JOINS_WITHIN_MS + abs(each.offset_ms):
                near.append((last_ms + each.offset_ms, max(time_ms - last_ms, 0), each.offset_ms))
        if not near:
            return None
        newest = max(near)
        return newest[2] if newest[1] else max(each for each in near if not each[1])[2]

"""The judging of each jump in a log's times: a step of the clock, a gap, or rows sent again."""

from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise, takewhile
from statistics import median_low
from typing import NamedTuple

import numpy as np

from agent.importers._clean_runs import LONGEST_MOVE_MS
from agent.importers._moments import Moment, Run, one_by_one, row_count
from schemas.times import DAY_MS, HOUR_MS, MINUTE_MS

_UNITS_MS = (HOUR_MS, 30 * MINUTE_MS, 20 * MINUTE_MS)  # by which ships' clocks are changed
_SLACK_MS = 5 * MINUTE_MS  # a logger may take that long to start again
_SMALLEST_MS = LONGEST_MOVE_MS
_WINDOW_MS = 10 * MINUTE_MS  # of rows that are compared on either side
_SLOWEST_CADENCE_MS = 15 * MINUTE_MS  # at which a step forward can be told from a lost row
_LARGEST_MS = DAY_MS + 2 * HOUR_MS
_MOST_ROWS = 5000
_REMEMBERED_ROWS = 50_000
_BURNT_SHARE = 0.25  # of what a real gap would have burnt
_LIKE_RATE = 3  # the factor by which a totaliser's rate may differ across a step
_LARGEST_USUAL_MS = 3 * HOUR_MS  # of a step, apart from the day at the date line


class Fall(NamedTuple):
    """A fall of the time that no totaliser explains."""

    moment: Moment
    size_ms: int
    overlaps: bool  # the log already has other rows for that time


class _Ahead:
    """The next few thousand rows."""

    def __init__(self, moments: Iterable[Moment]) -> None:
        self._source, self._rows = iter(moments), 0
        self.waiting: deque[Moment] = deque()
        self._fill()

    def __iter__(self) -> Iterator[Moment]:
        return islice(chain.from_iterable(map(one_by_one, self.waiting)), _MOST_ROWS)

    def take(self) -> Moment:
        moment = self.waiting.popleft()
        self._rows -= row_count(moment)
        self._fill()
        return moment

    def _fill(self) -> None:
        while self._rows < _MOST_ROWS and (moment := next(self._source, None)):
            self.waiting.append(moment)
            self._rows += row_count(moment)


class _StepDetector:
    """The detector of clock steps, in file order. `sense` is −1 where the newest row is first."""

    def __init__(self, ahead: _Ahead, unexplained: Callable[[Fall], None]) -> None:
        self._ahead, self._unexplained = ahead, unexplained
        self._spans: deque[list[int]] = deque(maxlen=_MOST_ROWS)  # of time that has rows
        self._past: deque[Moment] = deque(maxlen=_MOST_ROWS)
        self._seen: OrderedDict[int, int] = OrderedDict()  # rows, and what was added to their time
        self._offset_ms, self._is_repeating = 0, False
        self._unread: deque[Moment] = deque()  # even rows, not yet in `_past` and `_seen`
        self._unread_rows = 0
        moves = [b.time_ms - a.time_ms for a, b in pairwise(ahead) if a.time_ms != b.time_ms]
        share = sum(move > 0 for move in moves) / len(moves) if moves else 1
        self.sense = 0
        if share >= 0.7:
            self.sense = 1
        elif share <= 0.3:
            self.sense = -1
        self._moves = deque((abs(move) for move in moves[:9] or [1]), maxlen=9)

    def follows_on(self, moment: Moment) -> bool:
        """Whether a clean run can be placed as a whole."""
        if not (self.sense and moment.is_ships_time):
            return True
        latest = self._unread or self._past
        is_next = bool(latest) and latest[-1].row.number == moment.row.number - row_count(moment)
        return self.sense > 0 and is_next and not self._is_repeating

    def place(self, moment: Moment) -> tuple[int, int]:
        """By how much the time jumps at this row through a clock step, and what to add to it."""
        if not (self.sense and moment.is_ships_time and (moment.readings or moment.totals)):
            return 0, self._offset_ms
        if isinstance(moment.row, Run) or (
            self._unread and 0 < self._since(self._unread[-1], moment) < _SMALLEST_MS
        ):
            self._pass_over(moment)
            return 0, self._offset_ms
        self._catch_up()
        size_ms, mark = 0, _row_hash(moment)
        if self._is_repeating and mark in self._seen:
            return 0, self._seen[mark]
        move_ms = self._since(self._past[-1], moment) if self._past else 0
        if move_ms and not 0 < move_ms < _SMALLEST_MS:
            if self._is_stray(moment, move_ms):
                return 0, self._seen.get(mark, self._offset_ms)
            size_ms = self._size(moment, move_ms)
        self._is_repeating = move_ms < 0 and not size_ms and mark in self._seen
        if self._is_repeating:
            return 0, self._seen[mark]
        self._offset_ms -= size_ms * self.sense
        self._remember(moment, move_ms, size_ms)
        return size_ms * self.sense, self._offset_ms

    def _pass_over(self, moment: Moment) -> None:
        """Note only the times of rows that hold no step. The rest waits until a jump needs it."""
        before_ms = moment.row.before_ms if isinstance(moment.row, Run) else np.zeros(1, np.int64)
        times = moment.time_ms - before_ms
        moves = np.diff(times, prepend=(self._unread or self._past)[-1].time_ms)
        is_telling = moves > 3 * min(*self._moves, moves.min())  # the others begin no span
        for index in np.flatnonzero(np.convolve(is_telling, np.ones(10))[9:]).tolist():
            self._follow(int(times[index]), int(moves[index]), 0)
        self._spans[-1][1] = moment.time_ms + self._offset_ms
        self._moves.extend(moves[-9:].tolist())
        self._unread.append(moment)
        self._unread_rows += row_count(moment)
        while self._unread_rows - row_count(self._unread[0]) >= _REMEMBERED_ROWS:
            self._unread_rows -= row_count(self._unread.popleft())

    def _catch_up(self) -> None:
        while self._unread:
            for moment in one_by_one(self._unread.popleft()):
                self._keep(moment)
        self._unread_rows = 0

    def _follow(self, time_ms: int, move_ms: int, size_ms: int) -> None:
        time_ms += self._offset_ms
        if self._spans and (size_ms or 0 <= move_ms <= 3 * median_low(self._moves)):
            self._spans[-1][1] = time_ms
        else:
            self._spans.append([time_ms, time_ms])
        if move_ms > 0 and not size_ms:
            self._moves.append(move_ms)

    def _remember(self, moment: Moment, move_ms: int, size_ms: int) -> None:
        self._follow(moment.time_ms, move_ms, size_ms)
        if size_ms:
            earlier = reversed(self._window(self._past[-1], reversed(self._past)))
            moved = [each._replace(time_ms=each.time_ms + size_ms * self.sense) for each in earlier]
            self._past = deque(moved, maxlen=_MOST_ROWS)
        elif move_ms < -_SMALLEST_MS:
            self._past.clear()
        self._keep(moment)

    def _keep(self, moment: Moment) -> None:
        self._past.append(moment)
        self._seen[_row_hash(moment)] = self._offset_ms
        if len(self._seen) > _REMEMBERED_ROWS:
            self._seen.popitem(last=False)

    def _since(self, earlier: Moment, later: Moment) -> int:
        return (later.time_ms - earlier.time_ms) * self.sense

    def _is_stray(self, moment: Moment, move_ms: int) -> bool:
        """Whether this row alone has a wrong time, and the next goes on from where the log was."""
        following = next((each for each in self._ahead if each.time_ms != moment.time_ms), None)
        resumed_ms = self._since(self._past[-1], following) if following else -1
        usual_ms = 3 * median_low(self._moves)
        return 0 <= resumed_ms <= usual_ms < abs(move_ms)

    def _size(self, moment: Moment, move_ms: int) -> int:
        cadence_ms = median_low(self._moves)
        jump_ms = move_ms - cadence_ms
        round_ms = _round_size(move_ms, cadence_ms)
        may_be_forward = round_ms > 0 and cadence_ms <= _SLOWEST_CADENCE_MS
        if abs(jump_ms) < _SMALLEST_MS or (move_ms > 0 and not may_be_forward):
            return 0
        before = self._window(self._past[-1], reversed(self._past))[::-1]
        after = self._window(moment, chain([moment], self._ahead))
        if not _series(before) & _series(after):
            return 0  # the next signal's rows begin
        gains = self._gains(before, after)
        running = [each for each in gains if each.rate_before]
        if any(each.at_once < 0 for each in running):
            return 0  # earlier rows, sent again or out of order
        passed_ms = self._since(moment, after[-1]) + cadence_ms
        if move_ms > 0:
            allowed_ms = passed_ms + _BURNT_SHARE * min(round_ms, _LARGEST_USUAL_MS)
            is_dry = all(0 <= each.across <= each.rate_before * allowed_ms for each in running)
            return round_ms if is_dry and any(each.keeps_its_rate for each in running) else 0
        if -jump_ms <= _LARGEST_MS and any(each.runs_on(passed_ms) for each in gains):
            return round_ms or jump_ms
        if _row_hash(moment) not in self._seen and not any(each.at_once < 0 for each in gains):
            time_ms = moment.time_ms + self._offset_ms
            overlaps = any(min(span) <= time_ms <= max(span) for span in self._spans)
            self._unexplained(Fall(moment._replace(time_ms=time_ms), -move_ms, overlaps))
        return 0

    def _window(self, edge: Moment, onward: Iterable[Moment]) -> list[Moment]:
        """The rows that follow on from the edge without a break, for some minutes."""
        reach_ms = max(_WINDOW_MS, 2 * median_low(self._moves))
        return list(takewhile(lambda each: abs(each.time_ms - edge.time_ms) <= reach_ms, onward))

    def _gains(self, before: list[Moment], after: list[Moment]) -> list["_Gain"]:
        gains = []
        for key in {key for each in before for key in each.totals}:
            old, new = ([e for e in side if key in e.totals] for side in (before, after))
            if new:
                start, last, first, end = (
                    each.totals[key] * self.sense for each in (old[0], old[-1], new[0], new[-1])
                )
                rate = max(last - start, 0) / max(self._since(old[0], old[-1]), 1)
                rate_after = max(end - first, 0) / max(self._since(new[0], new[-1]), 1)
                gains.append(_Gain(rate, rate_after, first - last, end - last))
        return gains


class _Gain(NamedTuple):
    """The rise of one totaliser around a jump in time."""

    rate_before: float  # a millisecond
    rate_after: float
    at_once: float  # up to its first reading after the jump
    across: float  # up to some minutes after it, since many are slow to update

    @property
    def keeps_its_rate(self) -> bool:
        """Whether the engine ran alike on both sides, and so was not stopped with the logger."""
        return self.rate_before / _LIKE_RATE <= self.rate_after <= self.rate_before * _LIKE_RATE

    def runs_on(self, passed_ms: int) -> bool:
        """Whether it goes on from where it was, by no more than that time could add."""
        most = _LIKE_RATE * max(self.rate_before, self.rate_after) * passed_ms
        return self.across > 0 and 0 <= self.at_once <= most


def _row_hash(moment: Moment) -> int:
    return hash((moment.time_ms, *moment.readings.items(), *moment.totals.items()))


def _series(moments: list[Moment]) -> set[str]:
    return {key for each in moments for key in (*each.readings, *each.totals)}


def _round_size(move_ms: int, cadence_ms: int) -> int:
    """The usual change of clock that leaves an ordinary interval between the rows, or 0."""
    for unit_ms in _UNITS_MS:
        size_ms = round((move_ms - cadence_ms) / unit_ms) * unit_ms
        is_date_line = DAY_MS - _LARGEST_USUAL_MS <= abs(size_ms) <= _LARGEST_MS
        is_usual = abs(size_ms) <= 3 * unit_ms or (unit_ms == HOUR_MS and is_date_line)
        if size_ms and is_usual and 0 < move_ms - size_ms <= cadence_ms + _SLACK_MS:
            return size_ms
    return 0

"""Readings and entries as rates on a grid. A rate that is not known is NaN."""

import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from agent.ledger.arrays import Floats, Indices, Interval, Mask, Times, inside, merged
from agent.ledger.screening.steps import gain
from agent.ledger.screening.traces import Sensors, Trace
from agent.ledger.signals import _NOT_REPEATED, Signal
from agent.ledger.slicing.grid import Grid, Slice, Window
from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS

LONGEST_SHAPED_GAP_MS = 7 * DAY_MS
"""Over a longer gap a counter's gain is spread evenly, so that memory stays bounded."""


class Rate(NamedTuple):
    """An amount an hour, for each piece of a grid."""

    opening: Floats
    closing: Floats
    lone: Floats  # a reading at the piece's start that is joined to no other
    at_rest: Mask  # the source would have spoken if the rate had left zero

    @classmethod
    def steady(cls, values: Floats, at_rest: bool = False) -> "Rate":
        return cls(values, values, np.full(len(values), np.nan), np.full(len(values), at_rest))

    @classmethod
    def unknown(cls, grid: Grid) -> "Rate":
        return cls.steady(np.full(len(grid), np.nan))

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.opening)

    @property
    def mean(self) -> Floats:
        return (self.opening + self.closing) / 2

    def times(self, factor: Floats | float) -> "Rate":
        return Rate(self.opening * factor, self.closing * factor, self.lone * factor, self.at_rest)

    def only(self, pieces: Mask) -> "Rate":
        return self.times(np.where(pieces, 1, np.nan))

    def less(self, other: "Rate") -> "Rate":
        opening, closing, lone = (self[part] - other[part] for part in (0, 1, 2))
        return Rate(opening, closing, lone, self.at_rest & other.at_rest)

    def plus(self, other: "Rate") -> "Rate":
        return self.less(other.times(-1))

    def otherwise(self, other: "Rate") -> "Rate":
        known = self.known
        return Rate(
            np.where(known, self.opening, other.opening),
            np.where(known, self.closing, other.closing),
            np.where(np.isnan(self.lone), other.lone, self.lone),
            np.where(known, self.at_rest, other.at_rest),
        )


class Source(NamedTuple):
    """What screening believes of one signal in a window."""

    signal: Signal
    trace: Trace
    frozen: list[Interval]
    stands: list[Interval]
    breaks: list[Interval]
    catch_ups: list[Interval]
    disproved: tuple[tuple[str, Interval], ...] = ()  # by other signals, each with its cause
    unused: tuple[Interval, ...] = ()  # of a rate: declared faulty, or past its table's time
    ends: tuple[int, ...] = ()  # of a held rate: where its sender died, or was not heard

    @classmethod
    def read(
        cls, sensors: Sensors, signal: Signal, window: Window, frozen: dict[str, list[Interval]]
    ) -> "Source":
        trace = sensors.believed(signal, *window.context)
        disproved = _disproved(sensors, signal, trace.times, window.context)
        if not len(trace.times):
            return cls(signal, trace, frozen.get(signal.name, []), [], [], [], disproved)
        faulty = sensors.faulty(signal)
        if not signal.is_cumulative:
            unused = [(start, end - 1) for start, end in faulty]
            if signal.holds[1] < END_OF_TIME_MS:
                unused.append((signal.holds[1], END_OF_TIME_MS))
            its_frozen = frozen.get(signal.name, [])
            source = cls(signal, trace, its_frozen, [], [], [], disproved, tuple(merged(unused)))
            return source._with_ends(sensors, signal.ends) if signal.ends else source
        reach = (int(trace.times[0]), int(trace.times[-1]))
        drops = sensors.drops(signal, *reach)
        stands = sensors.stands(signal, *window.context)
        dropped = [sensors.drops(signal, start + 1, start + 1) for start, _ in stands]
        breaks = [each[:2] for each in sensors.episodes(signal, "break", *reach)]
        if signal.role == "counter" and faulty:  # it may have missed some fuel meanwhile
            steps = np.searchsorted(trace.times, [start for start, _ in faulty]) - 1
            starts = trace.times[steps[steps >= 0]].tolist()
            breaks = merged([*breaks, *((start, start + 1) for start in starts)])
        return cls(
            signal,
            trace,
            frozen.get(signal.name, []),
            [stand for stand, is_dropped in zip(stands, dropped, strict=True) if not is_dropped],
            breaks,
            merged((e.start_ms - 1, e.start_ms) for e in drops if e.detail == '"catch_up"'),
            disproved,
        )

    def _with_ends(self, sensors: Sensors, series: str) -> "Source":
        heard = self.trace.times
        until_ms = int(heard[-1]) + self.signal.max_gap_ms + 1
        times, marks = sensors.readings.load(series, int(heard[0]), until_ms)
        trace = self.trace.where(~np.isin(heard, times[marks == _NOT_REPEATED]))
        return self._replace(trace=trace, ends=tuple(times.tolist()))

    def is_disproved(self, grid: Grid) -> Mask:
        return grid.during(merged(interval for _, interval in self.disproved))

    def disproof_slices(self, grid: Grid) -> Iterator[Slice]:
        for cause in sorted({cause for cause, _ in self.disproved}):
            pieces = grid.during(merged(each for its, each in self.disproved if its == cause))
            yield from grid.slices(pieces, None, "stuck", self.signal.name, basis=cause)

    def bends(self, window: Window) -> Times:
        """The instants at which its rate changes course."""
        times = self.trace.times
        unknown = [*self.frozen, *self.unused, *(each for _, each in self.disproved)]
        bends = [times, np.array(unknown, np.int64).ravel()]
        if self.signal.is_held and not self.signal.is_cumulative:
            expiries = self._expiries(window)
            bends.append(self._ends_of_rest() - 1)
            bends.append(expiries[expiries < np.append(times[1:], np.iinfo(np.int64).max)])
        return np.concatenate(bends)

    def sampled(self, grid: Grid) -> Rate:
        """Periodic readings joined by straight lines, or on-change ones held."""
        times, values = self.trace
        if not len(times):
            return self._until_disproved(grid, Rate.unknown(grid))
        steps = grid.steps(times)
        if self.signal.is_held:
            held = (steps >= 0) & (grid.starts < self._expiries(grid.window)[steps])
            at_rest = (values == 0) & (self._next_ends() > times + self.signal.max_gap_ms)
            rate = Rate.steady(values[steps])._replace(at_rest=at_rest[steps]).only(held)
        else:
            # The last place serves before the first reading and after the last.
            joined = np.append(np.diff(times) <= self.signal.max_gap_ms, False)
            at_edges = np.interp(grid.edges, times, values)
            rate = Rate.steady(at_edges[:-1])._replace(closing=at_edges[1:]).only(joined[steps])
            alone = ~(joined | np.roll(joined, 1))[steps] & (times[steps] == grid.starts)
            rate = rate._replace(lone=np.where(alone, values[steps], np.nan))
        if self.frozen or self.disproved or self.unused:
            unknown = grid.during(merged([*self.frozen, *self.unused]))
            rate = rate.only(~unknown & ~self.is_disproved(grid))
        return self._until_disproved(grid, rate)

    def _until_disproved(self, grid: Grid, rate: Rate) -> Rate:
        """Silence after an on-change zero is no rest from where that is disproved.

        The last instant of the rest is given as a measured zero, so that a new gap opens there.
        """
        if not (self.disproved and self.signal.is_held):
            return rate
        is_last = np.isin(grid.ends, self._ends_of_rest()) & ~self.is_disproved(grid)
        rate = rate.otherwise(Rate.steady(np.where(is_last, 0, np.nan)))
        return rate._replace(at_rest=rate.at_rest & ~is_last)

    def _ends_of_rest(self) -> Times:
        starts = [start for cause, (start, _) in self.disproved if cause in ("way", "work")]
        return np.array(starts, np.int64)

    def counted(self, grid: Grid) -> "Steps":
        """A counter's or position's gain, spread evenly over each step."""
        times, values = self.trace
        if len(times) < 2:
            times, values = np.array([-2, -1]), np.zeros(2)
        gains = np.maximum(gain(self.signal, values[:-1], values[1:]), 0)
        gains[inside(times[:-1], self.breaks)] = np.nan
        steps = grid.steps(times)
        lengths = np.append(np.diff(times), 1)[steps]
        rates = np.append(gains, np.nan)[steps] * HOUR_MS / lengths
        return Steps(
            steps,
            np.where(self.is_disproved(grid), np.nan, rates),
            lengths,
            inside(times, self.catch_ups)[steps],
        )

    def _expiries(self, window: Window) -> Times:
        lapses = np.minimum(self.trace.times + self.signal.max_gap_ms, window.newest_fact_ms)
        return np.minimum(lapses, self._next_ends())

    def _next_ends(self) -> Times:
        ends = np.array([*self.ends, np.iinfo(np.int64).max], np.int64)
        return ends[ends.searchsorted(self.trace.times, "right")]


class Steps(NamedTuple):
    """Per piece, the step between two readings that it lies in."""

    number: Indices
    rate: Floats
    length_ms: Times
    is_catch_up: Mask

    def total(self, values: Floats | Mask) -> Floats:
        """Per piece, the sum over its step."""
        return np.bincount(self.number + 1, values).astype(float)[self.number + 1]


def _disproved(
    sensors: Sensors, signal: Signal, times: Times, during: Interval
) -> tuple[tuple[str, Interval], ...]:
    """The steps that touch a disproved reading, as intervals from reading to reading."""
    found, gap_ms = [], signal.max_gap_ms
    for episode in sensors.episodes(signal, "disproved", during[0] - gap_ms, during[1] + gap_ms):
        start_ms, end_ms, cause = *episode[:2], json.loads(episode.detail)
        if signal.is_held and not signal.is_cumulative:
            found.append((cause, (start_ms, end_ms)))
            continue
        # Only a rate's fall to zero is part of the fault.
        is_sound = signal.is_cumulative or cause == "steady"
        first = np.searchsorted(times, start_ms, "right" if is_sound else "left") - 1
        last = np.searchsorted(times, end_ms, "left" if signal.is_cumulative else "right")
        if first >= 0 and start_ms - times[first] <= gap_ms:
            start_ms = int(times[first])
        if last < len(times) and times[last] - end_ms <= gap_ms:
            end_ms = int(times[last])
        found.append((cause, (start_ms, end_ms)))
    if signal.role == "counter" and len(times):
        found += _closing_steps(sensors, signal, times)
    return tuple(found)


def _closing_steps(sensors: Sensors, counter: Signal, times: Times) -> list[tuple[str, Interval]]:
    """The step that ends a disproved stand may hold what was burnt in it, so it is not counted."""
    found = []
    for start_ms, end_ms in sensors.stands(counter, int(times[0]), int(times[-1])):
        last = np.searchsorted(times, end_ms, "right")
        if last == len(times) or times[last - 1] != end_ms:
            continue
        if verdicts := sensors.episodes(counter, "disproved", start_ms + 1, end_ms - 1):
            found.append((json.loads(verdicts[-1].detail), (end_ms, int(times[last]))))
    return found


def first_known(grid: Grid, rates: Iterable[Rate]) -> Rate:
    best = None
    for rate in rates:
        best = rate if best is None else best.otherwise(rate)
    return best or Rate.unknown(grid)


def entered(grid: Grid, amounts: Iterable[tuple[int, int, float]]) -> Rate:
    """Each (start, end, amount) spread evenly. Where two overlap, the later to start holds."""
    values = np.full(len(grid), np.nan)
    for start_ms, end_ms, amount in sorted(amounts, key=lambda e: (e[0], -e[1], e[2])):
        first, after = np.searchsorted(grid.starts, (start_ms, end_ms))
        values[first:after] = amount * HOUR_MS / (end_ms - start_ms)
    return Rate.steady(values)


def across_gaps(sensors: Sensors, hours: Interval) -> Interval:
    """The hours, widened to the whole of each counter or position gap that their ends lie in."""
    intervals = [hours]
    for signal in sensors.signals:
        if not signal.is_cumulative:
            continue
        for edge in hours:
            before, after = sensors.accepted(signal, edge, -1), sensors.accepted(signal, edge, 1)
            if len(sensors.at(signal, edge).times) and not sensors.drops(signal, edge, edge):
                steps = [(before, edge), (edge, after)]
            else:
                steps = [(before, after)]
            intervals += [
                (start, end)
                for start, end in steps
                if start is not None and end is not None and end - start <= LONGEST_SHAPED_GAP_MS
            ]
    return merged(intervals)[0]

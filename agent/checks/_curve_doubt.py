"""Fuel that is out of line with the ship's own fuel curve: days far under it, or a lasting step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from agent.checks._unit_steps import unit_hint
from agent.checks.context import CheckContext
from agent.checks.phrases import lasting, listed, when
from agent.checks.rules import finding
from agent.ledger._false_zeros import confirms_zero, false_zeros
from agent.ledger._fuel_curve import LEARNING_MS, Curve, Curves, drives, weighted_median
from agent.ledger._history import History, Hours, State
from agent.ledger._time_set import TimeSet
from agent.ledger.arrays import Floats, Mask, inside, true_runs
from agent.ledger.facts import event_log
from agent.ledger.screening._levels import WAY_KN
from agent.ledger.signals import idle_kg_per_h
from schemas.events import Consumption, Entry
from schemas.events.fuel import ShorePower
from schemas.records import Finding
from schemas.ship.consumers import Consumer
from schemas.times import DAY_MS, HOUR_MS

_FOLLOWING_MS = 7 * DAY_MS
_WEEK_MS = 7 * DAY_MS
_WATCH_MS = 6 * HOUR_MS
_LEAST_HISTORY_H = 24
_LEAST_SPEED_KN = 5  # a current can carry her more slowly
_ALWAYS = 0.95
_BACK_IN_LINE_H = 24
_UNDER = 0.72
_TOO_LOW = ((0.2, 8), (0.5, 18), (0.62, 48))  # a share of the curve, and for how many hours
# The second is times fuel_rate_factor. Two days of heavy weather can lie in three noon entries.
_TOO_HIGH = ((3.5, 8), (1.1, 73))
_OUTLASTS_WEATHER = (60, 5 * DAY_MS)  # fewer hours of that step do, if they span so long
_NOTABLE_H = 8
_SLOWING_H = 3
_TOWED_SHARE = 0.7  # of her speed before the engine stopped


class _Watch(NamedTuple):
    """The judged hours among six, with the least and the most that are usual for them."""

    start_ms: int
    end_ms: int
    hours: float
    burnt_kg: float
    usual_kg: float
    of_least: float
    of_most: float


@dataclass
class _Run:
    """Watches that are out of line to one side. Meanwhile the curve learns nothing."""

    as_of_ms: int
    is_low: bool
    watches: list[_Watch] = field(default_factory=list)
    in_line_h: float = 0


def check(case: CheckContext) -> Iterator[Finding]:
    if not case.stretches:
        return
    start_ms = case._compared_since_ms
    end_ms = min(case.stretches[-1].end_ms + _FOLLOWING_MS, case.facts[1])
    hours = case.curves.history.between(start_ms - start_ms % DAY_MS, end_ms)
    replaced = list(false_zeros(case.connection, case.curves, (start_ms, end_ms)))
    entries = event_log.entries(case.connection, start_ms, end_ms)
    for consumer in case.ship.consumers:
        judge = _Judge(case.curves, consumer)
        is_judged = (hours.sound_hours[judge.row] > 0) & (hours.state != State.UNKNOWN)
        for zero in (each.hours for each in replaced if each.consumer == consumer.id):
            is_judged &= (hours.starts < zero.starts[0]) | (hours.starts >= zero.ends[-1])
        its = hours.only(is_judged & ~_rightly_stopped(case, consumer, hours, entries))
        for run in _runs(judge, its, case.limits.fuel_rate_factor):
            yield from _findings(case, consumer, run)


def _rightly_stopped(
    case: CheckContext, consumer: Consumer, hours: Hours, entries: Sequence[Entry]
) -> Mask:
    """The hours on shore power, under sail or in tow, and those whose zero the crew confirms."""
    rates = hours.kg_per_h[case.curves.history.rows[consumer.id]]
    is_metered = any(consumer.id in each.consumers for each in case.sensors.signals)
    is_generator = consumer.kind == "auxiliary_engine"
    stated = TimeSet(
        (each.start, each.time)
        for each in entries
        if (is_generator and isinstance(each, ShorePower))
        or (is_metered and confirms_zero(each, consumer.id))
    )
    found = inside(hours.starts, stated.intervals)
    if not drives(case.ship, consumer):
        return found
    speed_kn = np.nan_to_num(hours.speed_kn)
    for first, after in zip(*true_runs(rates <= idle_kg_per_h(consumer)), strict=True):
        its = slice(first, after)
        before_kn = speed_kn[max(first - _SLOWING_H, 0) : first].max(initial=0)
        is_towed = speed_kn[its].max() <= min(WAY_KN, _TOWED_SHARE * before_kn)
        # Even a ship with sails comes into port under power.
        is_sailed = case.ship.ship.sails_or_battery and State.ALONGSIDE not in hours.state[its]
        found[its] |= is_towed or is_sailed
    return found


class _Judge:
    """Holds one consumer against her curve, allowing for what the others of its kind do."""

    def __init__(self, curves: Curves, consumer: Consumer) -> None:
        history: History = curves.history
        self.row, self._curves, self._consumer = history.rows[consumer.id], curves, consumer
        self._drives = drives(history.ship, consumer)
        self._group = [each.id for each in history.ship.consumers if each.kind == consumer.kind]
        self._rows = [history.rows[each] for each in self._group]
        self._steady: dict[int, list[State]] = {}

    def as_of(self, day_ms: int) -> tuple[int, int]:
        """From when until when that day's curve serves: a week, once it has enough hours."""
        week_ms = day_ms - day_ms % _WEEK_MS
        is_enough = self._curves.before(self._consumer.id, week_ms).sound_hours >= 2 * 7 * 24
        return (week_ms, week_ms + _WEEK_MS) if is_enough else (day_ms, day_ms + DAY_MS)

    def watches(self, day: Hours, as_of_ms: int) -> Iterator[_Watch]:
        day = day.only(np.isin(day.state, self._steady_states(as_of_ms)))
        if self._drives:
            day = day.only(~(day.speed_kn < _LEAST_SPEED_KN))
        elif self._consumer.kind != "auxiliary_engine":  # it may be off for a whole voyage
            day = day.only(day.kg_per_h[self.row] > 0)
        if not len(day.state):
            return
        curve = self._curves.before(self._consumer.id, as_of_ms)
        usual, rates = np.nan_to_num(curve.learnt(day)), day.kg_per_h[self.row]
        least, most = self._bounds(curve, day, usual)
        others = self._others_beyond_usual(day, as_of_ms)
        high, low = rates + np.maximum(others, 0), rates + np.minimum(others, 0)
        columns = (np.ones(len(rates)), rates, usual, least, most, high, low)
        numbers = day.starts // _WATCH_MS
        firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
        sums = [np.add.reduceat(each * day.sound_hours[self.row], firsts) for each in columns]
        ends = day.ends[np.append(firsts[1:], 0) - 1]
        rows = zip(*(each.tolist() for each in (day.starts[firsts], ends, *sums)), strict=True)
        for start_ms, end_ms, hours, kg, usual_kg, least_kg, most_kg, high_kg, low_kg in rows:
            if least_kg > 0:
                shares = high_kg / least_kg, low_kg / most_kg
                yield _Watch(start_ms, end_ms, hours, kg, usual_kg, *shares)

    def _steady_states(self, as_of_ms: int) -> list[State]:
        """Those in which one of its kind has nearly always run: no batteries or shore power."""
        if as_of_ms not in self._steady:
            past = self._curves.history.between(as_of_ms - LEARNING_MS, as_of_ms)
            if self._drives:
                past = past.only(~(past.speed_kn < _LEAST_SPEED_KN))
            sound, is_running = past.sound_hours[self.row], past.kg_per_h[self._rows].any(axis=0)
            is_generator = self._consumer.kind == "auxiliary_engine"
            self._steady[as_of_ms] = [
                state
                for state in (State if is_generator else [State.UNDER_WAY])
                if (hours := sound[past.state == state].sum()) >= _LEAST_HISTORY_H
                and sound[(past.state == state) & is_running].sum() >= _ALWAYS * hours
            ]
        return self._steady[as_of_ms]

    def _bounds(self, curve: Curve, day: Hours, usual: Floats) -> tuple[Floats, Floats]:
        """The least and the most that the curve can be read to say."""
        if not self._drives:
            if curve.consumer.kind != "auxiliary_engine":  # cargo heating, pumping, inerting
                return 0.03 * usual, 30 * usual
            is_sailing = day.state == State.UNDER_WAY
            return usual * np.where(is_sailing, 0.7, 0.25), usual * np.where(is_sailing, 2, 4)
        least, most = 0.3 * usual, 2 * usual
        if len(curve.knots):
            its = ~np.isnan(day.speed_kn)
            # One knot may have been sailed in one storm only, so the cube law has a say too.
            knots = np.minimum(day.speed_kn[its], curve.knots[-1] + 0.5)
            by_cube = curve.level * curve.shape(knots)
            least[its] = np.minimum(np.minimum(usual[its], curve.at_speed(knots)), by_cube)
            knots = np.maximum(day.speed_kn[its], curve.knots[0])
            most[its] = np.maximum(usual[its], curve.level * curve.shape(knots))
        return least, most

    def _others_beyond_usual(self, day: Hours, as_of_ms: int) -> Floats:
        """What the others of its kind burnt more than usual, where they may have taken over."""
        beyond = np.zeros(len(day.state))
        for other, row in zip(self._group, self._rows, strict=True):
            if row != self.row:
                usual = self._curves.before(other, as_of_ms).learnt(day)
                beyond += np.nan_to_num(day.kg_per_h[row] - usual)
        if not self._drives:
            return beyond
        rates = day.kg_per_h[self._rows]
        is_one_stopped = rates.min(axis=0) <= 0.25 * rates.max(axis=0)  # for most of an entry
        return np.where(is_one_stopped, 1.5 * beyond, 0)


def _runs(judge: _Judge, hours: Hours, factor: float) -> Iterator[_Run]:
    run: _Run | None = None
    first = 0
    while first < len(hours.starts):
        day_ms = int(hours.starts[first] - hours.starts[first] % DAY_MS)
        as_of_ms, until_ms = judge.as_of(day_ms)
        after = int(hours.starts.searchsorted(until_ms))
        days, first = hours.only(slice(first, after)), after
        as_of_ms = run.as_of_ms if run else as_of_ms
        for watch in judge.watches(days, as_of_ms):
            is_low = watch.of_least < _UNDER
            if is_low or watch.of_most > factor:
                if run and run.is_low != is_low:
                    yield run
                    run = None
                run = run or _Run(as_of_ms, is_low)
                run.watches.append(watch)
                run.in_line_h = 0
            elif run:
                run.in_line_h += watch.hours
                if run.in_line_h >= _BACK_IN_LINE_H:
                    yield run
                    run = None
    if run:
        yield run


def _findings(case: CheckContext, consumer: Consumer, run: _Run) -> Iterator[Finding]:
    columns = zip(*run.watches, strict=True)
    _, _, hours, burnt_kg, usual_kg, of_least, of_most = map(np.array, columns)
    if run.is_low:
        is_grave = any(hours[of_least < share].sum() >= least_h for share, least_h in _TOO_LOW)
    else:
        (far, far_h), (step, step_h) = _TOO_HIGH
        over = [e for e in run.watches if e.of_most > step * case.limits.fuel_rate_factor]
        over_h, (fewer_h, span_ms) = sum(each.hours for each in over), _OUTLASTS_WEATHER
        is_step = over_h >= step_h or (
            over_h >= fewer_h and over[-1].end_ms - over[0].start_ms >= span_ms
        )
        is_grave = is_step or hours[of_most > far].sum() >= far_h
    if not is_grave and (run.is_low or hours.sum() < _NOTABLE_H):
        return
    start_ms, end_ms = run.watches[0].start_ms, run.watches[-1].end_ms
    entries = [
        each
        for each in case.events(Consumption)
        if each.consumer == consumer.id and each.start < end_ms and start_ms < each.time
    ]
    if any(each.overrides and each.start <= start_ms and end_ms <= each.time for each in entries):
        return  # the crew has had the last word
    factor = weighted_median(burnt_kg / np.maximum(usual_kg, 1e-9), hours)
    message = (
        f"From {when(start_ms)}, {case.ship.consumer_name(consumer.id)} burnt "
        f"{burnt_kg.sum() / 1000:,.2f} t in {lasting(hours.sum() * HOUR_MS)}, where the ship's "
        f"own fuel curve gives {usual_kg.sum() / 1000:,.2f} t: {factor:,.3g} times as much. It "
        "counts as it stands."
    )
    if run.is_low and (stopped := _stopped_fuels(case, consumer, start_ms, end_ms)):
        message += f" Look first at its meter for {listed(stopped)}, which showed nothing."
    elif is_grave and (hint := unit_hint(factor)):
        message += f" {hint}"
    meters = [
        each.name
        for each in case.sensors.signals
        if consumer.id in each.consumer.split("+") and each.role in ("counter", "flow", "power")
    ]
    yield finding(
        "fuel_rate_low" if run.is_low else "fuel_rate_high",
        *(start_ms, end_ms, message, [*meters, *(each.identity for each in entries)]),
        severity=None if is_grave else "info",
        fuel_at_stake_t=(burnt_kg.sum() - usual_kg.sum()) / 1000,
    )


def _stopped_fuels(case: CheckContext, consumer: Consumer, start_ms: int, end_ms: int) -> list[str]:
    """Of a consumer that went on burning one metered fuel, those that it showed nothing of."""
    metered = {e.fuel for e in case.sensors.signals if consumer.id in e.consumers and e.fuel}
    burnt = {
        line.fuel
        for each in case.stretches
        if start_ms + _WATCH_MS <= each.start_ms and each.end_ms <= end_ms - _WATCH_MS
        for line in each.fuel
        if line.consumer == consumer.id and line.basis != "estimated" and line.fuel_kg > 0
    }
    return sorted(metered - burnt) if burnt and burnt <= metered else []

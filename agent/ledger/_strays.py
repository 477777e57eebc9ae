"""Readings at either end of the ledger whose time is far from that of every other fact."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, and_, exists, func, select, true

from agent.ledger.arrays import Interval
from agent.ledger.facts.archived import ArchiveMissingError
from agent.ledger.facts.readings import Readings
from agent.ledger.tables import blocks, events, series
from schemas.events import _ANNOTATIONS
from schemas.events._charters import CHARTER_TYPES
from schemas.times import DAY_MS, HOUR_MS

_FAR_MS = 90 * DAY_MS
_NEAR_MS = 7 * DAY_MS  # from here to far, only one instant of a busy series can be stray
_BUSY_READINGS = 100
_TOGETHER_MS = HOUR_MS
_MOST_STRAYS = 20
_MOST_FALLS = 0.02  # of the steps of a counter
_LEAST_READINGS = 6  # a series with fewer may be a counter that is seldom read
# A charter may have begun years before the ledger, which then owes no fuel for that time.
_IN_FORCE = and_(events.c.in_force == true(), events.c.type.not_in([*_ANNOTATIONS, *CHARTER_TYPES]))
_EXTENT = select(
    select(func.min(series.c.first_ms)).scalar_subquery(),
    select(func.min(events.c.start_ms)).where(_IN_FORCE).scalar_subquery(),
    select(func.max(series.c.last_ms)).scalar_subquery(),
    select(func.max(events.c.time_ms)).where(_IN_FORCE).scalar_subquery(),
)


class Stray(NamedTuple):
    series: str
    time_ms: int


def stray_readings(connection: Connection) -> list[Stray]:
    return without_strays(connection, extent(connection) or (0, 0))[1]


def extent(connection: Connection) -> Interval | None:
    """The times of the oldest and the newest fact, stray or not."""
    ends = connection.execute(_EXTENT).one()
    firsts, lasts = ([each for each in pair if each is not None] for pair in (ends[:2], ends[2:]))
    return (min(firsts), max(lasts)) if firsts else None


def without_strays(connection: Connection, whole: Interval) -> tuple[Interval, list[Stray]]:
    """The time from the first fact that is no stray to the last, and the strays outside it."""
    if whole[1] - whole[0] <= _NEAR_MS:
        return whole, []
    start_ms, early = _inwards(connection, whole[0], 1)
    end_ms, late = _inwards(connection, whole[1], -1)
    return (start_ms, end_ms), early + late


def _inwards(connection: Connection, end_ms: int, direction: int) -> tuple[int, list[Stray]]:
    """From one end, the first fact with company, and the lone readings on the way to it."""
    if _is_plainly_in_company(connection, end_ms, direction):
        return end_ms, []
    readings, time_ms = Readings(connection), end_ms
    strays: list[Stray] = []
    step = readings.after if direction > 0 else readings.before
    try:
        for _ in range(_MOST_STRAYS + 1):
            event_ms = _event_from(connection, time_ms, direction)
            beyond_ms = time_ms + direction * _TOGETHER_MS
            others = [event_ms, *(step(name, beyond_ms) for name in readings.series)]
            apart = [abs(each - time_ms) for each in others if each is not None]
            if not apart:
                break
            if min(apart) <= _NEAR_MS:
                return time_ms, strays
            first_ms, last_ms = sorted((time_ms, beyond_ms))
            lone = [
                Stray(name, each)
                for name in readings.series
                for each in readings.load(name, first_ms, last_ms + 1)[0].tolist()
            ]
            if not lone:  # an event
                return time_ms, strays
            counts = {each.series: readings.series[each.series].readings for each in lone}
            if len({each.time_ms for each in lone}) > _MOST_STRAYS or (
                max(counts.values()) < _LEAST_READINGS
            ):
                return time_ms, strays
            if min(apart) <= _FAR_MS and (
                len({each.time_ms for each in lone}) > 1
                or min(counts.values()) < _BUSY_READINGS
                or any(_counts_on(readings, each, direction) for each in lone)
            ):
                return time_ms, strays
            strays += lone
            time_ms += direction * min(apart)
    except ArchiveMissingError:
        pass
    return end_ms, []


def _counts_on(readings: Readings, lone: Stray, direction: int) -> bool:
    """Whether the series is a counter to which the reading fits, as after a long outage."""
    step = readings.after if direction > 0 else readings.before
    next_ms = step(lone.series, lone.time_ms) or lone.time_ms
    first_ms, last_ms = sorted((lone.time_ms, next_ms + direction * _NEAR_MS))
    values = readings.load(lone.series, first_ms, last_ms + 1)[1]
    gains = np.diff(values)
    its_gain, others = (gains[0], gains[1:]) if direction > 0 else (gains[-1], gains[:-1])
    is_counter = values[-1] > values[0] and np.sum(others < 0) <= _MOST_FALLS * len(others)
    return bool(is_counter and its_gain >= 0)


def _is_plainly_in_company(connection: Connection, time_ms: int, direction: int) -> bool:
    """Whether the ends of the blocks show a reading near, which saves opening any."""
    low_ms, high_ms = sorted(
        (time_ms + direction * (_TOGETHER_MS + 1), time_ms + direction * _NEAR_MS)
    )
    its = blocks.c.series_id.in_(select(series.c.id))
    starts_near = and_(its, blocks.c.first_ms.between(low_ms, high_ms))
    ends_near = and_(
        its,
        blocks.c.first_ms.between(time_ms - _NEAR_MS, high_ms),
        blocks.c.last_ms.between(low_ms, high_ms),
    )
    return any(connection.scalar(select(exists().where(e))) for e in (starts_near, ends_near))


def _event_from(connection: Connection, time_ms: int, direction: int) -> int | None:
    """The first instant of an event, from that time on or back."""
    if direction > 0:
        query = select(func.min(events.c.start_ms)).where(events.c.start_ms >= time_ms)
    else:
        query = select(func.max(events.c.time_ms)).where(events.c.time_ms <= time_ms)
    found: int | None = connection.scalar(query.where(_IN_FORCE))
    return found

"""Every distinct reading, as it arrived, in blocks of one series that do not overlap in time.

Two different values for one instant are both kept, the lower first.
"""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from agent.ledger.arrays import Floats, Interval, Times
from agent.ledger.database import insert_rows
from agent.ledger.facts import archived
from agent.ledger.facts._given_runs import as_pairs, disown
from agent.ledger.facts.blocks import pack, unpack
from agent.ledger.tables import blocks, series

_BLOCK_READINGS = 4096
_BLOCKS_AT_HAND = 3
_NO_BLOCK = -1
_NONE: tuple[Times, Floats] = (np.empty(0, np.int64), np.empty(0))

_OF_SERIES = blocks.c.series_id == bindparam("series")
_FIRST = blocks.c.first_ms
_AT_OR_BEFORE = select(func.max(_FIRST)).where(_OF_SERIES, bindparam("start") >= _FIRST)
_AFTER = select(func.min(_FIRST)).where(_OF_SERIES, bindparam("start") < _FIRST)
_TOUCHING = (
    select(_FIRST)
    .where(
        _OF_SERIES,
        func.coalesce(_AT_OR_BEFORE.correlate(None).scalar_subquery(), -1) <= _FIRST,
        bindparam("end") > _FIRST,
    )
    .order_by(_FIRST)
)
_OVERLAPPING = _TOUCHING.where(blocks.c.last_ms >= bindparam("start"))
_DATA = select(blocks.c.data).where(_OF_SERIES, bindparam("start") == _FIRST)
_REMOVE = delete(blocks).where(_OF_SERIES, blocks.c.first_ms == bindparam("start"))


class Series(NamedTuple):
    id: int
    name: str
    first_ms: int
    last_ms: int
    readings: int


class Readings:
    """The stored readings, as one transaction sees them."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._block = lru_cache(maxsize=64)(partial(_read_block, connection))
        self._at_hand: dict[str, tuple[Times, Floats]] = {}  # the blocks last loaded, joined
        self.series = {row.name: Series(*row) for row in connection.execute(select(series))}

    def load(self, name: str, start_ms: int, end_ms: int) -> tuple[Times, Floats]:
        """The readings from `start_ms` up to but not including `end_ms`."""
        known = self.series.get(name)
        if known is None or known.last_ms < start_ms or known.first_ms >= end_ms:
            return _NONE
        start_ms, end_ms = max(start_ms, known.first_ms), min(end_ms, known.last_ms + 1)
        times, values = self._at_hand.get(name, _NONE)
        if not len(times) or start_ms < times[0] or end_ms > times[-1] + 1:
            place = {"series": known.id, "start": start_ms, "end": end_ms}
            firsts = self._connection.scalars(_OVERLAPPING, place).all()
            times, values = _joined([self._block(known.id, first) for first in firsts])
            if len(firsts) <= _BLOCKS_AT_HAND:
                self._at_hand[name] = times, values
        first, after = np.searchsorted(times, (start_ms, end_ms))
        return times[first:after], values[first:after]

    def by_block(self, name: str, start_ms: int, end_ms: int) -> Iterator[tuple[Times, Floats]]:
        """The same readings as `load` gives, one block at a time."""
        place = {"series": self.series[name].id, "start": start_ms, "end": end_ms}
        for first_ms in self._connection.scalars(_OVERLAPPING, place).all():
            times, values = _read_block(self._connection, self.series[name].id, first_ms)
            first, after = np.searchsorted(times, (start_ms, end_ms))
            yield times[first:after], values[first:after]

    def count(self, name: str, during: Interval) -> int:
        """The number of readings in that time, both ends included. Opens only the end blocks."""
        start_ms, after_ms = during[0], during[1] + 1
        whole = select(func.min(_FIRST), func.max(blocks.c.last_ms), func.sum(blocks.c.readings))
        inside = whole.where(_OF_SERIES, _FIRST.between(*during), blocks.c.last_ms < after_ms)
        rows = self._connection.execute(inside, {"series": self.series[name].id})
        first_ms, last_ms, count = rows.one()
        if count is None:
            return len(self.load(name, start_ms, after_ms)[0])
        ends = self.load(name, start_ms, first_ms), self.load(name, last_ms + 1, after_ms)
        return int(count) + sum(len(times) for times, _ in ends)

    def before(self, name: str, time_ms: int) -> int | None:
        """The time of the last reading before that instant."""
        known = self.series.get(name)
        if known is None or known.first_ms >= time_ms:
            return None
        if known.last_ms < time_ms:
            return known.last_ms
        times, _ = self._at_hand.get(name, _NONE)
        if len(times) and times[0] < time_ms <= times[-1]:
            return int(times[np.searchsorted(times, time_ms) - 1])
        first = self._connection.scalar(_AT_OR_BEFORE, {"series": known.id, "start": time_ms - 1})
        times, _ = self._block(known.id, first)
        return int(times[np.searchsorted(times, time_ms) - 1])

    def after(self, name: str, time_ms: int) -> int | None:
        """The time of the first reading after that instant."""
        known = self.series.get(name)
        if known is None or known.last_ms <= time_ms:
            return None
        if known.first_ms > time_ms:
            return known.first_ms
        times, _ = self._at_hand.get(name, _NONE)
        if len(times) and times[0] <= time_ms < times[-1]:
            return int(times[np.searchsorted(times, time_ms, "right")])
        place = {"series": known.id, "start": time_ms}
        times, _ = self._block(known.id, self._connection.scalar(_AT_OR_BEFORE, place))
        if times[-1] > time_ms:
            return int(times[np.searchsorted(times, time_ms, "right")])
        following: int | None = self._connection.scalar(_AFTER, place)
        return following

    def reach(self, start_ms: int, end_ms: int, count: int, name: str | None = None) -> int:
        """About when `count` readings, of one series or of all, have passed since `start_ms`."""
        query = select(_FIRST, blocks.c.readings).where(_FIRST.between(start_ms, end_ms))
        if name in self.series:
            query = query.where(blocks.c.series_id == self.series[name].id)
        with self._connection.execute(query.order_by(_FIRST)) as rows:
            for first_ms, readings in rows:
                if (count := count - readings) < 0:
                    return int(first_ms)
        return end_ms

    def add(self, name: str, times: Times, values: Floats) -> tuple[Times, Floats]:
        """Store readings in any order, and give those that were not there before."""
        times, values, _ = _distinct(times, values + 0.0)  # the sum turns −0 into 0
        known = self.series.get(name) or self._new_series(name, int(times[0]))
        firsts = self._touching(known, int(times[0]), int(times[-1]) + 1)
        bounds = [0, *np.searchsorted(times, firsts[1:]).tolist(), len(times)]
        added, their_values = _joined(
            [
                self._merge(known, first, times[start:end], values[start:end])
                for first, start, end in zip(
                    firsts or [_NO_BLOCK], bounds, bounds[1:], strict=False
                )
                if start < end
            ]
        )
        if len(added):
            disown(self._connection, name, added, their_values)
            self._block.cache_clear()
            self._at_hand.clear()
            self.series[name] = known = known._replace(
                first_ms=min(known.first_ms, int(added[0])),
                last_ms=max(known.last_ms, int(added[-1])),
                readings=known.readings + len(added),
            )
            self._connection.execute(update(series).where(series.c.id == known.id), known._asdict())
        return added, their_values

    def remove(self, name: str, times: Times, values: Floats) -> tuple[Times, Floats]:
        """Take out those sorted readings, and give the ones that were there."""
        known, gone = self.series.get(name), []
        if known is None or not len(times):
            return _NONE
        for first_ms in self._touching(known, int(times[0]), int(times[-1]) + 1):
            old_times, old_values = _read_block(self._connection, known.id, first_ms)
            leaves = np.isin(as_pairs(old_times, old_values), as_pairs(times, values))
            if leaves.any():
                gone.append((old_times[leaves], old_values[leaves]))
                self._connection.execute(_REMOVE, {"series": known.id, "start": first_ms})
                if len(left := old_times[~leaves]):
                    extent = int(left[0]), int(left[-1]), len(left)
                    row = known.id, *extent, pack(left, old_values[~leaves])
                    insert_rows(self._connection, blocks, [row])
        self._recount(known)
        return _joined(gone)

    def _recount(self, known: Series) -> None:
        """Bring a series' row into line with its blocks. One that has none is forgotten."""
        self._block.cache_clear()
        self._at_hand.clear()
        whole = select(func.min(_FIRST), func.max(blocks.c.last_ms), func.sum(blocks.c.readings))
        extent = self._connection.execute(whole.where(_OF_SERIES), {"series": known.id}).one()
        its = series.c.id == known.id
        if extent[0] is None:
            del self.series[known.name]
            self._connection.execute(delete(series).where(its))
        else:
            self.series[known.name] = known = Series(known.id, known.name, *extent)
            self._connection.execute(update(series).where(its), known._asdict())

    def _new_series(self, name: str, time_ms: int) -> Series:
        number = max((each.id for each in self.series.values()), default=0) + 1
        created = Series(number, name, time_ms, time_ms, 0)
        self._connection.execute(insert(series), created._asdict())
        return created

    def _merge(
        self, known: Series, first_ms: int, times: Times, values: Floats
    ) -> tuple[Times, Floats]:
        old = _NONE if first_ms == _NO_BLOCK else self._block(known.id, first_ms)
        times, values, origin = _distinct(*_joined([old, (times, values)]))
        is_new = origin >= len(old[0])
        if is_new.any():
            self._connection.execute(_REMOVE, {"series": known.id, "start": first_ms})
            rows = [
                (known.id, int(part[0]), int(part[-1]), len(part), pack(part, part_values))
                for part, part_values in _split(times, values, times[-1] >= known.last_ms)
            ]
            insert_rows(self._connection, blocks, rows)
        return times[is_new], values[is_new]

    def _touching(self, known: Series, start_ms: int, end_ms: int) -> list[int]:
        place = {"series": known.id, "start": start_ms, "end": max(end_ms, known.first_ms + 1)}
        return list(self._connection.scalars(_TOUCHING, place))


def _read_block(connection: Connection, series_id: int, first_ms: int) -> tuple[Times, Floats]:
    """Not a method: a cache of one would keep its object, and its blocks, until a collection."""
    data = connection.scalar(_DATA, {"series": series_id, "start": first_ms})
    return unpack(first_ms, archived.resolved(connection, data))


def _joined(parts: list[tuple[Times, Floats]]) -> tuple[Times, Floats]:
    times, values = zip(_NONE, *parts, strict=True)
    return np.concatenate(times), np.concatenate(values)


def _distinct(times: Times, values: Floats) -> tuple[Times, Floats, Times]:
    """In order and without repeats, with the first place at which each stood."""
    if (times[1:] > times[:-1]).all():
        return times, values, np.arange(len(times))
    order = np.lexsort((values, times))
    times, values = times[order], values[order]
    keep = np.append(True, (times[1:] != times[:-1]) | (values[1:] != values[:-1]))
    return times[keep], values[keep], order[keep]


def _split(times: Times, values: Floats, is_newest: bool) -> list[tuple[Times, Floats]]:
    """Full blocks at the growing end; equal ones elsewhere, so that late readings find room."""
    count = -(-len(times) // _BLOCK_READINGS)
    size = _BLOCK_READINGS if is_newest else -(-len(times) // count)
    cuts = np.unique(np.searchsorted(times, times[::size]))[1:]
    return list(zip(np.split(times, cuts), np.split(values, cuts), strict=True))

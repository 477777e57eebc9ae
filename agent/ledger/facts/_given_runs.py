"""The short form in which a run of readings is listed under the import that gave it.

A run of readings that had its time to itself is not written out a second time. Its row says "all
that the ledger holds from the first to the last", followed by any that came later and are not its.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select, update

from agent.ledger.arrays import Floats, Times
from agent.ledger.facts.blocks import pack, unpack
from agent.ledger.tables import given_readings

Pairs = NDArray[np.complex128]
"""Readings as time + value·i, which numpy sorts and compares as a whole."""

ALL_BUT = b"-"  # no packed block begins so


def as_pairs(times: Times, values: Floats) -> Pairs:
    pairs = np.empty(len(times), np.complex128)
    pairs.real, pairs.imag = times, values + 0.0  # the sum turns −0 into 0
    return pairs


def as_columns(pairs: Pairs) -> tuple[Times, Floats]:
    return pairs.real.astype(np.int64), pairs.imag.copy()


def without(pairs: Pairs, others: Pairs) -> Pairs:
    return pairs[~np.isin(pairs, others)] if len(pairs) and len(others) else pairs


def joined(parts: Iterable[Pairs]) -> Pairs:
    return np.concatenate([np.empty(0, np.complex128), *parts])


def disown(connection: Connection, series: str, times: Times, values: Floats) -> None:
    """Keep new readings, in order of time, out of the runs that were given before them."""
    run = given_readings.c
    overlap = run.series == series, run.last_ms >= int(times[0]), run.first_ms <= int(times[-1])
    rows = connection.execute(select(run.id, run.first_ms, run.last_ms, run.data).where(*overlap))
    for row_id, first_ms, last_ms, data in rows.all():
        inside = slice(*np.searchsorted(times, (first_ms, last_ms + 1)))
        if data.startswith(ALL_BUT) and len(new := as_pairs(times[inside], values[inside])):
            # A block is unpacked from its first time, so one reading of the run's start leads.
            others = np.append(first_ms, np.union1d(not_its(first_ms, data), new))
            data = ALL_BUT + pack(*as_columns(others))
            connection.execute(update(given_readings).where(run.id == row_id).values(data=data))


def not_its(first_ms: int, data: bytes) -> Pairs:
    packed = data.removeprefix(ALL_BUT)
    return as_pairs(*unpack(first_ms, packed))[1:] if packed else joined(())

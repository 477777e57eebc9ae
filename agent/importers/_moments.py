"""A sensor log's rows with their times and readings: one by one, or a clean run at once."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from agent.ledger.arrays import Floats, Times
from agent.spreadsheets.rows import Row, _Lines


class Moment(NamedTuple):
    row: Row
    time_ms: int
    is_ships_time: bool  # its time names no zone
    readings: dict[str, float]  # by series
    totals: dict[str, float]  # the totalisers that are above zero
    fault: str | None = None  # why some or all of the row cannot be used
    is_shifted: bool = False


class Run(Row):
    """The last row of a clean run, which stands for them all.

    The run goes on from a sound row that comes just before it. Its times rise by a few minutes at
    most, and each of its rows has every reading.
    """

    lines: _Lines
    before_ms: Times  # how long before the last each row is
    readings: Mapping[str, Floats]
    totals: Mapping[str, Floats]


def row_count(moment: Moment) -> int:
    return len(moment.row.before_ms) if isinstance(moment.row, Run) else 1


def one_by_one(moment: Moment, since: int = 0) -> Iterator[Moment]:
    """The rows that a moment stands for, from the one of that index."""
    if not isinstance(run := moment.row, Run):
        yield moment
        return
    for index in range(since, len(run.before_ms)):
        yield Moment(
            run.lines.row(index),
            moment.time_ms - int(run.before_ms[index]),
            moment.is_ships_time,
            {name: float(each[index]) for name, each in run.readings.items()},
            {name: float(each[index]) for name, each in run.totals.items() if each[index]},
        )

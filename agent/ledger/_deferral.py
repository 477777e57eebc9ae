"""The putting off of settling while readings merely stream in, to spare the flash card.

Settling rewrites the newest block of every series and the newest slices, however little has come.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from agent.ledger import settling, tables
from agent.ledger.book import Ledger
from schemas.times import DAY_MS, SECOND_MS

LONGEST_S = 600

_TALLY = select(
    *(
        select(each).scalar_subquery()
        for each in (
            func.max(tables.events.c.id),
            func.count(tables.series.c.id),
            func.count(tables.imports.c.number),
            func.count(tables.imports.c.withdrawal),
        )
    )
)


class _Extent(NamedTuple):
    newest_ms: int
    others: tuple[int, ...]  # all that the mere passing of some minutes leaves as it is


class Deferral:
    """The rule for one agent. The ship's time counts as well as the timer's, for a replay."""

    def __init__(self, ledger: Ledger, timer: Callable[[], float] = time.monotonic) -> None:
        self._ledger, self._timer = ledger, timer
        self._settled: _Extent | None = None
        self._settled_at = 0.0

    def note_settled(self) -> None:
        with self._ledger.database.reading() as connection:
            self._settled, self._settled_at = _extent(connection), self._timer()

    def can_wait(self) -> bool:
        """Whether only a few minutes of readings have come. They are filed to see, and put back."""
        settled = self._settled
        if settled is None or self._timer() - self._settled_at >= LONGEST_S:
            return False
        with self._ledger.database.writing() as connection:
            settling.file_facts(connection)
            found = None if settling.has_unfiled_facts(connection) else _extent(connection)
            connection.rollback()
        if found is None or found.others != settled.others:
            return False
        return 0 <= found.newest_ms - settled.newest_ms < LONGEST_S * SECOND_MS


def _extent(connection: Connection) -> _Extent:
    oldest_ms, newest_ms = settling.span(connection) or (0, 0)
    return _Extent(newest_ms, (*connection.execute(_TALLY).one(), oldest_ms, newest_ms // DAY_MS))

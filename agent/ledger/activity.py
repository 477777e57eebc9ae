"""The watcher that tells whether the facts have changed, whichever process stored them."""

import time
from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import Integer, func, literal_column, select

from agent.ledger import settling, tables
from agent.ledger.book import Ledger
from agent.ledger.facts import journal
from schemas.times import DAY_MS

_PAUSE_S = 1.8  # longer than intake takes to store a stream that has stopped
_BACKLOG_FACTS_PER_S = 1000  # more than a ship's sensors send
_COUNTERS = select(
    select(func.max(tables.events.c.id)).scalar_subquery(),
    select(func.sum(tables.series.c.readings)).scalar_subquery(),
    select(func.max(tables.journal.c.id)).scalar_subquery(),
    literal_column(f"({journal._READINGS_SQL})", Integer),
    select(func.count(tables.imports.c.withdrawal)).scalar_subquery(),
)


class Snapshot(NamedTuple):
    """The extent of the facts at one poll."""

    version: tuple[int, ...] = (0, 0, 0, 0, 0)  # differs after any new fact
    last_event: int = 0
    amount: int = 0  # of facts, roughly
    oldest_ms: int = 0
    newest_ms: int = 0

    @property
    def days(self) -> tuple[int, int]:
        return self.oldest_ms // DAY_MS, self.newest_ms // DAY_MS


class Ration:
    """A token bucket. A slow sensor pauses after every reading, so work at a pause is rationed."""

    def __init__(self, most: int, per_day: int, timer: Callable[[], float]) -> None:
        self._most, self._per_s, self._timer = most, per_day * 1000 / DAY_MS, timer
        self.set(most)

    @property
    def left(self) -> float:
        return min(self._left + (self._timer() - self._set_at) * self._per_s, self._most)

    def set(self, left: float) -> None:
        self._left: float = max(left, 0)
        self._set_at: float = self._timer()


class ActivityWatcher:
    """One reader's view of what is new in the ledger, and of how fast it is coming in.

    It only reads: `Ledger.counts` would file the journal, and so write at every poll.
    """

    def __init__(self, ledger: Ledger, timer: Callable[[], float] = time.monotonic) -> None:
        self.latest = self.handled = Snapshot()
        self._ledger, self._timer = ledger, timer
        self._polled_at = self._changed_at = self._calm_at = timer()

    def poll(self, messages: int = 0) -> Snapshot:
        """Read the ledger again. `messages` counts those received, usable or not."""
        with self._ledger.database.reading() as connection:
            counters = [each or 0 for each in connection.execute(_COUNTERS).one()]
            span = settling.span(connection) or (0, 0)
        events, readings, batches, unfiled, withdrawals = counters
        amount = events + readings + unfiled
        snapshot = Snapshot(
            (messages, events, readings, batches, withdrawals), events, amount, *span
        )
        now = self._timer()
        if amount - self.latest.amount <= _BACKLOG_FACTS_PER_S * (now - self._polled_at):
            self._calm_at = now
        if snapshot.version != self.latest.version or self._ledger._has_readings_coming:
            self._changed_at = now
        self.latest, self._polled_at = snapshot, now
        return snapshot

    def mark_handled(self) -> None:
        """Take the facts of the latest poll as known."""
        self.handled = self.latest

    @property
    def has_new_facts(self) -> bool:
        return self.latest.version != self.handled.version

    @property
    def has_new_events(self) -> bool:
        return self.latest.last_event != self.handled.last_event

    @property
    def quiet_for_s(self) -> float:
        return self._polled_at - self._changed_at

    @property
    def backlog_for_s(self) -> float:
        """For how long facts have come faster than a ship's sensors send them."""
        return self._polled_at - self._calm_at

    def take_pause(self, ration: Ration) -> bool:
        """True once when new facts have stopped coming. Without an event that costs a token."""
        if not self.has_new_facts or self.quiet_for_s < _PAUSE_S:
            return False
        if not self.has_new_events:
            if ration.left < 1:
                return False
            ration.set(ration.left - 1)
        self.mark_handled()
        return True

"""The values that a node reports only on change, and how far each is known to have held.

The ledger holds such a reading for `max_gap_s` at most. So while the node is known to be alive,
an unchanged value is stored again before that runs out. Where that knowledge stops, an end is
stored in a series of its own.
"""

from collections.abc import Collection
from dataclasses import dataclass

from agent.ledger.batch import Batch
from agent.ledger.signals import _END, _NOT_REPEATED, _ends_series
from schemas.times import MINUTE_MS

_REPEAT_SHARE = 0.9  # of max_gap_s
_MOST_REPEATS = 10_000  # at once: a longer silence is more likely a clock's jump


@dataclass(slots=True)
class Held:
    """One series' current value."""

    series: str
    device: str
    value: float
    stored_ms: int  # its last reading or repeat
    max_gap_ms: int
    is_rate: bool  # a counter or position needs no end: it is never held
    is_position: bool
    paused_ms: int | None = None  # where an end was stored that may yet be taken back
    unproved: tuple[int, int] | None = None  # the first and last repeat since the node's message

    @property
    def _step_ms(self) -> int:
        return max(1, int(self.max_gap_ms * _REPEAT_SHARE))

    def prove(self, batch: Batch, until_ms: int) -> None:
        """The node's own message shows that nothing changed until then."""
        if self.paused_ms is not None and self.is_rate and self.paused_ms < until_ms:
            self._repeat(batch, self.paused_ms)
        self.paused_ms = self.unproved = None
        if until_ms - self.stored_ms <= _MOST_REPEATS * self._step_ms:
            while until_ms - self.stored_ms > self.max_gap_ms:
                self._repeat(batch, self.stored_ms + self._step_ms)

    def presume(self, batch: Batch, until_ms: int) -> None:
        """The node is silent, but neither it nor the link has died."""
        while until_ms - self.stored_ms >= self._step_ms:
            self._repeat(batch, self.stored_ms + self._step_ms)
            self.unproved = (self.unproved or (self.stored_ms,))[0], self.stored_ms

    def pause(self, batch: Batch, time_ms: int) -> None:
        """End it, until a message proves that it went on."""
        if self.paused_ms is None:
            self.paused_ms = max(time_ms, self.stored_ms + 1)
            if self.is_rate:
                batch.reading(_ends_series(self.series), self.paused_ms, _END)

    def doubt(self, batch: Batch, since_ms: int, until_ms: int) -> None:
        """End it, since it may have changed in a message that was lost between those times."""
        if self.is_rate and self.unproved:
            for time_ms in range(self.unproved[0], self.unproved[1] + 1, self._step_ms):
                batch.reading(_ends_series(self.series), time_ms, _NOT_REPEATED)
        if self.is_rate and (self.unproved or self.paused_ms is None):
            is_long = self.unproved or until_ms - since_ms > self._step_ms
            batch.reading(_ends_series(self.series), since_ms + 1 if is_long else until_ms, _END)

    def _repeat(self, batch: Batch, time_ms: int) -> None:
        batch.reading(self.series, time_ms, self.value)
        self.stored_ms = time_ms


def complete_position(batch: Batch, values: Collection[Held]) -> None:
    """Repeat the half of a position that has not changed, as a fix needs both within a minute."""
    halves = [each for each in values if each.is_position and each.paused_ms is None]
    for half in halves:
        newest_ms = max(each.stored_ms for each in halves if each.device == half.device)
        if half.stored_ms // MINUTE_MS < newest_ms // MINUTE_MS:
            half._repeat(batch, newest_ms)

"""The commit interval: long at a ship's usual rate, to spare the flash card; short in a backlog.

A broker stops sending when its window of unacknowledged messages is full, and does not say how
large the window is. It shows: the stream falls silent, and resumes upon the acknowledgements.

Only a stream that has been steady for a while is held long, and only until it pauses.
"""

from math import inf

_HOLD_S = 1.5
_STEADY_AFTER_S = 5.0
# A long hold ends in a lull: then the embedded broker's queue empties, and is never written out.
_LULL_FROM_S, _LONG_HOLD_S = 7.8, 8.6
_LULL_S = 0.005
_WATCH_FOR_LULL_S = 0.3
_MOST_HELD_LONG, _MOST_BYTES_HELD_LONG = 400, 64_000  # more would be taken for a backlog
_WORTH_A_COMMIT = 500
_TRICKLE = 10
_MOST_MESSAGES = 1000
_MOST_BYTES = 2_000_000
_SILENCE_S = 0.25
_BACKLOG_ENDS_AFTER_S = 0.02
_RESUMES_WITHIN_S = 0.25
_TRUST_WINDOW_S = 60.0


class CommitInterval:
    """The time at which the held messages are to be committed, in monotonic seconds."""

    def __init__(self) -> None:
        self.messages = 0
        self.backlog_at = -inf
        """The last time at which the broker seemed to have more waiting."""
        self.burst_at = -inf
        """The last time at which hundreds of messages came without a break."""
        self._burst = self._bytes = self._just_received = 0
        self._first_at = self._last_at = self._committed_at = -inf
        self._in_backlog = False
        self._window = 0
        self._window_seen_at = -inf
        self._stream_since = self._stream_at = -inf
        self._may_wait = True
        self._may_fill_window = True  # false where a silence is known to have another cause

    @property
    def full(self) -> bool:
        return self.messages >= _MOST_MESSAGES or self._bytes >= _MOST_BYTES

    @property
    def due_at(self) -> float:
        if not self.messages:
            return inf
        if self.full or self.messages >= (self._window or _WORTH_A_COMMIT):
            return self._last_at
        usual_at = self._first_at + _HOLD_S
        if self._in_backlog:
            return min(self._last_at + _BACKLOG_ENDS_AFTER_S, usual_at)
        if not self._is_held_long:
            return usual_at
        is_ripe = self._last_at >= self._first_at + _LULL_FROM_S
        quiet_at = self._last_at + _LULL_S if is_ripe else self._stream_at + _HOLD_S
        return max(usual_at, min(quiet_at, self._first_at + _LONG_HOLD_S))

    @property
    def _is_held_long(self) -> bool:
        """Whether a steady stream is being held, with nothing in it that is in a hurry."""
        is_steady = self._stream_at - max(self._stream_since, self.backlog_at) >= _STEADY_AFTER_S
        is_small = self.messages < _MOST_HELD_LONG and self._bytes < _MOST_BYTES_HELD_LONG
        return self._may_wait and is_steady and is_small and self._stream_at >= self._first_at

    @property
    def is_trickle(self) -> bool:
        """Whether so little is coming that reading it can wait for more."""
        awaits_lull = self._last_at >= self._first_at + _LULL_FROM_S - _WATCH_FOR_LULL_S
        is_alert = self._window or self._in_backlog or awaits_lull
        return 0 < self._just_received < _TRICKLE and not is_alert

    def received(self, size_bytes: int, now: float, messages: int = 1) -> None:
        if not self.messages:
            self._first_at = now
            resumed = now - self._committed_at < _RESUMES_WITHIN_S
            if not resumed:
                self._in_backlog, self._burst = False, 0
            if not resumed or now - self._window_seen_at > _TRUST_WINDOW_S:
                self._window = 0
        self._just_received = messages
        self.messages += messages
        self._bytes += size_bytes
        self._last_at = now

    def _note_stream(self, now: float) -> None:
        """Note that messages of the ship's stream have come, which the broker would send again."""
        if now - self._stream_at > _HOLD_S:
            self._stream_since = now
        self._stream_at = now

    def _hurry(self) -> None:
        """Keep what is held now from waiting long."""
        self._may_wait = False

    def committed(self, began: float, now: float) -> None:
        if not self.messages:
            return
        if self.due_at < self._first_at + _HOLD_S:
            self.backlog_at, self._burst = now, self._burst + self.messages
        else:
            self._burst = 0
        if self._burst >= _WORTH_A_COMMIT:
            self.burst_at = now
        if began - self._last_at >= _SILENCE_S and self._may_fill_window:
            self._window, self._window_seen_at = self.messages, now
        self._in_backlog = self.full or self.messages >= _WORTH_A_COMMIT
        self._committed_at, self._may_wait = now, True
        self.messages = self._bytes = self._just_received = 0

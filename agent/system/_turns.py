"""The order in which workers may have a child process: one at a time, first come first served."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

_LOOK_EVERY_S = 0.1
_waits = threading.local()


def working_clock_s() -> float:
    """A clock for timing a thread's jobs, which stands still while it waits for a turn."""
    return time.monotonic() - getattr(_waits, "total_s", 0.0)


class Taker(Protocol):
    def _make_way(self, waited_s: float) -> None:
        """Another has waited that long for the turn. This must not wait for the job in hand."""


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._line: deque[Taker] = deque()  # the first has the turn

    def take(self, taker: Taker, gives_up: Callable[[], bool]) -> None:
        """Wait for the turn. It must be passed on, also after giving up."""
        began_s = time.monotonic()
        with self._changed:
            if taker not in self._line:
                self._line.append(taker)
        while not gives_up():
            with self._changed:
                if (holder := self._line[0]) is taker:
                    break
            holder._make_way(time.monotonic() - began_s)
            with self._changed:
                self._changed.wait_for(lambda: self._line[0] is taker, _LOOK_EVERY_S)
        _waits.total_s = getattr(_waits, "total_s", 0.0) + time.monotonic() - began_s

    def pass_on(self, taker: Taker) -> None:
        with self._changed:
            if taker in self._line:
                self._line.remove(taker)
                self._changed.notify_all()

    @property
    def is_awaited(self) -> bool:
        return len(self._line) > 1

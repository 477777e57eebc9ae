"""What the commands that keep running share: a log on stderr, and stopping on a signal."""

import logging
import signal
import time
from collections.abc import Callable


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        """An entry whose further lines are indented, so that none can pass for a new entry."""
        return super().format(record).replace("\n", "\n    ")


def start_log() -> None:
    """The agent's own news, and only the warnings of its libraries."""
    formatter = _Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("agent").setLevel(logging.INFO)


class StopSignal:
    """Catches SIGTERM and Ctrl-C for as long as the context is open."""

    def __init__(self) -> None:
        self._received = False
        self._stop: Callable[[], None] = lambda: None

    def __enter__(self) -> "StopSignal":
        self._earlier = {
            number: signal.signal(number, self._handle)
            for number in (signal.SIGTERM, signal.SIGINT)
        }
        return self

    def __exit__(self, *_: object) -> None:
        if not self._received:  # else the process is ending, and a second signal changes nothing
            for number, handler in self._earlier.items():
                signal.signal(number, handler)

    def calls(self, stop: Callable[[], None]) -> None:
        """Run `stop` at the signal, or now if it has come. It must take no lock."""
        self._stop = stop
        if self._received:
            stop()

    def wait(self) -> None:
        while not self._received:
            time.sleep(0.2)

    def _handle(self, *_: object) -> None:
        self._received = True
        self._stop()

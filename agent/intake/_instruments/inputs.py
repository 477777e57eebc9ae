"""The instruments that a ship file names, each read by a thread of its own."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from agent.system.clock import Clock
from schemas.ship import ShipFile
from schemas.ship._instruments import nmea_link

_log = logging.getLogger(__name__)

_MOST_WAITING_BYTES = 4_000_000
_BYTES_A_MESSAGE = 200  # besides its payload
_STOPS_WITHIN_S = 0.5

Deliver = Callable[[str, bytes], None]
"""A function that takes a topic and a payload which has just arrived."""


class Arrival(NamedTuple):
    topic: str
    payload: bytes
    received_ms: int


class Reader:
    """A link that is read until `stopping` is set."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.stopping = threading.Event()
        self.states: dict[str, str | None] = {}
        """For each instrument that has been tried, its fault or None."""

    def run(self, deliver: Deliver) -> None:
        raise NotImplementedError

    def report(self, instrument: str, fault: str | None) -> None:
        if fault != self.states.get(instrument) and not self.stopping.is_set():
            _log.warning("%s: %s", instrument, fault or "it is read again")
        self.states[instrument] = fault


class Instruments:
    """The running readers, and what they have read that is not yet taken."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._ship: ShipFile | None = None
        self._running: dict[Hashable, tuple[Reader, threading.Thread]] = {}
        self._lock = threading.Lock()
        self._waiting: deque[Arrival] = deque()
        self._waiting_bytes = 0
        self._lost_since_ms: int | None = None

    def follow(self, ship: ShipFile) -> None:
        """Read what this ship file names, and nothing else. An unchanged link stays open."""
        if ship is self._ship:
            return
        self._ship, wanted = ship, dict(_readers(ship, self._clock()))
        self._stop([key for key in self._running if key not in wanted])
        for key, reader in wanted.items():
            if key not in self._running:
                thread = threading.Thread(
                    target=reader.run, args=(self._deliver,), name=reader.name, daemon=True
                )
                self._running = self._running | {key: (reader, thread)}
                thread.start()

    def close(self) -> None:
        self._stop(list(self._running))

    def states(self) -> dict[str, str | None]:
        """Each instrument's fault, or None if it is being read. Any thread may ask."""
        readers = (reader for reader, _ in self._running.values())
        return {name: fault for each in readers for name, fault in each.states.copy().items()}

    def take(self) -> tuple[deque[Arrival], int | None]:
        """What has arrived, and the time from which more had no room, if so."""
        with self._lock:
            taken = self._waiting, self._lost_since_ms
            self._waiting, self._waiting_bytes, self._lost_since_ms = deque(), 0, None
        return taken

    def _deliver(self, topic: str, payload: bytes) -> None:
        now_ms = self._clock()
        with self._lock:
            if self._waiting_bytes < _MOST_WAITING_BYTES:
                self._waiting.append(Arrival(topic, payload, now_ms))
                self._waiting_bytes += len(payload) + _BYTES_A_MESSAGE
            elif self._lost_since_ms is None:
                self._lost_since_ms = now_ms

    def _stop(self, keys: list[Hashable]) -> None:
        leaving = [self._running[key] for key in keys]
        self._running = {key: each for key, each in self._running.items() if key not in keys}
        for reader, _ in leaving:
            reader.stopping.set()
        deadline = time.monotonic() + _STOPS_WITHIN_S
        for _, thread in leaving:
            thread.join(max(0, deadline - time.monotonic()))


def _readers(ship: ShipFile, now_ms: int) -> Iterator[tuple[Hashable, Reader]]:
    """Each reader that the ship needs, with all that sets it apart from another."""
    if polled := [each for each in ship.channels if each.modbus and each.holds[1] > now_ms]:
        from agent.intake._instruments.poller import pollers

        yield from pollers(polled)
    if (nmea := ship.inputs.nmea0183) and nmea.url:
        from agent.intake._instruments.nmea_sockets import NmeaSocket

        for link in map(nmea_link, nmea.url):
            yield (link, nmea.interface), NmeaSocket(link, nmea.interface)

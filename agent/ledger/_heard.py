"""The latest messages that a new channel could read. They are notes, not facts.

They are kept in memory, and in a file for other processes and for the next start.
"""

import gzip
import json
import threading
import zlib
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from agent.system.files import replacing
from schemas.errors import WakeledgerError

FILE_NAME = "heard.jsonl.gz"
LARGEST_BYTES = 64_000
MOST_BYTES = 4_000_000
MOST_ORIGINS = 2000
_MOST_OF_AN_ORIGIN_BYTES = 500_000
_OVERHEAD_BYTES = 150
_LONGEST_NAME = 300


class Origin(NamedTuple):
    """A topic, or one signal of a standard format, as a channel's key and its value."""

    key: str
    name: str


class Message(NamedTuple):
    received_ms: int
    payload: bytes
    retained: bool = False
    read_as: frozenset[str] = frozenset()  # the series of the channels that have had their turn


class HeardMessages:
    """The messages by origin, oldest first. Any thread may use it.

    Past the limit, each origin gives up its oldest down to an equal share.
    """

    def __init__(self, folder: Path) -> None:
        self.is_changed = False
        """Whether it differs from the file."""
        self._path = folder / FILE_NAME
        self._lock = threading.RLock()
        self._kept: dict[Origin, deque[Message]] = {}
        self._sizes: dict[Origin, int] = {}
        self._bytes = 0
        self._is_loaded = False

    def add(self, origin: Origin, message: Message) -> None:
        if not 0 < len(message.payload) <= LARGEST_BYTES or len(origin.name) > _LONGEST_NAME:
            return
        with self._lock:
            self._load()
            kept = self._kept.get(origin)
            if kept is None:
                kept = self._kept[origin] = deque()
                self._sizes[origin] = 0
            elif message.retained and any(e.payload == message.payload for e in kept):
                return  # it comes again with each subscription
            kept.append(message)
            size = len(message.payload) + _OVERHEAD_BYTES
            self._sizes[origin] += size
            self._bytes += size
            self.is_changed = True
            if self._sizes[origin] > _MOST_OF_AN_ORIGIN_BYTES:
                self._shorten(origin, _MOST_OF_AN_ORIGIN_BYTES)
            if self._bytes > MOST_BYTES or len(self._kept) > MOST_ORIGINS:
                self._make_room()

    def by_origin(self) -> dict[Origin, list[Message]]:
        with self._lock:
            self._load()
            return {origin: list(kept) for origin, kept in self._kept.items()}

    def mark_read(self, origins: Iterable[Origin], series: frozenset[str]) -> None:
        """Note that those channels have had their turn at the origins' messages."""
        joined: dict[frozenset[str], frozenset[str]] = {}
        with self._lock:
            for origin in self._kept.keys() & origins:
                kept = self._kept[origin]
                joined |= {before: before | series for before in {e.read_as for e in kept}}
                self._kept[origin] = deque(e._replace(read_as=joined[e.read_as]) for e in kept)
                self.is_changed = True

    def save(self) -> None:
        """Write the file. A full disk is reported when a reading meets it."""
        self.is_changed = False
        found = self.by_origin()
        sets = list({each.read_as for kept in found.values() for each in kept})
        with (
            suppress(WakeledgerError),
            replacing(self._path) as file,
            gzip.GzipFile("", "wb", 3, file, mtime=0) as lines,
        ):
            lines.write(json.dumps([sorted(each) for each in sets]).encode() + b"\n")
            for origin, kept in found.items():
                rows = [
                    (e.received_ms, e.payload.decode("latin-1"), e.retained, sets.index(e.read_as))
                    for e in kept
                ]
                lines.write(json.dumps([*origin, rows]).encode() + b"\n")

    def _load(self) -> None:
        if self._is_loaded:
            return
        self._is_loaded = True
        damage = (OSError, EOFError, zlib.error, ValueError, TypeError, LookupError, AttributeError)
        with suppress(*damage), gzip.open(self._path) as lines:
            sets = [frozenset(each) for each in json.loads(lines.readline())]
            for key, name, rows in map(json.loads, lines):
                for time_ms, text, retained, number in rows:
                    message = Message(int(time_ms), text.encode("latin-1"), retained, sets[number])
                    self.add(Origin(key, name), message)
        self.is_changed = False

    def _shorten(self, origin: Origin, most_bytes: int) -> None:
        kept = self._kept[origin]
        while self._sizes[origin] > most_bytes and len(kept) > 1:
            size = len(kept.popleft().payload) + _OVERHEAD_BYTES
            self._sizes[origin] -= size
            self._bytes -= size

    def _make_room(self) -> None:
        """Free a tenth. If origins must go, those heard once go first, then the longest silent."""
        most_bytes, share = 0.9 * MOST_BYTES, max(self._sizes.values())
        kept = self._kept
        by_worth = sorted(kept, key=lambda e: (len(kept[e]) > 1, kept[e][-1].received_ms))
        while self._bytes > most_bytes and share:
            share = int(share * 0.8)
            for origin in kept:
                self._shorten(origin, share)
        for origin in by_worth:
            if self._bytes <= most_bytes and len(kept) <= 0.9 * MOST_ORIGINS:
                break
            self._bytes -= self._sizes.pop(origin)
            del kept[origin]

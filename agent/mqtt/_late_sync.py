"""The syncing of the embedded broker's messages to the disk, as late as is allowed.

nats-server's own timer syncs whatever is there, also what the agent is about to take. But it
deletes the queue's file whenever that is empty, and a file that is deleted in time never reaches
the flash card. So each file is synced here, just before a write to it has waited for 10 s, and the
queue's only if a message that old is still unacknowledged.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from math import inf
from pathlib import Path

from agent.mqtt._broker_files import Run
from agent.mqtt._jetstream import QUEUE, JetStream, JetStreamError

_STREAMS = "jetstream/$G/streams"
_LOOK_EVERY_S = 0.9
_DUE_AFTER_S = 9.0  # the next look is still in time
_ANSWER_S = 0.5

_Version = tuple[int, int, int]


class LateSync:
    """The keeper of the promise for one store, whose sessions and retained messages count too."""

    def __init__(self, store: Path, password: str | None) -> None:
        self._store, self._password = store, password
        self._streams = str(store / _STREAMS)
        self._synced: dict[str, _Version] = {}
        self._due_at: dict[str, float] = {}

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Look after the files while the context is open, and sync what is left at its end."""
        stopping = threading.Event()

        def run() -> None:
            while not stopping.wait(_LOOK_EVERY_S):
                self.look(time.monotonic())
            self.look(time.monotonic(), at_once=True)

        thread = threading.Thread(target=run, name="broker-sync", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()

    def look(self, now: float, at_once: bool = False) -> None:
        found = dict(self._versions())
        self._synced = {path: e for path, e in self._synced.items() if found.get(path) == e}
        due_at = now - _LOOK_EVERY_S + _DUE_AFTER_S
        self._due_at = {e: self._due_at.get(e, due_at) for e in found if e not in self._synced}
        of_queue = [e for e, at in self._due_at.items() if at <= now and f"/{QUEUE}/" in e]
        if of_queue and not at_once:
            self._due_at |= dict.fromkeys(of_queue, now + _DUE_AFTER_S - self._oldest_waits_s())
        for path in [e for e, at in self._due_at.items() if at_once or at <= now]:
            with suppress(OSError):  # it is gone, or is tried again; the broker reports a full disk
                _sync(path)
                _sync(os.path.dirname(path))
                self._synced[path] = found[path]
                del self._due_at[path]

    def _oldest_waits_s(self) -> float:
        """The age of the oldest message in the queue. If there is no telling, it is too old."""
        with suppress(JetStreamError, KeyError, ValueError):
            if run := Run.read(self._store):
                server = JetStream(run.nats_port, run.server_id, self._password, _ANSWER_S)
                with closing(server):
                    queue = server.queue()
                if not queue["state"]["messages"]:
                    return 0
                now, first = map(datetime.fromisoformat, (queue["ts"], queue["state"]["first_ts"]))
                if now >= first:
                    return (now - first).total_seconds()
        return inf

    def _versions(self) -> Iterator[tuple[str, _Version]]:
        for stream in _names(self._streams):
            folder = f"{self._streams}/{stream}/msgs"
            for name in _names(folder):
                if name.endswith(".blk"):
                    with suppress(OSError):
                        state = os.stat(path := f"{folder}/{name}")
                        yield path, (state.st_ino, state.st_size, state.st_mtime_ns)


def _names(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

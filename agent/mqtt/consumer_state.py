"""The embedded broker's record of how far each subscriber has got, kept off the flash card.

nats-server writes that file anew up to ten times a second. Given a folder in memory, a link sends
it there, and a copy goes to the disk every five minutes. Memory outlasts a killed process.
After a power cut the copy is a little behind, so at worst some messages are sent again.
"""

import hashlib
import logging
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from agent.system.files import sync_folder, write_whole
from schemas.errors import WakeledgerError

_log = logging.getLogger(__name__)

_IN_STORE = "jetstream/$G/streams/$MQTT_msgs/obs"
_CHECK_EVERY_S = 1.0
_COPY_EVERY_S = 300.0


class ConsumerState:
    """The subscribers' positions, held in the folder of systemd's `RuntimeDirectory=`."""

    def __init__(self, store: Path) -> None:
        self._place, self._copy = store / _IN_STORE, store / "bookmarks"
        self._name = f"bookmarks-{hashlib.sha256(bytes(store.resolve())).hexdigest()[:16]}"
        self._stopping = threading.Event()

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Hold the state in memory while the context is open, which is while the broker runs."""
        memory = self._left_in_memory() or self._move_to_memory()
        if memory is None:
            yield
            return
        copier = threading.Thread(target=self._keep_copy, args=(memory,), daemon=True)
        copier.start()
        try:
            yield
        finally:
            self._stopping.set()
            copier.join()
            with suppress(OSError, WakeledgerError):  # then they stay, as after a kill
                self._save(memory)
                self._put_copy_in_place()
                shutil.rmtree(memory)

    def _left_in_memory(self) -> Path | None:
        """The state that a killed broker of this store left, and not of one it was copied from."""
        target = self._place.resolve()
        return target if target.name == self._name and os.access(target, os.W_OK) else None

    def _move_to_memory(self) -> Path | None:
        self._put_copy_in_place()
        runtime = os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0]
        if not runtime:
            return None
        memory = Path(runtime, self._name).absolute()
        try:
            self._place.mkdir(parents=True, exist_ok=True)
            shutil.rmtree(memory, ignore_errors=True)
            shutil.copytree(self._place, memory)
            self._place.rename(self._copy)
            self._place.symlink_to(memory)
            sync_folder(self._copy.parent)
        except OSError as error:
            _log.warning("the embedded broker cannot use %s: %s", runtime, error)
            self._put_copy_in_place()
            return None
        return memory

    def _put_copy_in_place(self) -> None:
        if self._place.is_symlink():
            self._place.unlink()
        if self._copy.exists() and self._place.parent.exists() and not self._place.exists():
            self._copy.rename(self._place)
            sync_folder(self._place.parent)
        shutil.rmtree(self._copy, ignore_errors=True)

    def _keep_copy(self, memory: Path) -> None:
        """Copy the state when due, and a new subscription at once, lest its queue be lost."""
        copied, due_at = None, 0.0
        while not self._stopping.wait(_CHECK_EVERY_S):
            with suppress(OSError, WakeledgerError):  # a full disk is reported by the broker
                names = set(os.listdir(memory))
                if (names != copied or time.monotonic() >= due_at) and self._save(memory):
                    copied, due_at = names, time.monotonic() + _COPY_EVERY_S

    def _save(self, memory: Path) -> bool:
        """Copy the state to the disk. False if a subscriber had no position yet."""
        names = os.listdir(memory)
        for name in names:
            # The position comes first: a description without one would start at the queue's end.
            for path in sorted((memory / name).iterdir(), reverse=True):
                saved = self._copy / name / path.name
                if path.suffix != ".tmp":
                    content = path.read_bytes()
                    if not saved.exists() or saved.read_bytes() != content:
                        write_whole(saved, content)
        for gone in set(os.listdir(self._copy)).difference(names):
            shutil.rmtree(self._copy / gone)
        sync_folder(self._copy)
        return all((self._copy / name / "o.dat").exists() for name in names)

"""A child process for slow work, so that its time and memory are not the agent's.

Pickled jobs go to the child's input, and its log records and answers come back on its output. The
child ends when its input closes, which happens however the parent ends. A gateway has memory for
one child, so the workers of a process take turns.
"""

import gc
import logging
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import IO, Any, ParamSpec, TypeVar

from agent.system._terminal import plain_streams
from agent.system._turns import Turns
from schemas.errors import WakeledgerError

_P = ParamSpec("_P")
_T = TypeVar("_T")

_EXIT_TIMEOUT_S = 1
_ORPHAN_TIMEOUT_S = 3  # for the job in hand, once the parent has gone
_PATIENCE_S = 5  # of one who waits, before the job in hand is told
_AWAITED = signal.SIGUSR1
_TURNS = Turns()


class WorkerEndedError(WakeledgerError):
    """The child process ended before it answered: it was killed, timed out or stopped."""


class Worker:
    """A child process that runs one job at a time, for any thread.

    It starts with a job, and ends `idle_s` after the last one, or as soon as another worker has a
    job. That gives its memory back. A job's WakeledgerError is raised here too, as `kept_error` if
    it is of that class.
    """

    def __init__(
        self,
        *,
        idle_s: float = 0,
        timeout_s: float | None = None,
        kept_error: type[WakeledgerError] = WakeledgerError,
    ) -> None:
        self.is_closed = False
        self._idle_s, self._timeout_s, self._kept_error = idle_s, timeout_s, kept_error
        self._busy, self._starting = threading.Lock(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._timer: threading.Timer | None = None

    def run(self, job: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
        """Call a module's function in the child, and give its result."""
        request = pickle.dumps((partial(job, *args, **kwargs), self._kept_error))
        with self._busy:
            process, answer = self._start_in_turn(), None
            self._set_timer(self._timeout_s, process.kill)
            try:
                answer = _exchange(process, request)
            finally:
                if answer and self._idle_s and not _TURNS.is_awaited:
                    self._set_timer(self._idle_s, self._end_when_free)
                else:
                    self._end()
        if answer is None:
            hint = "; is memory short?" if process.returncode < 0 else ""
            raise WorkerEndedError(
                f"the worker process ended early (status {process.returncode}){hint}"
            )
        kind, value = answer
        if kind == "error":
            raise value
        result: _T = value
        return result

    def close(self, patience_s: float = 0) -> None:
        """End the child for good. The job in hand is killed once `patience_s` is over."""
        with self._starting:
            self.is_closed = True
        if process := self._process:
            _stop(process, patience_s)
        self._end_when_free()

    def _start_in_turn(self) -> subprocess.Popen[bytes]:
        if self._process and self._process.poll() is not None:
            self._end()
        try:
            _TURNS.take(self, lambda: self.is_closed)
            return self._start()
        except BaseException:
            self._end()
            raise

    def _make_way(self, waited_s: float) -> None:
        if self._busy.acquire(blocking=False):
            try:
                self._end()
            finally:
                self._busy.release()
        elif waited_s >= _PATIENCE_S and (process := self._process):
            process.send_signal(_AWAITED)

    def _start(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self.is_closed:
                raise WorkerEndedError("the agent is stopping")
            if self._process is None:
                # The child inherits the block, so the signal stays pending for `_is_awaited`.
                blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [_AWAITED])
                try:
                    self._process = subprocess.Popen(
                        [sys.executable, "-P", "-m", __name__],
                        stdin=subprocess.PIPE,
                        stdout=subprocess.PIPE,
                        start_new_session=True,  # Ctrl-C is for the parent
                    )
                finally:
                    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
            return self._process

    def _set_timer(self, after_s: float | None, action: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        if after_s is not None:
            self._timer = threading.Timer(after_s, action)
            self._timer.daemon = True
            self._timer.start()

    def _end_when_free(self) -> None:
        with self._busy:
            self._end()

    def _end(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._process:
            with suppress(OSError), self._process as process:
                _stop(process, _EXIT_TIMEOUT_S)
        self._process = None
        _TURNS.pass_on(self)


def _is_awaited() -> bool:
    """Whether another worker has waited long for its turn. A job that can go on later asks this."""
    return _AWAITED in signal.sigpending()


def is_stopping(within_s: float | None = 0) -> bool:
    """Whether the parent has closed the worker, or died. A job asks this to stop in good order."""
    hang_up = select.poll()
    hang_up.register(sys.stdin, select.POLLHUP)
    return bool(hang_up.poll(None if within_s is None else 1000 * within_s))


def _exchange(process: subprocess.Popen[bytes], request: bytes) -> tuple[str, Any] | None:
    """Send a job, and pass its log on until the answer comes. None if the child ends first."""
    with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
        if process.stdin and process.stdout:
            process.stdin.write(request)
            process.stdin.flush()
            while True:
                kind, value = pickle.load(process.stdout)
                if kind != "log":
                    return kind, value
                name, level, message = value
                logging.getLogger(name).log(level, "%s", message)
    return None


def _stop(process: subprocess.Popen[bytes], patience_s: float) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        if process.stdin and patience_s:
            process.stdin.close()
            process.wait(patience_s)
    process.kill()
    process.wait()


class _ToParent(logging.Handler):
    def __init__(self, output: IO[bytes]) -> None:
        super().__init__()
        self._output = output

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.name, record.levelno, self.format(record)))

    def send(self, kind: str, value: object) -> None:
        self._output.write(pickle.dumps((kind, value)))
        self._output.flush()


def _exit_with_parent() -> None:
    is_stopping(within_s=None)
    time.sleep(_ORPHAN_TIMEOUT_S)
    os._exit(1)


def _main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # writing to a dead parent ends this quietly
    parent = _ToParent(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    logging.getLogger("agent").addHandler(parent)
    logging.getLogger("agent").setLevel(logging.INFO)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with plain_streams(), suppress(EOFError):
        while True:
            job, kept_error = pickle.load(sys.stdin.buffer)
            try:
                parent.send("result", job())
            except WakeledgerError as error:
                kind = kept_error if isinstance(error, kept_error) else WakeledgerError
                parent.send("error", kind(str(error)))
            except Exception as error:  # its own class could make the parent import a library
                failure = RuntimeError(repr(error))
                failure.add_note(traceback.format_exc())
                parent.send("error", failure)
            gc.collect()  # cycles would hold this job's records beside the next one's


if __name__ == "__main__":
    _main()

"""The page's queue for the worker process."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from agent.ledger.book import Ledger
from agent.ledger.database import StorageError
from agent.system.worker import Worker, WorkerEndedError
from reporting._pdf_layout import laid_out

_P = ParamSpec("_P")
_T = TypeVar("_T")

_IDLE_S = 45
_TIMEOUT_S = 900
_MOST_QUEUED = 3  # fewer than the server has threads, so that forms and /healthz always get one


class PageWorker:
    """The worker that runs the page's slow queries. It refuses a job when its queue is full."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._places = threading.BoundedSemaphore(_MOST_QUEUED)
        self._worker = Worker(idle_s=_IDLE_S, timeout_s=_TIMEOUT_S, kept_error=StorageError)
        self._layout = Worker(timeout_s=_TIMEOUT_S)

    def ask(
        self, errand: Callable[Concatenate[Ledger, _P], _T], *given: _P.args, **named: _P.kwargs
    ) -> _T:
        """Run a module's function on the child's own view of the ledger."""
        folder, now_ms = self._ledger.folder, self._ledger.clock()
        with self._queued():
            return self._worker.run(_on_ledger, folder, now_ms, errand, given, named)

    def _laid_out(self, page: bytes) -> bytes:
        """A report's PDF, from a child that holds no ledger."""
        with self._queued():
            return self._layout.run(laid_out, page)

    @contextmanager
    def _queued(self) -> Iterator[None]:
        if not self._places.acquire(blocking=False):
            raise StorageError("other figures are being worked out: try again in a moment")
        try:
            yield
        except WorkerEndedError:
            if self._worker.is_closed:
                raise StorageError("the agent is stopping") from None
            advice = "the work ran out of time or memory: choose a shorter period"
            raise StorageError(advice) from None
        finally:
            self._places.release()

    def close(self) -> None:
        self._worker.close()
        self._layout.close()


def _on_ledger(
    folder: Path,
    now_ms: int,
    job: Callable[..., _T],
    args: tuple[object, ...],
    kwargs: dict[str, object],
) -> _T:
    with Ledger(folder, lambda: now_ms, or_last_good=True) as ledger:
        return job(ledger, *args, **kwargs)

"""The agent's threads for reports and for the outbox, and what wakes them.

APScheduler only prompts. Every wait here is on the monotonic clock, so a step of the gateway's
clock stalls nothing.
"""

import logging
import math
import threading
import time
from datetime import UTC

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from agent.ledger.activity import ActivityWatcher
from agent.ledger.book import Ledger
from agent.outbox.sender import Sender
from agent.outbox.transports import report_transports
from agent.schedule.due_periods import GRACE_MS, due_periods, sole_reviewer
from agent.schedule.jobs import _issue_with_pdfs, _review_but_for_pdfs
from agent.system._turns import working_clock_s
from agent.system.backoff import Backoff
from agent.system.worker import Worker
from reporting._pdf_layout import each_laid_out
from schemas.errors import WakeledgerError
from schemas.times import HOUR_MS

_log = logging.getLogger(__name__)

_LONGEST_HOLD_S = 600
_LONGEST_REST_S = 60
_BRIEF_REVIEW_S = 10  # only the time beyond this is made up for by a rest
_TICKS_AFTER_A_FAULT = 30
_SHUTDOWN_TIMEOUT_S = 3


def day_end_trigger() -> CronTrigger:
    """The daily prompt. APScheduler lists every missed run since 1970, so it is no oftener."""
    return CronTrigger(hour=GRACE_MS // HOUR_MS, minute=1, timezone=UTC)


class ReportScheduler:
    """The threads that issue and deliver reports.

    What is due is reviewed at start-up, when prompted, at each new day and every `patrol_s`.
    """

    def __init__(
        self, ledger: Ledger, *, tick_s: float = 2, quiet_s: float = 4, patrol_s: float = 3600
    ) -> None:
        self.fault: str | None = None
        self._ledger = ledger
        self._tick_s, self._quiet_s, self._patrol_s = tick_s, quiet_s, patrol_s
        self._prompted = threading.Event()
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._issue, name="reports", daemon=True),
            threading.Thread(target=self._deliver, name="outbox", daemon=True),
        ]
        self._calendar = BackgroundScheduler(timezone=UTC)
        self._calendar.add_job(self.prompt, day_end_trigger(), misfire_grace_time=None)
        self._activity = ActivityWatcher(ledger)
        self._reviewed_at, self._reviewed_under = time.monotonic(), ledger.ship
        self._quiet_awaited_s = math.inf
        self._worker = Worker()

    def start(self) -> None:
        logging.getLogger("apscheduler").setLevel(logging.WARNING)
        self.prompt()
        self._calendar.start()
        for thread in self._threads:
            thread.start()

    def prompt(self) -> None:
        """Ask for a review soon. It returns at once."""
        self._prompted.set()

    def stop(self) -> None:
        """What is in hand gets a few seconds to finish. The rest is done at the next start."""
        self._stopping.set()
        if self._calendar.running:
            self._calendar.shutdown(wait=False)
        self._worker.close(_SHUTDOWN_TIMEOUT_S)
        for thread, patience_s in zip(self._threads, (None, _SHUTDOWN_TIMEOUT_S), strict=True):
            if thread.is_alive():
                thread.join(patience_s)

    def _deliver(self) -> None:
        transports = report_transports(self._ledger)
        sender = Sender(self._ledger, transports, first_wait_s=15 * self._tick_s)
        while not self._stopping.wait(self._tick_s):
            try:
                sender.start_deliveries(self._stopping.is_set)
            except Exception as error:  # a full disk, say: the thread must outlive it
                _log.error("could not work through the outbox: %s", error)
                self._stopping.wait(_TICKS_AFTER_A_FAULT * self._tick_s)
        sender.join(_SHUTDOWN_TIMEOUT_S)

    def _issue(self) -> None:
        rest_s, has_failed = self._tick_s, False
        backoff = Backoff(_TICKS_AFTER_A_FAULT * self._tick_s, self._patrol_s)
        while not self._stopping.wait(rest_s):
            began_s = working_clock_s()
            try:
                self._tick()
                has_failed = False
                backoff.reset()
            except Exception as error:
                if not self._stopping.is_set():
                    fault = f"could not review the reports that are due: {error}"
                    _log.error("%s", fault, exc_info=not isinstance(error, WakeledgerError))
                    self.fault = fault if has_failed else None  # once may be another's turn
                self.prompt()
                has_failed = True
                self._stopping.wait(backoff.next_wait_s())
            overtime_s = working_clock_s() - began_s - _BRIEF_REVIEW_S
            rest_s = max(self._tick_s, min(overtime_s, _LONGEST_REST_S))

    def _tick(self) -> None:
        activity = self._activity
        before, had_backlog = activity.latest, activity.backlog_for_s > 0
        facts = activity.poll()
        has_drained = had_backlog and activity.backlog_for_s == 0
        has_new_ship_file = self._ledger.ship is not self._reviewed_under
        if has_drained or facts.days != before.days or has_new_ship_file:
            self.prompt()
        if facts.newest_ms > before.newest_ms:
            activity.mark_handled()  # an event is a correction only if the facts do not move on
        if 0 < activity.backlog_for_s < _LONGEST_HOLD_S:
            return
        now, quiet_for_s = time.monotonic(), activity.quiet_for_s
        if quiet_for_s >= self._quiet_s and activity.has_new_events:
            activity.mark_handled()
            quiet_for_s = math.inf  # the longer waits guard against readings that keep coming
        is_overdue = now - self._reviewed_at >= self._patrol_s
        if self._prompted.is_set() or is_overdue or quiet_for_s >= self._quiet_awaited_s:
            self._prompted.clear()
            self._reviewed_at, self._reviewed_under = now, self._ledger.ship
            self._quiet_awaited_s = self._review(quiet_for_s)
            self.fault = None

    def _review(self, quiet_for_s: float) -> float:
        """Review in the worker, if anything is due.

        WeasyPrint takes as much memory as the ledger, so it has a child process to itself.
        """
        with sole_reviewer(self._ledger, patience_s=0):
            if not due_periods(self._ledger):
                return math.inf
        folder, now_ms = self._ledger.folder, self._ledger.clock()
        awaited_s, reports, pages = self._worker.run(
            _review_but_for_pdfs, folder, now_ms, self._quiet_s, quiet_for_s, self._tick_s
        )
        if not pages:
            return awaited_s
        pdfs = self._worker.run(each_laid_out, pages)
        is_done = self._worker.run(_issue_with_pdfs, folder, self._ledger.clock(), reports, pdfs)
        return 0 if is_done else awaited_s or math.inf

"""The running agent's slow work: settling the ledger, the scores, backups and the shore link."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from agent.ledger._deferral import Deferral
from agent.ledger.activity import ActivityWatcher, Ration
from agent.ledger.book import Ledger
from agent.runtime._imported import has_only_imports
from agent.runtime.live_scores import year_scores
from agent.system._turns import working_clock_s
from agent.system.backoff import Backoff
from agent.system.worker import Worker
from agent.verification.backup import back_up_if_due
from schemas.errors import WakeledgerError

_log = logging.getLogger(__name__)

_SOON_S = 1.0
_USUAL_S = 60.0
_BACKUP_CHECK_S = 3600
_POLL_S = 2.0
_SHUTDOWN_TIMEOUT_S = 3.0
_SETTLE_STEP_S = 0.5
_BACKLOG_MESSAGES = 500
_SLOW_SCORING_S = 0.6
_MANY_EVENTS = 2000
_SCORING_SHARE_OF_CORE = 0.01


class BackgroundWork:
    """The loop that works once a minute, and at once after an event, a backlog or a pause.

    While readings merely stream in, the work of most minutes is put off.
    """

    def __init__(
        self, ledger: Ledger, on_scores: Callable[[bytes], None], on_events: Callable[[], None]
    ) -> None:
        self.counts: dict[str, int | None] = dict.fromkeys(("readings", "events", "rejected"))
        self.fault: str | None = None
        self._has_only_imports = False
        self._ledger, self._on_scores, self._on_events = ledger, on_scores, on_events
        self._wake = threading.Event()
        self._stopping = False
        self._backoff = Backoff(2 * _SOON_S, _USUAL_S)
        self._worked_at = time.monotonic()
        self._due_at = self._worked_at + _SOON_S
        self._score_at = 0.0
        self._backup_at = self._worked_at + _USUAL_S
        self._scored: object = None
        self._legs_changed = self._is_pressed = False
        self._deferral = Deferral(ledger)
        self._activity, self._messages = ActivityWatcher(ledger), 0
        self._pauses = Ration(most=20, per_day=24, timer=time.monotonic)
        self._worker = Worker()
        self._link: threading.Thread | None = None
        self._link_stopping = threading.Event()

    def note_change(self, messages: int, legs_changed: bool) -> None:
        if legs_changed:
            self._legs_changed = True
        self._messages += messages
        if legs_changed or messages >= _BACKLOG_MESSAGES:
            self._is_pressed = True
            # Each commit of a backlog puts the work off, for a minute at most.
            self._backoff.reset()
            self._due_at = min(time.monotonic() + _SOON_S, self._worked_at + _USUAL_S)
            self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._link_stopping.set()
        self._wake.set()
        self._worker.close()

    def run(self) -> None:
        while not self._stopping:
            self._link_to_shore()
            if (wait_s := self._due_at - time.monotonic()) > 0:
                self._wake.wait(min(wait_s, _POLL_S))
                self._wake.clear()
                self._check_for_pause()
                continue
            self._worked_at = time.monotonic()
            self._due_at = self._worked_at + self._backoff.next_wait_s()
            try:
                self._work()
                self._back_up()
                self.fault = None
            except Exception as error:  # figures can be derived later; a reading comes only once
                if not self._stopping:
                    self._report(error)
        if self._link:
            self._link.join(_SHUTDOWN_TIMEOUT_S)

    def _check_for_pause(self) -> None:
        with suppress(Exception):  # the next work meets the same fault, and reports it
            self._activity.poll(self._messages)
            if self._activity.take_pause(self._pauses):
                self._legs_changed, self._due_at = True, time.monotonic()

    def _link_to_shore(self) -> None:
        """Start the uplink in a thread of its own, since a session by satellite takes minutes."""
        if self._ledger.ship.shore.broker and not (self._link and self._link.is_alive()):
            from agent.uplink.link import keep_linked

            arguments = self._ledger, self._link_stopping
            self._link = threading.Thread(None, keep_linked, "shore", arguments, daemon=True)
            self._link.start()

    def _back_up(self) -> None:
        if time.monotonic() >= self._backup_at and not self._stopping:
            self._backup_at = time.monotonic() + _BACKUP_CHECK_S
            if made := back_up_if_due(self._ledger):
                _log.info("backed up to %s", made)

    def _report(self, error: Exception) -> None:
        foreseen = isinstance(error, WakeledgerError)
        fault = f"the scores are not up to date: {error if foreseen else repr(error)}"
        if fault != self.fault:
            _log.error("%s", fault, exc_info=not foreseen)
        self.fault, self._scored, self._score_at = fault, None, 0

    def _can_wait(self) -> bool:
        self._activity.poll(self._messages)
        is_streaming = self._activity.has_new_facts and self._activity.quiet_for_s < _POLL_S
        return is_streaming and self._deferral.can_wait()

    def _work(self) -> None:
        legs_changed, self._legs_changed = self._legs_changed, False
        is_pressed, self._is_pressed = self._is_pressed, False
        if not (legs_changed or is_pressed or self.fault) and self._can_wait():
            return
        while not self._ledger.settle(_SETTLE_STEP_S):
            if self._stopping:
                return
        self._activity.poll(self._messages)
        self._activity.mark_handled()
        counts = self._ledger.counts()
        self._deferral.note_settled()
        self._has_only_imports = has_only_imports(self._ledger)
        has_new_events = counts.events != self.counts["events"]
        self.counts = {key: getattr(counts, key) for key in self.counts}
        if legs_changed or has_new_events:
            self._on_events()
        state = counts, self._ledger.ship
        if state != self._scored and time.monotonic() >= self._score_at:
            began_s = working_clock_s()
            self._on_scores(year_scores(self._ledger, self._worker))
            self._scored = state
            # A year of short voyages takes long to score, so it is scored less often.
            spent_s = working_clock_s() - began_s
            is_slow = spent_s > _SLOW_SCORING_S and counts.events > _MANY_EVENTS
            self._score_at = time.monotonic() + spent_s / _SCORING_SHARE_OF_CORE if is_slow else 0

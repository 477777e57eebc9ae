"""Keeping the office's copy equal to the ledger. Every wait is on the monotonic clock."""

import logging
import threading
import time
from collections.abc import Callable

from sqlalchemy import ColumnElement, exists, or_, select

from agent.ledger.activity import ActivityWatcher, Ration
from agent.ledger.book import Ledger
from agent.outbox.sender import Sender
from agent.outbox.status import waiting
from agent.system.backoff import Backoff
from agent.system.locks import sole_use
from agent.uplink.queueing import (
    TRANSPORT,
    has_doubts,
    items_waiting,
    known_years,
    mark_stale,
    post_call,
    post_changes,
    sent_digests,
)
from agent.uplink.session import OfficeSession
from agent.uplink.tables import shore_changes
from schemas.errors import WakeledgerError
from schemas.shore import joint_digest

_QUIET_S = 1.5
_LONG_QUIET_S = 3 * 3600
_LONGEST_HOLD_S = 10
_LONGEST_INTERVAL_S = 25 * 3600
_MOST_PAUSES = 8
_PAUSES_PER_DAY = 2
_SLACK_S = 60
_log = logging.getLogger(__name__)

_DAY_S = 86_400
_SILENCE_S = 26 * 3600  # longer than a day, so that a ship with daily records needs no heartbeat
_TICK_S = 0.5
_AFTER_A_FAULT_S = 30
_LONGEST_REPAIR_WAIT_S = 6 * 3600
_REST_PER_WORK = 5
_ROUNDS_BY_HAND = 6
_LOCK = "shore.lock"
_BUSY = "another process, such as the agent, is sending this ship's records ashore"


class SendTiming:
    """The rule for when the uplink reads the ledger for changes.

    An event, a new day and a new ship file go at once. Mere readings go when they have stopped.
    Most of a contact's cost is in opening it, so one with an event, such as a noon report, stands
    for the day's: until the next is due, midnight brings none and no pause is saved up.
    """

    def __init__(self, ledger: Ledger, timer: Callable[[], float] = time.monotonic) -> None:
        self._ledger, self._timer = ledger, timer
        self._activity = ActivityWatcher(ledger, timer)
        self._pauses = Ration(_MOST_PAUSES, _PAUSES_PER_DAY, timer)
        self._is_first = True
        self._read_at, self._read_under = timer(), ledger.ship
        self._urgent_since: float | None = None
        self._reported_until, self._pauses_saved = timer(), self._pauses.left

    def is_due(self) -> bool:
        """Whether to read the ledger now. If so, the caller is taken to do it."""
        activity, pauses, now = self._activity, self._pauses, self._timer()
        activity.poll()
        if now < self._reported_until:
            pauses.set(self._pauses_saved)
        if self._is_first:
            is_due = True
        elif self._is_urgent():
            if self._urgent_since is None:
                self._urgent_since = now
            is_due = activity.quiet_for_s >= _QUIET_S or now - self._urgent_since >= _LONGEST_HOLD_S
        else:
            needed_s = _QUIET_S if pauses.left >= 1 else _LONG_QUIET_S
            is_due = activity.has_new_facts and activity.quiet_for_s >= needed_s
            if is_due:
                pauses.set(pauses.left - 1)
        if is_due:
            self._ledger.span()  # files what waits, which would otherwise seem new afterwards
            activity.poll()
            if self._is_replay():
                pauses.set(max(pauses.left, _PAUSES_PER_DAY))  # for the replay's last readings
            elif activity.latest.days[1] != activity.handled.days[1] and not self._is_first:
                pauses.set(pauses.left - 1)
            if not self._is_first and self._has_change(shore_changes.c.is_event):
                self._reported_until = now + _LONGEST_INTERVAL_S
            self._pauses_saved = pauses.left
            activity.mark_handled()
            self._read_at, self._read_under = now, self._ledger.ship
            self._is_first, self._urgent_since = False, None
        return is_due

    def _is_urgent(self) -> bool:
        today, changed = self._activity.latest.days[1], shore_changes.c
        return (
            self._has_change(or_(changed.is_event, changed.last_day < today - 1))
            or (today != self._activity.handled.days[1] and self._timer() >= self._reported_until)
            or self._is_replay()
            or self._ledger.ship is not self._read_under
            or self._timer() - self._read_at > _LONGEST_INTERVAL_S
        )

    def _has_change(self, which: ColumnElement[bool]) -> bool:
        with self._ledger.database.reading() as connection:
            return bool(connection.scalar(select(exists().where(which))))

    def _is_replay(self) -> bool:
        """Whether the ledger has gained more time than has passed, as in an import too."""
        gained_s = (self._activity.latest.newest_ms - self._activity.handled.newest_ms) / 1000
        return gained_s > 2 * (self._timer() - self._read_at) + _SLACK_S


class ShoreLink:
    """A ledger's one link to the office, for use by one thread. `tick` does what is due."""

    def __init__(
        self,
        ledger: Ledger,
        stopping: Callable[[], bool] = lambda: False,
        timer: Callable[[], float] = time.monotonic,
    ) -> None:
        self._ledger, self._stopping, self._timer = ledger, stopping, timer
        self._timing = SendTiming(ledger, timer)
        self._session = OfficeSession(ledger, stopping)
        self._settings = ledger.ship.shore
        self._sender = self._new_sender()
        self._queue_at = self._heartbeat_at = self._repair_at = timer()
        self._recheck_at, self._rechecks = timer() + _DAY_S, 0
        self._repair_backoff = Backoff(1, _LONGEST_REPAIR_WAIT_S)
        self._must_queue = False

    def tick(self) -> None:
        if self._settings != self._ledger.ship.shore:  # perhaps another office: forget the waits
            self._settings, self._sender = self._ledger.ship.shore, self._new_sender()
            self._heartbeat_at = self._timer()
        self._recheck_a_year()
        if self._timer() >= self._queue_at and (self._timing.is_due() or self._must_queue):
            self._queue_changes()
        if self._timer() >= self._heartbeat_at:
            self._heartbeat_at = self._timer() + _SILENCE_S
            if not self._waiting():
                post_call(self._ledger, roll_call=False)
        self._deliver()
        if self._timer() >= self._repair_at and self._differs():
            # The wait grows, since two gateways under one IMO number correct each other for ever.
            self._repair_at = self._timer() + self._repair_backoff.next_wait_s()
            _log.info("the office's records differ from the ledger: comparing them")
            post_call(self._ledger, roll_call=True)

    def send_all(self) -> None:
        """Return once the office holds what the ledger does, or else say why it does not."""
        post_changes(self._ledger)
        post_call(self._ledger, roll_call=False)
        for _ in range(_ROUNDS_BY_HAND):
            self._deliver()
            reasons = [e["reason"] for e in waiting(self._ledger) if e["transport"] == TRANSPORT]
            if reasons:
                raise WakeledgerError(f"records wait in the outbox: {reasons[0]}")
            if self._must_queue:
                self._queue_changes()
            elif self._differs():
                post_call(self._ledger, roll_call=True)
            else:
                return
        raise WakeledgerError(
            "the office's records still differ: do two ships share an IMO number?"
        )

    def _new_sender(self) -> Sender:
        transports = {TRANSPORT: self._session.deliver}
        return Sender(self._ledger, transports, first_wait_s=1, timer=self._timer)

    def _queue_changes(self) -> None:
        self._must_queue, began_s = True, time.thread_time()
        post_changes(self._ledger, self._stopping)
        self._must_queue = False
        self._queue_at = self._timer() + _REST_PER_WORK * (time.thread_time() - began_s)

    def _deliver(self) -> None:
        try:
            delivered = self._sender.deliver(self._stopping)
        finally:
            self._session.hang_up()
        if delivered:
            self._heartbeat_at = self._timer() + _SILENCE_S
            with self._ledger.database.reading() as connection:
                if has_doubts(connection):
                    self._must_queue = True

    def _differs(self) -> bool:
        """Whether the office holds other records. An empty ledger is taken as lost, not right."""
        if self._session.office_holds is None or self._must_queue or self._waiting():
            return False
        with self._ledger.database.reading() as connection:
            sent = sent_digests(connection)
        if joint_digest(sent) != self._session.office_holds and len(sent) > 1:
            return True
        self._session.office_holds = None
        self._repair_backoff.reset()
        return False

    def _recheck_a_year(self) -> None:
        """Have one year read again each day, in case a change has reached further than thought."""
        if self._timer() >= self._recheck_at:
            self._recheck_at, self._rechecks = self._timer() + _DAY_S, self._rechecks + 1
            with self._ledger.database.writing() as connection:
                if years := known_years(connection):
                    mark_stale(connection, [years[-self._rechecks % len(years)]])

    def _waiting(self) -> int:
        with self._ledger.database.reading() as connection:
            return items_waiting(connection)


def send_ashore(ledger: Ledger) -> None:
    """Bring the office up to date now, without the agent."""
    if ledger.ship.shore.broker is None:
        raise WakeledgerError("the ship file names no office: set broker in [shore]")
    with sole_use(ledger.folder / _LOCK, _BUSY, patience_s=1):
        ShoreLink(ledger).send_all()


def keep_linked(ledger: Ledger, stopping: threading.Event) -> None:
    """Tick for as long as the ship file names an office. No fault ends it."""
    fault = None
    while ledger.ship.shore.broker and not stopping.is_set():
        try:
            with sole_use(ledger.folder / _LOCK, _BUSY, patience_s=1):
                link = ShoreLink(ledger, stopping.is_set)
                while ledger.ship.shore.broker and not stopping.is_set():
                    link.tick()
                    stopping.wait(_TICK_S)
        except Exception as error:  # a full disk, say
            if str(error) != fault and not stopping.is_set():
                foreseen = isinstance(error, WakeledgerError)
                _log.error("nothing is sent ashore for now: %s", error, exc_info=not foreseen)
            fault = str(error)
            stopping.wait(_AFTER_A_FAULT_S)

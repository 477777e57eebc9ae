"""Instruments in the running agent: what they say joins the broker's messages in one commit."""

import logging
import time
from typing import TYPE_CHECKING

from agent.intake._instruments.inputs import Instruments
from agent.intake.message_handler import MessageHandler
from agent.intake.subscriber import Subscriber
from agent.ledger.book import Ledger
from agent.ledger.database import StorageError
from schemas.times import iso

if TYPE_CHECKING:
    from agent.intake.formats._sparkplug.watch import Watch

_log = logging.getLogger(__name__)

_HOLD_S = 1.5  # as for messages, to spare a flash card


class InstrumentIntake:
    """The ship file's instruments. Only `states` may be asked outside the subscriber's thread."""

    def __init__(self, ledger: Ledger, handler: MessageHandler, subscriber: Subscriber) -> None:
        self._ledger, self._handler, self._subscriber = ledger, handler, subscriber
        self._instruments = Instruments(ledger.clock)
        self._watch: Watch | None = None
        self._commit_at: float | None = None
        self._commits = 0

    def states(self) -> dict[str, str | None]:
        """Each instrument's fault, or None if it is being read."""
        watch = self._watch
        return self._instruments.states() | (watch.states if watch else {})

    def tick(self) -> None:
        self._instruments.follow(self._ledger.ship)
        if self._commits != self._handler.commits:
            self._commits, self._commit_at = self._handler.commits, None
        # While nothing can be stored, arrivals wait where their number is bounded.
        has_arrivals = not self._subscriber.storage_fault and self._take_arrivals()
        has_presumed = self._watch_nodes(self._subscriber.is_listening)
        if (has_arrivals or has_presumed) and self._commit_at is None:
            self._commit_at = time.monotonic() + _HOLD_S
        if self._commit_at is not None and time.monotonic() >= self._commit_at:
            self._subscriber.commit_soon()

    def close(self) -> None:
        """Stop reading, and store what is left."""
        self._instruments.close()
        has_arrivals, has_ended = self._take_arrivals(), self._watch_nodes(is_listening=False)
        if has_arrivals or has_ended or self._commit_at is not None:
            try:
                self._handler.commit()
            except StorageError as error:
                _log.error("%s; the last readings of the instruments are lost", error)

    def _take_arrivals(self) -> bool:
        arrivals, lost_since_ms = self._instruments.take()
        for each in arrivals:
            self._handler.receive_direct(*each)
        if lost_since_ms is not None:
            message = (
                f"From {iso(lost_since_ms)} to {iso(self._ledger.clock())} the readings of Modbus "
                "and NMEA instruments are missing: they could not be stored."
            )
            self._handler.note_incident("intake_interrupted", lost_since_ms, message)
        return bool(arrivals)

    def _watch_nodes(self, is_listening: bool) -> bool:
        """Tell the Sparkplug host that time has passed. True if that gave anything to store."""
        if (nodes := self._handler.nodes) is None:
            self._watch = None
            return False
        from agent.intake.formats._sparkplug.watch import Watch

        watch = self._watch = self._watch or Watch()
        host, batch = nodes
        settings, now_ms, before = (
            self._ledger.ship.inputs.sparkplug,
            self._ledger.clock(),
            len(batch),
        )
        may_ask = bool(settings and settings.rebirth)
        watch.tick(host, batch, now_ms, is_listening, may_ask)
        for command in watch.rebirth_requests(now_ms) if may_ask else ():
            self._subscriber.send_once(*command)
        return len(batch) > before

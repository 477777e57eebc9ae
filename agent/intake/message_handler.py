"""The handler that stores a ship's live messages, and reloads the ship file when it changes."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from math import inf
from typing import TYPE_CHECKING

from agent.intake._recent_messages import RecentMessages
from agent.intake.decoder import Decoder
from agent.ledger import unmapped
from agent.ledger._file_guard import FileGuard
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.database import Database, StorageError
from agent.ledger.unmapped_tally import MOST_SIGHTINGS, UnmappedTally
from agent.system.backoff import Backoff
from schemas.errors import WakeledgerError
from schemas.ship import SHIP_FILE_NAME
from schemas.topics import without_covered

if TYPE_CHECKING:
    from agent.intake.formats._sparkplug.host import Host

_log = logging.getLogger(__name__)

_CHECK_EVERY_S = 0.5
_SHORTEST_WAIT_S = 2.0
_OVERWRITTEN = (
    "Another file was copied over ledger.db while the agent ran. Records from before this time "
    "that are not in that file, or in a backup restored since, are missing."
)


class MessageHandler:
    """The `Recipient` of a ship's messages.

    `on_change` is told how many messages were stored, and whether a leg may have changed.
    """

    def __init__(self, ledger: Ledger, on_change: Callable[[int, bool], None]) -> None:
        self.messages_stored = self.commits = 0
        self.ship_file_fault: str | None = None
        self.reading_at: float | None = None
        """When a reading was last stored, in monotonic seconds."""
        self._ledger, self._on_change = ledger, on_change
        self._ship = ledger.ship
        self._decoder = Decoder(self._ship, ledger.clock, ledger.folder)
        self._imos = {self._ship.ship.imo}
        self._former: list[Decoder] = []
        self._filters = self._decoder.router.subscriptions
        self._guard: FileGuard | None = None
        self._unmapped = UnmappedWriter(ledger.database)
        self._recent = RecentMessages(ledger, self._decoder.router)
        self._batch = Batch(self._unmapped.sightings)
        self._held = 0
        self._has_incident = False
        self._follow_nodes(None)
        self._checked_at = -inf
        self._seen: bytes | None = None
        self._loaded: bytes | None = None

    @property
    def filters(self) -> Sequence[str]:
        return self._filters

    @property
    def survey_filters(self) -> Sequence[str] | None:
        return self._ship.inputs.survey

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        decoder = self._decoder
        if self._former and not decoder.router.is_subscribed(topic):
            decoder = next((e for e in self._former if e.router.is_subscribed(topic)), decoder)
        now_ms = self._ledger.clock()
        decoder.decode(self._batch, topic, payload, now_ms, retained)
        if decoder is self._decoder:
            self._recent.note_received(topic, payload, now_ms, retained)
        self._held += 1

    def receive_direct(self, topic: str, payload: bytes, received_ms: int) -> None:
        """Hold what the agent has read from an instrument itself."""
        self._decoder.decode(self._batch, topic, payload, received_ms)
        self._held += 1

    @property
    def nodes(self) -> "tuple[Host, Batch] | None":
        """The Sparkplug host, if there is one, and the batch for what time tells it."""
        host = self._decoder.router.sparkplug
        return (host, self._batch) if host else None

    def overhear(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic.startswith("$sparkplug/"):  # a broker's own copies of births
            return
        if not any(topic in each.router.own_topics for each in (self._decoder, *self._former)):
            now_ms = self._ledger.clock()
            self._unmapped.note(topic, payload, now_ms, retained)
            self._recent.note_overheard(topic, payload, now_ms, retained)

    def note_overheard(self, at_once: bool) -> None:
        self._unmapped.write(at_once)
        if self._recent.work(self._unmapped.sightings, is_stopping=at_once):
            self._on_change(0, True)

    def session_lost(self) -> None:
        self.note_incident(
            "session_lost",
            self._ledger.clock(),
            "The broker had forgotten the agent's session. Messages published while the agent "
            "was away may be missing.",
        )

    def note_incident(self, rule: str, time_ms: int, message: str) -> None:
        """Hold an incident for the next commit."""
        self._has_incident = True
        self._batch.incident(rule, time_ms, message)

    @contextmanager
    def guarding_the_file(self, on_progress: Callable[[], None]) -> Iterator[None]:
        """While the context is open, each commit first puts back a ledger that has gone."""
        with closing(FileGuard(self._ledger.database, on_progress)) as self._guard:
            if self._guard.was_overwritten:
                _log.error("%s", _OVERWRITTEN)
                self.note_incident("ledger_restored", self._ledger.clock(), _OVERWRITTEN)
            yield
        self._guard = None

    @property
    def needs_commit(self) -> bool:
        """Whether there is work for `commit` that should not wait for a message."""
        if self._guard and (self._guard.is_overwritten or not self._guard.is_in_place):
            return True
        return self._has_incident

    def _may_wait(self) -> bool:
        return not self._batch.events

    @property
    def _readings_held(self) -> int:
        return self._batch.reading_count

    def commit(self) -> None:
        if self._guard:
            self._guard.refuse_if_overwritten()
        if self._guard and not self._guard.is_in_place:
            account = self._guard.put_back()
            _log.error("%s", account)
            self.note_incident("ledger_put_back", self._ledger.clock(), account)
        if host := self._decoder.router.sparkplug:
            host.save(self._batch)
        if not (self._held or self._batch):
            return
        self._save_channel_lists()
        self._ledger.store(self._batch)
        if self._guard and self._guard.was_overwritten:
            self._guard.forget_overwriting()
        if self._batch.readings:
            self.reading_at = time.monotonic()
        self.messages_stored += self._held
        self.commits += 1
        self._on_change(self._held, bool(self._batch.events))
        self._batch, self._held, self._has_incident = Batch(self._unmapped.sightings), 0, False

    def _save_channel_lists(self) -> None:
        try:
            self._decoder.router.channel_lists.save()
        except WakeledgerError as error:
            raise StorageError(str(error)) from None

    def follow_ship_file(self) -> None:
        if time.monotonic() - self._checked_at < _CHECK_EVERY_S:
            return
        self._checked_at = time.monotonic()
        try:
            content = (self._ledger.folder / SHIP_FILE_NAME).read_bytes()
        except OSError:
            content = b""
        # A file is read once it has stopped changing, as it may be only half saved.
        if content == self._seen and content != self._loaded:
            self._reload(content)
        self._seen = content

    def _reload(self, content: bytes) -> None:
        try:
            self._save_channel_lists()
            self._ledger.reload_ship()
        except StorageError:
            return
        except (WakeledgerError, OSError) as error:
            self.ship_file_fault = str(error)
            _log.error("%s; the last good ship file stays in use", error)
        else:
            self.ship_file_fault = None
        self._loaded = content
        old, new = self._ship, self._ledger.ship
        if new.model_dump() != old.model_dump():
            host = self._decoder.router.sparkplug
            self._ship, self._decoder = new, Decoder(new, self._ledger.clock, self._ledger.folder)
            self._follow_nodes(host)
            self._follow_imo()
            self._recent.follow(self._decoder.router)
            _log.info("the changed ship file is in use")
            if new.broker != old.broker or new.ship.imo != old.ship.imo:
                _log.warning("restart the agent to complete a change to [broker] or to imo")
            self._on_change(0, True)

    def _follow_nodes(self, former: "Host | None") -> None:
        host = self._decoder.router.sparkplug
        if host and former:
            host.take_over(former)
        elif host:
            with self._ledger.database.reading() as connection:
                host.restore(connection, with_sessions=True)
            host.pause(self._batch)

    def _follow_imo(self) -> None:
        """Go on reading under each IMO number of this run, since sensors change over later."""
        ship, ledger = self._ship, self._ledger
        self._imos.add(ship.ship.imo)
        self._former = [
            Decoder(
                ship.model_copy(update={"ship": ship.ship.model_copy(update={"imo": imo})}),
                ledger.clock,
                ledger.folder,
            )
            for imo in sorted(self._imos - {ship.ship.imo})
        ]
        decoders = self._decoder, *self._former
        self._filters = without_covered(e for each in decoders for e in each.router.subscriptions)


class UnmappedWriter:
    """The writer of unmapped topics. Each write doubles its wait, and a new topic resets it."""

    def __init__(self, database: Database) -> None:
        self.sightings = UnmappedTally()
        self._database = database
        self._known: set[tuple[str, str]] = set()
        self._backoff = Backoff(first_s=_SHORTEST_WAIT_S, longest_s=1800.0)
        self._wait_s, self._written_at = self._backoff.next_wait_s(), -inf

    def note(self, topic: str, sample: bytes, time_ms: int, retained: bool) -> None:
        """Count a message. A retained one comes again with each subscription, and counts once."""
        key = topic, ""
        if sample and not (retained and (key in self._known or key in self.sightings.seen)):
            self.sightings.note(topic, "", sample, time_ms)

    def write(self, at_once: bool) -> None:
        waited_s, seen = time.monotonic() - self._written_at, self.sightings.seen
        if not seen or (waited_s < _SHORTEST_WAIT_S and not at_once):
            return
        has_news = len(self._known) < 2 * MOST_SIGHTINGS and not seen.keys() <= self._known
        if not (at_once or has_news or waited_s >= self._wait_s):
            return
        self._written_at = time.monotonic()
        if has_news:
            self._backoff.reset()
        self._wait_s = self._backoff.next_wait_s()
        with suppress(StorageError):  # a full disk is reported when a reading meets it
            with self._database.writing() as connection:
                unmapped.append(connection, self.sightings)
            if has_news:
                self._known.update(seen)
            self.sightings.clear()

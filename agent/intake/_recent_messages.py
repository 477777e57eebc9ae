"""The keeping of the latest messages, so that a new channel takes in what was just heard."""

import json
import logging
import time
from collections import Counter, deque
from contextlib import suppress
from pathlib import Path

from agent.intake._agent_state import read_state
from agent.intake._stated import in_channels_unit
from agent.intake.decoder import Decoder
from agent.intake.formats.mapped import MappedReadings
from agent.intake.routes import Refusal
from agent.intake.topic_router import TopicRouter
from agent.ledger import unmapped
from agent.ledger._heard import FILE_NAME, HeardMessages, Message, Origin
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.channel_map import listed_series
from agent.ledger.database import StorageError
from agent.ledger.unmapped_tally import UnmappedTally
from agent.system.backoff import Backoff
from schemas.ship.channels import Channel
from schemas.times import DAY_MS
from schemas.topics import pattern
from schemas.units import find_unit

_log = logging.getLogger(__name__)

_REQUEST_NAME = "heard.wanted"
_PATIENCE_S = 5.0
_OLDEST_MS = DAY_MS
_SAVE_EVERY_S = 6 * 3600.0  # to spare a flash card
_OVERLAP_S = 60.0
_COPY_WITHIN_S = 3.0
_MOST_OVERLAPPING = 10_000


class RecentMessages:
    """The running agent's keeper of `Ledger.heard`.

    While a new subscription is made, topic discovery may hear a message that the session also
    gets, or one that it does not. Such a message waits a moment for its copy.
    """

    def __init__(self, ledger: Ledger, router: TopicRouter) -> None:
        self._ledger, self._heard, self._router = ledger, ledger.heard, router
        self._series = frozenset(each.series for each in ledger.ship.channels)
        self._may_have_unread = True
        self._former: TopicRouter | None = None
        self._overlap_ends_at = 0.0
        self._copies: Counter[int] = Counter()
        self._waiting: deque[tuple[float, str, Message]] = deque(maxlen=_MOST_OVERLAPPING)
        self._backoff = Backoff(first_s=2.0, longest_s=_SAVE_EVERY_S)
        self._save_at, self._has_unmapped = 0.0, False

    def follow(self, router: TopicRouter) -> None:
        """Take up a changed ship file."""
        self._former, self._router = self._router, router
        self._series = frozenset(each.series for each in self._ledger.ship.channels)
        self._may_have_unread, self._overlap_ends_at = True, time.monotonic() + _OVERLAP_S

    def note_received(self, topic: str, payload: bytes, time_ms: int, retained: bool) -> None:
        """Keep a message that was decoded, as its other fields may be mapped later."""
        if isinstance(self._router.route(topic), MappedReadings | Refusal):
            message = Message(time_ms, payload, retained, self._series)
            self._heard.add(Origin("topic", topic), message)
            is_new = self._former and not self._former.is_subscribed(topic)
            if is_new and len(self._copies) < _MOST_OVERLAPPING:
                self._copies[hash((topic, payload))] += 1

    def note_overheard(self, topic: str, payload: bytes, time_ms: int, retained: bool) -> None:
        message = Message(time_ms, payload, retained)
        if self._router.is_subscribed(topic):
            self._waiting.append((time.monotonic() + _COPY_WITHIN_S, topic, message))
        else:
            self._heard.add(Origin("topic", topic), message)
            self._has_unmapped = True

    def work(self, sightings: UnmappedTally, is_stopping: bool) -> int:
        """Do what is due, and count the readings that were taken in."""
        now, taken = time.monotonic(), 0
        while sightings.values:
            key, name, time_ms, value, unit = sightings.values.popleft()
            payload = json.dumps({"time": time_ms / 1000, "value": value, "unit": unit}).encode()
            self._heard.add(Origin(key, name), Message(self._ledger.clock(), payload))
            self._has_unmapped = True
        while self._waiting and (is_stopping or self._waiting[0][0] <= now):
            _, topic, message = self._waiting.popleft()
            if self._copies[copy := hash((topic, message.payload))]:
                self._copies[copy] -= 1
            else:
                self._heard.add(Origin("topic", topic), message)
                self._may_have_unread = True
        if self._former and now > self._overlap_ends_at:
            self._former, self._copies = None, Counter()
        if self._may_have_unread:
            with suppress(StorageError):  # a full disk is reported when a reading meets it
                taken, self._may_have_unread = take_in_heard(self._ledger), False
        self._save_if_due(is_stopping)
        return taken

    def _save_if_due(self, is_stopping: bool) -> None:
        request = self._ledger.folder / _REQUEST_NAME
        with suppress(OSError):
            is_asked = request.exists()
            is_due = self._has_unmapped and time.monotonic() >= self._save_at
            if is_due:
                self._save_at = time.monotonic() + self._backoff.next_wait_s()
            if self._heard.is_changed and (is_due or is_asked or is_stopping):
                self._heard.save()
                self._has_unmapped = False
            if is_asked:
                request.unlink()


def ask_agent_to_save(folder: Path) -> None:
    """Have a running agent write down what it has heard, and wait a moment for that."""
    request, deadline = folder / _REQUEST_NAME, time.monotonic() + _PATIENCE_S
    if read_state(folder) is not None:
        with suppress(OSError):
            request.touch()
            while request.exists() and time.monotonic() < deadline:
                time.sleep(0.05)


def ask_for_new_topics(ledger: Ledger) -> None:
    """Have a running agent write down what it has heard, if a topic has come since it last did."""
    try:
        saved_ms = (ledger.folder / FILE_NAME).stat().st_mtime * 1000
    except OSError:
        saved_ms = 0
    with ledger.database.reading() as connection:
        since = {each.topic for each in unmapped.heard(connection) if each.last_ms > saved_ms}
    router = TopicRouter(ledger.ship, ledger.folder)
    topics = {Origin("topic", each) for each in since if isinstance(router.route(each), Refusal)}
    if topics and topics - HeardMessages(ledger.folder).by_origin().keys():
        ask_agent_to_save(ledger.folder)


def take_in_heard(ledger: Ledger) -> int:
    """Store what the last day's kept messages hold for channels that came after them."""
    ship, batch, origins = ledger.ship, Batch(), []
    series = frozenset(each.series for each in ship.channels)
    decoders: dict[frozenset[str], Decoder] = {}
    for origin, messages in ledger.heard.by_origin().items() if series else ():
        its = [each for each in ship.channels if _reads(each, origin)]
        its_series = frozenset(each.series for each in its)
        unread = [(each, new) for each in messages if (new := its_series - each.read_as)]
        if unread:
            origins.append(origin)
        for message, new in unread:
            if message.received_ms < ledger.clock() - _OLDEST_MS:
                continue
            channels = tuple(each for each in its if each.series in new)
            if origin.key != "topic":
                _read_value(batch, channels[-1], message)
                continue
            if new not in decoders:
                narrowed = ship.model_copy(update={"channels": channels})
                decoders[new] = Decoder(narrowed, ledger.clock, ledger.folder)
            payload, received_ms, retained = message.payload, message.received_ms, message.retained
            decoders[new].decode(batch, origin.name, payload, received_ms, retained)
    # A message that lacks the new field was meant for other channels.
    batch.set_aside = [each for each in batch.set_aside if each.rule != "not_in_ship_file"]
    ledger.store(batch)
    ledger.heard.mark_read(origins, series)
    if batch.reading_count:
        _log.info("readings taken in from before their channel: %d", batch.reading_count)
    return batch.reading_count


def _reads(channel: Channel, origin: Origin) -> bool:
    if origin.key == "topic":
        return bool(channel.topic and pattern(channel.topic).fullmatch(origin.name))
    return getattr(channel, origin.key, None) == origin.name


def _read_value(batch: Batch, channel: Channel, message: Message) -> None:
    fields = json.loads(message.payload)
    if channel.iso19848:  # as a live value is: its channel's unit holds over the list's
        if channel.unit or find_unit(channel.quantity, fields["unit"] or ""):
            series = channel.series if channel.unit else listed_series(channel, fields["unit"])
            batch.reading(series, round(fields["time"] * 1000), fields["value"])
        return
    try:
        value = in_channels_unit(channel, fields["value"], fields["unit"])
    except ValueError as error:
        _log.warning("%s: %s", channel.series, error)
    else:
        batch.reading(channel.series, round(fields["time"] * 1000), value)

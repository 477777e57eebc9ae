"""The decoder of messages into facts. It never raises: an unusable message is set aside."""

import logging
import re
from collections import defaultdict, deque
from pathlib import Path

from agent.intake import _gateway_clock
from agent.intake._stated import FLAGGED
from agent.intake.formats._direct import NMEA, SPARKPLUG, sparkplug_payload
from agent.intake.formats.nmea0183 import NmeaSentences, sentence_lines
from agent.intake.formats.series import SERIES_TOPIC, stored_series
from agent.intake.formats.signalk import SignalKDeltas
from agent.intake.payloads import Unusable, as_text, compact, parse_json
from agent.intake.routes import NativeReadings, Receipt, Refusal, Route
from agent.intake.timestamp_check import TimestampCheck
from agent.intake.topic_router import TopicRouter
from agent.ledger.batch import Batch, SetAside
from agent.ledger.book import Ledger
from agent.ledger.facts import _sources, set_aside
from agent.ledger.facts.readings import Readings
from agent.system.clock import Clock, system_clock
from schemas.ship import ShipFile
from schemas.times import HOUR_MS

_MOST_HELD_FOR_CLOCK = 20_000
_LARGEST_HELD_BYTES = 1000
_ARRIVAL_MATTERS = ("not_in_ship_file", "setting", "unstamped")
_HAS_TIME = re.compile(rb'"time(stamp)?":[^n]', re.IGNORECASE)

_log = logging.getLogger(__name__)
_SHIP_FILE_RULES = ("not_in_ship_file", "setting", "clock", "invalid", "port")


class Decoder:
    """The decoder for one ship file. `folder` is where ISO 19848 channel lists are kept."""

    def __init__(
        self, ship: ShipFile, clock: Clock = system_clock, folder: Path | None = None
    ) -> None:
        self.router = TopicRouter(ship, folder)
        self.switchboard = self.router  # its released name
        self._clock = clock
        self._time_check = TimestampCheck(ship)
        self._early: deque[SetAside] = deque(maxlen=_MOST_HELD_FOR_CLOCK)

    def decode(
        self,
        batch: Batch,
        topic: str,
        payload: bytes,
        received_ms: int | None = None,
        retained: bool = False,
    ) -> None:
        """Add what the message says to the batch. An empty one only clears a retained message."""
        if payload and (route := self.router.route(topic)):
            received_ms = self._clock() if received_ms is None else received_ms
            self._decode_bytes(
                route, payload, Receipt(batch, received_ms, retained, self._time_check, topic)
            )

    def decode_recorded(
        self, batch: Batch, topic: str, payload: object, received_ms: int | None
    ) -> None:
        """Decode a line of a recording, whose payload is a JSON value, its text, or bytes."""
        now_ms = self._clock() if received_ms is None else received_ms
        receipt = Receipt(batch, now_ms, False, self._time_check, topic, received_ms is not None)
        route = self._recorded_route(topic)
        if route and isinstance(payload, bytes):
            self._decode_bytes(route, payload, receipt)
        elif route and isinstance(payload, str):
            self._decode_bytes(route, payload.encode(errors="replace"), receipt)
        elif route:
            self._decode_value(route, payload, receipt)

    def decode_again(self, batch: Batch, message: SetAside) -> None:
        """Decode a message that was set aside."""
        topic, is_timed = message.topic, message.stamped_on_receipt
        if route := self._recorded_route(topic):
            receipt = Receipt(batch, message.received_ms, False, self._time_check, topic, is_timed)
            receipt = receipt._replace(was_flagged=FLAGGED in message.reason)
            self._decode_bytes(route, message.payload, receipt)

    def _decode_early(self, batch: Batch, message: SetAside, now_ms: int) -> None:
        """Decode a message that was set aside as future, and accept any time up to `now_ms`."""
        self._time_check.assume_behind(max(now_ms - message.received_ms, 1))
        self.decode_again(batch, message)

    def _recorded_route(self, topic: str) -> Route | None:
        return stored_series if topic == SERIES_TOPIC else self.router.route(topic)

    def _decode_bytes(self, route: Route, payload: bytes, receipt: Receipt) -> None:
        if route is sparkplug_payload:
            self._decode_sparkplug(payload, receipt)
            return
        try:
            value = parse_json(payload)
        except Unusable as why:
            # Text on a topic that is not mapped may be NMEA, which a later ship file explains.
            is_text = isinstance(route, NmeaSentences | Refusal) or (
                isinstance(route, SignalKDeltas) and route.path_of(receipt.topic)
            )
            is_binary = isinstance(route, Refusal) and receipt.topic.startswith(SPARKPLUG)
            if is_binary and why.rule != "limit":  # it is kept whole, for a later ship file
                why, is_text = Unusable("not_in_ship_file", "its node has no channel"), False
            if why.rule == "limit" or not is_text:
                message = SetAside(receipt.topic, payload, receipt.received_ms, why.rule, str(why))
                receipt.batch.set_aside.append(message)
                return
            value = as_text(payload)
        self._decode_value(route, value, receipt)

    def _decode_sparkplug(self, payload: bytes, receipt: Receipt) -> None:
        assert self.router.sparkplug, "only then is there such a route"
        try:
            rejected = self.router.sparkplug.receive(payload, receipt)
        except Exception as error:
            _log.exception("a message on %s could not be decoded", receipt.topic)
            why = f"{type(error).__name__}: {error}"
            rejected = [SetAside(receipt.topic, payload, receipt.received_ms, "unreadable", why)]
        for message in rejected:
            self._reject(receipt.batch, message)
        if self._early and self._time_check.behind_ms:
            self._retry_early(receipt.batch, receipt.received_ms)

    def _decode_value(self, route: Route, value: object, receipt: Receipt) -> None:
        for item in _items(route, value, receipt):
            try:
                route(item, receipt)
            except Unusable as error:
                self._reject(receipt.batch, _set_aside(item, receipt, error))
            except Exception as error:
                _log.exception("a message on %s could not be decoded", receipt.topic)
                why = Unusable("unreadable", f"{type(error).__name__}: {error}")
                receipt.batch.set_aside.append(_set_aside(item, receipt, why))
        if self._early and self._time_check.behind_ms:
            self._retry_early(receipt.batch, receipt.received_ms)

    def _reject(self, batch: Batch, message: SetAside) -> None:
        batch.set_aside.append(message)
        waits_on_clock = message.rule == "future" and not self._time_check.behind_ms
        if waits_on_clock and len(message.payload) <= _LARGEST_HELD_BYTES:
            self._early.append(message)

    def _retry_early(self, batch: Batch, received_ms: int) -> None:
        """Decode the messages rejected as future, once the gateway's clock proves to be behind."""
        behind_ms = self._time_check.behind_ms
        cause = f"The gateway's clock is {behind_ms / HOUR_MS:,.1f} h behind every message."
        batch.incident("gateway_clock", received_ms + behind_ms, cause)
        early, self._early = self._early, deque(maxlen=_MOST_HELD_FOR_CLOCK)
        digests = {message.digest for message in early}
        batch.readmitted += digests
        batch.set_aside = [each for each in batch.set_aside if each.digest not in digests]
        for message in early:
            self.decode_again(batch, message)


def _items(route: Route, value: object, receipt: Receipt) -> list[object]:
    """The items of a message that are left to decode one by one."""
    if isinstance(route, NmeaSentences):
        return sentence_lines(value)
    if not isinstance(value, list) or isinstance(route, Refusal):
        return [value]
    if isinstance(route, NativeReadings) and route.take_all(value, receipt):
        return []
    return value


def _set_aside(item: object, receipt: Receipt, why: Unusable) -> SetAside:
    payload = compact(item)
    on_receipt = (
        why.rule in _ARRIVAL_MATTERS and receipt.knows_arrival and not _HAS_TIME.search(payload)
    )
    return SetAside(receipt.topic, payload, receipt.received_ms, why.rule, str(why), on_receipt)


def retry_rejected(ledger: Ledger) -> int:
    """Decode set-aside messages again by today's ship file and clock. Counts those now usable."""
    decoder = Decoder(ledger.ship, ledger.clock, ledger.folder)
    batches: dict[int | None, Batch] = defaultdict(Batch)  # by the import that gave the message
    is_subscribed, usable = decoder.router.is_subscribed, 0
    with ledger.filed() as connection:
        importers = _sources.importer_of_rejected(connection)
        waiting = [
            (digest, message)
            for digest, kept in set_aside.kept(connection)
            if (is_subscribed(kept.topic) or kept.topic.startswith((SERIES_TOPIC, NMEA)))
            and _may_be_explained(message := _as_first_set_aside(digest, kept))
        ]
        if decoder.router.sparkplug:
            decoder.router.sparkplug.restore(connection, with_sessions=False)
        future = [message for _, message in waiting if message.rule == "future"]
        early = _sent_to_a_slow_clock(ledger, Readings(connection), future)
    late_decoder = Decoder(ledger.ship, ledger.clock, ledger.folder)
    waiting.sort(key=lambda pair: b'"DataChannelList":' not in pair[1].payload)  # lists first
    for digest, message in waiting:
        if message.rule == "future" and message not in early:
            continue
        batch = batches[importers.get(digest)]
        rejected = len(batch.set_aside)
        batch.readmitted.append(digest)
        if message in early:
            late_decoder._decode_early(batch, message, ledger.clock())
        else:
            decoder.decode_again(batch, message)
        if len(batch.set_aside) == rejected:
            usable += 1
    decoder.router.channel_lists.save()
    for source, batch in batches.items():
        batch.source = source
        ledger.store(batch)
    return usable


def _sent_to_a_slow_clock(
    ledger: Ledger, stored: Readings, future: list[SetAside]
) -> set[SetAside]:
    """Those of the messages that were in the future only because the gateway's clock was behind."""
    decoder, early = Decoder(ledger.ship, ledger.clock, ledger.folder), set()
    for spell in _gateway_clock.spells(future):
        stated = Batch()
        for message in spell:
            decoder._decode_early(stated, message, ledger.clock())
        if _gateway_clock.was_behind(stored, spell, stated):
            early.update(spell)
    return early


def _as_first_set_aside(digest: str, message: SetAside) -> SetAside:
    """The message with its `stamped_on_receipt`, which only its digest records."""
    stamped = message._replace(stamped_on_receipt=True)
    return stamped if stamped.digest == digest else message


def _may_be_explained(message: SetAside) -> bool:
    """Whether a change of the clock, or of the ship file, could make the message usable."""
    if message.rule == "unstamped":
        return not message.stamped_on_receipt and message.payload.startswith(b"{")
    return message.rule in (*_SHIP_FILE_RULES, "future")

"""What the agent does at a broker besides recording, and how each gives way when it objects."""

import logging
import time
from collections import defaultdict
from math import inf
from typing import NamedTuple

from agent.mqtt.connection import Connection
from agent.system.backoff import Backoff

_log = logging.getLogger(__name__)

_ANSWER_S = 10.0
_HOLD_S = 2.0


class Objections:
    """The broker's objections, by what it objects to. Each further one means a longer wait."""

    def __init__(self) -> None:
        self.notices: dict[str, str] = {}
        self._resume_at: dict[str, float] = {}
        self._waits: defaultdict[str, Backoff] = defaultdict(lambda: Backoff(5.0, 3600.0, 12))

    def allow(self, name: str) -> bool:
        return time.monotonic() >= self._resume_at.get(name, -inf)

    def add(self, name: str, cause: str, is_final: bool = False) -> None:
        wait_s = inf if is_final else self._waits[name].next_wait_s()
        self._resume_at[name] = time.monotonic() + wait_s
        notice = f"doing without {name}: {cause}"
        if self.notices.get(name) != notice:
            _log.warning("%s", notice)
        self.notices[name] = notice

    def withdraw(self, name: str) -> None:
        for by_name in (self.notices, self._resume_at, self._waits):
            by_name.pop(name, None)


class _Sent(NamedTuple):
    packet_id: int
    topic: str
    payload: bytes
    sent_at: float


class Publications:
    """The agent's own messages. One is sent at a time, so a hang-up shows which was the cause."""

    def __init__(self, objections: Objections) -> None:
        self.wanted: dict[str, tuple[bytes, bool]] = {}
        """By topic: the payload that the broker should have, and whether to retain it."""
        self.accepted: dict[str, bytes] = {}
        self.commands: list[tuple[str, bytes]] = []
        self._objections = objections
        self._sent: _Sent | None = None

    @property
    def may_bring_a_hang_up(self) -> bool:
        return self._sent is not None and time.monotonic() - self._sent.sent_at < _HOLD_S

    def due(self, connection: Connection) -> str | None:
        """Take the broker's answer, and give the topic that is to be sent next."""
        if self._sent and not self._is_answered(connection, self._sent):
            return None
        self._sent = None
        for topic, (payload, _) in self.wanted.copy().items():
            if self.accepted.get(topic) != payload and self._objections.allow(topic):
                if connection.fits(topic, payload):
                    return topic
                limit = connection.limits.packet_bytes
                self._objections.add(topic, f"the broker takes no packet over {limit:,} bytes")
        return None

    def send(self, connection: Connection, topic: str) -> None:
        payload, retain = self.wanted[topic]
        if connection.fits(topic, payload):  # another thread may have changed it
            packet_id = connection.publish(topic, payload, retain)
            self._sent = _Sent(packet_id, topic, payload, time.monotonic())

    def end(self, connection: Connection, has_broken: bool) -> None:
        sent = self._sent
        if has_broken and sent and not self._is_answered(connection, sent):
            self._objections.add(sent.topic, "the link broke when it was published")
        self._sent, self.accepted, self.commands = None, {}, []

    def _is_answered(self, connection: Connection, sent: _Sent) -> bool:
        if sent.packet_id in connection.confirmed:
            connection.confirmed.clear()
            self.accepted[sent.topic] = sent.payload
            self._objections.withdraw(sent.topic)
        elif cause := connection.turned_down.pop(sent.packet_id, None):
            self._objections.add(sent.topic, f"the broker answers '{cause}'")
        elif time.monotonic() - sent.sent_at > _ANSWER_S:
            self._objections.add(sent.topic, "the broker does not confirm it")
        else:
            return False
        return True

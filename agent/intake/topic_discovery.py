"""Topic discovery: a second connection that samples the topics that are not mapped.

Its session is not kept, so the broker queues nothing for it, and its messages never wait in the
same queue as a reading.
"""

import logging
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from ipaddress import ip_address
from math import inf
from typing import NamedTuple

from agent.ledger._heard import LARGEST_BYTES
from agent.mqtt.connection import Connection, LinkError, Session, connect
from agent.mqtt.endpoint import Endpoint
from schemas.topics import matcher

_log = logging.getLogger(__name__)

_ROUND_S = 60.0
_MESSAGES_A_ROUND = 2000
_BYTES_A_ROUND = 5_000_000
_MOST_RETAINED = 10_000
_AFTER_REFUSAL_S = 3600.0
_TICK_S = 0.25
_BURST = 10
_UPSET_WITHIN_S = 3.0


class TopicSample(NamedTuple):
    topic: str
    sample: bytes
    retained: bool


class TopicDiscovery:
    """A thread that samples topics, and disconnects for the rest of a minute past its quota.

    With `filters` None it takes every topic, if the broker has a private address.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        client_id: str,
        filters: Sequence[str] | None,
        subscribed: Sequence[str],
    ) -> None:
        self.heard: deque[TopicSample] = deque(maxlen=_MOST_RETAINED)
        self._endpoint, self._filters = endpoint, filters
        self._session = Session(f"{client_id}-survey-{secrets.token_hex(3)}", persistent=False)
        self.shares_the_session = False
        """Whether the broker has given it the agent's own session, as one may by user name."""
        self._connected_at = inf
        self._answered = threading.Event()
        self._is_subscribed: Callable[[str], bool] = matcher(subscribed)
        self._stopping = threading.Event()
        threading.Thread(target=self._run, name="topic-discovery", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    @property
    def has_just_connected(self) -> bool:
        return 0 <= time.monotonic() - self._connected_at < _UPSET_WITHIN_S

    @property
    def has_proved_harmless(self) -> bool:
        return time.monotonic() - self._connected_at >= _UPSET_WITHIN_S

    def await_answer(self) -> None:
        """Wait a moment for `shares_the_session` to be known."""
        self._answered.wait(1)

    def _run(self) -> None:
        filters = self._filters
        if filters is None:
            filters = ("#",) if _is_private(self._endpoint.address.host) else ()
        while filters and not self._stopping.is_set():
            try:
                resume_at = self._listen(filters)
            except LinkError as error:
                _log.debug("topic discovery has no link: %s", error)
                resume_at = time.monotonic() + _ROUND_S
            self._stopping.wait(resume_at - time.monotonic())

    def _listen(self, filters: Sequence[str]) -> float:
        """Sample topics on one connection, and return the time at which to connect again."""
        self._connected_at = time.monotonic()
        if not self._answered.is_set():
            # A clean start would wipe a session that is the agent's. Under a new name there is
            # none to be present, unless the broker ignores the name.
            trial = connect(self._endpoint, self._session._replace(persistent=True))
            self.shares_the_session = trial.session_present
            trial.close()
            self._answered.set()
        if self.shares_the_session:
            self.stop()
            return 0
        connection = connect(self._endpoint, self._session)
        try:
            packet_id = connection.subscribe(filters)
            while True:
                ends_at = time.monotonic() + _ROUND_S
                if not self._round(connection, ends_at):
                    return ends_at
                if not any(connection.granted.get(packet_id, [True])):
                    _log.info("the broker allows no topic discovery: see survey in [inputs]")
                    return ends_at + _AFTER_REFUSAL_S
        finally:
            connection.close()

    def _round(self, connection: Connection, ends_at: float) -> bool:
        """Sample topics until `ends_at`. False if the quota or a stop ended it early."""
        fresh = retained = size_bytes = 0
        burst = _BURST
        while time.monotonic() < ends_at:
            is_spent = fresh > _MESSAGES_A_ROUND or retained > _MOST_RETAINED
            if is_spent or size_bytes > _BYTES_A_ROUND or self._stopping.is_set():
                return False
            if not connection.read():
                if burst < _BURST:  # waking for each message would cost more than reading it
                    self._stopping.wait(_TICK_S)
                connection.exchange(_TICK_S)
                burst = 0
            burst += len(connection.inbox)
            for message in connection.inbox:
                if message.retain:
                    retained += 1
                else:
                    fresh += 1
                size_bytes += len(message.payload)
                if not self._is_subscribed(message.topic):
                    sample = message.payload[: LARGEST_BYTES + 1]
                    self.heard.append(TopicSample(message.topic, sample, message.retain))
            connection.acknowledge([each.mid for each in connection.inbox if each.qos])
            connection.inbox.clear()
        return True


def _is_private(host: str) -> bool:
    """Whether the host is private. A public one may lie beyond a link paid for by the byte."""
    try:
        return not any(ip_address(each[4][0]).is_global for each in socket.getaddrinfo(host, None))
    except (OSError, ValueError):
        return False

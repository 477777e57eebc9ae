"""One network connection to a broker, driven by the thread that opened it.

A connection is never reopened. Packet ids mean something only on the connection that carried
them, so an acknowledgement cannot stray to a later one.
"""

import logging
import select
import socket
import ssl
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from paho.mqtt.client import Client, ConnectFlags
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from agent.mqtt.bulk_client import BulkClient
from agent.mqtt.endpoint import Endpoint
from schemas.errors import WakeledgerError

_log = logging.getLogger(__name__)

RECEIVE_WINDOW = 2048
"""How many messages a broker may send ahead of their acknowledgements."""

_KEEPALIVE_S = 30
_ANSWER_S = 20.0
_NEAR_ANSWER_S = 3.0
_PACKET_OVERHEAD_BYTES = 10  # a PUBLISH's type, lengths and id (MQTT 5.0, 3.3)
_NEVER_EXPIRES = 0xFFFFFFFF  # a finite expiry follows the broker's wall clock, which may step
_UNSUPPORTED_VERSION = 0x84
_CLOSED = "the connection was closed"


class LinkError(WakeledgerError):
    """The broker cannot be reached, has refused, or has gone."""


class _RefusedError(LinkError):
    """The broker is there, but does not take this connection."""


class _HungUpError(_RefusedError):
    pass


class _VersionError(LinkError):
    pass


class _SilenceError(LinkError):
    pass


class _Limits(NamedTuple):
    """What a broker's CONNACK allows (MQTT 5.0, 3.2.2.3). Under 3.1.1 it cannot say."""

    packet_bytes: int = 1 << 28
    qos: int = 1
    retains: bool = True


class Session(NamedTuple):
    client_id: str
    persistent: bool = True
    will: tuple[str, bytes] | None = None
    """A topic, and the payload that the broker retains there if the connection breaks."""


class Connection:
    """A connection at QoS 1. Outgoing packets wait for `flush` or `exchange`."""

    def __init__(
        self, endpoint: Endpoint, session: Session, version_5: bool, answer_s: float = _ANSWER_S
    ) -> None:
        self.version_5 = version_5
        self.limits = _Limits()
        self.session_present = False
        self.refused_version_5 = False
        self.confirmed: list[int] = []
        """The ids of published messages that the broker has accepted, for the caller to take."""
        self.turned_down: dict[int, str] = {}
        """The ids of those that it has refused, with its reasons."""
        self.granted: dict[int, list[bool]] = {}
        """For the id of each answered `subscribe`, whether each filter was allowed."""
        self.grants_only_qos_0 = False
        self._answer_s = answer_s
        self._answer: ReasonCode | None = None
        self._keep_alive_at = 0.0
        self._client = self._new_client(endpoint, session, version_5)
        self.inbox = self._client.inbox
        """The received messages, for the caller to take."""
        try:
            self._open(endpoint, session, version_5)
        except BaseException:
            self.abandon()
            raise

    def subscribe(self, filters: Sequence[str]) -> int:
        return self._client.subscribe([(name, 1) for name in filters])[1] or 0

    def unsubscribe(self, filters: Sequence[str]) -> None:
        self._client.unsubscribe(list(filters))

    def publish(self, topic: str, payload: bytes, retain: bool = False) -> int:
        retain = retain and self.limits.retains
        return self._client.publish(topic, payload, self.limits.qos, retain).mid

    def publish_once(self, topic: str, payload: bytes) -> None:
        """Publish at QoS 0, so that the broker neither confirms nor queues it."""
        self._client.publish(topic, payload, 0)

    def fits(self, topic: str, payload: bytes) -> bool:
        """Whether the message is within the size that the broker has stated."""
        size = len(topic.encode()) + len(payload) + _PACKET_OVERHEAD_BYTES
        return size <= self.limits.packet_bytes

    def acknowledge(self, packet_ids: Collection[int]) -> None:
        self._client.acknowledge(packet_ids)
        self.flush()

    def flush(self) -> None:
        try:
            self._client.send()
        except OSError:
            raise _HungUpError(_CLOSED) from None

    def exchange(self, wait_s: float) -> None:
        """Send what waits, keep the link alive, and wait so long for something to read."""
        if time.monotonic() >= self._keep_alive_at:
            self._keep_alive()
        self.flush()
        self._set_option("TCP_QUICKACK", 1)  # or a broker with Nagle's algorithm waits 40 ms
        self._wait(wait_s)

    def read(self) -> bool:
        """Read what has arrived, up to 64 kB. False if there was nothing."""
        try:
            return self._client.receive()
        except OSError:
            raise _HungUpError(_CLOSED) from None

    def close(self) -> None:
        """Disconnect cleanly, so that the broker does not publish the will."""
        # Closing with unread data resets the link, which can discard what was last sent.
        with suppress(LinkError, OSError), self._socket_copy() as copy:
            self._client.disconnect()
            self.flush()
            deadline = time.monotonic() + 1
            while time.monotonic() < deadline and copy.recv(1 << 16):
                pass
        self.abandon()

    def abandon(self) -> None:
        if (link := self._client.socket()) is not None:
            link.close()

    def _socket_copy(self) -> socket.socket:
        link = self._socket()
        copy = socket.fromfd(link.fileno(), link.family, link.type)
        copy.settimeout(0.5)
        return copy

    def _keep_alive(self) -> None:
        self._keep_alive_at = time.monotonic() + 1
        with suppress(OSError):
            if self._client.keep_alive():
                return
        raise LinkError("the broker has stopped answering")

    def _new_client(self, endpoint: Endpoint, session: Session, version_5: bool) -> BulkClient:
        client = BulkClient(session.client_id, session.persistent, version_5)
        client.max_inflight_messages = 0  # whoever publishes keeps a window
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
        if session.will:
            client.will_set(*session.will, qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_publish = self._on_publish
        client.on_subscribe = self._on_subscribe
        return client

    def _open(self, endpoint: Endpoint, session: Session, version_5: bool) -> None:
        host, port, _ = endpoint.address
        try:
            if version_5:
                asks = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
                asks.ReceiveMaximum = RECEIVE_WINDOW
                asks.SessionExpiryInterval = _NEVER_EXPIRES if session.persistent else 0
                self._client.connect(
                    host, port, _KEEPALIVE_S, clean_start=not session.persistent, properties=asks
                )
            else:
                self._client.connect(host, port, _KEEPALIVE_S)
        except ssl.SSLCertVerificationError as error:
            raise LinkError(
                f"its certificate is not trusted ({error.verify_message}): check ca_file, the "
                "host's name and this computer's clock"
            ) from None
        except ssl.SSLError as error:
            raise LinkError(f"TLS failed ({error.reason}): is this its TLS port?") from None
        except OSError as error:
            raise LinkError((error.strerror or "no answer").lower()) from None
        self._set_option("TCP_NODELAY", 1)
        self._await_answer()

    def _await_answer(self) -> None:
        deadline = time.monotonic() + self._answer_s
        with suppress(_HungUpError):
            while self._answer is None:
                if time.monotonic() > deadline:
                    raise _SilenceError("no answer")
                self.exchange(0.5)
                self.read()
        if self._answer is None:
            raise _HungUpError("it hung up: does it need mqtts://, or a client certificate?")
        if self._answer.value == _UNSUPPORTED_VERSION:
            raise _VersionError("it does not speak this version of MQTT: check protocol")
        if self._answer.is_failure:
            raise _RefusedError(f"it refused the connection: {str(self._answer).lower()}")

    def _on_connect(
        self, _client: Client, _data: object, flags: ConnectFlags, code: ReasonCode, more: object
    ) -> None:
        self._answer, self.session_present = code, flags.session_present
        self.limits = _Limits(
            getattr(more, "MaximumPacketSize", self.limits.packet_bytes),
            min(getattr(more, "MaximumQoS", 1), 1),
            bool(getattr(more, "RetainAvailable", True)),
        )

    def _on_subscribe(
        self, _client: Client, _data: object, packet_id: int, codes: list[ReasonCode], _more: object
    ) -> None:
        self.granted[packet_id] = [not code.is_failure for code in codes]
        self.grants_only_qos_0 |= any(code.value == 0 for code in codes)

    def _on_publish(
        self, _client: Client, _data: object, packet_id: int, code: ReasonCode, _more: object
    ) -> None:
        if code.is_failure:
            if not self.turned_down:
                _log.warning("the broker turned down a published message: %s", str(code).lower())
            self.turned_down[packet_id] = str(code).lower()
        else:
            self.confirmed.append(packet_id)

    def _socket(self) -> socket.socket:
        link = self._client.socket()
        if not isinstance(link, socket.socket) or link.fileno() < 0:
            raise _HungUpError(_CLOSED)
        return link

    def _wait(self, wait_s: float) -> None:
        link = self._socket()
        if isinstance(link, ssl.SSLSocket) and link.pending():
            return
        poll = select.poll()
        poll.register(link, select.POLLIN | (select.POLLOUT if self._client.has_unsent else 0))
        poll.poll(max(wait_s, 0) * 1000)

    def _set_option(self, name: str, value: int) -> None:
        if hasattr(socket, name):  # some exist only on Linux
            with suppress(OSError):
                self._socket().setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def connect(endpoint: Endpoint, session: Session) -> Connection:
    """Connect with MQTT 5 where the broker has it, else with 3.1.1. Raises LinkError."""
    if endpoint.protocol != "auto":
        return Connection(endpoint, session, version_5=endpoint.protocol == "5")
    try:
        return Connection(
            endpoint, session, True, _NEAR_ANSWER_S if endpoint.is_near else _ANSWER_S
        )
    except (_VersionError, _HungUpError, _SilenceError) as error:
        refused = isinstance(error, _VersionError)
    connection = Connection(endpoint, session, version_5=False)
    connection.refused_version_5 = refused
    return connection

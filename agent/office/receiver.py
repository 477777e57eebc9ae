"""The office's MQTT client, which stores the ships' messages and sends receipts.

The broker is asked to keep nothing: a ship sends again whatever has no receipt. So processes can
come and go, and no message waits in the queue of one that has gone.
"""

import logging
import re
import secrets
import threading
import time
from contextlib import suppress
from dataclasses import replace

from agent.ledger.database import StorageError
from agent.mqtt.bulk_client import Delivery
from agent.mqtt.connection import Connection, LinkError, Session, connect
from agent.mqtt.endpoint import Endpoint
from agent.office.database import Office
from agent.office.storing import store_message
from agent.system.backoff import Backoff
from agent.system.watchdog import Watchdog
from schemas.shore import pack, receipts_topic, records_topic

_log = logging.getLogger(__name__)

_ALL_SHIPS = records_topic("+")
_SHARED = f"$share/wakeledger-office/{_ALL_SHIPS}"
_OF_A_SHIP = re.compile(records_topic("([0-9]{7})"))
_TICK_S = 0.25
_LONGEST_PAUSE_S = 3.0
_ANSWER_S = 20


class Receiver:
    """The office's MQTT subscriber. `run` blocks until `stop`; `ready` is set once subscribed."""

    def __init__(self, office: Office, endpoint: Endpoint) -> None:
        self.ready = threading.Event()
        self.messages = 0
        """Those that this process has answered."""
        self._office, self._endpoint = office, endpoint
        self._session = Session(f"office-{secrets.token_hex(6)}", persistent=False)
        self._may_share = True
        self._fault: str | None = None
        self._stopping = False
        self._watchdog = Watchdog()

    def stop(self) -> None:
        """End `run`. Safe in a signal handler, and from any thread."""
        self._stopping = True

    def run(self) -> None:
        backoff = Backoff(_TICK_S, _LONGEST_PAUSE_S, factor=1.5)
        while not self._stopping:
            self._watchdog.feed()
            try:
                connection, shared = self._connect()
                try:
                    self._subscribe(connection, shared)
                    backoff.reset()
                    self._serve(connection)
                finally:
                    connection.close()
            except LinkError as error:
                self._report(f"no link to {self._endpoint}: {error}; trying again")
                time.sleep(backoff.next_wait_s())

    def _connect(self) -> tuple[Connection, bool]:
        """A connection, and whether to try a shared subscription, which needs MQTT 5.

        Without one, each process stores every message.
        """
        with suppress(LinkError):
            return connect(replace(self._endpoint, protocol="5"), self._session), self._may_share
        return connect(replace(self._endpoint, protocol="3.1.1"), self._session), False

    def _subscribe(self, connection: Connection, shared: bool) -> None:
        if shared:
            self._may_share = False  # unless it is granted: some brokers refuse by hanging up
            self._may_share = shared = self._is_granted(connection, _SHARED)
        if not shared and not self._is_granted(connection, _ALL_SHIPS):
            raise LinkError(f"it refused the subscription to {_ALL_SHIPS}")
        self._fault, self._may_share = None, True
        manner = "shared" if shared else "not shared"
        _log.info(
            "ready: storing in %s, subscribed (%s) at %s", self._office, manner, self._endpoint
        )
        self.ready.set()

    def _is_granted(self, connection: Connection, topics: str) -> bool:
        packet_id, deadline = connection.subscribe([topics]), time.monotonic() + _ANSWER_S
        while packet_id not in connection.granted:
            if self._stopping or time.monotonic() > deadline:
                raise LinkError("no answer to the subscription")
            connection.exchange(_TICK_S)
            connection.read()
        return all(connection.granted.pop(packet_id))

    def _serve(self, connection: Connection) -> None:
        while not self._stopping:
            self._watchdog.feed()
            while connection.inbox:
                self._watchdog.feed()
                self._answer(connection, connection.inbox.pop(0))
            connection.confirmed.clear()
            connection.exchange(_TICK_S)
            connection.read()

    def _answer(self, connection: Connection, message: Delivery) -> None:
        try:
            receipt = store_message(self._office, message.topic, bytes(message.payload))
        except StorageError as error:
            self._report(f"{error}; the ships keep their records until they can be stored")
        except Exception:
            _log.exception("could not store a message")
        else:
            self._fault, self.messages = None, self.messages + 1
            if ship := _OF_A_SHIP.fullmatch(message.topic):
                connection.publish(receipts_topic(ship[1]), pack(receipt))
        connection.acknowledge([message.mid] if message.qos else [])

    def _report(self, fault: str) -> None:
        if fault != self._fault and not self._stopping:
            _log.warning("%s", fault)
        self._fault = fault

"""One session with the office. The link is closed in between: keeping it alive costs more."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress

from agent.ledger.book import Ledger
from agent.mqtt.connection import Connection, LinkError, Session, connect
from agent.mqtt.endpoint import resolve_endpoint
from agent.outbox.queue import OutboxItem, RefusedError
from agent.uplink._chain_and_fix import chain_answer, latest_fix
from agent.uplink.queueing import PAYLOAD, apply_receipt, sent_digests
from schemas.shore import (
    Dispatch,
    Receipt,
    _Question,
    digest,
    joint_digest,
    pack,
    receipts_topic,
    records_topic,
    unpack,
)

_RECEIPT_WAITS_S = (2, 4, 8, 16)  # from the broker's confirmation; then the message goes again
_BROKER_WAIT_S = 30
_SLOWEST_LINK_BYTES_PER_S = 200
_SLOWEST_OFFICE_BYTES_PER_S = 5000
_POLL_S = 0.2


class OfficeSession:
    """The outbox's transport to the office. It connects when the first item comes."""

    def __init__(self, ledger: Ledger, stopping: Callable[[], bool]) -> None:
        self.office_holds: str | None = None
        """The joint digest in the latest receipt."""
        self._ledger, self._stopping = ledger, stopping
        self._imo = ledger.ship.ship.imo
        self._connection: Connection | None = None
        self._question: _Question | None = None
        self._has_sent_fix = False

    def deliver(self, _recipient: str, parcel: OutboxItem) -> None:
        try:
            connection = self._connection or self._open()
            receipt = self._exchange(connection, self._as_of_now(parcel.files[PAYLOAD]))
        except LinkError as error:
            self.hang_up()
            raise LinkError(f"{self._ledger.ship.shore.broker}: {error}") from None
        if receipt.refusal is not None:
            raise RefusedError(f"the office has rejected it: {receipt.refusal}")
        apply_receipt(self._ledger, receipt)
        self.office_holds, self._question = receipt.holds, receipt.question

    def hang_up(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _open(self) -> Connection:
        """Connect, and find out with a few bytes whether the office is there to take records."""
        settings, self._imo = self._ledger.ship.shore, self._ledger.ship.ship.imo
        endpoint = resolve_endpoint(
            settings.broker or "", settings, self._ledger.folder, "WAKELEDGER_SHORE"
        )
        name = settings.client_id or f"{self._imo}-{secrets.token_hex(6)}"
        self._connection = connection = connect(endpoint, Session(name, persistent=False))
        connection.subscribe([receipts_topic(self._imo)])
        with self._ledger.database.reading() as ledger:
            holds = joint_digest(sent_digests(ledger))
        probe = Dispatch(imo=self._imo, nonce=secrets.token_hex(4), holds=holds)
        self._question, self._has_sent_fix = self._exchange(connection, pack(probe)).question, False
        return connection

    def _as_of_now(self, payload: bytes) -> bytes:
        """The payload with the chain's head and, once in a session, the position.

        It goes under today's IMO number: a mistyped one may have been corrected since.
        """
        news: dict[str, object] = {"imo": self._imo}
        if self._question is not None:  # an office of release 0.1.0 asks nothing
            news["chain"] = chain_answer(self._ledger, self._question)
            news["fix"] = None if self._has_sent_fix else latest_fix(self._ledger)
            self._has_sent_fix = True
        return pack(unpack(payload, Dispatch).model_copy(update=news))

    def _exchange(self, connection: Connection, payload: bytes) -> Receipt:
        for wait_s in _RECEIPT_WAITS_S:
            packet_id = connection.publish(records_topic(self._imo), payload)
            deadline = time.monotonic() + _BROKER_WAIT_S + len(payload) / _SLOWEST_LINK_BYTES_PER_S
            is_with_broker = False
            while time.monotonic() < deadline:
                if receipt := self._listen(connection, digest(payload)):
                    return receipt
                if packet_id in connection.confirmed and not is_with_broker:
                    is_with_broker = True
                    deadline = time.monotonic() + wait_s
                    deadline += len(payload) / _SLOWEST_OFFICE_BYTES_PER_S
            if not is_with_broker:
                raise LinkError(
                    f"the broker has not accepted the message: may this user write to "
                    f"{records_topic(self._imo)}?"
                )
        raise LinkError("the office has not confirmed: is 'wakeledger shore run' running there?")

    def _listen(self, connection: Connection, wanted: str) -> Receipt | None:
        if self._stopping():
            raise LinkError("the agent stopped before the office confirmed")
        connection.exchange(_POLL_S)
        connection.read()
        while connection.inbox:
            message = connection.inbox.pop(0)
            if message.qos:
                connection.acknowledge([message.mid])
            with suppress(ValueError):
                if (receipt := unpack(message.payload, Receipt)).of == wanted:
                    return receipt
        return None

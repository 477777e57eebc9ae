"""Whether a broker lets a steady stream go unacknowledged for some seconds."""

from pathlib import Path

from agent.mqtt._ack_wait import LONG_S, SHORT_S, set_ack_wait
from agent.mqtt.connection import Connection
from agent.mqtt.endpoint import Endpoint


class LongHold:
    """The answer for one session. `store` is the folder of the embedded broker.

    Under MQTT 5 a broker may send a message again only on a new connection (MQTT 5.0, 4.4). Under
    3.1.1 some repeat or drop it within 5 s, so only the embedded one, which can be told, is relied
    on.
    """

    def __init__(self, endpoint: Endpoint, client_id: str, store: Path) -> None:
        self._endpoint, self._client_id, self._store = endpoint, client_id, store
        self._is_allowed: bool | None = False

    def begin(self, connection: Connection) -> None:
        self._is_allowed = None if self._endpoint.is_own else connection.version_5
        if self._endpoint.is_own and connection.session_present:
            set_ack_wait(self._store, self._endpoint, self._client_id, SHORT_S)

    def is_allowed(self) -> bool:
        if self._is_allowed is None:
            self._is_allowed = set_ack_wait(self._store, self._endpoint, self._client_id, LONG_S)
        return self._is_allowed

    def note_repeat(self) -> None:
        """Note that the broker has lost patience with a message, so that none is held long."""
        self._is_allowed = False

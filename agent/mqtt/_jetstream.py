"""A client of JetStream, the store in which nats-server keeps MQTT sessions and their queue."""

import json
import secrets
import socket
from base64 import b64decode
from collections.abc import Iterator
from typing import Any, NamedTuple

from schemas.errors import WakeledgerError
from schemas.ship.broker import AGENT_USER

QUEUE, SESSIONS = "$MQTT_msgs", "$MQTT_sess"
_ANSWER_S = 10.0
_NOT_FOUND = 404

Json = dict[str, Any]


class JetStreamError(WakeledgerError):
    """nats-server did not carry out a request."""


class StoreError(JetStreamError):
    """nats-server answers that its store cannot do what was asked."""


class StoredSession(NamedTuple):
    client_id: str
    consumers: list[Json]
    """The configuration of one consumer, a position in the queue, for each subscription."""


class JetStream:
    """A connection to the NATS port, on loopback, of the server with that id."""

    def __init__(
        self, port: int, server_id: str, password: str | None, answer_s: float = _ANSWER_S
    ) -> None:
        try:
            self._link = socket.create_connection(("127.0.0.1", port), answer_s)
        except OSError as error:
            raise JetStreamError(str(error)) from None
        self._lines = self._link.makefile("rb")
        self._inbox = f"$answer.{secrets.token_hex(8)}"  # no MQTT filter takes in a $
        options: Json = {"verbose": False}
        if password:
            options |= {"user": AGENT_USER, "pass": password}
        try:
            if server_id.encode() not in self._lines.readline(10_000):
                raise ConnectionRefusedError("another program has the port")
            self._link.sendall(f"CONNECT {json.dumps(options)}\r\nSUB {self._inbox} 1\r\n".encode())
        except OSError as error:
            self.close()
            raise JetStreamError(str(error)) from None

    def close(self) -> None:
        self._lines.close()
        self._link.close()

    def request(self, subject: str, body: Json | None = None) -> Json:
        """The answer to a request, which is empty if what it names does not exist."""
        data = json.dumps(body).encode() if body else b""
        try:
            self._link.sendall(
                f"PUB $JS.API.{subject} {self._inbox} {len(data)}\r\n".encode() + data + b"\r\n"
            )
            while not (line := self._lines.readline()).startswith(b"MSG "):
                if not line or line.startswith(b"-ERR"):
                    raise ConnectionResetError(line.decode().strip() or "it hung up")
                if line.startswith(b"PING"):
                    self._link.sendall(b"PONG\r\n")
            answer: Json = json.loads(self._lines.read(int(line.split()[-1]) + 2))
        except (OSError, ValueError) as error:
            raise JetStreamError(str(error)) from None
        if "error" not in answer:
            return answer
        if answer["error"]["code"] == _NOT_FOUND:
            return {}
        raise StoreError(answer["error"]["description"])

    def queue(self) -> Json:
        return self.request(f"STREAM.INFO.{QUEUE}")

    def consumers(self) -> dict[str, Json]:
        found: dict[str, Json] = {}
        while True:
            page = self.request(f"CONSUMER.LIST.{QUEUE}", {"offset": len(found)})
            found |= {each["name"]: each for each in page.get("consumers") or ()}
            if not page.get("consumers") or len(found) >= page["total"]:
                return found

    def sessions(self) -> Iterator[StoredSession]:
        asked = {"seq": 1, "next_by_subj": ">"}
        while found := self.request(f"STREAM.MSG.GET.{SESSIONS}", asked):
            record = json.loads(b64decode(found["message"].get("data", "")) or "{}")
            if "id" in record:
                yield StoredSession(record["id"], list(record.get("cons", {}).values()))
            asked["seq"] = found["message"]["seq"] + 1

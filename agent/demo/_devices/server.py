"""A small TCP server for a simulated instrument, which can be stopped and started."""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from schemas.errors import WakeledgerError
from schemas.ship._instruments import Link

_MOST_CLIENTS = 32
_MOST_UNREAD_BYTES = 1000


class Server:
    """`answer` is given what a client has sent, and gives the number of bytes used and a reply."""

    def __init__(self, link: Link, answer: Callable[[bytes], tuple[int, bytes]]) -> None:
        self._link, self._answer = link, answer
        self.clients: dict[socket.socket, bytes] = {}
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        family = socket.AF_INET6 if ":" in self._link.host else socket.AF_INET
        try:
            listener = socket.create_server((self._link.host, self._link.port), family=family)
        except OSError as error:
            raise WakeledgerError(f"cannot listen at {self._link}: {error.strerror}") from None
        self._stopping.clear()
        self._thread = threading.Thread(target=self._serve, args=(listener,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def send_to_all(self, data: bytes) -> None:
        for client in list(self.clients):
            with suppress(OSError):
                client.sendall(data)

    def _serve(self, listener: socket.socket) -> None:
        with listener:
            while not self._stopping.is_set():
                door = [listener] if len(self.clients) < _MOST_CLIENTS else []
                for ready in select.select([*door, *self.clients], [], [], 0.05)[0]:
                    if ready is listener:
                        client = listener.accept()[0]
                        client.settimeout(1)
                        self.clients[client] = b""
                    elif not self._hear(ready):
                        del self.clients[ready]
                        ready.close()
        while self.clients:
            self.clients.popitem()[0].close()

    def _hear(self, client: socket.socket) -> bool:
        """Answer a client. False if it has gone."""
        try:
            unread = self.clients[client] + (data := client.recv(4096))
            while unread and (answer := self._answer(unread))[0]:
                client.sendall(answer[1])
                unread = unread[answer[0] :]
        except OSError:
            return False
        self.clients[client] = unread[-_MOST_UNREAD_BYTES:]
        return bool(data)

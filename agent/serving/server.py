"""Serving a page from threads of its own."""

import errno
import logging
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flask import Flask

from agent.serving._connections import Connections
from agent.serving.address import Address
from schemas.errors import WakeledgerError

_log = logging.getLogger(__name__)

_POLL_S = 0.2


class CannotListenError(WakeledgerError):
    """The address is taken, or is not this computer's."""


@contextmanager
def serving(app: Flask, address: Address, tls: ssl.SSLContext | None = None) -> Iterator[str]:
    """Serve the application and yield its URL. With port 0 the system chooses one."""
    listener = _listener(address)
    listener.settimeout(_POLL_S)
    bound = address._replace(port=listener.getsockname()[1])
    connections = Connections(app, bound, tls)
    stopping = threading.Event()

    def listen() -> None:
        while not stopping.is_set():
            try:
                connections.take(*listener.accept())
            except (TimeoutError, ConnectionError):
                continue
            except Exception:  # a thread that died would take the agent with it
                _log.exception("the page has failed; recording goes on")
                stopping.wait(1)

    thread = threading.Thread(target=listen, name="page", daemon=True)
    thread.start()
    try:
        yield f"{'https' if tls else 'http'}://{bound}/"
    finally:
        stopping.set()
        thread.join()
        listener.close()
        connections.close(patience_s=1)


def _listener(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        if error.errno == errno.EADDRINUSE:  # the system's words hold "ready", which scripts await
            cause = "the port is taken"
        raise CannotListenError(f"the page cannot listen on {address}: {cause}") from None

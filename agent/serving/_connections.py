"""A page's connections, each in a thread of its own, so that a stalled one holds up no other.

Cheroot speaks HTTP on them. Its own loop is not used: that shakes hands in the thread that accepts,
lets an idle browser hold a worker, and times connections by a clock that may jump.
"""

import logging
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from cheroot import wsgi
from cheroot.server import HTTPConnection, HTTPRequest
from werkzeug.wrappers import Response

_log = logging.getLogger(__name__)

MOST_CONNECTIONS = 64
_PAGES_AT_ONCE = 5
_LARGEST_HEAD_BYTES = 64_000
_SILENCE_S = 60
_DRAIN_S = 10
_TLS_HANDSHAKE = b"\x16"


class _Request(HTTPRequest):
    def respond(self) -> None:
        # To keep the connection, cheroot would read all of a refused body into memory.
        self.close_connection |= self.chunked_read or b"Content-Length" in self.inheaders
        super().respond()


class _Connection(HTTPConnection):
    RequestHandlerClass = _Request


class _Http(wsgi.Server):
    can_add_keepalive_connection = True

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        is_ours = level >= logging.ERROR  # the rest is a visitor's broken connection
        _log.log(level if is_ours else logging.DEBUG, "the page: %s", msg, exc_info=traceback)


@dataclass(eq=False)
class _Visit:
    socket: socket.socket
    is_being_answered: bool = False


class Connections:
    """Serves the application on each connection given. With `tls`, only /healthz is also plain."""

    def __init__(self, app: WSGIApplication, bound: tuple[str, int], tls: ssl.SSLContext | None):
        self._app, self._tls = app, tls
        self._http = _Http(bound, self._answer, server_name="Wakeledger", timeout=_SILENCE_S)
        self._http.max_request_header_size = _LARGEST_HEAD_BYTES
        self._http.software, self._http.ready = "Wakeledger", True
        self._visits: dict[threading.Thread, _Visit] = {}  # the oldest first
        self._lock = threading.Lock()
        self._turns = threading.Semaphore(_PAGES_AT_ONCE)

    def take(self, accepted: socket.socket, peer: tuple[str, int]) -> None:
        """Serve one more. Past the limit, the oldest that is waiting gives way."""
        visit = _Visit(accepted)
        thread = threading.Thread(target=self._serve, args=(visit, peer), name="page", daemon=True)
        with self._lock:
            if len(self._visits) >= MOST_CONNECTIONS:
                oldest = min(self._visits, key=lambda each: self._visits[each].is_being_answered)
                _hang_up(self._visits.pop(oldest).socket, socket.SHUT_RDWR)
            thread.start()
            self._visits[thread] = visit

    def close(self, patience_s: float) -> None:
        """End every connection. An answer under way has that long to finish."""
        with self._lock:
            visits = dict(self._visits)
        for visit in visits.values():
            _hang_up(visit.socket, socket.SHUT_RD)
        end_s = time.monotonic() + patience_s
        for thread, visit in visits.items():
            thread.join(max(0, end_s - time.monotonic()))
            _hang_up(visit.socket, socket.SHUT_RDWR)

    def _serve(self, visit: _Visit, peer: tuple[str, int]) -> None:
        try:
            visit.socket.settimeout(_SILENCE_S)
            visit.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            scheme = self._scheme_after_handshake(visit)
            connection: Any = _Connection(self._http, visit.socket)
            connection.remote_addr, connection.remote_port = peer[:2]
            connection.ssl_env = {"wsgi.url_scheme": scheme, "wakeledger.visit": visit}
            with connection.rfile:
                while connection.rfile.peek(1) and connection.communicate():
                    pass
            _drain(visit.socket)
        except OSError as error:  # such as a browser that does not trust the certificate
            _log.debug("the page's connection from %s ended: %s", peer[0], error)
        except Exception:  # a thread that died would take the agent with it
            _log.exception("the page has failed; recording goes on")
        finally:
            with self._lock:
                self._visits.pop(threading.current_thread(), None)
            visit.socket.close()

    def _scheme_after_handshake(self, visit: _Visit) -> str:
        if self._tls is None or visit.socket.recv(1, socket.MSG_PEEK) != _TLS_HANDSHAKE:
            return "http"
        with self._lock:
            visit.socket = secured = self._tls.wrap_socket(
                visit.socket, server_side=True, do_handshake_on_connect=False
            )
        secured.do_handshake()
        return "https"

    def _answer(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        # With this key present, Flask would take a form that was cut short for a whole one.
        if environ.pop("wsgi.input_terminated"):
            return _refusal(411, "Send the request with a Content-Length.")(environ, start)
        if environ["wsgi.url_scheme"] == "https":
            start = _with_secure_cookies(start)
        elif self._tls and (environ["PATH_INFO"] != "/healthz" or "HTTP_AUTHORIZATION" in environ):
            return _refusal(400, "Begin the address of this page with https://")(environ, start)
        visit = environ.pop("wakeledger.visit")
        # A form takes no turn, since its sender may stall while it is read.
        with nullcontext() if environ["REQUEST_METHOD"] == "POST" else self._turns:
            visit.is_being_answered = True
            try:
                return self._app(environ, start)
            finally:
                visit.is_being_answered = False


def _refusal(status: int, text: str) -> Response:
    return Response(f"{text}\n", status, mimetype="text/plain")


def _with_secure_cookies(start: StartResponse) -> StartResponse:
    def secured(status: str, headers: list[tuple[str, str]], *more: Any) -> Callable[..., object]:
        marked = [(k, f"{v}; Secure" if k.lower() == "set-cookie" else v) for k, v in headers]
        return start(status, marked, *more)

    return secured


def _hang_up(connection: socket.socket, how: int) -> None:
    with suppress(OSError):
        socket.socket.shutdown(connection, how)  # an SSLSocket's own would go on in the clear


def _drain(connection: socket.socket) -> None:
    """Let the visitor finish sending. A browser that is cut off shows no refusal."""
    _hang_up(connection, socket.SHUT_WR)
    end_s = time.monotonic() + _DRAIN_S
    connection.settimeout(1)
    while time.monotonic() < end_s and connection.recv(65_536):
        pass

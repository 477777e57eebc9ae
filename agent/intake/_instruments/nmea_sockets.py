"""NMEA 0183 from a socket: UDP, with or without IEC 61162-450's framing, or TCP. It never sends."""

import re
import socket
import time
from ipaddress import IPv4Address

from agent.intake._instruments.inputs import Deliver, Reader
from agent.intake.formats._direct import NMEA
from agent.system.backoff import Backoff
from schemas.ship._instruments import Link

_SENTENCES = b"UdPbC\0"
_OTHER_HEADER = re.compile(rb"[A-Za-z]{5}\0")  # radar images, files and NMEA 2000
_LINE_ENDS = re.compile(rb"[\r\n]+")
_SENTENCE = re.compile(rb"[$!][A-Z0-9]{3,10},")
_WHOLE_SENTENCE = re.compile(_SENTENCE.pattern + rb".*\*[0-9A-Fa-f]{2}[\0 ]*$")
_LONGEST_LINE = 1000
_MOST_SENDERS = 16
_REST_COMES_WITHIN_S = 2.0
_MOST_LINES_A_SECOND = 2000
_LOOK_EVERY_S = 0.2
_CONNECT_S = 5.0
_SILENT_S = 60.0


class NmeaSocket(Reader):
    def __init__(self, link: Link, interface: IPv4Address | None) -> None:
        super().__init__(f"NMEA at {link}")
        self._link, self._interface = link, interface
        self._backoff = Backoff(first_s=0.1, longest_s=5.0)
        self._second = self._lines = 0
        self._flooded_at = -_SILENT_S

    def run(self, deliver: Deliver) -> None:
        is_udp = self._link.scheme == "udp"
        while not self.stopping.is_set():
            try:
                with self._listen() if is_udp else self._connect() as link:
                    link.settimeout(_LOOK_EVERY_S)
                    self._read(link, deliver)
            except OSError as error:
                cause = (error.strerror or "no answer").lower()
                self.report(self.name, f"cannot {'listen' if is_udp else 'connect'}: {cause}")
            self.stopping.wait(self._backoff.next_wait_s())

    def _connect(self) -> socket.socket:
        return socket.create_connection((self._link.host, self._link.port), _CONNECT_S)

    def _listen(self) -> socket.socket:
        host, port = self._link.host, self._link.port
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        link = socket.socket(family, kind)
        try:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a plotter may listen too
            link.bind(address)
            if self._link.is_multicast:
                group = IPv4Address(host).packed + (self._interface or IPv4Address(0)).packed
                link.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        except OSError:
            link.close()
            raise
        return link

    def _read(self, link: socket.socket, deliver: Deliver) -> None:
        """Read until a stop, or a silence, after which the socket may be dead and is renewed."""
        heard_at, begun, is_first = time.monotonic(), b"", True
        datagrams, is_udp = _Datagrams(), link.type == socket.SOCK_DGRAM
        while not self.stopping.is_set():
            if time.monotonic() - heard_at > _SILENT_S:
                self.report(self.name, f"no sentence has come for over {_SILENT_S:.0f} s")
                return
            try:
                data, sender = link.recvfrom(1 << 16)
            except TimeoutError:
                if not is_udp:
                    continue
                data, sender = b"", None
            if is_udp:
                lines = datagrams.overdue() + datagrams.lines(data, sender)
            elif data:
                *lines, begun = _LINE_ENDS.split(begun + data)
                begun = begun[: _LONGEST_LINE + 1]  # enough for it to be refused
                if is_first and lines:  # the connection may have opened in mid-line
                    lines, is_first = lines[not lines[0].startswith((b"$", b"!", b"\\")) :], False
            else:
                self.report(self.name, "the connection was closed")
                return
            if self._pass_on(lines, deliver):
                heard_at = time.monotonic()
                self._backoff.reset()

    def _pass_on(self, lines: list[bytes], deliver: Deliver) -> bool:
        """Deliver the lines that the limit allows. True if any of them looks like a sentence."""
        now = time.monotonic()
        if int(now) != self._second:
            self._second, self._lines = int(now), 0
        lines = [each[: _LONGEST_LINE + 1] for each in lines if each]
        allowed = lines[: max(0, _MOST_LINES_A_SECOND - self._lines)]
        self._lines += len(lines)
        if len(allowed) < len(lines):
            self._flooded_at = now
            if self._link.scheme == "tcp":  # which can wait
                allowed, self._flooded_at = lines, -_SILENT_S
                self.stopping.wait(len(lines) / _MOST_LINES_A_SECOND)
        if text := b"\n".join(allowed):
            deliver(f"{NMEA}{self._link}", text)
        if not any(map(_SENTENCE.search, lines)):
            return False
        flood = f"over {_MOST_LINES_A_SECOND:,} lines a second come, and the rest are lost"
        self.report(self.name, flood if now - self._flooded_at < _SILENT_S else None)
        return True


class _Datagrams:
    """Lines from datagrams, which a serial-to-Ethernet box cuts anywhere, and some do not end."""

    def __init__(self) -> None:
        self._begun: dict[object, tuple[bytes, float]] = {}  # by sender, with its arrival

    def lines(self, data: bytes, sender: object) -> list[bytes]:
        if _OTHER_HEADER.match(data):
            return _LINE_ENDS.split(data[len(_SENTENCES) :]) if data.startswith(_SENTENCES) else []
        begun, _ = self._begun.pop(sender, (b"", 0))
        if _SENTENCE.search(begun) and _SENTENCE.search(_LINE_ENDS.split(data, 1)[0]):
            begun += b"\n"
        *lines, rest = _LINE_ENDS.split(begun + data)
        has_room = len(rest) <= _LONGEST_LINE and len(self._begun) < _MOST_SENDERS
        if has_room and rest.strip(b"\0 ") and not _WHOLE_SENTENCE.search(rest):
            self._begun[sender] = rest, time.monotonic()
            return lines
        return [*lines, rest]

    def overdue(self) -> list[bytes]:
        """The lines of which no more will come."""
        limit = time.monotonic() - _REST_COMES_WITHIN_S
        return [self._begun.pop(key)[0] for key, (_, at) in list(self._begun.items()) if at < limit]

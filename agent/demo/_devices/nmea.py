"""A simulated GPS receiver: a TCP server of plain sentences, or UDP in IEC 61162-450's framing."""

import socket

from pynmea2 import NMEASentence

from agent.demo._devices.frames import Frame
from agent.demo._devices.server import Server
from schemas.ship._instruments import Link
from schemas.times import to_datetime

_PARTS_OF_A_MINUTE = 10_000


class NmeaTalker:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.server = Server(link, lambda data: (len(data), b"")) if link.scheme == "tcp" else None
        self._is_on = False
        self._lines = 0

    def tables(self) -> str:
        return f'\n[inputs.nmea0183]\nurl = "{self._link}"\n'

    def start(self) -> None:
        if self.server:
            self.server.start()
        self._is_on = True

    def stop(self) -> None:
        self._is_on = False
        if self.server:
            self.server.stop()

    def show(self, frame: Frame) -> None:
        sentence = f"${_checked(_rmc(frame))}\r\n"
        if self.server:
            self.server.send_to_all(sentence.encode())
        elif self._is_on:
            self._lines = self._lines % 999 + 1
            tags = _checked(f"s:GP0001,n:{self._lines}")
            family = socket.AF_INET6 if ":" in self._link.host else socket.AF_INET
            with socket.socket(family, socket.SOCK_DGRAM) as link:
                datagram = f"UdPbC\0\\{tags}\\{sentence}".encode()
                link.sendto(datagram, (self._link.host, self._link.port))


def _rmc(frame: Frame) -> str:
    fix = {tag.quantity: value for tag, value in frame.values.items()}
    moment = to_datetime(frame.time_ms)
    position = f"{_angle(fix['latitude'], 2, 'NS')},{_angle(fix['longitude'], 3, 'EW')}"
    return (
        f"GPRMC,{moment:%H%M%S}.00,A,{position},{fix['speed_over_ground']:.3f},,{moment:%d%m%y},,,A"
    )


def _angle(degrees: float, digits: int, sides: str) -> str:
    whole, parts = divmod(round(abs(degrees) * 60 * _PARTS_OF_A_MINUTE), 60 * _PARTS_OF_A_MINUTE)
    return f"{whole:0{digits}}{parts / _PARTS_OF_A_MINUTE:07.4f},{sides[degrees < 0]}"


def _checked(text: str) -> str:
    return f"{text}*{NMEASentence.checksum(text):02X}"

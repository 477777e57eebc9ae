"""A simulated Modbus meter. It is device 1, and refuses all but reading its holding registers."""

import struct
from collections.abc import Sequence

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from agent.demo._devices.frames import Frame, Tag
from agent.demo._devices.server import Server
from schemas.ship._instruments import Link

_READ_HOLDING, _REFUSED = 3, 0x80
_NO_SUCH_FUNCTION, _NO_SUCH_ADDRESS = 1, 2
_FINE = ("fuel_counter", "latitude", "longitude")  # too fine for 32 bits


class ModbusMeter:
    def __init__(self, link: Link, tags: Sequence[Tag], poll_s: float) -> None:
        self.served_ms: int | None = None
        """The time of the frame that was last read."""
        self._link, self._tags, self._poll_s = link, tags, poll_s
        self._formats = ["d" if each.quantity in _FINE else "f" for each in tags]
        self._framer = (FramerSocket if link.scheme == "tcp" else FramerRTU)(DecodePDU(True))
        self._shown: tuple[int | None, bytes] = None, b""
        self._server = Server(link, self._answer)

    def start(self) -> None:
        self._server.start()

    def stop(self) -> None:
        self._server.stop()

    def tables(self) -> str:
        return "".join(
            tag.table(
                modbus=str(self._link),
                address=struct.calcsize(">" + "".join(self._formats[:place])) // 2,
                type="float64" if tag.quantity in _FINE else "float32",
                poll_s=self._poll_s,
            )
            for place, tag in enumerate(self._tags)
        )

    def show(self, frame: Frame) -> None:
        values = (frame.values[each] for each in self._tags)
        self._shown = frame.time_ms, struct.pack(">" + "".join(self._formats), *values)

    def _answer(self, data: bytes) -> tuple[int, bytes]:
        used, device, transaction, request = self._framer.decode(data)
        if not request or device != 1:
            return used, b""
        return used, self._framer.encode(self._reply(request), device, transaction)

    def _reply(self, request: bytes) -> bytes:
        if request[0] != _READ_HOLDING or len(request) != 5:
            return bytes([request[0] | _REFUSED, _NO_SUCH_FUNCTION])
        (address, count), (time_ms, registers) = struct.unpack(">HH", request[1:]), self._shown
        if not 0 < count <= 125 or 2 * (address + count) > len(registers):
            return bytes([_READ_HOLDING | _REFUSED, _NO_SUCH_ADDRESS])
        self.served_ms = time_ms
        return bytes([_READ_HOLDING, 2 * count]) + registers[2 * address : 2 * (address + count)]

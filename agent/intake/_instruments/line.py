"""One Modbus line, over which registers are read. Nothing here can write to a device."""

import logging
import os
import socket
import time
from contextlib import suppress

from pymodbus import FramerType, ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException

from agent.intake._instruments.registers import Span
from schemas.errors import WakeledgerError
from schemas.ship._instruments import Link

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every failed request

# Modbus Application Protocol V1.1b3, section 7.
_REFUSALS = {1: "no such kind of register", 2: "no such address", 3: "not that many registers"}
_FAILURES = {
    4: "the device reports a failure",
    6: "the device is busy",
    10: "the gateway has no path to it",
    11: "the gateway gets no answer from it",
}
_BITS_BETWEEN_FRAMES, _SHORTEST_PAUSE_S = 3.5 * 11, 0.002  # Modbus over Serial Line, 2.5.1.1
_LONGEST_QUIET = 5  # timeouts


class NoAnswerError(WakeledgerError):
    """The device cannot be read just now."""


class RefusedError(WakeledgerError):
    """The device is there, but does not give those registers."""


class Line:
    """A line that opens itself when it is needed. It is for one thread."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._client: ModbusTcpClient | ModbusSerialClient | None = None
        self._owed: dict[int, tuple[Span, float]] = {}  # by device: a request, and since when

    def read(self, device: int, span: Span) -> list[int]:
        if device in self._owed:
            self._let_late_answers_pass(device)
        return self._ask(device, span)

    def _let_late_answers_pass(self, device: int) -> None:
        """An RTU answer does not name its request, so a late one would pass for that to the next.

        The unanswered request is repeated until the device answers. What more it has to say in as
        long again is thrown away.
        """
        span, since = self._owed[device]
        with suppress(RefusedError):
            self._ask(device, span)
        time.sleep(min(time.monotonic() - since, _LONGEST_QUIET * self._link.timeout_s))
        self.close()
        del self._owed[device]

    def _give_up(self, device: int, span: Span, asked_at: float, cause: str) -> NoAnswerError:
        self.close()
        if self._link.scheme != "tcp":
            self._owed.setdefault(device, (span, asked_at))
        return NoAnswerError(cause)

    def _ask(self, device: int, span: Span) -> list[int]:
        was_open = self._client is not None
        client = self._client = self._client or self._open()
        is_input = span.kind == "input"
        ask = client.read_input_registers if is_input else client.read_holding_registers
        if self._link.scheme == "rtu":
            time.sleep(max(_BITS_BETWEEN_FRAMES / self._link.baudrate, _SHORTEST_PAUSE_S))
        asked_at = time.monotonic()
        try:
            answer = ask(span.address, count=span.words, device_id=device)
        except (ConnectionException, OSError):
            self.close()
            if was_open:  # many devices hang up on a connection that has been idle
                return self._ask(device, span)
            raise NoAnswerError("the connection was closed") from None
        except ModbusException:
            cause = f"no answer within {self._link.timeout_s:g} s"
            raise self._give_up(device, span, asked_at, cause) from None
        except Exception as error:  # whatever a driver or noise on the line brings about
            raise self._give_up(device, span, asked_at, f"the line has failed: {error}") from None
        if answer.isError():
            code = answer.exception_code
            if code in _REFUSALS:
                raise RefusedError(f"it refuses {span}: {_REFUSALS[code]}")
            raise NoAnswerError(_FAILURES.get(code, f"it answers with exception {code}"))
        if len(answer.registers) != span.words or answer.function_code != (4 if is_input else 3):
            cause = "its answer does not fit the request: the line may have a second master"
            raise self._give_up(device, span, asked_at, cause)
        return list(answer.registers)

    def close(self) -> None:
        if self._client:
            self._client.close()  # type: ignore[no-untyped-call]
        self._client = None

    def _open(self) -> ModbusTcpClient | ModbusSerialClient:
        link = self._link
        if link.scheme == "rtu":
            return _open_port(link)
        framer = FramerType.SOCKET if link.scheme == "tcp" else FramerType.RTU
        client = ModbusTcpClient(
            link.host, port=link.port, framer=framer, timeout=link.timeout_s, retries=0
        )
        try:  # its own `connect` does not give the cause
            client.socket = socket.create_connection((link.host, link.port), link.timeout_s)
        except OSError as error:
            cause = (error.strerror or "no answer").lower()
            raise NoAnswerError(f"cannot connect: {cause}") from None
        return client


def _open_port(link: Link) -> ModbusSerialClient:
    client = ModbusSerialClient(
        link.host,
        baudrate=link.baudrate,
        parity=link.parity,
        stopbits=link.stopbits,
        timeout=link.timeout_s,
        retries=0,
        handle_local_echo=link.echo,
    )
    if client.connect():
        return client
    if not os.path.exists(link.host):
        raise NoAnswerError("there is no such serial port")
    if not os.access(link.host, os.R_OK | os.W_OK):
        raise NoAnswerError("this user may not open the serial port: add it to the port's group")
    raise NoAnswerError(
        "cannot open the serial port: another program holds it, the ship file names it in two "
        "ways, or it refuses these settings"
    )

"""One Modbus address, read in every type and order."""

import math
from contextlib import closing
from typing import get_args

from agent.intake._instruments.line import Line, NoAnswerError, RefusedError
from agent.intake._instruments.registers import Span, number
from schemas.errors import WakeledgerError
from schemas.ship._instruments import Link, Order, Register, ValueType, words

_ADVICE = (
    "A manual's register N is usually address N - 1. Its 40001 is holding address 0, and its "
    "30001 is address 0 with --register input"
)


def registers_at(link: Link, device: int, kind: Register, address: int) -> list[int]:
    """Four registers from that address, or as many as the device gives."""
    cause = ""
    with closing(Line(link)) as line:
        for count in (each for each in (4, 2, 1) if address + each <= 0x10000):
            try:
                return line.read(device, Span(kind, address, count))
            except RefusedError as error:
                cause = f"{error}. {_ADVICE}"
            except NoAnswerError as error:
                cause = str(error)
                break
    raise WakeledgerError(f"Modbus device {device} at {link}: {cause}")


def readings(registers: list[int]) -> dict[str, dict[str, float | None]]:
    """The value by type and order. None is no finite number."""
    return {
        kind: {
            order: value if math.isfinite(value) else None
            for order in get_args(Order)
            for value in [number(registers[: words(kind)], kind, order)]
        }
        for kind in get_args(ValueType)
        if words(kind) <= len(registers)
    }

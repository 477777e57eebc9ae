"""Modbus registers as numbers, and the requests that fetch them."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from schemas.ship._instruments import Order, Register, ValueType, words

_FORMATS: dict[ValueType, str] = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "float32": ">f",
    "int64": ">q",
    "uint64": ">Q",
    "float64": ">d",
}
_MOST_WORDS = 64  # the protocol allows 125, but some meters no more than this
_WIDEST_HOLE = 8


class Span(NamedTuple):
    """Consecutive registers."""

    kind: Register
    address: int
    words: int

    @property
    def end(self) -> int:
        return self.address + self.words

    def __str__(self) -> str:
        return f"{self.kind} address {self.address}"


def number(registers: Sequence[int], value_type: ValueType, order: Order) -> float:
    ordered = registers[::-1] if order in ("CDAB", "DCBA") else registers
    data = struct.pack(f"{'<' if order in ('BADC', 'DCBA') else '>'}{len(ordered)}H", *ordered)
    value: float = struct.unpack(_FORMATS[value_type], data)[0]
    return value


def is_same(value: float, written: float, value_type: ValueType) -> bool:
    """Whether that is how a manual may write the value: an int16's -1 is also 0xFFFF."""
    if value_type.startswith("float"):  # a float32 cannot hold -9999.9, say
        return abs(value - written) <= 1e-7 * abs(written) * (value_type == "float32")
    size = 1 << 16 * words(value_type)
    return value == written or (abs(value - written) == size and -size / 2 <= written < size)


def shared_requests(values: Iterable[Span]) -> list[list[Span]]:
    """The values, in groups that lie near enough together for one request."""
    groups: list[list[Span]] = []
    for each in sorted(set(values)):
        last = covering(groups[-1]) if groups else None
        is_near = last and last.kind == each.kind and each.address - last.end <= _WIDEST_HOLE
        if last and is_near and each.end - last.address <= _MOST_WORDS:
            groups[-1].append(each)
        else:
            groups.append([each])
    return groups


def covering(group: Sequence[Span]) -> Span:
    """The one request for a sorted group."""
    return group[0]._replace(words=max(each.end for each in group) - group[0].address)

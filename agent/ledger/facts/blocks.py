"""The packing of a block of readings: exact, and about two bytes each.

Time steps (int64) and then values (float64), both little-endian, are regrouped byte by byte so
that like bytes stand together, and deflated.

Values that all have a few decimals pack smaller and quicker as whole numbers. Such a block is `d`
and, deflated: its `_HEAD`, then the time steps and the steps between those numbers, regrouped in
the same way but without the bytes that are zero in all. A step n is stored as 2n, and −n as 2n − 1.
"""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from agent.ledger.arrays import Floats, Times
from agent.ledger.database import DamagedLedgerError

_DECIMAL = b"d"  # no deflated data begins so
_HEAD = struct.Struct("<BBBq")  # decimals, bytes of a time step and of a value's, the first number
_SCALES = 10.0 ** np.arange(8)
_LARGEST_DECIMAL = 1e11
_SAMPLE = 32


def pack(times: Times, values: Floats) -> bytes:
    steps = np.diff(times, prepend=times[0]).astype("<i8")
    if (decimals := _decimals(values)) is None:
        return zlib.compress(_planes(steps, 8) + _planes(values.astype("<f8"), 8))
    numbers = np.rint(values * _SCALES[decimals]).astype("<i8")
    changes = np.diff(numbers, prepend=numbers[0])
    columns = steps, (changes << 1) ^ (changes >> 63)
    widths = [max(1, -(-int(each.view("<u8").max()).bit_length() // 8)) for each in columns]
    head = _HEAD.pack(decimals, *widths, numbers[0])
    return _DECIMAL + zlib.compress(b"".join([head, *map(_planes, columns, widths)]))


def unpack(first_ms: int, data: bytes) -> tuple[Times, Floats]:
    try:
        if data[:1] == _DECIMAL:
            steps, values = _decimal_columns(zlib.decompress(data[1:]))
        else:
            planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(2, 8, -1)
            steps, values = _column(planes[0]), _column(planes[1]).view("<f8")
    except (zlib.error, struct.error, ValueError, TypeError, IndexError):
        raise DamagedLedgerError("a block of readings fails its checksum") from None
    return first_ms + np.cumsum(steps), values


def _decimals(values: Floats) -> int | None:
    """The fewest decimals with which each value comes back to the bit, if a few are enough."""
    if not np.abs(values).max() < _LARGEST_DECIMAL:
        return None
    sample, scales = values[:: len(values) // _SAMPLE + 1], _SCALES[:, np.newaxis]
    for decimals in np.flatnonzero((np.rint(sample * scales) / scales == sample).all(axis=1)):
        back = np.rint(values * _SCALES[decimals]).astype(np.int64) / _SCALES[decimals]
        if back.tobytes() == values.tobytes():
            return int(decimals)
    return None


def _decimal_columns(inflated: bytes) -> tuple[Times, Floats]:
    decimals, time_width, value_width, first = _HEAD.unpack_from(inflated)
    planes = np.frombuffer(inflated, np.uint8, -1, _HEAD.size).reshape(time_width + value_width, -1)
    folded = _column(planes[time_width:])
    numbers = first + np.cumsum((folded >> 1) ^ -(folded & 1))
    return _column(planes[:time_width]), numbers / _SCALES[decimals]


def _planes(column: Times | Floats, width: int) -> bytes:
    return column.view(np.uint8).reshape(-1, 8).T[:width].tobytes()


def _column(planes: NDArray[np.uint8]) -> Times:
    octets = np.zeros((planes.shape[1], 8), np.uint8)
    for place, plane in enumerate(planes):
        octets[:, place] = plane
    return octets.view("<i8").ravel()

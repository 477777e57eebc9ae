"""The reading of an array's times all at once, where they differ only in the time of day."""

import re
from array import array
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS, MINUTE_MS, SECOND_MS, parse_time

_FEWEST = 24  # fewer are quicker one by one
_FORM = re.compile(
    r"(\d{4}-\d\d-\d\d[T ])\d\d:\d\d:\d\d(?:\.(\d{1,9}))?(Z|[-+]\d\d:?\d\d)", re.ASCII
)
_END = "\n"
_CLOCK_MS = (10 * HOUR_MS, HOUR_MS, 0, 10 * MINUTE_MS, MINUTE_MS, 0, 10 * SECOND_MS, SECOND_MS)
_FRACTION_MS = (0, 100, 10, 1)  # from the point on; finer digits are cut off


class AlikeTimes(NamedTuple):
    times_ms: "array[int]"
    first_ms: int
    last_ms: int


class _Day(NamedTuple):
    """A day as one sender writes it. The rows have an entry for each letter of a time."""

    start_ms: int
    lowest: NDArray[np.uint8]
    leeway: NDArray[np.uint8]
    worth_ms: NDArray[np.float64]


def alike_times(stamps: list[Any]) -> AlikeTimes | None:
    """The times as `parse_time` gives them. None unless all are sound and written alike."""
    if len(stamps) < _FEWEST:
        return None
    try:
        form = _FORM.fullmatch(stamps[0])
        if form is None:
            return None
        day = _day(form[1], len(form[2] or ""), form[3])
        text = (_END.join(stamps) + _END).encode()
        # A letter below the lowest wraps round, and so is above the leeway.
        digits = np.frombuffer(text, np.uint8).reshape(len(stamps), len(day.lowest)) - day.lowest
    except (TypeError, ValueError):
        return None
    if b"\1" in (digits > day.leeway).tobytes():
        return None
    times_ms = (digits.astype(np.float64).dot(day.worth_ms) + day.start_ms).astype(np.int64)
    first_ms, last_ms = int(times_ms[times_ms.argmin()]), int(times_ms[times_ms.argmax()])
    if last_ms >= min(day.start_ms + DAY_MS, END_OF_TIME_MS):
        return None
    return AlikeTimes(array("q", times_ms.tobytes()), first_ms, last_ms)


@lru_cache(maxsize=32)
def _day(date: str, decimals: int, zone: str) -> _Day:
    point = "." if decimals else ""
    midnight = f"{date}00:00:00{point}{'0' * decimals}{zone}"
    lowest, highest = (
        np.frombuffer((each + _END).encode(), np.uint8)
        for each in (midnight, f"{date}29:59:59{point}{'9' * decimals}{zone}")
    )
    worth_ms = np.zeros(len(lowest))
    places = _CLOCK_MS + _FRACTION_MS[: len(point) + decimals]
    worth_ms[len(date) : len(date) + len(places)] = places
    return _Day(parse_time(midnight), lowest, highest - lowest, worth_ms)

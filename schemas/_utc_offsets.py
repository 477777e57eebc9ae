"""The offset of ship's time from UTC, held as text such as +05:30."""

import re
from typing import Annotated

from pydantic import BeforeValidator

from schemas.errors import quoted
from schemas.times import HOUR_MS, MINUTE_MS, UTC_OFFSET

NO_OFFSET = "+00:00"
WESTMOST_MS, EASTMOST_MS = -12 * HOUR_MS, 14 * HOUR_MS
_OFF_THE_HALF_HOUR = ("+05:45", "+08:45", "+12:45", "+13:45")


def offset_text(ahead_ms: int) -> str:
    hours, minutes = divmod(abs(ahead_ms) // MINUTE_MS, 60)
    return f"{'-' if ahead_ms < 0 else '+'}{hours:02}:{minutes:02}"


def offset_ms(offset: str | None) -> int:
    """How far ship's time is ahead of UTC. What is no offset is a ValueError."""
    if offset is None or offset.upper() in ("Z", "UTC", "GMT"):
        return 0
    found = re.fullmatch(UTC_OFFSET, offset, re.IGNORECASE | re.ASCII)
    if found and int(found[3] or 0) < 60:
        size_ms = int(found[2]) * HOUR_MS + int(found[3] or 0) * MINUTE_MS
        ahead_ms = -size_ms if found[1] == "-" else size_ms
        if WESTMOST_MS <= ahead_ms <= EASTMOST_MS:
            return ahead_ms
    raise ValueError(f"expected an offset from -12:00 to +14:00, found {quoted(offset)}")


def zone_name(offset: str | None) -> str:
    """UTC, UTC+2 or UTC−3:30."""
    ahead_ms = offset_ms(offset)
    if not ahead_ms:
        return "UTC"
    size = offset_text(ahead_ms)[1:].removeprefix("0").removesuffix(":00")
    return f"UTC{'−' if ahead_ms < 0 else '+'}{size}"


def usual_offsets() -> list[str]:
    """From west to east: the zones, and the steps of 20 and 30 minutes that clocks are put by."""
    steps = range(WESTMOST_MS, EASTMOST_MS + 1, 10 * MINUTE_MS)
    found = (offset_text(each) for each in steps if each // MINUTE_MS % 60 not in (10, 50))
    return sorted((*found, *_OFF_THE_HALF_HOUR), key=offset_ms)


def _one_spelling(given: object) -> str:
    if not isinstance(given, str):
        raise ValueError(f"expected text such as +05:30, found {quoted(given)}")
    return offset_text(offset_ms(given.strip()))


UtcOffset = Annotated[str, BeforeValidator(_one_spelling)]

"""Ages, positions and ports as the crew says them."""

from agent.web._ship_time import clock_faces
from schemas._ports import Ports
from schemas.ship import ShipFile
from schemas.times import DAY_MS, HOUR_MS, MINUTE_MS


def when(time_ms: int, offset: str | None = None) -> str:
    """In ship's time with UTC beside it, or in UTC alone where she keeps that."""
    first, utc = clock_faces(time_ms, offset)
    return f"{first} ({utc})" if utc else first


def _time_span(start_ms: int, end_ms: int) -> str:
    """Where only one end is in ship's time, the other says that it is in UTC."""
    if start_ms == end_ms:
        return when(start_ms)
    ends = when(start_ms), when(end_ms)
    is_marked = any("UTC" in each for each in ends)
    return " to ".join(f"{e} UTC" if is_marked and "UTC" not in e else e for e in ends)


def lasting(length_ms: int) -> str:
    days, hours = divmod(length_ms // HOUR_MS, 24)
    if length_ms >= 60 * DAY_MS:
        return f"{days:,} d"
    if days:
        return f"{days} d {hours} h"
    minutes = length_ms % HOUR_MS // MINUTE_MS
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def ago(age_ms: int) -> str:
    if age_ms < -MINUTE_MS:
        return f"{lasting(-age_ms)} ahead of the clock"
    return "just now" if age_ms < MINUTE_MS else f"{lasting(age_ms)} ago"


def position(fix: complex) -> str:
    def angle(degrees: float, sides: str) -> str:
        whole, tenths = divmod(round(abs(degrees) * 600), 600)
        return f"{whole}°{tenths / 10:04.1f}′{sides[1] if degrees < 0 else sides[0]}"

    return f"{angle(fix.real, 'NS')} {angle(fix.imag, 'EW')}"


def port_name(code: str | None, ship: ShipFile | None = None) -> str:
    return Ports(ship).name(code) if code else "an unknown port"

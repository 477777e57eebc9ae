"""Where the ship was at a given time."""

from agent.ledger.screening.traces import Sensors
from schemas.times import END_OF_TIME_MS, HOUR_MS


def nearest_fix(sensors: Sensors, time_ms: int) -> tuple[float, float] | None:
    """The nearest believed fix within an hour."""
    fix = _nearest(sensors, time_ms, HOUR_MS)
    return None if fix is None else (fix.real, fix.imag)


def fix_at(sensors: Sensors, time_ms: int) -> complex | None:
    """The nearest believed fix within its signal's `max_gap_s`, unless it is 0° 0°."""
    return _nearest(sensors, time_ms) or None


def last_fix(sensors: Sensors) -> tuple[int, complex] | None:
    """The newest believed fix other than 0° 0°, with its time, from a signal's last hour."""
    found = []
    for signal in sensors.signals:
        if signal.role == "position" and (last_ms := sensors.accepted(signal, END_OF_TIME_MS, -1)):
            times, fixes = sensors.believed(signal, last_ms - HOUR_MS, last_ms)
            found += [(int(t), complex(fix)) for t, fix in zip(times, fixes, strict=True) if fix]
    return max(found, key=lambda each: each[0], default=None)


def _nearest(sensors: Sensors, time_ms: int, within_ms: int | None = None) -> complex | None:
    for signal in sensors.signals:
        if signal.role == "position":
            times, fixes = sensors.believed(signal, time_ms, time_ms)
            apart_ms = abs(times - time_ms)
            if len(times) and apart_ms.min() <= (within_ms or signal.max_gap_ms):
                return complex(fixes[apart_ms.argmin()])
    return None

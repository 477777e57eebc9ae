"""Steps in a signal that are as large as a change of its unit would make them."""

import math
from collections.abc import Iterator

import numpy as np

from agent.checks.context import CheckContext
from agent.checks.phrases import clusters, sensor, when
from agent.checks.rules import finding
from agent.ledger._history import Hours, State
from agent.ledger.arrays import Interval
from agent.ledger.facts.archived import ArchiveMissingError
from agent.ledger.gaps import Gap
from agent.ledger.signals import Signal
from schemas.records import Finding
from schemas.times import DAY_MS, HOUR_MS

# The factor, the unit that gives the smaller number, and the unit that gives the larger.
_UNITS = (
    (2.205, "kilograms", "pounds"),
    (3.785, "US gallons", "litres"),
    (24, "an amount an hour", "an amount a day"),
    (1000 / 24, "t/d", "kg/h"),
    (60, "an amount a minute", "an amount an hour"),
    (100, "a fraction", "per cent"),
    (1000, "tonnes (t), m³ or MW", "kilograms (kg), litres or kW"),
    (3600, "an amount a second", "an amount an hour"),
)
_NEAR = 1.25
_COMPARED_MS = 12 * HOUR_MS
_LEAST_MS = 3 * HOUR_MS


def unit_hint(factor: float) -> str | None:
    """A sentence that names the units which differ by about that factor, if any do."""
    if factor <= 0:
        return None
    size = max(factor, 1 / factor)
    near = [each for each in _UNITS if abs(math.log(size / each[0])) < math.log(_NEAR)]
    if size >= 100:  # the curve's own error matters little beside such a step
        near = near or [each for each in _UNITS if 0.6 < size / each[0] < 1.6]
    if not near:
        return "A decimal point may have slipped." if 10 / _NEAR < size < 10 * _NEAR else None
    hints = []
    for its_factor, small, large in near:
        now, was = (small, large) if factor < 1 else (large, small)
        hints.append(f"{now} in place of {was}, a factor of {round(its_factor, 2):,g}")
    return f"Its unit may have changed: {'; or '.join(hints)}."


def check(case: CheckContext) -> Iterator[Finding]:
    """A finding where readings go on through a gap, too large or too small to be believed."""
    for signal in case.sensors.signals:
        if signal.role not in ("counter", "flow", "power"):
            continue
        its = (
            each
            for each in case.gaps
            if each.consumer == signal.consumer
            and each.course
            and not each.disproof
            and each.end_ms - each.start_ms >= _LEAST_MS
            and any((each.kg_per_h or {}).values())
        )
        for start_ms, end_ms, parts in clusters(its, lambda gap: gap[2:4], 7 * DAY_MS):
            try:
                factor = _step(case, signal, parts[0])
            except ArchiveMissingError:
                continue
            if factor and not 0.2 < factor < 5 and (hint := unit_hint(factor)):
                message = (
                    f"From {when(start_ms)}, the {sensor(signal, case.ship)} reads {factor:,.3g} "
                    f"times what it did for the same work. {hint} Those readings are not used."
                )
                kg = sum(sum(each.fuel_kg(*each[2:4]).values()) for each in parts)
                yield finding(
                    *("wrong_unit", start_ms, end_ms, message, [signal.name]),
                    fuel_at_stake_t=kg / 1000,
                )


def _step(case: CheckContext, signal: Signal, gap: Gap) -> float | None:
    """What the signal reads for a kilogram during the gap, over what it read before."""
    history = case.curves.history
    row = history.rows[gap.consumer]
    past = history.between(gap.start_ms - 7 * DAY_MS, gap.start_ms)
    rates = np.where(past.sound_hours[row] > 0, past.kg_per_h[row], 0)
    past = past.only(rates > rates.max() / 3).only(slice(-6, None))
    during = history.between(gap.start_ms, min(gap.end_ms, gap.start_ms + _COMPARED_MS))
    if (during.state == State.UNDER_WAY).any():
        during = during.only(during.state == State.UNDER_WAY)
    estimated = [sum(gap.fuel_kg(*each).values()) for each in _spans(during)] / during.hours
    before = _per_kg(case, signal, past, past.kg_per_h[row].tolist())
    now = _per_kg(case, signal, during, estimated.tolist())
    return now / before if before and now else None


def _per_kg(case: CheckContext, signal: Signal, hours: Hours, rates: list[float]) -> float | None:
    found = []
    for (start_ms, end_ms), kg_per_h in zip(_spans(hours), rates, strict=True):
        times, values = case.sensors.readings.load(signal.series, start_ms, end_ms)
        if not kg_per_h or len(times) <= signal.is_cumulative:
            continue
        if not signal.is_cumulative:
            found.append(np.median(values) / kg_per_h)
        elif times[-1] > times[0]:
            found.append((values[-1] - values[0]) * HOUR_MS / (times[-1] - times[0]) / kg_per_h)
    return float(np.median(found)) if found else None


def _spans(hours: Hours) -> list[Interval]:
    return list(zip(hours.starts.tolist(), hours.ends.tolist(), strict=True))

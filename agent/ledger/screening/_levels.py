"""The levels at which a signal stays, which is all that other signals are held against."""

import numpy as np

from agent.ledger.arrays import Floats, Mask, true_runs
from agent.ledger.screening.episodes import Episode, Kind
from agent.ledger.screening.steps import SLOWEST_UPDATE_MS, gain
from agent.ledger.screening.traces import Trace, is_possible
from agent.ledger.signals import Signal
from schemas.ship import ShipFile
from schemas.times import HOUR_MS, MINUTE_MS

SHORTEST_LEVEL_MS = 10 * MINUTE_MS
MOVING_KN = 2
WAY_KN = 6.5  # more than a current gives, and than most tows make
FAST_KN = 9

# Idle, working and at sea power, as shares of the highest believable value. That is 1.5 times the
# rated power, and over twice the fuel that it takes. No running engine burns as little as idle.
_SHARES = {"flow": (0.005, 0.02, 0.16), "power": (0.003, 0.06, 0.23)}
# For a consumer of unknown size, in kg/h and kW. Nothing says what its sea power is.
_UNRATED = {"flow": (1.0, 5.0, np.inf), "power": (1.0, 100.0, np.inf)}
_LIGHTEST_KG_PER_M3 = 800


def thresholds(ship: ShipFile, signal: Signal) -> tuple[float, float, float]:
    """Up to where a rate is idle, and from where it is working and at sea power, in its unit."""
    role = "power" if signal.role == "power" else "flow"
    consumers = map(ship.consumer, signal.consumers)
    is_rated = all(e.mcr_kw or (role == "flow" and e.max_fuel_kg_per_h) for e in consumers)
    if is_rated or signal.unit.base == "%":
        scale, (idle, working, at_sea) = signal.limit, _SHARES[role]
    else:
        scale = 1 / _LIGHTEST_KG_PER_M3 if signal.unit.is_volume else 1
        idle, working, at_sea = _UNRATED[role]
    return idle * scale, working * scale, at_sea * scale


def levels(ship: ShipFile, signal: Signal, trace: Trace) -> dict[Kind, Mask]:
    """For each level, the steps between the trace's readings that lie at it."""
    heard = np.diff(trace.times) <= signal.max_gap_ms
    if signal.role == "counter":
        return {"heard": heard}
    if signal.role == "position":
        lowest = highest = _knots(signal, trace)
        heard &= lowest <= signal.limit
    else:
        ends = trace.values[:-1], trace.values[:-1] if signal.is_held else trace.values[1:]
        lowest, highest = np.minimum(*ends), np.maximum(*ends)
    found: dict[Kind, Mask]
    if signal.role in ("speed", "position"):
        found = {
            "idle": highest <= ship.ship.still_below_kn,
            "moving": lowest > MOVING_KN,
            "way": lowest > WAY_KN,
            "fast": lowest > FAST_KN,
        }
    else:
        idle, working, at_sea = thresholds(ship, signal)
        if signal.is_held and not signal.ends:  # its zero holds through any silence
            heard = (heard | (highest <= 0)) & is_possible(signal, highest)
        found = {"idle": highest <= idle, "working": lowest > working, "at_sea": lowest > at_sea}
    found["heard"] = heard
    return {kind: steps & heard for kind, steps in found.items()}


def ticks(counter: Signal, trace: Trace) -> list[Episode]:
    """The single steps between two pauses, by which a coarse counter moves."""
    times, values = trace
    gains = gain(counter, values[:-1], values[1:])
    heard = np.diff(times) <= counter.max_gap_ms
    firsts, lasts = true_runs((gains == 0) & heard)
    is_pause = times[lasts] - times[firsts] >= SLOWEST_UPDATE_MS
    steps = np.intersect1d(lasts[is_pause], firsts[is_pause] - 1)
    return [
        Episode.of(times[step], times[step + 1], float(gains[step]))
        for step in steps.tolist()
        if gains[step] > 0 and heard[step] and values[step]
    ]


def _knots(position: Signal, trace: Trace) -> Floats:
    return gain(position, trace.values[:-1], trace.values[1:]) * HOUR_MS / np.diff(trace.times)

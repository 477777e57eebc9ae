"""Detection of a frozen logger, as against a steady ship.

A rate that used to waver and now repeats one value above zero is suspect. It is frozen while
nothing else of its consumer moves, and either a second rate is suspect too or nothing on the ship
moves. A steady zero, or one steady signal among live ones, is therefore not frozen.
"""

import json

import numpy as np

from agent.ledger.arrays import Interval, Mask, inside, intervals_where
from agent.ledger.screening.episodes import Episode
from agent.ledger.screening.steps import SLOWEST_UPDATE_MS, gain
from agent.ledger.screening.traces import Sensors
from agent.ledger.signals import Signal
from schemas.ship import ShipFile
from schemas.times import HOUR_MS, SECOND_MS

LOOK_BACK = 3
"""The least time before a stand that is searched for wavering, in multiples of `frozen_after_s`."""

WAKING_MS = 2 * SLOWEST_UPDATE_MS  # a flow may wake this long before its counter
_LEAP_FACTOR = 2
_TURNS = 2
_NEAR_ZERO_SHARE = 0.0005


def frozen_after_ms(ship: ShipFile) -> int:
    return round(ship.ship.frozen_after_s * SECOND_MS)


def is_suspect_value(ship: ShipFile, signal: Signal, stand: Episode) -> bool:
    if signal.is_cumulative or signal.ends:  # a live node's unchanged value is stored again
        return False
    floor = ship.ship.still_below_kn if signal.role == "speed" else _NEAR_ZERO_SHARE * signal.limit
    return bool(json.loads(stand.detail) > floor)


def frozen_intervals(sensors: Sensors, start_ms: int, end_ms: int) -> dict[str, list[Interval]]:
    """The intervals in which a frozen logger repeats each signal, by the signal's name."""
    signals = [each for each in sensors.signals if each.role not in ("temperature", "grade")]
    suspect = {each.name: suspect_stands(sensors, each, start_ms, end_ms) for each in signals}
    if not any(suspect.values()):
        return {}
    standing = {each.name: sensors.stands(each, start_ms, end_ms) for each in signals}
    heard = {each.name: _heard(sensors, each, start_ms, end_ms) for each in signals}
    faulty = {each.name: sensors.faulty(each) for each in signals}
    tables = standing, heard, faulty
    bounds = [t for table in tables for each in table.values() for pair in each for t in pair]
    edges = np.unique(np.clip([start_ms, end_ms, *bounds], start_ms, end_ms))

    def during(table: dict[str, list[Interval]]) -> Mask:
        return np.array([inside(edges[:-1], table[each.name]) for each in signals])

    is_sound = ~during(faulty)
    stands_now, suspects = during(standing) & is_sound, during(suspect) & is_sound
    moves = during(heard) & is_sound & ~stands_now
    whole_ship = suspects.any(0) & ~moves.any(0)
    frozen = {}
    for signal, its_stands in zip(signals, stands_now, strict=True):
        same_consumer = np.array([each.consumer == signal.consumer for each in signals])
        its_logger = (
            suspects[same_consumer].any(0) & ~moves[same_consumer].any(0) & (suspects.sum(0) > 1)
        )
        frozen[signal.name] = intervals_where(edges, its_stands & (whole_ship | its_logger))
    return frozen


def suspect_stands(sensors: Sensors, signal: Signal, start_ms: int, end_ms: int) -> list[Interval]:
    """The stands above zero of a rate that wavered before them."""
    stands = [] if signal.is_cumulative else sensors.stands(signal, start_ms, end_ms)
    if not stands:
        return []
    starts = {e.start_ms for e in sensors.episodes(signal, "wavered", stands[0][0], end_ms)}
    return [each for each in stands if each[0] in starts]


def look_back_ms(ship: ShipFile, signal: Signal) -> int:
    """How far before a stand wavering is looked for: over several readings, however sparse."""
    return max(LOOK_BACK * frozen_after_ms(ship), min(6 * signal.max_gap_ms, 12 * HOUR_MS))


def is_suspect(sensors: Sensors, signal: Signal, stand: Episode) -> bool:
    if not is_suspect_value(sensors.ship, signal, stand):
        return False
    since_ms = stand.start_ms - look_back_ms(sensors.ship, signal)
    directions = np.sign(np.diff(sensors.trace(signal, since_ms, stand.start_ms + 1).values))
    return bool(np.count_nonzero(np.diff(directions[directions != 0])) >= _TURNS)


def _heard(sensors: Sensors, signal: Signal, start_ms: int, end_ms: int) -> list[Interval]:
    gap_ms = signal.max_gap_ms
    times = sensors.trace(signal, start_ms - gap_ms, end_ms + gap_ms + 1).times
    return intervals_where(times, np.diff(times) <= gap_ms)


def frozen_before_jump(sensors: Sensors, counter: Signal, stand: Episode) -> Episode | None:
    """The readings of the stand that are to be dropped, if it ends in a catching-up leap.

    A counter that wakes with its frozen logger shows what it counted meanwhile. On a large engine
    that can pass for an ordinary step, so it is compared with the flow that stood still beside it.
    """
    shares = [
        json.loads(each.detail) / flow.limit
        for flow in sensors.signals
        if (flow.consumer, flow.role) == (counter.consumer, "flow")
        for each in sensors.episodes(flow, "stand", stand.end_ms - WAKING_MS, stand.end_ms)
        if is_suspect_value(sensors.ship, flow, each)
    ]
    wakes_ms = sensors.neighbour(counter, stand.end_ms, 1) if shares else None
    if wakes_ms is None or sensors.episodes(counter, "jump", stand.end_ms + 1, stand.end_ms + 1):
        return None
    leap = gain(
        counter, sensors.at(counter, stand.end_ms).values, sensors.at(counter, wakes_ms).values
    )
    ordinary = max(shares) * counter.limit * (wakes_ms - stand.end_ms + SLOWEST_UPDATE_MS) / HOUR_MS
    is_leap = leap[0] > _LEAP_FACTOR * ordinary
    return Episode.of(stand.start_ms + 1, stand.end_ms, "catch_up") if is_leap else None

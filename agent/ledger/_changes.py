"""The change tracker: which days the facts have changed, and how far each change can reach.

Triggers note the days, so that no writer can forget. Each reader has a queue table of its own, with
the columns (kind, first_day, last_day), so that none takes away what another has yet to see.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Table, delete, exists, func, select

from agent.ledger._false_zeros import across_zeros
from agent.ledger._fuel_curve import LEARNING_MS
from agent.ledger._gap_rates import BESIDE_MS, REACH_MS
from agent.ledger.accounts import with_soundings
from agent.ledger.arrays import Interval, merged
from agent.ledger.facts import event_log
from agent.ledger.gaps import gaps
from agent.ledger.settling import span
from agent.ledger.slicing.edges import ANY_FUEL
from agent.ledger.tables import events, gap_edges, slices
from schemas.events import _ANNOTATIONS
from schemas.ship import ShipFile
from schemas.times import DAY_MS, HOUR_MS, Period

_MOST_INTERVALS = 20  # beyond that they are taken as one, to keep the transaction short
_DEPARTURES_REACHED = 3  # an event can change the legs up to so many departures away


def take_changed(connection: Connection, queue: Table) -> list[tuple[Any, Interval]]:
    """Empty a reader's queue. Gives each changed time with its kind of change."""
    by_kind = defaultdict(list)
    for kind, first_day, last_day in connection.execute(select(queue)):
        by_kind[kind].append((first_day * DAY_MS, (last_day + 1) * DAY_MS))
    connection.execute(delete(queue))
    changes = []
    for kind, days in by_kind.items():
        intervals = merged(days)
        if len(intervals) > _MOST_INTERVALS:
            intervals = [(intervals[0][0], intervals[-1][1])]
        changes += [(kind, each) for each in intervals]
    return changes


def through_curve(connection: Connection, ship: ShipFile, change: Interval) -> Interval:
    """A change, widened to the estimates and the splits whose fuel curve it can move."""
    start_ms, end_ms = change
    learnt_until_ms = end_ms + LEARNING_MS + DAY_MS
    times = list(across_zeros(connection, ship, change))
    for entry in event_log.entries(connection, start_ms, learnt_until_ms):
        spans_midnight = entry.start // DAY_MS != (entry.time - 1) // DAY_MS
        if spans_midnight or event_log.times(connection, entry.start + 1, entry.time):
            times += entry.start, entry.time
    is_near = slices.c.stretch_ms.between(start_ms - DAY_MS, learnt_until_ms)
    steps = select(slices.c.basis).where(is_near, slices.c.measure == "even").distinct()
    for step in connection.scalars(steps):
        times += map(int, step.split())
    near = start_ms - BESIDE_MS, learnt_until_ms
    for gap in gaps(connection, ship, near, span(connection) or change):
        if gap.course is None or not any((gap.kg_per_h or {}).values()):
            continue
        if gap.start_ms >= start_ms:
            times.append(gap.end_ms)
        if gap.end_ms <= end_ms:  # its closing edge may have changed
            times.append(max(gap.start_ms, gap.end_ms - REACH_MS))
    return min(times), max(times)


def holds_anything(connection: Connection, period: Period) -> bool:
    """Whether the period has a slice, or an event in force."""
    during = period.start_ms, period.end_ms - 1
    has_slices = exists().where(slices.c.stretch_ms.between(*during))
    has_events = exists().where(events.c.in_force.is_(True), events.c.time_ms.between(*during))
    has_events = has_events.where(events.c.type.not_in(_ANNOTATIONS))
    return bool(connection.scalar(select(has_slices | has_events)))


def open_estimates(connection: Connection, ship: ShipFile) -> list[Interval]:
    """The time that may be estimated of each gap that is still open."""
    latest = select(func.max(gap_edges.c.time_ms), gap_edges.c.opens)
    edges = connection.execute(latest.group_by(gap_edges.c.consumer, gap_edges.c.fuel))
    return [(time_ms, time_ms + _longest_estimate_ms(ship)) for time_ms, opens in edges if opens]


def across_legs(
    connection: Connection, ship: ShipFile, change: Interval, facts: Interval
) -> Interval:
    """A change, widened through the legs, the estimates and the soundings on either side."""
    change = through_curve(connection, ship, change)
    before = event_log.nearest(connection, "departure", change[0], -_DEPARTURES_REACHED)
    after = event_log.nearest(connection, "departure", change[1], _DEPARTURES_REACHED)
    start_ms = min(before or facts[0], change[0] - _longest_estimate_ms(ship))
    end_ms = max(after or facts[1], change[1] + _longest_estimate_ms(ship))
    return with_soundings(connection, (max(start_ms, facts[0]), min(end_ms, facts[1])))


def across_gaps(connection: Connection, ship: ShipFile, change: Interval) -> Interval:
    """A change, widened across the gaps that it borders.

    A short gap's estimate rests on both of its ends. So does the very existence of a gap, of any
    length, in the meter of one fuel.
    """
    (start_ms, end_ms), edge = change, gap_edges.c
    inside = select(edge.consumer, edge.fuel).where(edge.time_ms.between(start_ms, end_ms))
    of_one_fuel = edge.fuel != ANY_FUEL
    changed_lanes = {tuple(each) for each in connection.execute(inside.where(of_one_fuel))}
    times = [start_ms, end_ms]
    for nearest, faces_the_change, side in (
        (func.max(edge.time_ms), edge.opens, edge.time_ms < start_ms),
        (func.min(edge.time_ms), edge.closes, edge.time_ms > end_ms),
    ):
        query = select(edge.consumer, edge.fuel, nearest, faces_the_change).where(side)
        for *lane, time_ms, is_gap in connection.execute(query.group_by(edge.consumer, edge.fuel)):
            is_near = (
                start_ms - _longest_estimate_ms(ship)
                <= time_ms
                <= end_ms + _longest_estimate_ms(ship)
            )
            if is_gap and (is_near or tuple(lane) in changed_lanes):
                times.append(time_ms)
    return min(times), max(times)


def to_soundings(
    connection: Connection, change: Interval, *, even_if_unpaired: bool = False
) -> Interval:
    """A change, widened to the soundings around it, which may give the amounts between them."""
    times = list(change)
    for fuel in event_log.sounded_fuels(connection):
        for time_ms in change:
            pair: Sequence[int | None] = [
                event_log.nearest(connection, "sounding", time_ms, way, fuel=fuel)
                for way in (-1, 1)
            ]
            if even_if_unpaired or None not in pair:
                times += filter(None, pair)
    return min(times), max(times)


def _longest_estimate_ms(ship: ShipFile) -> int:
    return round(ship.ship.max_estimate_h * HOUR_MS)

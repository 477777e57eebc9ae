"""From stored facts to current slices, one small step at a time.

Live data, imports and rebuilds all take this path. Each step leaves a record of the work that
remains, so a power cut between any two loses nothing.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sqlalchemy import Connection, delete, exists, func, or_, select

from agent.ledger import _delivery_densities, stale, tables
from agent.ledger._strays import extent, without_strays
from agent.ledger.arrays import Floats, Interval, Times, merged, whole_hours
from agent.ledger.facts import _sources, archived, chain, event_log, journal
from agent.ledger.facts._given_runs import as_pairs
from agent.ledger.facts.readings import Readings
from agent.ledger.facts.tallies import Tallies
from agent.ledger.notes import read_note, write_note
from agent.ledger.screening._contradictions import cross_check
from agent.ledger.screening.scan import scan
from agent.ledger.screening.traces import Sensors
from agent.ledger.signals import Signal, signals_of
from agent.ledger.slicing.edges import COUNTER_MEAN_MS
from agent.ledger.slicing.rates import across_gaps
from agent.ledger.slicing.recompute import recompute
from schemas.events import SensorFault
from schemas.ship import ShipFile
from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS

_METHOD = 2  # raise it when a release would derive other slices from the same facts
_SCAN_READINGS = 50_000
_SLICE_READINGS = 50_000
_SLICE_MS = 92 * DAY_MS
_NEAR_MS = 6 * HOUR_MS
_MEASURING: dict[str, Any] = {
    "ship": {"max_gap_s", "frozen_after_s", "max_speed_kn", "still_below_kn", "sails_or_battery"},
    "consumers": {
        "__all__": {"id", "kind", "fuel", "mcr_kw", "sfc_g_per_kwh", "max_fuel_kg_per_h"}
    },
    "fuels": {"__all__": {"base", "density_kg_per_m3"}},
    "channels": True,
    "inputs": {"signalk", "iso19848", "nmea0183", "pontos"},
}
_UNFILED = select(
    or_(exists(tables.journal.select()), exists().where(tables.events.c.in_force.is_(None)))
)
_STALE = select(exists(tables.stale.select()))
_DERIVED_ENDS = select(
    *(
        select(pick(column)).scalar_subquery()
        for column in (tables.slices.c.stretch_ms, tables.gap_edges.c.time_ms)
        for pick in (func.min, func.max)
    )
)


def span(connection: Connection) -> Interval | None:
    """The times of the oldest and the newest fact, leaving out readings with a stray time."""
    whole = extent(connection)
    return whole and without_strays(connection, whole)[0]


def is_settled(connection: Connection, ship: ShipFile) -> bool:
    current = read_note(connection, "derived_by") == _fingerprint(connection, ship)
    if _archive_is_back(connection):
        return False
    return current and not has_unfiled_facts(connection) and not connection.scalar(_STALE)


def has_unfiled_facts(connection: Connection) -> bool:
    return bool(connection.scalar(_UNFILED))


def forget_derived(connection: Connection) -> None:
    archived.require(connection)
    write_note(connection, "derived_by", "")
    connection.execute(tables.events.update().values(in_force=None))


def file_facts(connection: Connection) -> bool:
    """Sort some waiting facts into place. False if none was waiting."""
    if not has_unfiled_facts(connection):
        return False
    waiting = journal.take(connection)
    changed = [each for each in event_log.admit(connection) if not each.is_annotation]
    file_readings(connection, waiting)
    # An event starts a stretch, which runs on to midnight at the latest.
    affected = [event_log.affected(connection, event) for event in changed]
    stale.mark(connection, stale.CHANGES, [(a, b - b % DAY_MS + DAY_MS - 1) for a, b in affected])
    faults = (each for each in changed if isinstance(each, SensorFault))
    stale.mark(connection, stale.FAULTS, [(each.start, each.time) for each in faults])
    return True


def file_readings(
    connection: Connection, waiting: Mapping[str, tuple[Times, Floats]], source: int | None = None
) -> None:
    """Sort readings into their blocks. `source` is the number of the import that gave them."""
    readings, new = Readings(connection), Tallies()
    for name, columns in waiting.items():
        times, values = readings.add(name, *columns)
        new.add_readings(name, times, values)
        stale.mark(connection, name, _clusters(times))
        has_repeats = len(times) < len(columns[0])
        if source is not None or has_repeats:
            added = as_pairs(times, values)
            given = np.unique(as_pairs(*columns)) if has_repeats else added
            _sources.note_readings(connection, source, name, given, added)
    chain.enter_facts(connection, new)


def steps(connection: Connection, ship: ShipFile) -> Iterator[None]:
    """Does all the waiting work of one transaction, and pauses after each small part of it."""
    while file_facts(connection):
        yield
    sensors, facts = Sensors(connection, ship), span(connection) or (0, 0)
    _notice_changes(sensors, facts)
    while _derive(sensors, facts):
        yield


def _derive(sensors: Sensors, facts: Interval) -> bool:
    """Screen or slice some stale hours. False if there were none."""
    connection = sensors.connection
    work = stale.take(connection)
    if work is None:
        return False
    subject, intervals = work
    if subject == stale.FAULTS:
        around = [_borne_on(sensors, signal, e) for signal in sensors.signals for e in intervals]
        stale.mark(connection, stale.CHANGES, around)
        return True
    if subject == stale.CHANGES:
        intervals += cross_check(sensors, intervals)
        stale.mark(connection, stale.SLICES, _widened(sensors, intervals))
        return True
    (start_ms, end_ms), *rest = intervals
    if subject == stale.SLICES:
        reach = sensors.readings.reach(start_ms, min(end_ms, start_ms + _SLICE_MS), _SLICE_READINGS)
    else:
        reach = sensors.readings.reach(start_ms, end_ms, _SCAN_READINGS, subject)
    done_ms = min(end_ms, whole_hours(start_ms, reach)[1])
    stale.put_back(connection, subject, [(done_ms, end_ms), *rest])
    if subject == stale.SLICES:
        recompute(sensors, (start_ms, done_ms), facts[1])
        if not connection.scalar(_STALE):
            stale.mark(connection, stale.CHANGES, _delivery_densities.update(sensors))
    for signal in sensors.signals:
        its_hours = signal.within(start_ms, done_ms)
        if subject in (signal.series, signal.longitude) and its_hours[0] < its_hours[1]:
            changes = scan(sensors, signal, (start_ms, done_ms))
            if signal.role == "grade":
                changes.append(_borne_on(sensors, signal, (start_ms, done_ms - 1)))
            stale.mark(connection, stale.CHANGES, changes)
        if subject == signal.ends:
            stale.mark(connection, stale.CHANGES, [_borne_on(sensors, signal, (start_ms, done_ms))])
    return True


def _borne_on(sensors: Sensors, signal: Signal, during: Interval) -> Interval:
    """The time whose slices can rest on the signal's readings of that time."""
    start_ms, end_ms = during[0] - signal.max_gap_ms, during[1] + signal.max_gap_ms
    if signal.role == "grade":  # the last one holds until the next
        return start_ms, max(end_ms, sensors.accepted(signal, during[1], 1) or END_OF_TIME_MS)
    if signal.is_cumulative:
        before, after = sensors.accepted(signal, start_ms, -1), sensors.accepted(signal, end_ms, 1)
        return before or start_ms, after or end_ms
    return start_ms, end_ms


def _notice_changes(sensors: Sensors, facts: Interval) -> None:
    """Mark as stale all that a changed ship file, or a newer last fact, bears on."""
    connection = sensors.connection
    fingerprint = _fingerprint(connection, sensors.ship)
    if read_note(connection, "derived_by") != fingerprint or _archive_is_back(connection):
        since_ms = _forget_all_that_can_be_derived(connection)
        for signal in sensors.signals:
            known = sensors.readings.series[signal.series]
            if known.last_ms >= since_ms:
                stale.mark(
                    connection, signal.series, [(max(known.first_ms, since_ms), known.last_ms)]
                )
        first_ms, last_ms = extent(connection) or facts
        stale.mark(connection, stale.SLICES, [(max(first_ms, since_ms), max(last_ms, since_ms))])
        write_note(connection, "derived_by", fingerprint)
    former_ms = int(read_note(connection, "newest_fact_ms") or 0)
    if former_ms != facts[1]:
        earlier_ms = min(former_ms, facts[1])
        holds = [each.max_gap_ms for each in sensors.signals if each.is_held]
        stale.mark(
            connection, stale.CHANGES, [(earlier_ms, earlier_ms + hold) for hold in set(holds)]
        )
        write_note(connection, "newest_fact_ms", str(facts[1]))


def _forget_all_that_can_be_derived(connection: Connection) -> int:
    """Delete the derived data, and give the time from which it is gone.

    A new method must not shut a ledger whose archive is away, so archived time stays as it is.
    """
    since_ms, was_method = 0, read_note(connection, "method")
    if was_method != str(_METHOD) and archived.first_missing(connection):
        since_ms = archived.described(connection).needed_before_ms
        for column in (tables.slices.c.stretch_ms, tables.gap_edges.c.time_ms):
            connection.execute(delete(column.table).where(column >= since_ms))
        connection.execute(delete(tables.episodes).where(tables.episodes.c.start_ms >= since_ms))
    else:
        archived.require(connection)
        for table in tables.DERIVED:
            connection.execute(delete(table))
    write_note(connection, "method", str(_METHOD))
    write_note(connection, "kept_before_ms", str(since_ms))
    return since_ms


def _archive_is_back(connection: Connection) -> bool:
    return bool(archived._kept_before_ms(connection)) and not archived.first_missing(connection)


def _widened(sensors: Sensors, changes: list[Interval]) -> list[Interval]:
    """The time whose slices can differ, within the time that has or had any."""
    known = [time for time in sensors.connection.execute(_DERIVED_ENDS).one() if time is not None]
    known += extent(sensors.connection) or ()
    first_ms, last_ms = min(known, default=0), max(known, default=0) + DAY_MS
    clipped = [(max(start, first_ms), min(end, last_ms)) for start, end in changes]
    widened = (
        across_gaps(sensors, each) for each in merged(clipped, _NEAR_MS) if each[0] <= each[1]
    )
    return [(start - COUNTER_MEAN_MS, end + COUNTER_MEAN_MS) for start, end in widened]


def _clusters(times: Times) -> list[Interval]:
    parts = np.split(times, np.flatnonzero(np.diff(times) > _NEAR_MS) + 1)
    return [(int(part[0]), int(part[-1])) for part in parts if len(part)]


def _fingerprint(connection: Connection, ship: ShipFile) -> str:
    """A digest of all, besides the facts, that slices depend on."""
    signals = signals_of(ship, connection.scalars(select(tables.series.c.name)))
    # A first meter of one fuel, or a first longitude, bears on times before its readings.
    meters = sorted({(each.consumer, each.fuel) for each in signals if each.fuel})
    pairs = [(each.name, each.longitude) for each in signals if each.longitude]
    settings = ship.model_dump(mode="json", include=_MEASURING)
    return hashlib.sha256(json.dumps([_METHOD, settings, meters, pairs]).encode()).hexdigest()

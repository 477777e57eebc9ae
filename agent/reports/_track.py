"""The ship's track between two times, as a map for the page and the voyage report."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agent.ledger.book import Ledger
from agent.ledger.screening.traces import Sensors
from agent.ledger.signals import Signal
from reporting.model import Document, Map, Mark, Position
from reporting.voyage_choice import period_of
from schemas._ports import Ports
from schemas.errors import WakeledgerError
from schemas.records import Accounts
from schemas.times import HOUR_MS, MINUTE_MS

_MOST_FIXES = 160
_GAP_STEPS = 4  # of the even spacing


def sampled_fixes(sensors: Sensors, start_ms: int, end_ms: int) -> dict[int, Position]:
    """Evenly spaced positions by their time, so the cost is the same at any sample rate."""
    signal = next((each for each in sensors.signals if each.longitude), None)
    try:
        return dict(_fixes(sensors, signal, start_ms, end_ms)) if signal else {}
    except WakeledgerError:  # the readings are in an archive that is away
        return {}


def track_map(ports: Ports, codes: Iterable[str | None], fixes: dict[int, Position]) -> Map:
    """The track, broken where positions are missing, and those of the ports with a position."""
    places = (ports.get(code) for code in dict.fromkeys(codes) if code)
    marks = [
        Mark(each.name, (each.position.real, each.position.imag))
        for each in places
        if each and each.position is not None
    ]
    times_ms = sorted(fixes)
    tracks, gaps = [[fixes[each]] for each in times_ms[:1]], []
    for before_ms, time_ms in pairwise(times_ms):
        step_ms = (times_ms[-1] - times_ms[0]) / _MOST_FIXES
        if time_ms - before_ms > max(_GAP_STEPS * step_ms, HOUR_MS):
            gaps.append((fixes[before_ms], fixes[time_ms]))
            tracks.append([])
        tracks[-1].append(fixes[time_ms])
    return Map("Track" if fixes else "Ports", marks, tracks, gaps)


def with_track(ledger: Ledger, kind: str, accounts: Accounts, document: Document) -> Document:
    """The document, with a map if it is the report of one voyage."""
    legs = accounts.legs if kind == "voyage" else ()
    voyage = next((each for each in legs if period_of(each) == document.period), None)
    if voyage is None:
        return document
    with ledger.settled() as (connection, ship):
        fixes = sampled_fixes(Sensors(connection, ship), voyage.start_ms, voyage.end_ms)
    stops = (each.situation.alongside for each in voyage.stretches)
    shown = track_map(Ports(ship), (voyage.from_port, voyage.to_port, *stops), fixes)
    return replace(document, map=shown) if fixes or shown.marks[1:] else document


def _fixes(
    sensors: Sensors, signal: Signal, start_ms: int, end_ms: int
) -> Iterator[tuple[int, Position]]:
    last_ms = sensors.readings.before(signal.name, end_ms + 1)
    if last_ms is None or last_ms < start_ms:
        return
    drops = sensors.episodes(signal, "drop", start_ms, end_ms)
    time_ms = -1
    for wanted_ms in np.linspace(start_ms, last_ms, _MOST_FIXES, dtype=np.int64).tolist():
        if wanted_ms <= time_ms:
            continue
        time_ms = sensors.readings.after(signal.name, wanted_ms - 1) or last_ms
        times_ms, found = sensors.trace(signal, time_ms - time_ms % MINUTE_MS, time_ms + 1)
        believed = [
            (int(fix_ms), (float(fix.real), float(fix.imag)))
            for fix_ms, fix in zip(times_ms, found, strict=True)
            if fix and not any(each.start_ms <= fix_ms <= each.end_ms for each in drops)
        ]
        yield from believed[-1:]

"""Charter entries that reach into days which the office has kept, and which she no longer has."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from schemas.events._charters import CHARTER_TYPES, reference_key
from schemas.records import Stretch
from schemas.shore import DaySheet, LegPart
from schemas.times import parse_time


def late_hire(own: Mapping[str, DaySheet], kept: Mapping[str, DaySheet]) -> set[str]:
    """A new ledger's off-hire, and its deliveries and redeliveries that the copy lacks.

    A restored ledger's are not taken, since it may hold some that were voided after the backup.
    """

    def entries(days: Mapping[str, DaySheet]) -> Iterator[tuple[str, str, str]]:
        for text in (each for day in days.values() for each in day.events):
            fields = json.loads(text)
            if fields["type"] in ("charter_start", "charter_end", "off_hire"):
                yield text, fields["type"], reference_key(fields.get("charter", ""))

    known = {(kind, key) for _, kind, key in entries(kept) if kind != "off_hire"}
    return {text for text, kind, key in entries(own) if (kind, key) not in known}


def hire_times(days: Iterable[DaySheet]) -> list[int]:
    """When the charter events begin and end, in order."""
    events = (json.loads(text) for day in days for text in day.events)
    of_hire = [each for each in events if each["type"] in CHARTER_TYPES]
    return sorted({parse_time(e[key]) for e in of_hire for key in ("start", "time") if key in e})


def cut_at(part: LegPart, times: Sequence[int]) -> LegPart:
    """The part, cut at those times. The readings are gone, so amounts are spread evenly."""
    pieces = []
    for whole in part.stretches:
        inside = times[bisect_right(times, whole.start_ms) : bisect_left(times, whole.end_ms)]
        edges = pairwise((whole.start_ms, *inside, whole.end_ms))
        pieces += [_piece(whole, *each) for each in edges] if inside else [whole]
    return part._replace(stretches=tuple(pieces))


def _piece(whole: Stretch, start_ms: int, end_ms: int) -> Stretch:
    s = (end_ms - start_ms) / (whole.end_ms - whole.start_ms)
    return Stretch(
        start_ms,
        end_ms,
        tuple(e._replace(fuel_kg=e.fuel_kg * s, hours=e.hours * s) for e in whole.fuel),
        tuple(e._replace(distance_nm=e.distance_nm * s, hours=e.hours * s) for e in whole.distance),
        tuple(e._replace(energy_kwh=e.energy_kwh * s, hours=e.hours * s) for e in whole.energy),
        whole.missing_hours * s,
        whole.split_estimated_hours * s,
        whole.situation,
    )

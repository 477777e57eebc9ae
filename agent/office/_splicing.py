"""Laying the days that the office has kept over a ship's own, so that no hour counts twice.

The copy holds for the time that it covers, to the millisecond, and her ledger for all other time.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise

from agent.office._late_hire import cut_at, hire_times, late_hire
from schemas.records import DistanceLine, FuelLine, Stretch
from schemas.shore import DaySheet, LegPart, read_json
from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS, parse_time, to_datetime

_LONGEST_BRIDGE_MS = 48 * HOUR_MS  # after a longer silence she may be on another voyage


def day_name(time_ms: int) -> str:
    return to_datetime(time_ms).date().isoformat()


def read_sheet(body: bytes | None) -> DaySheet:
    return read_json(zlib.decompress(body), DaySheet) if body else DaySheet()


def is_same_day(one: DaySheet, other: DaySheet) -> bool:
    """Whether they give the same figures. Findings come and go."""
    return (one.legs, one.events) == (other.legs, other.events)


def known_hours(day: DaySheet) -> float:
    """The hours of fuel that were measured or entered, summed over the consumers."""
    lines = (line for part in day.legs for each in part.stretches for line in each.fuel)
    return sum(line.hours for line in lines if line.basis != "estimated")


def spliced(
    own: Mapping[str, DaySheet], kept: Mapping[str, DaySheet], *, is_new_ledger: bool
) -> dict[str, DaySheet]:
    """The days in order. One that the copy only estimates gives way to one that is measured."""
    days = dict(own)
    late = late_hire(own, kept) if is_new_ledger else set()
    parts: list[tuple[LegPart, bool]] = []  # each with whether it is the copy's
    for name in sorted({*own, *kept}):
        hers, copy = own.get(name, DaySheet()), kept.get(name)
        if copy is None or (known_hours(hers) and not known_hours(copy)):
            parts += ((each, False) for each in hers.legs)
            continue
        start_ms, end_ms = 0, END_OF_TIME_MS
        if copy.legs:
            start_ms, end_ms = (
                copy.legs[0].stretches[0].start_ms,
                copy.legs[-1].stretches[-1].end_ms,
            )
            parts += ((each, False) for each in _within(hers.legs, 0, start_ms))
            parts += ((each, True) for each in copy.legs)
            parts += ((each, False) for each in _within(hers.legs, end_ms, END_OF_TIME_MS))
        else:
            parts += ((each, False) for each in hers.legs)
        days[name] = (
            hers if is_same_day(hers, copy) else _with_her_news(copy, hers, start_ms, end_ms, late)
        )
    legs = defaultdict(list)
    cuts = hire_times(days.values())
    for part in _bridged(parts):
        legs[day_name(part.stretches[0].start_ms)].append(cut_at(part, cuts))
    return {
        name: days.get(name, DaySheet()).model_copy(update={"legs": tuple(legs[name])})
        for name in sorted({*days, *legs})
    }


def _with_her_news(
    copy: DaySheet, hers: DaySheet, start_ms: int, end_ms: int, late: set[str]
) -> DaySheet:
    """The copy's events and findings, with her `late` ones and those of time that it lacks."""
    seen = {_when_and_what(each) for each in copy.events}
    events = [
        text
        for text in hers.events
        if (found := _when_and_what(text)) not in seen
        and (text in late or not start_ms <= found[0] < end_ms)
    ]
    findings = [each for each in hers.findings if not start_ms <= each.start_ms < end_ms]
    return DaySheet.model_construct(
        events=tuple(sorted((*copy.events, *events), key=lambda each: _when_and_what(each)[0])),
        findings=(*copy.findings, *findings),
        ice_fixes=(*hers.ice_fixes, *copy.ice_fixes),
        low_loads=copy.low_loads | {t: e for t, e in hers.low_loads.items() if t >= end_ms},
    )


def _when_and_what(event: str) -> tuple[int, str]:
    fields = json.loads(event)
    return parse_time(fields["time"]), fields["type"]


def _within(parts: Sequence[LegPart], start_ms: int, end_ms: int) -> Iterator[LegPart]:
    for part in parts:
        inside = [e for e in part.stretches if e.start_ms < end_ms and start_ms < e.end_ms]
        if inside:
            stretches = (_cut(e, max(e.start_ms, start_ms), min(e.end_ms, end_ms)) for e in inside)
            starts_here = part.starts_here and part.stretches[0].start_ms >= start_ms
            yield part._replace(starts_here=starts_here, stretches=tuple(stretches))


def _cut(whole: Stretch, start_ms: int, end_ms: int) -> Stretch:
    """A part of a stretch. Its estimates and missing hours are taken to lie in the rest of it.

    A restored ledger has a gap just where the copy has the records.
    """
    if (start_ms, end_ms) == whole[:2]:
        return whole
    hours = (end_ms - start_ms) / HOUR_MS
    fuel = zip(whole.fuel, _shares(whole.fuel, [e[:2] for e in whole.fuel], hours), strict=True)
    miles = zip(
        whole.distance, _shares(whole.distance, [0] * len(whole.distance), hours), strict=True
    )
    energy = ((e, min(1.0, hours / e.hours)) for e in whole.energy if e.hours > 0)
    return Stretch(
        start_ms,
        end_ms,
        tuple(e._replace(fuel_kg=e.fuel_kg * s, hours=e.hours * s) for e, s in fuel if s),
        tuple(e._replace(distance_nm=e.distance_nm * s, hours=e.hours * s) for e, s in miles if s),
        tuple(e._replace(energy_kwh=e.energy_kwh * s, hours=e.hours * s) for e, s in energy),
        max(0.0, whole.missing_hours - (whole.hours - hours)),
        min(hours, whole.split_estimated_hours),
        whole.situation,
    )


def _shares(
    lines: Sequence[FuelLine | DistanceLine], sources: Sequence[Hashable], hours: float
) -> list[float]:
    """The share of each line that fills those hours: first what is known, then estimates."""
    kinds = [(each, line.basis == "estimated") for each, line in zip(sources, lines, strict=True)]
    total_h: dict[tuple[Hashable, bool], float] = defaultdict(float)
    for kind, line in zip(kinds, lines, strict=True):
        total_h[kind] += line.hours
    shares = []
    for source, is_estimated in kinds:
        room_h = max(0.0, hours - total_h[source, False]) if is_estimated else hours
        its_h = total_h[source, is_estimated]
        shares.append(min(1.0, room_h / its_h) if its_h > 0 else 0.0)
    return shares


def _bridged(parts: Sequence[tuple[LegPart, bool]]) -> Iterator[LegPart]:
    """The parts, with the leg that the copy leaves open carried on by her ledger's next."""
    last: LegPart | None = None  # the copy's latest
    heading: tuple[object, ...] | None = None  # of her leg that carries it on
    for part, is_kept in parts:
        if is_kept:
            last, heading = part, None
        elif last and heading is None and _carries_on(last, part):
            heading = part[:2]
            yield from _silence(last, part.stretches[0].start_ms)
            part = _as_part_of(last, part)
        elif last and part[:2] == heading and not part.starts_here:
            part = _as_part_of(last, part)
        elif last:
            part, last = part._replace(starts_here=True), None
        yield part


def _carries_on(last: LegPart, part: LegPart) -> bool:
    silence_ms = part.stretches[0].start_ms - last.stretches[-1].end_ms
    if not part.starts_here and part[:2] == last[:2]:
        return silence_ms <= _LONGEST_BRIDGE_MS
    if not last.is_open or silence_ms > _LONGEST_BRIDGE_MS:
        return False
    if last.kind != "voyage":
        return part[:2] == last[:2]
    has_departed = part.starts_here and part.from_port is not None
    return part.kind != "port_stay" and not has_departed


def _as_part_of(last: LegPart, part: LegPart) -> LegPart:
    """Her part under the copy's heading. If she has lost the departure, the cargo is the copy's."""
    if part[:2] == last[:2]:
        return part._replace(starts_here=False)
    cargo = last.stretches[-1].situation.cargo
    stretches = (e._replace(situation=e.situation._replace(cargo=cargo)) for e in part.stretches)
    to_port = last.to_port if part.is_open else part.to_port
    return LegPart(last.kind, last.from_port, to_port, part.is_open, False, tuple(stretches))


def _silence(last: LegPart, end_ms: int) -> Iterator[LegPart]:
    """The time after the copy that her ledger does not cover either, day by day."""
    start_ms, situation = last.stretches[-1].end_ms, last.stretches[-1].situation
    midnights = range(start_ms - start_ms % DAY_MS + DAY_MS, end_ms, DAY_MS)
    for first_ms, after_ms in pairwise((start_ms, *midnights, end_ms)):
        if hours := (after_ms - first_ms) / HOUR_MS:
            unknown = Stretch(first_ms, after_ms, missing_hours=hours, situation=situation)
            yield last._replace(starts_here=False, stretches=(unknown,))

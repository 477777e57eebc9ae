"""Entries that overlap, coincide, or contradict each other or the instruments."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from agent.checks import _overruled, _unused_entries
from agent.checks.context import CheckContext
from agent.checks.phrases import lasting, the_event
from agent.checks.rules import finding
from agent.ledger.facts import event_log
from agent.ledger.facts.corrections import rivals
from agent.ledger.slicing.fuel import pilot_entries
from schemas.events import (
    Arrival,
    Consumption,
    Departure,
    Distance,
    Entry,
    Event,
    FuelChange,
    Sounding,
)
from schemas.records import Finding
from schemas.times import MINUTE_MS

_ROUNDING_MS = 6 * MINUTE_MS


def check(case: CheckContext) -> Iterator[Finding]:
    yield from _overlaps(case)
    yield from _unused_entries.check(case)
    yield from _overruled.check(case)
    yield from _coincidences(case)
    yield from _corrections(case)


def _overlaps(case: CheckContext) -> Iterator[Finding]:
    alike: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    for entry in event_log.entries(case.connection, *case.during):
        if isinstance(entry, Consumption):
            alike[entry.overrides, entry.consumer, entry.fuel].append(entry)
        elif isinstance(entry, Distance):
            alike[(entry.overrides,)].append(entry)
    for entries in alike.values():
        pilots = pilot_entries(entries)
        longest, *others = sorted(
            (e for e in entries if e not in pilots), key=lambda each: (each.start, -each.time)
        )
        for entry in others:
            end_ms = min(entry.time, longest.time)
            if end_ms - entry.start > min(_ROUNDING_MS, (entry.time - entry.start) / 2):
                other = "another" if entry.time == longest.time else the_event(longest)
                message = (
                    f"{the_event(entry)} overlaps {other} by "
                    f"{lasting(end_ms - entry.start)}. Only one of them counts for that time."
                )
                yield finding(
                    "entries_overlap",
                    entry.start,
                    end_ms,
                    message,
                    [longest.identity, entry.identity],
                    fuel_at_stake_t=_mass_t(longest, end_ms - entry.start),
                    cause=f"{longest.identity} {entry.identity}",
                )
            longest = max(longest, entry, key=lambda each: each.time)


def _mass_t(entry: Entry, duration_ms: int) -> float | None:
    if not isinstance(entry, Consumption):
        return None
    return entry.mass_t * duration_ms / (entry.time - entry.start)


def _coincidences(case: CheckContext) -> Iterator[Finding]:
    """Two events in one minute that cannot both be true."""
    alike: dict[tuple[str, str], list[Event]] = defaultdict(list)
    for event in case.events(Arrival, Departure, FuelChange, Sounding):
        if isinstance(event, FuelChange):
            alike["consumer", event.consumer].append(event)
        else:
            alike[("tank", event.fuel) if isinstance(event, Sounding) else ("ship", "")].append(
                event
            )
    for (kind, _), same in alike.items():
        for first, second in pairwise(same):
            # Two of a kind at one port are a doubled event, which has a finding of its own.
            is_doubled = kind == "ship" and first.type == second.type
            if first.time // MINUTE_MS == second.time // MINUTE_MS and not is_doubled:
                message = f"{the_event(first)} and {the_event(second)} fall in the same minute."
                yield finding(
                    "events_coincide",
                    first.time,
                    second.time,
                    message,
                    [first.identity, second.identity],
                )


def _corrections(case: CheckContext) -> Iterator[Finding]:
    seen: set[str] = set()
    for name in event_log.corrected_ids(case.connection, case.during):
        if name in seen:
            continue
        family = event_log.family(case.connection, name)
        known = {each.identity for each in family}
        seen |= known
        for orphan in (each for each in family if each.replaces and each.replaces not in known):
            kind = orphan.type.replace("_", " ")
            message = f"A {kind} replaces {orphan.replaces!r}, but no event has that id."
            yield finding(
                "nothing_to_correct", orphan.time_ms, orphan.time_ms, message, [orphan.identity]
            )
        tied = rivals(family)
        if len(tied) > 1 and any(each.type != "void" for each in tied):
            (holds,) = event_log.by_digest(case.connection, [tied[0].digest])
            message = (
                f"{len(tied)} versions of one event stand side by side; {the_event(holds)} holds."
            )
            times = [each.time_ms for each in tied]
            yield finding(
                "rival_corrections", min(times), max(times), message, (e.identity for e in tied)
            )

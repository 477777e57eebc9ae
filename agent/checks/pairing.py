"""Events that come in pairs, and do not alternate."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain, pairwise

from agent.checks._stake import Reading, Stakes, corrected
from agent.checks.context import CheckContext
from agent.checks.phrases import the_event
from agent.checks.rules import finding
from agent.ledger.arrays import Interval
from agent.ledger.itinerary import Slip
from schemas.events import EVENT_TYPES, Event, parse_event
from schemas.records import Finding
from schemas.times import HOUR_MS, iso

_SLIPS = {
    "doubled": "{later} repeats {earlier}. The first time holds.",
    "no_arrival": "No arrival lies between {earlier} and {later}. The stay counts with the voyage.",
    "no_departure": "No departure lies between {earlier} and {later}. The stay counts as a voyage.",
    "other_port": "{later} is not from the port of {earlier}.",
    "swapped": "{earlier} is before {later}. They are taken the other way round.",
    "no_anchor_up": "No anchor up lies between {earlier} and {later}. That time has no distance.",
}
_SLIPS_AROUND = 3
_OUT_OF_TURN = "{later} does not fit {earlier}."


def check(case: CheckContext) -> Iterator[Finding]:
    stakes, slips = Stakes(case), case.itinerary.slips
    for place, slip in enumerate(slips):
        near = slips[max(place - _SLIPS_AROUND, 0) : place + _SLIPS_AROUND + 1]
        found = _slip(_SLIPS.get(slip.kind, _OUT_OF_TURN), slip.earlier, slip.later)
        yield stakes.weighed(found, chain(_readings(case, slip), _misdated(case, slip, near)))
    pairs = [("anchor_down", "anchor_up")]
    pairs += [
        (name, name.removesuffix("start") + "end")
        for name in EVENT_TYPES
        if name.endswith("_start") and name != "charter_start"
    ]
    for pair in pairs:
        events = [each for each in case.events(Event) if each.type in (*pair, "departure")]
        for earlier, later in pairwise(events):
            if earlier.type == later.type != "departure":
                yield _slip("{later} repeats {earlier}.", earlier, later)


def _readings(case: CheckContext, slip: Slip) -> Iterator[Reading]:
    """What else may have happened, given that one entry is wrong or missing."""
    earlier, later = slip.earlier, slip.later
    ports = vars(earlier).get("port"), vars(later).get("port")
    if slip.kind == "other_port":
        yield corrected(earlier, port=ports[1])
        yield corrected(later, port=ports[0])
    elif slip.kind == "doubled":
        yield Reading([earlier])
    elif missing := _missing(case, slip):
        yield Reading((), [missing])


def _misdated(case: CheckContext, slip: Slip, near: list[Slip]) -> Iterator[Reading]:
    """The readings in which an event that is out of turn is the one that another slip lacks."""
    for other in near:
        for lacking, spare in ((slip, other), (other, slip)) if other is not slip else ():
            missing = _missing(case, lacking)
            for each in (spare.earlier, spare.later) if missing else ():
                if missing and _call(each) == _call(missing) and each not in lacking:
                    yield corrected(each, time=missing.time)


def _call(event: Event) -> tuple[str, object]:
    return event.type, vars(event).get("port")


def _missing(case: CheckContext, slip: Slip) -> Event | None:
    """The arrival or departure that a slip lacks, at its likely time."""
    if slip.kind not in ("no_arrival", "no_departure"):
        return None
    start_ms, end_ms = _under_way(case, slip.earlier.time, slip.later.time)
    if slip.kind == "no_arrival":
        return parse_event({"type": "arrival", "port": _call(slip.later)[1], "time": iso(end_ms)})
    return parse_event({"type": "departure", "port": _call(slip.earlier)[1], "time": iso(start_ms)})


def _under_way(case: CheckContext, start_ms: int, end_ms: int) -> Interval:
    """When she first and last made way in that time. Where unknown, the stay is a quarter of it."""
    first = bisect_left(case.stretches, start_ms, key=lambda each: each.start_ms)
    after = bisect_left(case.stretches, end_ms, key=lambda each: each.start_ms)
    sailing = [e for e in case.stretches[first:after] if e.distance_nm > case.limits.moored_nm]
    stay_ms = (end_ms - start_ms) // 4
    if not sailing:
        return start_ms + stay_ms, end_ms - stay_ms
    least_ms = min(stay_ms, HOUR_MS)
    return max(sailing[0].start_ms, start_ms + least_ms), min(sailing[-1].end_ms, end_ms - least_ms)


def _slip(wording: str, earlier: Event, later: Event) -> Finding:
    message = wording.format(earlier=the_event(earlier), later=the_event(later))
    times = sorted((earlier.time, later.time))
    return finding("event_order", times[0], times[1], message, [earlier.identity, later.identity])

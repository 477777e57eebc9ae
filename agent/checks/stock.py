"""The tanks against the meters, and the delivery notes."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator

from agent.checks.context import CheckContext
from agent.checks.phrases import listed, the_event, when
from agent.checks.rules import finding
from agent.ledger.accounts import with_soundings
from agent.ledger.arrays import Interval
from agent.ledger.facts import event_log
from agent.ledger.stock import Stocktake, _unsounded_calls, stocktakes
from agent.ledger.stretches import Stretches
from reporting.parts.wording import counted
from schemas.events import Bunker, Sounding
from schemas.records import Finding, Situation, Stretch, fuel_lines
from schemas.times import DAY_MS, HOUR_MS

_MISDATED_MS = 72 * HOUR_MS


def check(case: CheckContext) -> Iterator[Finding]:
    deliveries = _deliveries(case)
    yield from _delivery_notes(deliveries)
    if case.stretches:
        for take, stretches in _stocktakes(case, deliveries):
            yield from _balance(case, take, stretches, deliveries)
            yield from _sounding_missing(case, take, stretches)
        yield from _not_sounded(case)


def _split_stocktakes(case: CheckContext) -> list[Stocktake]:
    """The stocktakes whose fuel is shared among several legs by an estimate."""
    return [take for take, its in _stocktakes(case, _deliveries(case)) if _is_split(take, its)]


def _deliveries(case: CheckContext) -> list[Bunker]:
    lasting = [each for each in case.accounts.other_events if isinstance(each, Bunker)]
    return list(dict.fromkeys([*lasting, *case.events(Bunker)]))


def _stocktakes(
    case: CheckContext, deliveries: list[Bunker]
) -> Iterator[tuple[Stocktake, list[Stretch]]]:
    period = (case.stretches[0].start_ms, case.stretches[-1].end_ms)
    during = with_soundings(case.connection, period)
    kinds = ["bunker", "sounding"]
    takes = stocktakes(
        case.ship,
        event_log.in_force(case.connection, during[0], during[1] + 1, kinds),
        (each for each in deliveries if each.time < during[0]),
    )
    stretches = case.stretches
    if takes and during != period:
        before, after = (during[0], period[0]), (period[1], during[1])
        stretches = [*_beside(case, before, during), *stretches, *_beside(case, after, during)]
    starts = [each.start_ms for each in stretches]
    for take in takes:
        first, last = (bisect_left(starts, each.time) for each in (take.opening, take.closing))
        yield take, stretches[first:last]


def _beside(case: CheckContext, part: Interval, whole: Interval) -> list[Stretch]:
    """The stretches between an end of the period and the soundings beyond it."""
    if part[0] >= part[1]:
        return []
    start_ms, end_ms = with_soundings(case.connection, part)
    during = max(start_ms, whole[0]), min(end_ms, whole[1])
    events = event_log.in_force(case.connection, during[0], during[1] + 1)
    found = Stretches(case.connection, case.ship, during, case.facts, events)
    return [each for each in found.situated([(-1, Situation())]) if part[0] <= each[0] < part[1]]


def _is_split(take: Stocktake, stretches: list[Stretch]) -> bool:
    """Whether the stocktake's fuel is all in the figures, as estimated shares."""
    lines = [line for each in stretches for line in each.fuel if line.fuel == take.fuel]
    is_estimated = take.burnt_t > 0 and all(line.basis == "estimated" for line in lines)
    return is_estimated and math.isclose(sum(each.fuel_kg for each in lines), 1000 * take.burnt_t)


def _sounding_missing(
    case: CheckContext, take: Stocktake, stretches: list[Stretch]
) -> Iterator[Finding]:
    """A finding where two soundings are all that give the fuel of several legs."""
    start_ms, end_ms = take.opening.time, take.closing.time
    lines = [
        (each.start_ms, line) for each in stretches for line in each.fuel if line.fuel == take.fuel
    ]
    calls = _unsounded_calls(case.connection, take) if _is_split(take, stretches) else []
    if not calls:
        return
    times, by_leg_t = [each.time for each in calls], [0.0] * (len(calls) + 1)
    for time_ms, line in lines:
        by_leg_t[bisect_right(times, time_ms)] += line.fuel_kg / 1000
    more = f", and at {counted(len(calls) - 1, 'later port call')}" if len(calls) > 1 else ""
    message = (
        f"Two soundings give {take.burnt_t:,.1f} t of {take.fuel}, but not on which leg it was "
        f"burnt: the split is estimated. A sounding is missing at {the_event(calls[0])}{more}."
    )
    facts = (each.identity for each in (take.opening, take.closing, calls[0]))
    at_stake_t = take.burnt_t - max(by_leg_t)
    yield finding("sounding_missing", start_ms, end_ms, message, facts, fuel_at_stake_t=at_stake_t)


def _balance(
    case: CheckContext, take: Stocktake, stretches: list[Stretch], deliveries: list[Bunker]
) -> Iterator[Finding]:
    lines = (line for each in stretches for line in each.fuel if line.fuel == take.fuel)
    booked_t = sum(line.fuel_kg for line in lines) / 1000
    tolerance_t = max(
        case.limits.stock_tolerance_t, booked_t * case.limits.stock_tolerance_pct / 100
    )
    residual_t = take.burnt_t - booked_t
    if abs(residual_t) <= tolerance_t:
        return
    delivered_t = sum(each.mass_t for each in take.deliveries)
    message = (
        f"{take.fuel}: {take.opening.rob_t:,.1f} t in stock, plus {delivered_t:,.1f} t delivered, "
        f"less {booked_t:,.1f} t burnt, should leave {take.closing.rob_t + residual_t:,.1f} t; "
        f"the sounding of {when(take.closing.time)} shows {take.closing.rob_t:,.1f} t."
    )
    if any(each.missing_hours for each in stretches):
        message += " Some consumption is missing in that time."
    suspects = [each for each in deliveries if _is_misdated(take, each, residual_t, tolerance_t)]
    if suspects:
        suspect = suspects[0]
        message += (
            f" The {suspect.mass_t:,.1f} t of {the_event(suspect)} would explain it: is its time "
            "right?"
        )
    facts = (
        each.identity for each in (take.opening, *take.deliveries, take.closing, *suspects[:1])
    )
    rule = "stock_impossible" if take.burnt_t < -tolerance_t else "stock_balance"
    yield finding(
        rule, take.opening.time, take.closing.time, message, facts, fuel_at_stake_t=residual_t
    )


def _is_misdated(take: Stocktake, delivery: Bunker, residual_t: float, tolerance_t: float) -> bool:
    """Whether moving it just across one of the soundings would close the balance."""
    is_near = any(abs(delivery.time - e.time) <= _MISDATED_MS for e in (take.opening, take.closing))
    if delivery.fuel != take.fuel or not is_near:
        return False
    change_t = -delivery.mass_t if delivery in take.deliveries else delivery.mass_t
    return abs(residual_t + change_t) <= tolerance_t


def _not_sounded(case: CheckContext) -> Iterator[Finding]:
    start_ms, end_ms = case.stretches[0].start_ms, case.stretches[-1].end_ms
    burnt = sorted({line.fuel for line in fuel_lines(case.accounts.legs) if line.fuel_kg})
    soundings = case.events(Sounding)
    lacking = {
        name: [
            fuel
            for fuel in burnt
            if not any(e.fuel == fuel and abs(e.time - edge_ms) <= DAY_MS for e in soundings)
        ]
        for name, edge_ms in (("start", start_ms), ("end", end_ms))
    }
    if edges := [name for name, fuels in lacking.items() if fuels]:
        fuels = listed(lacking["start"] + lacking["end"])
        message = (
            f"No sounding of {fuels} lies within a day of the period's {' or '.join(edges)}, so "
            "the stock could not be checked over all of it."
        )
        yield finding("stock_not_sounded", start_ms, end_ms, message)


def _delivery_notes(deliveries: list[Bunker]) -> Iterator[Finding]:
    by_note: dict[tuple[str, str, bool], list[Bunker]] = defaultdict(list)
    for each in sorted(deliveries, key=lambda each: (each.time, -each.mass_t, _has_proof(each))):
        note = _plain_number(each.bdn or ""), each.fuel, each.mass_t < 0
        if _has_proof(each) and any(
            each.bdn == other.bdn and each.mass_t in (0, other.mass_t) and not _has_proof(other)
            for other in by_note.get(note, [])
        ):
            continue  # the note again, with the proof that came after it
        if each.bdn is None or each.mass_t == 0:
            lack = "delivery note number" if each.mass_t else "mass"
            message = f"{the_event(each)} ({each.mass_t:,.1f} t {each.fuel}) has no {lack}."
            if each.bdn and not any(e.bdn == each.bdn and e.mass_t for e in deliveries):
                message += f" No delivery has the number {each.bdn}, so it changes nothing."
            yield finding("delivery_note", each.time, each.time, message, [each.identity])
        else:
            by_note[note].append(each)
    for (_, fuel, _), same in by_note.items():
        if len(same) > 1:
            number, *others = dict.fromkeys(each.bdn or "" for each in same)
            outcome = "It counts once" if len({e.mass_t for e in same}) == 1 else "Each mass counts"
            if others:
                outcome = f"As {listed(others)} it counts as another delivery, with its own proof"
            message = f"Delivery note {number} for {fuel} is entered {len(same)} times. {outcome}."
            yield finding(
                "delivery_note", same[0].time, same[-1].time, message, (e.identity for e in same)
            )


def _plain_number(bdn: str) -> str:
    """A note's number without case, spaces, punctuation or leading zeros."""
    return " ".join(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]", bdn.casefold())) or bdn


def _has_proof(delivery: Bunker) -> bool:
    return bool(delivery.proof or delivery.certified)

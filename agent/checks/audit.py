"""Every check, over one period."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from sqlalchemy import Connection

from agent.checks import (
    _charters,
    _contradictions,
    _deliveries,
    _fuel_system,
    _implausible_fuel,
    _ports,
    cargo,
    counters,
    coverage,
    distance,
    entries,
    fuel_rate,
    installation,
    pairing,
    readings,
    stock,
    stops,
)
from agent.checks._answers import Answers
from agent.checks._doubts import bears_on
from agent.checks._fuel_at_stake import with_fuel_at_stake
from agent.checks._lasting_ids import EarlierDays
from agent.checks._overruled import unanswered
from agent.checks.context import CheckContext
from agent.checks.stops import Proposal
from agent.ledger.accounts import Surroundings, read_with_surroundings
from agent.ledger.settling import span
from schemas.records import Accounts, Finding
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, MINUTE_MS, Period, iso, to_datetime

_CHECKS: tuple[Callable[[CheckContext], Iterable[Finding]], ...] = (
    stock.check,
    coverage.check,
    entries.check,
    pairing.check,
    stops.check,
    cargo.check,
    distance.check,
    fuel_rate.check,
    _implausible_fuel.check,
    readings.check,
    counters.check,
    _contradictions.check,
    installation.check,
    _fuel_system.check,
    _ports.check,
    _deliveries.check,
    _charters.check,
)
_FUEL_GAPS = {"gap_estimated", "gap_missing"}
_CAUSES = {
    "gap_estimated": {
        "frozen_logger",
        "counter_reset",
        "impossible_value",
        "counter_false_zero",
        "dead_meter",
        "stuck_sensor",
    },
    "gap_bridged": {
        "frozen_logger",
        "counter_false_zero",
        "counter_spike",
        "counter_stall",
        *_FUEL_GAPS,
    },
    "distance_gap": {"frozen_logger", "position_jump", *_FUEL_GAPS},
    "counter_stall": {"frozen_logger"},
    "stuck_sensor": {"frozen_logger"},
    "position_jump": {"frozen_logger"},
}
"""A finding of the first rule is left out where one of the others spans the same time."""

_OVER_PASSAGES = ("dead_meter", "stuck_sensor")  # which leave one gap for each passage
_NEAR_MS = 30 * MINUTE_MS


def findings_of(
    connection: Connection, accounts: Accounts, surroundings: Surroundings | None = None
) -> tuple[Finding, ...]:
    """The findings that touch the period: the most fuel at stake first, and then in time order."""
    case = CheckContext(connection, accounts, surroundings)
    earlier = EarlierDays(case)
    found = [
        earlier.identified(check, each)
        for check in _CHECKS
        for each in check(case)
        if bears_on(each, *case.during) and each.rule not in case.limits.off
    ]
    found.sort(key=lambda each: (each.start_ms, each.end_ms, each.rule, each.message))
    listed = [with_fuel_at_stake(case, each) for each in _without_effects(unanswered(case, found))]
    answers = Answers(connection)
    if accounts.period == ALL_TIME and "nothing_to_acknowledge" not in case.limits.off:
        listed += _answers_to_nothing(case, answers, listed)
    listed.sort(key=lambda each: (each.fuel_at_stake_t is None, -(each.fuel_at_stake_t or 0)))
    return tuple(map(answers.added_to, listed))


def _all_of(connection: Connection, ship: ShipFile, period: Period) -> tuple[Finding, ...]:
    return findings_of(connection, *read_with_surroundings(connection, ship, period))


def _years_of(connection: Connection) -> list[Period]:
    if (facts := span(connection)) is None:
        return []
    first, last = (to_datetime(each).year for each in facts)
    return [Period.of_year(year) for year in range(first, last + 1)]


def _answers_to_nothing(
    case: CheckContext, answers: Answers, found: list[Finding]
) -> list[Finding]:
    """The acknowledgements of an id that neither the whole ledger nor any one year has."""
    unmatched = answers.unmatched(each.id for each in found)
    for year in _years_of(case.connection):
        if unmatched:
            unmatched -= {each.id for each in _all_of(case.connection, case.ship, year)}
    unmatched -= {each.id for each in answers.to_nothing(unmatched)}
    return list(answers.to_nothing(unmatched))


def finding_json(finding: Finding) -> dict[str, object]:
    answer = finding.answer
    return {
        "id": finding.id,
        "rule": finding.rule,
        "severity": finding.severity,
        "start": iso(finding.start_ms),
        "end": iso(finding.end_ms),
        "message": finding.message,
        "remedy": finding.remedy,
        "fuel_at_stake_t": finding.fuel_at_stake_t,
        "allowances_at_stake_t": finding.stake and finding.stake.allowances_t,
        "uk_allowances_at_stake_t": finding.stake and finding.stake.uk_allowances_t,
        "eur_at_stake": finding.stake and finding.stake.eur,
        "facts": list(finding.facts),
        "proposal": finding.event if isinstance(finding, Proposal) else None,
        "candidates": list(finding.candidates) if isinstance(finding, Proposal) else [],
        "acknowledged": finding.acknowledged,
        "acknowledgement": answer
        and {
            "id": answer.event,
            "note": answer.note,
            "by": answer.by,
            "time": iso(answer.time_ms),
            "reopened": answer.reopened or None,
        },
    }


def _without_effects(found: list[Finding]) -> list[Finding]:
    """The findings less those that another explains, which then states their tonnes."""
    causes = {}
    lasting = [place for place, each in enumerate(found) if each.rule in _OVER_PASSAGES]
    for place, effect in enumerate(found):
        near = [*range(max(place - 20, 0), min(place + 20, len(found))), *lasting]
        cause = next((other for other in near if _explains(found[other], effect)), None)
        if cause is not None:
            causes[place] = cause
    kept = {place: each for place, each in enumerate(found) if place not in causes}
    hidden: dict[int, list[Finding]] = defaultdict(list)
    for place, cause in causes.items():
        while cause in causes:
            cause = causes[cause]
        effect, shown = found[place], kept[cause]
        if effect.rule == "distance_gap" and shown.rule in _FUEL_GAPS:
            # The crew must enter both figures, so the one finding asks for both.
            message, remedy = f"{shown.message} {effect.message}", f"{shown.remedy} {effect.remedy}"
            kept[cause] = replace(shown, message=message, remedy=remedy)
        elif effect.fuel_at_stake_t:
            hidden[cause].append(effect)
    return [_standing_for(each, hidden[place]) for place, each in kept.items()]


def _standing_for(cause: Finding, effects: list[Finding]) -> Finding:
    """The cause, with the words and the tonnes of its effects."""
    if not effects:
        return cause
    gaps = [each for each in effects if each.rule == "gap_estimated"]
    messages = [each.message for each in effects]
    if len(gaps) > 1:
        gaps_t = sum(each.fuel_at_stake_t or 0 for each in gaps)
        messages = [each.message for each in effects if each not in gaps]
        messages.append(f"Its {len(gaps):,} gaps are estimated as {gaps_t:,.3f} t in all.")
    tonnes = max(sum(each.fuel_at_stake_t or 0 for each in effects), cause.fuel_at_stake_t or 0)
    return replace(cause, message=" ".join([cause.message, *messages]), fuel_at_stake_t=tonnes)


def _explains(cause: Finding, effect: Finding) -> bool:
    if effect.stake and not cause.stake:
        return False
    if effect.rule in ("event_order", "distance_while_moored"):
        return isinstance(cause, Proposal) and effect.start_ms <= cause.start_ms <= effect.end_ms
    if effect.rule == "gap_estimated" and cause.rule in _OVER_PASSAGES:
        is_within = cause.start_ms - _NEAR_MS <= effect.start_ms <= cause.end_ms
        is_within &= effect.end_ms <= cause.end_ms + _NEAR_MS
        if is_within and effect.facts and set(effect.facts) <= set(cause.facts):
            return True
    return (
        cause.rule in _CAUSES.get(effect.rule, ())
        and bool(cause.facts)  # a consumer that has no sensor explains no other's silence
        and not (effect.fuel_at_stake_t and set(cause.facts).isdisjoint(effect.facts))
        and abs(cause.start_ms - effect.start_ms) <= _NEAR_MS
        and abs(cause.end_ms - effect.end_ms) <= _NEAR_MS
    )

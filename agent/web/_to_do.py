"""The findings as a to-do list. Its queries run in the worker process."""

from collections import Counter
from typing import NamedTuple

from agent.checks._acknowledging import with_finding_seen
from agent.checks.stops import Proposal
from agent.intake.entering import enter_event
from agent.ledger.book import Ledger
from agent.reports.inputs import accounts_for
from schemas.records import Finding
from schemas.times import Period

_GROUPS = ("open", "info", "acknowledged")
_ALLOWANCES_A_TONNE = 3.1  # roughly, of an oil fuel. It serves only to order the list


class ToDo(NamedTuple):
    shown: dict[str, list[Finding]]  # by group
    groups: Counter[str]  # of all in the period


def to_do(ledger: Ledger, period: Period, places: slice) -> ToDo:
    """One page of the list: what is open, then what only informs, then what is answered."""
    found = sorted(accounts_for(ledger, "findings", period).findings, key=_rank)
    shown = {name: [each for each in found[places] if _group(each) == name] for name in _GROUPS}
    return ToDo(shown, Counter(map(_group, found)))


def as_it_stands(ledger: Ledger, period: Period, name: str) -> Finding | None:
    found = accounts_for(ledger, "findings", period).findings
    return next((each for each in found if each.id == name), None)


def acknowledge(
    ledger: Ledger, name: str, note: str, by: str, period: Period, known: int | None
) -> None:
    fields = {"type": "acknowledgement", "finding": name, "note": note}
    enter_event(ledger, with_finding_seen(ledger, fields, period, known), by)


def stakes_in_words(found: Finding) -> str:
    """Such as "2.8 t of fuel, 9 EU allowances". Empty if nothing is known to hang on it."""
    words, stake = [], found.stake
    if (tonnes := found.fuel_at_stake_t or 0) >= 0.005:
        words.append(f"{tonnes:,.{2 if tonnes < 1 else 1}f} t of fuel")
    if stake:
        owed = {"EU": stake.allowances_t, "UK": stake.uk_allowances_t}
        words += [f"{t:,.1f} {name} allowances" for name, t in owed.items() if t >= 0.05]
        if stake.eur >= 0.5:
            words.append(f"€{stake.eur:,.0f}")
    return ", ".join(words)


def _group(found: Finding) -> str:
    if found.acknowledged:
        return "acknowledged"
    return "info" if found.severity == "info" and not isinstance(found, Proposal) else "open"


def _rank(found: Finding) -> tuple[float, ...]:
    """Among equal stakes: what one click confirms, then errors, then the newest."""
    stake = found.stake
    owed_t = stake.allowances_t + stake.uk_allowances_t if stake else 0
    stake_t = max(found.fuel_at_stake_t or 0, owed_t / _ALLOWANCES_A_TONNE)
    return (
        *(_GROUPS.index(_group(found)), -stake_t, -(stake.eur if stake else 0)),
        *(not isinstance(found, Proposal), found.severity != "error", -found.start_ms),
    )

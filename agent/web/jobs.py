"""Slow page queries, run in the worker process."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agent.checks.audit import finding_json
from agent.checks.stops import Proposal
from agent.ledger.book import Ledger
from agent.reports._by_year import legs_json, scored
from agent.reports._charters import statement_accounts
from agent.reports.inputs import accounts_for
from agent.reports.provenance import requested_copy
from agent.system._long_lists import dump_json
from agent.verification.explain import explain
from reporting import documents
from reporting.kinds.voyage import _burnt_and_sailed
from reporting.model import Chart, Document, Figure
from reporting.parts.timeline import timeline_charts
from reporting.voyage_choice import one_voyage
from schemas.errors import WakeledgerError
from schemas.records import Accounts, Finding, Leg
from schemas.times import Period, iso
from scores.explanation.model import Explanation
from scores.period import period_scores

_SEVERITIES = ("error", "warning", "info")
_MOST_ROWS = 100


def write_json(ledger: Ledger, command: str, period: Period, path: Path) -> None:
    """Write what that command prints with --json."""
    if command == "findings":
        found = accounts_for(ledger, command, period).findings
        value: object = [finding_json(each) for each in found]
    elif command == "voyages":
        value = legs_json(ledger, period)
    else:
        value = scored(ledger, period).json()
    with path.open("w") as file:
        dump_json(value, file)


def write_report(
    ledger: Ledger, kind: str, of: Period | int, format: str, path: Path, charter: str | None = None
) -> str:
    """Write the report of a period, or of the voyage at a time. Returns a file name."""
    if isinstance(of, Period) and kind == "charter" and charter:
        accounts = statement_accounts(ledger, charter, of)
    elif isinstance(of, Period):
        accounts = accounts_for(ledger, kind, of)
    else:
        accounts = one_voyage(*_leg_at(ledger, of))
    document = documents.build(kind, accounts)
    path.write_bytes(requested_copy(ledger, kind, accounts, document, format))
    return f"{kind}-{document.subject}.{format}"


class SomeFindings(NamedTuple):
    shown: list[Finding]
    counts: Counter[str]  # of all in the period, by severity


def some_findings(ledger: Ledger, period: Period, places: slice) -> SomeFindings:
    """One page of findings: proposals first, then the gravest, then the newest."""
    found = accounts_for(ledger, "findings", period).findings
    ranked = sorted(found, key=lambda each: (_SEVERITIES.index(each.severity), -each.start_ms))
    ranked.sort(key=lambda each: not isinstance(each, Proposal))
    return SomeFindings(ranked[places], Counter(each.severity for each in found))


def short_explanation(ledger: Ledger, figure: str, period: Period) -> Explanation:
    """A figure's explanation with its lists cut short: a ferry has thousands of events."""
    found = explain(ledger, figure, period)
    notes = [
        f"Of {len(items):,} {name}, the first {_MOST_ROWS} are listed here; "
        "'wakeledger explain --json' gives all."
        for name, items in (("gaps", found.estimates), ("events", found.events))
        if len(items) > _MOST_ROWS
    ]
    estimates, events = found.estimates[:_MOST_ROWS], found.events[:_MOST_ROWS]
    return replace(found, estimates=estimates, events=events, notes=[*found.notes, *notes])


class LegFile(NamedTuple):
    leg: Leg
    report: Document | None  # only a voyage has one
    charts: list[Chart]  # for a leg that has no report
    findings: tuple[Finding, ...]
    explanation: Explanation
    figures: tuple[Figure, ...] = ()  # for a leg that has no report


def leg_file(ledger: Ledger, time_ms: int) -> LegFile:
    accounts, leg = _leg_at(ledger, time_ms)
    number = 1 + sum(each.end_ms <= leg.start_ms for each in accounts.legs)
    explanation = short_explanation(ledger, f"leg:{number}", accounts.period)
    own = one_voyage(accounts, leg)
    if leg.kind != "voyage":
        fuel, co2, _ = _burnt_and_sailed(period_scores(own))
        return LegFile(leg, None, timeline_charts([leg]), own.findings, explanation, (fuel, co2))
    report = documents.build("voyage", replace(own, findings=()))
    return LegFile(leg, report, [], own.findings, explanation)


def _leg_at(ledger: Ledger, time_ms: int) -> tuple[Accounts, Leg]:
    """The whole leg, and the accounts of its days."""
    leg = _leg_in(ledger.accounts(Period.covering(time_ms, time_ms)), time_ms)
    accounts = accounts_for(ledger, "voyage", Period.covering(leg.start_ms, leg.end_ms))
    return accounts, _leg_in(accounts, time_ms)


def _leg_in(accounts: Accounts, time_ms: int) -> Leg:
    for leg in accounts.whole_legs:
        if leg.start_ms <= time_ms < leg.end_ms:
            return leg
    raise WakeledgerError(f"the ledger holds no leg at {iso(time_ms)}")

"""The reports that a due period calls for, and drafts of those that are missing or out of date."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from agent.ledger.book import Ledger
from agent.ledger.facts import archived
from agent.ledger.settling import _METHOD
from agent.reports import register
from agent.reports.inputs import accounts_for
from agent.reports.register import IssuedReport
from agent.schedule.due_periods import DuePeriod, Reach, settings_digest
from reporting import documents
from reporting.model import Document
from reporting.revisions import withdrawal
from reporting.voyage_choice import one_voyage, voyages_of
from schemas.events import Event
from schemas.records import Accounts, Leg
from schemas.ship.reports import Schedule
from schemas.times import END_OF_TIME_MS, Period, iso


class DueReport(NamedTuple):
    kind: str
    name: str
    accounts: Accounts
    schedules: tuple[Schedule, ...]
    voyage: Leg | None = None
    outdates: tuple[IssuedReport, ...] = ()  # on this voyage under another time of arrival
    is_withdrawal: bool = False  # the voyage that was reported under this name is no more


def due_reports(ledger: Ledger, item: DuePeriod) -> tuple[list[DueReport], Reach]:
    period = item.period
    accounts = accounts_for(ledger, item.kind, period)
    if item.every != "arrival":
        report = DueReport(item.kind, period.name, accounts, item.schedules_for(period.end_ms))
        return [report], _reach(accounts, period.start_ms, period.end_ms)
    voyages = _ended_in(period, accounts)
    if voyages and voyages[0].start_ms < period.start_ms:  # for its findings before the month
        whole = Period.covering(voyages[0].start_ms, period.end_ms)
        accounts = accounts_for(ledger, item.kind, whole)
        voyages = _ended_in(period, accounts)
    start_ms = min([period.start_ms, *(each.start_ms for each in voyages)])
    with ledger.database.reading() as connection:
        reported = register.current_voyages(connection, start_ms, period.end_ms)
    found = [*_withdrawals(item, accounts, reported), *_arrivals(item, accounts, voyages, reported)]
    reach = _reach(accounts, start_ms, period.end_ms)
    last_ms = voyages[-1].end_ms if voyages else start_ms
    return [each for each in found if each.schedules], reach._replace(end_ms=last_ms)


def _ended(accounts: Accounts) -> list[Leg]:
    return [each for each in voyages_of(accounts.whole_legs) if not each.is_open]


def _ended_in(period: Period, accounts: Accounts) -> list[Leg]:
    return [each for each in _ended(accounts) if period.start_ms < each.end_ms <= period.end_ms]


def _orphans(accounts: Accounts, reported: Sequence[IssuedReport]) -> list[IssuedReport]:
    """The reports of arrivals that end no voyage any more."""
    ends = {each.end_ms for each in _ended(accounts)}
    return [each for each in reported if each.end_ms not in ends]


def _overlap(report: IssuedReport, voyage: Leg) -> bool:
    return (report.start_ms or 0) < voyage.end_ms and voyage.start_ms < (report.end_ms or 0)


def _arrivals(
    item: DuePeriod, accounts: Accounts, voyages: Sequence[Leg], reported: Sequence[IssuedReport]
) -> Iterator[DueReport]:
    orphans = _orphans(accounts, reported)
    for voyage in voyages:
        outdated = tuple(each for each in orphans if _overlap(each, voyage))
        orphans = [each for each in orphans if each not in outdated]
        name, schedules = iso(voyage.end_ms), item.schedules_for(voyage.end_ms)
        yield DueReport(item.kind, name, one_voyage(accounts, voyage), schedules, voyage, outdated)


def _withdrawals(
    item: DuePeriod, accounts: Accounts, reported: Sequence[IssuedReport]
) -> Iterator[DueReport]:
    """A withdrawal for each orphan that no voyage takes over, in this month or another."""
    ended = _ended(accounts)
    for report in _orphans(accounts, reported):
        start_ms, end_ms = report.start_ms or 0, report.end_ms or 0
        is_its = item.period.start_ms < end_ms <= item.period.end_ms
        if is_its and not any(_overlap(report, each) for each in ended):
            nothing = replace(accounts, period=Period.covering(start_ms, end_ms), legs=())
            schedules = item.schedules_for(end_ms)
            yield DueReport(item.kind, report.occasion, nothing, schedules, is_withdrawal=True)


def _reach(accounts: Accounts, start_ms: int, end_ms: int) -> Reach:
    if not (legs := accounts.whole_legs):
        return Reach(start_ms, end_ms, 0, END_OF_TIME_MS)
    last = next((each for each in legs if each.end_ms >= end_ms), legs[-1])
    legs_start_ms = 0 if legs[0].kind == "unassigned" else min(start_ms, legs[0].start_ms)
    legs_start_ms = min([legs_start_ms, *(each.start_ms for each in accounts.burnt_before)])
    legs_end_ms = END_OF_TIME_MS if last.is_open else max(end_ms, legs[-1].end_ms)
    return Reach(start_ms, end_ms, legs_start_ms, legs_end_ms)


class Draft(NamedTuple):
    occasion: DueReport
    document: Document
    replaces: tuple[IssuedReport, ...]
    figures_digest: str
    accounts_digest: str
    method: int = _METHOD
    record: Event | None = None  # entered in the ledger with the report
    is_by_the_clock: bool = False  # the facts have not passed its end, as they have its period's

    @property
    def revision(self) -> int:
        return 1 + max((each.revision for each in self.replaces), default=0)


def drafts_due(ledger: Ledger, item: DuePeriod) -> tuple[list[Draft], Reach]:
    found, reach = due_reports(ledger, item)
    with ledger.database.reading() as connection:
        latest = [register.latest_revision(connection, each.kind, each.name) for each in found]
        kept_ms = archived._kept_before_ms(connection)
    drafts, confirmed = [], []
    settings = settings_digest(found[0].accounts.ship) if found else ""
    for due, before in zip(found, latest, strict=True):
        accounts_digest = _digest(settings, due.accounts)
        current = None
        if before and before.state == "current" and not (due.outdates or due.is_withdrawal):
            current = before
        method = _method_at(kept_ms, due.accounts.period.start_ms)
        if current and current.figures and register._method_of(current) < method:
            current = current._replace(figures=register._with_method(current.figures, method))
        elif current and current.accounts_digest == accounts_digest:
            continue
        document = _document(due, before)
        figures_digest = documents.figures_digest(document)
        if current and current.figures_digest == figures_digest:
            confirmed.append(current._replace(accounts_digest=accounts_digest))
        else:
            replaces = (*filter(None, [before]), *due.outdates)
            drafts.append(Draft(due, document, replaces, figures_digest, accounts_digest, method))
    register.confirm(ledger, confirmed)
    return drafts, reach


def _method_at(kept_before_ms: int, start_ms: int) -> int:
    return _METHOD - 1 if kept_before_ms > start_ms else _METHOD


def _document(due: DueReport, before: IssuedReport | None) -> Document:
    if due.is_withdrawal and before:
        subject = re.sub(r"^voyage-|-r\d+$", "", before.name)
        return withdrawal(due.accounts, subject)
    return documents.build(due.kind, due.accounts)


def _digest(settings: str, accounts: Accounts) -> str:
    digest = hashlib.sha256(settings.encode())
    events = *accounts.events, *accounts.other_events
    for part in (*accounts.burnt_before, *accounts.whole_legs, *events):
        digest.update(repr(part).encode())
    return digest.hexdigest()

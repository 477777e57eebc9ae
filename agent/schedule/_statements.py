"""The statements that a charter has due. They form one series, and none is ever revised."""

from collections.abc import Iterator
from dataclasses import replace

from sqlalchemy import Connection

from agent.checks._statement_recipients import reserve_recipients
from agent.ledger import settling
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.notes import read_note
from agent.reports import register
from agent.reports._charters import read_hire
from agent.reports.inputs import _with_doubts
from agent.schedule.due_periods import DuePeriod, Reach, periods
from agent.schedule.due_reports import Draft, DueReport
from reporting import documents
from schemas.errors import WakeledgerError, quoted
from schemas.events._charters import reference_key
from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import END_OF_TIME_MS
from scores._charters.hire import Charter, Hire
from scores._charters.statement import RunningTotals, arrivals, with_statement, years_to_read


def statements_due(ledger: Ledger, item: DuePeriod) -> tuple[list[Draft], Reach]:
    """The drafts in their order. Once all of a charter is billed, a correction gets its own."""
    with ledger.settled() as (connection, ship):
        hire = read_hire(connection)
        charter, facts = hire.charter(item.period.name), settling.span(connection) or (0, 0)
        accounts = _with_doubts(connection, ship, years_to_read(charter, item.period.end_ms))
        before = charter.sent[-1] if charter.sent else None
        number = before.number + 1 if before else 1
        while register.latest_revision(connection, item.kind, _name(charter, number)):
            number += 1  # the record of that one was voided, but its number is used
        restored_ms = _restored_ms(connection, item.kind, charter, number)
        entered_ms = _entered_ms(connection, charter)
    times = list(_times(item, charter, accounts, facts))
    if before and charter.end_ms <= before.time:
        times = [(before.time, before.time)]
    drafts = []
    running = RunningTotals(accounts, hire, charter, {each for pair in times for each in pair})
    for start_ms, end_ms in times:
        statement = running.statement(charter, start_ms, end_ms, before)
        schedules = item.schedules_for(end_ms)
        if not schedules or (start_ms == end_ms and not statement.moves_anything):
            continue
        its, before = with_statement(accounts, statement, number), statement.as_sent(number)
        if start_ms < restored_ms:
            its = replace(its, restored_ms=restored_ms)
        if start_ms < end_ms <= entered_ms:
            its = replace(its, entered_ms=entered_ms)
        document = documents.build(item.kind, its)
        due, digest = DueReport(item.kind, _name(charter, number), its, schedules), before.digest
        draft = Draft(due, document, (), documents.figures_digest(document), digest)
        drafts.append(draft._replace(record=before, is_by_the_clock=facts[1] < end_ms))
        charter, number = replace(charter, sent=(*charter.sent, before)), number + 1
    if drafts:
        _require_given_back(ship, hire, hire.charter(item.period.name))
        with ledger.database.writing() as connection:
            reserve_recipients(connection, ship, hire, hire.charter(item.period.name))
    # An event at the very end, such as the redelivery, bears on it too.
    end_ms = max(item.period.end_ms, before.time if before else 0) + 1
    later = [leg for leg in accounts.whole_legs if leg.end_ms >= end_ms]
    legs_end_ms = later[0].end_ms if later and not later[0].is_open else END_OF_TIME_MS
    return drafts, Reach(accounts.period.start_ms, end_ms, 0, legs_end_ms)


def _restored_ms(connection: Connection, kind: str, charter: Charter, number: int) -> int:
    """When the ledger was restored, if it may since lack a statement that was sent. Else 0."""
    restored_ms = int(read_note(connection, "restored_ms") or 0)
    last = register.latest_revision(connection, kind, _name(charter, number - 1))
    is_all_billed = charter.sent and charter.end_ms <= charter.sent[-1].time
    return 0 if is_all_billed and last and (last.issued_ms or 0) > restored_ms else restored_ms


def _entered_ms(connection: Connection, charter: Charter) -> int:
    """When this ledger first heard of the charter. Another may have billed the time before."""
    families = (event_log.receipts_of_family(connection, e.digest) for e in charter.deliveries)
    return min((each.received_ms for family in families for each in family), default=0)


def _require_given_back(ship: ShipFile, hire: Hire, charter: Charter) -> None:
    """Time that was billed under a withdrawn reference is billed again only with its credit."""
    named = {
        each.charter and reference_key(each.charter)
        for each in ship.schedules or ()
        if each.kind == "charter"
    }
    for other in hire.charters:
        if charter.sent or other.deliveries or named & {None, other.key}:
            continue
        last = other.sent[-1]
        is_owed = last.billed or last.uk_billed or last.surcharge_eur or last.agreed_eur
        if is_owed and charter.within(0, last.time) and other.sent[0].time <= charter.end_ms:
            raise WakeledgerError(
                f"The statement for {quoted(charter.reference)} is withheld, since its time was "
                f"billed as {quoted(other.reference)}. Keep a schedule for that reference too, so "
                "that what was billed is given back."
            )


def _name(charter: Charter, number: int) -> str:
    return f"{charter.reference}, no. {number}"


def _times(
    item: DuePeriod, charter: Charter, accounts: Accounts, facts: tuple[int, int]
) -> Iterator[tuple[int, int]]:
    """The start and end of each statement to come. Time without records waits for the next."""
    ends = {end_ms for _, end_ms in charter.spans}
    for every in {each.every for each in item.schedules}:
        if every == "arrival":
            ends.update(arrivals(accounts.legs))
        else:
            during = max(facts[0], charter.start_ms), min(facts[1], item.period.end_ms)
            ends.update(each.end_ms for each in periods(every, *during))
    has_begun = bool(charter.sent)
    start_ms = charter.sent[-1].time if charter.sent else charter.start_ms
    for end_ms in sorted(each for each in ends if each <= item.period.end_ms):
        if not charter.within(max(start_ms, facts[0]), min(end_ms, facts[1])):
            continue
        if item.schedules_for(end_ms):
            yield start_ms, end_ms
            start_ms, has_begun = end_ms, True
        elif not has_begun:  # what ended before the schedules began is brought forward
            start_ms = end_ms

"""All that a charter's statement needs, read from the ledger at one moment."""

from dataclasses import replace

from sqlalchemy import Connection

from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.reports.inputs import _with_doubts
from reporting.voyage_choice import chosen_voyage
from schemas.events._charters import CHARTER_TYPES
from schemas.records import Accounts
from schemas.times import END_OF_TIME_MS, Period
from scores._charters.hire import Hire
from scores._charters.statement import for_charter, voyage_period, years_to_read


def read_hire(connection: Connection) -> Hire:
    return Hire(event_log.in_force(connection, 0, END_OF_TIME_MS, CHARTER_TYPES))


def statement_accounts(
    ledger: Ledger, reference: str, period: Period, voyage: str | None = None
) -> Accounts:
    """The accounts for a statement of a period, or of the voyage chosen in it."""
    with ledger.settled() as (connection, ship):
        hire = read_hire(connection)
        charter = hire.charter(reference)
        end_ms = period.end_ms if voyage is None else END_OF_TIME_MS
        accounts = _with_doubts(connection, ship, years_to_read(charter, end_ms))
    if voyage is not None:
        start_ms, end_ms = (
            max(period.start_ms, charter.start_ms),
            min(period.end_ms, charter.end_ms),
        )
        own = [e for e in accounts.whole_legs if charter.within(e.start_ms, e.end_ms)]
        among = replace(accounts, period=Period(start_ms, end_ms, ""), whole_legs=tuple(own))
        period = voyage_period(accounts.whole_legs, chosen_voyage(among, voyage))
    return for_charter(accounts, hire.events, reference, period)

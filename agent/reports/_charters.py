"""All that a charter's statement needs, read from the ledger at one moment."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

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
    with ledger.settled() as (connection, ship):
        read = partial(_with_doubts, connection, ship)
        return statement_of(read, read_hire(connection), reference, period, voyage)


def statement_of(
    read: Callable[[Period], Accounts],
    hire: Hire,
    reference: str,
    period: Period,
    voyage: str | None = None,
) -> Accounts:
    """The accounts for a statement of a period, or of the voyage chosen in it."""
    charter = hire.charter(reference)
    accounts = read(years_to_read(charter, period.end_ms if voyage is None else END_OF_TIME_MS))
    if voyage is not None:
        own = tuple(e for e in accounts.whole_legs if charter.within(e.start_ms, e.end_ms))
        chosen = chosen_voyage(replace(accounts, period=period, whole_legs=own), voyage)
        period = voyage_period(accounts.whole_legs, chosen)
    return for_charter(accounts, hire.events, reference, period)

"""Fuel on board: each grade's stock now, and its deliveries and soundings in a period."""

from typing import NamedTuple

from sqlalchemy import Connection

from agent.ledger._amounts import AmountReader
from agent.ledger.accounts import read_accounts
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.fuel_in_use import known_fuel
from agent.ledger.settling import span
from agent.web.legs import _case_of, without_rolling_window
from schemas.records import Accounts
from schemas.times import DAY_MS, Period
from scores._bunkers import deliveries
from scores._stock import Stock, StockBook, StockLine, daily_rates

_RECENT_MS = 2 * DAY_MS
_LATELY_MS = 90 * DAY_MS  # a grade delivered since is listed, even if it was never sounded
_LONGEST_LEAD_IN_MS = 400 * DAY_MS
_MOST_LINES = 60  # of one grade: a ferry may be sounded several times a day


def on_board(connection: Connection, recent: Accounts) -> list[Stock]:
    """Each grade at the newest reading or entry. The accounts of the last days give its rate."""
    reader = AmountReader(connection, recent.ship)
    if reader.facts is None:
        return []
    newest_ms = reader.facts[1]
    rates = daily_rates([each for leg in recent.whole_legs for each in leg.stretches])
    sounded = reader.stocks(newest_ms)
    bunkers = event_log.in_force(connection, newest_ms - _LATELY_MS, newest_ms + 1, ["bunker"])
    fuels = sorted(
        {
            *sounded,
            *deliveries(recent.ship, bunkers),
            *(fuel for fuel, rate in rates.items() if rate),
        }
    )
    return [
        sounded.get(fuel, Stock(fuel, newest_ms, None))._replace(t_per_day=rates.get(fuel))
        for fuel in fuels
    ]


class GradeBook(NamedTuple):
    fuel: str
    lines: list[StockLine]  # the newest first
    earlier: int  # how many more the period has


class FuelBook(NamedTuple):
    stocks: list[Stock]
    grades: list[GradeBook]


def fuel_book(ledger: Ledger, period: Period) -> FuelBook:
    """A job for the worker process."""
    with ledger.settled() as (connection, whole_ship):
        if (facts := span(connection)) is None:
            return FuelBook([], [])
        ship = without_rolling_window(whole_ship)
        recent = Period.covering(max(0, facts[1] - _RECENT_MS), facts[1] + 1)
        stocks = on_board(connection, _case_of(connection, ship, recent).accounts)
        openings = (
            event_log.nearest(connection, "sounding", period.start_ms, -1, fuel=fuel)
            for fuel in event_log.sounded_fuels(connection)
            if known_fuel(ship, fuel)
        )
        oldest_ms = period.start_ms - _LONGEST_LEAD_IN_MS
        earlier = None
        if since_ms := min((each for each in openings if each and each > oldest_ms), default=None):
            earlier = read_accounts(connection, ship, Period.covering(since_ms, period.start_ms))
        book = StockBook(read_accounts(connection, ship, period), earlier)
    grades = ((fuel, book.lines(fuel)[::-1]) for fuel in book.fuels)
    return FuelBook(
        stocks,
        [GradeBook(fuel, its[:_MOST_LINES], len(its[_MOST_LINES:])) for fuel, its in grades if its],
    )

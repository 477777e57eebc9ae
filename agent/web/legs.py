"""The list of legs, read a page at a time so that its cost does not grow with the ledger."""

from typing import NamedTuple

from sqlalchemy import Connection

from agent.checks.context import CheckContext
from agent.ledger.accounts import read_with_surroundings
from agent.ledger.facts import event_log
from agent.ledger.settling import span
from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import Period
from scores.legs import LegScores, leg_scores

_VOYAGES_A_PAGE = 15


def without_rolling_window(ship: ShipFile) -> ShipFile:
    """The ship file without its rolling EEOI window, which would read a year of legs."""
    scoring = ship.scores.model_copy(update={"rolling_days": None, "rolling_voyages": 1})
    return ship.model_copy(update={"scores": scoring})


def _case_of(connection: Connection, ship: ShipFile, period: Period) -> CheckContext:
    """A few days' legs, with no rolling window and nothing on which delivery was burnt."""
    ship = without_rolling_window(ship)
    return CheckContext(
        connection, *read_with_surroundings(connection, ship, period, with_tanks=False)
    )


def whole_leg_scores(accounts: Accounts) -> list[LegScores]:
    legs = accounts.whole_legs
    return list(leg_scores(Accounts(accounts.ship, accounts.period, legs, legs)))


class LegPage(NamedTuple):
    legs: list[LegScores]  # the newest first
    newer_ms: int | None  # what to ask for, to see the neighbouring pages
    older_ms: int | None


def legs_before(connection: Connection, ship: ShipFile, before_ms: int | None) -> LegPage:
    """The page of legs that start before that time; by default the newest."""
    if (facts := span(connection)) is None:
        return LegPage([], None, None)
    end_ms = max(facts[0], min(before_ms or facts[1], facts[1]))
    start_ms = event_log.nearest(connection, "departure", end_ms, -_VOYAGES_A_PAGE) or facts[0]
    period = Period.covering(start_ms, end_ms)
    scores = whole_leg_scores(_case_of(connection, ship, period).accounts)
    legs = [e for e in scores if e.leg.end_ms > start_ms and e.leg.start_ms < end_ms][::-1]
    after_ms = legs[0].leg.end_ms if legs else end_ms
    newer_ms = event_log.nearest(connection, "departure", after_ms + 1, _VOYAGES_A_PAGE) or facts[1]
    older_ms = legs[-1].leg.start_ms if legs else facts[0]
    return LegPage(
        legs, newer_ms if after_ms < facts[1] else None, older_ms if older_ms > facts[0] else None
    )

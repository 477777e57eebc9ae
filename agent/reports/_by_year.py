"""Scores and legs of any period. Many voyages over several years are read a year at a time."""

import gc
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import Connection

from agent.checks._doubts import doubts
from agent.checks.audit import _without_effects
from agent.checks.context import CheckContext
from agent.ledger.accounts import _year_after_year, read_accounts, read_with_surroundings
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.settling import span
from agent.reports.inputs import _with_doubts
from agent.system._long_lists import Spool
from schemas.events import Bunker, Consumption, FuelChange
from schemas.events.fuel import ShorePower
from schemas.records import Accounts, Finding, Leg, cut_legs
from schemas.ship import ShipFile
from schemas.times import DAY_MS, END_OF_TIME_MS, Period, to_datetime
from scores._bunkers import bearing_on_tanks
from scores._standing import is_provisional
from scores.eeoi import RollingEeoi
from scores.life_cycle._by_voyage import RollingLifeCycle
from scores.period import PeriodScores, _Sums, period_scores
from scores.summary import _scores_json, _voyages_json

_MOST_VOYAGES_AT_ONCE = 2000


class Scored(NamedTuple):
    accounts: Accounts
    """Of a period that was read by the year, only the first, last and provisional legs."""
    scores: PeriodScores
    """Of such a period, only the newest of the rolling scores."""
    rolling_eeoi: Iterable[RollingEeoi]
    rolling_life_cycle: Iterable[RollingLifeCycle]

    def json(self) -> dict[str, object]:
        """With iterators for the rolling scores, which can be read once."""
        return _scores_json(*self)


def scored(ledger: Ledger, period: Period) -> Scored:
    with ledger.settled() as (connection, ship), _year_after_year(connection):
        if years := _years_to_read(connection, period):
            return _summed(connection, _in_one_unit(connection, ship, years), period, years)
        accounts = _with_doubts(connection, ship, period)
    scores = period_scores(accounts)
    return Scored(accounts, scores, scores.rolling_eeoi, scores.rolling_life_cycle)


def legs_json(ledger: Ledger, period: Period) -> Iterator[dict[str, object]]:
    with ledger.settled() as (connection, ship), _year_after_year(connection):
        if not (years := _years_to_read(connection, period)):
            return _voyages_json(read_accounts(connection, ship, period))
        ship, legs = _in_one_unit(connection, ship, years), Spool()
        for year in _in_turn(connection, years):
            accounts = read_accounts(connection, ship, year)
            legs.extend(_voyages_json(_begun_in(connection, accounts, ship, period)))
            del accounts
        return legs.read()


def _years_to_read(connection: Connection, period: Period) -> list[Period]:
    """The period's part of each year. Empty, if it is better read at once."""
    facts = span(connection)
    many_ms = event_log.nearest(connection, "departure", period.start_ms, _MOST_VOYAGES_AT_ONCE)
    if facts is None or many_ms is None or many_ms >= period.end_ms:
        return []
    first, last = max(facts[0], period.start_ms), min(facts[1], period.end_ms) - 1
    years = map(Period.of_year, range(to_datetime(first).year, to_datetime(last).year + 1))
    cuts = [period.start_ms, *(each.start_ms for each in list(years)[1:]), period.end_ms]
    return [Period(*ends, period.name) for ends in pairwise(cuts)] if cuts[2:] else []


def _in_turn(connection: Connection, years: list[Period]) -> Iterator[Period]:
    for year in years:
        event_log.forget_parsed(connection)
        gc.collect()  # the checks leave cycles that hold the year before
        yield year


def _in_one_unit(connection: Connection, ship: ShipFile, years: list[Period]) -> ShipFile:
    """The ship file with the cargo unit that all the years together call for."""
    if ship.ship.type != "ro_pax" or ship.scores.cargo_unit:
        return ship
    by_freight = ship
    for year in _in_turn(connection, years):
        for part in _first_week_and_all(connection, year):
            accounts = read_with_surroundings(connection, ship, part, with_tanks=False)[0]
            stretches = (each for leg in accounts.whole_legs for each in leg.stretches)
            if any(each.situation.cargo.passengers for each in stretches):
                return ship
            if accounts.ship is not ship:
                by_freight = accounts.ship
            del accounts
    return by_freight


def _first_week_and_all(connection: Connection, year: Period) -> Iterator[Period]:
    """Nearly every ferry shows passengers at once, and the rest then need not be read."""
    first_ms = event_log.nearest(connection, "departure", year.start_ms, 1)
    if first_ms is not None and first_ms < year.end_ms:
        yield Period(first_ms, min(first_ms + 7 * DAY_MS, year.end_ms), year.name)
    yield year


def _summed(connection: Connection, ship: ShipFile, period: Period, years: list[Period]) -> Scored:
    sums, eeoi, life_cycle = _Sums(ship), Spool(), Spool()
    found: list[Finding] = []
    kept: dict[int, Leg] = {}
    last: tuple[Leg, ...] = ()
    newest: tuple[list[RollingEeoi], list[RollingLifeCycle]] = [], []
    for year in _in_turn(connection, years):
        accounts, surroundings = read_with_surroundings(connection, ship, year)
        case, known = CheckContext(connection, accounts, surroundings), {e.id for e in found}
        found += (each for each in doubts(case) if each.id not in known)
        del case, surroundings
        accounts = _begun_in(connection, accounts, ship, period)
        if accounts.legs:
            points, of_life_cycle = sums.add(accounts)
            eeoi.extend(points)
            life_cycle.extend(of_life_cycle)
            newest = (points[-1:], of_life_cycle[-1:]) if points else newest
            del points, of_life_cycle
            shown = (*accounts.legs[: not kept], *filter(is_provisional, accounts.legs))
            kept |= {leg.start_ms: leg for leg in shown}
            last = accounts.legs[-1:]
        del accounts
    legs = tuple((kept | {leg.start_ms: leg for leg in last}).values())
    in_order = sorted(found, key=lambda each: (each.start_ms, each.end_ms, each.rule))
    outline = Accounts(ship, period, legs, legs, findings=tuple(_without_effects(in_order)))
    return Scored(outline, sums.scores(period, *newest), eeoi.read(), life_cycle.read())


def _begun_in(connection: Connection, year: Accounts, ship: ShipFile, whole: Period) -> Accounts:
    """The accounts of the legs that begin in that year, which New Year does not cut.

    They hold the deliveries of all the period, so that a fuel has one name throughout.
    """
    start_ms, end_ms, name = year.period
    legs = tuple(e for e in cut_legs(year.whole_legs, whole) if start_ms <= e.start_ms < end_ms)
    if not legs:
        return replace(year, ship=ship, legs=())
    period = Period(legs[0].start_ms, legs[-1].end_ms, name)
    until_ms = whole.end_ms if legs[-1].is_open else period.end_ms
    of_fuel = Bunker | Consumption | FuelChange | ShorePower
    others = (
        *year.other_events,
        *(e for e in year.events if e.time < period.start_ms and isinstance(e, of_fuel)),
        *event_log.entries(connection, period.end_ms - 1, period.end_ms),
        *event_log.in_force(connection, period.end_ms, whole.end_ms, ["bunker"]),
        *bearing_on_tanks(event_log.in_force(connection, 0, END_OF_TIME_MS, ["bunker"]), whole),
    )
    events = tuple(event_log.in_force(connection, period.start_ms, until_ms))
    return replace(year, ship=ship, period=period, legs=legs, events=events, other_events=others)

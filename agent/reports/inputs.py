"""All that a kind of report needs, read from the ledger at one moment."""

from dataclasses import replace
from itertools import groupby

from sqlalchemy import Connection

from agent.checks._doubts import doubts
from agent.checks.audit import _without_effects, findings_of
from agent.checks.context import CheckContext
from agent.ledger._fixes import nearest_fix
from agent.ledger.accounts import read_accounts, read_with_surroundings
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.screening.traces import Sensors
from agent.ledger.slices import energy_slices
from schemas.events._charters import CHARTER_TYPES
from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, END_OF_TIME_MS, Period, to_datetime


def accounts_for(
    ledger: Ledger, kind: str, period: Period, *, with_findings: bool = True
) -> Accounts:
    """The accounts that a kind of report shows. The checks run only `with_findings`."""
    with ledger.settled() as (connection, ship):
        accounts, surroundings = read_with_surroundings(connection, ship, period)
        if with_findings:
            accounts = replace(accounts, findings=findings_of(connection, accounts, surroundings))
        if kind == "design":
            return replace(accounts, energy_slices=energy_slices(connection, period))
        if kind == "charter":  # a later redelivery can say who had the ship
            later = event_log.in_force(connection, period.end_ms, END_OF_TIME_MS, CHARTER_TYPES)
            return replace(accounts, other_events=(*accounts.other_events, *later))
        if kind == "fueleu":
            return replace(accounts, ice_positions=_ice_positions(connection, accounts))
        if kind == "operator":
            before = None
            if period != ALL_TIME:
                before = read_accounts(connection, ship, period.previous())
            return replace(
                accounts, previous=before, year_to_date=_to_date(connection, ship, accounts)
            )
        return accounts


def _ice_positions(connection: Connection, accounts: Accounts) -> dict[int, tuple[float, float]]:
    times_ms = {
        time_ms
        for leg in accounts.legs
        for in_ice, spell in groupby(leg.stretches, lambda each: each.situation.in_ice)
        if in_ice and (stretches := list(spell))
        for time_ms in (stretches[0].start_ms, stretches[-1].end_ms)
    }
    if not times_ms:
        return {}
    sensors = Sensors(connection, accounts.ship)
    return {each: fix for each in times_ms if (fix := nearest_fix(sensors, each))}


def _scored_accounts(ledger: Ledger, period: Period) -> Accounts:
    """The accounts for scores: with the findings that put a figure in doubt, and no others."""
    with ledger.settled() as (connection, ship):
        return _with_doubts(connection, ship, period)


def _with_doubts(connection: Connection, ship: ShipFile, period: Period) -> Accounts:
    accounts, surroundings = read_with_surroundings(connection, ship, period)
    found = doubts(CheckContext(connection, accounts, surroundings))
    return replace(accounts, findings=tuple(_without_effects(list(found))))


def _to_date(connection: Connection, ship: ShipFile, accounts: Accounts) -> Accounts | None:
    if not accounts.legs:
        return None
    end_ms = accounts.legs[-1].end_ms
    year = Period.of_year(to_datetime(end_ms - 1).year)
    period = (
        year if accounts.period.end_ms >= year.end_ms else Period.covering(year.start_ms, end_ms)
    )
    return accounts if accounts.period == period else _with_doubts(connection, ship, period)

"""The words that reports use for periods, legs and the ship."""

import re

from reporting.rounding import printed
from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, to_datetime

NOT_GIVEN = "not given"
DOES_NOT_APPLY = "does not apply"


def day(time_ms: int) -> str:
    moment = to_datetime(time_ms)
    return f"{moment.day} {moment:%B %Y}"


def days(start_ms: int, end_ms: int) -> str:
    """A span of days, such as 1 to 3 March 2025: what both days share is said once."""
    first, last = day(start_ms).split(), day(max(start_ms, end_ms - 1))
    for word in reversed(last.split()):
        if first[-1] != word:
            return f"{' '.join(first)} to {last}"
        first.pop()
    return last


def moment(time_ms: int) -> str:
    return f"{printed(to_datetime(time_ms))} UTC"


def period_title(accounts: Accounts) -> str:
    period, legs = accounts.period, accounts.legs
    if period == ALL_TIME:
        return days(legs[0].start_ms, legs[-1].end_ms) if legs else "All records"
    if re.fullmatch(r"\d{4}", period.name):
        return f"Year {period.name}"
    if re.fullmatch(r"\d{4}-\d\d", period.name):
        return f"{to_datetime(period.start_ms):%B %Y}"
    return days(period.start_ms, period.end_ms)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def route(leg: Leg) -> str:
    if leg.kind != "voyage":
        return f"In port, {leg.from_port}" if leg.kind == "port_stay" else "Unassigned"
    return f"{leg.from_port or 'unknown'} → {leg.to_port or 'unknown'}"


def spelt_out(name: str) -> str:
    """A name of the ship file, such as main_engine, as it stands in a sentence."""
    return name.replace("_", " ").capitalize().replace("Lng", "LNG").replace("Ro ", "Ro-")


def consumer_title(ship: ShipFile, consumer_id: str) -> str:
    return ship.consumer_name(consumer_id)

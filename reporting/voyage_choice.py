"""Picking one voyage out of the accounts."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from schemas.errors import WakeledgerError, quoted
from schemas.events import Bunker, Consumption, Departure, FuelChange
from schemas.events._overruling import overrules_readings
from schemas.events.fuel import ShorePower
from schemas.records import Accounts, Finding, Leg
from schemas.times import Period, iso, parse_time


def voyages_of(legs: Sequence[Leg]) -> list[Leg]:
    return [leg for leg in legs if leg.kind == "voyage"]


def period_of(voyage: Leg) -> Period:
    """Berth to berth: the period that marks a report on this voyage alone."""
    return Period(voyage.start_ms, voyage.end_ms, f"{iso(voyage.start_ms)}/{iso(voyage.end_ms)}")


def one_voyage(accounts: Accounts, voyage: Leg) -> Accounts:
    """The accounts of one whole voyage. Its `whole_legs` go on to the stay that follows.

    The deliveries, and the legs under `previous`, say what was in the tanks.
    """
    legs = accounts.whole_legs
    after = bisect_left(legs, voyage.end_ms, key=lambda leg: leg.start_ms)
    following = (legs[index] for index in range(after, len(legs)))
    stays = takewhile(lambda leg: leg.kind == "port_stay", following)
    before = legs[: bisect_left(legs, voyage.start_ms, key=lambda leg: leg.start_ms)]
    kept = Bunker | Consumption | FuelChange | ShorePower
    of_the_figures = (e for e in accounts.events if isinstance(e, kept) or overrules_readings(e))
    departures = (e for e in accounts.events if isinstance(e, Departure))
    return replace(
        accounts,
        period=period_of(voyage),
        legs=(voyage,),
        whole_legs=(voyage, *stays),
        events=(),
        other_events=(*accounts.other_events, *of_the_figures),
        of_whole_legs=(*accounts.of_whole_legs, *departures),
        previous=Accounts(accounts.ship, Period(0, voyage.start_ms, ""), before, before),
        findings=tuple(each for each in accounts.findings if _concerns(each, voyage)),
    )


def _concerns(finding: Finding, voyage: Leg) -> bool:
    if finding.start_ms == finding.end_ms:
        return voyage.start_ms <= finding.start_ms <= voyage.end_ms
    return finding.start_ms < voyage.end_ms and voyage.start_ms < finding.end_ms


def chosen_voyage(accounts: Accounts, choice: str) -> Leg:
    """The voyage with that number in the period (-1 is the last), or under way at that time."""
    period = accounts.period
    voyages = [leg for leg in voyages_of(accounts.whole_legs) if leg.cut(period)]
    if re.fullmatch(r"-?[0-9]{1,6}", choice):
        if not 1 <= abs(number := int(choice)) <= len(voyages):
            raise WakeledgerError(f"no voyage number {number}: there are {len(voyages)}")
        return voyages[number - 1 if number > 0 else number]
    start_ms, end_ms = _day_or_moment(choice)
    found = [leg for leg in voyages if leg.start_ms < end_ms and start_ms < leg.end_ms]
    if not found:
        raise WakeledgerError(f"no voyage was under way at {choice}: see 'wakeledger voyages'")
    if len(found) > 1:
        raise WakeledgerError(
            f"{len(found)} voyages were under way on {choice}: give a time, such as "
            f"--voyage {iso(found[-1].start_ms)}, or report on all with --period {choice}"
        )
    return found[0]


def _day_or_moment(choice: str) -> tuple[int, int]:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", choice):
        day = Period.parse(choice)
        return day.start_ms, day.end_ms
    try:
        time_ms = parse_time(choice)
    except ValueError:
        raise WakeledgerError(
            f"voyage {quoted(choice)}: expected a number, a day such as 2025-03-01, "
            "or a time such as 2025-03-01T08:00Z"
        ) from None
    return time_ms, time_ms + 1

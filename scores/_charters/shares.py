"""The ship's allowances and FuelEU balance, shared out by who paid for the fuel.

Each leg is scored whole, by its real ports, and then cut. Allowances add up. A FuelEU balance does
not, since the cleanest fuel fills the scope first: each party's is worked out on its own energy.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, zip_longest
from typing import NamedTuple

from schemas.events.fuel import ShorePower
from schemas.records import Accounts, Leg, Stretch
from schemas.times import Period, day_start_ms
from scores._charters.hire import Hire, Status
from scores._years import by_year
from scores.deliveries import Tanks
from scores.entries import entries_of
from scores.ets import allowances as eu
from scores.fueleu import energy
from scores.fueleu.period import FuelEuScores, _scores_of
from scores.mrv.burns import burns_by, emitted_by
from scores.mrv.emissions import Emissions
from scores.mrv.scope import SHARES
from scores.obligation import company_days
from scores.ports_of_call import legs_between_all_calls
from scores.uk_ets import allowances as uk


class Part(NamedTuple):
    """As much of a leg as has one status and lies between two marks, in one month."""

    leg: Leg
    status: Status
    emitted: Emissions
    share: float  # that the EU ETS reaches
    deducted_t: float  # of that share, before the phase-in
    phase_in: float
    allowances_t: float | None  # None where it owes some, and no fuel is known
    uk_allowances_t: float | None
    missing_hours: float  # of the time that owes allowances


class Balance(NamedTuple):
    """A party's FuelEU figures of one year, from its start up to a time."""

    end_ms: int
    scores: FuelEuScores


def month_starts(year: int) -> list[int]:
    return [Period.parse(f"{year}-{month:02}").start_ms for month in range(1, 13)]


def parts_of(accounts: Accounts, hire: Hire, marks: Iterable[int] = ()) -> list[Part]:
    """All the period's time, in order. Each mark must be a midnight or an event's time."""
    marks = {*marks, *hire.cuts}
    return [part for year in by_year(accounts) for part in _parts_of_year(year, hire, marks)]


def balances_of(
    accounts: Accounts, hire: Hire, payer: str | None, marks: Iterable[int] = ()
) -> list[Balance]:
    """A party's balance as it grows: up to each mark, and to the end of each year."""
    marks = sorted(marks)
    return [each for year in by_year(accounts) for each in _of_year(year, hire, payer, marks)]


def _cut(legs: Iterable[Leg], cuts: Sequence[int]) -> Iterator[tuple[int, Leg]]:
    """The pieces, each with the place of its leg."""
    for place, leg in enumerate(legs):
        for _, its in groupby(leg.stretches, lambda each: bisect_right(cuts, each.start_ms)):
            yield place, replace(leg, stretches=tuple(its))


def _parts_of_year(accounts: Accounts, hire: Hire, marks: set[int]) -> Iterator[Part]:
    ship, year = accounts.ship, accounts.legs[0].stretches[0].year
    days = company_days(ship)
    pieces = list(_cut(accounts.legs, sorted({*marks, *month_starts(year), *days[:2]})))
    burns = burns_by(accounts, enumerate(leg.stretches for _, leg in pieces), accounts.period)
    treatments, applies = list(eu._treatments(accounts, year)), eu._obligation(ship, year).applies
    counts = [applies and days.start_ms <= leg.start_ms < days.end_ms for _, leg in pieces]
    # Captured CO2 is its whole leg's, and so is shared by the CO2 of the pieces.
    captured_t, rated_t = eu._captured_t(accounts), [0.0] * len(pieces)
    of_leg_t: dict[int, float] = defaultdict(float)
    for number, (place, _) in enumerate(pieces):
        if counts[number]:
            rated_t[number] = sum(b.emitted.co2_t for b in burns[number] if not b.is_zero_rated)
            of_leg_t[place] += rated_t[number]
    in_uk = _uk_parts(accounts, year, [leg.start_ms for _, leg in pieces])
    for number, (place, leg) in enumerate(pieces):
        treatment, its = treatments[place], burns[number]
        share = SHARES[treatment.scope] if counts[number] else 0.0
        its_t = rated_t[number] and captured_t.get(place, 0.0) * rated_t[number] / of_leg_t[place]
        steps = eu._steps(ship, year, treatment, its if share else (), its_t)
        emitted, is_owing = emitted_by(its), share > 0 and not treatment.derogation
        uk_t, uk_missing_hours = in_uk.get(number, (0.0, 0.0))
        yield Part(
            leg,
            hire.at(leg.start_ms),
            emitted,
            share,
            share * emitted.co2e_t - steps[-2].co2e_t,
            eu._PHASE_IN.get(year, 1.0),
            None if is_owing and leg.missing_hours and not its else steps[-1].co2e_t,
            None if uk_missing_hours and not its else uk_t,
            leg.missing_hours if is_owing else uk_missing_hours,
        )


def _uk_parts(
    accounts: Accounts, year: int, starts: Sequence[int]
) -> dict[int, tuple[float, float]]:
    """The UK allowances and the hours that lack fuel for them, by the place of their piece."""
    if not uk._obligation(accounts, year).applies:
        return {}
    ship, legs, days = accounts.ship, legs_between_all_calls(accounts), company_days(accounts.ship)
    days = days._replace(start_ms=max(days.start_ms, day_start_ms(uk._FIRST_DAY)))
    activities = [uk._activity(ship, *pair) for pair in zip_longest(legs, legs[1:])]
    if not any(activities):
        return {}
    pieces = list(_cut(legs, starts))
    burns = burns_by(accounts, enumerate(leg.stretches for _, leg in pieces), days)
    found: dict[int, tuple[float, float]] = {}
    for number, (place, leg) in enumerate(pieces):
        if (activity := activities[place]) and days.start_ms <= leg.start_ms < days.end_ms:
            key = bisect_right(starts, leg.start_ms) - 1
            so_far_t, hours = found.get(key, (0.0, 0.0))
            owed_t = uk._part(ship, burns[number], uk._SHARES[activity]).allowances_t
            found[key] = so_far_t + owed_t, hours + leg.missing_hours
    return found


def _of_year(
    accounts: Accounts, hire: Hire, payer: str | None, marks: Sequence[int]
) -> Iterator[Balance]:
    year, accounts = accounts.legs[0].stretches[0].year, energy._reported(accounts)
    tally = energy._Tally(accounts)
    plugged = replace(accounts, events=tuple(entries_of(accounts, ShorePower)), other_events=())
    shore_kwh: dict[float, float] = defaultdict(float)
    pieces = (leg for _, leg in _cut(accounts.legs, sorted({*marks, *hire.cuts})))
    for _, group in groupby(pieces, lambda leg: bisect_right(marks, leg.start_ms)):
        own, shares = [], []
        for leg in group:
            if hire.at(leg.start_ms).payer == payer:
                own.append(leg)
                shares.append(tally.add_leg(leg))
            else:
                _draw(tally._tanks, leg.stretches)
        if own:
            taken = energy._shore_power_kwh(replace(plugged, legs=tuple(own)), shares)
            for share, kwh in taken.items():
                shore_kwh[share] += kwh
            yield Balance(own[-1].end_ms, _scores_of(accounts, year, tally.energy(year, shore_kwh)))


def _draw(tanks: Tanks, stretches: Iterable[Stretch]) -> None:
    """What others burnt of a certified delivery is not there to be credited again."""
    for stretch in stretches:
        for line in stretch.fuel:
            tanks.draw_line(stretch, line)

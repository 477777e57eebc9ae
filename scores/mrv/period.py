"""The totals of a reporting period (Article 10)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from schemas.records import Accounts, Leg, Stretch
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, Period, to_datetime
from scores.mrv.burns import Burn, burns_by, by_title, emitted_by
from scores.mrv.efficiency import Indicator, efficiency, laden_efficiency, passenger_share
from scores.mrv.emissions import Emissions
from scores.mrv.factors import THREE_GASES_FROM_MS
from scores.mrv.notes import _ScopeRemarks, cargo_mass_notes, slip_notes
from scores.mrv.obligation import mrv_obligation, until_handed_over
from scores.mrv.scope import SCOPE_NAMES, Scope, scope, tally_by_scope
from scores.obligation import Obligation
from scores.totals import Tally, Totals, total_tallies
from scores.transport_work import _CARGO_WORDS, Work, mrv_cargo_units, second_mrv_cargo_units


@dataclass(frozen=True, slots=True)
class MrvScores:
    obligation: Obligation | None
    """For the period's last year; None where there is no such year."""
    totals: Totals
    """Of the legs in scope: all but `outside`."""
    totals_by_scope: Mapping[Scope | None, Totals]
    emissions: Emissions
    is_known: bool
    """False where the period has no legs, or none of the fuel in scope is known."""
    by_scope: Mapping[Scope | None, Emissions]
    """Every key of SCOPE_NAMES, in its order. `outside` is not part of the total."""
    by_fuel: Mapping[str, Emissions]
    burns: tuple[Burn, ...]
    at_berth: Emissions
    """The part of `in_port` when the ship was not shifting (Article 3(n))."""
    laden: Emissions
    passenger_share: float | None
    works: tuple[Work, ...]
    """In the regulation's units for the ship's type, then in any voluntary one."""
    ice_nm: float
    ice_hours: float
    efficiency: tuple[Indicator, ...]
    laden_efficiency: tuple[Indicator, ...]
    notes: tuple[str, ...]


class _Activity(NamedTuple):
    scope: Scope | None
    is_laden: bool = False
    is_shifting: bool = False


class _Track:
    """Sorts the stretches by activity, and on the way sums the distance laden and in ice."""

    def __init__(self) -> None:
        self.laden_nm = self.ice_nm = self.ice_hours = 0.0

    def parts(self, legs: Sequence[Leg]) -> Iterator[tuple[_Activity, Sequence[Stretch]]]:
        for leg in legs:
            its_scope = scope(leg)
            if its_scope == "in_port":
                for each in leg.stretches:
                    is_shifting = each.situation.shifting and not each.situation.at_anchor
                    yield _Activity(its_scope, False, is_shifting), (each,)
            elif its_scope in ("outside", None):
                yield _Activity(its_scope), leg.stretches
            else:
                yield _Activity(its_scope, self._sail(leg)), leg.stretches

    def _sail(self, voyage: Leg) -> bool:
        """Whether the voyage is laden."""
        is_laden = False
        for each in voyage.stretches:
            is_laden = is_laden or any(each.situation.cargo)
            if each.situation.in_ice and not each.situation.at_anchor:
                self.ice_nm += each.distance_nm
                self.ice_hours += each.hours
        if is_laden:
            self.laden_nm += voyage.distance_nm
        return is_laden


def mrv_scores(accounts: Accounts, tallies: Mapping[Scope | None, Tally]) -> MrvScores:
    """The EU MRV figures. Unassigned time counts, so as not to understate (Article 3(l))."""
    sums = _MrvSums(accounts.ship)
    sums.add(accounts, tallies)
    return sums.scores(accounts.period)


class _MrvSums:
    """The EU MRV figures in the making, from one part of a period after another."""

    def __init__(self, ship: ShipFile) -> None:
        self._ship, self._track, self._remarks = ship, _Track(), _ScopeRemarks()
        self._tallies: dict[Scope | None, Tally] = {}
        self._burns: dict[_Activity, list[Burn]] = {}
        self._is_cut = False  # by a hand-over
        self._first_ms: int | None = None  # in scope
        self._last_year: int | None = None

    def add(self, accounts: Accounts, tallies: Mapping[Scope | None, Tally]) -> None:
        own = until_handed_over(accounts)
        if own is not accounts:
            self._is_cut, tallies = True, tally_by_scope(self._ship, own.legs)
        for key, tally in tallies.items():
            self._tallies.setdefault(key, Tally(self._ship)).add_tally(tally)
        for activity, its in burns_by(own, self._track.parts(own.legs), ALL_TIME).items():
            self._burns.setdefault(activity, []).extend(its)
        self._remarks.add(own.legs)
        if self._first_ms is None:
            self._first_ms = next((e.start_ms for e in own.legs if scope(e) != "outside"), None)
        if accounts.legs:
            self._last_year = accounts.legs[-1].stretches[-1].year

    def scores(self, period: Period) -> MrvScores:
        ship, tallies, track, by_activity = self._ship, self._tallies, self._track, self._burns
        year = self._last_year
        if year is None and period != ALL_TIME:
            year = to_datetime(period.end_ms - 1).year
        totals = total_tallies(ship, (tally for key, tally in tallies.items() if key != "outside"))
        units = mrv_cargo_units(ship) + second_mrv_cargo_units(ship)

        def burns(wanted: Callable[[_Activity], bool]) -> list[Burn]:
            return [burn for key, its in by_activity.items() if wanted(key) for burn in its]

        inside = burns(lambda each: each.scope != "outside")
        emitted, laden = emitted_by(inside), emitted_by(burns(lambda each: each.is_laden))
        notes = [*slip_notes(ship, inside), *self._remarks.notes(ship), *self._notes(totals)]
        if self._is_cut:
            notes.append(f"EU MRV figures end at the hand-over on {ship.company.handed_over}.")
        return MrvScores(
            obligation=mrv_obligation(ship, year) if year else None,
            totals=totals,
            totals_by_scope={key: tallies.get(key, Tally(ship)).totals() for key in SCOPE_NAMES},
            emissions=emitted,
            is_known=totals.is_fuel_known or set(tallies) == {"outside"},
            by_scope={
                key: emitted_by(
                    b for each, its in by_activity.items() if each.scope == key for b in its
                )
                for key in SCOPE_NAMES
            },
            by_fuel={title: emitted_by(its) for title, its in by_title(inside).items()},
            burns=tuple(inside),
            at_berth=emitted_by(burns(lambda each: each == _Activity("in_port"))),
            laden=laden,
            passenger_share=passenger_share(ship, totals),
            works=tuple(totals.work_by_unit[unit] for unit in units),
            ice_nm=track.ice_nm,
            ice_hours=track.ice_hours,
            efficiency=efficiency(ship, totals, emitted),
            laden_efficiency=laden_efficiency(ship, totals, laden, track.laden_nm),
            notes=tuple(dict.fromkeys(notes)),
        )

    def _notes(self, totals: Totals) -> Iterator[str]:
        if self._first_ms is not None and self._first_ms < THREE_GASES_FROM_MS:
            yield "EU MRV covers CH4 and N2O from 2024. For earlier years they are for information."
        yield from cargo_gaps(self._ship, totals)


def cargo_gaps(ship: ShipFile, totals: Totals) -> Iterator[str]:
    """Sentences on what the transport work and its indicators lack."""
    for unit in mrv_cargo_units(ship):
        work = totals.work_by_unit[unit]
        if unknown := work.unknown_voyages:
            yield (
                f"EU MRV counts this ship's work by {_CARGO_WORDS[unit]}. That, or the distance, "
                f"is not known for {unknown:,} voyage{'s' * (unknown > 1)} in scope."
                + work.consequence
            )
    yield from cargo_mass_notes(totals)
    has_method = ship.mrv.passenger_share_pct is not None or ship.mrv.tonnes_per_passenger
    if totals.voyages and ship.ship.type == "ro_pax" and passenger_share(ship, totals) is None:
        note = "Fuel is not split between passengers and freight: each indicator bears all of it."
        if not has_method:
            note += " Set passenger_share_pct or tonnes_per_passenger in [mrv]."
        yield note

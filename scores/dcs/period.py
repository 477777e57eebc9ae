"""The data of Appendix IX, with the detail that resolution MEPC.385(81) added."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, get_args

from schemas.events.fuel import ShorePower
from schemas.records import Accounts, Leg, Stretch
from schemas.ship import ShipFile
from schemas.ship.scoring import CargoUnit
from schemas.times import Period
from scores.dcs import carbon
from scores.dcs._under_way import UnderWay, over_ground_nm, under_way
from scores.dcs.burning import Burning, FuelBurnt, _TypeBurnt
from scores.entries import entries_of, share_within
from scores.obligation import _on_days, company_days
from scores.transport_work import Work, cargo_carried, transport_work

ConsumerGroup = Literal["main_engines", "auxiliary_engines", "boilers", "others", "not_split"]

_FIRST_YEAR, _FIRST_DETAILED_YEAR = 2019, 2026  # regulation 27; MEPC.1/Circ.913
_SMALLEST_GT = 5000
_GROUPS: Mapping[str, ConsumerGroup] = {
    "main_engine": "main_engines",
    "auxiliary_engine": "auxiliary_engines",
    "boiler": "boilers",
}
_WORK_UNITS: Mapping[str, tuple[CargoUnit, ...]] = {
    "container": ("tonnes", "teu"),
    "ro_pax": ("tonnes", "passengers"),
    "passenger": ("passengers",),
    "cruise": ("passengers",),
}


class ConsumerFuel(NamedTuple):
    consumers: ConsumerGroup
    fuel: str
    fuel_t: float
    not_under_way_t: float


@dataclass(frozen=True, slots=True)
class DcsScores:
    year: int
    applies: bool
    reason: str
    fuels: tuple[FuelBurnt, ...]
    by_consumer: tuple[ConsumerFuel, ...]
    co2_t: float | None
    distance_nm: float | None
    laden_distance_nm: float | None
    hours_under_way: float
    shore_power_kwh: float
    transport_work: tuple[Work, ...]
    notes: tuple[str, ...]
    by_type: tuple[_TypeBurnt, ...] = ()


def dcs_scores(accounts: Accounts) -> DcsScores | None:
    """The DCS figures. None unless the period lies in one year and has records."""
    year, period = accounts.year, accounts.period
    if year is None or not accounts.legs:
        return None
    days, accounts = company_days(accounts.ship), _reported(accounts)
    start_ms, end_ms = max(period.start_ms, days.start_ms), min(period.end_ms, days.end_ms)
    tally = _Tally(accounts)
    for leg in accounts.legs:
        tally.add_leg(leg, under_way(_whole(accounts, leg)))
    fuels = tuple(tally.burning.fuels())
    exclusion = _exclusion(accounts.ship, year)
    is_distance_known = tally.distance_nm or not tally.lacks_distance
    return DcsScores(
        year=year,
        applies=not exclusion,
        reason=exclusion or _inclusion(accounts.ship, year),
        fuels=fuels,
        by_consumer=tally.by_consumer(),
        co2_t=sum(each.co2_t for each in fuels) if fuels or not tally.lacks_fuel else None,
        distance_nm=tally.distance_nm if is_distance_known else None,
        laden_distance_nm=tally.laden_nm if is_distance_known and not tally.lacks_cargo else None,
        hours_under_way=tally.hours_under_way,
        shore_power_kwh=sum(
            each.energy_kwh * share_within(each, start_ms, end_ms)
            for each in entries_of(accounts, ShorePower)
        ),
        transport_work=tuple(tally.work.values()),
        notes=(*_company_notes(accounts.ship, year), *tally.notes(), *tally.burning.notes()),
        by_type=tuple(tally.burning.by_type()),
    )


def _reported(accounts: Accounts) -> Accounts:
    """The accounts of the company's own days, which it reports alone (regulation 27.5)."""
    return _on_days(accounts, company_days(accounts.ship))


def factor_table() -> dict[str, object]:
    """The factors of the IMO DCS, as JSON data. Its carbon factors are the IMO's."""
    return {
        "source": "MARPOL Annex VI, regulation 27; MEPC.364(79); MEPC.1/Circ.905 and Circ.913",
        "first_year": _FIRST_YEAR,
        "first_year_by_consumer": _FIRST_DETAILED_YEAR,
        "applies_from_gt": _SMALLEST_GT,
        "consumer_groups": dict(_GROUPS),
        "work_units_other_than_tonnes": {kind: list(its) for kind, its in _WORK_UNITS.items()},
        "biofuel_and_blends": carbon.factor_table(),
    }


class _Tally:
    def __init__(self, accounts: Accounts) -> None:
        self._ship = accounts.ship
        self._groups: dict[str, ConsumerGroup] = {
            each.id: _GROUPS.get(each.kind, "others") for each in self._ship.consumers
        }
        self._fuel_kg: dict[tuple[ConsumerGroup, str, bool], float] = defaultdict(float)
        self._voyages_without_passage = 0
        self.burning = Burning(accounts)
        self.work = {
            unit: Work(unit) for unit in _WORK_UNITS.get(self._ship.ship.type, ("tonnes",))
        }
        self.distance_nm = self.laden_nm = self.hours_under_way = self._doubtful_hours = 0.0
        self.lacks_fuel = self.lacks_distance = self.lacks_cargo = False

    def add_leg(self, leg: Leg, times: UnderWay) -> None:
        for stretch in leg.stretches:
            self._add(stretch, stretch.start_ms in times.starts_ms)
            if stretch.start_ms in times.doubtful_ms:
                self._doubtful_hours += stretch.hours
            self.distance_nm += over_ground_nm(stretch)
            if distance_nm := stretch.distance_nm:
                self._add_laden(stretch, distance_nm)
        if leg.kind == "voyage":
            if times.lacks_passage:
                self._voyages_without_passage += 1
            for unit, (_, reported, unknown, known) in self.work.items():
                work = transport_work(self._ship, leg, unit)
                counts = (unknown + 1, known) if work is None else (unknown, known + 1)
                self.work[unit] = Work(unit, reported + (work or 0.0), *counts)
        elif leg.kind == "unassigned" and leg.distance_nm:
            self.work = {
                unit: work._replace(unknown_voyages=work.unknown_voyages + 1)
                for unit, work in self.work.items()
            }

    def _add(self, stretch: Stretch, is_under_way: bool) -> None:
        self.burning.burn(stretch)
        for line in stretch.fuel:
            group = self._groups.get(line.consumer, "not_split")
            self._fuel_kg[group, line.fuel, is_under_way] += line.fuel_kg
        self.hours_under_way += stretch.hours if is_under_way else 0.0
        self.lacks_fuel |= stretch.missing_hours > 0
        self.lacks_distance |= not stretch.distance and not stretch.is_moored

    def _add_laden(self, stretch: Stretch, distance_nm: float) -> None:
        carried = [cargo_carried(self._ship, stretch.situation.cargo, unit) for unit in self.work]
        self.laden_nm += distance_nm if any(carried) else 0.0
        self.lacks_cargo |= not any(carried) and 0 not in carried

    def by_consumer(self) -> tuple[ConsumerFuel, ...]:
        def tonnes(group: ConsumerGroup, fuel: str, *states: bool) -> float:
            return sum(self._fuel_kg.get((group, fuel, state), 0.0) for state in states) / 1000

        order = get_args(ConsumerGroup).index
        pairs = sorted({key[:2] for key in self._fuel_kg}, key=lambda key: (order(key[0]), key[1]))
        return tuple(
            ConsumerFuel(*pair, tonnes(*pair, True, False), tonnes(*pair, False)) for pair in pairs
        )

    def notes(self) -> Iterator[str]:
        if count := self._voyages_without_passage:
            yield (
                f"No start of sea passage is recorded on {count:,} voyage{'s' * (count > 1)}, or "
                "after a stop on the way. There, all the time neither alongside nor at anchor "
                "counts as under way."
            )
        if hours := self._doubtful_hours:
            yield (
                f"{hours:,.1f} h away from berth and anchor lie outside the sea passage, for days "
                "on end, and do not count as under way. Unless the ship was drifting, enter the "
                "missing start of sea passage."
            )
        for work in self.work.values():
            if count := work.unknown_voyages:
                yield (
                    f"Transport work in {work.symbol} is unknown for {count:,} "
                    f"voyage{'s' * (count > 1)}.{work.consequence}"
                )
        if any(group == "not_split" for group, _, _ in self._fuel_kg):
            yield "Some fuel is known only for the whole ship, and cannot be given per consumer."


def _whole(accounts: Accounts, leg: Leg) -> Leg:
    """The whole leg, wherever a period's edge cuts it."""
    if leg is accounts.legs[0] or leg is accounts.legs[-1]:
        place = bisect_right(accounts.whole_legs, leg.start_ms, key=lambda each: each.end_ms)
        return next(iter(accounts.whole_legs[place : place + 1]), leg)
    return leg


def _company_notes(ship: ShipFile, year: int) -> Iterator[str]:
    first, after = ship.company.took_over, ship.company.handed_over
    whole_year = "The CII is that of all the year's records."
    if first and date(year, 1, 1) < first <= date(year, 12, 31):
        yield f"DCS figures begin on {first}, when the company took over. {whole_year}"
    if after and date(year, 1, 1) < after <= date(year, 12, 31):
        yield f"DCS figures end at the hand-over on {after}. {whole_year}"


def _exclusion(ship: ShipFile, year: int) -> str | None:
    if ship.cii.exempt:
        return f"The IMO DCS does not apply: the ship file exempts the ship ({ship.cii.exempt})."
    days, whole = company_days(ship), Period.of_year(year)
    if days.end_ms <= whole.start_ms or whole.end_ms <= days.start_ms:
        return f"The IMO DCS for {year} falls to another company, which had the ship all that year."
    if year < _FIRST_YEAR:
        return f"The IMO DCS starts in {_FIRST_YEAR}, so nothing is due for {year}."
    if (size := ship.ship.gross_tonnage) < _SMALLEST_GT:
        return (
            f"The IMO DCS covers ships from {_SMALLEST_GT:,} GT, and this one has {size:,.0f} GT."
        )
    return None


def _inclusion(ship: ShipFile, year: int) -> str:
    after, day = ship.company.handed_over, f"by 31 March {year + 1}"
    if after and after.year == year:
        day = "on the day of the hand-over"
    due = f"The ship has {_SMALLEST_GT:,} GT or more. Her data are due {day}"
    if year >= _FIRST_DETAILED_YEAR:
        return f"{due}, with fuel per consumer, shore power and transport work."
    return f"{due}. The detail per consumer is required from {_FIRST_DETAILED_YEAR}."

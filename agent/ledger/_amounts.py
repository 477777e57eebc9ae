"""Fuel, distance and book stock up to any instant, such as that of an entry not yet made."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select, true

from agent.ledger import slices, tables
from agent.ledger._fuel_curve import Curves
from agent.ledger._fuel_mix import FuelMix
from agent.ledger._history import History
from agent.ledger._splitting import moves
from agent.ledger.arrays import Interval
from agent.ledger.facts import event_log
from agent.ledger.fuel_in_use import known_fuel
from agent.ledger.gaps import gaps
from agent.ledger.screening.traces import Sensors
from agent.ledger.settling import span
from agent.ledger.slicing.grid import Slice
from agent.ledger.slicing.recompute import _hour_cut_at
from schemas.events import Sounding
from schemas.records import DistanceLine, FuelLine
from schemas.ship import ShipFile
from schemas.times import DAY_MS, HOUR_MS
from scores._bunkers import deliveries
from scores._stock import Stock

_LONGEST_SPLIT_MS = 31 * DAY_MS  # over a longer time, only an entry at either end could move
_OLDEST_SOUNDING_MS = 400 * DAY_MS


class Amounts(NamedTuple):
    """What the ledger holds for a time. Fuel that only soundings give is not in it."""

    fuel: list[FuelLine]
    distance: list[DistanceLine]
    missing: list[FuelLine]  # the hours for which a consumer's fuel is unknown


class AmountReader:
    """The reader of a settled ledger's amounts, which sums whole days in the database."""

    def __init__(self, connection: Connection, ship: ShipFile) -> None:
        self.connection, self.ship = connection, ship
        self.sensors = Sensors(connection, ship)
        self.facts = span(connection)
        self._curves = Curves(History(connection, ship))
        self._read: dict[Interval, Amounts] = {}

    def between(self, start_ms: int, end_ms: int) -> Amounts:
        if (start_ms, end_ms) not in self._read:
            self._read[start_ms, end_ms] = self._amounts((start_ms, end_ms))
        return self._read[start_ms, end_ms]

    def missing_hours(self, fuel: str, during: Interval, of: Collection[str] = ()) -> float:
        """For how long that fuel is unknown, summed over those consumers or else over all."""
        missing = (each for each in self.between(*during).missing if each.fuel == fuel)
        return sum(each.hours for each in missing if not of or each.consumer in of)

    def named_fuels(self) -> list[str]:
        """Every fuel that was sounded, delivered or changed to."""
        column = tables.events.c
        kinds = column.type.in_(("sounding", "bunker", "fuel_change"))
        fuel = func.json_extract(column.body, "$.fuel")
        query = select(fuel).where(column.in_force == true(), kinds).distinct().order_by(fuel)
        return list(self.connection.scalars(query))

    def stocks(self, time_ms: int, without: Collection[str] = ()) -> dict[str, Stock]:
        """The book stock of each sounded grade, as if those soundings (digests) were not made."""
        soundings: dict[str, Sounding] = {}
        for name in event_log.sounded_fuels(self.connection):
            fuel, last = known_fuel(self.ship, name), self._last_sounding(name, time_ms, without)
            if fuel and last and last.time >= soundings.get(fuel, last).time:
                soundings[fuel] = last
        if not soundings:
            return {}
        bunkers = event_log.in_force(self.connection, 0, time_ms + 1, ["bunker"])
        delivered, found = deliveries(self.ship, bunkers), {}
        for fuel, last in soundings.items():
            lines = [each for each in self.between(last.time, time_ms).fuel if each.fuel == fuel]
            missing_ms = HOUR_MS * self.missing_hours(fuel, (last.time, time_ms))
            found[fuel] = Stock(
                *(fuel, time_ms, last),
                delivered_t=sum(e.mass_t for e in delivered.get(fuel, ()) if e.time > last.time),
                burnt_t=sum(each.fuel_kg for each in lines) / 1000,
                estimated_t=sum(e.fuel_kg for e in lines if e.basis == "estimated") / 1000,
                has_gaps=missing_ms > 1000 * self.ship.ship.max_gap_s
                or (not self.ship.consumers and last.time < time_ms),
            )
        return found

    def _last_sounding(self, name: str, time_ms: int, without: Collection[str]) -> Sounding | None:
        before_ms = time_ms + 1
        while last_ms := event_log.nearest(self.connection, "sounding", before_ms, -1, fuel=name):
            if last_ms < time_ms - _OLDEST_SOUNDING_MS:
                break
            for each in event_log.in_force(self.connection, last_ms, last_ms + 1, ["sounding"]):
                if isinstance(each, Sounding) and each.fuel == name and each.digest not in without:
                    return each
            before_ms = last_ms
        return None

    def _amounts(self, during: Interval) -> Amounts:
        start_ms, end_ms = during
        if start_ms >= end_ms:
            return Amounts([], [], [])
        sums: dict[tuple[str, str, str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])

        def add(key: tuple[str, str, str, str], amount: float, duration_ms: float) -> None:
            sums[key][0] += amount
            sums[key][1] += duration_ms / HOUR_MS

        for measure, subject, fuel, basis, amount, duration_ms in self._whole_slices(during):
            add((measure, subject, fuel, basis), amount, duration_ms)
        for each, share in self._cut_slices(during):
            add(each[1:5], share * each.amount, share * each.duration_ms)
        if end_ms - start_ms <= _LONGEST_SPLIT_MS:
            for move in moves(self.connection, self._curves, during):
                add(("fuel", move.consumer, move.fuel, move.basis), move.fuel_kg, 0)
        in_use = FuelMix(self.connection, self.ship, during)
        first_ms, last_ms = self.facts or during
        facts = min(first_ms, start_ms), max(last_ms, end_ms)
        for gap in gaps(self.connection, self.ship, during, facts, self._curves):
            within = max(gap.start_ms, start_ms), min(gap.end_ms, end_ms)
            changes = (t for t, _ in in_use.changes[gap.consumer] if within[0] < t < within[1])
            cuts = sorted({*within, *changes})
            for part in pairwise(cuts):
                basis = "missing" if gap.kg_per_h is None else "estimated"
                for fuel, kg in (gap.fuel_kg(*part) or {gap.fuel: 0.0}).items():
                    shares = {fuel: 1.0} if fuel else in_use.shares(gap.consumer, *part)
                    for name, share in shares.items():
                        key = "fuel", gap.consumer, name, basis
                        add(key, share * kg, share * (part[1] - part[0]))
        return _as_lines(sums)

    def _whole_slices(self, during: Interval) -> Iterable[Sequence[Any]]:
        column, (start_ms, end_ms) = tables.slices.c, during
        key = column["measure", "subject", "fuel", "basis"]
        query = select(*key, func.sum(column.amount), func.sum(column.duration_ms)).where(
            slices._near(during),
            column.measure.in_(("fuel", "distance")),
            *(column.start_ms >= start_ms, column.end_ms <= end_ms),
        )
        return self.connection.execute(query.group_by(*key)).all()

    def _cut_slices(self, during: Interval) -> Iterable[tuple[Slice, float]]:
        """What lies inside of the slices that an end of the time cuts, each with its share."""
        cut = {
            each
            for time_ms in during
            for measure in ("fuel", "distance")
            for each in slices.overlapping(self.connection, measure, (time_ms, time_ms))
        }
        for whole in (each for each in cut if not self._is_cut_anew(each, during)):
            inside_ms = min(whole.end_ms, during[1]) - max(whole.start_ms, during[0])
            yield whole, inside_ms / (whole.end_ms - whole.start_ms)
        if anew := [each for each in cut if self._is_cut_anew(each, during)]:
            for part in _hour_cut_at(self.sensors, during[1], (self.facts or during)[1]):
                is_of_one = any(e[1:5] == part[1:5] and e.start_ms == part.start_ms for e in anew)
                if is_of_one and part.end_ms <= during[1]:
                    yield part, 1.0

    @staticmethod
    def _is_cut_anew(each: Slice, during: Interval) -> bool:
        """Whether the readings are gone through again: an engine may stop right at the end."""
        return during[0] <= each.start_ms and each.basis != "entered"


def _as_lines(sums: dict[tuple[str, str, str, str], list[float]]) -> Amounts:
    found = Amounts([], [], [])
    for (measure, subject, fuel, basis), (amount, hours) in sorted(sums.items()):
        if measure == "distance":
            found.distance.append(DistanceLine._make((basis, amount, hours)))
        elif basis == "missing":
            found.missing.append(FuelLine(subject, fuel, "estimated", 0.0, hours))
        else:
            found.fuel.append(FuelLine._make((subject, fuel, basis, max(amount, 0.0), hours)))
    return found

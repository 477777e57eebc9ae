"""What some legs rest on: their slices, the estimates, the readings and the events."""

import json
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial

from sqlalchemy import Connection

from agent.ledger import slices
from agent.ledger._fuel_curve import Curves
from agent.ledger._history import History
from agent.ledger._splitting import moves
from agent.ledger.arrays import Interval, merged
from agent.ledger.facts import event_log
from agent.ledger.facts.archived import ArchiveMissingError
from agent.ledger.gaps import Gap, gaps
from agent.ledger.screening.episodes import Kind
from agent.ledger.screening.traces import Sensors
from agent.ledger.settling import span
from agent.ledger.signals import NAVIGATION
from schemas.records import Stretch
from schemas.ship import ShipFile
from schemas.times import HOUR_MS, iso
from scores.explanation.model import (
    Amount,
    Estimate,
    EventUsed,
    SeriesUsed,
    Working,
    number,
)

_DOUBTS: tuple[Kind, ...] = ("impossible", "conflict", "drop", "break", "disproved")
_UNITS = {"fuel": ("t", 1000), "distance": ("nm", 1)}


class Sources:
    def __init__(self, connection: Connection, ship: ShipFile, working: Working) -> None:
        self._connection, self._ship, self._measures = connection, ship, working.measures
        self._stretches = [stretch for leg in working.legs for stretch in leg.stretches]
        self._spans = merged((leg.start_ms, leg.end_ms) for leg in working.legs)

    def amounts(self) -> list[Amount]:
        """Slices and estimates, summed by consumer, fuel and basis."""
        sums: dict[tuple[str, str, str, str], tuple[int, int, float, float]] = {}
        for stretch in self._stretches:
            lines: list[tuple[tuple[str, str, str, str], float, float]] = [
                (("fuel", e.consumer, e.fuel, e.basis), e.hours, e.fuel_kg) for e in stretch.fuel
            ]
            if not stretch.is_moored:
                lines += [
                    (("distance", "", "", e.basis), e.hours, e.distance_nm)
                    for e in stretch.distance
                ]
            for key, hours, amount in lines:
                start_ms, _, hours_so_far, so_far = sums.get(key, (stretch.start_ms, 0, 0.0, 0.0))
                sums[key] = start_ms, stretch.end_ms, hours_so_far + hours, so_far + amount
        return [_amount(key, *sums[key]) for key in sorted(sums) if key[0] in self._measures]

    def slices(self) -> Iterator[Amount]:
        """The slices that count, in time order. Estimates and soundings are not slices."""
        starts = [stretch.start_ms for stretch in self._stretches]
        gain = lru_cache(maxsize=1)(partial(_gain, self._connection))
        curves = Curves(History(self._connection, self._ship))
        for during in self._spans:
            moved_kg: dict[tuple[int, str, str, str], float] = defaultdict(float)
            for move in moves(self._connection, curves, during) if "fuel" in self._measures else ():
                moved_kg[move[:4]] += move.fuel_kg
            for row in slices.starting_in(self._connection, self._measures, during):
                stretch = self._stretches[bisect_left(starts, row.start_ms + 1) - 1]
                if row.measure == "fuel" or not stretch.is_moored:
                    key = str(row.measure), row.subject, row.fuel, row.basis
                    hours = row.duration_ms / HOUR_MS
                    amount = row.amount + moved_kg.get((row.start_ms, *key[1:]), 0)
                    if row.measure == "distance" and row.basis in ("entered", "estimated"):
                        amount *= gain(stretch, row.basis)
                    yield _amount(key, row.start_ms, row.end_ms, hours, amount)

    def estimates(self) -> list[Estimate]:
        facts = span(self._connection)
        if not self._spans or facts is None or "fuel" not in self._measures:
            return []
        during = self._spans[0][0], self._spans[-1][1]
        found = sorted(gaps(self._connection, self._ship, during, facts), key=lambda g: g.start_ms)
        return [_estimate(gap, parts) for gap in found if (parts := self._parts_of(gap))]

    def fuel_curves(self) -> Iterator[str]:
        """Each consumer's curve as it stands at the end of the legs, if one has been learnt."""
        curves = Curves(History(self._connection, self._ship))
        for consumer in self._ship.consumers_by_id if self._spans else ():
            curve = curves.before(consumer, self._spans[-1][1])
            if curve.by_state:
                name = self._ship.consumer_name(consumer)
                yield f"The fuel curve of {name} at the end: {curve.described()}."

    def readings(self) -> list[SeriesUsed]:
        sensors, used = Sensors(self._connection, self._ship), []
        for signal in sensors.signals:
            if ("distance" if signal.consumer == NAVIGATION else "fuel") not in self._measures:
                continue
            doubts = {
                (kind, episode)
                for kind in _DOUBTS
                for during in self._spans
                for episode in sensors.episodes(signal, kind, *during)
            }
            for name in filter(None, () if signal.stored_as else (signal.name, signal.longitude)):
                if (count := self._count(sensors, name)) != 0:
                    used.append(SeriesUsed(name, signal.role, count, len(doubts)))
        return used

    def events(self) -> list[EventUsed]:
        """The events in force, with the entries and the fuel changes that reach the legs."""
        connection, found = self._connection, []
        for start_ms, end_ms in self._spans:
            found += event_log.in_force(connection, start_ms, end_ms + 1)
            found += event_log.entries(connection, start_ms, end_ms)
        for consumer in self._ship.consumers_by_id if self._spans else ():
            since_ms = self._spans[0][0]
            last_ms = event_log.nearest(connection, "fuel_change", since_ms, -1, consumer=consumer)
            if last_ms is not None:
                found += event_log.in_force(connection, last_ms, last_ms + 1, ["fuel_change"])
        used = []
        for event in sorted({each.digest: each for each in found}.values(), key=lambda e: e.time):
            fields = json.loads(event.canonical)
            details = {k: v for k, v in fields.items() if k not in ("id", "time", "type")}
            used.append(EventUsed(event.identity, iso(event.time), event.type, details))
        return used

    def _parts_of(self, gap: Gap) -> list[Interval]:
        first = max(bisect_left(self._spans, (gap.start_ms, 0)) - 1, 0)
        near = self._spans[first : bisect_left(self._spans, (gap.end_ms, 0))]
        overlaps = ((max(start, gap.start_ms), min(end, gap.end_ms)) for start, end in near)
        return [(start, end) for start, end in overlaps if start < end]

    def _count(self, sensors: Sensors, name: str) -> int | None:
        try:
            return sum(sensors.readings.count(name, during) for during in self._spans)
        except ArchiveMissingError:
            return None


def _gain(connection: Connection, stretch: Stretch, basis: str) -> float:
    """The factor by which a stretch's distance grew in taking over that of moored time."""
    stored_nm = slices.entered_distance_nm(connection, (stretch.start_ms, stretch.end_ms), basis)
    counted_nm = sum(line.distance_nm for line in stretch.distance if line.basis == basis)
    return counted_nm / stored_nm if stored_nm else 1.0


def _amount(
    key: tuple[str, str, str, str], start_ms: int, end_ms: int, hours: float, amount: float
) -> Amount:
    unit, per_unit = _UNITS[key[0]]
    return Amount(*key, iso(start_ms), iso(end_ms), hours, amount / per_unit, unit)


def _estimate(gap: Gap, parts: list[Interval]) -> Estimate:
    times = iso(gap.start_ms), iso(gap.end_ms)
    hours = sum(end_ms - start_ms for start_ms, end_ms in parts) / HOUR_MS
    if gap.kg_per_h is None:
        rule = "not estimated: too long, or no measured rate before it"
        return Estimate(gap.consumer, *times, hours, None, rule)
    kg = sum(sum(gap.fuel_kg(*each).values()) for each in parts)
    rate = f"{number(sum(gap.kg_per_h.values()))} kg/h"
    if not any(gap.kg_per_h.values()):
        rule = "at rest"
    elif gap.disproof:
        rule = f"{rate} on average, {gap.method}, in place of a zero: {gap.disproof}"
    elif gap.course is None:
        rule = f"{rate}, the higher of the rates measured on either side"
    else:
        rule = (
            f"{rate} on average, {gap.method}, scaled to the readings on either side. "
            f"The curve: {gap.course.curve.described()}"
        )
    return Estimate(gap.consumer, *times, hours, kg / 1000, rule)

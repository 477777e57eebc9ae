"""Slices summed between events and midnights, with the gaps estimated or marked as missing."""

import sys
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import Connection

from agent.ledger import slices
from agent.ledger._fuel_curve import Curves
from agent.ledger._fuel_mix import FuelMix
from agent.ledger._history import History
from agent.ledger._splitting import Move, moves, tank_shares
from agent.ledger.arrays import Interval, merged
from agent.ledger.facts import event_log
from agent.ledger.gaps import Gap, gaps
from agent.ledger.stock import Stocktake, _unsounded_calls, stocktakes
from schemas.events import Event
from schemas.records import (
    WHOLE_SHIP,
    Basis,
    DistanceLine,
    EnergyLine,
    FuelLine,
    Situation,
    Stretch,
)
from schemas.ship import ShipFile
from schemas.times import DAY_MS, HOUR_MS

_ROUNDING = 1e-12  # the share of an amount that can be left when all of it is moved away


class Stretches:
    """The stretches of `during`, cut at events, midnights and the ends of the ship's facts."""

    def __init__(
        self,
        connection: Connection,
        ship: ShipFile,
        during: Interval,
        facts: Interval,
        events: list[Event],
        *,
        other_times: Iterable[int] = (),
    ) -> None:
        """Of events other than bunkers and soundings, the times are enough."""
        start_ms, end_ms = during
        midnights = range(start_ms + -start_ms % DAY_MS, end_ms, DAY_MS)
        every = (*(each.time for each in events), *other_times)
        times = (each for each in every if start_ms < each < end_ms)
        off_hire = event_log._off_hire_starts(connection, start_ms, end_ms)
        self._cuts = sorted({start_ms, end_ms, *midnights, *times, *off_hire})
        self._ship = ship
        self._in_use = FuelMix(connection, ship, during)
        self._fuel: dict[int, list[FuelLine]] = defaultdict(list)
        self._distance: dict[int, list[DistanceLine]] = defaultdict(list)
        self._energy: dict[int, list[EnergyLine]] = defaultdict(list)
        self._split_hours: dict[int, float] = {}
        self._unsure: dict[int, dict[tuple[str, str], float]] = defaultdict(dict)
        self._missing: dict[int, list[Gap]] = defaultdict(list)
        self._sounded: set[tuple[int, str]] = set()
        self._read_slices(
            connection, start_ms - start_ms % DAY_MS if start_ms == facts[0] else start_ms
        )
        self._curves = Curves(History(connection, ship))
        for move in moves(connection, self._curves, during):
            self._move(move)
        # Soundings are better than a curve that no measured rate holds in place.
        self._unless_sounded: dict[int, list[Gap]] = defaultdict(list)
        for gap in gaps(connection, ship, during, facts, self._curves):
            self._fill(gap)
        earlier = event_log.in_force(connection, 0, start_ms, ["bunker"])
        for stocktake in stocktakes(ship, events, earlier):
            self._use_tanks(connection, stocktake)
        for place, its in self._unless_sounded.items():
            for gap in its:
                if (place, gap.fuel) not in self._sounded:
                    self._estimate(place, gap, gap.start_ms, gap.end_ms)

    def situated(self, situations: list[tuple[int, Situation]]) -> list[Stretch]:
        """The stretches in time order, each with the situation that holds at its start."""
        since = [time_ms for time_ms, _ in situations]
        return [
            Stretch(
                start_ms,
                end_ms,
                tuple(self._fuel.get(place, ())),
                tuple(self._distance.get(place, ())),
                tuple(self._energy.get(place, ())),
                self._missing_hours(place) if place in self._missing else 0.0,
                max(self._split_hours.get(place, 0.0), self._unsure_hours(place)),
                situations[bisect_right(since, start_ms) - 1][1],
            )
            for place, (start_ms, end_ms) in enumerate(pairwise(self._cuts))
        ]

    def _read_slices(self, connection: Connection, since_ms: int) -> None:
        places = {cut: place for place, cut in enumerate(self._cuts)}
        rows = slices.sums_by_stretch(
            connection, ("fuel", "distance", "energy", "split"), since_ms, self._cuts[-1] - 1
        )
        shared: Callable[[str], Any] = sys.intern
        in_hours = cache(lambda duration_ms: duration_ms / HOUR_MS)
        for stretch_ms, measure, subject, fuel, basis, amount, duration_ms in rows:
            # A long period would otherwise hold each name and duration many times.
            place, hours = places.get(stretch_ms, 0), in_hours(duration_ms)
            subject, fuel, basis = shared(subject), shared(fuel), shared(basis)
            if measure == "fuel":
                self._fuel[place].append(FuelLine(subject, fuel, basis, amount, hours))
            elif measure == "distance":
                self._distance[place].append(DistanceLine(basis, amount, hours))
            elif measure == "energy":
                self._energy[place].append(EnergyLine(subject, amount, hours))
            elif measure == "split":
                self._split_hours[place] = max(hours, self._split_hours.get(place, 0))

    def _parts(self, start_ms: int, end_ms: int) -> Iterator[tuple[int, int, int]]:
        """The place of each stretch that the interval overlaps, and the overlap."""
        cuts = self._cuts
        first, after = bisect_right(cuts, start_ms) - 1, bisect_left(cuts, end_ms)
        for place in range(max(first, 0), min(after, len(cuts) - 1)):
            yield place, max(start_ms, cuts[place]), min(end_ms, cuts[place + 1])

    def _move(self, move: Move) -> None:
        place = bisect_right(self._cuts, move.start_ms) - 1
        self._add(place, FuelLine(move.consumer, move.fuel, move.basis, move.fuel_kg, 0))
        lane, unsure = (move.consumer, move.fuel), self._unsure[place]
        unsure[lane] = unsure.get(lane, 0) + move.unsure_hours

    def _unsure_hours(self, place: int) -> float:
        return max(self._unsure[place].values(), default=0.0) if place in self._unsure else 0.0

    def _fill(self, gap: Gap) -> None:
        for place, start_ms, end_ms in self._parts(gap.start_ms, gap.end_ms):
            fuel = gap.fuel or self._in_use.at(gap.consumer, start_ms)
            part = gap._replace(fuel=fuel, start_ms=start_ms, end_ms=end_ms)
            if gap.kg_per_h is None:
                self._missing[place].append(part)
            elif gap.course and not gap.course.has_edge_rate:
                self._unless_sounded[place].append(part)
            else:
                if gap.disproof:
                    self._take_back_zero(place, gap.consumer, (end_ms - start_ms) / HOUR_MS)
                self._estimate(place, gap, start_ms, end_ms)

    def _take_back_zero(self, place: int, consumer: str, hours: float) -> None:
        """Take those hours off the consumer's measured lines, since an estimate covers them."""
        kept = []
        for line in sorted(self._fuel[place], key=lambda each: each.fuel_kg > 0):
            taken = 0.0
            if line.consumer == consumer and line.basis in ("counter", "flow", "load"):
                taken = min(hours, line.hours)
            hours -= taken
            if not taken or line.fuel_kg or line.hours - taken > _ROUNDING:
                kept.append(line._replace(hours=line.hours - taken))
        self._fuel[place] = kept

    def _estimate(self, place: int, gap: Gap, start_ms: int, end_ms: int) -> None:
        in_use = self._in_use.shares(gap.consumer, start_ms, end_ms)
        hours = (end_ms - start_ms) / HOUR_MS
        for fuel, kg in gap.fuel_kg(start_ms, end_ms).items():
            for name, share in ({fuel: 1.0} if fuel else in_use).items():
                line = FuelLine(gap.consumer, name, "estimated", kg * share, hours * share)
                self._add(place, line)

    def _add(self, place: int, line: FuelLine) -> None:
        lines = self._fuel[place]
        for index, other in enumerate(lines):
            if other[:3] == line[:3]:
                kg, hours = other.fuel_kg + line.fuel_kg, other.hours + line.hours
                if kg < _ROUNDING * other.fuel_kg:
                    kg = 0.0
                lines[index] = line._replace(fuel_kg=kg, hours=hours)
                return
        lines.append(line)

    def _use_tanks(self, connection: Connection, stocktake: Stocktake) -> None:
        """Take from the soundings the amount of a fuel that nothing else accounts for."""
        start_ms, end_ms = stocktake.opening.time, stocktake.closing.time
        parts = list(self._parts(start_ms, end_ms))
        lines = (line for place, _, _ in parts for line in self._fuel.get(place, ()))
        if stocktake.burnt_t < 0 or any(line.fuel == stocktake.fuel for line in lines):
            return
        unknown = [
            gap
            for place, _, _ in parts
            for gap in (*self._missing.get(place, ()), *self._unless_sounded.get(place, ()))
        ]
        unknown_ms = sum(gap.end_ms - gap.start_ms for gap in unknown)
        if self._ship.consumers and unknown_ms < (end_ms - start_ms) / 2:
            return  # the consumers are metered, so what left the tank is a finding
        users = sorted({gap.consumer for gap in unknown if gap.fuel == stocktake.fuel})
        consumer = users[0] if len(users) == 1 else WHOLE_SHIP
        between, shares = tank_shares(self._curves, users, (start_ms, end_ms))
        times, burnt = np.append(start_ms, between.ends), np.append(0, np.cumsum(shares))
        is_unsure = len(np.unique(between.state)) > 1
        basis: Basis = "estimated" if _unsounded_calls(connection, stocktake) else "entered"
        for place, first_ms, last_ms in parts:
            before, after = np.interp((first_ms, last_ms), times, burnt)
            kg = 1000 * stocktake.burnt_t * float(after - before)
            hours = (last_ms - first_ms) / HOUR_MS
            if is_unsure:
                self._unsure[place][WHOLE_SHIP, stocktake.fuel] = hours
            self._add(place, FuelLine(consumer, stocktake.fuel, basis, kg, hours))
            self._sounded.add((place, stocktake.fuel))

    def _missing_hours(self, place: int) -> float:
        unknown = (e[2:4] for e in self._missing[place] if (place, e.fuel) not in self._sounded)
        return sum(end_ms - start_ms for start_ms, end_ms in merged(unknown)) / HOUR_MS

"""What the ship did and what each consumer burnt, hour by hour, from the slices and the events."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from agent.ledger import slices
from agent.ledger.arrays import Floats, Indices, Interval, Mask, Times
from agent.ledger.facts import archived, event_log
from agent.ledger.itinerary import Itinerary
from schemas.events import Consumption, Distance
from schemas.records import Situation
from schemas.ship import ShipFile
from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS

_BLOCK_MS = 32 * DAY_MS
_MAKING_WAY_KN = 2
_NOT_MOORED_KN = 4  # an hour's mean, which shifting berth or swinging does not reach
_CALLS = ("departure", "arrival", "anchor_down", "anchor_up", "shifting_start", "shifting_end")
_DEPARTURES_AROUND = 3
# While a meter is silent, each view of the page learns from the same weeks of a ferry's calls.
_RECENT: deque[tuple[ShipFile, str, list[tuple[int, Situation]]]] = deque(maxlen=6)


class State(IntEnum):
    UNKNOWN = 0
    ALONGSIDE = 1
    AT_ANCHOR = 2
    STOPPED = 3  # by her speed, with no event to say where
    UNDER_WAY = 4


class Hours(NamedTuple):
    """Some time, cut at UTC hours, entries and changes of state. Fuel has a row a consumer."""

    starts: Times
    ends: Times
    state: Indices
    speed_kn: Floats  # NaN where it is neither measured nor entered
    cargo_t: Floats  # NaN where it is not stated
    is_heard: Mask  # some fuel or distance is measured or entered
    kg_per_h: Floats
    sound_hours: Floats  # how long that rate rests on a meter, the load or an entry

    @property
    def hours(self) -> Floats:
        return (self.ends - self.starts) / HOUR_MS

    def only(self, chosen: Mask | slice) -> "Hours":
        return Hours._make(column[..., chosen] for column in self)


class History:
    """The hours of one ledger. They are read in fixed blocks, whichever period is asked for."""

    def __init__(self, connection: Connection, ship: ShipFile) -> None:
        self.ship = ship
        self.rows = {consumer: row for row, consumer in enumerate(ship.consumers_by_id)}
        self.since_ms = archived._kept_before_ms(connection)  # no curve serves earlier time
        self._connection = connection
        self._blocks: dict[int, Hours] = {}

    def between(self, start_ms: int, end_ms: int) -> Hours:
        parts = []
        for number in range(start_ms // _BLOCK_MS, max(end_ms - 1, start_ms) // _BLOCK_MS + 1):
            if number not in self._blocks:
                self._blocks[number] = self._read(number * _BLOCK_MS, (number + 1) * _BLOCK_MS)
            block = self._blocks[number]
            first, after = block.ends.searchsorted(start_ms + 1), block.starts.searchsorted(end_ms)
            parts.append(block.only(slice(first, after)))
        found = Hours._make(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return found._replace(
            starts=np.maximum(found.starts, start_ms), ends=np.minimum(found.ends, end_ms)
        )

    def _read(self, start_ms: int, end_ms: int) -> Hours:
        connection = self._connection
        entries = event_log.entries(connection, start_ms, end_ms)
        reach = (
            min([start_ms, *(each.start for each in entries)]),
            max([end_ms, *(each.time for each in entries)]),
        )
        situations = self._situations(reach)
        since = np.array([time_ms for time_ms, _ in situations])
        states = np.array([_state(each) for _, each in situations])
        states[0] = State.UNKNOWN
        cargoes = np.array([each.cargo.cargo_t for _, each in situations], float)
        changes = [
            *since[np.diff(states, prepend=-1) != 0],
            *(time_ms for each in entries for time_ms in (each.start, each.time)),
        ]
        cuts = np.union1d(np.arange(start_ms, end_ms + 1, HOUR_MS), np.array(changes, np.int64))
        cuts = cuts[(start_ms <= cuts) & (cuts <= end_ms)]
        starts, hours, sums = cuts[:-1], np.diff(cuts) / HOUR_MS, self._sums(cuts)
        current = since.searchsorted(starts, "right") - 1
        stated = states[current]
        is_moored = (stated == State.ALONGSIDE) | (stated == State.AT_ANCHOR)

        gain = np.ones(len(starts))
        is_mixed = np.zeros((len(self.rows), len(starts)), bool)
        for entry in sorted(entries, key=lambda each: (each.start, -each.time)):
            its = slice(*starts.searchsorted((entry.start, entry.time)))
            if isinstance(entry, Distance):
                sailed_ms = under_way_ms(situations, entry)
                gain[its] = (entry.time - entry.start) / sailed_ms if sailed_ms else 1
            elif isinstance(entry, Consumption) and entry.consumer in self.rows:
                first, after = since.searchsorted((entry.start + 1, entry.time))
                is_mixed[self.rows[entry.consumer], its] = len(set(states[first - 1 : after])) > 1
        measured_kn, entered_kn = (_rate(*sums["distance", "", each]) for each in (False, True))
        speed_kn = np.where(np.isnan(measured_kn), entered_kn * gain, measured_kn)
        state = np.where(speed_kn >= _MAKING_WAY_KN, State.UNDER_WAY, stated)
        state[measured_kn < _MAKING_WAY_KN] = State.STOPPED
        state[(speed_kn == 0) & np.isnan(measured_kn)] = State.STOPPED
        state = np.where(is_moored & ~(measured_kn > _NOT_MOORED_KN), stated, state)

        is_heard = ~np.isnan(speed_kn)
        kg_per_h, sound_hours = np.zeros((2, len(self.rows), len(starts)))
        for consumer, row in self.rows.items():
            metered, entered = sums["fuel", consumer, False], sums["fuel", consumer, True]
            kg, known_hours = metered + entered
            known_hours = np.minimum(known_hours, hours)
            # An amount that was spread evenly over unlike hours says nothing of any of them.
            is_spread = (sums["split", consumer, False][1] > 0) | (is_mixed[row] & (entered[1] > 0))
            is_heard |= (known_hours > 0) & ~is_spread
            kg_per_h[row] = np.nan_to_num(_rate(kg, known_hours))
            sound_hours[row] = np.where(is_spread, 0, known_hours)
        cargo_t = cargoes[current]
        return Hours(starts, cuts[1:], state, speed_kn, cargo_t, is_heard, kg_per_h, sound_hours)

    def _sums(self, cuts: Times) -> dict[tuple[str, str, bool], Floats]:
        """The amounts and their hours, by measure, subject and whether they were entered."""
        rows = defaultdict(list)
        during = int(cuts[0]), int(cuts[-1])
        for measure, subject, basis, start_ms, amount, duration_ms in slices.amounts(
            self._connection, ("fuel", "distance", "split"), during
        ):
            if measure != "distance" or basis != "estimated":
                rows[measure, subject, basis == "entered"].append((start_ms, amount, duration_ms))
        size = len(cuts) - 1
        sums: dict[tuple[str, str, bool], Floats] = defaultdict(lambda: np.zeros((2, size)))
        for key, its in rows.items():
            times, amounts, durations = np.array(its).T
            places = cuts.searchsorted(times, "right") - 1
            sums[key][0] = np.bincount(places, amounts, size)
            sums[key][1] = np.bincount(places, durations, size) / HOUR_MS
        return sums

    def _situations(self, during: Interval) -> list[tuple[int, Situation]]:
        connection = self._connection
        start_ms = event_log.nearest(connection, "departure", during[0], -_DEPARTURES_AROUND)
        end_ms = event_log.nearest(connection, "departure", during[1], _DEPARTURES_AROUND)
        wanted = start_ms or 0, end_ms or END_OF_TIME_MS, _CALLS
        digests = event_log.digests_in_force(connection, *wanted)
        for ship, same, situations in tuple(_RECENT):
            if same == digests and ship == self.ship:
                return situations
        situations = Itinerary(event_log.in_force(connection, *wanted), self.ship).situations
        _RECENT.append((self.ship, digests, situations))
        return situations


def under_way_ms(situations: Sequence[tuple[int, Situation]], entry: Distance) -> int:
    """How much of an entry's time the ship was neither alongside nor at anchor."""
    first, after = (
        bisect_right(situations, time_ms, key=lambda each: each[0])
        for time_ms in (entry.start, entry.time - 1)
    )
    during = situations[first - 1 : after]
    ends = [*(since_ms for since_ms, _ in during[1:]), entry.time]
    return sum(
        end_ms - max(since_ms, entry.start)
        for (since_ms, situation), end_ms in zip(during, ends, strict=True)
        if not situation.is_moored
    )


def _state(situation: Situation) -> State:
    if situation.at_anchor:
        return State.AT_ANCHOR
    if situation.alongside is None or situation.shifting:
        return State.UNDER_WAY
    return State.ALONGSIDE


def _rate(amounts: Floats, hours: Floats) -> Floats:
    rates: Floats = np.divide(amounts, hours, out=np.full(len(hours), np.nan), where=hours > 0)
    return rates

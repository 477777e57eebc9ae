"""A period's accounts, read at a cost that neither the ledger's age nor the sample rate sets."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from agent.ledger._history import under_way_ms
from agent.ledger._summed_fuel import summed_fuel
from agent.ledger._unfixed_miles import with_unfixed_miles_under_way
from agent.ledger.arrays import Interval
from agent.ledger.facts import event_log
from agent.ledger.itinerary import Itinerary, Passage
from agent.ledger.settling import span
from agent.ledger.slices import _low_loads
from agent.ledger.stretches import Stretches
from schemas.events import EVENT_TYPES, Distance, Event
from schemas.records import Accounts, Situation, Stretch, cut_legs
from schemas.ship import ShipFile
from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS, Period
from scores._bunkers import bearing_on_tanks
from scores._burnt import bearing_on_whole_legs
from scores._rescues import marked_as_rescue
from scores._sea_cargo_charter import MOST_EARLIER_VOYAGES, earlier_voyages_needed
from scores.deliveries import burning_matters_since
from scores.transport_work import with_cargo_unit

_UNSURE = 3  # legs at a cut end of the events, which earlier or later ones could change
_MOST_VOYAGES_FOR_TANKS = 300  # of more, only the fuel is read
_AT_ONCE_MS = 64 * DAY_MS
_SUMMED = "summed_fuel"


class Surroundings(NamedTuple):
    """The events in and around a period, and the itinerary that they give."""

    itinerary: Itinerary
    events: list[Event]
    wanted: range  # the places of the passages to report


def read_accounts(connection: Connection, ship: ShipFile, period: Period) -> Accounts:
    return read_with_surroundings(connection, ship, period)[0]


def read_with_surroundings(
    connection: Connection, ship: ShipFile, period: Period, *, with_tanks: bool = True
) -> tuple[Accounts, Surroundings]:
    """A period's accounts, and the events that were read for them, which the checks need too.

    Without the tanks they do not say which delivery was burnt, and cost nothing for earlier years.
    """
    lasting = [name for name, model in EVENT_TYPES.items() if model.carries_over]
    earlier = event_log.in_force(connection, 0, period.start_ms, lasting)
    later = event_log.in_force(connection, period.start_ms, END_OF_TIME_MS, ["bunker"])
    bunkers = [*earlier, *later] if with_tanks else []
    surroundings = itinerary_around(connection, ship, period, bunkers)
    facts = span(connection)
    if facts is None:
        return Accounts(ship, period, (), ()), surroundings
    itinerary, events, wanted = surroundings
    passages = itinerary.passages
    ends = [*(each.start_ms for each in passages[1:]), facts[1]]
    bounds = [(max(passages[place].start_ms, facts[0]), ends[place]) for place in wanted]
    during = with_soundings(connection, (bounds[0][0], bounds[-1][1]))
    if during != (bounds[0][0], bounds[-1][1]):
        events = event_log.in_force(connection, during[0], max(during[1] + 1, period.end_ms))
    inside = [each for each in events if during[0] <= each.time <= during[1]]
    stretches = Stretches(connection, ship, during, facts, inside).situated(itinerary.situations)
    stretches = _with_distance_under_way(connection, ship, stretches, itinerary)
    stretches = with_unfixed_miles_under_way(
        connection, stretches, itinerary.situations, ship.ship.max_speed_kn
    )
    if ship.scores.eeoi_leaves_out_rescues:
        stretches = marked_as_rescue(stretches, event_log.entries(connection, *during))
    starts = [each.start_ms for each in stretches]
    legs = tuple(
        itinerary.leg(place, its)
        for place, (start_ms, end_ms) in zip(wanted, bounds, strict=True)
        if (its := stretches[bisect_left(starts, start_ms) : bisect_left(starts, end_ms)])
    )
    ship = with_cargo_unit(ship, legs)
    its_events = tuple(each for each in events if period.start_ms <= each.time < period.end_ms)
    reaching_in = event_log.entries(connection, period.end_ms - 1, period.end_ms)
    before = [each for each in surroundings.events if each.time < period.start_ms]
    burnt_before: tuple[Stretch, ...] = ()
    since_ms = burning_matters_since(bunkers, period)
    if legs and since_ms < min(legs[0].start_ms, period.start_ms):
        burnt_before = tuple(_burnt_before(connection, ship, (since_ms, legs[0].start_ms), facts))
        before[:0] = _namings(connection, since_ms, before[0].time if before else period.start_ms)
    of_the_tanks = bearing_on_tanks([*earlier, *before, *its_events, *reaching_in, *later], period)
    accounts = Accounts(
        ship,
        period,
        cut_legs(legs, period),
        legs,
        its_events,
        (*earlier, *of_the_tanks, *reaching_in),
        of_whole_legs=bearing_on_whole_legs([*events, *later], period, legs),
        low_loads=_low_loads(connection, ship, during),
        burnt_before=burnt_before,
    )
    return accounts, surroundings


def _burnt_before(
    connection: Connection, ship: ShipFile, during: Interval, facts: Interval
) -> Iterator[Stretch]:
    start_ms, kept = max(during[0], facts[0]), connection.info.get(_SUMMED, {})
    for passed in [each for each in kept if each[0] < start_ms]:
        del kept[passed]
    while start_ms < during[1]:
        part = start_ms, min(start_ms - start_ms % _AT_ONCE_MS + _AT_ONCE_MS, during[1])
        if part not in kept:
            sounded = with_soundings(connection, part)
            kept[part] = tuple(summed_fuel(connection, ship, part, sounded, facts))
        yield from kept[part]
        start_ms = part[1]


@contextmanager
def _year_after_year(connection: Connection) -> Iterator[None]:
    """A block in which the fuel that one year's accounts have summed serves the next one's too."""
    connection.info[_SUMMED] = {}
    try:
        yield
    finally:
        del connection.info[_SUMMED]


def _namings(connection: Connection, since_ms: int, until_ms: int) -> list[Event]:
    """The events that may say which delivery is burnt in that time."""
    start_ms = event_log.nearest(connection, "departure", since_ms, -_UNSURE - MOST_EARLIER_VOYAGES)
    return event_log.in_force(connection, start_ms or 0, until_ms, ["consumption", "fuel_change"])


def itinerary_around(
    connection: Connection, ship: ShipFile, period: Period, earlier: list[Event] | None = None
) -> Surroundings:
    """The itinerary of enough events to be sure of the period's legs.

    `earlier` holds the ledger's bunkers, if the caller has read them.
    """
    voyages = ship.scores.window_voyages or 0
    count = 2 * _UNSURE + voyages
    if earlier is None:
        earlier = event_log.in_force(connection, 0, END_OF_TIME_MS, ["bunker"])
    lead_in_ms = period.start_ms - (ship.scores.rolling_days or 0) * DAY_MS
    if (tanks_ms := burning_matters_since(earlier, period)) < lead_in_ms:
        furthest_ms = event_log.nearest(
            connection, "departure", lead_in_ms, -_MOST_VOYAGES_FOR_TANKS
        )
        if furthest_ms is None or furthest_ms <= tanks_ms:
            lead_in_ms = tanks_ms
    while True:
        start_ms = event_log.nearest(connection, "departure", lead_in_ms, -count)
        end_ms = event_log.nearest(connection, "departure", period.end_ms, count)
        events = event_log.in_force(connection, start_ms or 0, end_ms or END_OF_TIME_MS)
        itinerary = Itinerary(events, ship)
        wanted = _wanted(itinerary.passages, lead_in_ms, period, voyages)
        wanted = range(min(wanted.start, _cargo_start(ship, itinerary, period)), wanted.stop)
        sure_before = start_ms is None or wanted.start >= _UNSURE
        if sure_before and (end_ms is None or wanted.stop + _UNSURE <= len(itinerary.passages)):
            return Surroundings(itinerary, events, wanted)
        count *= 4


def _with_distance_under_way(
    connection: Connection, ship: ShipFile, stretches: list[Stretch], itinerary: Itinerary
) -> list[Stretch]:
    if not any(line.basis == "entered" for each in stretches for line in each.distance):
        return stretches
    start_ms, end_ms = stretches[0].start_ms, stretches[-1].end_ms
    found = event_log.entries(connection, start_ms, end_ms)
    entries = [each for each in found if isinstance(each, Distance)]
    first_ms = min((each.start for each in entries), default=start_ms)
    last_ms = max((each.time for each in entries), default=end_ms)
    if first_ms < start_ms or end_ms < last_ms:
        itinerary = itinerary_around(connection, ship, Period.covering(first_ms, last_ms)).itinerary
    return moved_under_way(stretches, entries, itinerary.situations, ship.ship.max_speed_kn)


def moved_under_way(
    stretches: Sequence[Stretch],
    entries: Iterable[Distance],
    situations: Sequence[tuple[int, Situation]],
    max_speed_kn: float,
) -> list[Stretch]:
    """The stretches, with each entered distance moved to the time that the ship was under way.

    Slices spread an entry over all its time, and what falls to moored time would be lost.
    An entry stays as it is if the time under way is too short for it: an event is then missing.
    Where two overlap, the later to start holds.
    """
    moved = list(stretches)
    for entry in sorted(entries, key=lambda each: (each.start, -each.time)):
        sailed_ms, whole_ms = under_way_ms(situations, entry), entry.time - entry.start
        fits = sailed_ms > 0 and entry.distance_nm <= max_speed_kn * sailed_ms / HOUR_MS
        first, after = (
            bisect_right(stretches, time_ms, key=lambda each: each.end_ms)
            for time_ms in (entry.start, entry.time)
        )
        moved[first:after] = (
            _scaled(each, whole_ms / sailed_ms) if fits and sailed_ms < whole_ms else each
            for each in stretches[first:after]
        )
    return moved


def _scaled(stretch: Stretch, gain: float) -> Stretch:
    gain = 0.0 if stretch.is_moored else gain
    lines = (
        line._replace(distance_nm=line.distance_nm * gain) if line.basis == "entered" else line
        for line in stretch.distance
    )
    return stretch._replace(distance=tuple(lines))


def _wanted(passages: list[Passage], lead_in_ms: int, period: Period, voyages: int) -> range:
    starts = [each.start_ms for each in passages]
    first = max(bisect_left(starts, lead_in_ms) - 2, 0)
    while first and (voyages or passages[first].kind != "voyage"):
        first -= 1
        if voyages and passages[first].kind == "voyage":
            voyages -= 1
    after = bisect_left(starts, period.end_ms)
    if after < len(passages) and passages[after].kind == "port_stay":
        after += 1
    return range(first, after)


def _cargo_start(ship: ShipFile, itinerary: Itinerary, period: Period) -> int:
    """The place of the voyage that shows where the period's first cargo, or its ballast, began."""
    passages = itinerary.passages
    first = bisect_right(passages, period.start_ms, key=lambda each: each.start_ms) - 1
    places = [n for n, each in enumerate(passages[: first + 2]) if each.kind == "voyage"]
    places = places[-MOST_EARLIER_VOYAGES - 1 :]
    situations = itinerary.situations
    firsts = (min(passages[n].first_situation, len(situations) - 1) for n in places)
    cargoes = [situations[each][1].cargo for each in firsts]
    needed = earlier_voyages_needed(ship, cargoes)
    return places[-needed - 1] if needed < len(places) else 0


def with_soundings(connection: Connection, during: Interval) -> Interval:
    """That time, widened to each fuel's soundings on either side, which may give its amount."""
    start_ms, end_ms = during
    if event_log.nearest(connection, "sounding", 0, 1) is None:
        return during
    for fuel in event_log.sounded_fuels(connection):
        before = event_log.nearest(connection, "sounding", during[0] + 1, -1, fuel=fuel)
        after = event_log.nearest(connection, "sounding", during[1], 1, fuel=fuel)
        within = event_log.nearest(connection, "sounding", during[0] + 1, 1, fuel=fuel)
        if before is not None and within is not None:
            start_ms = min(start_ms, before)
        if after is not None and (before is not None or within != after):
            end_ms = max(end_ms, after)
    return start_ms, end_ms

"""The deliveries on board, and the rule for which of them is being burnt.

It is the one that a consumption entry names; else the one that the consumer's last fuel change
names, until it is used up; else the latest until it is used up, and then the one before.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

from schemas.events import Bunker, Consumption, Event, FuelChange
from schemas.ship import ShipFile
from schemas.times import Period, to_datetime

KEPT_YEARS = 3  # after the year of delivery; what is left then is taken as used up
_NOTHING_KG = 1e-6
_STATED_OF_THE_FUEL = frozenset(Bunker.model_fields) - {*Event.model_fields, "fuel", "mass_t"}


class Drawn(NamedTuple):
    """Fuel from one delivery, or from none that is known."""

    delivery: Bunker | None
    fuel_kg: float
    ground: Literal["named", "assumed", "not_on_board"]
    named_by: Consumption | FuelChange | None = None


@dataclass(slots=True)
class _Stock:
    delivery: Bunker
    left_kg: float
    until_ms: int


class Bunkers:
    """What is left of each delivery. Every amount burnt must be drawn, in time order."""

    def __init__(self, ship: ShipFile, events: Iterable[Event]) -> None:
        events = sorted({e.digest: e for e in events}.values(), key=lambda e: (e.time, e.digest))
        self.deliveries = deliveries(ship, events)
        self.ranks: dict[str, Callable[[Bunker], float]] = {}
        """Of a fuel that is here, what no record names is taken from the highest ranked first."""
        self._limits = ship.checks
        self._written_off_kg: Mapping[str, float] = {}
        self._to_come = {fuel: its[::-1] for fuel, its in self.deliveries.items()}
        self._on_board: dict[str, list[_Stock]] = defaultdict(list)
        self._changes: dict[str, list[tuple[int, str | None, FuelChange]]] = defaultdict(list)
        entries = defaultdict(list)
        for event in naming_events(events):
            fuel = _fuel_name(ship, event.fuel)
            if isinstance(event, FuelChange):
                self._changes[event.consumer].append((event.time, fuel, event))
            else:
                entries[event.consumer, fuel].append(event)
        self._entries = {key: _Entries(its) for key, its in entries.items()}

    def draw(
        self, fuel: str, consumer: str | None, start_ms: int, end_ms: int, fuel_kg: float
    ) -> list[Drawn]:
        """Where the fuel came from that a consumer burnt in that time, which no event may cut."""
        stocks, to_come = self._on_board[fuel], self._to_come.get(fuel)
        is_named = self._entries or self._changes or self.ranks
        if stocks and not is_named and not (to_come and to_come[-1].time <= start_ms):
            latest = stocks[-1]  # which nearly always gives it all
            if _NOTHING_KG < fuel_kg <= latest.left_kg and start_ms < stocks[0].until_ms:
                latest.left_kg -= fuel_kg
                return [Drawn(latest.delivery, fuel_kg, "assumed")]
        self._receive_until(fuel, start_ms)
        drawn: list[Drawn] = []
        rest_kg = fuel_kg
        if consumer and (entries := self._entries.get((consumer, fuel))):
            for entry, share in entries.shares(start_ms, end_ms):
                drawn += self._take_as_entered(fuel, entry, share * fuel_kg)
                rest_kg -= share * fuel_kg
        if consumer and rest_kg > _NOTHING_KG and (change := self._named(fuel, consumer, start_ms)):
            taken, rest_kg = _take(self._of_note(fuel, change.bdn), rest_kg)
            drawn += (Drawn(*each, "named", change) for each in taken)
        if rest_kg > _NOTHING_KG:
            taken, rest_kg = _take(self._in_order(fuel), rest_kg)
            drawn += (Drawn(*each, "assumed") for each in taken)
        return [*drawn, Drawn(None, rest_kg, "assumed")] if rest_kg > _NOTHING_KG else drawn

    def on_board(self, fuel: str, time_ms: int) -> list[Bunker]:
        """The deliveries of which more than a remainder is left at that time, the oldest first."""
        self._receive_until(fuel, time_ms)
        return [each.delivery for each in self._on_board[fuel] if not self._is_remainder(each)]

    def remainders_kg(self, fuel: str) -> dict[str, float]:
        """By delivery, what is left of those that are used up within the stock tolerance."""
        stocks = filter(self._is_remainder, self._on_board[fuel])
        return {each.delivery.identity: each.left_kg for each in stocks}

    def write_off(self, fuel: str, remainders_kg: Mapping[str, float]) -> None:
        """Take those amounts off the deliveries, whether they are on board or still to come."""
        self._written_off_kg = remainders_kg
        for stock in self._on_board[fuel]:
            stock.left_kg -= remainders_kg.get(stock.delivery.identity, 0)

    def _is_remainder(self, stock: _Stock) -> bool:
        """Whether what is left is no more than a delivery note and the meters can differ by."""
        share_t = stock.delivery.mass_t * self._limits.stock_tolerance_pct / 100
        return stock.left_kg / 1000 <= max(self._limits.stock_tolerance_t, share_t)

    def _named(self, fuel: str, consumer: str, time_ms: int) -> FuelChange | None:
        changes = self._changes.get(consumer, [])
        if place := bisect_right(changes, time_ms, key=lambda each: each[0]):
            _, its_fuel, change = changes[place - 1]
            if change.bdn and its_fuel == fuel:
                return change
        return None

    def _take_as_entered(self, fuel: str, entry: Consumption, fuel_kg: float) -> Iterator[Drawn]:
        """What goes beyond the named delivery is credited to no other."""
        to_come = self._to_come.get(fuel, [])
        for delivery in [e for e in to_come if e.bdn == entry.bdn and e.time < entry.time]:
            if delivery.mass_t > 0:  # a day's entry may name what came on board during that day
                to_come.remove(delivery)
                self._receive(fuel, delivery)
        taken, rest_kg = _take(self._of_note(fuel, entry.bdn), fuel_kg)
        yield from (Drawn(*each, "named", entry) for each in taken)
        if rest_kg > _NOTHING_KG:
            yield Drawn(None, rest_kg, "not_on_board", entry)

    def _in_order(self, fuel: str) -> list[_Stock]:
        """The stocks in the order in which they give what no record names."""
        stocks = self._on_board[fuel][::-1]
        if fuel in self.ranks:
            stocks.sort(key=lambda each: -self.ranks[fuel](each.delivery))
        return stocks

    def _of_note(self, fuel: str, bdn: str | None) -> list[_Stock]:
        return [each for each in self._on_board[fuel][::-1] if bdn and each.delivery.bdn == bdn]

    def _receive_until(self, fuel: str, time_ms: int) -> None:
        to_come = self._to_come.get(fuel, [])
        while to_come and to_come[-1].time <= time_ms:
            self._receive(fuel, to_come.pop())
        stocks = self._on_board[fuel]
        stocks[:] = [e for e in stocks if e.left_kg > _NOTHING_KG and time_ms < e.until_ms]

    def _receive(self, fuel: str, delivery: Bunker) -> None:
        if delivery.mass_t < 0:
            stocks = [*self._of_note(fuel, delivery.bdn), *self._in_order(fuel)]
            _take(stocks, -1000 * delivery.mass_t)
        else:
            last_year = min(to_datetime(delivery.time).year + KEPT_YEARS, 9998)
            until_ms = Period.of_year(last_year).end_ms
            left_kg = 1000 * delivery.mass_t - self._written_off_kg.get(delivery.identity, 0)
            self._on_board[fuel].append(_Stock(delivery, left_kg, until_ms))


class _Entries:
    """One consumer's entries of one fuel. Those of the same time share it by their masses."""

    def __init__(self, entries: Iterable[Consumption]) -> None:
        by_time: dict[tuple[int, int], list[Consumption]] = defaultdict(list)
        for entry in entries:
            by_time[entry.start, entry.time].append(entry)
        self._groups = sorted(by_time.items(), key=lambda each: (each[0][0], -each[0][1]))
        self._reach = list(accumulate((end_ms for (_, end_ms), _ in self._groups), max))

    def shares(self, start_ms: int, end_ms: int) -> Iterator[tuple[Consumption, float]]:
        """The part of that time's fuel that each names. Of two, the later to start holds."""
        first = bisect_right(self._reach, start_ms)
        after = bisect_right(self._groups, end_ms - 1, key=lambda each: each[0][0])
        until_ms = end_ms
        for (since_ms, time_ms), same in reversed(self._groups[first:after]):
            covered_ms = min(time_ms, until_ms) - max(since_ms, start_ms)
            if covered_ms <= 0:
                continue
            until_ms = since_ms
            whole_t = sum(each.mass_t for each in same)
            for entry in same:
                if entry.bdn:
                    part = entry.mass_t / whole_t if whole_t else 1 / len(same)
                    yield entry, part * covered_ms / (end_ms - start_ms)


def deliveries(ship: ShipFile, events: Iterable[Event]) -> Mapping[str, list[Bunker]]:
    """The deliveries by fuel, in time order.

    A note that is entered again counts once and keeps its first time, with what the later entry
    adds to it, such as a proof. So does a note that is entered again with no mass.
    """
    found: dict[str, dict[tuple[str, float], Bunker]] = defaultdict(dict)
    bunkers = (each for each in events if isinstance(each, Bunker))
    for event in sorted(bunkers, key=lambda each: (each.time, -each.mass_t, each.digest)):
        if (fuel := _fuel_name(ship, event.fuel)) is None:
            continue
        notes = found[fuel]
        if not event.mass_t:
            for key in [key for key in notes if key[0] == event.bdn]:
                notes[key] = _amended(notes[key], event)
        elif (key := event.delivery_key) in notes:
            notes[key] = _amended(notes[key], event)
        else:
            notes[key] = event
    return {fuel: list(notes.values()) for fuel, notes in found.items()}


def naming_events(events: Iterable[Event]) -> list[Consumption | FuelChange]:
    """Those of the events, given in time order, that say which delivery is burnt.

    They include the fuel change that ends a naming, and the entries beside one that names.
    """
    found: list[Consumption | FuelChange] = []
    entries, named, is_naming = [], set(), set()
    for event in events:
        if isinstance(event, FuelChange):
            if event.bdn or event.consumer in is_naming:
                found.append(event)
            if event.bdn:
                is_naming.add(event.consumer)
            else:
                is_naming.discard(event.consumer)
        elif isinstance(event, Consumption):
            entries.append(event)
            if event.bdn:
                named.add(_subject(event))
    return [*found, *(each for each in entries if named and _subject(each) in named)]


def bearing_on_tanks(events: Iterable[Event], period: Period) -> list[Event]:
    """Of events in time order, those outside the period, bar earlier bunkers, that its lots need.

    They are the earlier namings, and later entries of a note that is known or named by its end.
    """
    events = list(events)
    naming = naming_events(events)
    bunkers = [each for each in events if isinstance(each, Bunker) and each.bdn]
    notes = {each.bdn for each in bunkers if each.time < period.end_ms}
    notes |= {e.bdn for e in naming if isinstance(e, Consumption) and e.start < period.end_ms}
    return [
        *(each for each in naming if each.time < period.start_ms),
        *(each for each in bunkers if each.time >= period.end_ms and each.bdn in notes),
    ]


def _subject(entry: Consumption) -> tuple[str, str, int, int]:
    return entry.consumer, entry.fuel, entry.start, entry.time


def _take(stocks: Iterable[_Stock], fuel_kg: float) -> tuple[list[tuple[Bunker, float]], float]:
    """Take from each stock in turn. Returns what each gave, and what is still wanted."""
    taken = []
    for stock in stocks:
        if (part_kg := min(fuel_kg, stock.left_kg)) > _NOTHING_KG:
            taken.append((stock.delivery, part_kg))
            stock.left_kg -= part_kg
            fuel_kg -= part_kg
    return taken, fuel_kg


def _amended(first: Bunker, again: Bunker) -> Bunker:
    """The first entry, under its own id, with what the later one states."""
    stated = {key: each for key in _STATED_OF_THE_FUEL if (each := getattr(again, key)) is not None}
    amended = first.model_copy(update=stated | {"id": first.identity})
    for cached in ("canonical", "digest"):
        vars(amended).pop(cached, None)
    return amended


def _fuel_name(ship: ShipFile, name: str) -> str | None:
    """None for a fuel that has left the ship file, and so is in no fuel line."""
    try:
        return ship.fuel_name(name)
    except ValueError:
        return None

"""Fuel on board by grade: the last sounding, plus deliveries, less what was burnt since."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.events import Bunker, Sounding
from schemas.records import Accounts, Stretch
from schemas.ship import ShipFile
from schemas.times import DAY_MS
from scores._bunkers import _fuel_name, deliveries

_NOTABLE_T = 0.05
_RATE_HOURS = 24
_LONGEST_LOOK_BACK_MS = 7 * DAY_MS


class Stock(NamedTuple):
    """The book stock of one grade at one time."""

    fuel: str
    time_ms: int
    sounding: Sounding | None  # the last one; the three amounts below run from it
    delivered_t: float = 0.0
    burnt_t: float = 0.0
    estimated_t: float = 0.0  # of what was burnt
    has_gaps: bool = False  # some consumption is unknown, so less may be on board
    t_per_day: float | None = None

    @property
    def rob_t(self) -> float | None:
        """None without a sounding. Below zero, a delivery or a sounding is missing."""
        if self.sounding is None:
            return None
        return self.sounding.rob_t + self.delivered_t - self.burnt_t

    @property
    def is_estimated(self) -> bool:
        """Whether enough of it rests on an estimate to show in a figure of one decimal."""
        return self.estimated_t >= _NOTABLE_T

    @property
    def days_left(self) -> float | None:
        """None while the grade is not being burnt."""
        if self.rob_t is None or not self.t_per_day:
            return None
        return max(self.rob_t, 0) / self.t_per_day

    def is_far_from(self, sounded_t: float, ship: ShipFile) -> bool:
        """Whether a sounding differs from the book by more than the ship file allows."""
        if self.rob_t is None or (self.has_gaps and sounded_t < self.rob_t):
            return False
        share_t = self.burnt_t * ship.checks.stock_tolerance_pct / 100
        return abs(sounded_t - self.rob_t) > max(ship.checks.stock_tolerance_t, share_t)


class StockLine(NamedTuple):
    """A delivery with the book stock after it, or a sounding with the book stock before it."""

    event: Bunker | Sounding
    stock: Stock


def stocks(accounts: Accounts) -> list[Stock]:
    """The stock of each grade that was sounded, delivered or burnt, at the end of the accounts."""
    return StockBook(accounts).closing()


def daily_rates(stretches: Sequence[Stretch]) -> dict[str, float]:
    """Tonnes a day by grade, over the last 24 hours for which fuel is known.

    Hours that lack a consumer's fuel serve only if there are no others.
    """
    since_ms = stretches[-1].end_ms - _LONGEST_LOOK_BACK_MS if stretches else 0
    known = [each for each in stretches if each.fuel and each.end_ms > since_ms]
    burnt_t: dict[str, float] = {}
    hours = 0.0
    for stretch in reversed([each for each in known if not each.missing_hours] or known):
        if hours >= _RATE_HOURS:
            break
        share = min(1.0, (_RATE_HOURS - hours) / stretch.hours)
        hours += share * stretch.hours
        for line in stretch.fuel:
            whole_t = line.fuel_kg / 1000 / _known_share(stretch, line.consumer)
            burnt_t[line.fuel] = burnt_t.get(line.fuel, 0.0) + share * whole_t
    return {fuel: 24 * tonnes / hours for fuel, tonnes in burnt_t.items()}


def _known_share(stretch: Stretch, consumer: str) -> float:
    hours = sum(each.hours for each in stretch.fuel if each.consumer == consumer)
    return min(hours / stretch.hours, 1.0) if hours and stretch.missing_hours else 1.0


class StockBook:
    """Each grade's deliveries and soundings in the accounts, with the book stock at each.

    The `earlier` accounts adjoin or overlap them, and may hold the sounding to open with.
    """

    def __init__(self, accounts: Accounts, *earlier: Accounts | None) -> None:
        every = [*filter(None, earlier), accounts]
        self._ship, self._period = accounts.ship, accounts.period
        by_start = {s.start_ms: s for each in every for leg in each.legs for s in leg.stretches}
        self._starts = sorted(each for each in by_start if each < accounts.period.end_ms)
        self._stretches = [by_start[each] for each in self._starts]
        known = {e.digest: e for each in every for e in (*each.other_events, *each.events)}
        events = sorted(known.values(), key=lambda each: (each.time, each.digest))
        self._deliveries = deliveries(accounts.ship, events)
        self._soundings: dict[str, dict[int, Sounding]] = {}
        for event in events:
            if isinstance(event, Sounding) and (fuel := _fuel_name(accounts.ship, event.fuel)):
                self._soundings.setdefault(fuel, {}).setdefault(event.time, event)
        burnt = {line.fuel for each in self._stretches for line in each.fuel if line.fuel_kg}
        self.fuels = sorted({*burnt, *self._deliveries, *self._soundings})

    def lines(self, fuel: str) -> list[StockLine]:
        """Those of the accounts' period, in time order."""
        return [each for each in self._lines(fuel) if each.event.time >= self._period.start_ms]

    def closing(self) -> list[Stock]:
        rates = daily_rates(self._stretches)
        found = []
        for fuel in self.fuels:
            stock = Stock(fuel, 0, None)
            if lines := list(self._lines(fuel)):
                stock = _after(lines[-1])
            end_ms = max([stock.time_ms, *(each.end_ms for each in self._stretches[-1:])])
            found.append(self._carried_to(stock, end_ms)._replace(t_per_day=rates.get(fuel)))
        return found

    def _lines(self, fuel: str) -> Iterator[StockLine]:
        events: list[Bunker | Sounding] = [
            *self._deliveries.get(fuel, ()),
            *self._soundings.get(fuel, {}).values(),
        ]
        stock = Stock(fuel, 0, None)
        for event in sorted(events, key=lambda each: (each.time, isinstance(each, Sounding))):
            if event.time >= self._period.end_ms:
                return
            stock = self._carried_to(stock, event.time)
            if isinstance(event, Bunker):
                stock = stock._replace(delivered_t=stock.delivered_t + event.mass_t)
            yield (line := StockLine(event, stock))
            stock = _after(line)

    def _carried_to(self, stock: Stock, time_ms: int) -> Stock:
        first, after = (bisect_left(self._starts, each) for each in (stock.time_ms, time_ms))
        between = self._stretches[first:after]
        lines = [line for each in between for line in each.fuel if line.fuel == stock.fuel]
        estimated_kg = sum(each.fuel_kg for each in lines if each.basis == "estimated")
        is_bare = not self._ship.consumers
        missing_h = sum(e.hours if is_bare and not e.fuel else e.missing_hours for e in between)
        return stock._replace(
            time_ms=time_ms,
            burnt_t=stock.burnt_t + sum(each.fuel_kg for each in lines) / 1000,
            estimated_t=stock.estimated_t + estimated_kg / 1000,
            has_gaps=stock.has_gaps or 3600 * missing_h > self._ship.ship.max_gap_s,
        )


def _after(line: StockLine) -> Stock:
    if isinstance(line.event, Sounding):
        return Stock(line.stock.fuel, line.event.time, line.event)
    return line.stock

"""A report's distance and fuel as the ledger has them, and what each figure rests on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from agent.ledger._amounts import AmountReader, Amounts
from agent.ledger.arrays import Interval
from agent.ledger.density import _is_oil
from agent.ledger.fuel_in_use import FuelInUse, known_fuel
from agent.ledger.signals import Signal
from agent.web._log_report.periods import Amount, amounts_during
from agent.web.forms.fields import own_fuels
from schemas.events import Consumption, Event
from schemas.times import HOUR_MS

Source = Literal["entered", "measured", "load", "part_estimated", "estimated", "unknown", "unused"]

_MEASURED = ("counter", "flow", "speed", "position")
_NOTHING = 0.0005  # tonnes or miles


@dataclass(frozen=True, slots=True)
class Row:
    """The distance, or one consumer's fuel of one grade. Amounts are in miles or tonnes."""

    consumer: str  # empty for the distance
    fuel: str
    span: Interval  # the report's period, or its part on one side of a fuel change
    by_basis: Mapping[str, float]
    source: Source
    has_meter: bool  # so only an override can change it
    shares_meter: bool  # with the consumer's other grades of its kind
    own: Sequence[Amount]  # the entries that a new figure takes the place of
    others: Sequence[Amount]  # those that reach into the span from outside the period
    sharers: frozenset[str] = frozenset()  # the other consumers on its meter

    @property
    def name(self) -> str:
        return f"fuel:{self.consumer}:{self.fuel}" if self.consumer else "distance"

    @property
    def unit(self) -> str:
        return "t" if self.consumer else "nm"

    @property
    def booked(self) -> float:
        return sum(self.by_basis.values())

    @property
    def figure(self) -> float | None:
        """What the form opens with. A mere estimate is not offered as a figure."""
        if self.source == "entered":
            return round(sum(map(amount_of, self.own)), 9)
        if self.source in ("measured", "load", "part_estimated"):
            return rounded(self.booked, self.unit)
        return None

    def overlaps(self, other: "Row") -> bool:
        return max(self.span[0], other.span[0]) < min(self.span[1], other.span[1])


def amount_of(entry: Amount) -> float:
    return entry.mass_t if isinstance(entry, Consumption) else entry.distance_nm


def rounded(amount: float, unit: str) -> float:
    return round(amount, 1 if unit == "nm" else 3 if amount < 1 else 2)


def grades(reader: AmountReader) -> list[str]:
    """Those of the ship file, and any other that was ever taken on, sounded or changed to."""
    named = (known_fuel(reader.ship, each) for each in reader.named_fuels())
    return list(dict.fromkeys((*own_fuels(reader.ship), *filter(None, named))))


class RowReader:
    """The rows of a period. `held` are the figures of the report that is being corrected."""

    def __init__(self, reader: AmountReader, period: Interval, held: Sequence[Event]) -> None:
        self._reader, self._ship, self._period = reader, reader.ship, period
        self._held = [each for each in held if isinstance(each, Amount)]
        start_ms, end_ms = period
        found = amounts_during(reader.connection, (start_ms - 1, end_ms))
        self._before = [each for each in found if each.time == start_ms]
        self._entries = [e for e in found if e.time > start_ms and e not in self._held]
        self._amounts: Amounts = reader.between(*period)
        self._in_use = FuelInUse(reader.connection, reader.ship, *period)
        self._slack_h = 1000 * reader.ship.ship.max_gap_s / HOUR_MS

    @property
    def follows_entries(self) -> bool:
        """Whether fuel was entered for the time before, other than against a meter."""
        return any(isinstance(each, Consumption) and not each.overrides for each in self._before)

    def distance(self) -> Row:
        lines = [(each.basis, each.distance_nm, each.hours) for each in self._amounts.distance]
        unknown_h = (self._period[1] - self._period[0]) / HOUR_MS - sum(e[2] for e in lines)
        return self._row("", "", self._period, lines, unknown_h, is_used=True, shares_meter=False)

    def fuel(self) -> Iterator[Row]:
        fuels = dict.fromkeys((*grades(self._reader), *(e.fuel for e in self._amounts.fuel)))
        for consumer in self._ship.consumers_by_id:
            spans = self._spans(consumer)
            lately = {
                self._lane(e)[1]
                for e in self._before
                if self._lane(e)[0] == consumer and amount_of(e) and not e.overrides
            } - {fuel for _, fuel in self._in_use.changes[consumer]}
            tags = {each.fuel for each in self._meters(consumer)}
            for fuel in fuels:
                its, missing = (
                    [each for each in lines if each[:2] == (consumer, fuel)]
                    for lines in (self._amounts.fuel, self._amounts.missing)
                )
                unknown_h = sum(each.hours for each in missing)
                yield self._row(
                    *(consumer, fuel, spans.get(fuel, self._period)),
                    [(each.basis, each.fuel_kg / 1000, each.hours) for each in its],
                    unknown_h,
                    is_used=bool(fuel in lately or fuel in spans or its or missing),
                    shares_meter=None in tags and fuel not in tags,
                )

    def _spans(self, consumer: str) -> dict[str, Interval]:
        """The time on each grade, where one fuel change parts the period and nothing else says."""
        start_ms, end_ms = self._period
        times = {t for t, _ in self._in_use.changes[consumer] if start_ms < t < end_ms}
        signals = (e for e in self._reader.sensors.signals if consumer in e.consumers)
        if len(times) != 1 or any(each.role == "grade" or each.fuel for each in signals):
            return {}
        (change_ms,) = times
        old, new = (self._in_use.at(consumer, each) for each in (start_ms, change_ms))
        if old == new or _is_oil(self._ship, old) != _is_oil(self._ship, new):
            return {}  # oil goes on beside gas, as pilot fuel
        return {old: (start_ms, change_ms), new: (change_ms, end_ms)}

    def _row(
        self,
        consumer: str,
        fuel: str,
        span: Interval,
        lines: Sequence[tuple[str, float, float]],
        unknown_h: float,
        is_used: bool,
        shares_meter: bool,
    ) -> Row:
        start_ms, end_ms = self._period
        held, its = (
            [each for each in entries if self._lane(each) == (consumer, fuel)]
            for entries in (self._held, self._entries)
        )
        inside = [each for each in its if start_ms <= each.start and each.time <= end_ms]
        has_meter = (
            any(basis in _MEASURED and hours for basis, _, hours in lines)
            or any(each.overrides for each in (*held, *its))
            or (shares_meter and self._meters_its_like(consumer, fuel))
        )
        own = [each for each in (*held, *inside) if each.overrides == has_meter]
        others = [
            each
            for each in its
            if each not in inside and each.overrides == has_meter
            if each.start < span[1] and span[0] < each.time
        ]
        is_whole = bool(own) and all(
            e in held or (e.start, e.time) in (span, self._period) for e in own
        )
        source: Source = "unused"
        if is_whole:
            source = "entered"
        elif is_used or own:
            source = self._source(lines, unknown_h, bool(others))
        by_basis = {basis: amount for basis, amount, _ in lines}
        meters = self._meters(consumer) if has_meter else []
        has_its_own = any(each.consumer == consumer for each in meters)
        fed = frozenset(() if has_its_own else (name for e in meters for name in e.consumers))
        return Row(
            *(consumer, fuel, span, by_basis, source, has_meter, shares_meter, own, others),
            sharers=fed - {consumer},
        )

    def _meters(self, consumer: str) -> list[Signal]:
        signals = self._reader.sensors.signals
        return [e for e in signals if consumer in e.consumers and e.role in ("counter", "flow")]

    def _source(
        self, lines: Sequence[tuple[str, float, float]], unknown_h: float, is_share: bool
    ) -> Source:
        hours = {basis: its_hours for basis, _, its_hours in lines if its_hours}
        estimated = sum(amount for basis, amount, _ in lines if basis == "estimated")
        if not hours or unknown_h > min(self._slack_h, sum(hours.values())):
            return "unknown"
        if hours.keys() <= {"estimated", *(("entered",) if is_share else ())}:
            return "estimated"
        if hours.get("estimated", 0) > self._slack_h and estimated > _NOTHING:
            return "part_estimated"
        return "load" if hours.keys() <= {"load", "estimated"} else "measured"

    def _meters_its_like(self, consumer: str, fuel: str) -> bool:
        return any(
            each.consumer == consumer
            and each.basis in _MEASURED
            and _is_oil(self._ship, each.fuel) == _is_oil(self._ship, fuel)
            for each in self._amounts.fuel
        )

    def _lane(self, entry: Amount) -> tuple[str, str | None]:
        if isinstance(entry, Consumption):
            return entry.consumer, known_fuel(self._ship, entry.fuel)
        return "", ""

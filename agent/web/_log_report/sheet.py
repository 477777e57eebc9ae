"""A report's form: the ledger's figures, with what the crew has typed laid over them.

Each field is sent with the text that it was shown with. A field that still has that text is
accepted as the ledger has it by then, and stores nothing.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection

from agent.ledger._amounts import AmountReader
from agent.ledger.arrays import Interval
from agent.ledger.fuel_in_use import known_fuel
from agent.web._log_report import periods
from agent.web._log_report.rows import Row, RowReader, grades, rounded
from agent.web.forms.defaults import last_before
from agent.web.forms.fields import _number, _time, as_form_time, cargo_fields
from agent.web.forms.port_search import port_code, port_text, recent_ports
from schemas._utc_offsets import offset_ms
from schemas.events import Arrival, Departure, Event, Sounding
from schemas.records import Cargo
from schemas.ship import ShipFile
from schemas.times import DAY_MS, day_start_ms, parse_time
from scores._stock import Stock

_T = TypeVar("_T")
_SHOWN = "shown:"


class Cell(NamedTuple):
    """One field of the form."""

    text: str
    shown: str
    is_typed: bool


class Tank(NamedTuple):
    """One grade on board."""

    fuel: str
    book: Stock | None  # with the report's own fuel, and without its own sounding
    own: Sounding | None

    @property
    def name(self) -> str:
        return f"rob:{self.fuel}"

    @property
    def figure(self) -> float | None:
        if self.own:
            return self.own.rob_t
        if self.book is None or self.book.rob_t is None or self.book.has_gaps:
            return None
        return None if self.book.rob_t < 0 else rounded(self.book.rob_t, "t")


@dataclass
class Sheet:
    """The figures of a report of that kind and time. `current` is the one that it corrects."""

    connection: Connection
    ship: ShipFile
    kind: str
    time_ms: int
    offset: str | None
    current: Event | None
    typed: Mapping[str, str]
    cells: dict[str, Cell] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    changes: dict[str, float | None] = field(default_factory=dict)  # None where it is cleared

    def __post_init__(self) -> None:
        self._reader = AmountReader(self.connection, self.ship)
        sensors, current = self._reader.sensors, self.current
        self.held = periods.figures_of(sensors, current) if current else []
        self.held_period = current and (
            periods.start_of(sensors, self.kind, current.time, current),
            current.time,
        )
        before_ms = self.time_ms
        if current and self.kind == "arrival":
            before_ms = min(before_ms, current.time)  # so that it does not follow itself
        last_call = last_before(self.connection, before_ms, "arrival", "departure")
        self.is_in_port = self.kind == "departure" or (
            self.kind == "noon" and isinstance(last_call, Arrival)
        )
        self.start_ms = self._start(periods.start_of(sensors, self.kind, self.time_ms, current))
        self.rows = list(self._rows())
        for row in self.rows:
            self._read_number(row.name, row.figure, keeps_if_equal=True)
        self.tanks = list(self._tanks())
        for tank in self.tanks:
            self._read_number(tank.name, tank.figure, keeps_if_equal=bool(tank.own))
        reasons = (e.note for row in self.rows for e in row.own if e.overrides and e.note)
        self.reason = self._cell("reason", next(reasons, "")).text
        self.cargo: dict[str, float | None] = {}
        self.next_port: str | None = None
        self.cargo_entry: Event | None = None  # the one that says what is on board
        if self.kind == "noon" and last_call and not self.is_in_port:
            until_ms = max(self.time_ms, current.time if current else 0) + 1
            self._read_cargo(last_call, until_ms)
            self._read_next_port(last_call, until_ms)
        elif self.kind == "arrival" and isinstance(last_call, Departure):
            self._read_cargo(last_call, before_ms)

    @property
    def period(self) -> Interval:
        """For a report with nothing before it, the last day stands in."""
        return self.start_ms or max(self.time_ms - DAY_MS, 0), self.time_ms

    @property
    def overrides(self) -> bool:
        """Whether a metered figure is changed."""
        return any(e.has_meter and self.changes.get(e.name) is not None for e in self.rows)

    def accepted(self, name: str) -> float | None:
        """The figure that stood in a field when the form was sent."""
        with suppress(ValueError):
            return _amount(self.typed.get(name, ""))
        return None

    def was_shown_otherwise(self, name: str, figure: float | None) -> bool:
        """Whether the ledger's figure has changed since the field was filled with it."""
        return figure is not None and self.cells[name].shown != f"{figure:.12g}"

    def at_its_time(self, kind: str) -> list[Event]:
        """The report's own events of that type, and any that it meets at its time."""
        found = (*self.held, *periods.events_at(self.connection, self.time_ms, kind))
        return list(dict.fromkeys(each for each in found if each.type == kind))

    def _cell(self, name: str, prefill: str) -> Cell:
        text, shown = self.typed.get(name), self.typed.get(_SHOWN + name, "")
        is_typed = text is not None and text.strip() != shown.strip()
        self.cells[name] = (
            Cell((text or "").strip(), shown, True) if is_typed else Cell(prefill, prefill, False)
        )
        return self.cells[name]

    def _parsed(self, name: str, parse: Callable[[str], _T]) -> _T | None:
        try:
            return parse(self.cells[name].text)
        except ValueError as error:
            self.faults[name] = str(error)
            return None

    def _start(self, usual_ms: int | None) -> int | None:
        ahead_ms = offset_ms(self.offset)
        cell = self._cell("start", as_form_time(usual_ms + ahead_ms) if usual_ms else "")
        if not cell.is_typed or not cell.text:
            return usual_ms
        start_ms = self._parsed("start", lambda text: parse_time(_time(text, ahead_ms)))
        if start_ms is None:
            return usual_ms
        if start_ms >= self.time_ms:
            self.faults["start"] = "this must be before the time of the report"
        elif start_ms < day_start_ms(self.ship.ship.monitoring_since):
            self.faults["start"] = "this is before monitoring began"
        return usual_ms if "start" in self.faults else start_ms

    def _rows(self) -> Iterator[Row]:
        reader = RowReader(self._reader, self.period, self.held)
        self.follows_entries = reader.follows_entries
        yield reader.distance()
        yield from reader.fuel()

    def _read_number(self, name: str, figure: float | None, keeps_if_equal: bool) -> None:
        cell = self._cell(name, "" if figure is None else f"{figure:.12g}")
        if not cell.is_typed:
            return
        value = self._parsed(name, _amount) if cell.text else None
        if name not in self.faults and not (value == figure and (keeps_if_equal or value is None)):
            self.changes[name] = value

    def _tanks(self) -> Iterator[Tank]:
        own = [each for each in self.at_its_time("sounding") if isinstance(each, Sounding)]
        stocks = self._reader.stocks(self.time_ms, [each.digest for each in own])
        for fuel in grades(self._reader):
            its = next((each for each in own if known_fuel(self.ship, each.fuel) == fuel), None)
            yield Tank(fuel, self._with_own_fuel(stocks[fuel]) if fuel in stocks else None, its)

    def _with_own_fuel(self, stock: Stock) -> Stock:
        """The book stock as it will be once the fuel in this form is stored."""
        assert stock.sounding
        since_ms, given = stock.sounding.time, self._given()
        burnt_t, estimated_t, mended = stock.burnt_t, stock.estimated_t, set()
        for row in (each for each in self.rows if each.fuel == stock.fuel):
            start_ms, end_ms = row.span
            share = max(end_ms - max(start_ms, since_ms), 0) / (end_ms - start_ms)
            is_covered = row.source in ("estimated", "unknown") and any(
                each.consumer == row.consumer and each.span == row.span
                for each, _ in given.values()
            )
            if not row.sharers <= {each.consumer for each, _ in given.values()}:
                continue  # the common meter's total stands
            if row.name in given or is_covered:
                amount = given[row.name][1] if row.name in given else 0.0
                burnt_t += share * (amount - row.booked)
                estimated_t -= share * row.by_basis.get("estimated", 0)
                mended.add(row.consumer)
        mended_from_ms = max(since_ms, self.period[0])
        has_gaps = stock.has_gaps
        if has_gaps and mended:
            lacking_h = self._reader.missing_hours(stock.fuel, (since_ms, self.time_ms))
            lacking_h -= self._reader.missing_hours(
                stock.fuel, (mended_from_ms, self.time_ms), mended
            )
            has_gaps = 3600 * lacking_h > self.ship.ship.max_gap_s
        return stock._replace(burnt_t=burnt_t, estimated_t=max(estimated_t, 0), has_gaps=has_gaps)

    def _given(self) -> dict[str, tuple[Row, float]]:
        """The rows whose amount the crew gives, now or in the report that is corrected."""
        amounts = (
            (row, self.changes.get(row.name, row.figure if row.source == "entered" else None))
            for row in self.rows
        )
        return {row.name: (row, amount) for row, amount in amounts if amount is not None}

    def _read_cargo(self, departure: Event, until_ms: int) -> None:
        stated = last_before(self.connection, until_ms, "departure", "cargo_change") or departure
        self.cargo_entry = stated
        self.cargo = {name: getattr(stated, name) for name in Cargo._fields}
        usual = [each for each in cargo_fields(self.ship) if each in self.cargo]
        for name in [each for each in usual if self.cargo[each] is not None] or usual:
            self._read_number(name, self.cargo[name], keeps_if_equal=True)

    def _read_next_port(self, departure: Event, until_ms: int) -> None:
        routed = last_before(self.connection, until_ms, "departure", "route") or departure
        planned = vars(routed)["next_port"]
        cell = self._cell("next_port", port_text(planned, self.ship) if planned else "")
        if cell.is_typed and cell.text:
            recent = recent_ports(self.connection)
            code = self._parsed("next_port", lambda text: port_code(text, recent, self.ship))
            self.next_port = code if code != planned else None


def _amount(text: str) -> float:
    if (value := _number(text)) < 0:
        raise ValueError("this cannot be below zero")
    return abs(value)

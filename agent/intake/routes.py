"""Routes: the functions that turn one item of a message into facts, one for each kind of topic."""

import math
import struct
from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from itertools import repeat
from operator import floordiv, sub
from types import GenericAlias
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter, ValidationError

from agent.intake._alike_times import alike_times
from agent.intake.payloads import Unusable, as_object
from agent.intake.timestamp_check import TimestampCheck
from agent.ledger.batch import Batch
from agent.ledger.signals import engine_series, nav_series
from schemas._ports import PortQuestion, Ports
from schemas.errors import expectation, quoted, suggestion
from schemas.events import Entry, Event, parse_event
from schemas.messages import EngineReading, NavReading
from schemas.ship import ShipFile
from schemas.times import DAY_MS, END_OF_TIME_MS, MINUTE_MS, parse_time, to_datetime

_LARGEST = 1e15
_SURELY_NOT_AHEAD_MS = 10 * MINUTE_MS
_FUEL_FIELDS = ("fuel_kg_per_h", "fuel_counter_kg")
_EPOCH = to_datetime(0)
_MILLISECOND = timedelta(milliseconds=1)


class Receipt(NamedTuple):
    """The circumstances of a message's arrival, and the batch that takes its facts."""

    batch: Batch
    received_ms: int
    retained: bool
    timekeeper: TimestampCheck
    topic: str = ""
    is_timed: bool = True  # false for a line of a recording with no `received`
    was_flagged: bool = False  # it was set aside for its quality flag, and is decoded again

    @property
    def knows_arrival(self) -> bool:
        """Whether `received_ms` says when it was sent."""
        return self.is_timed and not self.retained

    def stamp(self) -> int | None:
        """The time for a value that has none. None if it is retained, as its age is unknown."""
        if self.retained:
            return None
        if not self.is_timed:
            raise Unusable("unstamped", "it has no time, and its line has no 'received'")
        if not self.timekeeper.is_set(self.received_ms) or self.timekeeper.behind_ms:
            raise Unusable("unstamped", "it has no time, and the gateway's clock is wrong")
        return self.received_ms

    def sight(self, part: str, sample: bytes) -> None:
        """Note a part of the message that is not mapped, which is no fault."""
        self.batch.sightings.note(self.topic, part, sample, self.received_ms)

    def offer(self, key: str, name: str, time_ms: int, value: float, unit: str | None) -> None:
        """Note a sound reading that a channel with `key = name` would take, for one that comes."""
        if abs(value) <= _LARGEST and not self.timekeeper.objection(time_ms, self.received_ms):
            self.batch.sightings.values.append((key, name, time_ms, value, unit))

    def check_time(self, time_ms: int) -> None:
        if objection := self.timekeeper.objection(time_ms, self.received_ms):
            raise Unusable(*objection)


Route = Callable[[object, Receipt], None]
"""A function that adds an item's facts to the batch, or raises Unusable for any part of it."""


class NativeReadings:
    """The route of an engine's topic or, with no consumer, of the navigation topic."""

    def __init__(self, ship: ShipFile, consumer: str | None) -> None:
        self._ship, self._consumer = ship, consumer
        self._model = model = EngineReading if consumer else NavReading
        self._validate = _validator(model)
        self._series = {
            field: engine_series(consumer, field) if consumer else nav_series(field)
            for field in model.__annotations__
            if field not in ("time", "fuel")
        }
        self._fields = {"time", *self._series}

    def __call__(self, item: object, receipt: Receipt) -> None:
        fault = None
        try:
            reading = self._validate(item)
        except ValidationError as error:
            reading, fault = self._salvage(as_object(item), error)
        time_ms = reading["time"]
        receipt.check_time(time_ms)
        series = self._series if reading.get("fuel") is None else self._of_fuel(reading["fuel"])
        for field, value in reading.items():
            if value is not None and field in series:
                receipt.batch.reading(series[field], time_ms, value)
        if fault:
            raise fault
        if len(reading) == 1 and (unknown := as_object(item).keys() - reading):
            name = min(unknown)
            raise Unusable("invalid", f"unknown field {quoted(name)}; {suggestion(name, series)}")

    def take_all(self, items: list[Any], receipt: Receipt) -> bool:
        """Add a faultless array a column at a time. False means that nothing was added."""
        given = self._columns(items)
        if given is None:
            return False
        try:
            stamps = given.pop("time")
            times, first_ms, last_ms = alike_times(stamps) or _with_extent(times_ms(stamps))
            columns = {
                series: _column_validator(self._model, field)(given[field])
                for field, series in self._series.items()
                if field in given
            }
        except ValueError:
            return False
        if not _are_all_believed(times, first_ms, last_ms, receipt):
            return False
        for series, values in columns.items():
            with suppress(struct.error):  # some are None
                packed = array("d", struct.pack(f"{len(values)}d", *values))
                receipt.batch.column(series, times, packed)
                continue
            for time_ms, value in zip(times, values, strict=True):
                if value is not None:
                    receipt.batch.reading(series, time_ms, value)
        return True

    def _columns(self, items: list[Any]) -> dict[str, list[Any]] | None:
        """The times and the known fields, as given. None if the items are to be read singly."""
        with suppress(TypeError, LookupError):  # as a rule, all have the fields of the first
            fields = items[0].keys() if isinstance(items[0], dict) else set()
            if fields <= self._fields and sum(map(len, items)) == len(fields) * len(items) > 0:
                return {field: [item[field] for item in items] for field in {"time", *fields}}
        if set(map(type, items)) != {dict}:
            return None
        fields = set().union(*items)
        has_others = not fields <= self._fields
        if "fuel" in fields or (has_others and any(map(self._series.keys().isdisjoint, items))):
            return None
        wanted = {"time", *fields & self._fields}
        return {field: [item.get(field) for item in items] for field in wanted}

    def _salvage(
        self, fields: dict[str, object], error: ValidationError
    ) -> tuple[Mapping[str, Any], Unusable]:
        """The reading without its wrong values, and the fault that names them."""
        faults = {str(each["loc"][0]): expectation(each) for each in error.errors() if each["loc"]}
        fault = Unusable("invalid", "; ".join(f"{key}: {text}" for key, text in faults.items()))
        if not faults or not faults.keys() <= self._series.keys():
            raise fault
        return self._validate({k: v for k, v in fields.items() if k not in faults}), fault

    def _of_fuel(self, name: str) -> dict[str, str]:
        try:
            fuel = self._ship.fuel_name(name)
        except ValueError as error:
            raise Unusable("not_in_ship_file", f"fuel: {error}") from None
        tagged = {field: engine_series(self._consumer or "", field, fuel) for field in _FUEL_FIELDS}
        return self._series | tagged


def _with_extent(times: list[int]) -> tuple[Sequence[int], int, int]:
    return times, min(times), max(times)


def _are_all_believed(times: Sequence[int], first: int, last: int, receipt: Receipt) -> bool:
    # A time ahead of the gateway's clock is a vote against it, and must be cast only once.
    if last > receipt.received_ms + _SURELY_NOT_AHEAD_MS:
        return False
    # Every span of past time that is objected to is longer than a day.
    tested = (first, last) if last - first <= DAY_MS else times
    return not any(map(receipt.timekeeper.objection, tested, repeat(receipt.received_ms)))


@dataclass(frozen=True)
class Refusal:
    """The route of a topic on which nothing can be used."""

    rule: str
    reason: str

    def __call__(self, item: object, receipt: Receipt) -> None:
        raise Unusable(self.rule, self.reason)


@dataclass(frozen=True)
class Events:
    ship: ShipFile

    def __call__(self, item: object, receipt: Receipt) -> None:
        try:
            event = parse_event(Ports(self.ship).with_codes(item) if type(item) is dict else item)
        except PortQuestion as error:
            raise Unusable("port", str(error)) from None
        except ValueError as error:
            raise Unusable("invalid", str(error)) from None
        receipt.check_time(event.time)
        if isinstance(event, Entry):
            receipt.check_time(event.start)
        receipt.batch.events.append(fitted_to(self.ship, event))


def fitted_to(ship: ShipFile, event: Event) -> Event:
    """The event with the ship's own spelling of its fuel. Its consumer and fuel must exist."""
    fields = vars(event)
    try:
        if fields.get("consumer"):
            ship.consumer(fields["consumer"])
        if fields.get("fuel") and (fuel := ship.fuel_name(fields["fuel"])) != fields["fuel"]:
            return parse_event(event.model_dump(mode="json") | {"fuel": fuel})
    except ValueError as error:
        raise Unusable("not_in_ship_file", str(error)) from None
    return event


def finite_number(given: object, name: str = "value") -> float:
    """The value as a finite number. Many gateways send it as text."""
    value = math.nan
    if isinstance(given, int | float | str) and not isinstance(given, bool):
        with suppress(ValueError, OverflowError):
            value = float(given)
    if not abs(value) <= _LARGEST:
        raise Unusable("invalid", f"{name}: expected a finite number, found {quoted(given)}")
    return value


@cache
def _validator(model: type) -> Callable[[object], Any]:
    return TypeAdapter[Any](model).validator.validate_python


@cache
def _column_validator(model: type, field: str) -> Callable[[object], Any]:
    return column_adapter(model, field).validator.validate_python


def times_ms(stamps: list[Any]) -> list[int]:
    """The times in ms, as `parse_time` gives them, but faster if all are plain ISO 8601."""
    try:
        since_1970 = map(sub, map(datetime.fromisoformat, stamps), repeat(_EPOCH))
        times: list[int] = list(map(floordiv, since_1970, repeat(_MILLISECOND)))
        if min(times) >= 0 and max(times) < END_OF_TIME_MS:
            return times
    except (TypeError, ValueError):
        pass
    return list(map(parse_time, stamps))


@cache
def column_adapter(model: Any, field: str) -> TypeAdapter[Any]:
    """A validator for a list of one optional field's values."""
    [kind] = get_args(model.__annotations__[field])
    column: Any = GenericAlias(list, kind)
    return TypeAdapter(column, config=model.__pydantic_config__)

"""The `[[channels]]` tables: readings in someone else's shape."""

import re
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from schemas.errors import quoted, suggestion
from schemas.field_paths import PathText, as_word
from schemas.fields import Label, Positive, Table, fault_at
from schemas.ship._instruments import (
    KRAL_VALUES,
    MetricPath,
    ModbusUrl,
    Order,
    Register,
    ValueType,
    modbus_link,
    words,
)
from schemas.ship.fuels import Density
from schemas.ship.particulars import GapSeconds
from schemas.standard_signals import PONTOS_TAGS, SIGNALK_UNITS, nmea_prefix, standard_meaning
from schemas.times import END_OF_TIME_MS, Time, parse_zone
from schemas.topics import TopicFilter
from schemas.units import UNITS, Quantity, Unit, find_unit

_SOURCES = ("topic", "column", "signalk", "pontos", "iso19848", "modbus", "sparkplug")
_OF_MODBUS = ("device", "register", "address", "type", "order", "poll_s", "preset", "no_value")
_CUMULATIVE = ("fuel_counter", "latitude", "longitude")
_NAVIGATION = ("speed_over_ground", "latitude", "longitude")
_METERS = ("fuel_flow", "fuel_counter")
_ONLY_FOR: dict[str, tuple[str, ...]] = {
    "rollover": ("fuel_counter",),
    "temperature_c": _METERS,
    "density_kg_per_m3": _METERS,
    "part": (*_METERS, "fuel_temperature", "load", "power"),
    "other_fuel": ("fuel_grade", "fuel_share"),
    "grades": ("fuel_grade",),
}


def _known_zone(name: str) -> str:
    parse_zone(name)
    return name


def _spelt(given: object) -> object:
    return as_word(given) if isinstance(given, int | float) else given


def _joined(given: object) -> object:
    """Several consumers as one name. No id can hold a `+`."""
    if not isinstance(given, list | tuple):
        return given
    names = [str(each) for each in given if type(each) in (str, int)]
    if not names or len(set(names)) < len(given):
        raise ValueError(f"expected a consumer's id or a list of them, found {quoted(given)}")
    return "+".join(names)


def _in_utc(given: object) -> object:
    """A date as its first instant, and a time that names no zone as UTC."""
    if isinstance(given, str) and re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?", given):
        given = datetime.fromisoformat(given)
    if isinstance(given, datetime):
        return given if given.tzinfo else given.replace(tzinfo=UTC)
    if isinstance(given, date):
        return datetime(given.year, given.month, given.day, tzinfo=UTC)
    if type(given) is int and given < 10_000:
        raise ValueError(f"expected a date such as 2025-03-14, found {given}")
    return given


_Consumers = Annotated[
    Label, BeforeValidator(_joined, json_schema_input_type=Label | tuple[Label, ...])
]
_Instant = Annotated[Time, BeforeValidator(_in_utc)]
_Word = Annotated[Label, BeforeValidator(_spelt, json_schema_input_type=str | float | bool)]
_Words = Annotated[
    tuple[_Word, ...],
    BeforeValidator(
        lambda given: given if isinstance(given, list | tuple) else [given],
        json_schema_input_type=_Word | tuple[_Word, ...],
    ),
]


class Channel(Table):
    topic: TopicFilter | None = None
    column: Label | None = None
    signalk: Label | None = Field(default=None, description="A Signal K path")
    pontos: Label | None = Field(default=None, description="A PONTOS tag, a slash and an index")
    iso19848: Label | None = Field(default=None, description="A channel's ShortID or LocalID")
    sparkplug: MetricPath | None = Field(
        default=None, description="GROUP/NODE/METRIC or GROUP/NODE/DEVICE/METRIC"
    )
    modbus: ModbusUrl | None = Field(
        default=None, description="tcp://HOST:PORT, rtu+tcp://HOST:PORT or rtu:///dev/PORT"
    )
    device: int = Field(default=1, ge=0, le=255, description="Its Modbus address, or unit id")
    register_kind: Register = Field(default="holding", alias="register")
    address: int | None = Field(default=None, ge=0, le=0xFFFF, description="As sent, from 0")
    type: ValueType | None = None
    order: Order = Field(default="ABCD", description="Of the bytes as sent. A is the highest")
    poll_s: float = Field(default=10, ge=0.01, le=86_400)
    preset: Literal["kral"] | None = Field(
        default=None, description="A meter whose type, decimals and unit are known or read from it"
    )
    no_value: tuple[float, ...] | None = Field(
        default=None, description="The raw values by which the device says that it has none"
    )
    source: _Word | None = Field(
        default=None,
        description="One sender of several: with signalk its $source, alone an NMEA tag block's s",
    )
    field: PathText | None = Field(default=None, description="Where in a message the value is")
    time_field: PathText | None = Field(default=None, description="Where its time is")
    time_zone: Annotated[Label, AfterValidator(_known_zone)] | None = Field(
        default=None, description="Of a time that names none: UTC, +02:00 or Europe/Oslo"
    )
    where: dict[Label, _Word] | None = Field(
        default=None, description="Only the rows or messages with these values in these places"
    )
    quality: Label | None = Field(default=None, description="The field or column of its flag")
    good: _Words | None = Field(default=None, description="The flag's values for a sound reading")
    scale: float = Field(default=1, description="The value × scale + offset is in the unit")
    offset: float = 0
    quantity: Quantity
    unit: str | None = Field(
        default=None, description="Required except for a position, or where the format says"
    )
    consumer: _Consumers | None = Field(
        default=None, description="Or a list of them, for one meter that feeds several"
    )
    part: Label | None = Field(default=None, description="Channels of different parts are added")
    fuel: Label | None = Field(
        default=None, description="For a meter of one fuel only; or the fuel that a share is of"
    )
    other_fuel: Label | None = Field(default=None, description="The rest, beside that share")
    grades: dict[Label, Label] | None = Field(
        default=None, description="The fuel that each code or word of a fuel_grade stands for"
    )
    line: Literal["supply", "return"] = Field(
        default="supply", description="A return meter is subtracted from its supply meter"
    )
    density_kg_per_m3: Density | None = Field(default=None, description="At the meter")
    temperature_c: float | None = Field(
        default=None, ge=-20, le=180, description="Of the fuel at the meter, where no sensor says"
    )
    sampling: Literal["periodic", "on_change"] = "periodic"
    rollover: Positive | None = Field(
        default=None, description="The count, as it is sent, at which it shows 0 again"
    )
    max_gap_s: GapSeconds | None = None
    since: _Instant | None = Field(
        default=None, alias="from", description="The table holds from this time, or a date's 00:00"
    )
    until: _Instant | None = Field(default=None, description="And up to this one")

    @property
    def consumers(self) -> tuple[str, ...]:
        """The ids in `consumer`, where those of a list stand joined by `+`."""
        return tuple(self.consumer.split("+")) if self.consumer else ()

    @property
    def holds(self) -> tuple[int, int]:
        """The time for which the table holds, in ms. Its end is not included."""
        return self.since or 0, END_OF_TIME_MS if self.until is None else self.until

    @property
    def series(self) -> str:
        """The name under which the channel's readings are stored, as they arrived."""
        if self.source and self.signalk:
            return f"signalk:{self.signalk}@{self.source}"
        if self.source:  # it stands for that quantity of each of the sender's sentences
            return f"{nmea_prefix(self.source)}{self.quantity}"
        if self.modbus:
            shape = self.preset or f"{self.type}/{self.order}"
            place = f"{self.device}/{self.register_kind}/{self.address}/{shape}"
            return f"modbus:{str(modbus_link(self.modbus)).partition('://')[2]}/{place}"
        source = next(key for key in _SOURCES if getattr(self, key))
        return f"{source}:{getattr(self, source)}" + self.field_suffix

    @property
    def field_suffix(self) -> str:
        """What follows the topic in the name of a series. No topic can hold a `#`."""
        path = (self.field or "value").removeprefix("$.")
        picked = "".join(f"[{key}={word}]" for key, word in sorted((self.where or {}).items()))
        return "" if path == "value" and not picked else f"#{path}{picked}"

    @property
    def is_navigation(self) -> bool:
        return self.quantity in _NAVIGATION

    @property
    def conversion(self) -> Unit:
        """The unit's conversion. Where the format states the unit, ask the signal."""
        unit = find_unit(self.quantity, self._unit_name)
        assert unit is not None, "checked when the ship file is read"
        return Unit(unit.base, self.scale * unit.scale, self.offset * unit.scale + unit.offset)

    @property
    def _unit_name(self) -> str:
        if self.quantity == "fuel_grade":
            return self.unit or "code"
        if self.unit:
            return self.unit
        if self.signalk:
            return SIGNALK_UNITS[self.quantity]
        if self.source and self.quantity == "speed_over_ground":
            return "kn"
        meaning = standard_meaning(f"pontos:{self.pontos}") if self.pontos else None
        return meaning.unit if meaning else "deg"

    @model_validator(mode="before")
    @classmethod
    def _with_what_its_source_implies(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("sparkplug") and given.get("quantity") not in _CUMULATIVE:
            return {"sampling": "on_change"} | given
        if given.get("preset") == "kral" and "address" not in given:
            usual = (at for at, its in KRAL_VALUES.items() if its == given.get("quantity"))
            return given | {"address": next(usual, 0)}
        return given

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [key for key in _SOURCES if getattr(self, key) is not None]
        if self.source and given != ["signalk"] and (given or not self.is_navigation):
            raise fault_at(
                ("source",),
                "applies with signalk, or alone for an NMEA receiver's speed or position; "
                "with topic or column, use where",
            )
        if len(given) != 1 and not self.source:
            raise ValueError(
                "give either topic or column, or one of signalk, pontos, iso19848, modbus and "
                "sparkplug"
            )
        for key in ("field", "time_field"):
            if getattr(self, key) and not self.topic:
                raise fault_at((key,), "applies only with topic")
        for key in ("time_zone", "where", "quality", "good"):
            if getattr(self, key) and not (self.topic or self.column):
                raise fault_at((key,), "applies only with topic or column")
        if self.scale == 0 or (self.scale < 0 and self.quantity == "fuel_counter"):
            raise fault_at(("scale",), "may not be 0, nor below 0 for a counter")
        if self.pontos and not standard_meaning(self.series):
            hint = suggestion(self.pontos, (f"{tag}/1" for tag in PONTOS_TAGS))
            raise fault_at(("pontos",), f"{quoted(self.pontos)} is no tag and index; {hint}")
        return self

    @model_validator(mode="after")
    def _names_a_register(self) -> Self:
        fields = type(self).model_fields.items()
        given = {e.alias or name for name, e in fields if getattr(self, name) != e.default}
        if not self.modbus:
            if stray := [key for key in _OF_MODBUS if key in given]:
                raise fault_at((stray[0],), "applies only with modbus")
            return self
        if self.device == 0 and modbus_link(self.modbus).scheme != "tcp":
            raise fault_at(("device",), "may not be 0 on a serial line, where none answers it")
        if self.preset:
            self._check_kral(given)
        elif self.address is None or self.type is None:
            raise fault_at(("type" if "address" in given else "address",), "is required for modbus")
        elif self.address + words(self.type) > 0x10000:
            raise fault_at(("address",), f"leaves no room for a {self.type}")
        return self

    def _check_kral(self, given: set[str]) -> None:
        for key in ("register", "type", "order", "unit", "rollover"):
            if key in given:
                raise fault_at((key,), "does not apply with a preset: the meter says what it sends")
        fitting = [f"0x{at:X}" for at, its in KRAL_VALUES.items() if its == self.quantity]
        if not fitting:
            raise fault_at(("quantity",), f"a KRAL meter has no {self.quantity}")
        if KRAL_VALUES.get(self.address or 0) != self.quantity:
            raise fault_at(("address",), f"a KRAL {self.quantity} is at {', '.join(fitting)}")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        unit_is_listed = (self.iso19848 or self.preset) and not self.unit
        if not unit_is_listed and find_unit(self.quantity, self._unit_name) is None:
            found = f"{quoted(self.unit)} is not a unit of" if self.unit else "is required for"
            hint = suggestion(self.unit or "", UNITS[self.quantity])
            raise fault_at(("unit",), f"{found} {self.quantity}; {hint}")
        if self.consumer and self.is_navigation:
            raise fault_at(("consumer",), f"does not apply to {self.quantity}")
        topic_names_it = "+" in (self.topic or "") and self.line == "supply"
        if not (self.consumer or self.is_navigation or topic_names_it):
            raise fault_at(("consumer",), f"is required for {self.quantity}")
        for key, quantities in _ONLY_FOR.items():
            if getattr(self, key) is not None and self.quantity not in quantities:
                raise fault_at((key,), f"does not apply to {self.quantity}")
        return self

    @model_validator(mode="after")
    def _fits_a_fuel_system(self) -> Self:
        if self.holds[0] >= self.holds[1]:
            raise fault_at(("until",), "must be later than from")
        if self.consumers[1:] and self.quantity in ("load", "power"):
            raise fault_at(("consumer",), f"may not be a list for {self.quantity}")
        is_either = self.quantity == "fuel_grade" and (self.fuel or self.other_fuel)
        if self.quantity == "fuel_share" or is_either:
            for key in ("fuel", "other_fuel"):
                if getattr(self, key) is None:
                    raise fault_at((key,), "is required: the signal chooses between two fuels")
            if str(self.fuel).upper() == str(self.other_fuel).upper():
                raise fault_at(("other_fuel",), "must differ from fuel")
        return self

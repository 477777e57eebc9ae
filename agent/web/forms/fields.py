"""A form's fields, made from the event's own model, and their conversion to and from text."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, timezone
from functools import cache
from typing import Any, Literal, NamedTuple

from agent.web.forms.labels import choice_label, label_and_unit
from agent.web.forms.port_search import port_code, port_text
from reporting.parts.wording import consumer_title
from schemas._ports import PORT_FIELDS
from schemas._utc_offsets import NO_OFFSET, offset_ms, usual_offsets, zone_name
from schemas.errors import quoted
from schemas.events import _ANNOTATIONS, EVENT_TYPES, Entry
from schemas.ship import ShipFile
from schemas.ship.fuels import BUILT_IN_FUELS, Certificate
from schemas.times import MINUTE_MS, iso, parse_time, to_datetime
from scores.transport_work import CARGO_FIELDS, cargo_unit, mrv_cargo_units

# A void or an annotation is made on the page of what it is about, and a statement by the agent.
FORM_TYPES = [
    kind for kind in EVENT_TYPES if kind not in ("void", "charter_statement", *_ANNOTATIONS)
]

_Control = Literal["time", "port", "choice", "number", "text"]
_NOT_TYPED = ("type", "id", "replaces", "entered_by", "seen")
_FIRST = (
    "port",
    "last_port",
    "start",
    "time",
    "utc_offset",
    "consumer",
    "fuel",
    "service",
    "mass_t",
)
_CARGO = (*CARGO_FIELDS.values(), "lane_m", "discharged_m3", "loaded_m3")
_HINTS = {
    "port": "A name or a UN/LOCODE",
    "cargo_t": "0 in ballast",
    "utc_offset": "Change it when the clocks are changed",
}


class Field(NamedTuple):
    name: str
    label: str
    unit: str
    hint: str
    control: _Control
    choices: dict[str, str]
    is_required: bool
    is_rare: bool  # folded away until it is asked for
    default: str


def form_fields(kind: str, ship: ShipFile) -> list[Field]:
    usual = cargo_fields(ship)
    rare = {"note", *Certificate.model_fields, *(each for each in _CARGO if each not in usual)}
    model, properties = EVENT_TYPES[kind], _properties(kind)
    names = [name for name in properties if name not in _NOT_TYPED]
    names.sort(key=_field_order)
    fields = []
    for name in names:
        about = properties[name]
        choices = _choices(name, about, ship)
        label, unit = label_and_unit(name)
        fields.append(
            Field(
                name=name,
                label="To" if name == "time" and issubclass(model, Entry) else label,
                unit=unit,
                hint=_HINTS.get(name) or model.model_fields[name].description or "",
                control="choice" if choices else _control(name, about),
                choices=choices,
                is_required=model.model_fields[name].is_required(),
                is_rare=name in rare,
                default=NO_OFFSET if name == "utc_offset" else str(about.get("default") or ""),
            )
        )
    return fields


def cargo_fields(ship: ShipFile) -> list[str]:
    """The cargo fields that this ship's scores need."""
    units = (cargo_unit(ship), *mrv_cargo_units(ship))
    names = [CARGO_FIELDS[unit] for unit in units if unit in CARGO_FIELDS]
    if ship.ship.type == "container":
        names.append("teu")
    elif ship.ship.type == "lng_carrier":
        names += ["discharged_m3", "loaded_m3"]
    return list(dict.fromkeys(names))


def own_fuels(ship: ShipFile) -> list[str]:
    names = (*(each.fuel for each in ship.consumers), *ship.fuels)
    return list(dict.fromkeys(map(ship.fuel_name, names)))


def _field_order(name: str) -> tuple[bool, int]:
    return name == "note", _FIRST.index(name) if name in _FIRST else len(_FIRST)


@cache
def _properties(kind: str) -> dict[str, dict[str, Any]]:
    """Each field's JSON Schema, that of an optional one as if it were given."""
    properties = EVENT_TYPES[kind].model_json_schema()["properties"]
    return {name: about | about.get("anyOf", [{}])[0] for name, about in properties.items()}


def _choices(name: str, about: dict[str, Any], ship: ShipFile) -> dict[str, str]:
    if name == "consumer":
        return {each.id: consumer_title(ship, each.id) for each in ship.consumers}
    if name == "utc_offset":
        return {each: zone_name(each) for each in usual_offsets()}
    if name == "fuel":
        return {fuel: fuel for fuel in (*own_fuels(ship), *map(ship.fuel_name, BUILT_IN_FUELS))}
    values = ("true", "false") if about.get("type") == "boolean" else about.get("enum", ())
    return {value: choice_label(value) for value in values}


def _control(name: str, about: dict[str, Any]) -> _Control:
    if about.get("format") == "date-time":
        return "time"
    if name in PORT_FIELDS:
        return "port"
    return "number" if about.get("type") in ("number", "integer") else "text"


def as_form_time(time_ms: int) -> str:
    pattern = "%Y-%m-%dT%H:%M:%S" if time_ms % MINUTE_MS else "%Y-%m-%dT%H:%M"
    return to_datetime(time_ms).strftime(pattern)


def as_typed(field: Field, value: object, offset: str | None = None) -> str:
    """The form's text for an event's value: a time in milliseconds, a port's code, and so on."""
    if value is None:
        return ""
    if field.control == "time" and isinstance(value, int):
        return as_form_time(value + offset_ms(offset))
    if field.control == "port":
        return port_text(str(value))
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def read_form(
    fields: Sequence[Field],
    typed: Mapping[str, str],
    recent_ports: Sequence[str],
    ship: ShipFile | None = None,
) -> tuple[dict[str, object], dict[str, str]]:
    """The values, where a blank is None, and what is wrong, both by field.

    Times are read in the form's `utc_offset`, or else as UTC.
    """
    values: dict[str, object] = {}
    faults = {}
    try:
        ahead_ms = offset_ms(typed.get("utc_offset", "").strip() or None)
    except ValueError as error:
        return values, {"utc_offset": str(error)}
    for field in fields:
        if not (text := typed.get(field.name, "").strip() or field.default):
            values[field.name] = None
            if field.is_required:
                faults[field.name] = "this is needed"
            continue
        try:
            if field.control == "time":
                values[field.name] = _time(text, ahead_ms)
            else:
                values[field.name] = _value(field, text, recent_ports, ship)
        except ValueError as error:
            faults[field.name] = str(error)
    return values, faults


def _value(field: Field, text: str, recent_ports: Sequence[str], ship: ShipFile | None) -> object:
    match field.control:
        case "port":
            return port_code(text, recent_ports, ship)
        case "number":
            return _number(text)
    return text


def _time(text: str, ahead_ms: int = 0) -> str:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("expected a date and a time, such as 2025-03-01 14:30") from None
    zone = timezone(timedelta(milliseconds=ahead_ms))
    return iso(parse_time(moment if moment.tzinfo else moment.replace(tzinfo=zone)))


def _number(text: str) -> float:
    """A typed number, with a decimal point or comma: a tablet may offer only the comma."""
    plain = "".join(text.split()).replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", plain):
        either = f"{plain.replace(',', '')} or {float(plain.replace(',', '.')):g}"
        raise ValueError(f"{plain} can be read two ways: type {either}")
    if re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d+", plain):
        plain = plain.replace(",", "")
    if not re.fullmatch(r"-?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", plain):
        raise ValueError(f"expected a number, such as 1250.5, found {quoted(text)}")
    return float(plain.replace(",", "."))

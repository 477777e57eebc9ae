"""A form's text in ship's time: what it opens with, and the event's fields once it is sent."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from agent.ledger.database import StorageError
from agent.web._ship_time import ship_time
from agent.web.forms.fields import Field, _time, as_typed, read_form
from reporting.rounding import printed
from schemas._utc_offsets import NO_OFFSET, offset_ms, offset_text
from schemas.errors import WakeledgerError
from schemas.events import Event
from schemas.ship import ShipFile
from schemas.times import iso, parse_time, to_datetime


def asked_times(query: Mapping[str, str]) -> dict[str, int]:
    """The times in a link to a form, which are UTC unless they name a zone."""
    found = {}
    for name in ("start", "time"):
        with suppress(ValueError):
            found[name] = parse_time(_time(query.get(name, "")))
    return found


def opening_text(
    fields: Sequence[Field], values: Mapping[str, object], query: Mapping[str, str]
) -> dict[str, str]:
    """The text of a new form. What the link to it gives comes before the values."""
    values = {**values, **asked_times(query)}
    time_ms = values["time"]
    assert isinstance(time_ms, int)
    offset = ship_time().offset_at(time_ms) or NO_OFFSET
    typed = {each.name: as_typed(each, values.get(each.name), offset) for each in fields}
    given = {e.name: query[e.name] for e in fields if query.get(e.name) and e.control != "time"}
    return typed | given | {"utc_offset": offset}


def stored_text(fields: Sequence[Field], event: Event) -> dict[str, str]:
    """The text of the form that corrects an event."""
    offset = _offset_of(event)
    typed = {each.name: as_typed(each, getattr(event, each.name, None), offset) for each in fields}
    return typed | {"utc_offset": offset}


def sent_values(
    fields: Sequence[Field],
    typed: Mapping[str, str],
    recent_ports: Sequence[str],
    ship: ShipFile,
    current: Event | None,
) -> tuple[dict[str, object], dict[str, str]]:
    """The fields of the event, or of the correction of `current`; and what is wrong, by field."""
    values, faults = read_form(fields, typed, recent_ports, ship)
    if "utc_offset" in faults or not values.get("time"):
        return values, faults
    offset = offset_text(offset_ms(str(values["utc_offset"])))
    is_given = bool(typed.get("utc_offset"))
    values["utc_offset"] = (
        ship_time().as_kept(offset, parse_time(values["time"])) if is_given else None
    )
    if current:
        values["replaces"] = current.identity
        if not is_given or offset == _offset_of(current):
            values["utc_offset"] = current.utc_offset
        elif current.utc_offset:
            values["utc_offset"] = offset
        for field in fields:  # the form shows no fractions of a second, and must not cut them off
            held = getattr(current, field.name, None)
            if (
                held
                and field.control == "time"
                and values.get(field.name) == iso(held // 1000 * 1000)
            ):
                values[field.name] = iso(held)
    return values, faults


def faults_by_field(error: WakeledgerError, fields: Sequence[Field]) -> dict[str, str]:
    """An error by the field that it names, or under "" to stand above the form."""
    name, _, cause = str(error).partition(": ")
    if not isinstance(error, StorageError) and any(each.name == name for each in fields):
        return {name: cause}
    return {"": str(error)}


def in_utc(typed: str, offset: str | None) -> str:
    """What stands beside a typed time."""
    try:
        return f"{printed(to_datetime(parse_time(_time(typed, offset_ms(offset or None)))))} UTC"
    except ValueError:
        return ""


def _offset_of(event: Event) -> str:
    return event.utc_offset or ship_time().offset_at(event.time) or NO_OFFSET

"""Entries as the page lists them."""

from typing import NamedTuple

from sqlalchemy import Connection

from agent.ledger.facts import event_log
from agent.web.forms.labels import choice_label, event_title, label_and_unit
from agent.web.wording import port_name, when
from schemas.events import Attachment, Event
from schemas.events._charters import CharterStatement
from schemas.ship import ShipFile

_A_PAGE = 25
_SAID_ELSEWHERE = {"type", "time", "id", "replaces", "entered_by", "utc_offset", "finding", "seen"}


class Described(NamedTuple):
    event: Event
    title: str
    details: str


def describe(event: Event, ship: ShipFile | None = None) -> Described:
    if isinstance(event, Attachment):
        return Described(event, event_title(event.type), event.name)
    if isinstance(event, CharterStatement):
        return Described(event, event_title(event.type), f"{event.charter}, no. {event.number}")
    fields = event.model_dump(exclude_none=True, exclude=_SAID_ELSEWHERE)
    if not fields.get("overrides"):
        fields.pop("overrides", None)
    first = [name for name in ("port", "consumer", "fuel", "mass_t") if name in fields]
    names = sorted(dict.fromkeys((*first, *fields)), key=lambda name: name == "note")
    details = " · ".join(_detail(name, getattr(event, name), ship) for name in names)
    return Described(event, event_title(event.type), details)


def _detail(name: str, value: object, ship: ShipFile | None) -> str:
    label, unit = label_and_unit(name)
    if name == "consumer" and ship:
        return ship.consumer_name(str(value))
    if name == "port":
        return (
            str(value) if port_name(str(value)) == value else f"{port_name(str(value))} ({value})"
        )
    if name in ("last_port", "next_port"):
        return f"{label} {port_name(str(value), ship)}"
    if name == "start" and isinstance(value, int):
        return f"From {when(value)}"
    if isinstance(value, float):
        return f"{label} {value:,.12g}\N{NO-BREAK SPACE}{unit}".strip()
    if isinstance(value, bool):
        return f"{label}: {'yes' if value else 'no'}"
    if name in ("purpose", "service", "reason", "measure"):
        return choice_label(str(value))
    return str(value) if name in ("consumer", "fuel", "note") else f"{label} {value}"


def latest_entries(
    connection: Connection, page: int, ship: ShipFile | None = None
) -> tuple[list[tuple[Described, bool]], bool]:
    """A page of entries, newest first, each with whether it holds; and whether more follow."""
    found = event_log.latest_receipts(connection, (page - 1) * _A_PAGE, _A_PAGE + 1)
    listed = [(_listed(connection, e.event, ship), bool(e.in_force)) for e in found[:_A_PAGE]]
    return listed, len(found) > _A_PAGE


def _listed(connection: Connection, event: Event, ship: ShipFile | None) -> Described:
    """A void is listed with what it takes away."""
    described = describe(event, ship)
    if event.type != "void" or not event.replaces:
        return described
    versions = (each.event for each in event_log.receipts_of_family(connection, event.replaces))
    voided = next((each for each in versions if each.identity == event.replaces), None)
    if voided is None:
        return described
    _, title, details = describe(voided, ship)
    told = ("Put back in force",) if voided.type == "void" else (title, details)
    return described._replace(details=" · ".join(filter(None, (*told, described.details))))


def versions_of(
    connection: Connection, name: str, ship: ShipFile | None = None
) -> list[tuple[Described, bool, int]]:
    """The versions of an event: each with whether it is in force and when it came."""
    found = event_log.receipts_of_family(connection, name)
    return [(describe(each.event, ship), bool(each.in_force), each.received_ms) for each in found]

"""Every distinct event. One that is corrected or voided stays, but is no longer in force."""

import json
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    exists,
    func,
    or_,
    select,
    true,
    union,
    update,
)

from agent.ledger.arrays import Interval
from agent.ledger.database import DamagedLedgerError, insert_rows
from agent.ledger.facts import chain
from agent.ledger.facts.corrections import Version, contenders
from agent.ledger.facts.tallies import Tallies
from agent.ledger.tables import events
from schemas.events import _ANNOTATIONS, EVENT_TYPES, Entry, Event
from schemas.times import END_OF_TIME_MS

_ADMIT_AT_ONCE = 5000
_PARSED = "parsed_events"
_REPEATED = frozenset({"type", "port", "next_port", "purpose", "fuel", "consumer", "entered_by"})
_IN_FORCE = events.c.in_force == true()
_OF_THE_SHIP = events.c.type.not_in(_ANNOTATIONS)
_FILED = events.c.in_force.in_([True, False])  # lets the index by time serve
_VERSION = [events.c[name] for name in Version._fields]
# At one instant a ship arrives before it departs, and takes its bunkers before it is sounded.
_ORDER = {"anchor_up": -2, "arrival": -1, "sounding": 1, "departure": 2, "anchor_down": 3}


class Receipt(NamedTuple):
    """A stored event as the log knows it, without parsing it."""

    digest: str
    identity: str
    in_force: bool | None  # None until the ledger has filed it
    received_ms: int
    body: str  # the event's canonical JSON

    @property
    def event(self) -> Event:
        return _parse(self.digest, self.body)


_RECEIPTS = select(*events.c[Receipt._fields])


@contextmanager
def parsed_once(connection: Connection) -> Iterator[None]:
    """A block in which each event is parsed once, however many queries find it."""
    info = connection.info
    info[_PARSED] = {}
    try:
        yield
    finally:
        del info[_PARSED]


def forget_parsed(connection: Connection) -> None:
    connection.info.get(_PARSED, {}).clear()


def append(connection: Connection, new: Iterable[Event], received_ms: int) -> None:
    if rows := [row_of(each, received_ms) for each in new]:
        last_id = connection.scalar(select(func.max(events.c.id))) or 0
        insert_rows(connection, events, rows, new_only=True)
        chain.enter_facts(connection, tallies(connection, events.c.id > last_id))


def restore(connection: Connection, received: Iterable[tuple[Event, int]]) -> None:
    """Store events of another ledger, each with its time of receipt, outside the chain."""
    insert_rows(connection, events, [row_of(*each) for each in received], new_only=True)


def row_of(event: Event, received_ms: int) -> tuple[object, ...]:
    names = (event.digest, event.identity, event.replaces, event.type)
    return None, *names, start_ms(event), event.time, received_ms, event.canonical, None


def tallies(connection: Connection, *conditions: ColumnElement[bool]) -> Tallies:
    """The tallies of the events, over every column but `in_force`, which is derived."""
    found = Tallies()
    columns = [each for each in events.c if each.name not in ("id", "in_force")]
    for row in connection.execute(select(*columns).where(*conditions)):
        found.add_event(row.time_ms, row)
    return found


def start_ms(event: Event) -> int:
    return event.start if isinstance(event, Entry) else event.time


def admit(connection: Connection) -> list[Event]:
    """Put some waiting events in force, and give those that came into or left force."""
    waiting = events.c.in_force.is_(None)
    ids = connection.scalars(select(events.c.id).where(waiting).limit(_ADMIT_AT_ONCE)).all()
    if not ids:
        return []
    chosen = events.c.id.in_(ids)
    other = events.alias()
    related = or_(
        events.c.replaces.is_not(None),
        exists().where(other.c.identity == events.c.identity, other.c.id != events.c.id),
        exists().where(other.c.replaces == events.c.identity),
    )
    changed = _select(connection, chosen, ~related)
    connection.execute(update(events).where(chosen, ~related).values(in_force=True))
    settled: set[str] = set()
    for identity in connection.scalars(select(events.c.identity).where(chosen, related)).all():
        if identity not in settled:
            versions = family(connection, identity)
            settled.update(each.identity for each in versions)
            changed += _decide(connection, versions)
    return changed


def family(connection: Connection, identity: str) -> set[Version]:
    """All versions that `id` and `replaces` link to that id."""
    versions: set[Version] = set()
    seen: set[str] = set()
    names = {identity}
    while names:
        seen |= names
        linked = or_(events.c.identity.in_(names), events.c.replaces.in_(names))
        versions.update(
            Version(*row) for row in connection.execute(select(*_VERSION).where(linked))
        )
        names = {name for e in versions for name in (e.identity, e.replaces) if name} - seen
    return versions


def _decide(connection: Connection, versions: set[Version]) -> list[Event]:
    winner = {each.digest for each in contenders(versions)[:1] if each.type != "void"}
    members = events.c.digest.in_([each.digest for each in versions])
    rows = connection.execute(select(events.c.digest, events.c.in_force).where(members))
    former = {digest for digest, in_force in rows if in_force}
    connection.execute(update(events).where(members).values(in_force=events.c.digest.in_(winner)))
    return _select(connection, events.c.digest.in_(former ^ winner))


def in_force(
    connection: Connection, start_ms: int, end_ms: int, types: Collection[str] | None = None
) -> list[Event]:
    """The events in force from `start_ms` up to but not including `end_ms`, in order.

    Annotations are among them only where `types` names them.
    """
    of_type = _OF_THE_SHIP if types is None else events.c.type.in_(types)
    return _select(connection, _IN_FORCE, of_type, events.c.time_ms.between(start_ms, end_ms - 1))


def digests_in_force(
    connection: Connection, start_ms: int, end_ms: int, types: Collection[str]
) -> str:
    """A text that changes with the events that `in_force` would give, and is cheap to get."""
    chosen = _IN_FORCE, events.c.type.in_(types), events.c.time_ms.between(start_ms, end_ms - 1)
    return connection.scalar(select(func.group_concat(events.c.digest)).where(*chosen)) or ""


def history(
    connection: Connection, start_ms: int, end_ms: int, types: Collection[str] | None = None
) -> list[tuple[Event, bool]]:
    """Every version in that time, in order, and whether it is in force."""
    during: ColumnElement[bool] = events.c.time_ms.between(start_ms, end_ms - 1)
    if types is not None:
        during &= events.c.type.in_(types)
    holding = set(connection.scalars(select(events.c.digest).where(_IN_FORCE, during)))
    versions = _select(connection, _FILED, during)
    return [(event, event.digest in holding) for event in versions]


def by_digest(connection: Connection, digests: Collection[str]) -> list[Event]:
    return _select(connection, events.c.digest.in_(digests))


def named_in_force(connection: Connection, ids: Collection[str]) -> list[Event]:
    # The sum keeps SQLite on the index by id.
    return _select(connection, events.c.identity.in_(ids), events.c.in_force.op("+")(0) == 1)


def entries(connection: Connection, start_ms: int, end_ms: int) -> list[Entry]:
    """The entered amounts in force that overlap that time."""
    kinds = [name for name, model in EVENT_TYPES.items() if issubclass(model, Entry)]
    # The sum keeps SQLite on the index by type, where ships that enter nothing have no rows.
    overlap = (events.c.time_ms > start_ms, events.c.start_ms + 0 < end_ms)
    found = _select(connection, _IN_FORCE, events.c.type.in_(kinds), *overlap)
    return [each for each in found if isinstance(each, Entry)]


def times(connection: Connection, start_ms: int, end_ms: int) -> list[int]:
    during = events.c.time_ms.between(start_ms, end_ms - 1)
    query = select(events.c.time_ms).where(_IN_FORCE, _OF_THE_SHIP, during)
    return [*connection.scalars(query), *_off_hire_starts(connection, start_ms, end_ms)]


def _off_hire_starts(connection: Connection, start_ms: int, end_ms: int) -> list[int]:
    """Those in that time. They cut as an event does, since another party pays from then on."""
    query = select(events.c.start_ms).where(_IN_FORCE, events.c.type == "off_hire")
    during = events.c.time_ms > start_ms, (events.c.start_ms + 0).between(start_ms, end_ms - 1)
    return list(connection.scalars(query.where(*during)))


def nearest(
    connection: Connection, kind: str, time_ms: int, count: int, **fields: str
) -> int | None:
    """When the count-th event of that type is, from that time on or, if negative, before it."""
    column = events.c.time_ms
    query = select(column).where(_IN_FORCE, events.c.type == kind)
    for name, value in fields.items():
        query = query.where(func.json_extract(events.c.body, f"$.{name}") == value)
    if count < 0:
        query = query.where(column < time_ms).order_by(column.desc())
    else:
        query = query.where(column >= time_ms).order_by(column)
    found: int | None = connection.scalar(query.offset(abs(count) - 1).limit(1))
    return found


def sounded_fuels(connection: Connection) -> list[str]:
    fuel = func.json_extract(events.c.body, "$.fuel")
    return list(
        connection.scalars(select(fuel).where(_IN_FORCE, events.c.type == "sounding").distinct())
    )


def recent_ports(connection: Connection, calls: int) -> list[str]:
    """The distinct ports of that many last arrivals and departures, the latest first."""
    query = select(func.json_extract(events.c.body, "$.port")).order_by(events.c.time_ms.desc())
    query = query.where(_IN_FORCE, events.c.type.in_(("arrival", "departure")))
    return list(dict.fromkeys(connection.scalars(query.limit(calls))))


def corrected_ids(connection: Connection, during: Interval) -> list[str]:
    """The ids that an event in that time replaces, or shares with another version."""
    within = _FILED, events.c.time_ms.between(*during)
    replaced = select(events.c.replaces).where(*within, events.c.replaces.is_not(None))
    named = select(events.c.identity).where(*within, events.c.identity != events.c.digest)
    shared = select(events.c.identity).where(events.c.identity.in_(named))
    shared = shared.group_by(events.c.identity).having(func.count() > 1)
    return list(connection.scalars(union(replaced, shared)))


def ids_in_force(
    connection: Connection, first_id: str, last_id: str, start_ms: int | None = None
) -> list[str]:
    """The ids in that alphabetical range. With `start_ms`, only of events that start then."""
    # The sums keep SQLite on the index by id.
    query = select(events.c.identity).where(
        events.c.identity.between(first_id, last_id), events.c.in_force.op("+")(0) == 1
    )
    if start_ms is not None:
        query = query.where(events.c.start_ms + 0 == start_ms)
    return list(connection.scalars(query))


def receipts_by_id(connection: Connection, first_id: str, last_id: str) -> Iterator[Receipt]:
    """Every version whose id is in that alphabetical range."""
    return _receipts(connection, _RECEIPTS.where(events.c.identity.between(first_id, last_id)))


def receipts_during(connection: Connection, start_ms: int, end_ms: int) -> Iterator[Receipt]:
    """Every filed version in that time, by time and then digest."""
    query = _RECEIPTS.where(_FILED, events.c.time_ms.between(start_ms, end_ms - 1))
    return _receipts(connection, query.order_by(events.c.time_ms, events.c.digest))


def receipts_in_force(connection: Connection, kind: str) -> Iterator[Receipt]:
    query = _RECEIPTS.where(_IN_FORCE, events.c.type == kind)
    return _receipts(connection, query.order_by(events.c.time_ms, events.c.digest))


def received_after(connection: Connection, received_ms: int, during: Interval) -> list[Receipt]:
    """The versions that touch that time, and came later than that."""
    query = _RECEIPTS.where(_FILED, _OF_THE_SHIP, events.c.received_ms > received_ms)
    query = query.where(events.c.time_ms >= during[0], events.c.start_ms + 0 <= during[1])
    return list(_receipts(connection, query.order_by(events.c.time_ms, events.c.digest)))


def latest_receipts(connection: Connection, skip: int, count: int) -> list[Receipt]:
    """One page of the log, the last received first."""
    query = _RECEIPTS.order_by(events.c.id.desc()).offset(skip).limit(count)
    return list(_receipts(connection, query))


def receipts_of_family(connection: Connection, name: str) -> list[Receipt]:
    """Every version of the event with that digest or id, in the order of receipt."""
    named = or_(events.c.digest == name, events.c.identity == name)
    identity = connection.scalar(select(events.c.identity).where(named))
    if identity is None:
        return []
    members = events.c.digest.in_([each.digest for each in family(connection, identity)])
    return list(_receipts(connection, _RECEIPTS.where(members).order_by(events.c.id)))


def bodies(connection: Connection) -> Iterable[str]:
    """The canonical JSON of every version, by time and then digest."""
    return connection.scalars(select(events.c.body).order_by(events.c.time_ms, events.c.digest))


def affected(connection: Connection, event: Event) -> Interval:
    """The time whose amounts the event bears on."""
    if event.type != "fuel_change":
        return start_ms(event), event.time
    consumer = str(vars(event)["consumer"])
    following = nearest(connection, event.type, event.time + 1, 1, consumer=consumer)
    return event.time, following or END_OF_TIME_MS


def _receipts(connection: Connection, query: Executable) -> Iterator[Receipt]:
    return map(Receipt._make, connection.execute(query))


def _select(connection: Connection, *conditions: ColumnElement[bool]) -> list[Event]:
    rows = connection.execute(select(events.c.digest, events.c.body).where(*conditions))
    parsed: dict[str, Event] = connection.info.get(_PARSED, {})
    found = []
    for digest, body in rows:
        if digest not in parsed:
            parsed[digest] = _parse(digest, body)
        found.append(parsed[digest])
    return sorted(found, key=lambda event: (event.time, _ORDER.get(event.type, 0), event.digest))


def _parse(digest: str, body: str) -> Event:
    try:
        fields = json.loads(body)
        event = EVENT_TYPES[fields["type"]].model_validate(fields)
    except (ValueError, KeyError, TypeError):
        raise DamagedLedgerError(f"event {digest} cannot be read") from None
    vars(event)["digest"] = digest  # fills the cached property, which is dear to compute
    return _slimmed(event)


def _slimmed(event: Event) -> Event:
    """The event in a third of the memory: a ferry's year has over 20,000.

    It is frozen, so it can share its keys and its set of given fields with others.
    """
    given, values = vars(event), vars(_holder_of(type(event))())
    for name, value in given.items():
        values[name] = sys.intern(value) if name in _REPEATED and type(value) is str else value
    object.__setattr__(event, "__dict__", values)
    object.__setattr__(event, "__pydantic_fields_set__", _shared(frozenset(event.model_fields_set)))
    return event


@cache
def _holder_of(model: type[Event]) -> type:
    """Python keeps one table of keys for the instances of a plain class."""
    return type(model.__name__, (), {})


@lru_cache(maxsize=256)
def _shared(names: frozenset[str]) -> set[str]:
    return set(names)

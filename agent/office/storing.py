"""Storing a ship's message, or setting it aside. Order and repetition make no difference."""

import json
import logging
import zlib
from typing import NamedTuple

from sqlalchemy import Connection, delete, select, update

from agent.office import _witness
from agent.office._safe_copy import note_in_step
from agent.office.database import Office, upsert
from agent.office.tables import _breaks, _heads, _kept, positions, records, set_aside, ships
from schemas.events import parse_event
from schemas.ship import ShipFile
from schemas.shore import (
    PARTICULARS,
    DaySheet,
    Dispatch,
    Receipt,
    Record,
    bundled,
    digest,
    joint_digest,
    read_json,
    records_topic,
    unpack,
)

_log = logging.getLogger(__name__)

_LONGEST_LEAP = 2**32  # or one message could take a revision that no later one can pass
_LARGEST_RECORD_BYTES = 1_000_000
_KEPT_BYTES = 16_384
_KEPT_PER_TOPIC = 100
_LONGEST_TEXT = 300


class _Checked(NamedTuple):
    """A row of `records`, less the ship."""

    name: str
    revision: int
    digest: str | None = None
    body: bytes | None = None
    end_ms: int | None = None
    starts_leg: bool = False
    reaches_out: bool = False


class _LeapError(ValueError):
    pass


def store_message(office: Office, topic: str, payload: bytes) -> Receipt:
    """Store or reject a message, durably. After a StorageError nothing is stored."""
    try:
        dispatch = unpack(payload, Dispatch)
        if topic != records_topic(dispatch.imo):
            raise ValueError(f"it is from IMO {dispatch.imo}, which is not the ship of its topic")
        checked = [_checked(dispatch.imo, each) for each in dispatch.records]
    except Exception as error:  # whatever a message provokes, the next one must be read
        reason = str(error) if isinstance(error, ValueError) else repr(error)
        return _set_aside(office, topic, payload, reason)
    try:
        with office.writing() as connection:
            return _store(connection, dispatch, checked, office.clock(), digest(payload))
    except _LeapError as error:
        return _set_aside(office, topic, payload, str(error))


def forget_ship(office: Office, imo: str) -> bool:
    """Delete a ship's records; False if unknown. If she calls again, she resends them."""
    with office.writing() as connection:
        was_known = connection.execute(delete(ships).filter_by(imo=imo)).rowcount > 0
        for table in (records, positions, _heads, _breaks, _kept):
            connection.execute(delete(table).filter_by(imo=imo))
    return was_known


def _checked(imo: str, record: Record) -> _Checked:
    if record.body is None:
        return _Checked(record.name, record.revision)
    body = record.body.encode()
    row = _Checked(record.name, record.revision, digest(body), zlib.compress(body))
    try:
        if len(body) > _LARGEST_RECORD_BYTES:
            raise ValueError(f"larger than {_LARGEST_RECORD_BYTES:,} bytes")
        if record.name == PARTICULARS:
            if (named := read_json(body, ShipFile).ship.imo) != imo:
                raise ValueError(f"they are those of IMO {named}")
            return row
        day = read_json(body, DaySheet)
        day.check(record.name)
        for event in day.events:
            parse_event(json.loads(event))
    except ValueError as error:
        raise ValueError(f"{record.name}: {error}") from None
    return row._replace(
        end_ms=day.legs[-1].stretches[-1].end_ms if day.legs else None,
        starts_leg=any(part.starts_here for part in day.legs),
        reaches_out=bool(day.events or day.findings),
    )


def _store(
    connection: Connection, dispatch: Dispatch, checked: list[_Checked], now_ms: int, of: str
) -> Receipt:
    imo, columns = dispatch.imo, records.c
    aboard = {"holds_aboard": dispatch.holds} if dispatch.holds else {}
    upsert(connection, ships, [{"imo": imo, "heard_ms": now_ms, **aboard}])  # one ship at a time
    rows = connection.execute(
        select(columns.name, columns.revision, columns.digest).filter_by(imo=imo)
    )
    known = {name: (revision, its or "") for name, revision, its in rows}
    highest = max((revision for revision, _ in known.values()), default=0)
    if any(each.revision > highest + _LONGEST_LEAP for each in checked):
        raise _LeapError("a revision is far beyond any that the ship has used")
    newer = [e for e in checked if (e.revision, e.digest or "") > known.get(e.name, (-1, ""))]
    _witness.take_head(connection, dispatch, now_ms)
    replaced = {e.name: e.body for e in newer if e.name in known and e.name != PARTICULARS}
    if _counts_from_behind(checked, known, highest):
        connection.execute(update(ships).filter_by(imo=imo).values(is_doubted=True))
    _witness.look_for_loss(connection, dispatch, replaced, now_ms)
    upsert(connection, records, [{"imo": imo, **e._asdict()} for e in newer if e.digest])
    withdrawn = [{"imo": imo, **e._asdict()} for e in newer if not e.digest]
    for row in withdrawn:
        del row["body"], row["end_ms"]
    upsert(connection, records, withdrawn)
    known |= {each.name: (each.revision, each.digest or "") for each in newer}
    held = {name: its for name, (_, its) in known.items() if its}
    holds, last_day = joint_digest(held), max(held.keys() - {PARTICULARS}, default=None)
    differing = None if dispatch.bundles is None else _differing(held, dispatch.bundles)
    ship = connection.execute(select(ships).filter_by(imo=imo)).one()
    changes: dict[str, object] = {"holds": holds, "last_day": last_day}
    if differing:
        changes["is_doubted"] = True
    elif holds == ship.holds_aboard:
        changes |= {"is_doubted": False, "is_vouched": ship.is_vouched or bool(dispatch.chain)}
        note_in_step(connection, imo)
    # A position from a clock that ran ahead must not stand for ever.
    if (fix := dispatch.fix) and not fix.time_ms < (ship.fix_ms or 0) <= now_ms:
        changes |= {"fix_ms": fix.time_ms, "lat": fix.lat, "lon": fix.lon}
    connection.execute(update(ships).filter_by(imo=imo).values(changes))
    return Receipt(
        of=of,
        highest_revision=max([highest, *(each.revision for each in newer)]),
        holds=holds,
        differing=differing,
        question=_witness.question(connection, imo),
    )


def _counts_from_behind(
    checked: list[_Checked], known: dict[str, tuple[int, str]], highest: int
) -> bool:
    """Whether the message may be from a ledger that has lost its count, and is no mere repeat.

    A new ledger's first message has her particulars, perhaps just as the old one's had.
    """
    return max((each.revision for each in checked), default=highest + 1) <= highest and any(
        e.name == PARTICULARS or known.get(e.name) != (e.revision, e.digest or "") for e in checked
    )


def _differing(held: dict[str, str], aboard: dict[str, str]) -> dict[str, dict[str, str]]:
    here = bundled(held)
    return {
        bundle: here.get(bundle, {})
        for bundle in sorted({*here, *aboard})
        if joint_digest(here.get(bundle, {})) != aboard.get(bundle)
    }


def _set_aside(office: Office, topic: str, payload: bytes, reason: str) -> Receipt:
    """Keep the start of a rejected message, among the latest few of its topic."""
    topic, reason = _printable(topic), _printable(reason)
    row = {"topic": topic, "digest": digest(payload), "received_ms": office.clock()}
    about = {"reason": reason, "size": len(payload), "payload": payload[:_KEPT_BYTES]}
    its = select(set_aside.c.digest).filter_by(topic=topic)
    oldest = its.order_by(set_aside.c.received_ms.desc()).offset(_KEPT_PER_TOPIC)
    with office.writing() as connection:
        upsert(connection, set_aside, [row | about])
        connection.execute(
            delete(set_aside).filter_by(topic=topic).where(set_aside.c.digest.in_(oldest))
        )
    _log.warning("rejected a message on %s: %s", topic, reason)
    return Receipt(of=digest(payload), refusal=reason)


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[:_LONGEST_TEXT])

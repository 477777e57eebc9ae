"""Messages that could not be used, each with its reason. A flood cannot fill the disk."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, select

from agent.ledger.arrays import Interval
from agent.ledger.batch import Batch, SetAside
from agent.ledger.database import insert_rows
from agent.ledger.notes import read_note, write_note
from agent.ledger.tables import set_aside
from schemas.messages import MAX_MESSAGE_BYTES

MAX_KEPT_BYTES = 10_000_000
_ROW_BYTES = 200
_OVERSIZE_SAMPLE_BYTES = 1000
_LONGEST_TEXT = 500


class Group(NamedTuple):
    """The kept messages of one topic that broke one rule."""

    topic: str
    rule: str
    messages: int
    first_ms: int
    last_ms: int
    example_reason: str
    latest_reason: str


def append(connection: Connection, batch: Batch) -> None:
    for digest in batch.readmitted:
        connection.execute(delete(set_aside).where(set_aside.c.digest == digest))
    if batch.set_aside:
        rows = [_row(each) for each in batch.set_aside]
        insert_rows(connection, set_aside, rows, new_only=True)
        # Summing the table at every commit would slow a trickle down to the pace of a flood.
        added = int(read_note(connection, "set_aside_added") or 0) + sum(row[6] for row in rows)
        if added > MAX_KEPT_BYTES // 20:
            _make_room(connection)
            added = 0
        write_note(connection, "set_aside_added", str(added))


def discarded(connection: Connection) -> int:
    """How many messages have been discarded to make room."""
    return int(read_note(connection, "set_aside_discarded") or 0)


def count(connection: Connection) -> int:
    kept = connection.scalar(select(func.count()).select_from(set_aside)) or 0
    return kept + discarded(connection)


def kept(connection: Connection) -> Iterator[tuple[str, SetAside]]:
    """The kept messages, each with its digest, oldest first."""
    for row in connection.execute(select(set_aside).order_by(set_aside.c.id)):
        yield row.digest, SetAside(row.topic, row.payload, row.received_ms, row.rule, row.reason)


def digests(connection: Connection, topic: str) -> set[str]:
    return set(connection.scalars(select(set_aside.c.digest).where(set_aside.c.topic == topic)))


def _payloads_of_topic(connection: Connection, topic: str) -> Iterator[bytes]:
    yield from connection.scalars(select(set_aside.c.payload).where(set_aside.c.topic == topic))


def payloads(connection: Connection, rule: str, limit: int) -> list[bytes]:
    """The latest messages that broke one rule."""
    query = select(set_aside.c.payload).where(set_aside.c.rule == rule)
    return list(connection.scalars(query.order_by(set_aside.c.id.desc()).limit(limit)))


def commonest(connection: Connection, limit: int, received: Interval | None = None) -> list[Group]:
    """The largest groups, of all messages or of those received in that time."""
    columns = set_aside.c
    key, size = (columns.topic, columns.rule), func.count()
    times = func.min(columns.received_ms), func.max(columns.received_ms)
    query = select(*key, size, *times, func.min(columns.reason), func.max(columns.id))
    if received is not None:
        query = query.where(columns.received_ms.between(*received))
    rows = connection.execute(query.group_by(*key).order_by(size.desc(), key[0]).limit(limit))
    return [
        Group._make(
            (*fields, connection.scalar(select(columns.reason).where(columns.id == last_id)))
        )
        for *fields, last_id in rows.all()
    ]


def _row(message: SetAside) -> tuple[None, str, int, str, str, str, int, bytes]:
    payload = message.payload
    if len(payload) > MAX_MESSAGE_BYTES:
        payload = payload[:_OVERSIZE_SAMPLE_BYTES]
    topic, reason = (
        text[:_LONGEST_TEXT].encode(errors="replace").decode()
        for text in (message.topic, message.reason)
    )
    size = _ROW_BYTES + len(payload) + 2 * len(topic) + len(reason)
    return None, message.digest, message.received_ms, topic, message.rule, reason, size, payload


def _make_room(connection: Connection) -> None:
    """Give up the oldest of the noisiest topic first, so that a flood spares the others."""
    total = func.sum(set_aside.c.size)
    by_topic = select(set_aside.c.topic, total).group_by(set_aside.c.topic).order_by(total.desc())
    sizes = connection.execute(by_topic).all()
    excess = sum(size for _, size in sizes) - MAX_KEPT_BYTES
    lost = 0
    for topic, _ in sizes:
        if excess <= 0:
            break
        of_topic = set_aside.c.topic == topic
        oldest = select(set_aside.c.id, set_aside.c.size).where(of_topic).order_by(set_aside.c.id)
        last_id = 0
        for row_id, size in connection.execute(oldest).all():
            if excess > 0:
                last_id, excess, lost = row_id, excess - size, lost + 1
        connection.execute(delete(set_aside).where(of_topic, set_aside.c.id <= last_id))
    if lost:
        write_note(connection, "set_aside_discarded", str(discarded(connection) + lost))

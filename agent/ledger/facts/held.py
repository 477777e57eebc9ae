"""Late facts that bear on archived time. While the archive is away they wait here, uncounted."""

import hashlib
import json
from collections.abc import Iterator
from copy import copy

from sqlalchemy import Connection, delete, func, select

from agent.ledger.batch import Batch
from agent.ledger.database import insert_rows
from agent.ledger.facts import archived, event_log
from agent.ledger.tables import events, held
from schemas.events import Event, parse_event


def hold_back(connection: Connection, batch: Batch) -> tuple[Batch, int]:
    """What can be taken in now, and how many facts were kept for later."""
    limit_ms = archived.described(connection).needed_before_ms
    if not limit_ms:
        return batch, 0
    late = [each for each in batch.events if _reaches_back(connection, each, limit_ms)]
    old = [name for name, (times, _) in batch.readings.items() if times and min(times) < limit_ms]
    if not (late or old) or not archived.first_missing(connection):
        return batch, 0
    rest = copy(batch)
    digests = {each.digest for each in late}
    rest.events = [each for each in batch.events if each.digest not in digests]
    rest.readings = Batch().readings
    readings = []
    for name, columns in batch.readings.items():
        for time_ms, value in zip(*columns, strict=True):
            if time_ms < limit_ms:
                readings.append((name, time_ms, value))
            else:
                rest.reading(name, time_ms, value)
    body = json.dumps([readings, [each.canonical for each in late], batch.source])
    facts = len(readings) + len(late)
    row = (None, hashlib.sha256(body.encode()).hexdigest(), facts, body)
    insert_rows(connection, held, [row], new_only=True)
    return rest, facts


def count(connection: Connection) -> int:
    return connection.scalar(select(func.sum(held.c.facts))) or 0


def objection(connection: Connection) -> str | None:
    """Why facts still wait, if any do."""
    waiting, path = count(connection), archived.first_missing(connection)
    if not waiting or path is None:
        return None
    return (
        f"{waiting:,} late record(s) in archived time are kept but not counted, since "
        f"{archived.ARCHIVE_FOLDER}/{path.name} is missing: put the archive back"
    )


def release(connection: Connection) -> Iterator[Batch]:
    """Remove the waiting facts, and give them in the batches that they came in."""
    for number in connection.scalars(select(held.c.id)).all():
        readings, texts, *source = json.loads(
            connection.scalar(select(held.c.body).where(held.c.id == number))
        )
        connection.execute(delete(held).where(held.c.id == number))
        batch = Batch()
        batch.source = source[0] if source else None  # release 0.1.0 kept none
        batch.events += [parse_event(json.loads(text)) for text in texts]
        for reading in readings:
            batch.reading(*reading)
        yield batch


def _reaches_back(connection: Connection, event: Event, limit_ms: int) -> bool:
    """Whether the event, or a version that it could replace or revive, is before the limit."""
    names = filter(None, (event.identity, event.replaces))
    versions = [each.digest for name in names for each in event_log.family(connection, name)]
    earliest = select(func.min(events.c.start_ms)).where(events.c.digest.in_(versions))
    return min(event_log.start_ms(event), connection.scalar(earliest) or limit_ms) < limit_ms

"""The offsets of ship's time from UTC that the events carry."""

from itertools import groupby

from sqlalchemy import Connection, exists, func, select, true

from agent.ledger.tables import events

_HAS_OFFSET = func.instr(events.c.body, '"utc_offset":') > 0


def changes(connection: Connection) -> list[tuple[int, str]]:
    """Each time at which an event in force gives another offset than the one before it."""
    offset = func.json_extract(events.c.body, "$.utc_offset")
    query = select(events.c.time_ms, offset).where(events.c.in_force == true(), _HAS_OFFSET)
    rows = connection.execute(query.order_by(events.c.time_ms, events.c.id))
    return [(next(its)[0], its_offset) for its_offset, its in groupby(rows, lambda row: row[1])]


def news_since(connection: Connection, number: int) -> tuple[int, bool]:
    """The number of the newest event, and whether one after `number` may change the offsets."""
    bears = _HAS_OFFSET | events.c.replaces.is_not(None)
    newest = connection.scalar(select(func.max(events.c.id))) or 0
    return newest, bool(connection.scalar(select(exists().where(events.c.id > number, bears))))

"""Readings that are safe on the disk but not yet sorted into blocks.

One row takes a whole batch, so that a commit costs the same for one channel or a hundred.
A small row is deflated, so that most commits find room in the last page and write no other.
"""

import json
import zlib
from collections import defaultdict

import numpy as np
from sqlalchemy import Connection, delete, select

from agent.ledger.arrays import Floats, Times
from agent.ledger.batch import Batch
from agent.ledger.database import DamagedLedgerError, insert_rows
from agent.ledger.tables import journal

_TAKE_BYTES = 1_000_000
_MOST_DEFLATED_BYTES = 8000  # more comes in a backlog, where time counts for more
_DEFLATED, _DEFLATED_HEAD_BYTES = b"z", 4  # the letter, and the number of readings in three digits
# About how many readings wait. It opens no large row.
_READINGS_SQL = f"""
SELECT sum(CASE WHEN length(data) <= {_MOST_DEFLATED_BYTES} AND substr(data, 1, 1) = x'7a'
    THEN CAST(substr(data, 2, 3) AS INTEGER) ELSE length(data) / 16 END) FROM journal
"""


def append(connection: Connection, batch: Batch) -> None:
    """Store a batch's readings: a JSON line of counts by series, then their times and values."""
    if batch.readings:
        counts = {name: len(times) for name, (times, _) in batch.readings.items()}
        parts = [json.dumps(counts, separators=(",", ":")).encode(), b"\n"]
        parts += [column.tobytes() for pair in batch.readings.values() for column in pair]
        data, readings = b"".join(parts), sum(counts.values())
        if len(data) <= _MOST_DEFLATED_BYTES:
            data = min(data, b"%s%03d%s" % (_DEFLATED, readings, zlib.compress(data)), key=len)
        insert_rows(connection, journal, [(None, data)])


def columns_of(batch: Batch) -> dict[str, tuple[Times, Floats]]:
    """A batch's readings as `take` would give them."""
    return {
        name: (np.array(times, np.int64), np.array(values, np.float64))
        for name, (times, values) in batch.readings.items()
        if times
    }


def take(connection: Connection) -> dict[str, tuple[Times, Floats]]:
    """Remove the oldest rows, as many as fit in little memory, and give their readings."""
    times: dict[str, bytearray] = defaultdict(bytearray)
    values: dict[str, bytearray] = defaultdict(bytearray)
    size = 0
    with connection.execute(select(journal).order_by(journal.c.id)) as rows:
        for last_id, stored in rows:
            data = stored
            try:
                if data.startswith(_DEFLATED):
                    data = zlib.decompress(data[_DEFLATED_HEAD_BYTES:])
                offset = data.index(b"\n") + 1
                for name, count in json.loads(data[:offset]).items():
                    times[name] += data[offset : (offset := offset + 8 * count)]
                    values[name] += data[offset : (offset := offset + 8 * count)]
            except (ValueError, zlib.error):
                offset = -1
            if offset != len(data):
                raise DamagedLedgerError(f"row {last_id} of the journal cannot be read")
            if (size := size + len(data)) > _TAKE_BYTES:
                break
    if size:
        connection.execute(delete(journal).where(journal.c.id <= last_id))
    return {
        name: (np.frombuffer(times[name], np.int64), np.frombuffer(values[name], np.float64))
        for name in times
    }

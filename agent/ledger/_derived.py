"""Comparing the stored derived data with a rebuild. It changes the ledger, so use a copy."""

import json
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import NamedTuple

from sqlalchemy import Connection, Table

from agent.ledger import tables
from schemas.times import END_OF_TIME_MS, iso

_DERIVED = {
    tables.events: "event",
    tables.episodes: "verdict on a sensor",
    tables.slices: "hourly amount",
    tables.gap_edges: "edge of a gap",
}
_JSON_COLUMNS = ("detail", "rates")
_NAMING_COLUMNS = ("type", "identity", "signal", "kind", "measure", "subject", "consumer", "fuel")


class Difference(NamedTuple):
    """A record that the rebuild gave otherwise. It is None on the side that lacks it."""

    name: str
    stored: dict[str, object] | None
    rebuilt: dict[str, object] | None


def keep_copy(connection: Connection) -> None:
    """Copy the derived data, before the rebuild."""
    for table in _DERIVED:
        connection.exec_driver_sql(f"CREATE TABLE former_{table.name} AS {_in_order(table)}")


def differences(connection: Connection) -> Iterator[Difference]:
    """The differences between that copy and the rebuilt data."""
    for table, noun in _DERIVED.items():
        keys = [column.name for column in table.primary_key]
        with (
            connection.exec_driver_sql(f"SELECT * FROM former_{table.name} ORDER BY rowid") as kept,
            connection.exec_driver_sql(_in_order(table)) as anew,
        ):
            for old, new in zip_longest(kept, anew):
                if old == new:
                    continue
                stored, rebuilt = (_readable(row._asdict()) if row else None for row in (old, new))
                if stored and rebuilt and any(stored[key] != rebuilt[key] for key in keys):
                    if _sorts_first(rebuilt, stored, keys):
                        stored = None
                    else:
                        rebuilt = None
                yield Difference(f"{noun} {_named(rebuilt or stored or {})}", stored, rebuilt)


def _in_order(table: Table) -> str:
    keys = ", ".join(column.name for column in table.primary_key)
    return f"SELECT * FROM {table.name} ORDER BY {keys}"


def _sorts_first(one: Mapping[str, object], other: Mapping[str, object], keys: list[str]) -> bool:
    first, second = (
        [f"{row[key]:020}" if isinstance(row[key], int) else str(row[key]) for key in keys]
        for row in (one, other)
    )
    return first < second


def _readable(row: dict[str, object]) -> dict[str, object]:
    try:
        return row | {key: json.loads(str(row[key])) for key in _JSON_COLUMNS if key in row}
    except ValueError:
        return row


def _named(row: Mapping[str, object]) -> str:
    time_ms = row.get("time_ms", row.get("start_ms"))
    is_time = isinstance(time_ms, int) and 0 <= time_ms <= END_OF_TIME_MS
    when = iso(time_ms) if is_time and isinstance(time_ms, int) else time_ms
    return f"({', '.join(str(row[key]) for key in _NAMING_COLUMNS if row.get(key))}) at {when}"

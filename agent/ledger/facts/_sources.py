"""Which imported file gave which facts, so that one can be withdrawn and the others stay.

A fact that no standing import lists came some other way: live, by hand, or from an import of
release 0.1.0. Where it came both ways, it is listed under `OTHER` as well.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from sqlalchemy import (
    ColumnCollection,
    ColumnElement,
    Connection,
    func,
    insert,
    or_,
    select,
    update,
)

from agent.ledger.arrays import Interval
from agent.ledger.batch import Batch
from agent.ledger.database import insert_rows
from agent.ledger.facts._given_runs import (
    ALL_BUT,
    Pairs,
    as_columns,
    as_pairs,
    joined,
    not_its,
    without,
)
from agent.ledger.facts.blocks import pack, unpack
from agent.ledger.facts.readings import Readings
from agent.ledger.tables import events, given_items, given_readings, imports, incidents, set_aside

OTHER = 0
Kind = Literal["event", "set_aside", "incident", "note"]

KEYS: dict[Kind, ColumnElement[str]] = {
    "event": events.c.digest,
    "set_aside": set_aside.c.digest,
    "incident": func.printf("%d %s %s", *incidents.c["time_ms", "rule", "message"]),
}
STANDING = select(imports.c.number).where(imports.c.withdrawal.is_(None))
_READINGS_A_ROW = 20_000
_KEYS_AT_ONCE = 5000


class Import(NamedTuple):
    number: int
    file: str
    sha256: str
    imported_ms: int
    withdrawal: str | None  # JSON


class Extent(NamedTuple):
    """What one import gave, whether or not the ledger had it before."""

    readings: int
    events: int
    first_ms: int | None
    last_ms: int | None


def enter(connection: Connection, file: str, sha256: str, now_ms: int) -> int:
    """The number of the standing import of that content, which is made if there is none."""
    number = connection.scalar(STANDING.where(imports.c.sha256 == sha256))
    row = {"file": file, "sha256": sha256, "imported_ms": now_ms}
    return int(number or connection.execute(insert(imports), row).lastrowid)


def listed(connection: Connection) -> list[Import]:
    return [Import(*row) for row in connection.execute(select(imports).order_by(imports.c.number))]


def extents(connection: Connection) -> dict[int, Extent]:
    run, item = given_readings.c, given_items.c
    of_runs = select(
        run.source, func.sum(run.readings), func.min(run.first_ms), func.max(run.last_ms)
    ).group_by(run.source)
    of_events = select(item.source, func.count(), func.min(item.time_ms), func.max(item.time_ms))
    of_events = of_events.where(item.kind == "event").group_by(item.source)
    found = {
        source: Extent(count, 0, first_ms, last_ms)
        for source, count, first_ms, last_ms in connection.execute(of_runs)
    }
    for source, count, *times in connection.execute(of_events):
        known = found.get(source, Extent(0, 0, None, None))
        times += filter(None, (known.first_ms, known.last_ms))
        found[source] = Extent(known.readings, count, min(times), max(times))
    return found


def first_identities(connection: Connection, prefix: str) -> dict[int, str]:
    """By standing import, the lowest id with that prefix among the events that it gave."""
    item = given_items.c
    query = select(item.source, func.min(events.c.identity)).where(
        item.kind == "event",
        item.source.in_(STANDING),
        item.key == events.c.digest,
        events.c.identity.startswith(prefix),
    )
    return dict(connection.execute(query.group_by(item.source)).all())


def events_of_later_files(connection: Connection, sha256: str) -> set[str]:
    """The digests of the events of standing imports whose files first came after that one did."""
    every = listed(connection)
    files = list(dict.fromkeys(each.sha256 for each in every))
    later = set(files[files.index(sha256) + 1 :] if sha256 in files else ())
    numbers = [each.number for each in every if each.sha256 in later and not each.withdrawal]
    item = given_items.c
    query = select(item.key).where(item.kind == "event", item.source.in_(numbers))
    return set(connection.scalars(query))


def importer_of_rejected(connection: Connection) -> dict[str, int]:
    """The standing import behind each set-aside message that has one, by its digest."""
    item = given_items.c
    query = select(item.key, func.min(item.source)).where(item.kind == "set_aside", _stands(item))
    return {key: source for key, source in connection.execute(query.group_by(item.key)) if source}


def note_items(connection: Connection, batch: Batch) -> None:
    """List a batch's events, set-aside messages and incidents. Call it before they are stored."""
    source = batch.source or OTHER
    _note_items(connection, source, "event", {each.digest: each.time for each in batch.events})
    _note_items(connection, source, "set_aside", {each.digest: None for each in batch.set_aside})
    texts = ("{} {} {}".format(*each) for each in batch.incidents)
    _note_items(connection, source, "incident", dict.fromkeys(texts))


def note_key(connection: Connection, source: int, key: str) -> None:
    """List a note that the import has written."""
    insert_rows(connection, given_items, [("note", key, source, None, None)], new_only=True)


def note_readings(
    connection: Connection, source: int | None, series: str, given: Pairs, added: Pairs
) -> None:
    """List the distinct readings that a source gave, of which `added` were new to the ledger."""
    repeated = without(given, added) if len(given) > len(added) else given[:0]
    if source is None and not len(repeated):
        return
    by_source = standing_readings(connection, series, given)
    imported = joined(pairs for number, pairs in by_source if number != OTHER)
    if source is None:
        also_other = repeated[np.isin(repeated, imported)]
    else:
        also_other = without(repeated, imported)
        own = joined(pairs for number, pairs in by_source if number == source)
        _insert_readings(connection, source, series, without(given, own))
    known = joined(pairs for number, pairs in by_source if number == OTHER)
    _insert_readings(connection, OTHER, series, without(also_other, known))


def standing_readings(connection: Connection, series: str, near: Pairs) -> list[tuple[int, Pairs]]:
    """The listed readings that stand, by source, over the time of those sorted readings."""
    run, start_ms, end_ms = given_readings.c, int(near[0].real), int(near[-1].real)
    overlap = run.series == series, run.last_ms >= start_ms, run.first_ms <= end_ms
    query = select(run.source, run.first_ms, run.last_ms, run.data).where(*overlap, _stands(run))
    return [
        (
            source,
            _run_readings(connection, series, first_ms, data, (start_ms, min(last_ms, end_ms))),
        )
        for source, first_ms, last_ms, data in connection.execute(query).all()
    ]


def written_out(connection: Connection, source: int) -> Iterator[tuple[str, Pairs]]:
    """The runs that a source gave, with their series. Each is now stored whole, for the record."""
    run = given_readings.c
    for row_id in connection.scalars(select(run.id).where(run.source == source)).all():
        query = select(run.series, run.first_ms, run.last_ms, run.data).where(run.id == row_id)
        series, first_ms, last_ms, data = connection.execute(query).one()
        given = _run_readings(connection, series, first_ms, data, (first_ms, last_ms))
        if data.startswith(ALL_BUT):
            data = pack(*as_columns(given))
            connection.execute(update(given_readings).where(run.id == row_id).values(data=data))
        yield series, given


def standing_keys(kind: Kind) -> ColumnElement[bool]:
    """The condition for the items of that kind that some standing source gave."""
    return (given_items.c.kind == kind) & _stands(given_items.c)


def _stands(columns: ColumnCollection[str, Any]) -> ColumnElement[bool]:
    return or_(columns.source == OTHER, columns.source.in_(STANDING))


def _run_readings(
    connection: Connection, series: str, first_ms: int, data: bytes, during: Interval
) -> Pairs:
    """A listed run's readings: at least those of that time, which ends within the run."""
    if not data.startswith(ALL_BUT):
        return as_pairs(*unpack(first_ms, data))
    held = Readings(connection).load(series, max(first_ms, during[0]), during[1] + 1)
    return without(as_pairs(*held), not_its(first_ms, data))


def _insert_readings(connection: Connection, source: int, series: str, pairs: Pairs) -> None:
    for start in range(0, len(pairs), _READINGS_A_ROW):
        times, values = as_columns(pairs[start : start + _READINGS_A_ROW])
        first_ms, last_ms = int(times[0]), int(times[-1])
        is_alone = Readings(connection).count(series, (first_ms, last_ms)) == len(times)
        data = ALL_BUT if is_alone else pack(times, values)
        row = None, source, series, first_ms, last_ms, len(times), data
        insert_rows(connection, given_readings, [row])


def _note_items(
    connection: Connection, source: int, kind: Kind, times: Mapping[str, int | None]
) -> None:
    keys, item = list(times), given_items.c
    for start in range(0, len(keys), _KEYS_AT_ONCE):
        some = keys[start : start + _KEYS_AT_ONCE]
        query = select(item.key).where(item.kind == kind, item.key.in_(some))
        imported = set(connection.scalars(query.where(item.source.in_(STANDING))))
        rows = [(kind, key, OTHER, times[key], None) for key in imported]
        if source != OTHER:
            stored = set(connection.scalars(select(KEYS[kind]).where(KEYS[kind].in_(some))))
            # What a withdrawn file left for a correction to name did not come another way.
            left = set(connection.scalars(query.where(item.removed.is_(None))))
            rows = [(kind, key, OTHER, times[key], None) for key in stored - imported - left]
            rows += [(kind, key, source, times[key], None) for key in some]
        insert_rows(connection, given_items, rows, new_only=True)

"""Withdrawing an import: its facts leave the figures, and stay on record beside the ledger.

The chain gets a link that says who did it and why, with the tallies of what left and a digest of
the record. Nothing that derives figures needs to know of withdrawals.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection, Table, delete, select, update

from agent.ledger import settling, stale
from agent.ledger.database import insert_rows
from agent.ledger.facts import _sources, archived, chain, event_log
from agent.ledger.facts._given_runs import as_columns, joined, without
from agent.ledger.facts._sources import KEYS, Import, Kind
from agent.ledger.facts.readings import Readings
from agent.ledger.facts.tallies import EVENTS, Tallies
from agent.ledger.tables import (
    events,
    given_items,
    given_readings,
    imports,
    incidents,
    notes,
    set_aside,
)

_TABLES: dict[Kind, Table] = {
    "event": events,
    "set_aside": set_aside,
    "incident": incidents,
    "note": notes,
}


class Withdrawal(NamedTuple):
    time_ms: int
    by: str
    note: str
    readings: int  # that left the figures: no other source gave them
    events: int


def withdrawal_of(entry: Import) -> Withdrawal | None:
    return Withdrawal(**json.loads(entry.withdrawal)) if entry.withdrawal else None


def withdraw(connection: Connection, entry: Import, now_ms: int, by: str, note: str) -> Withdrawal:
    archived.require(connection)
    while settling.file_facts(connection):  # a live reading that repeats the file's must be listed
        pass
    if span := settling.span(connection):
        stale.mark(connection, stale.SLICES, [span])  # days that become empty have changed too
    its_row = update(imports).where(imports.c.number == entry.number)
    connection.execute(its_row.values(withdrawal=""))
    removed = Tallies()
    _remove_readings(connection, entry.number, removed)
    for kind in _TABLES:
        _remove_items(connection, entry.number, kind, removed)
    event_count = sum(removed.count(key) for key in removed if key[1] == EVENTS)
    reading_count = sum(map(removed.count, removed)) - event_count
    done = Withdrawal(now_ms, by, note, reading_count, event_count)
    entry = entry._replace(withdrawal=json.dumps(done._asdict()))
    connection.execute(its_row.values(withdrawal=entry.withdrawal))
    link = {"import": _on_record(connection, entry), "removed": list(removed.rows())}
    chain.append(connection, "withdrawal", link)
    settling.forget_derived(connection)
    return done


def on_record(connection: Connection) -> Iterator[dict[str, object]]:
    """Each withdrawn import as its link in the chain must give it."""
    for entry in _sources.listed(connection):
        if entry.withdrawal is not None:
            yield _on_record(connection, entry)


def uncounted(connection: Connection) -> tuple[int, int]:
    """How many readings and events are on record only, since their file is withdrawn."""
    latest = {each.sha256: each for each in _sources.listed(connection)}
    done = [each for each in map(withdrawal_of, latest.values()) if each]
    return sum(each.readings for each in done), sum(each.events for each in done)


def _on_record(connection: Connection, entry: Import) -> dict[str, object]:
    digest, item = hashlib.sha256(), given_items.c
    runs = select(*given_readings.c["series", "first_ms", "data"]).order_by(given_readings.c.id)
    for series, first_ms, data in connection.execute(
        runs.where(given_readings.c.source == entry.number)
    ):
        digest.update(json.dumps([series, first_ms, len(data)]).encode() + data)
    items = select(*item["kind", "key", "removed"]).where(item.source == entry.number)
    for row in connection.execute(items.order_by(item.kind, item.key)):
        digest.update(json.dumps(list(row)).encode())
    withdrawal = json.loads(entry.withdrawal or "{}")
    return {**entry._asdict(), "withdrawal": withdrawal, "facts_sha256": digest.hexdigest()}


def _remove_readings(connection: Connection, number: int, removed: Tallies) -> None:
    readings = Readings(connection)
    for series, given in _sources.written_out(connection, number):
        standing = _sources.standing_readings(connection, series, given)
        staying = (pairs for _, pairs in standing)
        leaving = as_columns(without(given, joined(staying)))
        removed.add_readings(series, *readings.remove(series, *leaving))


def _remove_items(connection: Connection, number: int, kind: Kind, removed: Tallies) -> None:
    """Remove those that only withdrawn imports gave, and keep each row's text in the record."""
    table, item = _TABLES[kind], given_items.c
    key = notes.c.key if kind == "note" else KEYS[kind]
    standing = select(item.key).where(_sources.standing_keys(kind))
    unremoved = select(item.key).where(item.kind == kind, item.removed.is_(None))
    removed_before = select(item.key).where(item.kind == kind, item.removed.is_not(None))
    own = select(item.key).where(item.kind == kind, item.source == number)
    chosen = key.in_(own) | (key.in_(unremoved) & key.not_in(removed_before))
    rows = connection.execute(select(key.label("given"), table).where(chosen, key.not_in(standing)))
    leaving = {row.given: row[1:] for row in rows}
    if kind == "event":
        for digest in _replaced_by_others(connection, set(leaving)):
            del leaving[digest]
    for name, row in leaving.items():
        if kind == "event":
            removed.add_rows(event_log.tallies(connection, key == name).rows())
            # The change trackers' triggers fire on this column, and not on a deletion.
            connection.execute(update(events).where(key == name).values(in_force=False))
        connection.execute(delete(table).where(key == name))
        kept = kind, name, number, None, json.dumps(row, default=bytes.hex)
        insert_rows(connection, given_items, [kept], new_only=True)
        its = item.kind == kind, item.key == name, item.source == number
        connection.execute(update(given_items).where(*its).values(removed=kept[-1]))


def _replaced_by_others(connection: Connection, leaving: set[str]) -> set[str]:
    """Those of the events that a correction from elsewhere names. They stay, out of force."""
    versions = connection.execute(select(*events.c["digest", "identity", "replaces"])).all()
    staying: set[str] = set()
    while True:
        gone = leaving - staying
        named = {each.replaces for each in versions if each.digest not in gone}
        more = {each.digest for each in versions if each.digest in gone and each.identity in named}
        if not more:
            return staying
        staying |= more

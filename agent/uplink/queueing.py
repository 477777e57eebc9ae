"""Putting in the outbox what differs from what was sent. Only stale years are read again."""

import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import metadata
from itertools import groupby

from sqlalchemy import Connection, delete, func, select

from agent.checks.audit import findings_of
from agent.ledger._changes import across_legs, take_changed
from agent.ledger.accounts import read_accounts
from agent.ledger.arrays import Interval
from agent.ledger.book import Ledger
from agent.ledger.database import insert_rows
from agent.ledger.facts import event_log
from agent.ledger.notes import read_note, write_note
from agent.ledger.settling import span
from agent.outbox.queue import IS_WAITING, OutboxItem, close, post, read_item
from agent.outbox.tables import outbox
from agent.reports.inputs import _ice_positions
from agent.uplink.records import day_sheets, particulars_of
from agent.uplink.tables import shore_changes, shore_sent
from schemas.events._charters import CHARTER_TYPES
from schemas.ship import ShipFile
from schemas.shore import (
    PARTICULARS,
    Dispatch,
    Receipt,
    Record,
    bundle_of,
    bundled,
    digest,
    joint_digest,
    pack,
    unpack,
)
from schemas.times import END_OF_TIME_MS, Period, to_datetime

TRANSPORT = "shore"
PAYLOAD = "dispatch"

_RECIPIENT = "the office"
_HEARTBEAT = "call"  # as stored in the outbox
_IN_DOUBT = "?"  # equals no digest, so the record is sent again, or withdrawn
_SETTLE_STEP_S = 0.5
_WAITING = select(outbox.c.id).where(IS_WAITING, outbox.c.transport == TRANSPORT)


def post_changes(ledger: Ledger, stopping: Callable[[], bool] = lambda: False) -> None:
    """Queue the records that have changed. Intake waits only while a month's are written."""
    while not ledger.settle(_SETTLE_STEP_S):
        if stopping():
            return
    with ledger.database.writing() as connection:
        take_changes(connection, ledger.ship)
        years = stale_years(connection)
    _post_differences(ledger, PARTICULARS, {PARTICULARS: particulars_of(ledger.ship)})
    for year in sorted(years, reverse=True):
        if stopping():
            return
        with ledger.settled() as (connection, ship):
            accounts = read_accounts(connection, ship, Period.of_year(year))
            findings = findings_of(connection, accounts) if accounts.legs else ()
            in_ice = _ice_positions(connection, accounts)
        accounts = replace(accounts, findings=findings, ice_positions=in_ice)
        _post_differences(ledger, f"{year}-", day_sheets(accounts))
        with ledger.database.writing() as connection:
            mark_fresh(connection, year)


def post_call(ledger: Ledger, *, roll_call: bool) -> None:
    """Queue a heartbeat. With `roll_call` it asks what the office has where that differs."""
    with ledger.database.writing() as connection:
        bundles = bundled(sent_digests(connection)) if roll_call else None
        dispatch = Dispatch(
            imo=ledger.ship.ship.imo,
            nonce=secrets.token_hex(4),
            bundles=bundles and {name: joint_digest(its) for name, its in bundles.items()},
        )
        _take_back(connection, _HEARTBEAT)
        subject = "Check of the records ashore" if roll_call else "Contact with the office"
        _post(ledger, connection, _HEARTBEAT, subject, dispatch)


def apply_receipt(ledger: Ledger, receipt: Receipt) -> None:
    """Count on from the office's highest revision, and doubt each record that it has otherwise."""
    with ledger.database.reading() as connection:
        if receipt.highest_revision <= _revision(connection) and not receipt.differing:
            return
    with ledger.database.writing() as connection:
        highest = max(receipt.highest_revision, _revision(connection))
        write_note(connection, "shore_revision", str(highest))
        here, doubted = bundled(sent_digests(connection)), list[str]()
        for bundle, theirs in (receipt.differing or {}).items():
            ours = here.get(bundle, {})
            doubted += (name for name in {*ours, *theirs} if ours.get(name) != theirs.get(name))
        _note_sent(connection, dict.fromkeys(doubted, _IN_DOUBT))
        mark_stale(connection, {int(name[:4]) for name in doubted if name != PARTICULARS})


def sent_digests(connection: Connection, prefix: str = "") -> dict[str, str]:
    rows = connection.execute(
        select(shore_sent).where(shore_sent.c.name.between(prefix, f"{prefix}~"))
    )
    return {row.name: row.digest for row in rows}


def has_doubts(connection: Connection) -> bool:
    return connection.execute(select(shore_sent).filter_by(digest=_IN_DOUBT)).first() is not None


def items_waiting(connection: Connection) -> int:
    return len(connection.scalars(_WAITING).all())


def _post_differences(ledger: Ledger, prefix: str, bodies: Mapping[str, str]) -> None:
    with ledger.database.reading() as connection:
        sent = sent_digests(connection, prefix)
    now = {name: digest(body.encode()) for name, body in bodies.items()}
    differing = sorted(name for name in {*sent, *now} if sent.get(name) != now.get(name))
    for bundle, group in groupby(differing, bundle_of):
        names = list(group)
        with ledger.database.writing() as connection:
            revision = _revision(connection) + 1
            write_note(connection, "shore_revision", str(revision))
            records = _take_back(connection, bundle) | {
                name: Record(name=name, revision=revision, body=bodies.get(name)) for name in names
            }
            dispatch = Dispatch(
                imo=ledger.ship.ship.imo,
                nonce=secrets.token_hex(4),
                records=tuple(records.values()),
            )
            subject = "The ship's particulars" if bundle == PARTICULARS else f"Records of {bundle}"
            _post(ledger, connection, bundle, subject, dispatch)
            _note_sent(connection, {name: now.get(name) for name in names})


def _take_back(connection: Connection, bundle: str) -> dict[str, Record]:
    """Drop the bundle's waiting item and give its records, so that one item a month waits."""
    records: dict[str, Record] = {}
    for item_id in connection.scalars(_WAITING.where(outbox.c.key.like(f"{bundle} %"))).all():
        if item := read_item(connection, item_id):
            records |= {e.name: e for e in unpack(item.files[PAYLOAD], Dispatch).records}
        close(connection, item_id, "dropped")
    return records


def _post(
    ledger: Ledger, connection: Connection, bundle: str, subject: str, dispatch: Dispatch
) -> None:
    item = OutboxItem(f"{bundle} {secrets.token_hex(8)}", subject, "", {PAYLOAD: pack(dispatch)})
    post(connection, TRANSPORT, _RECIPIENT, item, ledger.clock())


def _note_sent(connection: Connection, digests: Mapping[str, str | None]) -> None:
    for name in digests:
        connection.execute(delete(shore_sent).filter_by(name=name))
    insert_rows(connection, shore_sent, [each for each in digests.items() if each[1]])


def _revision(connection: Connection) -> int:
    return int(read_note(connection, "shore_revision") or 0)


def take_changes(connection: Connection, ship: ShipFile) -> None:
    """Turn the changed days into stale years.

    Another ship file or release makes all stale, and so does an answer to a finding of any year.
    """
    years, facts = known_years(connection), span(connection)
    changes = [change for _, change in take_changed(connection, shore_changes)]
    answers = "".join(e.digest for e in event_log.receipts_in_force(connection, "acknowledgement"))
    terms = digest(f"{metadata.version('wakeledger')} {ship.model_dump_json()}{answers}".encode())
    if read_note(connection, "shore_terms") != terms or facts is None:
        write_note(connection, "shore_terms", terms)
        mark_stale(connection, years)
    else:
        stale = {year for year in years if year not in _years(facts)}
        for change in (*changes, (facts[1], facts[1])):
            stale.update(_years(across_legs(connection, ship, change, facts)))
        mark_stale(connection, stale)


def known_years(connection: Connection) -> list[int]:
    """The years with facts or charter events, and those of which something was sent."""
    names = shore_sent.c.name
    ends = [
        connection.scalar(select(pick(names)).where(names < PARTICULARS))
        for pick in (func.min, func.max)
    ]
    sent = range(int(ends[0][:4]), int(ends[1][:4]) + 1) if ends[0] and ends[1] else ()
    facts = span(connection)
    charters = event_log.in_force(connection, 0, END_OF_TIME_MS, CHARTER_TYPES) if facts else []
    of_charters = (to_datetime(each.time).year for each in charters)
    return sorted({*sent, *of_charters, *(_years(facts) if facts else ())})


def stale_years(connection: Connection) -> set[int]:
    return set(map(int, (read_note(connection, "shore_stale_years") or "").split()))


def mark_stale(connection: Connection, years: Iterable[int]) -> None:
    _note_stale(connection, stale_years(connection).union(years))


def mark_fresh(connection: Connection, year: int) -> None:
    _note_stale(connection, stale_years(connection) - {year})


def _note_stale(connection: Connection, years: set[int]) -> None:
    write_note(connection, "shore_stale_years", " ".join(map(str, sorted(years))))


def _years(during: Interval) -> range:
    return range(to_datetime(during[0]).year, to_datetime(during[1]).year + 1)

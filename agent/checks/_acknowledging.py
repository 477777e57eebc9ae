"""Making an acknowledgement: the finding is looked up, and noted as it stands."""

from collections.abc import Iterator, Mapping

from sqlalchemy import Connection

from agent.checks._answers import as_seen, is_touched_by
from agent.checks.audit import _all_of, _years_of
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.settling import span
from schemas.errors import WakeledgerError, quoted
from schemas.times import ALL_TIME, Period, iso


def with_finding_seen(
    ledger: Ledger,
    fields: Mapping[str, object],
    period: Period = ALL_TIME,
    known: int | None = None,
) -> dict[str, object]:
    """An acknowledgement's fields, with `seen`. An id that no finding has is an error.

    `period` is where the finding was read, in case it has no part in any calendar period.
    `known` is how many events the ledger then held: one since that bears on it is an error too.
    """
    if not fields.get("finding"):
        return dict(fields)
    name = str(fields["finding"]).strip().lower()
    unread = 0 if known is None else max(ledger.counts().events - known, 0)
    with ledger.settled() as (connection, ship):
        since = [each.event for each in event_log.latest_receipts(connection, 0, unread)]
        for each in dict.fromkeys(_periods(connection, period)):
            for found in _all_of(connection, ship, each):
                if found.id != name:
                    continue
                if is_touched_by(connection, found, since):
                    raise WakeledgerError("finding: it has changed since it was read")
                noted: dict[str, object] = {"finding": name, "seen": as_seen(connection, found)}
                if found.acknowledged and found.answer and found.answer.note == fields.get("note"):
                    noted["time"] = fields.get("time") or iso(found.answer.time_ms)  # a repeat
                return {**fields, **noted}
    raise WakeledgerError(
        f"finding: no finding has the id {quoted(name)}; 'wakeledger findings' lists them"
    )


def _periods(connection: Connection, read_in: Period) -> Iterator[Period]:
    """The widest first, where a finding is seen whole."""
    yield from (ALL_TIME, read_in)
    first_ms, last_ms = span(connection) or (0, -1)
    years = _years_of(connection)
    yield from years
    for month in (Period.parse(f"{e.year}-{n:02}") for e in years for n in range(1, 13)):
        if first_ms < month.end_ms and month.start_ms <= last_ms:
            yield month

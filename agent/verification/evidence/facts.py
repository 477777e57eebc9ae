"""Writing the facts of some days into a pack, and loading them into another ledger."""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter
from sqlalchemy import Connection

from agent.ledger import settling
from agent.ledger.arrays import Interval
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.facts import _remarks, event_log, journal
from agent.ledger.signals import is_series_name
from agent.verification.difference import MismatchError
from agent.verification.evidence import contents
from agent.verification.playback import chunks, json_line, series_line
from schemas.events import EVENT_TYPES, Event, parse_event
from schemas.messages import event_topic
from schemas.ship import ShipFile
from schemas.times import DAY_MS, END_OF_TIME_MS, Period, iso, parse_time
from scores._bunkers import bearing_on_tanks

_LINES_AT_ONCE = 100
_READINGS_AT_ONCE = 200_000
_TimeMs = Annotated[int, Field(ge=0, lt=END_OF_TIME_MS)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class _Run(_Strict):
    series: str
    readings: Annotated[list[tuple[_TimeMs, float]], Field(min_length=1, max_length=10_000)]


class _SeriesLine(_Strict):
    topic: Literal["wakeledger/series"]
    payload: _Run


_Remark = TypeAdapter(tuple[Literal["set_aside", "incidents"], dict[str, _TimeMs | str]])


def other_event_days(
    connection: Connection, ship: ShipFile, during: Interval, annotations: Iterable[Event] = ()
) -> list[int]:
    """The days outside that time with an event that bears on it, or on another event of theirs."""
    start_ms, end_ms = during
    lasting = [name for name, model in EVENT_TYPES.items() if model.carries_over]
    events = event_log.in_force(connection, 0, start_ms, lasting)
    bunkers = event_log.in_force(connection, 0, END_OF_TIME_MS, ["bunker"])
    entries = event_log.entries(connection, end_ms - 1, end_ms)
    events += bearing_on_tanks([*bunkers, *entries], Period(0, end_ms, ""))
    times = [each.time for each in (*events, *event_log.entries(connection, start_ms, end_ms))]
    times += [each.time for each in annotations]
    for consumer in ship.consumers_by_id:
        last_ms = event_log.nearest(connection, "fuel_change", start_ms, -1, consumer=consumer)
        if last_ms is not None:
            times.append(last_ms)
    days: set[int] = set()
    seen: set[str] = set()
    pending = [during]
    while pending or times:
        new = {each // DAY_MS for each in times if not start_ms <= each < end_ms} - days
        days |= new
        pending += [(day * DAY_MS, (day + 1) * DAY_MS) for day in new]
        times = []
        for row in _event_rows(connection, pending):
            if row.identity not in seen:
                family = event_log.family(connection, row.identity)
                seen.update(each.identity for each in family)
                times += [each.time_ms for each in family]
        pending = []
    return sorted(days)


def fact_lines(
    connection: Connection, ship: ShipFile, statement: contents.Statement
) -> dict[str, Iterator[bytes]]:
    """The lines of each member that holds facts. `import` reads the first two as recordings."""
    during = _during(statement)
    others = [(day * DAY_MS, (day + 1) * DAY_MS) for day in statement.other_event_days]
    topic = event_topic(ship.ship.imo)
    return {
        contents.READINGS: (series_line(*each) for each in chunks(connection, during)),
        contents.EVENTS: (
            json_line(
                {"topic": topic, "payload": json.loads(row.body), "received": iso(row.received_ms)}
            )
            for row in _event_rows(connection, sorted([during, *others]))
        ),
        contents.REMARKS: map(json_line, _remarks.dump(connection)),
    }


def load_facts(ledger: Ledger, lines_of: Callable[[str], Iterable[bytes]]) -> int:
    """Load a pack's facts into an empty ledger. Returns the number of readings and events."""
    count = 0
    loaders = {
        contents.READINGS: _load_readings,
        contents.EVENTS: _load_events,
        contents.REMARKS: _load_remarks,
    }
    for name, load in loaders.items():
        lines, done = iter(lines_of(name)), 0
        while some := list(islice(lines, _LINES_AT_ONCE)):
            try:
                count += load(ledger, some)
            except (ValueError, TypeError, KeyError, RecursionError):
                place = f"lines {done + 1} to {done + len(some)}"
                raise MismatchError(f"{name} cannot be read in {place}") from None
            done += len(some)
    return count


def copy_facts(source: Connection, statement: contents.Statement, ledger: Ledger) -> None:
    """Give an empty ledger what `load_facts` would, without making text of the readings."""
    batch = Batch()
    for chunk in chunks(source, _during(statement)):
        batch._arrays(*chunk)
        if batch.reading_count >= _READINGS_AT_ONCE:
            _file(ledger, batch)
            batch = Batch()
    _file(ledger, batch)
    lines = fact_lines(source, ledger.ship, statement) | {contents.READINGS: iter(())}
    load_facts(ledger, lines.__getitem__)


def _during(statement: contents.Statement) -> Interval:
    return statement.days[0] * DAY_MS, statement.days[1] * DAY_MS


def _file(ledger: Ledger, batch: Batch) -> None:
    """Straight into blocks: a scratch ledger has no use for the journal."""
    with ledger.database.writing() as connection:
        settling.file_readings(connection, journal.columns_of(batch))


def _event_rows(connection: Connection, spans: Iterable[Interval]) -> Iterator[event_log.Receipt]:
    for during in spans:
        yield from event_log.receipts_during(connection, *during)


def _load_readings(ledger: Ledger, lines: list[bytes]) -> int:
    batch = Batch()
    for line in lines:
        run = _SeriesLine.model_validate_json(line).payload
        if not is_series_name(run.series):
            raise ValueError(run.series)
        times, values = batch.readings[run.series]
        times.extend([time_ms for time_ms, _ in run.readings])
        values.extend([value for _, value in run.readings])
    _file(ledger, batch)
    return batch.reading_count


def _load_events(ledger: Ledger, lines: list[bytes]) -> int:
    rows = []
    for fields in map(json.loads, lines):
        event = parse_event(fields["payload"])
        if (fields["topic"], len(fields)) != (event_topic(ledger.ship.ship.imo), 3):
            raise ValueError(fields["topic"])
        rows.append((event, parse_time(fields["received"])))
    with ledger.database.writing() as connection:
        event_log.restore(connection, rows)
    return len(rows)


def _load_remarks(ledger: Ledger, lines: list[bytes]) -> int:
    with ledger.database.writing() as connection:
        for name, fields in map(_Remark.validate_json, lines):
            _remarks.restore(connection, name, fields)
    return 0

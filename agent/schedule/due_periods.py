"""The periods that are due for a review: those newly over, and those that the facts have changed.

Finding them reads no period's accounts.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, insert, select

from agent.ledger import settling
from agent.ledger._changes import (
    across_gaps,
    holds_anything,
    open_estimates,
    take_changed,
    through_curve,
    to_soundings,
)
from agent.ledger.arrays import Interval
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.reports import register
from agent.reports.tables import changed_days, reviewed_periods
from agent.system.locks import sole_use
from schemas.events import EVENT_TYPES, Bunker, Entry
from schemas.events._charters import reference_key
from schemas.ship import ShipFile
from schemas.ship.reports import Frequency, Schedule
from schemas.times import DAY_MS, END_OF_TIME_MS, HOUR_MS, Period, day_start_ms, to_datetime

GRACE_MS = HOUR_MS
"""How long after a period's end, by the clock, its last readings are still awaited."""

_WITHOUT_BEARING = {"backup", "broker", "imports", "inputs", "reports", "schedules"}


class DuePeriod(NamedTuple):
    """One kind of report for one period, or for each arrival in it."""

    kind: str
    every: Frequency
    period: Period
    schedules: tuple[Schedule, ...]
    facts_have_passed: bool  # if not, only the clock says that the period is over
    terms: str

    def schedules_for(self, end_ms: int) -> tuple[Schedule, ...]:
        return tuple(s for s in self.schedules if not s.since or day_start_ms(s.since) < end_ms)


class Reach(NamedTuple):
    """Where a new fact could change what was read."""

    start_ms: int
    end_ms: int
    legs_start_ms: int
    legs_end_ms: int


def schedules_of(ship: ShipFile) -> tuple[Schedule, ...]:
    if ship.schedules is not None:
        return ship.schedules
    return (
        Schedule(every="arrival", kind="voyage"),
        Schedule(every="month", kind="mrv"),
        Schedule(every="year", kind="mrv"),
    )


def sole_reviewer(ledger: Ledger, patience_s: float) -> AbstractContextManager[int]:
    """The lock to hold from `due_periods` until the last `mark_reviewed`."""
    refusal = "another process is issuing reports: try again when it has finished"
    return sole_use(ledger.folder / "reports.lock", refusal, patience_s)


def settings_digest(ship: ShipFile) -> str:
    return hashlib.sha256(ship.model_dump_json(exclude=_WITHOUT_BEARING).encode()).hexdigest()


def due_periods(ledger: Ledger) -> list[DuePeriod]:
    """The periods to review, oldest first. Only facts make one, so a wrong clock cannot."""
    with ledger.settled() as (connection, ship):
        items = list(_candidates(connection, ship, ledger.clock()))
    reopen_changed_periods(ledger)
    with ledger.database.reading() as connection:
        done = {row[:4] for row in connection.execute(select(reviewed_periods))}
    due = (each for each in items if _review_key(each) not in done)
    return sorted(due, key=lambda each: (each.period.end_ms, each.every != "arrival"))


def mark_reviewed(ledger: Ledger, item: DuePeriod, reach: Reach) -> None:
    """Note that the period's reports are up to date."""
    with ledger.database.writing() as connection:
        connection.execute(
            insert(reviewed_periods).prefix_with("OR REPLACE").values((*_review_key(item), *reach))
        )


def _review_key(item: DuePeriod) -> tuple[str, str, str, str]:
    return item.kind, item.every, item.period.name, item.terms


def _candidates(connection: Connection, ship: ShipFile, now_ms: int) -> Iterator[DuePeriod]:
    first_ms, last_ms = span = settling.span(connection) or (0, 0)
    settings, lapsed = settings_digest(ship)[:16], lapsed_estimates(connection, ship, last_ms)
    alike: dict[tuple[str, Frequency], list[Schedule]] = defaultdict(list)
    for schedule in schedules_of(ship):
        if schedule.kind != "charter":
            alike[schedule.kind, schedule.every].append(schedule)
    yield from _charters(connection, ship, span, now_ms)
    for (kind, every), schedules in alike.items():
        since = [str(each.since) for each in schedules]
        if every == "arrival":
            found = _months_of_arrivals(connection, span)
        else:
            found = _periods_that_are_over(connection, kind, every, span, now_ms)
        for period in found:
            gaps = sum(start < period.end_ms and period.start_ms < end for start, end in lapsed)
            covered = max(first_ms, period.start_ms), min(last_ms, period.end_ms)
            terms = repr((settings, since, gaps, None if every == "arrival" else covered))
            passed = every == "arrival" or last_ms >= period.end_ms
            item = DuePeriod(kind, every, period, tuple(schedules), passed, terms)
            if item.schedules_for(period.end_ms):
                yield item


def _charters(
    connection: Connection, ship: ShipFile, span: Interval, now_ms: int
) -> Iterator[DuePeriod]:
    """One item for each charter that may have a statement due. Its period is what is over of it."""
    wanted = [each for each in schedules_of(ship) if each.kind == "charter"]
    over_ms = max(span[1], now_ms - GRACE_MS)
    if not wanted:
        return
    from agent.reports._charters import read_hire  # which loads the checks and the reports' model

    for charter in read_hire(connection).charters:
        its = tuple(e for e in wanted if not e.charter or reference_key(e.charter) == charter.key)
        ends = [end_ms for _, end_ms in charter.spans if end_ms <= over_ms]
        for every in {each.every for each in its}:
            if every == "arrival":
                calls = (
                    event_log.nearest(connection, name, END_OF_TIME_MS, -1)
                    for name in ("arrival", "departure")
                )
                ends += filter(None, calls)
            else:
                last = period_at(every, max(span[1] - 1, 0))
                ends.append(last.end_ms if last.end_ms <= over_ms else last.start_ms)
        end_ms = min(max(ends, default=0), charter.end_ms)
        billed_ms = charter.sent[-1].time if charter.sent else charter.start_ms
        if its and (billed_ms < end_ms or charter.end_ms <= billed_ms):
            covered = max(span[0], charter.start_ms), min(span[1], end_ms)
            cadence = [(each.every, str(each.since)) for each in its]
            terms = repr((settings_digest(ship)[:16], cadence, charter.spans, end_ms, covered))
            period = Period(charter.start_ms, end_ms, charter.key)
            yield DuePeriod("charter", its[0].every, period, its, True, terms)


def _months_of_arrivals(connection: Connection, span: Interval) -> Iterator[Period]:
    """The months in which a voyage ends, or was reported to.

    An arrival at midnight belongs to the month that it ends. A departure ends a voyage too, if its
    arrival was forgotten.
    """
    times = [*filter(None, span), *register.span_of_voyages(connection)]
    for month in periods("month", min(times, default=1) - 1, max(times, default=0)):
        ends = (
            event_log.nearest(connection, name, month.start_ms + 1, 1)
            for name in ("arrival", "departure")
        )
        has_one = any(time_ms and time_ms <= month.end_ms for time_ms in ends)
        if has_one or register.has_voyages(connection, month):
            yield month


def _periods_that_are_over(
    connection: Connection, kind: str, every: Frequency, span: Interval, now_ms: int
) -> Iterator[Period]:
    """The ended periods of each year that holds anything, and any reported on voided facts."""
    over_ms = max(span[1], now_ms - GRACE_MS)
    found = {
        period.name: period
        for year in periods("year", *span)
        if holds_anything(connection, year)
        for period in periods(every, max(span[0], year.start_ms), min(span[1], year.end_ms))
    }
    for name in register.periods_reported(connection, kind) - found.keys():
        if (period := Period.parse(name)) == period_at(every, period.start_ms):
            found[name] = period
    return (each for each in found.values() if each.end_ms <= over_ms)


def period_at(every: Frequency, time_ms: int) -> Period:
    """The period that holds a time. A week runs from Monday, and arrivals go by the month."""
    day = to_datetime(time_ms).date()
    if every == "week":
        monday_ms = time_ms - time_ms % DAY_MS - day.weekday() * DAY_MS
        return Period.covering(monday_ms, monday_ms + 7 * DAY_MS)
    names = {"day": f"{day}", "quarter": f"{day:%Y}-Q{(day.month + 2) // 3}", "year": f"{day:%Y}"}
    return Period.parse(names.get(every) or f"{day:%Y-%m}")


def periods(every: Frequency, start_ms: int, end_ms: int) -> Iterator[Period]:
    """The periods that overlap that time, in order."""
    while start_ms < end_ms:
        period = period_at(every, start_ms)
        yield period
        start_ms = period.end_ms


def reopen_changed_periods(ledger: Ledger) -> None:
    """Forget the review of each period that a change since the last call can bear on."""
    with ledger.database.reading() as connection:
        if not connection.execute(select(changed_days).limit(1)).first():
            return
    with ledger.database.writing() as connection:
        for event_type, change in take_changed(connection, changed_days):
            reach = through_curve(connection, ledger.ship, change)
            touched = _touched(connection, ledger.ship, event_type, reach)
            connection.execute(delete(reviewed_periods).where(touched))


def lapsed_estimates(connection: Connection, ship: ShipFile, newest_ms: int) -> list[Interval]:
    """What was once estimated of each gap that is still open, and by now too long for that."""
    return [each for each in open_estimates(connection, ship) if each[1] < newest_ms]


def _touched(
    connection: Connection, ship: ShipFile, event_type: str, change: Interval
) -> ColumnElement[bool]:
    reviewed, model = reviewed_periods.c, EVENT_TYPES.get(event_type)
    if model is None or issubclass(model, Entry):
        start_ms, end_ms = to_soundings(connection, across_gaps(connection, ship, change))
    elif event_type == "sounding":
        start_ms, end_ms = to_soundings(connection, change, even_if_unpaired=True)
    elif model.carries_over:
        return reviewed.end_ms > to_soundings(connection, _to_first_entry(connection, change))[0]
    elif event_type in ("arrival", "departure"):
        return (reviewed.legs_start_ms <= change[1]) & (reviewed.legs_end_ms >= change[0])
    else:  # it holds from its time on, to the end of its leg at most
        return (reviewed.legs_start_ms <= change[1]) & (reviewed.end_ms > change[0])
    return (reviewed.start_ms < end_ms) & (reviewed.end_ms > start_ms)


def _to_first_entry(connection: Connection, change: Interval) -> Interval:
    """That time, widened to the first entry of each delivery note that is entered in it."""
    versions = event_log.history(connection, change[0], change[1] + 1, ["bunker"])
    notes = {each.bdn for each, _ in versions if isinstance(each, Bunker) and each.bdn}
    firsts = (event_log.nearest(connection, "bunker", 0, 1, bdn=note) for note in notes)
    return min([change[0], *(each for each in firsts if each is not None)]), change[1]

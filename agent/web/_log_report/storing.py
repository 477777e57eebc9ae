"""Storing a report whole or not at all, and once however often it is sent."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sqlalchemy import Connection

from agent.intake.entering import _ONE_AT_A_TIME, current_version, prepared
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.database import StorageError
from agent.ledger.facts import event_log
from agent.ledger.screening.traces import Sensors
from agent.web._log_report import periods
from agent.web._log_report.plan import Fields, Plan
from agent.web._log_report.sheet import Sheet
from agent.web.forms._slips import on_the_form
from agent.web.forms.labels import event_title
from agent.web.forms.plausibility import _of_the_clock, doubts
from agent.web.wording import when
from schemas.errors import WakeledgerError
from schemas.events import Event


class Outcome(NamedTuple):
    """Nothing is stored while there are faults or questions."""

    report: Event
    verb: str = ""
    figures: tuple[Event, ...] = ()
    faults: Mapping[str, str] = {}
    questions: tuple[str, ...] = ()


def store_report(
    ledger: Ledger, values: Fields, typed: Mapping[str, str], current: Event | None, by: str
) -> Outcome:
    """`values` are the fields of the report's own event. A fault in those is raised."""
    with _ONE_AT_A_TIME:
        report, is_new, asked = _report(ledger, {"entered_by": by} | values, current)
        if not is_new and current_version(ledger, report.identity).digest != report.digest:
            return Outcome(report, "Not entered, as it was corrected before")
        with ledger.settled() as (connection, ship):
            offset = typed.get("utc_offset") or None
            sheet = Sheet(connection, ship, report.type, report.time, offset, current, typed)
            plan = Plan(sheet, report.utc_offset)
        figures = list(_figures(ledger, plan, by))
        if plan.faults:
            return Outcome(report, faults=plan.faults)
        new = [report, *figures] if is_new else figures
        with ledger.filed() as connection:
            if is_new and not (current and current.time == report.time):
                asked += [*_of_the_clock(report, ledger.clock()), *_on_noon(connection, report)]
            asked += (doubt for each in new for doubt in doubts(connection, ledger.ship, each))
        asked += [*on_the_form(ledger.ship, typed, new, current), *plan.questions]
        if new and asked and typed.get("despite") != " ".join(asked):
            return Outcome(report, questions=tuple(asked))
        _store(ledger, new)
        verb = "Entered" if is_new and not current else "Corrected"
        return Outcome(report, verb if new else "Already in the ledger", tuple(figures))


def void_report(ledger: Ledger, report: Event, void: Fields) -> None:
    """Void a report with its figures, unless another report at that time shares them."""
    with _ONE_AT_A_TIME:
        first, is_new = prepared(ledger, void)
        with ledger.settled() as (connection, ship):
            is_alone = periods.reports_at(connection, report.time) == [report]
            figures = periods.figures_of(Sensors(connection, ship), report) if is_alone else []
        others = (
            prepared(ledger, void | {"replaces": e.identity, "id": f"{first.digest}-part{number}"})
            for number, e in enumerate(figures)
        )
        if is_new:
            _store(ledger, [first, *(event for event, is_too in others if is_too)])


def put_back(ledger: Ledger, void: Event, undoing: Fields) -> None:
    """Undo a void, and those of the figures that went with it."""
    with _ONE_AT_A_TIME:
        with ledger.filed() as connection:
            ids = f"{void.digest}-part", f"{void.digest}-part~"
            parts = [each.identity for each in event_log.receipts_by_id(connection, *ids)]
        found = [
            prepared(ledger, each)
            for each in (undoing, *(undoing | {"replaces": e} for e in parts))
        ]
        if found[0][1]:
            _store(ledger, [event for event, is_new in found if is_new])


def _store(ledger: Ledger, events: list[Event]) -> None:
    batch = Batch()
    batch.events.extend(events)
    ledger.store(batch)


def _report(ledger: Ledger, values: Fields, current: Event | None) -> tuple[Event, bool, list[str]]:
    """The report's own event, whether it is new, and what to ask about it."""
    report, is_new = prepared(ledger, values)
    if current:
        return report, is_new, []
    with ledger.filed() as connection:
        standing = periods.events_at(connection, report.time, report.type)
    told = f"{event_title(report.type)}, {when(report.time)}"
    if standing and is_new:
        asked = f"{told}, is already entered. This takes its place."
        return *prepared(ledger, values | {"replaces": standing[0].identity}), [asked]
    if not standing and not is_new and report.type == "noon":
        asked = f"{told}, was entered before and then moved to another time."
        return _anew(ledger, values, report), True, [asked]
    return report, is_new, []


def _figures(ledger: Ledger, plan: Plan, by: str) -> Iterator[Event]:
    """The plan's new events. What is wrong with one is added to its faults."""
    for name, planned in [] if plan.faults else plan.events:
        fields = planned | {"entered_by": by}
        try:
            event, is_new = prepared(ledger, fields)
            if is_new:
                yield event
            elif current_version(ledger, event.identity).digest != event.digest:
                yield _anew(ledger, fields, event)
        except StorageError:
            raise
        except WakeledgerError as error:
            about, _, cause = str(error).partition(": ")
            plan.faults["reason" if about == "note" else name] = cause or about


def _anew(ledger: Ledger, fields: Fields, earlier: Event) -> Event:
    """An event that says the same as one that has since been corrected to something else."""
    return prepared(ledger, fields | {"id": f"{earlier.digest}-{ledger.counts().events}"})[0]


def _on_noon(connection: Connection, report: Event) -> Iterator[str]:
    if report.type == "noon" and (
        twin := periods.noon_near(connection, report.time, report.replaces)
    ):
        yield f"There is already a noon report for that day, at {when(twin.time)}."

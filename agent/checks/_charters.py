"""Charter entries that do not fit each other, so that the wrong party may be billed."""

from collections.abc import Iterator

from agent.checks._statement_recipients import clashes
from agent.checks.context import CheckContext
from agent.checks.phrases import when
from agent.checks.rules import finding
from agent.ledger.facts import event_log
from schemas.errors import quoted
from schemas.events import Event
from schemas.events._charters import CHARTER_TYPES, CharterEnd, CharterStart, reference_key
from schemas.records import Finding
from schemas.times import END_OF_TIME_MS
from scores._charters.hire import Hire

_SLIPS = {
    "repeated": "{event} repeats {other}, which holds.",
    "no_delivery": "{event} follows no delivery, and is not used.",
    "no_redelivery": "{event} has no redelivery. The charter is taken to end at {other}.",
    "overlap": "{other} falls inside the charter that began with {event}. The later one pays.",
    "no_charter": "{event} lies outside every charter, and moves nothing.",
}


def check(case: CheckContext) -> Iterator[Finding]:
    hire = Hire(event_log.in_force(case.connection, 0, END_OF_TIME_MS, CHARTER_TYPES))
    for kind, event, other in hire.slips:
        ids = [each.identity for each in (event, other) if each]
        time_ms = max(each.time for each in (event, other) if each)
        message = _SLIPS[kind].format(event=_named(event), other=other and _named(other))
        rule = "off_hire_unused" if kind == "no_charter" else "charter_unclear"
        yield finding(rule, time_ms, time_ms, message, ids, cause=f"{kind} {' '.join(ids)}")
    for charter in hire.charters:
        if len(charter.charterers) > 1:
            message = f"Charter {quoted(charter.reference)} has two charterers, and no statement."
            time_ms, ids = charter.deliveries[-1].time, [e.identity for e in charter.deliveries]
            yield finding("charter_unclear", time_ms, time_ms, message, ids, cause=charter.key)
        for message in clashes(case.ship, hire, charter) if charter.deliveries else ():
            time_ms = max(case.facts[1] - 1, 0)
            yield finding("statement_withheld", time_ms, time_ms, message, cause=message)
    known = {each.key for each in hire.charters}
    for reference in {each.charter for each in case.ship.schedules or () if each.charter}:
        if reference_key(reference) not in known:
            message = f"A schedule names the charter {quoted(reference)}, which is not on record."
            time_ms = max(case.facts[1] - 1, 0)
            yield finding("charter_not_on_record", time_ms, time_ms, message, cause=reference)


def _named(event: Event) -> str:
    if isinstance(event, CharterStart | CharterEnd):
        what = "delivery" if isinstance(event, CharterStart) else "redelivery"
        return f"the {what} of {when(event.time)} ({quoted(event.charter)})"
    return f"the off-hire that ended {when(event.time)}"

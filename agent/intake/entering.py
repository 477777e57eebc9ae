"""Events that a person enters. A wrong one raises an error, where a message is set aside."""

import threading
from contextlib import suppress

from agent.intake.payloads import Unusable
from agent.intake.routes import Events, Receipt
from agent.intake.timestamp_check import TimestampCheck
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.facts.corrections import contenders
from schemas.errors import WakeledgerError, quoted
from schemas.events import Event
from schemas.events._overruling import overrules_readings
from schemas.times import DAY_MS, HOUR_MS, iso, parse_time, to_datetime

_ONE_AT_A_TIME = threading.RLock()  # a double click comes as two requests at once
_ANY_OFFSET: dict[str, object] = {"utc_offset": None}
_MOST_AHEAD_MS = DAY_MS  # of the gateway's clock, for a time that a person has confirmed


def enter_event(ledger: Ledger, fields: dict[str, object], by: str | None = None) -> Event:
    """Check and store one event, unless the ledger has it already, from whomever."""
    return _enter(ledger, fields, by, is_confirmed=False)


def _enter(ledger: Ledger, fields: dict[str, object], by: str | None, is_confirmed: bool) -> Event:
    """`is_confirmed` if the person was asked about a time in the future."""
    if by:
        fields = {"entered_by": by} | fields
    with _ONE_AT_A_TIME:
        event, is_new = prepared(ledger, fields)
        if is_new and "time" in fields and not (is_confirmed or event.is_annotation):
            _refuse_time(ledger, event.time, TimestampCheck(ledger.ship))
        if is_new:
            batch = Batch()
            batch.events.append(event)
            ledger.store(batch)
        return event


def prepared(ledger: Ledger, fields: dict[str, object]) -> tuple[Event, bool]:
    """The event to store and True, or the stored one that says the same and False.

    Its time is by default now or, for a correction, the original's. A correction may name any
    earlier version: it replaces the one that holds.
    """
    if fields.get("replaces") is not None:
        return _correction(ledger, fields)
    now_ms = ledger.clock()
    event = _checked(ledger, {"time": iso(now_ms - now_ms % 1000)} | fields)
    with ledger.filed() as connection:
        at_that_time = event_log.history(connection, event.time, event.time + 1)
    for stored, _ in sorted(at_that_time, key=lambda pair: not pair[1]):
        is_same = _content(stored) | _ANY_OFFSET == _content(event) | _ANY_OFFSET
        if is_same and event.id in (None, stored.id):
            current = current_version(ledger, stored.identity)
            if current.type == "void":  # to enter it again is to put it back
                link = {"replaces": stored.identity, "id": None}
                return _correction(ledger, _content(event) | fields | link)
            return stored, False
    return event, True


def _correction(ledger: Ledger, fields: dict[str, object]) -> tuple[Event, bool]:
    named = str(fields["replaces"])
    current = current_version(ledger, named)
    with ledger.filed() as connection:
        versions = event_log.family(connection, named)
    names_a_void = any(each.identity == named and each.type == "void" for each in versions)
    undoes = names_a_void and named == current.identity
    if fields.get("type") == "void" and not undoes and (names_a_void or current.type == "void"):
        return current, False
    defaults = (
        _content(current) if current.type == fields.get("type") else {"time": iso(current.time)}
    )
    if not overrules_readings(current):  # whose note is the reason that reports give
        defaults.pop("note", None)
    fields = defaults | fields | {"replaces": current.identity}
    event = _checked(ledger, fields)
    if not undoes and _content(event) == _content(current):
        return current, False
    if any(each.digest == event.digest for each in versions):  # it was entered once, and undone
        event = _checked(ledger, fields | {"id": f"{event.digest}-{len(versions)}"})
    return event, True


def _content(event: Event) -> dict[str, object]:
    return event.model_dump(mode="json", exclude={"id", "replaces", "entered_by"})


def _checked(ledger: Ledger, fields: dict[str, object]) -> Event:
    batch = Batch()
    try:
        Events(ledger.ship)(fields, Receipt(batch, ledger.clock(), False, _time_check(ledger)))
    except Unusable as why:
        time_ms = None
        with suppress(ValueError):
            time_ms = parse_time(fields.get("time"))
        if time_ms is not None and why.rule in ("future", "clock"):
            _refuse_time(ledger, time_ms, _time_check(ledger))
        raise WakeledgerError(str(why)) from None
    return batch.events[0]


def _time_check(ledger: Ledger) -> TimestampCheck:
    """The check of a typed time, since the crew's clock may be better than the gateway's."""
    check = TimestampCheck(ledger.ship)
    check.assume_behind(_MOST_AHEAD_MS - HOUR_MS)  # it allows an hour by itself
    return check


def _refuse_time(ledger: Ledger, time_ms: int, check: TimestampCheck) -> None:
    """Raise an objection in words for a person. The check's own are about a sensor's clock."""
    now_ms = ledger.clock()
    if not check.objection(time_ms, now_ms):
        return
    told, now = (f"{to_datetime(each):%Y-%m-%d %H:%M} UTC" for each in (time_ms, now_ms))
    if time_ms > now_ms:
        raise WakeledgerError(f"time: {told} is in the future. By this computer it is now {now}")
    raise WakeledgerError(f"time: {told} is before monitoring began. Check the year")


def current_version(ledger: Ledger, identity: str) -> Event:
    """The current version of the event with that id, which may be a void."""
    with ledger.filed() as connection:
        versions = event_log.family(connection, identity)
        if not any(each.identity == identity for each in versions):
            raise WakeledgerError(
                f"replaces: no event has the id {quoted(identity)}; 'wakeledger events' lists them"
            )
        return event_log.by_digest(connection, [(contenders(versions) or [*versions])[0].digest])[0]

"""The crew's answers to findings, and whether each still holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection

from agent.checks.phrases import the_event, when
from agent.checks.rules import finding
from agent.ledger.facts import event_log
from schemas.errors import quoted
from schemas.events import Acknowledgement, Event
from schemas.events._annotations import MOST_ENTRIES_SEEN, Seen
from schemas.records import Finding, _Answer
from schemas.times import DAY_MS

_SEVERITIES = ("info", "warning", "error")
_LEAST_GROWTH_MS = 7 * DAY_MS
_SAME_T, _SAME_SHARE = 0.05, 0.02
_TONNES_FOLLOW_THE_PERIOD = ("gap_missing",)  # they are taken at the period's mean rate
_OF_AMOUNTS = ("bunker", "sounding", "consumption", "fuel_change", "distance", "sensor_fault")


class _Given(NamedTuple):
    event: Acknowledgement
    received_ms: int


class Answers:
    """The acknowledgements in force, whenever they were given."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._given: dict[str, list[_Given]] = defaultdict(list)
        for receipt in event_log.receipts_in_force(connection, "acknowledgement"):
            if isinstance(event := receipt.event, Acknowledgement):
                self._given[event.finding].append(_Given(event, receipt.received_ms))

    def added_to(self, found: Finding) -> Finding:
        """The finding with the last answer that holds, or else the last that has lapsed."""
        answers = [
            _Answer(
                *(each.event.note, each.event.entered_by, each.event.time, each.event.identity),
                reopened=self._change(found, each),
            )
            for each in self._given.get(found.id, ())
        ]
        if not answers:
            return found
        return replace(found, answer=max(answers, key=lambda e: (not e.reopened, e.time_ms)))

    def unmatched(self, ids: Iterable[str]) -> set[str]:
        """The ids, other than those, that are answered and were never seen to be a finding's."""
        unseen = {name for name, its in self._given.items() if not any(e.event.seen for e in its)}
        return unseen.difference(ids)

    def to_nothing(self, ids: Iterable[str]) -> Iterator[Finding]:
        """A finding for each acknowledgement of those ids."""
        for event, _ in (each for name in sorted(ids) for each in self._given[name]):
            message = (
                f"{the_event(event)} closes nothing: no finding has the id "
                f"{quoted(event.finding)}. The id is wrong, or its finding has gone."
            )
            yield finding(
                "nothing_to_acknowledge", event.time, event.time, message, [event.identity]
            )

    def _change(self, found: Finding, given: _Given) -> str:
        """What has changed since that answer, if it no longer holds."""
        named = event_log.named_in_force(self._connection, found.facts)
        if seen := given.event.seen:
            return _change_from(seen, found, named) or _growth(found, seen.start, seen.end)
        then_ms = max(given.event.time, given.received_ms, found.start_ms)
        during = found.start_ms, min(found.end_ms, then_ms)
        for receipt in event_log.received_after(self._connection, given.received_ms, during):
            if _bears_on(self._connection, receipt.event, found, named):
                return f"{the_event(receipt.event)} has been entered since"
        return _growth(found, found.start_ms, then_ms)


def is_touched_by(connection: Connection, found: Finding, events: Iterable[Event]) -> bool:
    """Whether the finding rests on one of those events, or its tonnes could move with one."""
    named = event_log.named_in_force(connection, found.facts)
    return any(
        _bears_on(connection, each, found, named)
        for each in events
        if each in named or (event_log.start_ms(each) < found.end_ms and found.start_ms < each.time)
    )


def _bears_on(connection: Connection, event: Event, found: Finding, named: list[Event]) -> bool:
    if any(each.digest == event.digest for each in named):
        return True
    if not found.fuel_at_stake_t or event.type not in (*_OF_AMOUNTS, "void"):
        return False
    return any(each.type in _OF_AMOUNTS for each in event_log.family(connection, event.identity))


def as_seen(connection: Connection, found: Finding) -> dict[str, object]:
    """The field `seen` of an acknowledgement of that finding."""
    named = event_log.named_in_force(connection, found.facts)
    return Seen.model_construct(
        severity=found.severity,
        start=found.start_ms,
        end=found.end_ms,
        message=found.message[:2000],
        fuel_at_stake_t=found.fuel_at_stake_t,
        entries=tuple(each.digest for each in named[:MOST_ENTRIES_SEEN]),
    ).model_dump(mode="json")


def _change_from(seen: Seen, found: Finding, named: list[Event]) -> str:
    """How a finding differs from what was seen. It may be the part that lies in one period."""
    if _SEVERITIES.index(found.severity) > _SEVERITIES.index(seen.severity):
        return f"it has become {'an error' if found.severity == 'error' else 'a warning'}"
    if len(seen.entries) < MOST_ENTRIES_SEEN:
        for event in named:
            if event.digest not in seen.entries and (event.time <= seen.end or event.replaces):
                return f"{the_event(event)} has been entered or corrected since"
    was_t, is_t = seen.fuel_at_stake_t or 0, found.fuel_at_stake_t or 0
    if found.end_ms > seen.end or found.rule in _TONNES_FOLLOW_THE_PERIOD:
        return ""
    is_whole = (found.start_ms, found.end_ms) == (seen.start, seen.end)
    if abs(is_t - was_t) > max(_SAME_T, _SAME_SHARE * was_t) and is_whole:
        return f"the fuel at stake has gone from {was_t:,.2f} t to {is_t:,.2f} t"
    return ""


def _growth(found: Finding, start_ms: int, end_ms: int) -> str:
    """A lasting fault may go on for as long again as it had lasted, and for a week at least."""
    if found.end_ms - end_ms > max(end_ms - start_ms, _LEAST_GROWTH_MS):
        return f"it has gone on long past {when(end_ms)}"
    return ""

"""What the crew has declared against the instruments, and the findings that this answers."""

from collections.abc import Iterator

from agent.checks.context import CheckContext
from agent.checks.phrases import _sensors, lasting, the_event
from agent.checks.rules import finding
from agent.ledger._sensor_faults import is_about
from agent.ledger._time_set import TimeSet
from agent.ledger.facts import event_log
from agent.ledger.signals import Signal
from schemas.errors import quoted, suggestion
from schemas.events import Consumption, Distance, Entry, SensorFault
from schemas.events._overruling import overrules_readings
from schemas.records import Finding

_ABOUT_WHAT_IS_LEFT = {"gap_estimated", "gap_missing", "distance_gap"}


def check(case: CheckContext) -> Iterator[Finding]:
    for entry in _declarations(case, *case.during):
        signals = [each for each in case.sensors.signals if _overrules(entry, each)]
        span, facts = (entry.start, entry.time), [entry.identity]
        if isinstance(entry, SensorFault) and not signals:
            named = (
                f"the series {quoted(entry.series)}"
                if entry.series
                else case.ship.consumer_name(entry.consumer or "")
            )
            names = (each.series for each in case.sensors.signals)
            hint = f"; {suggestion(entry.series, names)}" if entry.series else "."
            message = f"{the_event(entry)} changes nothing: no readings are of {named}{hint}"
            yield finding("entry_unused", *span, message, facts)
            continue
        if isinstance(entry, Consumption):
            name = case.ship.consumer_name(entry.consumer)
            what = f"{entry.mass_t:,.3f} t {entry.fuel} holds over any meter of {name}"
            tonnes = entry.mass_t
        elif isinstance(entry, Distance):
            what, tonnes = f"{entry.distance_nm:,.1f} nm holds over speed and positions", 0.0
        else:
            what = f"the readings of the {_sensors(signals, case.ship)} are not used"
            tonnes = case.fuel_t({name for each in signals for name in each.consumers}, *span)
        by = f" by {entry.entered_by}" if entry.entered_by else ""
        message = f"For {lasting(entry.time - entry.start)}, {what}. Entered{by}: {entry.note}"
        yield finding("readings_overruled", *span, message, facts, fuel_at_stake_t=tonnes or None)


def unanswered(case: CheckContext, found: list[Finding]) -> list[Finding]:
    """The findings, less those on sensors that the crew has overruled for all of that time."""
    starts, ends = [each.start_ms for each in found], [each.end_ms for each in found]
    declarations = _declarations(case, min(starts), max(ends) + 1) if found else []
    if not declarations:
        return found
    overruled = {
        signal.name: TimeSet(
            (e.start, e.time) for e in declarations if _overrules(e, signal)
        ).padded(signal.max_gap_ms + 1)
        for signal in case.sensors.signals
    }

    def is_answered(each: Finding) -> bool:
        if not each.facts or each.rule in _ABOUT_WHAT_IS_LEFT:
            return False
        its_time = TimeSet([(each.start_ms, each.end_ms + 1)])
        return not any(its_time - overruled.get(name, TimeSet()) for name in each.facts)

    return [each for each in found if not is_answered(each)]


def _declarations(case: CheckContext, start_ms: int, end_ms: int) -> list[Entry]:
    return list(filter(overrules_readings, event_log.entries(case.connection, start_ms, end_ms)))


def _overrules(entry: Entry, signal: Signal) -> bool:
    if isinstance(entry, SensorFault):
        return is_about(entry, signal)
    if isinstance(entry, Consumption):
        is_its_fuel = signal.fuel in (None, entry.fuel) and signal.role != "grade"
        return signal.consumer == entry.consumer and is_its_fuel
    return not signal.consumer

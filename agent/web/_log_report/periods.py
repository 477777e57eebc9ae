"""The time that a report covers, and the events that hold its figures."""

from sqlalchemy import Connection

from agent.ledger.arrays import Interval
from agent.ledger.facts import event_log
from agent.ledger.screening.traces import Sensors
from agent.ledger.settling import span
from schemas._utc_offsets import offset_ms
from schemas.events import Consumption, Distance, Event
from schemas.times import DAY_MS, HOUR_MS, MINUTE_MS

REPORTS = ("noon", "arrival", "departure")
SAME_NOON_MS = 6 * HOUR_MS  # two noon reports this near are for one day, whatever the clocks did

Amount = Consumption | Distance


def reports_at(connection: Connection, time_ms: int) -> list[Event]:
    return event_log.in_force(connection, time_ms, time_ms + 1, REPORTS)


def events_at(connection: Connection, time_ms: int, kind: str) -> list[Event]:
    return event_log.in_force(connection, time_ms, time_ms + 1, [kind])


def has_noons(connection: Connection) -> bool:
    return event_log.nearest(connection, "noon", 0, 1) is not None


def previous_ms(connection: Connection, time_ms: int, but: Event | None = None) -> int | None:
    """The time of the last report before that time, leaving one out."""
    found = max(event_log.nearest(connection, kind, time_ms, -1) or 0 for kind in REPORTS)
    if but and found == but.time and len(reports_at(connection, found)) == 1:
        return previous_ms(connection, found)
    return found or None


def keeps_its_place(connection: Connection, report: Event, time_ms: int) -> bool:
    """Whether a report that is moved to that time still lies between the same two others."""
    first_ms, last_ms = sorted((report.time, time_ms))
    between = event_log.in_force(connection, first_ms, last_ms + 1, REPORTS)
    return time_ms == report.time or all(each.digest == report.digest for each in between)


def amounts_during(connection: Connection, during: Interval) -> list[Amount]:
    """The entered fuel and distance that overlap that time."""
    return [each for each in event_log.entries(connection, *during) if isinstance(each, Amount)]


def start_of(sensors: Sensors, kind: str, time_ms: int, current: Event | None) -> int | None:
    """Where a report at that time begins. None for a departure with nothing before it."""
    connection = sensors.connection
    held_ms = current.time if current and keeps_its_place(connection, current, time_ms) else time_ms
    if (own_ms := _stored_start(connection, held_ms)) and own_ms < time_ms:
        return own_ms
    last_ms = previous_ms(connection, time_ms, current)
    if entered_ms := _entered_up_to(sensors, min(time_ms, held_ms), last_ms or 0):
        return entered_ms
    if last_ms:
        return last_ms
    day_before_ms, facts = max(time_ms - DAY_MS, 0), span(connection)
    if facts and facts[0] < min(time_ms, held_ms) and (sensors.signals or kind == "departure"):
        return max(facts[0], day_before_ms)
    return None if kind == "departure" else day_before_ms


def figures_of(sensors: Sensors, report: Event) -> list[Event]:
    """The events that hold a stored report's figures."""
    connection, time_ms = sensors.connection, report.time
    kinds = ["sounding", *(("route", "cargo_change") if report.type == "noon" else ())]
    found = event_log.in_force(connection, time_ms, time_ms + 1, kinds)
    if (start_ms := start_of(sensors, report.type, time_ms, report)) is not None:
        found += (
            each
            for each in amounts_during(connection, (start_ms, time_ms))
            if start_ms <= each.start and each.time <= time_ms
            if len(inner := {each.start, each.time} - {start_ms, time_ms}) < 2
            if all(_is_change(connection, end_ms) for end_ms in inner)
        )
    return found


def due_noon(connection: Connection, now_ms: int, offset: str | None) -> int:
    """The last noon by ship's time, unless the reports have passed it or the next is near."""
    noon_ms = now_ms - (now_ms + offset_ms(offset) - 12 * HOUR_MS) % DAY_MS
    is_reported = (
        noon_near(connection, noon_ms) or (previous_ms(connection, now_ms + 1) or 0) > noon_ms
    )
    if is_reported or now_ms - noon_ms > DAY_MS - 2 * HOUR_MS or noon_ms < 0:
        return now_ms - now_ms % MINUTE_MS
    return noon_ms


def noon_near(connection: Connection, time_ms: int, but_id: str | None = None) -> Event | None:
    near = event_log.in_force(connection, time_ms - SAME_NOON_MS, time_ms + SAME_NOON_MS, ["noon"])
    return next((each for each in near if each.identity != but_id), None)


def missed_noon(during: Interval, offset: str | None) -> int | None:
    """The first noon by ship's time that lies well inside a report's period."""
    from_ms = during[0] + SAME_NOON_MS
    noon_ms = from_ms + -(from_ms + offset_ms(offset) - 12 * HOUR_MS) % DAY_MS
    return noon_ms if noon_ms <= during[1] - SAME_NOON_MS else None


def _stored_start(connection: Connection, time_ms: int) -> int | None:
    if not reports_at(connection, time_ms):
        return None
    ending = (e for e in amounts_during(connection, (time_ms - 1, time_ms)) if e.time == time_ms)
    return min((e.start for e in ending if not _is_change(connection, e.start)), default=None)


def _is_change(connection: Connection, time_ms: int) -> bool:
    """Whether a fuel is changed between two reports, which cuts their entries."""
    return bool(events_at(connection, time_ms, "fuel_change")) and not reports_at(
        connection, time_ms
    )


def _entered_up_to(sensors: Sensors, before_ms: int, since_ms: int) -> int | None:
    """How far a noon file or single entries have brought all consumers that have no sensor."""
    heard = {name for each in sensors.signals for name in each.consumers}
    ends = [
        event_log.nearest(sensors.connection, "consumption", before_ms, -1, consumer=name)
        for name in sensors.ship.consumers_by_id
        if name not in heard
    ]
    end_ms = min((each for each in ends if each and each >= since_ms), default=None)
    return None if end_ms is None or _is_change(sensors.connection, end_ms) else end_ms

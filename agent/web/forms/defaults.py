"""What a new form starts with: the time, and what the last leg makes likely."""

from typing import NamedTuple

from sqlalchemy import Connection

from agent.ledger._port_positions import PortPositions
from agent.ledger.facts import event_log
from agent.ledger.screening.traces import Sensors
from agent.web.forms.fields import own_fuels
from agent.web.track import track
from agent.web.wording import port_name, when
from schemas.events import EVENT_TYPES, Arrival, Departure, Entry, Event
from schemas.records import Cargo
from schemas.ship import ShipFile
from schemas.times import DAY_MS, HOUR_MS, MINUTE_MS
from scores.ports_of_call import stop_of


class Defaults(NamedTuple):
    values: dict[str, object]
    remark: str = ""  # where they come from, so that nobody takes a guess for a fact


def defaults_for(connection: Connection, ship: ShipFile, kind: str, now_ms: int) -> Defaults:
    time_ms = now_ms - now_ms % MINUTE_MS
    values: dict[str, object] = {"time": time_ms}
    if kind == "departure":
        return _departure(connection, ship, now_ms, values)
    if kind == "arrival":
        return _arrival(connection, ship, now_ms, values)
    last = last_before(connection, now_ms + 1, kind)
    if issubclass(EVENT_TYPES[kind], Entry):
        values["start"] = time_ms - DAY_MS
        if last and time_ms - 2 * DAY_MS < last.time < time_ms - HOUR_MS:
            values["start"] = last.time
    if kind == "bunker":
        call = last_before(connection, now_ms + 1, "arrival", "departure")
        values["port"] = call.port if isinstance(call, Arrival) else None
    if len(ship.consumers) == 1:
        values["consumer"] = ship.consumers[0].id
    if len(fuels := own_fuels(ship)) == 1 and kind != "fuel_change":
        values["fuel"] = fuels[0]
    return Defaults(values)


def last_before(connection: Connection, time_ms: int, *kinds: str, **fields: str) -> Event | None:
    """The last event in force of those types."""
    times = [event_log.nearest(connection, kind, time_ms, -1, **fields) for kind in kinds]
    if (last_ms := max(filter(None, times), default=None)) is None:
        return None
    return event_log.in_force(connection, last_ms, last_ms + 1, kinds)[-1]


def _departure(
    connection: Connection, ship: ShipFile, now_ms: int, values: dict[str, object]
) -> Defaults:
    call = last_before(connection, now_ms + 1, "arrival", "departure")
    port = call.port if isinstance(call, Arrival) else _port_here(connection, ship, now_ms)
    if isinstance(call, Arrival):
        values["next_port"] = call.next_port
    is_stop = isinstance(call, Arrival) and stop_of(call, ship)
    same_port = {"port": port} if port and not is_stop else {}
    like = last_before(connection, now_ms + 1, "departure", **same_port)
    if not isinstance(like, Departure):
        return Defaults(values | {"port": port})
    cargo = {name: getattr(like, name) for name in Cargo._fields}
    remark = f"The cargo is as it was from {port_name(like.port)} on {when(like.time)}. Check it."
    if all(each is None for each in cargo.values()):
        remark = ""
    return Defaults(values | cargo | {"port": port}, remark)


def _arrival(
    connection: Connection, ship: ShipFile, now_ms: int, values: dict[str, object]
) -> Defaults:
    if ship.ship.type in ("passenger", "cruise", "ro_pax"):
        values["purpose"] = "passengers"
    if port := _port_here(connection, ship, now_ms):
        return Defaults(values | {"port": port}, "The port follows from the ship’s position.")
    left = last_before(connection, now_ms + 1, "departure")
    if isinstance(left, Departure):
        routed = last_before(connection, now_ms + 1, "departure", "route") or left
        if port := vars(routed)["next_port"] or left.next_port:
            return Defaults(values | {"port": port}, "The port is the one that she was bound for.")
        earlier = last_before(connection, left.time, "departure", port=left.port)
        then_ms = earlier and event_log.nearest(connection, "arrival", earlier.time + 1, 1)
        if then_ms and isinstance(then := last_before(connection, then_ms + 1, "arrival"), Arrival):
            remark = f"The port is where the last voyage from {port_name(left.port)} went."
            return Defaults(values | {"port": then.port, "purpose": then.purpose}, remark)
    return Defaults(values)


def _port_here(connection: Connection, ship: ShipFile, now_ms: int) -> str | None:
    """The port at the ship's position, unless one under other rules is as likely."""
    sensors = Sensors(connection, ship)
    latest = track(sensors, now_ms - HOUR_MS, now_ms)
    if latest is None:
        return None
    candidates = PortPositions(connection, ship, sensors).candidates(latest.last_fix)
    return candidates[0].code if len(candidates) == 1 else None

"""Plausibility checks of an entry. The crew is asked about each doubt, and decides."""

from collections.abc import Iterator

from sqlalchemy import Connection

from agent.intake.entering import _MOST_AHEAD_MS
from agent.ledger.facts import event_log
from agent.web.forms.defaults import last_before
from agent.web.forms.labels import label_and_unit
from agent.web.forms.port_search import recent_ports
from agent.web.wording import port_name, when
from reporting.rounding import printed
from schemas._ports import Ports
from schemas.events import Arrival, Bunker, Departure, Event
from schemas.ship import ShipFile
from schemas.times import END_OF_TIME_MS, MINUTE_MS
from scores.transport_work import CARGO_FIELDS, cargo_unit

_CALLS = ("arrival", "departure")
_CLOCKS_DIFFER_MS = 2 * MINUTE_MS


def doubts(connection: Connection, ship: ShipFile, event: Event) -> list[str]:
    found = list(_of_amounts(ship, event))
    if isinstance(event, Arrival | Departure):
        found += _of_a_call(connection, ship, event)
    if isinstance(event, Bunker) and event.bdn:
        twin = last_before(connection, END_OF_TIME_MS, "bunker", bdn=event.bdn, fuel=event.fuel)
        if twin and twin.identity != event.replaces:
            found.append(f"Delivery note {event.bdn} is already entered, at {when(twin.time)}.")
    return found


def _of_the_clock(event: Event, now_ms: int) -> list[str]:
    """The words do not change as the clock runs, or the answer would not fit the question."""
    if event.time <= now_ms + _CLOCKS_DIFFER_MS or now_ms < event.time - _MOST_AHEAD_MS:
        return []  # further ahead, it is refused unless the gateway's clock is not set
    told = when(event.time, event.utc_offset)
    return [f"{told} is in the future. Check the date, the time and the ship’s time."]


def _of_amounts(ship: ShipFile, event: Event) -> Iterator[str]:
    fields, most_t = vars(event), ship.ship.deadweight_t
    for name in ("cargo_t", "deadweight_carried_t", "mass_t", "rob_t"):
        if abs(fields.get(name) or 0) > most_t:
            yield (
                f"{label_and_unit(name)[0]}: {printed(fields[name], 0)} t is more than the ship’s "
                f"deadweight, {printed(most_t, 0)} t."
            )
    needed = CARGO_FIELDS.get(cargo_unit(ship))
    amounts = (*CARGO_FIELDS.values(), "lane_m", "discharged_m3", "loaded_m3")
    if isinstance(event, Departure) and needed and all(fields[e] is None for e in amounts):
        yield "No cargo is given, so the voyage will have no EEOI. In ballast, enter 0."


def _of_a_call(connection: Connection, ship: ShipFile, event: Arrival | Departure) -> Iterator[str]:
    if not Ports(ship).get(event.port) and event.port not in recent_ports(connection):
        yield f"{event.port} is not in the list of ports, which lacks some. Check the code."
    last = last_before(connection, event.time + 1, *_CALLS)
    if last and last.identity == event.replaces:
        last = last_before(connection, last.time, *_CALLS)
    if isinstance(last, Arrival | Departure):
        told = f"{last.type} at {port_name(last.port)}, {when(last.time)}"
        if last.type == event.type:
            missing = "An arrival" if isinstance(event, Departure) else "A departure"
            yield f"The entry before it is the {told}. {missing} is missing in between."
        elif isinstance(event, Departure) and last.port != event.port:
            yield f"The last entry puts the ship in another port: the {told}."
    later_ms = event_log.nearest(connection, event.type, event.time + 1, 1)
    later = later_ms and last_before(connection, later_ms + 1, event.type)
    if later and later.identity != event.replaces:
        before = last_before(connection, later.time + 1, *set(_CALLS) - {event.type})
        if before is None or before.time < event.time:
            yield f"Another {event.type} follows it, at {when(later.time)}. Check the time."

"""Times, spans and sensors in the words of a finding."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from agent.ledger.signals import Signal
from reporting.rounding import printed
from schemas._ports import Ports
from schemas.events import Event
from schemas.records import Leg
from schemas.ship import ShipFile
from schemas.times import HOUR_MS, MINUTE_MS, to_datetime

_T = TypeVar("_T")
_ONE_FAULT_MS = 6 * HOUR_MS
_NOUNS = {
    "bunker": "bunkering",
    "noon": "noon report",
    "route": "entry of the last and next port",
    "co2_captured": "entry of CO2 captured",
    "charter_start": "delivery on charter",
    "charter_end": "redelivery",
    "off_hire": "off-hire",
}


def when(time_ms: int) -> str:
    return printed(to_datetime(time_ms))


def lasting(duration_ms: float) -> str:
    if duration_ms < HOUR_MS:
        return f"{max(1, round(duration_ms / MINUTE_MS))} min"
    return f"{duration_ms / HOUR_MS:,.1f} h"


def listed(words: Iterable[str]) -> str:
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} and {last}" if first else last


def sensor(signal: Signal, ship: ShipFile | None = None) -> str:
    """A signal's name in a finding, such as "HFO counter of Main engine (me)"."""
    role = "load" if signal.unit.base == "%" else signal.role
    words = [signal.fuel, "return" if signal.channel.line == "return" else None, role]
    owner = ship.consumer_name(signal.consumer) if ship and signal.consumer else signal.consumer
    return " ".join(filter(None, [*words, owner and f"of {owner}"]))


def _sensors(signals: Iterable[Signal], ship: ShipFile) -> str:
    return listed(sensor(each, ship) for each in signals)


def _port(code: str | None) -> str:
    """Its name, or its code if it is not listed."""
    return Ports().name(code) if code else "an unknown port"


def the_event(event: Event) -> str:
    noun, code = _NOUNS.get(event.type, event.type.replace("_", " ")), vars(event).get("port")
    return f"the {noun}{f' at {_port(code)}' if code else ''} of {when(event.time)}"


def the_leg(leg: Leg) -> str:
    if leg.kind == "port_stay":
        return f"The stay at {_port(leg.from_port)}"
    return (
        f"The voyage from {_port(leg.from_port)} to {_port(leg.to_port) if leg.to_port else 'sea'}"
    )


def clusters(
    items: Iterable[_T], span: Callable[[_T], tuple[int, int]], within_ms: int = _ONE_FAULT_MS
) -> list[tuple[int, int, list[_T]]]:
    """Groups of items that lie close in time, each with its start and its end."""
    found: list[tuple[int, int, list[_T]]] = []
    for item in sorted(items, key=span):
        start_ms, end_ms = span(item)
        if found and start_ms <= found[-1][1] + within_ms:
            found[-1][2].append(item)
            found[-1] = (found[-1][0], max(found[-1][1], end_ms), found[-1][2])
        else:
            found.append((start_ms, end_ms, [item]))
    return found

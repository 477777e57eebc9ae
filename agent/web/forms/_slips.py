"""Questions about slips in a form: a point for thousands, a form gone stale or sent again."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from agent.ledger._amounts import AmountReader
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.fuel_in_use import known_fuel
from agent.ledger.signals import max_fuel_kg_per_h
from agent.web.forms.entry_list import describe
from agent.web.forms.fields import _CARGO
from agent.web.forms.labels import label_and_unit
from agent.web.wording import when
from reporting.rounding import printed
from schemas.events import Bunker, Consumption, Distance, Event, Sounding
from schemas.ship import ShipFile
from schemas.times import HOUR_MS
from scores._stock import Stock

_POINT_FOR_THOUSANDS = re.compile(r"[-−]?[1-9]\d{0,2}\.\d{3}")
_MOST_FUEL_T, _MOST_FUEL_OF_DEADWEIGHT = 15_000, 0.25
_SUBJECT = ("consumer", "fuel", "service", "series", "charter")


def on_the_form(
    ship: ShipFile, typed: Mapping[str, str], new: Sequence[Event], current: Event | None
) -> Iterator[str]:
    """`new` are the events that the form would store, and `current` the one that it corrects."""
    texts = ("".join(each.split()) for each in typed.values())
    pointed = {float(e.lstrip("-−")): e for e in texts if _POINT_FOR_THOUSANDS.fullmatch(e)}
    for event in new:
        for name, value in vars(event).items():
            text = pointed.get(abs(value)) if isinstance(value, int | float) else None
            if text and 1000 * abs(value) <= _most(ship, event, name):
                label, unit = label_and_unit(name)
                read = f"{value:g} {unit}".strip()
                yield (
                    f"{label}: {text} is read as {read}. If the point marks thousands, "
                    f"type {text.replace('.', '')}."
                )
    is_stale = current and typed.get("version", current.digest) != current.digest
    if current and is_stale and any(each.replaces == current.identity for each in new):
        yield (
            f"{current.entered_by or 'Someone'} has corrected this since the form was opened: "
            f"{_told(current, ship)}. Yours takes its place whole. To keep both changes, open "
            "the entry again."
        )


def on_a_lone_entry(ledger: Ledger, event: Event, current: Event | None) -> list[str]:
    """About an entry that is no part of a noon report, an arrival or a departure."""
    with ledger.filed() as connection:
        others = event_log.in_force(connection, event.time, event.time + 1, [event.type])
    asked = [
        f"This is already entered: {_told(each, ledger.ship)}. If you mean to change it, open it "
        "under Entries."
        for each in others
        if not current and _is_twin(event, each)
    ]
    if isinstance(event, Sounding) and not _is_same_sounding(event, current):
        with ledger.settled() as (connection, ship):
            without = [each.digest for each in (*others, current) if each]
            stocks = AmountReader(connection, ship).stocks(event.time, without)
        asked += on_the_book(ship, stocks.get(known_fuel(ship, event.fuel) or ""), event.rob_t)
    return asked


def on_the_book(ship: ShipFile, book: Stock | None, rob_t: float) -> Iterator[str]:
    if book and book.rob_t is not None and book.is_far_from(rob_t, ship):
        side, cause = ("more", "a bunkering") if rob_t > book.rob_t else ("less", "some fuel")
        yield (
            f"{book.fuel} on board: {printed(rob_t, 1)} t is "
            f"{printed(abs(rob_t - book.rob_t), 1)} t {side} than the book stock of "
            f"{printed(book.rob_t, 1)} t. Is {cause} not entered?"
        )


def _most(ship: ShipFile, event: Event, name: str) -> float:
    """The most that could be meant. Fuel is often given to the kilogram, and is not asked about."""
    hours = (event.time - event_log.start_ms(event)) / HOUR_MS
    if isinstance(event, Consumption) and name == "mass_t":
        burners = [each for each in ship.consumers if event.consumer in (None, each.id)]
        return min(hours * sum(map(max_fuel_kg_per_h, burners)) / 1000, _most_fuel_t(ship))
    if isinstance(event, Distance) and name == "distance_nm":
        return hours * ship.checks.highest_speed_kn
    if name in ("mass_t", "rob_t"):
        return _most_fuel_t(ship)
    return math.inf if name in (*_CARGO, "teu", "passengers", "energy_kwh") else 0


def _most_fuel_t(ship: ShipFile) -> float:
    return min(_MOST_FUEL_T, _MOST_FUEL_OF_DEADWEIGHT * ship.ship.deadweight_t)


def _is_twin(event: Event, other: Event) -> bool:
    if isinstance(event, Bunker) and isinstance(other, Bunker) and event.bdn and other.bdn:
        return False  # their numbers tell them apart
    is_alike = all(vars(event).get(name) == vars(other).get(name) for name in _SUBJECT)
    return is_alike and other.time == event.time


def _is_same_sounding(event: Sounding, other: Event | None) -> bool:
    names = ("time", "fuel", "rob_t")
    return other is not None and all(vars(event)[e] == vars(other).get(e) for e in names)


def _told(event: Event, ship: ShipFile) -> str:
    _, title, details = describe(event, ship)
    return " · ".join(filter(None, (title, when(event.time, event.utc_offset), details)))

"""Cargo that the ship could not carry, that is not given, or that changes where none is worked."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import get_args

from agent.checks._stake import Stakes, corrected
from agent.checks.context import CheckContext
from agent.checks.phrases import _port, the_event, the_leg, when
from agent.checks.rules import finding
from agent.ledger.itinerary import _stated_cargo
from reporting.parts.wording import counted
from schemas.events import Arrival, Departure, Event
from schemas.events.voyage import CargoChange, Purpose
from schemas.records import Cargo, Finding
from scores.ports_of_call import stop_of

_WEIGHING_T = 1
_ROUNDING = 0.001
_BOIL_OFF = 0.03  # of an LNG cargo, over a month at sea
_MOST_LISTED = 3
_NO_CARGO_WORK = set(get_args(Purpose)) - {"cargo", "passengers", "sts_in_port", "sts_outside_port"}


def check(case: CheckContext) -> Iterator[Finding]:
    deadweight_t = case.ship.ship.deadweight_t
    for event in case.events(Event):
        if (cargo_t := vars(event).get("cargo_t") or 0) > deadweight_t + _WEIGHING_T:
            message = (
                f"{the_event(event)} gives {cargo_t:,.0f} t of cargo; the deadweight is "
                f"{deadweight_t:,.0f} t."
            )
            yield finding(
                "cargo_over_deadweight", event.time, event.time, message, [event.identity]
            )
    yield from _against_purposes(case)
    yield from _not_given(case)


def _against_purposes(case: CheckContext) -> Iterator[Finding]:
    """Stops at which the cargo changes, and ports of call at which it does not."""
    stakes, idle = Stakes(case), []
    for arrival, departure, was, now in _stays(case):
        facts = [departure.identity, arrival.identity]
        is_same = _is_about_the_same(was, now, case.ship.ship.type == "lng_carrier")
        if arrival.purpose in _NO_CARGO_WORK and not is_same and (change := _change(was, now)):
            message = (
                f"The cargo goes from {change} at {_port(departure.port)}, "
                "on a stop that is not a port "
                "of call."
            )
            found = finding("cargo_changed_at_stop", arrival.time, departure.time, message, facts)
            yield stakes.weighed(found, [corrected(arrival, purpose="cargo")])
        elif (
            arrival.purpose in ("cargo", "sts_in_port")
            and not stop_of(arrival, case.ship)
            and is_same
            and not (now.passengers or departure.loaded_m3 or departure.discharged_m3)
        ):
            message = (
                f"The cargo is {'the' if was == now else 'about the'} same before and after "
                f"{the_event(arrival)}, which counts as a port of call."
            )
            found = finding("call_without_cargo", arrival.time, departure.time, message, facts)
            found = stakes.weighed(found, [corrected(arrival, purpose="other")])
            if found.stake:
                yield found
            elif was == now:
                idle.append(found)
    idle = [e for e in idle if e.start_ms < case.during[1] and e.end_ms >= case.during[0]]
    if len(idle) > _MOST_LISTED:
        message = f"{idle[0].message} The same holds for {len(idle) - 1:,} later port calls."
        idle = [replace(idle[0], message=message, end_ms=idle[-1].end_ms)]
    yield from idle


def _stays(case: CheckContext) -> Iterator[tuple[Arrival, Departure, Cargo, Cargo]]:
    """Each arrival and its departure, with the cargo before and the first stated that differs."""
    carried = Cargo()
    arrival: Arrival | None = None
    stated: list[Cargo] = []  # since that arrival, and before it
    for event in case.events(Arrival, Departure, CargoChange):
        if isinstance(event, Arrival):
            arrival, stated = event, [carried]
        elif isinstance(event, Departure | CargoChange):
            cargo = _stated_cargo(event)
            if not (arrival and stop_of(arrival, case.ship) and cargo == Cargo()):
                carried = cargo
            if arrival:
                stated.append(cargo)
            if arrival and isinstance(event, Departure):
                was = stated[0]
                yield arrival, event, was, next((each for each in stated if each != was), was)
                arrival = None


def _is_about_the_same(was: Cargo, now: Cargo, boils_off: bool) -> bool:
    """Whether the amounts that both give differ by no more than rounding or boil-off."""
    amounts = zip(was, now, strict=True)
    pairs = [(old, new) for old, new in amounts if old is not None and new is not None]
    least, most = 1 - (_BOIL_OFF if boils_off else _ROUNDING), 1 + _ROUNDING
    return bool(pairs) and all(old * least <= new <= old * most for old, new in pairs)


def _change(was: Cargo, now: Cargo) -> str | None:
    """The first amount that differs, as in "5,000 t to 4,000 t"."""
    for key, unit in {"cargo_t": "t", "teu": "TEU", "lane_m": "lane metres"}.items():
        old, new = getattr(was, key), getattr(now, key)
        if old is not None and new is not None and abs(new - old) > _WEIGHING_T:
            return f"{old:,.0f} {unit} to {new:,.0f} {unit}"
    return None


def _not_given(case: CheckContext) -> Iterator[Finding]:
    departures = {each.identity for each in case.events(Departure)}
    voyages = (
        e
        for e in case.accounts.legs
        if e.kind == "voyage" and departures.intersection(e.events[:1])
    )
    for is_blank, run in groupby(voyages, key=lambda leg: leg.cargo == Cargo()):
        if is_blank:
            legs = list(run)
            subject = (
                the_leg(legs[0]) if len(legs) == 1 else counted(len(legs), "voyage") + " in a row"
            )
            message = (
                f"{subject}, from {when(legs[0].start_ms)}: no cargo is given, so the EEOI is "
                "unknown."
            )
            facts = (leg.events[0] for leg in legs[:20])
            yield finding("cargo_not_given", legs[0].start_ms, legs[-1].end_ms, message, facts)

"""Voyages and port stays from the crew's events, however imperfect those are."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from schemas.events import AnchorDown, AnchorUp, Arrival, Departure, Event
from schemas.events.voyage import CargoChange, _Route
from schemas.records import Cargo, Leg, LegKind, Situation, Stretch
from schemas.ship import ShipFile
from schemas.times import HOUR_MS
from scores.ports_of_call import stop_of

_DOUBLED_WITHIN_MS = 6 * HOUR_MS
_SWAPPED_WITHIN_MS = 48 * HOUR_MS
_UNDER_WAY_KG_PER_KWH = 0.04  # of the rating: about a fifth of full load
_NOT_STATED = Cargo()
_SWITCHES: Mapping[str, Callable[[Situation], Situation]] = {
    "sea_passage_start": lambda now: now._replace(on_passage=True),
    "sea_passage_end": lambda now: now._replace(on_passage=False),
    "ice_start": lambda now: now._replace(in_ice=True),
    "ice_end": lambda now: now._replace(in_ice=False),
    "shifting_start": lambda now: now._replace(shifting=now.alongside is not None),
    "shifting_end": lambda now: now._replace(shifting=False),
}


class Slip(NamedTuple):
    """Two events that do not follow each other as they should."""

    kind: Literal["doubled", "no_arrival", "no_departure", "other_port", "swapped", "no_anchor_up"]
    earlier: Event
    later: Event


@dataclass(slots=True)
class Passage:
    """A leg before its stretches are known. It lasts until the next one starts."""

    kind: LegKind
    start_ms: int
    from_port: str | None = None
    to_port: str | None = None
    events: list[str] = field(default_factory=list)
    first_situation: int = 0  # its place among the itinerary's
    berth: str | None = None  # before the first call: the port she lay in, if she did not move


class Itinerary:
    def __init__(self, events: Iterable[Event], ship: ShipFile) -> None:
        """Follow the events in force, which are given in order.

        The ship's type decides on transhipment ports and an offshore ship's crew changes.
        """
        self._ship = ship
        self._lng_calls: dict[int, Departure] = {}  # by the place of the voyage that they begin
        self.passages = [Passage("unassigned", -1)]
        self.situations = [(-1, Situation())]  # each from its time on
        self.slips: list[Slip] = []
        self._last: Arrival | Departure | None = None
        self._anchored: Event | None = None
        self._opening: _Route | None = None  # of a voyage that began before the ledger
        self._planned: tuple[int, str] | None = None  # since when she is bound for which port
        for event in self._unswapped(list(events)):
            if isinstance(event, Departure):
                self._depart(event)
            elif isinstance(event, Arrival):
                self._arrive(event)
            elif isinstance(event, AnchorDown | AnchorUp):
                self._anchored = event if isinstance(event, AnchorDown) else None
                self._set(event.time, self._now._replace(at_anchor=self._anchored is not None))
            elif isinstance(event, CargoChange):
                self._change_cargo(event)
            elif isinstance(event, _Route):
                self._route(event)
            elif switch := _SWITCHES.get(event.type):
                self._set(event.time, switch(self._now))
        self._end_as_planned()
        self._carry_what_was_discharged()
        alike: dict[Situation, Situation] = {}  # a ferry's are the same again and again
        self.situations = [(since, alike.setdefault(e, e)) for since, e in self.situations]

    def leg(self, place: int, stretches: Sequence[Stretch]) -> Leg:
        """A passage with its stretches. Before her first call, what the ship did decides."""
        passage, is_open = self.passages[place], place == len(self.passages) - 1
        kind, ports = passage.kind, (passage.from_port, passage.to_port)
        if passage.berth and not self._has_moved(stretches):
            kind, ports = "port_stay", (passage.berth, passage.berth)
            bound_for = self.passages[place + 1].to_port
            stretches = [
                each._replace(
                    situation=each.situation._replace(alongside=passage.berth, bound_for=bound_for)
                )
                for each in stretches
            ]
        return Leg(kind, *ports, tuple(stretches), is_open, tuple(passage.events))

    def _has_moved(self, stretches: Sequence[Stretch]) -> bool:
        """Whether she sailed: by her distance or, where none is known, her main engines' fuel."""
        if sum(each.distance_nm for each in stretches) > self._ship.checks.moored_nm:
            return True
        engines = {e.id: e.mcr_kw for e in self._ship.consumers if e.kind == "main_engine"}
        return any(
            line.fuel_kg > _UNDER_WAY_KG_PER_KWH * mcr_kw * max(each.hours, 1)
            for each in stretches
            if each.distance_missing_hours > each.hours / 2
            for line in each.fuel
            if (mcr_kw := engines.get(line.consumer))
        )

    @property
    def _now(self) -> Situation:
        return self.situations[-1][1]

    def _depart(self, event: Departure) -> None:
        last, leg = self._last, self.passages[-1]
        cargo, planned = _stated_cargo(event), _plan(event)
        if last is None:
            leg.berth = event.port
            leg.to_port = event.port if leg.kind == "voyage" else None
            if self._opening and event.port != leg.from_port:
                self.slips.append(Slip("no_arrival", self._opening, event))
        if isinstance(last, Departure):
            if last.port == event.port and event.time - last.time <= _DOUBLED_WITHIN_MS:
                self.slips.append(Slip("doubled", last, event))
                self._planned = planned or self._planned
                if cargo != _NOT_STATED:
                    self._revise_since(last.time, lambda was: was._replace(cargo=cargo))
                return
            self.slips.append(Slip("no_arrival", last, event))
            leg.to_port = event.port
        elif last is not None and last.port != event.port:
            self.slips.append(Slip("other_port", last, event))
        if leg.kind == "voyage" and isinstance(last, Arrival):  # the end of a stop
            cargo = self._now.cargo if cargo == _NOT_STATED else cargo
            planned = planned or self._planned
        else:
            self._begin(Passage("voyage", event.time, event.port), event)
            if event.discharged_m3:
                self._lng_calls[len(self.passages) - 1] = event
        self._last, self._anchored, self._planned = event, None, planned
        # A passage or ice that was announced alongside goes on after the departure.
        now = Situation() if isinstance(last, Departure) else self._now
        self._set(event.time, Situation(cargo, on_passage=now.on_passage, in_ice=now.in_ice))

    def _arrive(self, event: Arrival) -> None:
        last, stop = self._last, stop_of(event, self._ship)
        if isinstance(last, Arrival):
            if last.port != event.port:
                self._sail_unreported(last, event)
            elif stop or not stop_of(last, self._ship):
                self.slips.append(Slip("doubled", last, event))
                return
        elif self._anchored and last is not None:
            self.slips.append(Slip("no_anchor_up", self._anchored, event))
        leg = self.passages[-1]
        if not stop:
            self._reach(event.port)
            self._begin(Passage("port_stay", event.time, event.port, event.port), event)
        elif leg.kind == "unassigned":
            self._begin(Passage("voyage", event.time), event)
        if not stop or (self._planned and self._planned[1] == event.port):
            self._planned = None  # a stop on the way leaves her bound for the same port
        if stop and event.next_port:
            self._planned = _plan(event)
        self._last, self._anchored = event, None
        cargo = _NOT_STATED if stop in (None, "transhipment") else self._now.cargo
        self._set(event.time, Situation(cargo, alongside=event.port, stop=stop))

    def _route(self, event: _Route) -> None:
        """Take a voyage's ports from a statement under way. Arrivals and departures outrank it."""
        if self.passages[-1].kind == "unassigned":
            self.passages[-1].berth, self._opening = event.last_port, event
            self._begin(Passage("voyage", event.time), event)
        if self._last is None:
            self.passages[-1].from_port = event.last_port or self.passages[-1].from_port
        self._planned = _plan(event) or self._planned

    def _end_as_planned(self) -> None:
        """End a voyage under way at its next port, unless that would be no port of call."""
        if self._planned and self.passages[-1].kind == "voyage":
            time_ms, port = self._planned
            if not stop_of(Arrival.model_construct(time=time_ms, port=port), self._ship):
                self._reach(port)

    def _reach(self, port: str) -> None:
        leg = self.passages[-1]
        leg.to_port = port if leg.kind == "voyage" else None
        if len(self.passages) > 1 and self.passages[-2].kind == "port_stay":
            self._revise(len(self.passages) - 2, lambda was: was._replace(bound_for=port))

    def _change_cargo(self, event: CargoChange) -> None:
        """Apply a cargo change. Passengers or freight that it leaves out stay as they were."""
        was, cargo = self._now.cargo, _stated_cargo(event)
        if cargo.passengers is None:
            cargo = cargo._replace(passengers=was.passengers)
        elif cargo == Cargo(passengers=cargo.passengers):
            cargo = was._replace(passengers=cargo.passengers)
        self._set(event.time, self._now._replace(cargo=cargo))

    def _carry_what_was_discharged(self) -> None:
        """An LNG cargo is what is discharged until the next loading (Regulation (EU) 2016/1928).

        After the last discharge the ship is in ballast, unless her departure says otherwise.
        """
        ahead_m3: dict[int, float] = {}
        for place, call in reversed(self._lng_calls.items()):
            if place not in ahead_m3 and not call.loaded_m3 and _stated_cargo(call) == _NOT_STATED:
                self._set_volume(place, 0.0)
            before = place - 1
            if self.passages[before].kind == "port_stay":
                before -= 1
            if self.passages[before].kind == "voyage":
                later_m3 = 0.0 if call.loaded_m3 else ahead_m3.get(place, 0.0)
                ahead_m3[before] = (call.discharged_m3 or 0.0) + later_m3
                self._set_volume(before, ahead_m3[before])

    def _set_volume(self, place: int, cargo_m3: float) -> None:
        self._revise(place, lambda was: was._replace(cargo=was.cargo._replace(cargo_m3=cargo_m3)))

    def _sail_unreported(self, last: Arrival, event: Arrival) -> None:
        """Count all the time between two arrivals as a voyage, if no departure parts them."""
        self.slips.append(Slip("no_departure", last, event))
        self.passages[-1].kind = "voyage"
        self.passages[-1].to_port = None
        self._revise_since(last.time, lambda was: was._replace(alongside=None, stop=None))

    def _begin(self, passage: Passage, event: Event) -> None:
        self.passages[-1].events.append(event.identity)
        passage.events.append(event.identity)
        passage.first_situation = len(self.situations)
        self.passages.append(passage)

    def _set(self, time_ms: int, situation: Situation) -> None:
        self.situations.append((time_ms, situation))

    def _revise(self, place: int, revised: Callable[[Situation], Situation]) -> None:
        """Revise the situations of one passage."""
        later = self.passages[place + 1 : place + 2]
        its = slice(
            self.passages[place].first_situation, later[0].first_situation if later else None
        )
        self.situations[its] = [(time_ms, revised(was)) for time_ms, was in self.situations[its]]

    def _revise_since(self, time_ms: int, revised: Callable[[Situation], Situation]) -> None:
        for place in range(len(self.situations) - 1, 0, -1):
            since_ms, situation = self.situations[place]
            if since_ms < time_ms:
                break
            self.situations[place] = (since_ms, revised(situation))

    def _unswapped(self, events: list[Event]) -> list[Event]:
        """The events, with a departure just before the arrival at its own port put after it."""
        calls = [(n, e) for n, e in enumerate(events) if isinstance(e, Arrival | Departure)]
        for index in range(1, len(calls) - 1):
            (_, before), (first, early), (second, late) = calls[index - 1 : index + 2]
            after = calls[index + 2][1] if index + 2 < len(calls) else None
            if (
                (before.type, early.type, late.type) == ("departure", "departure", "arrival")
                and before.port != early.port == late.port
                and late.time - early.time <= _SWAPPED_WITHIN_MS
                and not isinstance(after, Departure)
            ):
                self.slips.append(Slip("swapped", early, late))
                events[first], events[second] = _at(late, early.time), _at(early, late.time)
        return events


def _plan(event: Arrival | Departure | _Route) -> tuple[int, str] | None:
    return (event.time, event.next_port) if event.next_port else None


def _stated_cargo(event: Departure | CargoChange) -> Cargo:
    return Cargo._make(getattr(event, name) for name in Cargo._fields)


def _at(event: Event, time_ms: int) -> Event:
    return event.model_copy(update={"time": time_ms, "id": event.identity})

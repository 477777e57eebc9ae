"""The way from a finding to the forms that put it right, and to the entries that it names."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flask import request, url_for
from sqlalchemy import Connection

from agent.ledger.facts import event_log
from agent.ledger.signals import is_series_name, signals_of
from agent.serving._roles import may
from agent.serving.login import own_path
from agent.web.context import page_context
from agent.web.forms.defaults import last_before
from agent.web.forms.fields import as_form_time, own_fuels
from agent.web.forms.labels import event_title
from agent.web.wording import port_name
from reporting.parts.wording import consumer_title
from schemas._utc_offsets import offset_ms, zone_name
from schemas.events import Event, FuelChange
from schemas.records import Finding
from schemas.ship import ShipFile
from schemas.times import HOUR_MS, MINUTE_MS, SECOND_MS, to_datetime

_MOST_ENTRIES = 6
_FUEL_GAPS = ("gap_estimated", "gap_missing")
_WRONG_READINGS = (
    *("dead_meter", "frozen_logger", "stuck_sensor", "impossible_value", "conflicting_values"),
    *("fuel_rate_low", "fuel_rate_high", "fuel_below_load", "meters_disagree", "meter_drift"),
    *("return_exceeds_supply", "counter_reset", "counter_stall", "power_without_way"),
)
_WRONG_DISTANCE = ("distance_too_short", "distance_off_track", "position_jump", "speed_impossible")
_OF_IMPORTS = (
    *("times_overlap", "shifted_rows", "hours_disagree", "part_exceeds_total", "clock_step"),
    *("follows_withdrawn", "intake_interrupted", "ledger_restored"),
)
_OF_THE_SHIP_FILE = (
    *("wrong_unit", "not_in_ship_file", "load_unusable", "density_assumed", "channel_unused"),
    *("common_meter", "grade_unknown", "return_exceeds_supply", "fuel_counted_twice"),
)
_SUSPECT = {
    "stock_balance": "sounding",
    "stock_impossible": "sounding",
    "cargo_not_given": "departure",
    "cargo_over_deadweight": "departure",
    "cargo_changed_at_stop": "arrival",
    "call_without_cargo": "arrival",
    "port_not_as_planned": "arrival",
}
"""The type of the entry that is likeliest to be wrong. Of several, it is the last."""

_PAIRS = (
    ("arrival", "departure"),
    ("anchor_down", "anchor_up"),
    *((f"{each}_start", f"{each}_end") for each in ("sea_passage", "ice", "shifting")),
)
_COUNTERPART = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}


class Link(NamedTuple):
    label: str
    url: str


class Remedies(NamedTuple):
    buttons: list[Link]  # the likeliest first
    entries: list[Link]


def remedies(found: Finding) -> Remedies:
    ledger = page_context().ledger
    with ledger.filed() as connection:
        entries = _entries(connection, found)
        buttons = list(_Forms(connection, ledger.ship, found, entries).buttons())
    links = [Link(_name_among(each, entries, ledger.ship), _entry_url(each)) for each in entries]
    return Remedies(buttons, links)


def entry_name(event: Event, ship: ShipFile) -> str:
    """An entry in a few words, such as "Sounding, HFO, 7 Dec"."""
    fields, day = vars(event), to_datetime(_on_ships_clock(event))
    consumer = fields["consumer"] if fields.get("consumer") in ship.consumers_by_id else None
    subject = fields.get("fuel") or (fields.get("port") and port_name(fields["port"], ship))
    words = (event_title(event.type), consumer and consumer_title(ship, consumer), subject)
    return ", ".join([*filter(None, words), f"{day.day} {day:%b}"])


def _name_among(event: Event, others: Sequence[Event], ship: ShipFile) -> str:
    """Its name, with the hour where another has the same, and the zone where those differ."""
    name = entry_name(event, ship)
    if sum(entry_name(each, ship) == name for each in others) > 1:
        name += f" {to_datetime(_on_ships_clock(event)):%H:%M}"
        if len({offset_ms(each.utc_offset) for each in others}) > 1:
            name += f" {zone_name(event.utc_offset)}"
    return name


def _on_ships_clock(event: Event) -> int:
    return event.time + offset_ms(event.utc_offset)


class _Forms:
    def __init__(
        self, connection: Connection, ship: ShipFile, found: Finding, entries: Sequence[Event]
    ) -> None:
        self._connection, self._ship, self._found, self._entries = connection, ship, found, entries
        self._series = list(filter(is_series_name, found.facts))
        self._signals = signals_of(ship, self._series)
        self._start_ms = found.start_ms - found.start_ms % SECOND_MS
        self._end_ms = found.end_ms - found.end_ms % SECOND_MS
        self._span = {"start": as_form_time(self._start_ms), "time": as_form_time(self._end_ms)}

    def buttons(self) -> Iterator[Link]:
        rule = self._found.rule
        if rule in _OF_IMPORTS:
            yield Link("Open the imported files", url_for("imports.page"))
        elif rule != "sounding_missing" and not hasattr(self._found, "event"):
            yield from self._correction()
        if self._start_ms < self._end_ms:
            yield from self._amounts()
        yield from self._missing_entries()
        if rule in _OF_THE_SHIP_FILE and may("admin"):
            yield Link("Open the ship file", url_for("setup.overview"))

    def _correction(self) -> Iterator[Link]:
        kind = _SUSPECT.get(self._found.rule)
        suspects = [each for each in self._entries if each.type == kind] or self._entries
        if suspects and self._found.severity != "info":
            name = _name_among(suspects[-1], self._entries, self._ship)
            yield Link(f"Correct: {name}", _entry_url(suspects[-1]))

    def _amounts(self) -> Iterator[Link]:
        rule, span = self._found.rule, self._span
        over = {"overrides": "true", "note": "From the log book, as the readings are wrong"}
        if rule in _FUEL_GAPS or (rule in _WRONG_READINGS and self._series):
            for consumer in self._consumers():
                yield _form(
                    f"Enter the fuel: {consumer_title(self._ship, consumer)}",
                    "consumption",
                    **span | ({} if rule in _FUEL_GAPS else over),
                    consumer=consumer,
                    fuel=self._fuel_of(consumer),
                )
        if rule == "distance_gap" or (rule in _FUEL_GAPS and "the distance" in self._found.message):
            yield _form("Enter the distance", "distance", **span)
        if rule in _WRONG_DISTANCE:
            yield _form("Enter the distance", "distance", **span | over)
        if rule in _WRONG_READINGS and self._series:
            faulty = {"series": self._series[0]}
            if len(self._series) > 1:
                faulty = {"consumer": next(iter(self._consumers()), "")}
            yield _form("Report a faulty sensor", "sensor_fault", **span | faulty)
        if rule == "no_power_in_port":
            yield _form("Enter shore power", "shore_power", **span)
            yield _form("Enter the fuel", "consumption", **span)

    def _missing_entries(self) -> Iterator[Link]:
        start, end = self._span["start"], self._span["time"]
        fuel = next(filter(None, (vars(each).get("fuel") for each in self._entries)), None)
        middle_ms = (self._start_ms + self._end_ms) // 2
        guess = {"time": as_form_time(middle_ms - middle_ms % MINUTE_MS), "guessed": "time"}
        named = [each for each in own_fuels(self._ship) if each in self._found.message]
        fuel = fuel or next(iter(named), None)
        match self._found.rule:
            case "stock_balance" | "stock_impossible" | "delivery_not_on_board":
                yield _form("Enter a missing bunkering", "bunker", fuel=fuel, **guess)
            case "density_assumed":
                yield _form("Enter the bunkering", "bunker", fuel=fuel, time=start, guessed="time")
            case "sounding_missing":
                for call in (each for each in self._entries if each.type != "sounding"):
                    yield _form(
                        "Enter the sounding", "sounding", fuel=fuel, time=as_form_time(call.time)
                    )
            case "stock_not_sounded":
                yield _form("Enter the opening sounding", "sounding", fuel=fuel, time=start)
                yield _form("Enter the closing sounding", "sounding", fuel=fuel, time=end)
            case "delivery_in_doubt":
                yield _form("Say which delivery was burnt", "fuel_change", fuel=fuel, time=start)
            case "distance_while_moored":
                yield _form("Enter the departure", "departure", time=start, guessed="time")
                yield _form("Enter anchor up", "anchor_up", time=start, guessed="time")
            case "port_unresolved":
                yield _form("Enter the arrival", "arrival", time=start)
                yield _form("Enter the departure", "departure", time=start)
            case "event_order" if self._lacks_one_between():
                kind = _COUNTERPART[self._entries[-1].type]
                beside = self._entries[-1 if kind == "arrival" else 0]
                label = f"Enter the missing {event_title(kind).lower()}"
                yield _form(label, kind, port=vars(beside).get("port"), **guess)

    def _lacks_one_between(self) -> bool:
        kinds = [each.type for each in self._entries]
        is_repeat = len(kinds) == 2 and kinds[0] == kinds[1] and kinds[0] in _COUNTERPART
        return is_repeat and self._end_ms - self._start_ms > HOUR_MS

    def _consumers(self) -> list[str]:
        """Those of its sensors. A gap may also be of one that has none, and names it."""
        ship, message = self._ship, self._found.message
        named = [
            each.id
            for each in ship.consumers
            if re.search(rf"{re.escape(ship.consumer_name(each.id))}(?!\w)", message)
        ]
        sensed = [name for each in self._signals for name in each.consumers]
        return list(dict.fromkeys([*named, *sensed] if self._found.rule in _FUEL_GAPS else sensed))

    def _fuel_of(self, consumer: str) -> str:
        metered = {each.fuel for each in self._signals if consumer in each.consumers}
        if len(metered) == 1 and (fuel := metered.pop()):
            return self._ship.fuel_name(fuel)
        change = last_before(self._connection, self._start_ms + 1, "fuel_change", consumer=consumer)
        if isinstance(change, FuelChange) and change.consumer == consumer:
            return change.fuel
        return self._ship.fuel_name(self._ship.consumer(consumer).fuel)


def _entries(connection: Connection, found: Finding) -> list[Event]:
    """The entries that it names, each in the version that holds, in time order."""
    names = [each for each in found.facts if not is_series_name(each)]
    if len(names) > _MOST_ENTRIES:
        names = [*names[: _MOST_ENTRIES - 2], *names[-2:]]
    entries: dict[str, Event] = {}
    for name in names:
        if versions := event_log.receipts_of_family(connection, name):
            shown = next((each for each in versions if each.in_force), versions[-1])
            entries[shown.digest] = shown.event
    return sorted(entries.values(), key=lambda each: each.time)


def _form(label: str, kind: str, **filled: str | None) -> Link:
    fields: dict[str, Any] = {"kind": kind, **filled, "next": here()}
    return Link(label, url_for("entries.new", **fields))


def _entry_url(event: Event) -> str:
    return url_for("entries.entry", name=event.digest, next=here())


def here() -> str:
    """The page to come back to: this one, or the one that a refused form was sent from."""
    if request.method == "POST":
        return own_path(request.form.get("next") or url_for("findings.page"))
    return request.full_path.removesuffix("?")

"""Guesses at a tag's quantity, unit and consumer, from its name and its values."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import quantiles

from agent.intake._tags.names import consumer_in, names_a_consumer, unit_in, words_of
from agent.intake._tags.rates import full_rate_kg_per_h
from agent.intake._tags.tag import Tag
from schemas.ship import ShipFile
from schemas.ship.consumers import Consumer
from schemas.standard_signals import SIGNALK_UNITS, standard_meaning
from schemas.units import UNITS, Quantity, find_unit, is_unit

METERS = ("fuel_flow", "fuel_counter")
NAVIGATION = ("speed_over_ground", "latitude", "longitude")


def _any_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


_OTHER_THINGS = _any_of(
    "pressure press rpm revolutions torque level tank tk rob bunker lube lub lo cylinder cyl water "
    "fw sw cw jcw coolant cooling air exhaust exh steam ballast bilge sludge urea setpoint sp "
    "limit alarm max hours runtime voltage current wind thruster pump fan cpu battery shore "
    "factor reactive apparent density viscosity rack index sfc sfoc specific co nox sox waypoint "
    "destination target cargo economy transfer purifier separator leak leakage drain overflow "
    "available avail reserve rated nominal amps ampere amperes"
)
_FUEL = _any_of("fuel fo foc hfo mgo mdo lfo vlsfo lng diesel consumption consump cons fuelcons")
_FLOW = _any_of("flow rate flowrate flowmeter massflow fuelflow fuelrate ft fm")
_TOTAL = _any_of("total tot totaliser totalizer counter count cumulative accumulated used fq")
_RETURN = _any_of("return ret outlet out")
_MISLEADING = {  # by the words of a name
    re.compile(
        r"\b(m a|ma|raw|pulses?)$"
    ): "it is a raw signal: give a unit, a scale and any offset",
    re.compile(r"\b(load|power) a$"): "it may be a current in amperes",
    re.compile(r"\bx 10+\b"): "its name holds a factor: give a scale",
    re.compile(
        r"\b(avg|average|mean) (24|day|daily|trip|voyage)\b"
        r"|\b(24 h|daily|trip|voyage) (avg|average|mean)\b"
    ): "a long average puts fuel at the wrong time",
}
_FEWEST_VALUES = 5
_USUAL_KG_PER_H = {"kg/h": 1, "t/h": 1000, "t/d": 1000 / 24, "kg/s": 3600, "kg/min": 60}


@dataclass
class Guess:
    """A channel's keys for a tag, and beside them how each is known."""

    tag: Tag
    keys: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    is_unit_open: bool = False  # nothing tells its unit from another
    is_consumer_open: bool = False  # its name names none
    obstacle: str | None = None  # why it cannot be mapped as it stands

    def set(self, key: str, value: str, remark: str) -> None:
        self.keys[key], self.remarks[key] = value, remark


def guesses(ship: ShipFile, tags: Iterable[Tag]) -> list[Guess]:
    """A guess for each tag, those that can be used first. Each thing is given to one tag only."""
    taken: dict[tuple[str | None, ...], str] = {
        (each.quantity, each.consumer, each.fuel, each.line): "a channel"
        for each in ship.channels
        if each.until is None
    }
    found = [_guess(ship, each) for each in tags]
    for guess in sorted(found, key=lambda each: (each.is_consumer_open, each.is_unit_open)):
        if guess.keys.get("consumer") and not guess.obstacle:
            keys = guess.keys
            thing = keys["quantity"], keys["consumer"], keys.get("fuel"), keys.get("line", "supply")
            if other := taken.get(thing):
                guess.obstacle = (
                    f"this is already given by {other}. If the two add up, give each a part; if "
                    "each measures one fuel, give each its fuel"
                )
            taken.setdefault(thing, guess.tag.name)
    return sorted(found, key=lambda each: ("quantity" not in each.keys, bool(each.obstacle)))


def own_name(quantity: Quantity, unit: str | None) -> str | None:
    """The ship file's usual spelling of a unit of the quantity."""
    found = find_unit(quantity, unit) if unit else None
    return next((name for name, each in UNITS[quantity].items() if each == found), None)


def _guess(ship: ShipFile, tag: Tag) -> Guess:
    guess, words = Guess(tag), words_of(f"{tag.name} {tag.about}")
    unit = tag.unit or unit_in(tag.name)
    meaning = standard_meaning(tag.series)
    quantity = meaning.quantity if meaning else _quantity(tag, set(words), unit)
    if quantity is None:
        return guess
    guess.set("quantity", quantity, "guess, from the name and the values")
    consumer = None if quantity in NAVIGATION else consumer_in(ship, words)
    mains = [each for each in ship.consumers if each.kind == "main_engine"]
    is_of_the_ship = _FUEL & set(words) or len(words) < 4 or len(ship.consumers) == 1
    if consumer or quantity in NAVIGATION:
        remark = "guess, from the name"
    elif len(mains) == 1 and is_of_the_ship and not names_a_consumer(words):
        consumer, remark = mains[0], "guess: the name does not say"
        guess.is_consumer_open = True
    else:
        guess.obstacle = "no consumer fits the name: choose one, or add the consumer first"
    _guess_unit(guess, quantity, unit, consumer)
    for pattern, why in _MISLEADING.items():
        if not tag.unit and pattern.search(" ".join(words_of(tag.name))):
            guess.obstacle, guess.is_unit_open = why, True
    if consumer:
        guess.set("consumer", consumer.id, remark)
    if quantity in METERS:
        for word in words:
            with suppress(ValueError):
                guess.set("fuel", ship.fuel_name(word), "guess: it measures only this fuel")
    if quantity in (*METERS, "fuel_temperature") and _RETURN & set(words):
        guess.set("line", "return", "guess: it is taken off the supply meter")
    if tag.lacks_zone:
        guess.set("time_zone", "UTC", "guess: its times name no zone")
    return guess


def _quantity(tag: Tag, words: set[str], unit: str | None) -> Quantity | None:
    if words & _OTHER_THINGS or not tag.values:
        return None

    def may_be(quantity: Quantity) -> bool:
        return not unit or bool(find_unit(quantity, unit))

    largest, is_fuel = max(map(abs, tag.values)), bool(words & _FUEL)
    if words & {"lat", "latitude"}:
        return "latitude" if largest <= 90 else None
    is_lng_a_fuel = words & (_FLOW | _TOTAL | _FUEL - {"lng"}) or not may_be("longitude")
    if words & {"lon", "long", "longitude"} or ("lng" in words and not is_lng_a_fuel):
        return "longitude" if largest <= 180 and not names_a_consumer(list(words)) else None
    if "sog" in words or any("speed" in each for each in words):
        is_over_ground = bool(words & {"sog", "gps", "gnss", "ground", "vtg"})
        is_other = words & {"log", "speedlog", "stw", "through"} or names_a_consumer(list(words))
        fits = may_be("speed_over_ground") and (is_over_ground or (unit and not is_other))
        return "speed_over_ground" if fits else None
    if words & {"temp", "temperature"}:
        is_at_meter = is_fuel or words & _FLOW
        return "fuel_temperature" if is_at_meter else None
    if unit and find_unit("power", unit):
        return "power"
    if "load" in words or ("power" in words and unit and find_unit("load", unit)):
        return "load" if may_be("load") else None
    if words & {"power", "pwr"}:
        return "power" if may_be("power") or unit in ("hp", "bhp", "shp", "HP") else None
    return _meter(tag, words, unit)


def _meter(tag: Tag, words: set[str], unit: str | None) -> Quantity | None:
    steps = [after - before for before, after in pairwise(tag.values) if after != before]
    falls = sum(each < 0 for each in steps)
    counts_up = len(steps) >= _FEWEST_VALUES and falls <= len(steps) / 20
    goes_up_and_down = falls > max(1, len(steps) / 5)
    is_named = bool(words & (_FUEL | _FLOW))
    if unit:
        sized = unit.lower().replace("gallons", "gal").replace("gph", "gal/h")
        sized = sized.replace("gpm", "gal/min").replace("gal", "usgal", sized.startswith("gal"))
        if find_unit("fuel_flow", sized):
            return "fuel_flow"
        is_amount = find_unit("fuel_counter", sized) or (
            is_unit(unit) and is_named and words & _TOTAL
        )
        is_counter = is_amount and (is_named or words & _TOTAL) and not goes_up_and_down
        return "fuel_counter" if is_counter else None
    if not is_named:
        return None
    if words & _TOTAL and not goes_up_and_down and not ("total" in words and "rate" in words):
        return "fuel_counter"
    return "fuel_counter" if counts_up and not words & _FLOW else "fuel_flow"


def _guess_unit(
    guess: Guess, quantity: Quantity, unit: str | None, consumer: Consumer | None
) -> None:
    tag = guess.tag
    if known := own_name(quantity, unit):
        guess.set("unit", known, "as stated" if tag.unit else "guess, from the name")
    elif unit and quantity not in ("latitude", "longitude"):
        guess.is_unit_open = True
        guess.obstacle = (
            f"its unit, {unit}, has no one size here: give a unit, and a scale if needed"
        )
    elif "signalk" in tag.place and quantity in SIGNALK_UNITS:
        guess.set("unit", SIGNALK_UNITS[quantity], "guess: Signal K sends SI units")
    else:
        likely, others = _by_values(quantity, high_value(tag.values), consumer)
        guess.is_unit_open = bool(others)
        doubt = f"NOT STATED. It may be {others}: look at the instrument" if others else ""
        guess.set("unit", likely, f"guess: {doubt}" if doubt else "guess, from the values")


def high_value(values: list[float]) -> float:
    """A high value that is no spike."""
    sizes = [abs(each) for each in values]
    return quantiles(sizes, n=10, method="inclusive")[-1] if sizes[1:] else sizes[0]


def _by_values(quantity: Quantity, high: float, consumer: Consumer | None) -> tuple[str, str]:
    """The likeliest unit, and the others that the values allow."""
    if quantity == "fuel_flow":
        full = (consumer and full_rate_kg_per_h(consumer)) or 0
        fitting = [e for e, kg in _USUAL_KG_PER_H.items() if 0.1 * full < high * kg < 1.2 * full]
        likely, *others = fitting or ["kg/h"]
        by_volume = likely.replace("kg", "l").replace("t/", "m3/")
        return likely, " or ".join([by_volume, *others])
    if quantity == "power":
        share = high / consumer.mcr_kw if consumer and consumer.mcr_kw else 0.5
        if share > 20:
            return "W", "kW with a scale"
        return "kW", "" if 0.1 < share < 1.2 and high > 120 else "MW, or a load in %"
    if quantity == "load":
        if high > 125:
            return "kW", "% with a scale"
        return ("ratio", "%") if 0 < high <= 1.2 else ("%", "kW" if high else "ratio or kW")
    if quantity == "fuel_temperature":
        return ("K", "F") if high > 250 else ("C", "F")
    if quantity == "fuel_counter":
        return "kg", "l, m3 or t"
    return ("kn", "m/s or km/h") if quantity == "speed_over_ground" else ("deg", "")

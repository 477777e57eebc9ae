"""What each stored series means, by the ship file."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from typing import Literal

from agent.ledger.arrays import Interval
from agent.ledger.channel_map import mapped_channels
from agent.ledger.density import density_15c
from schemas.ship import ShipFile
from schemas.ship.channels import Channel
from schemas.ship.consumers import Consumer
from schemas.times import END_OF_TIME_MS, SECOND_MS, iso
from schemas.units import Quantity, Unit

Role = Literal["counter", "flow", "power", "temperature", "speed", "position", "grade"]
NAVIGATION = ""
"""The `consumer` of the signals that belong to the ship as a whole."""

_NATIVE: dict[str, tuple[Quantity, str]] = {
    "fuel_counter_kg": ("fuel_counter", "kg"),
    "fuel_kg_per_h": ("fuel_flow", "kg/h"),
    "power_kw": ("power", "kW"),
    "load_pct": ("load", "%"),
    "sog_kn": ("speed_over_ground", "kn"),
    "lat": ("latitude", "deg"),
    "lon": ("longitude", "deg"),
}
_SERIES_NAME = re.compile(
    r"engine/[^/]+/(fuel_(counter_kg|kg_per_h)(/.+)?|power_kw|load_pct)"
    r"|nav/(sog_kn|lat|lon)|[a-z][a-z0-9_]*:.+",
    re.DOTALL,
)
_LONGEST_SERIES_NAME = 1000
_ROLES: dict[Quantity, Role] = {
    "fuel_counter": "counter",
    "fuel_flow": "flow",
    "fuel_temperature": "temperature",
    "fuel_grade": "grade",
    "fuel_share": "grade",
    "power": "power",
    "load": "power",
    "speed_over_ground": "speed",
    "latitude": "position",
}
_WORST_SFC_G_PER_KWH = 400
_LARGEST_KG_PER_H = 20_000
_LARGEST_KW = 120_000
_OVERLOAD = 1.5
_CIRCULATION = 6  # a supply line with a return carries several times what is burnt
_IDLE_SHARE = 0.02
_IDLE_KG_PER_H = 5
_END, _NOT_REPEATED = 0.0, 1.0
"""In a series of ends: the value holds no further; its reading of this instant is taken back."""


@dataclass(frozen=True, slots=True)
class Signal:
    """A series with its meaning, for the time that the meaning holds."""

    name: str  # of its series; a position's is that of its latitude. No two signals share one
    role: Role
    consumer: str  # of a common meter: its consumers' ids, joined by +
    fuel: str | None  # None: whichever is in use
    channel: Channel
    unit: Unit
    max_gap_ms: int
    limit: float  # the highest believable value or, for a counter or position, change an hour
    longitude: str | None = None
    stored_as: str | None = None  # the series, where an earlier signal has its name
    later_channels: tuple[Channel, ...] = ()  # they follow on, and differ in density alone
    is_remapped: bool = False  # another signal has its series from the end of its time

    @property
    def series(self) -> str:
        return self.stored_as or self.name

    @property
    def consumers(self) -> tuple[str, ...]:
        return self.channel.consumers

    @property
    def holds(self) -> Interval:
        """The time of its readings. A counter's at the very end closes its last step."""
        until = (self.channel, *self.later_channels)[-1].until
        if until is None:
            return self.channel.holds[0], END_OF_TIME_MS
        keeps_last = self.role == "counter" and not self.is_remapped
        return self.channel.holds[0], until + 1 if keeps_last else until

    def within(self, start_ms: int, end_ms: int) -> Interval:
        """The part of that time whose readings are this signal's. It may be empty."""
        first_ms, after_ms = self.holds
        start_ms = max(start_ms, first_ms)
        return start_ms, max(start_ms, min(end_ms, after_ms))

    @property
    def is_cumulative(self) -> bool:
        """Whether the change between two readings says what happened between them."""
        return self.role in ("counter", "position")

    @property
    def is_held(self) -> bool:
        return self.channel.sampling == "on_change"

    @property
    def ends(self) -> str | None:
        """The series that says where its values stop, if its sender's life and death are known."""
        return _ends_series(self.series) if self.channel.sparkplug and self.is_held else None

    @property
    def rollover(self) -> float | None:
        return self.channel.rollover and self.channel.rollover * self.unit.scale


def engine_series(consumer: str, field: str, fuel: str | None = None) -> str:
    return f"engine/{consumer}/{field}" + (f"/{fuel}" if fuel else "")


def nav_series(field: str) -> str:
    return f"nav/{field}"


def _ends_series(series: str) -> str:
    return series.replace(":", "_end:", 1)


def is_series_name(name: str) -> bool:
    """Whether it is a native series, or of the form `source:name`."""
    is_text = name == name.encode(errors="replace").decode()
    return is_text and len(name) <= _LONGEST_SERIES_NAME and bool(_SERIES_NAME.fullmatch(name))


def signals_of(ship: ShipFile, stored: Iterable[str]) -> list[Signal]:
    """The signals that have readings. Of two for one thing, the earlier is preferred."""
    names = set(stored)
    native = [(name, _native_channel(ship, name)) for name in sorted(names)]
    channels = [(name, channel) for name, channel in native if channel]
    channels.sort(key=lambda pair: pair[1].quantity == "load")
    channels += mapped_channels(ship, names)
    longitudes = [name for name, channel in channels if channel.quantity == "longitude"]
    found = []
    for name, channel in channels:
        if channel.quantity == "latitude":
            if partner := _longitude_for(name, longitudes):
                longitudes.remove(partner)
                found.append(replace(_signal(ship, name, channel), longitude=partner))
        elif channel.quantity in _ROLES:
            found.append(_signal(ship, name, channel))
    return _told_apart(found)


def _told_apart(signals: list[Signal]) -> list[Signal]:
    """The signals, with one for each meter that a series has stood for over time."""
    by_series: dict[str, list[Signal]] = {}
    for signal in signals:
        by_series.setdefault(signal.name, []).append(signal)
    found: list[Signal] = []
    for series, its in by_series.items():
        first, *later = sorted(its, key=lambda each: each.holds)
        found.append(first)
        for signal in later:
            last = found[-1]
            follows_on = last.holds[1] >= signal.holds[0]
            if follows_on and _is_same_meter(last.channel, signal.channel):
                found[-1] = replace(last, later_channels=(*last.later_channels, signal.channel))
            else:
                found[-1] = replace(last, is_remapped=follows_on)
                name = f"{series} from {iso(signal.holds[0])}"
                found.append(replace(signal, name=name, stored_as=series))
    return found


def _is_same_meter(one: Channel, other: Channel) -> bool:
    """Whether two tables differ in how volume becomes mass, and in nothing else but their time."""
    differing = {key for key, value in vars(one).items() if vars(other)[key] != value}
    differing -= {"since", "until"}
    return bool(differing) and differing <= {"density_kg_per_m3", "temperature_c"}


def _consumer_of(ship: ShipFile, name: str) -> Consumer:
    """A signal's consumer. Those on one common meter count as one, as large as all together."""
    first, *others = members = [ship.consumer(each) for each in name.split("+")]
    if not others:
        return first
    sizes = [each.mcr_kw for each in members]
    limit = sum(map(max_fuel_kg_per_h, members))
    return next((each for each in members if each.kind == "main_engine"), first).model_copy(
        update={
            "id": name,
            "mcr_kw": sum(filter(None, sizes)) if all(sizes) else None,
            "sfc_g_per_kwh": None,
            "max_fuel_kg_per_h": limit if limit < _LARGEST_KG_PER_H else None,
        }
    )


def max_fuel_kg_per_h(consumer: Consumer) -> float:
    """An upper limit on what the consumer could burn."""
    if consumer.max_fuel_kg_per_h or not consumer.mcr_kw:
        return consumer.max_fuel_kg_per_h or _LARGEST_KG_PER_H
    sfc = max([_WORST_SFC_G_PER_KWH, *(2 * sfc for _, sfc in consumer.sfc_curve)])
    # Alcohols and ammonia hold under half the energy of oil.
    if any(word in consumer.fuel.upper() for word in ("ANOL", "AMMONIA")):
        sfc = max(sfc, 2 * _WORST_SFC_G_PER_KWH)
    return consumer.mcr_kw * sfc / 1000


def idle_kg_per_h(consumer: Consumer) -> float:
    """A rate that a meter's offset could show with the consumer stopped."""
    highest = max_fuel_kg_per_h(consumer)
    return _IDLE_KG_PER_H if highest == _LARGEST_KG_PER_H else _IDLE_SHARE * highest


def _longitude_for(latitude: str, longitudes: list[str]) -> str | None:
    """The longitude series from the same source whose name is most like the latitude's."""
    of_source = [each for each in longitudes if each[:4] == latitude[:4]]
    if len(of_source) < 2:
        return next(iter(of_source), None)
    return max(of_source, key=lambda each: SequenceMatcher(None, latitude, each).ratio())


def _native_channel(ship: ShipFile, name: str) -> Channel | None:
    kind, *levels = name.split("/", 3)
    if kind not in ("engine", "nav"):
        return None
    consumer, field, *tag = levels if kind == "engine" else ["", *levels]
    try:
        fuel = ship.fuel_name(tag[0]) if tag else None
        owner = ship.consumer(consumer).id if consumer else None
    except ValueError:
        return None
    quantity, unit = _NATIVE[field]
    return Channel.model_construct(quantity=quantity, unit=unit, consumer=owner, fuel=fuel)


def _signal(ship: ShipFile, name: str, channel: Channel) -> Signal:
    return Signal(
        name=name,
        role=_ROLES[channel.quantity],
        consumer=channel.consumer or NAVIGATION,
        fuel=None if channel.other_fuel else channel.fuel and ship.fuel_name(channel.fuel),
        channel=channel,
        unit=channel.conversion,
        max_gap_ms=round((channel.max_gap_s or ship.ship.max_gap_s) * SECOND_MS),
        limit=_limit(ship, channel),
    )


def _limit(ship: ShipFile, channel: Channel) -> float:
    if channel.consumer is None:
        return ship.ship.max_speed_kn
    consumer, unit = _consumer_of(ship, channel.consumer), channel.conversion
    if unit.base == "code":
        return math.inf
    if unit.base == "C":
        return 200
    if unit.base in ("%", "kW"):
        return _OVERLOAD * (100 if unit.base == "%" else consumer.mcr_kw or _LARGEST_KW)
    limit = max_fuel_kg_per_h(consumer)
    if any(each.consumer == consumer.id and each.line == "return" for each in ship.channels):
        limit *= _CIRCULATION
    if unit.is_volume:
        limit /= channel.density_kg_per_m3 or density_15c(ship, channel.fuel or consumer.fuel)
    return limit

"""What the ledger derives from the facts, and what scores and reports are made from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from schemas.events import Event
from schemas.events.voyage import Purpose
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, HOUR_MS, Period, to_datetime

Basis = Literal["counter", "flow", "entered", "load", "estimated"]
DistanceBasis = Literal["speed", "position", "entered", "estimated"]
LegKind = Literal["voyage", "port_stay", "unassigned"]
Stop = Purpose | Literal["transhipment"]
Severity = Literal["info", "warning", "error"]

_LOW_LOAD = 0.2  # of its rated power; below it a main engine's exhaust per kWh rises

WHOLE_SHIP = ""
"""Stands for the consumer where soundings say how much was burnt, but not by what."""


class FuelLine(NamedTuple):
    consumer: str
    fuel: str
    basis: Basis
    fuel_kg: float
    hours: float


class DistanceLine(NamedTuple):
    basis: DistanceBasis
    distance_nm: float
    hours: float


class EnergyLine(NamedTuple):
    """An engine's output over the hours for which its load or power is known."""

    consumer: str
    energy_kwh: float
    hours: float


class EnergySlice(NamedTuple):
    """An engine's output between two neighbouring cuts. Every event and UTC hour cuts."""

    consumer: str
    start_ms: int
    energy_kwh: float
    hours: float


class Cargo(NamedTuple):
    """What is on board. None is not reported; 0 is none."""

    cargo_t: float | None = None
    passengers: float | None = None
    teu: float | None = None
    cargo_m3: float | None = None
    deadweight_carried_t: float | None = None
    lane_m: float | None = None


class Situation(NamedTuple):
    """What the events say of the ship during a stretch."""

    cargo: Cargo = Cargo()
    at_anchor: bool = False
    alongside: str | None = None  # the port of a port stay, or of a stop inside a voyage
    stop: Stop | None = None  # why that port is no port of call
    on_passage: bool = False  # from the start of a sea passage to its end, or the next arrival
    in_ice: bool = False
    shifting: bool = False  # moving within a port of call
    bound_for: str | None = None  # during a port stay: the next port of call, once it is known

    @property
    def is_moored(self) -> bool:
        return self.at_anchor or self.alongside is not None


class Stretch(NamedTuple):
    """The slices between two neighbouring cuts, summed. Every event and UTC midnight cuts."""

    start_ms: int
    end_ms: int
    fuel: tuple[FuelLine, ...] = ()
    distance: tuple[DistanceLine, ...] = ()  # as measured, even alongside: see distance_nm
    energy: tuple[EnergyLine, ...] = ()
    missing_hours: float = 0.0  # the fuel of at least one consumer is unknown
    split_estimated_hours: float = 0.0  # the amount is measured, but not when it was burnt
    situation: Situation = Situation()

    @property
    def hours(self) -> float:
        return (self.end_ms - self.start_ms) / HOUR_MS

    @property
    def year(self) -> int:
        return to_datetime(self.start_ms).year

    @property
    def is_moored(self) -> bool:
        return self.situation.is_moored

    @property
    def distance_nm(self) -> float:
        """Distance that counts: none alongside or at anchor."""
        return 0.0 if self.is_moored else sum(line.distance_nm for line in self.distance)

    @property
    def distance_missing_hours(self) -> float:
        known = sum(line.hours for line in self.distance)
        return 0.0 if self.is_moored else round(max(0.0, self.hours - known), 9)


@dataclass(frozen=True, slots=True)
class Leg:
    """A voyage, berth to berth, or a port stay, or time that no event accounts for.

    The ports are those of the whole leg, also where a period cuts it. A port stay has its port
    at both ends; a voyage under way has its next port, if that is given.
    """

    kind: LegKind
    from_port: str | None
    to_port: str | None
    stretches: tuple[Stretch, ...]  # in time order, without gaps, never empty
    is_open: bool = False  # no event has ended it yet
    events: tuple[str, ...] = ()  # the ids of the departures and arrivals that bound it

    @property
    def start_ms(self) -> int:
        return self.stretches[0].start_ms

    @property
    def end_ms(self) -> int:
        return self.stretches[-1].end_ms

    @property
    def hours(self) -> float:
        return (self.end_ms - self.start_ms) / HOUR_MS

    @property
    def cargo(self) -> Cargo:
        """What was on board at the start."""
        return self.stretches[0].situation.cargo

    @property
    def distance_nm(self) -> float:
        return sum(stretch.distance_nm for stretch in self.stretches)

    @property
    def hours_at_sea(self) -> float:
        """Berth to berth, less anchoring (Regulation (EU) 2015/757, Annex II A.1(a))."""
        if self.kind != "voyage":
            return 0.0
        at_sea = (each for each in self.stretches if not each.situation.at_anchor)
        return sum(each.end_ms - each.start_ms for each in at_sea) / HOUR_MS

    @property
    def missing_hours(self) -> float:
        return sum(stretch.missing_hours for stretch in self.stretches)

    def cut(self, period: Period) -> "Leg | None":
        """The part of the leg that lies in the period, if any does."""
        if period.start_ms <= self.start_ms and self.end_ms <= period.end_ms:
            return self
        inside = tuple(
            each for each in self.stretches if period.start_ms <= each.start_ms < period.end_ms
        )
        return replace(self, stretches=inside) if inside else None


def cut_legs(legs: Iterable[Leg], period: Period) -> tuple[Leg, ...]:
    return tuple(part for leg in legs if (part := leg.cut(period)))


def fuel_lines(legs: Iterable[Leg]) -> Iterator[FuelLine]:
    return (line for leg in legs for stretch in leg.stretches for line in stretch.fuel)


def fuel_t_by(
    key: Literal["consumer", "fuel", "basis"], lines: Iterable[FuelLine]
) -> dict[str, float]:
    """Tonnes of fuel per consumer, fuel or basis."""
    column = FuelLine._fields.index(key)
    totals_kg: dict[str, float] = defaultdict(float)
    for line in lines:
        totals_kg[str(line[column])] += line.fuel_kg
    return {name: kg / 1000 for name, kg in sorted(totals_kg.items())}


class _Stake(NamedTuple):
    """What hangs on a finding in the period read, and the time whose scope is in doubt."""

    allowances_t: float
    uk_allowances_t: float
    eur: float  # the EU allowances at the ship file's price, and the FuelEU penalty
    start_ms: int
    end_ms: int


class _Answer(NamedTuple):
    """What the crew has said to a finding."""

    note: str
    by: str | None
    time_ms: int
    event: str  # the id of the acknowledgement
    reopened: str = ""  # what has changed since, if the answer no longer holds


@dataclass(frozen=True, slots=True)
class Finding:
    """Something that a verifier would ask about."""

    rule: str
    severity: Severity
    start_ms: int
    end_ms: int
    message: str
    remedy: str
    facts: tuple[str, ...] = ()  # the ids of the events and the names of the series involved
    id: str = field(default="", kw_only=True)
    """The same for as long as the cause stands, in whichever period it is found."""
    fuel_at_stake_t: float | None = field(default=None, kw_only=True)
    """The fuel that may be wrong or missing. None if it is unknown, or no fuel is in doubt."""
    stake: _Stake | None = field(default=None, kw_only=True)
    """None unless the finding could change what the ship owes."""
    answer: _Answer | None = field(default=None, kw_only=True)
    """The crew's last word on it, which changes no figure and lifts no doubt."""

    @property
    def acknowledged(self) -> bool:
        return self.answer is not None and not self.answer.reopened


@dataclass(frozen=True, slots=True)
class Accounts:
    """All that the ledger knows of one period, read at one moment."""

    ship: ShipFile
    period: Period
    legs: tuple[Leg, ...]
    """In time order, cut at the period's edges."""
    whole_legs: tuple[Leg, ...]
    """The same legs uncut, after enough earlier ones to fill the rolling window, and before the
    port stay that follows the last."""
    events: tuple[Event, ...] = ()
    """Those in force in the period, in time order: none that was replaced or voided."""
    other_events: tuple[Event, ...] = ()
    """Earlier ones that carry over or name a delivery, later entries of a delivery note, and
    entries that reach into the period from after it."""

    # Dearer to read, and so filled in only for the reports that show them.
    findings: tuple[Finding, ...] = ()
    energy_slices: tuple[EnergySlice, ...] = ()
    previous: "Accounts | None" = None
    """The period before, of the same length."""
    year_to_date: "Accounts | None" = None
    """From New Year to the period's end."""
    ice_positions: Mapping[int, tuple[float, float]] = field(default_factory=dict, kw_only=True)
    """Latitude and longitude at each time that the ship entered or left ice."""
    of_whole_legs: tuple[Event, ...] = field(default=(), kw_only=True)
    """What the whole legs need from outside the period: shore power, and later deliveries."""
    low_loads: Mapping[int, tuple[EnergyLine, ...]] = field(default_factory=dict, kw_only=True)
    """By a stretch's start, the parts of its energy lines that were at rest or at a low load.

    Each is the slices of one whole per cent of load. A line that is all alike has no parts.
    """
    burnt_before: tuple[Stretch, ...] = field(default=(), kw_only=True)
    """The fuel that was drawn from the deliveries before the whole legs, summed between the
    events that bear on the tanks. It stands in for legs that would be too many to hold."""

    @property
    def year(self) -> int | None:
        """The one year that the period lies in; for all time, that all the legs lie in."""
        if self.period == ALL_TIME and self.legs:
            return Period.covering(self.legs[0].start_ms, self.legs[-1].end_ms).year
        return self.period.year

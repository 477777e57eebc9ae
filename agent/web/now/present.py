"""What the first page shows: the sensors' last readings, the current leg and the CII's bar."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from agent.checks import stops
from agent.intake.commissioning import silent_channels
from agent.ledger._counter_digits import as_displayed
from agent.ledger.itinerary import Passage
from agent.ledger.screening.traces import Sensors
from agent.ledger.settling import span
from agent.ledger.signals import Signal
from agent.web._on_board import on_board
from agent.web.legs import _case_of, whole_leg_scores
from agent.web.now.engines import Engines, engines
from agent.web.track import Track, track
from agent.web.wording import position
from reporting.parts.wording import spelt_out
from reporting.rounding import printed
from schemas.errors import WakeledgerError
from schemas.records import Finding, Situation
from schemas.ship import ShipFile
from schemas.ship._grades import grade_word
from schemas.ship.channels import Channel
from schemas.times import DAY_MS, Period
from scores._stock import Stock
from scores.cii.lines import Boundaries
from scores.legs import LegScores
from scores.transport_work import CARGO_SYMBOLS, cargo_carried, cargo_unit


class SensorState(NamedTuple):
    title: str
    series: str
    value: str = ""
    last_ms: int | None = None
    max_gap_ms: int = 0

    @property
    def is_imported(self) -> bool:
        """Whether it is a column of a file, from which nothing is heard live."""
        return self.series.startswith("column:")

    def is_fresh(self, now_ms: int) -> bool:
        return self.last_ms is not None and now_ms - self.last_ms <= self.max_gap_ms


def sensor_states(sensors: Sensors) -> list[SensorState]:
    ship = sensors.ship
    silent = silent_channels(ship, list(sensors.readings.series))
    unheard = {e.series: _title(ship, e.quantity, e) for e in ship.channels if e.series in silent}
    in_use = (each for each in sensors.signals if not each.is_remapped)
    signals = sorted(in_use, key=lambda each: (each.consumer, each.role))
    heard = (_state(sensors, each) for each in signals)
    return [*heard, *(SensorState(title, series) for series, title in unheard.items())]


def _title(ship: ShipFile, what: str, channel: Channel) -> str:
    owner = channel.consumer and ship.consumer_name(channel.consumer)
    line = "return" if channel.line == "return" else None
    return ", ".join(filter(None, (spelt_out(what), owner, channel.fuel, channel.part, line)))


def _state(sensors: Sensors, signal: Signal) -> SensorState:
    last_ms = sensors.readings.series[signal.series].last_ms
    what = "position" if signal.longitude else signal.channel.quantity
    title = _title(sensors.ship, what, signal.channel)
    try:
        value = _value(sensors, signal, last_ms)
    except WakeledgerError:  # the readings are in an archive that is away
        value = ""
    return SensorState(title, signal.name, value, last_ms, signal.max_gap_ms)


def _value(sensors: Sensors, signal: Signal, last_ms: int) -> str:
    if signal.longitude:
        fixes = sensors.trace(signal, last_ms - signal.max_gap_ms, last_ms + 1).values
        return position(complex(fixes[-1])) if len(fixes) and fixes[-1] else ""
    values = sensors.raw(signal, last_ms, last_ms + 1).values
    if not len(values):  # its table does not hold at that time
        return ""
    value = float(values[-1])
    if signal.role == "counter":
        return as_displayed(signal, value)
    if signal.channel.quantity == "fuel_grade":
        return grade_word(value)
    return f"{printed(value, 0 if abs(value) >= 1000 else 1)} {signal.unit.base}"


_RECENT_MS = 2 * DAY_MS
_LONGEST_TRACK_MS = 60 * DAY_MS
_MOST_PROPOSALS = 3


class Present(NamedTuple):
    newest_ms: int
    passage: Passage
    situation: Situation
    scores: LegScores | None  # None until time has passed in the leg
    cargo: float | None
    cargo_unit: str
    engines: Engines
    sensors: list[SensorState]
    track: Track | None
    proposals: list[Finding]
    earlier_proposals: int = 0  # than those, which are the newest
    stocks: Sequence[Stock] = ()

    def silent_sensors(self, now_ms: int) -> int:
        return sum(not (each.is_imported or each.is_fresh(now_ms)) for each in self.sensors)


def present(connection: Connection, ship: ShipFile) -> Present | None:
    """The ship's state at the newest fact, however old. None for an empty ledger."""
    if (facts := span(connection)) is None:
        return None
    newest_ms = facts[1]
    recent = Period.covering(max(0, newest_ms - _RECENT_MS), newest_ms + 1)
    case = _case_of(connection, ship, recent)
    passages, situation = case.itinerary.passages, case.itinerary.situations[-1][1]
    legs = whole_leg_scores(case.accounts)
    is_begun = legs and legs[-1].leg.end_ms > passages[-1].start_ms
    sailed = [e.leg for e in legs if e.leg.kind != "port_stay"][-1:]
    since_ms = max([newest_ms - _LONGEST_TRACK_MS, *(leg.start_ms for leg in sailed)])
    calls = [port for leg in sailed for port in (leg.from_port, leg.to_port)]
    unit = cargo_unit(ship)
    proposals = [each for each in stops._proposals(case) if each.rule not in case.limits.off]
    return Present(
        newest_ms=newest_ms,
        passage=passages[-1],
        situation=situation,
        scores=legs[-1] if is_begun else None,
        cargo=cargo_carried(ship, situation.cargo, unit),
        cargo_unit=CARGO_SYMBOLS[unit],
        engines=engines(case),
        sensors=sensor_states(case.sensors),
        track=track(case.sensors, since_ms, newest_ms, calls) or _last_track(case.sensors),
        proposals=proposals[-_MOST_PROPOSALS:],
        earlier_proposals=len(proposals[:-_MOST_PROPOSALS]),
        stocks=on_board(connection, case.accounts),
    )


def _last_track(sensors: Sensors) -> Track | None:
    """The track of the last days before the position fell silent."""
    series = sensors.readings.series
    last_ms = next(
        (series[each.series].last_ms for each in sensors.signals if each.longitude), None
    )
    return track(sensors, last_ms - _RECENT_MS, last_ms) if last_ms else None


def place_on_band(attained: float, boundaries: Boundaries) -> float:
    """The CII's place on the bar, from 0 to 1. A value far out stays at the bar's end."""
    a, b, c, d = boundaries
    edges = (a - (c - a), a, b, c, d, d + (d - b))
    return float(np.interp(attained, edges, (0.02, 0.2, 0.4, 0.6, 0.8, 0.98)))

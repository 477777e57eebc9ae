"""A made-up ship with five noisy channels: four days at sea and one in port, there and back."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from agent.ledger.arrays import Floats, Times
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from schemas.events import Event, parse_event
from schemas.times import DAY_MS, HOUR_MS, Period, iso

IMO = "9000003"
PARTICULARS = f"""
[ship]
name = "Benchmark"
imo = "{IMO}"
type = "general_cargo"
deadweight_t = 8000
gross_tonnage = 6000
"""
ENGINES = """
[[consumers]]
id = "me"
kind = "main_engine"
fuel = "HFO"
mcr_kw = 4500

[[consumers]]
id = "dg"
kind = "auxiliary_engine"
fuel = "MGO"
mcr_kw = 500
"""
MAIN_FLOW, GENERATOR_FLOW = "engine/me/fuel_kg_per_h", "engine/dg/fuel_kg_per_h"
SPEED = "nav/sog_kn"
ROUND_MS = 5 * DAY_MS
_AT_SEA_MS = 4 * DAY_MS
_SPEED_KN = 12
_PORTS = ("NLRTM", "NOTRD")


def new_folder(folder: Path, tables: str = ENGINES) -> Path:
    folder.mkdir(parents=True)
    (folder / "ship.toml").write_text(PARTICULARS + tables)
    return folder


def settled_ledger(folder: Path, period: Period, step_ms: int) -> Ledger:
    ledger = Ledger(new_folder(folder))
    for times in chunks(period, step_ms):
        batch = Batch()
        for series, values in readings_at(times).items():
            batch._arrays(series, times, values)
        ledger.store(batch)
    batch = Batch()
    batch.events += events(period)
    ledger.store(batch)
    ledger.settle()
    return ledger


def readings(period: Period, step_ms: int) -> Iterator[tuple[str, Times, Floats]]:
    for times in chunks(period, step_ms):
        for series, values in readings_at(times).items():
            yield series, times, values


def events(period: Period) -> list[Event]:
    found = []
    for number in range(period.start_ms // ROUND_MS, period.end_ms // ROUND_MS + 1):
        arrival = {"type": "arrival", "port": _PORTS[(number + 1) % 2]}
        found += [
            parse_event(departure(number)),
            parse_event(arrival | {"time": iso(number * ROUND_MS + _AT_SEA_MS)}),
        ]
    return [each for each in found if period.start_ms <= each.time < period.end_ms]


def departure(number: int) -> dict[str, object]:
    """Voyages are numbered from 1970."""
    return {
        "type": "departure",
        "id": f"departure-{number}",
        "time": iso(number * ROUND_MS),
        "port": _PORTS[number % 2],
        "cargo_t": 6000,
    }


def chunks(period: Period, step_ms: int) -> Iterator[Times]:
    length_ms = 50_000 * step_ms
    for start_ms in range(period.start_ms, period.end_ms, length_ms):
        yield np.arange(start_ms, min(start_ms + length_ms, period.end_ms), step_ms)


def readings_at(times: Times) -> dict[str, Floats]:
    noise = np.random.default_rng(int(times[0])).normal(1, 0.01, (3, len(times)))
    number, since_ms = np.divmod(times, ROUND_MS)
    at_sea = since_ms < _AT_SEA_MS
    sailed_ms = np.minimum(since_ms, _AT_SEA_MS)
    north_h = np.where(number % 2, _AT_SEA_MS - sailed_ms, sailed_ms) / HOUR_MS
    return {
        MAIN_FLOW: (600 * noise[0] * at_sea).round(1),
        GENERATOR_FLOW: (40 * noise[1]).round(1),
        SPEED: (_SPEED_KN * noise[2] * at_sea).round(2),
        "nav/lat": (52 + north_h * _SPEED_KN / 60).round(5),
        "nav/lon": (4 + north_h / 100).round(5),
    }

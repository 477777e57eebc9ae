"""Ledgers of the simulator's ships, with what a crew adds: bunkers, soundings and a charter."""

import atexit
import shutil
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

from agent.intake.decoder import Decoder
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from schemas.events import Event, parse_event
from schemas.times import ALL_TIME, DAY_MS, HOUR_MS, Period, iso
from simulator.profiles import load_profile
from simulator.replay import replay

FERRY, DEEP_SEA = "ferry-orebic-domince", "bulk-carrier"
YEAR = 2025
_STEP_S = 600
_MESSAGES_A_COMMIT = 1000
_FERRY_T_A_WEEK = 5.46  # what she burns


def copy_of_year(profile: str, folder: Path) -> Path:
    """A year's ledger, which is made once however many benchmarks ask for it."""
    return shutil.copytree(_year(profile), folder)


@cache
def _year(profile: str) -> Path:
    Path("build").mkdir(exist_ok=True)
    home = Path(mkdtemp(prefix="bench-", dir="build")).absolute()
    atexit.register(shutil.rmtree, home)
    return new_ledger(profile, home / profile)


def new_ledger(profile: str, folder: Path, period: Period = ALL_TIME) -> Path:
    """The profile's year, or that part of it."""
    folder.mkdir()
    (folder / "ship.toml").write_text(load_profile(profile).ship_file)
    add_year(profile, folder, YEAR, period)
    return folder


def add_year(profile: str, folder: Path, year: int, period: Period = ALL_TIME) -> None:
    with Ledger(folder) as ledger:
        decoder, batch = Decoder(ledger.ship), Batch()
        batch.events += _entries(profile, Period.of_year(year) if period == ALL_TIME else period)
        messages = replay(load_profile(profile), year, _STEP_S, 0, period=period)
        for number, message in enumerate(messages, 1):
            decoder.decode_recorded(batch, message.topic, message.payload, None)
            if number % _MESSAGES_A_COMMIT == 0:
                ledger.store(batch)
                batch = Batch()
        ledger.store(batch)
        ledger.settle()


def _entries(profile: str, period: Period) -> Iterator[Event]:
    """The deep-sea profile has bunkers and soundings of its own."""
    start = iso(period.start_ms + HOUR_MS)
    yield parse_event(
        {"type": "charter_start", "time": start, "charter": start[:4], "charterer": "Benchmark"}
    )
    for time_ms in range(period.start_ms + HOUR_MS, period.end_ms, 7 * DAY_MS):
        if profile == FERRY:
            fuel = {"time": iso(time_ms), "fuel": "MGO"}
            note = {"bdn": iso(time_ms)[:10], "mass_t": _FERRY_T_A_WEEK, "sulphur_pct": 0.08}
            yield parse_event({"type": "bunker", **fuel, **note})
            yield parse_event({"type": "sounding", **fuel, "rob_t": 20})

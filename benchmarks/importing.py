"""A clean CSV log of three channels, imported and settled by the command."""

import csv
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from agent.ledger.database import LEDGER_NAME
from benchmarks import trader
from benchmarks.figures import Figure
from benchmarks.timing import costs_in_turn, cpu_ms
from schemas.times import SECOND_MS, Period

_STEP_MS = 20 * SECOND_MS
_CHANNEL = '[[channels]]\ncolumn = "{}"\nquantity = "{}"\nunit = "{}"\n{}\n'
_CHANNELS = {
    trader.MAIN_FLOW: ("Main", "fuel_flow", "kg/h", 'consumer = "me"'),
    trader.GENERATOR_FLOW: ("Generator", "fuel_flow", "kg/h", 'consumer = "dg"'),
    trader.SPEED: ("Speed", "speed_over_ground", "kn", ""),
}
_FLAT = 1.1


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    rows = 300_000 if quick else 1_500_000
    tables = trader.ENGINES + "".join(_CHANNEL.format(*each) for each in _CHANNELS.values())
    costs = []
    for count in (rows // 5, rows):
        folder = trader.new_folder(scratch / str(count), tables)
        log = _write(folder / "log.csv", count)
        before_ms = cpu_ms(partial(_bare_loop, log))
        costs += costs_in_turn([folder], ["import", str(log)])
    bare_ms = (before_ms + cpu_ms(partial(_bare_loop, log))) / 2  # a computer's pace drifts
    work, fifth, whole = f"{rows:,} rows", *costs
    yield Figure(work, whole.cpu_s, "s of CPU", bare_ms / 1000, "a bare csv loop", at_most=6)
    yield Figure(work, whole.peak_mb, "MB", fifth.peak_mb, "a fifth of them", at_most=_FLAT)
    costs_in_turn([folder], ["backup", str(backup := scratch / "backup.db")])
    for name, path in (("The ledger", folder / LEDGER_NAME), ("Its backup", backup)):
        yield Figure(name, path.stat().st_size / (rows * len(_CHANNELS)), "B a reading", at_most=4)


def _write(path: Path, rows: int) -> Path:
    start_ms = Period.parse("2025").start_ms
    with path.open("w") as file:
        print("Time", *(each[0] for each in _CHANNELS.values()), sep=",", file=file)
        for times in trader.chunks(Period(start_ms, start_ms + rows * _STEP_MS, ""), _STEP_MS):
            stamps = np.datetime_as_string(times.astype("datetime64[ms]"), "s", "UTC").tolist()
            readings = trader.readings_at(times)
            cells = (map(str, readings[each].tolist()) for each in _CHANNELS)
            file.writelines(",".join(row) + "\n" for row in zip(stamps, *cells, strict=True))
    return path


def _bare_loop(path: Path) -> None:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for time, main, generator, speed in rows:
            _ = (
                datetime.fromisoformat(time).timestamp(),
                float(main),
                float(generator),
                float(speed),
            )

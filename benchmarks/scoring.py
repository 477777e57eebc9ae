"""Scores for a year at one reading a minute, in CPU time, start-up excluded."""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from pathlib import Path

import pandas as pd

from agent.ledger.book import Ledger
from benchmarks import trader
from benchmarks.figures import Figure
from benchmarks.timing import least_cpu_ms
from schemas.times import HOUR_MS, MINUTE_MS, Period
from scores.summary import scores_json

_INTEGRATED = (trader.MAIN_FLOW, trader.GENERATOR_FLOW, trader.SPEED)


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    year = Period.parse("2025")
    part = Period.parse("2025-03") if quick else year
    with (
        trader.settled_ledger(scratch / "usual", year, MINUTE_MS) as usual,
        closing(_row_per_reading(scratch / "rows.db", year)) as rows,
    ):
        _check_agreement(usual, rows, year)
        [pandas_ms] = least_cpu_ms(lambda: _integrate(rows, year), rounds=1 if quick else 3)
        [ours_ms] = least_cpu_ms(lambda: scores_json(usual.accounts(year)), rounds=9)
        work = f"Scores of {usual.counts().readings:,} readings"
    yield Figure(work, ours_ms, "ms", pandas_ms, "SQLite rows and pandas", at_most=1 / 20)
    with (
        trader.settled_ledger(scratch / "sparse", part, MINUTE_MS) as sparse,
        trader.settled_ledger(scratch / "dense", part, MINUTE_MS // 10) as dense,
    ):
        sparse_ms, dense_ms = least_cpu_ms(
            lambda: scores_json(sparse.accounts(part)),
            lambda: scores_json(dense.accounts(part)),
            rounds=9,
        )
    work = f"Ten times the readings, for {part.name}"
    yield Figure(work, dense_ms, "ms", sparse_ms, "one a minute", at_most=1.2)


def _row_per_reading(path: Path, period: Period) -> sqlite3.Connection:
    """Clustered by series and time, which is the quickest to read. Positions are left out."""
    rows = sqlite3.connect(path)
    rows.execute(
        "CREATE TABLE readings (series INTEGER, time_ms INTEGER, value REAL,"
        " PRIMARY KEY (series, time_ms)) WITHOUT ROWID"
    )
    with rows:
        for series, times, values in trader.readings(period, MINUTE_MS):
            if series in _INTEGRATED:
                columns = repeat(_INTEGRATED.index(series)), times.tolist(), values.tolist()
                rows.executemany(
                    "INSERT INTO readings VALUES (?, ?, ?)", zip(*columns, strict=False)
                )
    return rows


def _integrate(rows: sqlite3.Connection, period: Period) -> pd.DataFrame:
    """Each leg's fuel and distance by the trapezoid rule, and nothing else."""
    cuts = pd.Series([event.time for event in trader.events(period)])
    query = "SELECT time_ms, value FROM readings WHERE series = ? AND time_ms BETWEEN ? AND ?"
    sums = {}
    for number, series in enumerate(_INTEGRATED):
        frame = pd.read_sql(query, rows, params=(number, period.start_ms, period.end_ms))
        amounts = (frame.value + frame.value.shift()) / 2 * frame.time_ms.diff() / HOUR_MS
        sums[series] = amounts.groupby(cuts.searchsorted(frame.time_ms)).sum()
    return pd.DataFrame(sums)


def _check_agreement(ledger: Ledger, rows: sqlite3.Connection, period: Period) -> None:
    ours = scores_json(ledger.accounts(period))["fuel_t"]["HFO"]
    theirs = _integrate(rows, period)[trader.MAIN_FLOW].sum() / 1000
    if not math.isclose(ours, theirs, rel_tol=1e-6):
        raise RuntimeError(f"the ledger has {ours} t of HFO, and pandas {theirs} t")

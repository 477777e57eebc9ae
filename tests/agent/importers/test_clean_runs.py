"""A log whose clean lines are read in bulk gives just what it gives row by row."""

import os
import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from agent.importers import _clean_runs, _step_detector
from agent.importers._log_rows import LogRows
from agent.importers.importing import import_file
from agent.importers.job import Job, Options
from agent.ledger.book import Ledger
from agent.ledger.facts.readings import Readings
from agent.ledger.notes import read_notes
from agent.ledger.tables import incidents
from agent.spreadsheets.source import Source
from schemas.errors import WakeledgerError
from tests.support.command import succeed
from tests.support.scenario import MAIN_ENGINE, Scenario, at

CHANNELS = """
[[channels]]
column = "Flow"
quantity = "fuel_flow"
unit = "kg/h"
consumer = "me"
[[channels]]
column = "Counter"
quantity = "fuel_counter"
unit = "kg"
consumer = "me"
"""
TIMES = (
    lambda at: [f"{at:%Y-%m-%dT%H:%M:%S}Z"],
    lambda at: [f"{at:%Y-%m-%d %H:%M:%S.%f}"],
    lambda at: [f"{at:%d.%m.%Y}", f"{at.hour}:{at:%M:%S}"],
    lambda at: [f"{at:%m/%d/%Y %I:%M:%S %p}"],
    lambda at: [f"{at:%Y-%m-%d %H:%M:%S}"],
    lambda at: [f"{(at - datetime.fromisoformat('1970-01-01')).total_seconds():.0f}"],
)


def faulty_log(seed):
    """Over the night in which Oslo's clocks go back, with some of all that logs suffer from."""
    rng, times = random.Random(seed), TIMES[seed % len(TIMES)]
    separator, decimals, quote = rng.choice(",;\t"), rng.choice((1, 3)), rng.choice(("", "", '"'))
    mark = "." if separator == "," else rng.choice(".,")
    now, counter, step_s = (
        datetime.fromisoformat("2025-10-25 20:00"),
        123_456.0,
        rng.choice((20, 60)),
    )
    flow = rng.choice(("Flow", "Flow (t/h)"))
    rows = [[*["Date", "Time"][-len(times(now)) :], flow, "Counter", "Quality", "Remark"]]
    while len(rows) < 900:
        now, counter = now + timedelta(seconds=step_s), counter + step_s / 6
        numbers = (f"{e:.{decimals}f}".replace(".", mark) for e in (rng.uniform(590, 610), counter))
        row = [*times(now), *numbers, "good", ""]
        match rng.randrange(900):
            case 0 | 1:
                now += timedelta(hours=rng.choice((-1, 1)))
            case 2:
                now, counter = now + timedelta(minutes=47), counter + 470
            case 3:
                rows += rows[1:][-rng.randrange(1, 200) :]
            case 4:
                row[-4:-2] = row[-3], row[-4]
            case 5 | 6:
                row[rng.choice((-4, -3))] = rng.choice(("", "ERR", "0", "1e3"))
            case 7:
                row[:-4] = times(now + timedelta(days=rng.choice((-9, 9000))))
            case 8:
                row[-2:] = rng.choice((["bad", ""], ["good", "Total"], ["good", "Prøve"]))
            case 9:
                now += timedelta(minutes=5)
        rows.append(row)
    return "\n".join(separator.join(f"{quote}{e}{quote}" for e in row) for row in rows)


def imported(folder, text, zone):
    ship = Scenario(folder, MAIN_ENGINE + CHANNELS)
    (log := folder.parent / "log.csv").write_text(text)
    job = Job(ship.ledger, Source(log), Options(zone, decimal=None), lambda _: None, {})
    try:
        import_file(job)
    except WakeledgerError as error:
        job.summary.warn(str(error))
    with ship.ledger.filed() as connection:
        readings = Readings(connection)
        stored = {e: [c.tolist() for c in readings.load(e, 0, 2**50)] for e in readings.series}
        notes = [read_notes(connection, each) for each in ("ships_clock/", "end_of_log/")]
        found = job.summary, stored, notes, sorted(connection.execute(incidents.select()))
    ship.close()
    return found


@pytest.mark.parametrize("seed", range(int(os.environ.get("WAKELEDGER_SEEDS", "12"))))
def test_bulk_and_single_rows_agree(tmp_path, monkeypatch, seed):
    text, zone = faulty_log(seed), ZoneInfo("Europe/Oslo") if seed % 4 == 0 else None
    monkeypatch.setattr(_step_detector, "_MOST_ROWS", 150)
    runs, read_run = [], LogRows._run
    monkeypatch.setattr(LogRows, "_run", lambda *each: runs.append(read_run(*each)) or runs[-1])
    in_bulk = imported(tmp_path / "bulk", text, zone)
    assert any(runs) or "Total" in text
    monkeypatch.setattr(_clean_runs, "_FEWEST_LINES", 10**9)
    assert in_bulk == imported(tmp_path / "single", text, zone)


def test_withdrawing_a_log_leaves_what_came_later_in_its_time(tmp_path):
    Scenario(tmp_path, MAIN_ENGINE + CHANNELS).close()
    for name, minutes in (("even", range(0, 100, 2)), ("others", (2, 3, 5))):
        rows = (f"{at(minute / 60)},600\n" for minute in minutes)
        (tmp_path / f"{name}.csv").write_text("Time,Flow\n" + "".join(rows))
        succeed(tmp_path, "import", tmp_path / f"{name}.csv")
    succeed(tmp_path, "withdraw", tmp_path / "even.csv", "--note", "Another ship's")
    with Ledger(tmp_path) as ledger:
        assert ledger.counts().readings == 3
    succeed(tmp_path, "verify")

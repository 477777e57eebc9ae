import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import wakeledger
from agent.reports import _flat_tables
from tests.support.agent_process import AgentProcess
from tests.support.command import ask, succeed
from tests.support.rough_passage import TABLES, rough_passage
from tests.support.scenario import GENERATOR, MAIN_ENGINE, at, engine, event, every, nav
from tests.support.tools import EXAMPLE, PROJECT

FRAMES = ("voyages", "hours", "findings", "events", "readings")


@pytest.fixture
def example(folder):
    succeed(folder, "import", EXAMPLE / "recording.jsonl")
    return folder


def read(folder, table, *period, **options):
    with wakeledger.open(folder) as opened:
        return getattr(opened, table)(*period, **options)


def flow(start, end, kg_per_h):
    return [engine(h, fuel_kg_per_h=kg_per_h) for h in every(10, start, end)]


def test_the_manuals_example_runs(example, monkeypatch, capsys):
    manual = (PROJECT / "docs" / "reference" / "python.md").read_text("utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    monkeypatch.chdir(example.parent)
    names = {}
    exec(code, names)
    scores = ask(example, "scores", "--period", 2025)
    assert f"{scores['co2_t']:.1f} t of CO2" in capsys.readouterr().out
    assert names["days"].fuel_t.sum() == approx(sum(scores["fuel_t"].values()))
    assert len(names["voyages"]) > 0


@pytest.mark.parametrize("table", ["voyages", "findings", "events"])
def test_a_table_holds_every_plain_value_of_its_commands_json(ship, table):
    folder = ship(TABLES).send(rough_passage(3)).folder
    listed = ask(folder, table)
    frame = read(folder, table, **({"history": True} if table == "events" else {}))
    assert len(frame) == len(listed) > 1
    for fields, row in zip(listed, frame.to_dict("records"), strict=True):
        for key, value in fields.items():
            if value is None:
                assert pd.isna(row[key]), key
            elif key in ("start", "end", "time"):
                assert row[key] == pd.Timestamp(value)
            elif not isinstance(value, dict | list):
                assert row[key] == value, key


def test_scores_are_the_commands(example):
    assert read(example, "scores", 2025) == ask(example, "scores", "--period", 2025)


def test_empty_tables_have_the_same_columns_and_types(example, tmp_path):
    (tmp_path / "new").mkdir()
    shutil.copy(example / "ship.toml", tmp_path / "new")
    for table in FRAMES:
        full = read(example, table)
        assert "object" not in set(map(str, full.dtypes))
        assert {str(full[key].dt.tz) for key in {"start", "end", "time"} & set(full)} == {"UTC"}
        for empty in (read(example, table, "2013"), read(tmp_path / "new", table)):
            assert empty.empty
            assert list(empty.dtypes.items()) == list(full.dtypes.items())


@pytest.mark.parametrize("seed", range(6))
def test_the_hours_add_up_to_the_periods_totals(ship, seed):
    folder = ship(TABLES).send(rough_passage(seed)).folder
    for period in (None, "2025-03-02"):
        hours, scores = read(folder, "hours", period), read(folder, "scores", period)
        assert (hours.start.diff().dropna() == pd.Timedelta(hours=1)).all()
        assert (hours.missing_hours <= hours.hours + 1e-9).all()
        for key in ("co2_t", "distance_nm", "hours_at_sea", "missing_hours"):
            assert hours[key].sum() == approx(scores[key] or 0), key
        for basis, mass_t in scores["fuel_basis_t"].items():
            assert hours[f"fuel_basis_t.{basis}"].sum() == approx(mass_t)
        assert hours.fuel_t.sum() == approx(sum(scores["fuel_t"].values()))
        assert hours["fuel_t.other"].sum() == approx(scores["fuel_t"].get("LNG", 0))


def test_each_hour_has_its_own_fuel_basis_and_missing_time(ship):
    one = ship('max_estimate_h = 2.5\ngap_method = "higher_rate"\n', MAIN_ENGINE)
    one.send([*flow(0, 1, 600), *flow(2.5, 4, 600), *flow(7.5, 9, 300)])
    one.send(nav(h, sog_kn=10 + h) for h in every(10, 0, 2))
    hours = read(one.folder, "hours")
    nan = float("nan")
    measured_t = [0.6, 0, 0.3, 0.6, nan, nan, nan, 0.15, 0.3]
    assert list(hours["fuel_basis_t.flow"]) == approx(measured_t, nan_ok=True)
    estimated_t = hours["fuel_basis_t.estimated"]
    assert list(estimated_t.index[estimated_t > 0]) == [1, 2]
    assert estimated_t[1] == approx(2 * estimated_t[2])
    assert list(hours.missing_hours) == approx([0, 0, 0, 0, 1, 1, 1, 0.5, 0])
    assert list(hours.distance_nm[:3]) == approx([10.5, 11.5, nan], nan_ok=True)
    assert hours.co2_t[0] == approx(0.6 * 3.114)


def test_the_fuel_of_a_silent_consumer_is_unknown_and_not_zero(ship):
    one = ship(MAIN_ENGINE + GENERATOR).send(flow(0, 2, 600))
    for table in ("hours", "voyages"):
        frame = read(one.folder, table)
        assert frame["fuel_t.HFO"].sum() == frame.fuel_t.sum() == approx(1.2)
        assert frame["fuel_t.MGO"].isna().all()
    one.send(engine(h, "dg", fuel_kg_per_h=0) for h in every(10, 0, 2))
    assert list(read(one.folder, "hours")["fuel_t.MGO"]) == [0, 0]


def test_fuel_known_only_from_soundings_is_spread_evenly(ship):
    stocks = [event(h, "sounding", fuel="HFO", rob_t=t) for h, t in ((0.5, 100), (3, 95))]
    hours = read(ship().send(stocks).folder, "hours")
    assert list(hours["fuel_t.HFO"]) == approx([1, 2, 2])
    assert list(hours.hours) == [0.5, 1, 1]


def test_a_voided_event_is_only_in_the_history(ship):
    bunkers = [event(n, "bunker", id=f"b{n}", bdn="1", fuel="HFO", mass_t=n) for n in (1, 2)]
    folder = ship().send([*bunkers, event(3, "void", replaces="b1")]).folder
    assert list(read(folder, "events").mass_t) == [2]
    assert list(read(folder, "events", history=True).in_force) == [False, True, False]


def test_readings_come_once_each_in_time_order(ship, monkeypatch):
    monkeypatch.setattr(_flat_tables, "_READINGS_AT_ONCE", 1000)
    times = every(0.25, 0, 25)
    one = ship().send([*(engine(h, load_pct=h) for h in times), nav(24, sog_kn=9)])
    readings = read(one.folder, "readings")
    assert readings.time.is_monotonic_increasing
    assert list(readings[readings.series == "engine/me/load_pct"].value) == times
    second_day = read(one.folder, "readings", "2025-03-02")
    assert len(second_day) == 242
    assert list(second_day.iloc[1]) == [pd.Timestamp(at(24)), "nav/sog_kn", 9]


def test_mistakes_are_named_and_create_nothing(example, tmp_path):
    before = set(tmp_path.iterdir())
    for wrong, cause in ((tmp_path / "typo", "typo is not a folder"), (tmp_path, "ship.toml")):
        with pytest.raises(wakeledger.WakeledgerError, match=cause):
            wakeledger.open(wrong)
    assert set(tmp_path.iterdir()) == before
    opened = wakeledger.open(str(example))
    with opened, pytest.raises(wakeledger.WakeledgerError, match="period 'March'"):
        opened.hours("March")
    with pytest.raises(wakeledger.WakeledgerError, match="closed"):
        opened.scores()


def test_an_open_ship_follows_its_ship_file(example, monkeypatch):
    monkeypatch.setenv("WAKELEDGER_DIR", str(example))
    with wakeledger.open() as opened:
        assert "fuel_t.LNG" not in opened.voyages()
        with (example / "ship.toml").open("a") as file:
            file.write("\n[fuels.LNG]\n")
        assert "fuel_t.LNG" in opened.voyages()


def test_pandas_is_loaded_only_for_a_table(example):
    code = f"""
import sys, wakeledger
print(wakeledger.__version__)
wakeledger.open({str(example)!r}).scores()
print("pandas" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=PROJECT)
    assert printed.split() == [metadata.version("wakeledger"), "False"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_it_reads_beside_a_running_agent_which_loads_no_pandas(folder):
    with AgentProcess(folder, "run", "--http", "127.0.0.1:0") as agent:
        agent.ready()
        with wakeledger.open(folder) as opened:
            assert opened.readings().empty
            succeed(folder, "import", EXAMPLE / "recording.jsonl")
            assert len(opened.readings()) == ask(folder, "status")["readings"] > 0
        libraries = Path(f"/proc/{agent.pid}/maps").read_text()
        agent.stop()
    assert ("/numpy/" in libraries, "/pandas/" in libraries) == (True, False)

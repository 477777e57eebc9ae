import gzip
import json
import re
import socket
from datetime import UTC, datetime

import pytest

from agent.mqtt.embedded_broker import EmbeddedBroker
from tests.support.command import ask, succeed, wakeledger
from tests.support.tools import PROJECT
from tests.support.voyage_year import COASTER, assert_the_studys_figures


def imported(tmp_path, profile, *options):
    recording, folder = tmp_path / "year.jsonl", tmp_path / "ship"
    succeed(tmp_path, "simulate", profile, "--out", recording, *options)
    succeed(folder, "init", "--profile", profile)
    succeed(folder, "import", recording)
    assert ask(folder, "status")["rejected"] == 0
    return folder


@pytest.mark.parametrize(("step", "year", "seed"), [(900, 2024, 1), (450, 2023, 2), (779, 2025, 3)])
def test_an_imported_year_gives_the_studys_figures(tmp_path, step, year, seed):
    options = "--step", step, "--year", year, "--seed", seed
    assert_the_studys_figures(imported(tmp_path, "bulk-carrier", *options), year)


def test_dual_fuel_a_counter_and_a_fuel_change_reach_the_ledger(tmp_path):
    scores = ask(imported(tmp_path, COASTER, "--step", 900), "scores")
    burnt_t = {"LNG": 3 * 7, "MGO": 3 * (0.2 + 1.772) + 2 * 2, "HVO": 2}
    assert scores["fuel_t"] == pytest.approx(burnt_t, rel=1e-5)
    assert scores["distance_nm"] == pytest.approx(3 * 240, rel=1e-4)


def test_the_manuals_profile_sails_in_the_last_complete_year(tmp_path):
    manual = (PROJECT / "docs" / "reference" / "simulator.md").read_text("utf-8")
    profile, recording = tmp_path / "feeder.toml", tmp_path / "year.jsonl.gz"
    profile.write_text(re.search(r"(?s)```toml\n(.*?)```", manual)[1])
    result = succeed(tmp_path, "simulate", profile, "--out", recording, "--step", 86400)
    assert (result.out, "leaves gaps" in result.err) == ("", True)
    with gzip.open(recording) as lines:
        events = [json.loads(line)["payload"] for line in lines if b"/event" in line]
    assert len(events) == 200
    assert events[0]["time"] == f"{datetime.now(UTC).year - 1}-01-01T00:00:00Z"


def test_speed_spreads_the_messages_over_time(tmp_path, monkeypatch):
    class Stopwatch:
        now_s = 0.0

        def monotonic(self):
            return self.now_s

        def sleep(self, seconds):
            self.now_s += seconds

    monkeypatch.setattr("agent.demo._simulation.time", watch := Stopwatch())
    options = "--year", 2025, "--step", 86400, "--speed", 86400
    with EmbeddedBroker(tmp_path / "broker") as broker:
        result = succeed(tmp_path, "simulate", COASTER, "--to", broker.url, *options)
    assert "Published" in result.err
    assert watch.now_s == pytest.approx(365, abs=0.001)


def test_a_broker_that_is_down_is_one_line(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        result = wakeledger(tmp_path, "simulate", COASTER, "--to", f"mqtt://{address}")
    assert (result.code, result.err.count("\n")) == (1, 1)
    assert address in result.err


def test_it_needs_one_destination(tmp_path):
    assert "either --to URL or --out FILE" in wakeledger(tmp_path, "simulate", COASTER).err

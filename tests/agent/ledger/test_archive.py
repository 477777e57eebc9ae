import json

import pytest
from pytest import approx

from tests.support.command import ask, succeed
from tests.support.scenario import MAIN_ENGINE, engine, event
from tests.support.short_trade import copy_of, counter_kg, make_folder, refusal, sql


@pytest.fixture(scope="module")
def archived(tmp_path_factory):
    folder = make_folder(tmp_path_factory.mktemp("trade"), MAIN_ENGINE)
    scores = ask(folder, "scores")
    assert "from before 2025-03-07" in succeed(folder, "archive", "--before", "2025-03-07").out
    return folder, scores


@pytest.fixture
def trade(archived, tmp_path):
    return copy_of(archived[0], tmp_path)


@pytest.fixture
def bring_back(trade, tmp_path):
    (trade / "archive").rename(tmp_path / "ashore")
    return lambda: (tmp_path / "ashore").rename(trade / "archive")


def recorded(tmp_path, *messages):
    lines = (json.dumps({"topic": topic, "payload": payload}) for topic, payload in messages)
    (tmp_path / "more.jsonl").write_text("\n".join(lines))
    return tmp_path / "more.jsonl"


def test_no_figure_changes_even_in_a_rebuild_and_a_second_archive(trade, archived, tmp_path):
    assert "no such readings" in succeed(trade, "archive", "--before", "2025-03-07").out
    succeed(trade, "archive", "--older-than", 0)
    succeed(trade, "rebuild")
    assert ask(trade, "scores") == archived[1]
    assert ask(trade, "verify")["readings"] == 2306
    kept = "SELECT sum(readings) FROM blocks WHERE substr(data, 1, 1) != x'40'"
    assert 2 * 96 < sql(trade, kept)[0][0] < 3 * 96  # the last day, and a few hours before
    succeed(trade, "export", "recording", "--out", tmp_path / "all.jsonl")
    assert (tmp_path / "all.jsonl").read_text().count("sog_kn") == 1153


def test_without_it_daily_work_goes_on_and_the_rest_refuses(trade, bring_back, archived, tmp_path):
    out = ("--out", tmp_path / "out")
    for command in (
        ["rebuild"],
        ["verify"],
        ["export", "recording", *out],
        ["export", "evidence", *out],
    ):
        assert "put the archive back" in refusal(trade, *command)
    assert ask(trade, "scores") == archived[1]
    assert ask(trade, "explain", "voyage:1")["readings"][0]["readings"] is None
    succeed(trade, "findings")
    succeed(trade, "import", recorded(tmp_path, engine(289, fuel_counter_kg=counter_kg(288) + 50)))
    assert ask(trade, "scores")["fuel_t"]["HFO"] == approx(79.2 + 0.05)


def test_a_ship_file_that_measures_otherwise_leaves_the_slices(trade, bring_back, archived):
    path = trade / "ship.toml"
    text = path.read_text()
    path.write_text(text.replace("4500", "4600"))
    assert "put the archive back" in refusal(trade, "scores")
    path.write_text(text)
    assert ask(trade, "scores") == archived[1]


def test_late_facts_wait_for_the_archive_and_then_count(trade, bring_back, archived, tmp_path):
    late = [engine(-1, fuel_counter_kg=900), event(280, "void", replaces="d1")]
    assert "2 late record(s)" in refusal(trade, "import", recorded(tmp_path, *late))
    assert ask(trade, "scores") == archived[1]
    bring_back()
    assert ask(trade, "scores")["fuel_t"]["HFO"] == approx(79.2 + 0.1)
    assert ask(trade, "verify")["events"] == 13


def test_an_altered_archive_is_caught(trade):
    (path,) = (trade / "archive").iterdir()
    path.write_bytes(path.read_bytes()[:-1] + b"?")
    assert f"{path.name} has been altered" in refusal(trade, "verify")


def test_the_time_must_be_given_once_and_plainly(trade):
    assert "either" in refusal(trade, "archive")
    assert "such as 2025-01-01" in refusal(trade, "archive", "--before", "03/04/2025")

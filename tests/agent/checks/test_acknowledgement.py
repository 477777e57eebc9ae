import json
import zipfile
from pathlib import Path

import pytest

from tests.support.command import ask, succeed, wakeledger
from tests.support.scenario import at, engine, event, every, flow, nav

DAY = 24
NOTE = "Tank 2 was sounded at a list of 3°"
VOYAGE = [
    event(0, "departure", port="NLRTM", cargo_t=5000),
    *flow(0, 12, 600),
    event(12, "arrival", port="GBHRW"),
    event(0, "sounding", fuel="HFO", rob_t=100),
    event(12, "sounding", fuel="HFO", rob_t=90, id="closing"),
]


def the(sent, rule, *period):
    (found,) = [each for each in ask(sent.folder, "findings", *period) if each["rule"] == rule]
    return found


def report(sent, *words):
    return Path(succeed(sent.folder, "report", *words).out.strip()).read_text()


def by_command(sent, name):
    done = succeed(sent.folder, "record", "acknowledgement", "--finding", name, "--note", NOTE)
    return done.out.strip()


def by_message(sent, name, hours=400 * DAY):
    sent.send([event(hours, "acknowledgement", finding=name, note=NOTE, id="answer")])
    sent.now_ms += 1000
    return "answer"


EITHER_WAY = pytest.mark.parametrize("acknowledge", [by_command, by_message])


@EITHER_WAY
def test_an_answer_holds_in_every_period_moves_nothing_and_can_be_voided(ship, acknowledge):
    sent = ship().send(VOYAGE)
    scores, derived, before = (
        ask(sent.folder, "scores"),
        sent.derived(),
        ask(sent.folder, "findings"),
    )
    answer = acknowledge(sent, the(sent, "stock_balance")["id"])
    for period in ("2025", "2025-03", "2025-03-01..2025-03-01"):
        assert the(sent, "stock_balance", "--period", period)["acknowledgement"]["note"] == NOTE
    after = ask(sent.folder, "findings")
    assert [each["rule"] for each in after if each["acknowledged"]] == ["stock_balance"]
    assert [each["message"] for each in after] == [each["message"] for each in before]
    assert (ask(sent.folder, "scores"), sent.derived()) == (scores, derived)
    succeed(sent.folder, "record", "void", "--replaces", answer)
    assert ask(sent.folder, "findings") == before


def test_an_answer_within_a_voyage_cuts_nothing(ship):
    sent = ship().send(VOYAGE)
    derived = sent.derived()
    by_message(sent, the(sent, "stock_balance")["id"], hours=5.25)
    sent.ledger.rebuild()
    assert sent.derived() == derived


@EITHER_WAY
@pytest.mark.parametrize(
    "change",
    [
        event(12, "sounding", fuel="HFO", rob_t=70, replaces="closing"),
        event(6, "bunker", fuel="HFO", mass_t=30, bdn="7"),
    ],
)
def test_a_finding_reopens_when_its_entries_change(ship, acknowledge, change):
    sent = ship().send(VOYAGE)
    acknowledge(sent, the(sent, "stock_balance")["id"])
    sent.send([change])
    found = the(sent, "stock_balance")
    assert not found["acknowledged"]
    assert change[1]["type"] in found["acknowledgement"]["reopened"]
    by_command(sent, found["id"])
    assert the(sent, "stock_balance")["acknowledged"]


def test_late_readings_that_move_the_tonnes_reopen_it(ship):
    sent = ship().send(VOYAGE)
    by_command(sent, the(sent, "stock_balance")["id"])
    sent.send([engine(h, fuel_counter_kg=700 * h) for h in every(10, 0, 12)])
    reopened = the(sent, "stock_balance")["acknowledgement"]["reopened"]
    assert "from 2.80 t to 1.60 t" in reopened  # 10 t gone, against 7.2 t and then 8.4 t


def test_a_lasting_fault_may_grow_for_a_week(ship):
    sent = ship().send([*flow(0, 12, 600), nav(25 * DAY, sog_kn=0)])
    sent.send([nav(h, sog_kn=0) for h in range(25 * DAY)])
    name = the(sent, "gap_missing")["id"]
    by_command(sent, name)
    sent.send([nav(h, sog_kn=0) for h in range(25 * DAY, 45 * DAY)])
    assert the(sent, "gap_missing")["acknowledged"]
    assert the(sent, "gap_missing", "--period", "2025-04")["acknowledged"]
    sent.send([nav(h, sog_kn=0) for h in range(45 * DAY, 55 * DAY)])
    found = the(sent, "gap_missing")
    assert (found["id"], found["acknowledged"]) == (name, False)


def test_an_unknown_id_is_refused_or_reported(ship):
    sent = ship().send(VOYAGE)
    refused = wakeledger(sent.folder, "record", "acknowledgement", "finding=abc", "note=Seen")
    assert refused.code
    assert "no finding has the id 'abc'" in refused.err
    by_message(sent, "abc")
    assert "'abc'" in the(sent, "nothing_to_acknowledge")["message"]


def test_a_finding_that_is_put_right_leaves_nothing_behind(ship):
    sent = ship().send(VOYAGE)
    by_command(sent, the(sent, "stock_balance")["id"])
    sent.send([event(12, "sounding", fuel="HFO", rob_t=92.8, replaces="closing")])
    rules = {each["rule"] for each in ask(sent.folder, "findings")}
    assert not rules & {"stock_balance", "nothing_to_acknowledge"}


def test_an_acknowledged_doubt_still_marks_its_figures(ship):
    calls = [event(0, "departure", port="NLRTM", cargo_t=5000), event(12, "arrival", port="QQXYZ")]
    sent = ship().send([*calls, *flow(0, 12, 600)])
    before = ask(sent.folder, "scores")
    assert before["ets"]["in_doubt"]
    by_command(sent, the(sent, "port_unlisted")["id"])
    assert ask(sent.folder, "scores") == before
    assert "in doubt" in report(sent, "ets", "--format", "html").lower()


def test_the_verifier_sees_the_answer_which_makes_no_revision(ship, tmp_path):
    sent = ship().send(VOYAGE)
    asked = "mrv", "--period", "2025", "--format", "json"
    digest = json.loads(report(sent, *asked))["digest"]
    name = the(sent, "stock_balance")["id"]
    succeed(
        *(sent.folder, "record", "acknowledgement", f"finding={name}", f"note={NOTE}"),
        *("entered_by=Chief engineer", f"time={at(400 * DAY)}"),
    )
    assert json.loads(report(sent, *asked))["digest"] == digest
    pack = tmp_path / "pack.zip"
    succeed(sent.folder, "export", "evidence", "--period", "2025", "--out", pack)
    succeed(sent.folder, "verify", pack)
    page = zipfile.ZipFile(pack).read("report.html").decode()
    assert all(each in page for each in (NOTE, "Chief engineer", "2026-04-05"))


def test_an_acknowledged_finding_is_no_longer_the_operators_to_put_right(ship):
    sent = ship().send(VOYAGE)
    found = the(sent, "stock_balance")

    def first_page():
        page = report(sent, "operator")
        return page.partition("What needs attention")[2].partition("<h2")[0]

    assert found["remedy"][:20] in first_page()
    by_message(sent, found["id"])
    assert found["remedy"][:20] not in first_page()

"""After a withdrawal, every figure and finding is what it would have been without that file."""

import os
import random
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from agent.ledger.book import Ledger
from agent.office.database import Office
from tests.support.command import ask, succeed, wakeledger
from tests.support.scenario import MAIN_ENGINE, engine, event, every, flow, recording, wavering
from tests.support.shore import aboard, ashore, hand_over, shore_table, voyage


def figures(folder):
    """All but when a message was received, which dates its finding."""
    findings = [each for each in ask(folder, "findings") if each["rule"] != "set_aside"]
    rejected = ask(folder, "status")["rejected"]
    return ask(folder, "scores"), ask(folder, "voyages"), findings, rejected


def fuel_t(folder):
    return sum(ask(folder, "scores")["fuel_t"].values())


def withdraw(folder, name):
    return succeed(folder, "withdraw", name, "--note", "A sister ship's").out


def some_messages(dice):
    """Pieces that overlap others, agree with them or not, and correct their events."""
    start_h, number = dice.randrange(0, 40, 4), dice.randrange(3)
    pieces = [
        flow(start_h, start_h + dice.choice([4, 12]), dice.choice([400, 400, 600])),
        [event(20 * number, "departure", id=f"d{number}", port="NLRTM", cargo_t=5000)],
        [event(20 * number + 12, "arrival", port="NLRTM")],
        [event(20 * number + 1, "sounding", fuel="HFO", rob_t=300 - 8 * number)],
        [engine(start_h, fuel_kg_per_h="much")],
    ]
    return [message for piece in dice.sample(pieces, dice.randint(1, 4)) for message in piece]


@pytest.mark.parametrize("seed", range(int(os.environ.get("WAKELEDGER_SEEDS", "3"))))
def test_import_then_withdraw_leaves_what_the_others_gave(ship, tmp_path, seed):
    dice, tried, control = random.Random(seed), ship(), ship()
    files = [recording(tmp_path / f"{n}.jsonl", some_messages(dice)) for n in range(4)]
    steps = [(dice.choice(["import", "import", "withdraw"]), dice.choice(files)) for _ in range(9)]
    steps += [("live", some_messages(dice)) for _ in range(2)]
    dice.shuffle(steps)
    standing = set()
    for action, subject in [*steps, ("import", files[0]), ("withdraw", files[0])]:
        if action == "live":
            tried.send(subject)
            control.send(subject)
        elif action == "import":
            succeed(tried.folder, "import", subject)
            standing.add(subject.read_text())
        elif subject.read_text() in standing:
            withdraw(tried.folder, subject)
            standing.remove(subject.read_text())
    for path in files:
        if path.read_text() in standing:
            succeed(control.folder, "import", path)
    assert figures(tried.folder) == figures(control.folder)
    assert ask(tried.folder, "verify")["withdrawn_imports"] > 0


def test_a_withdrawal_is_on_record_and_importing_again_brings_the_file_back(ship, tmp_path):
    folder = ship().folder
    path = recording(tmp_path / "log.jsonl", voyage(0))
    for _ in range(2):
        succeed(folder, "import", path)
    before = ask(folder, "status")
    assert "482 readings and 2 events have left" in withdraw(folder, path)
    assert "already" in withdraw(folder, path)
    (listed,) = ask(folder, "imports")
    assert (listed["file"], listed["readings"], listed["events"]) == ("log.jsonl", 482, 2)
    assert (listed["start"], listed["end"]) == ("2025-03-01T00:00:00Z", "2025-03-02T16:00:00Z")
    assert listed["withdrawn"]["note"] == "A sister ship's"
    assert "log.jsonl" in succeed(folder, "imports").out
    assert (ask(folder, "voyages"), ask(folder, "status")["readings"]) == ([], 482)
    succeed(folder, "import", path)
    assert fuel_t(folder) == approx(20)
    assert ask(folder, "status")["readings"] == before["readings"]
    succeed(folder, "verify")


def test_a_file_is_named_by_content_name_or_number(ship, tmp_path):
    folder, path = ship().folder, tmp_path / "log.jsonl"
    for number in range(3):
        succeed(folder, "import", recording(path, voyage(number)))
    withdraw(folder, path)
    path.unlink()
    assert "numbers 1, 2" in wakeledger(folder, "withdraw", path, "--note", "x").err
    withdraw(folder, "2")
    assert fuel_t(folder) == approx(20)
    assert "--note" in wakeledger(folder, "withdraw", path, "--note", " ").err
    withdraw(folder, path)
    assert "sensor_fault" in wakeledger(folder, "withdraw", "other.csv", "--note", "x").err


def test_the_crews_correction_outlives_the_file(ship, tmp_path):
    scenario, path = ship(), recording(tmp_path / "log.jsonl", voyage(0))
    succeed(scenario.folder, "import", path)
    scenario.send([event(0, "departure", port="BEANR", cargo_t=1, replaces="d0")])
    withdraw(scenario.folder, path)
    assert [each.port for each in scenario.ledger.events()] == ["BEANR"]
    assert "nothing_to_correct" not in {each["rule"] for each in ask(scenario.folder, "findings")}
    succeed(scenario.folder, "verify")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_noon_file_that_corrected_another(ship, tmp_path, order):
    noon = '[imports.noon]\ndate = "Time"\n[[imports.noon.consumption]]\ncolumn = "HFO"\n'
    folder = ship(MAIN_ENGINE, noon, 'consumer = "me"\nfuel = "HFO"\n').folder
    paths, tonnes = [tmp_path / "first.csv", tmp_path / "second.csv"], [10, 14]
    for path, mass_t in zip(paths, tonnes, strict=True):
        path.write_text(f"Time,HFO\n2025-03-01T12:00Z,\n2025-03-02T12:00Z,{mass_t}\n")
        succeed(folder, "import", path)
    withdraw(folder, paths[order[0]])
    assert fuel_t(folder) == approx(tonnes[order[1]])
    withdraw(folder, paths[order[1]])
    assert ask(folder, "events") == []
    succeed(folder, "import", paths[0])
    assert fuel_t(folder) == approx(10)
    succeed(folder, "verify")


def test_messages_that_a_rebuild_admitted_leave_with_their_file(ship, tmp_path):
    folder = ship().folder
    messages = [engine(h, "dg", fuel_kg_per_h=wavering(50, h)) for h in every(10, 0, 2)]
    succeed(folder, "import", path := recording(tmp_path / "log.jsonl", messages))
    with (folder / "ship.toml").open("a") as file:
        file.write('[[consumers]]\nid = "dg"\nkind = "auxiliary_engine"\nfuel = "MGO"\n')
    succeed(folder, "rebuild")
    assert fuel_t(folder) == approx(0.1)
    withdraw(folder, path)
    assert fuel_t(folder) == 0


def test_the_office_and_a_pack_follow(ship, tmp_path):
    folder = ship(MAIN_ENGINE, shore_table("mqtt://127.0.0.1:1")).send(voyage(0)).folder
    succeed(folder, "import", path := recording(tmp_path / "log.jsonl", [*voyage(1), *voyage(2)]))
    with Office(tmp_path / "office") as office, Ledger(folder) as ledger:
        hand_over(ledger, office)
        assert ashore(office)["fuel_t"] == {"HFO": approx(60)}
        withdraw(folder, path)
        hand_over(ledger, office)
        assert ashore(office)["fuel_t"] == {"HFO": approx(20)}
        assert ashore(office) == aboard(ledger)
    succeed(folder, "export", "evidence", "--period", "2025", "--out", tmp_path / "pack.zip")
    succeed(folder, "verify", tmp_path / "pack.zip")


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM given_readings WHERE id = 1",
        "UPDATE given_items SET removed = '[]'",
        "UPDATE imports SET withdrawal = replace(withdrawal, 'sister', 'foreign')",
        "DELETE FROM imports",
    ],
)
def test_verify_sees_an_altered_record_of_a_withdrawal(ship, tmp_path, change):
    folder = ship().folder
    succeed(folder, "import", path := recording(tmp_path / "log.jsonl", voyage(0)))
    withdraw(folder, path)
    with closing(sqlite3.connect(folder / "ledger.db")) as connection, connection:
        connection.execute(change)
    assert "withdrawn import 1" in wakeledger(folder, "verify").err


def test_a_report_that_went_on_from_a_withdrawn_one_is_named_until_it_is_read_again(office):
    ship = office(
        '[imports.noon]\ndate = "Date"\noperation = "What"\nport = "Place"\ndistance_nm = "Miles"\n'
    )
    head = "Date,What,Place,Miles"
    ours = [head, "2025-03-02,,Santos,280", "2025-03-03,Loading,Santos,0"]
    ship.take([head, "2025-03-01,Loading,Hamburg,0"], name="sister.csv")
    ship.take(ours, name="ours.csv")
    ship.take([head, "2025-03-04,Loading,Santos,0"], name="next.csv")
    said = withdraw(ship.folder, "sister.csv")
    assert "ours.csv (import 2) was read as going on from sister.csv" in said
    assert "next.csv" not in said
    assert "follows_withdrawn" in ship.rules()
    withdraw(ship.folder, "ours.csv")
    ship.take(ours, name="ours.csv")
    assert "DEHAM" not in [leg["from_port"] for leg in ship.legs()]
    assert "follows_withdrawn" not in ship.rules()
    succeed(ship.folder, "verify")

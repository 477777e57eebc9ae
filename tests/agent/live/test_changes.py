"""The ledger's file, the IMO number and the client id change, and no reading is lost."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from agent.ledger._file_guard import FileGuard
from agent.ledger.book import Ledger
from tests.support.agent_process import run_agent
from tests.support.brokers import publish, wait_until
from tests.support.command import ask, succeed
from tests.support.faults import hurry, wait_out_short_pauses
from tests.support.steady_engine import append, assert_whole, flow, health, incidents, remembered

OLD, NEW = "9000003", "9074729"


def change_imo(folder, old, new):
    ship = folder / "ship.toml"
    ship.write_text(ship.read_text().replace(old, new))


def under(imo, messages):
    return [(topic.replace(OLD, imo), payload) for topic, payload in messages]


@pytest.mark.parametrize("names", ["ledger.db", "ledger.db*", "ledger.db-wal", "replaced"])
def test_a_ledger_removed_under_the_agent_is_put_back_whole(folder, mosquitto, tmp_path, names):
    succeed(folder, "backup", tmp_path / "old.db")
    with run_agent(folder, mosquitto.url).ready() as agent:
        publish(mosquitto.url, flow(range(500)))
        assert_whole(folder, 500)
        if names == "replaced":
            shutil.move(tmp_path / "old.db", folder / "ledger.db")
        for path in list(folder.glob(names)):
            path.unlink()
        publish(mosquitto.url, flow(range(500, 1000)))
        agent.wait_for("has put back the ledger")
        assert_whole(folder, 1000)
    succeed(folder, "verify")
    assert_whole(folder, 1000)
    assert {rule for rule, _ in incidents(folder)} == {"ledger_put_back"}
    assert len(list(folder.glob("ledger-replaced-*.db"))) == (names == "replaced")


def empty_the_log(folder):
    with closing(sqlite3.connect(folder / "ledger.db", timeout=60)) as connection:
        wait_until(lambda: not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0])


@pytest.mark.parametrize("is_backup", [True, False], ids=["backup", "plain copy"])
def test_a_ledger_that_is_written_over_stops_the_agent_and_is_a_finding(
    folder, mosquitto, tmp_path, is_backup
):
    old, ledger = tmp_path / "old.db", folder / "ledger.db"
    succeed(folder, "record", "anchor_down", "--time", "2025-03-01T00:00Z")
    succeed(folder, "backup", old) if is_backup else shutil.copyfile(ledger, old)
    for day in range(2, 30):
        succeed(folder, "record", "anchor_up", f"time=2025-03-{day:02}T00:00Z", "note=" + "x" * 400)
    with run_agent(folder, mosquitto.url).ready() as agent:
        empty_the_log(folder)
        shutil.copyfile(old, ledger)
        publish(mosquitto.url, flow(range(100)))
        assert agent.exit_code() != 0
        assert "was written over" in agent.log
    succeed(folder, "restore", old) if is_backup else shutil.copyfile(old, ledger)
    with run_agent(folder, mosquitto.url).ready():
        assert_whole(folder, 100)
        wait_until(lambda: not (folder / "ledger.overwritten").exists())
    assert sum("copied over" in each["message"] for each in ask(folder, "findings")) == 1


def test_a_ledger_that_is_compacted_is_not_taken_for_one_written_over(folder):
    with Ledger(folder) as ledger, closing(sqlite3.connect(folder / "ledger.db")) as other:
        other.executescript("CREATE TABLE filler AS SELECT zeroblob(500000); DROP TABLE filler")
        empty_the_log(folder)
        before = ledger.database.path.stat().st_size
        with closing(FileGuard(ledger.database, lambda: None)) as guard:
            other.execute("VACUUM")
            empty_the_log(folder)
            assert ledger.database.path.stat().st_size < before
            assert not guard.is_overwritten


def test_a_changed_imo_number_loses_nothing_that_is_sent_under_either(folder, broker):
    with run_agent(folder, broker.url).ready() as agent:
        change_imo(folder, OLD, NEW)
        wait_until(lambda: "restart the agent" in health(folder, "notices"))
        # The notice comes a moment before the subscription. A repeated reading counts once.
        first = under(NEW, flow(range(500, 501)))
        wait_until(lambda: publish(broker.url, first) or ask(folder, "status")["readings"])
        publish(broker.url, flow(range(500)) + under(NEW, flow(range(500, 1000))))
        assert_whole(folder, 1000)
        agent.stop()
    publish(broker.url, under(NEW, flow(range(1000, 1500))))
    with run_agent(folder, broker.url, prepare=hurry).wait_for("former client id"):
        assert_whole(folder, 1500)
        publish(broker.url, flow(range(1500, 2000)))
        wait_until(lambda: ask(folder, "status")["rejected"] == 500)
    change_imo(folder, NEW, OLD)
    succeed(folder, "rebuild")
    assert_whole(folder, 2000)
    assert incidents(folder) == []


def test_bare_numbers_count_once_while_the_client_id_changes(folder, broker):
    append(folder, '[[channels]]\ntopic = "log/sog"\nquantity = "speed_over_ground"\nunit = "kn"\n')
    run_agent(folder, broker.url).ready().stop()
    publish(broker.url, [("log/sog", 12.5)] * 5)
    append(folder, '[broker]\nclient_id = "second"\n')
    with run_agent(folder, broker.url, prepare=hurry).wait_for("former client id") as agent:
        publish(broker.url, [("log/sog", 12.5)] * 20)
        wait_until(lambda: not remembered(folder)["former"])
        wait_until(lambda: remembered(folder)["hears_probes"])
        publish(broker.url, flow(range(1)))
        wait_until(lambda: "engine/me" in str(ask(folder, "status")))
        agent.stop()
    assert "messages stored: 26" in agent.log


def test_a_copy_of_the_folder_leaves_the_originals_queue_alone(folder, mosquitto, tmp_path):
    run_agent(folder, mosquitto.url).ready().stop()
    publish(mosquitto.url, flow(range(500)))
    sister = shutil.copytree(folder, tmp_path / "sister")
    change_imo(sister, OLD, NEW)
    with run_agent(sister, mosquitto.url, prepare=hurry).ready():
        publish(mosquitto.url, under(NEW, flow(range(600))))
        assert_whole(sister, 600)
    with run_agent(folder, mosquitto.url):
        assert_whole(folder, 500)


def test_a_filter_that_is_no_longer_wanted_is_left_once_it_is_drained(folder, mosquitto):
    before = (folder / "ship.toml").read_text()
    append(folder, '[[channels]]\ntopic = "log/sog"\nquantity = "speed_over_ground"\nunit = "kn"\n')
    run_agent(folder, mosquitto.url).ready().stop()
    publish(mosquitto.url, [*flow(range(3000)), ("log/sog", 12.5)])
    (folder / "ship.toml").write_text(before)
    with run_agent(folder, mosquitto.url, prepare=hurry):
        wait_until(lambda: "log/sog" not in (folder / "broker-session.json").read_text())
    assert_whole(folder, 3000, rejected=1)


def test_the_queue_of_a_channel_that_was_taken_out_is_set_aside_for_rebuild(folder, broker):
    ship = folder / "ship.toml"
    without = ship.read_text()
    append(folder, '[[channels]]\ntopic = "log/sog"\nquantity = "speed_over_ground"\nunit = "kn"\n')
    with_channel = ship.read_text()
    run_agent(folder, broker.url).ready().stop()
    speeds = [("log/sog", {"time": payload["time"], "value": 12}) for _, payload in flow(range(20))]
    publish(broker.url, [*speeds, *flow(range(100))])
    ship.write_text(without)
    with run_agent(folder, broker.url, prepare=wait_out_short_pauses).ready():
        wait_until(lambda: "log/sog" not in remembered(folder)["recorded"])
    assert_whole(folder, 100, rejected=20)
    ship.write_text(with_channel)
    succeed(folder, "rebuild")
    assert ask(folder, "status")["readings"] == 120

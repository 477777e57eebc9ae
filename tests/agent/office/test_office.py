"""The office's database, and what it does with a bad message."""

import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from agent.office import tables
from agent.office.database import Office
from agent.office.fleet import read_fleet
from agent.office.storing import store_message
from schemas.times import ALL_TIME, DAY_MS
from tests.support.agent_process import AgentProcess
from tests.support.brokers import free_port
from tests.support.command import ask, succeed, wakeledger
from tests.support.postgres import PASSWORD
from tests.support.scenario import IMO, START_MS
from tests.support.shore import TOPIC, aboard, ashore, hand_over, take_parcels, trade

SISTER = {"name": "B", "imo": "9999010", "type": "tanker", "deadweight_t": 1, "gross_tonnage": 1}


def packed(content):
    return b"WL\x01" + zlib.compress(content if isinstance(content, bytes) else _json(content))


def _json(content):
    return json.dumps(content).encode()


def record(body, name="2025-03-01", revision=99):
    one = {"name": name, "revision": revision, "body": json.dumps(body)}
    return packed({"imo": IMO, "nonce": "n", "records": [one]})


def day_record(start_ms=START_MS, fuel="HFO", fuel_kg=1):
    stretch = [start_ms, start_ms + 1000, [["me", fuel, "counter", fuel_kg, 1]]]
    return {"legs": [["voyage", "NLRTM", None, True, True, [stretch]]]}


BAD = {
    "not a message": b"\x00{}",
    "unknown version 9": b"WL\x09" + zlib.compress(b"{}"),
    "unpacks to more than": packed(b" " * 9_000_000),
    "larger than 1,000,000": b"WL\x01" + bytes(1_000_000),
    "damaged": b"WL\x01rubbish",
    "cut short": packed({"imo": IMO, "nonce": "n"})[:-6],
    "recursion limit": packed(b'{"x":' + b"[" * 100_000),
    "not the ship of its topic": packed({"imo": "9999010", "nonce": "n"}),
    "those of IMO 9999010": record({"ship": SISTER}, "particulars"),
    "unknown key": record({"ship": SISTER, "\x00": 1}, "particulars"),
    "day is out of range": record({}, "2025-02-30"),
    "outside its day": record(day_record(START_MS + DAY_MS)),
    "finite number": record(day_record(fuel_kg=float("nan"))),
    "beyond any ship": record(day_record(fuel_kg=1e308)),
    "unknown event": record({"events": ['{"type": "party"}']}),
    "far beyond": record({}, revision=2**61),
}


def test_a_bad_message_is_set_aside_with_its_reason_and_changes_nothing(ship, either_office):
    sent = ship().send(trade(1))
    hand_over(sent.ledger, either_office)
    for reason, payload in BAD.items():
        assert reason in store_message(either_office, TOPIC, payload).refusal
    assert ashore(either_office) == aboard(sent.ledger)
    assert len(read_fleet(either_office, ALL_TIME).refusals) == len(BAD)


def test_records_that_cannot_be_scored_give_no_figure_and_say_why(ship, office):
    hand_over(ship().send(trade(1)).ledger, office)
    store_message(office, TOPIC, record(day_record(START_MS + 2 * DAY_MS, "COAL"), "2025-03-03"))
    (position,) = read_fleet(office, ALL_TIME).positions
    assert (position.name, position.co2_t) == ("Test Trader", None)
    assert "COAL" in position.problem


def test_the_migrations_make_the_tables_that_the_code_uses(either_office):
    with either_office.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "shore_version"})
        assert compare_metadata(context, tables.metadata) == []


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_several_processes_can_start_on_an_empty_database(kind, postgres, tmp_path):
    url = postgres.new_database() if kind == "postgresql" else f"sqlite:///{tmp_path}/fleet.db"
    started = [AgentProcess(tmp_path / "x", "shore", "ships", "--db", url) for _ in range(3)]
    assert [each.exit_code() for each in started] == [0] * 3, [each.log for each in started]
    assert not any(PASSWORD in each.log for each in started)


def test_writers_at_once_leave_the_newest_of_each_record(ship, either_office):
    sent = ship()
    payloads = [p for n in (1, 2, 3) for p in take_parcels(sent.send(trade(n)).ledger)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda each: store_message(either_office, TOPIC, each), payloads[::-1] * 3))
    assert ashore(either_office) == aboard(sent.ledger)


def test_no_error_shows_the_password(postgres, tmp_path):
    nobody = f"127.0.0.1:{free_port()}/fleet"
    for url, cause in (
        (postgres.new_database().replace(PASSWORD, "sesame"), "authentication failed"),
        (f"postgresql://office@{nobody}?password=sesame", "refused"),
        (f"postgresql://office:open@sesame@{nobody}", "%40"),
        (f"mysql://office:sesame@{nobody}", "expected postgresql://"),
        ("sesame", "expected postgresql://"),
    ):
        result = wakeledger(tmp_path, "shore", "ships", "--db", url)
        assert (result.code, cause in result.err, "sesame" in result.err) == (1, True, False)


def test_a_newer_database_is_refused(office, tmp_path):
    with office.writing() as connection:
        connection.execute(text("UPDATE shore_version SET version_num = '9999'"))
    with pytest.raises(Exception, match="newer Wakeledger"):
        Office(tmp_path / "office")


def test_ships_are_listed_and_forgotten(ship, office, tmp_path):
    folder = tmp_path / "office"
    assert ask(folder, "shore", "ships") == []
    hand_over(ship().send(trade(1)).ledger, office)
    (row,) = ask(folder, "shore", "ships")
    assert (row["imo"], row["name"], row["co2_t"]) == (IMO, "Test Trader", pytest.approx(62.28))
    assert "62.3" in succeed(folder, "shore", "ships").out
    succeed(folder, "shore", "forget", IMO)
    assert ask(folder, "shore", "ships") == []
    assert "no ship" in wakeledger(folder, "shore", "forget", IMO).err

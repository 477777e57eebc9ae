import numpy as np
import pytest

from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.facts.blocks import pack, unpack
from agent.ledger.facts.tallies import Tallies
from agent.reports.stamping import stamp
from agent.schedule.due import issue_due_reports
from schemas.events import parse_event
from tests.support.command import ask, succeed
from tests.support.scenario import NOW_MS, at, engine, ms
from tests.support.short_trade import refusal, sql

COUNTER = "engine/me/fuel_counter_kg"


def rewrite_counter(folder, change):
    """As someone would who knows the format, and puts the indexes right too."""
    ((number,),) = sql(folder, "SELECT id FROM series WHERE name = ?", COUNTER)
    ((first_ms, data),) = sql(folder, "SELECT first_ms, data FROM blocks WHERE series_id=?", number)
    times, values = change(*map(np.copy, unpack(first_ms, data)))
    statement = "UPDATE blocks SET data = ?, readings = ? WHERE series_id = ?"
    sql(folder, statement, pack(times, values), len(times), number)
    sql(folder, "UPDATE series SET readings = ? WHERE id = ?", len(times), number)


def nudged(times, values):
    values[200] = np.nextafter(values[200], 0)
    return times, values


def late_reading(time_ms):
    batch = Batch()
    batch.reading(COUNTER, time_ms, 15250)
    return batch


def send_late(folder):
    batch = late_reading(ms(50.1))
    batch.events.append(parse_event({"type": "sounding", "time": at(1), "fuel": "HFO", "rob_t": 9}))
    with Ledger(folder) as ledger:
        ledger.store(batch)
        ledger.rebuild()


def test_a_sound_ledger_is_verified_and_left_as_it_was(trade):
    with (trade / "ship.toml").open("a") as file:
        file.write("# not yet seen by the ledger\n")
    before = (trade / "ledger.db").read_bytes()
    verdict = ask(trade, "verify")
    assert (verdict["readings"], verdict["events"]) == (2 * (12 * 96 + 1), 12)
    assert (trade / "ledger.db").read_bytes() == before


@pytest.mark.parametrize(
    ("change", "how"),
    [
        (nudged, "has been altered"),
        (lambda t, v: (np.delete(t, 200), np.delete(v, 200)), "97 came in and 96 are there"),
        (lambda t, v: (np.insert(t, 200, t[200] - 1), np.insert(v, 200, v[200])), "98 are there"),
    ],
)
def test_a_tampered_reading_is_named_even_after_a_late_fact_and_a_rebuild(trade, change, how):
    rewrite_counter(trade, change)
    send_late(trade)
    cause = refusal(trade, "verify")
    assert f"{COUNTER} on 2025-03-03" in cause
    assert how in cause


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE events SET body = replace(body, '5000', '6000') WHERE identity = 'd0'", "03-01"),
        ("DELETE FROM events WHERE identity = 'd1'", "the events on 2025-03-03"),
        ("UPDATE events SET replaces = 'd0' WHERE identity = 'd1'", "the events on 2025-03-03"),
        ("UPDATE series SET last_ms = last_ms - 9000000", "is listed with"),
        ("UPDATE ship_files SET content = x'00'", "the kept ship file"),
        ("DELETE FROM ship_files", "has been removed"),
        ("DELETE FROM chain WHERE number = 3", "link 3 of the chain is missing"),
        ("UPDATE chain SET body = body || ' ' WHERE number = 3", "link 3 of the chain has been"),
    ],
)
def test_other_tampering_outlasts_a_late_fact_and_a_rebuild(trade, statement, named):
    sql(trade, statement)
    send_late(trade)
    assert named in refusal(trade, "verify")


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        (
            f"UPDATE slices SET amount = 499 WHERE start_ms = {ms(5)} AND measure = 'fuel'",
            "hourly amount (fuel, me, HFO) at 2025-03-01T05:00:00Z: amount is 499.0, but",
        ),
        (f"DELETE FROM slices WHERE start_ms = {ms(5)}", "05:00:00Z: it follows from the records"),
        ("UPDATE events SET in_force = 0 WHERE identity = 'd1'", "event (departure, d1)"),
    ],
)
def test_what_was_derived_is_recomputed(trade, statement, named):
    sql(trade, statement)
    assert named in refusal(trade, "verify")


def test_the_newest_link_is_not_extended_once_it_was_tampered_with(ship):
    sent = ship().send([engine(0, load_pct=50)])
    sent.ledger.settle()
    sql(sent.folder, "UPDATE chain SET body = replace(body, ',1,', ',2,') WHERE kind = 'facts'")
    sent.send([engine(0.1, load_pct=50)]).ledger.settle()
    assert "link 2 of the chain has been altered" in refusal(sent.folder, "verify")


def test_frequent_filing_adds_a_link_every_few_days_and_a_printed_head_stays(ship):
    sent = ship()
    for hours in range(0, 6 * 24, 10):
        sent.send([engine(hours, load_pct=50)] * 2).ledger.counts()
        if hours == 100:
            head = stamp(sent.ledger).chain_head
    assert sql(sent.folder, "SELECT count(*) FROM chain WHERE kind = 'facts'") == [(3,)]
    assert ask(sent.folder, "verify", "--head", head[:12])["readings"] == 15
    assert "rewritten" in refusal(sent.folder, "verify", "--head", "0123456789ab")


def test_a_tally_ignores_batching_but_not_which_value_has_which_time():
    times, values = np.arange(9) * 30_000_000, np.arange(9.0)
    whole, parts, swapped = Tallies(), Tallies(), Tallies()
    whole.add_readings("a", times, values)
    for start in (1, 0):
        parts.add_readings("a", times[start::2].copy(), values[start::2].copy())
    swapped.add_readings("a", times, values[[1, 0, *range(2, 9)]])
    assert whole == parts != swapped


def test_an_issued_report_must_stay_as_it_was(trade):
    with (trade / "ship.toml").open("a") as file:
        file.write('[[schedules]]\nevery = "year"\nkind = "mrv"\nformats = ["json"]\n')
    with Ledger(trade, lambda: NOW_MS) as ledger:
        ledger.store(late_reading(ms(24 * 320)))
        (path,) = issue_due_reports(ledger)
    assert ask(trade, "verify")["report_files"] == 1
    path.write_bytes(path.read_bytes().replace(b"Test", b"Best"))
    assert f"reports/{path.name} has been altered" in refusal(trade, "verify")
    path.unlink()
    assert "is missing. The records and figures are intact" in refusal(trade, "verify")


def test_a_damaged_or_lost_file_is_not_verified(trade):
    sql(trade, "DROP TABLE slices")
    assert "damaged (no such table: slices)" in refusal(trade, "verify")
    path = trade / "ledger.db"
    path.write_bytes(path.read_bytes()[:50_000])
    assert "damaged" in refusal(trade, "verify")
    path.unlink()
    assert "is gone" in refusal(trade, "verify")


def test_every_version_of_the_ship_file_comes_back_byte_for_byte(trade, tmp_path):
    first = (trade / "ship.toml").read_bytes()
    (trade / "ship.toml").write_bytes(first.replace(b"\n", b"\r\n"))
    versions = [line[:12] for line in succeed(trade, "export", "ship-file").out.splitlines()]
    assert len(versions) == 2
    succeed(trade, "export", "ship-file", versions[0], "--out", tmp_path / "old.toml")
    assert (tmp_path / "old.toml").read_bytes() == first

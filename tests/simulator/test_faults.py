import os

import pytest
from pytest import approx

from agent.intake.decoder import Decoder
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.facts import set_aside
from agent.reports.inputs import accounts_for
from schemas.records import fuel_lines, fuel_t_by
from schemas.times import ALL_TIME, HOUR_MS
from simulator.faults import inject, plan_faults, with_counters
from simulator.profiles import load_profile
from simulator.replay import replay
from tests.support.command import ask, succeed

# Five trips of 484 h at 75 % of 14,280 kW and 167 g/kWh, and five at 2 t a day less.
TRUTH_T = 10 * 484 * 0.75 * 14_280 * 167e-6 - 5 * 484 / 24 * 2
STEP_S = 900
FINDINGS = {
    "outage": {"gap_bridged"},
    "frozen_logger": {"frozen_logger"},
    "counter_zeros": {"counter_false_zero"},
    "counter_stuck": {"counter_stall", "stuck_sensor"},
    "counter_spike": {"counter_spike"},
    "counter_backward": {"counter_backward", "counter_stall", "counter_spike"},
    "counter_reset": {"counter_reset"},
    "counter_replaced": {"counter_reset"},
    "clock_step": {"conflicting_values"},
    "null_island": {"position_jump"},
    "position_jump": {"position_jump"},
    "impossible_flow": {"impossible_value"},
    "two_values": {"conflicting_values"},
    "doubled_departure": {"event_order"},
    "missed_arrival": {"unreported_arrival", "event_order"},
}
SET_ASIDE = {
    "clock_1970": "1970-01-0",
    "clock_gps_rollover": "GPS week rollover",
    "clock_future": "in the future",
    "garbled": "expected ISO 8601",
}


@pytest.fixture(scope="module")
def clean_year():
    profile = with_counters(load_profile("bulk-carrier"))
    return profile, list(replay(profile, 2025, STEP_S, 0))


def booked(folder, profile, messages):
    (folder / "ship.toml").write_text(profile.ship_file)
    with Ledger(folder) as ledger:
        decoder, batch = Decoder(ledger.ship), Batch()
        for topic, payload in messages:
            decoder.decode_recorded(batch, topic, payload, None)
        ledger.store(batch)
        with ledger.database.reading() as connection:
            reasons = " ".join(each.reason for _, each in set_aside.kept(connection))
        return accounts_for(ledger, "mrv", ALL_TIME), reasons


def test_the_clean_year_raises_no_warning_or_error(tmp_path, clean_year):
    accounts, reasons = booked(tmp_path, *clean_year)
    assert [each for each in accounts.findings if each.severity != "info"] == []
    assert reasons == ""


@pytest.mark.parametrize("seed", range(int(os.environ.get("WAKELEDGER_SEEDS", "4"))))
def test_a_faulty_year_keeps_its_fuel_and_every_fault_is_noticed(tmp_path, clean_year, seed):
    profile, messages = clean_year
    faults = plan_faults(profile, 2025, STEP_S, seed)
    accounts, reasons = booked(tmp_path, profile, inject(messages, faults, seed))
    fuel_t = sum(line.fuel_kg for line in fuel_lines(accounts.legs)) / 1000
    assert fuel_t == approx(TRUTH_T, rel=0.005)
    assert {fault.kind for fault in faults} == {*FINDINGS, *SET_ASIDE}
    for kind, start_ms, end_ms in faults:
        near = {
            e.rule
            for e in accounts.findings
            if e.start_ms <= end_ms + HOUR_MS and e.end_ms >= start_ms - HOUR_MS
        }
        assert SET_ASIDE[kind] in reasons if kind in SET_ASIDE else FINDINGS[kind] & near, (
            kind,
            near,
        )


@pytest.mark.parametrize("seed", range(2))
def test_with_only_flow_meters_the_estimates_keep_it_too(tmp_path, seed):
    profile = load_profile("bulk-carrier")
    faults = plan_faults(profile, 2025, STEP_S, seed)
    accounts, _ = booked(tmp_path, profile, inject(replay(profile, 2025, STEP_S, 1), faults, seed))
    by_basis = fuel_t_by("basis", fuel_lines(accounts.legs))
    assert by_basis["estimated"] > 10
    assert sum(by_basis.values()) == approx(TRUTH_T, rel=0.005)


def test_the_command_lists_the_faults_that_it_injects(tmp_path):
    succeed(tmp_path, "init", "--profile", "bulk-carrier")
    path = tmp_path / "year.jsonl"
    result = succeed(
        tmp_path, "simulate", "bulk-carrier", "--faults", "--seed", 77, "--step", 900, "--out", path
    )
    assert result.err.count("Fault: ") == len(FINDINGS) + len(SET_ASIDE)
    succeed(tmp_path, "import", path)
    assert ask(tmp_path, "scores")["fuel_t"] == approx({"HFO": TRUTH_T}, rel=0.005)
    assert ask(tmp_path, "status")["rejected"] > 0

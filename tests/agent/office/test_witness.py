"""The office as witness and safe copy. The ship burns 500 kg an hour, so hours give the fuel."""

import os
import subprocess
import sys

import pytest
from pytest import approx

from agent.ledger import tables
from agent.ledger.facts import chain
from agent.ledger.notes import write_note
from agent.office._safe_copy import decide
from agent.office._ship_records import ShipRecords
from agent.office.database import Office
from agent.office.fleet import read_fleet
from agent.office.storing import store_message
from agent.uplink import session
from agent.uplink.link import send_ashore
from agent.verification.backup import back_up, restore
from schemas.shore import Dispatch, pack, unpack
from schemas.times import ALL_TIME, Period, parse_time
from tests.support.command import ask, succeed, wakeledger
from tests.support.released import released_tree
from tests.support.scenario import IMO, MAIN_ENGINE, at, event
from tests.support.shore import TOPIC, aboard, ashore, desk_at, readings, shore_table, trade, voyage
from tests.support.tools import PROJECT


@pytest.fixture
def sent_to(monkeypatch):
    """Wires every ship's sessions to an office, and gives the list of their messages."""

    def wire(office):
        payloads = []

        def exchange(_session, _connection, payload):
            payloads.append(payload)
            return store_message(office, TOPIC, payload)

        monkeypatch.setattr(session, "connect", lambda *_: Unplugged())
        monkeypatch.setattr(session.OfficeSession, "_exchange", exchange)
        return payloads

    return wire


class Unplugged:
    def subscribe(self, _topics):
        pass

    def close(self):
        pass


@pytest.fixture
def new_ledger(ship):
    made = []

    def make(messages):
        made.append(ship(MAIN_ENGINE, shore_table("mqtt://127.0.0.1:1"), f"# {len(made)}\n"))
        send_ashore(made[-1].send(messages).ledger)
        return made[-1]

    return make


def member(office):
    (only,) = read_fleet(office, ALL_TIME).members
    return only


def test_a_lost_ledger_takes_nothing_away_and_her_voyage_goes_on(
    either_office, sent_to, new_ledger
):
    office, payloads = either_office, sent_to(either_office)
    departure = event(80, "departure", port="USNYC", cargo_t=4000)
    new_ledger([*trade(2), departure, *readings(80, 100)])
    after = [*readings(102, 130), event(125, "arrival", port="NLRTM")]
    sent = new_ledger(after)
    position, (found,) = member(office).position, member(office).breaks
    assert (found.cause, found.decision, len(found.days)) == ("replaced", None, 5)
    assert (position.fuel_t, position.missing_hours) == (approx(128 * 0.5), approx(2))
    assert position.voyages == 3
    assert position.transport_work == approx(12 * (2 * 30 * 5000 + 43 * 4000), rel=1e-3)

    # The readings of the lost time turn up and are taken in, and old messages come again.
    send_ashore(sent.send(readings(60, 102)).ledger)
    for payload in payloads[::-1]:
        store_message(office, TOPIC, payload)
    send_ashore(sent.ledger)
    assert (member(office).position.fuel_t, len(member(office).breaks)) == (approx(130 * 0.5), 1)

    decide(office, IMO, "keep", "The gateway burnt out", "A. Clerk")
    assert member(office).position.fuel_t == approx(130 * 0.5)
    decide(office, IMO, "follow", "On second thoughts", None)
    assert member(office).position.fuel_t == approx(70 * 0.5)
    assert ashore(office) == aboard(sent.ledger)


def test_a_restored_ledger_does_not_put_estimates_in_the_place_of_records(
    ship, office, sent_to, new_ledger, tmp_path
):
    sent_to(office)
    sent = new_ledger(trade(2))
    back_up(sent.ledger, tmp_path / "backup.db")
    bunker = event(115, "bunker", fuel="HFO", mass_t=50, bdn="B1")
    send_ashore(sent.send([*voyage(2), bunker, *voyage(3)[2:3], *readings(120, 130)]).ledger)
    sent.close()
    restore(sent.folder, tmp_path / "backup.db", lambda: sent.now_ms)
    sent.restart()
    send_ashore(sent.send([*readings(130, 160), voyage(3)[3]]).ledger)

    whole = aboard(ship().send([*trade(4), bunker]).ledger)
    for key in ("fuel_t", "distance_nm", "transport_work"):
        assert ashore(office)[key] == approx(whole[key], rel=1e-3), key
    assert ashore(office)["ets"]["allowances_t"] == approx(whole["ets"]["allowances_t"], rel=1e-3)
    folder = tmp_path / "office"
    (found,) = ask(folder, "shore", "ships")[0]["history_breaks"]
    assert (found["cause"], found["differing_days"][-1]) == ("rewritten", "2025-03-06")

    assert "needs a reason" in wakeledger(folder, "shore", "decide", IMO, "keep", "--note", " ").err
    succeed(folder, "shore", "decide", IMO, "keep", "--note", "A bad disk")
    assert "A bad disk" in " ".join(succeed(folder, "shore", "history", IMO).out.split())
    correction = event(5, "shore_power", start=at(4), energy_kwh=900)
    send_ashore(sent.send([correction]).ledger)
    ours, hers = ashore(office, "2025-03-01"), aboard(sent.ledger, "2025-03-01")
    assert ours["fueleu"]["intensity"] == hers["fueleu"]["intensity"] < 91.7, "the day is hers"
    assert ashore(office)["fuel_t"] == approx(whole["fuel_t"])


def test_a_new_ledger_that_is_then_restored_leaves_every_hour_counted_once(
    either_office, sent_to, new_ledger, tmp_path
):
    sent_to(either_office)
    old = new_ledger(trade(1))
    back_up(old.ledger, tmp_path / "backup.db")
    send_ashore(old.send(voyage(1)).ledger)
    sent = new_ledger([])
    decide(either_office, IMO, "keep", "Before her days were compared", None)
    send_ashore(sent.send(voyage(2)).ledger)
    assert member(either_office).position.fuel_t == approx(60)
    sent.close()
    restore(sent.folder, tmp_path / "backup.db", lambda: sent.now_ms)
    sent.restart()
    send_ashore(sent.send(voyage(3)).ledger)
    for _ in ("undecided", "kept"):
        position = member(either_office).position
        assert (position.fuel_t, position.voyages, position.missing_hours) == (approx(80), 4, 0)
        decide(either_office, IMO, "keep", "A bad disk", None)


def test_a_chain_that_is_written_again_is_noticed_and_a_correction_is_not(
    office, sent_to, new_ledger, tmp_path
):
    sent_to(office)
    entry = event(30, "consumption", id="c", start=at(-48), consumer="me", fuel="HFO", mass_t=9)
    sent = new_ledger([*trade(1), entry])
    send_ashore(sent.send([event(30, "void", replaces="c")]).ledger)
    assert (member(office).breaks, ashore(office)) == ((), aboard(sent.ledger))
    heads = ask(tmp_path / "office", "shore", "history", IMO)["heads"]
    assert len(heads) == 2
    for each in heads:
        succeed(sent.folder, "verify", "--head", each["head"])

    with sent.ledger.database.writing() as connection:
        first, *others = chain.links(connection)
        connection.execute(tables.chain.delete().where(tables.chain.c.number > 1))
        write_note(connection, "chain_head", f'[1, "{first.digest}", "", false]')
        for _ in others:
            chain.append(connection, "facts", [])
    send_ashore(sent.ledger)
    (found,) = member(office).breaks
    assert (found.cause, found.head) == ("rewritten", heads[0]["head"])


def test_a_ship_that_is_upgraded_as_her_ledger_is_lost_loses_nothing_ashore(
    office, sent_to, new_ledger, tmp_path
):
    with Office(tmp_path / "elsewhere") as elsewhere:
        payloads = sent_to(elsewhere)
        new_ledger(trade(2))
    for payload in payloads:
        without_head = unpack(payload, Dispatch).model_copy(update={"chain": None})
        store_message(office, TOPIC, pack(without_head))
    sent_to(office)
    send_ashore(new_ledger([]).send(voyage(2)).ledger)
    assert member(office).position.fuel_t == approx(60)


def test_a_released_office_opens_and_a_released_ship_goes_on_with_it(broker, postgres, tmp_path):
    tree = released_tree("0.1.0", tmp_path / "release")
    urls = postgres.new_database(), f"sqlite:///{tmp_path}/old.db"
    script = PROJECT / "tests/support/shore_of_0_1_0.py"
    with subprocess.Popen(
        [sys.executable, "-P", script, tmp_path / "ship", broker.url, *urls],
        env=os.environ | {"PYTHONPATH": str(tree)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as released:
        assert released.stdout.readline() == "stored\n"
        with Office(tmp_path, urls[0]) as office, Office(tmp_path, urls[1]) as in_a_file:
            assert [member(each).position.fuel_t for each in (office, in_a_file)] == [
                approx(40)
            ] * 2
            with desk_at(office, broker.url):
                released.communicate("\n")
            assert released.returncode == 0
            assert [each.cause for each in member(office).breaks] == ["lost"]
            assert member(office).position.fuel_t == approx(80)
            assert member(office).is_complete


def test_a_decision_on_two_breaks_is_changed_for_both(office, sent_to, new_ledger):
    sent_to(office)
    for number in range(3):
        new_ledger(voyage(number))
    assert (member(office).position.fuel_t, len(member(office).breaks)) == (approx(60), 2)
    for decision, fuel_t in (("follow", 20), ("keep", 60), ("follow", 20)):
        decide(office, IMO, decision, "On second thoughts", None)
        assert member(office).position.fuel_t == approx(fuel_t)


def test_a_new_ledgers_off_hire_counts_and_its_statements_bill_no_kept_day_again(
    office, sent_to, new_ledger
):
    def sent(hours, allowances_t):
        return event(hours, "charter_statement", charter="A", number=1, allowances_t=allowances_t)

    def statement(period):
        with office.reading() as connection:
            return ShipRecords(connection, IMO).report("charter", period, charter="A")[1]

    sent_to(office)
    delivery = event(0, "charter_start", charter="A")
    new_ledger([*trade(2), delivery, sent(72, 30)])
    new_ledger([*voyage(2), *voyage(3), delivery, event(12, "off_hire", start=at(2)), sent(120, 9)])
    whole = statement(ALL_TIME)
    off_hire = [each.leg for each in whole.statement.parts if not each.status.payer]
    assert sum(each.end_ms - each.start_ms for each in off_hire) == 10 * 3_600_000
    assert sum(line.fuel_kg for e in off_hire for s in e.stretches for line in s.fuel) == approx(
        5000
    )
    assert member(office).position.fuel_t == approx(80)
    assert whole.has_kept_days
    later = statement(Period.covering(parse_time(at(120)), parse_time(at(144)))).statement
    assert later.correction.allowances_t == 0


def test_a_voyage_that_ends_at_midnight_has_its_whole_stay_ashore(office, sent_to, new_ledger):
    sent_to(office)
    leave = {"port": "NLRTM", "cargo_t": 1}
    calls = [event(0, "departure", **leave), event(24, "arrival", port="NLRTM")]
    new_ledger([*readings(0, 100), *calls, event(96, "departure", **leave)])
    with office.reading() as connection:
        _, stay = ShipRecords(connection, IMO).voyage_at(parse_time(at(5))).whole_legs
    assert stay.end_ms == parse_time(at(96))

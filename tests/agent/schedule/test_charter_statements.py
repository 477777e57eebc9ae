"""Charter statements form a series: one that was sent never changes, and the next corrects it."""

import json
from contextlib import suppress
from shutil import rmtree

import pytest
from pytest import approx

from agent.ledger.book import Ledger
from agent.outbox.queue import OutboxItem
from agent.outbox.status import waiting
from agent.outbox.transports import report_transports
from agent.schedule.due import Reviewer
from agent.verification.backup import back_up, restore
from schemas.errors import WakeledgerError
from schemas.ship import ShipFile
from tests.support.charter_month import HFO, figures, notes, statement
from tests.support.command import wakeledger

JSON = 'formats = ["json"]\n'


@pytest.fixture
def hired(gateway):
    """On charter from 10 January, with 5 t burnt between two EEA ports and none besides."""
    gateway.send({**on("2026-01-10T06:07Z", "TC-1"), "id": "on", "charterer": "Acme"})
    gateway.sail("2026-01-10T06:07Z", "2026-01-10T20:00Z")
    return gateway


def on(time, charter):
    return {"type": "charter_start", "time": time, "charter": charter}


def back(time, charter="TC-1"):
    return {"type": "charter_end", "time": time, "charter": charter, "id": "back"}


def issued(gateway):
    """What is issued now. Nothing that was issued before has changed, and no more is due."""
    folder = gateway.ledger.folder / "reports"
    before = {path: path.read_bytes() for path in folder.glob("charter-*")}
    names = gateway.issue()
    assert gateway.issue() == []
    assert all(path.read_bytes() == content for path, content in before.items())
    return [
        json.loads((folder / f"{name}.json").read_text()) for name in names if "charter" in name
    ]


def account(report):
    return {
        row["item"].split()[0]: row["allowances_t"] for row in report["tables"]["account"]["rows"]
    }


def test_a_late_correction_is_carried_to_the_next_month(hired):
    hired.schedule("month", "charter", JSON)
    (january,) = issued(hired)
    assert figures(january)["allowances_t"] == approx(5 * HFO)
    hired.burn("2026-01-20T00:00Z", "2026-01-21T00:00Z", 2)
    assert issued(hired) == []
    hired.set_clock("2026-03-02T00:00Z")
    hired.sail("2026-02-10T06:00Z", "2026-02-10T20:00Z", "DEHAM", "USHOU")
    (february,) = issued(hired)
    assert february["title"] == "Charter statement no. 2"
    assert account(february) == approx(
        {"This": 2.5 * HFO, "Corrections": 2 * HFO, "Due": 4.5 * HFO, "Brought": 5 * HFO}
    )
    assert [figures(each)["to_transfer"] for each in (january, february)] == [16, 15]
    copy = statement(hired.ledger.folder, "--charter", "TC-1", "--period", "2026-02")
    assert account(copy) == account(february)
    assert "no. 2 has been sent" in notes(copy)


def test_a_provisional_voyage_is_settled_after_redelivery_by_a_statement_of_its_own(hired):
    hired.schedule("month", "charter", JSON)
    hired.send({"type": "departure", "time": "2026-01-20T00:00Z", "port": "DEHAM"})
    hired.burn("2026-01-20T00:00Z", "2026-01-22T00:00Z", 20)
    hired.send(back("2026-01-21T00:00Z"))
    (final,) = issued(hired)
    assert figures(final)["allowances_t"] == approx(15 * HFO)
    assert "Provisional" in notes(final)
    hired.send({"type": "arrival", "time": "2026-02-02T00:00Z", "port": "USHOU"})
    (extra,) = issued(hired)
    assert figures(extra)["allowances_t"] == approx(-5 * HFO)
    assert figures(final)["to_transfer"] + figures(extra)["to_transfer"] == 32
    assert "USHOU" not in json.dumps(extra)


def test_a_voided_charter_gives_back_all_that_was_billed(hired):
    hired.schedule("month", "charter", JSON)
    (sent,) = issued(hired)
    hired.send({"type": "void", "time": "2026-02-05T00:00Z", "replaces": "on"})
    (credit,) = issued(hired)
    for key in ("allowances_t", "to_transfer", "balance_t", "surcharge_eur"):
        assert figures(credit)[key] == approx(-figures(sent)[key]) != 0
    assert "withdrawn" in notes(credit)


def test_each_charterer_is_sent_only_its_own_at_each_arrival_and_at_redelivery(hired):
    for reference, address in (("tc-1", "acme"), ("TC/2", "borealis")):
        more = f'charter = "{reference}"\nrecipients = ["folder:{address}"]\n{JSON}'
        hired.schedule("arrival", "charter", more)
    hired.sail("2026-01-12T00:00Z", "2026-01-12T10:00Z", "DEHAM", "NLRTM")
    hired.send(back("2026-01-12T02:00Z"), on("2026-01-12T02:00Z", "TC/2"))
    owed = sorted((figures(e)["charter"], figures(e)["allowances_t"] / HFO) for e in issued(hired))
    assert [reference for reference, _ in owed] == ["TC-1", "TC-1", "TC/2"]
    assert [fuel_t for _, fuel_t in owed] == approx([1, 5, 4])
    posted = [(each["recipient"], "TC-1" in each["subject"]) for each in waiting(hired.ledger)]
    assert sorted(posted) == [("folder:acme", True)] * 2 + [("folder:borealis", False)]


def test_what_ended_before_the_schedule_began_is_brought_forward(hired):
    hired.set_clock("2026-03-02T00:00Z")
    hired.sail("2026-02-10T06:00Z", "2026-02-10T20:00Z", "DEHAM", "USHOU")
    hired.schedule("month", "charter", f"since = 2026-02-01\n{JSON}")
    (february,) = issued(hired)
    assert account(february) == approx({"This": 2.5 * HFO, "Due": 2.5 * HFO, "Brought": 5 * HFO})


def test_a_statement_whose_record_is_voided_is_billed_again_under_a_new_number(hired):
    hired.schedule("month", "charter", JSON)
    issued(hired)
    (record,) = [each for each in hired.ledger.events() if each.type == "charter_statement"]
    hired.send({"type": "void", "time": "2026-02-05T00:00Z", "replaces": record.identity})
    (again,) = issued(hired)
    assert (again["title"][-5:], figures(again)["to_transfer"]) == ("no. 2", 16)


def test_a_statement_revises_no_other_report(hired):
    hired.schedule("month", "mrv")
    hired.schedule("month", "operator")
    hired.sail("2026-02-03T06:00Z", "2026-02-03T20:00Z", "DEHAM", "NLRTM")
    hired.issue()
    hired.schedule("month", "charter", JSON)
    assert len(issued(hired)) == 1
    assert not [name for name in hired.reports() if name.endswith("r2")]


def test_the_agent_issues_a_backlog_in_order_once_two_reviews_agree(hired):
    hired.set_clock("2026-04-02T00:00Z")
    hired.sail("2026-03-10T06:00Z", "2026-03-10T20:00Z", "DEHAM", "NLRTM")
    hired.schedule("month", "charter")
    reviewer = Reviewer(hired.ledger, quiet_s=60)
    rounds = [reviewer.review(quiet_s).issued for quiet_s in (0, 0, 0, 60)]
    numbers = [[path.name.split("-")[3] for path in paths] for paths in rounds]
    assert numbers == [[], ["001", "002"], [], ["003"]]


def to_acme(reference):
    return f'charter = "{reference}"\nrecipients = ["folder:acme"]\n{JSON}'


def then_chartered_by(gateway, charterer):
    gateway.send(back("2026-01-12T00:00Z"), on("2026-01-12T00:00Z", "TC-2") | charterer)
    gateway.sail("2026-01-13T00:00Z", "2026-01-13T10:00Z", "DEHAM", "NLRTM")


def test_a_schedule_for_every_charter_goes_only_to_shared_recipients(hired):
    tables = hired.ledger.ship.model_dump(exclude_unset=True)
    tables["schedules"] = [{"every": "month", "kind": "charter", "recipients": ["a@example.org"]}]
    with pytest.raises(ValueError, match="every charterer's statements"):
        ShipFile.model_validate(tables)
    ShipFile.model_validate(tables | {"reports": {"shared_recipients": ["a@example.org"]}})


@pytest.mark.parametrize("charterer", [{"charterer": "Borealis"}, {}])
def test_a_copied_schedule_with_the_old_recipient_sends_nothing(hired, charterer):
    then_chartered_by(hired, charterer)
    for reference in ("TC-1", "TC-2"):
        hired.schedule("month", "charter", to_acme(reference))
    with pytest.raises(WakeledgerError, match="is withheld"):
        hired.issue()
    assert waiting(hired.ledger) == []
    assert "statement_withheld" in wakeledger(hired.ledger.folder, "findings", "--json").out
    hired.add_to_ship_file('[reports]\nshared_recipients = ["folder:acme"]')
    assert len(issued(hired)) == len(waiting(hired.ledger)) == 2


@pytest.mark.parametrize(("charterer", "posted"), [("Borealis", 1), ("ACME", 2)])
def test_a_schedule_turned_to_the_next_charter_serves_only_the_same_charterer(
    hired, charterer, posted
):
    then_chartered_by(hired, {"charterer": charterer})
    hired.schedule("month", "charter", to_acme("TC-1"))
    issued(hired)
    path = hired.ledger.folder / "ship.toml"
    path.write_text(path.read_text().replace("TC-1", "TC-2"))
    hired.ledger.reload_ship()
    with suppress(WakeledgerError):
        hired.issue()
    assert len(waiting(hired.ledger)) == posted


@pytest.mark.parametrize(("time", "posted"), [("2026-02-05T00:00Z", 1), ("2026-01-10T06:00Z", 2)])
def test_a_name_may_be_corrected_but_a_reference_not_given_to_another(hired, time, posted):
    hired.schedule("month", "charter", to_acme("TC-1"))
    issued(hired)
    hired.set_clock("2026-03-02T00:00Z")
    hired.send({**on(time, "TC-1"), "replaces": "on", "charterer": "Cobalt"})
    hired.sail("2026-02-10T06:00Z", "2026-02-10T20:00Z", "DEHAM", "USHOU")
    with suppress(WakeledgerError):
        hired.issue()
    assert len(waiting(hired.ledger)) == posted


def test_a_statement_issued_again_after_a_restore_says_so_and_later_ones_do_not(hired, tmp_path):
    hired.schedule("month", "charter", JSON)
    folder, clock = hired.ledger.folder, hired.ledger.clock
    back_up(hired.ledger, tmp_path / "backup.db")
    assert "restored" not in notes(*issued(hired))
    rmtree(folder / "reports")
    hired.ledger.__exit__(None, None, None)
    restore(folder, tmp_path / "backup.db", clock)
    with Ledger(folder, clock) as hired.ledger:
        (january,) = issued(hired)
        hired.set_clock("2026-04-02T00:00Z")
        hired.sail("2026-03-10T06:00Z", "2026-03-10T20:00Z")
        _, march = issued(hired)
    assert "restored from a backup" in notes(january)
    assert "deduct" not in notes(march)


def test_a_series_that_begins_long_after_delivery_warns_of_earlier_statements(gateway):
    gateway.send(on("2025-11-01T00:00Z", "TC-1"))
    gateway.sail("2026-01-10T06:07Z", "2026-01-10T20:00Z")
    gateway.schedule("month", "charter", JSON)
    assert "know of no earlier statement" in notes(*issued(gateway))


def test_a_history_entered_afterwards_warns_on_each_statement_already_due(hired, caplog):
    hired.set_clock("2026-03-05T00:00Z")
    hired.send(back("2026-01-12T00:00Z"), {**on("2026-01-12T00:00Z", "TC-2"), "id": "next"})
    hired.set_clock("2026-04-02T00:00Z")
    hired.sail("2026-03-10T06:00Z", "2026-03-10T20:00Z")
    hired.send({**on("2026-01-12T00:00Z", "TC-2"), "replaces": "next", "transfer_days": 7})
    hired.schedule("month", "charter", f'charter = "TC-2"\nsince = 2026-01-01\n{JSON}')
    assert ["deduct" in notes(each) for each in issued(hired)] == [True, True, False]
    assert caplog.text.count("may have been billed before") == 2


def test_a_correction_says_when_it_rests_on_fuel_that_is_no_longer_on_record(hired):
    hired.schedule("month", "charter", JSON)
    hired.burn("2026-01-10T20:00Z", "2026-01-11T20:00Z", 30, id="stay")
    hired.send(back("2026-01-11T20:00Z"))
    issued(hired)
    hired.send({"type": "void", "time": "2026-02-05T00:00Z", "replaces": "stay"})
    (credit,) = issued(hired)
    assert figures(credit)["to_transfer"] < 0
    assert "in the time of earlier statements" in notes(credit)


def test_a_corrected_reference_is_not_billed_again_without_the_credit(hired):
    hired.schedule("month", "charter", to_acme("TC-1"))
    issued(hired)
    hired.send({**on("2026-01-10T06:07Z", "TC-01"), "replaces": "on", "charterer": "Acme"})
    path = hired.ledger.folder / "ship.toml"
    path.write_text(path.read_text().replace("TC-1", "TC-01"))
    hired.ledger.reload_ship()
    with pytest.raises(WakeledgerError, match="its time was billed as"):
        hired.issue()
    hired.schedule("month", "charter", to_acme("TC-1"))
    assert sorted(figures(each)["to_transfer"] for each in issued(hired)) == [-16, 16]


def test_a_statement_in_the_charterers_folder_is_never_written_over(gateway):
    (folder := gateway.ledger.folder / "acme").mkdir()
    for content in (b"first", b"second", b"second", b"first"):
        item = OutboxItem("key", "subject", "text", {"charter.json": content})
        report_transports(gateway.ledger)["folder"]("folder:acme", item)
    assert (folder / "charter.json").read_bytes() == b"first"
    assert sorted(each.read_bytes() for each in folder.iterdir()) == [b"first", b"second"]

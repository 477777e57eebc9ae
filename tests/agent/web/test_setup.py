import html
import json
import os
import re
import stat
import tomllib

import pytest

from agent.intake.message_handler import MessageHandler
from agent.ledger._heard import Message, Origin
from agent.serving import users
from agent.web._setup import saving
from agent.web._setup.toml_edits import NEW, Edit, edited
from tests.support.command import succeed
from tests.support.instruments import bd_seq, metric, sparkplug
from tests.support.page import Visitor, hidden, words
from tests.support.scenario import MAIN_ENGINE, NOW_MS, PARTICULARS

SECRETS = """
# The meter in the purifier room.
[[channels]]
modbus = "tcp://meter.invalid:502"
address = 40
type = "float32"
quantity = "fuel_flow"
unit = "kg/h"   # from its plate
consumer = "me"

# For the owner.
[[schedules]]
every = "month"
kind = "mrv"
recipients = ["https://hooks.invalid/s3cret", "folder:/srv/private"]
"""


def submit(visitor, path, **fields):
    return visitor.client.post(path, data=hidden(visitor.get(path)) | fields)


def text_of(sent):
    return (sent.folder / "ship.toml").read_text()


def hearing(sent, topic, *payloads):
    """A visitor, and the key of the first row, after messages a minute apart."""
    for number, payload in enumerate(payloads):
        message = Message(NOW_MS - 60_000 * (len(payloads) - number), json.dumps(payload).encode())
        sent.ledger.heard.add(Origin("topic", topic), message)
    visitor = Visitor(sent)
    return visitor, re.search(r'name="(\w+)-quantity"', visitor.get("/setup").text)[1]


@pytest.mark.parametrize(
    ("payloads", "picks", "makes"),
    [
        # The engine's full rate is 4,500 kW × 180 g/kWh = 810 kg/h.
        ([405], {"quantity": "fuel_flow", "unit": "kg/h"}, "405 kg/h · 50 % of full rate"),
        (
            [405],
            {"quantity": "fuel_flow", "unit": "t/d"},
            "16,875 kg/h · 2,083 % of full rate. That",
        ),
        ([1620], {"quantity": "fuel_flow", "unit": "kg/h"}, "1,620 kg/h · 200 % of full rate. Ch"),
        (
            [1620],
            {"quantity": "fuel_flow", "unit": "kg/h", "line": "return"},
            "1,620 kg/h · 200 % of full rate. Supply less return",
        ),
        ([450], {"quantity": "fuel_flow", "unit": "l/h", "density_kg_per_m3": "900"}, "405 kg/h"),
        ([4050], {"quantity": "fuel_flow", "unit": "kg/h", "scale": "0,1"}, "405 kg/h"),
        ([100, 110, 120], {"quantity": "fuel_counter", "unit": "kg"}, "600 kg/h · 74 % of"),
        ([100], {"quantity": "fuel_counter", "unit": "kg"}, "Waiting for a second reading"),
        ([0.5], {"quantity": "load", "unit": "ratio"}, "405 kg/h · 50 % of MCR"),
        ([6], {"quantity": "speed_over_ground", "unit": "m/s"}, "11.7 kn"),
        (
            ["450 l/h"],
            {"quantity": "fuel_flow", "unit": "kg/h"},
            "Its messages say that it is in l/h",
        ),
        ([5], {"quantity": "fuel_flow", "unit": "kW"}, "Unit: 'kW' is not a unit of"),
        ([5], {"quantity": "fuel_flow", "unit": "kg/h", "consumer": "x"}, "No consumer 'x'"),
    ],
)
def test_picks_show_what_they_make(ship, payloads, picks, makes):
    visitor, key = hearing(ship(), "er/FT101", *payloads)
    form = {f"{key}-{name}": value for name, value in ({"consumer": "me"} | picks).items()}
    assert visitor.post("/setup/check", **form).json[key]["makes"].startswith(makes)
    assert makes in words(visitor.post("/setup", action="check", **form))


def test_a_tag_is_not_mapped_until_its_unit_is_chosen_and_its_name_stays_text(ship):
    sent = ship()
    visitor, key = hearing(sent, 'me/fuel <script>"', 405)
    form = {f"{key}-map": "on", f"{key}-quantity": "fuel_flow", f"{key}-consumer": "me"}
    refusal = submit(visitor, "/setup", action="map", **form)
    assert "Choose the unit" in words(refusal)
    assert "<script>" not in refusal.text
    assert not sent.ledger.ship.channels
    submit(visitor, "/setup", action="map", **form, **{f"{key}-unit": "kg/h"})
    assert sent.ledger.ship.channels[0].topic == 'me/fuel <script>"'


@pytest.mark.parametrize("inputs", ["", '[inputs]\nsurvey = ["#"]\n', "[inputs.signalk]\n"])
def test_sparkplug_is_switched_on_and_a_metric_mapped_with_what_was_heard(ship, inputs):
    sent, flow = ship(MAIN_ENGINE + inputs), metric("ME/FuelFlow", 405.0, alias=7, unit="kg/h")
    birth = sparkplug("NBIRTH", NOW_MS - 60_000, 0, bd_seq(1), flow)
    MessageHandler(sent.ledger, lambda *_: None).overhear(*birth, False)
    visitor = Visitor(sent)
    assert "Switch on Sparkplug B" in visitor.reads("/setup")
    submit(visitor, "/setup", format="sparkplug")
    handler = MessageHandler(sent.ledger, lambda *_: None)
    handler.receive(*birth, False)
    handler.commit()
    handler.note_overheard(at_once=True)
    assert 'sparkplug = "ship/gw/ME/FuelFlow"' in succeed(sent.folder, "suggest").out
    page = visitor.get("/setup")
    assert "405 kg/h · 50 % of full rate" in words(page)
    key = re.search(r'name="(\w+)-quantity"', page.text)[1]
    picks = {"map": "on", "quantity": "fuel_flow", "unit": "kg/h", "consumer": "me"}
    submit(visitor, "/setup", action="map", **{f"{key}-{k}": v for k, v in picks.items()})
    MessageHandler(sent.ledger, lambda *_: None).note_overheard(at_once=False)
    assert "Main engine (me) 405 405 kg/h" in visitor.reads("/setup")


def test_edits_keep_every_comment_in_its_place_and_are_on_record(folder, ship):
    succeed(folder.parent / "new", "init")
    template = (folder.parent / "new" / "ship.toml").read_text()
    sent = ship()
    path = sent.folder / "ship.toml"
    path.write_bytes(b"\xef\xbb\xbf" + template.replace("\n", "\r\n").encode())
    path.chmod(0o640)
    visitor = Visitor(sent)
    submit(visitor, "/setup/ship", deadweight_t="8 200", ice_class="IA", entered_by="Chief")
    submit(visitor, "/setup/consumers/1", sfc_g_per_kwh="25: 195; 75: 178,5")
    submit(visitor, "/setup/consumers/0", id="boiler", kind="boiler", fuel="MGO")
    submit(visitor, "/setup/prices", price_eur_per_t="72.5")
    boiler = '\n[[consumers]]\nid = "boiler"\nkind = "boiler"\nfuel = "MGO"\n'
    expected = (
        template.replace("8000", "8200")
        .replace("= 6000\n", '= 6000\nice_class = "IA"\n')
        .replace("= 180 ", "= [[25, 195], [75, 178.5]] ")
        .replace("= 215\n", f"= 215\n{boiler}")
    ) + "\n[ets]\nprice_eur_per_t = 72.5\n"
    assert path.read_bytes() == b"\xef\xbb\xbf" + expected.replace("\n", "\r\n").encode()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert sent.ledger.ship.ets.price_eur_per_t == 72.5
    submit(visitor, "/setup/consumers/3", action="remove")
    assert path.read_text("utf-8-sig") == expected.replace(boiler, "")
    assert "Chief · Particulars: Deadweight, Ice class" in visitor.reads("/setup/ship-file")
    assert "by Chief: Prices: EU allowance" in succeed(sent.folder, "export", "ship-file").out
    succeed(sent.folder, "verify")


@pytest.mark.parametrize(
    "text",
    [
        'ship = { name = "A" }  # kept\nconsumers = [{ id = "me" }]\n',
        'ship.name = "A"  # kept\n[[consumers]]\nid = "me"',
        '[[consumers]]\nid = "me"\n[ship]  # kept\nname = "A"\nnote = """\n[ets]\n"""\n',
    ],
)
def test_any_way_of_writing_a_table_can_be_edited(text):
    wanted = tomllib.loads(text)
    for edit in (
        Edit("ship", None, {"name": "B", "imo": "1"}),
        Edit("consumers", NEW, {"id": "dg"}),
        Edit("consumers", 0, None),
        Edit("ets", None, {"price": 1}),
    ):
        text = edited(text, edit)
    wanted["ship"] |= {"name": "B", "imo": "1"}
    assert tomllib.loads(text) == wanted | {"consumers": [{"id": "dg"}], "ets": {"price": 1}}
    assert "# kept" in text


def test_the_usual_schedules_stay_when_one_is_added_and_none_is_none(ship):
    sent = ship()
    visitor = Visitor(sent)
    submit(visitor, "/setup/schedules/0", every="week", kind="operator", formats=["pdf", "csv"])
    schedules = sent.ledger.ship.schedules
    assert [each.every for each in schedules] == ["arrival", "month", "year", "week"]
    assert schedules[3].formats == ("pdf", "csv")
    for _ in schedules:
        submit(visitor, "/setup/schedules/1", action="remove")
    assert sent.ledger.ship.schedules == ()
    submit(visitor, "/setup/schedules/0", every="year", kind="dcs", since="2025-01-01")
    assert [(e.kind, e.since.year) for e in sent.ledger.ship.schedules] == [("dcs", 2025)]


@pytest.mark.parametrize(
    ("path", "fields", "fault"),
    [
        ("ship", {"imo": "9000004"}, "check digit"),
        ("ship", {"deadweight_t": "8,200"}, "two ways"),
        ("ship", {"name": 'A"\n[broker]'}, "one line"),
        ("consumers/0", {"id": "me", "kind": "boiler", "fuel": "MGO"}, "used twice"),
        ("consumers/1", {"sfc_g_per_kwh": "25: 1: 2"}, "a number above 0"),
        ("consumers/1", {"action": "remove"}, "still names it. Change or remove Modbus"),
        ("prices", {"price_eur_per_t": "1.200"}, "two ways"),
        ("channels/1", {"unit": "kW"}, "is not a unit of"),
        ("schedules/1", {"every": "arrival"}, "Expected 'voyage'"),
        ("prices", {"price_eur_per_t": "-1"}, "greater than or equal to 0"),
    ],
)
def test_a_wrong_change_is_explained_and_not_saved(ship, path, fields, fault):
    sent = ship(MAIN_ENGINE + SECRETS)
    answer = submit(Visitor(sent), f"/setup/{path}", **fields)
    assert (answer.status_code, fault in words(answer)) == (400, True)
    assert text_of(sent) == PARTICULARS + MAIN_ENGINE + SECRETS


def test_addresses_and_recipients_are_neither_shown_nor_editable(ship):
    sent = ship(MAIN_ENGINE + SECRETS)
    visitor = Visitor(sent)
    submit(visitor, "/setup/channels/1", unit="l/h", modbus="tcp://other.invalid")
    submit(visitor, "/setup/schedules/1", every="year", recipients="folder:/tmp")
    changed = SECRETS.replace("kg/h", "l/h").replace("month", "year")
    assert text_of(sent) == PARTICULARS + MAIN_ENGINE + changed
    for is_faulty in (False, True):
        for path in ("", "/ship-file", "/channels/1", "/schedules/1"):
            page = html.unescape(visitor.get(f"/setup{path}").text)
            assert not re.search(f"invalid[:/]|s3cret|/srv|{sent.folder}", page)
            assert ("has a fault" in page) == is_faulty
        (sent.folder / "ship.toml").write_text(text_of(sent).replace('s3cret"', "s3cret"))
    assert visitor.get("/setup/broker").status_code == 404


@pytest.mark.parametrize("while_saving", [False, True])
def test_a_change_made_meanwhile_is_not_overwritten(ship, monkeypatch, while_saving):
    sent = ship()
    visitor, theirs = Visitor(sent), PARTICULARS + MAIN_ENGINE + "# theirs\n"
    form = hidden(visitor.get("/setup/ship"))

    def edit_by_hand(*_):
        (sent.folder / "ship.toml").write_text(theirs)

    if while_saving:
        monkeypatch.setattr(saving, "_copy_rights", edit_by_hand)
    else:
        edit_by_hand()
    answer = visitor.client.post("/setup/ship", data=form | {"name": "Ours"})
    assert (answer.status_code, text_of(sent)) == (409, theirs)
    assert "was changed after you opened" in words(answer)
    assert "Particulars: Name" not in words(answer)


def test_a_file_that_cannot_be_written_is_explained(ship, monkeypatch):
    sent = ship()
    visitor, path = Visitor(sent), sent.folder / "ship.toml"
    path.chmod(0o444)
    assert "marked read-only" in visitor.reads("/setup")
    assert submit(visitor, "/setup/ship", name="B").status_code == 400
    path.chmod(0o644)

    def as_if_mounted_alone(*_):
        raise OSError(16, os.strerror(16))

    monkeypatch.setattr(type(path), "replace", as_if_mounted_alone)
    assert "mount the ship's whole folder" in words(submit(visitor, "/setup/ship", name="B"))
    assert text_of(sent) == PARTICULARS + MAIN_ENGINE
    assert not list(sent.folder.glob(".*.part"))


def test_only_an_admin_sees_it_and_is_named_by_the_login(ship, monkeypatch):
    monkeypatch.setattr(users, "_METHOD", "pbkdf2:sha256:10")
    sent, password = ship(), "correct horse battery"
    users.set_password(sent.folder, "mate", password, "crew")
    visitor = Visitor(sent)
    visitor.post("/login", name="mate", password=password)
    assert "Set-up" not in visitor.reads("/entries")
    for path in ("", "/ship-file", "/ship", "/consumers/1"):
        assert visitor.get(f"/setup{path}").status_code == 403
    assert visitor.post("/setup/check").status_code == 403
    succeed(sent.folder, "user", "role", "mate", "admin")
    submit(visitor, "/setup/ship", name="B", entered_by="Someone else")
    assert "mate · Particulars: Name" in visitor.reads("/setup/ship-file")


def test_a_point_that_may_mark_thousands_is_asked_about(ship):
    sent = ship()
    before = text_of(sent)
    refusal = submit(Visitor(sent), "/setup/ship", gross_tonnage="6.100")
    assert "6.100 can be read two ways: type 6100" in words(refusal)
    assert text_of(sent) == before

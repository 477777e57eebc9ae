import getpass
from concurrent.futures import ThreadPoolExecutor

import pytest

from agent.intake.entering import enter_event
from agent.web.forms.fields import FORM_TYPES, form_fields
from agent.web.forms.port_search import matching_ports, port_code
from schemas.events import _ANNOTATIONS, EVENT_TYPES
from tests.support.command import ask, succeed
from tests.support.page import Visitor, hidden, one_voyage, sailing, value_in, words
from tests.support.scenario import at, engine, event, every, ms, nav

NOON = "2025-03-01T12:00"
BUNKER = {"time": NOON, "fuel": "HFO", "mass_t": "100"}


def test_every_event_has_a_form_with_all_its_fields(ship):
    visitor = Visitor(ship())
    samples = {"time": NOON, "start": "2025-03-01T06:00", "port": "NLRTM"}
    assert {*FORM_TYPES, "void", "charter_statement", *_ANNOTATIONS} == set(EVENT_TYPES)
    for kind in FORM_TYPES:
        page = visitor.get(f"/enter/{kind}").text
        for name in EVENT_TYPES[kind].model_fields.keys() - {"type", "id", "replaces"}:
            assert f'<label for="{name}">' in page, (kind, name)
        typed = {
            each.name: samples.get(each.name) or next(iter(each.choices), "5")
            for each in form_fields(kind, visitor.ledger.ship)
            if each.is_required or each.name in ("mass_t", "cargo_t", "consumer")
        }
        visitor.enter(kind, **typed)
    assert sorted(each.type for each in visitor.ledger.events()) == sorted(FORM_TYPES)


def test_a_fault_is_named_at_its_field_and_what_was_typed_is_kept(ship):
    visitor = Visitor(ship())
    for wrong, said in (
        ({"mass_t": "lots"}, "Expected a number"),
        ({"mass_t": "nan"}, "Expected a number"),
        ({"mass_t": "1,250"}, "type 1250 or 1.25"),
        ({"mass_t": ""}, "This is needed"),
        ({"time": "yesterday"}, "Expected a date and a time"),
        ({"time": "2031-01-01T00:00"}, "is in the future"),
        ({"time": "0001-01-01T00:00"}, "outside the years"),
        ({"fuel": "coal"}, "nknown fuel"),
        ({"sulphur_pct": "120"}, "less than or equal to 100"),
        ({"blend_pct": "20"}, "Is required with"),
    ):
        answer = visitor.post("/enter/bunker", bdn="B-7", **BUNKER | wrong)
        assert (answer.status_code, said in words(answer)) == (422, True), words(answer)
        assert value_in(answer, "bdn") == "B-7"
    assert visitor.ledger.events() == ()
    visitor.enter("bunker", **BUNKER | {"mass_t": "1 250,5"})
    assert visitor.ledger.events()[0].mass_t == 1250.5


def test_a_doubtful_entry_is_asked_about_once(ship):
    visitor = Visitor(ship().send(one_voyage()))
    typed = {"time": NOON, "port": "Antwerp", "cargo_t": "50000"}
    answer = visitor.post("/enter/departure", **typed)
    assert "more than the ship’s deadweight" in words(answer)
    assert "in another port: the arrival at Hamburg" in words(answer)
    assert len(visitor.ledger.events()) == 2
    visitor.post("/enter/departure", despite=hidden(answer)["despite"], **typed)
    assert visitor.ledger.events()[-1].port == "BEANR"


def test_a_call_starts_from_the_last_leg(ship):
    back = [event(20, "departure", port="DEHAM", cargo_t=0), event(30, "arrival", port="NLRTM")]
    visitor = Visitor(scenario := ship().send([*one_voyage(), *back]))
    form = visitor.get("/enter/departure")
    assert "(NLRTM)" in value_in(form, "port")
    assert (value_in(form, "cargo_t"), value_in(form, "time")) == ("5000", "2026-12-21T12:00")
    scenario.send([event(40, "departure", port="NLRTM", cargo_t=10)])
    assert "(DEHAM)" in value_in(visitor.get("/enter/arrival"), "port")


def test_ports_are_found_by_name_or_code():
    assert matching_ports("rotter", [])[0] == "NLRTM"
    assert matching_ports("ham", ["GBSOU", "DEHAM"])[:2] == ["DEHAM", "GBSOU"]
    assert port_code("nl rtm", []) == port_code("Rotterdam", []) == "NLRTM"
    assert port_code("Split", []) == port_code("SPLIT", []) == "HRSPU"  # it looks like a code
    assert port_code("XXABC", []) == "XXABC"
    with pytest.raises(ValueError, match="which one"):
        port_code("Portland", [])
    with pytest.raises(ValueError, match="give its UN/LOCODE"):
        port_code("Nowhere at all", [])


def test_a_double_submit_enters_one_event_whoever_sends_it(ship):
    scenario = ship()
    mate, chief = Visitor(scenario), Visitor(scenario)
    typed = {"time": NOON, "port": "NLRTM", "cargo_t": "10"}
    for visitor, name in ((mate, "mate"), (mate, "mate"), (chief, "chief")):
        assert visitor.post("/enter/departure", entered_by=name, **typed).status_code == 303
    assert "Already in the ledger" in chief.reads("/")
    assert [each.entered_by for each in scenario.ledger.events()] == ["mate"]
    fields = BUNKER | {"type": "bunker", "time": at(1)}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: enter_event(scenario.ledger, fields, name), "abcd"))
    assert scenario.ledger.counts().events == 2


def test_a_correction_and_a_void_hold_however_often_they_are_sent(ship):
    visitor = Visitor(ship())
    ledger = visitor.ledger
    visitor.enter("bunker", bdn="wrong", **BUNKER)
    path = f"/entry?name={ledger.events()[0].digest}"
    for _ in range(2):
        visitor.post(path, **BUNKER | {"mass_t": "120"})
    assert [(each.mass_t, each.bdn) for each in ledger.events()] == [(120, None)]
    visitor.enter("bunker", bdn="wrong", **BUNKER)
    assert "Not entered, as it was corrected before" in visitor.reads("/entries")
    assert ledger.counts().events == 2
    for in_force in (0, 1, 0, 1):  # void it, put it back, and both again
        button = hidden(visitor.get(path))
        for _ in range(2):
            visitor.post(path, action="void", of=button["of"])
            assert [each.mass_t for each in ledger.events()] == [120] * in_force


def test_what_was_voided_can_be_entered_again(ship):
    visitor = Visitor(ship())
    visitor.enter("bunker", **BUNKER)
    enter_event(visitor.ledger, {"type": "void", "replaces": visitor.ledger.events()[0].identity})
    visitor.enter("bunker", **BUNKER)
    assert [each.mass_t for each in visitor.ledger.events()] == [100]


def test_a_correction_keeps_a_time_that_the_form_cannot_show(ship):
    precise = "2025-03-01T12:00:07.250Z"
    visitor = Visitor(ship().send([event(0, "bunker", fuel="HFO", mass_t=1, id="b", time=precise)]))
    shown = value_in(visitor.get("/entry?name=b"), "time")
    visitor.post("/entry?name=b", **BUNKER | {"time": shown})
    assert [(e.time, e.mass_t) for e in visitor.ledger.events()] == [(ms(12) + 7250, 100)]


def test_one_click_confirms_a_proposed_arrival(ship):
    still = [
        message
        for h in every(10, 4 + 1 / 6, 8)
        for message in (engine(h, fuel_kg_per_h=0), nav(h, sog_kn=0, lat=52.95, lon=4.77))
    ]
    under_way = [
        (t, {k: v for k, v in p.items() if k not in ("lat", "lon")}) for t, p in sailing(0, 4)
    ]
    scenario = ship().send([event(0, "departure", port="NLRTM", cargo_t=1), *under_way, *still])
    visitor = Visitor(scenario)
    assert "Confirm arrival, Den Helder" in visitor.reads("/findings")
    visitor.client.post("/confirm", data=hidden(visitor.get("/")))
    arrival = scenario.ledger.events()[-1]
    assert (arrival.type, arrival.port) == ("arrival", "NLDHR")
    assert "Confirm arrival" not in visitor.reads_now()


def test_the_command_line_records_who_and_counts_once(folder, monkeypatch):
    monkeypatch.delenv("SUDO_USER", raising=False)
    command = ("record", "bunker", f"time={at(0)}", "fuel=HFO", "mass_t=5")
    for name in ("second", "third"):
        monkeypatch.setattr(getpass, "getuser", lambda name=name: name)
        succeed(folder, *command)
    assert [each["entered_by"] for each in ask(folder, "events")] == ["second"]

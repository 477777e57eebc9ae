"""Slips in a form are asked about before anything is stored. Hour 0 is midnight on 1 March 2025."""

import re

import pytest

from tests.support.log_report import Form, correction, report
from tests.support.page import Visitor, words
from tests.support.scenario import event, ms

ME = "fuel:me:HFO"
DAY = [
    event(0, "departure", port="NLRTM", cargo_t=5000),
    event(0, "sounding", fuel="HFO", rob_t=200),
]


@pytest.fixture
def visitor(ship):
    """A day out, with 12 t burnt and 188 t left."""
    scenario = ship().send(DAY)
    scenario.now_ms = ms(14)
    visitor = Visitor(scenario)
    report(visitor, 12).enter({ME: "12.125", "distance": "120.125"})  # neither could be thousands
    correction(visitor).enter({ME: "12"})
    return visitor


def stored(visitor, kind, name):
    return [vars(each)[name] for each in visitor.ledger.events(types=[kind])]


def test_a_point_that_may_mark_thousands_is_asked_about(visitor):
    form = correction(visitor, "departure")
    assert not form.send(cargo_t="3.500")
    assert "3.500 is read as 3.5 t. If the point marks thousands, type 3500" in form.says
    form.enter(cargo_t="3500")
    assert stored(visitor, "departure", "cargo_t") == [3500]
    form = correction(visitor)
    assert not form.send(cargo_t="4.500")
    assert "type 4500" in form.says
    form = report(visitor, 13, "bunker")
    assert not form.send(fuel="HFO", mass_t="1.250", bdn="1")
    form.enter()
    report(visitor, 13, "bunker").enter(fuel="HFO", mass_t="85.250", bdn="2")
    assert sorted(stored(visitor, "bunker", "mass_t")) == [1.25, 85.25]


def test_a_form_changed_and_sent_again_does_not_add_unasked(visitor):
    form = report(visitor, 13, "bunker")
    form.enter(fuel="HFO", mass_t="15")
    form.enter()
    assert not form.send(mass_t="16")
    assert "already entered: Bunkering" in form.says
    form.enter(fuel="MGO")
    assert sorted(stored(visitor, "bunker", "mass_t")) == [15, 16]


def test_a_sounding_on_its_own_form_is_set_against_the_book(visitor):
    form = report(visitor, 12, "sounding")
    assert not form.send(fuel="HFO", rob_t="118")
    assert "70.0 t less than the book stock of 188.0 t" in form.says
    form.enter(rob_t="188")
    form = correction(visitor, "sounding", 1)
    assert not form.send(rob_t="288")
    assert "100.0 t more than the book stock of 188.0 t" in form.says


@pytest.mark.parametrize(
    ("kind", "first", "second", "question"),
    [
        ("departure", {"cargo_t": "4000"}, {"note": "Pilot off"}, "Cargo 4,000 t"),
        ("sounding", {"rob_t": "201"}, {"note": "By tape"}, "On board 201 t"),
        ("noon", {ME: "11"}, {ME: "10"}, "the place of the 11.00 t"),
    ],
)
def test_a_stale_form_does_not_undo_a_correction_unasked(visitor, kind, first, second, question):
    one, other = correction(visitor, kind), correction(visitor, kind)
    one.enter(first)
    one.enter()  # sent twice
    assert not other.send(second)
    assert question in other.says
    other.enter()


def test_an_answer_does_not_close_what_has_changed_since_it_was_read(visitor):
    def sound(form, rob_t):
        assert not form.send(fuel="HFO", rob_t=rob_t)
        form.enter()

    def answer(page):
        read = {
            e: re.search(rf'name="{e}" value="(\w+)"', page.text)[1] for e in ("finding", "known")
        }
        return visitor.post("/findings/acknowledge", note="Barge short by 30 t", **read)

    sound(report(visitor, 12, "sounding"), "158")
    stale = visitor.get("/findings")
    sound(correction(visitor, "sounding", 1), "128")
    refused = answer(stale)
    assert "has gone or changed" in words(refused)
    assert "60.0 t of fuel at stake" in words(refused)
    assert 'value="Barge short by 30 t"' in refused.text
    assert 'name="next" value="/findings"' in refused.text
    gone = visitor.post("/findings/acknowledge", note="Barge short", finding="0123456789")
    assert "not stored Barge short" in words(gone)
    fresh = visitor.get("/findings")
    report(visitor, 13, "bunker").enter(fuel="HFO", mass_t="15", bdn="1")  # after its time
    assert answer(fresh).status_code == 303
    assert [
        each["fuel_at_stake_t"] for each in map(dict, stored(visitor, "acknowledgement", "seen"))
    ] == [pytest.approx(60)]


def test_a_port_stay_does_not_list_the_fuel_of_the_voyage_before(visitor):
    report(visitor, 13, "arrival").enter({"port": "GBFXT", ME: "0.7", "distance": "10"})
    Form(visitor, "/enter/bunker").enter(fuel="HFO", mass_t="15", bdn="1")
    assert "Mass 0.7 t" in visitor.reads(f"/voyages/{ms(1)}").partition("Open an entry")[0]
    stay = visitor.reads(f"/voyages/{ms(13)}").partition("Open an entry")[0]
    assert "Mass 0.7 t" not in stay
    assert "From the fuel burnt on board" in stay


def test_a_delivered_grade_is_on_board_before_it_is_sounded(visitor):
    report(visitor, 13, "bunker").enter(fuel="MDO", mass_t="50", bdn="1")
    assert "ROB, MDO" in visitor.reads("/")


def test_a_finding_marks_each_zone_where_two_are_mixed(ship):
    burnt = {"consumer": "me", "fuel": "HFO", "start": "2025-03-01T00:00Z"}
    twice = [
        event(12, "consumption", mass_t=12, **burnt),
        event(12, "consumption", mass_t=13, utc_offset="+08:00", **burnt),
    ]
    page = Visitor(ship().send([*DAY, *twice])).reads("/findings")
    assert "2025-03-01 00:00 UTC to 2025-03-01 20:00 UTC+8 (12:00 UTC)" in page
    assert "1 Mar 12:00 UTC" in page
    assert "1 Mar 20:00 UTC+8" in page
    assert "wakeledger record" not in page

"""Noon, arrival and departure in one form each. Hour 0 is midnight UTC on 1 March 2025."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from agent.ledger.database import StorageError
from schemas.records import fuel_lines
from tests.support.command import ask
from tests.support.log_report import Form, correction, report
from tests.support.page import Visitor, hidden
from tests.support.scenario import (
    GENERATOR,
    MAIN_ENGINE,
    at,
    channel,
    engine,
    event,
    every,
    mapped,
    ms,
    nav,
)

ME, ME_MGO, DG = "fuel:me:HFO", "fuel:me:MGO", "fuel:dg:MGO"
SAILED = [
    event(0, "departure", port="NLRTM", cargo_t=5000),
    event(0, "sounding", fuel="HFO", rob_t=200),
]


def metered(start, end):
    """Half a tonne an hour by a counter, at 10 knots."""
    hours = every(15, start, end)
    return [
        m
        for h in hours
        for m in (engine(h, fuel_counter_kg=500 * h), nav(h, sog_kn=10 + (-1) ** round(4 * h) / 10))
    ]


@pytest.fixture
def aboard(ship):
    def make(messages, now_h, *tables):
        scenario = ship(*tables).send(messages)
        scenario.now_ms = ms(now_h)
        return scenario, Visitor(scenario)

    return make


def types(scenario):
    return sorted(each.type for each in scenario.ledger.events() if each.time > ms(0))


def entries(scenario, kind="consumption"):
    amount = "mass_t" if kind == "consumption" else "distance_nm"
    found = scenario.ledger.events(types=[kind])
    return [((e.start - ms(0)) / 3.6e6, (e.time - ms(0)) / 3.6e6, vars(e)[amount]) for e in found]


def test_an_accepted_report_neither_adds_to_the_meter_nor_freezes_it_nor_sounds(aboard):
    scenario, visitor = aboard([*SAILED, *metered(0, 13)], 13)
    form = Form(visitor, "/enter/noon")
    assert [form[each] for each in ("time", "distance", ME, "rob:HFO")] == [
        "2025-03-01T12:00",
        "120",
        "6",
        "194",
    ]
    scenario.send(
        [event(5, "bunker", fuel="HFO", mass_t=30, bdn="1")]
    )  # the form is now out of date
    form.enter()
    assert types(scenario) == ["bunker", "noon"]
    assert scenario.fuel_kg() == approx({"counter": 6500})
    assert "noon report is in" in Form(visitor, "/enter/noon").says


def test_the_book_stock_is_a_sounding_only_if_the_crew_says_so(aboard):
    scenario, visitor = aboard([*SAILED, *metered(0, 12)], 12)
    report(visitor, 12).enter(sounded="yes")
    assert [each.rob_t for each in scenario.ledger.events(types=["sounding"])] == [200, 194]


def test_a_changed_meter_needs_a_reason_and_can_be_taken_back(aboard):
    scenario, visitor = aboard([*SAILED, *metered(0, 13)], 13)
    form = report(visitor, 12)
    assert not form.send({ME: "7,5", "distance": "120,0", "rob:HFO": "192,5"})
    assert "Say why the sensors are wrong" in form.says
    assert types(scenario) == []
    form.enter(reason="Bypass open")
    assert types(scenario) == ["consumption", "noon", "sounding"]
    assert scenario.fuel_kg() == approx({"entered": 7500, "counter": 500})
    form = correction(visitor)
    assert (form[ME], form["reason"]) == ("7.5", "Bypass open")
    form.enter({ME: ""})
    assert scenario.fuel_kg() == approx({"counter": 6500})


def test_an_override_of_one_grade_leaves_the_others_on_that_meter(aboard):
    one = [event(4, "fuel_change", consumer="me", fuel="MGO")]
    two = [*one, event(8, "fuel_change", consumer="me", fuel="HFO")]
    for changes, mgo_kg in ((one, 4000), (two, 2000)):
        scenario, visitor = aboard([*SAILED, *metered(0, 12), *changes], 12)
        form = report(visitor, 12)
        assert float(form[ME_MGO]) == mgo_kg / 1000
        form.enter({ME: "2.5"}, reason="Read from the day tank")
        assert scenario.fuel_kg("fuel") == approx({"HFO": 2500, "MGO": mgo_kg})
        assert correction(visitor)[ME] == "2.5"
        assert correction(visitor)["start"] == "2025-03-01T00:00"


def test_a_dead_meters_estimate_is_shown_as_one_and_stays_one(aboard):
    flows = [engine(h, fuel_kg_per_h=500 + (-1) ** round(4 * h)) for h in every(15, 0, 6)]
    speeds = [each for each in metered(0, 24) if each[0].endswith("nav")]
    scenario, visitor = aboard([*SAILED, *flows, *speeds], 24)
    form = report(visitor, 12)
    assert "Part estimated" in form.says
    assert "Book stock, part estimated" in form.says
    form.enter()
    assert scenario.fuel_kg().keys() == {"flow", "estimated"}
    form = report(visitor, 24, "arrival")
    assert (form[ME], "Estimate About 6." in form.says) == ("", True)
    form.enter({ME: "5.9"}, port="DEHAM")  # no meter is contradicted, so no reason is asked
    assert scenario.fuel_kg()["entered"] == approx(5900)


def test_an_unmetered_ship_from_her_first_report(aboard):
    scenario, visitor = aboard([], 40, MAIN_ENGINE, GENERATOR)
    form = report(visitor, 0, "departure")
    assert not form.send({DG: "1", "rob:HFO": "200", "rob:MGO": "30"}, port="NLRTM", cargo_t="5000")
    assert "This is needed with fuel" in form.says
    form.enter({DG: ""})
    form = report(visitor, 12)
    assert (form["start"], form[ME], form["rob:HFO"]) == ("2025-03-01T00:00", "", "")
    form.send({ME: "6,2", "distance": "130"}, action="refresh")
    assert (form["rob:HFO"], form["rob:MGO"], types(scenario)) == ("193.8", "", [])
    assert not form.send()
    assert "MGO is left blank, so it will be missing" in form.says
    form.enter({DG: "0,5"}, next_port="Hamburg")
    assert types(scenario) == ["consumption", "consumption", "distance", "noon", "route"]
    assert scenario.legs()[-1].to_port == "DEHAM"
    form = report(visitor, 36)
    assert not form.send({ME: "12", DG: "1", "distance": "250", "rob:HFO": "171.8"})
    assert "10.0 t less than the book stock of 181.8 t" in form.says
    form.enter({"rob:HFO": "181.8"})
    assert scenario.fuel_kg("fuel") == approx({"HFO": 18200, "MGO": 1500})
    assert scenario.distance_nm() == approx(380)


def test_a_ship_that_gives_only_soundings_is_not_asked_for_fuel(aboard):
    scenario, visitor = aboard(SAILED, 40)
    report(visitor, 12).enter({"rob:HFO": "193", "distance": "120"})
    assert scenario.total_kg() == approx(7000)


def test_nothing_is_stored_while_one_field_is_wrong_or_in_doubt(aboard):
    scenario, visitor = aboard(SAILED, 12)
    for typed, said in (
        ({ME: "1,250"}, "can be read two ways"),
        ({ME: "-1"}, "cannot be below zero"),
        ({"rob:HFO": "full"}, "Expected a number"),
        ({ME: "6000"}, "more than it could burn"),
        ({"distance": "1200"}, "would be 100.0 kn"),
        ({"start": "2025-03-02T00:00"}, "must be before the time"),
        ({"time": "2025-03-01T12:30"}, "2025-03-01 12:30 is in the future"),
        ({"time": "9000-03-01T12:00"}, "is in the future"),
        ({"utc_offset": "+25:00"}, "from -12:00 to +14:00"),
        ({"next_port": "Nowhere at all"}, "Nowhere at all"),
    ):
        form = report(visitor, 12)
        assert not form.send({ME: "6", "distance": "120"} | typed)
        assert said in form.says
        assert {name: form[name] for name in typed} == typed
    assert types(scenario) == []


def test_a_report_is_stored_whole_and_once(aboard, monkeypatch):
    scenario, visitor = aboard(SAILED, 12)
    form, typed = report(visitor, 12), {ME: "6", "distance": "120", "rob:HFO": "194"}
    with monkeypatch.context() as patched:

        def full_disk(*_):
            raise StorageError("the disk is full")

        patched.setattr("agent.ledger.book.set_aside.append", full_disk)
        assert not form.send(typed)
    assert ("disk is full" in form.says, form[ME], types(scenario)) == (True, "6", [])
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(lambda _: form.send(), range(3)))
    assert scenario.ledger.counts().events == len(SAILED) + 4
    assert not form.send({ME: "7"})
    assert "takes the place of the 6.00 t" in form.says
    form.enter()
    assert entries(scenario) == [(0, 12, 7)]


def test_a_late_report_takes_its_share_of_the_one_that_covered_its_day(aboard):
    scenario, visitor = aboard(SAILED, 40)
    form = report(visitor, 36)
    assert "no noon report for 2025-03-01 12:00, so this one covers 1 d 12 h" in form.says
    form.enter({ME: "9", "distance": "360"})
    form = report(visitor, 12)
    assert not form.send({ME: "9.5", "distance": "110"})
    assert "correct that report first" in form.says
    assert not form.send({ME: "4"})
    assert "leaves 5.00 t" in form.says
    form.enter()
    form.enter()
    assert entries(scenario) == [(0, 12, 4), (12, 36, 5)]
    assert entries(scenario, "distance") == [(0, 12, 110), (12, 36, 250)]


def test_a_report_is_moved_voided_and_put_back_with_its_figures(aboard):
    scenario, visitor = aboard(SAILED, 40)
    report(visitor, 12).enter({ME: "6", "distance": "120", "rob:HFO": "194"})
    report(visitor, 36).enter({ME: "12", "distance": "240"})
    correction(visitor).enter({"distance": "111"}, time="2025-03-01T11:00")
    assert entries(scenario) == [(0, 11, 6), (11, 36, 12)]
    assert entries(scenario, "distance") == [(0, 11, 111), (11, 36, 240)]
    before = scenario.ledger.events()
    assert [e.time for e in before if e.type == "sounding"] == [ms(0), ms(11)]
    path = correction(visitor).path
    visitor.post(
        path, action="void", of=hidden(visitor.get(path))["of"], with_figures="on", note="Wrong"
    )
    assert types(scenario) == ["consumption", "distance", "noon"]
    visitor.post(path, action="void", of=hidden(visitor.get(path))["of"])
    assert scenario.ledger.events() == before


def test_a_report_under_the_wrong_date_makes_way_for_that_days_own(aboard):
    scenario, visitor = aboard(SAILED, 40)
    typed = {ME: "6", "distance": "120"}
    report(visitor, 36).enter(typed)
    correction(visitor).enter(time="2025-03-01T12:00")
    form = report(visitor, 36)
    assert not form.send(typed)
    form.enter()
    assert entries(scenario) == [(0, 12, 6), (12, 36, 6)]


def test_a_report_goes_on_from_where_a_noon_file_ended(aboard):
    imported = event(12, "consumption", start=at(0), consumer="me", fuel="HFO", mass_t=6)
    _, visitor = aboard([*SAILED, imported], 40)
    assert report(visitor, 36)["start"] == "2025-03-01T12:00"


def test_ships_time_is_kept_with_each_entry_and_a_short_day_loses_nothing(aboard):
    scenario, visitor = aboard(SAILED, 11)
    Form(visitor, "/enter/noon").enter(
        {ME: "5", "distance": "100"}, time="2025-03-01T12:00", utc_offset="+02:00"
    )
    scenario.now_ms = ms(35)
    form = Form(visitor, "/enter/noon")
    assert (form["time"], form["utc_offset"]) == ("2025-03-02T12:00", "+02:00")
    form.enter({ME: "11", "distance": "225"}, utc_offset="+03:30")
    assert entries(scenario) == [(0, 10, 5), (10, 32.5, 11)]
    listed = [each for each in ask(scenario.folder, "events") if each["type"] == "noon"]
    assert [each["utc_offset"] for each in listed] == ["+02:00", "+03:30"]
    assert "2025-03-02 12:00 UTC+3:30 08:30 UTC" in visitor.reads("/entries")
    form = Form(visitor, f"/enter/bunker?time={at(33)[:16]}")
    assert form["time"] == "2025-03-02T12:30"
    form.enter(fuel="HFO", mass_t="5")
    assert scenario.ledger.events()[-1].time == ms(33)
    assert correction(visitor)["time"] == "2025-03-01T12:00"


def test_correcting_a_report_leaves_an_entry_for_part_of_its_time_alone(aboard):
    burnt = [
        event(12, "consumption", start=at(0), consumer="me", fuel="HFO", mass_t=6),
        event(12, "consumption", start=at(8), consumer="dg", fuel="MGO", mass_t=0.2),
        event(12, "arrival", port="DEHAM"),
    ]
    scenario, visitor = aboard([*SAILED, *burnt], 13, MAIN_ENGINE, GENERATOR)
    form = correction(visitor, "arrival")
    assert (form[ME], form[DG], "Incomplete 0.2 t is known" in form.says) == ("6", "", True)
    assert not form.send(purpose="repair")
    form.enter()
    assert sorted(entries(scenario)) == [(0, 12, 6), (8, 12, 0.2)]


def test_an_override_on_a_common_meter_says_that_the_total_stands(aboard):
    second = MAIN_ENGINE.replace('"me"', '"me2"')
    common = channel("fuel", "fuel_counter", "kg", consumer=["me", "me2"])
    counts = [mapped(h, "fuel", 500 * h) for h in every(15, 0, 12)]
    scenario, visitor = aboard([*SAILED, *counts], 12, MAIN_ENGINE, second, common)
    form = report(visitor, 12)
    assert not form.send({ME: "4", "distance": "120"}, reason="One engine ran alone")
    assert ("whose share makes up the difference" in form.says, form["rob:HFO"]) == (True, "194")
    form.enter()
    assert scenario.fuel_kg("consumer") == approx({"me": 4000, "me2": 2000})


def test_the_figure_for_a_time_between_the_hours_is_what_the_ledger_then_books(aboard):
    stopping = [engine(h, fuel_counter_kg=500 * min(h, 2.25)) for h in every(15, 0, 3)]
    scenario, visitor = aboard([*SAILED, *stopping], 3)
    form = report(visitor, 2.25, "arrival")
    form.enter(port="DEHAM")
    assert float(form[ME]) == approx(1.125, abs=0.0051)
    assert sum(e.fuel_kg for e in fuel_lines(scenario.legs()[:1])) == approx(1125)


def test_a_pilot_fuel_entered_beside_the_load_does_not_drop_the_main_fuel(aboard):
    loads = [engine(h, power_kw=2000 + (-1) ** round(4 * h)) for h in every(15, 0, 12)]
    scenario, visitor = aboard([*SAILED, *loads], 12, MAIN_ENGINE, "[fuels.MGO]\n")
    report(visitor, 12).enter({ME_MGO: "0.1", "distance": "120"})
    assert scenario.fuel_kg("fuel") == approx({"HFO": 2000 * 0.18 * 12, "MGO": 100})


def test_entered_fuel_is_cut_at_a_fuel_change_between_two_noons(aboard):
    scenario, visitor = aboard([*SAILED, event(20, "fuel_change", consumer="me", fuel="MGO")], 61)
    report(visitor, 12).enter({ME: "6", "distance": "120"})
    form = report(visitor, 36)
    assert not form.send({ME: "4", "distance": "240"})
    assert "MGO is left blank" in form.says
    form.enter({ME_MGO: "7"})
    correction(visitor, place=1).enter({ME: "4.5"}, time="2025-03-02T13:00")
    report(visitor, 60).enter({ME_MGO: "11", "distance": "230"})
    assert entries(scenario) == [(0, 12, 6), (12, 20, 4.5), (20, 37, 7), (37, 60, 11)]
    assert (scenario.fuel_kg(), scenario.missing_hours()) == (approx({"entered": 28500}), 0)

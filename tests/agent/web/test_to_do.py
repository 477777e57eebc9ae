import html
import re

from tests.support.command import ask
from tests.support.page import Visitor, sailing, words
from tests.support.scenario import engine, event, every, nav, wavering

SOUNDED = [
    event(0, "departure", port="NLRTM", cargo_t=5000),
    event(0, "sounding", fuel="HFO", rob_t=100),
    event(12, "sounding", fuel="HFO", rob_t=83),
]
SILENT = [nav(h, sog_kn=wavering(12, h), lat=52 + h / 5, lon=4) for h in every(10, 4, 7)]


def link(answer, label):
    return html.unescape(re.search(rf'href="([^"]*)">{label}', answer.text)[1])


def filled_in(answer):
    typed = re.findall(r'<input id="(\w+)"[^>]* value="([^"]*)"', answer.text)
    for name, options in re.findall(r'<select id="(\w+)"(.*?)</select>', answer.text, re.S):
        typed += [(name, each) for each in re.findall(r'value="([^"]*)" selected', options)]
    return {name: html.unescape(value) for name, value in typed}


def follow(visitor, label, **typed):
    """Press a finding's button, and send the form as it opens, with what is typed."""
    path = link(visitor.get("/findings"), label)
    fields = filled_in(visitor.get(path))
    answer = visitor.post(path, **fields | typed)
    assert (answer.status_code, answer.location) == (303, "/findings"), words(answer)
    return fields


def test_the_largest_stake_is_first_and_entries_have_names(ship):
    visitor = Visitor(ship().send([*SOUNDED, *sailing(0, 4), *SILENT, *sailing(7, 12)]))
    page = visitor.reads("/findings")
    stakes = [float(each) for each in re.findall(r"([\d.]+) t of fuel at stake", page)]
    assert [round(each) for each in stakes] == [10, 2]  # 17 t gone against 7.2 t; 3 h at 0.6 t/h
    assert "Sounding, HFO, 1 Mar" in page
    assert not re.search(r"[0-9a-f]{10}|stock_balance", page)


def test_a_gap_is_filled_from_its_button_with_the_fuel_then_in_use(ship):
    change = event(1, "fuel_change", consumer="me", fuel="MGO")
    sent = ship().send([SOUNDED[0], change, *sailing(0, 4), *SILENT, *sailing(7, 12)])
    visitor = Visitor(sent)
    fields = follow(visitor, "Enter the fuel", mass_t="1.8")
    assert (fields["start"], fields["time"]) == ("2025-03-01T04:00", "2025-03-01T07:00")
    assert (fields["consumer"], fields["fuel"]) == ("me", "MGO")
    assert round(sent.fuel_kg()["entered"]) == 1800
    assert "To do: 0" in visitor.reads("/findings")


def test_a_dead_meter_is_overruled_from_its_button(ship):
    dead = [engine(h, fuel_kg_per_h=0, load_pct=wavering(50, h)) for h in every(10, 4.5, 9.5)]
    way = [nav(h, sog_kn=wavering(12, h), lat=52 + h / 5, lon=4) for h in every(10, 4.5, 9.5)]
    sent = ship().send([SOUNDED[0], *sailing(0, 4 + 1 / 3), *dead, *way, *sailing(9 + 2 / 3, 12)])
    visitor = Visitor(sent)
    assert follow(visitor, "Enter the fuel", mass_t="3.1")["overrides"] == "true"
    assert round(sent.fuel_kg()["entered"]) == 3100
    assert "To do: 0" in visitor.reads("/findings")


def test_an_answer_closes_a_finding_until_it_is_taken_back(ship):
    visitor = Visitor(sent := ship().send([*SOUNDED, *sailing(0, 12)]))
    (name,) = [e["id"] for e in ask(sent.folder, "findings") if e["rule"] == "stock_balance"]
    path, note = "/findings/acknowledge", "<b>A list of 3°</b>"
    assert visitor.post(path, finding=name, note=" ").status_code == 400
    assert "has gone or changed" in words(visitor.post(path, finding="abc", note=note))
    for _ in range(2):
        assert visitor.post(path, finding=name, note=note, entered_by="Chief").status_code == 303
    assert sent.ledger.counts().events == len(SOUNDED) + 1
    page = visitor.get("/findings")
    assert all(each in words(page) for each in ("Nothing is left to do", "by Chief", note))
    answer = link(page, "Acknowledged")
    assert note in visitor.reads(answer)
    assert note in visitor.reads("/entries")
    visitor.post(answer, action="void", of=answer.rpartition("=")[2], note="Sounded again")
    assert "To do: 1" in visitor.reads("/findings")


def test_a_missing_arrival_opens_with_its_port_and_says_that_the_time_is_a_guess(ship):
    calls = [SOUNDED[0], event(12, "departure", port="DEHAM", cargo_t=0)]
    visitor = Visitor(ship().send([*calls, *sailing(0, 12)]))
    form = visitor.get(link(visitor.get("/findings"), "Enter the missing arrival"))
    assert "DEHAM" in filled_in(form)["port"]
    assert filled_in(form)["time"] == "2025-03-01T06:00"
    assert "time is only a guess" in words(form)


def test_a_lack_in_the_ship_file_leads_to_it(ship):
    boiler = '[[consumers]]\nid = "b"\nkind = "boiler"\nfuel = "MGO"\n'
    visitor = Visitor(ship(boiler).send([engine(h, "b", load_pct=wavering(50, h)) for h in (0, 1)]))
    assert visitor.get(link(visitor.get("/findings"), "Open the ship file")).status_code == 200

import json
import re

import pytest

from agent.schedule.due import issue_due_reports
from agent.web.now.present import place_on_band
from tests.support.command import ask, succeed
from tests.support.page import Visitor, one_voyage, sailing, words
from tests.support.scenario import (
    MAIN_ENGINE,
    at,
    channel,
    engine,
    event,
    every,
    mapped,
    ms,
    nav,
    wavering,
)

PAGES = ("/", "/voyages", "/entries", "/findings", "/reports", "/explain/co2_t", "/metrics")


def test_every_page_opens_on_an_empty_ledger_and_on_a_single_event(ship):
    visitor = Visitor(scenario := ship())
    assert "Nothing is recorded yet" in visitor.reads("/")
    for messages in ([], [event(0, "departure", port="NLRTM")]):
        scenario.send(messages)
        for path in PAGES:
            visitor.reads(path)
    assert "Under way from Rotterdam" in visitor.reads_now()


def test_now_shows_the_latest_data_however_old(ship):
    visitor = Visitor(
        ship().send([event(0, "departure", port="NLRTM", cargo_t=50), *sailing(0, 10)])
    )
    page = visitor.reads_now()
    assert "Latest data 2025-03-01 10:00, 660 d ago" in page
    assert "Sailed 120 nm Speed 12.0 kn Cargo 50 t Fuel 6.0 t CO2 18.7 t" in page
    assert "600.0 50 %" in page
    assert "54°00.0′N 4°00.0′E" in page
    assert page.count("silent for 660 d") == 4
    # 18.684 t over 8,000 DWT and 120 nm
    assert "So far 19.46" in page
    assert visitor.get("/").text.count("<polyline") >= 3


def test_a_fresh_entry_does_not_hide_that_the_sensors_are_silent(ship):
    visitor = Visitor(ship().send(one_voyage()))
    visitor.enter("departure", port="DEHAM", time="2026-12-21T12:00", cargo_t="0")
    page = visitor.reads_now()
    assert "4 of 4 sensors silent" in page
    assert "4°00.0′E at 2025-03-01 10:00" in page
    assert re.search(r"mean of .{5,15} to 2025-03-01 10:00 600.0 50 %", page), page


def test_two_fuels_at_once_add_up_and_two_in_turn_do_not(ship):
    def rate(*fuels):
        scenario = ship().send(
            engine(h, fuel=fuel, fuel_kg_per_h=wavering(kg, h))
            for fuel, kg, start, end in fuels
            for h in every(10, start, end)
        )
        return re.search(r"mean of .*? ([\d.]+) –", Visitor(scenario).reads_now())[1]

    assert rate(("LNG", 500, 0, 2), ("MGO", 10, 0, 2)) == "510.0"
    scenario = ship().send([*sailing(0, 2), event(1.95, "fuel_change", consumer="me", fuel="MGO")])
    assert (
        "HFO, MGO · flow · mean of 1 h 0 min to 2025-03-01 02:00 600.0"
        in Visitor(scenario).reads_now()
    )


def test_the_year_is_worked_out_again_for_an_event_but_not_for_each_reading(ship):
    visitor = Visitor(scenario := ship().send(one_voyage()))
    visitor.reads_now()
    scenario.send(sailing(10, 11))
    visitor.reads_now()
    assert visitor.worker.jobs == ["year_figures"]
    scenario.send([event(11, "departure", port="DEHAM", cargo_t=0)])
    assert "6.6 t of fuel" in visitor.reads_now()


def test_a_track_crosses_the_date_line_the_short_way(ship):
    fixes = [nav(h, lat=10, lon=(179.5 + h / 5 + 180) % 360 - 180) for h in every(10, 0, 5)]
    page = Visitor(ship().send(fixes)).get("/").text
    points = re.search(r'<polyline points="([^"]+)"', page)[1].split()
    eastings = [float(each.split(",")[0]) for each in points]
    assert (len(eastings), eastings) == (31, sorted(eastings))


def test_the_cii_mark_lies_in_its_ratings_fifth():
    places = [place_on_band(cii, (4, 5, 6, 8)) for cii in (0, 4.5, 5.5, 7, 99)]
    assert places == pytest.approx([0.02, 0.3, 0.5, 0.7, 0.98])


def test_the_label_of_a_cii_far_out_ends_at_the_edge_of_the_band(ship):
    burning = [engine(h, fuel_kg_per_h=1200) for h in every(10, 0, 10)]
    creeping = [nav(h, sog_kn=3 + h / 100) for h in every(10, 0, 10)]
    visitor = Visitor(ship().send([event(0, "departure", port="NLRTM"), *burning, *creeping]))
    visitor.reads_now()
    assert 'x="400" y="13" text-anchor="end">So far 15' in visitor.get("/").text


def test_paging_shows_each_leg_once(ship):
    calls = [
        each
        for n in range(40)
        for each in (
            event(2 * n, "departure", port="HRSPU"),
            event(2 * n + 1, "arrival", port="HRSPU"),
        )
    ]
    visitor = Visitor(ship().send(calls))
    seen, path, pages = [], "/voyages", []
    while path:
        pages.append(page := visitor.get(path).text)
        seen += map(int, re.findall(r'href="/voyages/(\d+)"', page))
        path = (older := re.search(r'href="([^"]+)" rel="next"', page)) and older[1]
    assert (len(pages), seen) == (3, [ms(h) for h in range(78, -1, -1)])
    newer = re.search(r'href="([^"]+)" rel="prev"', pages[2])[1]
    assert visitor.get(newer).text.partition("<main")[2] == pages[1].partition("<main")[2] != ""


def test_a_leg_has_its_figures_working_and_report(ship):
    visitor = Visitor(ship().send([*one_voyage(), engine(12, fuel_kg_per_h=0)]))
    page = visitor.reads(f"/voyages/{ms(3)}")
    assert "Rotterdam → Hamburg" in page
    assert "CO2 18.684 t" in page
    assert "3.114" in page.partition("How it is worked out")[2]
    assert "In port at Hamburg" in visitor.reads(f"/voyages/{ms(11)}")
    answer = visitor.get(f"/reports/new?voyage={ms(0)}&format=json")
    assert "NLRTM-DEHAM.json" in answer.headers["Content-Disposition"]
    assert json.loads(answer.text)


def test_issued_reports_are_listed_and_served(ship):
    scenario = ship().send(one_voyage())
    issue_due_reports(scenario.ledger)
    visitor = Visitor(scenario)
    links = re.findall(r'href="(/reports/issued/voyage[^"]+)"', visitor.get("/reports").text)
    assert "NLRTM → DEHAM" in visitor.reads(links[0])


def test_the_api_gives_what_the_command_line_prints(ship):
    visitor = Visitor(scenario := ship().send(one_voyage()))
    for command in ("voyages", "scores", "findings"):
        for period in ("all", "2024"):
            printed = ask(scenario.folder, command, "--period", period)
            assert visitor.get(f"/api/{command}?period={period}").json == printed
    assert visitor.get("/api/status").json.keys() == ask(scenario.folder, "status").keys()
    assert "expected a form" in visitor.get("/api/scores?period=spring").json["error"]
    assert visitor.client.post("/api/scores").status_code == 405


def test_a_wrong_address_gets_a_plain_refusal(ship):
    visitor = Visitor(ship().send(one_voyage()))
    for path in (
        "/voyages/5",
        f"/voyages/{10**30}",
        "/voyages?before=-1",
        "/voyages?day=soon",
        "/entries?page=²",
        "/entry?name=none",
        "/enter/void",
        "/explain/luck",
        "/reports/new?kind=gossip",
        "/reports/new?kind=mrv&format=exe",
    ):
        assert (answer := visitor.get(path)).status_code in (400, 404), words(answer)


def test_health_and_metrics_follow_the_agent(ship):
    scenario = ship().send(one_voyage())
    ailing = Visitor(scenario, problems=["the disk is full"])
    assert (answer := ailing.get("/healthz")).status_code == 503
    assert answer.json == {"healthy": False, "problems": ["the disk is full"]}
    assert "The disk is full" in ailing.reads_now()
    lines = [each for each in ailing.get("/metrics").text.splitlines() if each[0] != "#"]
    metrics = {name: float(value) for name, value in (each.rsplit(" ", 1) for each in lines)}
    assert metrics["wakeledger_healthy"] == 0
    assert metrics["wakeledger_readings_total"] == 61 * 5
    assert metrics['wakeledger_last_reading_timestamp_seconds{series="nav/lat"}'] == ms(10) / 1000
    assert metrics['wakeledger_year_fuel_tonnes{year="2025"}'] == pytest.approx(6)


def test_night_mode_is_remembered_without_a_script(ship):
    visitor = Visitor(ship())
    assert visitor.post("/theme", theme="night", next="/entries").location == "/entries"
    assert 'data-theme="night"' in visitor.get("/entries").text


def test_the_metrics_have_every_regime_under_the_released_names(ship):
    start_h = 518 * 24  # 1 August 2026, when the UK ETS has begun
    messages = [engine(start_h + h, fuel_kg_per_h=wavering(600, h)) for h in every(10, 0, 20)]
    for h, origin, destination in ((0, "GBSOU", "GBLIV"), (10.5, "GBLIV", "NLRTM")):
        messages += [
            event(start_h + h, "departure", port=origin, cargo_t=5000),
            event(start_h + h + 9.5, "arrival", port=destination),
        ]
    visitor = Visitor(ship().send(messages))
    visitor.reads_now()
    lines = re.findall(r'wakeledger_year_(\w+){year="2026"} (\S+)', visitor.get("/metrics").text)
    metrics = {name: float(value) for name, value in lines}
    scores = visitor.get("/api/scores?period=2026").json
    assert metrics["uk_ets_allowances"] == scores["uk_ets"]["allowances_t"] > 0
    assert metrics["ets_allowances"] == scores["ets"]["allowances_t"] > 0
    assert metrics["cii_required"] == scores["cii"]["required"]
    assert metrics["fueleu_balance_tonnes"] == scores["fueleu"]["balance_t"]


def test_an_imported_column_is_no_silent_sensor(ship):
    sent = ship(
        MAIN_ENGINE, '[[channels]]\ncolumn = "sog"\nquantity = "speed_over_ground"\nunit = "kn"\n'
    )
    (path := sent.folder / "log.csv").write_text(f"time,sog\n{at(0)},12\n{at(0.1)},12\n")
    succeed(sent.folder, "import", path)
    visitor = Visitor(sent)
    visitor.enter("departure", port="DEHAM", time="2026-12-21T12:00", cargo_t="0")
    page = visitor.reads_now()
    assert ("imported, up to" in page, "silent" in page) == (True, False)


def test_a_consumer_goes_by_its_name_and_its_counter_by_its_own_digits(ship):
    meter = channel("meter", "fuel_counter", "l", consumer="me", density_kg_per_m3=950, scale=0.1)
    counts = [mapped(h, "meter", 123_456_789 + round(6000 * h)) for h in every(10, 0, 2)]
    counts += [mapped(h, "meter", 7 + round(6000 * (h - 2))) for h in every(10, 2 + 1 / 6, 4)]
    burnt = event(-1, "consumption", start=at(-2), consumer="me", fuel="HFO", mass_t=0.5)
    scenario = ship(f'{MAIN_ENGINE}name = "Big Bertha"\n{meter}').send([burnt, *counts])
    visitor = Visitor(scenario)
    assert "Fuel counter, Big Bertha 1,200.7 l" in visitor.reads("/")
    assert "counter of Big Bertha went from 12,346,878.9 l to 100.7 l" in visitor.reads("/findings")
    assert "Big Bertha · HFO" in visitor.reads("/entries")

"""The fleet page, the fleet report and a simulated fleet."""

import json
from pathlib import Path

import pytest
from pytest import approx

from agent.demo import fleet as demo
from agent.office.page import fleet_site
from agent.serving.address import Address
from schemas.errors import WakeledgerError
from schemas.times import HOUR_MS, Period
from simulator.fleet import load_fleet
from tests.support.command import ask, succeed, wakeledger
from tests.support.scenario import MAIN_ENGINE, event
from tests.support.shore import desk_at, hand_over, readings, trade

HOME = Address("127.0.0.1", 8081)


def test_the_page_shows_the_fleet_and_who_is_silent(ship, office, tmp_path):
    client = fleet_site(office, tmp_path, HOME).test_client()
    assert "No ship has been in contact yet" in client.get("/").text
    company = '[company]\nname = "<b>Lines</b>"\n[fueleu.years.2025]\npooled_t = 5\n'
    hand_over(ship(MAIN_ENGINE, company).send(trade(2)).ledger, office)
    page = client.get("/").text
    assert all(each in page for each in ("Test Trader", "124.6", "&lt;b&gt;Lines", "two ships"))
    assert "<b>Lines" not in page + client.get("/report.html").text
    assert "Silent for over" not in page
    assert "recorded nothing new" not in page
    assert "recorded nothing new" in client.get("/?period=all").text
    now_ms = office.clock()
    office.clock = lambda: now_ms + 49 * HOUR_MS
    assert "Silent for over 48 hours: Test Trader" in client.get("/").text
    assert client.get("/api/ships?period=2025-03-01").json[0]["co2_t"] == approx(12 * 3.114)
    assert client.get("/report.xlsx").data.startswith(b"PK")
    assert client.get("/?period=soon").status_code == 400
    assert client.get("/", headers={"Host": "elsewhere.example"}).status_code == 400


def test_the_page_marks_the_figures_that_hang_on_a_finding(ship, office, tmp_path):
    calls = [
        event(0, "departure", port="NLRTM", cargo_t=5000),
        event(30, "arrival", port="DEHAM"),
        event(40, "departure", port="DEHAM", cargo_t=0),
        event(70, "arrival", id="slip", port="GBHRW"),
        event(80, "departure", port="BEANR", cargo_t=10),
        event(100, "arrival", port="FRLEH"),
    ]
    sent = ship(MAIN_ENGINE).send([*readings(0, 100), *calls])
    hand_over(sent.ledger, office)
    client = fleet_site(office, tmp_path, HOME).test_client()
    assert "Test Trader (in doubt)" in client.get("/report.html").text
    assert "(in doubt)" in client.get("/").text
    assert "In doubt for 1 ship" in client.get("/").text
    for day, standing in (("2025-03-01", None), ("2025-03-03", "in doubt")):
        assert client.get(f"/api/ships?period={day}").json[0]["standings"].get("ets") == standing
    hand_over(sent.send([event(70, "arrival", replaces="slip", port="BEANR")]).ledger, office)
    assert "doubt" not in client.get("/").text


def test_a_page_that_others_can_reach_needs_a_login(office, tmp_path):
    with pytest.raises(WakeledgerError, match="needs a login"):
        fleet_site(office, tmp_path, HOME, ["fleet.example"])


def test_simulated_sisters_reach_the_office_and_its_report(office, broker, tmp_path):
    folder = tmp_path / "office"
    with desk_at(office, broker.url):
        options = "--ships", 2, "--period", "2025-03-03", "--office", broker.url
        succeed(tmp_path, "simulate", "ferry-long", *options)
    ships = ask(folder, "shore", "ships")
    assert [each["name"] for each in ships] == ["Split-Vis Ferry 1", "Split-Vis Ferry 2"]
    path = Path(succeed(folder, "shore", "report", "--format", "json").out.strip())
    report = json.loads(path.read_text())
    assert path.name == "fleet-2025.json"
    assert report["figures"]["co2_t"]["value"] == approx(sum(each["co2_t"] for each in ships))
    assert [row["rank"] for row in report["tables"]["ro_pax"]["rows"]] == [1, 2]


def test_a_fleet_is_recorded_in_time_order_with_its_ship_files(tmp_path):
    options = "--ships", 2, "--period", "2025-01-02", "--batch", 1, "--ship-files", tmp_path
    succeed(tmp_path, "simulate", "bulk-carrier", "--step", 7200, *options, "--out", tmp_path / "r")
    lines = [json.loads(each) for each in (tmp_path / "r").read_text().splitlines()]
    numbers = {each["topic"].split("/")[1] for each in lines}
    assert numbers == {each.parent.name for each in tmp_path.glob("*/ship.toml")}
    assert len(numbers) == 2
    times = [each["payload"]["time"] for each in lines if each["topic"].endswith("nav")]
    assert times == sorted(times)
    too_many = wakeledger(tmp_path, "simulate", "croatian-fleet", "--ships", 23, "--out", "r")
    assert "only 22 ships" in too_many.err


def test_the_deep_sea_demo_has_a_cii_allowances_and_a_charter_for_each_ship(tmp_path):
    fleet = demo.run_fleet_demo(
        tmp_path, Period.parse("2025-01-01..2025-01-02"), 900, name="deep-sea-fleet"
    )
    assert len(fleet.positions) == 3
    for number, each in enumerate(fleet.positions):
        assert each.cii.rating in tuple("ABCDE")
        assert each.ets.cost_eur == approx(75 * each.ets.allowances_t)
        assert fleet.members[number].fix
    options = "--ship", fleet.positions[0].imo, "--charter", "TC-2025-1"
    path = Path(succeed(tmp_path, "shore", "report", *options).out.strip())
    assert "Example Liner Services" in path.read_text()


def test_the_demo_brings_the_ferries_into_an_office(tmp_path, monkeypatch):
    ferries = load_fleet("croatian-fleet")
    assert len({each.ship.ship.imo for each in ferries}) == 22
    monkeypatch.setattr(demo, "load_fleet", lambda _: ferries[-2:])
    fleet = demo.run_fleet_demo(tmp_path, Period.parse("2025-01-02"), 600)
    assert len(fleet.positions) == 2
    for each in fleet.positions:
        own = ask(tmp_path / "ships" / each.imo, "scores", "--period", "2025-01-02")
        assert each.co2_t == own["co2_t"] > 0
    assert "Ferry" in (tmp_path / "reports" / "fleet-2025-01-02.html").read_text()

"""Commissioning on the page alone: a real broker, a real agent, and Chromium."""

import re
import time

import pytest
from playwright.sync_api import expect

from tests.support.agent_process import AgentProcess
from tests.support.brokers import free_port, publish, wait_until
from tests.support.browser import PHONE, browser_page, scrolls_sideways
from tests.support.command import ask, succeed
from tests.support.scenario import GENERATOR, MAIN_ENGINE, every, wavering

expect.set_options(timeout=90_000)

# Each tag's unit as its gateway states it, and its value after some hours.
TAGS = {
    "ME.FO.Flow": ("kg/h", lambda h: wavering(600, h)),
    "ME.Load": ("%", lambda h: wavering(74, h)),
    "ME.FO.Temp": ("degC", lambda h: wavering(125, h)),
    "DG1.FuelTotal": (None, lambda h: 81_000 + 60 * h),
    "DG1.Power": ("kW", lambda h: wavering(280, h)),
    "FT-4711": (None, lambda h: wavering(0.05, h)),
    "GPS.Lat": (None, lambda h: 52 + h / 5),
    "GPS.Lon": (None, lambda h: 4),
    "GPS.SOG": ("kn", lambda h: wavering(12, h)),
    "ME.LO.Pressure": ("bar", lambda h: 4.1),
}
MAPPED = [*list(TAGS)[:9], "shaft_power"]


def vendor_messages(start_s, hours):
    for h in hours:
        ts = round(1000 * (start_s + 3600 * h))
        tags = [
            {"id": name, "v": at(h), "unit": unit, "q": 192} for name, (unit, at) in TAGS.items()
        ]
        yield "ams/plc1/data", {"ts": ts, "tags": tags}
        yield "ams/kyma/shaft_power", {"value": wavering(3.33, h), "unit": "MW", "timestamp": ts}


def test_ten_vendor_tags_are_mapped_without_touching_the_file(ship):
    sent = ship(MAIN_ENGINE, GENERATOR, f"[broker]  # as the yard left it\nport = {free_port()}\n")
    start_s, before = int(time.time()) - 3 * 3600, (sent.folder / "ship.toml").read_text()
    command = ("run", "--http", "127.0.0.1:0")
    with AgentProcess(sent.folder, *command).ready() as agent, browser_page() as page:
        complaints = []
        page.on("console", lambda each: each.type == "error" and complaints.append(each.text))
        page.on("pageerror", complaints.append)
        publish(agent.url, vendor_messages(start_s, every(10, 0, 1)))
        wait_until(lambda: succeed(sent.folder, "suggest").out.count("\n[[channels]]") == 9)
        page.goto(re.search(r"page is at (\S+)", agent.log)[1])
        page.get_by_role("link", name="Set-up").click()

        page.get_by_role("link", name="Ship, prices and schedules").click()
        page.get_by_role("link", name="Add a consumer").click()
        page.fill("#id", "boiler")
        page.select_option("#kind", label="Boiler")
        page.select_option("#fuel", "MGO")
        page.fill("#max_fuel_kg_per_h", "200")
        page.fill("#entered_by", "Chief engineer")
        page.get_by_role("button", name="Save").click()
        page.get_by_role("link", name="Tags").click()
        page.wait_for_load_state()

        def row(name):
            return page.get_by_role("group", name=name)

        expect(row("ME.FO.Flow")).to_contain_text("606 kg/h · 75 % of full rate")
        row("DG1.FuelTotal").get_by_label("Unit").select_option("t")
        expect(row("DG1.FuelTotal")).to_contain_text("check the unit")
        row("DG1.FuelTotal").get_by_label("Unit").select_option("kg")
        expect(row("DG1.FuelTotal")).to_contain_text("60.0 kg/h · 60 % of full rate")
        row("FT-4711").get_by_label("Quantity").select_option(label="Fuel flow")
        row("FT-4711").get_by_label("Unit").select_option("t/h")
        row("FT-4711").get_by_label("Consumer").select_option("boiler")
        expect(row("FT-4711")).to_contain_text("50.5 kg/h · 25 % of full rate")
        publish(agent.url, vendor_messages(start_s, [7 / 6]))
        expect(row("ME.FO.Flow")).to_contain_text("594 kg/h · 73 % of full rate")
        for name in MAPPED:
            row(name).get_by_role("checkbox").check()
        page.get_by_role("button", name="Map the ticked tags").click()
        expect(page.locator("#mapped tbody tr")).to_have_count(10)
        expect(page.locator(".tag-row")).to_have_count(1)

        # The first hour was heard before any tag was mapped.
        publish(agent.url, vendor_messages(start_s, every(10, 8 / 6, 2)))
        wait_until(lambda: ask(sent.folder, "status")["readings"] == 10 * 13)
        scores = ask(sent.folder, "scores")
        assert scores["fuel_t"] == pytest.approx({"HFO": 1.2, "MGO": 0.12 + 0.1})
        assert scores["distance_nm"] == pytest.approx(24, rel=0.002)
        page.set_viewport_size(PHONE)
        assert not scrolls_sideways(page)
        page.get_by_role("link", name="Ship, prices and schedules").click()
        expect(page.locator("#changes")).to_contain_text("Chief engineer · Mapped ams/")
        assert complaints == []
        agent.stop()
    kept = iter((sent.folder / "ship.toml").read_text().splitlines())
    assert all(line in kept for line in before.splitlines())

"""A metered and an unmetered ship make a voyage, in Chromium and in ship's time.

She sails at 07:00 UTC on 1 March (hour 7), puts her clocks on from UTC+1 to UTC+2 that night, and
arrives at hour 42. She makes 12 knots on 0.5 t of HFO and 0.05 t of MGO an hour.
"""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from pytest import approx

from agent.serving.address import Address
from agent.serving.server import serving
from tests.support.browser import PHONE, browser_page, scrolls_sideways
from tests.support.page import Visitor
from tests.support.scenario import GENERATOR, MAIN_ENGINE, engine, every, ms, nav, wavering

NOTE = {"name": "BDN-77.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4\n%%EOF\n"}
ME, DG = '[id="fuel:me:HFO"]', '[id="fuel:dg:MGO"]'
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def page():
    with browser_page(PHONE) as opened:
        yield opened


class Crew:
    def __init__(self, scenario, page, url):
        self.scenario, self.page, self.url = scenario, page, url

    def opens(self, hours, button):
        self.scenario.now_ms = ms(hours)
        self.page.goto(self.url)
        self.page.get_by_role("link", name=button, exact=True).click()
        self.page.wait_for_load_state()

    def types(self, label, text):
        self.page.get_by_label(label).fill(text)
        self.page.keyboard.press("Tab")

    def sends(self, said="Entered"):
        assert not scrolls_sideways(self.page)
        self.page.locator("form.card button.primary").click()
        expect(self.page.locator("main .note").filter(has_text=said).first).to_be_visible()

    def departs(self):
        self.opens(7, "Departure")
        self.page.get_by_label("Ship’s time").select_option(label="UTC+1")
        expect(self.page.locator("#time")).to_have_value("2025-03-01T08:00")
        for label, text in (
            ("Your name", "Chief"),
            ("Next port", "Copenhagen"),
            ("Cargo (t)", "5000"),
        ):
            self.types(label, text)
        self.page.fill("#port", "Rotterdam")
        self.types("ROB, HFO", "200")
        self.types("ROB, MGO", "30")
        self.sends("2025-03-01 08:00 UTC+1 (07:00 UTC)")

    def opens_second_noon(self):
        self.opens(35.5, "Noon report")
        self.page.get_by_label("Ship’s time").select_option(label="UTC+2")
        expect(self.page.locator("#time")).to_have_value("2025-03-02T12:00")
        expect(self.page.locator("#since legend")).to_contain_text("23 h")

    def bunkers(self):
        self.opens(36, "Bunkering")
        expect(self.page.locator("#time")).to_have_value("2025-03-02T14:00")
        self.page.select_option("#fuel", "HFO")
        self.page.fill("#mass_t", "80,5")
        self.page.fill("#bdn", "77")
        self.page.set_input_files("#attachment", NOTE)
        self.sends("Entered: Bunkering")

    def ends_with_the_right_figures(self):
        page = self.page
        page.goto(self.url)
        expect(page.locator("h1")).to_contain_text("In port at")
        expect(page.locator("#rob-HFO")).to_contain_text("263.0 t")
        expect(page.locator("#rob-HFO")).to_contain_text("22 days at 12.0 t a day")
        page.get_by_role("link", name="Fuel", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("link", name=NOTE["name"]).click()
        assert download.value.path().read_bytes() == NOTE["buffer"]
        assert not scrolls_sideways(page)
        page.get_by_role("link", name="Findings", exact=True).click()
        expect(page.locator("main")).to_contain_text("To do: 0 ")
        (voyage,) = page.request.get(f"{self.url.rstrip('/')}/api/voyages").json()
        assert (voyage["start"], voyage["end"]) == ("2025-03-01T07:00:00Z", "2025-03-02T18:00:00Z")
        assert voyage["fuel_t"] == approx({"HFO": 17.5, "MGO": 1.75})
        assert (voyage["distance_nm"], voyage["missing_hours"]) == (approx(420), 0)
        assert voyage["eeoi"] == approx((17.5 * 3.1144 + 1.75 * 3.206) * 1e6 / (5000 * 420))
        return voyage["fuel_basis_t"]


@contextmanager
def crew_of(scenario, page):
    complaints = []
    page.on("pageerror", complaints.append)
    with serving(Visitor(scenario).app, Address("127.0.0.1", 0)) as url:
        yield Crew(scenario, page, url)
    assert complaints == []


def readings(start, end):
    """The generator's meter dies at hour 37."""
    for h in every(10, start, end):
        yield engine(h, fuel_counter_kg=500 * h)
        yield nav(h, sog_kn=wavering(12, h))
        if h <= 37:
            yield engine(h, "dg", fuel_kg_per_h=wavering(50, h))


def test_a_metered_ship(ship, page):
    scenario = ship(MAIN_ENGINE, GENERATOR)
    with crew_of(scenario, page) as crew:
        crew.departs()
        crew.scenario.now_ms = ms(11.5)
        scenario.send(readings(7, 11.5))
        crew.opens(11.5, "Noon report")
        expect(page.locator(ME)).to_have_value("2")
        expect(page.get_by_label("ROB, HFO")).to_have_value("198")
        crew.sends("Entered: Noon report · 2025-03-01 12:00 UTC+1")

        crew.scenario.now_ms = ms(35.5)
        scenario.send(readings(11.5, 35.5))
        crew.opens_second_noon()
        expect(page.locator(ME)).to_have_value("11.5")
        crew.sends()
        crew.bunkers()

        crew.scenario.now_ms = ms(42)
        scenario.send(readings(35.5, 42))
        crew.opens(42, "Arrival")
        expect(page.locator("#burnt")).to_contain_text("Part estimated")
        crew.types("ROB, HFO", "263.0")
        page.fill(DG, "0,4")
        crew.types("ROB, MGO", "28,25")
        crew.types("Why are the sensors wrong?", "The generator’s meter is dead; day tank dipped")
        crew.sends("Entered: Arrival")
        bases = crew.ends_with_the_right_figures()
    assert {name: t for name, t in bases.items() if t} == approx(
        {"counter": 17.5, "flow": 1.35, "entered": 0.4}
    )


def test_an_unmetered_ship(ship, page):
    with crew_of(ship(MAIN_ENGINE, GENERATOR), page) as crew:
        crew.departs()
        crew.opens(11.5, "Noon report")
        crew.types("Distance", "48")
        page.fill(ME, "2")
        page.fill(DG, "0,2")
        page.keyboard.press("Tab")
        expect(page.get_by_label("ROB, MGO")).to_have_value("29.8")
        crew.sends()

        crew.opens_second_noon()  # the generator's gauge cannot be read
        crew.types("Distance", "276")
        page.fill(ME, "11,5")
        crew.sends("is left blank")
        crew.sends()
        crew.bunkers()

        crew.opens(42, "Arrival")
        crew.types("Distance", "96")
        page.fill(ME, "4")
        page.fill(DG, "0.4")
        crew.types("ROB, HFO", "263.0")
        crew.types("ROB, MGO", "28.25")
        crew.sends("Entered: Arrival")

        page.get_by_role("link", name="Findings", exact=True).click()
        page.get_by_role("link", name="Enter the fuel").click()
        expect(page.locator("#time")).to_have_value("2025-03-02T12:00")
        page.fill("#mass_t", "1,15")
        crew.sends("Entered: Fuel consumed")
        bases = crew.ends_with_the_right_figures()
    assert bases["entered"] == approx(19.25)

import re

import pytest

from reporting import documents
from reporting.model import Document, Fleet, Imprint, Note, Section
from schemas.times import ALL_TIME
from tests.support.legs import bulk_carrier_logbook, ship_file
from tests.support.page import Visitor
from tests.support.scenario import engine, event, every, nav, wavering


def notices(page):
    """Those before the heading "Further notices", and those after it."""
    first, _, further = page.partition("<h2>Further notices")
    return [re.findall(r'class="note (?:info|warning)">(.*?)<', each) for each in (first, further)]


@pytest.mark.parametrize("in_a_section", [False, True])
def test_the_three_weightiest_come_first_and_none_is_lost(in_a_section):
    notes = [
        Note("exempt", "info"),
        Note("split", "info"),
        Note("tiny", "warning", "slight"),
        Note("gap", "warning"),
        Note("findings", "warning"),
        Note("doubt", "warning", "decisive"),
    ]
    place = {"sections": [Section("Attention", notes)]} if in_a_section else {"notes": notes}
    document = Document("", "", "", Fleet("Ours"), ALL_TIME, **place)
    page = documents.write(document, Imprint("operator", "", None), "html").decode()
    assert notices(page) == [["exempt", "gap", "doubt"], ["split", "tiny", "findings"]]
    assert "3 further notices" in page


@pytest.mark.parametrize(("silent_h", "place"), [(0.05, 1), (2, 0)])
def test_three_minutes_without_distance_are_no_first_page_matter(ship, silent_h, place):
    messages = [
        event(-silent_h, "departure", port="NLRTM", cargo_t=5000),
        *(engine(h, fuel_kg_per_h=wavering(600, h)) for h in every(3, -silent_h, 10)),
        *(nav(h, sog_kn=wavering(12, h)) for h in every(10, 0, 10)),
        event(10, "arrival", port="DEHAM"),
    ]
    page = Visitor(ship().send(messages)).get("/reports/new?kind=voyage").text
    found = [any("Distance is missing" in each for each in its) for its in notices(page)]
    assert found == [place == 0, place == 1]


def test_only_the_statutory_reports_have_a_place_to_sign():
    accounts = bulk_carrier_logbook().accounts(ship_file())
    kinds = ("mrv", "dcs", "ets", "uk-ets", "fueleu", "operator", "voyage")
    signed = [e for e in kinds if b"<h2>Signatures" in documents.render(e, accounts, "html", 0)]
    assert signed == ["mrv", "dcs", "ets", "uk-ets", "fueleu"]

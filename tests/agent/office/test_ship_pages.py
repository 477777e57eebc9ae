"""From the fleet to a ship, her voyages and her reports.

Test Trader burns 500 kg of HFO an hour on four voyages of 30 hours, each with 10 in port after it.
"""

import json
import re

import pytest
from pytest import approx

from agent.office._safe_copy import keep_copy
from agent.office.database import Office
from agent.office.page import fleet_site
from agent.office.storing import store_message
from agent.serving.address import Address
from agent.serving.server import serving
from agent.serving.users import set_password
from schemas.shore import Dispatch, _Fix, pack
from tests.support.browser import PHONE, browser_page, scrolls_sideways
from tests.support.command import ask, succeed, wakeledger
from tests.support.scenario import IMO, MAIN_ENGINE, Scenario, event, ms
from tests.support.shore import TOPIC, hand_over, trade

HOME = Address("127.0.0.1", 0)
SISTER = "9999010"
SHIP = f"/ships/{IMO}"
VERIFIER = '[verifier]\nname = "Example Register"\n'


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The ship, the office with a sister of one voyage, and the office's folder."""
    home = tmp_path_factory.mktemp("fleet")
    ship = Scenario(home / "ship", MAIN_ENGINE + VERIFIER).send(
        [
            *trade(4),
            event(0, "sounding", fuel="HFO", rob_t=300),
            event(35, "bunker", fuel="HFO", mass_t=50, bdn="B1"),
            event(70, "charter_start", charter="TC/1", charterer="<i>Grain</i> & Co"),
        ]
    )
    moored = next(e for e in ask(ship.folder, "findings") if e["rule"] == "distance_while_moored")
    succeed(
        ship.folder,
        "record",
        "acknowledgement",
        "--finding",
        moored["id"],
        "--note",
        "Log <b>stuck",
    )
    sister = Scenario(home / "sister").send(trade(1))
    path = sister.folder / "ship.toml"
    text = path.read_text().replace(IMO, SISTER).replace("Test Trader", "Alba")
    path.write_text(text.replace("general_cargo", "tanker"))
    sister.restart()
    with Office(home / "office") as office:
        for each in (ship, sister):
            hand_over(each.ledger, office)
        store_message(office, TOPIC, pack(Dispatch(imo=IMO, nonce="n", fix=_Fix(ms(160), 52, 2))))
        yield ship, office, home / "office"
    ship.close()
    sister.close()


@pytest.fixture
def client(fleet):
    return fleet_site(fleet[1], fleet[2], Address("127.0.0.1", 8081)).test_client()


def names_in(page):
    return re.findall(r'<th scope="row"><a href="/ships/\d+[^"]*">([^<]*)', page.text)


def post(client, path, **form):
    token = re.search(r'name="token" value="([^"]+)', client.get("/", follow_redirects=True).text)[
        1
    ]
    return client.post(path, data={"token": token, **form})


def test_the_table_sorts_and_filters_and_leaves_out_what_is_empty(client):
    for query, names in (
        ("", ["Alba", "Test Trader"]),
        ("sort=-co2_t", ["Test Trader", "Alba"]),
        ("sort=nonsense", ["Alba", "Test Trader"]),
        ("type=tanker", ["Alba"]),
        ("q=TRAD", ["Test Trader"]),
        ("q=nobody", []),
    ):
        assert names_in(client.get(f"/?{query}")) == names, query
    page = client.get("/").text
    assert not [each for each in ("UK ETS", "EU cost", "Companies") if each in page]
    report = client.get("/report.json").json
    assert "companies" in report["tables"], "programs get every table"
    moored = [row for row in report["tables"]["findings"]["rows"] if "alongside" in row["message"]]
    assert len(moored) > 1 == page.count("alongside")


def test_one_price_holds_for_the_fleet_and_her_reports(client, fleet):
    assert post(client, "/prices", ets="1,000").status_code == 400
    assert post(client, "/prices", ets="80,5").status_code == 303
    ships = client.get("/api/ships").json
    # The sister: half of 15 t from Rotterdam to Harwich, at 70 % in 2025.
    assert ships[0]["ets"]["cost_eur"] == approx(80.5 * 0.7 * 0.5 * 15 * 3.114)
    report = client.get(f"{SHIP}/reports/ets.json").json
    assert report["figures"]["cost_eur"]["value"] == approx(ships[1]["ets"]["cost_eur"])
    assert "80.50 EUR" in succeed(fleet[2], "shore", "price").out
    succeed(fleet[2], "shore", "price", "--eu", "none")
    assert client.get("/api/ships").json[0]["ets"]["cost_eur"] is None


def test_her_page_has_the_rob_and_the_crews_answer(client):
    page = client.get(SHIP).text
    assert ">270.0<" in page, "300 t sounded, 50 delivered and 80 burnt"
    assert ">314.0<" in client.get(f"{SHIP}?period=2025-03-03").text
    assert "Log &lt;b&gt;stuck" in page.partition("Answered by the crew")[2]
    assert "<i>Grain" not in page
    assert "Fuel on board" not in client.get(f"/ships/{SISTER}").text
    assert "No records in this period" in client.get(f"{SHIP}?period=2020").text


@pytest.mark.parametrize("period", ["2025", "2025-03-04..2025-03-05"])
def test_every_report_on_her_page_has_the_ships_own_figures(client, fleet, period, tmp_path):
    page = client.get(f"{SHIP}?period={period}").text
    kinds = set(re.findall(r"reports/([a-z-]+)\.json\?period=[^&\"]*\"", page))
    assert kinds >= {"operator", "voyage", "mrv", "ets", "fueleu", "dcs", "life-cycle", "charter"}
    assert not kinds & {"uk-ets", "retrofit", "design"}
    for kind, charter in (*((each, "") for each in sorted(kinds)), ("charter", "TC/1")):
        options = "--period", period, "--out", tmp_path / "r.json"
        succeed(
            fleet[0].folder, "report", kind, *options, *(("--charter", charter) if charter else ())
        )
        own = json.loads((tmp_path / "r.json").read_text())["figures"]
        asked = {"period": period, "charter": charter}
        ashore = client.get(f"{SHIP}/reports/{kind}.json", query_string=asked).json["figures"]
        assert {k: e["value"] for k, e in ashore.items()} == {k: e["value"] for k, e in own.items()}


def test_what_does_not_exist_is_said_plainly(client, fleet):
    for path, status in (
        ("/ships/1234567", 404),
        ("/ships/%00", 404),
        (f"{SHIP}/voyages/{10**30}", 404),
        (f"{SHIP}/voyages/{ms(35)}", 400),
        (f"{SHIP}/reports/mrv.exe", 404),
        (f"{SHIP}/reports/mvr.html", 400),
        (f"{SHIP}/reports/charter.html?charter=other", 400),
        (f"{SHIP}/reports/voyage.html?voyage=Tuesday", 400),
        (f"{SHIP}?page=99999999999999999999999", 200),
    ):
        assert client.get(path).status_code == status, path
    assert "go with --ship" in wakeledger(fleet[2], "shore", "report", "--kind", "mrv").err


def test_only_an_admin_decides_on_a_break(ship, office, tmp_path):
    hand_over(ship().send(trade(1)).ledger, office)
    with office.writing() as connection:
        keep_copy(connection, IMO, "replaced", ms(50))
    client = fleet_site(office, tmp_path, Address("127.0.0.1", 8081)).test_client()
    assert "history changed" in client.get("/").text
    assert "Follow her ledger" in client.get(SHIP).text
    post(client, f"{SHIP}/decision", decision="keep", note="New gateway", by="Ann")
    assert "by Ann, to keep the office&#39;s copy: New gateway" in client.get(SHIP).text
    assert "history changed" not in client.get("/").text

    set_password(tmp_path, "boss", "a long password")
    set_password(tmp_path, "clerk", "a long password", "crew")
    post(client, "/login", name="clerk", password="a long password")
    assert "Follow her ledger" not in client.get(SHIP).text
    assert post(client, f"{SHIP}/decision", decision="follow", note="x").status_code == 403
    assert post(client, "/prices", ets="1").status_code == 403


def test_a_browser_goes_from_the_fleet_to_a_ship_a_voyage_and_its_statement(fleet):
    _, office, folder = fleet
    with serving(fleet_site(office, folder, HOME), HOME) as url, browser_page(PHONE) as page:
        page.goto(url)
        page.locator("#table-ships").get_by_role("link", name="CO2").click()
        page.wait_for_url("**sort=-co2_t*")
        assert page.locator("#table-ships tbody a").all_inner_texts() == ["Test Trader", "Alba"]
        assert page.locator("#positions .narrow a").count() == 1
        for place, name in (
            ("#table-ships", "Test Trader"),
            ("#table-voyages", "Hamburg → Rotterdam"),
        ):
            assert not scrolls_sideways(page)
            page.locator(place).get_by_role("link", name=name).click()
            page.get_by_role("heading", name=name, level=1).wait_for()
        assert page.locator("#fuel_t .value").inner_text() == "15.0"
        page.get_by_role("link", name="Statement for TC/1, <i>Grain</i> & Co", exact=True).click()
        # The voyage and the stay before it, all in the EU: 20 t at 70 % are 43.596 allowances.
        page.wait_for_url(re.compile("reports/charter.html"))
        assert "43.596" in page.locator("body").inner_text()

"""`report charter`, from real messages."""

import io

import pytest
from openpyxl import load_workbook
from pytest import approx

from tests.support import charter_month
from tests.support.charter_month import (
    CHARTERER_T,
    DELIVERY_H,
    HFO,
    MGO,
    OFF_HIRE_H,
    REDELIVERY_H,
    TABLES,
    figures,
    happens,
    notes,
    off_hire,
    statement,
)
from tests.support.command import ask, succeed, wakeledger
from tests.support.page import Visitor
from tests.support.scenario import Scenario


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """The known month, between two other charters."""
    ship = Scenario(tmp_path_factory.mktemp("charter"), TABLES)
    others = [
        happens(-9000, "charter_start", charter="EARLIER", charterer="Borealis"),
        happens(DELIVERY_H, "charter_end", charter="EARLIER"),
        off_hire(3, 5, note="Turbocharger"),
        happens(REDELIVERY_H, "charter_start", charter="LATER", charterer="Cormorant"),
    ]
    ship.send([*charter_month.month(fueleu_price_eur_per_t=208), *others]).close()
    return ship.folder


def test_the_charterer_owes_its_allowances_less_off_hire(month):
    report = statement(month, "--charter", "TC-1", "--period", "2026-03")
    rows = report["tables"]["line_allowances"]["rows"]
    parts = [(row["borne_by"], row["allowances_t"]) for row in rows]
    assert sum(t for party, t in parts if party == "Owner") == approx(16.276, abs=0.001)
    assert (parts[0][1], parts[-1][1]) == approx((474.465, 126.524), abs=0.001)
    assert sum(t for _, t in parts) == approx(656.326, abs=0.001)
    assert (
        figures(report)["allowances_t"]
        == approx(CHARTERER_T, rel=1e-9)
        == approx(640.050, abs=1e-3)
    )
    assert figures(report)["to_transfer"] == 641


def test_the_fueleu_balance_is_valued_at_the_penalty_and_at_the_agreed_price(month):
    report = statement(month, "--charter", "tc-1")
    (year,) = report["tables"]["fueleu"]["rows"]
    assert year["energy_in_scope_mj"] == approx(8_207_400)
    assert (year["intensity"], year["target"]) == approx((91.68322, 89.3368), abs=1e-5)
    assert figures(report)["balance_t"] == approx(-19.258, abs=0.001)
    assert figures(report)["surcharge_eur"] == approx(12_295.56, abs=0.01)
    assert figures(report)["agreed_eur"] == approx(19.258 * 208, abs=0.2)


@pytest.mark.parametrize("format", ["html", "json", "csv", "xlsx"])
def test_a_charterer_sees_only_its_own_time(month, format):
    out = month / f"own.{format}"
    succeed(month, "report", "charter", "--charter", "TC-1", "--out", out)
    if format == "xlsx":
        text = repr([list(sheet.values) for sheet in load_workbook(io.BytesIO(out.read_bytes()))])
    else:
        text = out.read_text()
    assert "Acme" in text
    assert "Crane repair" in text
    assert "NLRTM" in text
    theirs = ("Borealis", "Cormorant", "EARLIER", "LATER", "Turbocharger")
    assert not [word for word in (*theirs, "USHOU", "Houston", "DEHAM", "Hamburg") if word in text]


def test_a_voyages_statement_takes_in_the_stay_before_it(month):
    first, second = (statement(month, "--charter", "TC-1", "--voyage", n) for n in (1, 2))
    assert figures(first)["allowances_t"] == approx(150 * HFO)
    assert figures(second)["allowances_t"] == approx(12 * MGO + 40 * HFO)
    assert figures(first)["to_transfer"] + figures(second)["to_transfer"] == 641
    assert figures(first)["surcharge_eur"] + figures(second)["surcharge_eur"] == approx(12_295.56)


def test_the_owners_summary_adds_up_to_the_ship(month):
    table = statement(month, "--period", "2026")["tables"]["shares_2026"]
    shares = {row["party"].partition(":")[0]: row["allowances_t"] for row in table["rows"]}
    assert shares == approx(
        {
            "EARLIER": (DELIVERY_H - 2) * 0.75 * HFO / 2,
            "TC-1": CHARTERER_T,
            "LATER": 10 * HFO,
            "Owner": 5 * MGO + 0.75 * HFO,
        }
    )
    assert sum(shares.values()) == approx(ask(month, "scores")["ets"]["allowances_t"])


def test_a_charter_that_began_before_the_ledger_makes_no_missing_time(month):
    assert ask(month, "voyages")[0]["start"] == "2026-03-01T00:00:00Z"
    assert "no records of 9,000.0 h" in notes(statement(month, "--charter", "EARLIER"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["charter", "--charter", "TC-2"], "no charter 'TC-2' is on record"),
        (["charter", "--charter", "TC-1", "--period", "2026-04"], "runs from 2026-03-02T16:17"),
        (["ets", "--charter", "TC-1"], "--charter goes with 'report charter'"),
    ],
)
def test_a_wrong_request_is_told_why(month, options, words):
    result = wakeledger(month, "report", *options)
    assert result.code
    assert words in result.err


def test_disputed_off_hire_is_billed_until_it_is_agreed_and_a_voided_one_always(tmp_path):
    ship = Scenario(tmp_path, TABLES).send(charter_month.month())
    during = OFF_HIRE_H, OFF_HIRE_H + 50
    steps = [
        (off_hire(*during, id="2", replaces="off", disputed=True), 5),
        (off_hire(during[0] + 10.25, during[1], id="3", replaces="2"), 1.025),
        (happens(600, "void", replaces="3"), 5),
    ]
    for message, more_t in steps:
        ship.send([message])
        owed_t = figures(statement(tmp_path, "--charter", "TC-1"))["allowances_t"]
        assert owed_t == approx(CHARTERER_T + more_t * MGO)
    ship.close()


def test_the_page_offers_each_statement_and_lists_entries_that_do_not_fit(tmp_path):
    slips = [happens(650, "charter_start", charter="<b>"), off_hire(1, 2)]
    schedule = '[[schedules]]\nevery = "month"\nkind = "charter"\ncharter = "TC-9"\n'
    ship = Scenario(tmp_path, TABLES + schedule).send([*charter_month.month(), *slips])
    visitor = Visitor(ship)
    assert 'value="charter:&lt;b&gt;"' in visitor.get("/reports").text
    page = visitor.reads("/reports/new?kind=charter:TC-1&period=2026-03")
    assert f"{CHARTERER_T - (REDELIVERY_H - 650) * 0.5 * HFO:.3f}" in page
    assert "Delivery on charter" in visitor.reads("/entries")
    rules = {each["rule"] for each in ask(tmp_path, "findings")}
    assert {"charter_unclear", "off_hire_unused", "charter_not_on_record"} <= rules
    ship.close()


def test_off_hire_entered_late_cuts_as_a_rebuild_does_and_moves_no_total(tmp_path):
    ship = Scenario(tmp_path, TABLES).send(charter_month.sailing())
    before_kg = ship.fuel_kg("fuel")
    ship.send([off_hire(100.3, 150.7), off_hire(699.1, 900)])
    assert ship.fuel_kg("fuel") == approx(before_kg, rel=1e-12)
    live = ship.derived()
    succeed(tmp_path, "rebuild")
    assert ship.derived() == live
    ship.close()

import pytest
from pytest import approx

from reporting import documents
from reporting.model import Note
from tests.support.legs import Logbook, example_logbook, ship_file


def read(kind, accounts):
    document = documents.build(kind, accounts)
    notes = [*document.notes, *(each for each in document.blocks if isinstance(each, Note))]
    figures = {each.key: each.value for each in document.figures}
    return figures, {e.key: e.rows for e in document.tables}, " ".join(e.text for e in notes)


def test_the_emissions_report_has_parts_a_to_e():
    accounts = example_logbook().accounts(period="2025")
    titles = [each.title for each in documents.build("mrv", accounts).sections]
    assert [title[5] for title in titles if title.startswith("Part ")] == list("ABCDE")
    figures, tables, notes = read("mrv", accounts)
    assert (figures["mrv_category"], figures["mrv_due"]) == ("General cargo ship", "31 March 2026")
    assert [(row[2], row[4]) for row in tables["mrv_methods"]] == [("C: flow meters", 7.5)] * 2
    assert tables["ets_steps"][-1][-1] == approx(14.425, abs=1e-3)
    assert "cannot be uploaded" in notes


def test_what_is_given_leaves_the_list_of_what_is_missing():
    def missing(ship):
        _, tables, _ = read("mrv", example_logbook().accounts(ship))
        return " ".join(row[1] for row in tables["mrv_missing"])

    filled = ship_file('[company]\nmonitoring_plan = "MP-1"', type="tanker")
    for key in ("monitoring_plan", "No deadweight carried"):
        assert key in missing(ship_file())
        assert key not in missing(filled)


def test_the_ets_report_shows_every_step_and_the_cost():
    accounts = example_logbook().accounts(ship_file("[ets]\nprice_eur_per_t = 80"))
    figures, tables, _ = read("ets", accounts)
    assert figures["cost_eur"] == approx(1154.03, abs=0.01)
    left_t = [row[-1] for row in tables["ets_steps"]]
    assert left_t == approx([40.895] * 2 + [20.608] * 4 + [14.425], abs=1e-3)


def test_the_uk_report_lists_the_legs_in_scope():
    log = Logbook("GBLIV", "2026-08-01T00:00:00Z").sail("GBBEL", HFO=10).sail("IEDUB", HFO=9)
    figures, tables, _ = read("uk-ets", log.accounts())
    assert figures["allowances_t"] == approx(5 * 3.1631)
    assert [(row[0], row[3]) for row in tables["uk_legs"]] == [("GBLIV → GBBEL", 10)]


@pytest.mark.parametrize(("year", "cost"), [(2025, None), (2027, 0)])
def test_no_price_is_asked_for_where_nothing_is_owed(year, cost):
    accounts = Logbook(start=f"{year}-03-01T00:00Z").sail("DEHAM", HFO=1).accounts()
    figures = read("uk-ets", accounts)[0]
    assert [figures[key] for key in ("allowances_t", "cost_gbp", "surrender_by")] == [0, cost, None]
    assert b"price" not in documents.render("uk-ets", accounts, "html", 0)


def test_a_counter_and_a_flow_meter_share_a_row_of_part_c():
    fuel = {("me", "HFO", "counter"): 2, ("me", "HFO", "flow"): 3}
    (row,) = read("mrv", Logbook().sail("DEHAM", fuel=fuel).accounts())[1]["mrv_methods"]
    assert row[2:4] == ["C: flow meters", 5]


@pytest.mark.parametrize("kind", ["ets", "uk-ets", "mrv"])
def test_a_report_says_why_it_has_no_allowances(kind):
    over_new_year = Logbook(start="2025-12-31T00:00:00Z").stay(48, HFO=1)
    assert "within one year" in read(kind, over_new_year.accounts())[2]
    small = ship_file(gross_tonnage=300)
    assert "does not apply" in read(kind, over_new_year.accounts(small, "2026"))[2]

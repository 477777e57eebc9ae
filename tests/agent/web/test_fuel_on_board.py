"""The book stock on the first page, on the fuel page and in the operator's report."""

from pytest import approx

from agent.reports.inputs import accounts_for
from reporting import documents
from schemas.times import Period
from tests.support.page import Visitor
from tests.support.scenario import GENERATOR, MAIN_ENGINE, at, event, ms


def burnt(start, end, mass_t, consumer="me", fuel="HFO"):
    return event(end, "consumption", start=at(start), consumer=consumer, fuel=fuel, mass_t=mass_t)


# Half a tonne an hour, from the last day of February. The note B-1 is entered twice.
TWO_DAYS = [
    event(-24, "sounding", fuel="HFO", rob_t=100),
    burnt(-24, 24, 24),
    event(6, "bunker", fuel="HFO", mass_t=50, bdn="B-1", supplier="<Oil & Co>"),
    event(7, "bunker", fuel="HFO", mass_t=50, bdn="B-1"),
    event(12, "sounding", fuel="HFO", rob_t=129),
    event(18, "bunker", fuel="HFO", mass_t=-3, bdn="B-2"),
]


def test_the_pages_and_the_report_carry_the_stock_from_a_sounding_before_the_period(ship):
    scenario = ship().send(TWO_DAYS)
    scenario.now_ms = ms(24)
    visitor = Visitor(scenario)
    assert "ROB, HFO 120.0 t 10 days at 12.0 t a day" in visitor.reads("/")
    page = visitor.reads("/fuel?period=2025-03")
    assert "BDN B-1 · <Oil & Co> 50.00 135.00" in page
    assert "129.00 −3.00 132.00" in page
    assert "BDN B-2 −3.00 123.00" in page
    accounts = accounts_for(scenario.ledger, "operator", Period.parse("2025-03"))
    tables = {each.key: each.rows for each in documents.build("operator", accounts).tables}
    assert [row[-2:] for row in tables["fuel_deliveries"]] == [approx([50, 135]), approx([-3, 123])]
    assert tables["soundings"][0][2:] == approx([129, 132, -3, "Far from the book stock"])
    assert tables["closing_stock"][0][2:6] == approx([129, -3, 6, 120])


def test_a_stock_that_is_unknown_or_unsure_says_so(ship):
    messages = [
        event(0, "sounding", fuel="HFO", rob_t=100),
        burnt(12, 24, 6),
        burnt(0, 24, 1, "dg", "MGO"),
    ]
    visitor = Visitor(ship(MAIN_ENGINE, GENERATOR).send(messages))
    for page in (visitor.reads("/"), visitor.reads("/fuel")):
        assert "ROB, HFO at most 94.0 t 7.8 days at 12.0 t a day" in page
        assert "ROB, MGO not sounded" in page
    assert "No delivery or sounding" in Visitor(ship()).reads("/fuel")

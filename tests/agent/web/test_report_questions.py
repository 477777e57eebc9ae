"""What the three reports share, and what they ask. Hour 0 is midnight UTC on 1 March 2025."""

import pytest

from agent.intake.entering import enter_event
from agent.serving.users import set_password
from schemas.errors import WakeledgerError
from tests.support.log_report import Form, correction, report
from tests.support.page import Visitor
from tests.support.scenario import at, engine, event, every, ms

ME = "fuel:me:HFO"
SAILED = [
    event(0, "departure", port="NLRTM", cargo_t=5000, next_port="DEHAM"),
    event(0, "sounding", fuel="HFO", rob_t=200),
]


@pytest.fixture
def aboard(ship):
    def make(now_h, *messages):
        scenario = ship().send([*SAILED, *messages])
        scenario.now_ms = ms(now_h)
        return scenario.ledger, Visitor(scenario)

    return make


def test_a_time_hours_ahead_is_questioned_and_can_be_voided_once_stored(aboard):
    ledger, visitor = aboard(7)
    form = report(visitor, 12)
    assert not form.send({ME: "6", "distance": "120", "utc_offset": "+02:00"}, time=at(14)[:16])
    assert "2025-03-01 14:00 UTC+2 (12:00 UTC) is in the future. Check the date" in form.says
    assert not ledger.events(types=["noon"])
    form.enter()
    (noon,) = ledger.events(types=["noon"])
    assert noon.time == ms(12)
    enter_event(ledger, {"type": "void", "replaces": noon.identity})
    assert not ledger.events(types=["noon"])
    visitor.enter("sounding", time=at(12)[:16], fuel="HFO", rob_t="194")


@pytest.mark.parametrize(
    ("time", "said"),
    [
        (at(12), "12:00 UTC is in the future. By this computer it is now 2025-03-01 07:00 UTC"),
        ("2005-03-01T12:00Z", "2005-03-01 12:00 UTC is before monitoring began. Check the year"),
    ],
)
def test_where_nobody_is_asked_a_wrong_time_is_refused_in_plain_words(aboard, time, said):
    with pytest.raises(WakeledgerError, match=said):
        enter_event(aboard(7)[0], {"type": "anchor_down", "time": time})


def test_tanks_that_agree_with_an_outdated_book_stock_are_asked_about(aboard):
    ledger, visitor = aboard(12, *(engine(h, fuel_counter_kg=500 * h) for h in every(15, 0, 12)))
    form = report(visitor, 12)
    assert form["rob:HFO"] == "194"
    assert not form.send({ME: "6.3", "distance": "120"}, reason="Bypass open", sounded="yes")
    assert "the book stock is 193.70 t" in form.says
    form.enter()
    assert [each.rob_t for each in ledger.events(types=["sounding"])] == [200, 193.7]


@pytest.mark.parametrize("kind", ["noon", "arrival", "departure"])
def test_every_report_has_the_same_figures(aboard, kind):
    fields = report(aboard(12)[1], 12, kind).fields
    assert {"distance", ME, "rob:HFO", "cargo_t", "next_port"} <= fields.keys()


def test_an_arrival_corrects_the_cargo_and_gives_the_departure_its_next_port(aboard):
    ledger, visitor = aboard(30, event(6, "route", next_port="DEBRV"))
    form = report(visitor, 24, "arrival")
    assert ("DEBRV" in form["port"], form["cargo_t"]) == (True, "5000")
    assert not form.send({ME: "12", "distance": "250"}, cargo_t="5200", next_port="NOOSL")
    assert "This corrects the cargo that was entered for 2025-03-01 00:00" in form.says
    form.enter()
    (left,) = ledger.events(types=["departure"])
    assert (left.time, left.port, left.cargo_t) == (ms(0), "NLRTM", 5200)
    assert correction(visitor, "arrival")["cargo_t"] == "5200"
    form = Form(visitor, "/enter/departure")
    assert "NOOSL" in form["next_port"]
    assert not form.send({ME: "0", "distance": "60"})
    assert "but the ship was in port" in form.says
    form.enter(distance="", cargo_t="0")


def test_the_next_port_of_a_stop_is_where_the_voyage_ends(aboard):
    stop = event(6, "arrival", port="NLIJM", purpose="bunkering", next_port="NOOSL")
    _, visitor = aboard(12, stop, event(8, "sounding", fuel="HFO", rob_t=197))
    assert "Rotterdam → Oslo" in visitor.reads("/voyages")
    assert "NLIJM" in Form(visitor, "/enter/bunker")["port"]


def test_a_viewer_is_offered_no_form_that_would_be_refused(aboard):
    ledger, visitor = aboard(12)
    set_password(ledger.folder, "owner", "a long password", "viewer")
    visitor.post("/login", name="owner", password="a long password")
    assert visitor.get("/enter/noon").status_code == 403
    page = visitor.reads(f"/entry?name={ledger.events(types=['departure'])[0].digest}")
    assert ("History" in page, "Save the correction" in page) == (True, False)

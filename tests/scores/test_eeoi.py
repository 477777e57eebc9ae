from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.records import Cargo, Situation
from scores.eeoi import rolling_eeoi, voyage_eeois
from scores.legs import leg_scores
from scores.period import period_scores
from scores.summary import scores_json
from tests.support.legs import Logbook, bulk_carrier_logbook, example_logbook, ship_file

SHIP = ship_file()


def circular_example():
    """MEPC.1/Circ.684, appendix, section 8. Each voyage takes one day."""
    log = Logbook()
    for hfo, lfo, cargo_t, nm in [
        (20, 5, 25_000, 300),
        (20, 5, 0, 300),
        (50, 10, 25_000, 750),
        (10, 3, 15_000, 150),
    ]:
        log.sail("DEHAM", hours=24, nm=nm, cargo_t=cargo_t, HFO=hfo, LFO=lfo)
    return log


def eeois(accounts):
    return [each.eeoi for each in leg_scores(accounts) if each.leg.kind == "voyage"]


def test_the_circulars_example_is_a_ratio_of_sums_with_ballast_fuel():
    eeoi = period_scores(circular_example().accounts()).eeoi
    assert round(eeoi, 2) == 13.47
    assert eeoi == pytest.approx((100 * 3.1144 + 23 * 3.15104) / 28.5)


def test_the_bulk_carrier_gives_the_studys_figures():
    accounts = bulk_carrier_logbook().accounts()
    assert eeois(accounts)[:2] == [pytest.approx(6.892, abs=5e-4), None]
    assert period_scores(accounts).eeoi == pytest.approx(13.463, abs=5e-4)


def test_a_voyage_takes_in_its_arrival_stay_unless_that_is_switched_off():
    assert eeois(example_logbook().accounts())[0] == pytest.approx(34.884, abs=5e-4)
    ship = ship_file("[scores]\nvoyage_takes_arrival_stay = false")
    berth_to_berth = (6 * 3.1144 + 0.5 * 3.206) / 0.6
    assert eeois(example_logbook().accounts(ship))[0] == pytest.approx(berth_to_berth)


def test_a_stay_that_follows_no_voyage_counts_only_in_the_period():
    log = Logbook().stay(HFO=1).sail("DEHAM", nm=100, cargo_t=1000, HFO=2)
    accounts = log.unassigned(HFO=3).stay(HFO=4).accounts()
    assert eeois(accounts) == [pytest.approx(2 * 31.144)]
    assert period_scores(accounts).eeoi == pytest.approx(10 * 31.144)


def test_a_voyage_cut_by_the_period_keeps_its_whole_eeoi():
    log = Logbook(start="2024-12-30T00:00:00Z").sail("DEHAM", hours=24, cargo_t=0, HFO=9)
    log.sail("NLRTM", hours=48, nm=100, cargo_t=1000, HFO=2).stay(HFO=1)
    assert eeois(log.accounts(period="2024")) == [None, pytest.approx(3 * 31.144)]
    assert eeois(log.accounts(period="2025")) == [pytest.approx(3 * 31.144)]
    assert period_scores(log.accounts(period="2025")).eeoi == pytest.approx(2 * 3.1144 / 0.05)


def test_unreported_cargo_is_unknown_and_leaves_only_an_upper_bound():
    log = Logbook().sail("DEHAM", nm=100, cargo_t=1000, HFO=2).sail("NLRTM", HFO=3)
    scores = period_scores(log.accounts())
    assert (scores.eeoi, scores.totals.transport_work) == (None, None)
    assert scores.eeoi_at_most == pytest.approx(5 * 31.144)
    assert "1 of 2 voyages: the departure gives no cargo in tonnes" in scores.notes[0]


@pytest.mark.parametrize(
    ("known", "cargo_t", "work"), [(9, 1000, 9e5), (8, 1000, None), (9, 0, None)]
)
def test_one_unreported_cargo_in_ten_leaves_the_period_its_scores(known, cargo_t, work):
    log = Logbook().sail("DEHAM", nm=100, HFO=1)
    for _ in range(known):
        log.sail("DEHAM", nm=100, cargo_t=cargo_t, HFO=1)
    scores = scores_json(log.accounts())
    assert (scores["transport_work"], scores["voyages_without_work"]) == (work, 1)
    assert scores["eeoi"] == (work and pytest.approx(31.144e6 / work))
    assert scores["life_cycle"]["combustion"]["co2"] == (work and pytest.approx(31.14e6 / work))
    for regime in (scores["mrv"], scores["dcs"]):
        assert regime["transport_work"]["tonnes"] == work
    for part in (scores, scores["mrv"], scores["dcs"]):
        assert any("It counts as none there" in note for note in part["notes"]) == bool(work)


def test_cargo_mass_stands_in_for_a_general_cargo_ships_deadweight_carried():
    mrv = period_scores(Logbook().sail("DEHAM", nm=100, cargo_t=1000, HFO=1).accounts()).mrv
    assert mrv.efficiency[1].unit == "g/(dwt carried·nm)"
    assert mrv.efficiency[1].co2 == pytest.approx(31.14)
    assert "for 1 voyage, so the cargo's mass stands in" in mrv.notes[0]


def test_unknown_fuel_or_distance_gives_no_eeoi_rather_than_zero():
    log = Logbook().sail("DEHAM", cargo_t=1000, missing_h=10).stay(HFO=1)
    log.sail("NLRTM", nm=None, cargo_t=1000, HFO=2).sail("DEHAM", nm=None, cargo_t=0, HFO=2)
    results = voyage_eeois(SHIP, log.legs)
    assert [each.eeoi for each in results] == [None] * 3
    assert [each.transport_work for each in results] == [pytest.approx(120_000), None, 0]


def test_cargo_that_changes_at_a_stop_is_weighted_by_distance():
    [voyage] = Logbook().sail("DEHAM", hours=48, nm=200, cargo_t=1000, HFO=2).legs
    first, second = voyage.stretches
    lightened = replace(voyage, stretches=(first, second._replace(situation=Situation(Cargo(400)))))
    assert voyage_eeois(SHIP, [lightened])[0].transport_work == pytest.approx(140_000)


@pytest.mark.parametrize(
    ("kind", "setting", "carried", "symbol"),
    [
        ("container", "", 1000, "t·nm"),
        ("ro_pax", "", 50, "pax·nm"),
        ("cruise", "", 50, "pax·nm"),
        ("ro_pax", 'cargo_unit = "tonnes"', 1000, "t·nm"),
        ("container", 'cargo_unit = "teu"', 80, "TEU·nm"),
        ("cruise", 'cargo_unit = "gross_tonnage"', 6000, "GT·nm"),
    ],
)
def test_the_cargo_unit_follows_the_ship_type_or_the_setting(kind, setting, carried, symbol):
    log = Logbook().sail("DEHAM", nm=100, cargo_t=1000, passengers=50, teu=80, HFO=1)
    scores = period_scores(log.accounts(ship_file(f"[scores]\n{setting}", type=kind)))
    assert scores.eeoi == pytest.approx(3.1144e6 / (carried * 100))
    assert scores.totals.work.symbol == symbol


@pytest.mark.parametrize("window", ["rolling_voyages = 3", "rolling_days = 3"])
def test_the_window_rolls_over_the_circulars_voyages(window):
    points = rolling_eeoi(circular_example().accounts(ship_file(f"[scores]\n{window}")))
    assert [point.voyages for point in points] == [1, 2, 3, 3]
    assert [point.eeoi for point in points[2:]] == pytest.approx([13.0773, 14.5637], rel=2e-4)


def test_the_window_reaches_back_before_the_period_and_skips_a_voyage_under_way():
    log = circular_example().sail(None, cargo_t=1, HFO=50)
    [point] = rolling_eeoi(log.accounts(period="2025-03-04..2025-03-31"))
    assert (point.voyages, round(point.eeoi, 2)) == (4, 13.47)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(0.1, 900), st.sampled_from([None, 0, 0, 70, 67_351.45]))),
    st.integers(1, 5),
)
def test_each_rolling_value_equals_its_window_summed_afresh(voyages, size):
    log, expected = Logbook(), []
    for count, (fuel_t, cargo_t) in enumerate(voyages, start=1):
        log.sail("DEHAM", nm=100, cargo_t=cargo_t, HFO=fuel_t)
        fuels, cargoes = zip(*voyages[max(0, count - size) : count], strict=True)
        has_value = None not in cargoes and any(cargoes)
        expected.append(sum(fuels) * 31_144 / sum(cargoes) if has_value else None)
    points = rolling_eeoi(log.accounts(ship_file(f"[scores]\nrolling_voyages = {size}")))
    assert [point.eeoi for point in points] == pytest.approx(expected)

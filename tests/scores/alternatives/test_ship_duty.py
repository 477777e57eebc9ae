import pytest
from pytest import approx

from schemas.errors import WakeledgerError
from scores.alternatives.comparison import compare
from scores.alternatives.factors import chosen_factors
from scores.alternatives.ship_duty import ship_duty
from tests.support.legs import Logbook, example_logbook, ship_file

TIMETABLE = "[compare]\ndesign_speed_kn = 12\ntrip_nm = 60\ntrip_h = 10\nround_trips_per_year = 50"


def compared(log, more="", **particulars):
    ship = ship_file(more, **particulars)
    factors = chosen_factors(ship.compare)
    return compare(ship_duty(log.accounts(ship), factors), ship.compare, factors)


def test_without_load_readings_energy_is_fuel_over_sfc_scaled_to_a_year():
    result = compared(example_logbook(), TIMETABLE)
    duty, scale = result.duty, 8760 / 26
    assert (duty.basis, duty.speed_kn, duty.trip_h) == ("ledger", approx(12), approx(10))
    assert (duty.propulsion_kwh, duty.auxiliary_kwh, duty.moored_kwh) == approx(
        (12e6 / 180 * scale, 1e6 / 215 * scale, 0.3e6 / 215 * scale)
    )
    assert duty.longest_trip_kwh == approx(6e6 / 180 + 0.5e6 / 215)
    assert result.baseline.running.bought == approx((12 + 1.3) * scale)
    assert result.outcomes[0].running.bought == approx((12 * 40.5 / 42.7 + 1.3) * scale)
    assert "26.0 hours" in duty.notes[0]


def test_time_without_records_is_not_time_without_fuel():
    silent = example_logbook().unassigned(500, missing_h=500)
    assert compared(silent).duty.energy_kwh == approx(compared(example_logbook()).duty.energy_kwh)


def test_slowing_down_leaves_the_energy_in_port_as_it_is():
    duty = compared(example_logbook()).duty
    assert duty.at_speed(6).energy_kwh == approx(
        duty.propulsion_kwh / 4 + duty.auxiliary_kwh * 2 + duty.moored_kwh
    )
    assert duty.design_speed_kn == approx(12 * (0.8 * 4500 / (6e5 / 180)) ** (1 / 3))


def test_an_empty_ledger_leaves_it_to_the_ship_file():
    duty = compared(Logbook(), TIMETABLE).duty
    assert (duty.basis, duty.energy_kwh) == ("ship_file", approx((3600 / 8 + 250) * 1000))
    with pytest.raises(WakeledgerError, match=r"trip_h, round_trips_per_year under \[compare\]"):
        compared(Logbook(), "[compare]\ndesign_speed_kn = 12\ntrip_nm = 60")


def test_a_boiler_is_left_out_aloud():
    boiler = '[[consumers]]\nid = "b"\nkind = "boiler"\nfuel = "MGO"'
    log = Logbook().sail("DEHAM", hours=24, HFO=9, fuel={("b", "MGO", "flow"): 1})
    duty = compared(log, boiler).duty
    assert duty.energy_kwh == approx(365 * 9e6 / 180)
    assert "burn 365.0 t a year" in " ".join(duty.notes)


def test_a_battery_heavier_than_the_deadweight_is_never_best():
    result = compared(example_logbook(), deadweight_t=100)
    assert result.best.option.carrier != "battery"
    assert compared(example_logbook()).best.option.carrier == "battery"


def test_without_a_voyage_a_batterys_cost_is_unknown():
    result = compared(Logbook().unassigned(24, nm=240, HFO=9), "[compare]\nrevenue_eur = 9e6")
    profits = {each.option.carrier: each.profit_eur for each in result.outcomes}
    assert profits["battery"] is None
    assert profits["diesel"] > 0


def test_a_steam_ship_is_not_judged_by_her_generator():
    boiler = '[[consumers]]\nid = "b"\nkind = "boiler"\nfuel = "HFO"'
    fuel = {("b", "HFO", "flow"): 150, ("dg", "MGO", "flow"): 1}
    with pytest.raises(WakeledgerError, match="steam ship"):
        compared(Logbook().sail("DEHAM", hours=24, fuel=fuel), boiler)

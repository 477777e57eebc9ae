"""The studies' operational figures, from the simulator through a real ledger."""

import pytest
from pytest import approx

from agent.importers.recording import write_recording
from agent.ledger.book import Ledger
from schemas.times import Period
from simulator.profiles import load_profile, profile_names
from simulator.published import our_figure
from simulator.replay import replay
from simulator.track import lay_track
from tests.support.command import ask, succeed


def sailed(folder, name, period=None):
    succeed(folder, "init", "--profile", name)
    messages = replay(load_profile(name), 2025, 900, 0, batch=1000, period=Period.parse(period))
    write_recording(folder / "year.jsonl", messages)
    assert " 0 rejected" in succeed(folder, "import", folder / "year.jsonl").out
    return folder


def test_the_ro_pax_before_and_after_its_coating(tmp_path):
    (effect,) = ask(sailed(tmp_path, "ro-pax-retrofit"), "retrofit")
    assert effect["voyages"] == effect["like_voyages"] == {"before": 75, "after": 75}
    for basis in ("as_sailed", "like_for_like"):
        eeoi = effect["scores"]["eeoi"][basis]
        assert (eeoi["before"], eeoi["after"]) == approx((257.658, 218.178), abs=1e-3)
        for key in ("eeoi", "life_cycle_co2", "life_cycle_gwp"):
            assert round(effect["scores"][key][basis]["change_pct"], 1) == -15.3
    with Ledger(tmp_path) as ledger:
        of_the_year = load_profile("ro-pax-retrofit").published[2]
        assert our_figure(of_the_year, ledger.accounts()) == approx(237.918, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "energy_kwh", "revenue_eur", "speed_pct", "added_min"),
    [
        ("ferry-short", 296_156, 7_179_372, 40, 15),
        ("ferry-medium", 2_884_996, 5_516_644, 60, 6),
        ("ferry-long", 9_595_573, 5_533_501, 60, 52),
    ],
)
def test_a_ferrys_crossings_scale_to_the_studys_year(
    tmp_path, name, energy_kwh, revenue_eur, speed_pct, added_min
):
    answer = ask(sailed(tmp_path, name, "2025-01-01..2025-01-05"), "compare")
    assert answer["basis"] == "ledger"
    assert answer["energy_kwh"] == approx(energy_kwh, rel=2e-4)
    assert round(answer["revenue_eur"]) == revenue_eur
    best = answer["best"]
    assert (best["speed_pct"], round(best["added_trip_min"])) == (speed_pct, added_min)


def test_a_line_beyond_its_engines_sails_at_full_load(tmp_path):
    answer = ask(sailed(tmp_path, "ferry-sudurad-dubrovnik", "2025-01-01..2025-01-03"), "compare")
    trip_h = 8.1 / (12.5 * 1.25 ** (1 / 3))
    assert (answer["load_pct"], answer["trip_h"]) == approx((100, trip_h), rel=1e-3)
    assert answer["energy_kwh"] == approx(960 * trip_h * (1986 + 1921 / 2), rel=1e-3)


def test_a_round_of_the_dual_fuel_ship_meets_every_regime(tmp_path):
    sailed(tmp_path, "lng-dual-fuel", "2025-01")
    scopes = {leg["scope"] for leg in ask(tmp_path, "voyages")}
    assert scopes == {"between", "departing", "arriving", "in_port", "outside"}
    scores = ask(tmp_path, "scores")
    assert set(scores["fuel_t"]) == {"LNG", "MGO", "HVO"}
    assert scores["missing_hours"] == 0
    assert scores["mrv"]["ch4_t"] > 0.017 * scores["mrv"]["by_fuel"]["LNG"]["fuel_t"]
    assert min(scores["ets"]["allowances_t"], scores["fueleu"]["balance_t"]) > 0
    assert scores["cii"]["rating"] in "ABCDE"


def test_each_of_the_22_lines_is_a_ship_of_its_own_that_can_sail():
    profiles = {name: load_profile(name) for name in profile_names()}
    ferries = [each for name, each in profiles.items() if name.startswith("ferry-")]
    assert len({each.ship.ship.imo for each in ferries}) == 22
    ships = {(each.ship.ship.imo, each.ship.ship.name) for each in profiles.values()}
    assert len(dict(ships)) == len(ships)
    for each in ferries:
        assert lay_track(each, "out").along_nm[-1] == approx(each.ship.compare.trip_nm)

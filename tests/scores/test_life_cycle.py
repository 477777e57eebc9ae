import re

import pytest

from schemas.ship.fuels import BUILT_IN_FUELS
from scores.life_cycle.inventory import life_cycle_scores
from scores.totals import total_legs
from tests.support.legs import Logbook, bulk_carrier_logbook, ship_file
from tests.support.tools import PROJECT

STUDY = '[scores]\nlife_cycle_factors = "bulk-carrier-study"'


def scored(legs, more=""):
    ship = ship_file(more)
    return life_cycle_scores(ship, total_legs(ship, legs))


def one_tonne(fuel, more=""):
    """Over 1,000 t·nm, so that a score in g/(t·nm) equals the factor in kg/t."""
    return scored(Logbook().sail("DEHAM", nm=1, cargo_t=1000, **{fuel: 1}).legs, more)


@pytest.mark.parametrize(
    ("legs", "co2", "gwp"),
    [
        (bulk_carrier_logbook(trips=1).legs, 7.628, 7.851),
        (bulk_carrier_logbook().legs, 14.901, 15.336),
        (bulk_carrier_logbook(ballast_t=865.67).legs, 15.256, 15.702),
    ],
    ids=["laden trip", "year", "year as printed, with ballast at the laden rate"],
)
def test_the_studys_set_gives_the_studys_figures(legs, co2, gwp):
    scores = scored(legs, STUDY).scores
    assert (scores["co2"].total, scores["gwp"].total) == pytest.approx((co2, gwp), abs=5e-4)


def test_the_studys_set_says_what_it_is_and_leaves_other_fuels_to_the_open_set():
    assert "back-calculated" in one_tonne("HFO", STUDY).source
    assert one_tonne("MGO", STUDY).scores == one_tonne("MGO").scores


def test_heavy_fuel_oil_in_the_open_set():
    scores = one_tonne("HFO").scores
    assert scores["co2"] == pytest.approx((8.15 * 40.5, 3114))
    assert scores["gwp"] == pytest.approx((13.5 * 40.5, 3114 + 28 * 0.05 + 265 * 0.18))
    assert scores["nox"] == pytest.approx((0.0129 * 40.5, 75.9))
    assert scores["pm10"].combustion == pytest.approx(0.79508 / 0.180, rel=1e-4)


def test_gas_oil_makes_its_own_particles():
    g_per_kwh = 0.23 + 215 * 7 * 0.02247 * (0.001 - 0.0024)
    assert one_tonne("MGO").scores["pm10"].combustion == pytest.approx(g_per_kwh / 0.215)


@pytest.mark.parametrize(("sulphur_pct", "sox"), [(0, 0), (0.1, 1.955), (0.5, 9.775), (2.6, 50.83)])
def test_sox_follows_the_fuels_sulphur(sulphur_pct, sox):
    result = one_tonne("VLSFO", f'[fuels.VLSFO]\nbase = "HFO"\nsulphur_pct = {sulphur_pct}')
    assert result.scores["sox"].combustion == pytest.approx(sox, rel=1e-4)
    assert not any("sulphur" in note for note in result.notes)


def test_an_assumed_sulphur_content_is_stated():
    notes = one_tonne("HFO").notes
    assert "HFO has no sulphur_pct in the ship file, so 0.50 % is assumed." in notes


def test_methane_slip_counts_in_the_warming_potential():
    burnt = 0.969 * (2750 + 265 * 0.11) + 31 * 28
    assert one_tonne("LNG").scores["gwp"] == pytest.approx((18.5 * 49.1, burnt))


def test_a_biofuel_is_credited_with_the_co2_that_its_feedstock_took_up():
    gwp = one_tonne("HVO", "[fuels.HVO]\ne_g_per_mj = 15").scores["gwp"]
    assert gwp.total == pytest.approx(15 * 44 + 28 * 0.05 + 265 * 0.18)


def test_a_biofuel_without_proof_is_made_as_its_fossil_twin_is():
    result = one_tonne("FAME")
    assert result.scores["gwp"] == pytest.approx((14.4 * 37, 2834 + 28 * 0.05 + 265 * 0.18))
    assert any("counts as that of fossil MDO" in note for note in result.notes)


def test_a_diesel_biofuel_has_all_five_scores_and_names_its_proxies():
    result = one_tonne("HVO", "[fuels.HVO]\ne_g_per_mj = 15")
    assert result.scores["co2"].total == pytest.approx(15 * 44)
    assert result.scores["nox"] == pytest.approx((0.02269 * 44, 56.71))
    assert result.scores["sox"].combustion == pytest.approx(1.955, rel=1e-4)
    for assumed in ("taken as CO2", "marine gas oil as a proxy"):
        assert any(assumed in note for note in result.notes)


@pytest.mark.parametrize("fuel", BUILT_IN_FUELS)
def test_every_fuel_has_its_figures_or_a_reason(fuel):
    result = one_tonne(fuel)
    for phase in ("production", "combustion"):
        unknown = [split for split in result.scores.values() if getattr(split, phase) is None]
        assert bool(unknown) == any(f"the {phase} of {fuel}:" in note for note in result.notes)
        assert all(split.total is None for split in unknown)
    is_complete = all(split.total for split in result.scores.values())
    oils = ("HFO", "LFO", "MDO", "MGO", "FAME", "HVO")
    assert is_complete == (fuel in (*oils, "LNG", "LPG_PROPANE", "LPG_BUTANE", "METHANOL"))
    assert result.scores["gwp"].combustion is not None


def test_a_fuel_without_factors_matters_only_when_some_is_burnt():
    def co2(ammonia_t):
        legs = Logbook().sail("DEHAM", cargo_t=1, HFO=1, AMMONIA=ammonia_t).legs
        return scored(legs).mass_t["co2"].total

    assert (co2(0), co2(0.1)) == (pytest.approx(3.114 + 0.330075), None)


def test_in_ballast_there_are_masses_but_no_scores():
    result = scored(Logbook().sail("DEHAM", cargo_t=0, HFO=2).legs)
    assert result.scores["co2"].total is None
    assert result.mass_t["co2"].combustion == pytest.approx(6.228)


def test_the_manuals_own_set_replaces_only_the_factors_that_it_names():
    page = (PROJECT / "docs" / "method" / "life-cycle.md").read_text(encoding="utf-8")
    result = one_tonne("HFO", re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[-1])
    assert result.scores["gwp"] == pytest.approx((675, 3163.1))
    assert result.scores["nox"] == pytest.approx((0.0129 * 40.5, 82))
    assert not any("fleet" in note for note in result.notes)


def test_a_ships_own_fuel_outranks_its_base():
    result = one_tonne(
        "VLSFO",
        """
        [fuels.VLSFO]
        base = "HFO"
        [scores]
        life_cycle_factors = "ours"
        [scores.factor_sets.ours]
        source = "Test"
        based_on = "bulk-carrier-study"
        fuels.vlsfo.production_kg_per_t.nox = 0
        fuels.HFO.production_kg_per_t = { nox = 2, sox = 3 }
        """,
    )
    production = [result.scores[key].production for key in ("nox", "sox", "co2")]
    assert production == pytest.approx([0, 3, 332.53])

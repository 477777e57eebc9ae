"""A ship is compared with herself: her fuel, her room on board and the length of her year."""

import pytest
from pytest import approx

from tests.support.command import ask, succeed

SHIP = """
[ship]
name = "Test Trader"
imo = "9000003"
type = "container"
deadweight_t = 20000
gross_tonnage = 15000
[[consumers]]
id = "me"
kind = "main_engine"
fuel = "{fuel}"
mcr_kw = 10000
sfc_g_per_kwh = 180
[compare]
design_speed_kn = 20
trip_nm = 2000
trip_h = 100
round_trips_per_year = 30
"""
KWH = 8000 * 6000


def compared(folder, more="", fuel="HFO"):
    (folder / "ship.toml").write_text(SHIP.format(fuel=fuel) + more)
    answer = ask(folder, "compare")
    return answer, {each["option"]: each for each in answer["options"]}


def test_the_baseline_is_her_own_fuel_at_her_own_price(tmp_path):
    answer, options = compared(tmp_path, "own_fuel_eur_per_t = 500")
    own, tonnes = options["own"], KWH * 180 / 1e6
    assert (answer["baseline"], answer["baseline_fuel"], own["change_pct"]) == ("own", "HFO", 0)
    assert (own["bought"], own["energy_eur"]) == approx((tonnes, 500 * tonnes))
    assert own["gwp_kg"] == approx(tonnes * (3114 + 36 * 0.05 + 298 * 0.18 + 13.5 * 40.5))
    assert options["methanol"]["bought"] == approx(KWH * (180 * 40.5 - 10.1 * 42.7) / 19.9e6)
    assert compared(tmp_path, fuel="MGO")[0]["baseline"] == "diesel"


def test_slower_trips_leave_cargo_behind_and_their_gain_is_not_the_fuels(tmp_path):
    answer, options = compared(tmp_path, "speeds_pct = [80, 20]")
    sweep = {(each["option"], each["speed_pct"]): each for each in answer["speed_sweep"]}
    slow, share = sweep["own", 80], 8760 / (6000 / 0.8 + 2760)
    assert slow["cargo_left_pct"] == approx(100 * (1 - share))
    assert slow["energy_kwh"] == approx(KWH * 0.64 * share)
    assert (slow["speed_change_pct"], slow["fuel_change_pct"]) == approx((-36, 0))
    assert sweep["diesel", 80]["fuel_change_pct"] == approx(options["diesel"]["change_pct"])
    assert sweep["own", 20]["obstacle"] == "below the engines' least load"
    assert answer["best"]["speed_pct"] is None


@pytest.mark.parametrize(("spare_h", "share"), [(0, 8760 / 10260), (1500, 1)])
def test_cargo_left_behind_earns_nothing(tmp_path, spare_h, share):
    answer, _ = compared(tmp_path, f"speeds_pct = [80]\nrevenue_eur = 3e7\nspare_h = {spare_h}")
    slow = answer["speed_sweep"][0]
    assert slow["profit_eur"] + slow["cost_eur"] == approx(3e7 * share)


def test_what_cannot_fit_is_ruled_out(tmp_path):
    answer, options = compared(tmp_path)
    battery = options["battery_eu"]
    assert (battery["storage_m3"], battery["obstacle"]) == (approx(13_800), "too bulky")
    assert answer["best"]["carrier"] != "battery"
    assert compared(tmp_path, "range_nm = 100")[0]["best"]["option"] == "battery_eu"
    _, options = compared(tmp_path, "range_nm = 100\nstorage_t = 700")
    assert options["battery_eu"]["obstacle"] == "too heavy"


def test_an_option_that_warms_more_is_never_best_unsaid(tmp_path):
    roomy = 'storage_m3 = 3000\ngrid = "china"\nfactors.weights.gwp = 0\n'
    roomy += "factors.electricity.china_gwp_g_per_kwh = 700\n"
    answer, _ = compared(tmp_path, roomy)
    assert answer["best"]["gwp_change_pct"] <= 0
    assert "so it is not named best" in " ".join(answer["warnings"])
    answer, _ = compared(tmp_path, roomy + 'method = "study"')
    assert answer["best"]["gwp_change_pct"] > 0
    assert "more greenhouse gas than diesel" in " ".join(answer["warnings"])


def test_only_a_tanker_is_given_the_tanker_table(tmp_path):
    (tmp_path / "ship.toml").write_text(SHIP.format(fuel="HFO"))
    assert "Aframax" not in succeed(tmp_path, "design").out
    generator = '[[consumers]]\nid = "dg"\nkind = "auxiliary_engine"\nfuel = "MGO"\nmcr_kw = 900\n'
    tanker = SHIP.format(fuel="HFO").replace("container", "tanker") + generator
    (tmp_path / "ship.toml").write_text(tanker + "sfc_g_per_kwh = 210")
    assert "Aframax" in succeed(tmp_path, "design").out


@pytest.mark.parametrize(("fuel", "sfc"), [("METHANOL", 350), ("LPG_PROPANE", 160), ("HFO", 175)])
def test_another_fuel_in_her_engine_gives_the_nox_of_its_tier(tmp_path, fuel, sfc):
    engine = f"= {sfc}\nnox_tier = 2\nrated_rpm = 90"
    (tmp_path / "ship.toml").write_text(SHIP.format(fuel=fuel).replace("= 180", engine))
    factors = ask(tmp_path, "compare")["factors"]
    for option in ("diesel", "methanol"):
        per_t, burnt = (factors[f"{option}.{e}"] for e in ("nox_kg_per_t", "consumption_g_per_kwh"))
        pilot = 0.06 * (option == "methanol")  # the share of the energy that is pilot oil
        assert per_t["value"] * burnt["value"] / 1000 == approx(14.4 * (1 - pilot), rel=0.015)


def test_an_engine_with_no_sfc_takes_that_of_its_kind_and_says_so(tmp_path):
    ship = SHIP.format(fuel="HFO").replace("sfc_g_per_kwh = 180", "rated_rpm = 90")
    (tmp_path / "ship.toml").write_text(ship)
    answer = ask(tmp_path, "compare")
    (own,) = (each for each in answer["options"] if each["option"] == "own")
    assert own["bought"] == approx(KWH * 175 / 1e6)
    assert "Main engine (me) 175 g/kWh" in " ".join(answer["notes"])


@pytest.mark.parametrize(
    ("engine", "slip_kg"),
    [("rated_rpm = 90", 17), ("rated_rpm = 600", 31), ('gas_engine = "diesel_slow"', 2), ("", 31)],
)
def test_the_lng_option_slips_as_an_engine_like_hers(tmp_path, engine, slip_kg):
    (tmp_path / "ship.toml").write_text(SHIP.format(fuel="HFO").replace("180", f"180\n{engine}"))
    factors = ask(tmp_path, "compare")["factors"]
    gases = [factors[f"lng.{gas}_kg_per_t"]["value"] for gas in ("ch4", "co2")]
    assert gases == approx([slip_kg, 2.75 * (1000 - slip_kg)])


@pytest.mark.parametrize(
    ("base", "added", "wtt"), [("LNG", "BIO_LNG", 18.5), ("METHANOL", "E_METHANOL", 31.3)]
)
def test_a_fossil_option_has_no_credit_for_her_blend(tmp_path, base, added, wtt):
    blend = f'[fuels.MIX]\nbase = "{base}"\nblend_fuel = "{added}"\nblend_pct = 50\ne_g_per_mj = 10'
    answer, _ = compared(tmp_path, blend, fuel="MIX")
    assert answer["factors"][f"{base.lower()}.upstream_gwp_g_per_mj"]["value"] == approx(wtt)
    assert answer["best"]["option"] == "own"
    assert "not marked certified" in " ".join(answer["notes"])


def test_her_own_factor_set_counts(tmp_path):
    own = '[scores]\nlife_cycle_factors = "s"\n[scores.factor_sets.s]\nsource = "Supplier"\n'
    answer, _ = compared(tmp_path, own + "fuels.MGO.production_kg_per_t.gwp = 427", fuel="MGO")
    assert answer["factors"]["diesel.upstream_gwp_g_per_mj"]["value"] == approx(10)


@pytest.mark.parametrize(
    ("fuel", "other", "other_kw", "option", "is_hers"),
    [
        ("LNG", "MGO", 600, "lng_near", True),
        ("METHANOL", "MGO", 300, "methanol", True),
        ("MGO", "HFO", 600, "diesel", True),
        ("LNG", "HFO", 8000, "lng_near", False),  # a third of her energy is oil
    ],
)
def test_the_fuel_that_she_runs_on_is_no_change(tmp_path, fuel, other, other_kw, option, is_hers):
    generator = f'[[consumers]]\nid = "dg"\nkind = "auxiliary_engine"\nfuel = "{other}"\n'
    generator += f"mcr_kw = {other_kw}\nsfc_g_per_kwh = 200"
    answer, options = compared(tmp_path, f"revenue_eur = 9e7\nstorage_m3 = 1000\n{generator}", fuel)
    assert options[option]["passes"] is (None if is_hers else True)
    assert ("her fuel already" in succeed(tmp_path, "compare").out) == is_hers
    if is_hers:
        bests = [answer["best"]["option"], *(each["best"] for each in answer["sensitivity"])]
        assert option not in bests

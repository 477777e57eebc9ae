import pytest
from pytest import approx

from schemas.ship.compare import CompareSettings
from scores.alternatives.comparison import compare
from scores.alternatives.duty import route_duty
from scores.alternatives.factors import chosen_factors
from scores.alternatives.routes import croatian_ferries
from scores.alternatives.summary import comparison_json

LINES = {each.route: each for each in croatian_ferries()}
KWH, REVENUE, INSTALLED_KW = 2_884_996, 5_516_644, 1764 + 840
TRIP_KWH = KWH / 3480


def compared(route="Ploče-Trpanj", changes=None, **settings):
    settings = CompareSettings.model_validate({"grid": "croatia", **settings})
    duty = route_duty(LINES[route].model_copy(update=changes))
    return comparison_json(compare(duty, settings, chosen_factors(settings)))


def options(*arguments, **settings):
    return {each["option"]: each for each in compared(*arguments, **settings)["options"]}


@pytest.mark.parametrize(
    ("route", "energy_kwh", "revenue_eur", "speed_pct", "added_min"),
    [
        ("Prizna-Žigljen", 296_156, 7_179_372, 40, 15),
        ("Ploče-Trpanj", 2_884_996, 5_516_644, 60, 6),
        ("Split-Vis", 9_595_573, 5_533_501, 60, 52),
    ],
)
def test_the_studys_three_ships(route, energy_kwh, revenue_eur, speed_pct, added_min):
    result = compared(route)
    assert (result["energy_kwh"], result["revenue_eur"]) == approx((energy_kwh, revenue_eur), abs=1)
    best = result["best"]
    assert (best["carrier"], best["speed_pct"]) == ("battery", speed_pct)
    assert round(best["added_trip_min"]) == added_min


def test_two_lines_are_beyond_their_engines_and_two_make_no_profit():
    results = {route: compared(route) for route in LINES}
    assert len(results) == 22
    warned = {k: round(r["load_pct"]) for k, r in results.items() if "load" in str(r["warnings"])}
    assert warned == {"Sobra-Prapratno": 241, "Suđurađ-Dubrovnik": 294}
    losing = {k: r["options"][0] for k, r in results.items() if r["options"][0]["profit_eur"] < 0}
    assert set(losing) == {"Zadar-Mali Lošinj", "Suđurađ-Dubrovnik"}
    assert [each["eei"] for each in losing.values()] == [None, None]


def test_diesel_from_first_principles():
    fuel_t = KWH * 215e-6
    gwp = fuel_t * (3206 + 36 * 0.05 + 298 * 0.18 + 14.4 * 42.7)
    nox, sox = fuel_t * (56.71 + 0.0181 * 42.7), fuel_t * (1.955 + 0.00494 * 42.7)
    profit = REVENUE - 250 * INSTALLED_KW / 20 - 0.014 * KWH - 780 * fuel_t
    eei = (0.095 * gwp + 18.3 * (sox + 0.7 * nox) + 21.1 * 0.13 * nox) / profit
    ours = options()["diesel"]
    assert [ours[key] for key in ("gwp_kg", "ap_kg", "ep_kg", "profit_eur", "eei")] == approx(
        [gwp, sox + 0.7 * nox, 0.13 * nox, profit, eei], rel=1e-6
    )


@pytest.mark.parametrize(
    ("option", "gwp_g_per_kwh", "cost_eur"),
    [
        (
            "battery_china",
            582.3 / 0.9,
            1.5 * TRIP_KWH * (444.4 + 169) / 20 + KWH * 0.078 / 0.9,
        ),
        (
            "methanol",
            0.3272 * (1375 + 0.0972 + 2.4138 + 31.3 * 19.9) + 0.0101 * 3876.32,
            750 * INSTALLED_KW / 20 + KWH * (0.3272 * 0.325 + 0.0101 * 0.78),
        ),
        (
            "lng_near",
            0.1544 * (0.969 * (2750 + 298 * 0.11) + 36 * 31 + 18.5 * 49.1) + 0.0018 * 3876.32,
            1160 * INSTALLED_KW / 20 + KWH * (0.1544 * 0.9 + 0.0018 * 0.78),
        ),
        (
            "hydrogen_grey",
            7.5 * 132,
            (2 * 368 * INSTALLED_KW + 5 * 1.5 * TRIP_KWH / 0.48) / 20 + KWH * 0.0625 * 3.3,
        ),
        (
            "ammonia_electrolysis_norway",
            7.5 / 0.72 / 18.6 * 10.05 * 30.1,
            (846 * INSTALLED_KW + 7.5 * TRIP_KWH / 0.3456) / 20 + KWH * 7.5 / 0.72 / 18.6 * 0.9,
        ),
    ],
)
def test_each_kind_of_plant_from_first_principles(option, gwp_g_per_kwh, cost_eur):
    ours = options()[option]
    assert ours["gwp_kg"] == approx(KWH * gwp_g_per_kwh / 1000, rel=1e-5)
    assert ours["cost_eur"] == approx(cost_eur + 0.014 * KWH, rel=1e-5)


def test_the_studys_findings_that_need_none_of_its_inputs():
    ours = options()
    usual = ["diesel", "battery_croatia", "methanol", "lng_near", "hydrogen_grey", "ammonia_grey"]
    by_gwp = sorted(usual, key=lambda key: ours[key]["gwp_kg"])
    assert (by_gwp[0], *by_gwp[-2:]) == ("battery_croatia", "hydrogen_grey", "ammonia_grey")
    assert 1 < ours["lng_far"]["eei"] / ours["lng_near"]["eei"] < 1.02
    assert ours["battery_norway"]["eei"] < ours["battery_eu"]["eei"] < ours["battery_china"]["eei"]
    assert ours["hydrogen_green"]["eei"] < 0.2 * ours["hydrogen_grey"]["eei"]


def test_an_option_passes_only_below_diesel_and_with_a_profit():
    ours = options("Zadar-Ist")
    keys = "methanol", "hydrogen_grey", "ammonia_grey"
    assert [ours[key]["passes"] for key in keys] == [True, False, False]
    assert ours["ammonia_grey"]["eei"] is None


def test_green_supply_ranks_only_where_it_can_be_bought():
    assert compared()["best"]["option"] == "battery_croatia"
    assert compared(green_supply=True)["best"]["option"] == "battery_green"


def test_a_speed_that_cannot_be_kept_is_never_best():
    result = compared(speeds_pct=[120, 20])
    obstacles = {each["speed_pct"]: each["obstacle"] for each in result["speed_sweep"]}
    assert obstacles == {120: "beyond the engines", 20: "the trips outlast the year"}
    assert result["best"] is None


def test_each_weight_moves_its_own_part_of_the_eei():
    result = compared()
    diesel, steps = result["options"][0], result["sensitivity"]
    assert len(steps) == 3 * 11
    for step in steps:
        weight = {"gwp": 0.095, "ap": 18.3, "ep": 21.1}[step["weight"]]
        part = weight * diesel[f"{step['weight']}_kg"] / diesel["profit_eur"]
        assert step["scores"]["diesel"] == approx(diesel["eei"] + part * step["change_pct"] / 100)


def test_unknown_revenue_is_not_a_loss():
    result = compared(changes={"passengers_per_year": None, "vehicles_per_year": None})
    assert {(each["profit_eur"], each["eei"]) for each in result["options"]} == {(None, None)}
    assert (result["ranked_by"], result["best"]["carrier"]) == ("weighted_kg", "battery")


def test_every_factor_has_a_source_and_bears_on_the_result():
    def figures(settings):
        duty = route_duty(LINES["Split-Vis"])
        outcomes = compare(duty, settings, chosen_factors(settings)).outcomes
        return [(each.running, each.weighted_kg, each.store) for each in outcomes]

    plain = CompareSettings(speeds_pct=(60,))
    before = figures(plain)
    for key, (value, standing, source) in chosen_factors(plain).by_key.items():
        assert standing in ("published", "unconfirmed", "proxy", "illustrative")
        assert len(source) > 10
        group, name = key.split(".")
        halved = CompareSettings(speeds_pct=(60,), factors={group: {name: value / 2 or 1}})
        assert figures(halved) != before, key

"""The life-cycle scores from real messages. Expected values are worked from the sources."""

import json

import pytest
from pytest import approx

from agent.runtime.live_scores import year_scores
from agent.verification.explain import explain
from reporting.rounding import printed
from schemas.errors import WakeledgerError
from schemas.times import Period
from scores.summary import scores_json, voyages_json
from tests.support.command import succeed
from tests.support.page import Visitor
from tests.support.scenario import at, engine, event, every, nav, wavering

ALL = ("co2", "gwp", "nox", "sox", "pm10", "bc", "ap", "ep")


def consumer(fuel="HFO", kind="main_engine", **keys):
    keys = {"id": "me", "kind": kind, "fuel": fuel, **keys}
    return "[[consumers]]\n" + "".join(f"{key} = {json.dumps(v)}\n" for key, v in keys.items())


def voyage(start=0, end=4, ports=("NLRTM", "DEHAM"), cargo_t=1000):
    return [
        event(start, "departure", port=ports[0], cargo_t=cargo_t),
        *(nav(h, sog_kn=wavering(10, h)) for h in every(10, start, end)),
        event(end, "arrival", port=ports[1]),
    ]


def burning(start=0, end=4, kg_per_h=500, **fields):
    return [engine(h, fuel_kg_per_h=wavering(kg_per_h, h), **fields) for h in every(10, start, end)]


def figures(sent, period=None):
    accounts = sent.ledger.accounts(Period.parse(period))
    return scores_json(accounts), voyages_json(accounts)


def kg_per_t(sent, substance, phase="combustion"):
    scores, _ = figures(sent)
    grams = scores["life_cycle"][phase][substance] * scores["transport_work"]
    return grams / 1000 / sum(scores["fuel_t"].values())


SLOW = {"rated_rpm": 100, "sfc_g_per_kwh": 175}


@pytest.mark.parametrize(
    ("table", "nox", "is_own"),
    [
        (consumer(nox_tier=2, **SLOW), 82.29, True),
        (consumer("MGO", nox_tier=3, rated_rpm=100, sfc_g_per_kwh=165), 20.61, True),
        (consumer(nox_tier=2, rated_rpm=720, sfc_g_per_kwh=185), 52.37, True),
        (consumer(kind="boiler"), 6.18, False),
        (consumer("LNG", gas_engine="otto_medium", nox_tier=2), 8.33, False),
        (consumer("METHANOL", nox_tier=2, rated_rpm=100, sfc_g_per_kwh=350), 41.14, True),
        (consumer(nox_tier=2, nox_g_per_kwh=12.25, **SLOW), 70, True),
        (consumer(nox_tier=0, **SLOW), 18.1 / 0.175, True),
        (consumer("MGO", "auxiliary_engine", nox_tier=1), 12.2 / 0.185, True),
        (consumer("MGO", "gas_turbine"), 5.7 / 0.3, False),
        (consumer(**SLOW), 75.90, False),
    ],
)
def test_nox_goes_by_certificate_then_tier_then_kind(ship, table, nox, is_own):
    sent = ship(table).send([*voyage(), *burning()])
    assert kg_per_t(sent, "nox") == approx(nox, abs=0.005)
    made = kg_per_t(sent, "nox", "production")
    share = figures(sent)[0]["life_cycle"]["own_share"]["nox"]
    assert share == approx(nox / (nox + made) if is_own else 0, abs=1e-4)


@pytest.mark.parametrize(
    ("ports", "setting", "g_per_kwh"),
    [
        (("GBFXT", "NOOSL"), "", 3.4),
        (("USNYC", "USHOU"), "", 3.4),
        (("NLRTM", "USNYC"), "", 14.4),
        (("GBLIV", "NLRTM"), "", 14.4),
        (("NOBGO", "NOTOS"), "", 14.4),
        (("NOBGO", "NOTOS"), 'tier_3_ports = ["NOTOS"]', 3.4),
        (("SGSIN", "CNSHA"), 'tier_3 = "always"', 3.4),
        (("NLRTM", "DEHAM"), 'tier_3 = "never"', 14.4),
    ],
)
def test_tier_iii_counts_within_one_control_area(ship, ports, setting, g_per_kwh):
    sent = ship(consumer(nox_tier=3, **SLOW), f"[scores]\n{setting}\n")
    sent.send([*voyage(ports=ports), *burning()])
    assert kg_per_t(sent, "nox") == approx(g_per_kwh / 0.175)


def test_particles_soot_and_impacts_of_heavy_fuel_oil(ship):
    sent = ship(consumer(nox_tier=2, **SLOW)).send([*voyage(), *burning()])
    assert kg_per_t(sent, "pm10") == approx(4.631, abs=5e-4)
    assert kg_per_t(sent, "bc") == approx(0.15 * 0.75**-0.359)
    assert kg_per_t(sent, "ap") == approx(9.7753 + 0.7 * 14.4 / 0.175)
    assert kg_per_t(sent, "ep") == approx(0.13 * 14.4 / 0.175)


def by_hour(loads_pct, minutes=10):
    """Each load for one hour, with a second to change."""
    return [
        engine(min(h, hour + 1 - 1 / 3600), load_pct=load)
        for hour, load in enumerate(loads_pct)
        for h in every(minutes, hour, hour + 1)
    ]


@pytest.mark.parametrize("minutes", [1, 10])
def test_each_hours_load_counts_and_not_the_days_mean(ship, minutes):
    sent = ship(consumer(nox_tier=2, mcr_kw=10_000, **SLOW))
    sent.send([*voyage(0, 6), *by_hour([80, 15, 10, 5, 2, 0], minutes)])
    kwh = [8000, 1500, 1000, 500, 200]
    for substance, g_per_kwh, times in (
        ("nox", 14.4, [1, 1.06, 1.22, 1.83, 4.63]),
        ("pm10", 0.8105, [1, 1.11, 1.38, 2.44, 7.29]),
    ):
        grams = g_per_kwh * sum(a * b for a, b in zip(kwh, times, strict=True))
        assert kg_per_t(sent, substance) == approx(grams / (0.175 * sum(kwh)), rel=2e-3)
    soot = sum(each * 0.15 * (each / 10_000) ** -0.359 for each in kwh) / sum(kwh)
    assert kg_per_t(sent, "bc") == approx(soot, rel=2e-3)
    assert kg_per_t(sent, "sox") == approx(9.7753)


@pytest.mark.parametrize(
    ("kw", "until", "kwh"),
    [(2500, 4, 10_000), (5000, 4, 2000 / 0.175), (1200, 4, 2000 / 0.175), (2500, 2, 2000 / 0.175)],
    ids=["measured", "too high", "too low", "half the time"],
)
def test_measured_power_counts_as_far_as_the_fuel_bears_it_out(ship, kw, until, kwh):
    sent = ship(consumer(nox_tier=2, **SLOW)).send([*voyage(), *burning()])
    sent.send(engine(h, power_kw=wavering(kw, h)) for h in every(10, 0, until))
    assert kg_per_t(sent, "nox") == approx(14.4 * kwh / 2000)


def test_a_scrubber_cuts_sox_to_its_equivalent_and_leaves_the_particles(ship):
    sent = ship(consumer(scrubber_sulphur_pct=0.1, **SLOW)).send([*voyage(), *burning()])
    sent.send([event(0, "bunker", bdn="A", fuel="HFO", mass_t=50, sulphur_pct=2.46)])
    sent.send([event(2, "bunker", bdn="B", fuel="HFO", mass_t=50, sulphur_pct=0.05)])
    assert kg_per_t(sent, "sox") == approx(19.5506 * (0.1 + 0.05) / 2)
    low = 1.35 + 175 * 7 * 0.02247 * (0.0005 - 0.0246)
    assert kg_per_t(sent, "pm10") == approx((1.35 + low) / 2 / 0.175)


@pytest.mark.parametrize(
    ("fuel", "proof", "made"),
    [
        ("HVO", {}, 15 * 44 - 3115),
        ("HVO", {"lcv_mj_per_kg": 43}, 15 * 43 - 3115),
        ("E_METHANOL", {}, (15 - 68.9) * 19.9),
        ("MGO", {"blend_fuel": "FAME", "blend_pct": 30}, 0.7 * 14.4 * 42.7 + 0.3 * (555 - 2834)),
    ],
)
def test_a_deliverys_own_certificate_counts(ship, fuel, proof, made):
    delivery = event(0, "bunker", bdn="7", fuel=fuel, mass_t=9, e_g_per_mj=15, **proof)
    sent = ship(consumer(fuel)).send([*voyage(), *burning(), delivery])
    assert kg_per_t(sent, "gwp", "production") == approx(made)


@pytest.mark.parametrize(
    ("port", "setting", "g_per_kwh"),
    [
        ("HRSPU", "", 205.0),
        ("NOOSL", "[scores.shore_power.HR]\ngwp_g_per_kwh = 5", 30.1),
        ("HRSPU", "[scores.shore_power]\ndefault.gwp_g_per_kwh = 9\nhr.gwp_g_per_kwh = 5", 5),
        ("HRSPU", "[scores.shore_power]\nHRSPU.gwp_g_per_kwh = 0\nHR.gwp_g_per_kwh = 5", 0),
    ],
)
def test_shore_power_counts_at_its_ports_grid_or_the_users_figure(ship, port, setting, g_per_kwh):
    sent = ship(consumer(), setting + "\n").send([*voyage(ports=("ITAOI", port)), *burning()])
    before = figures(sent)[0]["life_cycle"]["mass_t"]
    sent.send([event(10, "shore_power", start=at(4), energy_kwh=6000)])
    sent.send(engine(h, fuel_kg_per_h=0) for h in [4.000001, *every(10, 4, 10)[1:]])
    scores, (sailed, stay) = figures(sent)
    after = scores["life_cycle"]["mass_t"]
    assert after["gwp"] - before["gwp"] == approx(0.006 * g_per_kwh, abs=1e-5)
    assert stay["life_cycle_t"]["nox"] == approx(0.006 * 0.241 * g_per_kwh / 479.8, abs=1e-7)
    assert sailed["life_cycle"]["gwp"] == approx(scores["life_cycle"]["gwp"])
    assert after["bc"] is None
    assert any("Black carbon" in e and "shore power" in e for e in scores["life_cycle"]["notes"])


def trade(ship):
    """Laden, ballast and laden again, over four days, with a midnight in each voyage."""
    settings = "[scores]\nrolling_voyages = 2\n[scores.shore_power.default]\n"
    table = consumer(nox_tier=3, mcr_kw=5000, **SLOW)
    sent = ship(table, settings + "gwp_g_per_kwh = 300\nbc_g_per_kwh = 0.01\n")
    sent.send(by_hour([(7 * hour) % 60 + 3 for hour in range(80)]))
    for day, ports, cargo_t in (
        (0, "NLRTM DEHAM", 900),
        (1, "DEHAM ESBIO", 0),
        (2, "ESBIO NLRTM", 7),
    ):
        start = 24 * day + 20
        sent.send(voyage(start, start + 8, ports.split(), cargo_t))
        sent.send([event(start - 1, "bunker", fuel="HFO", mass_t=4, sulphur_pct=0.1 + day / 10)])
        sent.send([event(start + 11, "shore_power", start=at(start + 9), energy_kwh=5000)])
    return sent


def test_legs_and_days_add_up_and_the_rolling_scores_hold_in_every_period(ship):
    sent = trade(ship)
    whole, legs = figures(sent)
    days = [figures(sent, f"2025-03-0{day}..2025-03-0{day}") for day in range(1, 5)]
    for key in ALL:
        mass_t = whole["life_cycle"]["mass_t"][key]
        assert sum(leg["life_cycle_t"][key] for leg in legs) == approx(mass_t, rel=1e-12)
        assert sum(e["life_cycle"]["mass_t"][key] for e, _ in days) == approx(mass_t, rel=1e-12)
        first, ballast, last = (
            1e6 * (legs[place]["life_cycle_t"][key] + legs[place + 1]["life_cycle_t"][key])
            for place in (1, 3, 5)
        )
        expected = [first / 72_000, None, last / 560]
        assert [each["life_cycle"][key] for each in legs[1::2]] == approx(expected)
        expected = [first / 72_000, (first + ballast) / 72_000, (ballast + last) / 560]
        assert [each[key] for each in whole["rolling_life_cycle"]] == approx(expected)
        assert [p[key] for e, _ in days for p in e["rolling_life_cycle"]] == approx(expected)
        assert days[0][1][-1]["life_cycle"][key] == approx(first / 72_000)
        assert all(each["life_cycle"][key] is None for each in legs[::2])
    assert [e["end"] for e in whole["rolling_life_cycle"]] == [at(28), at(52), at(76)]


def test_the_page_the_topic_the_report_and_explain_give_the_same_scores(ship):
    sent = trade(ship)
    whole, legs = figures(sent)
    latest, laden = whole["rolling_life_cycle"][-1], legs[1]["life_cycle"]
    assert json.loads(year_scores(sent.ledger))["rolling_life_cycle"][-1] == latest
    shown = f"NOx {printed(latest['nox'])} {printed(whole['life_cycle']['nox'])} 99 %"
    assert shown in Visitor(sent).reads_now()
    out = sent.folder / "operator.json"
    succeed(sent.folder, "report", "operator", "--format", "json", "--out", out)
    tables = json.loads(out.read_text())["tables"]
    assert tables["rolling_life_cycle"]["rows"][0]["ap"] == latest["ap"]
    assert tables["life_cycle_by_voyage"]["rows"][0]["nox"] == laden["nox"]
    for figure, value in (
        ("rolling_life_cycle.2.pm10", latest["pm10"]),
        ("voyage:1.life_cycle.nox", laden["nox"]),
    ):
        *masses, work = (each.value for each in explain(sent.ledger, figure).steps)
        assert 1e6 * sum(masses) / work == approx(value, rel=1e-12)


def test_the_pack_of_one_day_holds_what_its_whole_voyages_need(ship, tmp_path):
    sent, pack = trade(ship), tmp_path / "pack.zip"
    succeed(sent.folder, "export", "evidence", "--period", "2025-03-02..2025-03-02", "--out", pack)
    assert "is verified" in succeed(tmp_path, "verify", pack).out


def test_an_unknown_factor_leaves_the_rolling_score_with_its_voyage(ship):
    sent = ship(consumer(), "[scores]\nrolling_voyages = 1\n")
    sent.send([*voyage(0, 4), *voyage(5, 8, ("DEHAM", "NLRTM")), *burning(0, 8)])
    sent.send(
        [event(h, "fuel_change", consumer="me", fuel=f) for h, f in ((1, "AMMONIA"), (2, "HFO"))]
    )
    scores, _ = figures(sent)
    assert [each["nox"] is None for each in scores["rolling_life_cycle"]] == [True, False]
    assert scores["life_cycle"]["nox"] is None
    assert all(each["gwp"] for each in scores["rolling_life_cycle"])


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (consumer(nox_tier=4), "nox_tier"),
        (consumer(kind="boiler", nox_tier=2), "only for a main_engine"),
        (consumer(nox_g_per_kwh=82), "nox_g_per_kwh"),
        ("[scores.shore_power.Rotterdam]\ngwp_g_per_kwh = 1", "expected a port such as NLRTM"),
    ],
)
def test_a_wrong_setting_is_named(ship, table, named):
    with pytest.raises(WakeledgerError, match=named):
        ship(table)

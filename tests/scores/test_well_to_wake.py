"""The IMO's fuel intensity and the Sea Cargo Charter's, from messages."""

import pytest
from pytest import approx

from tests.support.command import ask, succeed
from tests.support.scenario import GENERATOR, MAIN_ENGINE, Scenario, at, event

ENGINES = MAIN_ENGINE.replace("4500", "40000") + GENERATOR


def burnt(start_h, end_h, consumer="me", **tonnes):
    return [
        event(end_h, "consumption", start=at(start_h), consumer=consumer, fuel=fuel, mass_t=mass_t)
        for fuel, mass_t in tonnes.items()
    ]


def sailed(start_h, end_h, ports, cargo_t, nm, **tonnes):
    return [
        event(start_h, "departure", port=ports[0], cargo_t=cargo_t),
        event(end_h, "arrival", port=ports[1]),
        event(end_h, "distance", start=at(start_h), distance_nm=nm),
        *burnt(start_h, end_h, **tonnes),
    ]


def gfi(folder, tables=ENGINES, **tonnes):
    Scenario(folder, tables).send(sailed(0, 1200, ("SGSIN", "BRSSZ"), 5000, 9000, **tonnes)).close()
    return ask(folder, "scores", "--period", "2025")["gfi"]


@pytest.mark.parametrize(
    ("tonnes", "attained", "tiers_t", "cost_usd"),
    [
        ({"HFO": 5000}, 95.484, (2437.93, 1189.13, 0), 695_663),
        ({"HFO": 4000, "FAME": 1000}, 81.701, (843.78, 0, 0), 84_378),
        ({"HFO": 3500, "FAME": 1500}, 74.651, (0, 0, 547.86), 0),
    ],
)
def test_the_drafts_two_tiers(tmp_path, tonnes, attained, tiers_t, cost_usd):
    answer = gfi(tmp_path, **tonnes)
    assert answer["attained"] == approx(attained, abs=1e-3)
    assert [answer[f"{e}_t"] for e in ("tier_1", "tier_2", "surplus")] == approx(tiers_t, abs=0.01)
    assert (answer["cost_usd"], answer["scenario_year"]) == (approx(cost_usd, abs=1), 2028)
    assert "nothing is owed" in answer["reason"]


@pytest.mark.parametrize(
    ("engine", "ttw"),
    [("otto_medium", 76.289), ("otto_slow", 66.831), ("diesel_slow", 58.687), ("lbsi", 71.560)],
)
def test_methane_slips_by_engine(tmp_path, engine, ttw):
    tables = MAIN_ENGINE.replace('"HFO"', f'"LNG"\ngas_engine = "{engine}"')
    (source,) = gfi(tmp_path, tables, LNG=500)["sources"]
    assert source["ttw_g_per_mj"] == approx(ttw, abs=1e-3)


def test_the_ship_file_replaces_the_drafts_table(tmp_path):
    table = "[gfi.years.2025]\nbase_pct = 0\ndirect_pct = 10\ntier_2_usd_per_t = 500\n"
    answer = gfi(tmp_path, ENGINES + table, HFO=5000)
    assert answer["cost_usd"] == approx(201 * (9.33 * 100 + (95.484 - 93.3) * 500), rel=1e-4)
    explained = succeed(tmp_path, "explain", "gfi.attained", "--period", "2025").out
    assert "201,000,000 MJ" in explained


def test_a_cargo_bears_its_ballast_leg_even_from_the_month_before(tmp_path):
    messages = [
        *sailed(400, 700, ("NLRTM", "BRSSZ"), 0, 3000, HFO=150),
        *sailed(760, 1100, ("BRSSZ", "ESALG"), 70_000, 4000, HFO=300),
        *burnt(700, 760, "dg", MGO=12),
        *burnt(1100, 1140, "dg", MGO=8),
        event(1140, "departure", port="ESALG", cargo_t=0),
    ]
    ship = Scenario(tmp_path, ENGINES + "[scores.sea_cargo_required]\n2025 = 6.0\n")
    ship.send(messages).close()
    for period in ("2025", "2025-04"):
        legs = ask(tmp_path, "voyages", "--period", period)
        (laden,) = (e["sea_cargo_charter"] for e in legs if e["sea_cargo_charter"]["intensity"])
        assert (laden["co2e_t"], laden["ballast_nm"]) == approx((450 * 3.84 + 20 * 4.013, 3000))
        assert (laden["intensity"], laden["alignment_pct"]) == approx((6.458, 7.63), abs=5e-3)


def test_a_cargo_for_two_ports_has_one_figure_wherever_the_period_ends(tmp_path):
    messages = [
        *sailed(400, 500, ("SGSIN", "AEFJR"), 0, 1000, HFO=100),
        *sailed(520, 700, ("AEFJR", "INMUN"), 60_000, 1000, HFO=100),
        *sailed(760, 860, ("INMUN", "LKCMB"), 20_000, 1000, HFO=100),
        event(880, "departure", port="LKCMB", cargo_t=0),
    ]
    Scenario(tmp_path, ENGINES).send(messages).close()
    for period, expected in (("2025", [300 * 3.84 / 80]), ("2025-03", [])):
        charter = [e["sea_cargo_charter"] for e in ask(tmp_path, "voyages", "--period", period)]
        assert [e["intensity"] for e in charter if e["intensity"]] == approx(expected)
        assert sum("goes on" in e["remark"] for e in charter) == 1
    out = tmp_path / "voyage.json"
    succeed(tmp_path, "report", "voyage", "--voyage", "2", "--out", str(out))
    assert '"sea_cargo_charter"' not in out.read_text()


def test_gas_without_a_certificate_is_no_cleaner_than_fossil_gas(tmp_path):
    tables = MAIN_ENGINE.replace('"HFO"', '"BIO_LNG"\ngas_engine = "otto_slow"')
    assert gfi(tmp_path, tables, BIO_LNG=500)["attained"] == approx(18.5 + 66.831, abs=1e-3)


def test_a_transfer_at_sea_ends_or_begins_a_cargo(tmp_path):
    messages = [
        *sailed(600, 700, ("SGSIN", "AEFJR"), 60_000, 1000, HFO=100),
        event(650, "cargo_change", cargo_t=0),
        *sailed(760, 860, ("AEFJR", "INMUN"), 40_000, 1000, HFO=100),
        *sailed(880, 980, ("INMUN", "LKCMB"), 0, 1000, HFO=100),
        event(930, "cargo_change", cargo_t=50_000),
    ]
    Scenario(tmp_path, ENGINES).send(messages).close()
    expected = [50 * 3.84 / 30, 150 * 3.84 / 40, 100 * 3.84 / 25]
    for period, first in (("2025", 0), ("2025-04", 1)):
        charter = [e["sea_cargo_charter"] for e in ask(tmp_path, "voyages", "--period", period)]
        assert [e["intensity"] for e in charter if e["intensity"]] == approx(expected[first:])


def test_a_deliverys_blend_counts_in_the_comparison_and_engines_have_names(tmp_path):
    proof = {"blend_fuel": "FAME", "blend_pct": 30, "certified": True, "e_g_per_mj": 15}
    messages = [
        event(0, "bunker", bdn="1", fuel="HFO", mass_t=100, **proof),
        *sailed(1, 101, ("SGSIN", "AEFJR"), 60_000, 1000, HFO=100),
    ]
    Scenario(tmp_path, MAIN_ENGINE).send(messages).close()
    (own,) = (e for e in ask(tmp_path, "compare")["options"] if e["option"] == "own")
    kg_per_t = 0.7 * (3114 + 13.5 * 40.5) + 0.3 * 15 * 37 + 36 * 0.05 + 298 * 0.18
    assert (own["bought"], own["gwp_kg"]) == approx((8760, 8760 * kg_per_t))
    succeed(tmp_path, "report", "life-cycle", "--out", str(out := tmp_path / "life.json"))
    assert "HFO for Main engine (me)" in out.read_text()

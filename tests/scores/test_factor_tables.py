"""Every row of the regimes' tables, as the source that each table names gives it."""

import json

from schemas.ship.fuels import FUEL_RECORDS
from scores._factor_tables import factor_tables

TABLES = factor_tables()
# Regulation (EU) 2015/757, Annex I A.2: CO2, CH4 and N2O. The IMO's carbon factors are the same.
TANK_TO_WAKE = {
    "HFO": (3.114, 0.00005, 0.00018),
    "LFO": (3.151, 0.00005, 0.00018),
    "MDO MGO E_DIESEL": (3.206, 0.00005, 0.00018),
    "LNG BIO_LNG E_LNG": (2.750, 0, 0.00011),
    "LPG_BUTANE": (3.030, 0.00005, 0.00018),
    "LPG_PROPANE": (3.000, 0.00005, 0.00018),
    "HYDROGEN E_HYDROGEN": (0, 0, 0.00018),
    "AMMONIA E_AMMONIA": (0, 0.00005, 0.00018),
    "METHANOL BIO_METHANOL E_METHANOL": (1.375, 0.00005, 0.00018),
    "ETHANOL": (1.913, 0.00005, 0.00018),
    "FAME": (2.834, 0.00005, 0.00018),
    "HVO": (3.115, 0.00005, 0.00018),
    "ETHANE": (2.927, 0.00005, 0.00018),
}
# MEPC.353(78) and MEPC.354(78): type, from size, fixed capacity, a, c and d1 to d4.
CII_LINES = """
bulk_carrier 279000 279000 4745 0.622 0.86 0.94 1.06 1.18
bulk_carrier 0 0 4745 0.622 0.86 0.94 1.06 1.18
gas_carrier 65000 0 14405e7 2.071 0.81 0.91 1.12 1.44
gas_carrier 0 0 8104 0.639 0.85 0.95 1.06 1.25
tanker 0 0 5247 0.610 0.82 0.93 1.08 1.28
container 0 0 1984 0.489 0.83 0.94 1.07 1.19
general_cargo 20000 0 31948 0.792 0.83 0.94 1.06 1.19
general_cargo 0 0 588 0.3885 0.83 0.94 1.06 1.19
refrigerated_cargo 0 0 4600 0.557 0.78 0.91 1.07 1.20
combination_carrier 0 0 5119 0.622 0.87 0.96 1.06 1.14
lng_carrier 100000 0 9.827 0 0.89 0.98 1.06 1.13
lng_carrier 65000 0 14479e10 2.673 0.78 0.92 1.10 1.37
lng_carrier 0 65000 14779e10 2.673 0.78 0.92 1.10 1.37
vehicle_carrier 57700 57700 3627 0.590 0.86 0.94 1.06 1.16
vehicle_carrier 30000 0 3627 0.590 0.86 0.94 1.06 1.16
vehicle_carrier 0 0 330 0.329 0.86 0.94 1.06 1.16
ro_ro 0 0 1967 0.485 0.76 0.89 1.08 1.27
ro_pax 0 0 2023 0.460 0.76 0.92 1.14 1.30
ro_pax_high_speed 0 0 4196 0.460 0.76 0.92 1.14 1.30
cruise 0 0 930 0.383 0.87 0.95 1.06 1.16
"""


def spread(table):
    return {name: row for names, row in table.items() for name in names.split()}


def numbers(text):
    words = text.split()
    return dict(zip(words[::2], map(float, words[1::2]), strict=True))


def rows(table):
    return {name: tuple(row.values()) for name, row in table.items()}


def codes(text):
    return sorted(text.split())


def test_each_table_is_json_and_names_its_source():
    assert json.loads(json.dumps(TABLES, allow_nan=False)) == TABLES
    assert all(table["source"] for table in TABLES.values())


def test_emission_factors():
    fuels, mrv = spread(TANK_TO_WAKE), TABLES["mrv"]
    co2 = {fuel: row[0] for fuel, row in fuels.items()}
    assert rows(mrv["fuels"]) == fuels
    assert TABLES["carbon"]["co2_t_per_t"] == co2
    assert TABLES["eeoi"]["co2_t_per_t"] == co2 | {"HFO": 3.1144, "LFO": 3.15104}
    assert mrv["warming_potentials"] == {"ch4": 28, "n2o": 265}
    slip_pct = numbers("otto_medium 3.1 otto_slow 1.7 diesel_slow 0.2 lbsi 2.6")
    assert mrv["methane_slip_pct"] == slip_pct


def test_calorific_values():
    bio = numbers("ETHANOL .027 FAME .037 HVO .044 BIO_LNG .050 BIO_METHANOL .020")
    assert TABLES["deliveries"]["biofuel_lcv_mj_per_g"] == bio
    assert TABLES["dcs"]["biofuel_and_blends"]["lcv_mj_per_g"] == bio | numbers(
        "MDO .0427 MGO .0427 E_DIESEL .0427 LFO .0412 HFO .0402 LPG_PROPANE .0463 "
        "LPG_BUTANE .0457 ETHANE .0464 LNG .048 E_LNG .048 METHANOL .0199 E_METHANOL .0199 "
        "HYDROGEN .12 E_HYDROGEN .12 AMMONIA .0186 E_AMMONIA .0186"
    )


def test_default_densities():
    """HFO and MGO: Guidance Document No. 1, 8.3.1. MDO and LNG: the EEDI's dual-fuel examples."""
    published = numbers("HFO 960 MGO 880 MDO 900 LNG 450 BIO_LNG 450 E_LNG 450")
    our_own = numbers(
        "LFO 930 HVO 780 E_DIESEL 780 FAME 885 METHANOL 796 BIO_METHANOL 796 E_METHANOL 796 "
        "ETHANOL 794 LPG_PROPANE 508 LPG_BUTANE 584 ETHANE 546 AMMONIA 682 E_AMMONIA 682 "
        "HYDROGEN 71 E_HYDROGEN 71"
    )
    assert {k: its.density_kg_per_m3 for k, its in FUEL_RECORDS.items()} == published | our_own


def test_fueleu():
    table = TABLES["fueleu"]
    annex_2 = {
        "HFO": (0.0405, 13.5),
        "LFO": (0.041, 13.2),
        "MDO MGO": (0.0427, 14.4),
        "LNG": (0.0491, 18.5),
        "LPG_BUTANE LPG_PROPANE": (0.046, 7.8),
        "HYDROGEN": (0.12, 132),
        "AMMONIA": (0.0186, 121),
        "METHANOL": (0.0199, 31.3),
    }
    assert rows(table["fossil_fuels"]) == spread(annex_2)
    assert table["warming_potentials"] == {"ch4": 25, "n2o": 298}
    cuts = numbers("2025 2 2030 6 2035 14.5 2040 31 2045 62 2050 80")
    assert (table["reference_g_per_mj"], table["reduction_pct_from_year"]) == (91.16, cuts)
    assert table["wind_reward_from_power_ratio"] == numbers("0.05 0.99 0.1 0.97 0.15 0.95")
    eu = numbers("E_DIESEL 73.2 E_METHANOL 68.9 E_LNG 56.2 E_HYDROGEN 0 E_AMMONIA 0")
    assert table["rfnbo_eu_g_per_mj"] == eu


def test_the_trading_schemes():
    shares = numbers("between 1 in_port 1 unassigned 1 departing .5 arriving .5 outside 0")
    assert TABLES["ets"]["share_in_scope"] == shares
    assert TABLES["ets"]["phase_in"] == {"2024": 0.4, "2025": 0.7}
    assert TABLES["uk_ets"]["share_in_scope"] == numbers("domestic 1 in_port 1 irish_sea .5")


def test_cii():
    table = TABLES["cii"]
    found = [
        [kind, e["from_capacity"], e["fixed_capacity"] or 0, e["a"], e["c"]]
        + [e["highest_share_of_required"][rating] for rating in "ABCD"]
        for kind, lines in table["reference_lines"].items()
        for e in lines
    ]
    printed = map(str.split, CII_LINES.strip().splitlines())
    assert found == [[kind, *map(float, rest)] for kind, *rest in printed]
    assert {year: its["pct"] for year, its in table["reductions"].items()} == numbers(
        "2023 5 2024 7 2025 9 2026 11 2027 13.625 2028 16.25 2029 18.875 2030 21.5"
    )
    by_gt = codes("vehicle_carrier ro_ro ro_pax ro_pax_high_speed cruise")
    assert sorted(table["types_by_gross_tonnage"]) == by_gt
    assert table["corrections"]["sfc_g_per_kwh_by_strokes"] == {"2": 175, "4": 200}


def test_ice_classes():
    assert rows(TABLES["ice_class"]["fi"]) == {
        "IC": (1.0041, 58.5),
        "IB": (1.0067, 62.7),
        "IA": (1.0099, 95.1),
        "IA Super": (1.0151, 228.7),
    }


def test_countries_and_ports():
    table = TABLES["geography"]
    assert table["eu_states"] == codes(
        "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
    )
    assert table["eea_efta_states"] == codes("IS NO LI")
    assert table["state_of_territory"] == spread({"AX": "FI", "GP MQ GF RE YT MF": "FR"})
    assert table["cyprus_ports_outside"] == codes("CYFMG CYKYR CYKAR CYAKT CYDHK")
    assert table["outermost_regions"] == {
        "french_territories": codes("GP MQ GF RE YT MF"),
        "canary_islands": codes(
            "ESLPA ESSCT ESACE ESFUE ESPRO ESSPC ESSSG ESLCR ESHIE ESLES ESGND ESAGA ESARI ESSAT "
            "ESCUT ESGTL ESQFU ESQLY ESRGA ESBBJ ESBVN ESCDI ESCHR ESCJE ESGCR ESGRC ESLGC ESLRT "
            "ESLSI ESMED ESOZL ESPAF ESPGU ESPLI ESPPS ESPRE ESPSJ ESPUC ESRUZ ESSBT ESSGT ESSUR "
            "ESTAZ ESTJF ESTJI ESTJQ ESVGR ESZMF"
        ),
        "madeira": codes("PTFNC PTCNL PTPXO PTCML PTMCH PTMDM PTPCZ PTPMZ PTZFM"),
        "azores": codes(
            "PTPDL PTPRV PTHOR PTADH PTCDP PTCAL PTCPL PTLAJ PTLDP PTMAD PTNRD PTPRG PTPVC PTRPX "
            "PTSCF PTSCG PTSMI PTSMT PTTER PTTPO PTVDP PTVEL PTVFC PTVNC"
        ),
    }
    assert TABLES["ports_of_call"]["transhipment_ports_from"] == spread(
        {"EGPSE MAPTM": "2024-01-01", "EGAKI EGDAM": "2026-12-10"}
    )


def test_the_open_life_cycle_set():
    table = TABLES["life_cycle"]["factor_sets"]["open"]
    dtu = numbers("HFO 8.15 LFO 8.15 MDO 7.73 MGO 7.73 LNG 6.6")
    assert {fuel: its["g_per_mj"] for fuel, its in table["production_co2"].items()} == dtu
    greet = {
        "HFO LFO": (0.0129, 0.00388, 0.00162, 0.00039),
        "MDO MGO LPG_PROPANE LPG_BUTANE": (0.0181, 0.00494, 0.00129, 0.000164),
        "LNG METHANOL": (0.0435, 0.0125, 0.0007, None),
        "FAME": (0.0205, 0.00958, 0.00158, 0.000316),
        "HVO": (0.02269, 0.00993, 0.00168, 0.000326),
    }
    found = {fuel: its["g_per_mj"] for fuel, its in table["production_pollutants"].items()}
    assert rows(found) == spread(greet)


def test_the_units_of_cargo():
    table = TABLES["transport_work"]
    assert table["m3_per_teu"] == 38.3
    assert table["mrv_units_other_than_tonnes"] == spread(
        {
            "passenger cruise": ["passengers"],
            "lng_carrier container_ro_ro": ["cubic_metres"],
            "general_cargo": ["deadweight_carried"],
            "ro_pax": ["passengers", "tonnes"],
        }
    )
    second = {"general_cargo": "tonnes", "vehicle_carrier": "deadweight_carried"}
    assert table["second_mrv_unit"] == second

import csv
import json
import shutil

from pytest import approx

from tests.support.command import ask, succeed
from tests.support.scenario import at, engine, event, every, nav

TABLES = """
[[consumers]]
id = "dg2"
kind = "auxiliary_engine"
fuel = "HVO"
[fuels.VLSFO]
base = "LFO"
"""
BDN = '=HYPERLINK("a.b",1)'
MESSAGES = [
    event(0, "departure", port="NLRTM", cargo_t=5000),
    event(0, "sounding", fuel="HFO", rob_t=300),
    event(5.004, "anchor_down"),
    event(8, "anchor_up"),
    event(12, "arrival", port="GBFAL", purpose="bunkering"),
    event(13, "bunker", bdn=BDN, fuel="VLSFO", mass_t=120.5, density_kg_per_m3=940),
    event(14, "departure", port="GBFAL"),
    event(15, "fuel_change", consumer="me", fuel="VLSFO"),
    event(30, "anchor_down"),
    event(31, "anchor_up"),
    event(31, "arrival", port="ESBIO"),
    event(40, "departure", port="ESBIO", cargo_t=0),
    event(50, "arrival", port="PTLIS"),
    event(52, "consumption", start=at(0), consumer="dg2", fuel="HVO", mass_t=2.6),
    *(engine(h, fuel_counter_kg=1000 + 400 * h + h * h) for h in every(10, 0, 52)),
    *(nav(h, sog_kn=10 + h % 1, lat=50 - h / 6, lon=-1.5) for h in every(10, 0, 52)),
]


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def recorded(folder, tmp_path):
    with (folder / "ship.toml").open("a") as file:
        file.write(TABLES)
    lines = (json.dumps({"topic": topic, "payload": payload}) for topic, payload in MESSAGES)
    (path := tmp_path / "recording.jsonl").write_text("\n".join(lines))
    assert "0 rejected" in succeed(folder, "import", path).out


def totals(folder):
    return [
        (
            (leg["kind"], leg["from_port"], leg["to_port"], leg["cargo_t"]),
            approx({fuel: mass for fuel, mass in leg["fuel_t"].items() if mass}),
            approx((leg["co2_t"], leg["distance_nm"])),
            approx(leg["hours_at_sea"], abs=0.04),
        )
        for leg in ask(folder, "voyages")
    ]


def test_export_then_import_keeps_every_voyages_totals(folder, tmp_path):
    recorded(folder, tmp_path)
    succeed(folder, "export", "ovd", "--out", out := tmp_path / "ovd")
    (other := tmp_path / "other").mkdir()
    shutil.copy(folder / "ship.toml", other)
    assert succeed(other, "import", *out.iterdir()).out.count(" 0 rejected") == 2
    expected = totals(folder)
    assert len(expected) == 4
    assert [(a, b.expected, c.expected, d.expected) for a, b, c, d in totals(other)] == expected
    succeed(other, "export", "ovd", "--out", again := tmp_path / "again")
    assert rows(again / "bunker_report.csv") == rows(out / "bunker_report.csv")


def test_the_files_follow_dnvs_rules(folder, tmp_path):
    recorded(folder, tmp_path)
    succeed(folder, "export", "ovd", "--out", tmp_path, "--period", "2025-03-01")
    abstract = rows(tmp_path / "log_abstract.csv")
    assert [(each["Time_UTC"], each["Event"]) for each in abstract] == [
        ("00:00", "Departure"),
        ("05:00", "Begin Anchoring/Drifting"),
        ("08:00", "End Anchoring/Drifting"),
        ("12:00", "Arrival"),
        ("14:00", "Departure"),
        ("23:59", "Daily report"),
    ]
    first, _, anchored, arrival, *_ = abstract
    assert (first["HFO_ROB"], first["Cargo_Mt"], first["Voyage_To"]) == ("300", "5000", "GBFAL")
    assert (anchored["Time_Elapsed_Anchoring"], anchored["Distance"]) == ("3", "0")
    assert (arrival["Voyage_From"], arrival["Purposes_Of_Call"]) == ("NLRTM", "TakingBunkers")
    assert [arrival[f"Longitude_{each}"] for each in ("Degree", "Minutes", "East_West")] == [
        "1",
        "30",
        "West",
    ]
    main = ("ME_Consumption_HFO", "ME_Consumption_LFO")
    assert sum(float(each[name] or 0) for each in abstract for name in main) == approx(10.176)
    (delivery,) = rows(tmp_path / "bunker_report.csv")
    assert delivery["BDN_Number"] == "'" + BDN
    assert (delivery["Fuel_Type"], delivery["Mass"], delivery["Density_At_15dg"]) == (
        "LFO",
        "120.5",
        "0.94",
    )

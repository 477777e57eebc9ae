"""What release 0.1.0 stored opens, whole, and its packs verify."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from pytest import approx

from agent.ledger import settling
from agent.verification.evidence import checking, figures
from agent.verification.evidence._method_changes import METHOD_CHANGES, MethodChange
from tests.agent.verification.test_evidence import members_of, with_new_manifest, zipped
from tests.support.command import ask, succeed
from tests.support.released import released_tree
from tests.support.short_trade import refusal
from tests.support.tools import PROJECT

HFO_T = 6 * 24 * (0.5 + 0.05)
MGO_T = 284 * 0.02  # measured; the four hours of the gap are estimated
CO2_T = HFO_T * 3.114 + 288 * 0.02 * 3.206


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Not to be changed."""
    tree = released_tree("0.1.0", tmp_path_factory.mktemp("release"))
    (tree / "wakeledger-0.1.0.dist-info").mkdir()
    (tree / "wakeledger-0.1.0.dist-info/METADATA").write_text("Name: wakeledger\nVersion: 0.1.0\n")
    home = tmp_path_factory.mktemp("stored")
    (home / "office").mkdir()
    done = subprocess.run(
        [sys.executable, "-P", PROJECT / "tests/support/written_by_0_1_0.py", home],
        env=os.environ | {"PYTHONPATH": str(tree)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return home


def assert_whole(folder, stored):
    waiting = json.loads((stored / "outbox.json").read_text())
    head = json.loads(members_of(stored / "pack.zip")["manifest.json"])["chain_head"]
    verdict = ask(folder, "verify", "--head", head)
    assert (verdict["events"], verdict["report_files"]) == (19, 4)
    assert verdict["readings"] == 3 * 1153 - 23 - 15
    assert ask(folder, "status")["rejected"] == 1
    assert len(waiting) >= 2
    assert {e["id"] for e in waiting} <= {e["id"] for e in ask(folder, "outbox")}
    scores = ask(folder, "scores", "--period", "2025")
    assert scores["fuel_t"]["HFO"] == approx(HFO_T)
    assert MGO_T + 0.079 < scores["fuel_t"]["MGO"] < MGO_T + 0.12
    assert scores["transport_work"] == approx(240 * (4000 + 5 * 5000))
    assert scores["mrv"]["co2_t"] == approx(CO2_T, abs=0.13)
    assert scores["ets"]["allowances_t"] == approx(0.7 * CO2_T, abs=0.1)
    assert scores["cii"]["attained"] == approx(CO2_T * 1e6 / (8000 * 1440), abs=0.02)


def test_the_ledger_and_its_archive(stored, tmp_path):
    folder = shutil.copytree(stored / "ship", tmp_path / "ship")
    assert list((folder / "archive").iterdir())
    assert_whole(folder, stored)
    succeed(folder, "rebuild")
    assert ask(folder, "scores")["fuel_t"]["HFO"] == approx(HFO_T)


def test_the_ledger_verifies_when_slices_are_derived_otherwise(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(settling, "_METHOD", settling._METHOD + 1)
    assert_whole(shutil.copytree(stored / "ship", tmp_path / "ship"), stored)


def test_the_backup(stored, tmp_path):
    succeed(tmp_path, "restore", stored / "backup.db")
    assert_whole(tmp_path, stored)


def test_the_office_database(stored, tmp_path):
    (ship,) = ask(shutil.copytree(stored / "office", tmp_path / "office"), "shore", "ships")
    assert (ship["name"], ship["co2_t"]) == ("Test Trader", approx(CO2_T, abs=0.13))


def test_the_pack(stored, tmp_path):
    verdict = ask(tmp_path, "verify", stored / "pack.zip")
    assert verdict["software"] == "Wakeledger 0.1.0"
    assert verdict["co2_t"] == approx(CO2_T, abs=0.13)
    assert "factors.json: tables" in [each["figure"] for each in verdict["differences"]]


@pytest.mark.parametrize("kind", ["life-cycle", "operator", "compare"])
def test_a_metered_ships_pack_with_another_report(stored, tmp_path, kind):
    verdict = ask(tmp_path, "verify", stored / f"{kind}.zip")
    assert verdict["co2_t"] == approx(CO2_T, abs=0.13)
    moved = [each["figure"] for each in verdict["differences"] if each["kind"] == "method"]
    assert not [each for each in moved if each.endswith(".amount")]


def doctored(stored, tmp_path, name, old, new):
    members = members_of(stored / "pack.zip")
    assert old.encode() in members[name]
    members[name] = members[name].replace(old.encode(), new.encode(), 1)
    return zipped(tmp_path, with_new_manifest(members))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("scores.json", '"rating": "E"', '"rating": "C"'),
        ("scores.json", '"distance_nm": 1440', '"distance": 1540'),
        ("scores.json", '"applies": true', '"applies": false'),
        ("scores.json", '"surrender_by": "2026', '"surrender_by": "2027'),
        ("scores.json", '"target": 89.', '"target": 99.'),
        ("scores.json", '"co2_t": 265.', '"co2_t": 263.'),  # the legs are as they were
        ("scores.json", '"allowances_t": 185.', '"allowances_t": 183.'),
        ("voyages.json", '"HFO": 12.0', '"HFO": 112.0'),  # ten hours unmetered cannot give 100 t
        ("voyages.json", '"cargo_t": 4000', '"cargo_t": 5000'),
        ("factors.json", "3.114", "3.014"),
        ("factors.json", '"gwp_ch4": 28', '"gwp_ch4": 25'),
        ("report.json", '"value": 1440', '"value": 1540'),
        ("report.json", "Test Trader", "Best Trader"),
        ("report.html", '"value">1,440.0', '"value">240.0'),
        ("report.html", '"number">240', '"number">777'),
        ("report.html", "<h1>Test", "<h1>Best"),
    ],
)
def test_a_doctored_figure_fails_an_earlier_pack(stored, tmp_path, name, old, new):
    assert f"verified: {name}" in refusal(
        tmp_path, "verify", doctored(stored, tmp_path, name, old, new)
    )


@pytest.mark.parametrize("name", ["scores.json", "report.json", "report.html"])
def test_other_wording_passes_and_is_shown(stored, tmp_path, name):
    pack = doctored(stored, tmp_path, name, "EU MRV applies", "EU MRV is waived")
    assert "EU MRV is waived" in succeed(tmp_path, "verify", pack).out


def test_a_new_layout_and_new_keys_pass(stored, tmp_path, monkeypatch):
    write, voyages = figures.documents.write, figures.voyages_json

    def laid_out_anew(document, imprint, format):
        if format == "html":
            return b"<p>Another page</p>"
        report = json.loads(write(document, imprint, format))
        del report["tables"]["mrv_by_fuel"], report["tables"]["findings"]
        report["tables"]["mrv_by_scope"]["rows"].insert(0, {"scope": "New", "fuel_t": 1.5})
        return json.dumps(report).encode()

    monkeypatch.setattr(figures.documents, "write", laid_out_anew)
    monkeypatch.setattr(figures, "voyages_json", lambda a: [e | {"x": 1} for e in voyages(a)])
    listed = ask(tmp_path, "verify", stored / "pack.zip")["differences"]
    assert {"voyages.json: [*].x", "report.html"} <= {each["figure"] for each in listed}


def test_a_listed_change_covers_its_figures_in_earlier_packs_alone(stored, tmp_path, monkeypatch):
    scores, pack = figures.scores_json, stored / "pack.zip"
    monkeypatch.setattr(figures, "scores_json", lambda a: scores(a) | {"hours_at_sea": 150.0})
    change = MethodChange("0.2.0", "Pilotage counts as sea time", ("scores.json: hours_*",))

    def listing(row):
        monkeypatch.setattr(checking, "METHOD_CHANGES", [*METHOD_CHANGES, row])

    for row in (change._replace(figures=("*.co2_t",)), change._replace(bears_on=lambda _: False)):
        listing(row)
        assert "hours_at_sea is 144.0, but the records give 150" in refusal(
            tmp_path, "verify", pack
        )
    listing(change)
    listed = ask(tmp_path, "verify", pack)["differences"]
    (shown,) = (each for each in listed if each["reason"] == change.reason)
    assert (shown["stated"], shown["recomputed"], shown["release"]) == (144, 150, "0.2.0")
    assert "in the pack  144.0\n    recomputed   150.0" in succeed(tmp_path, "verify", pack).out

    members = members_of(pack)
    manifest = json.loads(members["manifest.json"]) | {"method": len(METHOD_CHANGES) + 1}
    current = zipped(tmp_path, with_new_manifest(members | {"manifest.json": json.dumps(manifest)}))
    assert "no listed change of method covers it" in refusal(tmp_path, "verify", current)


def test_without_its_archive_the_ledger_keeps_its_stored_figures(stored, tmp_path):
    folder = shutil.copytree(stored / "ship", tmp_path / "ship")
    away = shutil.move(folder / "archive", tmp_path / "away")
    assert ask(folder, "scores")["fuel_t"] == approx({"HFO": HFO_T, "MGO": 288 * 0.02})
    assert "archive_missing" in [each["rule"] for each in ask(folder, "findings")]
    shutil.move(away, folder / "archive")
    assert ask(folder, "scores")["fuel_t"]["MGO"] == approx(MGO_T + 0.08 * 1.03)
    assert "archive_missing" not in [each["rule"] for each in ask(folder, "findings")]
    assert_whole(folder, stored)


def test_a_revision_says_when_the_method_is_the_reason(stored, tmp_path):
    folder = shutil.copytree(stored / "ship", tmp_path / "ship")

    def newly_issued():
        before = set(folder.glob("reports/*"))
        succeed(folder, "issue", "--no-send")
        return [each.read_text() for each in set(folder.glob("reports/*")) - before]

    reports = newly_issued()
    assert reports
    assert all("a change of method" in each for each in reports)
    entry = ("--consumer", "me", "--fuel", "MGO", "--mass-t", "3")
    times = ("--start", "2025-03-02T00:00Z", "--time", "2025-03-02T10:00Z")
    succeed(folder, "record", "consumption", *entry, *times)
    reports = newly_issued()
    assert reports
    assert not any("a change of method" in each for each in reports)

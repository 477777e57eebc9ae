"""Reading by the year, and summing the fuel of earlier legs, give the figures of reading it all."""

import io
import json
from contextlib import closing

import pytest

from agent.ledger import accounts as reading
from agent.reports import _by_year
from agent.reports.inputs import _scored_accounts
from agent.system._long_lists import Spool, dump_json
from schemas.times import ALL_TIME, HOUR_MS, Period, parse_time
from scores.summary import _listed, scores_json, voyages_json
from tests.support.command import ask, succeed
from tests.support.scenario import GENERATOR, MAIN_ENGINE, START_MS, Scenario, at, event

FIRST_H = (parse_time("2024-12-22T00:00Z") - START_MS) / HOUR_MS
PORTS = ("NLRTM", "GBFXT", "USNYC", "DEHAM", "XXABC")
PROOF = {"certified": True, "e_g_per_mj": 15}
FAME = '[[consumers]]\nid = "boiler"\nkind = "boiler"\nfuel = "FAME"\n'


def burnt(start_h, end_h, consumer, fuel, mass_t, **more):
    fields = {"start": at(start_h), "consumer": consumer, "fuel": fuel, "mass_t": mass_t}
    return event(end_h, "consumption", **fields, **more)


def voyages(cargo):
    """One a day, with a voyage over New Year."""
    for number in range(24):
        sails, arrives, next_h = (FIRST_H + 24 * number + each for each in (20, 30, 44))
        yield event(sails, "departure", port=PORTS[number % 5], **cargo(number))
        yield event(arrives, "arrival", port=PORTS[(number + 1) % 5])
        yield event(arrives, "distance", start=at(sails), distance_nm=90 + number)
        yield burnt(sails, arrives, "me", "HFO", 4 + number / 10)
        yield burnt(sails, next_h, "dg", "MGO", 0.9)
        yield burnt(sails, next_h, "boiler", "FAME", 0.5, **({"bdn": "F4"} if number == 14 else {}))
        yield event(arrives + 9, "shore_power", start=at(arrives), energy_kwh=4000)
        if number % 4 == 0:
            note = {"fuel": "HFO", "bdn": f"H{number}", "sulphur_pct": 0.1 + number / 60}
            yield event(arrives + 5, "bunker", mass_t=26, **note)
            note = {"fuel": "FAME", "bdn": f"F{number}", **(PROOF if number % 8 else {})}
            yield event(arrives + 6, "bunker", mass_t=3.3, **note)
        if number in (6, 13):
            named = {"bdn": "H0"} if number == 6 else {}
            yield event(next_h, "fuel_change", consumer="me", fuel="HFO", **named)


def freight(number):
    return {"cargo_t": 3000 * (number % 3)} if number != 7 else {}


def late_passengers(number):
    return {"cargo_t": 900, "passengers": 200 * (number > 22)}


SHIPS = {
    "trader": ("general_cargo", "", freight),
    "sold ro-ro": ("ro_pax", "[company]\nhanded_over = 2025-01-06\n", freight),
    "ro-pax": ("ro_pax", "[scores]\nrolling_days = 3\n", late_passengers),
}


@pytest.fixture(scope="module", params=SHIPS)
def ledger(request, tmp_path_factory):
    kind, tables, cargo = SHIPS[request.param]
    folder = tmp_path_factory.mktemp("years")
    with closing(Scenario(folder, MAIN_ENGINE + GENERATOR + FAME + tables)) as ship:
        path = folder / "ship.toml"
        path.write_text(path.read_text().replace("general_cargo", kind))
        ship.restart()
        assert ship.send(voyages(cargo)).set_aside() == []
        yield ship.ledger


def near(value):
    if isinstance(value, dict):
        return {key: near(each) for key, each in value.items()}
    if isinstance(value, list):
        return [near(each) for each in value]
    return pytest.approx(value, rel=1e-11, abs=1e-9) if isinstance(value, float) else value


def test_several_years_read_one_by_one_give_the_same_figures(ledger, monkeypatch):
    period = Period.parse("2024-12-24..2025-01-12") if ledger.ship.company.handed_over else ALL_TIME
    whole = _scored_accounts(ledger, period)
    scores, legs = scores_json(whole), voyages_json(whole)
    monkeypatch.setattr(_by_year, "_MOST_VOYAGES_AT_ONCE", 2)
    monkeypatch.setattr(reading, "_MOST_VOYAGES_FOR_TANKS", 1)
    found = _by_year.scored(ledger, period)
    assert len(found.accounts.legs) < 5 < len(scores["rolling_eeoi"])
    assert scores["mrv"]["in_doubt"]
    assert _listed(found.json()) == near(scores)
    assert found.scores.rolling_eeoi[-1].voyages == scores["rolling_eeoi"][-1]["voyages"]
    assert list(_by_year.legs_json(ledger, period)) == near(legs)


def test_summed_earlier_fuel_leaves_the_same_in_the_tanks(ledger, monkeypatch):
    period = Period.parse("2025-01-12..2025-01-15")
    whole = _scored_accounts(ledger, period)
    monkeypatch.setattr(reading, "_MOST_VOYAGES_FOR_TANKS", 1)
    summed = _scored_accounts(ledger, period)
    assert summed.burnt_before
    assert not whole.burnt_before
    assert len(summed.whole_legs) < len(whole.whole_legs)
    assert scores_json(summed) == near(scores_json(whole))
    assert voyages_json(summed) == near(voyages_json(whole))


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("count", [0, 1, 1001])
def test_a_spooled_list_is_written_as_json_would_write_it(indent, count):
    items = [{"n": number, "text": "a\nb ]", "inner": [1.5, None]} for number in range(count)]
    for wrapped in (lambda each: each, lambda each: {"a": {"b": []}, "long": each, "z": None}):
        spool, file = Spool(), io.StringIO()
        spool.extend(items)
        dump_json(wrapped(spool.read()), file, indent)
        assert file.getvalue() == json.dumps(wrapped(items), indent=indent)


@pytest.mark.parametrize("ledger", ["trader"], indirect=True)
def test_a_pack_holds_the_days_whose_fuel_is_summed(ledger, monkeypatch, tmp_path):
    period = "2025-01-12..2025-01-15"
    co2_t = ask(ledger.folder, "scores", "--period", period)["co2_t"]
    monkeypatch.setattr(reading, "_MOST_VOYAGES_FOR_TANKS", 1)
    succeed(ledger.folder, "export", "evidence", "--period", period, "--out", tmp_path / "p.zip")
    assert ask(tmp_path, "verify", tmp_path / "p.zip")["co2_t"] == pytest.approx(co2_t)


def test_a_long_list_escapes_accents_and_refuses_what_is_no_number():
    dump_json(iter(["Orebić"]), file := io.StringIO(), 2)
    assert file.getvalue() == '[\n  "Orebi\\u0107"\n]'
    with pytest.raises(ValueError, match="Out of range"):
        dump_json(iter([float("nan")]), io.StringIO(), 2)

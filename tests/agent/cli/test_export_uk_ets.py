"""`export uk-ets`, held against the government's own schemas."""

from functools import cache
from typing import get_args
from xml.etree import ElementTree

import pytest
import xmlschema
from pytest import approx

from agent.office.database import Office
from reporting._uk_upload import _SHIP_TYPES
from schemas.ship.consumers import ConsumerKind
from schemas.ship.fuels import BUILT_IN_FUELS
from schemas.ship.particulars import ShipType
from tests.support.command import succeed, wakeledger
from tests.support.scenario import GENERATOR, IMO, MAIN_ENGINE, Scenario, at, event
from tests.support.shore import hand_over
from tests.support.tools import outside_data

JULY_H = (365 + 122) * 24  # from the start of a scenario to 1 July 2026
SCHEMAS = {
    "emissions": "emissions-aggregated-data-v1.1.xsd",
    "report-ships": "aer-ship-details-and-emissions-v1.4.xsd",
    "plan-ships": "ship-details-and-emissions-v1.5.xsd",
}
PLAN = """
[mrv]
entered_method = "B"
uncertainty_pct = { B = 2.5 }
[uk_ets]
flag = "gb"
responsible = "ism_company"
bunker_density = "supplier"
tank_density = "on_board"
[[uk_ets.equipment]]
name = "Tank gauges <port & starboard>"
"""


@cache
def schema(kind):
    """Version 1.1 spells one name with a Greek omicron, where the service reads a Latin o."""
    text = outside_data(f"uk-ets/{SCHEMAS[kind]}").read_text(encoding="utf-8-sig")
    return xmlschema.XMLSchema(text.replace("\u03bf", "o"))


def exported(folder, *options):
    """The valid files by kind, and the warnings."""
    out = folder / "upload"
    result = succeed(folder, "export", "uk-ets", "--period", 2026, "--out", out, *options)
    roots = {}
    for path in out.glob("*.xml"):
        kind = path.stem.removeprefix("uk-ets-2026-")
        schema(kind).validate(str(path))
        roots[kind] = ElementTree.parse(path).getroot()
    return roots, result.err


def burn(start_h, end_h, mass_t, fuel="HFO", consumer="me"):
    fields = {"consumer": consumer, "fuel": fuel, "mass_t": mass_t, "start": at(JULY_H + start_h)}
    return event(JULY_H + end_h, "consumption", **fields)


def coasting():
    """6 t before the scheme, 10 t along the coast, 2 t in port, 4 t to Belfast and 9 t abroad."""
    ports = ("GBSOU", "GBLIV", "GBBEL", "NLRTM")
    times = ((-10, 20), (30, 40), (40, 60))
    calls = [
        event(JULY_H + hours, kind, port=port)
        for number, (left_h, came_h) in enumerate(times)
        for hours, kind, port in (
            (left_h, "departure", ports[number]),
            (came_h, "arrival", ports[number + 1]),
        )
    ]
    fuel = burn(-10, 0, 6), burn(0, 20, 10), burn(20, 30, 0), burn(30, 40, 4), burn(40, 60, 9)
    return [*calls, *fuel, burn(20, 30, 2, "MGO", "dg")]


def texts(root, path):
    return [each.text for each in root.iterfind(path)]


def test_a_ships_files_are_valid_and_hold_her_emissions_before_any_deduction(tmp_path):
    Scenario(tmp_path, MAIN_ENGINE + GENERATOR + PLAN).send(coasting()).close()
    roots, warnings = exported(tmp_path)
    assert roots.keys() == SCHEMAS.keys()
    year = roots["emissions"].find(f"shipEmissions[@shipImoNumber='{IMO}']/annualEmission")
    fuels = zip(texts(year, "*/fuelTypeCode"), texts(year, "*/amount"), strict=True)
    assert dict(fuels) == {"HFO": "14", "MGO": "2"}
    for group, fuel_t, co2 in (
        ("etsEmissionsWithinUkPort", 2, 3.206),
        ("etsEmissionsBetweenUkPort", 10, 3.114),
        ("etsEmissionsBetweenUkAndNiPort", 4, 3.114),
    ):
        gases = [float(each) for each in texts(year, f"{group}/*")]
        assert gases == approx([fuel_t * co2, fuel_t * 0.00005 * 28, fuel_t * 0.00018 * 265])
    report, plan = roots["report-ships"], roots["plan-ships"]
    assert texts(report, "*/flag") + texts(report, "*/allYear") == ["GB", "true"]
    assert texts(report, ".//monitoringMethodEntry/*") == ["BUNKER_TANK", "SHIP_SPECIFIC", "2.5"]
    assert texts(plan, ".//appliedToCode") == texts(plan, ".//emissionSourceEntry/name")
    assert "only part of the year" in warnings
    assert not any(words in warnings for words in ("lacks", "estimate", "no arrival"))


@pytest.mark.parametrize("next_port", ["GBIMM", "NLRTM"])
def test_estimated_fuel_and_a_voyage_under_way_are_named(tmp_path, next_port):
    calls = [
        event(JULY_H, "departure", port="GBSOU"),
        event(JULY_H + 48, "arrival", port="GBLIV"),
        event(JULY_H + 96, "departure", port="GBLIV"),
        event(JULY_H + 144, "arrival", port="GBSOU"),
        event(JULY_H + 192, "departure", port="GBSOU", next_port=next_port),
    ]
    fuel = burn(0, 48, 60), burn(48, 96, 4), burn(96, 144, 60), burn(192, 216, 20)
    Scenario(tmp_path, MAIN_ENGINE + PLAN).send([*calls, *fuel]).close()
    roots, warnings = exported(tmp_path)
    entered_t = 144 if next_port == "GBIMM" else 124
    estimated_t = float(*texts(roots["emissions"], ".//amount")) - entered_t
    assert f"{estimated_t:.3f} t of the fuel in the files is a cautious estimate" in warnings
    assert "The voyage from GBSOU has no arrival yet" in warnings


def test_what_the_ship_file_lacks_is_named_and_no_invalid_file_is_written(tmp_path):
    Scenario(tmp_path, MAIN_ENGINE + GENERATOR).send(coasting()).close()
    roots, warnings = exported(tmp_path)
    assert list(roots) == ["emissions"]
    lacking = "flag", "responsible", "bunker_density", "uk_ets.equipment", "entered_method"
    assert all(key in warnings for key in lacking)


def test_every_fuel_and_kind_of_consumer_has_its_code(tmp_path):
    kinds = get_args(ConsumerKind)
    consumers = [f'[[consumers]]\nid = "{kind}"\nkind = "{kind}"\nfuel = "MGO"\n' for kind in kinds]
    gas = '[[consumers]]\nid = "me"\nkind = "main_engine"\nfuel = "LNG"\ngas_engine = "otto_slow"\n'
    blend = '[fuels.B30]\nbase = "LFO"\nblend_fuel = "FAME"\nblend_pct = 30\n'
    company = "[company]\ntook_over = 2026-07-02\n"
    tables = 'ice_class = "IA Super"\n' + "".join([*consumers, gas, blend, company, PLAN])
    fuels = [*BUILT_IN_FUELS, "B30"]
    burnt = [burn(30 + place, 31 + place, 0.1, fuel) for place, fuel in enumerate(fuels)]
    Scenario(tmp_path, tables).send([event(JULY_H, "arrival", port="GBSOU"), *burnt]).close()
    roots, _ = exported(tmp_path)
    codes, amounts = (texts(roots["emissions"], f".//{tag}") for tag in ("fuelTypeCode", "amount"))
    assert len(set(codes)) == len(BUILT_IN_FUELS)
    assert [amounts[codes.index(code)] for code in ("LFO", "BIO_DIESEL")] == ["0.17", "0.13"]
    report = roots["report-ships"]
    assert set(texts(report, ".//slipPercentage")) == {"0.017"}
    assert texts(report, "*/partialPeriodFromDate") == ["2026-07-02"]


def test_the_office_writes_one_set_of_files_for_a_fleet_of_every_type(tmp_path):

    assert _SHIP_TYPES.keys() == set(get_args(ShipType))
    assert set(_SHIP_TYPES.values()) == set(schema("plan-ships").types["shipTypeEnum"].enumeration)
    with Office(tmp_path / "office") as office:
        for imo, plan in ((IMO, PLAN), ("9000015", "")):
            ship = Scenario(tmp_path / imo, MAIN_ENGINE + GENERATOR + plan)
            file = ship.folder / "ship.toml"
            file.write_text(file.read_text().replace(IMO, imo))
            ship.close()
            for made in [each for each in ship.folder.iterdir() if each.is_file() and each != file]:
                made.unlink()
            ship.restart()
            ship.send([(topic.replace(IMO, imo), payload) for topic, payload in coasting()])
            hand_over(ship.ledger, office)
            ship.close()
    roots, warnings = exported(tmp_path / "office")
    assert [each.get("shipImoNumber") for each in roots["emissions"]] == [IMO, "9000015"]
    assert texts(roots["report-ships"], "*/shipImoNumber") == [IMO]
    assert "(IMO 9000015): left out of uk-ets-2026-report-ships.xml" in warnings
    aboard, _ = exported(tmp_path / IMO)
    assert ElementTree.tostring(aboard["plan-ships"]) == ElementTree.tostring(roots["plan-ships"])
    assert texts(aboard["emissions"], ".//*")[1:] == texts(roots["emissions"][0], ".//*")


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ("2025", "covers ships from 1 July 2026"),
        ("2026-Q3", "a whole year"),
        ("2027", "no records"),
    ],
)
def test_with_nothing_to_upload_it_says_why(tmp_path, period, words):
    Scenario(tmp_path).close()
    result = wakeledger(tmp_path, "export", "uk-ets", "--period", period, "--out", tmp_path / "up")
    assert result.code
    assert words in result.err
    assert not (tmp_path / "up").exists()

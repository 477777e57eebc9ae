"""Noon reports give the same voyages in whichever way the operator keeps them."""

import random
import tomllib
from datetime import UTC, datetime, time, timedelta

import pytest
from openpyxl import Workbook
from pytest import approx

from tests.support.command import succeed

MAP = """
[imports]
timezone = "UTC"
[imports.noon]
date = "Date"
distance_nm = "Miles"
cargo_t = "Cargo"
consumption = [{ column = "HFO", consumer = "me", fuel = "HFO" }]
"""
ENDS = 'from_port = "From"\nto_port = "To"\n'
BY_OPERATION = MAP + 'operation = "What"\nport = "Place"\n'
STEAMING = 'steaming_hours = "Steaming"\n'
PORTS = {"NLRTM": "Rotterdam", "DEHAM": "Hamburg", "BEANR": "Antwerp", "PTLIS": "Lisbon"}
NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)


def summary(ship, *keys):
    keys = keys or ("cargo_t", "distance_nm", "hours_at_sea")
    return [(v["from_port"], v["to_port"], *(approx(v[k]) for k in keys)) for v in ship.voyages()]


def trading(dice):
    """Days as (state, last port, next port, cargo, whether it ends the state), and the voyages."""
    here = dice.choice([*PORTS])
    days, voyages = [("port", None, here, None, True)], []
    for _ in range(4):
        there = dice.choice([each for each in PORTS if each != here])
        cargo, sea, anchor = dice.choice([0, 3000, 5000]), dice.randint(1, 4), dice.randint(0, 2)
        states = ["sea"] * sea + ["anchor"] * anchor
        days += [(e, here, there, cargo, n == len(states)) for n, e in enumerate(states, 1)]
        stay = dice.randint(1, 2)
        days += [("port", here, there, None, n == stay) for n in range(1, stay + 1)]
        voyages.append((here, there, cargo, 280 * sea, 24 * sea))
        here = there
    return days, voyages


def by_operation(state, last, following, is_last):
    return {
        "What": {"sea": "", "anchor": "At anchor", "port": "Loading"}[state],
        "Place": following,
    }


def by_state(state, last, following, is_last):
    what = {"sea": "Noon at Sea", "anchor": "Noon at anchor", "port": "In Port"}[state]
    start = following if state == "port" else last
    return {"What": what, "From": PORTS[start], "To": PORTS[following]}


def by_event(state, last, following, is_last):
    what = ("Departure" if state == "port" else "Arrival") if is_last else "Noon"
    return {"What": what, "Place": following, "Steaming": 24 * (state == "sea")}


LAYOUTS = {
    by_operation: BY_OPERATION,
    by_state: MAP + ENDS + 'event = "What"\n',
    by_event: MAP + STEAMING + 'event = "What"\nport = "Place"\n',
}


@pytest.mark.parametrize("is_daily", [False, True], ids=["one file", "a file a day"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_voyages_that_were_sailed(office, layout, is_daily):
    for seed in range(1 if is_daily else 4):
        dice = random.Random(seed)
        days, voyages = trading(dice)
        rows = [
            {"Date": NOON + timedelta(days=day), "Miles": 280 * (state == "sea")}
            | {"Cargo": "" if cargo is None else cargo, "HFO": 12 if state == "sea" else 1}
            | layout(state, last, following, is_last)
            for day, (state, last, following, cargo, is_last) in enumerate(days)
        ]
        head, *lines = [",".join(map(str, each)) for each in (rows[0], *map(dict.values, rows))]
        ship = office(LAYOUTS[layout])
        for part in [[line] for line in lines] if is_daily else [dice.sample(lines, len(lines))]:
            ship.take([head, *part])
        assert summary(ship)[:4] == voyages
        assert ship.fuel_t() == approx(sum(each["HFO"] for each in rows))
        before = ship.legs()
        assert "0 readings, 0 events" in ship.take([head, *lines]) or is_daily
        assert summary(ship)[:4] == voyages
        assert is_daily or ship.legs() == before


def test_from_and_to_alone_give_calls_and_days_at_anchor(office):
    ship = office(MAP + ENDS)
    ship.take(
        [
            "Date,From,To,Miles,Cargo,HFO",
            "2025-03-01,NLRTM,PTLIS,0,,1",
            "2025-03-02,NLRTM,PTLIS,280,5000,12",
            "2025-03-03,NLRTM,PTLIS,0,5000,1",
            "2025-03-04,NLRTM,PTLIS,280,5000,12",
            "2025-03-05,NLRTM,PTLIS,0,5000,1",
            "2025-03-06,PTLIS,DEHAM,280,0,12",
            "2025-03-07,DEHAM,BEANR,280,3000,12",
        ]
    )
    assert summary(ship) == [
        ("NLRTM", "PTLIS", 5000, 560, 48),
        ("PTLIS", "DEHAM", 0, 280, 24),
        ("DEHAM", "BEANR", 3000, 280, 24),
    ]


def test_from_and_to_that_turn_over_at_the_arrival_or_after_the_departure(office):
    for arrival, departure in (("PTLIS,DEHAM", "PTLIS,DEHAM"), ("NLRTM,PTLIS", "NLRTM,PTLIS")):
        ship = office(MAP + ENDS + 'event = "What"\n')
        ship.take(
            [
                "Date,What,From,To,Miles,Cargo,HFO",
                "2025-03-01 12:00,DEPARTUREREPORT,NLRTM,PTLIS,0,,0",
                "2025-03-02 12:00,NOONREPORT,NLRTM,PTLIS,280,5000,12",
                f"2025-03-03 12:00,ARRIVALREPORT,{arrival},280,,12",
                f"2025-03-04 12:00,DEPARTUREREPORT,{departure},0,0,1",
                "2025-03-05 12:00,ARRIVALREPORT,PTLIS,DEHAM,280,,12",
            ]
        )
        assert summary(ship) == [("NLRTM", "PTLIS", 5000, 560, 48), ("PTLIS", "DEHAM", 0, 280, 24)]


@pytest.mark.parametrize(
    ("key", "first", "second"),
    [
        ("hours", 96, 20),
        ("steaming_hours", 96, 20),
        ("start", "2025-03-01 12:00", "2025-03-11 16:00"),
    ],
)
def test_a_row_for_each_voyage(office, key, first, second):
    ship = office(MAP + ENDS + f'{key} = "Since"\n')
    ship.take(
        [
            "Date,From,To,Since,Miles,HFO,Cargo",
            f"2025-03-05 12:00,Rotterdam,Lisbon,{first},1120,48,5000",
            f"2025-03-12 12:00,Lisbon,Algeciras,{second},280,10,0",
        ]
    )
    assert summary(ship) == [("NLRTM", "PTLIS", 5000, 1120, 96), ("PTLIS", "ESALG", 0, 280, 20)]
    assert ship.voyages()[0]["eeoi"] == approx(48 * 3.1144e6 / (5000 * 1120))


def test_steaming_hours_place_the_departure_the_anchoring_and_the_arrival(office):
    ship = office(BY_OPERATION + STEAMING)
    ship.take(
        [
            "Date,What,Place,Steaming,Miles,Cargo,HFO",
            "2025-03-01,Loading,NLRTM,0,0,5000,0",
            "2025-03-02,,PTLIS,10,120,5000,5",
            "2025-03-03,,PTLIS,23,276,5000,12",
            "2025-03-04,Anchored,PTLIS,4,48,5000,2",
            "2025-03-05,Drifting,PTLIS,0,6,5000,0",
            "2025-03-06,Discharging,PTLIS,3,30,5000,1",
            "2025-03-07,,ESALG,24,280,0,12",
            "2025-03-08,Loading,ESALG,24,0,0,1",
        ]
    )
    first, second = summary(ship)
    assert first == ("NLRTM", "PTLIS", 5000, 480, 10 + 24 + 4 + 24 + 3)
    assert second == ("PTLIS", "ESALG", 0, 280, 24)
    assert ship.voyages()[0]["start"] == "2025-03-02T02:00:00Z"


def test_the_miles_of_a_day_in_port_belong_to_the_voyage(office):
    ship = office(BY_OPERATION)
    ship.take(
        [
            "Date,What,Place,Miles,Cargo,HFO",
            "2025-03-01,Loading,NLRTM,0,5000,0",
            "2025-03-02,Loading,NLRTM,60,5000,3",
            "2025-03-03,,PTLIS,240,5000,12",
            "2025-03-04,Discharging,PTLIS,40,5000,2",
        ]
    )
    assert summary(ship) == [("NLRTM", "PTLIS", 5000, 340, 60 / 12 + 24 + 40 / 10)]


def test_a_ship_that_sails_on_has_weighed_anchor(office):
    ship = office(MAP + 'event = "What"\nport = "Place"\n')
    ship.take(
        [
            "Date,What,Place,Miles,Cargo,HFO",
            "2025-03-01 12:00,Departure,NLRTM,0,5000,0",
            "2025-03-02 12:00,Anchored,,280,,12",
            "2025-03-03 12:00,Noon,,0,,1",
            "2025-03-04 12:00,Noon,,280,,12",
            "2025-03-04 12:00,Arrival,PTLIS,,,",
        ]
    )
    assert summary(ship, "distance_nm") == [("NLRTM", "PTLIS", 560)]
    assert ship.fuel_t() == approx(25)


@pytest.mark.parametrize("places", [("BEANR", "DEHAM"), ("", "")])
@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_a_sea_row_after_a_call_of_the_same_date_stays_after_it(office, places, step):
    rows = [
        "2025-03-01,Loading,NLRTM,0,5000,0",
        f"2025-03-02,,{places[0]},90,5000,4",
        "2025-03-02,Discharging,BEANR,0,0,0",
        f"2025-03-02,,{places[1]},70,0,3",
        f"2025-03-03,,{places[1]},280,0,12",
        "2025-03-04,Loading,DEHAM,0,0,0",
    ]
    ship = office(BY_OPERATION)
    ship.take(["Date,What,Place,Miles,Cargo,HFO", *rows[::step]])
    expected = [("NLRTM", "BEANR", 5000, 90), ("BEANR", "DEHAM", 0, 350)]
    assert summary(ship, "cargo_t", "distance_nm") == expected


def test_unknown_places_are_listed_once_and_ready_to_paste(office):
    rows = [f'2025-03-{day:02},Loading,"Jetty ""{day // 10}""",0,0,1' for day in range(1, 20)]
    ship = office(BY_OPERATION)
    said = ship.take(["Date,What,Place,Miles,Cargo,HFO", *rows])
    pasted = said[said.index("# Add these") : said.index("From 2025")]
    assert tomllib.loads(pasted)["imports"]["noon"]["ports"] == {'Jetty "0"': "", 'Jetty "1"': ""}
    assert "2 rejected" in said
    assert "set_aside" in ship.rules()
    with (ship.folder / "ship.toml").open("a") as file:
        file.write(pasted.replace('= ""', '= "NLRTM"'))
    ship.take(["Date,What,Place,Miles,Cargo,HFO", *rows])
    assert [leg["from_port"] for leg in ship.legs()] == ["NLRTM"]
    assert "set_aside" not in ship.rules()


@pytest.mark.parametrize(
    ("heading", "ours", "other"),
    [
        ("imo_number", ["9000003", "9000003"], ["9999993", "9999993"]),
        ("IMO No.", ["IMO 9000003", ""], ["IMO 9999993", ""]),
        ("Vessel", ["M/V TEST TRADER", "Test Trader"], ["Sister", "Sister"]),
    ],
)
def test_a_fleets_file_gives_only_this_ships_rows(office, heading, ours, other):
    def rows(names, tonnes):
        return [f"{name},2025-03-0{day},280,0,{tonnes}" for day, name in enumerate(names, 1)]

    head = f"{heading},Date,Miles,Cargo,HFO"
    ship = office(MAP)
    assert "another ship's" in ship.take([head, *rows(other, 30), *rows(ours, 12)])
    assert ship.fuel_t() == approx(24)
    refused = ship.attempt([head, *rows(other, 30), "Third IMO 9074729,2025-03-01,280,0,20"])
    assert (refused.code, "this ship is 'Test Trader'" in refused.err) == (1, True)


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "tonnes"),
    [
        ("HFO (kg)", 12_000, "t", 12),
        ("HFO", "12000 kg", "t", 12),
        ("HFO (MT/day)", 12, "t", 12),
        ("HFO (l)", 10_000, "m3", 9.8),
    ],
)
def test_a_stated_unit_is_converted(office, heading, cell, unit, tonnes):
    mapped = MAP.replace('fuel = "HFO"', f'fuel = "HFO", unit = "{unit}"')
    ship = office("[fuels.HFO]\ndensity_kg_per_m3 = 980\n" + mapped)
    ship.take([f"Date,Miles (km),Cargo,{heading}", f"2025-03-01,463,0,{cell}"])
    assert (ship.fuel_t(), ship.legs()[0]["distance_nm"]) == approx((tonnes, 250))


@pytest.mark.parametrize(
    ("heading", "cargo", "cause"),
    [("HFO (m3)", "0", 'unit = "m3"'), ("HFO (kg/h)", "0", "kg/h"), ("HFO", "5.500", "thousands")],
)
def test_what_is_not_certain_is_refused(office, heading, cargo, cause):
    refused = office(MAP).attempt([f"Date,Miles,Cargo,{heading}", f"2025-03-01,280.5,{cargo},12"])
    assert (refused.code, cause in refused.err) == (1, True)


def test_a_row_may_name_its_own_fuel(office):
    ship = office(MAP.replace('fuel = "HFO"', 'fuel = "HFO", fuel_column = "Grade"'))
    rows = ["2025-03-01,280,0,12,", "2025-03-02,280,0,11,mgo", "2025-03-03,280,0,10,Coal"]
    assert "Coal" in ship.take(["Date,Miles,Cargo,HFO,Grade", *rows])
    assert (ship.legs()[0]["fuel_basis_t"]["entered"], ship.fuel_t("MGO")) == approx((23, 11))


OVD = "Date_UTC,Time_UTC,Event,Time_Since_Previous_Report,Distance"


def test_an_ovd_heading_with_a_unit_is_converted_and_spare_columns_are_listed(office):
    ship = office()
    head = f"{OVD},ME_Consumption_HFO (kg),Wind_Force_Bft"
    said = ship.take([head, "2025-03-01,12:00,Noon,24,280,12000,4"])
    assert "columns that are not used: 'Wind_Force_Bft'" in said
    assert ship.fuel_t() == approx(12)


@pytest.mark.parametrize(
    "slip", ["AE_Consumtion_MGO", "AE_Consupmtion_MGO", "AE_Consumption_MG0", "A_Consumption_MGO"]
)
def test_a_misspelt_ovd_fuel_column_is_named_and_stays_a_finding(office, slip):
    ship = office()
    said = ship.take([f"{OVD},ME_Consumption_HFO,{slip}", "2025-03-01,12:00,Noon,24,280,12,1"])
    assert f"'{slip}' is no OVD column" in said
    assert "set_aside" in ship.rules()


@pytest.mark.parametrize(
    "hours",
    ["16:30", "16:30:00", "16h 30m", time(16, 30), timedelta(hours=16.5)],
    ids=["typed", "seconds", "letters", "time cell", "duration cell"],
)
def test_steaming_time_may_be_in_hours_and_minutes(office, hours):
    ship, book = office(MAP + ENDS + STEAMING + 'event = "Report"\n'), Workbook()
    whole_day = datetime.fromisoformat("1900-01-01")  # 24:00, in a cell formatted as a time
    for row in (
        ["Date", "Report", "From", "To", "Steaming", "Miles", "HFO", "Cargo"],
        ["2025-03-01 12:00", "Departure", "NLRTM", "DEHAM", None, 0, 0, "Ballast"],
        ["2025-03-02 12:00", "Noon", "NLRTM", "DEHAM", whole_day, 280, 9, None],
        ["2025-03-03 12:00", "Arrival", "NLRTM", "DEHAM", hours, 190, 6, None],
    ):
        book.active.append(row)
    book.save(ship.folder / "noon.xlsx")
    assert "0 rejected" in succeed(ship.folder, "import", ship.folder / "noon.xlsx").out
    assert summary(ship) == [("NLRTM", "DEHAM", 0, 470, 24 + 16.5)]

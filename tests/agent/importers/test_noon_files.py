"""Noon reports that come in several files, or with columns left blank."""

import pytest
from pytest import approx

from tests.support.command import ask, succeed

MAP = """
[imports]
timezone = "UTC"
[imports.noon]
date = "Date"
distance_nm = "Miles"
consumption = [{ column = "HFO", consumer = "me", fuel = "HFO" }]
"""


def take_together(ship, *files):
    paths = [ship.folder / f"{number}.csv" for number in range(len(files))]
    for path, lines in zip(paths, files, strict=True):
        path.write_text("\n".join(["Date,Miles,HFO", *lines]))
    succeed(ship.folder, "import", *paths)


def test_files_of_one_command_are_taken_oldest_first(office):
    ship = office(MAP)
    take_together(
        ship, ["2025-03-02 20:00,90,6"], ["2025-03-02 11:00,280,19"], ["2025-03-01 12:00,300,20"]
    )
    assert ship.fuel_t() == approx(45)
    assert "entries_overlap" not in ship.rules()


def test_a_correction_given_last_holds_though_it_starts_earlier(office):
    ship = office(MAP)
    corrected = ["2025-03-01 12:00,300,20", "2025-03-02 12:00,300,21"]
    take_together(ship, ["2025-03-02 12:00,300,12"], corrected)
    assert ship.fuel_t() == approx(41)


def test_a_blank_column_is_named(office):
    said = office(MAP).take(["Date,Miles,HFO", "2025-03-01 12:00,300,", "2025-03-02 12:00,300,"])
    assert "mapped, but blank in every row: 'HFO'" in said


@pytest.mark.parametrize("clock", ["", " 12:00"])
def test_a_row_for_each_grade_is_one_report(office, clock):
    ship = office(MAP.replace('fuel = "HFO"', 'fuel = "HFO", fuel_column = "Grade"'))
    lines = [f"2025-03-0{day}{clock},300,{e}" for day in (1, 2) for e in ("20,HFO", "2,MGO")]
    ship.take(["Date,Miles,HFO,Grade", *lines])
    scores = ask(ship.folder, "scores")
    assert (scores["fuel_t"], scores["distance_nm"]) == (approx({"HFO": 40, "MGO": 4}), approx(600))


def test_a_row_that_loses_its_amounts_to_one_of_the_same_time_is_set_aside(office):
    ship = office(MAP)
    said = ship.take(["Date,Miles,HFO", "2025-03-01 12:00,300,20", "2025-03-01 12:00,300,2"])
    assert "row 2: row 3 has the same time and other amounts" in said
    assert "set_aside" in ship.rules()


def test_miles_given_twice_on_one_date_are_doubted(office):
    said = office(MAP).take(["Date,Miles,HFO", "2025-03-01,300,20", "2025-03-01,300,2"])
    assert "give the same miles" in said


@pytest.mark.parametrize(
    ("amounts", "is_total"),
    [([6, 12, 19, 25], True), ([6, 12, 18, 24, 5, 11, 17], True), ([2, 20, 21, 22], False)],
)
def test_a_running_total_is_doubted(office, amounts, is_total):
    lines = [f"2025-03-0{day} 12:00,300,{each}" for day, each in enumerate(amounts, 1)]
    said = office(MAP).take(["Date,Miles,HFO", *lines])
    assert ("the HFO of me rises from row to row" in said) == is_total


@pytest.mark.parametrize(
    ("last", "fuel_t"),
    [
        (["2025-03-31,,63,Month end"], 63),
        (["2025-03-31,900,63,Total", "2025-03-31,300,21,Average"], 63),
        (["2025-04-01,300,21,Average"], 84),
        (["2025-04-01,150,10,Month end"], 73),
    ],
)
def test_dated_summaries_are_skipped_where_their_figures_prove_it(office, last, fuel_t):
    ship = office(MAP)
    lines = ["2025-03-29,290,20,", "2025-03-30,300,21,", "2025-03-31,310,22,"]
    ship.take(["Date,Miles,HFO,Remark", *lines, *last])
    assert ship.fuel_t() == approx(fuel_t)


def test_a_file_that_is_back_after_a_withdrawal_undoes_no_correction(office):
    ship = office(MAP)
    take_together(ship, ["2025-03-01 12:00,300,20", "2025-03-02 12:00,300,21"])
    ship.take(["Date,Miles,HFO", "2025-03-02 12:00,300,26"], name="1.csv")
    for name, without_t in (("0.csv", 26), ("1.csv", 41)):
        succeed(ship.folder, "withdraw", name, "--note", "To be read again")
        assert ship.fuel_t() == approx(without_t)
        succeed(ship.folder, "import", ship.folder / name)
        assert ship.fuel_t() == approx(46)


def test_joined_files_with_columns_in_another_order_are_refused(office):
    ship = office(MAP)
    result = ship.attempt(
        ["Date,Miles,HFO", "2025-03-01 12:00,300,20", "Date,HFO,Miles", "2025-03-02 12:00,21,290"]
    )
    assert (result.code, ship.fuel_t()) == (1, 0)
    assert "row 3: the headings change, and the column of 'Miles' is now headed 'HFO'" in result.err

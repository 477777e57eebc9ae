"""Logs whose habits change far below the first rows."""

from datetime import datetime, timedelta

import pytest
from pytest import approx

FLOW = '[[channels]]\ncolumn = "Flow"\nquantity = "fuel_flow"\nunit = "kg/h"\nconsumer = "me"\n'
TIMES = [datetime.fromisoformat("2025-03-01") + timedelta(minutes=n) for n in range(601)]


@pytest.mark.parametrize(("first", "later"), [".,", ",."])
def test_a_change_of_decimal_sign_makes_no_value_a_thousand_times_larger(office, first, later):
    rows = [
        f"{time}Z;600{first if n < 400 else later}{'125' if n % 10 else '12'}"
        for n, time in enumerate(TIMES)
    ]
    result = office(FLOW).attempt(["Time;Flow", *rows])
    assert result.code == 1
    assert "row 403, Flow: the file has both decimal points and commas" in result.err


def test_a_change_in_the_order_of_day_and_month_is_refused(office):
    times = ["01/03/2025 23:59", "02/03/2025 00:00", "03/12/2025 23:59", "03/13/2025 00:00"]
    result = office(FLOW).attempt(["Time,Flow", *(f"{each},600" for each in times)])
    assert result.code == 1
    assert "the day or the month may come first" in result.err


@pytest.mark.parametrize("heading", ["Flow unit", "flow_UOM", "Unit"])
def test_a_wide_logs_column_of_units_holds_row_by_row(office, heading):
    ship = office(FLOW)
    rows = [f"{time}Z,{'600,kg/h' if n < 400 else '0.6,t/h'},7" for n, time in enumerate(TIMES)]
    assert "converted from t/h" in ship.take([f"Time,Flow,{heading},Trim", *rows])
    assert ship.fuel_t() == approx(6)


@pytest.mark.parametrize(("heading", "cell"), [("Unit", "ME"), ("Unit", "kW"), ("Flow unit", "1")])
def test_a_column_that_holds_no_unit_of_the_value_is_passed_over(office, heading, cell):
    ship = office(FLOW)
    ship.take([f"Time,Flow,{heading}", *(f"{time}Z,600,{cell}" for time in TIMES)])
    assert ship.fuel_t() == approx(6)

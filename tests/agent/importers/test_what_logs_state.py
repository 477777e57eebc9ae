import pytest
from pytest import approx

from tests.agent.importers.test_sensor_logs import FLOW, mapped
from tests.support.command import ask

TIMES = [f"2025-03-01T{10 + minute // 60}:{minute % 60:02}:00Z" for minute in range(0, 61, 10)]


def rows(*cells):
    """An hour of rows. Each text is the rest of one row at each time."""
    return [f"{time},{each}" for time in TIMES for each in cells]


@pytest.mark.parametrize(
    "lines",
    [
        ["time,flow (t/h)", *rows("0.6")],
        ["time,flow", "UTC,kg/min", *rows("10")],
        ["time,flow", "UTC,kg s-1", *rows("0.1666666667")],
        ["time,flow", *rows("600 kg/h")[:3], *rows("14.4 t/d")[3:]],
        ["time,tag,value,unit", *rows("flow,0.6,t/h")],
        ["time,flow (C)", *rows("600")],
        ["IMO,time,flow", *(f"1234567,{e}" for e in rows("9")), *(f",{e}" for e in rows("600"))],
    ],
    ids=["heading", "units row", "exponent", "cells", "unit column", "no unit", "another ship"],
)
def test_units_and_imo_numbers_are_heeded(office, lines):
    ship = office(FLOW)
    ship.take(lines)
    assert ship.fuel_t() == approx(0.6)


def test_a_unit_that_needs_a_density_is_refused_unless_a_scale_says(office):
    lines = ["time,flow (l/h)", *rows("1000")]
    assert "it is in 'l/h', which cannot be converted" in office(FLOW).attempt(lines).err
    ship = office(FLOW + "scale = 0.9\noffset = -300\n")
    ship.take(lines)
    assert ship.fuel_t() == approx(0.6)


@pytest.mark.parametrize(
    ("heading", "good", "bad", "keys"),
    [
        ("Quality", "Good", "Bad", ""),
        ("Quality", "192", "0", ""),
        ("Quality", "0", "2150694912", ""),
        ("flow_valid", "1", "0", ""),
        ("Validity", "1.0", "0.00E+00", ""),
        ("IQuality", "3", "0", ""),
        ("dataintegrity", "192", "0", ""),
        ("Millitm,Status", "0,", "0,E", ""),
        ("flow_flag", "1", "4", ""),
        ("Flow.Q", "TRUE", "FALSE", ""),
        ("Status", "Running", "BadCommunicationError", ""),
        ("Health", "7", "3", 'quality = "Health"\ngood = [7]\n'),
    ],
)
def test_a_flagged_value_is_set_aside(office, heading, good, bad, keys):
    ship, lines = office(FLOW + keys), rows(f"600,{good}")
    lines[1] = f"{TIMES[1]},0,{bad}"
    assert "6 readings, 0 events, 1 rejected" in ship.take([f"time,flow,{heading}", *lines])
    assert ship.fuel_t() == approx(0.6)


LONG = ["time,_value,_field,engine", *rows("600,rate,me", "45,load,me", "60,rate,dg")]
WIDE = ["time,rate,engine", *rows("600,me", "60,dg")]


@pytest.mark.parametrize(("name", "lines"), [("me", LONG), ("rate", LONG), ("rate", WIDE)])
def test_signals_under_one_name_are_not_mixed(office, name, lines):
    ship = office(mapped(name, "fuel_flow", "kg/h"))
    assert "where = {" in ship.attempt(lines).err
    assert ask(ship.folder, "status")["readings"] == 0


@pytest.mark.parametrize(
    ("name", "more", "lines"),
    [("rate", "", LONG), ("_value", ', _field = "rate"', LONG), ("rate", "", WIDE)],
)
def test_where_chooses_the_rows(office, name, more, lines):
    ship = office(
        "".join(
            mapped(name, "fuel_flow", "kg/h", each) + f'where = {{ engine = "{each}"{more} }}\n'
            for each in ("me", "dg")
        )
    )
    ship.take(lines)
    assert ship.legs()[0]["fuel_t"] == approx({"HFO": 0.6, "MGO": 0.06})


@pytest.mark.parametrize(
    ("where", "said"), [('engine = "m"', "none of its rows"), ('engin = "me"', "'engine'?")]
)
def test_a_where_that_matches_nothing_is_an_error(office, where, said):
    ship = office(mapped("rate", "fuel_flow", "kg/h") + f"where = {{ {where} }}\n")
    result = ship.attempt(WIDE)
    assert (result.code, said in result.err) == (1, True)


def test_a_channels_time_zone_holds_for_its_log(office):
    ship = office(FLOW + 'time_zone = "Asia/Kolkata"\n')
    assert "warning" not in ship.take(["time,flow", *(e.replace("Z", "") for e in rows("600"))])
    assert ship.legs()[0]["start"] == "2025-03-01T04:30:00Z"


def test_each_signal_may_have_its_own_times(office):
    ship = office(FLOW + mapped("aux", "fuel_flow", "kg/h", "dg"))
    later = [f"{each},60" for each in TIMES[3:]] + [","] * 3
    ship.take(["flow time,flow,aux time,aux", *map(",".join, zip(later, rows("60"), strict=True))])
    (leg,) = ship.legs()
    assert (leg["start"], leg["fuel_t"]) == (TIMES[0], approx({"HFO": 0.03, "MGO": 0.06}))


def test_the_date_may_stand_on_the_first_row_only(office):
    ship = office(FLOW)
    ship.take(["date,time,flow", "2025-03-01,10:00,600", ",10:10,600", ",10:20,600"])
    assert ship.fuel_t() == approx(0.2)


def test_a_row_of_units_does_not_hide_a_long_logs_headings(office):
    ship, lines = office(FLOW), rows("flow,600,1")
    lines[1] = f"{TIMES[1]},flow,0,0"
    ship.take(["When,What,Amount,Validity", ",,,-", *lines])
    assert ship.fuel_t() == approx(0.6)


def test_an_odd_cell_does_not_hide_a_row_of_units(office):
    ship = office(FLOW)
    ship.take(["time,flow,oil,pump", "UTC,t/h,C,No. 1 of 4", *rows("0.6,80,1")])
    assert ship.fuel_t() == approx(0.6)


@pytest.mark.parametrize("unit", ["x1000 kg/h", "kg/h x 10", "10^3 kg/h", "1000 kg/h", "x100"])
def test_a_unit_with_a_factor_is_refused_unless_a_scale_says(office, unit):
    lines = [f"time,flow ({unit})", *rows("0.6")]
    assert "whose factor can be read either way" in office(FLOW).attempt(lines).err
    ship = office(FLOW + "scale = 1000\n")
    ship.take(lines)
    assert ship.fuel_t() == approx(0.6)


@pytest.mark.parametrize(
    ("words", "cell"),
    [
        ("t/h avg", "0.6"),
        ("mean; MT per day", "14.4"),
        ("10 min", "600"),
        ("10 min mean", "600"),
        ("ME 9000 kW", "600"),
        ("last hour", "600"),
    ],
)
def test_a_unit_among_other_words_is_heeded(office, words, cell):
    ship = office(FLOW)
    ship.take([f'time,"flow ({words})"', *rows(cell)])
    assert ship.fuel_t() == approx(0.6)


@pytest.mark.parametrize(("heading", "mains"), [("Origin", 1), ("Engine", 3)])
def test_two_senders_a_moment_apart_are_not_mixed(office, heading, mains):
    lines = [f"time,{heading},flow"]
    for time in TIMES:
        lines += [f"{time[:-2]}{second}Z,ME,600" for second in range(mains)]
        lines.append(f"{time[:-2]}5Z,DG,90")
    assert f"where = {{ '{heading}' = 'ME' }}" in office(FLOW).attempt(lines).err


def test_the_watch_does_not_divide_a_log(office):
    lines = [f"2025-03-0{1 + n // 6}T{n % 6 * 4:02}:00Z,{'ABC'[n % 3]},600" for n in range(12)]
    assert "12 readings" in office(FLOW).take(["time,Watch,flow", *lines])


SPEED = '[[channels]]\ncolumn = "sog"\nquantity = "speed_over_ground"\nunit = "kn"\n'


def test_a_void_fix_and_a_lost_link_are_set_aside(office):
    lines = rows("600,Running,12,A")
    lines[2] = f"{TIMES[2]},600,Running,0,V"
    lines[4] = f"{TIMES[4]},0,Comm failure,12,A"
    ship = office(FLOW + SPEED)
    said = ship.take(["time,flow,flow status,sog,sog status", *lines])
    assert "12 readings, 0 events, 2 rejected" in said
    assert "Distance: 8.0 nm; not known for 0.3 h" in said


def test_a_blank_column_is_named_and_its_distance_is_not_zero(office):
    said = office(FLOW + SPEED).take(["time,flow,sog", *rows("600,")])
    assert "mapped, but with no usable value in any row: 'sog'" in said
    assert "Distance: not known" in said


def test_an_offset_column_is_applied_to_local_times_only(office):
    lines = ["2025-03-01 12:40,+2,600", "2025-03-01 12:50,+2,600", "2025-03-01 14:00,+3,600"]
    ship = office(FLOW)
    said = ship.take(["Local time,UTC offset,flow", *lines])
    assert "From 2025-03-01 10:40 to 2025-03-01 11:00 UTC" in said
    assert ship.fuel_t() == approx(0.2)
    assert "'UTC offset' was not applied" in office(FLOW).take(["time,UTC offset,flow", *lines])

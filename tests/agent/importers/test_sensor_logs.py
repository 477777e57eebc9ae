from datetime import datetime, timedelta

import pytest
from pytest import approx

from tests.support.command import ask, succeed
from tests.support.tools import outside_data

START = datetime.fromisoformat("2025-03-01T20:00")
HEADINGS = "Dateime,Flow (kg/h),Aux flow,Total (kg),Power"


def mapped(name, quantity, unit, consumer="me", source="column"):
    keys = {source: name, "quantity": quantity, "unit": unit, "consumer": consumer}
    return "[[channels]]\n" + "".join(f'{key} = "{value}"\n' for key, value in keys.items())


FLOW = mapped("Flow", "fuel_flow", "kg/h")
COUNTER = mapped("total", "fuel_counter", "kg")


def row(minute, clock_h=0, form="%Y-%m-%d %H:%M:%S"):
    """600 kg/h, with a totaliser that updates every third minute."""
    time = START + timedelta(minutes=minute, hours=clock_h)
    total = 500_000 + 10 * (minute - minute % 3)
    return f"{time:{form}},{600 + (-1) ** minute},{80 + minute % 7},{total},{3300 + minute % 5}"


def log(minutes=range(301), clock=lambda minute: 0, **spelling):
    return [HEADINGS, *(row(minute, clock(minute), **spelling) for minute in minutes)]


@pytest.mark.parametrize("hours", [-1, -2, -23, -0.5, 1, 2, 23])
def test_a_clock_step_costs_no_fuel_and_adds_none(office, hours):
    ship = office(FLOW)
    lines = log(clock=lambda minute: hours * (minute >= 151))
    assert "row 153: the clock was put" in ship.take(lines)
    (leg,) = ship.legs()
    assert (leg["fuel_basis_t"], leg["end"]) == (approx({"flow": 3}), "2025-03-02T01:00:00Z")


def test_a_step_is_a_finding_and_a_repeat_changes_nothing(office):
    ship = office(COUNTER)
    lines = log(clock=lambda minute: -(minute >= 100) + 2 * (minute >= 200))
    ship.take(lines)
    assert "New in the ledger: 0 readings" in ship.take(lines, name="again.csv")
    assert ship.fuel_t() == approx(3)
    assert ship.rules().count("clock_step") == 2


def test_a_step_is_found_with_the_newest_row_first(office):
    ship = office(FLOW)
    assert "put back by 1 h" in ship.take(log(range(300, -1, -1), lambda minute: -(minute >= 151)))
    assert ship.fuel_t() == approx(3)


@pytest.mark.parametrize(
    "minutes",
    [
        [*range(121), *range(181, 301)],
        [*range(181), *range(121, 301)],
        [*range(120, 301), *range(120)],
        [*range(100), 160, *range(100, 160), *range(161, 301)],
    ],
    ids=["an hour's outage", "an hour sent twice", "blocks out of order", "one row astray"],
)
def test_what_only_looks_like_a_step_is_left_alone(office, minutes):
    ship = office(FLOW + COUNTER)
    assert "the clock was put" not in ship.take(log(minutes))
    (leg,) = ship.legs()
    assert (leg["fuel_t"]["HFO"], leg["end"]) == (approx(3), "2025-03-02T01:00:00Z")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("second_from", [201, 170])
def test_the_next_export_joins_one_with_a_step(office, order, second_from):
    ship = office(FLOW)
    parts = (range(201), range(second_from, 401))
    for part in (*order, order[1]):
        said = ship.take(log(parts[part], lambda minute: -2 * (minute >= 100)))
    assert "New in the ledger: 0 readings" in said
    assert ship.legs()[0]["fuel_basis_t"] == approx({"flow": 4})


def test_summer_time_ends_without_a_step_in_a_named_zone(office):
    ship = office(FLOW)
    times = [f"2024-10-27 0{hour}:{minute}0" for hour in (1, 2, 2, 3) for minute in range(6)]
    said = ship.take(["time,flow", *(f"{each},600" for each in times)], "--timezone", "Europe/Oslo")
    assert "warning" not in said
    (leg,) = ship.legs()
    assert (leg["start"], leg["end"]) == ("2024-10-26T23:00:00Z", "2024-10-27T02:50:00Z")


def test_shifted_rows_are_left_out_and_text_costs_only_its_cell(office):
    ship, lines = office(FLOW + mapped("Aux flow", "fuel_flow", "kg/h", "dg")), log()
    for place in (50, 51):
        time, *values = lines[place].split(",")
        lines[place] = ",".join([time, "0", *values[:-1]])
    time, _, *values = lines[100].split(",")
    lines[100] = ",".join([time, "ERR", *values])
    time, _, *values = lines[200].split(",")
    lines[200] = ",".join([time, *values, ""])
    said = ship.take(lines)
    assert "rows 51 to 52: shifted" in said
    assert "row 101: Flow (kg/h): expected a number, found 'ERR'" in said
    assert f"{2 * 301 - 7} readings, 0 events, 4 rejected" in said
    assert ship.fuel_t() == approx(3, rel=1e-3)
    assert ship.rules().count("shifted_rows") == 2


@pytest.mark.parametrize(
    "lines",
    [
        [line.replace("Dateime", "") for line in log()],
        ["Exported,2025-04-01", "", *(f"{n},{line}" for n, line in enumerate(log()))],
        [line.replace("Dateime", "Day,Hour") for line in log(form="%d/%m/%Y,%H:%M")],
        log(form="%m/%d/%y %I:%M %p"),
    ],
    ids=["unheaded", "titled", "date and time apart", "settled by midnight"],
)
def test_the_time_column_is_found(office, lines):
    ship = office(COUNTER)
    assert "taken as UTC; --timezone" in ship.take(lines)
    (leg,) = ship.legs()
    assert (leg["start"], leg["fuel_t"]["HFO"]) == ("2025-03-01T20:00:00Z", approx(3))


def test_an_ambiguity_names_the_option_that_settles_it(office):
    ship, lines = office(FLOW), ["time;flow", "01/03/2025 10:00;1.200", "01/03/2025 10:10;1.200"]
    assert "--dates day-first" in ship.attempt(lines).err
    assert "--decimal comma" in ship.attempt(lines, "--dates", "day-first").err
    ship.take(lines, "--dates", "day-first", "--decimal", "comma", "--timezone", "+02:00")
    (leg,) = ship.legs()
    assert (leg["start"], leg["fuel_t"]["HFO"]) == ("2025-03-01T08:00:00Z", approx(0.2))


def test_the_code_page_is_told_by_the_mapped_headings(office):
    ship = office(mapped("Расход", "fuel_flow", "kg/h"))
    ship.take([line.replace("Flow", "Расход") for line in log()], encoding="cp1251")
    assert ship.fuel_t() == approx(3)


@pytest.mark.parametrize("headings", [[], ["Time;Tag;Value;Unit"], ["Zeit;Kanal;Messung;Einheit"]])
def test_a_long_log_names_topics_and_columns(office, headings):
    ship = office(FLOW + mapped("dg/flow", "fuel_flow", "kg/h", "dg", "topic"))
    signals = (("oil/pressure", "4,5", "bar"), ("Flow", "600", "kg/h"), ("dg/flow", "60", "kg/h"))
    lines = [f"{row(n)[:19]};{';'.join(each)}" for each in signals for n in range(0, 120, 10)]
    said = ship.take([*headings, *lines, f"{row(120)[:19]};dg/flow;70;l/h"])
    assert "not in [[channels]]: 'oil/pressure' (12 times)" in said
    assert "it is in 'l/h'" in said
    assert ship.legs()[0]["fuel_t"] == approx({"HFO": 1.1, "MGO": 0.11})


def test_a_file_for_each_topic_is_told_by_its_path(office):
    ship = office(mapped("boat/me/flow", "fuel_flow", "kg/h", source="topic"))
    lines = ["2025-03-01T10:00:00Z,600,kg/h", "2025-03-01T10:10:00Z,600,kg/h"]
    assert ship.attempt(lines, name="dg/flow.csv").code == 1
    ship.take(lines, name="me/flow.csv")
    assert ship.fuel_t() == approx(0.1)


def test_a_dry_run_and_bare_headings_store_nothing(office):
    ship = office(FLOW)
    assert "301 rows, 301 readings" in ship.take(log(), "--dry-run")
    assert "0 rows" in ship.take([HEADINGS])
    assert ask(ship.folder, "status")["readings"] == 0


def ship1(office, name, *quantities):
    channels = {
        "flow": mapped("Consump1 Rate", "fuel_flow", "kg/h")
        + mapped("Consump2 Rate", "fuel_flow", "kg/h", "dg"),
        "counter": mapped("Eng1 Tot1 Mass", "fuel_counter", "kg")
        + mapped("Eng2 Tot1 Mass", "fuel_counter", "kg", "dg"),
    }
    ship = office("".join(channels[each] for each in quantities))
    path = ship.folder / "ship.toml"
    path.write_text(path.read_text().replace("= 4500", "= 9000").replace("= 500", "= 1500"))
    succeed(ship.folder, "import", outside_data(f"ship1/{name}.xlsx"))
    return ship


def test_a_real_logger_gives_its_totalisers_gain(office):
    ship = ship1(office, "out_6", "flow", "counter")
    assert ship.legs()[0]["fuel_t"] == approx({"HFO": 155.866, "MGO": 24.052}, rel=0.005)
    assert {"clock_step", "frozen_logger", "counter_false_zero"} <= set(ship.rules())


def test_a_real_loggers_frozen_flows_are_not_measured(office):
    (leg,) = ship1(office, "out_3", "flow").legs()
    assert leg["fuel_t"] == approx({"HFO": 74.945, "MGO": 9.021}, rel=0.005)
    assert leg["missing_hours"] == approx(57, abs=0.5)


def stepped(minutes, hours=-1):
    return log(minutes, lambda minute: hours * (minute >= 151))


@pytest.mark.parametrize("hours", [-1, 1])
def test_a_clock_step_between_two_logs_is_found(office, hours):
    ship = office(FLOW)
    ship.take(stepped(range(151), hours))
    assert "row 2: the clock was put" in ship.take(stepped(range(151, 301), hours))
    assert "New in the ledger: 0 readings" in ship.take(stepped(range(151, 301), hours))
    assert ship.fuel_t() == approx(3)


def test_logs_that_overlap_by_an_hour_are_no_clock_step(office):
    ship = office(FLOW)
    ship.take(log(range(181)))
    assert "the clock was put" not in ship.take(log(range(121, 301)))
    assert ship.fuel_t() == approx(3)


def test_rows_sent_twice_across_a_clock_step_count_once(office):
    ship = office(FLOW)
    ship.take(stepped([*range(200), *range(100, 301)]))
    assert ship.fuel_t() == approx(3)


def test_logs_are_taken_oldest_first_and_a_missing_one_stops_no_other(office):
    ship = office(FLOW)
    others = [ship.folder / name for name in ("first.csv", "middle.csv", "missing.csv")]
    others[0].write_text("\n".join(stepped(range(100))))
    others[1].write_text("\n".join(stepped(range(100, 230))))
    result = ship.attempt(stepped(range(230, 301)), *others)
    assert result.code == 1
    assert "missing.csv: No such file" in result.err
    assert ship.fuel_t() == approx(3)


def test_a_log_may_open_with_shifted_rows(office):
    lines = log()
    for number in range(1, 31):
        time, *cells = lines[number].split(",")
        lines[number] = ",".join([time, "OK", *cells[:-1]])
    ship = office(FLOW + COUNTER)
    assert "30 rejected" in ship.take(lines)
    assert ship.fuel_t() == approx(2.7)


def test_a_totaliser_at_zero_does_not_end_a_run_of_shifted_rows(office):
    lines = log()
    for number in range(101, 121):
        time, flow, aux, total, _ = lines[number].split(",")
        lines[number] = ",".join([time, "0", flow, aux, "0" if number == 110 else total])
    assert "20 rejected" in office(FLOW + COUNTER).take(lines)


def test_a_value_that_strays_under_an_unused_totaliser_is_not_its_count(office):
    lines = [HEADINGS.replace("Power", "Spare")]
    for minute in range(301):
        time, flow, aux, total, _ = row(minute).split(",")
        cells = ["0", flow, aux, total] if 50 <= minute < 60 else [flow, aux, total, "0"]
        lines.append(",".join([time, *cells]))
    ship = office(COUNTER + mapped("Spare", "fuel_counter", "kg", "dg"))
    assert "10 rejected" in ship.take(lines)
    assert (ship.fuel_t(), ship.fuel_t("MGO")) == approx((3, 0))


def test_a_log_that_is_mostly_left_out_gets_a_warning(office):
    lines = log(range(100))
    lines[40:] = [line.replace(",", ",OK,", 1).rpartition(",")[0] for line in lines[40:]]
    assert "most rows were left out" in office(COUNTER).take(lines, "--dry-run")


def test_rows_that_come_closer_together_are_no_clock_step(office):
    ship = office(FLOW + "max_gap_s = 18000\n")
    hours = [*range(0, 40, 4), *range(40, 61)]
    said = ship.take(["time,flow", *(f"{START + timedelta(hours=h)},{600 + h % 2}" for h in hours)])
    assert "clock" not in said
    assert ship.fuel_t() == approx(36.01)


def without_totaliser(lines):
    return [",".join(line.split(",")[:3]) for line in lines]


def test_with_no_totaliser_a_fall_is_kept_and_asked_about(office):
    ship = office(FLOW + mapped("Aux flow", "fuel_flow", "kg/h", "dg"))
    assert "split it there" in ship.take(without_totaliser(stepped(range(301))))
    assert ship.legs()[0]["end"] == "2025-03-02T00:00:00Z"
    assert {"clock_step", "times_overlap"} & set(ship.rules()) == {"times_overlap"}


@pytest.mark.parametrize("kept", [list, without_totaliser])
def test_a_ring_buffer_is_no_clock_step(office, kept):
    ship = office(FLOW)
    ship.take(kept(log([*range(100, 180), *range(100)])))
    assert ship.fuel_t() == approx(1.79)
    assert not {"clock_step", "times_overlap"} & set(ship.rules())


def test_a_night_with_engine_and_logger_off_is_no_clock_step(office):
    ship = office(COUNTER)
    assert "clock" not in ship.take(stepped(range(301), hours=8))
    assert ship.legs()[0]["end"] == "2025-03-02T09:00:00Z"


@pytest.mark.parametrize("minutes", [["00"], ["00", "30"]])
def test_sparse_rows_pass_through_the_hour_that_autumn_repeats(office, minutes):
    ship = office(FLOW)
    times = [f"2024-10-27 0{hour}:{minute}" for hour in (0, 1, 2, 2, 3) for minute in minutes]
    said = ship.take(["time,flow", *(f"{each},600" for each in times)], "--timezone", "Europe/Oslo")
    assert f"New in the ledger: {len(times)} readings" in said
    assert f"set max_gap_s = {5400 // len(minutes)}" in said


@pytest.mark.parametrize(
    ("again", "now"),
    [
        ("Dateime,Aux flow,Flow (kg/h),Total (kg),Power", "'Aux flow'"),
        ("Dateime,Flow (t/h),Aux flow,Total (kg),Power", "'Flow (t/h)'"),
        ("Dateime,Shaft speed,Aux flow,Total (kg),Power", "'Shaft speed'"),
    ],
)
def test_no_row_is_read_under_headings_that_have_changed(office, again, now):
    ship, lines = office(FLOW), log()
    result = ship.attempt([*lines[:151], again, *lines[151:]])
    assert result.code == 1
    assert "row 152: the headings change" in result.err
    assert f"is now headed {now}" in result.err


def test_nor_under_a_row_of_other_units(office):
    lines, headings = log()[1:], "Time,Flow,Aux flow,Total,Power"
    parts = [headings, ",kg/h,kg/h,kg,kW", *lines[:150], headings, ",t/h,kg/h,kg,kW", *lines[150:]]
    assert "row 154: the headings change" in office(FLOW).attempt(parts).err


def test_headings_that_change_nothing_that_is_read_are_passed_over(office):
    ship, lines = office(FLOW), log()
    again, footer = "DATEIME,FLOW (KG/H),Aux flow,Total (kg),Shaft", "Power,Aux flow,Flow,,"
    ship.take([*lines[:151], again, *lines[151:], footer])
    assert ship.fuel_t() == approx(3)

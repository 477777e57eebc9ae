"""Zeros that the ship's other hours disprove, zeros that are true, and faults of earlier months."""

import pytest
from pytest import approx

from tests.support.command import ask, succeed
from tests.support.scenario import (
    GENERATOR,
    MAIN_ENGINE,
    at,
    channel,
    engine,
    event,
    mapped,
    nav,
)

HOURLY = "max_gap_s = 3600\n"
TWINS = MAIN_ENGINE + MAIN_ENGINE.replace('"me"', '"me2"')
MARGIN = 1.03


def near(value, hour):
    return value * (1 + 0.002 * (hour % 3 - 1))


def month(hours, speed_at=lambda _: 12, **rates):
    for hour in range(hours + 1):
        yield nav(hour, sog_kn=near(speed_at(hour), hour))
        for consumer, rate_at in rates.items():
            yield engine(hour, consumer, fuel_kg_per_h=near(rate_at(hour), hour))


def between(start, end, then, otherwise):
    return lambda hour: then if start <= hour <= end else otherwise


def warnings(sent, *arguments):
    return [each for each in ask(sent.folder, "findings", *arguments) if each["severity"] != "info"]


def test_one_engine_of_two_at_zero_is_estimated_if_the_other_does_not_take_over(ship, tmp_path):
    messages = list(month(480, me=between(120, 480, 0, 300), me2=lambda _: 400))
    sent = ship(HOURLY, TWINS).send(messages[900:])
    assert "estimated" not in sent.fuel_kg()
    sent.send(messages[:900])
    assert sent.fuel_kg()["estimated"] == approx(360 * 300 * MARGIN, rel=0.002)
    days = [sent.fuel_kg(period=f"2025-03-{day:02}")["estimated"] for day in range(6, 21)]
    assert days == approx([24 * 300 * MARGIN] * 15, rel=0.002)
    lines = [line for leg in sent.legs() for each in leg.stretches for line in each.fuel]
    assert sum(each.hours for each in lines) == approx(2 * 480)
    (found,) = warnings(sent)
    assert (found["rule"], found["start"]) == ("dead_meter", at(120))
    assert found["fuel_at_stake_t"] == approx(108 * MARGIN, rel=0.002)
    assert [each["id"] for each in warnings(sent, "--period", "2025-03-19")] == [found["id"]]
    pack = tmp_path / "pack.zip"
    succeed(sent.folder, "export", "evidence", "--period", "2025-03-19", "--out", pack)
    succeed(sent.folder, "verify", pack)


@pytest.mark.parametrize(("sister_kg_per_h", "speed_kn"), [(560, 12), (300, 9.5)])
def test_a_stopped_engine_of_two_stays_at_zero(ship, sister_kg_per_h, speed_kn):
    rates = {"me": between(121, 200, 0, 300), "me2": between(121, 200, sister_kg_per_h, 300)}
    sent = ship(HOURLY, TWINS).send(month(240, between(121, 200, speed_kn, 12), **rates))
    assert "estimated" not in sent.fuel_kg()
    assert warnings(sent) == []


def test_the_only_generator_at_zero_at_sea_is_estimated_until_the_crew_confirms_it(ship):
    sent = ship(HOURLY, MAIN_ENGINE, GENERATOR)
    sent.send(month(240, me=lambda _: 550, dg=between(120, 168, 0, 50)))
    assert sent.fuel_kg()["estimated"] == approx(48 * 50 * MARGIN, rel=0.01)
    assert [each["rule"] for each in warnings(sent)] == ["dead_meter"]
    sent.send([event(168, "consumption", start=at(120), consumer="dg", fuel="MGO", mass_t=0)])
    assert "estimated" not in sent.fuel_kg()
    assert warnings(sent) == []


def test_a_generator_that_has_been_stopped_at_sea_before_stays_at_zero(ship):
    rate_at = between(120, 168, 0, 50)
    sent = ship(HOURLY, MAIN_ENGINE, GENERATOR)
    sent.send(month(240, me=lambda _: 550, dg=lambda hour: rate_at(hour) * (not 20 < hour < 40)))
    assert "estimated" not in sent.fuel_kg()


def test_a_part_that_stops_and_is_not_made_up_for_is_named(ship):
    parts = [channel(each, "fuel_flow", "kg/h", consumer="me", part=each) for each in "ab"]
    sent = ship(HOURLY, MAIN_ENGINE, *parts).send(month(240))
    sent.send(mapped(hour, "a", near(400, hour)) for hour in range(241))
    sent.send(mapped(hour, "b", near(150, hour) * (hour < 140)) for hour in range(241))
    (found,) = warnings(sent)
    assert "part 'b' of Main engine (me)" in found["message"]
    assert found["fuel_at_stake_t"] == approx(15, rel=0.02)


@pytest.mark.parametrize(
    ("setting", "speed_kn", "is_entered"),
    [("", 5.5, False), ("", 8, True), ("sails_or_battery = true\n", 12, False)],
)
def test_a_tow_or_a_passage_under_sail_raises_no_warning(ship, setting, speed_kn, is_entered):
    sent = ship(HOURLY + setting, MAIN_ENGINE)
    sent.send(month(240, between(120, 170, speed_kn, 12), me=between(120, 170, 0, 550)))
    if is_entered:
        sent.send([event(171, "consumption", start=at(119), consumer="me", fuel="HFO", mass_t=0)])
    assert warnings(sent) == []


def test_a_generator_is_not_doubted_on_shore_power(ship):
    sent = ship(HOURLY, GENERATOR).send(month(240, lambda _: 0, dg=between(120, 200, 0, 60)))
    sent.send([event(0, "arrival", port="NLRTM")])
    sent.send([event(200, "shore_power", start=at(120), energy_kwh=9000)])
    assert warnings(sent) == []


def test_a_drift_and_a_step_are_listed_months_after_they_began(ship):
    sent = ship(HOURLY, MAIN_ENGINE, GENERATOR)
    sent.send(month(2400, me=between(0, 200, 540, 430), dg=between(0, 200, 60, 15)))
    sent.send(engine(hour, power_kw=near(3000, hour)) for hour in range(2401))
    march, june = (
        {each["rule"]: each["id"] for each in warnings(sent, "--period", period)}
        for period in ("2025-03", "2025-06")
    )
    assert set(june) == {"meter_drift", "fuel_rate_low"}
    assert june == march

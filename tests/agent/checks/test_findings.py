import json

import pytest

from agent.checks.rules import RULES
from agent.ledger.batch import Batch
from tests.support.command import ask, succeed
from tests.support.scenario import (
    GENERATOR,
    IMO,
    MAIN_ENGINE,
    at,
    channel,
    engine,
    event,
    every,
    mapped,
    ms,
    nav,
    wavering,
)
from tests.support.tools import EXAMPLE, PROJECT, outside_data

ROTTERDAM, HARWICH = (51.95, 4.14), (51.95, 1.28)  # 105.8 nm apart along the parallel


def flow(start=0, end=12, kg_per_h=600):
    return [engine(h, fuel_kg_per_h=wavering(kg_per_h, h)) for h in every(10, start, end)]


def speed(start=0, end=12, knots=12):
    return [nav(h, sog_kn=wavering(knots, h)) for h in every(10, start, end)]


def counter(kg_at):
    return [engine(h, fuel_counter_kg=kg_at(h)) for h in every(10, 0, 12)]


def depart(hours=0, port="NLRTM", **fields):
    return event(hours, "departure", port=port, **{"cargo_t": 5000} | fields)


def arrive(hours=12, port="GBHRW", **fields):
    return event(hours, "arrival", port=port, **fields)


def sounding(hours, rob_t):
    return event(hours, "sounding", fuel="HFO", rob_t=rob_t)


def bunker(hours, mass_t, **fields):
    return event(hours, "bunker", fuel="HFO", mass_t=mass_t, **fields)


def burnt(start, end, mass_t):
    return event(end, "consumption", start=at(start), consumer="me", fuel="HFO", mass_t=mass_t)


def crossing(knots=None):
    """Four hours at the quay, ten across, and four at the other."""
    messages = []
    for h in every(5, 0, 18):
        share = min(max((h - 4) / 10, 0), 1)
        sog_kn = wavering(knots or 10.6, h) if 0 < share < 1 else 0
        lon = ROTTERDAM[1] + share * (HARWICH[1] - ROTTERDAM[1])
        messages.append(nav(h, lat=ROTTERDAM[0], lon=lon, sog_kn=sog_kn))
    return messages + flow(0, 18)


def findings(sent, *arguments):
    return [e for e in ask(sent.folder, "findings", *arguments) if e["rule"] != "stock_not_sounded"]


SOUND = flow() + speed()
SAILED = [depart(), *SOUND, arrive()]
FROZEN = [engine(h, fuel_kg_per_h=wavering(600, min(h, 4))) for h in every(10, 0, 12)]
FROZEN += [nav(h, sog_kn=wavering(12, min(h, 4))) for h in every(10, 0, 12)]
FAULTS = [
    ("stock_balance", "should leave 92.8 t", [*SAILED, sounding(0, 100), sounding(12, 90)]),
    (
        "stock_balance",
        "50.0 t of the bunkering of 2025-03-01 11:00 would explain it",
        [*SAILED, sounding(0, 100), bunker(11, 50, bdn="7"), sounding(12, 92.8)],
    ),
    ("stock_impossible", "shows 140.0 t", [*SAILED, sounding(0, 100), sounding(12, 140)]),
    ("delivery_note", "no delivery note number", [*SAILED, bunker(1, 50)]),
    (
        "delivery_note",
        "7 for HFO is entered 2 times",
        [*SAILED, bunker(1, 50, bdn="7"), bunker(2, 50, bdn="7")],
    ),
    (
        "gap_estimated",
        "for 5.0 h. It is estimated as 3.030 t",
        flow(0, 3) + flow(8, 12) + speed(0, 3) + speed(8, 12),
    ),
    ("gap_estimated", "for 12.0 h", flow()[::6] + speed()),
    ("gap_missing", "for 60.0 h", flow(0, 3) + flow(63, 64) + speed(0, 3) + speed(63, 64)),
    (
        "gap_bridged",
        "amount is measured",
        [engine(0, fuel_counter_kg=1), engine(12, fuel_counter_kg=7000), *speed()],
    ),
    ("distance_gap", "for 5.0 h", flow() + speed(0, 3) + speed(8, 12)),
    ("entries_overlap", "by 2.0 h", [*speed(), burnt(0, 7, 4), burnt(5, 12, 4)]),
    ("events_coincide", "same minute", [*SOUND, sounding(1, 100), sounding(1.001, 100)]),
    (
        "rival_corrections",
        "2 versions",
        [*SAILED[:-1], arrive(9, id="a"), arrive(11, replaces="a"), arrive(12, replaces="a")],
    ),
    ("nothing_to_correct", "'typo'", [*SAILED, event(1, "void", replaces="typo")]),
    ("event_order", "repeats the departure at Rotterdam", [*SAILED, depart(0.5)]),
    ("event_order", "No arrival lies between", [depart(), *SOUND, depart(12, "GBHRW")]),
    (
        "event_order",
        "repeats the anchor up",
        [*SAILED, event(1, "anchor_up"), event(2, "anchor_up")],
    ),
    (
        "speed_impossible",
        "implies 100.0 kn",
        [*flow(), event(12, "distance", start=at(0), distance_nm=1200)],
    ),
    ("speed_impossible", "took 12.0 h", [depart(), *SOUND, arrive(12, "USNYC")]),
    ("distance_too_short", "counts 60.0 nm", [depart(), *flow(), *speed(knots=5), arrive()]),
    (
        "distance_off_track",
        "positions give 105.8 nm",
        [*crossing(knots=19.6), depart(4), arrive(14)],
    ),
    ("distance_while_moored", "moved 144.0 nm", [arrive(0), *SOUND]),
    ("position_jump", "1 time", [*crossing(), depart(4), arrive(14), nav(6.05, lat=0, lon=0)]),
    ("cargo_over_deadweight", "50,000 t", [depart(cargo_t=50_000), *SOUND]),
    ("cargo_not_given", "no cargo is given", [depart(cargo_t=None), *SOUND]),
    (
        "cargo_changed_at_stop",
        "5,000 t to 4,000 t",
        [*SAILED, arrive(0.1, "NLVLA", purpose="repair"), depart(0.2, "NLVLA", cargo_t=4000)],
    ),
    ("fuel_rate_high", "more than Main engine (me) could burn", [*speed(), burnt(0, 12, 7200)]),
    (
        "meters_disagree",
        "8.40 t where its flow gives 7.20 t",
        SOUND + counter(lambda h: 1 + 700 * h),
    ),
    (
        "fuel_below_load",
        "0.12 t where its load needs about 4.86 t",
        speed()
        + [engine(h, load_pct=50) for h in every(10, 0, 12)]
        + [engine(h, fuel="MGO", fuel_kg_per_h=10) for h in every(10, 0, 12)],
    ),
    (
        "impossible_value",
        "2 impossible values",
        [*SOUND, engine(1.05, fuel_kg_per_h=65535), engine(2.05, fuel_kg_per_h=65535)],
    ),
    (
        "conflicting_values",
        "9 further values",
        SOUND + [engine(1, fuel_kg_per_h=n) for n in range(9)],
    ),
    ("frozen_logger", "for 8.0 h", FROZEN),
    ("stuck_sensor", "for 9.0 h", SOUND + counter(lambda h: 1 + 600 * min(h, 3))),
    (
        "counter_false_zero",
        "fell to zero",
        speed() + counter(lambda h: 0 if 2 < h < 9 else 40_000 + 600 * h),
    ),
    ("counter_spike", "came back", speed() + counter(lambda h: 1e9 if h == 2 else 1 + 600 * h)),
    ("counter_stall", "leapt", speed() + counter(lambda h: 1 + 600 * (2 if 2 < h < 9 else h))),
    (
        "counter_reset",
        "from 42,900 kg to 0 kg",
        speed() + counter(lambda h: 40_000 + 600 * h if h < 5 else 600 * (h - 5)),
    ),
    ("counter_backward", "ticked back", speed() + counter(lambda h: 500 - h)),
    ("set_aside", "3 messages", SOUND + [(f"ships/{IMO}/nav", b"?" * n) for n in (1, 2, 3)]),
]


@pytest.mark.parametrize(("rule", "words", "messages"), FAULTS, ids=[each[0] for each in FAULTS])
def test_one_fault_is_one_finding(ship, rule, words, messages):
    found = findings(ship().send(messages))
    assert [each["rule"] for each in found] == [rule]
    assert words in found[0]["message"]
    assert found[0]["remedy"].startswith(RULES[rule][1])


def test_the_example_raises_only_the_check_that_could_not_run(folder):
    succeed(folder, "import", EXAMPLE / "recording.jsonl")
    assert [(e["rule"], e["severity"]) for e in ask(folder, "findings")] == [
        ("stock_not_sounded", "info")
    ]
    assert "Errors: 0. Warnings: 0. For information: 1." in succeed(folder, "findings").out


def test_a_sound_crossing_whose_stock_adds_up_raises_nothing(ship):
    sent = ship().send(
        [
            *crossing(),
            depart(4),
            arrive(14),
            sounding(0, 100),
            bunker(1, 50, bdn="7"),
            sounding(18, 139.5),
        ]
    )
    assert ask(sent.folder, "findings") == []


def test_a_ship_that_reports_from_its_tanks_has_no_gap(ship):
    sent = ship().send([*speed(), sounding(0, 100), sounding(12, 93)])
    assert ask(sent.folder, "findings") == []


def test_one_more_correction_settles_rival_ones(ship):
    versions = [arrive(9, id="a"), arrive(11, replaces="a"), arrive(12, replaces="a")]
    sent = ship().send([*SAILED[:-1], *versions])
    succeed(sent.folder, "record", "arrival", "--replaces", "a", "--note", "as in the log book")
    assert findings(sent) == []


def test_an_outage_of_everything_is_one_finding(ship):
    hours = every(10, 0, 3) + every(10, 8, 12)
    sent = ship(MAIN_ENGINE, GENERATOR).send(
        engine(h + 0.01, "dg", fuel_kg_per_h=50) for h in hours
    )
    (found,) = findings(sent.send(flow(0, 3) + flow(8, 12) + speed(0, 3) + speed(8, 12)))
    assert "Auxiliary engine (dg) and Main engine (me)" in found["message"]


def test_a_consumer_without_sensors_hides_no_other_gap(ship):
    counts = [engine(0, fuel_counter_kg=50.53), engine(2, fuel_counter_kg=50.89)]
    found = findings(ship(MAIN_ENGINE, GENERATOR).send(counts))
    assert {each["rule"] for each in found} == {"distance_gap", "gap_bridged", "gap_missing"}


def test_a_gap_in_fuel_says_when_the_distance_has_it_too(ship):
    (found,) = findings(ship().send(flow()[::6] + speed()[::6]))
    assert "gives the distance for 12.0 h" in found["message"]
    assert "distance from the log book" in found["remedy"]


def test_a_thirsty_voyage_stands_out_among_its_like(ship):
    sent = ship()
    for day, mass_t in enumerate([6, 6.2, 5.9, 10]):
        ports, start = ["NLRTM", "GBHRW"][:: 1 - day % 2 * 2], day * 24
        sent.send(
            [
                depart(start, ports[0], cargo_t=5000 + 10 * day),
                arrive(start + 10, ports[1]),
                burnt(start, start + 10, mass_t),
            ]
        )
        sent.send(
            [
                burnt(start + 10, start + 24, 1),
                event(start + 10, "distance", start=at(start), distance_nm=120),
            ]
        )
    (found,) = findings(sent)
    assert (found["rule"], found["start"]) == ("fuel_rate_high", at(72))
    assert findings(sent, "--period", "2025-03-02") == []


def test_what_the_ship_file_lacks_or_has_the_wrong_way_round(ship):
    meters = [
        channel(topic, "fuel_flow", "l/h", consumer="me", line=topic)
        for topic in ("supply", "return")
    ]
    sent = ship(MAIN_ENGINE, GENERATOR, *meters).send(
        speed() + [engine(h, "dg", load_pct=5) for h in every(10, 0, 12)]
    )
    sent.send(
        mapped(h, topic, value)
        for h in every(10, 0, 12)
        for topic, value in [("supply", 2000), ("return", 2600)]
    )
    assert {each["rule"] for each in findings(sent)} == {
        "return_exceeds_supply",
        "density_assumed",
        "load_unusable",
        "gap_missing",
    }


def test_facts_that_an_edit_of_the_ship_file_orphans_are_not_dropped_in_silence(ship):
    sent = ship().send([*SOUND, burnt(0, 1, 0.5)])
    path = sent.folder / "ship.toml"
    path.write_text(path.read_text().replace('"me"', '"main"'))
    assert sorted(each["rule"] for each in findings(sent)) == [
        "gap_missing",
        *["not_in_ship_file"] * 2,
    ]


def test_an_incident_is_a_finding_and_a_rule_can_be_turned_off(ship):
    sent = ship(MAIN_ENGINE, '[checks]\noff = ["distance_gap"]\n').send(flow())
    batch = Batch()
    batch.incident("session_lost", ms(1), "The broker forgot the session.")
    sent.ledger.store(batch)
    assert [(each["rule"], each["start"]) for each in findings(sent)] == [("session_lost", at(1))]


def test_unreported_calls_are_proposed_and_confirming_them_settles_it(ship):
    sent = ship().send(crossing())
    proposals = [each["proposal"] for each in findings(sent)]
    assert [(each["type"], each["time"]) for each in proposals] == [
        ("departure", at(4)),
        ("arrival", at(14)),
    ]
    assert proposals[0]["port"].startswith("NL")
    assert proposals[1]["port"] in ("GBHRW", "GBFXT", "GBPST")
    for found, more in zip(findings(sent), (["--cargo-t", 0], []), strict=True):
        succeed(sent.folder, *found["remedy"].split("wakeledger ")[1].split(), *more)
    assert findings(sent) == []


@pytest.mark.parametrize(
    ("reported", "rule"),
    [
        ([depart(4), depart(18, "GBHRW")], "unreported_arrival"),
        ([arrive(0, "NLRTM"), arrive(14)], "unreported_departure"),
        ([arrive(0, "NLRTM"), depart(4)], "unreported_arrival"),
    ],
)
def test_a_proposal_stands_for_the_slip_that_it_would_mend(ship, reported, rule):
    assert [each["rule"] for each in findings(ship().send(crossing() + reported))] == [rule]


def test_gunnerus_s_stop_at_sea_is_no_arrival_and_its_return_is(ship):
    path = outside_data("gunnerus/gunnerus_position_10_09_2024.json")
    fixes = [
        {
            "time": e["date_time_utc"],
            "lat": e["latitude"],
            "lon": e["longitude"],
            "sog_kn": e["sog"],
        }
        for e in json.loads(path.read_text())
        if e["sog"] >= 0
    ]
    found = findings(ship().send([(f"ships/{IMO}/nav", fixes)]))
    morning = [
        e["proposal"] for e in found if e["proposal"] and "T06" <= e["start"][10:] < "T08:10"
    ]
    assert [(each["type"], each["port"]) for each in morning] == [
        ("departure", "NOTRD"),
        ("arrival", "NOTRD"),
    ]
    assert "07:45" < morning[1]["time"][11:] < "07:50"


def test_every_rule_is_in_the_manual():
    page = (PROJECT / "docs" / "reference" / "findings.md").read_text()
    assert [rule for rule in RULES if f"`{rule}`" not in page] == []

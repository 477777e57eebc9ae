import json
import tomllib

import pytest

from agent.intake.message_handler import MessageHandler
from tests.support.command import ask, succeed, wakeledger
from tests.support.scenario import GENERATOR, MAIN_ENGINE, at, channel, every, ms, wavering
from tests.support.standard_formats import delta
from tests.support.tools import outside_data

CONSUMERS = MAIN_ENGINE + "".join(GENERATOR.replace('"dg"', f'"dg{n}"') for n in (1, 2))


def hear(sent, messages, how="overhear"):
    handler = MessageHandler(sent.ledger, lambda *_: None)
    for topic, payload in messages:
        getattr(handler, how)(topic, json.dumps(payload).encode(), False)
    handler.commit()
    handler.note_overheard(at_once=True)
    return sent


def adopt(sent, *file):
    """Add what is suggested to the ship file."""
    text = succeed(sent.folder, "suggest", *file).out
    with (sent.folder / "ship.toml").open("a") as ship_file:
        ship_file.write(text)
    sent.restart()
    return text


def meanings(text):
    tables = tomllib.loads(text).get("channels", [])
    return {e.get("topic"): (e["quantity"], e["unit"], e.get("consumer")) for e in tables}


def test_names_and_values_are_guessed_from_and_every_guess_is_marked(ship):
    expected = {
        "er/M.E. FO flow kg_h": (600, ("fuel_flow", "kg/h", "me")),
        "er/AE2FuelRateLph": (60, ("fuel_flow", "l/h", "dg2")),
        "er/No.1 Generator power": (300, ("power", "kW", "dg1")),
        "er/MainEngine/Load": (0.7, ("load", "ratio", "me")),
        "er/DG1_FO_TOTAL_m3": (4021.5, ("fuel_counter", "m3", "dg1")),
        "er/ME_FuelTemp": (125, ("fuel_temperature", "C", "me")),
        "gps/Lat": (52.1, ("latitude", "deg", None)),
        "gps/lng": (4.2, ("longitude", "deg", None)),
        "gps/speed": ("6.1 m/s", ("speed_over_ground", "m/s", None)),
        "er/ME_cooling_water_flow_m3h": (90, None),
        "er/ME_fuel_pressure": (7, None),
        "er/ME_speed": (105, None),
        "er/DG3_fuel_flow_lph": (60, None),
        "er/DG1_fuel_flow": ("16 gal/h", None),
        "er/HFO_tank_level_t": (300, None),
        "log/speed_through_water_kn": (12, None),
    }
    text = adopt(hear(ship(CONSUMERS), [(name, e[0]) for name, e in expected.items()]))
    assert meanings(text) == {name: e[1] for name, e in expected.items() if e[1]}
    settings = [e for e in text.splitlines() if e.startswith(("quantity", "unit", "consumer"))]
    assert [e.split()[2] for e in settings if "# guess" not in e] == ['"m/s"']
    assert all(name in text for name in expected)


def test_a_unit_that_nothing_states_is_called_open_and_a_stated_one_is_checked(ship):
    messages = [("me/fuel_flow", 14.4), ("dg1/fuel_flow", {"value": 60, "unit": "t/h"})]
    text = succeed(hear(ship(CONSUMERS), messages).folder, "suggest").out
    assert 'unit = "t/d"                     # guess: NOT STATED. It may be m3/d' in text
    assert "TOO HIGH" in text


@pytest.mark.parametrize(
    "shape",
    [
        lambda t, v: {"timestamp": at(t), "values": {"ME.FuelFlow": v, "ME.Rpm": 99}},
        lambda t, v: {"ts": ms(t), "tags": [{"id": "ME_FUEL", "v": v, "q": 192, "unit": "kg/h"}]},
        lambda t, v: [{"tag": "ME_FUEL", "value": str(v), "sampleTime": at(t)[:-1]}],
        lambda t, v: {"engine": "me", "fuel": v, "units": {"fuel": "kg/h"}, "time": at(t)},
        lambda t, v: {"id": ms(t), "me": {"fuel": [{"t": ms(t), "v": v}]}},
        lambda t, v: {"me_fuel": [v], "times": [at(t)]},
    ],
)
def test_the_suggested_table_reads_the_messages_that_were_heard(ship, monkeypatch, shape):
    sent = ship()
    sent.now_ms = ms(2)
    hear(sent, [("plant/data", shape(h, wavering(600, h))) for h in every(10, 0, 2)])
    assert meanings(adopt(sent)) == {"plant/data": ("fuel_flow", "kg/h", "me")}
    MessageHandler(sent.ledger, lambda *_: None).note_overheard(at_once=True)
    assert sent.total_kg() == pytest.approx(1200)
    assert "[[channels]]" not in succeed(sent.folder, "suggest").out


def test_a_standard_format_gets_its_input_and_then_its_engine_a_channel(ship):
    sent = ship()
    sent.now_ms = ms(1)
    messages = [("sk", delta(0, {"propulsion.centre.fuel.rate": 0.0002})[1])]
    adopt(hear(sent, messages))
    assert sent.ledger.ship.inputs.signalk.topic == ("sk",)
    adopt(hear(sent, messages, "receive"))
    [added] = sent.ledger.ship.channels
    assert (added.signalk, added.unit) == ("propulsion.centre.fuel.rate", "m3/s")


def test_sparkplug_gets_its_input_once(ship):
    sent = hear(ship(), [("spBv1.0/ship/NDATA/gw", "bytes")])
    adopt(sent)
    adopt(sent)
    assert sent.ledger.ship.inputs.sparkplug


def test_a_strangers_names_stay_text(ship):
    name = "me fuel\n[broker]\x1b[2J\\ \u202e"
    sent = hear(
        ship(), [('me/"fuel" \\ flow', {"value": 600, "description": name}), ("a", {name: 1})]
    )
    text = adopt(sent)
    assert list(tomllib.loads(text)) == ["channels"]
    assert sent.ledger.ship.channels[0].topic == 'me/"fuel" \\ flow'
    assert all(each.isprintable() for each in text.splitlines())


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("log.csv", "Export of MV Test\n\nTime;ME fuel;ME rpm\n;t/h;rpm\n", "{};0,{:.0f};99"),
        ("log.csv", "time,tag,value,unit\n", "{},ME_FO_FLOW,{},kg/h"),
        ("main/fuel_flow.csv", "", "{},{},kg/h"),
        ("log.jsonl", "", '{{"topic": "me/fuel", "payload": {{"time": "{}", "value": {}}}}}'),
    ],
)
def test_a_files_tables_import_it(ship, tmp_path, name, head, row):
    sent, path = ship(), tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(head + "\n".join(row.format(at(h), wavering(600, h)) for h in every(10, 0, 2)))
    adopt(sent, path)
    succeed(sent.folder, "import", path)
    assert sent.total_kg() == pytest.approx(1200)
    assert "[[channels]]" not in succeed(sent.folder, "suggest", path).out


def test_a_rare_tag_on_a_shared_topic_is_found_among_much_traffic(ship):
    rare = ("plant", {"tag": "ME_FUEL", "value": 600, "unit": "kg/h"})
    usual = [("plant", {"tag": f"TT{n % 5}", "value": n}) for n in range(1000)]
    sent = hear(ship(), [usual[0], rare, *usual])
    assert meanings(adopt(sent)) == {"plant": ("fuel_flow", "kg/h", "me")}


def test_a_real_loggers_workbook_is_understood(ship):
    sent, path = ship(MAIN_ENGINE + GENERATOR), outside_data("ship1/out_1.xlsx")
    tables = tomllib.loads(adopt(sent, path))["channels"]
    found = {e["column"]: (e["quantity"], e["unit"], e.get("consumer")) for e in tables}
    assert found["Eng1 Tot1 Mass (kg)"] == ("fuel_counter", "kg", "me")
    assert found["Consump2 Rate  (kg/h)"] == ("fuel_flow", "kg/h", "dg")
    assert [name for name in found if "Speed" in name] == ["Gps Speed (kn)"]


def test_a_file_without_times_is_refused(ship, tmp_path):
    (tmp_path / "fleet.csv").write_text("name,main_kw\nA,800\nB,900\n")
    result = wakeledger(ship().folder, "suggest", tmp_path / "fleet.csv")
    assert result.code == 1
    assert "no column holds dates and times" in result.err


def test_status_lists_every_field_of_a_long_message(ship):
    fields = {f"sensor_number_{n}": n for n in range(60)} | {"mode": "sea"}
    sent = hear(ship(MAIN_ENGINE + channel("er", "load", "%", consumer="me", field="load")), [])
    hear(sent, [("deck", fields), ("bare", 5)])
    hear(sent, [("er", {"load": 50, "flow": 600})], "receive")
    assert ask(sent.folder, "status")["unmapped_fields"] == {"deck": list(fields), "er": ["flow"]}
    assert "sensor_number_59" in succeed(sent.folder, "status").out


def test_a_tag_that_only_sounds_like_a_meter_does_not_take_the_meters_place(ship):
    misleading = (
        "FO_Transfer_Flow_m3h Fuel_Flow_kgh ME_FO_Flow_Avg24h_kgh ME_FO_Flow_mA ME_Flow "
        "ME_FO_Leak_Flow_lph DG1_Available_Power_kW DG1_Load_A DG1_FO_Total_x10_L"
    )
    names = [*misleading.split(), "ME_Fuel_MT_day", "DG2_FO_Flow_mlmin"]
    assert meanings(adopt(hear(ship(CONSUMERS), [(f"t/{name}", 14) for name in names]))) == {
        "t/ME_Fuel_MT_day": ("fuel_flow", "t/d", "me"),
        "t/DG2_FO_Flow_mlmin": ("fuel_flow", "ml/min", "dg2"),
    }

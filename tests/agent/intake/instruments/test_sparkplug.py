import base64
import json
import random

import pytest
from pytest import approx

from agent.intake.formats._sparkplug.watch import Watch
from agent.intake.formats._sparkplug.wire import Metric, _Payload
from agent.intake.message_handler import MessageHandler
from agent.ledger.batch import Batch
from agent.mqtt.connection import Session, connect
from agent.mqtt.endpoint import resolve_endpoint
from tests.support.brokers import Mosquitto, Nats, publish, wait_until
from tests.support.command import ask, succeed
from tests.support.instruments import bd_seq, metric, running_agent, sparkplug, table
from tests.support.scenario import MAIN_ENGINE, every, ms, nav

FLOW = table(sparkplug="ship/gw/flow")
SERIES = "sparkplug:ship/gw/flow"


def birth(hours, value, number=1, alias=7):
    flow = metric("flow", value, alias=alias, datatype=10)
    return sparkplug("NBIRTH", ms(hours), 0, bd_seq(number), flow)


def data(hours, seq, *values, **more):
    metrics = [metric(7, each, **more) for each in values] or [metric("other", 1.0)]
    return sparkplug("NDATA", ms(hours), seq, *metrics)


def death(number=1):
    return sparkplug("NDEATH", None, None, bd_seq(number))


class Gateway:
    """A message handler on a clock that the test moves, in hours."""

    def __init__(self, scenario):
        self.scenario = scenario
        self.restart()

    def restart(self):
        self.handler = MessageHandler(self.scenario.ledger, lambda *_: None)
        return self

    def hear(self, hours, *messages, retained=False):
        self.scenario.now_ms = ms(hours)
        for topic, payload in messages:
            data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
            self.handler.receive(topic, data, retained)
        self.handler.commit()
        self.scenario.ledger.settle()
        return self

    def wait(self, hours):
        host, batch = self.handler.nodes
        host.presume_alive(batch, ms(hours))
        return self.hear(hours)

    def fuel_kg(self):
        """By basis, once it is known that live running equals a rebuild."""
        live = self.scenario.derived()
        self.scenario.ledger.rebuild()
        assert self.scenario.derived() == live
        return {basis: kg for basis, kg in self.scenario.fuel_kg().items() if kg}


@pytest.fixture
def gateway(ship):
    return Gateway(ship(MAIN_ENGINE, FLOW))


def read(scenario, *messages):
    batch = Batch()
    for topic, payload in messages:
        scenario.decoder.decode(batch, topic, payload, scenario.now_ms)
    return {name: list(zip(*pair, strict=True)) for name, pair in batch.readings.items()}, batch


def rules(scenario):
    return {each["rule"] for each in ask(scenario.folder, "findings")}


def test_payloads_made_by_another_library(ship):
    scenario = ship(MAIN_ENGINE, table(sparkplug="ship/gw/er/ME/FuelFlow"))
    born = "08809494caca33121d0a0b4d452f4675656c466c6f77100718809494caca3320096500509a441801"
    late = "08e0e897caca33121010071890e294caca33280165000096441802"
    readings, _ = read(
        scenario,
        ("spBv1.0/ship/DBIRTH/gw/er", bytes.fromhex(born)),
        ("spBv1.0/ship/DDATA/gw/er", bytes.fromhex(late)),
    )
    expected = [(1772366400000, 1234.5), (1772366410000, 1200)]
    assert readings == {"sparkplug:ship/gw/er/ME/FuelFlow": expected}


@pytest.mark.parametrize(
    ("datatype", "carrier", "sent", "value"),
    [
        (1, "int_value", 0xFB, -5),
        (2, "int_value", 0xFFFFFFFB, -5),
        (4, "long_value", 2**64 - 5, -5),
        (6, "int_value", 0xFFFB, 65531),
        (7, "long_value", 0xFFFFFFFB, 4294967291),
        (12, "string_value", "12.5", 12.5),
    ],
)
def test_a_value_has_the_type_of_its_birth(ship, datatype, carrier, sent, value):
    born = sparkplug("NBIRTH", ms(0), 0, Metric("flow", 7, datatype=datatype))
    later = sparkplug("NDATA", ms(0.1), 1, Metric(alias=7, carrier=carrier, value=sent))
    assert read(ship(MAIN_ENGINE, FLOW), born, later)[0][SERIES] == [(ms(0.1), value)]


def test_a_templates_member_in_the_unit_that_its_birth_states(ship):
    born = metric("me", 0.6, alias=3, member="/flow", datatype=10, unit="t/h")
    readings, _ = read(
        ship(MAIN_ENGINE, table(sparkplug="ship/gw/me/flow")),
        sparkplug("NBIRTH", ms(0), 0, born),
        sparkplug("NDATA", ms(0.1), 1, metric(3, 0.5, member="/flow")),
    )
    assert readings == {"sparkplug:ship/gw/me/flow": [(ms(0), 600), (ms(0.1), 500)]}


def test_silence_from_a_live_node_is_neither_a_gap_nor_a_frozen_sensor(gateway):
    gateway.hear(0, birth(0, 600.0))
    for seq in range(1, 7):  # it wavers, as a sensor does before it freezes
        gateway.hear(seq / 6, data(seq / 6, seq, 600.0 + 6 * (-1) ** seq))
    gateway.wait(4).wait(8).hear(9, death())
    assert gateway.fuel_kg() == approx({"flow": 599 + 8 * 606})
    assert not rules(gateway.scenario) & {"frozen", "gap", "not_in_ship_file"}


@pytest.mark.parametrize("last", [600.0, 0.0])
def test_the_time_after_a_death_is_a_gap(gateway, last):
    gateway.hear(0, birth(0, last)).hear(1, death()).wait(1.1)
    gateway.hear(1.2, birth(1.2, 600.0, number=2)).hear(2, death(2))
    assert gateway.fuel_kg() == approx({"flow": last + 0.8 * 600, "estimated": 0.2 * 600})


def test_the_will_of_an_earlier_connection_ends_nothing(gateway):
    gateway.hear(0, birth(0, 600.0, number=2)).hear(1, death(1)).hear(3, death(2))
    assert gateway.fuel_kg() == approx({"flow": 1800})


def test_a_devices_death_ends_only_its_own_values(ship):
    load = table("load", "%", sparkplug="ship/gw/load")
    gateway = Gateway(ship(MAIN_ENGINE, table(sparkplug="ship/gw/meter/flow"), load))
    gateway.hear(0, sparkplug("NBIRTH", ms(0), 0, bd_seq(1), metric("load", 50.0)))
    gateway.hear(0, sparkplug("DBIRTH", ms(0), 1, metric("flow", 400.0), device="meter"))
    gateway.hear(1, sparkplug("DDEATH", ms(1), 2, device="meter")).hear(3, death())
    assert gateway.fuel_kg() == approx({"flow": 400, "load": 2 * 2250 * 0.18})


@pytest.mark.parametrize("flaw", [{"quality": 0}, {"quality": 500}, {"carrier": None}])
def test_a_bad_or_null_value_opens_a_gap(gateway, flaw):
    gateway.hear(0, birth(0, 600.0)).hear(1, data(1, 1, 5.0, **flaw))
    gateway.hear(1.5, data(1.5, 2, 600.0)).hear(2, death())
    assert gateway.fuel_kg() == approx({"flow": 900, "estimated": 300})
    assert len(gateway.scenario.set_aside()) == ("quality" in flaw)


def test_historical_values_fill_an_outage_and_are_not_the_current_one(gateway):
    gateway.hear(0, birth(0, 600.0)).hear(1, death()).hear(2, birth(2, 500.0, number=2))
    stored = [metric(7, 300.0, time_ms=ms(h), is_historical=True) for h in every(10, 1, 1.9)[::-1]]
    gateway.hear(2, sparkplug("NDATA", ms(2), 1, *stored)).hear(4, death(2))
    assert gateway.fuel_kg() == approx({"flow": 600 + 300 + 1000})


def test_a_lost_message_takes_back_what_was_presumed(gateway):
    gateway.hear(0, birth(0, 600.0)).hear(1, data(1, 1)).wait(1.5).wait(1.9)
    gateway.hear(2, data(2, 3, 600.0)).hear(3, death())
    assert gateway.fuel_kg() == approx({"flow": 1200, "estimated": 600}, abs=0.01)
    assert "intake_interrupted" in rules(gateway.scenario)


def test_the_sequence_wraps_and_a_repeated_message_is_no_loss(gateway):
    messages = [data(n / 100, n % 256) for n in range(1, 301)]
    gateway.hear(0, birth(0, 600.0)).hear(3, *messages, *messages[-3:], death())
    assert gateway.fuel_kg() == approx({"flow": 1800})
    assert "intake_interrupted" not in rules(gateway.scenario)


@pytest.mark.parametrize(
    ("seq", "expected"), [(2, {"flow": 1800}), (9, {"flow": 1200, "estimated": 600})]
)
def test_after_a_restart_aliases_are_known_and_the_sequence_says_what_held(gateway, seq, expected):
    gateway.hear(0, birth(0, 600.0)).hear(1, data(1, 1))
    gateway.restart().wait(1.5).hear(2, data(2, seq, 600.0)).hear(3, death())
    assert gateway.fuel_kg() == approx(expected)


def test_a_zero_does_not_hold_through_the_agents_outage(gateway):
    gateway.hear(0, birth(0, 0.0)).hear(1, data(1, 1))
    gateway.restart().hear(2, data(2, 77, 600.0)).hear(3, death())
    assert gateway.fuel_kg() == approx({"flow": 600, "estimated": 600})


def test_a_new_birth_replaces_the_aliases_and_a_retained_one_is_no_sign_of_life(gateway):
    gateway.hear(0, birth(0, 600.0), retained=True).wait(5)
    assert gateway.scenario.ledger.counts().readings == 1
    gateway.hear(5, birth(5, 600.0, number=2, alias=8), data(5.1, 1, 1.0))
    assert gateway.scenario.set_aside() == ["no birth that was heard names its aliases"]


def test_data_before_any_birth_waits_for_a_rebuild(gateway):
    gateway.hear(1, *(data(h, n, 600.0) for n, h in enumerate(every(10, 0, 0.9))))
    gateway.hear(1, birth(1, 600.0), death())
    assert len(gateway.scenario.set_aside()) == 6
    succeed(gateway.scenario.folder, "rebuild")
    assert (gateway.fuel_kg(), gateway.scenario.set_aside()) == (approx({"flow": 600}, 1e-5), [])


def test_a_course_due_east_has_its_distance(ship):
    tables = [table(e, None, None, sparkplug=f"ship/gw/{e}") for e in ("latitude", "longitude")]
    born = sparkplug("NBIRTH", ms(0), 0, metric("latitude", 60.0), metric("longitude", 1.0))
    moves = [sparkplug("NDATA", ms(n / 6), n, metric("longitude", 1 + n / 15)) for n in range(1, 7)]
    scenario = Gateway(ship(MAIN_ENGINE, *tables)).hear(1, born, *moves).scenario
    assert scenario.distance_nm() == approx(0.4 * 60 * 0.5, rel=2e-3)


def test_binary_payloads_survive_recordings(ship, tmp_path):
    messages = [birth(0, 600.0), data(2, 1, 5.0, quality=0), data(3, 2, 600.0), data(4, 3, 0.0)]
    messages += [("spBv1.0/ship/NDATA/gw", b"\xff\xfe"), (nav(0)[0], b"\x80")]
    lines = (
        {"topic": topic, "payload": base64.b64encode(data).decode(), "encoding": "base64"}
        for topic, data in messages
    )
    (tmp_path / "heard.jsonl").write_text("\n".join(map(json.dumps, lines)))
    first, second = ship(MAIN_ENGINE), ship(MAIN_ENGINE, FLOW)
    succeed(first.folder, "import", tmp_path / "heard.jsonl")  # before its channel is there
    with (first.folder / "ship.toml").open("a") as file:
        file.write(FLOW)
    succeed(first.folder, "rebuild")
    first.restart()
    succeed(first.folder, "export", "recording", "--out", tmp_path / "again.jsonl")
    succeed(second.folder, "import", tmp_path / "again.jsonl")
    assert first.fuel_kg() == second.fuel_kg() == approx({"flow": 1800, "estimated": 600})
    assert sorted(first.set_aside()) == sorted(second.set_aside())
    assert len(first.set_aside()) == 3
    assert '"//4="' in (tmp_path / "again.jsonl").read_text()


def test_metrics_that_are_not_mapped_are_listed(ship):
    gateway = Gateway(ship(MAIN_ENGINE, "[inputs.sparkplug]\n")).hear(0, birth(0, 600.0))
    gateway.handler.note_overheard(at_once=True)
    listed = ask(gateway.scenario.folder, "status")["unmapped"]
    assert [(each["part"], each["sample"]) for each in listed] == [("ship/gw/flow", "600")]


def test_damaged_payloads_are_set_aside_for_a_named_cause(ship, caplog):
    scenario = ship(MAIN_ENGINE, FLOW)
    whole = birth(0, 600.0)[1]
    nested = _Payload()
    inner = nested.metrics.add(name=b"flow")
    for _ in range(200):
        inner = inner.template_value.metrics.add()
        inner.name = b"x"
    _, batch = read(scenario, ("spBv1.0/ship/NDATA/gw", nested.SerializeToString()))
    assert len(batch.set_aside) == 1
    chance = random.Random(1)
    for _ in range(1000):
        kind, place = chance.choice(["NBIRTH", "NDATA", "NDEATH"]), chance.randrange(len(whole))
        damaged = whole[:place] + chance.randbytes(chance.randrange(3)) + whole[place + 1 :]
        read(scenario, (f"spBv1.0/ship/{kind}/gw", damaged))
    assert "could not be decoded" not in caplog.text


@pytest.mark.parametrize(("broker", "asks"), [(Nats, True), (Mosquitto, True), (Mosquitto, False)])
def test_a_rebirth_is_asked_for_only_if_the_ship_file_allows(
    ship, tmp_path, monkeypatch, broker, asks
):
    monkeypatch.setattr("agent.intake.formats._sparkplug.watch._SETTLES_S", 0)
    scenario = ship(MAIN_ENGINE, FLOW, "[inputs.sparkplug]\nrebirth = true\n" * asks)
    with broker(tmp_path / "broker") as running:
        node = connect(resolve_endpoint(running.url), Session("node", persistent=False))
        packet_id = node.subscribe(["spBv1.0/ship/NCMD/gw"])

        def heard():
            node.exchange(0.02)
            node.read()
            return node.inbox

        wait_until(lambda: heard() or packet_id in node.granted, every_s=0)
        with running_agent(scenario.ledger, running.url) as agent:
            publish(running.url, [data(0, 5, 600.0)])
            [problem] = wait_until(agent.problems, every_s=0.01)
            commands = wait_until(heard, every_s=0) if asks else []
        assert heard() == commands
        node.close()
    assert problem.startswith("Sparkplug node ship/gw: its birth was missed")
    assert ("set rebirth = true" in problem) != asks
    assert len(commands) == asks
    for each in commands:
        assert each.qos == (broker is Mosquitto)  # whose settings raise every QoS 0
        [asked] = _Payload.FromString(each.payload).metrics
        assert (asked.name, asked.datatype, asked.boolean_value) == (
            b"Node Control/Rebirth",
            11,
            True,
        )


def test_what_mosquitto_queues_while_the_agent_is_away_leaves_no_gap(ship, tmp_path):
    scenario = ship(MAIN_ENGINE, FLOW)
    with Mosquitto(tmp_path / "broker") as broker:
        with running_agent(scenario.ledger, broker.url) as agent:
            publish(broker.url, [birth(0, 600.0), data(1, 1)])
            wait_until(lambda: agent.messages_stored == 2)
        publish(broker.url, [data(2, 2, 300.0), data(3, 3), death()])
        with running_agent(scenario.ledger, broker.url) as agent:
            wait_until(lambda: agent.messages_stored == 3)
    assert scenario.fuel_kg() == approx({"flow": 1500})


def test_a_node_with_a_wrong_clock_is_a_problem_and_a_backlog_is_none(gateway):
    watch = Watch()

    def fault(hours, message):
        watch.tick(*gateway.hear(hours, message).handler.nodes, ms(hours), True, False)
        return watch.states["Sparkplug node ship/gw"]

    assert fault(5, birth(1, 600.0)) is None
    assert fault(5.01, data(3.01, 1, 601.0)) is None
    assert fault(5.02, data(3.02, 2, 602.0)).startswith("its clock is 120 min behind")
    assert fault(5.03, data(5.03, 3, 603.0)) is None


@pytest.mark.parametrize(
    ("key", "stated", "stored"),
    [
        (b"quality", {"int_value": 0}, []),
        (b"Quality", {"string_value": b"BAD"}, []),
        (b"Quality", {"boolean_value": False}, []),
        (b"Quality", {"string_value": b"Good"}, [2]),
        (b"EngUnits", {"string_value": b"t/h"}, [2000]),
        (b"engUnit", {"string_value": b"Nm3/h"}, []),
        (b"engUnit", {"string_value": b"Tonnen/Stunde"}, []),
        (b"engUnit", {"string_value": b"N/A"}, [2]),
    ],
)
def test_a_quality_or_unit_in_other_words_is_not_passed_over(ship, key, stated, stored):
    topic, payload = birth(0, 2.0)
    message = _Payload.FromString(payload)
    message.metrics[1].properties.keys.append(key)
    message.metrics[1].properties.values.add(**stated)
    readings, batch = read(ship(MAIN_ENGINE, FLOW), (topic, message.SerializeToString()))
    assert [value for _, value in readings.get(SERIES, [])] == stored
    assert len(batch.set_aside) == (not stored)


def test_a_unit_that_changes_after_the_birth_holds_from_then_on(gateway):
    gateway.hear(0, birth(0, 600.0)).hear(1, data(1, 1, 0.5, unit="t/h"))
    gateway.restart().hear(2, data(2, 2, 0.4)).hear(3, death())
    assert gateway.fuel_kg() == approx({"flow": 600 + 500 + 400})


def test_aliases_are_in_doubt_from_a_loss_until_the_next_birth(gateway, monkeypatch):
    monkeypatch.setattr("agent.intake.formats._sparkplug.watch._SETTLES_S", 0)

    def requests(hours, message):
        watch = Watch()
        watch.tick(*gateway.hear(hours, message).handler.nodes, ms(hours), True, True)
        return len(list(watch.rebirth_requests(ms(hours))))

    assert requests(0, birth(0, 600.0)) == 0
    assert requests(1, data(1, 9, 50.0)) == 1
    assert requests(2, birth(2, 600.0)) == 0
    assert "under the wrong names" in str(ask(gateway.scenario.folder, "findings"))


def fault_after(gateway, hours, *messages):
    watch = Watch()
    watch.tick(*gateway.hear(hours, *messages).handler.nodes, ms(hours), True, False)
    return watch.states["Sparkplug node ship/gw"]


@pytest.mark.parametrize("alias", [7, 8])
def test_a_value_by_an_alias_in_doubt_is_kept_and_is_a_problem_until_a_birth(gateway, alias):
    assert fault_after(gateway, 0, birth(0, 600.0)) is None
    assert fault_after(gateway, 1, sparkplug("NDATA", ms(1), 5, metric("flow", 600.0))) is None
    assert "under the wrong names: restart" in fault_after(gateway, 2, data(2, 6, 50.0))
    assert "under the wrong names" in fault_after(gateway.restart(), 3, data(3, 7, 50.0))
    assert fault_after(gateway, 4, death(), birth(4, 600.0, number=2, alias=alias)) is None
    assert gateway.fuel_kg()["flow"] == approx(600 + 2 * 50, abs=0.01)
    findings = str(ask(gateway.scenario.folder, "findings"))
    assert ("ship/gw/flow may be those of other tags" in findings) == (alias != 7)


def test_a_devices_birth_settles_its_own_aliases(ship):
    gateway = Gateway(ship(MAIN_ENGINE, table(sparkplug="ship/gw/meter/flow")))

    def born(hours, seq):
        return sparkplug("DBIRTH", ms(hours), seq, metric("flow", 1.0, alias=2), device="meter")

    def sent(hours, seq):
        return sparkplug("DDATA", ms(hours), seq, metric(2, 400.0), device="meter")

    gateway.hear(0, birth(0, 600.0), born(0, 1))
    assert "under the wrong names" in fault_after(gateway, 1, sent(1, 5))
    assert fault_after(gateway, 3, born(2, 6), sent(3, 7), data(3, 8, 1.0)) is None
    assert "under the wrong names" in fault_after(gateway, 4, sent(4, 20))


def test_a_brokers_copy_of_a_birth_is_no_tag(gateway):
    topic, payload = birth(0, 600.0)
    gateway.handler.overhear(f"$sparkplug/certificates/{topic}", payload, True)
    gateway.handler.note_overheard(at_once=True)
    assert ask(gateway.scenario.folder, "status")["unmapped"] == []

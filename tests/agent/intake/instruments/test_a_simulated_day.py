"""One day through each kind of instrument, with an outage, against the same day sent natively."""

import json
from itertools import takewhile

import pytest
from pytest import approx

from agent.demo._devices.frames import frames
from agent.demo._devices.modbus import ModbusMeter
from agent.demo._devices.nmea import NmeaTalker
from agent.demo._devices.sparkplug import SparkplugNode
from agent.intake.decoder import Decoder
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.mqtt.endpoint import resolve_endpoint
from agent.system.clock import system_clock
from schemas.ship._instruments import modbus_link, nmea_link
from schemas.times import DAY_MS, Period
from simulator.faults import with_counters
from simulator.fleet import load_fleet
from simulator.replay import replay, sent_at_ms
from tests.support.brokers import Mosquitto, Nats, free_port, wait_until
from tests.support.instruments import running_agent
from tests.support.scenario import kg_by
from tests.support.tools import PROJECT

OFF = {*range(20, 26), *range(90, 99)}  # the frames that go unheard: under way, and alongside


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """A dual-fuel coaster sails, anchors, berths, and runs her boiler."""
    profile = with_counters(load_fleet(str(PROJECT / "tests/simulator/coaster.toml"), None)[0])
    end_ms = Period.of_year(2025).start_ms + DAY_MS
    messages = list(takewhile(lambda e: sent_at_ms(e) <= end_ms, replay(profile, 2025, 600, 1, 1)))
    with ledger_of(tmp_path_factory.mktemp("native"), profile.ship_file, messages) as ledger:
        fuel_kg, distance_nm = totals(ledger)
    assert (fuel_kg["LNG"], distance_nm) == approx((4000, 125), rel=1e-3)  # as the profile says
    return profile.ship_file, messages, list(frames(messages)), (fuel_kg, distance_nm)


@pytest.fixture(scope="module")
def brokers(tmp_path_factory):
    with (
        Nats(tmp_path_factory.mktemp("a")) as own,
        Mosquitto(tmp_path_factory.mktemp("b")) as other,
    ):
        yield {"embedded": own.url, "mosquitto": other.url}


def ledger_of(folder, text, messages, clock=system_clock):
    (folder / "ship.toml").write_text(text + f'\n[broker]\nclient_id = "{folder.name[-12:]}"\n')
    ledger, batch = Ledger(folder, clock), Batch()
    decoder = Decoder(ledger.ship, clock)
    for topic, payload in messages:
        decoder.decode(batch, topic, json.dumps(payload).encode(), system_clock())
    ledger.store(batch)
    return ledger


def totals(ledger):
    legs = ledger.accounts().legs
    assert ledger.counts().rejected == 0
    return kg_by("fuel", legs), sum(leg.distance_nm for leg in legs)


def assert_same(ledger, native):
    fuel_kg, distance_nm = totals(ledger)
    assert fuel_kg == approx(native[0], rel=1e-3)
    assert distance_nm == approx(native[1], rel=1e-3)


def sail(device, shown, agent, on_start=lambda: None, on_frame=lambda frame: None):
    device.show(shown[0])
    device.start()
    on_start()
    try:
        for number, frame in enumerate(shown):
            if number in OFF and number - 1 not in OFF:
                device.stop()
                wait_until(agent.problems, every_s=0.005)
            if number - 1 in OFF and number not in OFF:
                device.show(frame)
                device.start()
                on_start()
            device.show(frame)
            if number not in OFF:
                on_frame(frame)
            if number - 1 in OFF and number not in OFF:
                wait_until(lambda: not agent.problems(), agent.problems, every_s=0.005)
    finally:
        device.stop()
    return wait_until(agent.problems, every_s=0.005)


def events(messages):
    return [each for each in messages if each.topic.endswith("/event")]


def test_through_a_modbus_meter(day, brokers, tmp_path):
    text, messages, shown, native = day
    url = f"tcp://127.0.0.1:{free_port()}"
    meter = ModbusMeter(modbus_link(url), list(shown[0].values), poll_s=0.01)

    def clock():  # a poll is stamped on arrival, so the day's time is that of the frame last read
        return meter.served_ms or shown[0].time_ms

    def await_poll(frame):
        wait_until(lambda: meter.served_ms == frame.time_ms, every_s=0.003)

    with ledger_of(tmp_path, text + meter.tables(), events(messages), clock) as ledger:
        with running_agent(ledger, brokers["mosquitto"]) as agent:
            problems = sail(meter, shown, agent, on_frame=await_poll)
        assert problems == [f"Modbus device 1 at {url}: cannot connect: connection refused"]
        assert_same(ledger, native)


def test_through_an_nmea_talker(day, brokers, tmp_path):
    text, messages, shown, native = day
    talker = NmeaTalker(nmea_link(f"tcp://127.0.0.1:{free_port()}"))
    others = [each for each in messages if not each.topic.endswith("/nav")]
    with ledger_of(tmp_path, text + talker.tables(), others) as ledger:
        with running_agent(ledger, brokers["mosquitto"]) as agent:

            def await_agent():
                wait_until(lambda: talker.server.clients, every_s=0.005)

            def await_first(frame):
                if frame is shown[0]:
                    wait_until(lambda: not agent.problems(), every_s=0.005)

            sail(talker, shown, agent, await_agent, await_first)
        assert_same(ledger, native)


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_through_a_sparkplug_node(day, brokers, broker, tmp_path):
    text, messages, shown, native = day
    node = SparkplugNode(resolve_endpoint(brokers[broker]), list(shown[0].values))
    with ledger_of(tmp_path, text + node.tables(), events(messages)) as ledger:
        with running_agent(ledger, brokers[broker]) as agent:
            problems = sail(node, shown, agent)
        assert problems == ["Sparkplug node Ship/Gateway: it has gone offline"]
        assert_same(ledger, native)

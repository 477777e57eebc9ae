"""The ship's link to a real broker and an office, with the waits on a timer that the test turns."""

import getpass
import shutil
import socket
import subprocess
from contextlib import suppress
from dataclasses import replace

import pytest
from pytest import approx

from agent.mqtt.connection import LinkError, Session, connect
from agent.mqtt.endpoint import resolve_endpoint
from agent.office._safe_copy import decide
from agent.office.fleet import read_fleet
from agent.office.storing import forget_ship
from agent.outbox.status import waiting
from agent.uplink import session
from agent.uplink.link import SendTiming, ShoreLink, send_ashore
from agent.uplink.queueing import post_changes
from agent.verification.backup import back_up, restore
from schemas.errors import WakeledgerError
from schemas.ship.broker import BrokerAccess
from schemas.shore import receipts_topic, records_topic
from schemas.times import ALL_TIME
from tests.support.brokers import Link, Mosquitto, Nats, make_certificates, publish, wait_until
from tests.support.scenario import IMO, MAIN_ENGINE, at, event, every, ms, nav
from tests.support.shore import (
    TOPIC,
    aboard,
    ashore,
    desk_at,
    readings,
    shore_table,
    take_parcels,
    trade,
    voyage,
)
from tests.support.tools import PROJECT, require_tool

OTHER_IMO = "9999010"


class Timer:
    def __init__(self):
        self.now_s = 0.0

    def __call__(self):
        return self.now_s

    def after(self, seconds, action):
        self.now_s += seconds
        return action()


class Meter(Link):
    """Counts the bytes that pass in both directions, TLS and all."""

    carried = 0

    def _forward(self, end):
        with suppress(OSError):
            self.carried += len(end.recv(4096, socket.MSG_PEEK))
        super()._forward(end)


@pytest.fixture
def guarded(tmp_path):
    """Mosquitto with the example configuration. Each user's password is its name, backwards."""
    keys = make_certificates(tmp_path / "keys")
    (keys / "shore.passwords").write_text(
        "".join(f"{name}:{name[::-1]}\n" for name in ("office", IMO, OTHER_IMO))
    )
    subprocess.run([require_tool("mosquitto_passwd"), "-U", keys / "shore.passwords"], check=True)
    shutil.copy(PROJECT / "deploy" / "shore-mosquitto.acl", keys)
    broker = Mosquitto(tmp_path / "broker")
    settings = (PROJECT / "deploy" / "shore-mosquitto.conf").read_text()
    settings = settings.replace("listener 8883", f"listener {broker.port} 127.0.0.1")
    broker._settings = f"user {getpass.getuser()}\n" + settings.replace("/etc/mosquitto", str(keys))
    broker.keys, broker.url = keys, broker.url.replace("mqtt:", "mqtts:")
    with broker:
        yield broker


def signed_in(broker, name):
    endpoint = resolve_endpoint(broker.url, BrokerAccess(ca_file="ca.pem"), broker.keys)
    return replace(endpoint, username=name, password=name and name[::-1])


def guarded_ship(ship, broker, url):
    (broker.keys / "password").write_text(IMO[::-1])
    access = f'ca_file = "{broker.keys}/ca.pem"\npassword_file = "{broker.keys}/password"\n'
    return ship(MAIN_ENGINE, shore_table(url), access, f'username = "{IMO}"\n')


def test_a_ship_can_write_only_under_her_own_number(ship, office, guarded):
    sent = guarded_ship(ship, guarded, guarded.url).send(trade(1))
    with pytest.raises(LinkError, match="not authorized"):
        connect(signed_in(guarded, None), Session("nobody", persistent=False))
    own = connect(signed_in(guarded, IMO), Session("own", persistent=False))
    other = connect(signed_in(guarded, OTHER_IMO), Session("other", persistent=False))

    def heard(connection):
        connection.exchange(0.05)
        connection.read()
        return connection.inbox

    for connection in (own, other):
        connection.subscribe(["shore/#"])
        wait_until(lambda connection=connection: heard(connection) or connection.granted)
    with desk_at(office, signed_in(guarded, "office")):
        for payload in take_parcels(sent.ledger):
            other.publish(TOPIC, payload)
        other.publish(receipts_topic(IMO), b"forged")
        other.publish(records_topic(OTHER_IMO), b"her own topic, and last")
        wait_until(lambda: heard(other))
        assert read_fleet(office, ALL_TIME).members == ()
        send_ashore(sent.ledger)
    assert ashore(office) == aboard(sent.ledger)
    assert b"forged" not in [each.payload for each in wait_until(lambda: heard(own))]
    assert [each.topic for each in heard(other)] == [receipts_topic(OTHER_IMO)]
    own.close()
    other.close()


def noon_report(hour):
    start = max(hour - 24, 0)
    fuel = {"consumer": "me", "fuel": "HFO", "mass_t": (hour - start) / 2}
    return [
        event(hour, "noon"),
        event(hour, "consumption", start=at(start), **fuel),
        event(hour, "distance", start=at(start), distance_nm=12 * (hour - start)),
        event(hour, "sounding", fuel="HFO", rob_t=300 - hour / 2),
        event(hour, "sounding", fuel="MGO", rob_t=80),
    ]


def test_a_deep_sea_day_costs_under_15_kb(ship, office, guarded):
    with Meter(guarded.port) as meter, desk_at(office, signed_in(guarded, "office")):
        sent = guarded_ship(ship, guarded, meter.url.replace("mqtt:", "mqtts:"))
        sent.send([event(0, "departure", port="BRSSZ", cargo_t=5000), *readings(0, 2)])
        link = ShoreLink(sent.ledger, timer=(timer := Timer()))
        for hour in range(2, 48, 2):
            if hour == 24:
                meter.carried = 0
            fixes = [nav(h, lat=h / 5 - 24.8, lon=-40) for h in every(10, hour, hour + 2)]
            noon = noon_report(hour) if hour % 24 == 12 else []
            bunker = [event(hour, "bunker", fuel="HFO", mass_t=50, bdn="B1")] * (hour == 46)
            sent.send([*readings(hour, hour + 2), *fixes, *noon, *bunker])
            timer.after(7190, link.tick)
            timer.after(5, link.tick)
            sent.ledger.span()  # as the agent's background work would
            timer.after(1, link.tick)
            timer.after(4, link.tick)
    assert 1000 < meter.carried < 15_000
    assert read_fleet(office, ALL_TIME).members[0].fix == (ms(48), approx(-15.2), -40)
    assert ashore(office)["fuel_t"] == {"HFO": approx(48 * 0.5)}


def test_nothing_is_delivered_until_the_office_confirms(ship, office, broker, monkeypatch):
    sent = ship(MAIN_ENGINE, shore_table(broker.url)).send(trade(2))
    with monkeypatch.context() as hurried:
        hurried.setattr(session, "_RECEIPT_WAITS_S", (0.01,))
        with pytest.raises(WakeledgerError, match="the office has not confirmed"):
            send_ashore(sent.ledger)
    assert len(waiting(sent.ledger)) == 3
    broker.forget()
    with desk_at(office, broker.url):
        publish(broker.url, [(TOPIC, b"rubbish"), ("shore/x/records", b"")])
        send_ashore(sent.ledger)
    assert waiting(sent.ledger) == []
    assert ashore(office) == aboard(sent.ledger)


def test_a_restored_ship_and_a_restored_office_come_back_into_step(ship, office, broker, tmp_path):
    sent = ship(MAIN_ENGINE, shore_table(broker.url)).send(trade(1))
    with desk_at(office, broker.url):
        send_ashore(sent.ledger)
        back_up(sent.ledger, tmp_path / "backup.db")
        for number in (1, 2, 3):
            send_ashore(sent.send(voyage(number)).ledger)
        sent.close()
        restore(sent.folder, tmp_path / "backup.db", lambda: sent.now_ms)
        sent.restart()
        sent.send([event(0, "departure", replaces="d0", port="NLRTM", cargo_t=10)])
        sent.now_ms = 0  # and her clock has gone back to 1970
        link = ShoreLink(sent.ledger, timer=(timer := Timer()))
        for _ in range(5):
            timer.after(60, link.tick)
        assert read_fleet(office, ALL_TIME).positions[0].co2_t == approx(80 * 3.114)
        decide(office, IMO, "follow", "Those voyages were a trial", None)
        assert ashore(office) == aboard(sent.ledger)
        assert read_fleet(office, ALL_TIME).positions[0].co2_t == approx(20 * 3.114)

        forget_ship(office, IMO)
        for wait_s in (27 * 3600, 60, 60, 60):
            timer.after(wait_s, link.tick)
        assert ashore(office) == aboard(sent.ledger)
        assert read_fleet(office, ALL_TIME).members[0].is_complete

        send_ashore(ship(MAIN_ENGINE, shore_table(broker.url)).ledger)
        assert ashore(office) == aboard(sent.ledger), "an empty ledger withdraws nothing"


def test_a_broker_without_shared_subscriptions_serves_too(ship, office, tmp_path):
    with Nats(tmp_path / "broker") as nats, desk_at(office, nats.url), desk_at(office, nats.url):
        sent = ship(MAIN_ENGINE, shore_table(nats.url)).send(trade(1))
        send_ashore(sent.ledger)
    assert ashore(office) == aboard(sent.ledger)


def test_two_desks_share_the_messages(office, broker):
    with desk_at(office, broker.url) as one, desk_at(office, broker.url) as other:
        publish(broker.url, [(TOPIC, bytes([n])) for n in range(10)])
        wait_until(lambda: one.messages + other.messages >= 10)
    assert (one.messages, other.messages) == (5, 5)


def test_news_goes_at_once_and_a_slow_sensor_is_rationed(ship):
    sent = ship().send(readings(0, 1))
    sent.ledger.settle()
    timing = SendTiming(sent.ledger, timer := Timer())

    def is_due_after(messages, wait_s):
        sent.send(messages).ledger.settle()
        return timer.after(wait_s, timing.is_due) or timer.after(2, timing.is_due)

    assert timing.is_due()
    assert not is_due_after([], 600)
    looks = [is_due_after(readings(n / 6, (n + 1) / 6), 598) for n in range(6, 18)]
    assert looks == [True] * 8 + [False] * 4
    assert is_due_after([event(3, "arrival", port="NLRTM")], 1)
    assert is_due_after(readings(3, 3.5), 5), "quicker than life, so a replay"


def test_a_noon_report_is_the_days_contact_and_another_entry_adds_one(ship):
    sent = ship().send(readings(0, 3))
    timing, contacts = SendTiming(sent.ledger, timer := Timer()), []
    for hour in range(3, 117, 3):
        noon = [event(hour, "sounding", fuel="HFO", rob_t=300 - hour / 2)] * (hour in (36, 60, 84))
        bunker = [event(hour, "bunker", fuel="HFO", mass_t=50, bdn="B1")] * (hour == 87)
        sent.send([*readings(hour, hour + 3), *noon, *bunker]).ledger.settle()
        if timer.after(10_798, timing.is_due) | timer.after(2, timing.is_due):
            contacts.append(hour)
            post_changes(sent.ledger)
    assert [hour for hour in contacts if hour >= 36] == [36, 60, 84, 87, 114]  # the last, 25 h on

import json

import pytest

from agent.intake import message_handler
from agent.intake.message_handler import MessageHandler
from agent.ledger._heard import FILE_NAME, MOST_BYTES, HeardMessages, Message, Origin
from tests.support.scenario import MAIN_ENGINE, at, channel, every, ms, wavering

FLOW = channel("er/me", "fuel_flow", "kg/h", consumer="me", field='v["ME.Flow"]')
LOAD = channel("er/me", "load", "%", consumer="me", field="v.load")


@pytest.fixture(autouse=True)
def ship_file_read_at_once(monkeypatch):
    monkeypatch.setattr(message_handler, "_CHECK_EVERY_S", 0)


def two_hours(sent, hear):
    for h in every(10, 0, 2):
        sent.now_ms = ms(h)
        values = {"ME.Flow": wavering(600, h), "load": wavering(70, h)}
        hear("er/me", json.dumps({"time": at(h), "v": values}).encode(), False)


def add_to_ship_file(sent, handler, text):
    with (sent.folder / "ship.toml").open("a") as file:
        file.write(text)
    for _ in range(2):
        handler.follow_ship_file()
    handler.note_overheard(at_once=False)


def test_a_new_channel_takes_in_what_was_heard_before_a_restart(ship):
    sent = ship()
    handler = MessageHandler(sent.ledger, lambda *_: None)
    two_hours(sent, handler.overhear)
    handler.note_overheard(at_once=True)
    sent.restart()
    add_to_ship_file(sent, MessageHandler(sent.ledger, lambda *_: None), FLOW)
    assert sent.fuel_kg() == {"flow": pytest.approx(1200)}
    assert sent.set_aside() == []


def test_a_further_field_of_a_mapped_topic_is_taken_in(ship):
    sent = ship(MAIN_ENGINE + LOAD)
    handler = MessageHandler(sent.ledger, lambda *_: None)
    two_hours(sent, handler.receive)
    handler.commit()
    add_to_ship_file(sent, handler, FLOW)
    assert sent.fuel_kg() == {"flow": pytest.approx(1200)}
    assert sent.ledger.counts().readings == 26


def test_steady_traffic_does_not_write_the_file_at_each_tick(ship):
    sent = ship()
    handler, versions = MessageHandler(sent.ledger, lambda *_: None), set()
    for number in range(300):
        handler.overhear("er/fuel", b"%d" % number, False)
        handler.note_overheard(at_once=False)
        versions.add((sent.folder / FILE_NAME).read_bytes())
    assert len(versions) < 8


def test_a_flood_is_bounded_and_spares_a_quiet_topic(tmp_path):
    heard, quiet = HeardMessages(tmp_path), Origin("topic", "er/fuel")
    for number in range(9000):
        if number % 1000 == 0:
            heard.add(quiet, Message(number, b"601"))
        heard.add(Origin("topic", f"camera/{number % 30}"), Message(number, b"x" * 2000))
    kept = heard.by_origin()
    assert sum(len(e.payload) for each in kept.values() for e in each) <= MOST_BYTES
    assert len(kept[quiet]) == 9


def test_a_damaged_file_is_as_none(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"\x1f\x8b\x08 torn")
    assert HeardMessages(tmp_path).by_origin() == {}

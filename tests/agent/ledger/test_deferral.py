"""Settling waits while readings merely stream in."""

from contextlib import closing

import pytest
from sqlalchemy import func, select, update

from agent.ledger import tables
from agent.ledger._deferral import Deferral
from agent.ledger.activity import ActivityWatcher, Ration
from agent.ledger.database import DamagedLedgerError
from tests.support.scenario import Scenario, engine, event, nav


def seconds(start, end, from_h=23.5):
    return [engine(from_h + each / 3600, fuel_kg_per_h=600 + each) for each in range(start, end)]


@pytest.fixture
def ship(tmp_path):
    with closing(Scenario(tmp_path)) as ship:
        ship.timer_s = 0
        ship.send(seconds(0, 60)).ledger.settle()
        ship.deferral = Deferral(ship.ledger, lambda: ship.timer_s)
        ship.deferral.note_settled()
        yield ship


def test_some_minutes_of_readings_can_wait_and_asking_writes_nothing(ship):
    ship.send(seconds(30, 120)).send([*seconds(100, 200), engine(23.5, load_pct=-1)])
    log = ship.folder / "ledger.db-wal"
    before = log.read_bytes()
    assert ship.deferral.can_wait()
    assert log.read_bytes() == before
    assert ship.ledger.counts() == (200, 0, 1)


@pytest.mark.parametrize(
    "news",
    [
        event(23.5, "departure", port="NLRTM"),
        nav(23.5, sog_kn=9),
        *seconds(660, 661),
        *seconds(-9, -8),
    ],
    ids=["an event", "a new sensor", "ten minutes of a replay", "an older first reading"],
)
def test_anything_else_makes_it_due(ship, news):
    assert ship.send([news]).deferral.can_wait() is False


def test_it_is_due_after_ten_minutes_and_at_midnight(ship):
    ship.timer_s = 600
    assert ship.deferral.can_wait() is False
    ship.send(seconds(1790, 1795)).ledger.settle()
    ship.deferral.note_settled()
    assert ship.send(seconds(1795, 1799)).deferral.can_wait()
    assert ship.send(seconds(1799, 1805)).deferral.can_wait() is False


def test_readings_that_wait_for_their_commit_are_no_pause(ship):
    activity, ration = ActivityWatcher(ship.ledger, lambda: ship.timer_s), Ration(9, 9, lambda: 0)
    pauses = []
    for is_coming in (True, True, True, False):
        ship.timer_s, ship.ledger._has_readings_coming = ship.timer_s + 2, is_coming
        activity.poll()
        pauses.append(activity.take_pause(ration))
    assert pauses == [False, False, False, True]


def test_a_small_commit_is_deflated_counted_and_checked(ship):
    activity, data = ActivityWatcher(ship.ledger), tables.journal.c.data
    before = activity.poll().amount
    ship.send(seconds(60, 200))
    assert activity.poll().amount == before + 140
    with ship.ledger.database.writing() as connection:
        assert connection.scalar(select(func.length(data))) < 140 * 8
        connection.execute(update(tables.journal).values(data=func.substr(data, 1, 100)))
    with pytest.raises(DamagedLedgerError, match="of the journal"):
        ship.ledger.settle()

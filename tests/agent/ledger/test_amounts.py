"""What a form is filled with, against what the accounts hold once its report is entered."""

import random
from collections import Counter

import pytest
from pytest import approx

from agent.ledger._amounts import AmountReader
from tests.support.rough_passage import TABLES, rough_passage
from tests.support.scenario import event, ms


@pytest.mark.parametrize(("seed", "share"), [(0, 0), (1, 0), (8, 0.005)])
def test_the_fuel_up_to_any_minute_is_what_an_entry_at_that_minute_cuts_off(ship, seed, share):
    """The last one ends inside a counter's gap, whose split the entry itself moves a little."""
    chance = random.Random(seed)
    start_h, end_h = chance.randrange(300, 1800) / 60, chance.randrange(2400, 4200) / 60
    scenario = ship(TABLES).send([*rough_passage(seed), event(start_h, "noon")])
    offered, booked = Counter(), Counter()
    with scenario.ledger.settled() as (connection, its_ship):
        for line in AmountReader(connection, its_ship).between(ms(start_h), ms(end_h)).fuel:
            offered[line.consumer, line.fuel] += line.fuel_kg
    for leg in scenario.send([event(end_h, "noon")]).legs():
        for stretch in leg.stretches:
            for line in stretch.fuel if ms(start_h) <= stretch.start_ms < ms(end_h) else ():
                booked[line.consumer, line.fuel] += line.fuel_kg
    assert +offered == approx(+booked, abs=5, rel=share)  # the form shows 10 kg

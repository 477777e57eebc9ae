"""The fuel of a time long past, with no more detail than the tanks need."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from sqlalchemy import Connection

from agent.ledger.arrays import Interval
from agent.ledger.facts import event_log
from agent.ledger.stretches import Stretches
from schemas.events import Consumption
from schemas.records import FuelLine, Situation, Stretch
from schemas.ship import ShipFile
from schemas.times import Period, to_datetime


def summed_fuel(
    connection: Connection, ship: ShipFile, during: Interval, sounded: Interval, facts: Interval
) -> Iterator[Stretch]:
    """Each consumer's fuel between bunkers, fuel changes and New Years, when deliveries expire.

    Between those, what is left of each delivery does not depend on who drew first. Where an entry
    names a delivery it does, so nothing is summed. `sounded` reaches to the nearest soundings.
    """
    of_stock = event_log.in_force(connection, sounded[0], sounded[1] + 1, ["bunker", "sounding"])
    times = event_log.times(connection, *sounded)
    whole = Stretches(connection, ship, sounded, facts, of_stock, other_times=times)
    stretches = [e for e in whole.situated([(-1, Situation())]) if during[0] <= e[0] < during[1]]
    if any(isinstance(e, Consumption) and e.bdn for e in event_log.entries(connection, *during)):
        yield from (Stretch(each.start_ms, each.end_ms, each.fuel) for each in stretches)
        return
    changes = event_log.in_force(connection, *during, ["bunker", "fuel_change"])
    new_year_ms = Period.of_year(to_datetime(during[1]).year).start_ms
    cuts = sorted([new_year_ms, *(each.time for each in changes)])
    for _, group in groupby(stretches, lambda each: bisect_right(cuts, each.start_ms)):
        its = list(group)
        sums_kg: dict[tuple[str, str], float] = defaultdict(float)
        for line in (line for each in its for line in each.fuel if line.fuel_kg > 0):
            sums_kg[line.consumer, line.fuel] += line.fuel_kg
        lines = (FuelLine(*key, "entered", fuel_kg, 0.0) for key, fuel_kg in sums_kg.items())
        yield Stretch(its[0].start_ms, its[-1].end_ms, tuple(lines))

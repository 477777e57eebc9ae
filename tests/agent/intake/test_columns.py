"""An array gives the same facts as its items sent one by one."""

import json
import random

import pytest

from agent.intake._alike_times import alike_times
from agent.intake.decoder import Decoder
from agent.intake.payloads import Unusable, parse_json
from agent.ledger.batch import Batch
from schemas.ship import load_ship_file
from schemas.times import DAY_MS, iso, parse_time
from tests.support.scenario import IMO, NOW_MS, at
from tests.support.tools import EXAMPLE

ROLLED_OVER = NOW_MS - 1024 * 7 * DAY_MS
ODD_ITEMS = [
    *(
        {"time": time, "load_pct": 5}
        for time in (
            "2025-03-01T02:00:00.123987+01:00",
            " 2025-03-01t01:00:00z",
            "2025-03-01T01:00:00",
            "2025-03-01T24:00:00Z",
            "2025-03-01T01:60:00Z",
            "2025-03-02T01:00:00Z",
            "1740790800",
            1740790800.5,
            True,
            None,
            "1969-12-31T00:00:00Z",
            "9999-06-01T00:00:00Z",
            "2011-01-01T00:00:00Z",
            iso(ROLLED_OVER),
            iso(NOW_MS + DAY_MS),
        )
    ),
    *({"time": at(1), "load_pct": value} for value in (None, -1, "5", True, 1e400, 10**400, [])),
    {"time": at(1)},
    {"time": at(1), "rpm": 5},
    {"time": at(1), "rpm": 5, "power_kw": 900},
    {"time": at(1), "fuel": "MGO", "fuel_kg_per_h": 5},
    {"load_pct": 5},
    7,
    "ab",
    {"time": at(1), "load_pct": {"value": 5}},
]


@pytest.mark.parametrize("odd", ODD_ITEMS, ids=lambda item: str(item)[:60])
@pytest.mark.parametrize("length", [1, 40])
def test_an_array_with_one_odd_item(odd, length):
    ship = load_ship_file(EXAMPLE)
    items = [*[{"time": at(0), "load_pct": 70.5}] * length, odd, {"time": at(2), "load_pct": 71}]

    def facts(payloads):
        batch, decoder = Batch(), Decoder(ship)
        for payload in payloads:
            decoder.decode(batch, f"ships/{IMO}/engine/me", json.dumps(payload).encode(), NOW_MS)
        return batch.readings, batch.set_aside

    readings, set_aside = facts([items])
    assert readings["engine/me/load_pct"][1][-1] == 71
    assert (readings, set_aside) == facts(items)


@pytest.mark.parametrize("zone", ["Z", "+05:30", "-0800"])
@pytest.mark.parametrize("decimals", ["", ".5", ".25", ".999", ".123987", ".123987654"])
def test_times_read_at_once_are_those_read_singly_or_none(zone, decimals):
    chance = random.Random(zone + decimals)
    moments = (iso(chance.randrange(86_400) * 1000)[11:19] for _ in range(30))
    stamps = [f"2024-02-29T{each}{decimals}{zone}" for each in moments]
    singly = list(map(parse_time, stamps))
    times, first, last = alike_times(stamps)
    assert (list(times), first, last) == (singly, min(singly), max(singly))
    for _ in range(200):
        spoilt, which, place = list(stamps), chance.randrange(30), chance.randrange(len(stamps[0]))
        letter = chance.choice([*"0123456789:/ Z\né٣", "", "00"])
        spoilt[which] = stamps[which][:place] + letter + stamps[which][place + 1 :]
        if found := alike_times(spoilt):
            assert list(found.times_ms) == list(map(parse_time, spoilt))


@pytest.mark.parametrize("depth", [33, 150, 5000])
@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_depth_is_refused_even_under_a_key_that_is_given_again(depth, opening, closing):
    hidden = opening * (depth - 2) + "1" + closing * (depth - 2)
    with pytest.raises(Unusable, match="nested more than 32"):
        parse_json(f'[{{"load_pct": {hidden}, "load_pct": 5}}]'.encode())

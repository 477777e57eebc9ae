"""Who has the ship, and that the charterers' shares and the owner's add up to the ship's."""

import random

import pytest
from pytest import approx

from reporting import documents
from schemas.errors import WakeledgerError
from schemas.events import parse_event
from schemas.times import ALL_TIME, END_OF_TIME_MS, HOUR_MS, Period, iso, parse_time
from scores._charters.hire import Hire
from scores._charters.parties import shares_by_year
from scores._charters.shares import balances_of
from scores._charters.statement import for_charter
from scores._years import by_year
from scores.ets.allowances import ets_scores
from scores.fueleu.period import fueleu_scores
from scores.uk_ets.allowances import uk_ets_scores
from tests.support.legs import Logbook, ship_file

PORTS = ("NLRTM", "DEHAM", "USHOU", "GBSOU", "GBBEL", "ESLPA", "ESBCN", "NOOSL", "SGSIN")
HFO = 3.114 + 28 * 0.00005 + 265 * 0.00018
ZERO_MS = parse_time("2026-03-01T00:00Z")


def made(time_ms, kind, **fields):
    return parse_event({"type": kind, "time": iso(time_ms), **fields})


def on(hours, charter, **fields):
    return made(ZERO_MS + hours * HOUR_MS, "charter_start", charter=charter, **fields)


def back(hours, charter):
    return made(ZERO_MS + hours * HOUR_MS, "charter_end", charter=charter)


def off(start_h, end_h, **fields):
    start = iso(ZERO_MS + start_h * HOUR_MS)
    return made(ZERO_MS + end_h * HOUR_MS, "off_hire", start=start, **fields)


def spans(*events):
    def hours(time_ms):
        return None if time_ms == END_OF_TIME_MS else (time_ms - ZERO_MS) // HOUR_MS

    hire = Hire(events)
    found = {e.reference: [tuple(map(hours, span)) for span in e.spans] for e in hire.charters}
    return found, [each.kind for each in hire.slips]


@pytest.mark.parametrize(
    ("events", "expected", "slips"),
    [
        ([on(0, "A"), back(9, "a "), on(9, "B")], {"A": [(0, 9)], "B": [(9, None)]}, []),
        ([on(0, "A"), back(4, "A"), on(4, "A")], {"A": [(0, None)]}, []),
        ([on(0, "A"), back(4, "A"), on(6, "A"), back(8, "A")], {"A": [(0, 4), (6, 8)]}, []),
        ([on(3, "A"), back(3, "A")], {"A": []}, []),
        ([on(0, "A"), on(5, "B"), back(7, "B")], {"A": [(0, 5)], "B": [(5, 7)]}, ["no_redelivery"]),
        (
            [on(0, "A"), on(5, "B"), back(7, "B"), back(9, "A")],
            {"A": [(0, 5), (7, 9)], "B": [(5, 7)]},
            ["overlap"],
        ),
        ([on(0, "A"), on(2, "A"), back(5, "A")], {"A": [(0, 5)]}, ["repeated"]),
        ([on(0, "A"), back(5, "A"), back(6, "A")], {"A": [(0, 5)]}, ["no_delivery"]),
        ([back(5, "A"), off(1, 2)], {}, ["no_delivery", "no_charter"]),
    ],
)
def test_the_ship_has_one_charterer_at_a_time(events, expected, slips):
    assert spans(*events) == spans(*reversed(events)) == (expected, slips)


def test_off_hire_counts_once_and_only_inside_a_charter():
    hire = Hire([on(4, "A"), back(9, "A"), off(2, 6), off(5, 7), off(6, 12, disputed=True)])
    payers = [hire.at(ZERO_MS + hours * HOUR_MS).payer for hours in range(3, 11)]
    assert payers == [None, None, None, None, "a", "a", None, None]


def test_one_reference_for_two_charterers_gets_no_statement():
    hire = Hire([on(0, "A", charterer="Acme"), back(4, "A"), on(6, "A", charterer="Borealis")])
    with pytest.raises(WakeledgerError, match="both 'Acme' and 'Borealis'"):
        hire.charter("A")


def test_a_charter_across_new_year_takes_each_years_rules():
    log = Logbook("NLRTM", "2025-12-31T00:00Z").sail("DEHAM", hours=48, HFO=20)
    events = [made(log.legs[0].start_ms, "charter_start", charter="A", rounding="nearest")]
    accounts = for_charter(log.accounts(events=events), events, "A")
    statement = accounts.statement
    assert statement.closing.allowances_t == approx(10 * 3.114 * 0.7 + 10 * HFO)
    assert statement.billed.eu == 53
    assert [scores.year for scores, _ in statement.fueleu] == [2025, 2026]
    january = for_charter(log.accounts(events=events), events, "A", Period.parse("2026-01"))
    assert january.statement.due.allowances_t == approx(10 * HFO)
    assert january.statement.to_transfer.eu == 53 - 22


def test_fuel_that_is_unknown_is_not_billed_as_none():
    log = Logbook("NLRTM", "2026-03-01T00:00Z").sail("DEHAM", hours=10, missing_h=10)
    accounts = for_charter(log.accounts(events=[on(0, "A")]), [on(0, "A")], "A")
    assert accounts.statement.due.allowances_t is None
    assert accounts.statement.due.balance_t is None
    assert "Fuel is missing for 10.0 h" in documents.build("charter", accounts).notes[0].text


def test_time_without_records_is_unknown():
    events = [on(0, "A"), back(24, "A")]
    accounts = for_charter(Logbook().accounts(events=events), events, "A")
    assert documents.build("charter", accounts).key_figures[0].value is None


def seeded(seed):
    """Some weeks' trade around a New Year, with charter events at any cut and in any order."""
    draw = random.Random(seed)
    log = Logbook(draw.choice(PORTS), f"{draw.choice([2025, 2026])}-12-10T00:00Z")
    for _ in range(10):
        fuel_t = {name: draw.uniform(1, 40) for name in draw.sample(["HFO", "MGO", "LNG"], 2)}
        log.sail(draw.choice(PORTS), hours=draw.uniform(10, 150), **fuel_t)
        log.stay(draw.uniform(5, 60), MGO=draw.uniform(0, 4))
    cuts = [each.start_ms for leg in log.legs for each in leg.stretches]
    blend = {"blend_fuel": "FAME", "blend_pct": 40, "certified": True, "e_g_per_mj": 15}
    first_ms, last_ms = sorted(draw.sample(cuts, 2))
    events = [
        made(draw.choice(cuts), "bunker", bdn="1", fuel="HFO", mass_t=60, **blend),
        made(draw.choice(cuts), "co2_captured", mass_t=draw.uniform(0, 60)),
        made(last_ms, "shore_power", start=iso(first_ms), energy_kwh=9000),
    ]
    for kind in ("charter_start",) * 4 + ("charter_end",) * 3:
        events.append(made(draw.choice(cuts), kind, charter=draw.choice("ABC")))
    for _ in range(3):
        first_ms, last_ms = sorted(
            draw.sample(cuts[:: draw.choice([1, 2])][: draw.randint(9, 60)], 2)
        )
        events.append(made(last_ms, "off_hire", start=iso(first_ms), disputed=draw.random() < 0.3))
    allocation = f'[fueleu]\nallocation = "{draw.choice(["cleanest_first", "pro_rata"])}"'
    ship = ship_file(allocation, gross_tonnage=20_000, ice_class=draw.choice([None, "IA"]))
    return log.accounts(ship, events=sorted(events, key=lambda each: each.time))


@pytest.mark.parametrize("seed", range(25))
def test_the_charterers_shares_and_the_owners_add_up_to_the_ships(seed):
    accounts = seeded(seed)
    hire, billed = Hire(accounts.events), {}
    for year, shares in zip(by_year(accounts), shares_by_year(accounts, hire), strict=True):
        parties = [shares.owner, *(share for _, share in shares.charters)]
        assert sum(e.hours for e in parties) == approx(sum(leg.hours for leg in year.legs))
        assert sum(e.allowances_t for e in parties) == approx(ets_scores(year).allowances_t)
        assert sum(e.uk_allowances_t for e in parties) == approx(uk_ets_scores(year).allowances_t)
        fueleu, payers = fueleu_scores(year), [None, *(each.key for each in hire.charters)]
        lasts = [its[-1].scores for payer in payers if (its := balances_of(year, hire, payer))]
        assert sum(e.energy_in_scope_mj for e in lasts) == approx(fueleu.energy_in_scope_mj)
        gain_t = fueleu.compliance.balance_t - sum(e.balance_t for e in parties)
        assert shares.joint_gain_t == approx(gain_t, abs=1e-6)
        assert gain_t > -1e-6
        assert accounts.ship.fueleu.allocation == "cleanest_first" or gain_t < 1e-6
        for charter, share in shares.charters:
            so_far = billed.get(charter.key, (0, 0, 0))
            billed[charter.key] = [a + b for a, b in zip(so_far, share[2:], strict=True)]
    for key, expected in billed.items():
        whole = for_charter(accounts, hire.events, key, ALL_TIME).statement
        assert whole.due[:3] == approx(expected)
        months = [Period.parse(iso(end_ms - 1)[:7]) for end_ms, _ in whole.by_month]
        monthly = [for_charter(accounts, hire.events, key, each).statement for each in months]
        assert sum(each.to_transfer.eu for each in monthly) == whole.billed.eu
        assert sum(each.due.surcharge_eur for each in monthly) == approx(whole.due.surcharge_eur)

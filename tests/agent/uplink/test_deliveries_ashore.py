"""The records that name a delivery, and a later proof, reach the office."""

from pytest import approx

from tests.support.scenario import MAIN_ENGINE, at, engine, event, every
from tests.support.shore import aboard, ashore, hand_over


def test_the_office_credits_the_same_deliveries(ship, either_office):
    note, burnt = {"fuel": "HVO", "mass_t": 100}, {"consumer": "me", "fuel": "HVO"}
    sent = ship(MAIN_ENGINE.replace("HFO", "HVO")).send(
        [
            event(-2, "bunker", bdn="PLAIN", **note),
            event(-1, "bunker", bdn="PROOF", **note),
            event(0, "departure", port="NLRTM", cargo_t=1),
            event(0, "fuel_change", bdn="PLAIN", **burnt),
            event(20, "consumption", start=at(0), mass_t=30, **burnt),
            event(30, "consumption", start=at(20), mass_t=9, bdn="PROOF", **burnt),
            event(40, "consumption", start=at(30), mass_t=80, **burnt),
            event(40, "arrival", port="ESBIO"),
            event(60, "bunker", bdn="PROOF", certified=True, e_g_per_mj=12, **note),
        ]
    )
    hand_over(sent.ledger, either_office)
    assert ashore(either_office)["ets"]["allowances_t"] == approx(100 * 3.115 * 0.7)
    for period in (None, "2025-03-01", "2025-03-02"):
        assert ashore(either_office, period) == aboard(sent.ledger, period)


def test_the_office_has_the_same_life_cycle_from_low_loads_and_shore_power(ship, office):
    sent = ship(MAIN_ENGINE + "nox_tier = 3\n").send(
        [
            event(20, "departure", port="NLRTM", cargo_t=1),
            *(engine(h, load_pct=3 + 7 * h % 60) for h in every(10, 20, 34)),
            event(30, "arrival", port="DEHAM"),
            event(34, "shore_power", start=at(31), energy_kwh=900),
        ]
    )
    hand_over(sent.ledger, office)
    for period in (None, "2025-03-01", "2025-03-02"):
        life_cycle = aboard(sent.ledger, period)["life_cycle"]
        assert life_cycle["mass_t"]["nox"] > 0
        assert ashore(office, period)["life_cycle"] == life_cycle

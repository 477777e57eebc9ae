"""Shore power: where it was taken, and what generating it gave off."""

import tomllib
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from schemas.events.fuel import ShorePower
from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from scores.entries import share_within
from scores.life_cycle.factors import _EMITTED, _UNKNOWN, Substance, _Rate, _Rates

_GRIDS = "Our World in Data, generation without imports or grid losses"
_US = "US EPA, OMEGA inputs for 2020"
_US_CO2_G_PER_KWH = 479.8
_US_G_PER_KWH: dict[Substance, float] = {"nox": 0.241, "sox": 0.237, "pm10": 0.071}  # PM2.5


def shore_power_taken(
    accounts: Accounts, legs: Sequence[Leg]
) -> Iterator[tuple[int, int, str | None, float]]:
    """Each entry's part in each stretch: the leg's place, the stretch's start, port and kWh."""
    events = (*accounts.other_events, *accounts.events, *accounts.of_whole_legs)
    entries = {each.digest: each for each in events if isinstance(each, ShorePower)}
    for entry in sorted(entries.values(), key=lambda each: (each.start, each.digest)):
        place = bisect_right(legs, entry.start, key=lambda leg: leg.end_ms)
        while place < len(legs) and (leg := legs[place]).start_ms < entry.time:
            # An entry that runs into a voyage belongs to the port at that end.
            near = leg.from_port if entry.start < leg.start_ms else leg.to_port
            for stretch in leg.stretches:
                if kwh := entry.energy_kwh * share_within(entry, stretch.start_ms, stretch.end_ms):
                    yield place, stretch.start_ms, stretch.situation.alongside or near, kwh
            place += 1


def shore_power_rates(ship: ShipFile, port: str | None) -> _Rates:
    """In kg per MWh, which is g per kWh. All of it counts as production."""
    given, country = ship.scores.shore_power, (port or "")[:2]
    own = given.get(port or "") or given.get(country) or given.get("DEFAULT")
    if own:
        gwp = _Rate(own.gwp_g_per_kwh, "the ship file", own_share=1.0)
    elif grid := _grids().get(country):
        gwp = _Rate(grid[0], f"{_GRIDS}: {country}, {grid[1]}")
    else:
        where = f"at {port}" if port else "outside a known port"
        proxy = f"Shore power {where} uses the world's mean grid as a proxy."
        gwp = _Rate(_grids()["world"][0], f"{_GRIDS}: the world's mean", proxy)
    bound = "All warming gases from shore power are taken as CO2, which overstates it."
    made: dict[Substance, _Rate] = {
        "co2": gwp._replace(assumption=bound),
        "gwp": gwp,
        "bc": _UNKNOWN,
    }
    is_us_grid = country == "US" and not own
    scale = 1.0 if is_us_grid else (gwp.kg_per_t or 0.0) / _US_CO2_G_PER_KWH
    proxy = "Air pollutants from shore power use the US grid's ratio to its CO2 as a proxy."
    for substance, g_per_kwh in _US_G_PER_KWH.items():
        made[substance] = _Rate(g_per_kwh * scale, _US, None if is_us_grid else proxy)
    for substance in _EMITTED:
        if (stated := getattr(own, f"{substance}_g_per_kwh", None)) is not None:
            made[substance] = _Rate(stated, "the ship file", own_share=1.0)
    rates: _Rates = {("production", each): made[each] for each in _EMITTED}
    return rates | {("combustion", each): _Rate(0.0, "nothing is burnt") for each in _EMITTED}


def factor_table() -> dict[str, object]:
    """The grids, as JSON data."""
    return {
        "source": f"{_GRIDS}; {_US}",
        "gwp_g_per_kwh": {country: g_per_kwh for country, (g_per_kwh, _) in _grids().items()},
        "us_g_per_kwh": {"co2": _US_CO2_G_PER_KWH, **_US_G_PER_KWH},
    }


@cache
def _grids() -> dict[str, list[float]]:
    return tomllib.loads(Path(__file__).with_name("_grids.toml").read_text(encoding="utf-8"))

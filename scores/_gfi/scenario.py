"""The two tiers of the Net-Zero Framework, as MEPC 83 drafted them in April 2025."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.ship._gfi import GfiSettings, GfiYear

DRAFT = "The IMO Net-Zero Framework is a draft of April 2025; nothing is owed."

_CUTS_PCT: Mapping[int, tuple[float, float]] = {
    # The base target's, and the direct compliance target's.
    2028: (4, 17),
    2029: (6, 19),
    2030: (8, 21),
    2031: (12.4, 25.4),
    2032: (16.8, 29.8),
    2033: (21.2, 34.2),
    2034: (25.6, 38.6),
    2035: (30, 43),
}
_PRICED_UNTIL = 2030


class Scenario(NamedTuple):
    """What an intensity and an energy would come to under one year's targets."""

    year: int
    base_target: float
    direct_target: float
    tier_1_t: float | None
    tier_2_t: float | None
    surplus_t: float | None
    tier_1_usd_per_t: float
    tier_2_usd_per_t: float
    cost_usd: float | None


def scenario(settings: GfiSettings, year: int, gfi: float | None, energy_mj: float) -> Scenario:
    """Under the targets of the year, or else of the table's last year before it, or its first."""
    table, wanted = settings.years or _draft(), settings.scenario_year or year
    year = max((each for each in table if each <= wanted), default=min(table))
    row = table[year]
    base = settings.reference_g_per_mj * (1 - row.base_pct / 100)
    direct = settings.reference_g_per_mj * (1 - row.direct_pct / 100)
    prices = row.tier_1_usd_per_t, row.tier_2_usd_per_t
    if gfi is None:
        return Scenario(year, base, direct, None, None, None, *prices, None)
    tier_1_t = max(0, min(gfi, base) - direct) * energy_mj / 1e6
    tier_2_t = max(0, gfi - base) * energy_mj / 1e6
    surplus_t = max(0, direct - gfi) * energy_mj / 1e6
    cost_usd = tier_1_t * prices[0] + tier_2_t * prices[1]
    return Scenario(year, base, direct, tier_1_t, tier_2_t, surplus_t, *prices, cost_usd)


def assumptions(settings: GfiSettings, year: int, result: Scenario) -> list[str]:
    """Sentences on where the scenario's targets and prices come from."""
    notes = []
    if settings.years:
        notes.append("The Net-Zero targets and prices are those of the ship file.")
    elif result.year > _PRICED_UNTIL:
        notes.append(f"The draft's prices end with {_PRICED_UNTIL}, and are carried on here.")
    if settings.scenario_year not in (None, result.year):
        notes.append(f"The table has no {settings.scenario_year}, so {result.year} stands in.")
    if result.year != year:
        notes.append(f"The fuel of {year} is set against the targets for {result.year}.")
    return notes


def factor_table() -> dict[str, object]:
    """The draft's targets and prices, as JSON data."""
    return {str(year): row.model_dump() for year, row in _draft().items()}


def _draft() -> dict[int, GfiYear]:
    return {year: GfiYear(base_pct=a, direct_pct=b) for year, (a, b) in _CUTS_PCT.items()}

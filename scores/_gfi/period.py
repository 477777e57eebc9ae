"""The attained GHG fuel intensity of a year: all energy used on board, worldwide."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from schemas.events.fuel import ShorePower
from schemas.records import Accounts, Leg
from scores._burnt import Burning, Converter, is_high_in_sulphur
from scores._gfi.factors import Pathway, pathway
from scores._gfi.scenario import DRAFT, Scenario, assumptions, scenario
from scores.entries import entries_of, share_within

_LEAST_GT = 5000
_MJ_PER_KWH = 3.6
_CONVERTER_NAMES: dict[Converter | None, str] = {
    "otto_medium": "medium-speed Otto engine",
    "otto_slow": "slow Otto engine",
    "diesel_slow": "diesel-cycle engine",
    "lbsi": "spark-ignited engine",
    "boiler": "boiler or turbine",
}


class Source(NamedTuple):
    """Shore power, or a neat fuel with one set of factors."""

    name: str
    fuel_t: float | None  # None for shore power
    energy_mj: float
    wtt_g_per_mj: float | None
    ttw_g_per_mj: float
    source: str

    @property
    def co2e_t(self) -> float | None:
        if self.wtt_g_per_mj is None:
            return None
        return self.energy_mj * (self.wtt_g_per_mj + self.ttw_g_per_mj) / 1e6


@dataclass(frozen=True, slots=True)
class GfiScores:
    year: int
    applies: bool  # the draft would cover a ship of this size
    reason: str
    attained: float | None
    energy_mj: float
    sources: tuple[Source, ...]
    scenario: Scenario
    legs: tuple[Leg, ...]
    notes: tuple[str, ...]


def gfi_scores(accounts: Accounts) -> GfiScores | None:
    """None unless the period lies in one year."""
    if (year := accounts.year) is None:
        return None
    ship = accounts.ship
    fuel_t: dict[tuple[str, Converter | None, Pathway], float] = defaultdict(float)
    for burnt in Burning(accounts).of(accounts.legs):
        row = ", high in sulphur" if is_high_in_sulphur(burnt) else ""
        fuel_t[burnt.title + row, burnt.converter, pathway(ship, burnt)] += burnt.fuel_t
    has_several = len({converter for _, converter, _ in fuel_t if converter}) > 1
    sources = []
    for (name, converter, (lcv, wtt, ttw, source, _)), t in fuel_t.items():
        where = f", {_CONVERTER_NAMES[converter]}" if converter and has_several else ""
        sources.append(Source(name + where, t, 1e6 * t * lcv, wtt, ttw, source))
    notes = sorted({f"For the GFI, {name} {e.remark}." for name, _, e in fuel_t if e.remark})
    if shore_mj := _MJ_PER_KWH * _shore_power_kwh(accounts):
        intensity = ship.gfi.shore_power_g_per_mj
        is_given = "shore_power_g_per_mj" in ship.gfi.model_fields_set
        origin = "the ship file" if is_given else "assumed"
        sources.append(Source("Shore power", None, shore_mj, intensity, 0.0, origin))
        if not is_given:
            notes.append("The GFI takes shore power as clean: set shore_power_g_per_mj in [gfi].")
    sources.sort(key=lambda each: (each.name, -each.energy_mj))
    energy_mj, emitted_t = sum(each.energy_mj for each in sources), [e.co2e_t for e in sources]
    attained = None
    if energy_mj and None not in emitted_t:
        attained = 1e6 * sum(filter(None, emitted_t)) / energy_mj
    result = scenario(ship.gfi, year, attained, energy_mj)
    applies = ship.ship.gross_tonnage >= _LEAST_GT
    reason = DRAFT
    if not applies:
        reason += f" It would not cover a ship below {_LEAST_GT:,} GT."
        if attained is not None:
            reason += f" This ship's intensity is {attained:.2f} g CO2e/MJ."
    return GfiScores(
        year=year,
        applies=applies,
        reason=reason,
        attained=attained,
        energy_mj=energy_mj,
        sources=tuple(sources),
        scenario=result,
        legs=accounts.legs,
        notes=(*assumptions(ship.gfi, year, result), *notes),
    )


def _shore_power_kwh(accounts: Accounts) -> float:
    start_ms, end_ms, _ = accounts.period
    entries = entries_of(accounts, ShorePower)
    return sum(each.energy_kwh * share_within(each, start_ms, end_ms) for each in entries)

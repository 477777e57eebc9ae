"""FuelEU for a year, or for a part of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.ship.fueleu import FuelEuYear
from schemas.times import iso
from scores.entries import starts_the_year
from scores.fueleu import balance, factors, ice
from scores.fueleu.balance import Compliance, compliance, shore_power_penalty_eur
from scores.fueleu.energy import MJ_PER_KWH, Energy, energy_used
from scores.fueleu.factors import FIRST_YEAR, target_g_per_mj, wind_reward
from scores.fueleu.ice import IceDeduction, ice_deduction
from scores.fueleu.intensity import EnergySource, cleanest_first, dirtiest_deducted, ghg_intensity
from scores.fueleu.scope import EEA_EFTA, EXEMPTIONS_END_MS

_SMALLEST_GT = 5000  # Article 2: ships above it


@dataclass(frozen=True, slots=True)
class FuelEuScores:
    year: int
    applies: bool
    reason: str
    energy: Energy
    ice: IceDeduction
    wind_reward: float
    sources: tuple[EnergySource, ...]
    """As allocated, cleanest first."""
    energy_in_scope_mj: float | None
    """After the ice deduction. None where no fuel is known, or one has no factor."""
    intensity: float | None
    target: float | None
    compliance: Compliance | None
    """None where the ship or the year is not covered, or the energy is unknown."""
    shore_power_penalty_eur: float
    notes: tuple[str, ...]


def fueleu_scores(accounts: Accounts) -> FuelEuScores | None:
    """The FuelEU figures. None unless the period lies in one year and has records."""
    if (year := accounts.year) is None or not accounts.legs:
        return None
    return _scores_of(accounts, year, energy_used(accounts, year))


def _scores_of(accounts: Accounts, year: int, energy: Energy) -> FuelEuScores:
    ship, settings = accounts.ship, accounts.ship.fueleu
    ice = ice_deduction(
        ship.ship.ice_class if settings.ice_deduction else None, year, energy.voyages
    )
    scope_mj = sum(each.allocated_mj for each in energy.sources) - sum(ice)
    allocate = cleanest_first if settings.allocation == "cleanest_first" else dirtiest_deducted
    sources = allocate(energy.sources, scope_mj)
    wind = wind_reward(settings.wind_power_ratio)
    is_known = not energy.without_factor and (scope_mj > 0 or not energy.missing_hours)
    intensity = ghg_intensity(sources, wind) if is_known else None
    exclusion = _exclusion(ship, year)
    target = None if exclusion else target_g_per_mj(year)
    register = (starts_the_year(accounts) and settings.years.get(year)) or FuelEuYear()
    if took_over := ship.company.took_over:  # a new company starts a new run of penalties
        own_years = min(register.penalties_before, max(0, year - took_over.year))
        register = register.model_copy(update={"penalties_before": own_years})
    result = compliance(target, intensity, scope_mj, register) if target and is_known else None
    return FuelEuScores(
        year=year,
        applies=not exclusion and energy.has_leg_in_scope,
        reason=exclusion or _inclusion(energy),
        energy=energy,
        ice=ice,
        wind_reward=wind,
        sources=tuple(sources),
        energy_in_scope_mj=scope_mj if is_known else None,
        intensity=intensity,
        target=target,
        compliance=result,
        shore_power_penalty_eur=shore_power_penalty_eur(
            settings.berth_demand_kw or 0, register.hours_without_shore_power
        ),
        notes=(
            *_gap_notes(energy, result),
            *(() if exclusion else _company_notes(ship, year)),
            *_setting_notes(accounts, energy),
            *energy.notes,
        ),
    )


def factor_table() -> dict[str, object]:
    """The factors of FuelEU, as JSON data. Its tank-to-wake factors are those of EU MRV."""
    return {
        "source": "Regulation (EU) 2023/1805; the Commission's guidance of 8 October 2025",
        "applies_above_gt": _SMALLEST_GT,
        "exemptions_end": iso(EXEMPTIONS_END_MS),
        "states_outside_until_they_join": sorted(EEA_EFTA),
        "mj_per_kwh": MJ_PER_KWH,
        **factors.factor_table(),
        "compliance": balance.factor_table(),
        "ice": ice.factor_table(),
    }


def _exclusion(ship: ShipFile, year: int) -> str | None:
    if ship.mrv.exempt:  # Article 2(7) excludes the same ships as EU MRV does
        return f"FuelEU does not apply: the ship file exempts the ship ({ship.mrv.exempt})."
    if year < FIRST_YEAR:
        return f"FuelEU starts in {FIRST_YEAR}, and sets no limit for {year}."
    if ship.ship.type == "offshore":
        return "FuelEU covers ships that carry cargo or passengers, and not offshore ships."
    if (size := ship.ship.gross_tonnage) <= _SMALLEST_GT:
        return f"FuelEU covers ships above {_SMALLEST_GT:,} GT, and this one has {size:,.0f} GT."
    first, after = ship.company.took_over, ship.company.handed_over
    if first and year < first.year:
        return f"FuelEU for {year} falls to the former company: this one took over on {first}."
    if after and after <= date(year, 1, 1):
        return f"FuelEU for {year} falls to the next company: the ship was handed over on {after}."
    return None


def _company_notes(ship: ShipFile, year: int) -> Iterator[str]:
    first, after = ship.company.took_over, ship.company.handed_over
    if after and after.year == year:
        yield (
            f"FuelEU figures end at the hand-over on {after}, and are due at the verifier within "
            "a month of it. The company that has the ship on 31 December pays for the whole year: "
            "the balance and penalty here are this part's share."
        )
    elif first and first > date(year, 1, 1):
        yield (
            f"The company took over on {first}, but answers for the whole FuelEU year. The ledger "
            "must hold the former company's verified records from 1 January."
        )


def _inclusion(energy: Energy) -> str:
    if energy.has_leg_in_scope:
        return f"The ship is above {_SMALLEST_GT:,} GT and sailed to, from or within EU ports."
    return "No voyage or port stay of this period falls under FuelEU."


def _gap_notes(energy: Energy, result: Compliance | None) -> Iterator[str]:
    if energy.without_factor:
        yield (
            f"Annex II of FuelEU has no factors for {', '.join(energy.without_factor)}, so there "
            "is no intensity or balance. Ask the verifier which fuel's factors apply, and give "
            "that as its base."
        )
    if energy.missing_hours:
        yield f"Fuel is missing for {energy.missing_hours:,.1f} h, so the balance is partial."
    if result and result.refusal:
        yield result.refusal
    if result and result.penalty_eur is None:
        yield "Last year's borrowing is unpaid: the penalty that it avoided is due, times 1.1."


def _setting_notes(accounts: Accounts, energy: Energy) -> Iterator[str]:
    settings = accounts.ship.fueleu
    if energy.calls_in_eea_efta and settings.norway_iceland_from is None:
        yield (
            "Norway and Iceland count as third countries. Once FuelEU applies there, set "
            "norway_iceland_from in [fueleu]."
        )
    if accounts.ship.ship.ice_class and not settings.ice_deduction:
        yield "The ship has an ice class but claims no deduction: see ice_deduction in [fueleu]."
    if not starts_the_year(accounts):
        yield "This part of the year stands alone, without banking, borrowing or pooling."

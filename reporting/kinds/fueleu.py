"""The FuelEU year: from the energy used to the balance and the penalty."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from reporting.model import (
    Block,
    Chart,
    Column,
    Document,
    Figure,
    Figures,
    Note,
    Row,
    Section,
    Series,
    Table,
)
from reporting.parts import headline
from reporting.parts._deliveries import delivery_tables
from reporting.parts._fueleu_records import record_blocks
from reporting.parts.data_quality import data_quality_section
from reporting.parts.parties import parties_section
from reporting.parts.wording import DOES_NOT_APPLY
from reporting.parts.yearly import yearly_document
from schemas.records import WHOLE_SHIP, Accounts
from schemas.ship import ShipFile
from scores.fueleu.balance import Compliance, compliance_balance_t
from scores.fueleu.factors import GWP_CH4, GWP_N2O, target_g_per_mj
from scores.fueleu.intensity import EnergySource
from scores.fueleu.period import FuelEuScores, fueleu_scores
from scores.fueleu.summary import has_a_balance as has_a_balance
from scores.mrv.obligation import until_handed_over
from scores.totals import total_legs

_INTENSITY = "g CO2e/MJ"
_CHART_YEARS = 11
_ALWAYS_SHOWN = ("intensity", "balance_t", "penalty_eur")
_SHARE_NAMES: Mapping[float, str] = {
    1.0: "Between and within EU ports",
    0.5: "To or from a third country or an outermost region",
    0.0: "Under EU MRV, but exempt or outside FuelEU",
}


def build(accounts: Accounts) -> Document:
    frame = yearly_document("FuelEU Maritime report", accounts)
    if (scores := fueleu_scores(accounts)) is None:
        return frame
    if (own := until_handed_over(accounts)).legs:
        accounts = own
    totals = total_legs(accounts.ship, accounts.legs)
    notes = [
        *(Note(text, "info") for text in (scores.reason, *scores.notes)),
        *headline.caveats(accounts, totals),
    ]
    if not has_a_balance(scores):
        intensity, *others = (e for e in _key_figures(scores) if e.key in _ALWAYS_SHOWN)
        figures = [replace(each, value=None, remark="", absent=DOES_NOT_APPLY) for each in others]
        intensity = replace(intensity, absent=DOES_NOT_APPLY)
        return replace(frame, key_figures=[intensity, *figures], notes=notes)
    sections = [
        Section("Compliance balance", list(_balance_blocks(scores))),
        Section("Energy and intensity", list(_energy_blocks(accounts, scores))),
        Section("Records", [*record_blocks(accounts), *delivery_tables(accounts)]),
        data_quality_section(accounts, totals),
        parties_section(accounts.ship),
    ]
    return replace(
        frame,
        key_figures=_key_figures(scores),
        notes=notes,
        sections=[section for section in sections if section.blocks],
    )


def _key_figures(scores: FuelEuScores) -> list[Figure]:
    result, absent = scores.compliance, "unknown" if scores.applies else "none"
    own_t, final_t = (result.balance_t, result.final_balance_t) if result else (None, None)
    energy_gj = None if scores.energy_in_scope_mj is None else scores.energy_in_scope_mj / 1000
    side = "" if not own_t else "A surplus" if own_t > 0 else "A deficit"
    after = "After banking, borrowing and pooling"
    penalty = result.penalty_eur if result else None
    return [
        Figure("intensity", "Intensity", scores.intensity, _INTENSITY, 2, "Well to wake", absent),
        Figure("target", f"Limit for {scores.year}", scores.target, _INTENSITY, 2, absent=absent),
        Figure("energy_in_scope_gj", "Energy in scope", energy_gj, "GJ"),
        Figure("balance_t", "Balance", own_t, "t CO2e", remark=side, absent=absent),
        Figure("final_balance_t", "Final balance", final_t, "t CO2e", remark=after, absent=absent),
        Figure("penalty_eur", "Penalty", penalty, "EUR", 0, absent=absent),
    ]


def _balance_blocks(scores: FuelEuScores) -> Iterator[Block]:
    result = scores.compliance
    if result is None:
        return
    if scores.intensity is not None and scores.energy_in_scope_mj:
        yield _years_ahead(scores.year, scores.intensity, scores.energy_in_scope_mj)
    yield Figures("From the intensity to the balance", _balance_steps(scores, result))
    yield Figures("Penalty and what remains", list(_outcome(scores, result)))
    yield Note(
        "The penalty is the deficit ÷ (the ship’s intensity × 41,000 MJ/t) × EUR 2,400 × the "
        f"multiplier. Record banking, borrowing and pooling by 30 April {scores.year + 1}; a "
        "penalty is due by 30 June."
    )


def _years_ahead(first_year: int, intensity: float, energy_mj: float) -> Chart:
    balances_t = {
        str(year): compliance_balance_t(target, intensity, energy_mj)
        for year in range(first_year, first_year + _CHART_YEARS)
        if (target := target_g_per_mj(year))
    }
    series = [
        Series("Surplus", [max(0.0, each) for each in balances_t.values()], "#3aa6a0"),
        Series("Deficit", [min(0.0, each) for each in balances_t.values()], "#c4573f"),
    ]
    title = "The balance under each year’s limit, at this energy and intensity"
    return Chart(title, "stacked_bars", "t CO2e", [*balances_t], series)


def _balance_steps(scores: FuelEuScores, result: Compliance) -> list[Figure]:
    steps_t = {
        "own": ("(Limit − intensity) × energy", result.balance_t),
        "banked": ("Banked earlier", result.banked_t),
        "repaid": ("Last year’s borrowing × 1.1", -result.repaid_t),
        "pooled": ("From or to a pool", result.pooled_t),
        "borrowed": ("Borrowed from next year", result.borrowed_t),
        "final": ("Final balance", result.final_balance_t),
    }
    return [
        Figure("exact_target", "Limit", scores.target, _INTENSITY, 5),
        Figure("exact_intensity", "Intensity", scores.intensity, _INTENSITY, 5, absent="none"),
        *(Figure(f"step_{key}_t", *step, "t CO2e", 3) for key, step in steps_t.items()),
    ]


def _outcome(scores: FuelEuScores, result: Compliance) -> Iterator[Figure]:
    yield Figure("penalty_multiplier", "Multiplier", result.penalty_multiplier, decimals=1)
    yield Figure("intensity_penalty_eur", "Penalty", result.penalty_eur, "EUR", 0)
    if penalty := scores.shore_power_penalty_eur:
        yield Figure("shore_power_penalty_eur", "Penalty for no shore power", penalty, "EUR", 0)
    yield Figure("bankable_t", "Surplus to bank", max(0.0, result.final_balance_t), "t CO2e", 3)
    yield Figure("borrowing_limit_t", "Borrowing limit", result.borrowing_limit_t, "t CO2e", 3)


def _energy_blocks(accounts: Accounts, scores: FuelEuScores) -> Iterator[Block]:
    if not scores.sources or scores.energy_in_scope_mj is None:
        return
    yield _by_share(scores, scores.energy_in_scope_mj)
    if not scores.energy_in_scope_mj:
        return
    yield _allocation(accounts.ship, scores, accounts.ship.fueleu.allocation == "cleanest_first")
    yield _factors(accounts.ship, scores)


def _by_share(scores: FuelEuScores, in_scope_mj: float) -> Table:
    columns = [
        Column("legs", "Voyages and stays"),
        Column("used_gj", "Used", "GJ"),
        Column("share_pct", "Share", "%", 0),
        Column("in_scope_gj", "In scope", "GJ"),
    ]
    used = scores.energy.by_share_mj
    rows: list[Row] = [
        [_SHARE_NAMES[share], mj / 1000, 100 * share, share * mj / 1000]
        for share, mj in used.items()
    ]
    names = ("Less the extra energy in ice", "Less 5 % for ice class")
    rows += [[name, "", "", -mj / 1000] for name, mj in zip(names, scores.ice, strict=True) if mj]
    total: Row = ["Total", sum(used.values()) / 1000, "", in_scope_mj / 1000]
    return Table("fueleu_scope", "Energy in scope", columns, rows, total)


def _allocation(ship: ShipFile, scores: FuelEuScores, is_cleanest_first: bool) -> Table:
    columns = [
        Column("source", "Source"),
        Column("consumers", "Used in"),
        Column("wtw", "Well to wake", _INTENSITY, 2),
        Column("used_t", "Used", "t"),
        Column("used_gj", "Used", "GJ"),
        Column("allocated_t", "Counted", "t"),
        Column("allocated_gj", "Counted", "GJ"),
    ]
    rows: list[Row] = [
        [
            *_names(ship, each),
            each.wtw_g_per_mj,
            *_amounts(each, each.reported_mj),
            *_amounts(each, each.allocated_mj),
        ]
        for each in scores.sources
    ]
    remark = "Each source counts by the share of the voyages and stays on which it was used."
    if is_cleanest_first:
        remark = "The scope is filled cleanest first, from all the energy that EU MRV covers."
    if scores.wind_reward != 1:
        remark += f" Wind propulsion multiplies the intensity by {scores.wind_reward}."
    return Table("fueleu_allocation", "What fills the scope", columns, rows, remark=remark)


def _factors(ship: ShipFile, scores: FuelEuScores) -> Table:
    columns = [
        Column("source", "Source"),
        Column("consumers", "Used in"),
        Column("lcv", "LCV", "MJ/g", 4),
        Column("wtt", "Well to tank", _INTENSITY, 5),
        Column("ttw", "Tank to wake", _INTENSITY, 5),
        Column("reward", "RFNBO reward", decimals=0),
    ]
    rows: list[Row] = [
        [
            *_names(ship, each),
            each.lcv_mj_per_g or "",
            each.wtt_g_per_mj,
            each.ttw_g_per_mj,
            each.reward,
        ]
        for each in scores.sources
    ]
    remark = (
        "Regulation (EU) 2023/1805, Annex II, and the certificates. CO2e counts CH4 "
        f"{GWP_CH4} times and N2O {GWP_N2O} times. A biofuel’s well-to-tank factor is its E less "
        "the CO2 of burning it, and so is often negative."
    )
    return Table("fueleu_factors", "Factors", columns, rows, remark=remark)


def _names(ship: ShipFile, source: EnergySource) -> Row:
    # The column is narrow, so a consumer with no name of its own goes by its id.
    names = {WHOLE_SHIP: "whole ship"} | {e.id: e.name for e in ship.consumers if e.name}
    consumers = (names.get(each, each) for each in source.consumers)
    return source.name, ", ".join(consumers)


def _amounts(source: EnergySource, energy_mj: float) -> Row:
    mass_t = source.mass_t(energy_mj)
    return "" if mass_t is None else mass_t, energy_mj / 1000

"""The ship's whole life, by phase and process (after Blanco-Davis, 2015)."""

import math
from collections.abc import Iterator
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
from reporting.parts._well_to_wake import gfi_section
from reporting.parts.before_and_after import retrofit_section
from reporting.parts.efficiency import life_cycle_blocks
from schemas.records import Accounts
from scores.life_cycle.whole_life import PHASE_NAMES, LifePhase, WholeLife, whole_life
from scores.retrofit.effect import retrofit_effects

_BURDENS = (
    Column("gwp_t", "GWP", "t CO2e", rounded_alike=False),
    Column("ap_t", "AP", "t SO2e", rounded_alike=False),
    Column("ep_t", "EP", "t PO4e", rounded_alike=False),
    Column("energy_gj", "Energy use", "GJ", rounded_alike=False),
)
_SHORT_NAMES = dict(zip(PHASE_NAMES, ("Build", "Supply", "Burn", "Upkeep", "Scrap"), strict=True))
_CREDIT = "Recycling credit"
_YARD_PHASES: tuple[LifePhase, ...] = ("building", "maintenance", "scrapping")


def build(accounts: Accounts) -> Document:
    frame = headline.period_document("Life-cycle report", accounts)
    life, effects = whole_life(accounts), retrofit_effects(accounts)
    notes = list(headline.caveats(accounts, life.totals) if accounts.legs else frame.notes)
    if not life.entries:
        return replace(frame, notes=[*notes, *_what_is_not_given(life)])
    if effects:
        notes.append(Note("The year mixes the time before and after a retrofit.", "info"))
    return replace(
        frame,
        key_figures=list(_key_figures(life)),
        notes=[*notes, *_what_is_not_given(life)],
        sections=[
            Section(f"{life.years:g} years, by phase", [_by_phase(life), *_charts(life)]),
            Section("By process", list(_by_process(life))),
            Section("The recorded period", _recorded(life)),
            gfi_section(accounts),
            *map(retrofit_section, effects),
        ],
    )


def _key_figures(life: WholeLife) -> Iterator[Figure]:
    for column, value in zip(_BURDENS, life.known, strict=True):
        lacking = ", ".join(PHASE_NAMES[each].lower() for each in life.lacking(column.key))
        remark = f"Incomplete for {lacking}" if lacking else "Every phase"
        yield Figure(column.key, f"{column.label} over its life", value, column.unit, remark=remark)
    gwp_t, work = life.known.gwp_t, life.transport_work
    score = None if gwp_t is None or work is None else gwp_t * 1e6 / work
    unit = headline.score_unit(life.totals, "CO2e")
    yield Figure("gwp_score", "GWP by transport work", score, unit, remark="Of the phases known")
    decimals, remark = int(life.years % 1 > 0), "Each like the recorded one"
    yield Figure("years", "Life in service", life.years, "years", decimals, remark)


def _what_is_not_given(life: WholeLife) -> Iterator[Note]:
    yield from (Note(text, "info") for text in (life.year.notes if life.year else ()))
    given = {each.phase for each in life.entries}
    if lacking := [phase for phase in _YARD_PHASES if phase not in given]:
        yield Note(
            f"Not given, and so not counted: {', '.join(lacking)}. Add an inventory to the ship "
            "file with 'wakeledger inventory FILE'."
            + " For rough values, give lightship_t under [life_cycle]."
            * ("building" in lacking),
            "warning",
        )
    if "production" in given and "production" in life.lacking("energy_gj"):
        yield Note(
            "The energy spent on producing the fuel is not given: it is energy_mj_per_t under "
            "[life_cycle.fuels.NAME].",
            "info",
        )


def _by_phase(life: WholeLife) -> Table:
    remark = (
        "GWP is global warming, AP acidification (SOx + 0.7 × NOx) and EP eutrophication "
        "(0.13 × NOx). A phase is unknown if any of its processes is; the sum takes in every "
        "process that is known."
    )
    return Table(
        "by_phase",
        "Emissions and energy",
        [Column("phase", "Phase"), *_BURDENS],
        [[name, *life.phase(phase)] for phase, name in PHASE_NAMES.items()],
        total=["Sum of what is known", *life.known],
        remark=remark,
    )


def _charts(life: WholeLife) -> Iterator[Chart]:
    """Charts of warming by phase, and of all four impacts as shares, since their units differ."""
    gwp_t = {name: life.phase(key).gwp_t for key, name in _SHORT_NAMES.items()}
    known = {name: mass_t for name, mass_t in gwp_t.items() if mass_t is not None}
    yield Chart("GWP by phase", "bars", "t CO2e", list(known), [Series("GWP", [*known.values()])])
    shares = [
        Series(name, list(map(_share_pct, life.phase(key), life.known)))
        for key, name in PHASE_NAMES.items()
        if any(life.phase(key))
    ]
    labels = [each.label for each in _BURDENS]
    yield Chart("Each phase's share of what is known", "stacked_bars", "%", labels, shares)


def _share_pct(part: float | None, whole: float | None) -> float | None:
    """A share, rounded down so that a stack never passes 100 and stretches the axis."""
    return math.floor(1e6 * part / whole) / 1e4 if part is not None and whole else None


def _by_process(life: WholeLife) -> Iterator[Block]:
    columns = [
        Column("phase", "Phase"),
        Column("process", "Process"),
        Column("amount", "Amount", rounded_alike=False),
        Column("unit", "Unit"),
        *_BURDENS,
    ]
    rows: list[Row] = [
        [PHASE_NAMES.get(each.phase, _CREDIT), each.process, each.amount, each.unit, *each.burden]
        for each in life.entries
    ]
    remark = ""
    if any(each.phase not in PHASE_NAMES for each in life.entries):
        remark = "The recycling credit is in no sum: it goes to whoever uses the steel."
    yield Table("by_process", "Over the whole life", columns, rows, remark=remark)
    if life.resources_t:
        used = life.resources_t.items()
        figures = [Figure(f"resource_{name}_t", name, mass_t, "t") for name, mass_t in used]
        yield Figures("Resources for the fuel, over the whole life", figures)
    sources: dict[str, dict[str, None]] = {}
    for entry in life.entries:
        sources.setdefault(entry.source, {})[entry.process] = None
    yield Table(
        "sources",
        "Sources",
        [Column("source", "Source"), Column("processes", "For")],
        [[source, "; ".join(processes)] for source, processes in sources.items()],
    )


def _recorded(life: WholeLife) -> list[Block]:
    if life.year is None:
        return []
    figures = [
        headline.fuel_figure(life.totals),
        headline.distance_figure(life.totals),
        Figure("recorded_hours", "Time with recorded fuel", life.year.recorded_hours, "h", 1),
        Figure("life_scale", "Multiplied for the whole life by", life.year.scale * life.years),
    ]
    return [Figures("As recorded", figures), *life_cycle_blocks(life.fuel_scores, life.totals)]

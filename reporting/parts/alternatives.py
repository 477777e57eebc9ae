"""One ship's options: side by side, by grid, by speed and by weight."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from reporting.model import (
    Block,
    Chart,
    Column,
    Document,
    Figure,
    Note,
    Row,
    Section,
    Series,
    Table,
)
from reporting.parts.comparison_factors import factors_note, factors_section
from reporting.rounding import printed
from scores.alternatives.comparison import WEIGHTS, Comparison, Outcome
from scores.alternatives.options import GRID_NAMES

_BASES = {"ledger": "From the ledger", "ship_file": "From the ship file", "route": "From the table"}
_CHANGE = Column("change_pct", "Change", "%", 1)


def with_comparison(frame: Document, comparison: Comparison) -> Document:
    notes = [Note(text, "warning") for text in (*comparison.warnings(), *comparison.duty.notes)]
    return replace(
        frame,
        key_figures=list(_key_figures(comparison)),
        notes=[*notes, factors_note(comparison.factors)],
        sections=[
            Section("At the present speed", list(_options(comparison))),
            Section("By grid", list(_grids(comparison))),
            Section("By speed", list(_speeds(comparison)) if comparison.sweep else []),
            Section("By weight", list(_weights(comparison))),
            factors_section(comparison.factors),
        ],
    )


def change_pct(comparison: Comparison, outcome: Outcome | None) -> float | None:
    """A change in per cent, without the last digits' noise, which would read as a tiny one."""
    change = comparison.change_pct(outcome) if outcome else None
    return change and round(change, 6)


def _score_column(comparison: Comparison) -> Column:
    if comparison.ranks_by_eei:
        return Column("eei", "EEI", "kg/€", rounded_alike=False)
    return Column("weighted_kg", "Weighted emissions", "kg", 0)


def _score_name(comparison: Comparison) -> str:
    """A score's name, as it stands in a sentence."""
    return "EEI" if comparison.ranks_by_eei else "weighted emissions"


def _key_figures(comparison: Comparison) -> Iterator[Figure]:
    duty, baseline, best = comparison.duty, comparison.baseline, comparison.best
    yield Figure("energy_kwh", "Energy in a year", duty.energy_kwh, "kWh", 0, _BASES[duty.basis])
    fuel = comparison._fuel_name
    yield Figure("profit_eur", f"Profit on {fuel}", baseline.profit_eur, "€ a year", 0)
    absent = "unknown" if baseline.profit_eur is None else "none"
    remark = "Weighted emissions per euro of profit"
    yield Figure("eei", f"EEI on {fuel}", baseline.eei, "kg/€", remark=remark, absent=absent)
    if best is None:
        yield Figure("best", "Best option", None, remark="None makes a profit", absent="none")
        return
    speed = "At the present speed"
    if best.speed_pct:
        speed = f"At {best.duty.speed_kn:.1f} kn, {best.speed_pct:g} % of design speed"
    if best is comparison.baseline and duty.own_fuel:
        remark = "No other fits on board, scores lower and gives no more greenhouse gas"
        yield Figure("best", "Best option", f"{fuel}, as now", remark=remark)
        return
    if comparison._warms_more(best):
        speed += f". It gives more greenhouse gas than {fuel}"
    yield Figure("best", "Best option", best.option.label, remark=speed)
    label, change = f"{_score_column(comparison).label} with it", change_pct(comparison, best)
    yield Figure("best_change_pct", label, change, "%", 1, f"Against {fuel} at the present speed")
    gwp_pct, remark = comparison._gwp_change_pct(best), f"Against {fuel} at the same speed"
    yield Figure("best_gwp_change_pct", "Greenhouse gas with it", gwp_pct, "%", 1, remark)
    if duty.own_fuel:
        return
    added_min = comparison.added_trip_min(best)
    in_hours = f"That is {printed(added_min / 60, 1)} h" if added_min and added_min > 120 else ""
    yield Figure("added_trip_min", "Added to a trip", added_min, "min", 0, in_hours)


def _verdict(comparison: Comparison, outcome: Outcome) -> str:
    if outcome is comparison.baseline:
        return "baseline"
    if comparison._is_hers(outcome):
        return "her fuel already"
    if outcome.obstacle:
        return outcome._misfit or "too heavy"
    if outcome.profit_eur is not None and outcome.eei is None:
        return "no profit"
    verdict = {True: "passes", False: "fails", None: ""}[comparison.passes(outcome)]
    warming = "more greenhouse gas" if comparison._warms_more(outcome) else ""
    return "; ".join(filter(None, (verdict, warming)))


def _options(comparison: Comparison) -> Iterator[Block]:
    outcomes = sorted(comparison.at_hand, key=lambda each: each is not comparison.baseline)
    score = _score_column(comparison)
    yield _by_pathway("GWP", "t CO2e", outcomes, lambda each: each.impacts.gwp_kg / 1000)
    columns = [
        Column("option", "Option"),
        Column("gwp_t", "GWP", "t CO2e"),
        Column("ap_t", "AP", "t SO2e"),
        Column("ep_t", "EP", "t PO4e"),
        score,
        _CHANGE,
        Column("verdict", "Verdict", optional=True),
    ]
    rows: list[Row] = [
        [
            each.option.label,
            *(kg / 1000 for kg in each.impacts),
            comparison.score(each),
            change_pct(comparison, each),
            _verdict(comparison, each),
        ]
        for each in outcomes
    ]
    factors = comparison.factors
    weighted = " + ".join(f"{factors[f'weights.{name}']:g} × {name.upper()}" for name in WEIGHTS)
    remark = (
        f"EEI = ({weighted}) / profit; an option passes if it is below the baseline's. LNG is "
        f"shipped {factors['lng.near_nm']:,.0f} nm (near) or {factors['lng.far_nm']:,.0f} nm "
        "(far). Grey comes from natural gas, green from wind, and the others from a grid's power."
    )
    if not comparison.green_supply:
        remark += " Green is never named best until [compare] says green_supply = true."
    if not comparison.duty.room and any(each.obstacle for each in outcomes):
        remark += " Too heavy: a battery for the longest voyage outweighs the deadweight."
    yield Table("options", "A year, from well to wake", columns, rows, remark=remark)
    yield _by_pathway(score.label, score.unit, outcomes, comparison.score)
    yield from _storage(comparison, outcomes)
    yield _money(outcomes)


def _storage(comparison: Comparison, outcomes: Sequence[Outcome]) -> Iterator[Table]:
    rows: list[Row] = [
        [each.option.label.split(",")[0], *each.store, each._misfit or "fits"]
        for each in {each.option.carrier: each for each in outcomes}.values()
        if each.store
    ]
    if rows and (room := comparison.duty.room):
        columns = [
            Column("option", "Option"),
            Column("storage_m3", "Volume", "m³", 0),
            Column("storage_t", "Mass", "t", 0),
            Column("verdict", "Verdict"),
        ]
        remark = (
            f"There is taken to be room for {room.volume_m3:,.0f} m³ and {room.mass_t:,.0f} t. "
            "Under [compare], storage_m3, storage_t and range_nm change that and the voyage."
        )
        title = "Tanks or battery for the longest voyage"
        yield Table("storage", title, columns, rows, remark=remark)


def _by_pathway(
    title: str, unit: str, outcomes: Sequence[Outcome], value: Callable[[Outcome], float | None]
) -> Chart:
    """A group of bars for each fuel."""
    names = {each.option.carrier: each.option.label.split(",")[0] for each in outcomes}
    groups = {"green": "Green", "electrolysis": "From the grid"}
    series: dict[str, dict[str, float | None]] = {"Fossil": {}, "From the grid": {}, "Green": {}}
    for each in outcomes:
        carrier, pathway, grid = each.option
        group = "From the grid" if grid else groups.get(pathway or "", "Fossil")
        series[group].setdefault(carrier, value(each))
    bars = [Series(name, [of.get(carrier) for carrier in names]) for name, of in series.items()]
    return Chart(f"{title} by fuel and pathway", "bars", unit, list(names.values()), bars)


def _money(outcomes: Sequence[Outcome]) -> Table:
    parts = {
        "investment": "Investment",
        "replacement": "Renewal",
        "maintenance": "Upkeep",
        "energy": "Energy",
        "profit": "Profit",
    }
    columns = [Column(f"{key}_eur", label, "€", 0, optional=True) for key, label in parts.items()]
    rows: list[Row] = [
        [each.option.label, *each.running.costs, each.profit_eur] for each in outcomes
    ]
    remark = (
        "Plant is spread evenly over the ship's life, with no interest. Crew, port dues and "
        "allowances are not counted."
    )
    title = "A year's costs"
    return Table("costs", title, [Column("option", "Option"), *columns], rows, remark=remark)


def _grids(comparison: Comparison) -> Iterator[Block]:
    changes: dict[str, list[float | None]] = {}
    for each in comparison.outcomes:
        if each.option.grid:
            name = each.option.carrier.capitalize()
            changes.setdefault(name, []).append(change_pct(comparison, each))
    title = f"{_score_column(comparison).label} against {comparison._fuel_name}"
    series = [Series(name, values) for name, values in changes.items()]
    is_known = [each is not None for values in changes.values() for each in values]
    if any(is_known):
        yield Chart(title, "bars", "%", list(GRID_NAMES.values()), series)
    yield Table(
        "grids",
        f"{title}, on each grid",
        [Column("option", "Option"), *(Column(k, name, "%", 1) for k, name in GRID_NAMES.items())],
        [[name, *values] for name, values in changes.items()],
        remark="" if all(is_known) else "A dash: it, or the baseline, has no known profit.",
    )


def _speeds(comparison: Comparison) -> Iterator[Block]:
    score = _score_column(comparison)
    by_speed: dict[float, list[Outcome]] = {}
    for each in comparison.sweep:
        by_speed.setdefault(each.speed_pct or 0, []).append(each)
    lines: dict[str, list[float | None]] = {}
    for each in comparison.sweep:
        if each.option.is_usual:
            lines.setdefault(each.option.label, []).append(comparison.score(each))
    axis, series = "% of design speed", [Series(*each) for each in lines.items()]
    energy = [Series("Energy", [at[0].duty.energy_kwh / 1000 for at in by_speed.values()])]
    yield Chart(f"{score.label} by speed", "lines", score.unit, list(by_speed), series, axis)
    yield Chart("A year's energy by speed", "lines", "MWh", list(by_speed), energy, axis)
    columns = [
        Column("speed_pct", "Speed", "% of design", 0),
        Column("speed_kn", "Speed", "kn", 1),
        Column("added_trip_min", "Added", "min a trip", 0),
        Column("energy_kwh", "Energy", "kWh", 0),
        Column("cargo_left_pct", "Cargo lost", "%", 1, optional=True),
        Column("speed_change_pct", "From speed", "%", 1),
        Column("best", "Best option"),
        Column("fuel_change_pct", "From fuel", "%", 1),
        replace(_CHANGE, label="Together"),
    ]
    rows: list[Row] = []
    is_own = comparison.duty.own_fuel is not None
    for pct, outcomes in by_speed.items():
        best, present = comparison.best_of(outcomes), comparison._at_its_speed(outcomes[0])
        name = best.option.label if best else f"None: {present.obstacle or 'no profit'}"
        if best and comparison._warms_more(best):
            name += " (more greenhouse gas)"
        duty, from_fuel = present.duty, comparison._fuel_change_pct(best) if best else None
        rows.append(
            [
                *(pct, duty.speed_kn, comparison.added_trip_min(present), duty.energy_kwh),
                round(100 * (1 - duty.cargo_share), 6) if is_own else None,
                None if present.obstacle else change_pct(comparison, present),
                *(name, from_fuel, change_pct(comparison, best)),
            ]
        )
    remark = (
        f"The changes are in {_score_name(comparison)}, against {comparison._fuel_name} at the "
        f"present {comparison.duty.speed_kn:.1f} kn; that from fuel is at the same speed. "
    )
    if not is_own:
        remark += "The number of trips and the revenue stay the same."
    elif comparison.ranks_by_eei:
        remark += "Slower trips are fewer: the cargo that they leave behind earns nothing."
    else:
        remark += "Slower trips are fewer, so emissions are compared for the same cargo."
    yield Table("speeds", "The best option at each speed", columns, rows, remark=remark)


def _weights(comparison: Comparison) -> Iterator[Block]:
    score, steps = _score_column(comparison), list(comparison.sensitivity())
    changes = [float(each.change_pct) for each in steps if each.weight == WEIGHTS[0]]
    series, rows = [], []
    for weight in WEIGHTS:
        own = [each.outcomes for each in steps if each.weight == weight]
        place = comparison.at_hand.index(comparison.baseline)
        scores = [comparison.score(outcomes[place]) for outcomes in own]
        winners = (best.option.label for each in own if (best := comparison.best_of(each)))
        series.append(Series(weight.upper(), scores))
        row: Row = [
            weight.upper(),
            scores[0],
            scores[-1],
            "; ".join(dict.fromkeys(winners)) or None,
        ]
        rows.append(row)
    name = f"{score.label} on {comparison._fuel_name}"
    title = f"{name} as one weight changes"
    if comparison.score(comparison.baseline) is not None:
        yield Chart(title, "lines", score.unit, changes, series, "Change of the weight, %")
    columns = [
        Column("weight", "Weight"),
        replace(score, key="low", label="At −50 %"),
        replace(score, key="high", label="At +50 %"),
        Column("best", "Best at any step of 10 %"),
    ]
    yield Table("weights", f"{name}, and the best option", columns, rows)

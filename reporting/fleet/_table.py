"""The fleet page's table of ships, which sorts and filters, with its charts and map."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from reporting.model import Chart, Column, Map, Mark, Series, Table, Value
from reporting.parts.wording import spelt_out
from schemas.times import HOUR_MS
from scores.fleet.position import Position
from scores.fleet.roll import Fleet, Member, eeoi_ranks

_MOST_BARS = 10
_COLUMNS = (
    Column("name", "Ship"),
    *(
        Column(key, label, unit, decimals, optional=True)
        for key, label, unit, decimals in (
            ("distance_nm", "Distance", "nm", 0),
            ("fuel_t", "Fuel", "t", 0),
            ("co2_t", "CO2", "t", 1),
            ("eeoi", "EEOI", "", 2),
            ("cii", "CII", "", None),
            ("allowances_t", "EU ETS", "t", 0),
            ("ets_cost_eur", "EU cost", "EUR", 0),
            ("uk_allowances_t", "UK ETS", "t", 0),
            ("uk_cost_gbp", "UK cost", "GBP", 0),
            ("fueleu_balance_t", "FuelEU", "t CO2e", 1),
            ("fueleu_penalty_eur", "Penalty", "EUR", 0),
            ("findings", "Findings", "open", 0),
            ("heard", "Contact", "h ago", 0),
        )
    ),
)
_NOT_SUMMED = ("name", "eeoi", "cii", "heard")
_ZERO_IS_NOTHING = ("allowances_t", "ets_cost_eur", "fueleu_penalty_eur", "findings")


class Choice(NamedTuple):
    """Which ships to show, and in which order. An empty field chooses all."""

    q: str = ""  # a part of a name or an IMO number
    type: str = ""
    company: str = ""
    attention: str = ""
    sort: str = ""  # a column's key, after a minus for the highest first


class Rows(NamedTuple):
    """A table whose rows each lead to a page."""

    table: Table
    keys: Sequence[str | int]  # of the page of each row
    remarks: Sequence[dict[str, str]]  # to stand under a row's cells, by column
    count_of_all: int


class Ranking(NamedTuple):
    """Ships' amounts, largest first, for bars that lie beside the names."""

    title: str
    unit: str
    amounts: Sequence[tuple[str, float]]


def chosen(fleet: Fleet, choice: Choice) -> list[Member]:
    def is_chosen(member: Member) -> bool:
        ship = member.position
        return (
            choice.q.casefold() in f"{ship.name} {ship.imo}".casefold()
            and choice.type in ("", ship.type)
            and choice.company in ("", ship.company)
            and (not choice.attention or _needs_attention(fleet, member))
        )

    return list(filter(is_chosen, fleet.members))


def _needs_attention(fleet: Fleet, member: Member) -> bool:
    ship = member.position
    return bool(
        _marks(fleet, member)
        or ship.finding_counts.get("error")
        or ship.finding_counts.get("warning")
        or (ship.cii and ship.cii.rating in ("D", "E"))
    )


def _marks(fleet: Fleet, member: Member) -> list[str]:
    ship = member.position
    marks = {
        "history changed": any(each.decision is None for each in member.breaks),
        "silent": fleet.is_silent(member),
        "nothing new": not fleet.is_silent(member) and fleet.has_stalled(member),
        "records to come": not member.is_complete,
        "no figures": ship.problem is not None,
    }
    return [*sorted(ship.standings.values())[:1], *(word for word, is_so in marks.items() if is_so)]


def fleet_rows(fleet: Fleet, members: Sequence[Member], sort: str) -> Rows:
    """Unknown figures come last in either order. A column with nothing in it is left out."""
    key = sort.removeprefix("-")
    cells = [(each, _cells(each, fleet.now_ms)) for each in members]
    if any(each.key == key for each in _COLUMNS):
        known = [pair for pair in cells if pair[1][key] is not None]
        known.sort(key=lambda pair: _sortable(pair[1][key]), reverse=sort.startswith("-"))
        cells = known + [pair for pair in cells if pair[1][key] is None]
    units = {each.position.work_unit for each in members if each.position.eeoi is not None}
    columns = [
        replace(each, unit=f"g/({min(units)})") if each.key == "eeoi" and len(units) == 1 else each
        for each in _COLUMNS
        if each.key not in _ZERO_IS_NOTHING or any(its[each.key] for _, its in cells)
    ]
    total: list[Value] = ["Total"]
    for column in columns[1:]:
        amounts = [v for _, its in cells if isinstance(v := its[column.key], int | float)]
        total.append("" if column.key in _NOT_SUMMED else sum(amounts) if amounts else None)
    rows = [[its[each.key] for each in columns] for _, its in cells]
    table = Table("ships", "Ships", columns, rows, total if rows[1:] else None)
    ranks, remarks = eeoi_ranks(fleet.positions), []
    for member, _ in cells:
        ship = member.position
        of_eeoi = [f"g/({ship.work_unit})"] if len(units) > 1 and ship.eeoi is not None else []
        if rank := ranks.get(ship.imo):
            of_eeoi.append(f"{rank.place} of {rank.of}")
        remarks.append(
            {
                "name": " · ".join(filter(None, (ship.imo, spelt_out(ship.type or "")))),
                "marks": ", ".join(_marks(fleet, member)),
                "eeoi": " · ".join(of_eeoi),
                "cii": "so far"
                if ship.cii and ship.cii.rating and not ship.cii.is_whole_year
                else "",
            }
        )
    keys = [member.position.imo for member, _ in cells]
    return Rows(table.for_readers(), keys, remarks, len(fleet.members))


def _sortable(value: Value) -> tuple[float, str]:
    if isinstance(value, int | float):
        return value, ""
    return 0, str(value).casefold()


def _cells(member: Member, now_ms: int) -> dict[str, Value]:
    ship = member.position
    ets, fueleu = ship.ets, ship.fueleu
    return {
        "name": ship.name,
        "distance_nm": ship.distance_nm,
        "fuel_t": ship.fuel_t,
        "co2_t": ship.co2_t,
        "eeoi": ship.eeoi,
        "cii": ship.cii.rating if ship.cii else None,
        "allowances_t": ets.allowances_t if ets else None,
        "ets_cost_eur": ets.cost_eur if ets else None,
        "uk_allowances_t": headline(ship, "uk_ets", "allowances_t"),
        "uk_cost_gbp": headline(ship, "uk_ets", "cost_gbp"),
        "fueleu_balance_t": fueleu.final_balance_t if fueleu else None,
        "fueleu_penalty_eur": fueleu.penalty_eur if fueleu else None,
        "findings": sum(ship.finding_counts.values()),
        "heard": max(now_ms - member.heard_ms, 0) // HOUR_MS,
    }


def headline(ship: Position, regime: str, key: str) -> float | None:
    value = next((each.value for each in ship.headlines.get(regime, ()) if each.key == key), None)
    return value if isinstance(value, int | float) else None


def charts(members: Sequence[Member]) -> list[Chart | Ranking]:
    """Those that have more than one thing to compare."""
    ships = [each.position for each in members]
    found: list[Chart | Ranking] = [*_through_time(ships)]
    for title, unit, amounts in (
        ("CO2", "t", [each.co2_t for each in ships]),
        ("EU allowances", "t", [each.ets.allowances_t if each.ets else None for each in ships]),
    ):
        named = [(ship.name, its) for ship, its in zip(ships, amounts, strict=True) if its]
        named.sort(key=lambda each: -each[1])
        if named[1:]:
            most = f", the {_MOST_BARS} highest" if named[_MOST_BARS:] else ""
            found.append(Ranking(f"{title} by ship{most}", unit, named[:_MOST_BARS]))
    ratings = Counter(each.cii.rating for each in ships if each.cii and each.cii.rating)
    if ratings.total() > 1:
        found.append(Ranking("CII ratings", "ships", [(each, ratings[each]) for each in "ABCDE"]))
    return found


def _through_time(ships: Sequence[Position]) -> Iterator[Chart]:
    co2_t: dict[str, float] = {}
    for step, mass_t in (pair for each in ships for pair in each.co2_through_time.items()):
        co2_t[step] = co2_t.get(step, 0.0) + mass_t
    if len(steps := sorted(co2_t)) < 2:
        return
    is_by_day = len(steps[0]) > len("2025-01")
    days = [date.fromisoformat(each if is_by_day else f"{each}-01") for each in steps]
    form = "%b" if days[0].year == days[-1].year else "%b %Y"
    labels = [f"{each.day} {each:%b}" if is_by_day else f"{each:{form}}" for each in days]
    series = [Series("CO2", [co2_t[each] for each in steps])]
    yield Chart(f"CO2 by {'day' if is_by_day else 'month'}", "bars", "t", labels, series)


def positions_map(
    members: Sequence[Member], link: Callable[[str], str] = lambda _: ""
) -> Map | None:
    marks = [
        Mark(each.position.name, each.fix[1:], "ship", link(each.position.imo))
        for each in members
        if each.fix
    ]
    return Map("Last positions", marks) if marks else None

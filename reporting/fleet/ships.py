"""The ships, type by type, and their companies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from reporting.model import Block, Column, Note, Row, Table, Value
from reporting.parts.wording import counted, spelt_out
from scores._regimes import REGIMES
from scores.fleet.position import Position
from scores.fleet.roll import Fleet, FleetTotals, company_totals, eeoi_ranks, fleet_totals

_SHIP = (Column("name", "Ship"), Column("imo", "IMO"))
_MONEY = (
    Column("allowances_t", "ETS allowances", "t", 0),
    Column("ets_cost_eur", "ETS cost", "EUR", 0),
    Column("fueleu_balance_t", "FuelEU balance", "t CO2e", 1),
    Column("fueleu_penalty_eur", "FuelEU penalty", "EUR", 0),
)
_AMOUNTS = (
    Column("distance_nm", "Distance", "nm", 0),
    Column("fuel_t", "Fuel", "t", 1),
    Column("co2_t", "CO2", "t", 1),
)
_IN_OTHER_TABLES = ("ets", "fueleu", "cii")


def by_type(fleet: Fleet) -> Iterator[Block]:
    groups: dict[tuple[str, str], list[Position]] = defaultdict(list)
    for ship in fleet.positions:
        if ship.type and not ship.problem:
            groups[ship.type, ship.work_unit].append(ship)
    for (kind, unit), ships in sorted(groups.items()):
        has_twin = sum(each == kind for each, _ in groups) > 1
        yield _type_table(f"{kind}_{unit.partition('·')[0]}" if has_twin else kind, ships)
    if groups:
        yield Note(
            "Rank 1 has the lowest EEOI among the ships of her type and cargo unit. A ship that "
            "lacks fuel for over 1 % of her time has no rank. A CII rating in brackets is for a "
            "part of the year."
        )
    if covered := [each for each in fleet.positions if each.ets or each.fueleu]:
        yield Table(
            "eu",
            "EU ETS and FuelEU",
            [*_SHIP, *_MONEY[:2], Column("intensity", "FuelEU intensity", "g/MJ", 2), *_MONEY[2:]],
            [[_marked(e, "ets", "fueleu"), e.imo, *_under_eu_rules(e)] for e in covered],
            _eu_total(fleet_totals(covered)),
            "A surplus is positive. Balances come after banking, borrowing and pooling. A cost "
            "needs a price, the fleet's or the ship file's. A total leaves out what is unknown.",
        )


def by_regime(fleet: Fleet) -> Iterator[Table]:
    """The headline figures of each regime that `by_type` does not show, where it covers a ship."""
    for regime in REGIMES:
        ships = [each for each in fleet.positions if regime.key in each.headlines]
        if not ships or regime.key in _IN_OTHER_TABLES:
            continue
        shown = {e.key: e for ship in ships for e in ship.headlines[regime.key]}.values()
        values = [{e.key: e.value for e in ship.headlines[regime.key]} for ship in ships]
        total: list[Value] = ["Total", ""]
        for each in shown:
            known = [v for its in values if isinstance(v := its.get(each.key), int | float)]
            amount = sum(known) if known else None
            total.append(amount if each.adds_up else "")
        rows = [
            [_marked(ship, regime.key), ship.imo, *(its.get(each.key) for each in shown)]
            for ship, its in zip(ships, values, strict=True)
        ]
        columns = [*_SHIP, *(Column(e.key, e.label, e.unit, e.decimals) for e in shown)]
        remark = "A total leaves out what is unknown." if any(None in row for row in rows) else ""
        yield Table(regime.key, regime.title, columns, rows, total, remark)


def by_company(fleet: Fleet) -> Iterator[Block]:
    if not (companies := company_totals(fleet.positions)):
        return
    whole = fleet_totals(fleet.positions)
    partial = any(total.unknown and total.amount for total in whole[1:] if isinstance(total, tuple))
    yield Table(
        "companies",
        "Totals by company",
        [Column("company", "Company"), Column("ships", "Ships", decimals=0), *_AMOUNTS, *_MONEY],
        [[name or "Not given", *_cells(totals)] for name, totals in companies.items()],
        ["All", *_cells(whole)] if len(companies) > 1 else None,
        "A sum leaves out the ships whose figure is unknown." if partial else "",
    )


def _marked(ship: Position, *regimes: str) -> str:
    """Her name, with the mark that her figures under those regimes bear."""
    words = [ship.standings[key] for key in regimes if key in ship.standings]
    return f"{ship.name} ({min(words)})" if words else ship.name


def _type_table(key: str, ships: Sequence[Position]) -> Table:
    ranks, totals = eeoi_ranks(ships), fleet_totals(ships)
    columns = [
        Column("rank", "Rank", decimals=0),
        *_SHIP,
        *_AMOUNTS,
        Column("eeoi", "EEOI", f"g/({ships[0].work_unit})", 2),
        Column("cii", "CII attained", decimals=2),
        Column("cii_required", "CII required", decimals=2),
        Column("cii_rating", "CII rating"),
    ]
    ordered = sorted(ships, key=lambda each: ranks.get(each.imo) or (len(ships) + 1,))
    rows: list[Row] = [
        [
            ranks[each.imo].place if each.imo in ranks else None,
            *(each.name, each.imo, each.distance_nm, each.fuel_t, each.co2_t, each.eeoi),
            *_cii(each),
        ]
        for each in ordered
    ]
    total: Row = ["", "Total", "", *_cells(totals)[1:4], "", "", "", ""]
    title = f"{spelt_out(ships[0].type or '')}, {counted(len(ships), 'ship')}"
    return Table(key, title, columns, rows, total if len(ships) > 1 else None)


def _cii(ship: Position) -> Row:
    if (cii := ship.cii) is None:
        return None, None, None
    rating = cii.rating if cii.is_whole_year or not cii.rating else f"({cii.rating})"
    return cii.attained, cii.required, rating


def _under_eu_rules(ship: Position) -> Row:
    ets, fueleu = ship.ets, ship.fueleu
    return (
        *((ets.allowances_t, ets.cost_eur) if ets else (None, None)),
        *((fueleu.intensity, fueleu.final_balance_t, fueleu.penalty_eur) if fueleu else [None] * 3),
    )


def _eu_total(totals: FleetTotals) -> Row:
    *_, allowances_t, cost_eur, balance_t, penalty_eur = _cells(totals)
    return "Total", "", allowances_t, cost_eur, "", balance_t, penalty_eur


def _cells(totals: FleetTotals) -> list[Value]:
    amounts = totals.distance_nm, totals.fuel_t, totals.co2_t
    money = totals.allowances_t, totals.ets_cost_eur
    fueleu = totals.fueleu_balance_t, totals.fueleu_penalty_eur
    return [totals.ships, *(each.amount for each in (*amounts, *money, *fueleu))]

"""The life-cycle scores over the rolling window, by voyage and by consumer."""

from collections import defaultdict
from collections.abc import Iterator

from reporting.model import Block, Chart, Column, Row, Series, Table
from reporting.parts.efficiency import _MOST_POINTS
from reporting.parts.voyage_list import MOST_VOYAGES
from reporting.parts.wording import counted, day, route
from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import to_datetime
from scores.eeoi import rolling_window
from scores.life_cycle._by_voyage import ByVoyage
from scores.life_cycle._sources import FuelSource
from scores.life_cycle.factors import _ALL_NAMES, _EMITTED, SUBSTANCE_NAMES
from scores.life_cycle.inventory import LifeCycleScores, _Item
from scores.period import PeriodScores


def life_cycle_details(accounts: Accounts, scores: PeriodScores) -> Iterator[Block]:
    unit = f"g/({scores.totals.work.symbol})"
    if scores.life_cycle.items:
        yield _by_consumer(accounts.ship, scores.life_cycle)
    if scores.rolling_life_cycle:
        yield from _rolling(accounts.ship, scores, unit)
    if scores.totals.voyages:
        yield _by_voyage(accounts, unit, is_long=scores.totals.voyages > MOST_VOYAGES)


def _by_consumer(ship: ShipFile, life_cycle: LifeCycleScores) -> Table:
    groups: dict[str, list[_Item]] = defaultdict(list)
    for item in life_cycle.items:
        if isinstance(item.source, FuelSource):
            groups[item.source.consumer].append(item)

    def row(consumer: str) -> Row:
        items = groups[consumer]
        masses = (
            [(each.amount, each.rates["combustion", key].kg_per_t) for each in items]
            for key in _EMITTED[2:]
        )
        return [
            ship.consumer_name(consumer),
            sum(each.amount for each in items),
            *(
                None
                if any(kg is None for _, kg in its)
                else sum(t * (kg or 0) for t, kg in its) / 1000
                for its in masses
            ),
        ]

    columns = [
        Column("consumer", "Consumer"),
        Column("fuel_t", "Fuel", "t"),
        *(Column(f"{key}_t", _ALL_NAMES[key], "t", rounded_alike=False) for key in _EMITTED[2:]),
    ]
    rows = [row(each) for each in dict.fromkeys([*ship.consumers_by_id, *groups]) if each in groups]
    return Table("life_cycle_by_consumer", "Exhaust by consumer", columns, rows)


def _rolling(ship: ShipFile, scores: PeriodScores, unit: str) -> Iterator[Block]:
    points, window = scores.rolling_life_cycle, rolling_window(ship)
    latest = points[-1]
    yield Table(
        "rolling_life_cycle",
        f"Rolling scores, {window}",
        [Column(key, name, unit, provisional=True) for key, name in _ALL_NAMES.items()],
        [list(latest.scores.values())],
        remark=f"Over {counted(latest.voyages, 'voyage')}, at the arrival on {day(latest.end_ms)}.",
    )
    step = -(1 + len(points) // _MOST_POINTS)
    shown, eeois = points[::step][::-1], scores.rolling_eeoi[::step][::-1]
    if sum(each.scores["gwp"] is not None for each in shown) >= 3:
        series = [
            Series("Life-cycle GWP (CO2e)", [each.scores["gwp"] for each in shown]),
            Series("EEOI (CO2)", [each.eeoi for each in eeois]),
        ]
        times = [to_datetime(each.end_ms) for each in shown]
        yield Chart(f"Rolling GWP beside the EEOI, {window}", "lines", unit, times, series)


def _by_voyage(accounts: Accounts, unit: str, is_long: bool) -> Table:
    legs = zip(accounts.legs, ByVoyage(accounts).legs(), strict=True)
    rows: list[Row] = [
        [route(leg), to_datetime(leg.start_ms), *(its.scores[key] for key in SUBSTANCE_NAMES)]
        for leg, its in legs
        if leg.kind == "voyage" and (any(leg.cargo) or any(its.scores.values()))
    ]
    columns = [
        Column("route", "Route"),
        Column("start", "From", "UTC"),
        *(Column(key, name, unit, provisional=True) for key, name in SUBSTANCE_NAMES.items()),
    ]
    remark = "Each takes in the same time as the voyage's EEOI. Those in ballast have none."
    return Table("life_cycle_by_voyage", "By voyage", columns, rows, None, remark, is_long)

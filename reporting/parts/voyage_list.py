"""A period's voyages: one by one, or by route where they are too many for a page."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from reporting.model import Block, Column, Note, Row, Section, Table
from reporting.parts.columns import GAP_COLUMNS, gap_cells
from reporting.parts.headline import score_unit, total_fuel_t
from reporting.parts.wording import route
from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from schemas.times import to_datetime
from scores.carbon import CarbonFactors
from scores.eeoi import period_eeoi
from scores.legs import LegScores, leg_scores
from scores.totals import Totals, total_legs
from scores.transport_work import CARGO_SYMBOLS, cargo_carried

MOST_VOYAGES = 60
MOST_ROUTES = 30

_Item = TypeVar("_Item")
_ROUTE = Column("route", "Route")
_TIMES = (Column("start", "From", "UTC"), Column("end", "To", "UTC"))
_WHERE = (
    Column("kind", "Kind"),
    Column("from_port", "From port"),
    Column("to_port", "To port"),
    Column("scope", "EU MRV scope"),
)
_AMOUNTS = (
    Column("distance_nm", "Distance", "nm", 1),
    Column("fuel_t", "Fuel", "t"),
    Column("co2_t", "CO2", "t"),
)


def voyages_section(accounts: Accounts, totals: Totals) -> Section:
    legs: Iterable[LegScores] = leg_scores(accounts)
    voyages = sum(leg.kind == "voyage" for leg in accounts.legs)
    page: Block
    if voyages > MOST_VOYAGES:
        page = _by_route(accounts, totals)
    elif voyages:
        legs = list(legs)
        page = _one_by_one(accounts, [each for each in legs if each.leg.kind == "voyage"], totals)
    else:
        page = Note(
            "No voyage is recorded in this period. A voyage begins with a departure: send it as "
            "an event, or enter it with 'wakeledger record departure'."
        )
    return Section("Voyages", [page, _every_leg(accounts.ship, legs, totals)])


def _one_by_one(accounts: Accounts, voyages: Sequence[LegScores], totals: Totals) -> Table:
    ship, unit = accounts.ship, totals.work.unit
    rows: list[Row] = [
        [
            route(each.leg),
            to_datetime(each.leg.start_ms),
            to_datetime(each.leg.end_ms),
            cargo_carried(ship, each.leg.cargo, unit),
            *_amounts(ship, each.totals),
            each.eeoi,
            *gap_cells(each.totals),
        ]
        for each in voyages
    ]

    def summed(title: str, part: Totals) -> Row:
        return [title, "", "", "", *_amounts(ship, part), "", *gap_cells(part)]

    cargo = Column("cargo", "Cargo", CARGO_SYMBOLS[unit], 0)
    eeoi = Column("eeoi", "EEOI", f"g/({totals.work.symbol})", provisional=True)
    return Table(
        "voyages",
        "Each voyage, berth to berth",
        [_ROUTE, *_TIMES, cargo, *_AMOUNTS, eeoi, *GAP_COLUMNS],
        [*rows, *(summed(*each) for each in _other_legs(accounts))],
        total=summed("Total", totals),
        remark="A voyage is cut at the period's edges. Its EEOI takes in the whole voyage and the "
        "stay at its arrival port; a voyage in ballast has none.",
    )


def _by_route(accounts: Accounts, totals: Totals) -> Table:
    ship = accounts.ship
    routes = _routes((leg, leg) for leg in accounts.legs if leg.kind == "voyage")

    def summed(title: str, part: Totals) -> Row:
        eeoi = period_eeoi(ship, part)
        return [
            title,
            part.voyages,
            part.hours_at_sea,
            *_amounts(ship, part),
            eeoi,
            *gap_cells(part),
        ]

    parts = [(title, total_legs(ship, legs)) for title, legs in routes]
    counts = Column("voyages", "Voyages", decimals=0), Column("hours_at_sea", "At sea", "h", 1)
    return Table(
        "routes",
        f"{totals.voyages:,} voyages, by route",
        [
            _ROUTE,
            *counts,
            *_AMOUNTS,
            Column("eeoi", "EEOI", f"g/({totals.work.symbol})"),
            *GAP_COLUMNS,
        ],
        [summed(*each) for each in (*parts, *_other_legs(accounts))],
        total=summed("Total", totals),
        remark="A route's EEOI runs berth to berth; the total's takes in the port stays too. "
        "This report as a spreadsheet lists every voyage.",
    )


def _routes(voyages: Iterable[tuple[Leg, _Item]]) -> list[tuple[str, list[_Item]]]:
    """What goes with each voyage, by route: the most sailed first, and the rarest together."""
    by_route = defaultdict(list)
    for leg, item in voyages:
        by_route[route(leg)].append(item)
    routes = sorted(by_route.items(), key=lambda each: (-len(each[1]), each[0]))
    if len(rest := routes[MOST_ROUTES:]) > 1:
        others = [item for _, its in rest for item in its]
        routes[MOST_ROUTES:] = [(f"{len(rest):,} other routes", others)]
    return routes


def _every_leg(ship: ShipFile, legs: Iterable[LegScores], totals: Totals) -> Table:
    """What Article 9(1) of Regulation (EU) 2015/757 asks of each voyage."""
    unit, fuels = totals.work.unit, list(totals.fuel_t)

    def row(scores: LegScores) -> Row:
        leg, part = scores.leg, scores.totals
        fuel_t, none_t = part.fuel_t, 0.0 if part.is_fuel_known else None
        return [
            *(leg.kind, leg.from_port, leg.to_port, scores.scope),
            *(to_datetime(leg.start_ms), to_datetime(leg.end_ms)),
            *(part.hours_at_sea, cargo_carried(ship, leg.cargo, unit), part.transport_work),
            *(*_amounts(ship, part), scores.eeoi, *gap_cells(part)),
            *(fuel_t.get(fuel, none_t) for fuel in fuels),
        ]

    columns = [
        *_WHERE,
        *_TIMES,
        Column("hours_at_sea", "At sea", "h", 1),
        Column("cargo", "Cargo", CARGO_SYMBOLS[unit], 0),
        Column("transport_work", "Transport work", totals.work.symbol, 0),
        *_AMOUNTS,
        Column("eeoi", "EEOI", score_unit(totals), provisional=True),
        *GAP_COLUMNS,
        *(Column(f"fuel_{fuel}_t", fuel, "t") for fuel in fuels),
    ]
    return Table("legs", "Every leg", columns, [row(each) for each in legs], data_only=True)


def _other_legs(accounts: Accounts) -> Iterator[tuple[str, Totals]]:
    for kind, title in (("port_stay", "Port stays"), ("unassigned", "Unassigned time")):
        legs = [leg for leg in accounts.legs if leg.kind == kind]
        if legs:
            yield title, total_legs(accounts.ship, legs)


def _amounts(ship: ShipFile, totals: Totals) -> Row:
    co2_t = CarbonFactors(ship).co2_t(totals.fuel) if totals.is_fuel_known else None
    return totals.distance_nm, total_fuel_t(totals), co2_t

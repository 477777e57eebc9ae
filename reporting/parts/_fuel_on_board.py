"""Fuel on board in the operator's report: the stock, each delivery and the soundings."""

from dataclasses import replace

from reporting.model import Block, Column, Note, Row, Section, Table
from schemas._ports import Ports
from schemas.events import Bunker, Sounding
from schemas.records import Accounts
from schemas.times import to_datetime
from scores._stock import Stock, StockBook, StockLine

_MOST_PRINTED = 40


def fuel_on_board_section(accounts: Accounts) -> Section:
    book = StockBook(accounts, accounts.year_to_date, accounts.previous)
    lines = sorted(
        (each for fuel in book.fuels for each in book.lines(fuel)), key=lambda each: each.event.time
    )
    closing = book.closing()
    blocks: list[Block] = []
    if any(each.sounding for each in closing):
        blocks.append(_closing(closing))
    else:
        blocks.append(Note("No sounding is entered, so the stock on board is unknown."))
    blocks += [*_deliveries(accounts, lines), *_soundings(accounts, lines)]
    return Section("Fuel on board", blocks)


def _book(key: str, label: str) -> Column:
    """It may run from a sounding before the period."""
    return Column(key, label, "t", 2, provisional=True)


def _caveat(stock: Stock) -> str:
    if stock.sounding is None:
        return ""
    if stock.has_gaps:
        return "Some fuel burnt is unknown"
    return "Part estimated" if stock.is_estimated else ""


def _closing(stocks: list[Stock]) -> Table:
    columns = [
        Column("fuel", "Grade", provisional=True),
        Column("last_sounded", "Last sounded, UTC", provisional=True),
        _book("sounded_t", "Sounded"),
        _book("delivered_t", "Delivered since"),
        _book("burnt_t", "Burnt since"),
        _book("rob_t", "Book stock"),
        Column("remark", "Remark", provisional=True, optional=True),
    ]
    rows: list[Row] = [
        [
            *(each.fuel, to_datetime(each.sounding.time), each.sounding.rob_t),
            *(each.delivered_t, each.burnt_t, each.rob_t, _caveat(each)),
        ]
        if each.sounding
        else [each.fuel, *[None] * 5, "Not sounded"]
        for each in stocks
    ]
    return Table("closing_stock", "At the end of the period", columns, rows)


def _deliveries(accounts: Accounts, lines: list[StockLine]) -> list[Table]:
    columns = [
        Column("time", "Time, UTC"),
        Column("fuel", "Grade"),
        Column("bdn", "Delivery note", optional=True),
        Column("supplier", "Supplier", optional=True),
        Column("port", "Port", optional=True),
        Column("mass_t", "Delivered", "t", 2),
        _book("rob_t", "Book stock after"),
    ]
    ports = Ports(accounts.ship)
    rows: list[Row] = [
        [
            *(to_datetime(event.time), stock.fuel, event.bdn, event.supplier),
            *(event.port and ports.name(event.port), event.mass_t, stock.rob_t),
        ]
        for event, stock in lines
        if isinstance(event, Bunker)
    ]
    return _printable(Table("fuel_deliveries", "Deliveries", columns, rows))


def _soundings(accounts: Accounts, lines: list[StockLine]) -> list[Table]:
    columns = [
        Column("time", "Time, UTC"),
        Column("fuel", "Grade"),
        Column("sounded_t", "Sounded", "t", 2),
        _book("rob_t", "Book stock"),
        _book("difference_t", "Difference"),
        Column("remark", "Remark", provisional=True, optional=True),
    ]
    rows: list[Row] = []
    for event, stock in lines:
        if isinstance(event, Sounding):
            difference_t = None if stock.rob_t is None else round(event.rob_t - stock.rob_t, 3)
            is_far = stock.is_far_from(event.rob_t, accounts.ship)
            remark = "Far from the book stock" if is_far else _caveat(stock)
            rows.append(
                [
                    to_datetime(event.time),
                    stock.fuel,
                    event.rob_t,
                    stock.rob_t,
                    difference_t,
                    remark,
                ]
            )
    note = "Where soundings are all that give the fuel burnt, the book stock follows them."
    return _printable(Table("soundings", "Soundings", columns, rows, remark=note))


def _printable(table: Table) -> list[Table]:
    """The table; or, where it is too long for a page, its end beside the whole for programs."""
    if len(table.rows) <= _MOST_PRINTED:
        return [table] if table.rows else []
    remark = f"The last {_MOST_PRINTED} of {len(table.rows):,}. The spreadsheet has them all."
    rows = table.rows[-_MOST_PRINTED:]
    extract = replace(table, key=f"last_{table.key}", rows=rows, remark=remark, page_only=True)
    return [extract, replace(table, data_only=True)]

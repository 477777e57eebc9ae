"""Values as a reader sees them. Nothing is rounded anywhere else."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice

from reporting.model import Figure, Table, Value

UNKNOWN = "–"
_SIGNIFICANT_DIGITS = 5


def decimals_for(values: Iterable[Value]) -> int:
    """The decimals for five digits of the largest number: three at most, unless it is under 0.1.

    Zeros at the end are dropped, since many a reader takes 37.000 for thirty-seven thousand.
    """
    sizes = [abs(each) for each in values if isinstance(each, int | float) and each]
    if not sizes:
        return 0
    whole_digits = math.floor(math.log10(max(sizes))) + 1
    decimals = max(0, min(3, _SIGNIFICANT_DIGITS - whole_digits))
    if whole_digits < 0:
        decimals = min(6, 3 - whole_digits)
    while decimals > 1 and all(0 < round(n, decimals) == round(n, decimals - 1) for n in sizes):
        decimals -= 1
    return decimals


def printed(value: Value, decimals: int | None = None) -> str:
    """A value as text. An amount too small to show is marked, so only zero reads as zero."""
    if value is None:
        return UNKNOWN
    if isinstance(value, str):
        return value
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if value == 0:
        return "0"
    if decimals is None:
        decimals = decimals_for([value])
    if round(value, decimals) == 0:
        return f"{'<' if value > 0 else '>−'}{10**-decimals:.{decimals}f}"
    return f"{value:,.{decimals}f}".replace("-", "−")


def printed_figure(figure: Figure) -> str:
    return figure.absent if figure.value is None else printed(figure.value, figure.decimals)


def column_decimals(table: Table) -> list[int | None]:
    """The decimals of each column, or None where each number has its own."""
    return [
        decimals_for(row[index] for row in table.rows)
        if column.decimals is None and column.rounded_alike
        else column.decimals
        for index, column in enumerate(table.columns)
    ]


def printed_rows(table: Table) -> list[list[str]]:
    """The rows and then the total, if any."""
    return list(_printed_rows(table))


def _printed_rows(table: Table) -> Iterator[list[str]]:
    decimals = column_decimals(table)
    rows = [*table.rows, table.total] if table.total else table.rows
    return ([printed(*cell) for cell in zip(row, decimals, strict=True)] for row in rows)


def _digest_of_list(items: Iterable[object], before: str = "", after: str = "") -> str:
    """The SHA-256 of the list's `repr` between two texts. A ferry's list is too long to hold."""
    digest, rest, comma = hashlib.sha256(f"{before}[".encode()), iter(items), ""
    while some := list(islice(rest, 1000)):
        digest.update((comma + repr(some)[1:-1]).encode())
        comma = ", "
    digest.update(f"]{after}".encode())
    return digest.hexdigest()

"""From the accounts to a finished report. Kinds and formats are modules, found by name."""

import pkgutil
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType

from reporting import formats, kinds
from reporting.model import Document, Imprint
from reporting.parts._port_names import with_port_names
from reporting.parts._standing import with_standing
from reporting.parts.findings import with_findings
from reporting.rounding import _digest_of_list, _printed_rows, printed_figure
from schemas.errors import WakeledgerError, quoted, suggestion
from schemas.records import Accounts
from schemas.times import DAY_MS, to_datetime


def kind_named(name: str) -> str:
    """The kind of report that a user means; an unknown one is an error."""
    return _module_named(kinds, name, "kind of report")


def format_named(name: str) -> str:
    """The format that a user means; an unknown one is an error."""
    return _module_named(formats, name, "format")


def format_of(path: Path | None) -> str:
    """The format that a file's suffix names; without one, HTML."""
    suffix = path.suffix[1:].lower() if path else ""
    return format_named("html" if suffix in ("", "htm") else suffix)


def build(kind: str, accounts: Accounts) -> Document:
    document: Document = _load(kinds, kind_named(kind)).build(accounts)
    document = with_port_names(document, accounts)
    document = with_standing(document, kind_named(kind), accounts)
    return with_findings(document, accounts.findings)


def imprint(kind: str, accounts: Accounts, issued_ms: int, revision: int | None = None) -> Imprint:
    """A copy's imprint. A clock that is behind the records gives no time of issue."""
    ship = accounts.ship.ship
    issued = to_datetime(max(0, issued_ms))
    too_early = issued.date() < ship.monitoring_since or (
        accounts.legs and issued_ms < accounts.legs[-1].end_ms - DAY_MS
    )
    return Imprint(kind_named(kind), software(), None if too_early else issued, revision)


def software() -> str:
    return f"Wakeledger {metadata.version('wakeledger')}"


def write(document: Document, imprint: Imprint, format: str) -> bytes:
    content: bytes = _load(formats, format_named(format)).write(document, imprint)
    return content


def render(kind: str, accounts: Accounts, format: str, issued_ms: int) -> bytes:
    return write(build(kind, accounts), imprint(kind, accounts, issued_ms), format)


def figures_digest(document: Document) -> str:
    """A digest that changes when a number would read differently, but not for a new address."""
    numbers = [
        (each.key, printed_figure(each))
        for each in document.figures
        if isinstance(each.value, int | float) and not each.provisional
    ]
    cells = (
        (table.key, column.key, cell)
        for table in document.tables
        if any(isinstance(value, int | float) for row in table.rows for value in row)
        for row in _printed_rows(table)
        for column, cell in zip(table.columns, row, strict=True)
        if not column.provisional
    )
    return _digest_of_list(cells, f"({document.subject!r}, {numbers!r}, ", ")")


def _module_named(package: ModuleType, name: str, what: str) -> str:
    names = [each.name.replace("_", "-") for each in pkgutil.iter_modules(package.__path__)]
    if name.lower() not in names:
        raise WakeledgerError(f"unknown {what} {quoted(name)}; {suggestion(name, names)}")
    return name.lower()


def _load(package: ModuleType, name: str) -> ModuleType:
    return import_module(f"{package.__name__}.{name.replace('-', '_')}")

"""`archive`: move old readings out of the ledger."""

from datetime import date
from typing import Annotated

import typer

from agent.cli.context import open_ledger
from schemas.errors import WakeledgerError, quoted
from schemas.times import DAY_MS, day_start_ms, to_datetime

commands = typer.Typer()


@commands.command()
def archive(
    context: typer.Context,
    before: Annotated[
        str | None, typer.Option(metavar="DATE", help="A day in UTC, such as 2025-01-01.")
    ] = None,
    older_than: Annotated[
        int | None,
        typer.Option(metavar="DAYS", min=0, help="Counted back from the ship's newest record."),
    ] = None,
) -> None:
    """Move old readings to files under archive/. No figure changes."""
    from agent.ledger.archive import archive_readings

    if (before is None) == (older_than is None):
        raise WakeledgerError("give either --before DATE or --older-than DAYS")
    try:
        before_ms = day_start_ms(date.fromisoformat(before.strip())) if before is not None else None
    except ValueError:
        raise WakeledgerError(
            f"--before: expected a day such as 2025-01-01, found {quoted(before)}"
        ) from None
    ledger = open_ledger(context)
    if before_ms is None:
        before_ms = (ledger.span() or (0, 0))[1] - (older_than or 0) * DAY_MS
    moved = archive_readings(ledger, before_ms)
    if not moved.readings:
        print("There are no such readings left to archive.")
        return
    day = to_datetime(moved.before_ms).date()
    print(f"Moved {moved.readings:,} readings from before {day} to:")
    for path in moved.files:
        print(f"  {path}")
    print("Keep a copy: rebuild, verify and exports need these files.")

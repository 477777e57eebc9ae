"""`export ship-file`: an earlier version of the ship file."""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli.context import open_ledger
from schemas.errors import WakeledgerError
from schemas.times import iso

commands = typer.Typer()


@commands.command("ship-file")
def ship_file(
    context: typer.Context,
    version: Annotated[
        str | None,
        typer.Argument(metavar="[VERSION]", help="The start of its digest, as a report prints it."),
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE")] = None,
) -> None:
    """List the kept versions of the ship file, or write one."""
    from agent.ledger.facts import ship_versions
    from agent.system.files import write_whole
    from agent.verification.scratch import refuse_own_file

    if (version is None) != (out is None):
        raise WakeledgerError("give both VERSION and --out, or neither to list the versions")
    ledger = open_ledger(context, or_last_good=True)
    with ledger.database.reading() as connection:
        if version is None or out is None:
            for use in ship_versions.uses(connection):
                since = iso(max(use.since_ms, 0) // 1000 * 1000)
                author = f"  by {use.by}: {use.change}" if use.by else ""
                print(f"{use.digest[:12]}  in use from {since}{author}")
            return
        refuse_own_file(ledger.folder, out)
        write_whole(out, ship_versions.content_of(connection, version))
    if out.is_file():
        print(out)

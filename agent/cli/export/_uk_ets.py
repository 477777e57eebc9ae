"""`export uk-ets`: the files for the UK's reporting service."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.context import folder, open_ledger
from schemas.errors import WakeledgerError, quoted
from schemas.times import Period

if TYPE_CHECKING:
    from reporting._uk_return import ShipReturn

commands = typer.Typer()


@commands.command("uk-ets")
def uk_ets(
    context: typer.Context,
    period: Annotated[str, typer.Option("--period", metavar="YEAR", help="Such as 2026.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")],
    db: Annotated[
        str | None,
        typer.Option(
            "--db",
            metavar="URL",
            help="The office's database, for its whole fleet. In the office's folder, its own.",
        ),
    ] = None,
) -> None:
    """Write the XML files to upload for the UK ETS, for this ship or the office's fleet."""
    from agent.system.files import write_whole
    from reporting._uk_upload import upload_files

    wanted = Period.parse(period)
    if wanted.year is None or wanted[:2] != Period.of_year(wanted.year)[:2]:
        raise WakeledgerError(f"period {quoted(period)}: expected a whole year, such as 2026")
    returns, warnings = _returns(context, db, wanted)
    upload = upload_files(returns, wanted.year)
    warnings += upload.warnings
    stale = (out / name for name in upload.unwritten if (out / name).exists())
    old = [f"{path} is from an earlier export: do not upload it." for path in stale]
    if not upload.files:
        why = " ".join([*warnings[:3], *old]) or "no ship has been in contact with the office"
        raise WakeledgerError(f"nothing to upload for {wanted.year}: {why}")
    for name, content in upload.files.items():
        write_whole(out / name, content)
        print(out / name)
    for warning in (*warnings, *old):
        print(f"warning: {warning}", file=sys.stderr)


def _returns(
    context: typer.Context, db: str | None, year: Period
) -> tuple[list["ShipReturn"], list[str]]:
    from agent.office._uk_ets import fleet_returns
    from agent.office.database import _FILE_NAME, Office
    from agent.reports.inputs import _scored_accounts
    from reporting._uk_return import ship_return
    from schemas.ship import SHIP_FILE_NAME

    here = folder(context)
    is_ashore = not (here / SHIP_FILE_NAME).exists()
    db = db or (os.environ.get("WAKELEDGER_DB") if is_ashore else None)
    if db or (is_ashore and (here / _FILE_NAME).exists()):
        return fleet_returns(context.with_resource(Office(here, db)), year)
    return [ship_return(_scored_accounts(open_ledger(context), year))], []

"""`export evidence`: all that a verifier needs to reproduce a period's figures."""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli.context import PeriodOption, err, open_ledger
from schemas.errors import quoted
from schemas.times import Period

commands = typer.Typer()


@commands.command()
def evidence(
    context: typer.Context,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Such as pack.zip.")],
    period: PeriodOption = None,
    report: Annotated[str, typer.Option(metavar="KIND", help="The report to enclose.")] = "mrv",
    ship_file: Annotated[
        str | None,
        typer.Option(
            metavar="VERSION", help="An earlier ship file, by the digest that a report prints."
        ),
    ] = None,
) -> None:
    """Write a zip of records, ship file, factors and report, which 'verify' checks anywhere."""
    from agent.ledger.facts import _attached
    from agent.verification.evidence.packing import write_pack
    from agent.verification.scratch import refuse_own_file

    wanted = Period.parse(period)
    ledger = open_ledger(context)
    refuse_own_file(ledger.folder, out)
    digest = write_pack(ledger, wanted, report, out, ship_file)
    with ledger.filed() as connection:
        lacking = _attached.lacking(connection, _attached.digests(connection))
    for each in lacking:
        if wanted.start_ms <= each.time < wanted.end_ms:
            err.print(
                f"The pack lacks {quoted(each.name)}, as the ledger has only its name: "
                f"attach it again to the entry {quoted(each.entry)}.",
                markup=False,
                soft_wrap=True,
            )
    err.print(f"SHA-256 {digest}", soft_wrap=True)
    if out.is_file():
        print(out)

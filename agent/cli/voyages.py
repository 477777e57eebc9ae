"""`wakeledger voyages`: the list of voyages and port stays."""

from typing import Annotated

import typer

from agent.cli.context import JsonOption, PeriodOption, open_ledger, print_json, show

commands = typer.Typer()


@commands.command()
def voyages(
    context: typer.Context,
    period: PeriodOption = None,
    as_json: JsonOption = False,
    last: Annotated[
        int, typer.Option(min=1, metavar="N", help="The most legs in the table; JSON has all.")
    ] = 200,
) -> None:
    """List the voyages and port stays with their fuel, CO2 and EEOI."""
    from agent.reports._by_year import legs_json
    from reporting._terminal.scores import voyages_document
    from schemas.times import Period

    wanted = Period.parse(period)
    ledger = open_ledger(context)
    if as_json:
        print_json(legs_json(ledger, wanted))
    else:
        show(voyages_document(ledger.accounts(wanted), last))

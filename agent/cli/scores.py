"""`wakeledger scores`: a period's fuel, EEOI, life-cycle scores and what the ship owes."""

import typer

from agent.cli.context import JsonOption, PeriodOption, open_ledger, print_json, show

commands = typer.Typer()


@commands.command()
def scores(
    context: typer.Context, period: PeriodOption = None, as_json: JsonOption = False
) -> None:
    """Show fuel, CO2, EEOI and life cycle, and MRV, ETS, FuelEU, DCS and CII figures."""
    from agent.reports._by_year import scored
    from reporting._terminal.scores import scores_document
    from schemas.times import Period

    wanted = Period.parse(period)
    found = scored(open_ledger(context), wanted)
    if as_json:
        print_json(found.json())
    else:
        show(scores_document(found.accounts, found.scores))

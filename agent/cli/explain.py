"""`explain`: where a figure comes from."""

from typing import Annotated

import typer

from agent.cli.context import JsonOption, PeriodOption, open_ledger, print_json, show
from schemas.times import Period

commands = typer.Typer()


@commands.command()
def explain(
    context: typer.Context,
    figure: Annotated[
        list[str],
        typer.Argument(
            metavar="FIGURE",
            help="A key of 'scores --json', such as co2_t, eeoi, mrv.co2_t, ets.allowances_t, "
            "fueleu.intensity or cii.attained. Or a leg: voyage:3, port_stay:2, voyage:last, "
            "voyage:2025-03-14, DEHAM-NLRTM.",
        ),
    ],
    period: PeriodOption = None,
    with_slices: Annotated[
        bool, typer.Option("--slices", help="List the amounts hour by hour.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Trace a figure to its formula, factors, amounts, estimates, readings and entries."""
    from agent.verification import explain as tracing
    from reporting._terminal.ledger import explanation_document

    wanted = Period.parse(period)
    ledger = open_ledger(context)
    found = tracing.explain(ledger, " ".join(figure), wanted, with_slices)
    if as_json:
        print_json(found.as_json())
    else:
        show(explanation_document(ledger.ship, wanted, found))

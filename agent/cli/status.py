"""`status`: what the ledger holds."""

import typer

from agent.cli.context import JsonOption, open_ledger, print_json, show

commands = typer.Typer()


@commands.command()
def status(context: typer.Context, as_json: JsonOption = False) -> None:
    """Show what the ledger holds, and what is rejected, not mapped or waiting to be sent."""
    from agent.intake._recent_messages import ask_for_new_topics
    from agent.status import status_json
    from reporting._terminal.ledger import status_document

    ledger = open_ledger(context)
    ask_for_new_topics(ledger)
    state = status_json(ledger)
    if as_json:
        print_json(state)
    else:
        show(status_document(ledger.ship.ship, state))

"""`suggest`: ship-file tables for what is not mapped."""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli.context import err, open_ledger

commands = typer.Typer()


@commands.command()
def suggest(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A sensor log or a recording. By default what is heard."
        ),
    ] = None,
) -> None:
    """Print ship-file tables for what is heard but not mapped, or for a file's columns."""
    from agent.importers._file_tags import file_tags
    from agent.intake._recent_messages import ask_agent_to_save
    from agent.intake._tags.guessing import guesses
    from agent.intake._tags.heard import TagFinder
    from agent.intake._tags.tables import suggestions
    from agent.spreadsheets.source import Source

    ledger = open_ledger(context)
    if file:
        tags, formats = file_tags(ledger, Source(file))
        nothing = f"{file} holds nothing more that needs a table."
    else:
        ask_agent_to_save(ledger.folder)
        finder = TagFinder(ledger.ship, ledger.folder)
        finder.add_rejected(ledger)
        finder.add_heard(ledger)
        tags, formats = finder.tags, finder.formats
        nothing = "No value has been heard that is not mapped. Is 'wakeledger run' running?"
    print(suggestions(ledger.ship, guesses(ledger.ship, tags), formats), end="")
    if not (tags or formats):
        err.print(nothing, soft_wrap=True)

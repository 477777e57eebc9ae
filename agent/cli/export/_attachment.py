"""`export attachment`: an attached file, as it came."""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli.context import open_ledger

commands = typer.Typer()


@commands.command()
def attachment(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="ID", help="As 'attachments' lists it.")],
    out: Annotated[Path, typer.Option("--out", metavar="PATH", help="A file, or a folder.")],
) -> None:
    """Write an attached PDF or photo."""
    from agent.intake._attaching import attached_file
    from agent.system.files import write_whole
    from agent.verification.scratch import refuse_own_file

    ledger = open_ledger(context)
    event, content = attached_file(ledger, name)
    path = out / event.file_name if out.is_dir() else out
    refuse_own_file(ledger.folder, path)
    write_whole(path, content)
    if path.is_file():
        print(path)

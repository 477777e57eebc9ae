"""`export recording`: every fact, in a file that `import` reads."""

import gzip
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from agent.cli.context import err, open_ledger

commands = typer.Typer()


@commands.command()
def recording(
    context: typer.Context,
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="JSON Lines; gzipped if it ends in .gz.")
    ],
) -> None:
    """Write every reading, event and rejected message as a recording."""
    from agent.system.files import replacing
    from agent.verification.playback import recording_lines
    from agent.verification.scratch import refuse_own_file

    ledger = open_ledger(context)
    refuse_own_file(ledger.folder, out)
    with ledger.filed() as connection, ExitStack() as stack:
        file: BinaryIO | gzip.GzipFile = stack.enter_context(replacing(out))
        if out.suffix.lower() == ".gz":
            file = stack.enter_context(gzip.GzipFile("", "wb", 5, file, mtime=0))
        file.writelines(recording_lines(connection, ledger.ship))
    counts = ledger.counts()
    err.print(f"{counts.readings:,} readings and {counts.events:,} events written.")
    if out.is_file():
        print(out)

"""`attach` and `attachments`: the papers that belong to entries."""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli.context import JsonOption, PeriodOption, account_name, open_ledger, out, print_json
from schemas.times import Period, iso, to_datetime

commands = typer.Typer()


@commands.command()
def attach(
    context: typer.Context,
    entry: Annotated[str, typer.Argument(help="The entry's id, as 'record' and 'events' print.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="PDFs or photos.")],
) -> None:
    """Attach a PDF or a photo to an entry. Prints the attachment's id."""
    from agent.intake import _attaching

    ledger, papers = open_ledger(context), []
    for path in files:
        with path.open("rb") as file:
            papers.append(_attaching.read_paper(path.name, file))
    for paper in papers:
        print(_attaching.attach(ledger, entry, paper, account_name()).identity)


@commands.command()
def attachments(
    context: typer.Context, period: PeriodOption = None, as_json: JsonOption = False
) -> None:
    """List the attached files. 'export attachment' writes one out."""
    from agent.ledger.facts import _attached
    from reporting._terminal import print_blocks
    from reporting.model import Column, Row, Table

    start_ms, end_ms, _ = Period.parse(period)
    with open_ledger(context).filed() as connection:
        found = [each for each in _attached.in_force(connection) if start_ms <= each.time < end_ms]
        kept = _attached.digests(connection)
    if as_json:
        print_json(
            [
                each.model_dump(mode="json", exclude={"type", "replaces"})
                | {"id": each.identity, "time": iso(each.time), "kept": each.sha256 in kept}
                for each in found
            ]
        )
        return
    columns = [Column("id", "Id"), Column("entry", "Entry"), Column("time", "Entry's time", "UTC")]
    columns += [Column("name", "File", wraps=True), Column("size", "Size", "kB", 0)]
    rows: list[Row] = [
        [
            *(each.identity, each.entry, to_datetime(each.time)),
            each.name if each.sha256 in kept else f"{each.name} (only its name is here)",
            max(each.size_bytes / 1000, 1),
        ]
        for each in found
    ]
    if rows:
        print_blocks(out, [Table("attachments", "Attachments", columns, rows)])
    else:
        out.print("No file is attached in this period.")

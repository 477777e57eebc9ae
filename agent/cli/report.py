"""`report`: a report on request."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from agent.cli.context import PeriodOption, open_ledger
from schemas.errors import WakeledgerError
from schemas.ship.reports import Kind
from schemas.times import Period

commands = typer.Typer()


@commands.command()
def report(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=", ".join(get_args(Kind)) + ".")],
    period: PeriodOption = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="html, pdf, json, csv or xlsx. By default the suffix of --out, or else html.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="By default a file under reports/."),
    ] = None,
    voyage: Annotated[
        str | None,
        typer.Option(
            "--voyage",
            metavar="WHICH",
            help="For a voyage report or a charter's statement: its number (1 is the first, -1 the "
            "last), or a day or time when it was under way. A voyage report is by default of the "
            "latest that has ended.",
        ),
    ] = None,
    charter: Annotated[
        str | None,
        typer.Option(
            "--charter",
            metavar="REF",
            help="For a charter report: whose statement. Without it, the owner's summary of all.",
        ),
    ] = None,
) -> None:
    """Write a report, and print where it is."""
    from agent.reports._charters import statement_accounts
    from agent.reports.inputs import accounts_for
    from agent.reports.provenance import requested_copy
    from agent.reports.register import REPORTS_FOLDER
    from agent.system.files import write_whole
    from reporting import documents
    from reporting.voyage_choice import chosen_voyage, one_voyage

    kind = documents.kind_named(kind)
    format = documents.format_named(format) if format else documents.format_of(out)
    wanted = Period.parse(period)
    if charter is not None and kind != "charter":
        raise WakeledgerError("--charter goes with 'report charter'")
    if voyage is not None and kind != "voyage" and charter is None:
        raise WakeledgerError(
            "--voyage goes with 'report voyage' or with --charter; use --period for other kinds"
        )

    ledger = open_ledger(context)
    if charter is not None:
        accounts = statement_accounts(ledger, charter, wanted, voyage)
    else:
        accounts = accounts_for(ledger, kind, wanted)
        if voyage is not None:
            accounts = one_voyage(accounts, chosen_voyage(accounts, voyage))
    document = documents.build(kind, accounts)
    path = out or ledger.folder / REPORTS_FOLDER / f"{kind}-{document.subject}.{format}"
    write_whole(path, requested_copy(ledger, kind, accounts, document, format))
    if path.is_file():
        print(path)

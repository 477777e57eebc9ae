"""`shore`: the operator's office, and sending to it by hand."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.context import JsonOption, PeriodOption, err, folder, open_ledger, out, print_json
from agent.cli.resident import StopSignal, start_log
from schemas.errors import WakeledgerError, quoted
from schemas.times import Period

if TYPE_CHECKING:
    from ssl import SSLContext

    from agent.office.database import Office

_log = logging.getLogger(__name__)

commands = typer.Typer()
_shore = typer.Typer(no_args_is_help=True, help="The operator's office: a fleet's records ashore.")
commands.add_typer(_shore, name="shore")

_USUAL_ADDRESS = "127.0.0.1:8081"
_ImoArgument = Annotated[str, typer.Argument(metavar="IMO", help="Her seven digits.")]
_DbOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="URL",
        envvar="WAKELEDGER_DB",
        help="postgresql://USER@HOST/NAME or sqlite:///FILE. By default shore.db in DIR.",
    ),
]


@_shore.command()
def run(
    context: typer.Context,
    broker: Annotated[
        str, typer.Option(metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT.")
    ],
    db: _DbOption = None,
    http: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|off", help=f"The fleet page; by default {_USUAL_ADDRESS}."),
    ] = None,
    hosts: Annotated[
        list[str] | None,
        typer.Option("--host", metavar="NAME", help="Another name of the page. Repeatable."),
    ] = None,
    cert_file: Annotated[
        str | None,
        typer.Option("--cert-file", metavar="FILE", help="The page's certificate, for TLS."),
    ] = None,
    key_file: Annotated[
        str | None,
        typer.Option("--key-file", metavar="FILE", help="Its key, unless that file holds it."),
    ] = None,
) -> None:
    """Store what the ships send, and serve the fleet page."""
    stop_signal = context.with_resource(StopSignal())
    start_log()

    from agent.mqtt.endpoint import resolve_endpoint
    from agent.office.receiver import Receiver
    from agent.system._certificates import server_context

    tls = server_context(Path(), cert_file, key_file)
    endpoint = resolve_endpoint(broker)
    office = _open_office(context, db)
    _serve_page(context, office, http, hosts or [], tls)
    receiver = Receiver(office, endpoint)
    stop_signal.calls(receiver.stop)
    receiver.run()
    _log.info("stopped; messages answered: %d", receiver.messages)


@_shore.command()
def ships(
    context: typer.Context,
    db: _DbOption = None,
    period: PeriodOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the ships, with their CO2 and their last contact."""
    from agent.office.fleet import read_fleet
    from reporting._terminal import print_blocks
    from reporting._terminal.ledger import ship_list
    from scores.fleet.summary import ships_json

    wanted = Period.parse(period)
    office = _open_office(context, db)
    fleet = read_fleet(office, wanted)
    if as_json:
        print_json(ships_json(fleet))
        return
    if not fleet.members:
        out.print(f"No ship has reached the office at {office} yet.", soft_wrap=True)
        return
    print_blocks(out, ship_list(fleet))


@_shore.command()
def report(
    context: typer.Context,
    db: _DbOption = None,
    period: Annotated[
        str | None,
        typer.Option(
            "--period",
            metavar="PERIOD",
            help="2025, 2025-Q1 or 2025-03. By default the latest year.",
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="html, pdf, json, csv or xlsx. By default the suffix of --out, or else html.",
        ),
    ] = None,
    path: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="By default a file under reports/.")
    ] = None,
    imo: Annotated[
        str | None,
        typer.Option("--ship", metavar="IMO", help="One ship's report, in place of the fleet's."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help="With --ship, as on board. By default operator."
        ),
    ] = None,
    voyage: Annotated[
        str | None,
        typer.Option("--voyage", metavar="WHICH", help="With --ship: its number, a day or a time."),
    ] = None,
    charter: Annotated[
        str | None,
        typer.Option("--charter", metavar="REF", help="With --ship: that charter's statement."),
    ] = None,
) -> None:
    """Write the fleet report or a ship's, and print where it is."""
    from agent.office._ship_records import ShipRecords
    from agent.office.fleet import read_fleet, usual_period
    from agent.reports.register import REPORTS_FOLDER
    from agent.system.files import write_whole
    from reporting.documents import format_named, imprint, write
    from reporting.fleet.document import fleet_report

    suffix = path.suffix[1:].lower() if path else ""
    format = format_named(format or ("html" if suffix in ("", "htm") else suffix))
    office = _open_office(context, db)
    is_by_the_year = period is None and voyage is None and charter is None
    wanted = usual_period(office) if is_by_the_year else Period.parse(period)
    if imo is None:
        if (kind, voyage, charter) != (None, None, None):
            raise WakeledgerError("--kind, --voyage and --charter go with --ship IMO")
        name, content = f"fleet-{wanted.name}", fleet_report(read_fleet(office, wanted), format)
    else:
        kind = kind or ("charter" if charter else "voyage" if voyage else "operator")
        with office.reading() as connection:
            document, accounts = ShipRecords(connection, imo).report(kind, wanted, voyage, charter)
        stamp = imprint(kind, accounts, office.clock())
        name, content = f"{imo}-{stamp.kind}-{document.subject}", write(document, stamp, format)
    path = path or folder(context) / REPORTS_FOLDER / f"{name}.{format}"
    write_whole(path, content)
    if path.is_file():
        print(path)


@_shore.command()
def forget(
    context: typer.Context,
    imo: _ImoArgument,
    db: _DbOption = None,
) -> None:
    """Delete the office's copy of a ship's records. Her own ledger is not touched."""
    from agent.office.storing import forget_ship

    if not (imo.isdecimal() and forget_ship(_open_office(context, db), imo)):
        raise WakeledgerError(f"the office has no ship with the IMO number {quoted(imo)}")
    err.print(f"IMO {imo} is forgotten. At her next contact she sends all her records again.")


@_shore.command()
def history(
    context: typer.Context, imo: _ImoArgument, db: _DbOption = None, as_json: JsonOption = False
) -> None:
    """List the chain heads that a ship has sent, and each break in her history."""
    from agent.office._safe_copy import read_breaks
    from agent.office._witness import heads_of
    from reporting._terminal import print_blocks
    from reporting.fleet._history import history_blocks
    from schemas.times import iso
    from scores.fleet.summary import _break_json

    with _open_office(context, db).reading() as connection:
        heads, breaks = heads_of(connection, imo), read_breaks(connection, imo).get(imo, ())
    if as_json:
        listed = [
            {"received": iso(e.received_ms), "link": e.link, "head": e.digest, "stands": e.stands}
            for e in heads
        ]
        print_json({"heads": listed, "breaks": [_break_json(each) for each in breaks]})
    else:
        print_blocks(out, list(history_blocks(breaks, heads)))


@_shore.command()
def decide(
    context: typer.Context,
    imo: _ImoArgument,
    decision: Annotated[
        str,
        typer.Argument(
            metavar="keep|follow", help="Keep the office's copy, or follow the ship's ledger."
        ),
    ],
    note: Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the record.")],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who decides.")] = None,
    db: _DbOption = None,
) -> None:
    """Decide on the days that the office kept when a ship's ledger was lost or rewritten."""
    from agent.office._safe_copy import decide

    decide(_open_office(context, db), imo, decision, note, by)
    kept = "keeps its copy of the days that differ" if decision == "keep" else "follows her ledger"
    err.print(f"IMO {imo}: the office {kept}.")


@_shore.command()
def price(
    context: typer.Context,
    eu: Annotated[str | None, typer.Option(metavar="EUR|none", help="Of an EU allowance.")] = None,
    uk: Annotated[str | None, typer.Option(metavar="GBP|none", help="Of a UK allowance.")] = None,
    db: _DbOption = None,
) -> None:
    """Set or show the fleet's allowance prices. With none, each ship file's own is used."""
    from agent.office._prices import SCHEMES, read_prices, set_prices

    office = _open_office(context, db)
    if given := {key: text for key, text in (("ets", eu), ("uk_ets", uk)) if text is not None}:
        set_prices(office, given)
    with office.reading() as connection:
        prices = read_prices(connection)
    for key, scheme in SCHEMES.items():
        amount = (
            f"{prices[key]:,.2f} {scheme.currency}" if key in prices else "as in each ship file"
        )
        print(f"{scheme.name}: {amount}")


@_shore.command()
def send(context: typer.Context) -> None:
    """On board: bring the office up to date now, without the agent."""
    from agent.uplink.link import send_ashore

    send_ashore(open_ledger(context))
    err.print("The office holds all of this ship's records.")


def _open_office(context: typer.Context, url: str | None) -> "Office":
    from agent.office.database import Office

    return context.with_resource(Office(folder(context), url))


def _serve_page(
    context: typer.Context,
    office: "Office",
    http: str | None,
    hosts: list[str],
    tls: "SSLContext | None",
) -> None:
    """Several processes on one computer all try the usual address, and the first gets it."""
    from agent.serving.address import parse_address

    if (address := parse_address(_USUAL_ADDRESS if http is None else http)) is None:
        return

    from agent.office.fleet import scoring_ahead
    from agent.office.page import fleet_site
    from agent.serving.server import CannotListenError, serving

    try:
        site = fleet_site(office, folder(context), address, hosts)
        _log.info("the fleet page is at %s", context.with_resource(serving(site, address, tls)))
        context.with_resource(scoring_ahead(office))
    except CannotListenError:
        if http is not None:
            raise
        _log.warning("this process serves no page: %s is taken; see --http", address)

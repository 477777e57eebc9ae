"""`demo`: the whole product on a simulated year."""

import shlex
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.context import err, out
from agent.cli.resident import StopSignal
from agent.cli.simulate import DEFAULT_STEP_S, ProfileArgument, StepOption, YearOption, chosen_year
from agent.serving.address import Address, parse_address
from schemas.errors import WakeledgerError

if TYPE_CHECKING:
    from schemas.messages import Message
    from schemas.records import Accounts
    from schemas.times import Period
    from simulator.profiles.model import Profile, PublishedFigure

commands = typer.Typer()

_FLEET_MONTH = "07"


@commands.command()
def demo(
    name: ProfileArgument = "bulk-carrier",
    year: YearOption = None,
    step_s: StepOption = DEFAULT_STEP_S,
    period: Annotated[
        str | None,
        typer.Option("--period", metavar="PERIOD", help="Only this part of a year: 2025-03."),
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Stay on a voyage in progress, and serve the page.")
    ] = False,
    http: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="For --serve. Port 0 is any free one.")
    ] = "127.0.0.1:0",
) -> None:
    """Replay a simulated year through a broker and an agent, in a new temporary folder.

    Two fleets report to an office: deep-sea-fleet is a year of three ships on charter, and
    croatian-fleet a month of 22 ferries.
    """
    from agent.demo._run import new_folder, sail
    from reporting.documents import kind_named
    from schemas.times import Period
    from simulator.fleet import _DEEP_SEA_FLEET, CROATIAN_FLEET
    from simulator.profiles import load_profile
    from simulator.replay import replay

    address = parse_address(http) if serve else None
    if address and address.is_exposed():
        raise WakeledgerError("a demo has no users, so its page can listen only on 127.0.0.1")
    if name in (CROATIAN_FLEET, _DEEP_SEA_FLEET):
        _fleet(name, year, Period.parse(period), step_s, address)
        return
    profile = load_profile(name)
    kinds = [kind_named(each) for each in profile.reports]
    part = Period.parse(period)
    year = chosen_year(profile.ship.ship, year or part.year, step_s)
    messages = replay(profile, year, step_s, seed=0, period=part)
    whole_year = Period.of_year(year)
    shown = part if part.year else whole_year
    if address:
        _serve_a_voyage(profile, messages, shown, step_s, address)
        return
    with new_folder() as folder:
        accounts = sail(folder, profile, messages, shown, kinds, err)
    out.print(f"{profile.title}, {shown.name}", style="bold", soft_wrap=True)
    _print_figures(profile, profile.published if shown == whole_year else (), accounts)
    _print_where(folder)


def _serve_a_voyage(
    profile: "Profile",
    messages: Iterable["Message"],
    period: "Period",
    step_s: int,
    address: Address,
) -> None:
    from agent.demo._run import new_folder, sail
    from agent.demo.voyage import moment_at_sea, sail_on, ships_clock, until
    from agent.ledger.book import Ledger

    moment_ms = moment_at_sea(profile, period)
    with new_folder() as folder:
        sail(folder, profile, until(messages, moment_ms), period, (), err, lambda: moment_ms)
    out.print(f"{profile.title}, {period.name}", style="bold", soft_wrap=True)
    _print_where(folder)
    with Ledger(folder, ships_clock(moment_ms)) as ledger:
        sail_on(ledger, profile, step_s, address, _print_page)


def _fleet(
    name: str, year: int | None, part: "Period", step_s: int, address: Address | None
) -> None:
    from rich.progress import Progress

    from agent.demo._run import new_folder
    from agent.demo.fleet import run_fleet_demo
    from reporting.rounding import printed
    from schemas.times import ALL_TIME, Period
    from scores.fleet.roll import fleet_totals
    from simulator.fleet import CROATIAN_FLEET, load_fleet

    year = chosen_year(load_fleet(name, 1)[0].ship.ship, year or part.year, step_s)
    are_ferries = name == CROATIAN_FLEET
    usual = Period.parse(f"{year}-{_FLEET_MONTH}") if are_ferries else Period.of_year(year)
    period = usual if part == ALL_TIME else part
    with new_folder() as folder, Progress(console=err) as bar:
        task = bar.add_task(f"Sailing {period.name} and reporting to the office", total=None)
        fleet = run_fleet_demo(
            folder,
            period,
            step_s,
            lambda done, of: bar.update(task, completed=done, total=of),
            name=name,
        )
    totals = fleet_totals(fleet.positions)
    ships = "Croatian ferries" if are_ferries else "deep-sea ships"
    out.print(f"{totals.ships} {ships}, {period.name}", style="bold")
    out.print(
        f"{printed(totals.fuel_t.amount, 1)} t of fuel, {printed(totals.co2_t.amount, 1)} t of "
        f"CO2, {printed(totals.distance_nm.amount, 0)} nm"
    )
    _print_where(folder, ("shore", "ships"))
    if address:
        _serve_the_office(folder, address)


def _serve_the_office(folder: Path, address: Address) -> None:
    from agent.office.database import Office
    from agent.office.page import fleet_site
    from agent.serving.server import serving

    with (
        StopSignal() as stop_signal,
        Office(folder) as office,
        serving(fleet_site(office, folder, address), address) as url,
    ):
        _print_page(url)
        stop_signal.wait()


def _print_page(url: str) -> None:
    out.print(f"The page is at {url} until you press Ctrl-C.", soft_wrap=True)


def _print_figures(
    profile: "Profile", of_the_study: Sequence["PublishedFigure"], accounts: "Accounts"
) -> None:
    from rich import box
    from rich.table import Table

    from agent.demo._run import figure_rows

    headings, *rows = figure_rows(of_the_study, accounts)
    table = Table(headings[0], box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings[1:]:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    out.print(table)
    if profile.note and (of_the_study or not profile.published):
        out.print(profile.note + "\n", width=min(out.width, 80))


def _print_where(folder: Path, command: Sequence[str] = ("voyages",)) -> None:
    reports = folder / "reports"
    program = sys.argv[0] if Path(sys.argv[0]).stem == "wakeledger" else "wakeledger"
    if shutil.which("wakeledger") == program:
        program = "wakeledger"
    out.print(f"Reports:  {reports}", soft_wrap=True)
    out.print(f"Try next: {shlex.join([program, '--dir', str(folder), *command])}", soft_wrap=True)

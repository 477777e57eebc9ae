"""`import`: files into the ledger."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from agent.cli.context import err, open_ledger
from schemas.errors import WakeledgerError
from schemas.text import _code_page
from schemas.times import to_datetime

if TYPE_CHECKING:
    from datetime import tzinfo

    from agent.importers._preview import Contents
    from agent.importers.job import Summary

_LINE_EVERY_S = 5
_MOST_LISTED = 10

commands = typer.Typer()


@commands.command("import")
def import_files(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings, sensor logs, noon reports, OVD files."),
    ],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Read and report, but store nothing.")
    ] = False,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of times that name none: UTC, +02:00 or Europe/Oslo."),
    ] = None,
    dates: Annotated[
        Literal["day-first", "month-first", "year-first"] | None,
        typer.Option(help="How to read 01/02/2024, where the file does not show it."),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="How to read 1,234, where the file does not show it."),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Of a file that is not Unicode, such as cp1251."),
    ] = None,
) -> None:
    """Read files into the ledger. Importing twice changes nothing."""
    from agent.importers import importing
    from agent.importers._preview import Preview
    from agent.importers.job import Options

    ledger = open_ledger(context)
    usual = ledger.ship.imports
    zone = _zone(timezone, "--timezone") or _zone(usual.timezone, "ship.toml, imports.timezone")
    options = Options(zone, dates or usual.dates, decimal or usual.decimal, dry_run)
    code_page, before = _encoding(encoding), ledger.counts()
    with Preview(ledger, dry_run) as preview:
        failures = importing.import_files(
            ledger, files, options, code_page, _progress, _print_summary, preview.take
        )
        try:
            if contents := preview.contents():
                _print_contents(contents)
        except WakeledgerError as error:
            print(f"warning: the files' figures cannot be shown: {error}", file=sys.stderr)
    if dry_run:
        print("Dry run: nothing was stored")
    elif (after := ledger.counts()) != before or not failures:
        ledger.settle()
        print(
            f"New in the ledger: {after.readings - before.readings:,} readings, "
            f"{after.events - before.events:,} events"
        )
    if failures:
        raise WakeledgerError("; and ".join(failures))


def _zone(name: str | None, place: str) -> "tzinfo | None":
    from schemas.times import parse_zone

    try:
        return parse_zone(name) if name else None
    except ValueError as error:
        raise WakeledgerError(f"{place}: {error}") from None


def _encoding(name: str | None) -> str | None:
    try:
        return _code_page(name)
    except ValueError as error:
        raise WakeledgerError(f"--encoding: {error}") from None


@contextmanager
def _progress(path: Path) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and elsewhere a line every few seconds."""
    from rich.progress import Progress

    size, told = max(path.stat().st_size, 1), time.monotonic()
    with Progress(console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("Reading", total=size)

        def tell(done: int) -> None:
            nonlocal told
            bar.update(task, completed=done)
            if bar.disable and time.monotonic() - told >= _LINE_EVERY_S:
                told = time.monotonic()
                print(f"{path}: {min(done / size, 1):.0%} read", file=sys.stderr)

        yield tell


def _print_summary(path: Path, summary: "Summary") -> None:
    for warning in summary.warnings:
        print(f"warning: {path}: {warning}", file=sys.stderr)
    print(
        f"{path} ({', '.join(dict.fromkeys(summary.kinds))}): {summary.rows:,} rows, "
        f"{summary.readings:,} readings, {summary.events:,} events, {summary.set_aside:,} rejected"
    )
    for remark, count in summary.remarks.items():
        print(f"  {remark}" + (f" ({count:,} times)" if count > 1 else ""))
    for example in summary.examples:
        print(f"  rejected: {example}")
    if (more := summary.set_aside - len(summary.examples)) > 0:
        print(f"  and {more:,} more rejected")
    for line in summary.to_paste:
        print(line)


def _print_contents(contents: "Contents") -> None:
    """What the files come to by themselves, and where the ledger says otherwise."""
    print(f"From {_minute(contents.start_ms)} to {_minute(contents.end_ms)} UTC")
    fuel = ", ".join(f"{name} {tonnes:,.3f} t" for name, tonnes in contents.fuel_t.items())
    if contents.estimated_t:
        fuel += f", of which {contents.estimated_t:,.3f} t estimated"
    if fuel and contents.missing_hours >= 0.05:
        fuel += f"; some consumer's is not given for {contents.missing_hours:,.1f} h"
    print(f"  Fuel: {fuel or 'none'}")
    distance = "not known" if contents.distance_nm is None else f"{contents.distance_nm:,.1f} nm"
    if contents.distance_nm is not None and contents.distance_missing_hours >= 0.05:
        distance += f"; not known for {contents.distance_missing_hours:,.1f} h"
    print(f"  Distance: {distance}")
    routes = [f"{leg.from_port or '?'} to {leg.to_port or '?'}" for leg in contents.voyages]
    print(f"  Voyages: {len(routes):,}" + (f" ({_first_few(routes)})" if routes else ""))
    for each in contents.overlaps:
        subject, unit, places = f"the fuel of {each.consumer}", "t", 3
        if each.consumer is None:
            subject, unit, places = "the distance", "nm", 1
        here, there = (f"{amount:,.{places}f} {unit}" for amount in (each.in_files, each.in_ledger))
        verdict = "Overlaps and agrees" if each.agrees else "Overlaps and DISAGREES"
        print(f"  {verdict}: {subject} in {each.hours:,.1f} h, {here} here, {there} in the ledger")
    if calls := contents.calls_not_in_files:
        named = _first_few([f"{each.type} {each.port} {_minute(each.time)}" for each in calls])
        print(f"  DISAGREES: the ledger has port calls in that time that are not here: {named}")


def _minute(time_ms: int) -> str:
    return f"{to_datetime(time_ms):%Y-%m-%d %H:%M}"


def _first_few(items: list[str]) -> str:
    shown = ", ".join(items[:_MOST_LISTED])
    if len(items) > _MOST_LISTED:
        return f"{shown} and {len(items) - _MOST_LISTED:,} more"
    return shown

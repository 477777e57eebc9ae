"""`verify`: check the ledger, or an evidence pack."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.context import JsonOption, folder, print_json

if TYPE_CHECKING:
    from agent.verification.evidence._earlier_packs import Difference

commands = typer.Typer()


@commands.command()
def verify(
    context: typer.Context,
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[PATH]", help="An evidence pack. By default the ship's ledger."),
    ] = None,
    head: Annotated[
        str | None,
        typer.Option(
            metavar="DIGEST", help="A chain head from an earlier report, which must still stand."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check the chain, recompute every figure from the records, and name the first difference."""
    if path is None or path.is_dir():
        _verify_ledger(path or folder(context), head, as_json)
    else:
        _verify_pack(path, head, as_json)


def _verify_ledger(path: Path, head: str | None, as_json: bool) -> None:
    from agent.verification.ledger_check import verify_ledger

    verdict = verify_ledger(path, head)
    if as_json:
        print_json({"verified": True, **verdict._asdict()})
        return
    print("The ledger is verified.")
    _print_lines(
        ("Chain", f"{verdict.links:,} links, unbroken"),
        (
            "Records",
            f"{verdict.readings:,} readings and {verdict.events:,} events, as they came in",
        ),
        ("Ship file versions", f"{verdict.ship_files:,}, unaltered"),
        ("Issued report files", f"{verdict.report_files:,}, unaltered"),
        ("Hourly amounts", f"{verdict.slices:,}, the same when recomputed"),
        ("Chain head", verdict.chain_head or "none yet"),
    )
    if count := verdict.attached_files:
        _print_lines(("Attached files", f"{count:,}, unaltered"))
    _print_missing(verdict.attachments_missing)
    if count := verdict.withdrawn_imports:
        _print_lines(("Withdrawn imports", f"{count:,}, on record: see 'wakeledger imports'"))


def _verify_pack(path: Path, head: str | None, as_json: bool) -> None:
    from agent.verification.evidence.checking import verify_pack
    from reporting.rounding import printed

    verdict = verify_pack(path, head)
    if as_json:
        listed = [each._asdict() for each in verdict.differences]
        print_json({"verified": True, **verdict._asdict(), "differences": listed})
        return
    if any(each.kind == "method" for each in verdict.differences):
        print("The evidence pack is verified, but for the figures below: their method has changed.")
    elif verdict.differences:
        print(
            "The evidence pack is verified. It is of an earlier release: read what differs below."
        )
    else:
        print("The evidence pack is verified: every figure follows from its records.")
    _print_lines(
        ("Ship", verdict.ship),
        ("Period", verdict.period),
        ("Records", f"{verdict.readings:,} readings and {verdict.events:,} events, as chained"),
        ("CO2", f"{printed(verdict.co2_t)} t"),
        ("Made by", verdict.software),
        ("Chain head", verdict.chain_head),
        ("Pack SHA-256", verdict.sha256),
    )
    if count := verdict.attached_files:
        _print_lines(("Attached files", f"{count:,}, as chained"))
    _print_missing(verdict.attachments_missing)
    _print_differences(verdict.differences)


def _print_missing(count: int) -> None:
    if count:
        _print_lines(("Attachments missing", f"{count:,}, of which only the name is on record"))


def _print_differences(differences: Sequence["Difference"]) -> None:
    """Print them under their reasons, figures first. The pack's text cannot steer the terminal."""
    groups: dict[str, list[Difference]] = {}
    for each in sorted(differences, key=lambda each: each.kind != "method"):
        heading = f"Changed in {each.release}: {each.reason}" if each.release else each.reason
        groups.setdefault(heading, []).append(each)
    for heading, group in groups.items():
        print(f"\n{heading}")
        for each in group:
            print(f"  {repr(each.figure)[1:-1]}")
            if each.stated or each.recomputed or each.kind == "method":
                print(f"    in the pack  {each.stated!r}\n    recomputed   {each.recomputed!r}")


def _print_lines(*lines: tuple[str, str]) -> None:
    for label, text in lines:
        print(f"  {label:<20} {text}")

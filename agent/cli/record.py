"""`record` and `events`: entering an event, and listing them."""

from typing import Annotated

import typer

from agent.cli.context import JsonOption, PeriodOption, account_name, open_ledger, out, print_json
from schemas.errors import WakeledgerError, quoted
from schemas.events import EVENT_TYPES, Event
from schemas.times import Period, iso

commands = typer.Typer()

_COMMON = {*Event.model_fields, "seen"}
_NOT_DETAILS = ("time", "id", "type", "seen")


def _usage() -> str:
    lines = [
        f"{name}: {', '.join(key for key in model.model_fields if key not in _COMMON) or '-'}"
        for name, model in EVENT_TYPES.items()
        if name != "attachment"
    ]
    return "\b\n" + "\n".join(lines)


@commands.command(
    context_settings={"ignore_unknown_options": True},
    help="Enter one event, such as: record departure --port NLRTM --cargo-t 5000\n\n"
    "Every event takes --time (ISO 8601 with a zone; by default now), --id, --note and --replaces. "
    "A correction names what it --replaces and gives only the fields that change. "
    "Prints the event's id. The types and their fields:\n\n" + _usage(),
    short_help="Enter, correct or void one event.",
)
def record(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="TYPE", help="One of those above.")],
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="FIELDS", help="Each as --field VALUE or field=VALUE."),
    ] = None,
) -> None:
    from agent.intake.entering import enter_event

    fields = _fields(words or []) | {"type": kind.lower().replace("-", "_")}
    ledger = open_ledger(context)
    if fields["type"] == "attachment":
        raise WakeledgerError("attach a file with 'wakeledger attach ENTRY FILE'")
    if fields["type"] == "acknowledgement":
        from agent.checks._acknowledging import with_finding_seen

        fields = with_finding_seen(ledger, fields)
    print(enter_event(ledger, fields, account_name()).identity)


@commands.command()
def events(
    context: typer.Context, period: PeriodOption = None, as_json: JsonOption = False
) -> None:
    """List the events with their ids, those that were corrected or voided too."""
    from rich.table import Table

    from agent.ledger.facts import event_log

    start_ms, end_ms, _ = Period.parse(period)
    with open_ledger(context).filed() as connection:
        history = event_log.history(connection, start_ms, end_ms)
    if as_json:
        print_json([_as_json(event) | {"in_force": in_force} for event, in_force in history])
        return
    table = Table(box=None, pad_edge=False)
    for heading in ("Time, UTC", "Id", "Event"):
        table.add_column(heading, no_wrap=heading != "Event", overflow="fold")
    for event, in_force in history:
        fields = _as_json(event).items()
        details = [f"{key}={value}" for key, value in fields if key not in _NOT_DETAILS]
        standing = [] if in_force or event.type == "void" else ["(no longer in force)"]
        table.add_row(iso(event.time), event.identity, " ".join([event.type, *details, *standing]))
    out.print(table if history else "No events in this period.")


def _as_json(event: Event) -> dict[str, object]:
    return event.model_dump(mode="json", exclude_none=True) | {"id": event.identity}


def _fields(words: list[str]) -> dict[str, object]:
    fields: dict[str, object] = {}
    remaining = iter(words)
    for word in remaining:
        name, has_value, text = word.partition("=")
        value = None
        if has_value:
            value = text
        elif word.startswith("--"):
            value = next(remaining, None)
        if value is None:
            raise WakeledgerError(f"expected --FIELD VALUE or FIELD=VALUE, found {quoted(word)}")
        fields[name.removeprefix("--").replace("-", "_")] = value
    return fields

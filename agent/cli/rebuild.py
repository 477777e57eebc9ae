"""`rebuild`: every figure again from the facts."""

import typer

from agent.cli.context import open_ledger

commands = typer.Typer()


@commands.command()
def rebuild(context: typer.Context) -> None:
    """Derive every figure again, and admit rejected messages that the ship file now explains."""
    from agent.intake._recent_messages import take_in_heard
    from agent.intake.decoder import retry_rejected

    ledger = open_ledger(context)
    admitted = retry_rejected(ledger)
    take_in_heard(ledger)
    ledger.rebuild()
    counts = ledger.counts()
    print(
        f"Rebuilt from {counts.readings:,} readings and {counts.events:,} events. "
        f"Rejected messages: {admitted:,} admitted, {counts.rejected:,} still unusable."
    )

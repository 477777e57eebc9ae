"""Aliases that are used although a birth which changed them may have been lost."""

from collections.abc import Container

from agent.intake.formats._sparkplug.node import Node
from agent.intake.formats._sparkplug.wire import Payload
from agent.ledger.batch import Batch
from schemas.times import iso


def note_use(node: Node, device: str, payload: Payload, time_ms: int) -> None:
    """Keep the name under which each alias in doubt is read, for the next birth to confirm."""
    session, names = node.session, node.births.names.get(device, {})
    if session is None or not session.doubts_aliases or device in session.born_since_loss:
        return
    for metric in payload.metrics:
        if not metric.name and (name := names.get(alias := str(metric.alias))):
            session.unconfirmed.setdefault(device, {}).setdefault(alias, (name, time_ms))


def confirm(node: Node, device: str, mapped: Container[str], time_ms: int, batch: Batch) -> None:
    """Compare a birth with what was read in doubt, and report the channels that it differs in."""
    assert node.session is not None
    session, names = node.session, node.births.names[device]
    if session.doubts_aliases and device not in session.born_since_loss:
        session.born_since_loss.append(device)
    place = "/".join(filter(None, (node.name, device)))
    crossed = [
        (path, since_ms)
        for alias, (name, since_ms) in session.unconfirmed.pop(device, {}).items()
        if names.get(alias) != name
        for path in (f"{place}/{name}", f"{place}/{names.get(alias)}")
        if path in mapped
    ]
    if crossed:
        first_ms = min(since_ms for _, since_ms in crossed)
        message = (
            f"From {iso(first_ms)} to {iso(time_ms)} the readings of "
            f"{', '.join(sorted({path for path, _ in crossed}))} may be those of other tags: "
            "messages were lost, and the next birth gave the tags other aliases. If the readings "
            "are wrong, enter a sensor fault for that time."
        )
        batch.incident("intake_interrupted", first_ms, message)

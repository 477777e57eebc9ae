"""A recipient gets one charterer's statements, so that a slip cannot show it another's."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from agent.checks.rules import _STATEMENT_REMEDY
from agent.ledger.notes import read_note, write_note
from schemas.errors import WakeledgerError, quoted
from schemas.events._charters import reference_key
from schemas.ship import ShipFile
from scores._charters.hire import Charter, Hire

_NOTE = "statements_to "
_SERVED = "statements_of "


class _Party(NamedTuple):
    reference: str
    charterer: str

    @classmethod
    def of(cls, charter: Charter) -> "_Party":
        return cls(charter.reference, next(iter(charter.charterers), ""))

    def __str__(self) -> str:
        return quoted(self.reference) + (f" ({self.charterer})" if self.charterer else "")


def clashes(ship: ShipFile, hire: Hire, charter: Charter) -> Iterator[str]:
    """A sentence for each of the charter's recipients that a schedule gives another charterer."""
    for other in hire.charters:
        if other.deliveries and not _is_same(_Party.of(other), charter):
            theirs = {each.casefold() for each in _recipients(ship, other)}
            for recipient in _recipients(ship, charter):
                if recipient.casefold() in theirs:
                    yield _withheld(recipient, _Party.of(other), charter)


def reserve_recipients(
    connection: Connection, ship: ShipFile, hire: Hire, charter: Charter
) -> None:
    """Note that the charter's recipients are its charterer's. One that is another's is an error."""
    served = [f"{_SERVED}{json.dumps([charter.key, e])}" for e in _recipients(ship, charter)]
    if not charter.deliveries and all(read_note(connection, key) for key in served):
        return  # a withdrawn charter has no name, and its credit goes where its bills went
    if clash := next(clashes(ship, hire, charter), None):
        raise WakeledgerError(f"{clash} {_STATEMENT_REMEDY}")
    for recipient in _recipients(ship, charter):
        key = _NOTE + recipient.casefold()
        noted = read_note(connection, key)
        if noted and not _is_same(other := _Party(*json.loads(noted)), charter):
            raise WakeledgerError(f"{_withheld(recipient, other, charter)} {_STATEMENT_REMEDY}")
        if charter.deliveries:
            write_note(connection, key, json.dumps(_Party.of(charter)))
    for key in served:
        write_note(connection, key, charter.reference)


def _withheld(recipient: str, other: _Party, charter: Charter) -> str:
    return (
        f"The statement for {_Party.of(charter)} is withheld, since {quoted(recipient)} is a "
        f"recipient for {other}."
    )


def _recipients(ship: ShipFile, charter: Charter) -> list[str]:
    return [
        recipient
        for schedule in ship.schedules or ()
        if schedule.charter and reference_key(schedule.charter) == charter.key
        for recipient in schedule.recipients
        if recipient not in ship.reports.shared_recipients
    ]


def _is_same(other: _Party, charter: Charter) -> bool:
    """A name may be corrected. But a reference that moves past its first statement is reused."""
    has_name = reference_key(other.charterer) == reference_key(_Party.of(charter).charterer)
    if reference_key(other.reference) != charter.key:
        return has_name and bool(other.charterer)
    if has_name or not (charter.sent and charter.deliveries):
        return True
    return charter.start_ms < charter.sent[0].time

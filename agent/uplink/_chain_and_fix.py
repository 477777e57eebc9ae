"""What a ship tells the office at the moment of sending: her chain's head, and where she is."""

from agent.ledger._fixes import last_fix
from agent.ledger.book import Ledger
from agent.ledger.facts import chain
from agent.ledger.facts._link_digests import digest_of_link
from agent.ledger.screening.traces import Sensors
from schemas.shore import _Answer, _Fix, _Question

_DIGITS = 16
_DECIMALS = 4  # of a degree: about ten metres


def chain_answer(ledger: Ledger, question: _Question) -> _Answer | None:
    """The head, and the link that the office asks for. The head is closed, so it stays as sent."""
    with ledger.database.writing() as connection:
        head = chain.close(connection)
        first, asked = (digest_of_link(connection, each) for each in (1, question.link))
    if not head.number:
        return None
    return _Answer(
        to=question,
        asked=_short(asked) if asked else None,
        first=_short(first or ""),
        links=head.number,
        head=_short(head.digest),
    )


def latest_fix(ledger: Ledger) -> _Fix | None:
    with ledger.database.reading() as connection:
        if (found := last_fix(Sensors(connection, ledger.ship))) is None:
            return None
    time_ms, fix = found
    return _Fix(time_ms, round(fix.real, _DECIMALS), round(fix.imag, _DECIMALS))


def _short(digest: str) -> str:
    """A digest's start. One that is damaged gives zeros, since it must not stop the records."""
    start = digest[:_DIGITS]
    return start if len(start) == _DIGITS and not start.strip("0123456789abcdef") else "0" * _DIGITS

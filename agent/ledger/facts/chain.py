"""The hash chain: what entered the ledger, in order. Each link's digest covers all before it.

A link of facts holds the tallies of what was new, never of what is stored, so nothing that is done
later can make an altered fact look right. The newest link takes in further facts until it spans a
few days or its digest is given out: a link a minute would outweigh the readings.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import Literal, NamedTuple

from sqlalchemy import Connection, insert, select, update

from agent.ledger.facts.tallies import Tallies
from agent.ledger.notes import read_note, write_note
from agent.ledger.tables import chain

Kind = Literal["facts", "ship_file", "report", "archive", "withdrawal", "attachment"]
_OPEN_DAYS = 3


class Link(NamedTuple):
    number: int
    kind: str
    body: str  # JSON
    digest: str


class Head(NamedTuple):
    """The newest link. It is noted apart from the chain, so that a lost end shows."""

    number: int = 0
    digest: str = ""
    previous: str = ""
    is_open: bool = False


def link_digest(previous: str, number: int, kind: str, body: str) -> str:
    return hashlib.sha256(f"{previous}\n{number}\n{kind}\n{body}".encode()).hexdigest()


def head(connection: Connection) -> Head:
    try:
        number, digest, previous, is_open = json.loads(read_note(connection, "chain_head") or "")
        return Head(int(number), str(digest), str(previous), bool(is_open))
    except (ValueError, TypeError):  # a new ledger, or damage that must not stop intake
        return Head()


def links(connection: Connection, kind: Kind | None = None) -> Iterator[Link]:
    query = select(chain).order_by(chain.c.number)
    for row in connection.execute(query.where(chain.c.kind == kind) if kind else query):
        yield Link(*row)


def append(connection: Connection, kind: Kind, content: object, is_open: bool = False) -> str:
    """Add a link to the chain, and give its digest."""
    last = head(connection)
    highest = connection.scalar(select(chain.c.number).order_by(chain.c.number.desc()).limit(1))
    number, body = max(last.number, highest or 0) + 1, _as_json(content)
    digest = link_digest(last.digest, number, kind, body)
    connection.execute(insert(chain), Link(number, kind, body, digest)._asdict())
    _note(connection, Head(number, digest, last.digest, is_open))
    return digest


def enter_facts(connection: Connection, new: Tallies) -> None:
    if not new:
        return
    last = head(connection)
    joined = _open_tallies(connection, last)
    if not joined or len(joined.days | new.days) > _OPEN_DAYS:
        append(connection, "facts", list(new.rows()), is_open=len(new.days) <= _OPEN_DAYS)
        return
    joined.add_rows(new.rows())
    body = _as_json(list(joined.rows()))
    digest = link_digest(last.previous, last.number, "facts", body)
    its = update(chain).where(chain.c.number == last.number)
    connection.execute(its, {"body": body, "digest": digest})
    _note(connection, last._replace(digest=digest))


def close(connection: Connection) -> Head:
    """Close the newest link to further facts, and give it."""
    last = head(connection)
    if last.is_open:
        _note(connection, last := last._replace(is_open=False))
    return last


def _open_tallies(connection: Connection, last: Head) -> Tallies:
    """The tallies of the open link. Empty if it was tampered with, which `verify` will find."""
    tallies = Tallies()
    if last.is_open:
        its = (chain.c.number == last.number, chain.c.digest == last.digest)
        body = connection.scalar(select(chain.c.body).where(*its))
        if link_digest(last.previous, last.number, "facts", body) == last.digest:
            tallies.add_rows(json.loads(body))
    return tallies


def _note(connection: Connection, last: Head) -> None:
    write_note(connection, "chain_head", _as_json(last))


def _as_json(content: object) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"))

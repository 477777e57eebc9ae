"""Following a chain from its first link, and holding facts against what it says came in."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from agent.ledger.facts.chain import Link, link_digest
from agent.ledger.facts.tallies import EVENTS, Tallies, day_name
from agent.verification.difference import MismatchError
from schemas.errors import WakeledgerError, quoted

_SHORTEST_HEAD = 8


@dataclass
class Record:
    """The facts, files and ship files that a chain names."""

    links: int = 0
    head: str = ""
    facts: Tallies = field(default_factory=Tallies)
    files: dict[str, dict[str, str]] = field(default_factory=lambda: {"report": {}, "archive": {}})
    ship_files: set[str] = field(default_factory=set)
    withdrawals: dict[int, object] = field(default_factory=dict)  # by the import's number
    attached: set[str] = field(default_factory=set)

    def take(self, link: Link) -> None:
        content = json.loads(link.body)
        if link.kind == "facts":
            self.facts.add_rows(content)
        elif link.kind == "ship_file":
            self.ship_files.add(content["sha256"])
        elif link.kind == "attachment":
            self.attached.add(content["sha256"])
        elif link.kind == "withdrawal":
            self.facts.subtract_rows(content["removed"])
            self.withdrawals[content["import"]["number"]] = content["import"]
        else:
            # The first holds: to issue a file again under its name does not excuse its loss.
            self.files[link.kind].setdefault(str(content["file"]), str(content["sha256"]))
        self.links, self.head = link.number, link.digest


def follow(links: Iterable[Link], known_head: str | None = None) -> Record:
    """Check each link. `known_head` is a digest, or its start, that must be among them."""
    wanted = (known_head or "").strip().lower().rstrip("….")
    if known_head is not None and len(wanted) < _SHORTEST_HEAD:
        raise WakeledgerError(f"--head: expected at least {_SHORTEST_HEAD} hexadecimal digits")
    record, is_found = Record(), known_head is None
    for link in links:
        if link.number != record.links + 1:
            raise MismatchError(f"link {record.links + 1} of the chain is missing")
        if link_digest(record.head, *link[:3]) != link.digest:
            raise MismatchError(f"link {link.number} of the chain has been altered")
        try:
            record.take(link)
        except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
            raise MismatchError(f"link {link.number} of the chain cannot be read") from None
        is_found = is_found or link.digest.startswith(wanted)
    if not is_found:
        raise MismatchError(
            f"no link has the digest {quoted(wanted)}: the chain has been rewritten or cut back "
            "since, or it is another ledger's"
        )
    return record


def compare_facts(chained: Tallies, present: Tallies, keys: Iterable[tuple[int, str]]) -> None:
    """Raise an error for the earliest of those days on which the facts are not the chain's."""
    key = min((each for each in keys if chained.get(each) != present.get(each)), default=None)
    if key is None:
        return
    what = "the events" if key[1] == EVENTS else f"the readings of {key[1]}"
    came, are = chained.count(key), present.count(key)
    how = f"{came:,} came in and {are:,} are there"
    raise MismatchError(
        f"{what} on {day_name(key[0])} differ from the chain: "
        + (f"at least one of the {are:,} has been altered" if came == are else how)
    )

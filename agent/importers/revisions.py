"""Revisions: a row that is sent again with other figures corrects the events that it gave.

An event's id is made of its row's key and its name within the row. A correction takes that id with
a number after it, and replaces the version that holds.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from sqlalchemy import Connection

from agent.importers._withdrawing import file_sha256
from agent.importers.entries import Fields
from agent.importers.job import Job
from agent.ledger.facts import _sources, event_log
from agent.ledger.facts.corrections import contenders
from agent.ledger.notes import read_note
from schemas.events import Event, parse_event
from schemas.times import iso

_REVISION = "~"
_LONGEST_ID = 180
_CORRECTED_SINCE = "skipped an entry that has been corrected since"


class Revisions:
    def __init__(self, job: Job, connection: Connection, is_repeat: bool) -> None:
        self.connection = connection
        self._job, self._is_repeat = job, is_repeat

    @cached_property
    def _of_later_files(self) -> set[str]:
        """The digests of what a file must not undo when it is back after a withdrawal."""
        return _sources.events_of_later_files(self.connection, file_sha256(self._job.source.path))

    def names_under(self, key: str) -> dict[str, list[str]]:
        """The ids that a row has given, each with the digests of its versions in force."""
        found: dict[str, list[str]] = defaultdict(list)
        for version in event_log.receipts_by_id(self.connection, f"{key}/", f"{key}0"):
            digests = found[version.identity.partition(_REVISION)[0]]
            if version.in_force:
                digests.append(version.digest)
        return found

    def enter(self, key: str, named: dict[str, Fields], is_whole: bool) -> list[str]:
        """Enter a row's events, and return their faults. A whole row voids what it lacks."""
        known, faults = self.names_under(key), []
        for name, fields in named.items():
            identity = f"{key}/{name}".replace(_REVISION, "-")[:_LONGEST_ID]
            try:
                event = parse_event(fields | {"id": identity})
            except ValueError as error:
                faults.append(f"{fields['type']}: {error}")
                continue
            in_force = known.pop(identity, None)
            if in_force is None or event.digest in in_force:
                self._job.batch.events.append(event)
            else:
                self.revise(identity, fields)
        if is_whole and not faults:
            self.withdraw(known)
        return faults

    def revise(self, identity: str, fields: Fields) -> None:
        family = event_log.family(self.connection, identity)
        versions = event_log.by_digest(self.connection, [each.digest for each in family])
        holding = (contenders(family) or [*family])[0]
        current = next(each for each in versions if each.digest == holding.digest)
        said = _content(parse_event(fields))
        is_by_hand = not current.identity.startswith(identity)
        alike = [each for each in versions if _content(each) == said]
        if current in alike:
            self._job.batch.events.append(current)
        elif (self._is_repeat or is_by_hand) and alike:
            self._job.summary.remark(_CORRECTED_SINCE)
        elif alike and current.digest in self._of_later_files:
            self._job.batch.events.append(alike[0])  # it holds if the later file is withdrawn
            self._job.summary.remark(_CORRECTED_SINCE)
        else:
            self._replace(identity, len(family), current.identity, fields)
            self._job.summary.remark("corrected an entry that was there before")

    def withdraw(self, known: dict[str, list[str]]) -> None:
        """Void those of `names_under` that still stand as an import left them."""
        for identity, in_force in known.items():
            if in_force and not self._is_repeat and self._of_later_files.isdisjoint(in_force):
                current = event_log.by_digest(self.connection, in_force)[0]
                count = len(event_log.family(self.connection, identity))
                void: Fields = {"type": "void", "time": iso(current.time)}
                self._replace(identity, count, current.identity, void)
                self._job.summary.remark("withdrew an entry that the file no longer has")
            elif not in_force:  # this file lacks it too, should the first to lack it be withdrawn
                holding = contenders(event_log.family(self.connection, identity))[:1]
                voids = [each.digest for each in holding if each.identity.startswith(identity)]
                self._job.batch.events += event_log.by_digest(self.connection, voids)

    def _replace(self, identity: str, count: int, replaced: str, fields: Fields) -> None:
        ids = {"id": f"{identity}{_REVISION}{count + 1}", "replaces": replaced}
        self._job.batch.events.append(parse_event(fields | ids))


@contextmanager
def revising(job: Job, sheet_name: str) -> Iterator[Revisions]:
    """The revisions of one sheet. A file that was imported before undoes nothing later."""
    ship, options = job.ledger.ship, job.options
    consumers = [(each.id, each.kind, each.fuel) for each in ship.consumers]
    reading = (options.zone, options.dates, options.decimal, consumers, ship.imports.noon)
    with job.source.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(repr((*reading, sheet_name.removeprefix(str(job.source.path)))).encode())
    key = f"imported/{digest.hexdigest()[:24]}"
    with job.ledger.filed() as connection:
        yield Revisions(job, connection, read_note(connection, key) is not None)
    job.store()
    job.remember(key, iso(job.now_ms))


def _content(event: Event) -> dict[str, object]:
    return event.model_dump(exclude={"id", "replaces", "note", "entered_by", "utc_offset"})

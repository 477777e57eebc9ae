"""Making a pack. It is tried out first, and takes in more days until every figure comes out."""

import hashlib
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from agent.ledger import settling
from agent.ledger.book import Ledger
from agent.ledger.facts import chain, event_log, ship_versions
from agent.system.files import replacing, scratch_folder
from agent.verification.difference import MismatchError
from agent.verification.evidence import _papers, contents
from agent.verification.evidence._method_changes import METHOD_CHANGES
from agent.verification.evidence.facts import copy_facts, fact_lines, other_event_days
from agent.verification.evidence.figures import accounts_of, figures, first_altered
from agent.verification.ledger_check import check_facts
from agent.verification.playback import json_line
from agent.verification.scratch import copy_ship_folder
from reporting.documents import kind_named, software
from schemas.errors import WakeledgerError
from schemas.events import Event
from schemas.records import Accounts, Leg, Stretch
from schemas.ship import SHIP_FILE_NAME
from schemas.times import DAY_MS, END_OF_TIME_MS, Period, iso

_LAST_DAY = END_OF_TIME_MS // DAY_MS
_LEVEL = 3  # for readings: a third of the default's time, for a little more room
_MARGINS_DAYS = (2, 10, 70, 400, _LAST_DAY)


def write_pack(
    ledger: Ledger, period: Period, report: str, out: Path, ship_version: str | None = None
) -> str:
    """Write a pack, and return its SHA-256. `ship_version` names an earlier ship file to use."""
    report, content = kind_named(report), ledger.ship_version.content
    if ship_version is not None:
        with ledger.database.reading() as connection:
            content = ship_versions.content_of(connection, ship_version)
    with _at_a_closed_head(ledger) as (copy, head):
        links = [json_line(each._asdict()) for each in _checked_links(copy, head)]
        (copy.folder / SHIP_FILE_NAME).write_bytes(content)
        copy.reload_ship()
        statement = contents.Statement(
            software=software(),
            period=period.name,
            report=report,
            made=iso(max(ledger.clock(), 0)),
            chain_head=head.digest,
            days=(0, 0),
            other_event_days=(),
            method=len(METHOD_CHANGES),
        )
        statement, results = _with_enough_days(copy, statement)
        with copy.filed() as connection:
            members: dict[str, Iterable[bytes]] = {
                **{name: [each] for name, each in results.items()},
                SHIP_FILE_NAME: [content],
                **fact_lines(connection, copy.ship, statement),
                contents.CHAIN: links,
                **_papers.members(connection, statement),
            }
            return _write_zip(out, copy.folder / "pack.zip", statement, members)


@contextmanager
def _at_a_closed_head(ledger: Ledger) -> Iterator[tuple[Ledger, chain.Head]]:
    """A copy of the ledger and its closed chain head, with no fact newer than that head."""
    with scratch_folder() as scratch:
        ledger.settle()
        with ledger.database.turn():
            with ledger.database.transaction() as connection:
                while settling.file_facts(connection):
                    pass
                head = chain.close(connection)
            copy_ship_folder(ledger.folder, scratch)
        with Ledger(scratch, ledger.clock) as copy:
            yield copy, head


def _checked_links(copy: Ledger, head: chain.Head) -> Iterator[chain.Link]:
    with copy.database.reading() as connection:
        check_facts(connection)
        yield from (each for each in chain.links(connection) if each.number <= head.number)


def _with_enough_days(
    copy: Ledger, statement: contents.Statement
) -> tuple[contents.Statement, dict[str, bytes]]:
    """The statement with days enough to give the ledger's figures, and the computed members."""
    accounts = accounts_of(copy, statement)
    if not accounts.legs:
        raise WakeledgerError(f"the ledger holds nothing for the period {statement.period}")
    expected = figures(accounts, statement, copy.ship_version.digest)
    first_day, last_day = _days_of(accounts)
    oldest, newest = (each // DAY_MS for each in copy.span() or (0, 0))
    for margin in _MARGINS_DAYS:
        days = max(first_day - margin, 0), min(last_day + 1 + margin, _LAST_DAY)
        with copy.filed() as connection:
            during = days[0] * DAY_MS, days[1] * DAY_MS
            others = other_event_days(connection, copy.ship, during, _answers(connection, accounts))
        statement = statement.model_copy(update={"days": days, "other_event_days": tuple(others)})
        results = _reproduced(copy, statement)
        if not first_altered(expected, results):
            return statement, results
        if days[0] <= oldest and newest < days[1]:
            break
    # A report may also remark on the installation, which no fact bears out.
    scores = {name: expected[name] for name in (contents.SCORES, contents.VOYAGES)}
    if cause := first_altered(scores, results):
        raise MismatchError(f"{cause}. Run 'wakeledger verify'")
    return statement, results


def _answers(connection: Connection, accounts: Accounts) -> list[Event]:
    """The acknowledgements that the findings show or name, which may be of any later day."""
    ids = {each.answer.event for each in accounts.findings if each.answer}
    ids.update(name for each in accounts.findings for name in each.facts)
    given = event_log.in_force(connection, 0, END_OF_TIME_MS, ["acknowledgement"])
    return [each for each in given if each.identity in ids]


def _days_of(accounts: Accounts) -> tuple[int, int]:
    every = (each for each in (accounts, accounts.previous, accounts.year_to_date) if each)
    legs: list[Leg | Stretch] = []
    for each in every:
        legs += (*each.burnt_before, *each.whole_legs)
    return min(leg.start_ms for leg in legs) // DAY_MS, max(leg.end_ms for leg in legs) // DAY_MS


def _reproduced(copy: Ledger, statement: contents.Statement) -> dict[str, bytes]:
    with scratch_folder() as scratch, copy.filed() as connection:
        (scratch / SHIP_FILE_NAME).write_bytes(copy.ship_version.content)
        with Ledger(scratch) as trial:
            copy_facts(connection, statement, trial)
            return figures(accounts_of(trial, statement), statement, trial.ship_version.digest)


def _write_zip(
    out: Path, draft: Path, statement: contents.Statement, members: Mapping[str, Iterable[bytes]]
) -> str:
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=_LEVEL) as pack:

        def add(name: str, parts: Iterable[bytes]) -> str:
            digest, entry = hashlib.sha256(), zipfile.ZipInfo(name)
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            if contents._is_attachment(name):  # which is compressed already
                entry.compress_type = zipfile.ZIP_STORED
            is_large = name == contents.READINGS  # only a member opened by name takes the level
            with pack.open(name if is_large else entry, "w", force_zip64=is_large) as member:
                for part in parts:
                    digest.update(part)
                    member.write(part)
            return digest.hexdigest()

        digests = {name: add(name, parts) for name, parts in members.items()}
        digests[contents.README] = add(contents.README, [contents.readme(statement, digests)])
        manifest = contents.Manifest(**statement.model_dump(), sha256=digests)
        add(contents.MANIFEST, [manifest.model_dump_json(indent=2).encode()])
    with draft.open("rb") as source, replacing(out) as file:
        shutil.copyfileobj(source, file)
        source.seek(0)
        return hashlib.file_digest(source, "sha256").hexdigest()

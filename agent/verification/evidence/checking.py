"""Checking a pack with nothing but the software: its members, its chain, and every figure."""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from agent.ledger.book import Ledger
from agent.ledger.facts import _attached
from agent.ledger.facts.chain import Link
from agent.ledger.facts.recount import stored_tallies
from agent.ledger.facts.tallies import EVENTS, Tallies, day_name
from agent.system.files import scratch_folder
from agent.verification.difference import MismatchError
from agent.verification.evidence import _papers, contents
from agent.verification.evidence._earlier_packs import Difference, differences
from agent.verification.evidence._method_changes import METHOD_CHANGES
from agent.verification.evidence.facts import load_facts
from agent.verification.evidence.figures import accounts_of, figures, first_altered
from agent.verification.evidence.opening import Pack, opened
from agent.verification.links import Record, compare_facts, follow
from reporting.documents import software
from schemas.errors import expectation
from schemas.records import Accounts
from schemas.ship import SHIP_FILE_NAME

_LONGEST_SPAN_DAYS = 36_525


class PackVerdict(NamedTuple):
    """A verified pack. `co2_t` is as recomputed; only an earlier pack can have differences."""

    ship: str
    period: str
    readings: int
    events: int
    co2_t: float | None
    software: str
    chain_head: str
    sha256: str
    differences: tuple[Difference, ...] = ()
    attached_files: int = 0
    attachments_missing: int = 0


def verify_pack(path: Path, known_head: str | None = None) -> PackVerdict:
    """Check a pack. The first difference that is not allowed raises an error that names it."""
    with opened(path) as pack, scratch_folder() as scratch:
        manifest = _checked_manifest(pack)
        record = follow(_links(pack), known_head)
        if record.head != manifest.chain_head:
            raise MismatchError(f"{contents.CHAIN} does not end at the head that the pack states")
        if manifest.sha256[SHIP_FILE_NAME] not in record.ship_files:
            raise MismatchError(f"{SHIP_FILE_NAME} is not a version that the ledger has kept")
        (scratch / SHIP_FILE_NAME).write_bytes(pack.read(SHIP_FILE_NAME))
        with Ledger(scratch) as ledger:
            _check_facts(ledger, pack, manifest, record)
            with ledger.filed() as connection:
                missing = len(_attached.lacking(connection, record.attached))
            accounts = accounts_of(ledger, manifest)
            found = figures(accounts, manifest, ledger.ship_version.digest)
            counts, ship = ledger.counts(), ledger.ship.ship
        allowed = _compare(pack, manifest, found, accounts)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return PackVerdict(
        ship=f"{ship.name} (IMO {ship.imo})",
        period=manifest.period,
        readings=counts.readings,
        events=counts.events,
        co2_t=json.loads(found[contents.SCORES])["co2_t"],
        software=manifest.software,
        chain_head=manifest.chain_head,
        sha256=digest,
        differences=tuple(allowed),
        attached_files=sum(map(contents._is_attachment, manifest.sha256)),
        attachments_missing=missing,
    )


def _checked_manifest(pack: Pack) -> contents.Manifest:
    text = pack.read(contents.MANIFEST)
    try:
        manifest = contents.Manifest.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"{each}: " for each in first["loc"])
        raise MismatchError(f"{contents.MANIFEST}: {place}{expectation(first)}") from None
    if _release(manifest.software) > _release(software()) or manifest.method > len(METHOD_CHANGES):
        raise MismatchError(
            f"{manifest.software} made the pack, by a later method than that of this "
            f"{software()}: upgrade to check it"
        )
    listed, present = (
        set(filter(contents._is_attachment, e)) for e in (manifest.sha256, pack.names())
    )
    if odd := min(listed ^ present, default=None):
        fate = "is missing from the pack" if odd in listed else "has been added to the pack"
        raise MismatchError(f"{odd} {fate}")
    if manifest.sha256.keys() - listed != {*contents.PURPOSES, contents.README}:
        raise MismatchError(f"{contents.MANIFEST} does not list the members of a pack")
    for name, digest in manifest.sha256.items():
        if pack.digest(name) != digest:
            raise MismatchError(f"{name} has been altered: its SHA-256 is not the manifest's")
    if text != manifest.model_dump_json(indent=2, exclude_unset=True).encode():
        raise MismatchError(f"{contents.MANIFEST} has been edited since the pack was made")
    if pack.read(contents.README) != contents.readme(manifest, manifest.sha256):
        raise MismatchError(f"{contents.README} and {contents.MANIFEST} disagree: one was altered")
    return manifest


def _links(pack: Pack) -> Iterator[Link]:
    parse = TypeAdapter(Link).validate_json
    for number, line in enumerate(pack.lines(contents.CHAIN), 1):
        try:
            yield parse(line)
        except ValidationError:
            raise MismatchError(f"{contents.CHAIN}, line {number}, cannot be read") from None


def _check_facts(ledger: Ledger, pack: Pack, manifest: contents.Manifest, record: Record) -> None:
    loaded = load_facts(ledger, pack.lines)
    with ledger.filed() as connection:
        present = stored_tallies(connection)
    covered = _covered(record.facts, manifest)
    if unchained := present.keys() - covered:
        day, series = min(unchained)
        raise MismatchError(f"the pack holds {series} on {day_name(day)}, which its chain does not")
    compare_facts(record.facts, present, covered)
    if loaded != sum(map(present.count, present)):
        raise MismatchError("a record has been added: it stands in the pack twice")
    if present and max(present.days) - min(present.days) > _LONGEST_SPAN_DAYS:
        raise MismatchError("its records span over a hundred years")
    with ledger.filed() as connection:
        _papers.check(connection, manifest, record.attached)


def _covered(chained: Tallies, manifest: contents.Manifest) -> set[tuple[int, str]]:
    first, after = manifest.days
    others = {(day, EVENTS) for day in manifest.other_event_days}
    return {key for key in chained if first <= key[0] < after} | others


def _compare(
    pack: Pack, manifest: contents.Manifest, found: dict[str, bytes], accounts: Accounts
) -> list[Difference]:
    stated, release = {name: pack.read(name) for name in found}, _release(manifest.software)
    since = [
        each for each in METHOD_CHANGES[manifest.method :] if _release(each.release) >= release
    ]
    if since or "method" not in manifest.model_fields_set or release < _release(software()):
        try:
            return differences(stated, found, since, accounts)
        except (RecursionError, OverflowError):
            raise MismatchError("the figures of the pack cannot be read") from None
    if cause := first_altered(stated, found):
        raise MismatchError(cause)
    return []


def _release(name: str) -> tuple[int, ...]:
    if not (match := re.search(r"(\d+)\.(\d+)\.(\d+)", name)):
        raise MismatchError(f"{contents.MANIFEST}: '{name}' is no release of Wakeledger")
    return tuple(map(int, match.groups()))

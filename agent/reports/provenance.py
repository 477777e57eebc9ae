"""What a report prints of its own making: when, from which facts and under which ship file."""

from dataclasses import replace
from pathlib import Path

from agent.ledger.book import Ledger
from agent.reports._track import with_track
from agent.reports.stamping import stamp
from agent.system.clock import system_clock
from reporting import documents
from reporting.model import Document, Imprint
from reporting.stationery import read_stationery
from schemas.records import Accounts
from schemas.ship import SHIP_FILE_NAME, load_ship_file
from schemas.times import to_datetime

_PAGES = ("html", "pdf")


def stamped_imprint(
    ledger: Ledger, kind: str, accounts: Accounts, document: Document, revision: int | None = None
) -> Imprint:
    return _imprint(ledger, kind, accounts, documents.figures_digest(document), revision)


def _imprint(
    ledger: Ledger, kind: str, accounts: Accounts, digest: str, revision: int | None
) -> Imprint:
    chained = stamp(ledger)
    return replace(
        documents.imprint(kind, accounts, ledger.clock(), revision),
        digest=digest,
        chain_head=chained.chain_head,
        ship_file=chained.ship_file,
    )


def requested_copy(
    ledger: Ledger, kind: str, accounts: Accounts, document: Document, format: str
) -> bytes:
    """A report that no schedule asked for, with its digests and on the operator's stationery."""
    imprint = stamped_imprint(ledger, kind, accounts, document)
    if format in _PAGES:
        imprint = replace(imprint, stationery=read_stationery(ledger.folder, ledger.ship))
        document = with_track(ledger, imprint.kind, accounts, document)
    return documents.write(document, imprint, format)


def study_copy(folder: Path, kind: str, document: Document, format: str) -> bytes:
    """A study rests on more than the ledger, so it bears only the digest of its figures."""
    issued, digest = to_datetime(system_clock()), documents.figures_digest(document)
    imprint = Imprint(kind, documents.software(), issued, digest=digest)
    if format in _PAGES and folder.is_dir():
        ship = load_ship_file(folder) if (folder / SHIP_FILE_NAME).exists() else None
        imprint = replace(imprint, stationery=read_stationery(folder, ship))
    return documents.write(document, imprint, format)

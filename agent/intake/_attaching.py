"""Attaching a PDF or a photo to an entry, and getting it back."""

import hashlib
from typing import IO, NamedTuple

from agent.intake.entering import enter_event
from agent.ledger.book import Ledger
from agent.ledger.facts import _attached, event_log
from schemas.errors import WakeledgerError, quoted
from schemas.events import Event
from schemas.events._annotations import LARGEST_ATTACHMENT_BYTES, Attachment, MediaType
from schemas.times import iso

_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"mif1")
_PDF_MARK_WITHIN = 1024  # readers allow that much before a PDF's header


class Paper(NamedTuple):
    """A file that is fit to be attached."""

    name: str
    media_type: MediaType
    content: bytes


def read_paper(name: str, file: IO[bytes]) -> Paper:
    """Read a file, and tell its kind by its content. One that does not fit is an error."""
    name = name.replace("\\", "/").rpartition("/")[2]
    name = "".join(each for each in name if each.isprintable()).strip()[-200:] or "attachment"
    content = file.read(LARGEST_ATTACHMENT_BYTES + 1)
    if not content:
        raise WakeledgerError(f"{quoted(name)} is empty")
    if len(content) > LARGEST_ATTACHMENT_BYTES:
        raise WakeledgerError(
            f"{quoted(name)} is over the limit of {LARGEST_ATTACHMENT_BYTES // 1_000_000} MB: "
            "scan or photograph it at a lower resolution"
        )
    if (media_type := _media_type(content)) is None:
        raise WakeledgerError(
            f"{quoted(name)} is neither a PDF nor a photo (JPEG, PNG, HEIC, WebP or TIFF): "
            "print it to PDF, or photograph it"
        )
    if media_type == "application/pdf" and b"%%EOF" not in content:
        raise WakeledgerError(f"{quoted(name)} is a PDF that is cut short: copy or scan it again")
    return Paper(name, media_type, content)


def attach(ledger: Ledger, entry: str, paper: Paper, by: str) -> Attachment:
    """Attach it to the entry with that id or digest. To attach it again changes nothing."""
    sha256 = hashlib.sha256(paper.content).hexdigest()
    with ledger.filed() as connection:
        versions = event_log.receipts_of_family(connection, entry)
        present = _attached.in_force(connection, {each.identity for each in versions})
    if not versions:
        raise WakeledgerError(
            f"no entry has the id {quoted(entry)}; 'wakeledger events' lists them"
        )
    target = next((each for each in versions if each.in_force), None)
    if target is None:
        raise WakeledgerError(f"the entry {quoted(entry)} is voided: put it back in force first")
    if isinstance(target.event, Attachment):
        raise WakeledgerError(f"{quoted(entry)} is an attachment: name the entry itself")
    with ledger.database.writing() as connection:  # first, so that no event lacks its file
        _attached.keep(connection, paper.content)
    fields: dict[str, object] = {
        "type": "attachment",
        "time": iso(target.event.time),
        "entry": target.identity,
        "name": paper.name,
        "media_type": paper.media_type,
        "size_bytes": len(paper.content),
        "sha256": sha256,
    }
    twin: Event | None = next((each for each in present if each.sha256 == sha256), None)
    return Attachment.model_validate(twin or enter_event(ledger, fields, by))


def attached_file(ledger: Ledger, name: str) -> tuple[Attachment, bytes]:
    """The attachment with that id or digest, and its content. A voided one is not given out."""
    with ledger.filed() as connection:
        versions = event_log.receipts_of_family(connection, name)
        events = [each.event for each in versions if each.in_force]
        if not events or not isinstance(event := events[0], Attachment):
            raise WakeledgerError(
                f"no attachment in force has the id {quoted(name)}; 'wakeledger attachments' "
                "lists them"
            )
        if (content := _attached.content_of(connection, event.sha256)) is None:
            raise WakeledgerError(
                f"this ledger has only the name of {quoted(event.name)}: attach the file again"
            )
    return event, content


def _media_type(content: bytes) -> MediaType | None:
    if content.startswith(b"\xff\xd8\xff"):
        return "image/jpeg"
    if content.startswith(b"\x89PNG\r\n\x1a\n"):
        return "image/png"
    if content.startswith((b"II*\0", b"MM\0*")):
        return "image/tiff"
    if content.startswith(b"RIFF") and content[8:12] == b"WEBP":
        return "image/webp"
    if content[4:8] == b"ftyp" and content[8:12] in _HEIF_BRANDS:
        return "image/heic"
    if content[:_PDF_MARK_WITHIN].lstrip(b"\xef\xbb\xbf\0\t\r\n ").startswith(b"%PDF-"):
        return "application/pdf"
    return None

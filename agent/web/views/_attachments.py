"""Attaching papers to an entry, downloading them, and taking one off."""

from collections.abc import Collection, Iterable
from io import BytesIO
from typing import NamedTuple

from flask import Blueprint, abort, flash, redirect, request, send_file, url_for
from flask.typing import ResponseReturnValue

from agent.intake import _attaching
from agent.intake._attaching import Paper
from agent.intake.entering import enter_event
from agent.ledger.database import StorageError
from agent.ledger.facts import _attached
from agent.serving._uploads import takes_files
from agent.web._visitor import reason_given, visitor_name
from agent.web.context import page_context
from schemas.errors import WakeledgerError
from schemas.events._annotations import LARGEST_ATTACHMENT_BYTES, Attachment

views = Blueprint("attachments", __name__)

_MOST_AT_ONCE = 10


class Listed(NamedTuple):
    event: Attachment
    is_kept: bool  # false if the ledger has only its name


@views.app_template_global()
def attached_to(ids: Collection[str]) -> list[Listed]:
    """The attachments of the entries with those ids."""
    with page_context().ledger.filed() as connection:
        found = _attached.in_force(connection, ids)
        kept = _attached.digests(connection) if found else set()
    return [Listed(each, each.sha256 in kept) for each in found]


@views.app_template_global()
def largest_attachment_bytes() -> int:
    return LARGEST_ATTACHMENT_BYTES


def papers_sent() -> list[Paper]:
    """The files of the form's field "attachment". One that does not fit is an error."""
    files = [each for each in request.files.getlist("attachment") if each.filename]
    if len(files) > _MOST_AT_ONCE:
        raise WakeledgerError(f"attach at most {_MOST_AT_ONCE} files at a time")
    return [_attaching.read_paper(each.filename or "", each.stream) for each in files]


def attach_all(entry: str, papers: Iterable[Paper]) -> None:
    ledger = page_context().ledger
    if names := [_attaching.attach(ledger, entry, e, visitor_name()).name for e in papers]:
        flash(f"Attached: {', '.join(names)}"[:240])


@views.post("/attach")
@takes_files
def attach() -> ResponseReturnValue:
    entry = request.args.get("entry", "")
    if not (papers := papers_sent()):
        abort(400, "Choose a PDF or a photo first.")
    attach_all(entry, papers)
    return redirect(url_for("entries.entry", name=entry), 303)


@views.get("/attachment")
def download() -> ResponseReturnValue:
    """The file, which a browser must save and never show or run as a part of this site."""
    event, content = _file_named(request.args.get("name", ""))
    response = send_file(
        BytesIO(content), event.media_type, as_attachment=True, download_name=event.file_name
    )
    response.headers["Content-Security-Policy"] = "sandbox; default-src 'none'"
    response.headers["Cache-Control"] = "no-store"
    return response


@views.post("/attachment/void")
def void() -> ResponseReturnValue:
    ledger, name = page_context().ledger, request.form.get("of", "")
    with ledger.filed() as connection:
        named = [each for each in _attached.in_force(connection) if each.identity == name]
    for each in named:
        fields = {"type": "void", "replaces": each.identity, "note": reason_given()}
        enter_event(ledger, dict(fields), visitor_name())
        flash(f"Taken off: {each.name}")
    return redirect(url_for("entries.entry", name=request.args.get("entry", "")), 303)


def _file_named(name: str) -> tuple[Attachment, bytes]:
    try:
        return _attaching.attached_file(page_context().ledger, name)
    except StorageError:
        raise
    except WakeledgerError:
        abort(404, "That file is not in this ledger, or has been taken off its entry.")

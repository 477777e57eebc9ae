"""Issuing a report: its files, its line in the register, its link in the chain, its deliveries."""

import hashlib
import json
import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.outbox.queue import OutboxItem, post
from agent.reports import register
from agent.reports._track import with_track
from agent.reports.provenance import _imprint
from agent.reports.stamping import seal_report
from agent.schedule.due_reports import Draft
from agent.system.files import write_whole
from reporting import documents
from reporting.covering_note import covering_note, subject_line
from reporting.model import Document, Imprint
from reporting.revisions import printed_figures, revised
from reporting.stationery import read_stationery
from schemas.errors import WakeledgerError
from schemas.events import Event
from schemas.ship.reports import Schedule, transport_of
from schemas.times import to_ms
from scores._charters.statement import CharterAccounts

_log = logging.getLogger(__name__)

_STRAYS_FOLDER = "unregistered"
_NEW_METHOD = (
    "The reason is a change of method in a newer release of Wakeledger, which gives other figures "
    "from the same records: signals check each other, and estimates follow the ship's fuel curve."
)


def issue(ledger: Ledger, draft: Draft) -> list[Path]:
    """Issue a report, and give the paths of its files.

    The files come first, outside any transaction, so that intake carries on meanwhile. After a
    power cut the report is still due.
    """
    return _enter(ledger, _rendered(ledger, draft))


class _Rendered(NamedTuple):
    """A report that is ready for the register, without the accounts behind it."""

    name: str
    document: Document  # without its sections
    imprint: Imprint
    contents: dict[str, bytes]  # by format
    faults: list[str]
    entry: register.IssuedReport  # without its file's name
    replaces: tuple[register.IssuedReport, ...]
    record: Event | None
    schedules: Sequence[Schedule]

    def with_pdf(self, made: bytes | WakeledgerError) -> "_Rendered":
        """The report, whose PDF has so far been its HTML."""
        if isinstance(made, bytes):
            return self._replace(contents=self.contents | {"pdf": made})
        contents = {"html" if key == "pdf" else key: each for key, each in self.contents.items()}
        return self._replace(contents=contents, faults=[*self.faults, _stand_in("pdf", made)])


def _rendered(ledger: Ledger, draft: Draft, *, lays_out: bool = True) -> _Rendered:
    """Unless it `lays_out`, the HTML holds the place of the PDF."""
    due = draft.occasion
    document = with_track(ledger, due.kind, due.accounts, _with_changes(draft))
    imprint = _imprint(ledger, due.kind, due.accounts, draft.figures_digest, draft.revision)
    name = f"{due.kind}-{document.subject}-r{draft.revision}"
    its = due.accounts
    if isinstance(its, CharterAccounts) and (its.entered_ms or its.restored_ms):
        _log.warning("%s: its time may have been billed before, from an earlier ledger", name)
    formats = list(dict.fromkeys(each for s in due.schedules for each in s.formats))
    contents, faults = _render(ledger, document, imprint, formats, lays_out)
    return _Rendered(
        *(name, replace(document, sections=[]), imprint, contents, faults),
        *(_entry(draft, imprint), draft.replaces, draft.record, due.schedules),
    )


def _enter(ledger: Ledger, report: _Rendered) -> list[Path]:
    name, document, imprint = report.name, report.document, report.imprint
    for fault in report.faults:
        _log.warning("%s: %s", name, fault)
    files = {f"{name}.{format}": content for format, content in report.contents.items()}
    paths = [_write(ledger.folder / register.REPORTS_FOLDER / e, files[e]) for e in files]
    note = covering_note(document, imprint, report.faults)
    key = f"{document.ship.imo}-{name}-{report.entry.figures_digest[:8]}"
    with ledger.database.writing() as connection:
        register.enter(connection, report.entry._replace(file_name=paths[0].name), report.replaces)
        if report.record:
            event_log.append(connection, [report.record], ledger.clock())
        for file_name, content in files.items():
            seal_report(connection, file_name, content)
        for recipient, theirs in _files_by_recipient(report.schedules, files).items():
            item = OutboxItem(key, subject_line(document, imprint), note, theirs)
            post(connection, transport_of(recipient), recipient, item, ledger.clock())
    return paths


def _with_changes(draft: Draft) -> Document:
    if not draft.replaces:
        return draft.document
    in_force = [each for each in draft.replaces if each.state != "superseded"] or draft.replaces
    before = None if draft.occasion.is_withdrawal else in_force[0].figures
    names = [each.name for each in in_force]
    reason = _NEW_METHOD if before and register._method_of(in_force[0]) < draft.method else None
    return revised(draft.document, names, json.loads(before) if before else None, reason)


def _render(
    ledger: Ledger, document: Document, imprint: Imprint, formats: Sequence[str], lays_out: bool
) -> tuple[dict[str, bytes], list[str]]:
    """The report in each format, and the faults that were worked around.

    With nobody there to ask, a plain report is better than none: a faulty template or logo is
    done without, and HTML stands in for a format that cannot be made.
    """
    faults = []
    try:
        styled = replace(imprint, stationery=read_stationery(ledger.folder, ledger.ship))
        page, imprint = documents.write(document, styled, "html"), styled
    except WakeledgerError as error:
        faults.append(f"the built-in look was used, because of {error}")
        page = documents.write(document, imprint, "html")
    contents = {}
    for format in formats:
        try:
            is_page = format == "html" or (format == "pdf" and not lays_out)
            contents[format] = page if is_page else documents.write(document, imprint, format)
        except WakeledgerError as error:
            faults.append(_stand_in(format, error))
            contents["html"] = page
    return contents, faults


def _stand_in(format: str, error: WakeledgerError) -> str:
    return f"HTML stands in for {format}: {error}"


def _write(path: Path, content: bytes) -> Path:
    """Write a report's file. One that is there already, as after a restore, is kept aside."""
    if path.is_file() and (stray := path.read_bytes()) != content:
        digest = hashlib.sha256(stray).hexdigest()[:8]
        write_whole(path.parent / _STRAYS_FOLDER / f"{path.stem}-{digest}{path.suffix}", stray)
    write_whole(path, content)
    return path


def _entry(draft: Draft, imprint: Imprint) -> register.IssuedReport:
    due, voyage = draft.occasion, draft.occasion.voyage
    return register.IssuedReport(
        kind=due.kind,
        occasion=due.name,
        revision=draft.revision,
        file_name="",
        issued_ms=to_ms(imprint.issued) if imprint.issued else None,
        figures_digest=draft.figures_digest,
        accounts_digest=draft.accounts_digest,
        start_ms=voyage.start_ms if voyage else None,
        end_ms=voyage.end_ms if voyage else None,
        figures=register._with_method(json.dumps(printed_figures(draft.document)), draft.method),
        state="withdrawal" if due.is_withdrawal else "current",
    )


def _files_by_recipient(
    schedules: Sequence[Schedule], files: Mapping[str, bytes]
) -> dict[str, dict[str, bytes]]:
    """Each recipient's files: the formats of the schedules that name it."""
    names = {name.rpartition(".")[2]: name for name in files}
    by_recipient: dict[str, dict[str, bytes]] = defaultdict(dict)
    for schedule in schedules:
        theirs = [names.get(format) or names["html"] for format in schedule.formats]
        for recipient in schedule.recipients:
            by_recipient[recipient] |= {name: files[name] for name in theirs}
    return by_recipient

"""The scheduler's jobs in the worker process: reviewing and rendering the reports that are due.

The resident agent imports this, and must not load what renders.
"""

import logging
import pickle
import time
import zlib
from pathlib import Path
from typing import TYPE_CHECKING

from agent.ledger.book import Ledger
from agent.reports import register
from agent.schedule.due_periods import sole_reviewer
from agent.system.worker import _is_awaited, is_stopping
from schemas.errors import WakeledgerError

if TYPE_CHECKING:
    from agent.schedule.issuing import _Rendered

_log = logging.getLogger(__name__)

_MOST_PDFS = 12  # in one turn of the worker
_PATIENCE_S = 10


def review_reports(
    folder: Path, now_ms: int, quiet_s: float, quiet_for_s: float, pause_s: float
) -> float:
    """Issue what is ready. Gives how long intake must be quiet for another review to issue more.

    Being killed does no harm: a report that is not in the register is still due. While another
    job waits for its turn, one report is issued and the rest are left to the next review.
    """
    return _review(folder, now_ms, quiet_s, quiet_for_s, pause_s, None)


def _review_but_for_pdfs(
    folder: Path, now_ms: int, quiet_s: float, quiet_for_s: float, pause_s: float
) -> tuple[float, bytes, list[bytes]]:
    """As `review_reports`, but those with a PDF come back packed, with the HTML to lay out."""
    reports: list[_Rendered] = []
    awaited_s = _review(folder, now_ms, quiet_s, quiet_for_s, pause_s, reports)
    return awaited_s, zlib.compress(pickle.dumps(reports), 1), [e.contents["pdf"] for e in reports]


def _issue_with_pdfs(
    folder: Path, now_ms: int, packed: bytes, pdfs: list[bytes | Exception]
) -> bool:
    """Issue those reports, unless a command has meanwhile. False if every one failed."""
    from agent.schedule.issuing import _enter

    reports: list[_Rendered] = pickle.loads(zlib.decompress(packed))
    failures = 0
    with _opened(folder, now_ms) as ledger, sole_reviewer(ledger, _PATIENCE_S):
        for report, made in zip(reports, pdfs, strict=True):
            kind, occasion = report.entry.kind, report.entry.occasion
            try:
                if not isinstance(made, bytes | WakeledgerError):
                    raise WakeledgerError(str(made))
                with ledger.database.reading() as connection:
                    latest = register.latest_revision(connection, kind, occasion)
                if latest is None or latest.revision < report.entry.revision:
                    paths = _enter(ledger, report.with_pdf(made))
                    _log.info("issued %s", ", ".join(map(str, paths)))
            except (WakeledgerError, OSError) as error:
                failures += 1
                _log_failure(f"the {kind} report for {occasion} failed: {error}")
    return failures < len(reports)


def _review(
    folder: Path,
    now_ms: int,
    quiet_s: float,
    quiet_for_s: float,
    pause_s: float,
    without_pdf: "list[_Rendered] | None",
) -> float:
    from agent.schedule.due import Reviewer

    is_cut_short = False

    def stops(has_begun: object = False) -> bool:
        nonlocal is_cut_short
        has_begun = has_begun or reviewer._outcome.issued or without_pdf
        is_enough = len(without_pdf or ()) >= _MOST_PDFS or bool(has_begun and _is_awaited())
        is_cut_short |= is_enough
        return is_enough or is_stopping()

    with _opened(folder, now_ms) as ledger:
        reviewer = Reviewer(ledger, quiet_s)
        reviewer._without_pdf = without_pdf
        outcome = reviewer.review(quiet_for_s, lambda: stops(reviewer._outcome.unconfirmed))
        if outcome.unconfirmed and not is_stopping(within_s=pause_s):
            outcome = reviewer.review(0, stops)  # `quiet_for_s` is out of date by now
    for failure in outcome.failures:
        _log_failure(failure)
    return 0 if outcome.unconfirmed or is_cut_short else outcome.quiet_awaited_s


def _opened(folder: Path, now_ms: int) -> Ledger:
    began_s = time.monotonic()
    return Ledger(
        folder, lambda: now_ms + int(1000 * (time.monotonic() - began_s)), or_last_good=True
    )


def _log_failure(failure: str) -> None:
    _log.error("%s; it will be tried again", failure)

"""The scheduler's job in the worker process: reviewing and rendering the reports that are due."""

import logging
import time
from pathlib import Path

from agent.ledger.book import Ledger
from agent.system.worker import _is_awaited, is_stopping

_log = logging.getLogger(__name__)


def review_reports(
    folder: Path, now_ms: int, quiet_s: float, quiet_for_s: float, pause_s: float
) -> float:
    """Issue what is ready. Gives how long intake must be quiet for another review to issue more.

    Being killed does no harm: a report that is not in the register is still due. While the page
    waits for the worker's turn, one report is issued and the rest are left to the next review.
    """
    from agent.schedule.due import Reviewer  # the resident agent must not load what renders

    began_s = time.monotonic()
    with Ledger(
        folder, lambda: now_ms + int(1000 * (time.monotonic() - began_s)), or_last_good=True
    ) as ledger:
        reviewer = Reviewer(ledger, quiet_s)
        has_made_way = False

        def stops_after(progress: object) -> bool:
            nonlocal has_made_way
            makes_way = bool(progress) and _is_awaited()
            has_made_way |= makes_way
            return makes_way or is_stopping()

        outcome = reviewer.review(
            quiet_for_s,
            lambda: stops_after(reviewer._outcome.issued or reviewer._outcome.unconfirmed),
        )
        if outcome.unconfirmed and not is_stopping(within_s=pause_s):
            # `quiet_for_s` is out of date by now.
            outcome = reviewer.review(0, lambda: stops_after(reviewer._outcome.issued))
    for failure in outcome.failures:
        _log.error("%s; it will be tried again", failure)
    return 0 if outcome.unconfirmed or has_made_way else outcome.quiet_awaited_s

"""Issuing all that is due, without freezing a report whose facts are still coming in."""

import gc
import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from agent.ledger.book import Ledger
from agent.schedule._statements import statements_due
from agent.schedule.due_periods import DuePeriod, due_periods, mark_reviewed, sole_reviewer
from agent.schedule.due_reports import Draft, drafts_due
from agent.schedule.issuing import _Rendered, _rendered, issue
from schemas.errors import WakeledgerError

_log = logging.getLogger(__name__)

_PATIENCE_S = 600
_HEAVY_S = 1


@dataclass
class Outcome:
    issued: list[Path] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    unconfirmed: set[tuple[str, str, str]] = field(default_factory=set)  # await a second review
    quiet_awaited_s: float = math.inf


class Reviewer:
    """The review of the due periods, which remembers what had to wait the last time.

    A period that the facts have passed is issued once two reviews agree on its figures. One that
    only the clock says is over needs intake to have been quiet for `quiet_s`, and three times as
    long for each revision, so that a clock running ahead cannot make one at every reading. With
    no `quiet_s`, nothing waits.
    """

    def __init__(self, ledger: Ledger, quiet_s: float | None) -> None:
        self._ledger, self._quiet_s = ledger, quiet_s
        self._before = self._outcome = Outcome()
        self._without_pdf: list[_Rendered] | None = None  # a list, if another lays them out

    def review(
        self, quiet_for_s: float = 0, stopping: Callable[[], bool] = lambda: False
    ) -> Outcome:
        self._before, self._outcome = self._outcome, Outcome()
        with sole_reviewer(self._ledger, _PATIENCE_S):
            for item in due_periods(self._ledger):
                if stopping():
                    break
                began_s = time.process_time()
                try:
                    self._review_one(item, quiet_for_s, stopping)
                except Exception as error:  # one report's failure must not hold up the others
                    self._note_failure(item.kind, item.period.name, error)
                if time.process_time() - began_s > _HEAVY_S:
                    gc.collect()  # cycles would hold these accounts beside the next
        return self._outcome

    def _review_one(
        self, item: DuePeriod, quiet_for_s: float, stopping: Callable[[], bool]
    ) -> None:
        is_series = item.kind == "charter"  # each rests on the one before
        drafts, reach = (statements_due if is_series else drafts_due)(self._ledger, item)
        is_done = True
        for draft in drafts:
            if is_series and not is_done:
                self._is_ready(item, draft, quiet_for_s)
            elif stopping() or not self._issue(item, draft, quiet_for_s):
                is_done = False
        if is_done:
            mark_reviewed(self._ledger, item, reach)

    def _issue(self, item: DuePeriod, draft: Draft, quiet_for_s: float) -> bool:
        if not self._is_ready(item, draft, quiet_for_s):
            return False
        has_pdf = any("pdf" in each.formats for each in draft.occasion.schedules)
        try:
            if has_pdf and self._without_pdf is not None:
                self._without_pdf.append(_rendered(self._ledger, draft, lays_out=False))
                return False
            paths = issue(self._ledger, draft)
        except Exception as error:
            self._note_failure(item.kind, draft.occasion.name, error)
            return False
        self._outcome.issued += paths
        _log.info("issued %s", ", ".join(map(str, paths)))
        return True

    def _is_ready(self, item: DuePeriod, draft: Draft, quiet_for_s: float) -> bool:
        if self._quiet_s is None:
            return True
        if not item.facts_have_passed or draft.is_by_the_clock:
            needed_s: float = self._quiet_s * 3 ** min(draft.revision - 1, 8)
            if quiet_for_s < needed_s:
                self._outcome.quiet_awaited_s = min(self._outcome.quiet_awaited_s, needed_s)
            return quiet_for_s >= needed_s
        version = (item.kind, draft.occasion.name, draft.figures_digest)
        if version not in self._before.unconfirmed:
            self._outcome.unconfirmed.add(version)
        return version in self._before.unconfirmed

    def _note_failure(self, kind: str, name: str, error: Exception) -> None:
        cause = error if isinstance(error, WakeledgerError) else repr(error)
        self._outcome.failures.append(f"the {kind} report for {name} failed: {cause}")


def issue_due_reports(ledger: Ledger) -> list[Path]:
    """Issue all that is due without waiting for a backlog. A failure is raised at the end."""
    outcome = Reviewer(ledger, quiet_s=None).review()
    if outcome.failures:
        raise WakeledgerError(outcome.failures[0])
    return outcome.issued

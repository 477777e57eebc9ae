"""The warning for a file whose readings come at longer intervals than `max_gap_s` joins."""

import numpy as np

from agent.importers.job import Job
from agent.ledger.signals import signals_of
from schemas.times import MINUTE_MS, SECOND_MS

_FEWEST_INTERVALS = 3
_ALIKE = 0.1
_MARGIN = 1.5  # joins late rows, but not a lost one


def warn_of_cadence(job: Job) -> None:
    """Name the setting, if the batch has a run of even intervals that all count as gaps."""
    slowest_ms = limit_ms = 0
    for signal in signals_of(job.ledger.ship, job.batch.readings):
        moves = np.diff(np.sort(job.batch.readings[signal.name][0], kind="stable"))
        moves = moves[moves > 0]
        is_even = np.abs(np.diff(moves)) <= _ALIKE * moves[1:]
        gaps = moves[1:][is_even & (moves[1:] > signal.max_gap_ms)]
        if len(gaps) >= _FEWEST_INTERVALS - 1 and (usual_ms := int(np.median(gaps))) > slowest_ms:
            slowest_ms, limit_ms = usual_ms, signal.max_gap_ms
    if slowest_ms and not any("max_gap_s" in each for each in job.summary.warnings):
        job.summary.warn(
            f"its readings are {slowest_ms / MINUTE_MS:,.0f} min apart, and over "
            f"{limit_ms / MINUTE_MS:,.0f} min counts as a gap, with fuel estimated and no "
            f"distance from speed; set max_gap_s = {_MARGIN * slowest_ms / SECOND_MS:.0f} in "
            "[ship] or in its channels"
        )

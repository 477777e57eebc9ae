"""The scores that the running agent publishes: those of the year of the ship's newest fact."""

import json
from pathlib import Path

from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.system.worker import Worker
from schemas.times import ALL_TIME, Period, to_datetime

_ROLLING_ENTRIES = 50
_MOST_DEPARTURES_IN_PROCESS = 1000  # a ferry's year takes more memory than the agent should keep


def year_scores(ledger: Ledger, worker: Worker | None = None) -> bytes:
    """The JSON of `scores --json`, with the end of the rolling scores only."""
    span = ledger.span()
    period = Period.of_year(to_datetime(max(span[0], span[1] - 1)).year) if span else ALL_TIME
    with ledger.database.reading() as connection:
        is_busy = event_log.nearest(
            connection, "departure", period.start_ms, _MOST_DEPARTURES_IN_PROCESS
        )
    if is_busy:
        return (worker or Worker()).run(_scores_of_folder, ledger.folder, period)
    return _scores(ledger, period)


def _scores_of_folder(folder: Path, period: Period) -> bytes:
    with Ledger(folder, or_last_good=True) as ledger:
        return _scores(ledger, period)


def _scores(ledger: Ledger, period: Period) -> bytes:
    from agent.reports.inputs import _scored_accounts
    from scores.summary import scores_json

    scores = scores_json(_scored_accounts(ledger, period))
    for key in ("rolling_eeoi", "rolling_life_cycle"):
        if isinstance(rolling := scores[key], list):
            del rolling[:-_ROLLING_ENTRIES]
    return json.dumps(scores).encode()

"""The figures of the ledger's latest year. They are slow to work out, so they are cached."""

import logging
import threading
import time
from typing import NamedTuple

from agent.ledger.activity import ActivityWatcher
from agent.ledger.book import Ledger
from agent.reports.inputs import accounts_for
from agent.system._turns import working_clock_s
from agent.web.worker import PageWorker
from reporting.model import Chart, Series
from reporting.parts.findings import tally
from schemas.errors import WakeledgerError
from schemas.times import Period, to_datetime
from scores._regime import Outcome
from scores._regimes import regime_scores
from scores._standing import Standing, standings
from scores.cii.period import CiiScores
from scores.eeoi import RollingEeoi, rolling_eeoi, rolling_window
from scores.ets.allowances import EtsScores
from scores.fueleu.period import FuelEuScores
from scores.life_cycle._by_voyage import ByVoyage
from scores.life_cycle.factors import _ALL_NAMES
from scores.period import period_scores

_log = logging.getLogger(__name__)

_KEEP_S = 300
_SHARE_OF_CORE = 0.01
_RETRY_S = 20
_MOST_POINTS = 120


class YearFigures(NamedTuple):
    year: int
    end_ms: int
    fuel_t: float | None
    co2_t: float | None
    eeoi: float | None
    rolling_eeoi: float | None
    rolling_chart: Chart | None
    window: str
    eeoi_unit: str
    cii: CiiScores | None
    ets: EtsScores | None
    fueleu: FuelEuScores | None
    findings: str  # such as "1 error and 3 warnings"
    notes: tuple[str, ...]
    outcomes: tuple[tuple[str, str, Outcome], ...] = ()  # each regime's key, title and outcome
    standings: tuple[tuple[str, Standing], ...] = ()  # by the regime's key
    life_cycle: tuple[tuple[str, float | None, float | None, float | None], ...] = ()
    """Each substance's name, rolling score, score of the year and own share."""
    life_cycle_unit: str = ""
    life_cycle_notes: tuple[str, ...] = ()


def latest_year(ledger: Ledger) -> int:
    """The year of the newest fact, however old it is."""
    span = ledger.span()
    return to_datetime(max(span[0], span[1] - 1) if span else ledger.clock()).year


def year_figures(ledger: Ledger) -> YearFigures | None:
    year = latest_year(ledger)
    accounts = accounts_for(ledger, "findings", Period.of_year(year))
    if not accounts.legs:
        return None
    scores = period_scores(accounts)
    points, rolling = list(scores.rolling_eeoi), list(scores.rolling_life_cycle)
    if len(points) < 2:
        before = ledger.accounts(accounts.period.previous())
        points[:0] = rolling_eeoi(before)
        rolling = rolling or ByVoyage(before).rolling(points[-1:])
    latest = rolling[-1].scores if rolling else {}
    unit = f"g CO2/({scores.totals.work.symbol})"
    regimes = list(regime_scores(accounts, scores))
    by_key = {regime.key: its for regime, its in regimes}
    return YearFigures(
        year=year,
        end_ms=accounts.legs[-1].end_ms,
        fuel_t=scores.totals.all_fuel_t,
        co2_t=scores.co2_t,
        eeoi=scores.eeoi,
        rolling_eeoi=points[-1].eeoi if points else None,
        rolling_chart=_chart(points, unit),
        window=rolling_window(accounts.ship),
        eeoi_unit=unit,
        cii=by_key["cii"],
        ets=by_key["ets"],
        fueleu=by_key["fueleu"],
        findings=tally(accounts.findings),
        notes=scores.notes,
        life_cycle=tuple(
            (_ALL_NAMES[key], latest.get(key), its.score.total, its.own_share)
            for key, its in scores.life_cycle.by_substance.items()
        ),
        life_cycle_unit=f"g/({scores.totals.work.symbol})",
        life_cycle_notes=scores.life_cycle.notes,
        standings=tuple(standings(accounts).items()),
        outcomes=tuple(
            (e.key, e.title, e.to_outcome(its)) for e, its in regimes if its is not None
        ),
    )


def _chart(points: list[RollingEeoi], unit: str) -> Chart | None:
    step = len(points) // _MOST_POINTS + 1
    shown = points[(len(points) - 1) % step :: step]  # the newest is among them
    if all(each.eeoi is None for each in shown):
        return None
    times = [to_datetime(each.end_ms) for each in shown]
    return Chart("Rolling EEOI", "lines", unit, times, [Series("EEOI", [e.eeoi for e in shown])])


class Year:
    """The cached figures, renewed at once after an event, and now and then after readings."""

    def __init__(self, ledger: Ledger, clerk: PageWorker) -> None:
        self.figures: YearFigures | None = None
        self.fault: str | None = None
        self._ledger, self._worker = ledger, clerk
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None
        self._activity = ActivityWatcher(ledger)
        self._ship_digest: object = None
        self._keep_until = 0.0

    def catch_up(self, patience_s: float = 0) -> bool:
        """Renew the figures if that is due. False while newer ones are on their way."""
        self._ledger.span()  # files what waits, which would otherwise seem new afterwards
        activity, ship_digest = self._activity, self._ledger.ship_version.digest
        with self._starting:
            activity.poll()
            is_outdated = activity.has_new_events or ship_digest != self._ship_digest
            has_expired = time.monotonic() >= self._keep_until
            is_due = is_outdated or (has_expired and (activity.has_new_facts or self.fault))
            if is_due and not self._is_working():
                activity.mark_handled()
                self._ship_digest, is_outdated = ship_digest, False
                self._thread = threading.Thread(target=self._work, name="year", daemon=True)
                self._thread.start()
        if self._thread:
            self._thread.join(patience_s)
        return not (is_outdated or self._is_working())

    def _is_working(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def _work(self) -> None:
        began_s, keep_s = working_clock_s(), float(_RETRY_S)
        try:
            self.figures, self.fault = self._worker.ask(year_figures), None
            if self.figures:
                keep_s = max(_KEEP_S, (working_clock_s() - began_s) / _SHARE_OF_CORE)
        except WakeledgerError as error:
            self.fault = str(error)
        except Exception:  # a thread that died would take the agent with it
            if self.fault is None:
                _log.exception("the year's figures could not be worked out")
            self.fault = "see the agent's log"
        self._keep_until = time.monotonic() + keep_s

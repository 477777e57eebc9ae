"""The list of regimes, in the order in which every view shows them."""

from collections.abc import Iterator
from typing import Any

from schemas.records import Accounts
from scores._gfi.summary import GFI
from scores._regime import Regime
from scores.cii.summary import CII
from scores.dcs.summary import DCS
from scores.ets.summary import EU_ETS
from scores.fueleu.summary import FUELEU
from scores.mrv.summary import MRV
from scores.period import PeriodScores
from scores.uk_ets.summary import UK_ETS

REGIMES: list[Regime[Any]] = [MRV, EU_ETS, UK_ETS, FUELEU, DCS, CII, GFI]


def regime_scores(accounts: Accounts, period: PeriodScores) -> Iterator[tuple[Regime[Any], Any]]:
    """Each regime with its scores, or None. Those of EU MRV are in `period` already."""
    for regime in REGIMES:
        yield regime, period.mrv if regime is MRV else regime.compute(accounts)

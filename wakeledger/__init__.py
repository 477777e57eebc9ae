"""The Python interface: a ship's voyages, scores, hours and facts, mostly as pandas tables."""

import os
from contextlib import AbstractContextManager
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from agent.ledger.book import Ledger
from agent.reports import _flat_tables
from agent.reports._by_year import scored as _scored
from schemas.errors import WakeledgerError
from schemas.times import Period
from scores.summary import _listed

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Ship", "WakeledgerError", "__version__", "open"]
__version__: str = metadata.version("wakeledger")


class Ship:
    """A ship's ledger, open for reading. Each answer reflects every fact stored so far.

    A period is 2025, "2025-Q1", "2025-03" or "2025-03-01..2025-03-15", in UTC. The default is
    everything.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        if not self.folder.is_dir():
            raise WakeledgerError(f"{self.folder} is not a folder: name the one with ship.toml")
        self._ledger: Ledger | None = Ledger(self.folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"wakeledger.open({str(self.folder)!r})"

    def close(self) -> None:
        """Release the ledger. The tables already read stay valid."""
        if self._ledger is not None:
            self._ledger.database.close()
            self._ledger = None

    def scores(self, period: str | int | None = None) -> dict[str, Any]:
        """The period's totals and scores, as `wakeledger scores --json` gives them."""
        return _listed(_scored(self._current(), _period(period)).json())

    def voyages(self, period: str | int | None = None) -> "DataFrame":
        """One row for each voyage or port stay, cut at the period's edges."""
        return _frame(_flat_tables.voyages(self._current(), _period(period)))

    def hours(self, period: str | int | None = None) -> "DataFrame":
        """One row for each UTC hour: fuel, its basis, CO2, distance and missing time."""
        return _frame(_flat_tables.hours(self._current(), _period(period)))

    def findings(self, period: str | int | None = None) -> "DataFrame":
        """One row for each thing that a verifier would ask about."""
        return _frame(_flat_tables.findings(self._current(), _period(period)))

    def events(self, period: str | int | None = None, *, history: bool = False) -> "DataFrame":
        """One row for each event in force; with `history`, for corrected and voided ones too."""
        return _frame(_flat_tables.events(self._current(), _period(period), history))

    def readings(self, period: str | int | None = None) -> "DataFrame":
        """One row for each stored sensor value, as it arrived."""
        return _frame(_flat_tables.readings(self._current(), _period(period)))

    def _current(self) -> Ledger:
        """The ledger, with the ship file as a command would read it at this moment."""
        if self._ledger is None:
            raise WakeledgerError(f"the ledger in {self.folder} is closed: open it again")
        self._ledger.reload_ship()
        return self._ledger


def open(folder: str | os.PathLike[str] | None = None) -> Ship:
    """Open a ship's folder: by default $WAKELEDGER_DIR, or else the current one."""
    if folder is None:
        folder = os.environ.get("WAKELEDGER_DIR", ".")
    return Ship(folder)


def _period(period: str | int | None) -> Period:
    return Period.parse(None if period is None else str(period))


def _frame(opened: AbstractContextManager[_flat_tables.FlatTable]) -> "DataFrame":
    import numpy as np
    import pandas as pd

    def column(values: Any, kind: _flat_tables.Kind) -> "pd.Series[Any]":
        if kind == "time":
            return pd.Series(pd.DatetimeIndex(np.array(values, "datetime64[ms]"), tz="UTC"))
        if kind == "text":
            return pd.Series(values, dtype=pd.StringDtype(na_value=np.nan))
        if kind == "flag":
            return pd.Series(values, dtype="boolean")
        return pd.Series(values, dtype="float64")

    with opened as table:
        chunks = list(table.chunks) or [[[] for _ in table.columns]]
    return pd.DataFrame(
        {
            name: pd.concat([column(chunk[place], kind) for chunk in chunks], ignore_index=True)
            for place, (name, kind) in enumerate(table.columns.items())
        }
    )

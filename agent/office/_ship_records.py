"""One ship's records ashore, and the reports that can be made from them."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import get_args

from sqlalchemy import Connection

from agent.office._prices import read_prices, with_prices
from agent.office._safe_copy import read_breaks, require_ship
from agent.office._sheets import Sheets
from agent.office._splicing import day_name
from agent.office.accounts import _accounts_of, read_particulars
from agent.reports._charters import statement_of
from reporting import documents
from reporting.model import Document, Note
from reporting.voyage_choice import chosen_voyage, one_voyage, voyages_of
from schemas.errors import WakeledgerError
from schemas.events import Sounding
from schemas.events._charters import CHARTER_TYPES
from schemas.events.refit import Retrofit
from schemas.records import Accounts
from schemas.ship.reports import Kind
from schemas.times import ALL_TIME, DAY_MS, Period, parse_time, to_datetime
from scores._charters.hire import Hire
from scores._charters.statement import CharterAccounts
from scores._regimes import REGIMES
from scores._stock import Stock, StockBook
from scores.fleet.position import Position

_FIRST_LEAD_IN_MS = 7 * DAY_MS
_ON_BOARD_ONLY = {
    "mrv": "The company's contact person stays on board, and so is not given in this copy.",
    "design": "Hourly engine loads stay on board, so no index in this copy is weighted by them.",
}


class ShipRecords:
    """What the office holds of a ship at one moment, at the fleet's prices."""

    def __init__(self, connection: Connection, imo: str) -> None:
        require_ship(connection, imo)
        if (ship := read_particulars(connection, imo)) is None:
            raise WakeledgerError(f"the particulars of IMO {imo} have not arrived yet")
        self.ship = with_prices(ship, read_prices(connection))
        self._sheets = Sheets(connection, imo)
        breaks = read_breaks(connection, imo).get(imo, ())
        self._kept_days = {day for e in breaks if e.decision != "follow" for day in e.days}

    @cached_property
    def hire(self) -> Hire:
        return Hire([each for each in self._sheets.events if each.type in CHARTER_TYPES])

    def accounts(self, period: Period) -> Accounts:
        """A period's accounts, after enough earlier voyages to fill the rolling window."""
        scoring = self.ship.scores
        lead_in_ms = (scoring.rolling_days or 0) * DAY_MS or _FIRST_LEAD_IN_MS
        while True:
            since_ms = max(period.start_ms - lead_in_ms, 0)
            found = _accounts_of(self._sheets, self.ship, period, since_ms)
            legs = found.whole_legs
            earlier = sum(each.end_ms <= period.start_ms for each in voyages_of(legs))
            # The first voyage read may lack its start.
            if not legs or since_ms < legs[0].start_ms or not since_ms:
                return found
            if earlier > (scoring.window_voyages or 0):
                return found
            lead_in_ms *= 8

    def voyage_at(self, time_ms: int) -> Accounts:
        """The accounts of the whole voyage that was under way then."""
        period = Period.covering(time_ms, time_ms)
        for is_whole in (False, True):
            accounts = self.accounts(period)
            voyages = voyages_of(accounts.whole_legs)
            voyage = next((e for e in voyages if e.start_ms <= time_ms < e.end_ms), None)
            if voyage is None:
                break
            if is_whole:
                return one_voyage(accounts, voyage)
            period = Period.covering(voyage.start_ms, voyage.end_ms)
        raise WakeledgerError(f"{self.ship.ship.name} was on no voyage at that time")

    def stocks(self, accounts: Accounts) -> list[Stock]:
        """The book stock of each grade that has been sounded, at the end of the accounts."""
        period = accounts.period
        soundings = (each for each in self._sheets.events if isinstance(each, Sounding))
        sounded_ms = {each.fuel: each.time for each in soundings if each.time < period.end_ms}
        if not (sounded_ms and accounts.legs):
            return []
        earlier = None
        if (first_ms := min(sounded_ms.values())) < period.start_ms:
            before = Period.covering(first_ms, period.start_ms)
            earlier = _accounts_of(self._sheets, self.ship, before)
        return [each for each in StockBook(accounts, earlier).closing() if each.sounding]

    def kinds(self, figures: Position) -> list[str]:
        """The kinds of report that have something to say of her in the period of those figures."""
        wanted = {each.report: False for each in REGIMES}
        wanted |= {each.report: True for each in REGIMES if each.key in figures.headlines}
        wanted |= {
            "operator": True,
            "charter": bool(self.hire.charters),
            "design": bool(self.ship.design.model_fields_set),
            "retrofit": any(isinstance(each, Retrofit) for each in self._sheets.events),
        }
        return [kind for kind in get_args(Kind) if wanted.get(kind, True)]

    def report(
        self, kind: str, period: Period, voyage: str | None = None, charter: str | None = None
    ) -> tuple[Document, Accounts]:
        """A report as the ship would make it. `voyage` is a number, a day or a time."""
        kind = documents.kind_named(kind)
        if charter is not None and kind != "charter":
            raise WakeledgerError("a charter can be named only for a charter report")
        if charter is not None:
            accounts = statement_of(self.accounts, self.hire, charter, period, voyage)
            accounts = self._with_kept_days(accounts)
        elif voyage is None:
            accounts = self._for_kind(kind, self.accounts(period))
        elif kind == "voyage":
            accounts = self.voyage_at(self._time_of(voyage, period))
        else:
            raise WakeledgerError("a voyage can be named only for a voyage report or a statement")
        document = documents.build(kind, accounts)
        if remark := _ON_BOARD_ONLY.get(kind):
            document = replace(document, notes=[*document.notes, Note(remark, "info")])
        return document, accounts

    def _with_kept_days(self, accounts: Accounts) -> Accounts:
        if not (isinstance(accounts, CharterAccounts) and (its := accounts.statement)):
            return accounts
        first, last = day_name(its.charter.start_ms), day_name(max(its.end_ms - 1, 0))
        return replace(accounts, has_kept_days=any(first <= e <= last for e in self._kept_days))

    def _for_kind(self, kind: str, accounts: Accounts) -> Accounts:
        period = accounts.period
        if kind == "charter":  # a later redelivery can say who had the ship
            later = (each for each in self.hire.events if each.time >= period.end_ms)
            return replace(accounts, other_events=(*accounts.other_events, *later))
        if kind != "operator" or not accounts.legs:
            return accounts
        end_ms = accounts.legs[-1].end_ms
        so_far = Period.of_year(to_datetime(end_ms - 1).year)
        if period.end_ms < so_far.end_ms:
            so_far = Period.covering(so_far.start_ms, end_ms)
        return replace(
            accounts,
            previous=None if period == ALL_TIME else self.accounts(period.previous()),
            year_to_date=accounts if so_far == period else self.accounts(so_far),
        )

    def _time_of(self, voyage: str, period: Period) -> int:
        if "T" in voyage:  # found without reading all her years
            with suppress(ValueError):
                return parse_time(voyage)
        return chosen_voyage(self.accounts(period), voyage).start_ms

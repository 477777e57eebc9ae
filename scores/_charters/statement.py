"""What a charterer is billed: the growth of running totals that start at delivery."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import NamedTuple

from schemas.errors import WakeledgerError, quoted
from schemas.events import Event
from schemas.events._charters import CharterStatement
from schemas.records import Accounts, Leg
from schemas.times import ALL_TIME, END_OF_TIME_MS, Period, iso, to_datetime
from scores._charters.hire import Charter, Hire
from scores._charters.shares import Balance, Part, balances_of, month_starts, parts_of
from scores.fueleu.balance import penalty_eur
from scores.fueleu.period import FuelEuScores


class Totals(NamedTuple):
    """What a charterer owes, or a change in it. None is unknown; so is a sum with no price."""

    allowances_t: float | None = 0.0
    uk_allowances_t: float | None = 0.0
    balance_t: float | None = 0.0  # a surplus is positive
    surcharge_eur: float | None = 0.0
    agreed_eur: float | None = 0.0  # negative for a surplus, which the owner pays for

    def less(self, other: "Totals") -> "Totals":
        """What was unknown before has not been billed, so nothing is taken off for it."""
        pairs = zip(self, other, strict=True)
        return Totals(*(None if now is None else now - (was or 0.0) for now, was in pairs))

    @classmethod
    def stated(cls, sent: CharterStatement) -> "Totals":
        return cls(*(getattr(sent, name) for name in cls._fields))


_UNKNOWN = Totals(None, None, None, None, None)


class Whole(NamedTuple):
    """Whole allowances."""

    eu: int = 0
    uk: int = 0


@dataclass(frozen=True, slots=True)
class Statement:
    charter: Charter
    start_ms: int
    end_ms: int
    parts: tuple[Part, ...]
    """Those of the statement's own time, off-hire included."""
    earlier: tuple[Part, ...]
    """Those that the charterer pays for, from delivery up to the statement's start."""
    opening: Totals
    closing: Totals
    correction: Totals
    """How the time up to the last sent statement has changed since that was sent."""
    billed_before: Whole
    billed: Whole
    """Since delivery, this statement included."""
    before: CharterStatement | None
    by_month: tuple[tuple[int, Totals], ...]
    """The running totals at the end of each month since delivery."""
    by_voyage: tuple[tuple[int, Totals], ...]
    """And at each arrival in the statement's time, and at its end."""
    fueleu: tuple[tuple[FuelEuScores, float | None], ...]
    """Each year since delivery, with its surcharge."""

    @property
    def own(self) -> Totals:
        """What the statement's own time adds. It is unknown where there are no records of it."""
        if self.parts or (self.before and self.before.time == self.end_ms):
            return self.closing.less(self.opening)
        return _UNKNOWN

    @property
    def due(self) -> Totals:
        """The statement's own time and the correction together."""
        pairs = zip(self.own, self.correction, strict=True)
        return Totals(*(None if own is None else own + (more or 0.0) for own, more in pairs))

    @property
    def to_transfer(self) -> Whole:
        before = self.billed_before
        return Whole(self.billed.eu - before.eu, self.billed.uk - before.uk)

    @property
    def moves_anything(self) -> bool:
        """Whether a whole allowance or a euro changes hands."""
        due = self.due
        money = (abs(each or 0) >= 1 for each in (due.surcharge_eur, due.agreed_eur))
        return any(self.to_transfer) or any(money)

    def as_sent(self, number: int) -> CharterStatement:
        """The event that puts the statement on record. An unknown total stays as last billed."""
        was = Totals.stated(self.before) if self.before else _UNKNOWN
        totals = zip(Totals._fields, self.closing, was, strict=True)
        return CharterStatement.model_validate(
            {
                "time": iso(self.end_ms),
                "charter": self.charter.reference,
                "number": number,
                "billed": self.billed.eu,
                "uk_billed": self.billed.uk,
                **{name: old if new is None else new for name, new, old in totals},
            }
        )


@dataclass(frozen=True, slots=True)
class CharterAccounts(Accounts):
    """Accounts of a charter's whole years, with the statement that is wanted of them.

    They hold no findings, since those speak of other parties' time.
    """

    statement: Statement | None = None
    number: int | None = None  # of a statement that is being issued
    is_in_doubt: bool = False
    restored_ms: int | None = None  # since when the ledger may have forgotten a sent statement
    entered_ms: int | None = None  # when the delivery was entered, if after the statement's end
    has_kept_days: bool = False  # ashore, after a break in her history


class RunningTotals:
    """A charter's totals from delivery up to any of the marks, as the facts now stand."""

    def __init__(
        self, accounts: Accounts, hire: Hire, charter: Charter, marks: Iterable[int]
    ) -> None:
        self._terms = terms = charter.terms
        self._price = terms.fueleu_price_eur_per_t if terms else None
        if self._price is None and any(each.agreed_eur for each in charter.sent):
            self._price = 0.0  # what was billed at a price that is withdrawn is given back
        legs, key = accounts.legs, charter.key
        years = range(legs[0].stretches[0].year, legs[-1].stretches[-1].year + 1) if legs else ()
        self._months = [each for year in years for each in month_starts(year)]
        self._arrivals = arrivals(legs)
        marks = {*marks, *(each.time for each in charter.sent), *self._months, *self._arrivals}
        self._parts = [e for e in parts_of(accounts, hire, marks) if e.status.charter == key]
        paid = [each for each in self._parts if each.status.payer]
        self._ends = [each.leg.end_ms for each in paid]
        self._eu = _running([each.allowances_t for each in paid])
        self._uk = _running([each.uk_allowances_t for each in paid])
        self._balances: dict[int, list[Balance]] = {}
        for each in balances_of(accounts, hire, key, marks):
            self._balances.setdefault(each.scores.year, []).append(each)

    def at(self, time_ms: int) -> Totals:
        count = bisect_right(self._ends, time_ms)
        years = [each for each in self._fueleu(time_ms) if each.applies]
        balance_t = known_sum([e.compliance.balance_t if e.compliance else None for e in years])
        return Totals(
            self._eu[count],
            self._uk[count],
            balance_t,
            known_sum([self._surcharge_eur(each) for each in years]),
            None if self._price is None or balance_t is None else 0.0 - balance_t * self._price,
        )

    def _surcharge_eur(self, scores: FuelEuScores) -> float | None:
        """The penalty that a year's balance would bring if it were the ship's."""
        if scores.compliance is None:
            return None
        own_eur = penalty_eur(scores.compliance.balance_t, scores.intensity or 0.0)
        is_raised = self._terms is not None and self._terms.repeat_penalty
        return own_eur * scores.compliance.penalty_multiplier if is_raised else own_eur

    def statement(
        self, charter: Charter, start_ms: int, end_ms: int, before: CharterStatement | None
    ) -> Statement:
        """The statement of that time, which corrects what `before` has stated."""
        opening, closing = self.at(start_ms), self.at(end_ms)
        billed_before = self._whole(opening, Whole())
        correction = Totals()._replace(agreed_eur=None if closing.agreed_eur is None else 0.0)
        if before:
            then, stated = self.at(before.time), Whole(before.billed, before.uk_billed)
            correction, now = then.less(Totals.stated(before)), self._whole(then, Whole())
            billed_before = Whole(
                billed_before.eu - now.eu + stated.eu, billed_before.uk - now.uk + stated.uk
            )
        parts = tuple(each for each in self._parts if start_ms <= each.leg.start_ms < end_ms)
        so_far = [each.leg for each in self._parts if each.leg.start_ms < end_ms]
        return Statement(
            charter,
            start_ms,
            end_ms,
            parts,
            tuple(e for e in self._parts if e.status.payer and e.leg.start_ms < start_ms),
            opening,
            closing,
            correction,
            billed_before,
            self._whole(closing, billed_before),
            before,
            self._by(self._months, so_far),
            self._by(self._arrivals, [each.leg for each in parts]),
            tuple((each, self._surcharge_eur(each)) for each in self._fueleu(end_ms)),
        )

    def _by(self, marks: Sequence[int], legs: Sequence[Leg]) -> tuple[tuple[int, Totals], ...]:
        ends = {bisect_right(marks, leg.start_ms): leg.end_ms for leg in legs}
        return tuple((end_ms, self.at(end_ms)) for end_ms in ends.values())

    def _fueleu(self, time_ms: int) -> list[FuelEuScores]:
        return [
            its[count - 1].scores
            for its in self._balances.values()
            if (count := bisect_right(its, time_ms, key=lambda each: each.end_ms))
        ]

    def _whole(self, totals: Totals, if_unknown: Whole) -> Whole:
        """The running total is rounded, so that each statement's rounding does not pile up."""
        to_nearest = self._terms is not None and self._terms.rounding == "nearest"

        def rounded(mass_t: float | None, otherwise: int) -> int:
            if mass_t is None:
                return otherwise
            return math.floor(mass_t + 0.5) if to_nearest else math.ceil(round(mass_t, 6))

        return Whole(*map(rounded, totals[:2], if_unknown))


def arrivals(legs: Iterable[Leg]) -> list[int]:
    """When the voyages end. For a statement, a voyage takes in the stay before it."""
    return [leg.end_ms for leg in legs if leg.kind == "voyage" and not leg.is_open]


def voyage_period(legs: Iterable[Leg], voyage: Leg) -> Period:
    """The time of a voyage's statement: from the arrival before it to its end."""
    start_ms = max((each for each in arrivals(legs) if each <= voyage.start_ms), default=0)
    return Period(start_ms, voyage.end_ms, f"{iso(start_ms)}/{iso(voyage.end_ms)}")


def years_to_read(charter: Charter, end_ms: int = END_OF_TIME_MS) -> Period:
    """The whole years that a statement up to that time rests on."""
    first = Period.of_year(to_datetime(charter.start_ms).year)
    last_ms = max(min(end_ms, charter.end_ms) - 1, charter.start_ms)
    last = Period.of_year(to_datetime(last_ms).year)
    return first if first == last else Period.covering(first.start_ms, last.end_ms)


def for_charter(
    accounts: Accounts, events: Iterable[Event], reference: str, period: Period = ALL_TIME
) -> CharterAccounts:
    """The accounts for a statement on request, of as much of the period as is the charter's.

    `accounts` cover `years_to_read`, and `events` hold every charter event that is in force.
    The period's ends are midnights or the times of events.
    """
    hire = Hire(events)
    charter = hire.charter(reference)
    held = charter.within(period.start_ms, period.end_ms)
    if not held:
        during = "it has no time of its own"
        if charter.spans:
            until = "on" if charter.is_open else f"to {iso(charter.end_ms)}"
            during = f"it runs from {iso(charter.start_ms)} {until}"
        raise WakeledgerError(
            f"the charter {quoted(charter.reference)} has no time in this period: {during}"
        )
    start_ms, end_ms = held[0][0], held[-1][1]
    if charter.is_open:
        end_ms = max(start_ms, min(end_ms, accounts.legs[-1].end_ms if accounts.legs else 0))
    sent = () if charter.has_two_series else charter.sent
    before = next((each for each in sent[::-1] if each.time <= start_ms), None)
    running = RunningTotals(accounts, hire, charter, (start_ms, end_ms))
    return with_statement(accounts, running.statement(charter, start_ms, end_ms, before))


def with_statement(
    accounts: Accounts, statement: Statement, number: int | None = None
) -> CharterAccounts:
    given = {each.name: getattr(accounts, each.name) for each in fields(Accounts)}
    given["findings"] = ()
    stakes = (each.stake for each in accounts.findings if each.stake)
    is_in_doubt = any(
        statement.charter.within(each.start_ms, min(each.end_ms + 1, statement.end_ms))
        for each in stakes
    )
    return CharterAccounts(**given, statement=statement, number=number, is_in_doubt=is_in_doubt)


def _running(amounts: Sequence[float | None]) -> list[float | None]:
    """The sum of the first none, one, two and so on. It is unknown while only unknowns owe."""
    sums = accumulate((each or 0.0 for each in amounts), initial=0.0)
    unknowns = accumulate((each is None for each in amounts), initial=0)
    return [
        None if count and not mass else mass for mass, count in zip(sums, unknowns, strict=True)
    ]


def known_sum(amounts: Sequence[float | None]) -> float | None:
    return _running(amounts)[-1]

"""The fleet's ships together: who is silent, the totals, and the ranks."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from schemas.times import HOUR_MS, Period
from scores.fleet.position import Position

SILENT_AFTER_H = 48
"""A ship calls every day, so this is one call missed."""


class _Head(NamedTuple):
    """The head of a ship's chain, as the office received it."""

    received_ms: int
    link: int
    digest: str
    stands: bool  # her history has not broken since


class _Break(NamedTuple):
    """A moment at which a ship's ledger no longer held what the office had seen."""

    noticed_ms: int
    cause: Literal["replaced", "rewritten", "lost"]  # the last, for a ship that gives no head
    head: str | None  # the newest that the office had witnessed, and when
    head_ms: int | None
    days: tuple[str, ...]  # those of the office's copy that her ledger has otherwise, or lacks
    is_compared: bool  # all her records have arrived since
    decision: Literal["keep", "follow"] | None = None
    decided_ms: int | None = None
    decided_by: str | None = None
    note: str | None = None


class Member(NamedTuple):
    position: Position
    heard_ms: int  # by the office's clock
    is_complete: bool = True  # all that she had at her latest call has arrived
    fix: tuple[int, float, float] | None = None  # her latest: time, latitude, longitude
    breaks: tuple[_Break, ...] = ()  # oldest first


class Refusal(NamedTuple):
    """A message that the office has set aside."""

    received_ms: int
    topic: str
    reason: str


@dataclass(frozen=True, slots=True)
class Fleet:
    period: Period
    now_ms: int
    members: tuple[Member, ...]
    refusals: tuple[Refusal, ...] = ()
    prices: Mapping[str, float] = field(default_factory=dict)
    """Of one allowance, by the key of each regime that has one price for all ships."""

    @property
    def positions(self) -> list[Position]:
        """The positions of the ships that have records in the period, or may have."""
        return [each.position for each in self.members if not each.position.is_idle]

    def is_silent(self, member: Member) -> bool:
        return self.now_ms - member.heard_ms > SILENT_AFTER_H * HOUR_MS

    def has_stalled(self, member: Member) -> bool:
        """Whether her records of the running period end as long ago as that."""
        end_ms = member.position.end_ms
        is_running = self.period.start_ms <= self.now_ms < self.period.end_ms
        return is_running and end_ms is not None and self.now_ms - end_ms > SILENT_AFTER_H * HOUR_MS


class Total(NamedTuple):
    """The sum of what is known, and the number of ships that it lacks. None if none is known."""

    amount: float | None
    unknown: int


class FleetTotals(NamedTuple):
    ships: int
    fuel_t: Total
    co2_t: Total
    distance_nm: Total
    allowances_t: Total
    ets_cost_eur: Total
    fueleu_balance_t: Total
    fueleu_penalty_eur: Total


class Rank(NamedTuple):
    place: int
    of: int


def fleet_totals(positions: Sequence[Position]) -> FleetTotals:
    """The fleet's totals. That of a regime is over the ships that it covers."""
    ets = [each.ets for each in positions if each.ets]
    fueleu = [each.fueleu for each in positions if each.fueleu]
    return FleetTotals(
        len(positions),
        _total([each.fuel_t for each in positions]),
        _total([each.co2_t for each in positions]),
        _total([each.distance_nm for each in positions]),
        _total([each.allowances_t for each in ets]),
        _total([each.cost_eur for each in ets]),
        _total([each.final_balance_t for each in fueleu]),
        _total([each.penalty_eur for each in fueleu]),
    )


def company_totals(positions: Iterable[Position]) -> dict[str | None, FleetTotals]:
    by_company: dict[str | None, list[Position]] = defaultdict(list)
    for each in sorted(positions, key=lambda each: (each.company is None, each.company)):
        by_company[each.company].append(each)
    return {company: fleet_totals(its) for company, its in by_company.items()}


def eeoi_ranks(positions: Iterable[Position]) -> dict[str, Rank]:
    """Each ship's rank by IMO number, lowest EEOI first, within her type and cargo unit.

    Missing fuel would flatter a ship, so one that lacks it for over 1 % of her time has no rank.
    Nor has one whose EEOI is only a bound, for want of some voyage's cargo.
    """
    peers: dict[tuple[str | None, str], dict[str, float]] = defaultdict(dict)
    for each in positions:
        hours = ((each.end_ms or 0) - (each.start_ms or 0)) / HOUR_MS
        is_whole = each.missing_hours <= 0.01 * hours and not each.voyages_without_work
        if each.eeoi is not None and is_whole:
            peers[each.type, each.work_unit][each.imo] = each.eeoi
    ranks: dict[str, Rank] = {}
    for group in (each for each in peers.values() if len(each) > 1):
        ordered = sorted(group.values())
        ranks |= {i: Rank(bisect_left(ordered, v) + 1, len(group)) for i, v in group.items()}
    return ranks


def _total(amounts: Sequence[float | None]) -> Total:
    known = [each for each in amounts if each is not None]
    return Total(sum(known) if known else None, len(amounts) - len(known))

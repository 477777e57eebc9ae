"""A ship's accounts from her daily records, as her own ledger would give them to the scores."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from sqlalchemy import Connection, func, select

from agent.office._sheets import Sheets
from agent.office._splicing import day_name
from agent.office.tables import _kept, records
from schemas.events import Entry, Event
from schemas.records import Accounts, Finding, Leg, Stretch, _Stake, cut_legs
from schemas.ship import ShipFile
from schemas.shore import PARTICULARS, DaySheet, LegPart, read_json
from schemas.times import HOUR_MS, Period
from scores._bunkers import bearing_on_tanks
from scores._burnt import bearing_on_whole_legs
from scores.deliveries import burning_matters_since
from scores.transport_work import with_cargo_unit


def read_particulars(connection: Connection, imo: str) -> ShipFile | None:
    query = select(records.c.body).filter_by(imo=imo, name=PARTICULARS)
    body = connection.scalar(query.where(records.c.digest.is_not(None)))
    return read_json(zlib.decompress(body), ShipFile) if body else None


def office_accounts(connection: Connection, ship: ShipFile, period: Period) -> Accounts:
    """A period's accounts. `whole_legs` reach as far back as its totals need, no further."""
    return _accounts_of(Sheets(connection, ship.ship.imo), ship, period)


def _accounts_of(
    sheets: Sheets, ship: ShipFile, period: Period, since_ms: int | None = None
) -> Accounts:
    """A period's accounts, whose `whole_legs` reach back at least to `since_ms`."""
    far_reaching, events = sheets.far_reaching, sheets.events
    earlier = [each for each in events if each.time < period.start_ms and each.carries_over]
    inside = [each for each in events if period.start_ms <= each.time < period.end_ms]
    others = [*earlier, *bearing_on_tanks(events, period)]
    start_ms = burning_matters_since([*others, *inside], period)
    days = sheets.of_whole_legs(
        start_ms if since_ms is None else min(start_ms, since_ms), period.end_ms
    )
    legs = tuple(_joined((part for day in days for part in day.legs), period))
    return Accounts(
        with_cargo_unit(ship, legs),
        period,
        cut_legs(legs, period),
        legs,
        tuple(inside),
        (*others, *_reaching_back(events, period.end_ms)),
        _findings(far_reaching, period),
        ice_positions={e.time_ms: (e.lat, e.lon) for day in days for e in day.ice_fixes},
        of_whole_legs=bearing_on_whole_legs(events, period, legs),
        low_loads={start_ms: e for day in days for start_ms, e in day.low_loads.items()},
    )


def withdrawn_days(connection: Connection, imo: str, period: Period) -> int:
    """Days that once had legs here, and that the ship has since taken back altogether.

    Those of a break in her history do not count: someone ashore decides on them.
    """
    gone = records.c.digest.is_(None), records.c.end_ms.between(period.start_ms + 1, period.end_ms)
    not_kept = records.c.name.not_in(select(_kept.c.name).filter_by(imo=imo))
    return connection.scalar(select(func.count()).where(records.c.imo == imo, *gone, not_kept)) or 0


def _joined(parts: Iterable[LegPart], period: Period) -> Iterator[Leg]:
    """Legs joined from their daily parts. A day that has not arrived is missing time."""
    head: LegPart | None = None
    stretches: list[Stretch] = []
    for part in parts:
        start_ms = part.stretches[0].start_ms
        if head and (part.starts_here or part[:2] != head[:2] or stretches[-1].end_ms != start_ms):
            yield Leg(head.kind, head.from_port, head.to_port, tuple(stretches), head.is_open)
            if (end_ms := stretches[-1].end_ms) != start_ms:
                yield Leg("unassigned", None, None, tuple(_unknown(end_ms, start_ms, period)))
            stretches = []
        head = part
        stretches += part.stretches
    if head:
        yield Leg(head.kind, head.from_port, head.to_port, tuple(stretches), head.is_open)


def _unknown(start_ms: int, end_ms: int, period: Period) -> Iterator[Stretch]:
    edges = (each for each in (period.start_ms, period.end_ms) if start_ms < each < end_ms)
    for first_ms, last_ms in pairwise((start_ms, *edges, end_ms)):
        yield Stretch(first_ms, last_ms, missing_hours=(last_ms - first_ms) / HOUR_MS)


def _reaching_back(events: Iterable[Event], end_ms: int) -> Iterator[Event]:
    return (e for e in events if isinstance(e, Entry) and e.start < end_ms <= e.time)


def _findings(days: dict[str, DaySheet], period: Period) -> tuple[Finding, ...]:
    """The period's findings. The ship checks each year alone, so other years' are left out."""
    first, last = day_name(period.start_ms)[:4], day_name(period.end_ms - 1)[:4]
    found = (
        each if each.stake and _touches(each.stake, period) else replace(each, stake=None)
        for name, day in days.items()
        if first <= name[:4] <= last
        for each in day.findings
        if _touches(each, period) or (each.stake and _touches(each.stake, period))
    )
    once: dict[object, Finding] = {}
    for each in found:
        key = (each.id, each.start_ms) if each.id and each.stake else each
        once[key] = _over_both_years(once[key], each) if key in once else each
    return tuple(once.values())


def _over_both_years(earlier: Finding, later: Finding) -> Finding:
    """A finding that two years have sent, with what hangs on it in both."""
    if not (earlier.stake and later.stake) or earlier.stake == later.stake:
        return later
    one, two = earlier.stake, later.stake
    stake = _Stake(
        one.allowances_t + two.allowances_t,
        one.uk_allowances_t + two.uk_allowances_t,
        one.eur + two.eur,
        one.start_ms,
        two.end_ms,
    )
    return replace(later, stake=stake)


def _touches(during: Finding | _Stake, period: Period) -> bool:
    reaches_in = during.end_ms > period.start_ms or during.start_ms >= period.start_ms
    return reaches_in and during.start_ms < period.end_ms

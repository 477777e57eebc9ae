"""Queries of the stored slices."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Integer, case, cast, exists, func, select

from agent.ledger.arrays import Interval
from agent.ledger.slicing.grid import Measure, Slice
from agent.ledger.tables import slices
from schemas.records import _LOW_LOAD, EnergyLine, EnergySlice
from schemas.ship import ShipFile
from schemas.times import DAY_MS, HOUR_MS, Period


def overlapping(connection: Connection, measure: Measure, during: Interval) -> list[Slice]:
    """The slices of one measure that overlap that time, in time order."""
    overlap = slices.c.end_ms > during[0], slices.c.start_ms < during[1]
    query = select(slices).where(_near(during), slices.c.measure == measure, *overlap)
    return [Slice(*row) for row in connection.execute(query.order_by(slices.c.start_ms))]


def starting_in(
    connection: Connection, measures: Collection[str], during: Interval, basis: str | None = None
) -> Iterator[Slice]:
    """The slices of those measures that start in that time, in time order."""
    starts = slices.c.start_ms.between(during[0], during[1] - 1)
    query = select(slices).where(_near(during), starts, slices.c.measure.in_(measures))
    if basis is not None:
        query = query.where(slices.c.basis == basis)
    for row in connection.execute(query.order_by(slices.c.start_ms, *slices.primary_key)):
        yield Slice(*row)


def amounts(
    connection: Connection, measures: Collection[Measure], days: Interval
) -> Iterable[Sequence[Any]]:
    """Of each slice in those whole days: measure, subject, basis, start, amount and duration."""
    query = select(*slices.c["measure", "subject", "basis", "start_ms", "amount", "duration_ms"])
    chosen = slices.c.stretch_ms.between(days[0], days[1] - 1), slices.c.measure.in_(measures)
    return connection.execute(query.where(*chosen).order_by(*slices.primary_key)).all()


def sums_by_stretch(
    connection: Connection, measures: Collection[Measure], first_ms: int, last_ms: int
) -> Iterable[Sequence[Any]]:
    """Sums for each stretch that starts between those instants, both included, in time order.

    Each is the stretch's start, the measure, subject, fuel and basis, the amount and its duration.
    """
    key = slices.c["stretch_ms", "measure", "subject", "fuel", "basis"]
    query = select(*key, func.sum(slices.c.amount), func.sum(slices.c.duration_ms))
    chosen = slices.c.stretch_ms.between(first_ms, last_ms), slices.c.measure.in_(measures)
    return connection.execute(query.where(*chosen).group_by(*key).order_by(*key))


def entered_distance_nm(connection: Connection, stretch: Interval, basis: str = "entered") -> float:
    """The distance on that basis that is stored for one stretch."""
    start_ms, end_ms = stretch
    query = select(func.sum(slices.c.amount)).where(
        _near((start_ms, start_ms)),
        slices.c.start_ms.between(start_ms, end_ms - 1),
        slices.c.measure == "distance",
        slices.c.basis == basis,
    )
    return connection.scalar(query) or 0.0


def energy_slices(connection: Connection, period: Period) -> tuple[EnergySlice, ...]:
    query = select(*slices.c["subject", "start_ms", "amount", "duration_ms"]).where(
        slices.c.stretch_ms.between(period.start_ms, period.end_ms - 1),
        slices.c.measure == "energy",
    )
    rows = connection.execute(query.order_by(slices.c.start_ms, slices.c.subject))
    return tuple(EnergySlice(name, start_ms, kwh, ms / HOUR_MS) for name, start_ms, kwh, ms in rows)


def _low_loads(
    connection: Connection, ship: ShipFile, during: Interval
) -> dict[int, tuple[EnergyLine, ...]]:
    """The `low_loads` of the accounts. Only a main engine's are told apart while it runs."""
    found: dict[int, list[EnergyLine]] = defaultdict(list)
    columns = slices.c
    for engine in ship.consumers:
        if not engine.mcr_kw or engine.kind not in ("main_engine", "auxiliary_engine"):
            continue
        load_pct = columns.amount * (100 * HOUR_MS / engine.mcr_kw) / columns.duration_ms
        below_pct = 100 * _LOW_LOAD if engine.kind == "main_engine" else 0
        band = case((columns.amount <= 0, -1), (load_pct < below_pct, cast(load_pct, Integer)))
        sums = func.sum(columns.amount).label("kwh"), func.sum(columns.duration_ms).label("ms")
        count = func.count().over(partition_by=columns.stretch_ms)
        bands = (
            select(columns.stretch_ms, band.label("band"), *sums, count.label("bands"))
            .where(_near(during), columns.start_ms.between(during[0] - HOUR_MS, during[1] - 1))
            .where(
                columns.end_ms > during[0],
                columns.measure == "energy",
                columns.subject == engine.id,
            )
            .group_by(columns.stretch_ms, "band")
        ).subquery()
        query = select(*bands.c["stretch_ms", "kwh", "ms"]).order_by(*bands.c["stretch_ms", "band"])
        rows = connection.execute(query.where(bands.c.band.is_not(None), bands.c.bands > 1))
        for stretch_ms, kwh, ms in rows:
            found[max(stretch_ms, during[0])].append(EnergyLine(engine.id, kwh, ms / HOUR_MS))
    return {stretch_ms: tuple(lines) for stretch_ms, lines in found.items()}


def newest_end_ms(connection: Connection, measure: Measure) -> int | None:
    """The end of a slice in the newest stretch that has the measure."""
    query = select(slices.c.end_ms).where(slices.c.measure == measure)
    end_ms: int | None = connection.scalar(query.order_by(slices.c.stretch_ms.desc()).limit(1))
    return end_ms


def _last_stretch_ms(
    connection: Connection, measure: Measure, subject: str, before_ms: int
) -> int | None:
    """The start of the last stretch before that time in which the subject has the measure."""
    chosen = slices.c.stretch_ms < before_ms, slices.c.measure == measure
    query = select(slices.c.stretch_ms).where(*chosen, slices.c.subject == subject)
    found: int | None = connection.scalar(query.order_by(slices.c.stretch_ms.desc()).limit(1))
    return found


def _lone_zeros(
    connection: Connection, consumer: str, during: Interval, faster_than_kn: float | None = None
) -> list[Interval]:
    """The slices throughout which its meter or else its load gives no fuel, but not both."""
    own, other = slices.c, slices.alias().c
    beside = other.stretch_ms == own.stretch_ms, other.start_ms == own.start_ms
    has_load = exists().where(*beside, other.measure == "energy", other.subject == consumer)
    query = select(own.start_ms, own.end_ms).where(
        *(_near(during), own.end_ms > during[0], own.start_ms < during[1]),
        *(own.measure == "fuel", own.subject == consumer, own.amount == 0),
        own.duration_ms == own.end_ms - own.start_ms,
        (own.basis == "load") | (own.basis.in_(("counter", "flow")) & ~has_load),
    )
    if faster_than_kn is not None:
        is_fast = other.amount * HOUR_MS > faster_than_kn * other.duration_ms
        query = query.where(exists().where(*beside, other.measure == "distance", is_fast))
    return [(start_ms, end_ms) for start_ms, end_ms in connection.execute(query)]


def count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(slices)) or 0


def _near(during: Interval) -> ColumnElement[bool]:
    """A condition that the primary key serves: no stretch is longer than its UTC day."""
    return slices.c.stretch_ms.between(during[0] - during[0] % DAY_MS, during[1])

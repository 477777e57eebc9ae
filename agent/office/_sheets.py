"""A ship's daily sheets as they count ashore: her own, under any copy that the office has kept."""

import json
from bisect import bisect_left, bisect_right
from functools import cached_property
from itertools import groupby

from sqlalchemy import ColumnElement, Connection, select

from agent.office._safe_copy import IS_IN_FORCE
from agent.office._splicing import day_name, read_sheet, spliced
from agent.office.tables import _breaks, _kept, records
from schemas.events import Event, parse_event
from schemas.shore import PARTICULARS, DaySheet
from schemas.times import DAY_MS, parse_time

_NAME = records.c.name


class Sheets:
    """Reads only the days that are asked for, unless a copy has to be laid over them."""

    def __init__(self, connection: Connection, imo: str) -> None:
        self._connection = connection
        self._held = records.c.imo == imo, records.c.digest.is_not(None), _NAME != PARTICULARS
        query = select(_kept, _breaks.c.cause).join(_breaks, IS_IN_FORCE)
        query = query.where(_kept.c.imo == imo)
        kept = connection.execute(query.order_by(_kept.c.history.desc())).all()
        self._all = self._read() if kept else None
        for (_, cause), rows in groupby(kept, lambda row: (row.history, row.cause)):
            copy = {row.name: read_sheet(row.body) for row in rows}
            self._all = spliced(self._all or {}, copy, is_new_ledger=cause == "replaced")

    @cached_property
    def far_reaching(self) -> dict[str, DaySheet]:
        """The days with events or findings, in order."""
        if self._all is None:
            return self._read(records.c.reaches_out)
        return {name: day for name, day in self._all.items() if day.events or day.findings}

    @cached_property
    def events(self) -> list[Event]:
        return [
            parse_event(json.loads(e)) for day in self.far_reaching.values() for e in day.events
        ]

    def of_whole_legs(self, start_ms: int, end_ms: int) -> list[DaySheet]:
        """The days of that time in order, and enough on either side to make its legs whole."""
        starts = self._starts
        before = bisect_left(starts, day_name(start_ms))
        after = bisect_right(starts, day_name(end_ms))
        first = day_name(
            max(parse_time(f"{starts[before - 1]}T00:00Z") - DAY_MS, 0) if before else 0
        )
        last = starts[after] if after < len(starts) else "9999-01-01"
        days = self._all
        if days is None:
            days = self.far_reaching | self._read(
                ~records.c.reaches_out, _NAME.between(first, last)
            )
        return [days[name] for name in sorted(days) if first <= name <= last]

    @cached_property
    def _starts(self) -> list[str]:
        """The days on which a leg starts."""
        if self._all is not None:
            return [name for name, day in self._all.items() if any(e.starts_here for e in day.legs)]
        query = select(_NAME).where(*self._held, records.c.starts_leg)
        return sorted(self._connection.scalars(query))

    def _read(self, *which: ColumnElement[bool]) -> dict[str, DaySheet]:
        query = select(_NAME, records.c.body).where(*self._held, *which).order_by(_NAME)
        return {name: read_sheet(body) for name, body in self._connection.execute(query)}

"""Ship's time: the offset from UTC that the crew last gave with an entry."""

import threading
from bisect import bisect_right
from collections.abc import Sequence

from flask import current_app, g, has_request_context
from markupsafe import Markup

from agent.ledger.book import Ledger
from agent.ledger.database import StorageError
from agent.ledger.facts import _offsets
from reporting.rounding import printed
from schemas._utc_offsets import offset_ms, zone_name
from schemas.times import to_datetime


class ShipTime:
    """The offsets of the entries, as times and the offset from each on."""

    def __init__(self, changes: Sequence[tuple[int, str]] = ()) -> None:
        self._changes = changes

    def offset_at(self, time_ms: int) -> str | None:
        """None before the crew first gave one."""
        place = bisect_right(self._changes, time_ms, key=lambda each: each[0])
        return self._changes[place - 1][1] if place else None

    def as_kept(self, offset: str | None, time_ms: int) -> str | None:
        """The offset to keep with an entry. A ship that has always kept UTC needs none."""
        if not offset_ms(offset) and self.offset_at(time_ms) is None:
            return None
        return offset


class ShipClock:
    """The ship's time of a ledger, read again only after an entry that could change it."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._lock = threading.Lock()
        self._time, self._read_to = ShipTime(), 0

    def read(self) -> ShipTime:
        try:
            with self._ledger.filed() as connection, self._lock:
                newest, has_changed = _offsets.news_since(connection, self._read_to)
                if has_changed:
                    self._time = ShipTime(_offsets.changes(connection))
                self._read_to = newest
        except StorageError:  # the page that says so shows times too
            return self._time
        return self._time


def ship_time() -> ShipTime:
    """That of the page being made. Outside a request, UTC."""
    if not has_request_context() or "ship_clock" not in current_app.extensions:
        return ShipTime()
    if "ship_time" not in g:
        g.ship_time = current_app.extensions["ship_clock"].read()
    found: ShipTime = g.ship_time
    return found


def clock_faces(time_ms: int, offset: str | None = None) -> tuple[str, str]:
    """A time in ship's time and in UTC; or in UTC and nothing, where the two are the same."""
    offset = offset or ship_time().offset_at(time_ms)
    utc = to_datetime(time_ms)
    if not offset_ms(offset):
        return printed(utc), ""
    local = to_datetime(time_ms + offset_ms(offset))
    beside = f"{utc:%H:%M}" if utc.date() == local.date() else printed(utc)
    return f"{printed(local)} {zone_name(offset)}", f"{beside} UTC"


def time_cell(time_ms: int, offset: str | None = None) -> Markup:
    """A time for a table: ship's time, with UTC below it."""
    first, utc = clock_faces(time_ms, offset)
    if not utc:
        return Markup.escape(first)
    return Markup('{} <div class="remark">{}</div>').format(first, utc)

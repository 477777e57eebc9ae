"""The office as witness: it keeps each chain head, and notices when a ship's history breaks.

Each receipt names the newest head that the office has, and the ship's next message gives her own
digest of that link. A ship of release 0.1.0 gives none, so there a loss of records is the sign.
"""

from collections.abc import Mapping

from sqlalchemy import Connection, func, insert, select

from agent.office._safe_copy import keep_copy, require_ship
from agent.office._splicing import known_hours, read_sheet
from agent.office.tables import _breaks, _heads, records, ships
from schemas.shore import DaySheet, Dispatch, _Question
from schemas.times import HOUR_MS
from scores.fleet.roll import _Head

_ROUNDING_H = 0.01


def question(connection: Connection, imo: str) -> _Question:
    history = _history(connection, imo)
    newest = select(func.max(_heads.c.link)).filter_by(imo=imo, history=history)
    return _Question(history=history, link=connection.scalar(newest) or 0)


def take_head(connection: Connection, dispatch: Dispatch, now_ms: int) -> None:
    """Keep the message's head, after a break if her chain no longer has a link that was seen."""
    imo, answer = dispatch.imo, dispatch.chain
    if answer is None or answer.to.history != (now := question(connection, imo)).history:
        return  # a repeat from before a break
    its = select(_heads).filter_by(imo=imo, history=now.history)
    seen = connection.execute(its.filter_by(link=answer.to.link)).first()
    if seen and seen.digest != answer.asked:
        keep_copy(
            connection, imo, "rewritten" if seen.first == answer.first else "replaced", now_ms
        )
    elif answer.to.link != now.link or answer.links <= now.link:
        return  # nothing new, or nothing that ties it to the newest head
    head = {"link": answer.links, "digest": answer.head, "first": answer.first}
    place = {"imo": imo, "history": _history(connection, imo), "received_ms": now_ms}
    connection.execute(insert(_heads), place | head)


def look_for_loss(
    connection: Connection, dispatch: Dispatch, replacing: Mapping[str, bytes | None], now_ms: int
) -> None:
    """Note a break if days are about to lose hours, and no chain shows that it is a correction.

    `replacing` has the new body of each day that the office holds. A ship that is in step with
    the office is taken to be correcting herself.
    """
    if not replacing:
        return
    imo = dispatch.imo
    ship = connection.execute(select(ships).filter_by(imo=imo)).one()
    is_comparing = connection.scalar(select(_breaks.c.imo).filter_by(imo=imo, is_compared=False))
    if is_comparing or not ship.is_doubted or (dispatch.chain and ship.is_vouched):
        return
    held = select(records.c.name, records.c.body).filter_by(imo=imo)
    held = held.where(records.c.name.in_(replacing), records.c.digest.is_not(None))
    for name, body in connection.execute(held).all():
        old, new = read_sheet(body), read_sheet(replacing[name])
        if _loses_time(old, new) or known_hours(new) < known_hours(old) - _ROUNDING_H:
            keep_copy(connection, imo, "lost", now_ms)
            return


def heads_of(connection: Connection, imo: str, most: int | None = None) -> list[_Head]:
    """Newest first. An unknown ship is an error."""
    require_ship(connection, imo)
    history, columns = _history(connection, imo), _heads.c
    query = select(_heads).filter_by(imo=imo).order_by(columns.history.desc(), columns.link.desc())
    rows = connection.execute(query.limit(most))
    return [_Head(e.received_ms, e.link, e.digest, e.history == history) for e in rows]


def _history(connection: Connection, imo: str) -> int:
    return connection.scalar(select(func.count()).where(_breaks.c.imo == imo)) or 0


def _loses_time(old: DaySheet, new: DaySheet) -> bool:
    """Whether time whose fuel was known is not in the new sheet at all."""
    start_ms, end_ms = (
        (new.legs[0].stretches[0].start_ms, new.legs[-1].stretches[-1].end_ms)
        if new.legs
        else (0, 0)
    )
    return any(
        line.basis != "estimated"
        and min(each.end_ms, end_ms) - max(each.start_ms, start_ms)
        < (line.hours - _ROUNDING_H) * HOUR_MS
        for part in old.legs
        for each in part.stretches
        for line in each.fuel
    )

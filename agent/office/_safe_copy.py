"""The copy of a ship's days that the office keeps when her history breaks, and its fate.

Her records go on following her ledger, so both ends agree. The copy is laid over them when read.
"""

from collections import defaultdict

from sqlalchemy import Connection, and_, case, delete, func, insert, literal, select, tuple_, update

from agent.office._splicing import is_same_day, read_sheet
from agent.office.database import Office
from agent.office.tables import _breaks, _heads, _kept, records, ships
from schemas.errors import WakeledgerError, quoted
from schemas.shore import PARTICULARS
from scores.fleet.roll import _Break

DECISIONS = ("keep", "follow")
IS_IN_FORCE = and_(
    _breaks.c.imo == _kept.c.imo,
    _breaks.c.history == _kept.c.history,
    _breaks.c.decision.is_distinct_from("follow"),
)
"""Joins the kept days that count to their break."""

_LONGEST_TEXT = 1000


def require_ship(connection: Connection, imo: str) -> None:
    if not (imo.isdecimal() and connection.scalar(select(ships.c.imo).filter_by(imo=imo))):
        raise WakeledgerError(f"the office has no ship with the IMO number {quoted(imo)}")


def keep_copy(connection: Connection, imo: str, cause: str, now_ms: int) -> None:
    """Note a break in her history, and copy her days as they stand."""
    history = connection.scalar(select(func.count()).where(_breaks.c.imo == imo))
    found = {"noticed_ms": now_ms, "cause": cause, "is_compared": False}
    connection.execute(insert(_breaks), {"imo": imo, "history": history, **found})
    columns = records.c
    days = select(columns.imo, literal(history), columns.name, columns.digest, columns.body).where(
        columns.imo == imo, columns.name != PARTICULARS, columns.digest.is_not(None)
    )
    # Two gateways under one number break at every contact, and must not fill the database.
    waiting = select(_kept.c.name, _kept.c.digest).join(_breaks, IS_IN_FORCE)
    waiting = waiting.where(_kept.c.imo == imo, _breaks.c.decision.is_(None))
    days = days.where(tuple_(columns.name, columns.digest).not_in(waiting))
    connection.execute(insert(_kept).from_select(list(_kept.c), days))


def note_in_step(connection: Connection, imo: str) -> None:
    """All her records have arrived. Of a copy that stays, the days that she still has are hers."""
    connection.execute(
        update(_breaks).filter_by(imo=imo, is_compared=False).values(is_compared=True)
    )
    query = select(_breaks.c.history, _breaks.c.decision).filter_by(imo=imo)
    for history, decision in connection.execute(query.order_by(_breaks.c.history.desc())).all():
        if decision is None:
            return
        if decision == "keep":
            newer = _kept.alias()
            beneath = select(newer.c.name).where(newer.c.imo == imo, newer.c.history > history)
            its = delete(_kept).filter_by(imo=imo, history=history)
            connection.execute(
                its.where(
                    _kept.c.name.not_in(_differing(connection, imo, history)),
                    _kept.c.name.not_in(beneath),
                )
            )


def decide(office: Office, imo: str, decision: str, note: str, by: str | None) -> None:
    """Decide on every open break of a ship. With none open, change the latest decision.

    That may have been on several breaks, and is changed for them all.
    """
    if decision not in DECISIONS:
        raise WakeledgerError(f"the decision {quoted(decision)}: expected keep or follow")
    note, by = " ".join(note.split()), " ".join((by or "").split())
    if not note:
        raise WakeledgerError("a decision needs a reason, for the record")
    if not all(each.isprintable() and len(each) <= _LONGEST_TEXT for each in (note, by)):
        raise WakeledgerError(f"a reason or name is plain text of up to {_LONGEST_TEXT:,} letters")
    with office.writing() as connection:
        require_ship(connection, imo)
        ship = connection.execute(select(ships).filter_by(imo=imo).with_for_update()).one()
        query = select(_breaks).filter_by(imo=imo).order_by(_breaks.c.history)
        if not (found := connection.execute(query).all()):
            raise WakeledgerError(f"the history of IMO {imo} has no break to decide on")
        acts = {e.history: (e.decision, e.decided_ms, e.decided_by, e.note) for e in found}
        chosen = [each.history for each in found if each.decision is None] or [
            history for history, act in acts.items() if act == acts[found[-1].history]
        ]
        connection.execute(
            update(_breaks)
            .where(_breaks.c.imo == imo, _breaks.c.history.in_(chosen))
            .values(decision=decision, decided_ms=office.clock(), decided_by=by or None, note=note)
        )
        if ship.holds == ship.holds_aboard:
            note_in_step(connection, imo)


def read_breaks(connection: Connection, imo: str | None = None) -> dict[str, tuple[_Break, ...]]:
    """The breaks of one ship or of all, oldest first, by IMO number."""
    query = select(_breaks).order_by(_breaks.c.history)
    found = defaultdict(list)
    for row in connection.execute(query if imo is None else query.filter_by(imo=imo)).all():
        its = {"imo": row.imo, "history": row.history}
        newest = select(_heads).filter_by(**its).order_by(_heads.c.link.desc()).limit(1)
        head = connection.execute(newest).first()
        found[row.imo].append(
            _Break(
                noticed_ms=row.noticed_ms,
                cause=row.cause,
                head=head.digest if head else None,
                head_ms=head.received_ms if head else None,
                days=_differing(connection, row.imo, row.history),
                is_compared=row.is_compared,
                decision=row.decision,
                decided_ms=row.decided_ms,
                decided_by=row.decided_by,
                note=row.note,
            )
        )
    return {each: tuple(its) for each, its in found.items()}


def _differing(connection: Connection, imo: str, history: int) -> tuple[str, ...]:
    """The days of a copy whose legs or events her ledger has otherwise, or lacks."""
    hers = and_(records.c.imo == imo, records.c.name == _kept.c.name, records.c.digest.is_not(None))
    query = (
        select(_kept.c.name, case((records.c.digest.is_not(None), _kept.c.body)), records.c.body)
        .select_from(_kept.outerjoin(records, hers))
        .where(_kept.c.imo == imo, _kept.c.history == history)
        .where(_kept.c.digest.is_distinct_from(records.c.digest))
    )
    return tuple(
        name
        for name, copy, own in connection.execute(query.order_by(_kept.c.name))
        if own is None or not is_same_day(read_sheet(copy), read_sheet(own))
    )

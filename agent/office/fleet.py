"""The fleet's scores. A ship is scored again only when her records have changed."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Row, func, select
from sqlalchemy.exc import DBAPIError

from agent.ledger.database import StorageError
from agent.office._prices import at_prices, read_prices
from agent.office._safe_copy import IS_IN_FORCE, read_breaks
from agent.office.accounts import office_accounts, read_particulars, withdrawn_days
from agent.office.database import Office, upsert
from agent.office.tables import _breaks, _kept, positions, records, set_aside, ships
from schemas.shore import digest
from schemas.times import Period, to_datetime
from scores.fleet.position import Position, position
from scores.fleet.roll import Fleet, Member, Refusal, _Break

_log = logging.getLogger(__name__)

_POSITION = TypeAdapter(Position)
_SAVED_AT_ONCE = 50
_LATEST_REFUSALS = 20


def read_fleet(
    office: Office, period: Period, stopping: Callable[[], bool] = lambda: False
) -> Fleet:
    """The fleet's scores for a period, with the ships in order of name."""
    key = _key(period)
    with office.reading() as connection:
        ship_rows = connection.execute(select(ships).order_by(ships.c.imo)).all()
        breaks, prices = read_breaks(connection), read_prices(connection)
        saved = connection.execute(select(positions).filter_by(period=key))
        bodies = {(row.imo, row.basis): row.body for row in saved}
        newest = select(set_aside.c.received_ms, set_aside.c.topic, set_aside.c.reason)
        newest = newest.order_by(set_aside.c.received_ms.desc()).limit(_LATEST_REFUSALS)
        refusals = tuple(Refusal(*row) for row in connection.execute(newest))
    members, fresh = [], list[dict[str, object]]()
    for ship in ship_rows:
        if stopping():
            break
        its_breaks = breaks.get(ship.imo, ())
        if (body := bodies.get((ship.imo, _basis(ship.holds, its_breaks)))) is None:
            basis, body = _scored(office, ship.imo, period)
            fresh.append({"period": key, "imo": ship.imo, "basis": basis, "body": body})
        if len(fresh) >= _SAVED_AT_ONCE:
            _save(office, fresh)
        members.append(_member(ship, at_prices(_POSITION.validate_json(body), prices), its_breaks))
    _save(office, fresh)
    members.sort(key=lambda each: (each.position.name.casefold(), each.position.imo))
    return Fleet(period, office.clock(), tuple(members), refusals, prices)


def _read_position(office: Office, imo: str, period: Period) -> Position:
    """One ship's figures, as they stand in the fleet's."""
    with office.reading() as connection:
        holds = connection.scalar(select(ships.c.holds).filter_by(imo=imo))
        basis = _basis(holds, read_breaks(connection, imo).get(imo, ()))
        saved = select(positions.c.body).filter_by(period=_key(period), imo=imo, basis=basis)
        body, prices = connection.scalar(saved), read_prices(connection)
    return at_prices(_POSITION.validate_json(body or _scored(office, imo, period)[1]), prices)


def _key(period: Period) -> str:
    return f"{period.start_ms}-{period.end_ms}"


def _member(ship: Row[Any], found: Position, breaks: tuple[_Break, ...]) -> Member:
    """A ship's figures, with her row of `ships`."""
    fix = None if ship.fix_ms is None else (ship.fix_ms, ship.lat, ship.lon)
    return Member(found, ship.heard_ms, ship.holds_aboard in (None, ship.holds), fix, breaks)


def _basis(holds: str | None, breaks: tuple[_Break, ...]) -> str:
    """What a ship's saved figures rest on."""
    kept = [(each.decision, each.days) for each in breaks]
    return f"{_release()} {holds} {digest(repr(kept).encode())}"


@cache
def _release() -> str:
    return metadata.version("wakeledger")


def years_on_record(office: Office) -> list[int]:
    """The years for which any ship has records, newest first."""
    first = select(func.min(records.c.name)).where(
        records.c.imo == ships.c.imo, records.c.digest.is_not(None)
    )
    query = select(first.scalar_subquery(), ships.c.last_day).where(ships.c.last_day.is_not(None))
    kept = select(func.min(_kept.c.name), func.max(_kept.c.name)).join(_breaks, IS_IN_FORCE)
    with office.reading() as connection:
        ends = [*connection.execute(query), *connection.execute(kept.group_by(_kept.c.imo))]
    spans = {(int(a[:4]), int(b[:4])) for a, b in ends}
    return sorted({year for first, last in spans for year in range(first, last + 1)}, reverse=True)


def usual_period(office: Office) -> Period:
    """The latest year with records, but none that a ship's wrong clock has put in the future."""
    this_year = to_datetime(office.clock()).year
    return Period.of_year(next((e for e in years_on_record(office) if e <= this_year), this_year))


def _scored(office: Office, imo: str, period: Period) -> tuple[str, bytes]:
    """The basis of the records that were read, and the position as JSON."""
    found = Position(imo, f"IMO {imo}", problem="Her particulars have not arrived yet.")
    with office.reading() as connection:
        holds = connection.scalar(select(ships.c.holds).filter_by(imo=imo))
        basis = _basis(holds, read_breaks(connection, imo).get(imo, ()))
        try:
            if ship := read_particulars(connection, imo):
                found = Position(imo, ship.ship.name, ship.ship.type, ship.company.name)
                accounts = office_accounts(connection, ship, period)
                found = position(accounts, withdrawn_days(connection, imo, period))
        except DBAPIError:
            raise
        except Exception as error:  # one ship's records must not take the fleet's page down
            _log.warning("IMO %s cannot be scored: %r", imo, error)
            found = replace(found, problem=f"Her records cannot be scored: {error}")
    return basis, _POSITION.dump_json(found)


def _save(office: Office, rows: list[dict[str, object]]) -> None:
    if rows:
        with suppress(StorageError), office.writing() as connection:  # a reader may lack the right
            upsert(connection, positions, rows)
    rows.clear()


_LEAST_REST_S = 30
_REST_PER_WORK = 4


@contextmanager
def scoring_ahead(office: Office) -> Iterator[None]:
    """Score the ships in a thread as their records come, so that the page need not."""
    stopping = threading.Event()

    def score() -> None:
        worked_s = 0.0
        while not stopping.wait(max(_LEAST_REST_S, _REST_PER_WORK * worked_s)):
            began_s = time.monotonic()
            try:
                read_fleet(office, usual_period(office), stopping.is_set)
            except Exception as error:  # the page scores what is left when it is opened
                _log.warning("%s", error, exc_info=not isinstance(error, StorageError))
            worked_s = time.monotonic() - began_s

    thread = threading.Thread(target=score, name="scorer", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(3)

"""A ship's ledger: facts go in and never change, and every figure is derived from them."""

import logging
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

from sqlalchemy import Connection, func, select

from agent.ledger import settling, tables
from agent.ledger._heard import HeardMessages
from agent.ledger.accounts import read_accounts
from agent.ledger.arrays import Interval
from agent.ledger.batch import Batch
from agent.ledger.database import Database, StorageError, insert_rows
from agent.ledger.facts import _sources, event_log, held, journal, set_aside, ship_versions
from agent.ledger.notes import write_note
from agent.system.clock import Clock, system_clock
from schemas.errors import WakeledgerError
from schemas.events import Event
from schemas.records import Accounts
from schemas.ship import ShipFile
from schemas.times import ALL_TIME, Period

_TURN_S = 0.25  # how long settling keeps intake waiting, give or take one step
_PATIENT_TURNS = 40

_log = logging.getLogger(__name__)


class Counts(NamedTuple):
    """Distinct stored values, events and set-aside messages."""

    readings: int
    events: int
    rejected: int


class Ledger:
    """One ship's ledger. Safe to use from several threads and processes at once.

    With `or_last_good`, a ship file that is wrong or gone gives way to the last good one that the
    ledger has kept, and `ship_file_fault` says what is wrong.
    """

    def __init__(
        self, folder: Path, clock: Clock = system_clock, *, or_last_good: bool = False
    ) -> None:
        self.folder = folder
        self.clock = clock
        self.ship_file_fault: str | None = None
        if or_last_good:
            self.ship_version, self.ship_file_fault = ship_versions._read_or_last_good(folder)
        else:
            self.ship_version = ship_versions.read_version(folder)
        self.ship = self.ship_version.ship
        self.database = Database(folder)
        self.heard = HeardMessages(folder)
        self._has_held_back = self._has_warned = False
        self._has_readings_coming = False  # set while the running agent holds some for a commit
        self._keep_ship_file()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        """Close the ledger. Facts that were stored but could not be counted raise an error."""
        with closing(self.database):
            if self._has_held_back and failure is None:
                with self.database.reading() as connection:
                    if objection := held.objection(connection):
                        raise WakeledgerError(objection)

    def reload_ship(self) -> ShipFile:
        """Read the ship file again. If it is wrong, the error is raised and the old one stays."""
        self.ship_version = ship_versions.read_version(self.folder)
        self.ship, self.ship_file_fault = self.ship_version.ship, None
        self._keep_ship_file()
        return self.ship

    def store(self, batch: Batch) -> None:
        """Store a batch durably. On a StorageError none of it is stored."""
        if not batch:
            return
        with self.database.writing() as connection:
            notes = batch.notes
            batch, waiting = held.hold_back(connection, batch)
            self._append(connection, batch)
            set_aside.append(connection, batch)
            insert_rows(connection, tables.incidents, batch.incidents, new_only=True)
            for key, value in notes.items():
                write_note(connection, key, value)
        self._has_held_back |= bool(waiting)

    def settle(self, budget_s: float | None = None) -> bool:
        """Bring the slices up to date with the facts. False if the time ran out first."""
        deadline = None if budget_s is None else time.monotonic() + budget_s
        ship = self.ship
        self._release_held()
        with self.database.reading() as connection:
            if settling.is_settled(connection, ship):
                return True
        while True:
            with self.database.turn():
                if self._take_turn(ship):
                    return True
            if deadline is not None and time.monotonic() >= deadline:
                return False

    def rebuild(self) -> None:
        """Derive everything again from the facts."""
        with self.database.writing() as connection:
            settling.forget_derived(connection)
        self.settle()

    @contextmanager
    def settled(self) -> Iterator[tuple[Connection, ShipFile]]:
        """A snapshot that reflects every fact stored so far, and the ship file behind it."""
        ship = self.ship
        self._release_held()
        with self.database.reading() as connection:
            if settling.is_settled(connection, ship):
                with event_log.parsed_once(connection):
                    yield connection, ship
                return
        with ExitStack() as snapshot:
            turns, done = 0, False
            while not done:
                with self.database.turn():
                    done, turns = self._take_turn(ship), turns + 1
                    while not done and turns > _PATIENT_TURNS:  # intake could outrun it for ever
                        done = self._take_turn(ship)
                    if done:
                        connection = snapshot.enter_context(self.database.reading())
            with event_log.parsed_once(connection):
                yield connection, ship

    def accounts(self, period: Period = ALL_TIME) -> Accounts:
        with self.settled() as (connection, ship):
            return read_accounts(connection, ship, period)

    def span(self) -> Interval | None:
        """The times of the oldest and the newest fact."""
        with self.filed() as connection:
            return settling.span(connection)

    def events(
        self, period: Period = ALL_TIME, types: Collection[str] | None = None
    ) -> tuple[Event, ...]:
        """The events in force, in time order."""
        with self.filed() as connection:
            return tuple(event_log.in_force(connection, period.start_ms, period.end_ms, types))

    def counts(self) -> Counts:
        with self.filed() as connection:
            return Counts(
                connection.scalar(select(func.sum(tables.series.c.readings))) or 0,
                connection.scalar(select(func.count()).select_from(tables.events)) or 0,
                set_aside.count(connection),
            )

    @contextmanager
    def filed(self) -> Iterator[Connection]:
        """A snapshot in which every fact stored so far can be looked up. Slices may be stale."""
        self._release_held()
        with self.database.reading() as connection:
            waiting = settling.has_unfiled_facts(connection)
        while waiting:
            with self.database.writing() as connection:
                settling.file_facts(connection)
                waiting = settling.has_unfiled_facts(connection)
        with self.database.reading() as connection:
            yield connection

    def _append(self, connection: Connection, batch: Batch) -> None:
        _sources.note_items(connection, batch)
        if batch.source is None:
            journal.append(connection, batch)
        else:  # the journal does not keep a reading's source
            settling.file_readings(connection, journal.columns_of(batch), batch.source)
        event_log.append(connection, batch.events, self.clock())

    def _keep_ship_file(self) -> None:
        version = self.ship_version
        with suppress(StorageError):  # a full disk must not keep anyone from reading the ledger
            with self.database.reading() as connection:
                if ship_versions.is_latest(connection, version):
                    return
            with self.database.writing() as connection:
                ship_versions.keep(connection, version, self.clock())

    def _release_held(self) -> None:
        with self.database.reading() as connection:
            if not held.count(connection):
                return
            objection = held.objection(connection)
        if objection:
            if not self._has_warned:
                _log.warning("%s", objection)
            self._has_warned = True
            return
        with self.database.writing() as connection:
            for batch in held.release(connection):
                self._append(connection, batch)

    def _take_turn(self, ship: ShipFile) -> bool:
        """One transaction of work. True if none is left."""
        deadline = time.monotonic() + _TURN_S
        with self.database.transaction() as connection:
            for _ in settling.steps(connection, ship):
                if time.monotonic() >= deadline:
                    return False
        return True

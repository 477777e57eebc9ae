"""Making the slices and gap edges of some hours anew."""

from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import delete

from agent.ledger._delivery_densities import DeliveryDensities
from agent.ledger.arrays import Interval, Times, whole_hours
from agent.ledger.database import insert_rows
from agent.ledger.facts import event_log
from agent.ledger.fuel_in_use import FuelInUse, known_fuel
from agent.ledger.screening.frozen import frozen_intervals
from agent.ledger.screening.traces import Sensors
from agent.ledger.signals import NAVIGATION, Signal
from agent.ledger.slicing._consumers import ConsumerSlicer, linked_consumers, share_common_meters
from agent.ledger.slicing._grades import read_grade
from agent.ledger.slicing.distance import distance_slices
from agent.ledger.slicing.edges import Edge
from agent.ledger.slicing.grid import Grid, Slice, Window
from agent.ledger.slicing.rates import Source, across_gaps
from agent.ledger.tables import gap_edges as edges_table
from agent.ledger.tables import slices as slices_table
from schemas.events import Consumption, Distance, Entry
from schemas.times import DAY_MS, HOUR_MS


def recompute(sensors: Sensors, hours: Interval, newest_fact_ms: int) -> None:
    connection, (start_ms, end_ms) = sensors.connection, hours
    connection.execute(
        delete(slices_table).where(
            slices_table.c.stretch_ms.between(start_ms - start_ms % DAY_MS, end_ms),
            slices_table.c.start_ms.between(start_ms, end_ms - 1),
        )
    )
    connection.execute(
        delete(edges_table).where(edges_table.c.time_ms.between(start_ms, end_ms - 1))
    )
    slicer = _Slicer(sensors, hours, newest_fact_ms)
    insert_rows(connection, slices_table, slicer.navigation())
    for names in linked_consumers(sensors.ship, sensors.signals):
        slices, edges = slicer.consumers(names)
        insert_rows(connection, slices_table, slices)
        insert_rows(connection, edges_table, edges)


def _hour_cut_at(sensors: Sensors, time_ms: int, newest_fact_ms: int) -> list[Slice]:
    """The slices of that time's hour as an event at that time would cut them. None is stored."""
    start_ms = time_ms - time_ms % HOUR_MS
    slicer = _Slicer(sensors, (start_ms, start_ms + HOUR_MS), newest_fact_ms, [time_ms])
    groups = linked_consumers(sensors.ship, sensors.signals)
    return [*slicer.navigation(), *(e for names in groups for e in slicer.consumers(names)[0])]


class _Slicer:
    def __init__(
        self, sensors: Sensors, hours: Interval, newest_fact_ms: int, more_cuts: Sequence[int] = ()
    ) -> None:
        connection = sensors.connection
        first_ms, last_ms = across_gaps(sensors, (hours[0] - HOUR_MS, hours[1] + HOUR_MS))
        context = whole_hours(first_ms, last_ms - 1)
        cuts = [*event_log.times(connection, context[0] - DAY_MS, context[1]), *more_cuts]
        self._sensors = sensors
        self._window = Window(hours, context, np.unique(np.array(cuts, np.int64)), newest_fact_ms)
        self._frozen = frozen_intervals(sensors, *context)
        self._entries = event_log.entries(connection, *context)
        self._fuels = FuelInUse(connection, sensors.ship, *context)
        self._densities = DeliveryDensities.stored(connection)

    def navigation(self) -> list[Slice]:
        entries = [each for each in self._entries if isinstance(each, Distance)]
        signals = [each for each in self._sensors.signals if each.consumer == NAVIGATION]
        sources, grid = self._read(signals, entries)
        still_below_kn = self._sensors.ship.ship.still_below_kn
        return [
            *distance_slices(grid, sources, entries, still_below_kn),
            *_frozen_slices(grid, sources),
        ]

    def consumers(self, names: list[str]) -> tuple[list[Slice], list[Edge]]:
        """The slices and edges of consumers that common meters link, or of one."""
        ship = self._sensors.ship
        burns = [e for e in self._entries if isinstance(e, Consumption) and e.consumer in names]
        entries: dict[str, dict[str, list[Consumption]]] = {name: {} for name in names}
        for entry in burns:
            if fuel := known_fuel(ship, entry.fuel):
                entries[entry.consumer].setdefault(fuel, []).append(entry)
        signals = [e for e in self._sensors.signals if not set(names).isdisjoint(e.consumers)]
        sources, grid = self._read(signals, burns)
        slicers = {
            name: ConsumerSlicer(
                ship, name, grid, sources, self._fuels.changes[name], entries[name], self._densities
            )
            for name in names
        }
        slices = [
            *share_common_meters(ship, grid, sources, slicers),
            *_frozen_slices(grid, sources),
        ]
        edges = []
        for slicer in slicers.values():
            its_slices, its_edges = slicer.sliced()
            slices += its_slices
            edges += its_edges
        return slices, edges

    def _read(self, signals: list[Signal], entries: Sequence[Entry]) -> tuple[list[Source], Grid]:
        sources = [
            read_grade(self._sensors, signal, self._window)
            if signal.role == "grade"
            else Source.read(self._sensors, signal, self._window, self._frozen)
            for signal in signals
        ]
        bends: list[Times] = [source.bends(self._window) for source in sources]
        owners = {each.consumer for each in signals}
        tables = [each for each in self._sensors.ship.channels if each.consumer in owners]
        times = [*(each.start for each in entries), *(t for each in tables for t in each.holds)]
        return sources, Grid(self._window, [*bends, np.array(times, np.int64)])


def _frozen_slices(grid: Grid, sources: list[Source]) -> Iterator[Slice]:
    for source in sources:
        if source.frozen:
            yield from grid.slices(grid.during(source.frozen), None, "frozen", source.signal.name)

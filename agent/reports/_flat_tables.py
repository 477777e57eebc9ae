"""The ledger as flat tables, for `export table` and the Python interface.

The columns follow the JSON of the commands. They depend on the ship file and never on the facts,
so an empty table has the same ones.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from agent.checks.audit import finding_json
from agent.checks.stops import Proposal
from agent.ledger._hours import legs_by_hour
from agent.ledger.accounts import read_accounts
from agent.ledger.book import Ledger
from agent.ledger.facts import event_log
from agent.ledger.facts.readings import Readings
from agent.reports.inputs import accounts_for
from schemas.events import EVENT_TYPES
from schemas.records import Basis, Leg, fuel_lines
from schemas.ship import ShipFile
from schemas.times import HOUR_MS, Period, iso, parse_time
from scores.carbon import CarbonFactors
from scores.summary import voyages_json
from scores.totals import total_legs
from simulator.published import specimen_accounts

Kind = Literal["time", "number", "flag", "text"]
Chunk = list[Any]
"""Some rows, as a list or an array for each column. Times are milliseconds; unknown is None."""

_ROWS_AT_ONCE = 5000
_READINGS_AT_ONCE = 50_000
_OTHER_FUEL = "other"
_JSON_KINDS: dict[str, Kind] = {"number": "number", "integer": "number", "boolean": "flag"}


class FlatTable(NamedTuple):
    """Named columns, and rows that can be read once, while the table is open."""

    columns: dict[str, Kind]
    chunks: Iterator[Chunk]


@contextmanager
def voyages(ledger: Ledger, period: Period) -> Iterator[FlatTable]:
    """One row for each leg."""
    accounts = ledger.accounts(period)
    fuels = _named_fuels(accounts.ship)
    (specimen,) = voyages_json(specimen_accounts(accounts.ship))
    rows = (
        _flattened(fields, fuels, _lacks_a_consumer(accounts.ship, [leg]))
        for fields, leg in zip(voyages_json(accounts), accounts.legs, strict=True)
    )
    yield _table(_columns_of(_flattened(specimen, fuels)), rows)


@contextmanager
def hours(ledger: Ledger, period: Period) -> Iterator[FlatTable]:
    """One row for each UTC hour."""
    with ledger.settled() as (connection, ship):
        accounts = read_accounts(connection, ship, period)
        fuels, factors = _named_fuels(ship), CarbonFactors(ship)
        specimen = _hour_json(ship, specimen_accounts(ship).legs, factors)
        every = legs_by_hour(connection, accounts)
        rows = (
            _flattened(_hour_json(ship, legs, factors), fuels, _lacks_a_consumer(ship, legs))
            for legs in every
        )
        yield _table(_columns_of(_flattened(specimen, fuels)), rows)


@contextmanager
def findings(ledger: Ledger, period: Period) -> Iterator[FlatTable]:
    """One row for each finding."""
    specimen = finding_json(Proposal("", "info", 0, 0, "", "", event={"type": ""}))
    found = accounts_for(ledger, "findings", period).findings
    yield _table(_columns_of(specimen | {"acknowledgement": {}}), map(finding_json, found))


@contextmanager
def events(ledger: Ledger, period: Period, history: bool = False) -> Iterator[FlatTable]:
    """One row for each event in force; with `history`, for every version."""
    with ledger.filed() as connection:
        versions = event_log.history(connection, period.start_ms, period.end_ms)
    rows = (
        event.model_dump(mode="json") | {"id": event.identity, "in_force": in_force}
        for event, in_force in versions
        if in_force or history
    )
    yield _table(_event_columns(), rows)


@contextmanager
def readings(ledger: Ledger, period: Period) -> Iterator[FlatTable]:
    """One row for each stored value, in time order."""
    with ledger.filed() as connection:
        chunks = _reading_chunks(Readings(connection), period)
        yield FlatTable({"time": "time", "series": "text", "value": "number"}, chunks)


def _reading_chunks(stored: Readings, period: Period) -> Iterator[Chunk]:
    names = sorted(stored.series)
    start_ms = period.start_ms
    while names and start_ms < period.end_ms:
        reach_ms = stored.reach(start_ms, period.end_ms, _READINGS_AT_ONCE)
        end_ms = max(reach_ms, start_ms + 1)
        loaded = [stored.load(name, start_ms, end_ms) for name in names]
        times, values = map(np.concatenate, zip(*loaded, strict=True))
        series = np.repeat(np.array(names, object), [len(each) for each, _ in loaded])
        order = np.argsort(times, kind="stable")
        yield [times[order], series[order], values[order]]
        start_ms = end_ms


def _hour_json(ship: ShipFile, legs: Sequence[Leg], factors: CarbonFactors) -> dict[str, object]:
    totals = total_legs(ship, legs)
    start_ms = legs[0].start_ms - legs[0].start_ms % HOUR_MS
    energy = [line.energy_kwh for leg in legs for each in leg.stretches for line in each.energy]
    return {
        "start": iso(start_ms),
        "end": iso(start_ms + HOUR_MS),
        "hours": totals.hours,
        "fuel_t": totals.fuel_t,
        "fuel_basis_t": totals.fuel_basis_t,
        "co2_t": totals.co2_t(factors),
        "distance_nm": totals.distance_nm,
        "energy_kwh": sum(energy) if energy else None,
        "hours_at_sea": totals.hours_at_sea,
        "missing_hours": totals.missing_hours,
        "distance_missing_hours": totals.distance_missing_hours,
    }


def _named_fuels(ship: ShipFile) -> list[str]:
    names: list[str | None] = [*ship.fuels, *(each.fuel for each in ship.consumers)]
    names += [each.fuel for each in ship.channels]
    return sorted({ship.fuel_name(name) for name in names if name})


def _lacks_a_consumer(ship: ShipFile, legs: Sequence[Leg]) -> bool:
    """Whether some consumer's fuel is unknown throughout."""
    known = {line.consumer for line in fuel_lines(legs)}
    is_absent = any(each.id not in known for each in ship.consumers)
    return is_absent and any(leg.missing_hours for leg in legs)


def _flattened(
    fields: Mapping[str, Any], fuels: list[str], lacks_a_consumer: bool = False
) -> dict[str, object]:
    """A leg's or an hour's JSON, with the keys of its inner objects joined on by a dot."""
    by_fuel = dict.fromkeys([*fuels, _OTHER_FUEL], 0.0)
    for name, mass_t in fields["fuel_t"].items():
        by_fuel[name if name in by_fuel else _OTHER_FUEL] += mass_t
    by_basis = dict.fromkeys(get_args(Basis), 0.0) | fields["fuel_basis_t"]
    row: dict[str, object] = {}
    for key, value in {**fields, "fuel_t": by_fuel, "fuel_basis_t": by_basis}.items():
        if key == "fuel_t":
            row[key] = sum(by_fuel.values())
        if isinstance(value, dict):
            row |= {f"{key}.{name}": inner for name, inner in value.items()}
        else:
            row[key] = value
    if lacks_a_consumer:  # it may have burnt any of the fuels that have no amount
        known = {name if name in by_fuel else _OTHER_FUEL for name in fields["fuel_t"]}
        row |= {f"fuel_t.{name}": None for name in by_fuel.keys() - known}
    if fields["co2_t"] is None:  # no fuel is known, which is not the same as none burnt
        row |= {key: None for key in row if key.partition(".")[0] in ("fuel_t", "fuel_basis_t")}
    return row


def _columns_of(specimen: Mapping[str, object]) -> dict[str, Kind]:
    columns: dict[str, Kind] = {}
    for key, value in specimen.items():
        if key in ("start", "end"):
            columns[key] = "time"
        elif isinstance(value, bool):
            columns[key] = "flag"
        elif value is None or isinstance(value, int | float):
            columns[key] = "number"
        else:
            columns[key] = "text"
    return columns


def _event_columns() -> dict[str, Kind]:
    """Every field of every type of event."""
    columns: dict[str, Kind] = {"time": "time", "type": "text", "id": "text", "in_force": "flag"}
    for model in EVENT_TYPES.values():
        for name, field in model.model_json_schema()["properties"].items():
            form = field.get("anyOf", [field])[0]
            if form.get("format") == "date-time":
                columns.setdefault(name, "time")
            else:
                columns.setdefault(name, _JSON_KINDS.get(form.get("type"), "text"))
    return columns


def _table(columns: dict[str, Kind], rows: Iterator[Mapping[str, object]]) -> FlatTable:
    def chunks() -> Iterator[Chunk]:
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            yield [[_cell(row.get(key), kind) for row in some] for key, kind in columns.items()]

    return FlatTable(columns, chunks())


def _cell(value: object, kind: Kind) -> object:
    if value is None:
        return None
    if kind == "time":
        return parse_time(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return value

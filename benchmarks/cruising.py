"""Twenty channels at 1 Hz, each its own message, spread evenly over the second."""

import json
import os
import random
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from agent.ledger._deferral import LONGEST_S
from agent.ledger.batch import Batch
from agent.ledger.book import Ledger
from agent.ledger.signals import engine_series
from agent.mqtt.publisher import Publisher
from agent.system.clock import system_clock
from benchmarks import trader
from benchmarks.figures import Figure
from benchmarks.residents import (
    Resident,
    agent_command,
    cpu_s,
    free_port,
    mosquitto,
    resident,
    written_bytes,
)
from schemas.messages import engine_topic
from schemas.times import Period, iso

_CONSUMER = '[[consumers]]\nid = "dg{}"\nkind = "auxiliary_engine"\nfuel = "MGO"\nmcr_kw = 500\n'
# The first backup would fall in the measured time. It comes once a week.
_TABLES = "".join(map(_CONSUMER.format, range(10))) + "[backup]\nkeep = 0\n"
_CHANNELS = [
    (engine_topic(trader.IMO, f"dg{number}"), field)
    for number in range(10)
    for field in ("fuel_kg_per_h", "load_pct")
]
_DAY_S = 86_400
_ALL_ON_DISK = "Embedded, all on disk"
_HURRIED_S = 14 * LONGEST_S  # in which each series fills two blocks
_COMMIT_EVERY_S = 8
_LARGEST_COMMIT_BYTES = 50_000  # without a checkpoint

_Starting = tuple[Resident, Resident | None, int]  # an agent, a broker other than its own, the port


class _Station(NamedTuple):
    agent_pid: int
    broker_pid: int
    port: int


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    """Three agents with their pages hear the same readings, each from its own broker."""
    warming_s, measured_s = (12, 47) if quick else (65, 480)  # between two settlings
    with ExitStack() as running:
        memory = running.enter_context(TemporaryDirectory(dir="/dev/shm"))
        starting = {
            "Embedded, as a service": _embedded(scratch / "service", running, memory),
            _ALL_ON_DISK: _embedded(scratch / "plain", running, ""),
            "Mosquitto": _on_mosquitto(scratch / "other", running),
        }
        stations = {name: _once_ready(*each) for name, each in starting.items()}
        urls = (f"mqtt://127.0.0.1:{each.port}" for each in stations.values())
        publishers = [running.enter_context(Publisher(url)) for url in urls]
        _send(publishers, warming_s)
        before = [_used(each) for each in stations.values()]
        _send(publishers, measured_s)
        rates = (np.array([_used(each) for each in stations.values()]) - before) / measured_s
    upkeep = _upkeep_bytes_per_s(scratch / "hurried")
    for name, (core, written) in zip(stations, rates.tolist(), strict=True):
        agent_gb, broker_gb = (each * _DAY_S / 1e9 for each in (written[0] + upkeep, written[1]))
        most_gb = None if name == _ALL_ON_DISK else 0.3
        yield Figure(f"{name}: the agent", 100 * core[0], "% of a core", at_most=3)
        yield Figure("  with its broker", 100 * sum(core), "% of a core", at_most=3)
        yield Figure("  the agent writes", agent_gb, "GB a day")
        yield Figure("  with its broker", agent_gb + broker_gb, "GB a day", at_most=most_gb)
    yield Figure(
        "Of the agent's writes, settling and checkpoints", upkeep * _DAY_S / 1e9, "GB a day"
    )


def _embedded(folder: Path, running: ExitStack, memory: str) -> _Starting:
    port = free_port()
    trader.new_folder(folder, f"{_TABLES}[broker]\nport = {port}\n")
    command = ["env", f"RUNTIME_DIRECTORY={memory}", *agent_command(folder)]
    return running.enter_context(resident(command, folder / "log")), None, port


def _on_mosquitto(folder: Path, running: ExitStack) -> _Starting:
    trader.new_folder(folder, _TABLES)
    broker, port = running.enter_context(mosquitto(folder / "mosquitto"))
    command = agent_command(folder, "--broker", f"mqtt://127.0.0.1:{port}")
    return running.enter_context(resident(command, folder / "log")), broker, port


def _once_ready(agent: Resident, broker: Resident | None, port: int) -> _Station:
    agent.wait_for("ready")
    return _Station(agent.pid, broker.pid if broker else agent.children()[0], port)


def _upkeep_bytes_per_s(folder: Path) -> float:
    """The writes of settling and of checkpoints, which are too rare for a short run to show.

    Hours of the same readings are committed and settled at the agent's intervals, with no waiting.
    """
    start_ms, pid, upkeep = Period.parse("2025").start_ms, os.getpid(), 0
    series = [engine_series(topic.rpartition("/")[2], field) for topic, field in _CHANNELS]
    with Ledger(trader.new_folder(folder, _TABLES)) as ledger:
        for first_s in range(0, _HURRIED_S, _COMMIT_EVERY_S):
            batch = Batch()
            for number in range(_COMMIT_EVERY_S * len(series)):
                time_ms = start_ms + first_s * 1000 + number * 1000 // len(series)
                batch.reading(series[number % len(series)], time_ms + random.randrange(2), _value())
            before = written_bytes(pid)
            ledger.store(batch)
            if (stored := written_bytes(pid)) - before > _LARGEST_COMMIT_BYTES:
                upkeep += stored - before
            if first_s % LONGEST_S < _COMMIT_EVERY_S:
                ledger.settle()
                upkeep += written_bytes(pid) - stored
    return upkeep / _HURRIED_S


def _value() -> float:
    return round(random.uniform(59, 61), 1)


def _used(station: _Station) -> list[list[float]]:
    return [[use(station.agent_pid), use(station.broker_pid)] for use in (cpu_s, written_bytes)]


def _send(publishers: list[Publisher], seconds: int) -> None:
    began_s = time.monotonic()
    for number in range(seconds * len(_CHANNELS)):
        time.sleep(max(0, began_s + number / len(_CHANNELS) - time.monotonic()))
        topic, field = _CHANNELS[number % len(_CHANNELS)]
        reading = {"time": iso(system_clock()), field: _value()}
        for publisher in publishers:
            publisher.publish(topic, json.dumps(reading).encode())

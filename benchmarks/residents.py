"""Brokers and subscribers as real processes on loopback, and what Linux says that they use."""

import getpass
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from agent.ledger.database import LEDGER_NAME
from benchmarks import trader
from benchmarks.timing import wakeledger

_SHIPPED = Path(__file__).parents[1] / "deploy" / "mosquitto.conf"
_PATIENCE_S = 300
_POLL_S = 0.02
_UNSETTLED = "SELECT (SELECT count(*) FROM journal) + (SELECT count(*) FROM stale)"


class Resident:
    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self.pid, self._process, self._log = process.pid, process, log

    def wait_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while not condition():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self._process.args} got no further: {self._log.read_text()}")
            time.sleep(_POLL_S)

    def wait_for(self, text: str) -> None:
        self.wait_until(lambda: text in self._log.read_text())

    def children(self) -> list[int]:
        tasks = Path(f"/proc/{self.pid}/task").glob("*/children")
        return [int(each) for task in tasks for each in task.read_text().split()]


@contextmanager
def resident(command: list[str], log: Path) -> Iterator[Resident]:
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        yield Resident(process, log)
    finally:
        process.terminate()
        process.wait()


def agent_command(folder: Path, *options: str, page_port: int | None = None) -> list[str]:
    return wakeledger(folder, "run", "--http", f"127.0.0.1:{page_port or free_port()}", *options)


@contextmanager
def mosquitto(folder: Path) -> Iterator[tuple[Resident, int]]:
    """With the shipped configuration. Gives its port too."""
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
    if program is None:
        raise SystemExit("this benchmark needs mosquitto")
    folder.mkdir(parents=True)
    port, settings = free_port(), folder / "mosquitto.conf"
    shipped = _SHIPPED.read_text().replace("listener 1883 ", f"listener {port} ")
    settings.write_text(
        f"user {getpass.getuser()}\n" + shipped.replace("/var/lib/mosquitto/", f"{folder}/")
    )
    with resident([program, "-c", str(settings)], folder / "log") as broker:
        broker.wait_for(" running")
        yield broker, port


@contextmanager
def embedded_broker(folder: Path) -> Iterator[tuple[Resident, int]]:
    port = free_port()
    command = wakeledger(trader.new_folder(folder), "broker", "--port", port)
    with resident(command, folder / "log") as broker:
        broker.wait_for(f":{port}")
        yield broker, port


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def look_up(database: Path, query: str) -> int:
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True, timeout=60)) as reader:
        return int(reader.execute(query).fetchone()[0] or 0)


def is_settled(folder: Path) -> bool:
    return not look_up(folder / LEDGER_NAME, _UNSETTLED)


def cpu_s(pid: int) -> float:
    """Of all its threads, from the process's own clock, which is finer than /proc's ticks."""
    return time.clock_gettime((~pid << 3) | 2)  # as clock_getcpuclockid(3) makes it


def peak_mb(pid: int) -> float:
    return _field(pid, "status", "VmHWM") * 1024 / 1e6


def written_bytes(pid: int) -> int:
    """Whole pages, less those of files that were deleted before they reached the disk."""
    return _field(pid, "io", "write_bytes") - _field(pid, "io", "cancelled_write_bytes")


def _field(pid: int, file: str, name: str) -> int:
    text = Path(f"/proc/{pid}/{file}").read_text()
    return int(re.findall(rf"^{name}:\s+(\d+)", text, re.MULTILINE)[0])

"""`run` with its broker and every child, as it makes a year's PDF while the page is used."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.request import ProxyHandler, build_opener

from benchmarks import ships
from benchmarks.figures import Figure
from benchmarks.residents import Resident, agent_command, cpu_s, free_port, resident

_SCHEDULE = '\n[[schedules]]\nkind = "{kind}"\nevery = "year"\nformats = ["pdf"]\n'
_WARM = {
    "Now": "",
    "The noon form": f"enter/noon?time={ships.YEAR}-12-30T12:00",
    "The noon form with the meters silent": "enter/noon",
}
_LIGHT = (*_WARM.values(), "voyages", "reports", "entries")
_HEAVY = ("findings", "fuel")  # of the year, worked out in a child
_MAPPING = re.compile(
    rb"^\w+-\w+ \S+ (\w+) \S+ (\d+) .*?^Rss: +(\d+).*?^Anonymous: +(\d+)", re.MULTILINE | re.DOTALL
)
_SAMPLE_S = 0.05
_ROUNDS = 5


class _Running(NamedTuple):
    agent: Resident
    look: Callable[[str], bytes]
    peak_mb: float


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    with _in_use(ships.copy_of_year(ships.DEEP_SEA, scratch / "deep-sea")) as deep_sea:
        yield Figure("A deep-sea year, all processes", deep_sea.peak_mb, "MB PSS", at_most=240)
        with _in_use(ships.copy_of_year(ships.FERRY, scratch / "ferry")) as ferry:
            yield Figure("A ferry's year, all processes", ferry.peak_mb, "MB PSS", at_most=300)
            yield from _warm(deep_sea, ferry)


def _warm(deep_sea: _Running, ferry: _Running) -> Iterator[Figure]:
    """The two take turns, so that a busy spell of the computer falls on both alike."""
    for name, view in _WARM.items():
        rounds = [[_cpu_ms(each, view) for each in (deep_sea, ferry)] for _ in range(_ROUNDS)]
        usual_ms, ms = map(min, zip(*rounds, strict=True))
        yield Figure(f"{name}, a ferry", ms, "ms of CPU", usual_ms, "a deep-sea ship", at_most=2)


@contextmanager
def _in_use(folder: Path, kind: str = "mrv") -> Iterator[_Running]:
    """Start the agent with the year's report due, and go round its page until that is issued."""
    port, browser = free_port(), build_opener(ProxyHandler({}))
    ship_file = folder / "ship.toml"
    unscheduled = ship_file.read_text().partition("[[schedules]]")[0]
    broker = f"\n[broker]\nport = {free_port()}\n"
    ship_file.write_text(unscheduled + broker + _SCHEDULE.format(kind=kind))

    def look(view: str) -> bytes:
        with browser.open(f"http://127.0.0.1:{port}/{view}") as answer:
            page: bytes = answer.read()
        return page

    def has_gone_round() -> bool:
        for view in _LIGHT:
            look(view)
        time.sleep(2)
        return any(folder.glob(f"reports/{kind}-{ships.YEAR}-*.pdf"))

    with resident(agent_command(folder, page_port=port), folder / "log") as agent:
        with _sampling(agent.pid) as samples_mb:
            agent.wait_for("ready")
            for view in ("", *_HEAVY):
                look(view)
            agent.wait_until(has_gone_round)
        yield _Running(agent, look, max(samples_mb))


def _cpu_ms(running: _Running, view: str) -> float:
    """The agent's time for a view, with the tidying up that follows its answer."""
    before_s = cpu_s(running.agent.pid)
    running.look(view)
    time.sleep(0.03)
    return 1000 * (cpu_s(running.agent.pid) - before_s)


@contextmanager
def _sampling(pid: int) -> Iterator[list[float]]:
    """Gives the peaks of the tree's memory. The dear look is taken only at a new high."""
    samples_mb: list[float] = []
    done = threading.Event()

    def sample() -> None:
        highest = 0
        while not done.wait(_SAMPLE_S):
            with suppress(OSError):  # a process has just ended
                sizes = (Path(f"/proc/{each}/statm").read_text() for each in _tree(pid))
                if (pages := sum(int(each.split()[1]) for each in sizes)) > highest:
                    samples_mb.append(_pss_mb(pid))
                    highest = pages

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples_mb
    finally:
        done.set()
        thread.join()


def _pss_mb(pid: int) -> float:
    """The tree's proportional set size, as it would be with nothing else running.

    Linux shares a library's pages out among all that use it, this benchmark too. So each file
    counts here once and in full, by the process that holds most of it.
    """
    own_kb, files_kb = 0, dict[tuple[bytes, bytes], int]()
    for each in _tree(pid):
        smaps = Path(f"/proc/{each}/smaps").read_bytes()
        for offset, inode, rss_kb, anonymous_kb in _MAPPING.findall(smaps):
            own_kb += int(anonymous_kb)
            shared_kb = int(rss_kb) - int(anonymous_kb)
            files_kb[inode, offset] = max(shared_kb, files_kb.get((inode, offset), 0))
    return (own_kb + sum(files_kb.values())) * 1024 / 1e6


def _tree(pid: int) -> Iterator[int]:
    """A child that has not yet started its own program shares its parent's memory."""
    yield pid
    command = Path(f"/proc/{pid}/cmdline").read_bytes()
    for task in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, task.read_text().split()):
            if Path(f"/proc/{child}/cmdline").read_bytes() != command:
                yield from _tree(child)

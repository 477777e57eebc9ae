"""python -m benchmarks [--full] [NAME ...]"""

import argparse
import os
import platform
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

_NAMES = (
    "draining",
    "cruising",
    "memory",
    "scoring",
    "corrections",
    "disk",
    "start_up",
    "office",
    "importing",
    "evidence",
    "ferry",
    "gateway",
)
_ALWAYS_WHOLE = "importing"
_MOSTLY_WAITS = "cruising"
# It takes a tenth of a core, which moves no figure of these, and they leave it that much.
_GO_BESIDE_IT = {"memory", "scoring", "corrections", "disk", "start_up", "office"}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(_NAMES))
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--full", action="store_true", help="more data, and each part by itself")
    length.add_argument("--quick", action="store_true", help="the default: five minutes in all")
    parser.add_argument("--no-heading", action="store_true", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if unknown := set(asked.names) - set(_NAMES):
        parser.error(f"no benchmark {min(unknown)}: choose from {', '.join(_NAMES)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    began_s, names = time.monotonic(), list(asked.names or _NAMES)
    if not asked.no_heading:
        print(_computer(), flush=True)
    while names:
        name = names.pop(0)
        if name == _MOSTLY_WAITS and not asked.full and _GO_BESIDE_IT.intersection(names[:1]):
            with _started(name) as waiting:
                while _GO_BESIDE_IT.intersection(names[:1]) and waiting.poll() is None:
                    _run(names.pop(0), asked.full)
        else:
            _run(name, asked.full)
    if not asked.no_heading:
        print(f"\n{time.monotonic() - began_s:.0f} s in all", flush=True)


def _run(name: str, full: bool) -> None:
    module, began_s = import_module(f"benchmarks.{name}"), time.monotonic()
    print(f"\n{name}: {str(module.__doc__).splitlines()[0]}", flush=True)
    # Not in /tmp, which may be held in memory, where a commit costs nothing.
    Path("build").mkdir(exist_ok=True)
    with TemporaryDirectory(prefix="bench-", dir="build") as scratch:
        for figure in module.measure(Path(scratch).absolute(), not full and name != _ALWAYS_WHOLE):
            print(figure, flush=True)
    took_s, load = time.monotonic() - began_s, os.getloadavg()[0]
    print(f"  ({took_s:.0f} s, load average {load:.1f})", flush=True)


@contextmanager
def _started(name: str) -> Iterator[subprocess.Popen[str]]:
    """A part in a process of its own. Its figures are printed on leaving the context."""
    command = [sys.executable, "-m", "benchmarks", "--no-heading", name]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        yield process
        print(process.communicate()[0], end="", flush=True)
    if process.returncode:
        raise SystemExit(f"{name} failed")


def _computer() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.machine())}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    )


if __name__ == "__main__":
    main()

"""python -m benchmarks [--quick] [NAME ...]"""

import argparse
import os
import platform
import sqlite3
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

_NAMES = (
    "draining",
    "scoring",
    "corrections",
    "disk",
    "importing",
    "evidence",
    "memory",
    "cruising",
    "start_up",
    "ferry",
    "office",
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(_NAMES))
    parser.add_argument("--quick", action="store_true", help="less data, and rougher figures")
    asked = parser.parse_args()
    if unknown := set(asked.names) - set(_NAMES):
        parser.error(f"no benchmark {min(unknown)}: choose from {', '.join(_NAMES)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print(_computer())
    for name in asked.names or _NAMES:
        _run(name, asked.quick)


def _run(name: str, quick: bool) -> None:
    module, began_s = import_module(f"benchmarks.{name}"), time.monotonic()
    print(f"\n{name}: {str(module.__doc__).splitlines()[0]}", flush=True)
    # Not in /tmp, which may be held in memory, where a commit costs nothing.
    Path("build").mkdir(exist_ok=True)
    with TemporaryDirectory(prefix="bench-", dir="build") as scratch:
        for figure in module.measure(Path(scratch).absolute(), quick):
            print(figure, flush=True)
    print(f"  ({time.monotonic() - began_s:.0f} s, load average {os.getloadavg()[0]:.1f})")


def _computer() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.machine())}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    )


if __name__ == "__main__":
    main()

"""A ferry's year against a tenth of it, and two years, or in full ten, against one."""

from collections.abc import Iterator
from pathlib import Path

from agent.ledger.book import Ledger
from benchmarks import ships
from benchmarks.figures import Figure
from benchmarks.timing import Cost, costs_in_turn
from schemas.times import Period

_REPORTS = ("mrv", "operator", "ets", "fueleu", "dcs", "life-cycle")
_NOISE = 1.3  # allowed above proportion, for the error of measurement
_FLAT = 1.2


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    count = 2 if quick else 10
    day, tenth = (
        ships.new_ledger(ships.FERRY, scratch / name, Period.parse(f"{ships.YEAR}-01-01{until}"))
        for name, until in (("day", ""), ("tenth", f"..{ships.YEAR}-02-06"))
    )
    year, years = (ships.copy_of_year(ships.FERRY, scratch / name) for name in ("year", "years"))
    for before in range(1, count):
        ships.add_year(ships.FERRY, years, ships.YEAR - before)
    few, many = _voyages(tenth), _voyages(year)

    *costs, longest = costs_in_turn([day, day, tenth, year, years], ["scores", "--json"])
    yield from _growth("scores", few, many, costs)
    work, one = f"scores, {count} years", costs[-1]
    yield Figure(work, longest.cpu_s, "s of CPU", one.cpu_s, "one", at_most=2 * count)
    yield Figure(f"{work}, the whole process", longest.peak_mb, "MB", at_most=200)
    yield Figure("The same", longest.peak_mb, "MB", one.peak_mb, "one year", at_most=_FLAT)

    commands = {"voyages": ["voyages", "--json"]}
    if not quick:
        commands["findings"] = ["findings", "--json"]
        for kind in _REPORTS:
            out = ["--out", str(scratch / "report.html")]
            commands[f"report {kind}"] = ["report", kind, "--period", str(ships.YEAR), *out]
    for name, arguments in commands.items():
        yield from _growth(name, few, many, costs_in_turn([day, day, tenth, year], arguments))


def _growth(name: str, few: int, many: int, costs: list[Cost]) -> Iterator[Figure]:
    """What a tenth and a year cost, each less what a single day does."""
    work, baseline = f"{name}, {many:,} voyages", f"{few:,} voyages"
    bound = round(many / few * _NOISE, 1)
    for unit, floor, small, large in zip(("s of CPU", "MB"), *costs[1:], strict=True):
        yield Figure(work, large - floor, unit, max(small - floor, 0.01), baseline, at_most=bound)


def _voyages(folder: Path) -> int:
    with Ledger(folder) as ledger:
        return len(ledger.events(types=["departure"]))

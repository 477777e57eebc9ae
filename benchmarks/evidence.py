"""An evidence pack for a year of five channels at 6 s, against verifying the same ledger."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import trader
from benchmarks.figures import Figure
from benchmarks.timing import costs_in_turn
from schemas.times import SECOND_MS, Period


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    period, folder = Period.parse("2025-03" if quick else "2025"), scratch / "ship"
    trader.settled_ledger(folder, period, 6 * SECOND_MS).database.close()
    export = ["export", "evidence", "--period", period.name, "--out", str(scratch / "pack.zip")]
    (verifying,), (packing,) = (costs_in_turn([folder], each) for each in (["verify"], export))
    work = f"export evidence, {period.name}"
    yield Figure(work, packing.cpu_s, "s of CPU", verifying.cpu_s, "verify", at_most=3)

"""A backlog of QoS 1 messages from the broker to a durable commit, by the wall clock."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.backlog import Drained, drained
from benchmarks.figures import Figure

_UNIT = "readings/s"
_EACH, _BATCHED = "paho, a commit each", "paho in batches"


def measure(scratch: Path, quick: bool) -> Iterator[Figure]:
    folders = (scratch / str(number) for number in count())

    def once(who: str, readings: int, per_message: int = 1, embedded: bool = False) -> Drained:
        with drained(next(folders), who, readings, per_message, embedded, whole=not quick) as done:
            return done

    def rate(who: str, readings: int, embedded: bool = False) -> float:
        counts = [readings // 2] if quick else [readings] * 3
        return median(once(who, each, 1, embedded).readings_per_s for each in counts)

    bridge_rates = []
    for number in range(1, 3 if quick else 6):
        bridge = once("mq-bridge", 50_000 if quick else 100_000).readings_per_s
        arrays = once("agent", 1_000_000, per_message=100)
        work, baseline = f"Arrays of 100 from Mosquitto, run {number}", "mq-bridge, singly"
        yield Figure(work, arrays.readings_per_s, _UNIT, bridge, baseline, at_least=2)
        yield Figure("  the agent's CPU time", arrays.cpu_us, "µs a reading")
        bridge_rates.append(bridge)
    for broker, readings, embedded in (
        ("Mosquitto", 100_000, False),
        ("the embedded broker", 50_000, True),
    ):
        agent, work = rate("agent", readings, embedded), f"One a message, from {broker}"
        yield Figure(work, agent, _UNIT, rate("paho", 6000, embedded), _EACH, at_least=5)
        yield Figure("The same", agent, _UNIT, rate("paho-batched", 50_000, embedded), _BATCHED)
        if not embedded:
            yield Figure("The same", agent, _UNIT, median(bridge_rates), "mq-bridge")

"""A tally of what was heard but is not mapped, which a flood cannot make large."""

from collections import Counter, deque
from dataclasses import dataclass

MOST_SIGHTINGS = 2000
SAMPLE_BYTES = 300
_MOST_OF_A_BRANCH = 1000
_LONGEST_NAME = 300
_MOST_VALUES = 10_000
_OVERFLOW = "(too many to list)"


@dataclass(slots=True)
class UnmappedCount:
    messages: int
    last_ms: int
    sample: bytes


class UnmappedTally:
    """Counts by topic and part. The part is one signal among several on the topic, or empty."""

    def __init__(self) -> None:
        self.seen: dict[tuple[str, str], UnmappedCount] = {}
        self.values: deque[tuple[str, str, int, float, str | None]] = deque(maxlen=_MOST_VALUES)
        """Readings that no channel takes: a channel's key, its value, the time, number and unit."""
        self._branches: Counter[str] = Counter()

    def note(self, topic: str, part: str, sample: bytes, time_ms: int, messages: int = 1) -> None:
        key = topic[:_LONGEST_NAME], part[:_LONGEST_NAME]
        if key not in self.seen:
            key = self._place(key)
        count = self.seen.setdefault(key, UnmappedCount(0, time_ms, b""))
        count.messages += messages
        count.last_ms, count.sample = time_ms, sample[:SAMPLE_BYTES]

    def clear(self) -> None:
        self.seen.clear()
        self._branches.clear()

    def _place(self, key: tuple[str, str]) -> tuple[str, str]:
        """The key to count a new topic under, so that a flood in one branch spares the others."""
        branch = key[0].partition("/")[0]
        if len(self.seen) >= MOST_SIGHTINGS - 1:
            return "#", _OVERFLOW
        if self._branches[branch] >= _MOST_OF_A_BRANCH:
            return f"{branch}/#", _OVERFLOW
        self._branches[branch] += 1
        return key

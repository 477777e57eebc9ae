"""Any JSON, or a bare number, on a topic in the ship file's channel map."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from agent.intake._stated import in_channels_unit
from agent.intake.formats._samples import Sample, Samples, last_key, unused_fields
from agent.intake.payloads import Faults, Unusable, compact
from agent.intake.routes import Receipt, finite_number
from schemas.errors import quoted
from schemas.field_paths import ABSENT, as_word
from schemas.ship._grades import grade_number
from schemas.ship.channels import Channel
from schemas.times import MINUTE_MS, parse_time, parse_zone, to_ms
from schemas.units import is_unit

_LATEST_EPOCH_S = 1e11  # the year 5138 in seconds, and 1973 in milliseconds
_MOST_WILDCARD_TOPICS = 200  # each becomes a series
_LONGEST_TOPIC = 500
_PER_SECOND = (1e3, 1e6, 1e9)
_SURELY_NOT_AHEAD_MS = 10 * MINUTE_MS
_WITH_UNIT = re.compile(r"\s*([-+]?\d{1,15}(?:\.\d{1,20})?) ?([^\d\s.,].{0,20})")


class MappedReadings:
    """The route of a topic in the channel map. A channel absent from a message is skipped.

    For a topic that only wildcards match, `wild_topics` are all such topics that gave values.
    """

    def __init__(self, channels: Sequence[Channel], wild_topics: set[str] | None = None) -> None:
        self._wild_topics = wild_topics
        taken = frozenset(last_key(each.field or "value") for each in channels)
        self._readers = [Samples(each, taken) for each in channels]
        self._expects_others = wild_topics is not None or any(e.selects for e in self._readers)
        self._matched: set[str] = set()
        self._last_ms: dict[str, int] = {}  # by series

    def __call__(self, item: object, receipt: Receipt) -> None:
        fields = item if isinstance(item, dict | list) else {"value": item}
        faults, found = Faults(), False
        for each in self._readers:
            if samples := each.find(fields):
                found = True
                self._matched.add(each.series)
                with faults:
                    self._read(each, samples, receipt)
        faults.raise_first()
        if not found and self._expects_others:
            receipt.sight("(none of the mapped fields)", compact(item))
        elif not found:
            names = " or ".join(each.channel.field or "value" for each in self._readers)
            raise Unusable(
                "not_in_ship_file", f"{names}: is required; is the channel's field right?"
            )

    def unused(self, item: object) -> list[str]:
        """The paths of the item's values that no channel reads."""
        return unused_fields(item, self._readers)

    def unmatched(self) -> list[str]:
        """The fields of the channels that no message has had so far, unless by a wildcard."""
        return [
            quoted(each.channel.field_suffix.removeprefix("#") or "value")
            for each in self._readers
            if each.series not in self._matched and self._wild_topics is None
        ]

    def _read(self, finder: Samples, samples: list[Sample], receipt: Receipt) -> None:
        faults, channel = Faults(), finder.channel
        values: dict[int, set[float]] = {}
        for sample in samples:
            if sample.value is not None:
                self._count_topic(receipt.topic)
                with faults:
                    number = _number(channel, sample, receipt)
                    if (time_ms := self._time_ms(finder, sample, receipt)) is not None:
                        values.setdefault(time_ms, set()).add(number)
        for time_ms, numbers in values.items():
            with faults:
                if len(numbers) > 1:
                    raise Unusable(
                        "setting",
                        f"{channel.field}: {len(numbers)} values have one time; give the channel "
                        "a time_field, or narrow its field",
                    )
                receipt.batch.reading(finder.series, time_ms, *numbers)
        faults.raise_first()

    def _time_ms(self, finder: Samples, sample: Sample, receipt: Receipt) -> int | None:
        channel = finder.channel
        if sample.stamp is ABSENT:
            raise Unusable("not_in_ship_file", f"{channel.time_field}: is required, as time_field")
        last_ms = self._last_ms.get(finder.series)
        if sample.stamp is None:
            return _likely_ms(sample.likely_stamp, channel.time_zone, receipt) or receipt.stamp()
        time_ms = _checked(_times_ms(sample.stamp, channel.time_zone), receipt, last_ms)
        self._last_ms[finder.series] = time_ms
        return time_ms

    def _count_topic(self, topic: str) -> None:
        if self._wild_topics is not None and topic not in self._wild_topics:
            if len(self._wild_topics) >= _MOST_WILDCARD_TOPICS or len(topic) > _LONGEST_TOPIC:
                raise Unusable(
                    "setting",
                    f"wildcards may take in {_MOST_WILDCARD_TOPICS} topics of up to "
                    f"{_LONGEST_TOPIC} characters: narrow them",
                )
            self._wild_topics.add(topic)


def _number(channel: Channel, sample: Sample, receipt: Receipt) -> float:
    name, value, unit = channel.field or "value", sample.value, sample.unit
    if sample.flag:
        judge, flag = sample.flag
        if flag is ABSENT:
            raise Unusable("not_in_ship_file", f"{channel.quality}: is required, as quality")
        if objection := judge.objection(flag, may_learn=not receipt.was_flagged):
            raise Unusable("setting", f"{name}: it {objection}")
    if channel.quantity == "fuel_grade" and isinstance(value, str | int | float):
        return grade_number(as_word(value))
    if isinstance(value, str) and (parts := _WITH_UNIT.fullmatch(value)) and is_unit(parts[2]):
        value, unit = parts.groups()
    try:
        return in_channels_unit(channel, finite_number(value, name), unit)
    except ValueError as error:
        raise Unusable("setting", f"{name}: {error}") from None


def device_time(stamp: object, receipt: Receipt, zone: str | None = None) -> int:
    """A device's time in ms, from ISO 8601 or a count since 1970 in s, ms, µs or ns."""
    return _checked(_times_ms(stamp, zone), receipt)


def _likely_ms(stamp: object, zone: str | None, receipt: Receipt) -> int | None:
    """The time in a field such as `ts`, if it holds one that can be true."""
    if stamp is not None:
        with suppress(Unusable):
            times = _times_ms(stamp, zone)
            if min(times) <= receipt.received_ms + _SURELY_NOT_AHEAD_MS:
                return _checked(times, receipt)
    return None


def _checked(times: set[int], receipt: Receipt, last_ms: int | None = None) -> int:
    """The time. In the hour that autumn repeats, the one of two that its circumstances show."""
    time_ms = min(times)
    if len(times) > 1:
        arrived = [e for e in times if abs(e - receipt.received_ms) <= _SURELY_NOT_AHEAD_MS]
        if arrived and receipt.knows_arrival:
            time_ms = arrived[0]
        elif last_ms is not None and time_ms < last_ms - _SURELY_NOT_AHEAD_MS:
            time_ms = max(times)
    receipt.check_time(time_ms)
    return time_ms


def _times_ms(stamp: object, zone: str | None) -> set[int]:
    if isinstance(stamp, str) and len(stamp) > 8 and stamp.strip().replace(".", "", 1).isdecimal():
        stamp = float(stamp)
    if isinstance(stamp, int | float) and _LATEST_EPOCH_S <= stamp < _LATEST_EPOCH_S * 1e9:
        stamp = next(stamp / each for each in _PER_SECOND if stamp < _LATEST_EPOCH_S * each)
    if zone and isinstance(stamp, str):
        with suppress(ValueError, OverflowError):
            if (moment := datetime.fromisoformat(stamp.strip().upper())).tzinfo is None:
                local = moment.replace(tzinfo=parse_zone(zone))
                return {parse_time(local), to_ms(local.replace(fold=1))}
    try:
        return {parse_time(stamp)}
    except ValueError as error:
        raise Unusable("invalid", f"time: {error}") from None

"""The samples that a message holds for one channel, each with its time, flag and unit."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from agent.intake._stated import Flag, flag_kind, names_unit
from schemas.field_paths import ABSENT, FieldPath, as_word
from schemas.ship.channels import Channel
from schemas.units import find_unit

_TIMES = ("time", "timestamp")
_LIKELY_TIMES = ("sourcetimestamp", *_TIMES, "ts", "t", "datetime")
_DESCRIBING = ("attributes", "meta", "metadata", "properties", "tags")  # objects beside a value
_VALUES = ("value", "v", "val")
_NAMES = ("id", "name", "tag", "tagname", "path", "nodeid", "displayname")
_MOST_UNUSED = 100


class Sample(NamedTuple):
    value: object
    stamp: object  # ABSENT if the time_field is missing, None if there is no time
    likely_stamp: object  # under a name such as `ts`, which may also be something else
    flag: tuple[Flag, object] | None
    unit: str | None


class _Keys(NamedTuple):
    """Which of an object's keys tell about its value."""

    times: list[str]
    flag: str | None
    unit: str | None
    questionable: str | None  # PI's second flag, which is true of a bad value


class Samples:
    """The finder of one channel's samples. `taken` are the keys that hold channels' values."""

    def __init__(self, channel: Channel, taken: frozenset[str]) -> None:
        self.channel, self.series = channel, channel.series
        self._value = FieldPath(channel.field or "value")
        self._time = FieldPath(channel.time_field) if channel.time_field else None
        self._quality = FieldPath(channel.quality) if channel.quality else None
        self._where = [(FieldPath(key), word) for key, word in (channel.where or {}).items()]
        self._key, self._taken = last_key(channel.field or "value"), taken
        self._flags: dict[str, Flag] = {}
        self.selects = self._value.selects or bool(self._where)

    def find(self, message: object) -> list[Sample]:
        trails = self.trails(message)
        stamps = [self._stamp(trail) for trail in trails]
        if self._time and len(trails) > 1 and all(each is stamps[0] for each in stamps):
            side_by_side = [trail[-1] for trail in self._time.trails(message)]
            stamps = side_by_side if len(side_by_side) == len(trails) else stamps
        return [self._sample(*each) for each in zip(trails, stamps, strict=True)]

    def keys_read(self, message: object) -> Iterator[tuple[int, str]]:
        """The identity of each object that holds a sample, with each key of it that is read."""
        paths = (self.channel.field, self.channel.time_field, self.channel.quality)
        text = ".".join(filter(None, (*paths, *(self.channel.where or ()))))
        named = {self._key, *re.split(r"[.\[\]=]", text), *filter(None, paths)}
        for trail in self.trails(message):
            for node, keys in self._objects(trail):
                inner = [each for key, each in node.items() if key in named - {self._key}]
                for holder in (node, *inner):
                    yield from ((id(holder), key) for key in named)
                telling = (*keys.times, keys.flag, keys.questionable)
                yield from ((id(node), key) for key in telling if key)
                yield from ((id(holder), key) for holder, key in self._unit_fields(node, keys))
                if keys.flag and isinstance(status := node[keys.flag], dict):
                    yield from ((id(status), key) for key in status)

    def trails(self, message: object) -> list[list[object]]:
        return [
            trail
            for trail in self._value.trails(message)
            if all(
                as_word(path.find_beside(self._value, trail)).casefold() == word.casefold()
                for path, word in self._where
            )
        ]

    def _stamp(self, trail: list[object]) -> object:
        if self._time:
            stamp = self._time.find_beside(self._value, trail)
            return ABSENT if stamp is None else stamp
        for node in trail[-2::-1]:
            for key in _TIMES if isinstance(node, dict) else ():
                if isinstance(node, dict) and key in node:
                    return node[key]
        return None

    def _objects(self, trail: list[object]) -> Iterator[tuple[dict[str, object], _Keys]]:
        """The objects around a value, the innermost first."""
        for node in trail[-2::-1]:
            if isinstance(node, dict):
                yield node, _keys(tuple(node), self._key, self._taken)

    def _sample(self, trail: list[object], stamp: object) -> Sample:
        likely, flag, unit = None, None, None
        if self._quality:
            found = self._quality.find_beside(self._value, trail)
            flag = self._flag(last_key(self.channel.quality or ""), found)
        for depth, (node, keys) in enumerate(self._objects(trail)):
            if keys.times and likely is None and stamp is None:
                likely = node[keys.times[0]]
            if keys.questionable and flag is None and node[keys.questionable] is True:
                flag = self._flag("quality", "Questionable")
            if keys.flag and flag is None:
                flag = self._flag(keys.flag, node[keys.flag])
            for holder, key in self._unit_fields(node, keys):
                if unit is None and isinstance(stated := holder[key], str):
                    # Beside several values, or further off, a lone unit may be another's.
                    is_beside = holder is node and not depth
                    is_its = is_beside and (self._key.lower() in _VALUES or not names_unit(key))
                    unit = stated if is_its or find_unit(self.channel.quantity, stated) else None
        return Sample(trail[-1], stamp, likely, flag, unit)

    def _unit_fields(
        self, node: dict[str, object], keys: _Keys
    ) -> Iterator[tuple[dict[str, object], str]]:
        """Each object and key that gives a unit: the node's own, then those that describe it."""
        if keys.unit:
            yield node, keys.unit
        for name in _DESCRIBING:
            about = node.get(name)
            if isinstance(about, dict) and (
                key := _keys(tuple(about), self._key, self._taken).unit
            ):
                yield about, key

    def _flag(self, key: str, given: object) -> tuple[Flag, object]:
        if isinstance(given, dict):  # as OPC UA gives its status
            given = next((v for k, v in given.items() if k.lower() in ("code", "symbol")), None)
        name = _after(self._key, key)
        if name not in self._flags:
            self._flags[name] = Flag(self.channel, name)
        return self._flags[name], given


def last_key(path: str) -> str:
    if exact := re.search(r'\["([^"]+)"\]$', path):
        return exact[1]
    return re.sub(r"\[[^\]]*\]", "", path).rpartition(".")[2]


def unused_fields(message: object, channels: list[Samples]) -> list[str]:
    """The paths of the values in a message that no channel reads."""
    read = {each for channel in channels for each in channel.keys_read(message)}
    fields = "".join(each.channel.field or "" for each in channels)
    naming = [*re.findall(r"\[([^=\]]+)=", fields.lower()), *_NAMES]
    holders = {identity for identity, _ in read}

    def paths(node: object, path: str) -> Iterator[str]:
        if isinstance(node, list):
            for entry in node:
                if not isinstance(entry, dict):
                    yield path
                    continue
                selector = _selector(entry, naming)
                if id(entry) in holders or not selector:
                    yield from paths(entry, f"{path}[{selector or '*'}]")
                else:
                    yield f"{path}[{selector}]"
        elif isinstance(node, dict):
            for key, child in node.items():
                entries = child if isinstance(child, list) else [child]
                if (id(node), key) not in read or any(isinstance(e, dict) for e in entries):
                    yield from paths(child, f"{path}.{key}" if path else key)
        elif path:
            yield path

    return list(dict.fromkeys(paths(message, "")))[:_MOST_UNUSED]


def _selector(entry: dict[str, object], naming: list[str]) -> str:
    keys = (key for name in naming for key in entry if key.lower() == name)
    return next((f"{key}={entry[key]}" for key in keys), "")


def _after(stem: str, key: str) -> str:
    """What a key such as flow_quality adds to the key of its value."""
    return key.removeprefix(stem).lstrip("_.- ") if len(stem) > 1 else key


@lru_cache(maxsize=256)
def _keys(keys: tuple[str, ...], value_key: str, taken: frozenset[str]) -> _Keys:
    # Those that are named after the value come first.
    free = sorted((e for e in keys if e not in taken), key=lambda e: _after(value_key, e) == e)
    flags = [each for each in free if flag_kind(_after(value_key, each))]
    return _Keys(
        [key for name in _LIKELY_TIMES for key in free if key.lower() == name],
        min(flags, key=lambda each: flag_kind(_after(value_key, each)) == "status", default=None),
        next((each for each in free if names_unit(_after(value_key, each))), None),
        next((each for each in free if each.lower() == "questionable"), None),
    )

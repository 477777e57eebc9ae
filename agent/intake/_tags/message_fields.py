"""The numbers in a JSON message, each with the path by which a channel reads it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from agent.intake._stated import flag_kind, names_unit
from agent.intake.formats._samples import _DESCRIBING, _LIKELY_TIMES, _NAMES, _VALUES
from agent.intake.formats.mapped import _WITH_UNIT, _times_ms
from agent.intake.payloads import Unusable
from agent.intake.routes import finite_number
from schemas.field_paths import as_word
from schemas.times import parse_time
from schemas.units import is_unit

_NAMING = (
    *("tag", "tagname", "tag_name", "tagid", "tag_id", "name"),
    *_NAMES,
    *("n", "key", "metric", "signal", "sensor", "sensorid", "sensor_id", "channel"),
    *("engine", "engineid", "engine_id", "device", "deviceid", "device_id", "asset", "meter"),
)
_DESCRIPTIONS = ("description", "desc", "label", "displayname", "name")
_MESSAGE_ID = re.compile(r"\d{5,}|[0-9a-f-]{16,}", re.IGNORECASE)
_TIME_NAME = re.compile(r"time|date|stamp|epoch|utc|zeit|^ts$|^t$|_at$|_ts$", re.IGNORECASE)
_UNIT_OF = re.compile(r"(.{1,200}?)[_.\- ]?(units?|uom)", re.IGNORECASE)
_PLAIN_KEY = re.compile(r"[^.\[\]\s$\"]([^.\[\]\"]*[^.\[\]\s\"])?")
_MOST_BESIDE = 100
_EARLIEST_MS = parse_time("2001-01-01T00:00:00Z")


class Stamp(NamedTuple):
    path: str | None  # None where a channel finds it by itself
    time_ms: int
    lacks_zone: bool


class Leaf(NamedTuple):
    path: str
    name: str  # the path, as people read it
    holder: object
    key: str
    value: float
    unit: str | None = None
    about: str = ""
    stamp: Stamp | None = None


def leaves(item: object) -> Iterator[Leaf]:
    """The numbers in one object of a message, but for its times, flags and names."""
    if isinstance(item, dict):
        selector, name = _selector(item, in_list=False)
        yield from _of_object(item, selector, name, None)


def field_paths(node: object, path: str = "") -> Iterator[str]:
    """The paths of a message's times, flags, words and numbers, but for those in lists."""
    if isinstance(node, dict):
        path = path or _selector(node, in_list=False)[0]
        for key, child in node.items():
            yield from field_paths(child, _joined(path, key))
    elif path and not isinstance(node, list):
        yield path


def _of_object(
    node: dict[str, object], path: str, name: str, stamp: Stamp | None
) -> Iterator[Leaf]:
    timed = filter(_TIME_NAME.search, node)
    stamps = {key: each for key in timed if (each := _stamp(node[key], key, _joined(path, key)))}
    stamp = min(stamps.values(), key=lambda each: each.path is not None, default=stamp)
    free = {
        key: child
        for key, child in node.items()
        if key and '"' not in key and key not in stamps and not _is_telling(key, child)
    }
    is_alone = sum(_number(child) is not None for child in free.values()) == 1
    units = _units(node)
    about = [v for k, v in node.items() if k.lower() in _DESCRIPTIONS and isinstance(v, str)]
    for key, child in free.items():
        inner = _joined(path, key)
        is_value = key.lower() in _VALUES
        called = name if is_value or key.lower() in ("values", "tags") else f"{name} {key}".strip()
        if isinstance(child, dict):
            yield from _of_object(child, inner, called, stamp)
        elif isinstance(child, list):
            yield from _of_list(child, inner, called, stamp, _times_beside(node, path, child))
        elif number := _number(child):
            is_its = is_alone or is_value
            unit = number[1] or units.get(key) or (units.get("") if is_its else None)
            words = " ".join(each for each in about if is_its and each not in called)
            yield Leaf(inner, called, node, key, number[0], unit, words, stamp)


def _of_list(
    entries: list[object], path: str, name: str, stamp: Stamp | None, times: list[Stamp]
) -> Iterator[Leaf]:
    for place, entry in enumerate(entries):
        if isinstance(entry, dict):
            selector, own = _selector(entry, in_list=True)
            if not selector and any(_stamp(child, key, "") for key, child in entry.items()):
                selector = "[*]"
            elif not selector:
                selector = own = f"[{place}]"
            yield from _of_object(entry, path + selector, f"{name} {own}".strip(), stamp)
        elif (number := _number(entry)) and times:
            yield Leaf(f"{path}[*]", name, entries, "*", *number, stamp=times[place])
        elif number:
            at = f"[{place}]"
            yield Leaf(path + at, name + at, entries, str(place), *number, stamp=stamp)


def _selector(entry: dict[str, object], in_list: bool) -> tuple[str, str]:
    """The step that picks the entry by the name in it, and that name."""
    by_lower = {key.lower(): key for key in entry}
    for key in (by_lower[each] for each in _NAMING if each in by_lower):
        given = entry[key]
        word = as_word(given)
        if type(given) not in (str, int) or not word or re.search(r"[\[\]]|^['\"]|['\"]$", word):
            continue
        is_serial = key.lower() in ("id", "n") and (
            type(given) is int or _MESSAGE_ID.fullmatch(word)
        )
        if in_list or not is_serial:
            return f"[{key}={word}]", f"{key} {word}" if word.isdecimal() else word
    return "", ""


def _joined(path: str, key: str) -> str:
    if not _PLAIN_KEY.fullmatch(key):
        return f'{path}["{key}"]'
    return f"{path}.{key}" if path else key


@lru_cache(maxsize=4096)
def _names_a_flag_or_unit(key: str) -> tuple[bool, bool]:
    return bool(flag_kind(re.split(r"[_.\- ]", key)[-1])), names_unit(key)


def _is_telling(key: str, child: object) -> bool:
    """Whether the field tells about a value, and is none itself."""
    if isinstance(child, list):
        return bool(child and _stamp(child[0], key, ""))
    is_flag, is_unit_name = _names_a_flag_or_unit(key)
    is_name = key.lower() in _NAMING and not isinstance(child, dict | float)
    return is_name or is_unit_name or (is_flag and not isinstance(child, dict))


def _number(given: object) -> tuple[float, str | None] | None:
    """A value's number, and the unit that follows it."""
    if not isinstance(given, str | int | float):
        return None
    unit = None
    if isinstance(given, str) and (parts := _WITH_UNIT.fullmatch(given)) and is_unit(parts[2]):
        given, unit = parts.groups()
    with suppress(Unusable):
        return finite_number(given), unit
    return None


def _units(node: dict[str, object]) -> dict[str, str]:
    """The units that an object states, by the key of their value. A lone one has no key."""
    found: dict[str, object] = {}
    for holder in (*(node.get(each) for each in _DESCRIBING), node):
        for name, stated in holder.items() if isinstance(holder, dict) else ():
            if isinstance(stated, str | dict) and names_unit(name):
                found |= stated if isinstance(stated, dict) else {"": stated}
            elif isinstance(stated, str) and (of := _UNIT_OF.fullmatch(name)):
                found[of[1]] = stated
    return {key: e.strip() for key, e in found.items() if isinstance(e, str) and e.strip()}


def _stamp(given: object, key: str, path: str) -> Stamp | None:
    if type(given) not in (str, int, float) or not _TIME_NAME.search(key):
        return None
    for zone in (None, "UTC"):
        with suppress(Unusable):
            if (time_ms := min(_times_ms(given, zone))) >= _EARLIEST_MS:
                is_dated = not zone or ":" in str(given)
                is_found = key.lower() in _LIKELY_TIMES
                return Stamp(None if is_found else path, time_ms, bool(zone)) if is_dated else None
    return None


def _times_beside(node: dict[str, object], path: str, values: list[object]) -> list[Stamp]:
    """The times of a list of values, if they stand in a list beside it."""
    for key, child in islice(node.items(), _MOST_BESIDE):
        if isinstance(child, list) and len(child) == len(values) and _TIME_NAME.search(key):
            stamps = list(filter(None, (_stamp(each, key, "") for each in child)))
            if len(stamps) == len(values):
                return [each._replace(path=f"{_joined(path, key)}[*]") for each in stamps]
    return []

"""The numbers in a JSON message, each with the path by which a channel reads it."""

import re
from collections.abc import Iterator
from contextlib import suppress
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
_PLAIN_KEY = re.compile(r"[^.\[\]\s$\"]([^.\[\]\"]*[^.\[\]\s\"])?")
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
    stamps = {key: each for key in node if (each := _stamp(node[key], key, _joined(path, key)))}
    stamp = min(stamps.values(), key=lambda each: each.path is not None, default=stamp)
    free = {
        key: child
        for key, child in node.items()
        if key and '"' not in key and key not in stamps and not _is_telling(key, child)
    }
    is_alone = sum(_number(child) is not None for child in free.values()) == 1
    for key, child in free.items():
        inner = _joined(path, key)
        is_value = key.lower() in _VALUES
        called = name if is_value or key.lower() in ("values", "tags") else f"{name} {key}".strip()
        if isinstance(child, dict):
            yield from _of_object(child, inner, called, stamp)
        elif isinstance(child, list):
            yield from _of_list(child, inner, called, stamp, _times_beside(node, path, child))
        elif number := _number(child):
            unit = number[1] or _unit(node, key, is_alone or is_value)
            about = [v for k, v in node.items() if k.lower() in _DESCRIPTIONS and type(v) is str]
            words = " ".join(str(e) for e in about if e not in called and (is_alone or is_value))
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


def _is_telling(key: str, child: object) -> bool:
    """Whether the field tells about a value, and is none itself."""
    if isinstance(child, list):
        return bool(child and _stamp(child[0], key, ""))
    last = re.split(r"[_.\- ]", key)[-1]
    is_name = key.lower() in _NAMING and not isinstance(child, dict | float)
    is_flag = not isinstance(child, dict) and flag_kind(last)
    return bool(is_name or is_flag or names_unit(key))


def _number(given: object) -> tuple[float, str | None] | None:
    """A value's number, and the unit that follows it."""
    unit = None
    if isinstance(given, str) and (parts := _WITH_UNIT.fullmatch(given)) and is_unit(parts[2]):
        given, unit = parts.groups()
    with suppress(Unusable):
        return finite_number(given), unit
    return None


def _unit(node: dict[str, object], key: str, is_alone: bool) -> str | None:
    for holder in (node, *(node.get(each) for each in _DESCRIBING)):
        for name, stated in holder.items() if isinstance(holder, dict) else ():
            is_its = is_alone if names_unit(name) else names_unit(name.removeprefix(key))
            if isinstance(stated, dict) and names_unit(name):
                stated, is_its = stated.get(key), True
            if is_its and isinstance(stated, str) and stated.strip():
                return stated.strip()
    return None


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
    for key, child in node.items():
        if isinstance(child, list) and len(child) == len(values) and _TIME_NAME.search(key):
            stamps = list(filter(None, (_stamp(each, key, "") for each in child)))
            if len(stamps) == len(values):
                return [each._replace(path=f"{_joined(path, key)}[*]") for each in stamps]
    return []

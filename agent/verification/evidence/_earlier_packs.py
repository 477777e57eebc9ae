"""Comparing the pack of an earlier release or method with what its facts give today.

A figure must be the same, or be covered by a listed change of method. Words and layout may differ.
Whatever differs is handed back to be shown, since a forger can call any pack an earlier one.
"""

import hashlib
import html
import json
import re
from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from agent.verification.difference import MismatchError, first_difference
from agent.verification.evidence import contents
from agent.verification.evidence._fuel_margin import FuelMargin
from agent.verification.evidence._method_changes import MethodChange
from agent.verification.evidence.figures import parsed
from schemas.errors import quoted
from schemas.records import Accounts

# Release 0.1.0 wrote its modules' constants as the tables, the same in every pack.
_TABLES_OF_0_1_0 = "22217a86db9627f6a1178b624a512d8f258c929315326be0d6a4d4310a14613a"
_FREE_LAYOUT = (contents.REPORT_JSON, contents.FACTORS)
_IDENTITY = re.compile(r"report\.json: (kind|ship|period|issued|chain_head|ship_file|software)\b")
_WORDING = re.compile(
    r"report\.json: (digest|notes|tables\.findings|tables\.[^.]+\.columns)\b"
    r"|.*[ .](notes(\[\d+\])?|reason|source|title|subtitle|label|remark)$"
)
_NOT_TEXT = re.compile(r"<(style|svg)\b.*?(?:</\1>|\Z)|<[^<>]*>", re.DOTALL)
_PAGE_FIGURE = re.compile(r' id="([^"]+)">(?:(?! id=").)*?<span class="value">([^<]*)', re.DOTALL)
_PRINTED_NUMBER = re.compile(r"[−-]?\d[\d,]{0,30}(?:\.(\d{1,20}))?")
_ABSENT = object()


class Difference(NamedTuple):
    """Something that a pack states otherwise than this release. None stands for nothing there."""

    kind: Literal["method", "wording", "added", "not_recomputed"]
    figure: str
    stated: object
    recomputed: object
    reason: str
    release: str | None = None


def differences(
    stated: Mapping[str, bytes],
    found: Mapping[str, bytes],
    changes: Sequence[MethodChange],
    accounts: Accounts,
) -> list[Difference]:
    """Compare the members, by name. A figure that no change covers raises an error."""
    names = [name for name in found if name.endswith(".json")]
    old, new = ({name: parsed(name, each[name]) for name in names} for each in (stated, found))
    listed = list(_without_constants(old[contents.FACTORS], new[contents.FACTORS]))
    known = sorted(_numbers(new))
    margin = FuelMargin(accounts, old[contents.VOYAGES], new[contents.SCORES])
    changes = [each for each in changes if each.bears_on(accounts)]
    for name in names:
        for figure, was, now in _unequal(old[name], new[name], f"{name}: "):
            is_near = margin.allows(figure, was, now)
            possible = [each for each in changes if is_near or not each.is_estimate]
            listed.append(_judged(figure, was, now, known, possible))
    page = contents.REPORT_PAGE
    if stated[page] != found[page]:
        texts = stated[page].decode(errors="replace"), found[page].decode()
        listed += _page_differences(*texts, old[contents.REPORT_JSON])
    # A key that is new in every row of a list is named once.
    return list({repr(each): each for each in listed}.values())


def _without_constants(old: Any, new: Any) -> Iterator[Difference]:
    """Take the tables out of both, if the pack's are the very ones of release 0.1.0."""
    tables = old.get("tables") if isinstance(old, dict) else None
    if hashlib.sha256(json.dumps(tables).encode()).hexdigest() == _TABLES_OF_0_1_0:
        del old["tables"], new["tables"]
        reason = "The tables are those of 0.1.0, unaltered. Only the factors applied are recomputed"
        yield Difference("not_recomputed", f"{contents.FACTORS}: tables", None, None, reason)
    elif isinstance(tables, dict) and "life_cycle.factor_sets" in tables:
        raise MismatchError(f"{contents.FACTORS}: the tables are not those of Wakeledger 0.1.0")


def _unequal(old: object, new: object, place: str) -> Iterator[tuple[str, object, object]]:
    if isinstance(old, dict) and isinstance(new, dict):
        prefix = place if place.endswith(": ") else f"{place}."
        for key in old | new:
            yield from _unequal(old.get(key, _ABSENT), new.get(key, _ABSENT), prefix + key)
    elif isinstance(old, list) and isinstance(new, list):
        for index, was, now in _paired(old, new):
            entry = now if was is _ABSENT else was
            label = entry.get("name", index) if isinstance(entry, dict) else index
            yield from _unequal(was, now, f"{place}[{label}]")
    elif old is _ABSENT or new is _ABSENT or first_difference(old, new):
        yield place, old, new


def _paired(old: list[object], new: list[object]) -> Iterator[tuple[int, object, object]]:
    """Pair entries by what they are of, so that one more row does not shift the others."""
    waiting: dict[str, deque[int]] = defaultdict(deque)
    for index, entry in enumerate(new):
        waiting[_subject(entry)].append(index)
    unpaired = []
    for index, entry in enumerate(old):
        if same := waiting[_subject(entry)]:
            yield index, entry, new[same.popleft()]
        else:
            unpaired.append(index)
    left = sorted(index for indices in waiting.values() for index in indices)
    if len(left) == len(unpaired):
        yield from ((one, old[one], new[other]) for one, other in zip(unpaired, left, strict=True))
    else:
        yield from ((index, old[index], _ABSENT) for index in unpaired)
        yield from ((index, _ABSENT, new[index]) for index in left)


def _subject(entry: object) -> str:
    if not isinstance(entry, dict):
        return entry if isinstance(entry, str) else ""
    label = next((each for each in entry.values() if isinstance(each, str)), "")
    return f"{label} {entry.get('start')} {entry.get('text')}"


def _judged(
    figure: str, was: object, now: object, known: list[float], changes: Sequence[MethodChange]
) -> Difference:
    shown = (None if was is _ABSENT else was), (None if now is _ABSENT else now)
    if not _IDENTITY.match(figure) or was is _ABSENT:
        if was is _ABSENT and not figure.endswith(("]", ": ")):
            name = re.sub(r"\[\d+\]", "[*]", figure)
            return Difference(
                "added", name, None, None, "This release gives more than the pack states"
            )
        if _is_wording(figure, was, now, known):
            return Difference("wording", figure, *shown, "Wording or layout differs")
        for change in changes:
            if change.covers(figure):
                return Difference("method", figure, *shown, change.reason, change.release)
    was, now = ("nothing" if each is _ABSENT else quoted(each) for each in (was, now))
    raise MismatchError(
        f"{repr(figure)[1:-1]} is {was}, but the records give {now}, "
        "and no listed change of method covers it"
    )


def _is_wording(figure: str, was: object, now: object, known: list[float]) -> bool:
    if _WORDING.match(figure):
        return True
    is_free = figure.startswith(_FREE_LAYOUT)
    if was is _ABSENT or now is _ABSENT:  # a row or a figure may move, if its numbers still hold
        return is_free and all(_is_among(each, known, 1e-9 * abs(each)) for each in _numbers(was))
    if not (isinstance(was, str) and isinstance(now, str)):
        return False
    if is_free:  # ratings, ports, fuels and times are in capitals
        return now != now.upper() and now not in ("Yes", "No")
    return " " in now


def _page_differences(old: str, new: str, report: Any) -> Iterator[Difference]:
    """Hold the page against the pack's own report.json, and list the text that differs."""
    page, old_texts, new_texts = contents.REPORT_PAGE, _texts(old), _texts(new)
    try:
        needed = [f"<h1>{report['ship']['name']}</h1>", f">{report['chain_head']}<"]
        values = {key: each.get("value") for key, each in report["figures"].items()}
    except (KeyError, TypeError, AttributeError):
        raise MismatchError(f"{contents.REPORT_JSON} cannot be read") from None
    faults = [f"it lacks {quoted(each)}" for each in needed if each not in html.unescape(old)]
    for key, text in _PAGE_FIGURE.findall(old):
        value, text = values.get(key), html.unescape(text)
        if isinstance(value, str):
            is_right = text == value or value.endswith("Z")  # a time is printed otherwise
        else:
            is_right = _is_rounded_from(text, list(_numbers(value)))
        if not is_right:
            faults.append(f"it gives {quoted(key)} as {quoted(text)}")
    numbers = sorted(_numbers(report))
    words = set(re.findall(r'"([\d.,]+)"', json.dumps(report)))  # such as an IMO number
    for text in old_texts - new_texts:
        if text not in words and not _is_rounded_from(text, numbers):
            faults.append(f"{quoted(text)} is no figure of {contents.REPORT_JSON}")
    if faults:
        raise MismatchError(f"{page} is not the report that the records give: {faults[0]}")
    reason = "The page differs. Its figures are the pack's; its charts and styles are not checked"
    yield Difference(
        "not_recomputed", page, list(old_texts - new_texts), list(new_texts - old_texts), reason
    )


def _texts(page: str) -> Counter[str]:
    pieces = _NOT_TEXT.sub("\0", page).split("\0")
    return Counter(filter(None, (html.unescape(each).strip() for each in pieces)))


def _is_rounded_from(text: str, numbers: list[float]) -> bool:
    """Whether a printed number is one of these, which are sorted. Other text passes."""
    if not (match := _PRINTED_NUMBER.fullmatch(text)):
        return True
    value = float(text.replace(",", "").replace("−", "-"))
    return _is_among(value, numbers, 0.500001 * 10 ** -len(match[1] or ""))


def _is_among(value: float, numbers: list[float], margin: float) -> bool:
    place = bisect_left(numbers, value - margin)
    return place < len(numbers) and numbers[place] <= value + margin


def _numbers(value: object) -> Iterable[float]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _numbers(each)
    elif isinstance(value, int | float):
        yield value

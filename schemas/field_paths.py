"""Paths into a JSON message: `engine.fuel`, `tanks[0]`, `tags[id=FT101].v`, `rows[*].v`.

A key that holds dots or brackets stands in quotes: `values["ME.Flow"]`.
"""

import re
from functools import reduce
from typing import Annotated

from pydantic import AfterValidator

from schemas.errors import quoted
from schemas.fields import Label

ABSENT = object()
"""What a path finds where the message has nothing, which differs from a null."""

_STEP = r"""\["([^"]+)"\]|([^.\[\]]+)|\[(\d{1,6})\]|\[([^=\[\]]+)=([^\[\]]*)\]|\[(\*)\]"""
_PATH = re.compile(rf"(?>{_STEP})(?>(?:\.|(?=\[))(?:{_STEP}))*")


class FieldPath:
    def __init__(self, text: str) -> None:
        self._text = text.removeprefix("$.")
        self._steps: list[tuple[str, str | None]] = [
            (every or key.strip(), wanted.strip(" '\""))
            if key or every
            else (exact or name or index, None)
            for exact, name, index, key, wanted, every in re.findall(_STEP, self._text)
        ]

    @property
    def selects(self) -> bool:
        """Whether it picks one of several entries by a name in it."""
        return any(wanted is not None and key != "*" for key, wanted in self._steps)

    def find(self, node: object) -> object:
        """The first value at the path."""
        return next((trail[-1] for trail in self.trails(node)), ABSENT)

    def trails(self, node: object) -> list[list[object]]:
        """For each value at the path, the nodes that lead to it: the message first, it last."""
        if isinstance(node, dict) and self._text in node:  # a key may itself hold dots
            return [[node, node[self._text]]]
        return self._follow([node])

    def find_beside(self, other: "FieldPath", trail: list[object]) -> object:
        """The first value at the path, within the entries that a trail of `other` went through."""
        shared = 0
        for own, others in zip(self._steps, other._steps[: len(trail) - 1], strict=False):
            if own != others:
                break
            shared += 1
        if not any(wanted is not None for _, wanted in self._steps[:shared]):
            return self.find(trail[0])
        return next((each[-1] for each in self._follow(trail[: shared + 1])), ABSENT)

    def _follow(self, start: list[object]) -> list[list[object]]:
        trails = [start]
        for key, wanted in self._steps[len(start) - 1 :]:
            trails = [[*each, node] for each in trails for node in _nodes(each[-1], key, wanted)]
        return trails


def as_word(value: object) -> str:
    """A value as a ship file would spell it, for comparing: true, 192, Good."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _nodes(node: object, key: str, wanted: str | None) -> list[object]:
    """What one step leads to: a child, or the entries that a selector or `[*]` picks."""
    if wanted is None:
        child = _child(node, key)
        return [] if child is ABSENT else [child]
    entries = node if isinstance(node, list) else [node]
    if key == "*":
        return entries
    return [each for each in entries if _is_selected(each, key, wanted)]


def _child(node: object, key: str) -> object:
    if isinstance(node, dict):
        return node.get(key, ABSENT)
    if isinstance(node, list) and key.isdecimal() and int(key) < len(node):
        return node[int(key)]
    return ABSENT


def _is_selected(entry: object, key: str, wanted: str) -> bool:
    value = _child(entry, key)
    if value is ABSENT and "." in key:
        value = reduce(_child, key.split("."), entry)
    return value is not ABSENT and wanted in (str(value), as_word(value))


def _well_formed(text: str) -> str:
    if not _PATH.fullmatch(text.removeprefix("$.")):
        raise ValueError(f"expected a path such as a.b, a[0].b or a[id=X].b, found {quoted(text)}")
    return text


PathText = Annotated[Label, AfterValidator(_well_formed)]

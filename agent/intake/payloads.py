"""The parsing of JSON as devices send it, within the limits of size, length and nesting."""

import json
import re
from itertools import accumulate
from operator import countOf

from pydantic_core import from_json

from schemas.errors import quoted
from schemas.messages import MAX_ARRAY_LENGTH, MAX_MESSAGE_BYTES, MAX_NESTING, _CutShort

_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Unusable(Exception):
    """The error for a message, or an item of one, that is to be set aside."""

    def __init__(self, rule: str, reason: str) -> None:
        super().__init__(reason)
        self.rule = rule


class Faults:
    """A collector of the errors in its `with` blocks, so that one wrong value spares the others."""

    def __init__(self) -> None:
        self._first: Unusable | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if isinstance(error, Unusable):
            self._first = self._first or error
        return isinstance(error, Unusable)

    def raise_first(self) -> None:
        if self._first:
            raise self._first


def parse_json(payload: bytes) -> object:
    if len(payload) > MAX_MESSAGE_BYTES:
        size = payload.whole_bytes if isinstance(payload, _CutShort) else len(payload)
        raise Unusable("limit", f"{size:,} bytes; the limit is {MAX_MESSAGE_BYTES:,}")
    try:
        value = from_json(payload, cache_strings="keys")  # it has a limit of depth of its own
    except ValueError:
        check_nesting(payload)
        value = _parse_leniently(payload)
    else:
        if len(payload) > 2 * MAX_NESTING and not _is_flat_array(value, payload):
            check_nesting(payload)
    check_length(value)
    return value


def _is_flat_array(value: object, payload: bytes) -> bool:
    """Whether the array's own brackets, and those of its objects, are all that the text has."""
    if type(value) is not list or payload.find(b"[", 1) > 0:
        return False
    return payload.count(b"{") == countOf(map(type, value), dict)


def check_nesting(payload: bytes) -> None:
    if nests_too_deep(payload):
        raise Unusable("limit", f"nested more than {MAX_NESTING} deep")


def check_length(value: object) -> None:
    if isinstance(value, list) and len(value) > MAX_ARRAY_LENGTH:
        raise Unusable("limit", f"{len(value):,} items; the limit is {MAX_ARRAY_LENGTH:,}")


def _parse_leniently(payload: bytes) -> object:
    try:
        return json.loads(payload.decode("utf-8-sig").rstrip("\0"))
    except UnicodeDecodeError as error:
        raise Unusable("unreadable", f"not UTF-8 at byte {error.start}") from None
    except ValueError as error:
        raise Unusable("unreadable", f"not JSON: {error}") from None


def nests_too_deep(payload: bytes) -> bool:
    if payload.count(b"{") + payload.count(b"[") <= MAX_NESTING:
        return False
    if b"\\" not in payload:  # an array of flat objects, which is the usual case, is soon cleared
        outline = payload.translate(None, _NOT_STRUCTURE).replace(b'""', b"")
        if outline.replace(b"{}", b"") == b"[]":
            return False
    brackets = _STRING.sub(b"", payload).translate(None, _NOT_BRACKETS)
    depths = accumulate(1 if bracket in b"[{" else -1 for bracket in brackets)
    return max(depths, default=0) > MAX_NESTING


def as_object(item: object) -> dict[str, object]:
    if not isinstance(item, dict):
        raise Unusable("invalid", f"expected an object, found {quoted(item)}")
    return item


def as_list(item: object, name: str) -> list[object]:
    if not isinstance(item, list):
        raise Unusable("invalid", f"{name}: expected a list, found {quoted(item)}")
    return item


def as_text(payload: bytes) -> str:
    return payload.decode("utf-8-sig", errors="replace")


def compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), sort_keys=True).encode()

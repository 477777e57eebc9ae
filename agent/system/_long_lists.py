"""Lists that are too long to hold: keeping them in a file, and writing them as JSON."""

import json
import pickle
import tempfile
import weakref
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, Any

from pydantic_core import to_json

_AT_ONCE = 500


class Spool:
    """Items in a temporary file that has no name, and goes with this object."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="wakeledger-")  # noqa: SIM115
        self._sizes: list[int] = []
        weakref.finalize(self, self._file.close)

    def extend(self, items: Iterable[object]) -> None:
        for batch in _batches(items):
            self._sizes.append(self._file.write(zlib.compress(pickle.dumps(batch), 1)))

    def read(self) -> Iterator[Any]:
        """The items, once all are in."""
        self._file.seek(0)
        for size in self._sizes:
            yield from pickle.loads(zlib.decompress(self._file.read(size)))


def dump_json(value: object, file: IO[str], indent: int | None = None, depth: int = 0) -> None:
    """As `json.dump`, but the value, or a member of it, may be an iterator in place of a list."""

    def line(depth: int) -> str:
        return "" if indent is None else "\n" + " " * indent * depth

    def text(whole: object, is_long: bool = False) -> str:
        spelt = _quickly(whole, indent) if is_long and indent else None
        spelt = spelt or json.dumps(whole, indent=indent, allow_nan=False)
        return spelt.replace("\n", line(depth)) if depth else spelt

    comma, started = ", " if indent is None else ",", False
    if isinstance(value, Iterator):
        for batch in _batches(value):
            file.write((comma if started else "[") + text(batch, is_long=True)[1:-1].rstrip())
            started = True
        file.write(f"{line(depth)}]" if started else "[]")
    elif isinstance(value, dict) and any(isinstance(each, Iterator) for each in value.values()):
        for key, member in value.items():
            file.write(f"{comma if started else '{'}{line(depth + 1)}{json.dumps(key)}: ")
            dump_json(member, file, indent, depth + 1)
            started = True
        file.write(line(depth) + "}")
    else:
        file.write(text(value))


def _quickly(value: object, indent: int) -> str | None:
    """Python indents six times as slowly. None where it would escape or refuse something."""
    spelt = to_json(value, indent=indent, inf_nan_mode="constants")
    is_plain = spelt.isascii() and b"NaN" not in spelt and b"Infinity" not in spelt
    return spelt.decode() if is_plain else None


def _batches(items: Iterable[object]) -> Iterator[list[object]]:
    rest = iter(items)
    while batch := list(islice(rest, _AT_ONCE)):
        yield batch

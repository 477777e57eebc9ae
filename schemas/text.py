"""Text as people and their editors save it."""

import codecs
import re

from schemas.errors import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_WESTERN_SIGNS = set("°²³µ§©®±·×–—‘’“”…€\xa0")
_WESTERN_LETTERS = re.compile("[À-ÿŠšŽžŒœ]{1,3}")


def marked_encoding(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show; UTF-8 where they show none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[0] and head[2] and not head[1] and not head[3]:
        return "utf-16-le"
    if len(head) >= 4 and head[1] and head[3] and not head[0] and not head[2]:
        return "utf-16-be"
    return "utf-8"


def _code_page(name: str | None) -> str | None:
    """The usual name of the code page that a user has named. An unknown one is a ValueError."""
    try:
        "".encode(name or "utf-8")
    except (LookupError, ValueError):
        raise ValueError(f"{quoted(name)} is unknown; try one like cp1251") from None
    return name and codecs.lookup(name).name


def from_windows(text: str) -> str:
    """UTF-8 that was decoded with "surrogateescape", its stray bytes read as Windows-1252."""
    return text if text.isascii() else _STRAY_BYTES.sub(lambda run: _as_western(run[0]), text)


def is_western(text: str) -> bool:
    """Whether the stray bytes are signs, or accents within Latin words, in Windows-1252.

    Cyrillic, Greek and East Asian code pages give whole words of such bytes instead.
    """
    for run in _STRAY_BYTES.finditer(text):
        read = _as_western(run[0])
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        is_accent = _WESTERN_LETTERS.fullmatch(read) and re.search("[A-Za-z]", beside)
        if not is_accent and not (len(read) <= 2 and set(read) <= _WESTERN_SIGNS):
            return False
    return True


def from_central_europe(text: str) -> str:
    """A decoding like `from_windows`, with the stray bytes read as Windows-1250."""
    return _STRAY_BYTES.sub(lambda run: _decoded(run[0], "cp1250"), text)


def _as_western(stray: str) -> str:
    return _decoded(stray, "cp1252")


def _decoded(stray: str, code_page: str) -> str:
    return stray.encode(errors="surrogateescape").decode(code_page, errors="replace")

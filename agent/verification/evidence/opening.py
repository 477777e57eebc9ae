"""Reading a zip that anyone may have made. No member's name is ever used as a path."""

import hashlib
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from agent.verification.difference import MismatchError
from agent.verification.evidence import contents
from schemas.errors import quoted

_MEMBERS = {*contents.PURPOSES, contents.MANIFEST, contents.README}
_STREAMED = (contents.READINGS, contents.EVENTS, contents.CHAIN)
_LARGEST_BYTES = 100_000_000
_ALWAYS_FINE_BYTES = 20_000_000
_MOST_INFLATION = 100
_LONGEST_LINE = 8_000_000
_LARGEST_DIRECTORY_BYTES = 1_000_000  # some 7,000 attachments
_MOST_STRANGERS = 1000
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError)


class Pack:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def names(self) -> list[str]:
        return self._archive.namelist()

    def read(self, name: str) -> bytes:
        return b"".join(self._blocks(name))

    def digest(self, name: str) -> str:
        digest = hashlib.sha256()
        for block in self._blocks(name):
            digest.update(block)
        return digest.hexdigest()

    def lines(self, name: str) -> Iterator[bytes]:
        with self._archive.open(name) as member:
            while line := member.readline(_LONGEST_LINE + 1):
                if len(line) > _LONGEST_LINE:
                    raise MismatchError(f"{name} has a line of over {_LONGEST_LINE:,} bytes")
                yield line

    def _blocks(self, name: str) -> Iterator[bytes]:
        try:
            with self._archive.open(name) as member:
                while block := member.read(1 << 20):
                    yield block
        except _UNREADABLE as error:
            raise MismatchError(f"{name} is damaged in the zip: {error}") from None


@contextmanager
def opened(path: Path) -> Iterator[Pack]:
    _check_directory_size(path)
    try:
        archive = zipfile.ZipFile(path)
    except _UNREADABLE:
        raise MismatchError(f"{path} is not an evidence pack: it is no zip, or cut short") from None
    with archive:
        names = Counter(archive.namelist())
        strangers = {e for e in names if e not in _MEMBERS and not contents._is_attachment(e)}
        if len(strangers) > _MOST_STRANGERS:
            raise MismatchError(f"{path} is not an evidence pack: it has far too many members")
        for name, count in names.items():
            if name in strangers or count > 1:
                raise MismatchError(f"{quoted(name)} has been added: it is no member of a pack")
        if missing := _MEMBERS - names.keys():
            raise MismatchError(f"{min(missing)} is missing from the pack")
        for entry in archive.infolist():
            _check_entry(entry, path.stat().st_size)
        papers = sum(e.file_size for e in archive.infolist() if e.filename not in _MEMBERS)
        if papers > max(_ALWAYS_FINE_BYTES, _MOST_INFLATION * path.stat().st_size):
            raise MismatchError(f"its attachments unpack to over {_MOST_INFLATION} times its size")
        yield Pack(archive)


def _check_directory_size(path: Path) -> None:
    """Refuse a huge list of members before zipfile reads it whole."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 70_000, 0))
        tail = file.read(70_000)
    for signature, offset, form in ((b"PK\x05\x06", 12, "<I"), (b"PK\x06\x06", 40, "<Q")):
        place = tail.rfind(signature, -100 if form == "<Q" else 0)
        field = tail[place + offset :][: struct.calcsize(form)].ljust(struct.calcsize(form), b"\0")
        if place >= 0 and struct.unpack(form, field)[0] > _LARGEST_DIRECTORY_BYTES:
            raise MismatchError(f"{path} is not an evidence pack: it has far too many members")


def _check_entry(entry: zipfile.ZipInfo, pack_bytes: int) -> None:
    name, size = entry.filename, entry.file_size
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise MismatchError(f"{name} is encrypted, or packed otherwise than by deflating")
    if size > max(_ALWAYS_FINE_BYTES, _MOST_INFLATION * min(entry.compress_size, pack_bytes)):
        raise MismatchError(f"{name} unpacks to over {_MOST_INFLATION} times its size")
    if name not in _STREAMED and size > _LARGEST_BYTES:
        raise MismatchError(f"{name} is over the limit of {_LARGEST_BYTES:,} bytes")

"""A user's file, which may be gzipped, as lines of text within stated limits."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from schemas.errors import WakeledgerError
from schemas.messages import MAX_MESSAGE_BYTES
from schemas.text import marked_encoding

MOST_INFLATION = 500
_LONGEST_LINE = 2 * MAX_MESSAGE_BYTES
_CHECK_EVERY_LINES = 256
_MOST_EMPTY_LINES = 1_048_576  # in a row: a spreadsheet may save all the rows of its sheet
_INFLATION_SAMPLE_BYTES = 100_000_000
_BLANK = "\t\n ,;|"
_GZIP = b"\x1f\x8b"


class Source:
    """A file that can be read many times. `position` is the bytes that the latest reading took."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self.encoding = encoding  # of a file that is not marked as Unicode
        self.position = 0
        self.hidden_sheets: list[str] = []  # the titles of those that are not read
        try:
            if path.exists() and not path.is_file():
                raise WakeledgerError(f"{path} is a folder or a pipe: name a file")
            with path.open("rb") as file:
                self.magic = file.read(8)
        except OSError as error:
            raise WakeledgerError(f"{path}: {error.strerror}") from None
        if self.magic.startswith(_GZIP):
            self._check_inflation()

    def _check_inflation(self) -> None:
        """Refuse a gzip file whose start inflates too far, without reading it line by line."""
        with self.path.open("rb") as file, suppress(EOFError, gzip.BadGzipFile, zlib.error):
            stream, size = gzip.GzipFile(fileobj=file), 0
            while size < _INFLATION_SAMPLE_BYTES and (block := stream.read(_LONGEST_LINE)):
                self.position, size = file.tell(), size + len(block)
                self._check_limits(0, 0, size)

    def lines(self) -> Iterator[str]:
        """The lines, with plain line ends. Bytes that are not UTF-8 come as surrogates."""
        is_gzip = self.magic.startswith(_GZIP)
        number = size = empty = 0
        with self.path.open("rb") as file:
            try:
                stream = gzip.GzipFile(fileobj=file) if is_gzip else file
                encoding = marked_encoding(stream.peek(4)[:4])
                if encoding == "utf-8":
                    encoding = self.encoding or encoding
                text = io.TextIOWrapper(stream, encoding, errors="surrogateescape")
                while line := text.readline(_LONGEST_LINE + 1):
                    number, size = number + 1, size + len(line)
                    if number % _CHECK_EVERY_LINES == 1 or len(line) > _CHECK_EVERY_LINES:
                        self.position = file.tell()
                        self._check_limits(number, len(line), size)
                    empty = 0 if line[0] not in _BLANK or line.strip(_BLANK) else empty + 1
                    if empty > _MOST_EMPTY_LINES:
                        raise WakeledgerError(
                            f"{self.path}, line {number}: over {_MOST_EMPTY_LINES:,} empty lines"
                        )
                    yield line
            except (EOFError, gzip.BadGzipFile, zlib.error, UnicodeError) as error:
                raise WakeledgerError(
                    f"{self.path} is cut short or damaged after line {number}: {error}"
                ) from None

    def _check_limits(self, number: int, length: int, size: int) -> None:
        if length > _LONGEST_LINE:
            raise WakeledgerError(f"{self.path}, line {number}: over {_LONGEST_LINE:,} characters")
        if size > MOST_INFLATION * self.position + _LONGEST_LINE:
            raise WakeledgerError(f"{self.path} unpacks to over {MOST_INFLATION} times its size")

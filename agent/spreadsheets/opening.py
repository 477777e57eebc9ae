"""The sheets of a CSV file or an xlsx workbook, told apart by content and not by name."""

import csv
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, BinaryIO

from agent.spreadsheets.rows import MOST_COLUMNS, Cell, Row, Sheet, _Lines
from agent.spreadsheets.source import MOST_INFLATION, Source
from schemas.errors import WakeledgerError, quoted
from schemas.text import from_windows

_ARCHIVE = b"PK\x03\x04"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an xls workbook or one with a password; save it as plain xlsx or CSV",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite": "a database",
}
_SEPARATORS = "\t;,|"  # on a tie the earlier wins: decimal commas stand between semicolons
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "gbk", "cp932", "cp949")
_SAMPLE_LINES = 100
_SAMPLE_WIDTH = 20_000
_MOST_LINES_A_ROW = 20
_BULK_CHARACTERS = 400_000
_PADDING = "\ufeff\u200b\0\x1a \t\r\n\xa0\u202f\u3000"
if TYPE_CHECKING:
    from openpyxl import Workbook

_MOST_ROWS = 1_048_576
_LARGEST_SHEET_BYTES = 4_000_000_000
_LARGEST_REST_BYTES = 50_000_000  # shared text and styles, which are held in memory
_ANY_PART_BYTES = 1_000_000
_PARSED_WHOLE = ("xl/styles.xml", "xl/workbook.xml", "[Content_Types].xml")
_LARGEST_PARSED_BYTES = 10_000_000
_MOST_PARSED_TAGS = 250_000  # each takes about a kilobyte of memory


def is_text(source: Source) -> bool:
    return not source.magic.startswith((_ARCHIVE, *_FOREIGN))


@contextmanager
def open_sheets(source: Source, names: Collection[str] = ()) -> Iterator[list[Sheet]]:
    """The file's visible sheets. `names` are expected headings, which tell its code page."""
    for magic, kind in _FOREIGN.items():
        if source.magic.startswith(magic):
            raise WakeledgerError(f"{source.path} is not a table: it is {kind}")
    if source.magic.startswith(_ARCHIVE):
        with workbook_sheets(source) as sheets:
            yield sheets
    else:
        yield [delimited_sheet(source, names)]


def delimited_sheet(source: Source, names: Collection[str]) -> Sheet:
    """The sheet of a CSV file. `names` are expected headings, which tell its code page."""
    sample = [line[:_SAMPLE_WIDTH] for line in islice(source.lines(), _SAMPLE_LINES)]
    source.encoding = source.encoding or _code_page("".join(sample), names)
    separator = _separator([line for line in sample if line.strip(_PADDING)])
    in_bulk = partial(_csv_rows, source, separator)
    sheet = Sheet(str(source.path), lambda: (e for e in in_bulk() if isinstance(e, Row)), separator)
    sheet._in_bulk = in_bulk
    return sheet


def _code_page(sample: str, names: Collection[str]) -> str | None:
    if from_windows(sample) == sample:
        return None
    raw = sample.encode(errors="surrogateescape")
    telling = [name.casefold() for name in names if not name.isascii()]

    def found(page: str) -> int:
        text = raw.decode(page, errors="replace").casefold()
        return sum(name in text for name in telling)

    best = max(("utf-8", *_CODE_PAGES), key=found)
    return None if best == "utf-8" else best


def _separator(lines: list[str]) -> str:
    if lines and (told := re.match(r'"?sep=([\t;,|])', lines[0], re.IGNORECASE)):
        return told[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def regularity(separator: str) -> float:
        counts = Counter(count for line in unquoted if (count := line.count(separator)))
        return (max(counts.values(), default=0) + counts.total()) * (0.8 if separator == "," else 1)

    return max(_SEPARATORS, key=regularity) if any(map(regularity, _SEPARATORS)) else ","


def _csv_rows(
    source: Source, separator: str, bundled: re.Pattern[str] | None = None
) -> Iterator[Row | _Lines]:
    lines, cells_of = enumerate(source.lines(), 1), partial(_cells, separator)
    held: list[tuple[int, str]] = []
    while entry := held.pop(0) if held else next(lines, None):
        number, line = entry
        if bundled and not held and bundled.fullmatch(line):
            bundle = _Lines(number, [line], separator, cells_of)
            longest, fits, keep = 4 * len(line), bundled.fullmatch, bundle.texts.append
            try:
                for number, line in islice(lines, 4 * _BULK_CHARACTERS // longest):
                    if len(line) > longest or not fits(line):
                        held.append((number, line))
                        break
                    keep(line)
            except WakeledgerError:  # what was read before the damage counts
                yield bundle
                raise
            yield bundle
            continue
        if '"' in line and line.count('"') % 2:
            held += islice(lines, _MOST_LINES_A_ROW - len(held))
            line += _rest_of_row(line, held, separator)
        if len(cells := cells_of(line)) > MOST_COLUMNS:
            raise WakeledgerError(f"{source.path}, row {number}: over {MOST_COLUMNS:,} columns")
        if any(cells) and not line.startswith("```"):
            yield Row(number, cells)


def _cells(separator: str, line: str) -> list[Cell]:
    fields = _quoted_fields(line, separator) if '"' in line else line.split(separator)
    if not line.isascii() and len(fields) <= MOST_COLUMNS:
        fields = [unicodedata.normalize("NFC", from_windows(each)) for each in fields]
    return [each.strip(_PADDING) or None for each in fields]


def _rest_of_row(line: str, held: list[tuple[int, str]], separator: str) -> str:
    """The further lines of a cell with line breaks. A stray quote takes no other row."""
    edge = re.escape(separator)
    if re.search(rf'(^|{edge}) *"([^"]|"")*$', line):
        for count, (_, later) in enumerate(held, 1):
            if later.count('"') % 2:
                if not re.match(rf'([^"]|"")*" *({edge}|$)', later):
                    break
                return "".join(held.pop(0)[1] for _ in range(count))
    return ""


def _quoted_fields(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 == 0:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return [each.strip().strip('"') for each in line.split(separator)]


@contextmanager
def workbook_sheets(source: Source) -> Iterator[list[Sheet]]:
    import openpyxl

    with source.path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _as_damage(source):
            _check_parts(source, file)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        titles = [each.title for each in book.worksheets if each.sheet_state == "visible"]
        source.hidden_sheets = [each.title for each in book.worksheets if each.title not in titles]
        yield [
            Sheet(
                f"{source.path}, sheet {quoted(title)}" if len(titles) > 1 else str(source.path),
                partial(_workbook_rows, source, file, book, title),
            )
            for title in titles
        ]


@contextmanager
def _as_damage(source: Source) -> Iterator[None]:
    """Report any error as damage, since a damaged workbook can raise nearly anything."""
    try:
        yield
    except WakeledgerError:
        raise
    except MemoryError:
        raise WakeledgerError(
            f"{source.path} is a workbook too large for this computer's memory; save it as CSV"
        ) from None
    except Exception as error:
        raise WakeledgerError(
            f"{source.path} is a workbook that is cut short or damaged: {quoted(str(error))}"
        ) from None


def _check_parts(source: Source, file: BinaryIO) -> None:
    archive = zipfile.ZipFile(file)
    parts = archive.infolist()
    if not any(part.filename.startswith("xl/") and part.filename[-4:] == ".xml" for part in parts):
        raise WakeledgerError(
            f"{source.path} is an archive but not an xlsx workbook: unpack it, or save it as xlsx"
        )
    if any(
        part.file_size > MOST_INFLATION * part.compress_size + _ANY_PART_BYTES for part in parts
    ):
        raise WakeledgerError(f"{source.path} unpacks to over {MOST_INFLATION} times its size")
    sheets = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
    rest = sum(part.file_size for part in parts if "/media/" not in part.filename) - sheets
    for size, limit, what in (
        (sheets, _LARGEST_SHEET_BYTES, "sheets"),
        (rest, _LARGEST_REST_BYTES, "text and styles"),
    ):
        if size > limit:
            raise WakeledgerError(
                f"{source.path}: its {what} unpack to over {limit:,} bytes; save it as CSV"
            )
    for part in parts:
        if part.filename in _PARSED_WHOLE and (
            part.file_size > _LARGEST_PARSED_BYTES
            or archive.read(part).count(b"<") > _MOST_PARSED_TAGS
        ):
            raise WakeledgerError(
                f"{source.path}: its styles or names unpack to over {_LARGEST_PARSED_BYTES:,} "
                f"bytes or {_MOST_PARSED_TAGS:,} tags; save it as CSV"
            )


def _workbook_rows(source: Source, file: BinaryIO, book: "Workbook", title: str) -> Iterator[Row]:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

    sheet = book[title]
    with _as_damage(source):
        if isinstance(sheet, ReadOnlyWorksheet):
            sheet.reset_dimensions()  # some programs state them wrongly
        for number, given in enumerate(sheet.iter_rows(), 1):
            if number > _MOST_ROWS:
                raise WakeledgerError(f"{source.path}: over {_MOST_ROWS:,} rows in a sheet")
            cells = [
                f"{each.value * 100:.10f}%"
                if isinstance(each.value, int | float) and each.number_format.endswith("0%")
                else _cell(each.value)
                for each in given
            ]
            if any(cell is not None for cell in cells):
                source.position = file.tell()
                yield Row(number, cells)


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, date | time | timedelta):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return unicodedata.normalize("NFC", str(value)).strip() or None

"""What a report says, in no particular format.

Numbers are held unrounded, each with its unit; None is unknown, and "" an empty cell. A `key`
is the name that programs see, and is unique among a document's figures, or among its tables.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from schemas.ship.particulars import Particulars
from schemas.times import Period

Value = str | float | datetime | None
Row = Sequence[Value]


@dataclass(frozen=True, slots=True)
class Figure:
    key: str
    label: str
    value: Value
    unit: str = ""
    decimals: int | None = None  # by default they suit the number's size
    remark: str = ""
    absent: str = "unknown"  # what a reader sees in place of None
    provisional: bool = False  # it takes in time outside the period: a change is no revision


@dataclass(frozen=True, slots=True)
class Figures:
    """Labelled values, one to a line. Neighbouring lists stand side by side."""

    title: str
    figures: Sequence[Figure]


@dataclass(frozen=True, slots=True)
class Column:
    key: str
    label: str
    unit: str = ""
    decimals: int | None = None  # by default they suit the column's largest number
    rounded_alike: bool = True  # False where the rows differ widely in size, or in unit
    provisional: bool = False  # as for a figure
    optional: bool = False  # a page leaves it out where no row has a value
    wraps: bool = False  # a terminal that is too narrow may break its text over lines
    is_number: bool = False  # a terminal aligns it as numbers, even if it holds text


@dataclass(frozen=True, slots=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None
    remark: str = ""
    data_only: bool = False  # too long for a page: only formats for programs carry it
    page_only: bool = False  # an extract of another table: formats for programs leave it out

    def for_readers(self) -> "Table":
        """The table without the optional columns that hold nothing."""
        kept = [
            index
            for index, column in enumerate(self.columns)
            if not column.optional or any(row[index] not in (None, "") for row in self.rows)
        ]
        return replace(
            self,
            columns=[self.columns[index] for index in kept],
            rows=[[row[index] for index in kept] for row in self.rows],
            total=self.total and [self.total[index] for index in kept],
        )


@dataclass(frozen=True, slots=True)
class Series:
    name: str
    values: Sequence[float | None]  # one for each x
    colour: str | None = None  # by default the next of the palette


@dataclass(frozen=True, slots=True)
class Level:
    """A named line across a chart."""

    name: str
    value: float


@dataclass(frozen=True, slots=True)
class Chart:
    """A chart. Neighbouring ones stand side by side.

    Bars and bands take labels for x; the others any.
    A band's values are its upper edge. The first band reaches the foot of the chart, and the last,
    whose values are None, its top.
    """

    title: str
    form: Literal["bars", "stacked_bars", "bands", "lines", "scatter"]
    unit: str
    x: Sequence[str] | Sequence[float] | Sequence[datetime]
    series: Sequence[Series]
    x_label: str = ""
    level: Level | None = None


Position = tuple[float, float]
"""Latitude and longitude in degrees."""


@dataclass(frozen=True, slots=True)
class Mark:
    name: str
    position: Position
    kind: Literal["port", "ship"] = "port"
    link: str = ""


@dataclass(frozen=True, slots=True)
class Map:
    """Tracks and places on a coastline."""

    title: str
    marks: Sequence[Mark] = ()
    tracks: Sequence[Sequence[Position]] = ()
    gaps: Sequence[Sequence[Position]] = ()  # between positions that lie far apart in time


@dataclass(frozen=True, slots=True)
class Note:
    text: str
    tone: Literal["plain", "info", "warning", "error"] = "plain"
    weight: Literal["slight", "usual", "decisive"] = "usual"  # for its place on the first page


Block = Figures | Table | Chart | Note


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, slots=True)
class Fleet:
    """A name that takes the ship's place in a document on several ships, or on routes."""

    name: str
    imo: None = None


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    subtitle: str
    subject: str  # tells it from others of its kind, in a file's name
    ship: Particulars | Fleet
    period: Period
    key_figures: Sequence[Figure] = ()
    notes: Sequence[Note] = ()  # what a reader must know before trusting the key figures
    sections: Sequence[Section] = ()
    map: Map | None = None  # only a page draws it

    @property
    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)

    @property
    def figures(self) -> Iterator[Figure]:
        yield from self.key_figures
        for block in self.blocks:
            if isinstance(block, Figures):
                yield from block.figures

    @property
    def tables(self) -> Iterator[Table]:
        return (block for block in self.blocks if isinstance(block, Table) and not block.page_only)


@dataclass(frozen=True, slots=True)
class Stationery:
    """How an operator wants its pages to look."""

    templates: Mapping[str, str] = field(default_factory=dict)  # the text, by file name
    logo: str | None = None  # a data: URL


@dataclass(frozen=True, slots=True)
class Imprint:
    """How one copy of a document came to be."""

    kind: str
    software: str
    issued: datetime | None  # None where the clock could not be believed
    revision: int | None = None  # None for a copy made on request
    digest: str | None = None  # of the figures
    chain_head: str | None = None  # the newest link of the ledger's chain when they were read
    ship_file: str | None = None  # the digest of the version in use
    stationery: Stationery = field(default_factory=Stationery)

"""What a ship and her office say to each other.

The office keeps a copy of the ship's records: her particulars, and one sheet for each UTC day.
A record has a revision from the ship's own counter, never from a clock, and the highest wins.
With each message she gives the head of her chain, and the link that the office has asked for.
"""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    FailFast,
    Field,
    ValidationError,
    model_validator,
)

from schemas.errors import expectation
from schemas.fields import Label, Port
from schemas.records import EnergyLine, Finding, LegKind, Stretch
from schemas.ship.particulars import ImoNumber
from schemas.times import DAY_MS, END_OF_TIME_MS, day_start_ms

VERSION = 1
PARTICULARS = "particulars"
"""The name of that record. Every other is named by its day, as 2025-03-01."""

_LARGEST_PACKED_BYTES = 1_000_000
_LARGEST_UNPACKED_BYTES = 8_000_000
_LARGEST_AMOUNT = 1e15
_MARK = b"WL"
_Model = TypeVar("_Model", bound=BaseModel)


def records_topic(imo: str) -> str:
    return f"shore/{imo}/records"


def receipts_topic(imo: str) -> str:
    return f"shore/{imo}/receipts"


def _day_or_particulars(name: str) -> str:
    if name != PARTICULARS:
        day = date.fromisoformat(name)
        if day.isoformat() != name or not 0 <= day_start_ms(day) < END_OF_TIME_MS:
            raise ValueError("expected a day such as 2025-03-01")
    return name


_Name = Annotated[str, Field(max_length=20), AfterValidator(_day_or_particulars)]
_Digest = Annotated[str, Field(pattern="^[0-9a-f]{16}$")]
_Revision = Annotated[int, Field(ge=0, lt=2**62)]
_Time = Annotated[int, Field(ge=0, lt=END_OF_TIME_MS)]


class _Wire(BaseModel):
    """A key that a later release adds is passed over."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class LegPart(NamedTuple):
    """As much of a leg as lies in one day."""

    kind: LegKind
    from_port: Port | None
    to_port: Port | None
    is_open: bool
    starts_here: bool
    stretches: Annotated[tuple[Stretch, ...], FailFast()]


class _Fix(NamedTuple):
    time_ms: _Time
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-360, le=360)]


class DaySheet(_Wire):
    legs: Annotated[tuple[LegPart, ...], FailFast()] = ()
    events: Annotated[tuple[str, ...], FailFast()] = ()
    """Those that the scores need beside the legs, each in its canonical spelling."""
    findings: Annotated[tuple[Finding, ...], FailFast()] = ()
    """Those that start on this day, or on a year's first or last day those of other years."""
    ice_fixes: Annotated[tuple[_Fix, ...], FailFast()] = ()
    """Where she entered or left ice."""
    low_loads: dict[_Time, tuple[EnergyLine, ...]] = Field(default_factory=dict)
    """As in the accounts, by a stretch's start."""

    def check(self, day: str) -> None:
        """A ValueError if no ledger could have made this sheet for that day."""
        start_ms = day_start_ms(date.fromisoformat(day))
        stretches = [each for part in self.legs for each in part.stretches]
        if not all(part.stretches for part in self.legs):
            raise ValueError("a leg has no stretch")
        if not all(start_ms <= e.start_ms < e.end_ms <= start_ms + DAY_MS for e in stretches):
            raise ValueError("a stretch lies outside its day")
        if any(one.end_ms != other.start_ms for one, other in pairwise(stretches)):
            raise ValueError("the stretches do not follow each other")
        if any(abs(amount) > _LARGEST_AMOUNT for each in stretches for amount in _amounts(each)):
            raise ValueError("an amount is beyond any ship")
        if not all(0 <= t < END_OF_TIME_MS for e in self.findings for t in (e.start_ms, e.end_ms)):
            raise ValueError("a finding lies outside the calendar")


def _amounts(stretch: Stretch) -> Iterator[float]:
    yield from (stretch.missing_hours, stretch.split_estimated_hours)
    yield from filter(None, stretch.situation.cargo)
    for line in (*stretch.fuel, *stretch.distance, *stretch.energy):
        yield from map(float, line[-2:])


class Record(_Wire):
    name: _Name
    revision: _Revision
    body: str | None
    """JSON. None withdraws the record."""


class _Question(_Wire):
    """What the office wants to know of a ship's chain."""

    history: _Revision = 0
    """How often her history has broken."""
    link: _Revision = 0
    """The number of the newest head that the office has of this history; 0 if it has none."""


class _Answer(_Wire):
    """A ship's chain as it stands when a message leaves her."""

    to: _Question = _Question()
    asked: _Digest | None = None
    """The digest of the link that was asked for. None if her chain has no such link."""
    first: _Digest
    links: _Revision
    head: _Digest


class Dispatch(_Wire):
    """From the ship. With no records it only asks whether the office is there."""

    imo: ImoNumber
    nonce: Label
    """Makes the message, and so its receipt, unlike any other."""
    records: tuple[Record, ...] = Field(default=(), max_length=100, fail_fast=True)
    holds: _Digest | None = None
    """The joint digest of all her records, by which the office knows whether it has them all."""
    bundles: dict[Label, _Digest] | None = Field(default=None, max_length=2400)
    """A roll call: the joint digest of each bundle."""
    chain: _Answer | None = None
    """None in a call's first message, and from release 0.1.0."""
    fix: _Fix | None = None
    """Her latest position."""

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        if len({each.name for each in self.records}) < len(self.records):
            raise ValueError("a record is there twice")
        return self


class Receipt(_Wire):
    """From the office, once it has committed a message or set it aside."""

    of: _Digest
    refusal: Annotated[str, Field(max_length=1000)] | None = None
    highest_revision: _Revision = 0
    holds: _Digest | None = None
    differing: dict[Label, dict[_Name, _Digest]] | None = None
    """The answer to a roll call: what the office has in each bundle that differs."""
    question: _Question | None = None


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def joint_digest(digests: Mapping[str, str]) -> str:
    return digest("".join(f"{name}={each};" for name, each in sorted(digests.items())).encode())


def bundle_of(name: str) -> str:
    """A month's sheets travel together."""
    return name if name == PARTICULARS else name[:7]


def bundled(digests: Mapping[str, str]) -> dict[str, dict[str, str]]:
    bundles: dict[str, dict[str, str]] = defaultdict(dict)
    for name, each in digests.items():
        bundles[bundle_of(name)][name] = each
    return dict(bundles)


def pack(message: Dispatch | Receipt) -> bytes:
    """Two letters, a byte for the version, and JSON compressed by zlib."""
    text = message.model_dump_json(exclude_defaults=True)
    return _MARK + bytes([VERSION]) + zlib.compress(text.encode(), 9)


def unpack(payload: bytes, model: type[_Model]) -> _Model:
    """What is wrong with the message is a ValueError of one line."""
    if len(payload) > _LARGEST_PACKED_BYTES:
        raise ValueError(f"the message is larger than {_LARGEST_PACKED_BYTES:,} bytes")
    if len(payload) < 3 or not payload.startswith(_MARK):
        raise ValueError("not a message of Wakeledger's shore link")
    if payload[2] != VERSION:
        raise ValueError(f"unknown version {payload[2]}; this release reads {VERSION}: upgrade it")
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(payload[3:], _LARGEST_UNPACKED_BYTES + 1)
    except zlib.error:
        raise ValueError("the message is damaged") from None
    if len(text) > _LARGEST_UNPACKED_BYTES:
        raise ValueError(f"the message unpacks to more than {_LARGEST_UNPACKED_BYTES:,} bytes")
    if not inflater.eof:
        raise ValueError("the message is cut short")
    return read_json(text, model)


def read_json(text: str | bytes, model: type[_Model]) -> _Model:
    """What is wrong with the text is a ValueError of one line."""
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise ValueError(f"{place}: {expectation(first)}".removeprefix(": ")) from None

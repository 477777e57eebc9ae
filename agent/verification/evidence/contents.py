"""What a pack holds, and the manifest that lists it."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from agent.ledger.facts.tallies import day_name
from schemas.ship import SHIP_FILE_NAME
from schemas.times import DAY_MS, END_OF_TIME_MS, Time, iso

MANIFEST, README = "manifest.json", "README.txt"
READINGS, EVENTS, REMARKS, CHAIN = "readings.jsonl", "events.jsonl", "remarks.jsonl", "chain.jsonl"
SCORES, VOYAGES, FACTORS = "scores.json", "voyages.json", "factors.json"
REPORT_JSON, REPORT_PAGE = "report.json", "report.html"

PURPOSES = {
    REPORT_PAGE: "The report",
    REPORT_JSON: "The report's figures, unrounded",
    SCORES: "The period's scores",
    VOYAGES: "Its voyages and port stays",
    FACTORS: "The factors applied, with their sources, and the software's tables",
    SHIP_FILE_NAME: "The ship file, byte for byte",
    READINGS: "The readings, as [milliseconds since 1970, value]",
    EVENTS: "The events, corrected and voided ones too",
    REMARKS: "Set-aside messages and the agent's incidents",
    CHAIN: "The ledger's hash chain",
}
_Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
_Line = Annotated[str, Field(pattern=r"^[ -~]{1,80}$")]
_Day = Annotated[int, Field(ge=0, le=END_OF_TIME_MS // DAY_MS)]


class Statement(BaseModel):
    """The period, report and days that a pack is of. Days are counted from 1970-01-01."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    format: Literal["wakeledger-evidence-1"] = "wakeledger-evidence-1"
    software: _Line
    period: _Line
    report: _Line
    made: Time
    chain_head: _Digest
    days: tuple[_Day, _Day]  # all facts from the first, up to but not including the second
    other_event_days: tuple[_Day, ...]  # on which there are events that bear on those
    method: Annotated[int, Field(ge=0)] = 0  # how many changes of method its maker had listed


class Manifest(Statement):
    """The statement, with each member's digest."""

    sha256: dict[str, _Digest]


def _is_attachment(name: str) -> bool:
    return bool(re.fullmatch(r"attachments/[0-9][A-Za-z0-9_.-]{1,100}", name))


def readme(statement: Statement, digests: Mapping[str, str]) -> bytes:
    """The pack's README.txt. Earlier packs are held against it, so its wording must stay."""
    members = [
        f"{name}\n    {what}\n    SHA-256 {digests[name]}" for name, what in PURPOSES.items()
    ]
    members += [
        f"{name}\n    An attached file. Look up its SHA-256 in events.jsonl for its entry\n"
        f"    SHA-256 {digests[name]}"
        for name in sorted(filter(_is_attachment, digests))
    ]
    first, after = statement.days
    others = ", ".join(map(day_name, statement.other_event_days))
    lines = [
        f"Evidence pack for the period {statement.period}, made by {statement.software}.",
        "",
        "To reproduce every figure from the facts, with no ledger, run:",
        "",
        "    wakeledger verify PACK.zip",
        "",
        f"Made at {iso(statement.made)}, with the report '{statement.report}'.",
        f"It holds all facts from {day_name(first)} to {day_name(after - 1)}"
        + (f", and the events of {others}." if others else "."),
        f"Chain head: {statement.chain_head}",
        "",
        *members,
    ]
    return "\n".join([*lines, ""]).encode()

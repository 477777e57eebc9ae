"""What the office should follow up: silence, messages set aside, and findings."""

from collections.abc import Iterator

from reporting.fleet._history import what_happened
from reporting.model import Block, Column, Note, Table
from reporting.parts.wording import counted
from schemas.times import HOUR_MS, to_datetime
from scores.fleet.roll import SILENT_AFTER_H, Fleet, Member

_MOST_FINDINGS = 50
_SEVERITIES = ("error", "warning", "info")


def contact(fleet: Fleet) -> Iterator[Block]:
    if not any(map(fleet.is_silent, fleet.members)) and fleet.members:
        yield Note(f"Every ship has called within the last {SILENT_AFTER_H} hours.", "info")
    columns = [
        Column("name", "Ship"),
        Column("last_heard", "Last call", "UTC"),
        Column("hours_ago", "Since", "h", 0),
        Column("records_end", "Records up to", "UTC"),
        Column("remark", "To follow up"),
    ]
    longest_silent_first = sorted(fleet.members, key=lambda each: each.heard_ms)
    rows = [
        (
            each.position.name,
            to_datetime(each.heard_ms),
            max(fleet.now_ms - each.heard_ms, 0) // HOUR_MS,
            None if each.position.end_ms is None else to_datetime(each.position.end_ms),
            " ".join(_remarks(fleet, each)),
        )
        for each in longest_silent_first
    ]
    yield Table("contact", "Last calls", columns, rows, data_only=True)
    if noted := [row for row in rows if row[-1]]:
        yield Table("follow_up", "Ships to follow up", columns, noted, page_only=True)
    if fleet.refusals:
        yield Table(
            "set_aside",
            "The latest messages that were set aside",
            [Column("received", "Received", "UTC"), Column("topic", "Topic"), Column("why", "Why")],
            [(to_datetime(e.received_ms), e.topic, e.reason) for e in fleet.refusals],
        )


def findings(fleet: Fleet) -> Iterator[Block]:
    if not (ships := [each for each in fleet.positions if each.finding_counts]):
        if fleet.positions:
            yield Note("No ship has an open finding.", "info")
        return
    headings = zip(_SEVERITIES, ("Errors", "Warnings", "For information"), strict=True)
    yield Table(
        "finding_counts",
        "By ship",
        [Column("name", "Ship"), *(Column(*each, decimals=0) for each in headings)],
        [(e.name, *(e.finding_counts.get(each, 0) for each in _SEVERITIES)) for e in ships],
    )
    found = sorted(
        ((ship, each) for ship in ships for each in ship.findings),
        key=lambda pair: (_SEVERITIES.index(pair[1].severity), -pair[1].start_ms),
    )[:_MOST_FINDINGS]
    left_out = sum(sum(each.finding_counts.values()) for each in ships) - len(found)
    rest = counted(left_out, "finding")
    yield Table(
        "findings",
        "The gravest and newest",
        [
            *(Column("name", "Ship"), Column("severity", "Severity")),
            *(Column("start", "From", "UTC"), Column("message", "Finding and remedy")),
        ],
        [
            (ship.name, each.severity, to_datetime(each.start_ms), f"{each.message} {each.remedy}")
            for ship, each in found
        ],
        remark=f"Not shown: {rest}. On board, 'wakeledger findings' lists them all."
        if left_out
        else "",
    )


def _remarks(fleet: Fleet, member: Member) -> Iterator[str]:
    ship = member.position
    if fleet.is_silent(member):
        yield "Silent."
    elif fleet.has_stalled(member):
        yield "She calls, but has recorded nothing new: are her sensors connected?"
    if not member.is_complete:
        yield "Not all of her records have arrived."
    yield from (what_happened(each) for each in member.breaks if each.decision is None)
    if ship.is_idle:
        yield "No records in this period."
    yield from filter(None, (ship.problem, *ship.notes))

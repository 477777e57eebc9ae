"""What the office should follow up: silence, rejected messages, and findings."""

from collections.abc import Iterator, Sequence

from reporting.fleet._history import what_happened
from reporting.model import Block, Column, Row, Table
from reporting.parts.wording import counted, moment
from schemas.records import Finding
from schemas.times import HOUR_MS, to_datetime
from scores.fleet.position import Position
from scores.fleet.roll import Fleet, Member

_MOST_FINDINGS = 50
_SEVERITIES = ("error", "warning", "info")


def contact(fleet: Fleet) -> Iterator[Block]:
    columns = [
        Column("name", "Ship"),
        Column("last_heard", "Last contact", "UTC"),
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
    yield Table("contact", "Last contacts", columns, rows, data_only=True)
    if noted := [(row[0], row[-1]) for row in rows if row[-1]]:
        yield Table(
            "follow_up", "Ships to follow up", (columns[0], columns[-1]), noted, page_only=True
        )
    if fleet.refusals:
        yield Table(
            "set_aside",
            "The latest messages that were rejected",
            [Column("received", "Received", "UTC"), Column("topic", "Topic"), Column("why", "Why")],
            [(to_datetime(e.received_ms), e.topic, e.reason) for e in fleet.refusals],
        )


def findings(fleet: Fleet) -> Iterator[Block]:
    if not (ships := [each for each in fleet.positions if each.finding_counts]):
        return
    headings = zip(_SEVERITIES, ("Errors", "Warnings", "For information"), strict=True)
    yield Table(
        "finding_counts",
        "By ship",
        [Column("name", "Ship"), *(Column(*each, decimals=0) for each in headings)],
        [(e.name, *(e.finding_counts.get(each, 0) for each in _SEVERITIES)) for e in ships],
        data_only=True,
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
        data_only=True,
    )
    yield _folded(ships)


def _folded(ships: Sequence[Position]) -> Table:
    """A line for each rule and severity, with the newest finding as its example."""
    groups: dict[tuple[int, str], list[tuple[Position, Finding, int]]] = {}
    for ship in ships:
        for newest, count in ship.alike_findings:
            key = _SEVERITIES.index(newest.severity), newest.rule
            groups.setdefault(key, []).append((ship, newest, count))
    rows: list[Row] = []
    for _, group in sorted(groups.items()):
        ship, newest, _ = max(group, key=lambda each: each[1].start_ms)
        others = f" and {counted(len(group) - 1, 'other ship')}" if group[1:] else ""
        count = sum(each[2] for each in group)
        words = f"{newest.message} {newest.remedy}"
        rows.append((newest.severity.capitalize(), count, ship.name + others, words))
    columns = [
        *(Column("severity", "Severity"), Column("count", "Findings", decimals=0)),
        *(Column("ships", "Ships"), Column("message", "The newest, and its remedy")),
    ]
    return Table("like_findings", "The gravest first", columns, rows, page_only=True)


def _remarks(fleet: Fleet, member: Member) -> Iterator[str]:
    yield from (what_happened(each) for each in member.breaks if each.decision is None)
    yield from _contact_remarks(fleet, member)


def _contact_remarks(fleet: Fleet, member: Member) -> Iterator[str]:
    ship = member.position
    if fleet.is_silent(member):
        yield f"Silent since {moment(member.heard_ms)}."
    elif fleet.has_stalled(member):
        yield (
            f"She is in contact, but has recorded nothing new since {moment(ship.end_ms or 0)}: "
            "are her sensors connected?"
        )
    if not member.is_complete:
        yield "Not all of her records have arrived."
    if ship.is_idle:
        yield "No records in this period."
    yield from filter(None, (ship.problem, *ship.notes))

"""The documents of `wakeledger findings`, `explain`, `status` and `shore ships`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reporting.fleet._history import what_happened
from reporting.model import Block, Column, Document, Note, Section, Table
from reporting.parts.findings import _answer_in_words
from reporting.parts.headline import period_document
from reporting.parts.wording import counted
from reporting.rounding import printed
from schemas.records import Accounts, Finding
from schemas.ship import ShipFile
from schemas.ship.particulars import Particulars
from schemas.times import ALL_TIME, Period, to_datetime
from scores.explanation.model import Amount, Explanation, SeriesUsed, Value, number
from scores.fleet.roll import Fleet, fleet_totals

_MOST_LINES = 24
_MOST_UNMAPPED = 30
_MOST_ADVICE = 5
_MOST_WAITING = 10
_SAMPLE_CHARACTERS = 100


def findings_document(accounts: Accounts) -> Document:
    count = Counter(each.severity for each in accounts.findings)
    answered = sum(each.acknowledged for each in accounts.findings)
    tally = Note(
        f"Errors: {count['error']:,}. Warnings: {count['warning']:,}. For information: "
        f"{count['info']:,}." + (f" Acknowledged: {answered:,}." if answered else "")
    )
    sections = [*map(_finding, accounts.findings), Section("", [tally])]
    return replace(period_document("Findings", accounts), notes=[], sections=sections)


def _finding(finding: Finding) -> Section:
    times = dict.fromkeys(printed(to_datetime(ms)) for ms in (finding.start_ms, finding.end_ms))
    notes = [Note(finding.message, finding.severity), Note(f"Remedy: {finding.remedy}")]
    if finding.facts:
        notes.append(Note(f"Concerns: {', '.join(finding.facts)}"))
    if finding.answer:
        notes.append(Note(_answer_in_words(finding.answer)))
    notes.append(Note(f"Id: {finding.id}"))
    return Section(f"{finding.severity}  {finding.rule}  {' to '.join(times)} UTC", notes)


def explanation_document(ship: ShipFile, period: Period, found: Explanation) -> Document:
    steps = [f"{e.name}: {e.working} = {_shown(e.value, e.unit)}" for e in found.steps]
    factors = [f"{e.name}: {_shown(e.value, e.unit)} ({e.source})" for e in found.factors]
    gaps = [
        f"{ship.consumer_name(e.consumer)}, {e.start} to {e.end}: {_shown(e.fuel_t, 't')} in "
        f"{e.hours:,.2f} h ({e.rule})"
        for e in found.estimates
    ]
    events = [
        f"{e.time} {e.type} {' '.join(f'{k}={v!r}' for k, v in e.details.items())} [{e.id}]"
        for e in found.events
    ]
    summed = f"Amounts and estimates of {counted(found.legs, 'leg')}, summed"
    sections = [
        _lines("Formula", [*found.formula.split("; "), f"Source: {found.source}"]),
        _lines("Working", steps),
        _lines("Factors", factors),
        _amounts(ship, summed, found.amounts, with_times=False),
        _amounts(ship, "Hour by hour", found.slices or (), with_times=True),
        _lines("Gaps", gaps),
        _lines("Readings", [_readings(each) for each in found.readings]),
        _lines("Events", events),
        Section("Notes", [Note(text) for text in found.notes]),
    ]
    result = Note(f"{found.figure} = {_shown(found.value, found.unit)}")
    subtitle = f"{found.title} (period {found.period})"
    return Document(
        "Explanation", subtitle, found.figure, ship.ship, period, (), [result], sections
    )


def _shown(value: Value, unit: str) -> str:
    if value is None or isinstance(value, str | bool):
        return "unknown" if value is None else str(value)
    return f"{number(value)} {unit}".strip()


def _readings(used: SeriesUsed) -> str:
    count = "in the archive" if used.readings is None else f"{used.readings:,}"
    doubts = f"; in doubt {counted(used.doubts, 'time')}" if used.doubts else ""
    return f"{used.series}: {count}{doubts}"


def _lines(title: str, lines: Sequence[str]) -> Section:
    if len(lines) > _MOST_LINES + 1:
        skipped, half = f"… {len(lines) - _MOST_LINES:,} more, in --json …", _MOST_LINES // 2
        lines = [*lines[:half], skipped, *lines[-half:]]
    return Section(title, [Note(line) for line in lines])


def _amounts(ship: ShipFile, title: str, amounts: Sequence[Amount], with_times: bool) -> Section:
    columns = [
        Column("start", "Start", optional=True),
        *(Column(each.lower(), each) for each in ("Of", "Fuel", "Basis")),
        Column("hours", "Hours", decimals=2),
        Column("amount", "Amount", decimals=4),
        Column("unit", ""),
    ]
    rows = [
        (
            each.start if with_times else "",
            ship.consumer_name(each.consumer) if each.consumer or each.fuel else each.measure,
            *(each.fuel, each.basis, each.hours, each.amount, each.unit),
        )
        for each in amounts
    ]
    return Section(title, [Table("amounts", "", columns, rows)] if rows else [])


def ship_list(fleet: Fleet) -> Iterator[Block]:
    columns = [Column("imo", "IMO"), Column("name", "Ship"), Column("co2_t", "CO2", "t", 1)]
    columns += [Column("findings", "Findings", decimals=0), Column("heard", "Last contact", "UTC")]
    rows, notes = [], []
    for member in fleet.members:
        ship, heard = member.position, printed(to_datetime(member.heard_ms))
        if fleet.is_silent(member):
            heard += " silent"
        rows.append((ship.imo, ship.name, ship.co2_t, sum(ship.finding_counts.values()), heard))
        if ship.problem:
            notes.append(f"{ship.name}: {ship.problem}")
        if not member.is_complete:
            notes.append(f"{ship.name}: not all of her records have arrived.")
        notes += (
            f"{ship.name}: {what_happened(each)} See 'wakeledger shore decide --help'."
            for each in member.breaks
            if each.decision is None
        )
    total = "", "Total", fleet_totals(fleet.positions).co2_t.amount, "", ""
    yield Table("ships", "", columns, rows, total)
    yield from map(Note, notes)


def status_document(ship: Particulars, state: Mapping[str, Any]) -> Document:
    """The document of `state`, which is what `status --json` prints."""
    section = Section("", list(_status(state)))
    return Document("Status", "the ledger", "status", ship, ALL_TIME, sections=[section])


def _status(state: Mapping[str, Any]) -> Iterator[Block]:
    yield Note(
        f"{state['readings']:,} readings, {state['events']:,} events, "
        f"{state['rejected']:,} messages rejected"
    )
    if state["oldest_fact"]:
        yield Note(f"From {state['oldest_fact']} to {state['newest_fact']}")
    yield Note(
        f"Ledger {state['ledger_bytes'] / 1e6:,.1f} MB, "
        f"its log {state['wal_bytes'] / 1e6:,.1f} MB, "
        f"free on the disk {state['free_bytes'] / 1e6:,.0f} MB"
    )
    if agent := state.get("agent"):
        yield from (Note(f"Problem: {each}.") for each in agent["problems"])
        yield from (Note(f"Notice: {each}.") for each in agent["notices"])
        yield from (Note(f"Being read: {each}.") for each in agent.get("instruments", ()))
    if broker := state.get("broker"):
        yield Note(
            f"The embedded broker holds {broker['queued']:,} messages, "
            f"{broker['queued_bytes'] / 1e6:,.1f} MB of at most {broker['limit_bytes'] / 1e6:,.0f}"
        )
        away = [each for each in broker["sessions"] if not each["connected"]]
        yield from _rows(away, _MOST_WAITING, client_id="Client that is away", queued="Queued")
    yield from _rows(state["series"], name="Sensor", readings="Readings", last="Last reading")
    yield from _rows(state["set_aside"], topic="Rejected from", count="Count", latest_reason="Why")
    silent = [{"name": name} for name in state["silent_channels"]]
    yield from _rows(silent, name="Mapped, but no reading yet")
    if state["channel_list_fault"]:
        yield Note(f"ISO 19848: {state['channel_list_fault']}")
    unmapped = [_unmapped(row) for row in state["unmapped"]]
    yield from _rows(
        unmapped, _MOST_UNMAPPED, name="Seen, but not mapped", count="Count", sample="Sample"
    )
    by_topic = state.get("unmapped_fields", {})
    fields = [{"topic": topic, "fields": ", ".join(paths)} for topic, paths in by_topic.items()]
    yield from _rows(fields, _MOST_UNMAPPED, topic="Fields that are not mapped", fields="Paths")
    if unmapped or fields:
        yield Note("'wakeledger suggest' prints ship-file tables for them.")
    advice = dict.fromkeys(row["advice"] for row in unmapped if row["advice"])
    yield from (Note(f"{each}.") for each in list(advice)[:_MOST_ADVICE])
    yield from _rows(
        state["outbox"],
        _MOST_WAITING,
        subject="Waiting to be sent",
        recipient="To",
        attempts="Tries",
        reason="Why",
    )


def _unmapped(row: dict[str, Any]) -> dict[str, Any]:
    sample = row["sample"]
    if len(sample) > _SAMPLE_CHARACTERS:
        sample = f"{sample[: _SAMPLE_CHARACTERS - 1]}…"
    return row | {"name": f"{row['topic']} {row['part'] or ''}".strip(), "sample": sample}


def _rows(
    rows: Sequence[Mapping[str, Any]], most: int | None = None, /, **labels: str
) -> Iterator[Block]:
    """A table of the first `most` rows, if there is any. `labels` names its columns, by key."""
    if not rows:
        return
    columns = [
        Column(key, label, decimals=0, wraps=not isinstance(rows[0][key], int))
        for key, label in labels.items()
    ]
    yield Table("rows", "", columns, [[row[key] for key in labels] for row in rows[:most]])
    if most and len(rows) > most:
        yield Note(f"and {len(rows) - most:,} more, which --json lists")

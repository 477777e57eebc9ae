"""What a verifier would ask about. Findings come and go without making a revision."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from reporting.model import Column, Document, Note, Row, Section, Table
from reporting.parts.wording import counted
from reporting.rounding import printed
from schemas.records import Finding, Severity, _Answer
from schemas.times import to_datetime

_SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")


def with_findings(document: Document, findings: Sequence[Finding]) -> Document:
    """The document with a note and a section on the findings, unless it has its own table."""
    if not findings or any(table.key == "findings" for table in document.tables):
        return document
    notes = list(document.notes)
    if any(each.severity != "info" for each in findings):
        notes.append(Note(f"The checks found {tally(findings)}: see Findings.", "warning"))
    sections = [*document.sections, findings_section(findings)]
    return replace(document, notes=notes, sections=sections)


def tally(findings: Sequence[Finding]) -> str:
    """A count of the findings, such as "1 error and 3 warnings (2 acknowledged)"."""
    counts = Counter(each.severity for each in findings)
    text = " and ".join(counted(counts[name], name) for name in _SEVERITIES[:2] if counts[name])
    answered = sum(each.acknowledged for each in findings if each.severity != "info")
    return f"{text} ({answered:,} acknowledged)" if answered else text


def _answer_in_words(answer: _Answer) -> str:
    by = f" by {answer.by}" if answer.by else ""
    words = f"Acknowledged{by}, {printed(to_datetime(answer.time_ms))} UTC: {answer.note}"
    return f"Reopened, as {answer.reopened}. {words}" if answer.reopened else words


def gravest_first(findings: Sequence[Finding]) -> list[list[Finding]]:
    """The findings by rule and severity. Among equals, the most fuel at stake comes first."""
    groups: dict[tuple[int, str], list[Finding]] = {}
    longest_first = sorted(findings, key=lambda each: (each.start_ms - each.end_ms, each.start_ms))
    for each in sorted(longest_first, key=lambda each: -(each.fuel_at_stake_t or 0)):
        groups.setdefault((_SEVERITIES.index(each.severity), each.rule), []).append(each)
    return [groups[key] for key in sorted(groups, key=lambda key: key[0])]


def findings_section(findings: Sequence[Finding]) -> Section:
    groups = gravest_first(findings)
    still_open = gravest_first([each for each in findings if not each.acknowledged])
    tables = [_by_rule(still_open)] if still_open else []
    if answered := [each for each in findings if each.answer]:
        tables.append(_answers(answered))
    tables.append(_in_full([each for group in groups for each in group]))
    return Section("Findings", tables if findings else [])


def _answers(findings: Sequence[Finding]) -> Table:
    columns = _columns(("severity", "Severity", ""), ("message", "Finding", ""))
    columns += _columns(("note", "Comment", ""), ("by", "By", ""), ("time", "Given", "UTC"))
    columns += _columns(("standing", "Standing", ""))
    rows: list[Row] = [
        [
            *(each.severity.capitalize(), each.message),
            *(answer.note, answer.by or "Not stated", to_datetime(answer.time_ms)),
            f"Reopened, as {answer.reopened}" if answer.reopened else "Acknowledged",
        ]
        for each in sorted(findings, key=lambda each: (each.start_ms, each.id))
        if (answer := each.answer)
    ]
    remark = "An answer changes no figure, and lifts no doubt from one."
    return Table("acknowledgements", "The crew's answers", columns, rows, remark=remark)


def _by_rule(groups: Sequence[Sequence[Finding]]) -> Table:
    columns = _columns(("severity", "Severity", ""), ("start", "From", "UTC"))
    columns += _columns(("message", "Finding", ""), ("remedy", "What to do", ""))
    rows: list[Row] = [
        [
            first.severity.capitalize(),
            to_datetime(first.start_ms),
            gist(first, others),
            first.remedy,
        ]
        for first, *others in groups
    ]
    remark = ""
    if any(group[1:] for group in groups):
        remark = "This report as a spreadsheet lists them all, as does 'wakeledger findings'."
    return Table("main_findings", "The gravest first", columns, rows, remark=remark, page_only=True)


def gist(first: Finding, others: Sequence[Finding]) -> str:
    return f"{first.message} ({len(others):,} more like it.)" if others else first.message


def _in_full(findings: Sequence[Finding]) -> Table:
    columns = _columns(("rule", "Rule", ""), ("severity", "Severity", ""))
    columns += _columns(("start", "From", "UTC"), ("end", "To", "UTC"))
    columns += _columns(("message", "Finding", ""), ("remedy", "What to do", ""))
    rows: list[Row] = [
        [f.rule, f.severity, to_datetime(f.start_ms), to_datetime(f.end_ms), f.message, f.remedy]
        for f in findings
    ]
    return Table("findings", "Findings", columns, rows, data_only=True)


def _columns(*names: tuple[str, str, str]) -> list[Column]:
    return [Column(*each, provisional=True) for each in names]

"""One file's import: its options, its way into the ledger, and what there is to say of it."""

import json
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from agent.importers._withdrawing import file_sha256
from agent.importers.entries import LogEntry
from agent.intake.timestamp_check import TimestampCheck
from agent.ledger.batch import Batch, SetAside
from agent.ledger.book import Ledger
from agent.ledger.facts import _remarks, _sources, set_aside
from agent.ledger.notes import write_note
from agent.spreadsheets.dates import DateOrder
from agent.spreadsheets.headings import Headed, listed
from agent.spreadsheets.numbers import DecimalSign
from agent.spreadsheets.rows import Row, Sheet, cell_text
from agent.spreadsheets.source import Source

_TOPIC = "(imported file)"
_DOUBTS = ("port_unresolved", "hours_disagree", "part_exceeds_total")
_UNTELLING = dict.fromkeys(b' "[]\\')  # what differs between a line and its cells as JSON
_EXAMPLES = 10
_MOST_REMARKS = 50
_CHECK_EVERY_ROWS = 200
_READINGS_A_BATCH = 100_000
_OTHERS_A_BATCH = 5000


@dataclass(frozen=True)
class Options:
    zone: tzinfo | None = None
    dates: DateOrder | None = None
    decimal: DecimalSign | None = None
    dry_run: bool = False


@dataclass
class Summary:
    """What one file held, whether or not the ledger had it before."""

    kinds: list[str] = field(default_factory=list)
    rows: int = 0
    readings: int = 0
    events: int = 0
    set_aside: int = 0
    examples: list[str] = field(default_factory=list)  # the place and reason of the first few
    remarks: Counter[str] = field(default_factory=Counter)  # with how often each was made
    warnings: list[str] = field(default_factory=list)  # what was assumed
    to_paste: list[str] = field(default_factory=list)  # lines for the ship file

    def example(self, text: str) -> None:
        if len(self.examples) < _EXAMPLES:
            self.examples.append(text)

    def remark(self, text: str) -> None:
        if len(self.remarks) < _MOST_REMARKS or text in self.remarks:
            self.remarks[text] += 1
        else:
            self.remarks["further remarks, not shown"] += 1

    def warn(self, text: str) -> None:
        if text not in self.warnings and len(self.warnings) < _MOST_REMARKS:
            self.warnings.append(text)


@dataclass
class Job:
    ledger: Ledger
    source: Source
    options: Options
    progress: Callable[[int], None]  # is told how many of the file's bytes have been read
    fuel_by_bdn: dict[str, str]  # from the bunker reports of the same command
    summary: Summary = field(default_factory=Summary)
    batch: Batch = field(default_factory=Batch)
    on_batch: Callable[[Batch], None] | None = None  # is shown each batch, in a dry run too

    @cached_property
    def now_ms(self) -> int:
        return self.ledger.clock()

    def check_time(self, time_ms: int) -> None:
        """Raise ValueError for a time that cannot be true."""
        if objection := TimestampCheck(self.ledger.ship).objection(time_ms, self.now_ms):
            raise ValueError(objection[1])

    def set_aside(self, sheet: Sheet, row: Row, reason: str) -> None:
        """Keep a row that could not be used, or not all of it."""
        self.summary.example(f"{sheet.place(row)}: {reason}")
        place = sheet.place(row).replace(str(self.source.path), self.source.path.name, 1)
        self.batch.set_aside.append(self._kept(row, f"{place}: {reason}"))

    def accept(self, row: Row) -> None:
        """Note that all of the row was used, which clears an earlier import's rejection of it."""
        if self._set_aside_before and (digest := self._kept(row).digest) in self._set_aside_before:
            self.batch.readmitted.append(digest)

    def _may_hold_set_aside(self, lines: list[str], separator: str) -> bool:
        """A quick look for whether `accept` could have work to do on a CSV file's lines."""
        if not self._set_aside_before:
            return False
        text = "".join(lines).replace(separator, ",").translate(_UNTELLING)
        return not self._set_aside_lines.isdisjoint(map(hash, text.split("\n")))

    def doubt(self, sheet: Sheet, entry: LogEntry) -> None:
        """The row's doubts become findings, in place of those of an earlier row of its time."""
        if entry.time_ms in self._doubted_before and not self.options.dry_run:
            with self.ledger.database.writing() as connection:
                _remarks.remove_incidents(connection, entry.time_ms, _DOUBTS)
        for rule, text in entry.doubts.items():
            if rule != "port_unresolved":  # which is among the row's faults
                self.summary.example(f"{sheet.place(entry.row)}: {text}")
            message = f"In {self.source.path.name}, row {entry.row.number}: {text}."
            self.batch.incident(rule, entry.time_ms, message)

    def remark_on_unused(self, table: Headed, used: Collection[int | None]) -> None:
        if spare := table.unused(used):
            self.summary.remark(f"columns that are not used: {listed(spare, len(spare))}")

    def remark_on_totals(self, table: Headed, most: int = _EXAMPLES) -> None:
        if totals := table.total_rows[:most]:
            self.summary.remark(f"rows of totals, skipped: {', '.join(map(str, totals))}")

    def count_row(self) -> None:
        self.summary.rows += 1
        if self.summary.rows % _CHECK_EVERY_ROWS == 0:
            self.progress(self.source.position)

    @property
    def is_full(self) -> bool:
        others = len(self.batch.events) + len(self.batch.set_aside)
        return others > _OTHERS_A_BATCH or (
            self.summary.rows % _CHECK_EVERY_ROWS == 0
            and self.batch.reading_count > _READINGS_A_BATCH
        )

    def store(self) -> None:
        batch, self.batch = self.batch, Batch()
        if self.on_batch:
            self.on_batch(batch)
        if batch and not self.options.dry_run:
            batch.source = self._import_number
            self.ledger.store(batch)
        self.summary.readings += batch.reading_count
        self.summary.events += len(batch.events)
        self.summary.set_aside += len(batch.set_aside)
        self.progress(self.source.position)

    def remember(self, key: str, value: str) -> None:
        if not self.options.dry_run:
            number = self._import_number
            with self.ledger.database.writing() as connection:
                write_note(connection, key, value)
                _sources.note_key(connection, number, key)

    @cached_property
    def _import_number(self) -> int:
        path = self.source.path
        name, sha256 = path.name.encode(errors="replace").decode(), file_sha256(path)
        with self.ledger.database.writing() as connection:
            return _sources.enter(connection, name, sha256, self.now_ms)

    def _kept(self, row: Row, reason: str = "") -> SetAside:
        payload = json.dumps([cell_text(cell) for cell in row.cells]).encode()
        return SetAside(_TOPIC, payload, self.now_ms, "invalid", reason)

    @cached_property
    def _doubted_before(self) -> set[int]:
        with self.ledger.database.reading() as connection:
            return _remarks.incident_times(connection, _DOUBTS)

    @cached_property
    def _set_aside_before(self) -> set[str]:
        with self.ledger.database.reading() as connection:
            return set_aside.digests(connection, _TOPIC)

    @cached_property
    def _set_aside_lines(self) -> set[int]:
        with self.ledger.database.reading() as connection:
            kept = set_aside._payloads_of_topic(connection, _TOPIC)
            return {hash(each.decode().translate(_UNTELLING)) for each in kept}

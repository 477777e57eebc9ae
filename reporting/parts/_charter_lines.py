"""A charter statement's lines: one for each part of a leg."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reporting.model import Column, Row, Table
from reporting.parts.columns import GAS_COLUMNS
from reporting.parts.wording import route
from schemas.records import Accounts, Leg, fuel_lines, fuel_t_by
from schemas.times import HOUR_MS, to_datetime
from scores._charters.hire import Hire
from scores._charters.shares import Part
from scores._charters.statement import Statement, known_sum
from scores._standing import is_provisional
from scores.mrv.emissions import summed

_MOST_ON_A_PAGE = 150
_HIRE = {"on": "", "off": "Off hire", "disputed": "Off hire, disputed"}
_TIMES = Column("start", "From", "UTC"), Column("end", "To", "UTC")
_OWED = Column("allowances_t", "EU", "t CO2e", 3), Column("uk_allowances_t", "UK", "t CO2e", 3)


class Lines:
    def __init__(self, accounts: Accounts, statement: Statement) -> None:
        self._accounts, self._statement, self._parts = accounts, statement, statement.parts
        self._paid = [each for each in self._parts if each.status.payer]
        self.provisional_hours = sum(e.leg.hours for e in self._paid if _is_provisional(e.leg))

    def tables(self) -> Iterator[Table]:
        if self._parts:
            is_long = len(self._parts) > _MOST_ON_A_PAGE
            yield from (replace(e, data_only=is_long) for e in (self._fuel(), self._allowances()))

    def off_hire(self) -> Iterator[Table]:
        """Each off-hire, as far as it lies in the statement's time."""
        statement, rows = self._statement, list[Row]()
        for entry in Hire((*self._accounts.other_events, *self._accounts.events)).off_hire:
            during = max(entry.start, statement.start_ms), min(entry.time, statement.end_ms)
            rows += (
                [
                    *map(to_datetime, span),
                    (span[1] - span[0]) / HOUR_MS,
                    entry.note or "",
                    "Disputed, and so billed" if entry.disputed else "The owner's",
                ]
                for span in statement.charter.within(*during)
            )
        if not rows:
            return
        columns = [*_TIMES, Column("hours", "Length", "h", 2), Column("note", "Reason")]
        yield Table("off_hire", "Off-hire", [*columns, Column("borne", "Fuel")], rows)
        off = [each for each in self._parts if not each.status.payer]
        disputed = [each for each in self._parts if each.status.hire == "disputed"]
        rows = [["All of the charter's time", *_owed(self._parts)], ["Less off-hire", *_owed(off)]]
        if disputed:
            rows.append(["Disputed off-hire, not taken off", *_owed(disputed)])
        columns, total = [Column("item", "Item"), *_OWED], ["This period", *_owed(self._paid)]
        yield Table("off_hire_allowances", "Allowances and off-hire", columns, rows, total)

    def by_voyage(self) -> Table:
        last = {each.leg.end_ms: each.leg for each in self._parts}
        columns = [Column("voyage", "To the end of"), Column("end", "At", "UTC"), *_OWED]
        columns += [
            Column("balance_t", "FuelEU balance", "t CO2e", 3),
            Column("surcharge_eur", "At the penalty", "EUR", 2),
            Column("agreed_eur", "At the agreed price", "EUR", 2, optional=True),
        ]
        rows: list[Row] = [
            [self._route(last[end_ms]), to_datetime(end_ms), *totals]
            for end_ms, totals in self._statement.by_voyage
        ]
        is_long = not 0 < len(rows) <= _MOST_ON_A_PAGE
        return Table("by_voyage", "Since delivery, by voyage", columns, rows, data_only=is_long)

    def _fuel(self) -> Table:
        paid_t = fuel_t_by("fuel", fuel_lines(each.leg for each in self._paid))
        fuels = sorted({line.fuel for line in fuel_lines(each.leg for each in self._parts)})
        columns = [Column("route", "Voyage or stay"), Column("line", "Line"), *_TIMES]
        columns += (Column(f"fuel_{fuel}_t", fuel, "t", 3) for fuel in fuels)
        columns.append(Column("remark", "Remark", optional=True))
        rows: list[Row] = []
        for number, part in enumerate(self._parts, 1):
            leg, fuel_t = part.leg, fuel_t_by("fuel", fuel_lines([part.leg]))
            remarks = (
                _HIRE[part.status.hire],
                "Provisional" if _is_provisional(leg) else "",
                "Fuel missing" if leg.missing_hours else "",
            )
            rows.append(
                [
                    *(self._route(leg), str(number)),
                    *map(to_datetime, (leg.start_ms, leg.end_ms)),
                    *(fuel_t.get(fuel, None if leg.missing_hours else 0.0) for fuel in fuels),
                    "; ".join(filter(None, remarks)),
                ]
            )
        total: Row = ["The charterer's", "", "", "", *(paid_t.get(e, 0.0) for e in fuels), ""]
        return Table("lines", "Fuel", columns, rows, total)

    def _allowances(self) -> Table:
        columns = [
            *(Column("line", "Line"), Column("borne_by", "For"), *GAS_COLUMNS[1:]),
            Column("share_pct", "EU share", "%", 0),
            Column("deducted_t", "Deducted", "t CO2e", 3),
            Column("phase_in_pct", "Phase-in", "%", 0),
            *_OWED,
        ]
        rows: list[Row] = []
        for number, part in enumerate(self._parts, 1):
            gases: Row = [*part.emitted[1:], part.emitted.co2e_t]
            if part.leg.missing_hours and not part.emitted.fuel_t:
                gases = [None] * len(gases)
            rows.append(
                [
                    *(str(number), "Charterer" if part.status.payer else "Owner", *gases),
                    *(100 * part.share, round(part.deducted_t, 9), 100 * part.phase_in),
                    *(part.allowances_t, part.uk_allowances_t),
                ]
            )
        emitted = summed(each.emitted for each in self._paid)
        total = ["", "Charterer", *emitted[1:], emitted.co2e_t, "", "", "", *_owed(self._paid)]
        remark = (
            "EU allowances are all gases times the share, less deductions, times the phase-in. "
            "Deducted are the CO2 of certified fuel, captured CO2, exempt routes, the ice class's "
            "5 %, and before 2026 CH4 and N2O."
        )
        return Table("line_allowances", "Emissions and allowances", columns, rows, total, remark)

    def _route(self, leg: Leg) -> str:
        """A port that she left before delivery, or reached after redelivery, is not named."""
        if leg.kind != "voyage":
            return route(leg)
        legs, charter = self._accounts.whole_legs, self._statement.charter
        whole = legs[bisect_right(legs, leg.start_ms, key=lambda each: each.start_ms) - 1]
        return route(
            replace(
                leg,
                from_port=leg.from_port if charter.touches(whole.start_ms) else "Delivery at sea",
                to_port=leg.to_port if charter.touches(whole.end_ms) else "redelivery at sea",
            )
        )


def _is_provisional(leg: Leg) -> bool:
    return (leg.kind == "voyage" and leg.is_open) or is_provisional(leg)


def _owed(parts: Sequence[Part]) -> Row:
    return [
        known_sum([each.allowances_t for each in parts]),
        known_sum([each.uk_allowances_t for each in parts]),
    ]

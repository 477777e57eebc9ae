"""What the form says of each figure, so that nobody takes an estimate for a reading."""

from functools import partial
from typing import NamedTuple

from agent.web._log_report.rows import Row, rounded
from agent.web._log_report.sheet import Sheet, Tank
from agent.web.wording import when
from reporting.rounding import printed


class Remark(NamedTuple):
    tag: str = ""
    tone: str = ""
    text: str = ""


def on_row(row: Row, sheet: Sheet) -> Remark:
    if not row.consumer and sheet.is_in_port and row.figure is None:
        return Remark(text="Only if she shifted berth")
    if sheet.changes.get(row.name) is None:
        return _on_source(row)
    if row.has_meter:
        return Remark("Override", "warning", f"In place of {_told(row.booked, row)}")
    return Remark()


def _told(amount: float, row: Row) -> str:
    return f"{rounded(amount, row.unit):,.12g} {row.unit}"


def _on_source(row: Row) -> Remark:
    told = partial(_told, row=row)
    match row.source:
        case "entered" if row.has_meter:
            return Remark("Override", "warning", "Clear it to go back to the sensors")
        case "entered":
            return Remark("Entered")
        case "measured" if "entered" in row.by_basis:
            return Remark("Part entered", "", f"{told(row.by_basis['entered'])} of it is entered")
        case "measured":
            return Remark("Metered" if row.consumer else "Measured", "good")
        case "load":
            return Remark("From the load", "", "Worked out, not metered")
        case "part_estimated":
            text = f"{told(row.by_basis['estimated'])} of it. Type the log book’s figure, if any"
            return Remark("Part estimated", "warning", text)
        case "estimated" if row.others:
            return Remark("Estimate", "warning", f"About {told(row.booked)} of a longer entry")
        case "estimated":
            return Remark("Estimate", "warning", f"About {told(row.booked)}, unless you give it")
        case "unknown" if row.booked:
            return Remark(
                "Incomplete", "warning", f"{told(row.booked)} is known, for part of the time"
            )
    return Remark()


def on_tank(tank: Tank, sheet: Sheet) -> Remark:
    book, is_sounded = tank.book, sheet.changes.get(tank.name, tank.own) is not None
    if book is None or book.rob_t is None or book.sounding is None:
        return Remark("Sounded", "good") if is_sounded else Remark(text="No earlier sounding")
    stock = f"{'at most ' if book.has_gaps else ''}{printed(book.rob_t, 2)} t"
    if is_sounded:
        return Remark("Sounded", "good", f"The book stock is {stock}")
    if book.rob_t < 0:
        return Remark("Below zero", "error", f"The book stock is {stock}: is a bunkering missing?")
    if book.has_gaps:
        return Remark(text=f"The book stock is {stock}: some fuel burnt is not known")
    text = f"Last sounded {when(book.sounding.time)}"
    if book.is_estimated:
        return Remark("Book stock, part estimated", "warning", text)
    return Remark("Book stock", "", text)

"""What a report on a period opens with: its key figures, and what the records lack."""

from collections.abc import Iterator
from dataclasses import replace

from reporting.model import Document, Figure, Note
from reporting.parts.wording import moment, period_title
from reporting.rounding import printed
from schemas.records import Accounts
from schemas.times import ALL_TIME, SECOND_MS
from scores.period import PeriodScores, data_notes
from scores.totals import Totals

_SLIGHT_FUEL_SHARE = 0.005


def period_document(title: str, accounts: Accounts) -> Document:
    """The frame of a report on a period, for `dataclasses.replace`. As it is, it has no figure."""
    nothing = Note("The ledger holds no records for this period, so there is no figure.", "warning")
    return Document(
        title=title,
        subtitle=period_title(accounts),
        subject=accounts.period.name.replace("..", "-to-"),
        ship=accounts.ship.ship,
        period=accounts.period,
        notes=[nothing],
    )


def total_fuel_t(totals: Totals) -> float | None:
    return sum(totals.fuel_t.values()) if totals.is_fuel_known else None


def estimated_fuel_t(totals: Totals) -> float | None:
    return totals.fuel_basis_t.get("estimated", 0.0) if totals.is_fuel_known else None


def co2_kg_per_nm(scores: PeriodScores) -> float | None:
    co2_t, distance_nm = scores.co2_t, scores.totals.distance_nm
    return 1000 * co2_t / distance_nm if co2_t is not None and distance_nm else None


def score_unit(totals: Totals, substance: str = "CO2") -> str:
    return f"g {substance}/({totals.work.symbol})"


def fuel_figure(totals: Totals) -> Figure:
    remark = " · ".join(f"{fuel} {printed(t)} t" for fuel, t in totals.fuel_t.items())
    return Figure("fuel_t", "Fuel", total_fuel_t(totals), "t", remark=remark)


def distance_figure(totals: Totals) -> Figure:
    remark = f"{printed(totals.hours_at_sea, 1)} h at sea" if totals.voyages else ""
    return Figure("distance_nm", "Distance", totals.distance_nm, "nm", 1, remark)


def eeoi_figure(scores: PeriodScores) -> Figure:
    unit = score_unit(scores.totals)
    remark = "Ballast voyages and port stays included"
    if scores.eeoi is None:
        remark = "No transport work is recorded"
    if scores.eeoi_at_most is not None:
        remark = f"At most {printed(scores.eeoi_at_most)} {unit}"
    absent = "none" if scores.totals.transport_work == 0 else "unknown"
    return Figure("eeoi", "EEOI", scores.eeoi, unit, remark=remark, absent=absent)


def caveats(accounts: Accounts, totals: Totals) -> Iterator[Note]:
    """What a reader must know before trusting the totals."""
    period, first_ms, last_ms = accounts.period, accounts.legs[0].start_ms, accounts.legs[-1].end_ms
    uncovered_s = max(first_ms - period.start_ms, period.end_ms - last_ms) / SECOND_MS
    if period != ALL_TIME and uncovered_s > accounts.ship.ship.max_gap_s:
        covered = f"from {moment(first_ms)} to {moment(last_ms)}"
        note = Note(f"The records cover only part of the period, {covered}.", "info")
        yield _weighed(note, _is_brief(uncovered_s / 3600, totals.hours))
    weighty = list(data_notes(_without_brief_lacks(totals)))
    yield from (_weighed(Note(e, "warning"), e not in weighty) for e in data_notes(totals))
    all_t = total_fuel_t(totals) or 0
    if (estimated_t := estimated_fuel_t(totals)) and all_t:
        amount = f"{printed(estimated_t)} t of the fuel ({printed(100 * estimated_t / all_t, 1)} %)"
        note = Note(f"{amount} is a cautious estimate across gaps in the readings.", "warning")
        yield _weighed(note, estimated_t < _SLIGHT_FUEL_SHARE * all_t)
    split_t = sum(
        line.fuel_kg / 1000
        for leg in accounts.legs
        for stretch in leg.stretches
        for line in stretch.fuel
        if stretch.split_estimated_hours and line.basis == "entered"
    )
    if split_t:
        amount = f"Up to {printed(split_t)} t of the fuel is from entries or soundings"
        text = f"{amount}: when it was burnt, as between sea and port, is estimated."
        yield _weighed(Note(text, "info"), split_t < _SLIGHT_FUEL_SHARE * all_t)


def _weighed(note: Note, is_slight: bool) -> Note:
    return replace(note, weight="slight") if is_slight else note


def _is_brief(hours: float, of_hours: float) -> bool:
    """Under an hour and 1 % of the time, or under six minutes and 5 %."""
    return hours < max(min(1, 0.01 * of_hours), min(0.1, 0.05 * of_hours))


def _without_brief_lacks(totals: Totals) -> Totals:
    def unless_brief(lack_hours: float, of_hours: float) -> float:
        return 0 if _is_brief(lack_hours, of_hours) else lack_hours

    return replace(
        totals,
        missing_hours=unless_brief(totals.missing_hours, totals.hours),
        distance_missing_hours=unless_brief(totals.distance_missing_hours, totals.hours_at_sea),
        unassigned_hours=unless_brief(totals.unassigned_hours, totals.hours),
    )

"""The studies' indices in a report: over the operating envelope, and over several loads."""

from collections.abc import Iterator
from dataclasses import astuple, replace

from reporting.model import Block, Chart, Column, Figure, Figures, Row, Section, Series, Table
from reporting.parts.design_indices import SPEED_NAMES, needs, remarks, yes_or_no
from reporting.parts.wording import NOT_GIVEN
from reporting.rounding import printed
from scores.design.envelope import EnvelopeIndex, EnvelopePoint, Rates, Weighted
from scores.design.multi_load import MOST_ABOVE_LIMIT, MultiLoadIndex

_RATE = "t CO2/h"
_ENVELOPE = "Index over the operating envelope"
_NO_SHARES = "Needs recorded load and cargo, or design.envelope.shares"


def envelope_figure(envelope: EnvelopeIndex) -> Figure:
    by_table = _best(envelope.by_table).total
    value, remark = by_table, f"By {_table_name(envelope)}'s shares of time"
    if envelope.by_ledger:
        value = _best(envelope.by_ledger).total
        remark = "As measured"
        if envelope.table_applies:
            remark += f"; {printed(by_table, 3)} by {_table_name(envelope)}'s shares"
    if not (envelope.by_ledger or envelope.table_applies):
        value, remark = None, _NO_SHARES
    elif value is None:
        remark = needs(envelope.not_given)
    return Figure("envelope_index", "Operating-envelope index", value, _RATE, 3, remark, NOT_GIVEN)


def multi_load_figure(index: MultiLoadIndex) -> Figure:
    remark = f"At the {SPEED_NAMES[index.speed_source]}" if index.index else needs(index.not_given)
    return Figure(
        "multi_load_index", "Multi-load index", index.index, _unit(index), 3, remark, NOT_GIVEN
    )


def envelope_section(envelope: EnvelopeIndex) -> Section:
    blocks: list[Block] = []
    if not envelope.table_applies:
        if not envelope.by_ledger:
            return Section(_ENVELOPE, [])
        envelope = replace(envelope, points=tuple(e for e in envelope.points if e.measured_hours))
    if envelope.by_ledger or _best(envelope.by_table).total is not None:
        blocks += [_weighted(envelope), *_envelope_charts(envelope), _points(envelope)]
    blocks += remarks(envelope.notes, envelope.not_given)
    return Section(_ENVELOPE, blocks)


def multi_load_section(index: MultiLoadIndex) -> Section:
    columns = [
        Column("load", "Load"),
        Column("weight", "Weight", decimals=2),
        Column("speed_kn", "Speed", "kn", 2),
        Column("co2_t_per_h", "CO2", "t/h", 3),
        Column("index", "Index", _unit(index), 3),
        Column("limit", "Limit", _unit(index), 3, optional=True),
    ]
    rows: list[Row] = [[f"{each.load_pct:g} %", *astuple(each)[1:]] for each in index.points]
    table = Table(
        "multi_load",
        "CO2 at the prime movers, with no correction factor",
        columns,
        rows,
        total=["Weighted", 1, "", "", index.index, index.limit],
        remark="After Ančić, Šestan and Vladimir. It is a proposal, and binds no ship.",
        data_only=index.index is None,
    )
    blocks: list[Block] = [table]
    if figures := list(_multi_load_figures(index)):
        blocks.append(Figures("Against other ships", figures))
    notes = index.notes if index.index or not index.not_given else ()
    return Section("Index over several loads", [*blocks, *remarks(notes, index.not_given)])


def _unit(index: MultiLoadIndex) -> str:
    return f"g/({index.size_unit}·nm)"


def _multi_load_figures(index: MultiLoadIndex) -> Iterator[Figure]:
    if index.passes is not None:
        rule = f"And no single load more than {MOST_ABOVE_LIMIT - 1:.0%} above its own"
        yield Figure("multi_load_passes", "Within the limit", yes_or_no(index.passes), remark=rule)
    if point := index.at_comparison_speed:
        label = f"Index at {printed(point.speed_kn, 1)} kn"
        remark = f"At {point.load_pct:.0f} % load"
        yield Figure("multi_load_at_speed", label, point.index, _unit(index), 3, remark)


def _table_name(envelope: EnvelopeIndex) -> str:
    return "the ship file" if envelope.table == "ship file" else f"the {envelope.table} table"


def _best(rates: Weighted | EnvelopePoint) -> Rates:
    return rates.ledger_rates or rates.design_rates


def _rate_columns(total: str) -> list[Column]:
    names = {"main": "Main", "auxiliary": "Auxiliary", "boilers": "Boilers", "total": total}
    return [Column(key, name, _RATE, 3) for key, name in names.items()]


def _weighted(envelope: EnvelopeIndex) -> Table:
    by_table = envelope.by_table if envelope.table_applies else None
    by_shares = {_table_name(envelope): by_table, "the ledger": envelope.by_ledger}
    rows: list[Row] = [
        [shares, name, *astuple(rates)]
        for shares, each in by_shares.items()
        if each
        for name, rates in (("the design", each.design_rates), ("the ledger", each.ledger_rates))
        if rates
    ]
    columns = [Column("shares", "Time shares from"), Column("rates", "Rates from")]
    remark = "Each load and condition counts for its share of the time, boilers included."
    title = "The tanker study's index" if envelope.table_applies else "The index"
    return Table("envelope", title, [*columns, *_rate_columns("Index")], rows, remark=remark)


def _point_name(point: EnvelopePoint) -> str:
    if point.condition == "port":
        return "Port"
    return f"{point.condition.capitalize()} {point.load_pct or 'off'}"


def _points(envelope: EnvelopeIndex) -> Table:
    columns = [
        Column("point", "Condition", "% load"),
        Column("table_share", "Table", "share", 3, optional=True),
        Column("measured_share", "Ledger", "share", 3, optional=True),
        *_rate_columns("Total"),
    ]
    rows: list[Row] = [
        [
            _point_name(each),
            each.table_share if envelope.table_applies else None,
            each.measured_share,
            *astuple(_best(each)),
        ]
        for each in envelope.points
    ]
    remark = "The rates are the design's: the ledger has none for this period."
    if envelope.by_table.ledger_rates:
        remark = (
            f"The ledger places {printed(envelope.measured_hours, 0)} h, each at the nearest load; "
            "time at anchor counts as port. Rates are measured where it has them, else as designed."
        )
    return Table("envelope_points", "By condition and load", columns, rows, remark=remark)


def _envelope_charts(envelope: EnvelopeIndex) -> Iterator[Chart]:
    points = envelope.points
    names = [_point_name(each).replace("Laden ", "L").replace("Ballast ", "B") for each in points]
    legend = "L laden, B ballast, with the load in %"
    shares = [Series(f"{envelope.table.capitalize()}", [100 * e.table_share for e in points])]
    shares = shares if envelope.table_applies else []
    if envelope.by_ledger:
        shares.append(Series("Ledger", [100 * (each.measured_share or 0) for each in points]))
    yield Chart("Share of time", "bars", "%", names, shares, legend)
    if all(_best(each).total is not None for each in points):
        rates = [
            Series("Main engines", [_best(each).main for each in points]),
            Series("Auxiliary", [_best(each).auxiliary for each in points]),
            Series("Boilers", [_best(each).boilers for each in points]),
        ]
        rates = [each for each in rates if any(each.values)]
        yield Chart("CO2 rate", "stacked_bars", "t/h", names, rates, legend)

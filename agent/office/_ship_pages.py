"""The office's pages of one ship: herself, a voyage, her reports, and the decision on a break."""

from typing import get_args

from flask import Blueprint, Response, abort, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection, select

from agent.office._safe_copy import decide, read_breaks
from agent.office._ship_records import ShipRecords
from agent.office._witness import heads_of
from agent.office.accounts import read_particulars
from agent.office.database import Office
from agent.office.fleet import _member, _read_position, usual_period, years_on_record
from agent.office.tables import ships
from agent.outbox.queue import media_type
from agent.serving._roles import needs
from agent.serving.guards import REPORT_POLICY
from reporting import documents
from reporting.fleet._history import history_blocks
from reporting.fleet._ship import REPORT_TITLES, ship_overview, voyage_rows
from reporting.model import Section
from schemas._ports import Ports
from schemas.ship.reports import Format
from schemas.times import ALL_TIME, END_OF_TIME_MS, Period, iso
from scores.fleet.roll import Fleet

FORMAT_LABELS = {"html": "View", "pdf": "PDF", "xlsx": "Excel", "csv": "CSV", "json": "JSON"}
_VOYAGES_A_PAGE = 15
_HEADS_SHOWN = 5
_YEARS_SHOWN = 6


def asked_period(office: Office) -> Period:
    name = request.args.get("period")
    return Period.parse(name) if name else usual_period(office)


def years_shown(office: Office) -> list[int]:
    return sorted(years_on_record(office)[:_YEARS_SHOWN])


def download(content: bytes, name: str) -> Response:
    """A report, which is saved unless it is a page."""
    response = Response(content, mimetype=media_type(name))
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    if not name.endswith(".html"):
        response.headers.set("Content-Disposition", "attachment", filename=name)
    return response


def ship_pages(office: Office) -> Blueprint:
    views = Blueprint("ship", __name__, url_prefix="/ships/<imo>")

    @views.get("")
    def page(imo: str) -> str:
        period = asked_period(office)
        figures = _read_position(office, imo, period) if _is_known(office, imo) else abort(404)
        with office.reading() as connection:
            row = connection.execute(select(ships).filter_by(imo=imo)).first() or abort(404)
            member = _member(row, figures, read_breaks(connection, imo).get(imo, ()))
            history = list(history_blocks(member.breaks, heads_of(connection, imo, _HEADS_SHOWN)))
            fleet = Fleet(period, office.clock(), (member,))
            shown = _of_her_records(connection, fleet)
        return render_template(
            "fleet_ship.html",
            ship=figures,
            period=period,
            years=years_shown(office),
            history=Section("Her history, as the office has seen it", history),
            breaks=member.breaks,
            fix=member.fix,
            formats=FORMAT_LABELS,
            **shown,
        )

    @views.get("/voyages/<int:time_ms>")
    def voyage(imo: str, time_ms: int) -> str:
        if time_ms >= END_OF_TIME_MS or not _is_known(office, imo):
            abort(404)
        with office.reading() as connection:
            records = ShipRecords(connection, imo)
            accounts = records.voyage_at(time_ms)
            (leg,), charters = accounts.legs, records.hire.charters
        ports = Ports(records.ship)
        names = (ports.name(each) if each else "unknown" for each in (leg.from_port, leg.to_port))
        return render_template(
            "fleet_voyage.html",
            ship=records.ship.ship,
            title=" → ".join(names),
            document=documents.build("voyage", accounts),
            period=Period.of_year(leg.stretches[-1].year),
            years=years_shown(office),
            voyage=iso(leg.start_ms),
            charters=[each for each in charters if each.within(leg.start_ms, leg.end_ms)],
            formats=FORMAT_LABELS,
        )

    @views.get("/reports/<kind>.<format>")
    def report(imo: str, kind: str, format: str) -> Response:
        if format not in get_args(Format) or not _is_known(office, imo):
            abort(404)
        voyage, charter = (request.args.get(name) or None for name in ("voyage", "charter"))
        period = ALL_TIME if voyage and "period" not in request.args else asked_period(office)
        with office.reading() as connection:
            document, accounts = ShipRecords(connection, imo).report(kind, period, voyage, charter)
        imprint = documents.imprint(kind, accounts, office.clock())
        name = f"{imo}-{imprint.kind}-{document.subject}.{format}"
        return download(documents.write(document, imprint, format), name)

    @views.post("/decision")
    @needs("admin")
    def decision(imo: str) -> ResponseReturnValue:
        form = request.form
        decide(
            office, imo, form.get("decision", ""), form.get("note", ""), g.user or form.get("by")
        )
        flash("The decision is on record, and the figures follow it.")
        return redirect(url_for(".page", imo=imo, period=form.get("period") or None), 303)

    return views


def _is_known(office: Office, imo: str) -> bool:
    if not imo.isdecimal():
        return False
    with office.reading() as connection:
        return connection.scalar(select(ships.c.imo).filter_by(imo=imo)) is not None


def _of_her_records(connection: Connection, fleet: Fleet) -> dict[str, object]:
    """What the page of the fleet's one ship shows of her records, if they can be scored."""
    figures, period = fleet.members[0].position, fleet.period
    if figures.problem or read_particulars(connection, figures.imo) is None:
        return {"overview": ship_overview(fleet, None, ())}
    records = ShipRecords(connection, figures.imo)
    accounts = records.accounts(period)
    number = max(request.args.get("page", 1, int), 1)
    places = slice((number - 1) * _VOYAGES_A_PAGE, number * _VOYAGES_A_PAGE)
    voyages = voyage_rows(accounts, places)
    kinds = records.kinds(figures) if accounts.legs else []
    titles = REPORT_TITLES | {kind: kind for kind in kinds if kind not in REPORT_TITLES}
    return {
        "overview": ship_overview(fleet, accounts, records.stocks(accounts)),
        "voyages": voyages,
        "newer": number - 1,
        "older": number + 1 if places.stop < voyages.count_of_all else 0,
        "kinds": {kind: title for kind, title in titles.items() if kind in kinds},
        "charters": [e for e in records.hire.charters if e.within(period.start_ms, period.end_ms)],
    }

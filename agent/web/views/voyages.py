"""Voyages and port stays, and where their figures come from."""

from flask import Blueprint, abort, render_template, request, url_for

from agent.ledger.facts import event_log
from agent.ledger.screening.traces import Sensors
from agent.web.context import asked_number, asked_period, page_context
from agent.web.forms.entry_list import describe
from agent.web.jobs import leg_file, short_explanation
from agent.web.legs import legs_before
from agent.web.track import track
from schemas.times import END_OF_TIME_MS, Period
from scores.mrv.scope import SCOPE_NAMES
from scores.transport_work import CARGO_SYMBOLS, cargo_carried, cargo_unit

views = Blueprint("voyages", __name__)

_MOST_ENTRIES = 40


@views.get("/voyages")
def page() -> str:
    day = request.args.get("day")
    before_ms = Period.parse(day).end_ms if day else asked_number("before")
    with page_context().ledger.settled() as (connection, ship):
        found = legs_before(connection, ship, before_ms)
    unit = cargo_unit(ship)
    return render_template(
        "voyages.html",
        rows=[(each, cargo_carried(ship, each.leg.cargo, unit)) for each in found.legs],
        unit=CARGO_SYMBOLS[unit],
        scopes=SCOPE_NAMES,
        newer=found.newer_ms and url_for(".page", before=found.newer_ms),
        older=found.older_ms and url_for(".page", before=found.older_ms),
    )


@views.get("/voyages/<int:time_ms>")
def leg(time_ms: int) -> str:
    """The page of the leg under way at that time."""
    if time_ms >= END_OF_TIME_MS:
        abort(404)
    file = page_context().clerk.ask(leg_file, time_ms)
    start_ms, end_ms = file.leg.start_ms, file.leg.end_ms
    with page_context().ledger.settled() as (connection, ship):
        calls = file.leg.from_port, file.leg.to_port
        sailed = track(Sensors(connection, ship), start_ms, end_ms, calls)
        events = event_log.in_force(connection, start_ms, end_ms + 1)
    events = [e for e in events if not event_log.start_ms(e) < e.time == start_ms]  # the last leg's
    return render_template(
        "leg.html",
        file=file,
        track=sailed if file.leg.kind != "port_stay" else None,
        entries=[describe(each, page_context().ledger.ship) for each in events[-_MOST_ENTRIES:]],
        earlier_entries=max(0, len(events) - _MOST_ENTRIES),
    )


@views.get("/explain/<figure>")
def explanation(figure: str) -> str:
    return render_template(
        "figure.html", found=page_context().clerk.ask(short_explanation, figure, asked_period())
    )

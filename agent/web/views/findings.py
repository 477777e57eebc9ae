"""The findings as a to-do list, and the crew's answer to one."""

from flask import Blueprint, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from agent.ledger.database import StorageError
from agent.web import _remedies, _to_do
from agent.web._visitor import reason_given, visitor_name
from agent.web.context import asked_number, asked_period, page_context
from schemas.errors import WakeledgerError

views = Blueprint("findings", __name__)
views.add_app_template_global(_remedies.remedies)
views.add_app_template_global(_remedies.here)
views.add_app_template_global(_to_do.stakes_in_words)

_A_PAGE = 30


@views.app_template_global()
def events_known() -> int:
    """Sent with an answer, so that it cannot close what has changed since the page was drawn."""
    if "events_known" not in g:
        g.events_known = page_context().ledger.counts().events
    return int(g.events_known)


@views.get("/findings")
def page() -> str:
    period, number = asked_period(), asked_number("page") or 1
    places = slice((number - 1) * _A_PAGE, number * _A_PAGE)
    found = page_context().clerk.ask(_to_do.to_do, period, places)
    has_more = found.groups.total() > places.stop
    return render_template(
        "findings.html",
        period=period,
        found=found,
        before=number > 1 and url_for(".page", period=period.name, page=number - 1),
        after=has_more and url_for(".page", period=period.name, page=number + 1),
    )


@views.post("/findings/acknowledge")
def acknowledge() -> ResponseReturnValue:
    name, note, period = request.form.get("finding", ""), reason_given(), asked_period()
    given = name, note, visitor_name(), period
    try:
        page_context().clerk.ask(_to_do.acknowledge, *given, request.form.get("known", type=int))
    except WakeledgerError as error:
        if isinstance(error, StorageError) or not str(error).startswith("finding: "):
            raise
        events_known()  # counted before the finding is read, so that nothing slips in between
        found = page_context().clerk.ask(_to_do.as_it_stands, period, name)
        return render_template("answer_again.html", found=found, period=period, typed=note), 409
    flash("Acknowledged. It reopens if the records behind it change.")
    return redirect(_remedies.here(), 303)

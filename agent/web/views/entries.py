"""Entering, confirming, correcting and voiding events."""

from collections.abc import Mapping, Sequence

from flask import (
    Blueprint,
    abort,
    flash,
    g,
    jsonify,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue

from agent.intake import entering
from agent.intake.entering import current_version, enter_event, prepared
from agent.serving._roles import needs
from agent.serving._uploads import takes_files
from agent.serving.login import own_path
from agent.web._log_report.periods import REPORTS
from agent.web._log_report.storing import put_back, void_report
from agent.web._visitor import reason_given, visitor_name
from agent.web.context import asked_number, page_context
from agent.web.forms._slips import on_a_lone_entry, on_the_form
from agent.web.forms._typing import faults_by_field, opening_text, sent_values, stored_text
from agent.web.forms.defaults import defaults_for
from agent.web.forms.entry_list import describe, latest_entries, versions_of
from agent.web.forms.fields import FORM_TYPES, Field, form_fields
from agent.web.forms.labels import event_title, grouped
from agent.web.forms.plausibility import _of_the_clock, doubts
from agent.web.forms.port_search import matching_ports, port_text, recent_ports
from agent.web.views._attachments import attach_all, papers_sent
from agent.web.views._log_reports import report_form
from agent.web.wording import when
from schemas.errors import WakeledgerError
from schemas.events import Attachment, Event

views = Blueprint("entries", __name__)

_PROPOSED = ("arrival", "departure", "anchor_down", "anchor_up")
_LONGEST_NAME = 60
_LONGEST_MESSAGE = 240  # it travels in the cookie


@views.get("/entries")
def page() -> str:
    number = asked_number("page") or 1
    with page_context().ledger.filed() as connection:
        rows, has_more = latest_entries(connection, number, page_context().ledger.ship)
    return render_template(
        "entries.html",
        groups=grouped(FORM_TYPES),
        title_of=event_title,
        rows=rows,
        newer=number > 1 and url_for(".page", page=number - 1),
        older=has_more and url_for(".page", page=number + 1),
    )


@views.get("/ports")
def ports() -> ResponseReturnValue:
    return jsonify(_port_choices(request.args.get("q", "")[:_LONGEST_NAME]))


@views.route("/enter/<kind>", methods=["GET", "POST"])
@needs("crew")
@takes_files
def new(kind: str) -> ResponseReturnValue:
    if kind not in FORM_TYPES:
        abort(404)
    if kind in REPORTS:
        return report_form(kind, None)
    ledger = page_context().ledger
    fields = form_fields(kind, ledger.ship)
    if request.method == "POST":
        return _submit(kind, fields, None)
    with ledger.settled() as (connection, ship):
        values, remark = defaults_for(connection, ship, kind, ledger.clock())
    typed = opening_text(fields, values, request.args)
    return _form(kind, fields, typed, None, remark="" if request.args.get("port") else remark)


@views.post("/confirm")
def confirm() -> ResponseReturnValue:
    """Enter a proposed arrival or departure, which the checks have already seen."""
    fields: dict[str, object] = {
        name: value for name in ("type", "time", "port") if (value := request.form.get(name))
    }
    if fields.get("type") not in _PROPOSED or "time" not in fields:
        abort(400, "Only a proposed arrival, departure or anchoring can be confirmed.")
    event = _enter(fields, "Confirmed")
    if event.type == "departure":
        flash("Add its cargo below, or 0 for ballast.")
        return redirect(url_for(".entry", name=event.digest), 303)
    return redirect(own_path(request.form.get("next")), 303)


@views.route("/entry", methods=["GET", "POST"])
def entry() -> ResponseReturnValue:
    """The page of an entry's current version, found by any version's digest or id."""
    ledger = page_context().ledger
    with ledger.filed() as connection:
        versions = versions_of(connection, request.args.get("name", ""), page_context().ledger.ship)
    if not versions:
        abort(404, "No entry has that id.")
    named = versions[0][0].event
    current = current_version(ledger, named.identity)
    if request.form.get("action") == "void":
        _void(current)
        return redirect(url_for(".entry", name=named.digest), 303)
    if current.type == "void":
        return render_template("voided.html", versions=versions, current=current)
    if isinstance(current, Attachment):
        return redirect(url_for(".entry", name=current.entry, _anchor="attachments"), 303)
    if current.is_annotation:
        return render_template("annotation.html", versions=versions, current=current)
    if current.type in REPORTS:
        return report_form(current.type, current, versions=versions)
    fields = form_fields(current.type, ledger.ship)
    if request.method == "POST":
        return _submit(current.type, fields, current, versions=versions)
    typed = stored_text(fields, current)
    return _form(current.type, fields, typed, current, versions=versions)


def _void(current: Event) -> None:
    """Void what the form names, which may itself be a void."""
    ledger, named = page_context().ledger, request.form.get("of", "")
    fields: dict[str, object] = {"type": "void", "replaces": named, "entered_by": visitor_name()}
    if "note" in request.form:
        fields["note"] = reason_given()
    if named == current.identity and current.type == "void":
        put_back(ledger, current, fields)
    elif named == current.identity and current.type in REPORTS and "with_figures" in request.form:
        void_report(ledger, current, fields)
    else:
        enter_event(ledger, fields)


def _submit(
    kind: str, fields: Sequence[Field], current: Event | None, **shown: object
) -> ResponseReturnValue:
    ledger, typed = page_context().ledger, request.form
    values, faults = sent_values(fields, typed, _recent_ports(), ledger.ship, current)
    values["type"] = kind
    asked: list[str] = []
    try:
        papers = papers_sent()
    except WakeledgerError as error:
        papers, faults["attachment"] = [], str(error)
    try:
        if not faults:
            event, is_new = prepared(ledger, values)
            if is_new:
                with ledger.filed() as connection:
                    asked = doubts(connection, ledger.ship, event)
                asked += on_the_form(ledger.ship, typed, [event], current)
                asked += on_a_lone_entry(ledger, event, current)
            if is_new and not (current and current.time == event.time):
                asked += _of_the_clock(event, ledger.clock())
            if not asked or typed.get("despite") == " ".join(asked):
                event = _enter(values, "Corrected" if current else "Entered", is_confirmed=True)
                attach_all(event.digest, papers)
                usual = url_for(".entry", name=event.digest) if current else "/"
                return redirect(own_path(request.args.get("next") or usual), 303)
    except WakeledgerError as error:
        faults = faults_by_field(error, fields)
    return _form(kind, fields, typed, current, faults=faults, doubts=asked, **shown), 422


def _enter(fields: dict[str, object], verb: str, is_confirmed: bool = False) -> Event:
    ledger = page_context().ledger
    who = visitor_name()
    _, is_new = prepared(ledger, fields)
    event = entering._enter(ledger, fields, who, is_confirmed)
    g.pop("ship_time", None)  # the entry may have changed it
    if verb:
        _, title, details = describe(event, page_context().ledger.ship)
        told = " · ".join(filter(None, (title, when(event.time), details)))
        if not is_new:
            holds = current_version(ledger, event.identity).digest == event.digest
            verb = "Already in the ledger" if holds else "Not entered, as it was corrected before"
        flash(f"{verb}: {told}"[:_LONGEST_MESSAGE])
    return event


def _port_choices(typed: str) -> list[str]:
    ship = page_context().ledger.ship
    return [port_text(code, ship) for code in matching_ports(typed, _recent_ports(), ship)]


def _recent_ports() -> list[str]:
    with page_context().ledger.filed() as connection:
        return recent_ports(connection)


def _form(
    kind: str,
    fields: Sequence[Field],
    typed: Mapping[str, str],
    current: Event | None,
    **shown: object,
) -> str:
    return render_template(
        "form.html",
        title=event_title(kind),
        fields=fields,
        typed=typed,
        current=current,
        ports=_port_choices(""),
        **{"faults": {}} | shown,
    )

"""The forms for the noon report, the arrival and the departure."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from flask import flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from agent.intake.entering import _time_check
from agent.serving.login import own_path
from agent.web._log_report import periods, remarks
from agent.web._log_report.sheet import Sheet
from agent.web._log_report.storing import Outcome, store_report
from agent.web._ship_time import ship_time
from agent.web._visitor import visitor_name
from agent.web.context import page_context
from agent.web.forms._typing import faults_by_field, opening_text, sent_values, stored_text
from agent.web.forms.defaults import defaults_for
from agent.web.forms.entry_list import describe
from agent.web.forms.fields import Field, _time, form_fields
from agent.web.forms.labels import event_title, label_and_unit
from agent.web.forms.port_search import matching_ports, port_text, recent_ports
from agent.web.wording import when
from reporting.rounding import printed
from schemas._utc_offsets import offset_ms
from schemas.errors import WakeledgerError
from schemas.events import Consumption, Distance, Event, Sounding
from schemas.times import parse_time

_LONGEST_MESSAGE = 240  # it travels in the cookie


def report_form(kind: str, current: Event | None, **shown: object) -> ResponseReturnValue:
    """Show or take the form of a new report, or of the correction of `current`."""
    ledger = page_context().ledger
    fields = form_fields(kind, ledger.ship)
    if request.method == "POST" and request.form.get("action") == "refresh":
        return _form(kind, fields, request.form, current, {}, keeps_clock=True, **shown)
    if request.method == "POST":
        return _submit(kind, fields, current, **shown)
    if current:
        return _form(kind, fields, stored_text(fields, current), current, {}, **shown)
    now_ms = ledger.clock()
    with ledger.settled() as (connection, ship):
        values, remark = defaults_for(connection, ship, kind, now_ms)
        if kind == "noon":
            values["time"] = periods.due_noon(connection, now_ms, ship_time().offset_at(now_ms))
    typed = opening_text(fields, values, request.args)
    remark = "" if request.args.get("port") else remark
    keeps_clock = kind == "noon" and typed["time"].endswith("T12:00")
    return _form(kind, fields, typed, None, {}, remark=remark, keeps_clock=keeps_clock)


def _submit(
    kind: str, fields: Sequence[Field], current: Event | None, **shown: object
) -> ResponseReturnValue:
    ledger, typed = page_context().ledger, request.form
    with ledger.filed() as connection:
        recent = recent_ports(connection)
    values, faults = sent_values(fields, typed, recent, ledger.ship, current)
    asked: Sequence[str] = ()
    try:
        if not faults:
            outcome = store_report(ledger, values | {"type": kind}, typed, current, visitor_name())
            if outcome.verb:
                g.pop("ship_time", None)  # the report may have changed it
                flash(_summary(outcome)[:_LONGEST_MESSAGE])
                usual = url_for("entries.entry", name=outcome.report.digest) if current else "/"
                return redirect(own_path(request.args.get("next") or usual), 303)
            faults, asked = dict(outcome.faults), outcome.questions
    except WakeledgerError as error:
        faults = faults_by_field(error, fields)
    return _form(kind, fields, typed, current, faults, doubts=asked, **shown), 422


def _summary(outcome: Outcome) -> str:
    _, title, details = describe(outcome.report)
    figures = [each for each in outcome.figures if each.time <= outcome.report.time]
    told = [title, when(outcome.report.time), details]
    told += (f"{printed(e.distance_nm, 1)} nm" for e in figures if isinstance(e, Distance))
    if burnt := [each.mass_t for each in figures if isinstance(each, Consumption)]:
        told.append(f"{printed(sum(burnt), 2)} t of fuel entered")
    soundings = (each for each in figures if isinstance(each, Sounding))
    told += (f"{each.fuel} sounded {printed(each.rob_t, 2)} t" for each in soundings)
    return f"{outcome.verb}: {' · '.join(filter(None, told))}"


def _form(
    kind: str,
    fields: Sequence[Field],
    typed: Mapping[str, str],
    current: Event | None,
    faults: Mapping[str, str],
    **shown: object,
) -> str:
    ledger = page_context().ledger
    time_ms, offset = _time_shown(typed, current)
    with ledger.settled() as (connection, ship):
        sheet = Sheet(connection, ship, kind, time_ms, offset, current, typed)
        ports = [
            port_text(each, ship) for each in matching_ports("", recent_ports(connection), ship)
        ]
        reported = (
            periods.noon_near(connection, time_ms) if kind == "noon" and not current else None
        )
        has_noons = periods.has_noons(connection)
    is_spanned = sheet.start_ms and not current and (kind == "noon" or has_noons)
    return render_template(
        "log_report.html",
        title=event_title(kind),
        fields=fields,
        typed=typed,
        current=current,
        ports=ports,
        sheet=sheet,
        remarks=remarks,
        label_and_unit=label_and_unit,
        reported=reported,
        missed_ms=periods.missed_noon(sheet.period, offset) if is_spanned else None,
        faults={**sheet.faults, **faults},
        **shown,
    )


def _time_shown(typed: Mapping[str, str], current: Event | None) -> tuple[int, str | None]:
    """The time and offset to show the figures for, even while those typed are wrong."""
    ledger = page_context().ledger
    now_ms, offset = ledger.clock(), None
    with suppress(ValueError):
        ahead_ms = offset_ms(typed.get("utc_offset") or None)
        offset = typed.get("utc_offset") or None
        time_ms = parse_time(_time(typed.get("time", ""), ahead_ms))
        if current and time_ms == current.time - current.time % 1000:
            return current.time, offset
        if not _time_check(ledger).objection(time_ms, now_ms):
            return time_ms, offset
    return current.time if current else max(now_ms, 1), offset

"""Uploading a log, seeing what it holds, importing it, and withdrawing an import."""

from typing import TypeVar

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from agent.importers import _withdrawing
from agent.ledger import _withdrawal
from agent.serving._roles import needs
from agent.serving._uploads import LARGEST_UPLOAD_BYTES, takes_files
from agent.spreadsheets.dates import DateOrder
from agent.spreadsheets.numbers import DecimalSign
from agent.web import _uploaded
from agent.web._uploaded import Choices
from agent.web._visitor import reason_given, visitor_name
from agent.web.context import asked_number, page_context

views = Blueprint("imports", __name__)

_Key = TypeVar("_Key", bound=str)

_A_PAGE = 25
_MOST_FILES = 50
_DATES: dict[DateOrder, str] = {
    "day-first": "Day first: 31/01/2025",
    "month-first": "Month first: 01/31/2025",
    "year-first": "Year first: 25/01/31",
}
_DECIMALS: dict[DecimalSign, str] = {"point": "Point: 1,250.5", "comma": "Comma: 1.250,5"}


@views.get("/imports")
def page() -> str:
    number = asked_number("page") or 1
    listed = page_context().clerk.ask(_withdrawing.with_extents)[::-1]
    shown = listed[(number - 1) * _A_PAGE : number * _A_PAGE]
    return render_template(
        "imports.html",
        imports=[(each, extent, _withdrawal.withdrawal_of(each)) for each, extent in shown],
        largest_bytes=LARGEST_UPLOAD_BYTES,
        newer=number > 1 and url_for(".page", page=number - 1),
        older=len(listed) > number * _A_PAGE and url_for(".page", page=number + 1),
    )


@views.post("/imports")
@takes_files
def upload() -> ResponseReturnValue:
    files = [
        (each.filename, each.stream) for each in request.files.getlist("file") if each.filename
    ]
    if not 0 < len(files) <= _MOST_FILES:
        abort(400, f"Choose a file first, or up to {_MOST_FILES} of them.")
    key = _uploaded.keep(page_context().ledger.folder, files, request.content_length or 0)
    return redirect(url_for(".preview", upload=key), 303)


@views.route("/imports/preview", methods=["GET", "POST"])
@needs("crew")
def preview() -> ResponseReturnValue:
    """The preview. Its address holds the choices, so a POST imports just what was shown."""
    context, key, is_preview = page_context(), request.args.get("upload", ""), True
    if request.method == "POST":
        if request.form.get("action") != "import":
            _uploaded.discard(context.ledger.folder, key)
            flash("The upload is discarded. Nothing was stored.")
            return redirect(url_for(".page"), 303)
        is_preview = False
    choices = Choices(
        request.args.get("timezone", "").strip()[:100] or None,
        _chosen("dates", _DATES),
        _chosen("decimal", _DECIMALS),
        request.args.get("encoding", "").strip()[:100] or None,
    )
    outcome = context.clerk.ask(_uploaded.read, key, choices, is_preview)
    if outcome is None:
        flash("That upload waits no longer. If it was imported, it is listed below.")
        return redirect(url_for(".page"), 303)
    return render_template(
        "import_preview.html",
        outcome=outcome,
        is_preview=is_preview,
        key=key,
        choices=choices,
        lists={"dates": ("Dates", _DATES), "decimal": ("Decimal sign", _DECIMALS)},
    )


@views.post("/imports/<int:number>/withdraw")
def withdraw(number: int) -> ResponseReturnValue:
    told = page_context().clerk.ask(_withdrawing.withdraw, number, visitor_name(), reason_given())
    flash(told[:900])
    return redirect(url_for(".page"), 303)


def _chosen(name: str, among: dict[_Key, str]) -> _Key | None:
    return next((each for each in among if each == request.args.get(name)), None)

"""Reports to download: those that were issued, and any on request."""

import re
from pathlib import Path
from typing import get_args

from flask import (
    Blueprint,
    Response,
    abort,
    render_template,
    request,
    send_file,
    send_from_directory,
    url_for,
)

from agent.reports._charters import read_hire
from agent.reports.register import REPORTS_FOLDER, IssuedReport, newest
from agent.serving.guards import REPORT_POLICY
from agent.web.context import asked_number, asked_period, page_context, written
from agent.web.jobs import write_report
from agent.web.wording import port_name, when
from agent.web.worker import PageWorker
from reporting.documents import format_named, kind_named
from schemas.ship.reports import Format, Kind

views = Blueprint("reports", __name__)

_A_PAGE = 25
_FORMATS = get_args(Format)
_TITLES = {
    "operator": "Operator’s report",
    "voyage": "Voyage report",
    "mrv": "EU MRV",
    "ets": "EU ETS",
    "fueleu": "FuelEU Maritime",
    "dcs": "IMO DCS and CII",
    "uk-ets": "UK ETS",
    "life-cycle": "Life cycle",
    "design": "Design indices",
    "charter": "Charters",
    "compare": "Other fuels and speeds",
    "retrofit": "Before and after a retrofit",
}


@views.get("/reports")
def page() -> str:
    ledger, number = page_context().ledger, asked_number("page") or 1
    with ledger.filed() as connection:
        issued = newest(connection, (number - 1) * _A_PAGE, _A_PAGE + 1)
        charters = [each.reference for each in read_hire(connection).charters[::-1]]
    folder = ledger.folder / REPORTS_FOLDER
    return render_template(
        "reports.html",
        kinds=_TITLES | {kind: _TITLES.get(kind, kind) for kind in get_args(Kind)},
        charters=charters,
        formats=_FORMATS,
        subject=_subject,
        period=asked_period(),
        issued=[
            (report, [e for e in _FORMATS if (folder / f"{report.name}.{e}").is_file()])
            for report in issued[:_A_PAGE]
        ],
        newer=number > 1 and url_for(".page", page=number - 1),
        older=issued[_A_PAGE:] and url_for(".page", page=number + 1),
    )


@views.get("/reports/issued/<name>")
def issued(name: str) -> Response:
    folder = (page_context().ledger.folder / REPORTS_FOLDER).resolve()
    is_plain = name.isprintable() and len(name.encode()) < 256 and not name.startswith(".")
    format = name.rpartition(".")[2]
    if not (is_plain and format in _FORMATS and (folder / name).resolve().parent == folder):
        abort(404)
    return _as_report(send_from_directory(folder, name, as_attachment=_is_saved(format)))


@views.get("/reports/new")
def on_request() -> Response:
    voyage_ms = asked_number("voyage")
    kind, _, charter = request.args.get("kind", "").partition(":")  # as in charter:REFERENCE
    kind = kind_named("voyage" if voyage_ms else kind)
    format, of = format_named(request.args.get("format", "html")), voyage_ms or asked_period()
    worker = page_context().clerk

    def write(path: Path) -> str:
        if format != "pdf" or not isinstance(worker, PageWorker):
            return worker.ask(write_report, kind, of, format, path, charter)
        name = worker.ask(write_report, kind, of, "html", path, charter)
        path.write_bytes(worker._laid_out(path.read_bytes()))
        return name.removesuffix("html") + format

    file, name = written(write)
    return _as_report(send_file(file, download_name=name, as_attachment=_is_saved(format)))


def _subject(report: IssuedReport) -> str:
    """An issued report's period or voyage. A voyage's ports come from the file name."""
    if report.end_ms is None:
        return report.occasion
    ports = re.findall(r"(?<=-)[A-Z]{2}[A-Z0-9]{3}(?=-)", report.name)
    return f"{' → '.join(map(port_name, ports))}, {when(report.end_ms)}".removeprefix(", ")


def _is_saved(format: str) -> bool:
    return format != "html"


def _as_report(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response

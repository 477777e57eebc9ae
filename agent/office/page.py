"""The fleet page. Corrections are made on board; ashore only prices and breaks are decided."""

from collections.abc import Collection
from pathlib import Path

from flask import (
    Blueprint,
    Flask,
    Response,
    abort,
    flash,
    jsonify,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue

from agent.office._prices import SCHEMES, set_prices
from agent.office._ship_pages import asked_period, download, ship_pages, years_shown
from agent.office.database import Office
from agent.office.fleet import read_fleet
from agent.serving._roles import needs
from agent.serving.address import Address
from agent.serving.login import own_path
from agent.serving.site import new_site
from reporting.fleet._table import Choice, charts, chosen, fleet_rows, positions_map
from reporting.fleet.document import _page_document, fleet_report
from reporting.parts.wording import spelt_out
from schemas.times import to_datetime
from scores.fleet.roll import Fleet
from scores.fleet.summary import ships_json

_DOWNLOADS = {"html": "Report", "pdf": "PDF", "xlsx": "Excel"}
_FORMATS = (*_DOWNLOADS, "csv", "json")


def fleet_site(
    office: Office, folder: Path, address: Address, hosts: Collection[str] = ()
) -> Flask:
    app = new_site(folder, address, hosts)
    app.register_blueprint(Blueprint("office", __name__, "static", "/static/office", "templates"))
    app.register_blueprint(ship_pages(office))
    app.jinja_env.filters.update(spelt_out=spelt_out, as_datetime=to_datetime)

    def asked_for() -> Fleet:
        return read_fleet(office, asked_period(office))

    @app.get("/")
    def fleet() -> str:
        whole = asked_for()
        choice = Choice(*(request.args.get(name, "").strip() for name in Choice._fields))
        members, ships = chosen(whole, choice), [each.position for each in whole.members]
        return render_template(
            "fleet.html",
            document=_page_document(whole),
            period=whole.period,
            years=years_shown(office),
            downloads=_DOWNLOADS,
            choice=choice,
            kept={name: value for name, value in choice._asdict().items() if value},
            ships=len(ships),
            types=sorted({each.type for each in ships if each.type}),
            companies=sorted({each.company for each in ships if each.company}),
            rows=fleet_rows(whole, members, choice.sort),
            charts=charts(members),
            map=positions_map(members, lambda imo: _ship_url(imo, whole)),
            prices=whole.prices,
            schemes={
                key: scheme
                for key, scheme in SCHEMES.items()
                if key in whole.prices or any(key in each.headlines for each in ships)
            },
        )

    @app.post("/prices")
    @needs("admin")
    def prices() -> ResponseReturnValue:
        set_prices(office, {key: request.form[key] for key in SCHEMES if key in request.form})
        flash("The costs now go by these prices.")
        return redirect(own_path(request.form.get("next")), 303)

    @app.get("/report.<format>")
    def report(format: str) -> Response:
        if format not in _FORMATS:
            abort(404)
        fleet = asked_for()
        return download(fleet_report(fleet, format), f"fleet-{fleet.period.name}.{format}")

    @app.get("/api/ships")
    def ships() -> Response:
        return jsonify(ships_json(asked_for()))

    @app.get("/healthz")
    def health() -> Response:
        with office.reading():
            return jsonify(status="ok")

    return app


def _ship_url(imo: str, fleet: Fleet) -> str:
    return url_for("ship.page", imo=imo, period=fleet.period.name)

"""The Flask application of the ship's page."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from flask import Blueprint, Flask

from agent.ledger.book import Ledger
from agent.serving.address import Address
from agent.serving.server import serving
from agent.serving.site import new_site
from agent.system._certificates import server_context
from agent.web import memory, wording
from agent.web._ship_time import ShipClock, time_cell
from agent.web.context import PageContext
from agent.web.forms._typing import in_utc
from agent.web.forms.fields import as_form_time
from agent.web.now.present import place_on_band
from agent.web.now.year import Year
from agent.web.views import (
    _attachments,
    _fuel,
    _help,
    _imports,
    _setup,
    api,
    entries,
    findings,
    monitoring,
    now,
    reports,
    voyages,
)
from agent.web.worker import PageWorker
from reporting.parts.wording import consumer_title, spelt_out
from scores.explanation.model import number


def ship_site(
    ledger: Ledger, address: Address, problems: Callable[[], list[str]], clerk: PageWorker
) -> Flask:
    app = new_site(ledger.folder, address, ledger.ship.web.hosts)
    app.extensions["desk"] = PageContext(ledger, clerk, Year(ledger, clerk), problems)
    app.extensions["ship_clock"] = ShipClock(ledger)
    files = Blueprint("ship", __name__, "static", "/static/ship", template_folder="templates")
    app.register_blueprint(files)
    for module in (now, voyages, entries, findings, reports, api, monitoring):
        app.register_blueprint(module.views)
    app.register_blueprint(_attachments.views)
    app.register_blueprint(_fuel.views)
    app.register_blueprint(_help.views)
    app.register_blueprint(_imports.views)
    app.register_blueprint(_setup.views)
    app.context_processor(lambda: {"ship": ledger.ship, "now_ms": ledger.clock()})
    app.jinja_env.filters.update(
        when=wording.when,
        until=wording._time_span,
        time_cell=time_cell,
        in_utc=in_utc,
        ago=wording.ago,
        lasting=wording.lasting,
        position=wording.position,
        port_name=lambda code: wording.port_name(code, ledger.ship),
        spelt_out=spelt_out,
        as_form_time=as_form_time,
        in_full=number,
        place_on_band=place_on_band,
        consumer_title=lambda name: consumer_title(ledger.ship, name),
    )
    return app


@contextmanager
def ship_page(ledger: Ledger, address: Address, problems: Callable[[], list[str]]) -> Iterator[str]:
    """Serve the ship's page and yield its URL. `problems` lists the agent's problems."""
    tls = server_context(ledger.folder, ledger.ship.web.cert_file, ledger.ship.web.key_file)
    memory.prepare()
    with closing(PageWorker(ledger)) as worker:
        app = ship_site(ledger, address, problems, worker)
        app.teardown_request(lambda _: memory.give_back())
        with serving(app, address, tls) as url:
            yield url

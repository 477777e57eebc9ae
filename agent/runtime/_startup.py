"""The start of the agent: its lock, its page and its broker, in that order."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from agent.ledger.book import Ledger
from agent.mqtt._store_view import queue_json
from agent.mqtt._usable_settings import OF_AGENT, OF_BROKER, Start, start_with_usable
from agent.mqtt.embedded_broker import EmbeddedBroker
from agent.mqtt.endpoint import Endpoint, resolve_endpoint
from agent.runtime.service import Agent
from agent.serving.address import DEFAULT_ADDRESS, parse_address
from agent.system._certificates import CertificateError
from agent.system.locks import as_the_agent
from schemas.errors import WakeledgerError
from schemas.ship.broker import BrokerSettings
from schemas.ship.web import WebSettings

_log = logging.getLogger(__name__)

_STARTING = "the agent is starting"


def run_agent(
    ledger: Ledger,
    broker: str | None,
    http: str | None,
    separate_broker: bool,
    on_start: Callable[[Callable[[], None]], None],
) -> None:
    """Run the agent until it is stopped. `on_start` is given the function that stops it."""
    home = ledger.folder
    with ExitStack() as stack:
        refusal = f"another agent is running in {home}: one folder has one agent"
        stack.enter_context(as_the_agent(home, refusal))
        # At the very first start the broker queues nothing until the agent has subscribed, so
        # the page, which is slow to load, comes before the broker.
        agents: list[Agent] = []
        page_fault = _open_page(
            stack, ledger, lambda: agents[0].problems() if agents else [_STARTING], http
        )

        def reach(settings: BrokerSettings) -> Endpoint:
            url = settings.url if broker is None else broker
            if url is not None:
                return _recognised(resolve_endpoint(url, settings, home), home)
            embedded = EmbeddedBroker.of(home, settings)
            return (embedded if separate_broker else stack.enter_context(embedded)).endpoint

        asked = ledger.ship.broker
        if separate_broker and broker is None and (start := _stand_in_of_broker(home, asked)):
            endpoint = reach(start.used)
        else:
            endpoint, start = start_with_usable(home, OF_AGENT, asked, reach)
        agent = Agent(ledger, endpoint, settings=start.used, faults=(page_fault, start.fault))
        agents.append(agent)
        threading.excepthook = lambda death: agent.fail(death.exc_value)
        on_start(agent.stop)
        agent.run()
        _log.info("stopped; messages stored: %d", agent.messages_stored)


def _stand_in_of_broker(home: Path, asked: BrokerSettings) -> Start | None:
    """The start of the separate broker, if that runs and could not use these settings."""
    start = Start.read(home / OF_BROKER) if asked.url is None else None
    if start and start.fault and start.asked == asked and queue_json(home):
        _log.error("%s", start.fault)
        return start
    return None


def _recognised(endpoint: Endpoint, home: Path) -> Endpoint:
    """The endpoint, marked as the embedded broker's if that is what the URL names."""
    running = queue_json(home) if endpoint.address.is_loopback else None
    if running and running["port"] == endpoint.address.port:
        return replace(endpoint, protocol="3.1.1", is_own=True)
    return endpoint


def _open_page(
    stack: ExitStack, ledger: Ledger, problems: Callable[[], list[str]], http: str | None
) -> str | None:
    """Serve the page, or give the fault. Only an address on the command line has to work."""
    chosen = http or ledger.ship.web.address
    try:
        place = "--http" if http else "web.address"
        if address := parse_address(chosen, place) if chosen else DEFAULT_ADDRESS:
            from agent.web.ship_page import ship_page

            url = stack.enter_context(ship_page(ledger, address, problems))
            _log.info("the page is at %s", url)
    except (WakeledgerError, OSError) as error:
        if http and not isinstance(error, CertificateError):
            raise
        fault = f"{error}; recording goes on without the page"
        _log.warning("%s", fault)
        if chosen or ledger.ship.web != WebSettings():  # the default may be another program's
            return fault
    return None

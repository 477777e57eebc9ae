"""The time for which the embedded broker awaits an acknowledgement before it sends a message again.

What a broken connection left unacknowledged comes again only after that time, so it is short on
connecting. It is made long while a subscriber holds a steady stream for one commit.
"""

import logging
from contextlib import closing
from pathlib import Path

from agent.mqtt._broker_files import Run
from agent.mqtt._jetstream import QUEUE, JetStream, JetStreamError
from agent.mqtt._store_view import StoreView
from agent.mqtt.endpoint import Endpoint

_log = logging.getLogger(__name__)

SHORT_S, LONG_S = 4, 20
_NANOSECONDS = 1_000_000_000


def set_ack_wait(store: Path, endpoint: Endpoint, client_id: str, wait_s: int) -> bool:
    """Set it for each subscription of a session. False if that store's broker has not done so."""
    run = Run.read(store)
    if run is None or run.mqtt_port != endpoint.address.port:
        return False
    try:
        with closing(JetStream(run.nats_port, run.server_id, endpoint.password)) as server:
            view = StoreView.of(server)
            sessions = (each for each in view.sessions if each.client_id == client_id)
            configs = [each["config"] for session in sessions for each in view.of_session(session)]
            for config in configs:
                if config["ack_wait"] != wait_s * _NANOSECONDS:
                    changed = config | {"ack_wait": wait_s * _NANOSECONDS}
                    subject = f"CONSUMER.DURABLE.CREATE.{QUEUE}.{config['durable_name']}"
                    server.request(subject, {"stream_name": QUEUE, "config": changed})
    except (JetStreamError, KeyError) as error:
        _log.info("the embedded broker's ack_wait stays as it is: %s", error)
        return False
    return bool(configs)

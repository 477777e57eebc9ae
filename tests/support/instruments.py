"""An agent in a thread of the test, Sparkplug messages, and ship-file tables for instruments."""

import json
import threading
from contextlib import contextmanager

from agent.intake.formats._sparkplug.wire import Metric, Payload, serialize
from agent.runtime.service import Agent
from tests.support.brokers import wait_until


@contextmanager
def running_agent(ledger, url):
    agent = Agent(ledger, url)
    thread = threading.Thread(target=agent.run)
    thread.start()
    try:
        wait_until(agent.ready.is_set, every_s=0.005)
        yield agent
    finally:
        agent.stop()
        thread.join()


def table(quantity="fuel_flow", unit="kg/h", consumer="me", **keys):
    keys = {"quantity": quantity, "unit": unit, "consumer": consumer, **keys}
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None)
    return "[[channels]]\n" + "".join(lines)


def metric(name, value, **more):
    """A double. A `name` that is a number is an alias."""
    keys = {"alias" if isinstance(name, int) else "name": name}
    return Metric(
        **{"carrier": (value is not None and "double_value") or None} | keys | more, value=value
    )


def bd_seq(number):
    return Metric("bdSeq", datatype=4, carrier="long_value", value=number)


def sparkplug(kind, time_ms, seq, *metrics, device="", node="gw"):
    topic = f"spBv1.0/ship/{kind}/{node}/{device}".rstrip("/")
    return topic, serialize(Payload(time_ms, seq, list(metrics)))

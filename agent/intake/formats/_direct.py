"""The topics of instruments: those that the agent reads itself, and Sparkplug's."""

from agent.intake.payloads import Unusable, as_object
from agent.intake.routes import Receipt, finite_number
from agent.ledger.signals import is_series_name
from schemas.errors import quoted

MODBUS, NMEA = "modbus:", "nmea0183:"
"""How the topics of the former begin. The instrument's address follows."""

SPARKPLUG = "spBv1.0/"


def polled_values(item: object, receipt: Receipt) -> None:
    """The route of one poll's values, by series. They are stamped on receipt."""
    time_ms = receipt.stamp()
    for name, value in as_object(item).items():
        if not (name.startswith(MODBUS) and is_series_name(name)):
            raise Unusable("invalid", f"expected a Modbus series, found {quoted(name)}")
        if time_ms is not None:
            receipt.batch.reading(name, time_ms, finite_number(value))


def sparkplug_payload(item: object, receipt: Receipt) -> None:
    """The route of Sparkplug topics, whose bytes go to the host. JSON has no place there."""
    raise Unusable("unreadable", 'expected a binary payload, as text with "encoding": "base64"')

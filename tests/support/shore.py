"""A ship's trade as messages, an office in a thread, and a comparison of the two sides."""

import threading
from contextlib import contextmanager

from sqlalchemy import select

from agent.mqtt.endpoint import resolve_endpoint
from agent.office.accounts import office_accounts, read_particulars
from agent.office.receiver import Receiver
from agent.office.storing import store_message
from agent.outbox.queue import IS_WAITING, close, read_item
from agent.outbox.tables import outbox
from agent.reports.inputs import _scored_accounts
from agent.uplink.queueing import PAYLOAD, post_changes
from schemas.shore import records_topic
from schemas.times import Period
from scores.summary import scores_json
from tests.support.scenario import IMO, engine, event, every, nav, wavering

TOPIC = records_topic(IMO)
PORTS = ("NLRTM", "GBHRW", "DEHAM")
NEW_YEAR_H = -59 * 24  # from the start of a scenario back to 1 January 2025


def shore_table(url):
    return f'\n[shore]\nbroker = "{url}"\n'


def readings(start_h, end_h):
    """500 kg of HFO an hour, at 12 knots."""
    hours = every(10, start_h, end_h)
    of_engine = [engine(h, fuel_counter_kg=500 * (h + 10_000))[1] for h in hours]
    of_nav = [nav(h, sog_kn=wavering(12, h))[1] for h in hours]
    return [(engine(0)[0], of_engine), (nav(0)[0], of_nav)]


def voyage(number, start_h=0):
    """30 hours at sea and 10 in port, so 20 t of fuel. Her events are d0, a0, d1 and so on."""
    begin = start_h + 40 * number
    return [
        *readings(begin, begin + 40),
        event(begin, "departure", id=f"d{number}", port=PORTS[number % 3], cargo_t=5000),
        event(begin + 30, "arrival", id=f"a{number}", port=PORTS[(number + 1) % 3]),
    ]


def trade(voyages, start_h=0):
    return [message for number in range(voyages) for message in voyage(number, start_h)]


def take_parcels(ledger):
    """What the ship would send now, taken out of her outbox."""
    post_changes(ledger)
    with ledger.database.writing() as connection:
        ids = connection.scalars(select(outbox.c.id).where(IS_WAITING).order_by(outbox.c.id)).all()
        payloads = [read_item(connection, each).files[PAYLOAD] for each in ids]
        for each in ids:
            close(connection, each, "delivered")
    return payloads


def hand_over(ledger, office):
    """With no broker between them."""
    for payload in take_parcels(ledger):
        receipt = store_message(office, records_topic(ledger.ship.ship.imo), payload)
        assert receipt.refusal is None


def aboard(ledger, period=None):
    return _totals(_scored_accounts(ledger, Period.parse(period)))


def ashore(office, period=None, imo=IMO):
    with office.reading() as connection:
        ship = read_particulars(connection, imo)
        return ship and _totals(office_accounts(connection, ship, Period.parse(period)))


def _totals(accounts):
    """All that `scores --json` prints but the rolling scores, which the office does not show."""
    return {key: each for key, each in scores_json(accounts).items() if "rolling_" not in key}


@contextmanager
def desk_at(office, url):
    desk = Receiver(office, resolve_endpoint(url) if isinstance(url, str) else url)
    thread = threading.Thread(target=desk.run)
    thread.start()
    try:
        assert desk.ready.wait(90)
        yield desk
    finally:
        desk.stop()
        thread.join()

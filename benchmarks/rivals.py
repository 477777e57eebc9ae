"""Other subscribers that fill SQLite: python -m benchmarks.rivals NAME PORT DATABASE"""

import json
import signal
import sqlite3
import sys
import time

TOPICS = "ships/+/engine/+"
STORED = "SELECT max(rowid) FROM messages"
_WINDOW = 2048
_BATCH = 1000


def paho(port: int, path: str) -> None:
    """Parses and commits each message, which is then acknowledged."""
    from paho.mqtt.client import Client, MQTTMessage
    from paho.mqtt.enums import CallbackAPIVersion

    database = _database(path, "topic TEXT, time TEXT, value REAL")

    def store(_client: Client, _data: object, message: MQTTMessage) -> None:
        reading = json.loads(message.payload)
        row = message.topic, reading["time"], reading["fuel_kg_per_h"]
        with database:
            database.execute("INSERT INTO messages VALUES (?, ?, ?)", row)

    client = Client(CallbackAPIVersion.VERSION2, "paho", clean_session=False)
    client.on_message = store
    client.on_subscribe = lambda *_: print("ready", flush=True)
    client.connect("127.0.0.1", port)
    client.subscribe(TOPICS, qos=1)
    client.loop_forever()


def paho_batched(port: int, path: str) -> None:
    """Parses each message, commits up to a thousand at once, and then acknowledges them."""
    from paho.mqtt.client import Client, MQTTMessage
    from paho.mqtt.enums import CallbackAPIVersion

    database = _database(path, "topic TEXT, time TEXT, value REAL")
    held: list[MQTTMessage] = []
    client = Client(CallbackAPIVersion.VERSION2, "paho", clean_session=False, manual_ack=True)
    client.on_message = lambda _client, _data, message: held.append(message)
    client.on_subscribe = lambda *_: print("ready", flush=True)
    client.on_socket_register_write = lambda *_: None  # else it writes within each `ack`
    client.connect("127.0.0.1", port)
    client.subscribe(TOPICS, qos=1)
    while not client.loop():
        before = -1
        while before < len(held) < _BATCH:  # until nothing more has arrived
            before = len(held)
            client.loop_read()
        readings = ((each.topic, json.loads(each.payload)) for each in held)
        rows = [(topic, each["time"], each["fuel_kg_per_h"]) for topic, each in readings]
        with database:
            database.executemany("INSERT INTO messages VALUES (?, ?, ?)", rows)
        for each in held:
            client.ack(each.mid, each.qos)
        held.clear()


def mq_bridge(port: int, path: str) -> None:
    """Stores raw payloads in batches, with no validation, and then acknowledges them."""
    from mq_bridge import Route

    _database(path, "id INTEGER PRIMARY KEY, payload BLOB").close()
    source = {
        "url": f"mqtt://127.0.0.1:{port}",
        "topic": TOPICS,
        "client_id": "mq-bridge",
        "qos": 1,
        "clean_session": False,
        "session_expiry_interval": 3600,
        "delayed_ack": True,
        "max_inflight": _WINDOW,
        "queue_capacity": 200_000,  # a full one keeps it from hearing that it is subscribed
    }
    target = {"url": f"sqlite://{path}", "table": "messages"}
    route = Route.from_config(
        {
            "input": {"mqtt": source},
            "output": {"sqlx": target},
            "batch_size": _WINDOW // 2,
            "startup_timeout_ms": 15_000,
        }
    )
    route.start()
    time.sleep(1)  # it does not say when the broker has confirmed its subscription
    print("ready", flush=True)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    route.join()


def _database(path: str, columns: str) -> sqlite3.Connection:
    database = sqlite3.connect(path)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")
    database.execute(f"CREATE TABLE IF NOT EXISTS messages ({columns})")
    return database


if __name__ == "__main__":
    name, port, path = sys.argv[1:]
    {"paho": paho, "paho-batched": paho_batched, "mq-bridge": mq_bridge}[name](int(port), path)

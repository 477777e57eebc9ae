"""A simulated Sparkplug node with one device. It reports on change, and stores while offline."""

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from agent.demo._devices.frames import Frame, Tag
from agent.intake.formats._sparkplug.wire import (
    BOOLEAN,
    DOUBLE,
    INT64,
    Metric,
    Payload,
    parse,
    serialize,
)
from agent.intake.payloads import Unusable
from agent.mqtt.endpoint import Endpoint
from schemas.errors import WakeledgerError

_GROUP, _NODE, _DEVICE = "Ship", "Gateway", "Engines"
_MOST_STORED, _METRICS_A_MESSAGE = 100_000, 1000
_ANSWER_S = 20
_REBIRTH = Metric("Node Control/Rebirth", datatype=BOOLEAN, carrier="boolean_value", value=False)


class SparkplugNode:
    def __init__(self, endpoint: Endpoint, tags: Sequence[Tag]) -> None:
        self._endpoint = endpoint
        self._names = {e: "/".join(filter(None, (e.consumer, e.fuel, e.quantity))) for e in tags}
        self._lock = threading.RLock()  # the client's own thread announces births
        self._client: Client | None = None
        self._born = threading.Event()
        self._frame = Frame(0, {})
        self._stored: deque[Metric] = deque(maxlen=_MOST_STORED)
        self._seq = self._connections = 0

    def tables(self) -> str:
        paths = {tag: f"{_GROUP}/{_NODE}/{_DEVICE}/{name}" for tag, name in self._names.items()}
        channels = "".join(tag.table(sparkplug=path) for tag, path in paths.items())
        return f"\n[inputs.sparkplug]\nrebirth = true\n{channels}"

    def start(self) -> None:
        endpoint, client = self._endpoint, Client(CallbackAPIVersion.VERSION2)
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
        client.on_pre_connect = lambda *_: self._write_will(client)
        client.on_connect = lambda _c, _d, _f, code, _p: self._greet(client, code.is_failure)
        client.on_disconnect = lambda *_: self._born.clear()
        client.on_message = lambda _c, _d, message: self._obey(message)
        self._client = client
        try:
            client.connect(endpoint.address.host, endpoint.address.port, keepalive=15)
        except OSError as error:
            raise WakeledgerError(f"cannot publish to {endpoint}: {error.strerror}") from None
        client.loop_start()
        if not self._born.wait(_ANSWER_S):
            self.stop()
            raise WakeledgerError(f"cannot publish to {endpoint}: it does not admit the node")

    def stop(self) -> None:
        if client := self._client:
            if self._born.is_set():
                self._born.clear()
                with suppress(RuntimeError):  # the link has gone, and the will says it
                    client.publish(*self._death(), qos=1).wait_for_publish(_ANSWER_S)
            client.disconnect()
            client.loop_stop()
        self._client = None

    def show(self, frame: Frame) -> None:
        with self._lock:
            before, self._frame = self._frame.values, frame
            changed = [e for tag, e in self._metrics() if e.value != before.get(tag)]
            if not self._born.is_set():
                self._stored += (each._replace(is_historical=True) for each in changed)
            elif changed:
                self._publish("DDATA", changed)

    def _metrics(self) -> list[tuple[Tag, Metric]]:
        time_ms, values = self._frame
        return [
            (tag, Metric(alias=alias, time_ms=time_ms, carrier="double_value", value=values[tag]))
            for alias, tag in enumerate(self._names, 1)
        ]

    def _birth_number(self) -> Metric:
        return Metric("bdSeq", datatype=INT64, carrier="long_value", value=self._connections % 256)

    def _death(self) -> tuple[str, bytes]:
        return _topic("NDEATH"), serialize(Payload(None, None, [self._birth_number()]))

    def _write_will(self, client: Client) -> None:
        self._connections += 1
        client.will_set(*self._death(), qos=1)

    def _greet(self, client: Client, is_refused: bool) -> None:
        if not is_refused:
            client.subscribe(_topic("NCMD"))
            self._announce()

    def _obey(self, message: MQTTMessage) -> None:
        with suppress(Unusable):
            metrics = parse(bytes(message.payload)).metrics
            if any(each.name == _REBIRTH.name and each.value for each in metrics):
                self._announce()

    def _announce(self) -> None:
        with self._lock:
            self._seq = 0
            own = (self._birth_number(), _REBIRTH)
            self._publish("NBIRTH", [each._replace(time_ms=self._frame.time_ms) for each in own])
            named = [
                each._replace(name=self._names[tag], datatype=DOUBLE, unit=tag.unit)
                for tag, each in self._metrics()
            ]
            self._publish("DBIRTH", named)
            while count := min(len(self._stored), _METRICS_A_MESSAGE):
                self._publish("DDATA", [self._stored.popleft() for _ in range(count)])
            self._born.set()

    def _publish(self, kind: str, metrics: list[Metric]) -> None:
        if self._client:
            payload = Payload(self._frame.time_ms, self._seq, metrics)
            self._client.publish(_topic(kind), serialize(payload))
        self._seq = (self._seq + 1) % 256


def _topic(kind: str) -> str:
    return f"spBv1.0/{_GROUP}/{kind}/{_NODE}" + (f"/{_DEVICE}" if kind.startswith("D") else "")

"""The ledger's facts as the lines of a recording, a few days at a time."""

import base64
import json
from collections.abc import Iterable, Iterator
from heapq import merge

from pydantic_core import to_json
from sqlalchemy import Connection

from agent.intake.formats._direct import SPARKPLUG
from agent.intake.formats.series import SERIES_TOPIC
from agent.ledger.arrays import Floats, Interval, Times
from agent.ledger.batch import SetAside
from agent.ledger.facts import archived, event_log, set_aside
from agent.ledger.facts.readings import Readings, Series
from agent.ledger.signals import engine_series, nav_series
from schemas import messages
from schemas._ports import Ports
from schemas.ship import ShipFile
from schemas.ship.fuels import BUILT_IN_FUELS
from schemas.times import iso

_READINGS_A_LINE = 1000
_LONGEST_TEXT = 2 * messages.MAX_MESSAGE_BYTES - 10_000
_BOUNDS = {"lat": (-90.0, 90.0), "lon": (-180.0, 180.0)}
_NOT_NEGATIVE = (0.0, 1e15)

Chunk = tuple[str, Times, Floats]


def recording_lines(connection: Connection, ship: ShipFile) -> Iterator[bytes]:
    """A recording: each version of each event, the readings by time, then rejected messages."""
    archived.require(connection)
    topic = messages.event_topic(ship.ship.imo)
    ports = Ports(ship)
    for body in event_log.bodies(connection):
        yield json_line({"topic": topic, "payload": ports.as_message(json.loads(body))})
    native = _native_places(ship)
    for name, times, values in chunks(connection):
        topic, field, fuel = native.get(name, ("", "", {}))
        lowest, highest = _BOUNDS.get(field, _NOT_NEGATIVE)
        if topic and lowest <= values.min() and values.max() <= highest:
            pairs = zip(times.tolist(), values.tolist(), strict=True)
            payload = [{"time": iso(time_ms), field: value, **fuel} for time_ms, value in pairs]
            yield json_line({"topic": topic, "payload": payload})
        else:
            yield series_line(name, times, values)
    for _, message in set_aside.kept(connection):
        received = iso(max(message.received_ms, 0))
        yield json_line({"topic": message.topic, **_payload(message), "received": received})


def chunks(connection: Connection, during: Interval | None = None) -> Iterator[Chunk]:
    """Runs of one series' readings, by their first time."""
    readings = Readings(connection)
    every = (_chunks(readings, each, during) for each in readings.series.values())
    return merge(*every, key=lambda chunk: (int(chunk[1][0]), chunk[0]))


def series_line(name: str, times: Times, values: Floats) -> bytes:
    readings = list(zip(times.tolist(), values.tolist(), strict=True))
    line = {"topic": SERIES_TOPIC, "payload": {"series": name, "readings": readings}}
    return to_json(line) + b"\n" if name.isascii() else json_line(line)  # several times quicker


def json_line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _chunks(readings: Readings, series: Series, during: Interval | None) -> Iterable[Chunk]:
    start_ms, end_ms = during or (series.first_ms, series.last_ms + 1)
    for times, values in readings.by_block(series.name, start_ms, end_ms):
        for place in range(0, len(times), _READINGS_A_LINE):
            part = slice(place, place + _READINGS_A_LINE)
            yield series.name, times[part], values[part]


def _native_places(ship: ShipFile) -> dict[str, tuple[str, str, dict[str, str]]]:
    """The topic, field and fuel of each series that has a native topic."""
    imo = ship.ship.imo
    places: dict[str, tuple[str, str, dict[str, str]]] = {
        nav_series(field): (messages.nav_topic(imo), field, {})
        for field in messages.NavReading.__annotations__
    }
    for consumer in ship.consumers:
        topic = messages.engine_topic(imo, consumer.id)
        for field in messages.EngineReading.__annotations__:
            places[engine_series(consumer.id, field)] = topic, field, {}
            for fuel in map(ship.fuel_name, (*BUILT_IN_FUELS, *ship.fuels)):
                places[engine_series(consumer.id, field, fuel)] = topic, field, {"fuel": fuel}
    remapped = {channel.topic for channel in ship.channels}
    return {name: place for name, place in places.items() if place[0] not in remapped}


def _payload(message: SetAside) -> dict[str, str]:
    """The payload as text, or in base64 where text would change it."""
    data = message.payload
    if message.topic.startswith(SPARKPLUG) or data.decode(errors="replace").encode() != data:
        return {"payload": base64.b64encode(data).decode(), "encoding": "base64"}
    return {"payload": _as_text(message)}


def _as_text(message: SetAside) -> str:
    """Text that an import sets aside again, as one message."""
    text = message.payload.decode(errors="backslashreplace")
    if message.rule == "invalid" and text.startswith("["):
        text = f"[{text}]"  # it was one item of an array
    fits_a_line = len(json.dumps(text)) < _LONGEST_TEXT
    return text if fits_a_line else text[: _LONGEST_TEXT // 12]

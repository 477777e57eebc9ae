"""Signal K deltas (specification 1.7, Data Model) of the own ship, in SI units."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from agent.intake.formats.mapped import device_time
from agent.intake.payloads import Faults, Unusable, as_list, as_object, compact
from agent.intake.routes import Receipt, finite_number
from agent.ledger.channel_map import implied_channel
from schemas.ship import ShipFile
from schemas.standard_signals import standard_meaning

_OTHER_VESSELS = "(other vessels)"
_OFFSETS = (-20 / 3.6e6, -0.15 / 3.6e6)  # m³/s that a meter shows at rest; −0.1 l/h means no value
_OF_ENGINES = ("propulsion.", "electrical.", "sensors.")
_OWN_TOPICS = "vessels/self/"  # and then a path, as signalk-mqtt-gw publishes each value


class SignalKDeltas:
    def __init__(self, ship: ShipFile) -> None:
        self._ship = ship
        self._own = own_contexts(ship)
        self._declared = {channel.series: channel for channel in ship.channels if channel.signalk}
        self._receivers = {each.source for each in self._declared.values() if each.is_navigation}
        self._quantity = lru_cache(maxsize=1024)(self._mapped_quantity)

    @staticmethod
    def path_of(topic: str) -> str:
        """The path whose bare values the topic carries, or nothing."""
        return topic.partition(_OWN_TOPICS)[2].replace("/", ".")

    def __call__(self, item: object, receipt: Receipt) -> None:
        path = self.path_of(receipt.topic)
        if path and not (isinstance(item, dict) and "updates" in item):
            item = _as_delta(path, item)
        delta = as_object(item)
        if "updates" not in delta:
            receipt.sight("(not a delta)", compact(delta))
            return
        context = str(delta.get("context") or "vessels.self")
        if context not in self._own:
            # AIS says nothing of engines, so a sender that does may be the own ship.
            sample = compact(delta)
            receipt.sight(context if b'"propulsion.' in sample else _OTHER_VESSELS, sample)
            return
        faults, updates = Faults(), as_list(delta["updates"], "updates")
        stopped = _stopped_engines(updates)
        for update in updates:
            with faults:
                self._update(as_object(update), stopped, receipt, faults)
        faults.raise_first()

    def _update(
        self, update: dict[str, object], stopped: set[str], receipt: Receipt, faults: Faults
    ) -> None:
        readings, sender = [], _sender(update)
        for path, value in _leaves(as_list(update.get("values") or [], "values")):
            with faults:
                series = self._series(path, sender)
                if self._quantity(series) is None:
                    _offer(path, value, update.get("timestamp"), receipt)
                is_stopped = ".".join(path.split(".")[:2]) in stopped
                if (number := self._number(series, path, value, is_stopped, receipt)) is not None:
                    readings.append((series, number))
        if readings:
            stamp = update.get("timestamp")
            time_ms = receipt.stamp() if stamp is None else device_time(stamp, receipt)
            if time_ms is not None:
                for series, number in readings:
                    receipt.batch.reading(series, time_ms, number)

    def _series(self, path: str, sender: str) -> str:
        """A sender that a channel names has series of its own: a receiver for all that it gives."""
        own = f"signalk:{path}@{sender}"
        is_receiver = sender in self._receivers and path.startswith("navigation.")
        return own if own in self._declared or is_receiver else f"signalk:{path}"

    def _number(
        self, series: str, path: str, value: object, is_stopped: bool, receipt: Receipt
    ) -> float | None:
        quantity = self._quantity(series)
        is_rate = quantity in ("fuel_flow", "load", "power")
        if value is None:
            return 0.0 if is_rate and is_stopped else None
        if quantity is None and standard_meaning(series) is None:
            receipt.sight(path, compact(value))
            return None
        number = finite_number(value, path)
        if number < 0 and quantity not in ("latitude", "longitude", "fuel_temperature"):
            is_offset = quantity == "fuel_flow" and _OFFSETS[0] < number < _OFFSETS[1]
            # Any other is how NMEA 2000's "not available" comes through some servers.
            return 0.0 if is_offset or (is_rate and is_stopped) else None
        if quantity is None:
            raise Unusable(
                "not_in_ship_file",
                f'no consumer has this engine\'s id: add a channel with signalk = "{path}"',
            )
        return number

    def _mapped_quantity(self, series: str) -> str | None:
        channel = self._declared.get(series) or implied_channel(self._ship, series)
        return channel.quantity if channel else None


def _offer(path: str, value: object, stamp: object, receipt: Receipt) -> None:
    """Note an engine's value for a channel that may come. One below zero stands for none."""
    if path.startswith(_OF_ENGINES) and isinstance(value, int | float) and value >= 0:
        with suppress(Unusable):
            time_ms = receipt.stamp() if stamp is None else device_time(stamp, receipt)
            if time_ms is not None:
                receipt.offer("signalk", path, time_ms, finite_number(value), None)


def own_contexts(ship: ShipFile) -> set[str]:
    names = ["self", f"urn:mrn:imo:imo-number:{ship.ship.imo}"]
    if given := ship.inputs.signalk and ship.inputs.signalk.own_context:
        names.append(f"urn:mrn:imo:mmsi:{given}" if given.isdecimal() else given)
    return {f"vessels.{name.removeprefix('vessels.')}" for name in names}


def _as_delta(path: str, payload: object) -> dict[str, object]:
    fields = payload if isinstance(payload, dict) and "value" in payload else {"value": payload}
    return {"updates": [fields | {"values": [{"path": path, "value": fields["value"]}]}]}


def _sender(update: dict[str, object]) -> str:
    """The update's `$source`, or the same name made from its `source` object."""
    source = update.get("source")
    if "$source" in update or not isinstance(source, dict):
        return str(update.get("$source", ""))
    device = source.get("src") or source.get("talker")
    return ".".join(str(each) for each in (source.get("label"), device) if each)


def _stopped_engines(updates: list[object]) -> set[str]:
    """The engines that the delta gives as stopped, each as `propulsion.ID`."""
    return {
        engine
        for update in updates
        if isinstance(update, dict) and isinstance(values := update.get("values"), list)
        for path, value in _leaves(values)
        for engine, _, key in [path.rpartition(".")]
        if (key, value) in (("revolutions", 0), ("state", "stopped"))
    }


def _leaves(values: list[object]) -> Iterator[tuple[str, object]]:
    """The paths and values of an update. An object, such as a position, gives one a member."""
    for entry in values:
        if isinstance(entry, dict) and isinstance(path := entry.get("path"), str) and path:
            value = entry.get("value")
            if isinstance(value, dict):
                yield from ((f"{path}.{key}", member) for key, member in value.items())
            else:
                yield path, value

"""The metrics of one Sparkplug message, as readings."""

from contextlib import suppress

from agent.intake._stated import in_channels_unit
from agent.intake.formats._direct import SPARKPLUG
from agent.intake.formats._sparkplug.held import Held
from agent.intake.formats._sparkplug.node import Node, Session
from agent.intake.formats._sparkplug.wire import GOOD, Metric, Payload, serialize
from agent.intake.payloads import Unusable
from agent.intake.routes import Receipt, finite_number
from agent.ledger.batch import SetAside
from agent.ledger.signals import _END, _ends_series
from schemas.field_paths import as_word
from schemas.ship import ShipFile
from schemas.ship._grades import grade_number
from schemas.ship.channels import Channel
from schemas.times import END_OF_TIME_MS, SECOND_MS

_OF_THE_PROTOCOL = ("bdSeq", "Node Control/", "Device Control/", "Properties/", "Node Info/")
_POSITION = ("latitude", "longitude")


class MetricReader:
    def __init__(self, ship: ShipFile) -> None:
        self._ship = ship
        latest_last = sorted(ship.channels, key=lambda each: each.holds[1])
        self.channels = {each.sparkplug: each for each in latest_last if each.sparkplug}

    def max_gap_ms(self, channel: Channel) -> int:
        return round((channel.max_gap_s or self._ship.ship.max_gap_s) * SECOND_MS)

    def believed(self, time_ms: int | None, receipt: Receipt) -> int | None:
        """The stated time, or else the arrival. None for a retained message that states none."""
        if time_ms is None:
            return receipt.stamp()
        if time_ms >= END_OF_TIME_MS:
            raise Unusable("invalid", f"timestamp: expected ms since 1970, found {time_ms}")
        receipt.check_time(time_ms)
        return time_ms

    def read(
        self,
        node: Node,
        device: str,
        payload: Payload,
        receipt: Receipt,
        session: Session | None,
        is_birth: bool,
    ) -> list[SetAside]:
        """Store the metrics. Those that are not historical become the `session`'s current values.

        What is set aside is written as historical data, so that it can be read again on its own.
        """
        prefix = "/".join(filter(None, (node.name, device)))
        rejected: dict[tuple[str, str], list[Metric]] = {}
        for metric in sorted(payload.metrics, key=lambda each: each.time_ms or END_OF_TIME_MS):
            # In a birth, a metric's own time may be that of a change long ago.
            is_now = is_birth and not metric.is_historical
            time_ms = (is_now and payload.time_ms) or metric.time_ms or payload.time_ms
            metric = metric._replace(time_ms=time_ms)
            try:
                metric = _named(node, device, metric)
                if channel := self.channels.get(f"{prefix}/{metric.name}"):
                    current = None if metric.is_historical else session
                    self._store(channel, device, metric, receipt, current)
                elif not str(metric.name).startswith(_OF_THE_PROTOCOL):
                    _note_unmapped(f"{prefix}/{metric.name}", metric, receipt)
            except Unusable as why:
                rejected.setdefault((why.rule, str(why)), []).append(metric)
        if rejected and not any(path.startswith(f"{node.name}/") for path in self.channels):
            receipt.sight("(aliases)", b"its birth has not been heard")
            return []
        group, node_id = node.name.split("/")
        place = f"DDATA/{node_id}/{device}" if device else f"NDATA/{node_id}"
        return [
            SetAside(
                *(
                    f"{SPARKPLUG}{group}/{place}",
                    _as_historical(metrics),
                    receipt.received_ms,
                    *why,
                ),
                stamped_on_receipt=receipt.knows_arrival and not all(e.time_ms for e in metrics),
            )
            for why, metrics in rejected.items()
        ]

    def _store(
        self,
        channel: Channel,
        device: str,
        metric: Metric,
        receipt: Receipt,
        session: Session | None,
    ) -> None:
        batch, series = receipt.batch, channel.series
        held = session.values.pop(series, None) if session else None
        if session:
            session.stated[channel.sparkplug or ""] = True
        try:
            time_ms = self.believed(metric.time_ms, receipt)
        except Unusable:
            if held and session:
                held.pause(batch, session.alive_ms)
            raise
        if time_ms is None:
            return
        if held:
            held.prove(batch, time_ms)
        is_cumulative = channel.quantity in ("fuel_counter", *_POSITION)
        is_rate = channel.sampling == "on_change" and not is_cumulative
        value = None
        try:
            value = _value(channel, metric)
        finally:
            if value is None and is_rate:
                batch.reading(_ends_series(series), time_ms, _END)
        if value is None:
            return
        batch.reading(series, time_ms, value)
        if session and (is_rate or is_cumulative):
            session.values[series] = Held(
                *(series, device, value, time_ms, self.max_gap_ms(channel)),
                is_rate=is_rate,
                is_position=channel.quantity in _POSITION,
            )


def _named(node: Node, device: str, metric: Metric) -> Metric:
    """The metric with all that its birth says of it, so that it needs that no longer."""
    name, declared = node.births.look_up(device, metric)
    if name is None or not metric.fits(metric.datatype or declared.datatype):
        node.lacks_birth = True
        cause = "no birth that was heard names its aliases"
        raise Unusable("setting", "its type is not the one in its birth" if name else cause)
    return metric._replace(
        name=name,
        alias=None,
        member="",
        datatype=metric.datatype or declared.datatype,
        unit=metric.unit or declared.unit,
    )


def _value(channel: Channel, metric: Metric) -> float | None:
    value, name = metric.signed(metric.datatype), metric.name or ""
    if value is None:
        return None
    if metric.is_transient:
        raise Unusable("setting", f"{name}: the node marks it as transient, not to be stored")
    if metric.quality != GOOD:
        raise Unusable("setting", f"{name}: its Quality is {metric.quality}, and good is {GOOD}")
    if channel.quantity == "fuel_grade":
        return grade_number(as_word(value))
    number = finite_number(int(value) if isinstance(value, bool) else value, name)
    try:
        return in_channels_unit(channel, number, metric.unit)
    except ValueError as error:
        raise Unusable("setting", f"{name}: {error}") from None


def _note_unmapped(path: str, metric: Metric, receipt: Receipt) -> None:
    value = metric.signed(metric.datatype)
    shown = f"{value:.9g}" if isinstance(value, float) else str(value)
    group, _, node_id = receipt.topic.split("/")[1:4]
    of_node = receipt._replace(topic=f"{SPARKPLUG}{group}/+/{node_id}")
    of_node.sight(path, ("no value" if value is None else f"{shown} {metric.unit or ''}").encode())
    if isinstance(value, int | float) and metric.quality == GOOD and not metric.is_transient:
        with suppress(Unusable):
            if (time_ms := metric.time_ms or receipt.stamp()) and time_ms < END_OF_TIME_MS:
                receipt.offer("sparkplug", path, time_ms, float(value), metric.unit)


def _as_historical(metrics: list[Metric]) -> bytes:
    return serialize(Payload(None, None, [each._replace(is_historical=True) for each in metrics]))

"""What is known of one edge node: its births, and the session that it is in."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from agent.intake.formats._sparkplug.held import Held
from agent.intake.formats._sparkplug.wire import Metric, Payload
from agent.intake.payloads import Unusable
from agent.ledger.batch import Batch

_SEQUENCE = 256
_MOST_METRICS = 50_000
_LONGEST_NAME = 500


class Declared(NamedTuple):
    """What a birth says of a metric."""

    datatype: int = 0
    unit: str | None = None


@dataclass
class Births:
    """The metrics of a node's latest births, by device. The node's own are under no name."""

    names: dict[str, dict[str, str]] = field(default_factory=dict)  # by alias
    metrics: dict[str, dict[str, Declared]] = field(default_factory=dict)

    def declare(self, device: str, metrics: list[Metric]) -> None:
        others = sum(len(its) + 1 for name, its in self.metrics.items() if name != device)
        if others + len(metrics) > _MOST_METRICS:
            raise Unusable("limit", f"a node may have {_MOST_METRICS:,} metrics")
        named = [(e.name, e) for e in metrics if e.name and len(e.name + e.member) <= _LONGEST_NAME]
        self.names[device] = {str(e.alias): name for name, e in named if e.alias is not None}
        self.metrics[device] = {name + e.member: Declared(e.datatype, e.unit) for name, e in named}

    def note_units(self, device: str, metrics: list[Metric]) -> bool:
        """Keep each unit that a later message states. Gives whether one has changed."""
        has_changed = False
        for metric in metrics:
            if metric.unit and not metric.is_historical:
                name, declared = self.look_up(device, metric)
                if name and name in self.metrics.get(device, ()) and metric.unit != declared.unit:
                    self.metrics[device][name] = declared._replace(unit=metric.unit)
                    has_changed = True
        return has_changed

    def paths(self) -> set[str]:
        """Each METRIC or DEVICE/METRIC."""
        return {
            f"{device}/{name}" if device else name
            for device, its in self.metrics.items()
            for name in its
        }

    def look_up(self, device: str, metric: Metric) -> tuple[str | None, Declared]:
        """The metric's name, if it is known, and its type and unit."""
        name = metric.name or self.names.get(device, {}).get(str(metric.alias))
        name = name and name + metric.member
        return name, self.metrics.get(device, {}).get(name or "", Declared())


@dataclass
class Session:
    """A node's run of messages. Times are by the node's clock, but for `received_ms`."""

    birth_number: int | None = None  # its bdSeq
    seq: int | None = None
    message_ms: int = 0
    received_ms: int = 0
    alive_ms: int = 0  # how far it is known, or presumed, to have lived
    pace_ms: float = 0  # the usual time between its messages
    is_dead: bool = False
    is_paused: bool = False  # the agent has not been listening since its last message
    doubts_aliases: bool = False  # a birth may be among the messages that were lost
    born_since_loss: list[str] = field(default_factory=list)  # devices whose aliases are sure
    # By device and alias: the name under which it has been read in doubt, and since when.
    unconfirmed: dict[str, dict[str, tuple[str, int]]] = field(default_factory=dict)
    dead_devices: list[str] = field(default_factory=list)
    values: dict[str, Held] = field(default_factory=dict)
    stated: dict[str, bool] = field(default_factory=dict)  # the paths heard since the last loss

    def is_next(self, payload: Payload, time_ms: int) -> bool:
        """Whether no message is missing before this one."""
        if payload.seq is None or self.seq is None:
            return not self.is_paused
        # The count may have come full circle while nobody listened.
        may_have_wrapped = 0 < self.pace_ms * _SEQUENCE * 0.75 < time_ms - self.message_ms
        follows = payload.seq % _SEQUENCE == (self.seq + 1) % _SEQUENCE
        return follows and not (self.is_paused and may_have_wrapped)

    def is_repeat(self, payload: Payload) -> bool:
        """Whether it was sent before the last message, and comes again or late."""
        if payload.seq is None or self.seq is None or payload.time_ms is None:
            return False
        behind = (self.seq - payload.seq) % _SEQUENCE
        is_older = payload.time_ms < self.message_ms
        return behind != _SEQUENCE - 1 and (
            is_older or (payload.time_ms == self.message_ms and behind < _SEQUENCE // 2)
        )

    def note_message(self, payload: Payload, time_ms: int, received_ms: int) -> None:
        if self.message_ms and time_ms > self.message_ms and not self.is_paused:
            step_ms = time_ms - self.message_ms
            self.pace_ms += (step_ms - self.pace_ms) / (16 if self.pace_ms else 1)
        self.seq = self.seq if payload.seq is None else payload.seq
        self.message_ms = self.alive_ms = time_ms
        self.received_ms, self.is_paused = received_ms, False

    def time_at(self, received_ms: int) -> int:
        """The node's time, when the gateway's clock shows that."""
        if self.is_paused:
            return self.alive_ms
        return self.message_ms + max(0, received_ms - self.received_ms)

    def end(self, batch: Batch, time_ms: int, device: str | None = None) -> None:
        """End the values of one device, or all, which held until then."""
        for series, held in list(self.values.items()):
            if device in (None, held.device):
                if held.paused_ms is None:
                    held.prove(batch, time_ms)
                held.pause(batch, time_ms)
                del self.values[series]

    def pause(self, batch: Batch) -> None:
        self.is_paused = True
        for held in self.values.values():
            held.pause(batch, self.alive_ms)


@dataclass
class Node:
    name: str  # GROUP/NODE
    births: Births = field(default_factory=Births)
    session: Session | None = None
    lacks_birth: bool = False

    def births_note(self) -> str:
        return json.dumps([self.name, self.births.names, self.births.metrics])

    def session_note(self) -> str:
        return json.dumps([self.name, self.session and asdict(self.session)])


def saved_births(names: dict[str, dict[str, str]], metrics: dict[str, dict[str, Any]]) -> Births:
    declared = {
        device: {name: Declared(*each) for name, each in its.items()}
        for device, its in metrics.items()
    }
    return Births(names, declared)


def saved_session(fields: dict[str, Any]) -> Session:
    session = Session(**fields)
    session.values = {series: Held(**each) for series, each in fields["values"].items()}
    return session

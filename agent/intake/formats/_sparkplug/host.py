"""The route of Sparkplug topics, which follows each node from its birth to its death."""

import json
from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy import Connection

from agent.intake.formats._direct import SPARKPLUG
from agent.intake.formats._sparkplug import aliases
from agent.intake.formats._sparkplug.held import complete_position
from agent.intake.formats._sparkplug.metrics import MetricReader
from agent.intake.formats._sparkplug.node import (
    Births,
    Node,
    Session,
    saved_births,
    saved_session,
)
from agent.intake.formats._sparkplug.wire import Payload, parse
from agent.intake.payloads import Unusable
from agent.intake.routes import Receipt
from agent.ledger.batch import Batch, SetAside
from agent.ledger.notes import read_notes
from schemas.ship import ShipFile
from schemas.times import END_OF_TIME_MS, HOUR_MS, MINUTE_MS

_BIRTHS, _SESSION = "sparkplug_births ", "sparkplug_session "
_OF_NODES, _OF_DEVICES = ("NBIRTH", "NDATA", "NDEATH"), ("DBIRTH", "DDATA", "DDEATH")
_MOST_NODES = 200  # besides those that are mapped


class Host:
    """The nodes of one ship. What is known of them is stored with their readings."""

    def __init__(self, ship: ShipFile) -> None:
        self.nodes: dict[str, Node] = {}
        self.reader = MetricReader(ship)
        self._unsaved_births: set[str] = set()
        self._unsaved_sessions: set[str] = set()
        self.mapped = sorted({"/".join(path.split("/")[:2]) for path in self.reader.channels})
        """The nodes that have a channel."""
        self.filters = [f"{SPARKPLUG}{each.replace('/', '/+/')}/#" for each in self.mapped]
        if ship.inputs.sparkplug:
            self.filters = [f"{SPARKPLUG}#"]

    def restore(self, connection: Connection, with_sessions: bool) -> None:
        for name, *tables in map(json.loads, read_notes(connection, _BIRTHS)):
            self.nodes[name] = Node(name, saved_births(*tables))
        for name, fields in map(json.loads, read_notes(connection, _SESSION)):
            if with_sessions and fields:
                self.nodes.setdefault(name, Node(name)).session = saved_session(fields)
        self._fit_values()

    def take_over(self, former: "Host") -> None:
        """Go on from where the host of an earlier ship file was."""
        self.nodes = former.nodes
        self._unsaved_births, self._unsaved_sessions = set(self.nodes), set(self.nodes)
        self._fit_values()

    def save(self, batch: Batch) -> None:
        for name in self._unsaved_births:
            batch.notes[_BIRTHS + name] = self.nodes[name].births_note()
        for name in self._unsaved_sessions:
            batch.notes[_SESSION + name] = self.nodes[name].session_note()
        self._unsaved_births, self._unsaved_sessions = set(), set()

    def presume_alive(self, batch: Batch, now_ms: int) -> None:
        """Carry the values of silent nodes on. Call it often while the agent is listening."""
        for name, session in self._sessions():
            if not session.is_paused:
                session.alive_ms, before = session.time_at(now_ms), batch.reading_count
                for held in session.values.values():
                    held.presume(batch, session.alive_ms)
                if batch.reading_count > before:
                    complete_position(batch, session.values.values())
                    self._unsaved_sessions.add(name)

    def pause(self, batch: Batch, heard_before_ms: int = END_OF_TIME_MS) -> None:
        """End the values of the nodes last heard before then, as the agent is not listening."""
        for name, session in self._sessions():
            if not session.is_paused and session.received_ms < heard_before_ms:
                session.pause(batch)
                self._unsaved_sessions.add(name)

    def receive(self, data: bytes, receipt: Receipt) -> list[SetAside]:
        """Add what the message says to the batch, and give the parts that cannot be used."""
        _, group, kind, node_id, device, more = [*receipt.topic.split("/", 5), *[""] * 5][:6]
        if more or not node_id or kind not in (_OF_DEVICES if device else _OF_NODES):
            return []  # a command, or a host's state
        name = f"{group}/{node_id}"
        if name not in self.nodes and name not in self.mapped and len(self.nodes) >= _MOST_NODES:
            return []
        try:
            node = self.nodes.setdefault(name, Node(name))
            return self._follow(node, kind, device, parse(data), receipt)
        except Unusable as why:
            if name not in self.mapped:
                receipt.sight("(unreadable)", str(why).encode())
                return []
            return [SetAside(receipt.topic, data, receipt.received_ms, why.rule, str(why))]

    def _follow(
        self, node: Node, kind: str, device: str, payload: Payload, receipt: Receipt
    ) -> list[SetAside]:
        if kind == "NDEATH":
            self._note_death(node, payload, receipt)
            return []
        is_backfill = payload.seq is None and all(each.is_historical for each in payload.metrics)
        is_repeat = kind != "NBIRTH" and node.session and node.session.is_repeat(payload)
        if receipt.retained or is_repeat or (is_backfill and kind.endswith("DATA")):
            if kind.endswith("BIRTH") and device not in node.births.metrics:
                self._note_birth(node, device, payload)
            if is_backfill and node.name in self.mapped:
                aliases.note_use(node, device, payload, receipt.received_ms)
                self._unsaved_sessions.add(node.name)
            return self.reader.read(node, device, payload, receipt, None, kind.endswith("BIRTH"))
        if kind.endswith("BIRTH"):
            self._note_birth(node, device, payload)
        time_ms = self._time_of(payload, receipt)
        session = self._session_for(node, kind, payload, time_ms, receipt)
        if device and kind != "DDATA":
            session.end(receipt.batch, time_ms or session.alive_ms, device)
        if device:
            alive = [each for each in session.dead_devices if each != device]
            is_dead = kind == "DDEATH" and device in node.births.metrics
            session.dead_devices = [*alive, device] if is_dead else alive
        is_birth = kind.endswith("BIRTH")
        rejected = self.reader.read(node, device, payload, receipt, session, is_birth)
        if node.births.note_units(device, payload.metrics):
            self._unsaved_births.add(node.name)
        for held in session.values.values():
            held.prove(receipt.batch, time_ms or 0)
        complete_position(receipt.batch, session.values.values())
        session.note_message(payload, time_ms or session.alive_ms, receipt.received_ms)
        if is_birth:
            aliases.confirm(node, device, self.reader.channels, session.message_ms, receipt.batch)
        if node.name in self.mapped:
            aliases.note_use(node, device, payload, session.message_ms)
            self._unsaved_sessions.add(node.name)
        return rejected

    def _session_for(
        self, node: Node, kind: str, payload: Payload, time_ms: int | None, receipt: Receipt
    ) -> Session:
        """The node's session, without the values that this message leaves in doubt."""
        session = node.session
        if kind == "NBIRTH":
            number = _birth_number(payload)
            if session and number is not None and number == session.birth_number:
                session.end(receipt.batch, time_ms or session.alive_ms)  # a rebirth, on request
            elif session:  # it has died unnoticed
                self._doubt(session, receipt.batch, time_ms)
            node.session = Session(number)
        elif session is None:
            node.session = Session(doubts_aliases=any(node.births.names.values()))
        elif session.is_dead:  # its birth was missed, in which its aliases may have changed
            node.session, node.births.names = Session(), {}
            self._unsaved_births.add(node.name)
        elif not session.is_next(payload, time_ms or session.message_ms):
            self._doubt(session, receipt.batch, time_ms)
            session.birth_number = None  # a new birth may be among what was lost
            session.doubts_aliases, session.born_since_loss = any(node.births.names.values()), []
            if node.name in self.mapped:
                self._note_loss(node, time_ms or receipt.received_ms, receipt.batch)
        elif time_ms is None:
            self._doubt(session, receipt.batch, None)
        assert node.session is not None
        if session:
            node.session.unconfirmed = session.unconfirmed
        return node.session

    def _doubt(self, session: Session, batch: Batch, time_ms: int | None) -> None:
        for held in session.values.values():
            held.doubt(batch, session.message_ms, time_ms or session.message_ms + 1)
        session.values, session.stated = {}, {}

    def _note_loss(self, node: Node, time_ms: int, batch: Batch) -> None:
        """One finding an hour says it. Its millisecond keeps it apart from another node's."""
        hour_ms = time_ms - time_ms % HOUR_MS + 1 + self.mapped.index(node.name)
        message = (
            f"In this hour readings may be missing: the sequence numbers of the Sparkplug node "
            f"{node.name} show that messages were lost."
        )
        if any(node.births.names.values()):
            message += (
                " If it was restarted with other tags meanwhile, its values are stored under the "
                "wrong names until its next birth: restart it again, or set rebirth = true."
            )
        batch.incident("intake_interrupted", hour_ms, message)

    def _note_birth(self, node: Node, device: str, payload: Payload) -> None:
        births = node.births if device else Births()
        births.declare(device, payload.metrics)
        node.births, node.lacks_birth = births, False
        self._unsaved_births.add(node.name)

    def _note_death(self, node: Node, payload: Payload, receipt: Receipt) -> None:
        session, number = node.session, _birth_number(payload)
        if receipt.retained or session is None or session.is_dead:
            return
        if None not in (number, session.birth_number) and number != session.birth_number:
            return  # the will of an earlier connection
        # A will is written at connecting, so only a later time is that of the death. The embedded
        # broker puts in its own time, which is the gateway's and may not be the node's.
        stated_ms = payload.time_ms or 0
        is_the_gateways = stated_ms > receipt.received_ms - MINUTE_MS
        if is_the_gateways or stated_ms <= session.message_ms:
            stated_ms = session.time_at(receipt.received_ms if receipt.knows_arrival else 0)
        session.end(receipt.batch, stated_ms)
        session.is_dead, session.seq = True, None
        self._unsaved_sessions.add(node.name)

    def _time_of(self, payload: Payload, receipt: Receipt) -> int | None:
        """When it was sent, if that can be believed."""
        current = (each.time_ms for each in payload.metrics if not each.is_historical)
        with suppress(Unusable):
            stated_ms = payload.time_ms or max(filter(None, current), default=None)
            return self.reader.believed(stated_ms, receipt)
        return None

    def _sessions(self) -> Iterator[tuple[str, Session]]:
        for name in self.mapped:
            if (node := self.nodes.get(name)) and node.session and not node.session.is_dead:
                yield name, node.session

    def _fit_values(self) -> None:
        """Keep only the values that this ship file maps, by its own limits."""
        limits = {
            each.series: self.reader.max_gap_ms(each) for each in self.reader.channels.values()
        }
        for node in self.nodes.values():
            if session := node.session:
                session.values = {k: held for k, held in session.values.items() if k in limits}
                for held in session.values.values():
                    if held.max_gap_ms != limits[held.series]:
                        held.max_gap_ms, held.unproved = limits[held.series], None


def _birth_number(payload: Payload) -> int | None:
    number = next((each.value for each in payload.metrics if each.name == "bdSeq"), None)
    return number if isinstance(number, int) else None

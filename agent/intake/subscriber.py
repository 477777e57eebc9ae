"""The subscriber, which loses no message: it reads, commits, and only then acknowledges."""

import logging
import re
import time
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path

from agent.intake._held_messages import HeldMessages
from agent.intake._held_messages import Recipient as Recipient
from agent.intake._long_hold import LongHold
from agent.intake._optional import Objections, Publications
from agent.intake._path_check import DropCount, PathCheck
from agent.intake._repeats import Repeats
from agent.intake._stop_mark import StopMark
from agent.intake._subscriptions import ClientFile, Subscriptions
from agent.intake._subscriptions import SessionFile as SessionFile
from agent.intake._survey import Survey
from agent.intake.commit_interval import CommitInterval
from agent.mqtt._broker_files import CLIENT_FILE
from agent.mqtt.bulk_client import Delivery
from agent.mqtt.connection import Connection, LinkError, Session, _RefusedError, connect
from agent.mqtt.endpoint import Endpoint
from agent.system.backoff import Backoff

_log = logging.getLogger(__name__)

_TICK_S = 0.25
_STEADY_S = 10.0
_DRAINED_AFTER_S = 6.0  # with no backlog; the embedded broker repeats a message after 4 s
_LONGEST_PAUSE_S = 42.0  # another nats-server, which speaks only 3.1.1, repeats one after 30 s
_LONGEST_DRAIN_S = 600.0
_TRIES_AT_FORMER = 10
_CHECKS = 3  # messages: the probe, retained and live, and the count of those dropped
_ANY_PROBE = re.compile(r"ships/\d{7}/probe")
_WILL = "the last will"
_NO_FLOW = "the broker accepts messages but does not pass them to the agent"
_DROPPED = (
    "the broker has dropped messages at a full queue, and does not say whose. If the readings have "
    "a gap, raise its max_queued_messages; if not, end the sessions of clients that stay away"
)
_WENT_BACK = "the broker has come back with an earlier queue, as after a crash or a power cut"
_QOS_0 = "the broker grants only QoS 0, so what is sent while the agent is away or busy is lost"


class Subscriber:
    """A persistent session that outlasts a broker's absence and a full disk.

    `note` is the path of the session file. `on_tick` is called a few times a second, connected or
    not. The session's will is also published at a clean stop. With a `probe_topic` it checks that
    messages get through. `on_interruption` is told why some may be missing, and for how many
    seconds that has been so: 0 if that is unknown, and None if it is the broker's way.
    `may_wait` says whether what the recipient holds may wait some seconds, as mere readings may.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        session: Session,
        recipient: Recipient,
        note: Path,
        on_ready: Callable[[], None] = lambda: None,
        on_tick: Callable[[], None] = lambda: None,
        *,
        probe_topic: str | None = None,
        on_interruption: Callable[[str, float | None], None] = lambda *_: None,
        may_wait: Callable[[], bool] = lambda: False,
    ) -> None:
        self.link_fault: str | None = None
        self._endpoint, self._session, self._recipient = endpoint, session, recipient
        self._on_ready, self._on_tick, self._on_interruption = on_ready, on_tick, on_interruption
        self._session_file = SessionFile(note)
        self._client_file = ClientFile(note.with_name(CLIENT_FILE), session.client_id)
        self._subscriptions = Subscriptions(
            endpoint, self._session_file, self._client_file, probe_topic
        )
        self._objections = Objections()
        self._publications = Publications(self._objections)
        self._probe_topic = probe_topic
        self._mark = StopMark(session.client_id, self._client_file.stops)
        hears_probes = endpoint.is_own or self._client_file.hears_probes
        self._path = PathCheck(hears_probes, self._mark.fields)
        self._drops = DropCount(self._client_file.dropped)
        self._repeats = Repeats()
        self._held = HeldMessages(recipient)
        self._may_wait = may_wait
        self._long_hold = LongHold(endpoint, session.client_id, note.with_name("broker"))
        self._survey = Survey(endpoint, session.client_id, self._objections, recipient.overhear)
        self._subscribed = self._grants_only_qos_0 = self._must_renew = self._stopping = False
        self._tick_at = self._connected_at = 0.0
        self._tries_at_former = self._taken = 0

    @property
    def storage_fault(self) -> str | None:
        return self._held.fault

    def retain(self, topic: str, payload: bytes) -> None:
        """Keep this on the broker as the topic's retained message. Any thread may call it."""
        self._publications.wanted[topic] = payload, True

    @property
    def is_listening(self) -> bool:
        """Whether what is published now reaches the recipient."""
        return self._subscribed and self._path.broken_since is None and not self.storage_fault

    def send_once(self, topic: str, payload: bytes) -> None:
        """Publish a command at QoS 0, unless the link breaks first. Call it from `on_tick`."""
        self._publications.commands.append((topic, payload))

    def commit_soon(self) -> None:
        """Have the recipient commit, although no message may be held. Call it from `on_tick`."""
        self._held.is_commit_asked = True

    def faults(self) -> list[str | None]:
        """What costs readings although there is a link."""
        return [
            self.storage_fault,
            self._subscriptions.fault,
            None if self._path.broken_since is None else _NO_FLOW,
            _QOS_0 if self._grants_only_qos_0 else None,
        ]

    def notices(self) -> list[str]:
        """What is left undone because the broker objects, at no cost in readings."""
        notices = self._objections.notices.copy()
        if topic := self._probe_topic:
            is_deaf = self._subscribed and self._subscriptions.hears_probes is False
            if is_deaf or self._path.is_unanswered or topic in notices:
                notices[topic] = (
                    "cannot check that the broker passes messages on: "
                    f"let the agent write and read {topic}"
                )
        return sorted(notices.values())

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler, and from any thread."""
        self._stopping = True

    def run(self) -> None:
        self._client_file.save()
        backoff = Backoff(first_s=0.05, longest_s=5.0, factor=1.5)
        while not self._stopping:
            began = time.monotonic()
            try:
                self._serve(self._connect())
                with self._repeats.in_other_session(self._client_file.former):
                    self._read_former_sessions()
            except LinkError as error:
                if str(error) != self.link_fault:
                    _log.warning("no link to %s: %s; trying again", self._endpoint, error)
                self.link_fault = str(error)
                if self._subscribed and time.monotonic() - began > _STEADY_S:
                    backoff.reset()
                self._subscribed = False
                self._pause(backoff.next_wait_s())
        if (since := self._path.broken_since) is not None:
            self._on_interruption(_NO_FLOW, time.monotonic() - since)
            self._held.commit(None)
        self._recipient.note_overheard(at_once=True)

    def _connect(self) -> Connection:
        if self._must_renew:
            _log.warning("starting a new session, since the old one brings no messages")
            connect(self._endpoint, Session(self._session.client_id, persistent=False)).close()
            self._must_renew = False
        try:
            connection = connect(self._endpoint, self._session)
        except _RefusedError as refusal:
            if not self._session.will:
                raise
            connection = connect(self._endpoint, self._session._replace(will=None))
            self._objections.add(_WILL, f"with it, {str(refusal).partition(': does')[0]}")
        else:
            self._objections.withdraw(_WILL)
        return connection

    def _pause(self, pause_s: float) -> None:
        deadline = time.monotonic() + pause_s
        while True:
            self._held.commit(None)
            self._on_tick()
            if self._stopping or time.monotonic() >= deadline:
                return
            time.sleep(min(pause_s, _TICK_S))

    def _serve(self, connection: Connection) -> None:
        """Record until a stop, or until it is time to read the session of a former client id."""
        self._connected_at, has_broken = time.monotonic(), True
        former = self._client_file.former
        try:
            if not connection.session_present:
                self._note_new_session(connection)
            self._long_hold.begin(connection)
            self._subscriptions.begin(connection)
            if any(former.values()):
                self._repeats.begin_overlap()
            self._mark.is_checked, self._taken = False, 0
            self._path.begin()
            while not self._stopping:
                self._step(connection)
                if former and self._subscribed and not self._subscriptions.has_work:
                    break  # this session queues every topic by now, so a former one can be ended
            self._held.retry_at = 0
            self._held.commit(connection)
            if self._stopping and self._probe_topic and not self.storage_fault:
                self._client_file.stops = self._mark.leave(connection, self._probe_topic)
                self._client_file.save()
            will = self._session.will
            if will and self._stopping and not {_WILL, will[0]} & self._objections.notices.keys():
                connection.publish(*will, retain=True)
            connection.close()
            has_broken = False
        finally:
            self._repeats.expect_again(self._held.abandon(connection))
            self._subscriptions.end()
            self._publications.end(connection, has_broken)
            self._survey.end(has_broken)

    def _note_new_session(self, connection: Connection) -> None:
        self._repeats.forget_session()
        self._mark.forget_session()
        if former := self._client_file.former:
            former.update(dict.fromkeys(former, True))
            self._client_file.save()
        elif self._session_file.filters is not None:
            self._note_lost_session(connection)

    def _note_lost_session(self, connection: Connection | None) -> None:
        _log.warning("the broker has forgotten the session; anything it held is lost")
        self._recipient.session_lost()
        self._held.commit(connection)

    def _read_former_sessions(self) -> None:
        """Store what was queued under earlier client ids, and end those sessions."""
        former = self._client_file.former
        while former and not self._stopping:
            client_id, is_another = next(iter(former.items()))
            _log.info("reading what was queued for the former client id %s", client_id)
            try:
                if not self._read_to_the_end(connect(self._endpoint, Session(client_id))):
                    return
                if is_another:
                    connect(self._endpoint, Session(client_id, persistent=False)).close()
            except LinkError:
                self._tries_at_former += 1
                if self._tries_at_former < _TRIES_AT_FORMER:
                    raise
                self._note_lost_session(None)
            del former[client_id]
            self._client_file.save()

    def _read_to_the_end(self, connection: Connection) -> bool:
        """Store a session's queue. False if a stop came first."""
        self._connected_at, self._held.interval = time.monotonic(), CommitInterval()
        try:
            if not connection.session_present and self._session_file.filters:
                self._note_lost_session(connection)
            while connection.session_present and not self._is_drained(connection, 0):
                if self._stopping:
                    return False
                self._tick()
                self._receive(connection)
            self._held.commit(connection)
            connection.close()
        finally:
            self._repeats.expect_again(self._held.abandon(connection))
        return True

    def _is_drained(self, connection: Connection, since: float) -> bool:
        """Whether all that was queued at that time has been stored."""
        now, since = time.monotonic(), max(since, self._connected_at, self._held.retry_at)
        quiet_s = now - max(since, self._held.interval.backlog_at)
        may_have_paused = (
            not (connection.version_5 or self._endpoint.is_own)
            and now - max(since, self._held.interval.burst_at) < _LONGEST_PAUSE_S
        )
        return (
            quiet_s > _DRAINED_AFTER_S and not may_have_paused
        ) or now - since > _LONGEST_DRAIN_S

    def _step(self, connection: Connection) -> None:
        has_ticked = self._tick()
        self._subscriptions.follow(connection, self._recipient.filters)
        if self._subscriptions.is_settled and not self._subscribed:
            self._confirm(connection)
            return
        if self._subscribed and not (self._subscriptions.has_work or self._client_file.former):
            if has_ticked:
                self._subscriptions.tidy(connection, partial(self._is_drained, connection))
                self._follow_survey(connection)
                self._check_path(connection)
            while self._publications.commands:
                self._held.commit(connection)
                connection.publish_once(*self._publications.commands.pop())
            if topic := self._publications.due(connection):
                self._held.commit(connection)  # so that a hang-up costs no acknowledgement
                self._publications.send(connection, topic)
        self._receive(connection)

    def _tick(self) -> bool:
        if time.monotonic() < self._tick_at:
            return False
        self._on_tick()
        self._recipient.note_overheard(at_once=False)
        self._repeats.expire(self._connected_at, self._held.interval.backlog_at)
        self._tick_at = time.monotonic() + _TICK_S
        return True

    def _receive(self, connection: Connection) -> None:
        is_waiting = self._publications.may_bring_a_hang_up or self._subscriptions.has_work
        due_at = self._held.retry_at if self.storage_fault else self._commit_at
        if self._held.interval.full:  # the disk is full too: leave the rest with the broker
            connection.flush()
            time.sleep(_TICK_S)
        else:
            until = min(due_at, self._tick_at)
            # Waking for each message would cost more than reading it.
            if self._held.interval.is_trickle and not is_waiting:
                connection.flush()
                time.sleep(max(0, until - time.monotonic()))
            connection.exchange(until - time.monotonic())
            self._drain(connection)
        if self.storage_fault or self._held.interval.full or time.monotonic() >= self._commit_at:
            self._held.commit(connection)

    @property
    def _commit_at(self) -> float:
        """When to commit. An acknowledgement sent behind a publication could be lost with it."""
        return inf if self._publications.may_bring_a_hang_up else self._held.due_at

    def _drain(self, connection: Connection) -> None:
        try:
            while not self._held.interval.full and connection.read():
                self._take(connection.inbox)
        finally:
            self._take(connection.inbox)  # some may have come with the broker's first answer

    def _take(self, inbox: list[Delivery]) -> None:
        held, recipient, repeats = self._held.by_packet_id, self._recipient, self._repeats
        is_wanted, probe_topic = self._subscriptions.is_wanted, self._probe_topic
        messages = size_bytes = 0
        is_live = was_queued = has_stream = is_irreplaceable = False
        for message in inbox:
            topic, payload, retained, qos, packet_id, is_repeat = message
            if is_repeat and packet_id in held:
                self._long_hold.note_repeat()
                self._held.interval._hurry()
                continue  # the broker has repeated what is still held here
            if topic == probe_topic or (topic.endswith("/probe") and _ANY_PROBE.fullmatch(topic)):
                self._hear_probe(message)
            elif topic == DropCount.TOPIC:
                self._drops.hear(payload)
            elif repeats.is_active and qos and not retained and repeats.is_repeat(topic, payload):
                pass
            elif is_wanted is None or is_wanted(topic):
                recipient.receive(topic, payload, retained)
                has_stream, is_irreplaceable = True, is_irreplaceable or retained or not qos
            elif recipient.survey_filters != ():
                recipient.overhear(topic, payload, retained)
            if qos:
                held[packet_id] = message
            if not retained:
                is_live, was_queued = True, was_queued or qos > 0
            messages, size_bytes = messages + 1, size_bytes + len(payload)
        inbox.clear()
        if messages:
            self._taken += messages
            self._time_the_commit(size_bytes, messages, has_stream, is_irreplaceable)
        if is_live and (broken_s := self._path.hear(was_queued or self._grants_only_qos_0)):
            _log.info("messages come through the broker again")
            self._on_interruption(_NO_FLOW, broken_s)

    def _time_the_commit(
        self, size_bytes: int, messages: int, has_stream: bool, is_irreplaceable: bool
    ) -> None:
        interval, now = self._held.interval, time.monotonic()
        interval.received(size_bytes, now, messages)
        if has_stream:
            interval._note_stream(now)
        is_more_than_checks = has_stream or interval.messages > _CHECKS
        interval._may_fill_window = is_more_than_checks and not self._endpoint.is_own
        is_calm = self._subscribed and not self._client_file.former
        may_wait = is_calm and not is_irreplaceable and self._may_wait()
        if not may_wait or (interval._is_held_long and not self._long_hold.is_allowed()):
            interval._hurry()

    def _hear_probe(self, probe: Delivery) -> None:
        if probe.topic != self._probe_topic:  # left in the queue at a stop, under other settings
            return
        if probe.retain:
            if self._mark.is_out_of_date(probe):
                _log.error("%s", _WENT_BACK)
                self._on_interruption(_WENT_BACK, 0)
        elif self._path.hear_probe(probe.payload):
            self._mark.is_checked = True
            self._repeats.end_overlap()

    def _confirm(self, connection: Connection) -> None:
        self._drops.note_queue(self._taken)
        self._subscribed, self.link_fault = True, None
        self._grants_only_qos_0 = connection.grants_only_qos_0
        if self._grants_only_qos_0:
            _log.error("%s", _QOS_0)
            self._on_interruption(_QOS_0, None)
        _log.info("ready: subscribed at %s", self._endpoint)
        self._on_ready()

    def _check_path(self, connection: Connection) -> None:
        if self._drops.take_loss(self._held.interval.backlog_at):
            _log.error("%s", _DROPPED)
            self._on_interruption(_DROPPED, 0)
            self._held.commit(connection)
        if not self.storage_fault:
            self._client_file.dropped = self._drops.known
        self._client_file.hears_probes = self._path.is_reliable
        self._client_file.save()
        path, topic = self._path, self._probe_topic
        if not (topic and self._subscriptions.hears_probes):
            return
        if self.storage_fault:
            path.excuse()
        repair = path.judge(self._publications.accepted.get(topic) == path.probe)
        self._publications.wanted[topic] = path.probe, connection.version_5
        if repair:
            self._must_renew = repair == "renew"
            raise LinkError(_NO_FLOW)

    def _follow_survey(self, connection: Connection) -> None:
        takes_all = self._subscriptions.is_wanted is not None
        known = (*self._recipient.filters, *filter(None, [self._probe_topic]))
        self._survey.follow(connection, () if takes_all else self._recipient.survey_filters, known)

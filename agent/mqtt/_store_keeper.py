"""The upkeep of the embedded broker's store: its limit, its old sessions and its damage."""

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from math import inf
from pathlib import Path

from agent.mqtt._broker_files import IncidentFolder, Run, agent_client_ids
from agent.mqtt._consumer_repair import ConsumerRepair
from agent.mqtt._jetstream import QUEUE, JetStream, JetStreamError, Json, StoreError
from agent.mqtt._store_view import STREAM_FOLDER, StoreView, is_connected, waiting
from agent.mqtt.connection import Session, _RefusedError, connect
from agent.mqtt.endpoint import Endpoint
from agent.system.clock import system_clock
from schemas.times import iso

_log = logging.getLogger(__name__)

_EVERY_S = 5.0
_SOON_S = 1.0
_REFUSALS_END_MS = 5000
_FAILURES_TO_RESTART = 3
_LEAST_BYTES = 4_000_000
_ROOM_TO_REPAIR_BYTES = 10_000_000
_MOST_FOR_ABSENT = 100_000
_REPORT_AGAIN_S = 86_400.0


class StoreKeeper:
    """The keeper of one store, over all runs of the server. `restart` kills the server."""

    def __init__(self, store: Path, limit_bytes: int | None, restart: Callable[[], None]) -> None:
        self._store, self._limit_bytes, self._restart = store, limit_bytes, restart
        self._incidents = IncidentFolder(store)
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._server: tuple[Run, Endpoint] | None = None
        self._before: Run | None = None
        self._is_first_look = self._is_stopping = self._is_puzzled = False
        self._on_first_look: Callable[[], None] = lambda: None
        self._has_found_damage = False
        self._consumers = ConsumerRepair(store, self._report)
        self._failures = self._failed_runs = 0
        self._refusing: tuple[int, int, str] | None = None  # from, to, and why
        self._bad_topic: tuple[int, str] | None = None  # when, and from which address
        self._bad_topic_at = -inf

    def before_start(self) -> None:
        """Look at the files while the server is down, and set aside a store that it cannot use."""
        self._before, files = Run.read(self._store), self._store / "jetstream"
        with suppress(OSError):
            if self._failed_runs >= 2 and files.exists():
                aside = self._store / "damaged"
                shutil.rmtree(aside, ignore_errors=True)
                files.rename(aside)
                self._failed_runs, self._before = 0, None
                self._report(f"its store was damaged, and has been moved to {aside}")
            for block in (self._store / STREAM_FOLDER).glob("msgs/*.blk"):
                with block.open("rb") as file:
                    if file.read(4) == bytes(4):  # a record starts with its length
                        self._before = None
                        self._report("part of its queue was damaged")
                        break

    def note_failed_run(self) -> None:
        """Note that the server could not use its store. On a full disk that shows no damage."""
        with suppress(OSError):
            has_room = shutil.disk_usage(self._store).free > _ROOM_TO_REPAIR_BYTES
            self._failed_runs = self._failed_runs + 1 if has_room else 0

    def started(
        self, server_id: str, nats_port: int, endpoint: Endpoint, on_first_look: Callable[[], None]
    ) -> None:
        run = Run(server_id, nats_port, endpoint.address.port, _boot_id())
        run.write(self._store)
        self._is_first_look, self._failures, self._server = True, 0, (run, endpoint)
        self._on_first_look = on_first_look
        self._wake.set()

    def ended(self) -> None:
        self._server = None

    def note_refusal(self, cause: str) -> None:
        """Note that a message could not be queued. The span is reported once it is over."""
        now_ms = system_clock()
        if self._refusing is None:
            _log.error("the embedded broker refuses messages: %s", cause)
        self._refusing = self._refusing[0] if self._refusing else now_ms, now_ms, cause

    def note_bad_topic(self, host: str) -> None:
        """Note that a sender was cut off for its topic. It is reported once a day."""
        if time.monotonic() - self._bad_topic_at > _REPORT_AGAIN_S:
            self._bad_topic_at, self._bad_topic = time.monotonic(), (system_clock(), host)

    def run(self) -> None:
        while not self._is_stopping:
            self._wake.wait(_SOON_S if self._consumers.doubted or self._failures else _EVERY_S)
            self._wake.clear()
            is_new = self._server is not None
            try:
                self._look()
                if self._is_first_look and self._failures:  # a failure can clear its own cause
                    self._look()
            finally:
                if is_new:
                    self._on_first_look()

    def stop(self) -> None:
        """End `run`, and write down what is queued, to be compared at the next start."""
        self._is_stopping = True
        self._wake.set()
        with self._lock, suppress(JetStreamError, KeyError):
            self._report_refusals(at_once=True)
            if self._server:
                run, endpoint = self._server
                with closing(JetStream(run.nats_port, run.server_id, endpoint.password)) as server:
                    view = StoreView.of(server)
                # What a connected subscriber has yet to acknowledge may go before the server does.
                is_in_use = is_connected(list(view.consumers.values()))
                queued = 0 if is_in_use or not view.queue else view.queue["state"]["messages"]
                run._replace(queued_at_stop=queued).write(self._store)

    def _look(self) -> None:
        with self._lock:
            self._incidents.flush()
            self._report_refusals(at_once=False)
            if self._is_stopping or not (running := self._server):
                return
            try:
                self._keep(*running)
                self._failures = self._failed_runs = 0
            except (JetStreamError, _RefusedError) as error:
                if self._server is not running:
                    return
                self._failures += 1
                if self._failures == _FAILURES_TO_RESTART:
                    _log.error("the embedded broker's store does not work: %s", error)
                    if isinstance(error, StoreError | _RefusedError):
                        self.note_failed_run()
                    self._restart()
            except Exception as error:  # its upkeep must never stop the broker
                if not self._is_puzzled:
                    _log.error("the embedded broker's store is not looked after: %r", error)
                self._is_puzzled = True

    def _keep(self, run: Run, endpoint: Endpoint) -> None:
        with closing(JetStream(run.nats_port, run.server_id, endpoint.password)) as server:
            if self._is_first_look or not server.queue():  # a connection makes what is missing
                _end_session(endpoint, f"wakeledger-keeper-{secrets.token_hex(4)}")
            view = StoreView.of(server)
            if not view.queue:
                raise StoreError("the queue is gone")
            self._consumers.mend(server, view, self._is_first_look)
            if self._is_first_look:
                self._compare_with_last_run(view)
                self._is_first_look = False
            if self._has_found_damage:  # with no session nothing is queued until the agent is back
                present = {each.client_id for each in view.sessions}
                for client_id in agent_client_ids(self._store.parent) - present:
                    self._report(f"it had lost the session of {client_id}")
                    _subscribe_to_everything(endpoint, client_id)
                self._has_found_damage = False
            self._expire_sessions(endpoint, view, self._set_limit(server, view.queue))

    def _compare_with_last_run(self, view: StoreView) -> None:
        before, state = self._before, view.queue["state"]
        if before is None:
            return
        # A subscriber that was quick to connect may have taken any number.
        taken = inf if is_connected(list(view.consumers.values())) else 0
        if before.queued_at_stop is None and before.boot_id != _boot_id():
            self._report("the computer went down, and the last 10 s of its queue may be lost")
        elif state.get("lost") or (before.queued_at_stop or 0) > state["messages"] + taken:
            self._report("part of its queue was damaged")

    def _set_limit(self, server: JetStream, queue: Json) -> int:
        """Limit the queue alone, so that clients can connect to a full one and empty it."""
        config, queued = queue["config"], queue["state"]["bytes"]
        room = shutil.disk_usage(self._store).free + queued
        limit: int = self._limit_bytes or max(room // 2, _LEAST_BYTES)
        # A limit under what is queued by then would discard the oldest messages.
        safe = queued + _LEAST_BYTES if queued else 0
        stated = max(limit, min(safe, config["max_bytes"]) if config["max_bytes"] > 0 else safe)
        if config["discard"] != "new" or abs(config["max_bytes"] - stated) > stated / 10:
            changes = {"max_bytes": stated, "discard": "new"}
            server.request(f"STREAM.UPDATE.{QUEUE}", config | changes)
        return limit

    def _expire_sessions(self, endpoint: Endpoint, view: StoreView, limit_bytes: int) -> None:
        """End the sessions of absent clients that hold much of the queue, but never the agent's."""
        state, agents = view.queue["state"], view.agent_sessions(self._store.parent)
        most = _MOST_FOR_ABSENT
        if state["bytes"] > limit_bytes / 2:
            most = min(most, state["messages"] // 2)
        for session in view.sessions:
            its = view.of_session(session)
            if session.client_id not in agents and not is_connected(its) and waiting(its) > most:
                _log.warning(
                    "ending the session of %r, which is away and has %d messages waiting",
                    *(session.client_id, waiting(its)),
                )
                _end_session(endpoint, session.client_id)

    def _report_refusals(self, at_once: bool) -> None:
        if self._bad_topic:
            (time_ms, host), self._bad_topic = self._bad_topic, None
            self._incidents.add(
                time_ms,
                f"The embedded broker hung up on a client at {host}, as one of its topics has a "
                "space in it. That sender's other readings may be missing too, until the topic "
                "is renamed or another broker is used.",
            )
        if self._refusing and (at_once or system_clock() - self._refusing[1] > _REFUSALS_END_MS):
            (start_ms, end_ms, cause), self._refusing = self._refusing, None
            self._incidents.add(
                start_ms,
                f"From {iso(start_ms)} to {iso(end_ms)} the embedded broker refused messages: "
                f"{cause}. Those that a sensor did not send again are missing.",
            )

    def _report(self, cause: str) -> None:
        self._has_found_damage = True
        _log.error("the embedded broker may have lost messages: %s", cause)
        self._incidents.add(
            system_clock(),
            f"Readings may be missing before this time, at the embedded broker: {cause}.",
        )


def _end_session(endpoint: Endpoint, client_id: str) -> None:
    connect(endpoint, Session(client_id, persistent=False)).close()


def _subscribe_to_everything(endpoint: Endpoint, client_id: str) -> None:
    with closing(connect(endpoint, Session(client_id))) as connection:
        packet_id, deadline = connection.subscribe(["#"]), time.monotonic() + _EVERY_S
        while packet_id not in connection.granted and time.monotonic() < deadline:
            connection.exchange(_SOON_S)
            connection.read()


def _boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""

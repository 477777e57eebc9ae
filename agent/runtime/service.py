"""The running agent: messages in, scores and status out, reports when they are due."""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

from agent.intake._agent_state import forget_state, save_state
from agent.intake.message_handler import MessageHandler
from agent.intake.subscriber import Subscriber
from agent.ledger.book import Ledger
from agent.mqtt._broker_files import IncidentFolder
from agent.mqtt.connection import Session
from agent.mqtt.endpoint import Endpoint, resolve_endpoint
from agent.runtime._instruments import InstrumentIntake
from agent.runtime.background import BackgroundWork
from agent.schedule.scheduler import ReportScheduler
from agent.system.watchdog import Watchdog
from schemas.errors import WakeledgerError
from schemas.messages import scores_topic, status_topic
from schemas.ship.broker import BrokerSettings
from schemas.times import DAY_MS, iso

_log = logging.getLogger(__name__)

_OFFLINE = json.dumps({"state": "offline"}).encode()
_STALLED_S = 120
_LOOK_EVERY_S = 1.0
_READINGS_WORTH_A_MESSAGE = 20


class Agent:
    """The running agent. `ready` is set once the broker has confirmed the subscription.

    `settings` stand in for the ship file's `[broker]`. `faults` are problems met at the start.
    """

    def __init__(
        self,
        ledger: Ledger,
        url: str | Endpoint,
        *,
        settings: BrokerSettings | None = None,
        faults: Sequence[str | None] = (),
    ) -> None:
        self.ready = threading.Event()
        self._ledger = ledger
        self._failure: str | None = None
        self._watchdog = Watchdog()
        self._ticked_at = time.monotonic()
        settings, imo = settings or ledger.ship.broker, ledger.ship.ship.imo
        self._faults_at_start = faults
        self._status_topic = status_topic(imo)
        self._status_of: object = None
        self._publishes, self._started_with = settings.publish, (ledger.ship.broker, imo)
        self._started_at = self._looked_at = time.monotonic()
        self._broker_incidents = IncidentFolder(ledger.folder / "broker")
        self._scheduler = ReportScheduler(ledger)
        self._background = BackgroundWork(
            ledger,
            on_scores=lambda scores: self._publish("scores", scores_topic(imo), scores),
            on_events=self._scheduler.prompt,
        )
        self._handler = MessageHandler(ledger, self._note_change)
        will = (self._status_topic, _OFFLINE) if "will" in self._publishes else None
        self._subscriber: Subscriber = Subscriber(
            resolve_endpoint(url, settings, ledger.folder) if isinstance(url, str) else url,
            Session(settings.client_id or f"wakeledger-{imo}", will=will),
            self._handler,
            note=ledger.folder / "broker-session.json",
            on_ready=self.ready.set,
            on_tick=self._tick,
            probe_topic=f"ships/{imo}/probe" if "probe" in self._publishes else None,
            on_interruption=self._note_interruption,
            may_wait=self._handler._may_wait,
        )
        self._instruments = InstrumentIntake(ledger, self._handler, self._subscriber)

    @property
    def messages_stored(self) -> int:
        """Messages committed since the start, with those repeated or set aside."""
        return self._handler.messages_stored

    def problems(self) -> list[str]:
        """What keeps the agent from doing all its work. Any thread may ask."""
        link_fault = self._subscriber.link_fault
        silent_s = time.monotonic() - self._ticked_at
        problems = [
            self._failure,
            link_fault and f"no link to the broker: {link_fault}",
            None if link_fault or self.ready.is_set() else "not yet subscribed at the broker",
            f"intake has stood still for {silent_s:.0f} s" if silent_s > _STALLED_S else None,
            *self._faults(),
        ]
        return list(dict.fromkeys(filter(None, problems)))

    def run(self) -> None:
        with ExitStack() as running:
            running.enter_context(self._handler.guarding_the_file(self._watchdog.feed))
            running.callback(forget_state, self._ledger.folder)
            self._scheduler.start()
            running.callback(self._scheduler.stop)
            thread = threading.Thread(
                target=self._guard, args=(self._background.run,), name="background", daemon=True
            )
            thread.start()
            running.callback(thread.join)
            running.callback(self._background.stop)
            running.callback(self._instruments.close)
            self._instruments.tick()  # they do not wait for the broker
            self._subscriber.run()
        if self._failure is not None:
            raise WakeledgerError(self._failure)

    def stop(self) -> None:
        """Make `run` return. It is safe in a signal handler, and from any thread."""
        self._subscriber.stop()

    def fail(self, error: BaseException | None) -> None:
        """Stop the agent because the calling thread has failed, so that it cannot look healthy."""
        thread = threading.current_thread().name
        _log.critical("the %s thread has failed", thread, exc_info=error)
        self._failure = f"the agent stopped because its {thread} thread failed: {error!r}"
        self.stop()

    def _guard(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            self.fail(error)

    def _tick(self) -> None:
        self._ticked_at = time.monotonic()
        self._watchdog.feed()
        self._handler.follow_ship_file()
        self._instruments.tick()
        self._ledger._has_readings_coming = self._handler._readings_held > 0
        if self._handler.needs_commit:
            self._subscriber.commit_soon()
        elif self._ticked_at - self._looked_at > _LOOK_EVERY_S:
            self._looked_at = self._ticked_at
            for time_ms, message in self._broker_incidents.take():
                self._handler.note_incident("intake_interrupted", time_ms, message)
        self._update_status()

    def _note_change(self, messages: int, legs_changed: bool) -> None:
        """Tell the background work. In arrays, a backlog fills a commit with few messages."""
        in_arrays = self._handler._readings_held // _READINGS_WORTH_A_MESSAGE
        self._background.note_change(max(messages, in_arrays), legs_changed)

    def _note_interruption(self, cause: str, length_s: float | None) -> None:
        now_ms = self._ledger.clock()
        if length_s is None:  # it lasts, so one finding a day says it
            start_ms, when = now_ms - now_ms % DAY_MS, "On this day"
        else:
            start_ms = now_ms - round(length_s * 1000)
            when = f"From {iso(start_ms)} to {iso(now_ms)}" if length_s else "Before this time"
        message = f"{when} readings may be missing: {cause}."
        self._handler.note_incident("intake_interrupted", start_ms, message)

    def _publish(self, kind: str, topic: str, payload: bytes) -> None:
        if kind in self._publishes:
            self._subscriber.retain(topic, payload)

    def _silence(self) -> str | None:
        ship, counts = self._ledger.ship, self._background.counts
        limit_s = ship.ship.max_gap_s if ship.broker.silence_s is None else ship.broker.silence_s
        if counts["events"] and not counts["readings"]:  # a ship of entries and noon reports
            return None
        if self._background._has_only_imports:
            return None
        if 0 < limit_s < time.monotonic() - (self._handler.reading_at or self._started_at):
            return f"every sensor is silent: no reading has come for over {limit_s:,.0f} s"
        return None

    def _notices(self) -> list[str]:
        ship, notices = self._ledger.ship, self._subscriber.notices()
        if (ship.broker, ship.ship.imo) != self._started_with:
            notices.append("restart the agent to complete a change to [broker] or to imo")
        return notices

    def _faults(self) -> list[str | None]:
        return [
            *self._subscriber.faults(),
            *self._faults_at_start,
            *(f"{name}: {why}" for name, why in self._instruments.states().items() if why),
            self._silence(),
            self._handler.ship_file_fault,
            self._background.fault,
            self._scheduler.fault,
        ]

    def _update_status(self) -> None:
        counts, faults = self._background.counts, self._faults()
        health = {"problems": self.problems(), "notices": self._notices()}
        if read := [name for name, fault in self._instruments.states().items() if not fault]:
            health["instruments"] = read
        if (counts, health) == self._status_of:
            return
        self._status_of = counts, health
        save_state(self._ledger.folder, health)
        status = {
            "state": "online",
            **counts,
            "problems": sorted(set(filter(None, faults))),
            "notices": health["notices"],
            "write_ahead_log_bytes": self._write_ahead_log_bytes(),
        }
        self._publish("status", self._status_topic, json.dumps(status).encode())

    def _write_ahead_log_bytes(self) -> int | None:
        with suppress(OSError):
            return sum(log.stat().st_size for log in self._ledger.folder.glob("*-wal"))
        return None

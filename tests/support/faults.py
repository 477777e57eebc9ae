"""Faults for an `AgentProcess` to `prepare`, at moments too brief to hit from outside."""

import os
import signal

from agent.intake import _path_check, subscriber
from agent.ledger.book import Ledger
from agent.runtime.background import BackgroundWork


def _die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_before_commit():
    store = Ledger.store
    Ledger.store = lambda ledger, batch: _die() if batch.readings else store(ledger, batch)


def die_after_commit():
    store = Ledger.store
    Ledger.store = lambda ledger, batch: store(ledger, batch) or (batch.readings and _die())


def break_settling():
    Ledger.settle = lambda *_: 1 / 0


def break_a_thread():
    BackgroundWork.run = lambda _: 1 / 0


def hurry():
    """Shorten the waits that allow for slow brokers."""
    _path_check._EVERY_S, _path_check._PATIENCE_S, _path_check._RENEW_AFTER_S = 0.3, 0.7, 2
    subscriber._DRAINED_AFTER_S = subscriber._LONGEST_PAUSE_S = 0.7


def wait_out_short_pauses():
    """Take a queue for empty at once, but for the pause of a nats-server with ack_wait at 4 s."""
    subscriber._DRAINED_AFTER_S, subscriber._LONGEST_PAUSE_S = 0.7, 6

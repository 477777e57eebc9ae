import json
import os
import re
import socket
import sys
from contextlib import closing
from functools import partial
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from agent.ledger.book import Ledger
from agent.ledger.database import StorageError
from agent.runtime import _startup as run
from agent.serving.address import Address
from agent.web.jobs import leg_file
from agent.web.worker import PageWorker
from schemas.errors import WakeledgerError
from tests.support.agent_process import AgentProcess
from tests.support.page import one_voyage


@pytest.fixture
def own_port():
    """Taken, and yet nothing answers there."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def run_without_a_broker(folder, port, *options, prepare=None):
    broker = f"mqtt://127.0.0.1:{port}"
    return AgentProcess(folder, "run", "--broker", broker, *options, prepare=prepare)


def test_a_taken_default_port_is_a_warning_and_a_taken_chosen_one_an_error(folder, own_port):
    taken = Address("127.0.0.1", own_port)
    default_is_taken = partial(exec, f"{_SET_DEFAULT}(*{tuple(taken)})", {})
    with run_without_a_broker(folder, own_port, prepare=default_is_taken) as agent:
        agent.wait_for("recording goes on").wait_for("no link").stop()
    assert "ready" not in agent.log
    with run_without_a_broker(folder, own_port, "--http", taken) as agent:
        assert agent.exit_code() == 1
    assert f"cannot listen on {taken}: the port is taken" in agent.log


_SET_DEFAULT = f"import {run.__name__} as run; run.DEFAULT_ADDRESS = type(run.DEFAULT_ADDRESS)"


def test_with_the_page_off_flask_is_not_imported(folder, own_port):
    no_flask = partial(exec, "import sys; sys.modules.update(flask=None, cheroot=None)", {})
    with run_without_a_broker(folder, own_port, "--http", "off", prepare=no_flask) as agent:
        agent.wait_for("no link").stop()


def test_an_agent_without_its_broker_is_unhealthy(folder, own_port):
    with run_without_a_broker(folder, own_port, "--http", "127.0.0.1:0") as agent:
        url = re.search(r"page is at (\S+)", agent.wait_for("no link").log)[1]
        with pytest.raises(HTTPError) as refusal:
            urlopen(f"{url}healthz")
        assert refusal.value.code == 503
        assert "no link to the broker" in json.load(refusal.value)["problems"][0]
        agent.stop()


def test_the_worker_passes_errors_on_and_its_death_is_one(ship):
    with closing(PageWorker(ship().send(one_voyage()).ledger)) as worker:
        assert worker.ask(Ledger.counts).events == 2
        with pytest.raises(WakeledgerError, match="holds no leg"):
            worker.ask(leg_file, 5)
        with pytest.raises(RuntimeError, match="TypeError"):
            worker.ask(os.getpid)
        with pytest.raises(StorageError, match="time or memory"):
            worker.ask(sys.exit)


def test_the_demo_stays_on_a_voyage_in_progress(folder, tmp_path):
    command = ("demo", "--serve", "--period", "2025-01-01..2025-01-03")
    with AgentProcess(folder, *command, env={"TMPDIR": str(tmp_path)}) as demo:
        url = re.search(r"http://\S+", demo.wait_for("Ctrl-C").log)[0]
        page = urlopen(url).read().decode()
        assert "Under way from Kirkenes" in page
        assert "silent for" not in page
        demo.stop()

"""The embedded broker recovers from a full or damaged store by itself, and owns up to any loss."""

import json
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing, suppress

import pytest

from agent.mqtt import _store_keeper
from agent.mqtt.connection import LinkError, Session, connect
from agent.mqtt.embedded_broker import EmbeddedBroker
from tests.support.agent_process import AgentProcess, run_agent
from tests.support.brokers import Nats, free_port, make_certificates, publish, wait_until
from tests.support.command import ask, succeed
from tests.support.faults import hurry
from tests.support.steady_engine import append, assert_whole, flow, incidents
from tests.support.tools import require_tool

QUEUE = "jetstream/$G/streams/$MQTT_msgs"


@pytest.fixture
def own(folder, monkeypatch):
    """The folder's own broker, which has queued 500 readings for its absent agent."""
    monkeypatch.setattr(_store_keeper, "_EVERY_S", 0.2)
    monkeypatch.setattr(_store_keeper, "_SOON_S", 0.2)
    with Nats(folder / "broker") as broker:
        run_agent(folder, broker.url).ready().stop()
        publish(broker.url, flow(range(500)))
        yield broker


def damage(store, pattern):
    paths = list(store.glob(pattern))
    assert paths
    for path in paths:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.write_bytes(bytes(path.stat().st_size))


def sessions(folder):
    return {each["client_id"]: each for each in ask(folder, "status")["broker"]["sessions"]}


@pytest.mark.parametrize(
    "pattern",
    [f"{QUEUE}/obs", f"{QUEUE}/obs/*/o.dat", f"{QUEUE}/meta.inf", "**/$MQTT_sess/msgs/*.blk"],
)
def test_the_queue_outlasts_damage_to_the_files_around_it(folder, own, pattern):
    own.stop()
    damage(own.folder, pattern)
    own.start()
    with run_agent(folder, own.url).ready():
        publish(own.url, flow(range(500, 1000)))
        assert_whole(folder, 1000)
        wait_until(lambda: incidents(folder))


@pytest.mark.parametrize("pattern", [f"{QUEUE}/msgs/*.blk", "jetstream/$G", "jetstream"])
def test_a_lost_queue_is_a_finding_and_recording_goes_on(folder, own, pattern):
    own.stop()
    damage(own.folder, pattern)
    if not pattern.endswith(".blk"):
        (own.folder / pattern).write_text("no folder")
    own.start()
    publish(own.url, flow(range(500, 1000)))
    with run_agent(folder, own.url):
        assert_whole(folder, 500)
        wait_until(lambda: incidents(folder))
    assert (own.folder / "damaged").exists() == (pattern == "jetstream")


def test_a_power_cut_is_a_finding(folder, own):
    running = json.loads((own.folder / "run.json").read_text())
    own.stop()
    (own.folder / "run.json").write_text(json.dumps(running | {"boot_id": "an earlier one"}))
    own.start()
    with run_agent(folder, own.url):
        assert "the computer went down" in wait_until(lambda: incidents(folder))[0][1]
        assert_whole(folder, 500)


def test_the_folder_in_memory_goes_just_after_the_first_start(folder, tmp_path):
    memory = {"RUNTIME_DIRECTORY": str(tmp_path / "memory")}
    with AgentProcess(folder, "broker", "--port", free_port(), env=memory).ready() as broker:
        run_agent(folder, broker.url).ready().stop()
        publish(broker.url, flow(range(500)))
    damage(folder / "broker", "bookmarks")
    shutil.rmtree(tmp_path / "memory")
    with (
        AgentProcess(folder, "broker", "--port", free_port(), env=memory).ready() as broker,
        run_agent(folder, broker.url).ready(),
    ):
        publish(broker.url, flow(range(500, 1000)))
        assert_whole(folder, 1000)


def test_a_full_queue_refuses_more_but_lets_the_agent_in(folder):
    append(folder, f"[broker]\nport = {free_port()}\nqueue_mb = 1\n")
    padded = [(topic, json.dumps(body).encode().ljust(2000)) for topic, body in flow(range(600))]
    with AgentProcess(folder, "broker").ready() as broker:
        run_agent(folder, broker.url).ready().stop()
        sensor = connect(
            EmbeddedBroker(folder, int(broker.url.split(":")[2])).endpoint, Session("s")
        )
        with closing(sensor), suppress(LinkError):
            for message in padded:
                sensor.publish(*message)
            while len(sensor.confirmed) < 600:
                sensor.exchange(0.1)
                sensor.read()
        broker.wait_for("its queue was full")
        queue = ask(folder, "status")["broker"]
        assert len(sensor.confirmed) <= queue["queued"] < 500
        assert queue["queued_bytes"] <= queue["limit_bytes"] == 1_000_000
        assert "1.0 MB of at most 1" in succeed(folder, "status").out
        with run_agent(folder, broker.url).ready():
            publish(broker.url, padded[len(sensor.confirmed) :])
            assert_whole(folder, 600)
            broker.stop()
            assert "its queue was full" in wait_until(lambda: incidents(folder))[0][1]


def test_the_queue_of_a_former_client_id_is_read_and_its_session_ended(folder, own):
    append(folder, '[broker]\nclient_id = "renamed"\n')
    with run_agent(folder, own.url, prepare=hurry):
        assert_whole(folder, 500)
        wait_until(lambda: list(sessions(folder)) == ["renamed"])
    assert incidents(folder) == []


def test_an_absent_clients_session_is_ended_but_never_the_agents(folder, own, monkeypatch):
    with closing(connect(own.embedded.endpoint, Session("display"))) as display:
        display.subscribe(["ships/#"])
        wait_until(lambda: display.exchange(0.05) or (display.read() and display.granted))
    publish(own.url, flow(range(500, 1000)))
    assert sessions(folder)["display"] == {
        "client_id": "display",
        "connected": False,
        "queued": 500,
    }
    monkeypatch.setattr(_store_keeper, "_MOST_FOR_ABSENT", 100)
    wait_until(lambda: list(sessions(folder)) == ["wakeledger-9000003"])
    with run_agent(folder, own.url):
        assert_whole(folder, 1000)


def test_a_refused_sensor_is_logged_once_and_a_slow_one_is_let_in(folder):
    port, keys = free_port(), make_certificates(folder / "keys")
    (keys / "password").write_text("right")
    append(
        folder,
        f'[broker]\nport = {port}\n[broker.network]\naddress = "127.0.0.1"\n'
        'cert_file = "keys/server.pem"\nkey_file = "keys/server.key"\n'
        '[[broker.network.users]]\nname = "meter"\npassword_file = "keys/password"\n',
    )
    send = [require_tool("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(port), "-t", "t", "-n"]
    trust = ["--cafile", keys / "ca.pem", "-u", "meter", "-P"]
    with (
        AgentProcess(folder, "broker").ready() as broker,
        socket.create_connection(("127.0.0.1", port)) as slow,
    ):
        for more in ([*trust, "wrong"], [*trust, "wrong"], [*trust, "right", "-V", "5"], []):
            assert subprocess.run([*send, *more], capture_output=True, check=False).returncode
        time.sleep(2.5)
        context = ssl.create_default_context(cafile=keys / "ca.pem")
        with context.wrap_socket(slow, server_hostname="127.0.0.1") as secure:
            secure.sendall(
                b"\x10\x1b\x00\x04MQTT\x04\xc2\x00\x3c\x00\x01m\x00\x05meter\x00\x05right"
            )
            assert secure.recv(4) == b"\x20\x02\x00\x00"
    for cause in ("authentication error", "MQTT 3.1.1 only", "TLS handshake error"):
        assert broker.log.count(cause) == 1, broker.log
    assert "refused a client at 127.0.0.1" in broker.log


def test_a_sender_cut_off_for_a_space_in_its_topic_is_a_finding(folder, own):
    send = [require_tool("mosquitto_pub"), "-L", f"{own.url}/er/fuel flow", "-q", "1", "-m", "600"]
    for _ in range(2):
        subprocess.run(send, capture_output=True, check=False, timeout=30)
    with run_agent(folder, own.url):
        [(_, message)] = wait_until(lambda: incidents(folder))
    assert "at 127.0.0.1, as one of its topics has a space" in message

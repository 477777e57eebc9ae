"""A steady stream waits some seconds for its commit, at no risk to what the broker holds."""

import json
import threading
from contextlib import closing, contextmanager, nullcontext

from agent.intake import commit_interval
from agent.mqtt import _late_sync
from agent.mqtt._broker_files import Run
from agent.mqtt._jetstream import QUEUE, JetStream
from agent.mqtt.publisher import Publisher
from tests.support.agent_process import AgentProcess, run_agent
from tests.support.brokers import Nats, free_port, publish, wait_until
from tests.support.steady_engine import assert_whole, flow


def consumer(store):
    run = Run.read(store)
    with closing(JetStream(run.nats_port, run.server_id, None)) as server:
        [only] = server.consumers().values()
    return only


@contextmanager
def streaming(url):
    """Twenty readings a second. Gives the list of those sent."""
    sent, stopping = [], threading.Event()

    def send():
        with Publisher(url) as publisher:
            while not stopping.wait(0.05):
                [(topic, reading)] = flow([len(sent)])
                publisher.publish(topic, json.dumps(reading).encode())
                sent.append(reading)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield sent
    finally:
        stopping.set()
        thread.join()


def hold_long_at_once():
    commit_interval._STEADY_AFTER_S = 0.2


def agent_of(folder):
    arguments = "run", "--separate-broker", "--http", "off"
    return AgentProcess(folder, *arguments, prepare=hold_long_at_once)


def test_a_kill_in_a_long_hold_loses_nothing_and_the_broker_repeats_nothing_before(folder):
    with AgentProcess(folder, "broker", "--port", port := free_port()).wait_for(f":{port}"):
        with (folder / "ship.toml").open("a") as ship:
            ship.write(f"\n[broker]\nport = {port}\n")
        store, url = folder / "broker", f"mqtt://127.0.0.1:{port}"
        with agent_of(folder).ready(), streaming(url) as sent:
            held = wait_until(
                lambda: (found := consumer(store))["num_ack_pending"] > 95 and found, every_s=0.2
            )
        assert (held["config"]["ack_wait"], held["num_redelivered"]) == (20e9, 0)
        with agent_of(folder).ready():
            assert consumer(store)["config"]["ack_wait"] == 4e9
            assert_whole(folder, len(sent))


def test_each_file_is_synced_in_time_but_the_queue_only_for_an_old_message(folder, monkeypatch):
    store, synced = folder / "broker", []
    monkeypatch.setattr(_late_sync.LateSync, "kept", lambda _: nullcontext())
    monkeypatch.setattr(_late_sync, "_sync", synced.append)

    def streams_synced(now):
        synced.clear()
        keeper.look(now)
        return {path.split("/")[-3] for path in synced if path.endswith(".blk")}

    with Nats(store) as broker:
        run_agent(folder, broker.url).ready().stop()
        with closing(JetStream((run := Run.read(store)).nats_port, run.server_id, None)) as server:
            server.request(f"STREAM.PURGE.{QUEUE}")
        keeper = _late_sync.LateSync(store, None)
        assert streams_synced(0) == streams_synced(8) == set()
        assert {"$MQTT_sess", QUEUE} & streams_synced(9) == {"$MQTT_sess"}
        publish(broker.url, flow(range(5)))
        monkeypatch.setattr(_late_sync, "_DUE_AFTER_S", 0)  # so that those are old
        assert QUEUE in streams_synced(18)
        assert streams_synced(30) == set()
    unanswered = _late_sync.LateSync(store, None)
    unanswered.look(0)
    assert any(QUEUE in path for path in synced), "with no broker to ask, the queue is synced"

"""The commissioning guide, followed block by block with its addresses moved to loopback."""

import base64
import io
import json
import re
import shlex
import socketserver
import ssl
import struct
import subprocess
import threading
import time
import urllib.request
from contextlib import ExitStack, contextmanager

from agent.mqtt.endpoint import resolve_endpoint
from schemas.ship.broker import BrokerAccess
from tests.support.agent_process import AgentProcess
from tests.support.brokers import free_port, publish, wait_until
from tests.support.command import ask, succeed
from tests.support.tools import PROJECT, require_tool

PASSWORD = "a long password"


class Meter(socketserver.BaseRequestHandler):
    """A Modbus meter that shows 61.5 at address 2006, low word first."""

    def handle(self):
        shown = struct.pack(">f", 61.5)
        while request := self.request.recv(12):
            address, count = struct.unpack(">HH", request[8:])
            data = (shown[2:] + shown[:2] if address == 2006 else b"").ljust(2 * count, b"\0")
            size = struct.pack(">H", 3 + len(data))
            self.request.sendall(request[:4] + size + request[6:8] + bytes([len(data)]) + data)


@contextmanager
def meter():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Meter) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def guide(moves):
    text = (PROJECT / "docs" / "guides" / "commissioning.md").read_text()
    for old, new in moves.items():
        assert old in text
        text = text.replace(old, new)
    assert set(re.findall(r"(?<=://)[^:/\s]+|(?:\d+\.){3}\d+", text)) == {"127.0.0.1"}
    return text


def steps(text):
    """Each block of TOML, and each command."""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        lines = [block] if language == "toml" else block.replace("\\\n", "").splitlines()
        yield from ((language, each) for each in lines)


def add_to_ship_file(folder, text):
    with (folder / "ship.toml").open("a") as file:
        file.write(f"\n{text}")


def send_a_tag(folder, url):
    access = BrokerAccess(
        username="engine-room", password_file="keys/engine-room", ca_file="keys/gateway.pem"
    )
    reading = {"value": 606, "unit": "kg/h", "time": int(time.time())}
    publish(resolve_endpoint(url, access, folder), [("er/me/fuel_flow", reading)])
    wait_until(lambda: ask(folder, "status")["unmapped"])


def read_page(folder, url, user):
    login = base64.b64encode(f"{user}:{PASSWORD}".encode()).decode()
    trust = ssl.create_default_context(cafile=folder / "keys" / "gateway.pem")
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=trust)
    )
    with opener.open(urllib.request.Request(url, None, {"Authorization": f"Basic {login}"})) as got:
        return json.load(got)


def test_the_guide_commissions_a_ship_from_nothing(tmp_path, monkeypatch):
    require_tool("openssl")
    folder, broker_port, printed = tmp_path / "ship", free_port(), {}
    folder.mkdir()
    monkeypatch.chdir(folder)
    with ExitStack() as running:
        text = guide(
            {
                "10.0.0.40:502": f"127.0.0.1:{running.enter_context(meter())}",
                ":10110": f":{free_port()}",
                "0.0.0.0": "127.0.0.1",
                "10.0.0.2": "127.0.0.1",
                ":8443": f":{free_port()}",
                ":8883": f":{broker_port}",
                "[broker.network]": f"[broker]\nport = {broker_port}\n[broker.network]",
                "/media/stick": str(tmp_path / "stick"),
            }
        )
        page, broker = (re.search(rf"`({each}://.+?)`", text)[1] for each in ("https", "mqtts"))
        for language, step in steps(text):
            command, _, added_to = step.partition(" >> ")
            if language == "toml":
                add_to_ship_file(folder, step)
            elif step == "wakeledger run":
                agent = running.enter_context(AgentProcess(folder, "run")).ready()
                send_a_tag(folder, broker)
            elif step.startswith("wakeledger "):
                monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
                arguments = shlex.split(command, comments=True)[1:]
                if arguments[0] == "report":  # a person would not get here within the second
                    wait_until(lambda: any(e["kind"] == "voyage" for e in ask(folder, "voyages")))
                printed[arguments[0]] = succeed(folder, *arguments).out
                if added_to:
                    assert added_to == "ship.toml"
                    add_to_ship_file(folder, printed[arguments[0]])
            else:
                subprocess.run(shlex.split(step), check=True, capture_output=True)
        wait_until(lambda: not ask(folder, "status")["silent_channels"], lambda: agent.log)
        status = read_page(folder, f"{page}/api/status", "mate")
        agent.stop()

    assert re.search(r"float32 +\S+ +61\.5 ", printed["probe"])
    assert (status["events"], status["rejected"], status["unmapped"]) == (3, 0, [])
    succeed(folder, "export", "table", "readings", "--out", "readings.csv")
    readings = {line.split(",", 1)[1] for line in (folder / "readings.csv").read_text().split()}
    assert {"606.0", "61.5"} < {each.rpartition(",")[2] for each in readings}
    assert "Rotterdam" in (folder / "first.html").read_text()
    assert "The ledger is verified" in printed["verify"]
    assert (tmp_path / "stick" / "ledger.db").stat().st_size

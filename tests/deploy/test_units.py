import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.agent_process import run_agent
from tests.support.brokers import free_port
from tests.support.tools import PROJECT, require_tool

UNITS = ["wakeledger.service", "wakeledger-broker.service", "wakeledger-office.service"]


def analyze(*arguments):
    command = [require_tool("systemd-analyze"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_systemd_accepts_the_units(tmp_path):
    for name in UNITS:
        text = (PROJECT / "deploy" / name).read_text()
        (tmp_path / name).write_text(text.replace("/opt/wakeledger/current", sys.prefix))
    result = analyze("verify", "--man=no", *(tmp_path / name for name in UNITS))
    assert result.returncode == 0, result.stderr
    assert "wakeledger" not in result.stderr


@pytest.mark.parametrize("name", UNITS)
def test_systemd_rates_their_exposure_under_2_5_of_10(name):
    result = analyze("security", "--offline=true", "--threshold=25", PROJECT / "deploy" / name)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_agent_may_open_serial_ports_and_sockets():
    lines = (PROJECT / "deploy" / "wakeledger.service").read_text().splitlines()
    assert {"DevicePolicy=closed", "DeviceAllow=char-188 rw"} <= set(lines)
    barring = (
        "PrivateDevices",
        "PrivateNetwork",
        "PrivateUsers",
        "IPAddressDeny",
        "SocketBindDeny",
    )
    assert [line for line in lines if line.startswith(barring)] == []


def test_the_agent_feeds_the_watchdog_even_with_no_broker(folder):
    short = Path(tempfile.mkdtemp())  # a socket's path may be only 108 bytes long
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(short / "notify"))
        systemd.settimeout(90)
        variables = {"NOTIFY_SOCKET": str(short / "notify"), "WATCHDOG_USEC": "200000"}
        with run_agent(folder, f"mqtt://127.0.0.1:{free_port()}", env=variables):
            assert [systemd.recv(100) for _ in range(3)] == [b"READY=1\nWATCHDOG=1"] * 3
    shutil.rmtree(short)

"""Against pymodbus's own server, and against a meter on a pseudo-terminal."""

import asyncio
import json
import os
import select
import socket
import struct
import subprocess
import sys
import threading
import time
import tty
import urllib.error
import urllib.request
from contextlib import closing, contextmanager, suppress

import pytest
from pymodbus import FramerType
from pymodbus.framer import FramerRTU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from agent.demo._devices.server import Server
from agent.intake._instruments.inputs import Instruments
from agent.intake._instruments.line import Line, NoAnswerError
from agent.intake._instruments.registers import Span, covering, is_same, shared_requests
from agent.system.clock import system_clock
from schemas.ship._instruments import modbus_link
from tests.support.agent_process import AgentProcess
from tests.support.brokers import free_port, wait_until
from tests.support.command import ask, succeed, wakeledger
from tests.support.instruments import table
from tests.support.scenario import MAIN_ENGINE, ms

# 1234.5 as a 32-bit float, from address 0 on.
ORDERS = {
    "ABCD": [0x449A, 0x5000],
    "CDAB": [0x5000, 0x449A],
    "BADC": [0x9A44, 0x0050],
    "DCBA": [0x0050, 0x9A44],
}
ODD = {12: [0xFFFB], 100: [0x7FC0, 0, 0xFFFF, 7]}  # beyond a hole; NaN, "no value", and 7


@pytest.fixture(scope="module")
def meter():
    """The URL of each framing, and the requests that have come."""
    blocks = {0: [word for each in ORDERS.values() for word in each], **ODD}
    loop, requests, urls = asyncio.new_event_loop(), [], {}

    def trace(is_answer, pdu):
        if not is_answer:
            requests.append((pdu.function_code, pdu.address, pdu.count))
        return pdu

    async def serve(scheme, framer):
        data = [SimData(at, values=e, datatype=DataType.REGISTERS) for at, e in blocks.items()]
        address = "127.0.0.1", free_port()
        server = ModbusTcpServer(
            SimDevice(1, data), address=address, framer=framer, trace_pdu=trace
        )
        await server.serve_forever(background=True)
        urls[scheme] = f"{scheme}://127.0.0.1:{address[1]}"
        return server

    servers = [
        loop.run_until_complete(serve(*each))
        for each in (("tcp", FramerType.SOCKET), ("rtu+tcp", FramerType.RTU))
    ]
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    yield urls, requests
    for server in servers:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@contextmanager
def serial_meter(registers, delays_s=(), echoes=False):
    """Device 1 on a line of which no other device answers. Gives its URL and each exchange."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    exchanges, stopping = [], threading.Event()

    def answer():
        while not stopping.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                request, reply = os.read(ours, 8), b""
                device, _, address, count = struct.unpack(">BBHH", request[:6])
                if device == 1:
                    words = [registers.get(address + n, 0) for n in range(count)]
                    reply = struct.pack(f">BBB{count}H", 1, 3, 2 * count, *words)
                    reply += FramerRTU.compute_CRC(reply).to_bytes(2, "big")
                exchanges.append((request.hex(" ").upper(), reply.hex(" ").upper()))
                time.sleep(sum(delays_s[len(exchanges) - 1 : len(exchanges)]))
                os.write(ours, request * echoes + reply)

    thread = threading.Thread(target=answer)
    thread.start()
    try:
        yield f"rtu://{os.ttyname(theirs)}?baudrate=9600&timeout_s=0.5", exchanges
    finally:
        stopping.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def polled(url, address, kind="float32", **keys):
    return table(**{"modbus": url, "address": address, "type": kind, "poll_s": 0.02} | keys)


@contextmanager
def polling(scenario):
    """Gives the instruments, and a function that waits for a poll's values by address."""
    with closing(Instruments(system_clock)) as instruments:
        instruments.follow(scenario.ledger.ship)

        def values():
            arrivals = wait_until(lambda: instruments.take()[0], every_s=0.005)
            scenario.send([each[:2] for each in arrivals])
            wait_until(instruments.states, every_s=0.005)
            return {
                k.rsplit("/", 3)[-3:][0]: v for k, v in json.loads(arrivals[-1].payload).items()
            }

        yield instruments, values


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp"])
def test_neighbours_in_every_order_share_one_request_that_only_reads(ship, meter, scheme):
    urls, requests = meter
    requests.clear()
    tables = [polled(urls[scheme], 2 * n, order=order) for n, order in enumerate(ORDERS)]
    with polling(ship(MAIN_ENGINE, *tables)) as (_, values):
        assert values() == dict.fromkeys("0246", 1234.5)
    assert set(requests) == {(3, 0, 8)}


def test_a_register_that_is_refused_or_has_no_value_costs_no_other(ship, meter):
    url = meter[0]["tcp"]
    tables = [polled(url, 0), polled(url, 9, "int16"), polled(url, 12, "int16"), polled(url, 100)]
    tables += [polled(url, at, "uint16", no_value=[65535], register="input") for at in (102, 103)]
    with polling(ship(MAIN_ENGINE, *tables)) as (instruments, values):
        assert values() == {"0": 1234.5, "12": -5, "103": 7}
        [fault] = instruments.states().values()
    assert "refuses holding address 9: no such address" in fault
    assert "holding address 100 holds no usable number" in fault
    assert "input address 102 has no value" in fault


def test_no_request_is_longer_than_64_registers():
    groups = shared_requests(Span("holding", at, 2) for at in (*range(0, 130, 2), 139))
    assert [covering(each)[1:] for each in groups] == [(0, 64), (64, 64), (128, 2), (139, 2)]


def test_a_device_that_never_answers_delays_no_other(ship, meter):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        dead = f"tcp://127.0.0.1:{mute.getsockname()[1]}?timeout_s=30"
        with polling(ship(MAIN_ENGINE, polled(dead, 2), polled(meter[0]["tcp"], 0))) as (
            each,
            values,
        ):
            assert [values() for _ in range(5)] == [{"0": 1234.5}] * 5
            assert len(each.states()) == 1  # the other's first request is still waiting


@pytest.mark.parametrize(
    "reply",
    ["01 03 04 44 9A 50 00 00 00", "01 03 02 00 07 F9 86", "01 03 FF 00", "FF" * 600],
    ids=["checksum", "too short", "cut off", "noise"],
)
def test_a_garbled_answer_is_no_reading(reply):
    server = Server(
        link := modbus_link(f"rtu+tcp://127.0.0.1:{free_port()}?timeout_s=0.1"),
        lambda data: (len(data), bytes.fromhex(reply)),
    )
    server.start()
    with closing(Line(link)) as line, pytest.raises(NoAnswerError):
        line.read(1, Span("holding", 0, 2))
    server.stop()


def test_a_kral_meter_on_a_serial_line_beside_a_dead_device(ship):
    registers = {0x4100: 0x0001, 0x4101: 0x609E, 0x4015: 5, 0x4186: 2}
    with serial_meter(registers) as (url, exchanges):
        kral = {"modbus": url, "preset": "kral", "address": 0x4100, "poll_s": 0.02}
        scenario = ship(MAIN_ENGINE, table("fuel_counter", None, **kral), polled(url, 0, device=2))
        scenario.now_ms = ms(0)
        with polling(scenario) as (instruments, values):
            assert list(values().values()) == [902.7]
            wait_until(lambda: len(instruments.states()) == 2)
            assert list(instruments.states().values()) == [None, "no answer within 0.5 s"]
            registers |= {0x4101: 0x609E + 10_000}
            wait_until(lambda: list(values().values()) == [1002.7], every_s=0)
            registers |= {0x4186: 9}
            wait_until(lambda: "no unit or decimals" in str(instruments.states()))
    # The example in the meter's manual.
    assert exchanges[0] == ("01 03 41 00 00 02 D0 37", "01 03 04 00 01 60 9E 02 5B")
    status = ask(scenario.folder, "status")
    assert [each["name"].rpartition("/")[2] for each in status["series"]] == ["kral [usgal]"]
    assert len(status["silent_channels"]) == 1


def test_a_late_answer_does_not_pass_for_that_to_the_next_request():
    def read(address):
        with suppress(NoAnswerError):
            return line.read(1, Span("holding", address, 1))

    with (
        serial_meter({100: 600, 200: 55}, delays_s=(0.5, 0.03, 0.03, 0.03)) as (url, _),
        closing(Line(modbus_link(url)._replace(timeout_s=0.1))) as line,
    ):
        assert read(100) is None
        assert wait_until(lambda: read(200), every_s=0) == [55]
        assert wait_until(lambda: read(100), every_s=0) == [600]


def test_an_adapter_that_echoes(tmp_path):
    with serial_meter({100: 600}, echoes=True) as (url, _):
        assert ask(tmp_path, "probe", f"{url}&echo=true", 100)["registers"] == [600, 0, 0, 0]


def test_no_value_may_be_written_with_either_sign():
    assert is_same(-1, 0xFFFF, "int16")
    assert is_same(-(2**31), 0x8000_0000, "int32")
    assert is_same(65535, -1, "uint16")
    assert not is_same(-1, 0xFFFF, "int32")
    assert not is_same(0, float(2**64 - 1), "uint64")


def test_probe_shows_every_type_and_order(tmp_path, meter):
    url = meter[0]["tcp"]
    values = ask(tmp_path, "probe", url, "0x2")["values"]
    assert (values["float32"]["CDAB"], values["float32"]["ABCD"]) == (1234.5, 8_607_918_080)
    assert (values["uint16"]["ABCD"], values["uint32"]["CDAB"]) == (0x5000, 0x449A5000)
    assert list(ask(tmp_path, "probe", url, 12)["values"]) == ["int16", "uint16"]
    assert "not a number" in succeed(tmp_path, "probe", url, 100).out


@pytest.mark.parametrize(
    ("url", "address", "cause"),
    [
        ("{tcp}", "40001", "no such address. A manual's register N is usually address N - 1"),
        ("{tcp}", "65536", "ADDRESS: expected 0 to 65535"),
        ("rtu://{folder}/tty", "0", "there is no such serial port"),
        ("meter:502", "0", "URL: expected tcp://HOST:PORT"),
    ],
)
def test_probe_names_what_is_wrong(tmp_path, meter, url, address, cause):
    result = wakeledger(tmp_path, "probe", url.format(folder=tmp_path, **meter[0]), address)
    assert (result.code, cause in result.err) == (1, True), result.err


def test_the_agent_records_with_no_broker_and_follows_the_ship_file(ship, meter):
    good, dead, port = meter[0]["tcp"], f"tcp://127.0.0.1:{free_port()}", free_port()
    folder = ship(MAIN_ENGINE, polled(dead, 0)).folder
    arguments = "--broker", f"mqtt://127.0.0.1:{free_port()}", "--http", f"127.0.0.1:{port}"

    def health():
        with pytest.raises(urllib.error.HTTPError) as refusal:
            urllib.request.urlopen(f"http://127.0.0.1:{port}/healthz")
        with refusal.value as answer:
            return answer.read().decode()

    with AgentProcess(folder, "run", *arguments) as agent:
        agent.wait_for("cannot connect")
        assert f"Modbus device 1 at {dead}: cannot connect" in health()
        path = folder / "ship.toml"
        path.write_text(path.read_text().replace(dead, good))
        wait_until(lambda: ask(folder, "status")["readings"], every_s=0.5)
        assert "Modbus" not in health()
        assert f"Being read: Modbus device 1 at {good}" in succeed(folder, "status").out
        agent.stop()


def test_a_ship_without_instruments_loads_nothing_for_them(folder):
    program = (
        "import sys; from pathlib import Path; from agent.ledger.book import Ledger\n"
        "from agent.runtime.service import Agent\n"
        "Agent(Ledger(Path(sys.argv[1])), 'mqtt://127.0.0.1:1')._tick(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program, folder], text=True).split()
    marks = ("pymodbus", "protobuf", "_sparkplug", "poller", "nmea_sockets")
    assert [name for name in loaded if name == "serial" or any(e in name for e in marks)] == []

import socket
import sys
from contextlib import closing, contextmanager
from subprocess import PIPE, Popen

import pytest
from pytest import approx

from agent.intake._instruments import inputs
from agent.intake._instruments.nmea_sockets import _Datagrams
from agent.ledger.facts.readings import Readings
from agent.system.clock import system_clock
from tests.support.brokers import free_port, wait_until
from tests.support.command import ask, succeed, wakeledger
from tests.support.instruments import table
from tests.support.scenario import MAIN_ENGINE

RMC = b"$GPRMC,120000.00,A,5200.0000,N,00400.0000,E,12.3,270.0,010326,,,A*6D\r\n"
TAGGED = b"\\s:GP0001,n:123*17\\" + RMC
LAST = b"$GPTXT,end\r\n"


@contextmanager
def listening(scenario):
    """Gives the instruments, and a function that stores what came before LAST."""
    with closing(inputs.Instruments(system_clock)) as instruments:
        instruments.follow(scenario.ledger.ship)

        def speeds(poke=lambda: None):
            def has_ended():
                poke()
                arrivals = instruments.take()[0]
                scenario.send([each[:2] for each in arrivals])
                return any(LAST.strip() in each.payload for each in arrivals)

            wait_until(has_ended, every_s=0.01)
            with scenario.ledger.filed() as connection:
                stored = Readings(connection)
                names = (each for each in stored.series if each.endswith("sog_kn"))
                return {name: stored.load(name, 0, 2**60)[1].tolist() for name in names}

        yield instruments, speeds


@pytest.mark.parametrize("host", ["127.0.0.1", "239.192.0.4"])
def test_datagrams_plain_and_in_the_framing_of_iec_61162_450(ship, host):
    port = free_port()
    settings = f'[inputs.nmea0183]\nurl = "udp://{host}:{port}"\ninterface = "127.0.0.1"\n'
    scenario = ship(MAIN_ENGINE, table("speed_over_ground", None, None, source="GP0001"), settings)
    with listening(scenario) as (_, speeds), socket.socket(type=socket.SOCK_DGRAM) as bridge:
        bridge.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
        bridge.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
        speeds(lambda: bridge.sendto(LAST, (host, port)))
        for datagram in (
            b"RaUdP\0\x01\x02\xff",
            b"UdPbC\0\\g:1-1-7*6A\\" + TAGGED,
            b"UdPbC\0" + TAGGED.replace(b"GP0001", b"GP0002"),
            RMC + b"$GPTXT,between\r\n",
        ):
            bridge.sendto(datagram, (host, port))
        wait_until(lambda: len(speeds(lambda: bridge.sendto(LAST, (host, port)))) == 2)
        assert speeds(lambda: bridge.sendto(LAST, (host, port))) == {
            "nmea0183:GP0001:GPRMC/sog_kn": [12.3],
            "nmea0183:GPRMC/sog_kn": [12.3],
        }
    [reason] = scenario.set_aside()
    assert reason.startswith("wrong checksum in the tag block")


def test_a_stream_is_joined_bounded_and_taken_up_again(ship):
    with socket.create_server(("127.0.0.1", 0)) as talker:
        url = f"tcp://127.0.0.1:{talker.getsockname()[1]}"
        scenario = ship(MAIN_ENGINE, f'[inputs.nmea0183]\nurl = "{url}"\n')
        with listening(scenario) as (instruments, speeds):
            with talker.accept()[0] as first:
                first.sendall(RMC[30:] + LAST + RMC[:20])  # it opens and breaks in mid-line
                assert speeds() == {}
            with talker.accept()[0] as second:
                assert instruments.states() == {f"NMEA at {url}": "the connection was closed"}
                second.sendall(LAST + RMC[:20])
                speeds()
                second.sendall(RMC[20:] + b"x" * 500_000 + b"\r\n" + LAST)
                assert speeds() == {"nmea0183:GPRMC/sog_kn": [12.3]}
    assert [each[:30] for each in scenario.set_aside()] == ["expected an NMEA 0183 sentence"]


@pytest.mark.parametrize("line", [RMC, TAGGED, b"$GPVTG,270,T,,M,12.3,N,,K\r\n"])
def test_lines_cut_anywhere_between_datagrams_are_joined_by_sender(line):
    for size in range(1, 100):
        datagrams, stream, lines = _Datagrams(), line * 3, []
        for start in range(0, len(stream), size):
            for sender in ("a", "b"):
                lines += datagrams.lines(stream[start : start + size], sender)
        assert list(filter(None, lines)) == [line.strip()] * 6, size


def test_a_datagram_needs_no_line_end():
    datagrams = _Datagrams()
    assert datagrams.lines(RMC.strip(), "a") == [RMC.strip()]
    assert [datagrams.lines(b"$GPVTG,1", "a") for _ in range(2)] == [[], [b"$GPVTG,1"]]


def test_receivers_on_two_sockets_are_kept_apart_and_the_first_counts(ship):
    urls = ["udp://127.0.0.1:10110", "udp://127.0.0.1:10111"]
    scenario = ship(MAIN_ENGINE, f"[inputs.nmea0183]\nurl = {urls}\nrequire_checksum = false\n")
    # Ten minutes of latitude due north. The other aerial is half a mile to the east.
    fix = "$GPRMC,12{:02}00,A,52{:05.2f},N,0040{},E,,,010325,,,A"
    scenario.send(
        [
            (f"nmea0183:{urls[n % 2]}", fix.format(n, n / 5, ("0.0", "0.8")[n % 2]).encode())
            for n in range(51)
        ]
    )
    assert ask(scenario.folder, "scores")["distance_nm"] == approx(10, rel=0.003)


def test_what_cannot_be_stored_waits_within_a_bound(monkeypatch):
    monkeypatch.setattr(inputs, "_MOST_WAITING_BYTES", 1000)
    instruments = inputs.Instruments(iter(range(100)).__next__)
    for _ in range(10):
        instruments._deliver("nmea0183:udp://127.0.0.1:10110", b"x" * 50)
    arrivals, lost_since_ms = instruments.take()
    assert (len(arrivals), lost_since_ms) == (4, 4)


def test_the_simulator_prints_the_tables_that_read_it(tmp_path):
    meter, talker = f"rtu+tcp://127.0.0.1:{free_port()}", f"udp://127.0.0.1:{free_port()}"
    profile = "tests/simulator/coaster.toml"
    command = [sys.executable, "-m", "agent", "simulate", profile, "--step", "1"]
    succeed(tmp_path, "init", "--profile", profile)
    with Popen([*command, "--modbus", meter, "--nmea", talker], stdout=PIPE, stderr=PIPE) as served:
        try:
            assert b"ready" in served.stderr.readline()
            counter = wakeledger(tmp_path, "probe", meter, 4).out
        finally:
            served.terminate()
        tables = served.stdout.read().decode()
    assert served.returncode == 0
    assert float(counter.partition("float64")[2].split()[0]) == approx(100_000, abs=10)
    with (tmp_path / "ship.toml").open("a") as file:
        file.write(tables)
    assert "holding/4/float64" in succeed(tmp_path, "status", "--json").out
    refused = wakeledger(tmp_path, "simulate", profile, "--modbus", "rtu:///dev/null")
    assert "stays on loopback" in refused.err

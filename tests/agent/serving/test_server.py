import re
import socket
import ssl
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlsplit

import pytest
from flask import Flask, request, session

from agent.serving._connections import MOST_CONNECTIONS
from agent.serving.address import Address
from agent.serving.server import serving
from agent.system._certificates import CertificateError, server_context
from tests.support.agent_process import AgentProcess
from tests.support.brokers import free_port, make_certificates

ANY_PORT = Address("127.0.0.1", 0)
FORM = (
    b"POST /healthz HTTP/1.1\r\nContent-Type: application/x-www-form-urlencoded\r\n"
    b"Host: localhost\r\nContent-Length: 11\r\n\r\nmass_t=1200"
)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("keys"))


@pytest.fixture(scope="module")
def port(keys):
    app = Flask(__name__)
    app.config.update(SECRET_KEY="key", MAX_CONTENT_LENGTH=1000)

    @app.route("/", methods=["GET", "POST"])
    @app.route("/healthz", methods=["GET", "POST"])
    def page():
        session["seen"] = True
        return f"{request.scheme} {request.form.get('mass_t')}"

    with serving(app, ANY_PORT, server_context(keys, "server.pem", "server.key")) as url:
        yield urlsplit(url).port


def trust(keys):
    return ssl.create_default_context(cafile=keys / "ca.pem")


def secure(keys, port):
    return HTTPSConnection("127.0.0.1", port, timeout=30, context=trust(keys))


def ask(connection, *asked):
    with closing(connection):
        connection.request(*asked)
        answer = connection.getresponse()
        return answer.status, answer.read().decode(), answer.getheader("Set-Cookie")


def test_cookies_are_secure_and_only_the_health_check_is_also_plain(keys, port):
    status, text, cookie = ask(secure(keys, port), "GET", "/")
    assert (status, text, cookie.endswith("; Secure")) == (200, "https None", True)
    status, text, cookie = ask(HTTPConnection("127.0.0.1", port), "GET", "/")
    assert (status, "https://" in text, cookie) == (400, True, None)
    assert ask(HTTPConnection("127.0.0.1", port), "GET", "/healthz")[0] == 200


@pytest.mark.parametrize(
    ("sent", "shakes_hands"),
    [(b"", False), (b"\x16\x03\x01", False), (FORM[:20], True), (FORM[:-2], True)],
    ids=["nothing", "handshake", "heading", "form"],
)
def test_stalled_visitors_block_nobody(keys, port, sent, shakes_hands):
    with ExitStack() as stack:
        for _ in range(MOST_CONNECTIONS + 5):
            stalled = socket.create_connection(("127.0.0.1", port), 30)
            if shakes_hands:
                stalled = trust(keys).wrap_socket(stalled, server_hostname="127.0.0.1")
            stack.enter_context(stalled).sendall(sent)
        assert ask(secure(keys, port), "GET", "/")[0] == 200


@pytest.mark.parametrize(("sent", "status"), [(FORM, b"200"), (FORM[:-2], b"400")])
def test_a_form_that_is_cut_short_is_refused(port, sent, status):
    with socket.create_connection(("127.0.0.1", port), 30) as visitor:
        visitor.sendall(sent)
        visitor.shutdown(socket.SHUT_WR)
        assert visitor.recv(12) == b"HTTP/1.1 " + status


def test_the_sender_of_too_much_gets_to_read_the_refusal(keys, port):
    kind = {"Content-Type": "application/x-www-form-urlencoded"}
    assert ask(secure(keys, port), "POST", "/", b"a" * 8_000_000, kind)[0] == 413
    assert ask(secure(keys, port), "POST", "/", iter([b"mass_t=1"]), kind)[0] == 411


@pytest.mark.parametrize(
    ("certificate", "key", "words"),
    [
        ("server.pem", "client.key", "its own key in .*client.key"),
        ("server.pem", None, "the same file or in key_file"),
        ("server.key", "server.key", "server.key: expected a readable certificate"),
        ("server.pem", "lost.key", "cannot read .*lost.key: No such file"),
        (None, "server.key", "without its cert_file"),
    ],
)
def test_a_bad_certificate_is_named(keys, certificate, key, words):
    with pytest.raises(CertificateError, match=words):
        server_context(keys, certificate, key)


@pytest.mark.parametrize("key", ["server.key", "client.key"])
def test_the_agent_runs_with_a_good_certificate_or_a_bad_one(folder, keys, key):
    with (folder / "ship.toml").open("a") as file:
        file.write(f'\n[web]\ncert_file = "{keys}/server.pem"\nkey_file = "{keys / key}"\n')
        file.write(f"[broker]\nport = {free_port()}\n")
    with AgentProcess(folder, "run", "--http", str(ANY_PORT)) as agent:
        found = re.search(r"page is at https://127.0.0.1:(\d+)", agent.wait_for("ready").log)
        if key == "server.key":
            assert ask(secure(keys, int(found[1])), "GET", "/voyages")[0] == 200
        else:
            assert "client.key; recording goes on without the page" in agent.log
            assert "page is at" not in agent.log
        agent.stop()


def test_the_office_serves_tls_too(tmp_path, keys):
    files = "--cert-file", keys / "server.pem", "--key-file", keys / "server.key"
    with socket.socket() as no_broker:
        no_broker.bind(ANY_PORT)
        broker = f"mqtt://127.0.0.1:{no_broker.getsockname()[1]}"
        command = "shore", "run", "--broker", broker, "--http", str(ANY_PORT), *files
        with AgentProcess(tmp_path, *command) as office:
            found = re.search(r"https://127.0.0.1:(\d+)", office.wait_for("page is at").log)
            assert ask(secure(keys, int(found[1])), "GET", "/")[0] == 200
            office.stop()

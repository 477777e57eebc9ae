import io
import json
import re
import sys

import pytest
from werkzeug.security import generate_password_hash

from agent.serving import users
from agent.serving._roles import needs
from tests.support.command import succeed, wakeledger
from tests.support.page import Visitor, one_voyage, words

PASSWORD = "fair winds"
ANCHOR = {"time": "2025-03-01T08:00"}


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr(users, "_METHOD", "pbkdf2:sha256:10")


def signed_in(visitor, role):
    users.set_password(visitor.ledger.folder, "mate", PASSWORD, role)
    visitor.post("/login", name="mate", password=PASSWORD)
    return visitor


def test_a_viewer_reads_and_every_writing_route_refuses(ship):
    visitor = Visitor(ship())
    visitor.app.add_url_rule("/api/later", "later", lambda: "stored", methods=["PUT"])
    signed_in(visitor, "viewer")
    assert visitor.get("/voyages").status_code == 200
    assert visitor.get("/api/status", auth=("mate", PASSWORD)).status_code == 200
    refused = 0
    for rule in visitor.app.url_map.iter_rules():
        if getattr(visitor.app.view_functions[rule.endpoint], "least_role", "") == "viewer":
            continue
        for method in rule.methods - {"GET", "HEAD", "OPTIONS"}:
            if rule.endpoint not in ("login", "logout", "theme"):
                path, data = re.sub("<.*?>", "1", rule.rule), {"token": visitor.token()}
                answer = visitor.client.open(path, method=method, data=data | ANCHOR)
                assert (answer.status_code, "as viewer" in answer.text) == (403, True), rule
                refused += 1
    assert refused >= 4
    assert visitor.post("/theme", theme="night").status_code == 303
    visitor.post("/logout")
    assert visitor.get("/voyages").status_code == 303


def test_a_viewer_is_offered_no_form(ship):
    """The crew is offered them, and a viewer is offered none."""
    visitor = Visitor(ship().send(one_voyage()))
    for role, is_offered in (("crew", True), ("viewer", False)):
        signed_in(visitor, role)
        assert ["/enter/bunker" in visitor.get(e).text for e in ("/", "/entries")] == [
            is_offered
        ] * 2


def test_a_changed_role_holds_from_the_next_request(ship):
    visitor = Visitor(ship())
    visitor.app.add_url_rule("/wiring", "wiring", needs("admin")(lambda: "wires"))
    assert visitor.reads("/wiring") == "wires"  # no login at all
    signed_in(visitor, "crew").enter("anchor_down", **ANCHOR)
    assert "Only an admin may do that" in words(visitor.get("/wiring"))
    succeed(visitor.ledger.folder, "user", "role", "mate", "admin")
    assert visitor.reads("/wiring") == "wires"
    succeed(visitor.ledger.folder, "user", "role", "mate", "viewer")
    assert visitor.post("/enter/anchor_up", time="2025-03-01T09:00").status_code == 403
    assert len(visitor.ledger.events()) == 1


def test_released_users_are_admins_and_a_new_password_keeps_the_role(folder, monkeypatch):
    released = {"chief": generate_password_hash(PASSWORD, "pbkdf2:sha256:10")}
    (folder / "users.json").write_text(json.dumps(released))
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"{PASSWORD}\n" * 3))
    succeed(folder, "user", "set", "mate")
    succeed(folder, "user", "set", "owner", "--role", "viewer")
    succeed(folder, "user", "set", "owner")
    listed = succeed(folder, "user", "list", "--roles").out
    assert listed == "chief: admin\nmate: crew\nowner: viewer\n"
    assert "no user" in wakeledger(folder, "user", "role", "cook", "crew").err
    (folder / "users.json").write_text('{"mate": {"password_hash": "x", "role": "master"}}')
    assert "is damaged" in wakeledger(folder, "user", "list").err

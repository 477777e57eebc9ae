"""Signing in and out. A wrong password may be tried only a few times."""

import hmac
import logging
import math
import secrets
import threading
import time
from collections import deque
from pathlib import Path

from flask import Flask, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import TooManyRequests, Unauthorized
from werkzeug.security import check_password_hash

from agent.serving._roles import may, refuse_lower_roles
from agent.serving._user_file import read_users
from agent.serving.users import password_hashes

_log = logging.getLogger(__name__)

_TRIES = 5
_TRIES_OF_ALL = 50
_WITHIN_S = 300
_OPEN_PATHS = ("/login", "/logout", "/healthz", "/theme")
FOR_PROGRAMS = ("/api/", "/metrics", "/healthz")


class Login:
    """The login routes and check. Sets `g.user`, `g.role`, and `g.is_admitted` for readers."""

    def __init__(self, app: Flask, folder: Path, is_exposed: bool) -> None:
        self._folder, self._is_exposed = folder, is_exposed
        self._key = secrets.token_bytes(32)
        self._accepted: dict[str, bytes] = {}  # so that a program's requests are hashed only once
        self._failures: deque[tuple[float, str | None]] = deque(maxlen=_TRIES_OF_ALL)
        self._hashing_lock = threading.Lock()
        app.before_request(self._admit)
        app.jinja_env.globals["may"] = may
        app.add_url_rule("/login", "login", self._sign_in, methods=["GET", "POST"])
        app.add_url_rule("/logout", "logout", self._sign_out, methods=["POST"])

    def _admit(self) -> ResponseReturnValue | None:
        if request.endpoint == "static":
            return None
        users = read_users(self._folder)
        hashes = {name: each.password_hash for name, each in users.items()}
        name, basic = session.get("user"), request.authorization
        is_program = request.path.startswith(FOR_PROGRAMS)
        g.user = name if name in hashes and session.get("salt") == _salt(hashes[name]) else None
        if hashes and not g.user and is_program and basic and basic.username:
            is_right = self._is_right(hashes, basic.username, basic.password or "")
            g.user = basic.username if is_right else None
        g.role = users[g.user].role if g.user else None
        if not (users or self._is_exposed):
            g.role = "admin"
        g.is_admitted = g.role is not None
        if request.path in _OPEN_PATHS:
            return None
        if g.is_admitted:
            refuse_lower_roles()
            return None
        if is_program:
            challenge = WWWAuthenticate("basic", {"realm": "Wakeledger"})
            raise Unauthorized("Give a user's name and password.", www_authenticate=challenge)
        wanted = request.full_path.removesuffix("?") if request.method == "GET" else "/"
        return redirect(url_for("login", next=wanted), 303)

    def _sign_in(self) -> ResponseReturnValue:
        onward = own_path(request.args.get("next"))
        if g.is_admitted:
            return redirect(onward, 303)
        name = request.form.get("name", "").strip()
        if request.method != "POST":
            return render_template("login.html", name=name, fault=None)
        hashes = password_hashes(self._folder)
        if not self._is_right(hashes, name, request.form.get("password", "")):
            fault = "The name or the password is wrong."
            return render_template("login.html", name=name, fault=fault), 403
        session.update(user=name, salt=_salt(hashes[name]))
        session.pop("token")  # the next form gets a new CSRF token
        return redirect(onward, 303)

    def _sign_out(self) -> ResponseReturnValue:
        for key in ("user", "salt", "token"):
            session.pop(key, None)
        return redirect("/", 303)

    def _is_right(self, hashes: dict[str, str], name: str, password: str) -> bool:
        proof = hmac.digest(self._key, f"{hashes.get(name)}\0{password}".encode(), "sha256")
        self._refuse_if_throttled()
        if hmac.compare_digest(self._accepted.get(name, b""), proof):
            return True
        with self._hashing_lock:
            self._refuse_if_throttled()
            # An unknown name takes as long as a known one.
            stored = hashes.get(name) or next(iter(hashes.values()), "")
            if check_password_hash(stored, password) and name in hashes:
                self._accepted[name] = proof
                return True
            self._failures.append((time.monotonic(), request.remote_addr))
        _log.warning("a wrong name or password came from %s", request.remote_addr)
        return False

    def _refuse_if_throttled(self) -> None:
        now_s = time.monotonic()
        recent = [each for each in self._failures.copy() if each[0] > now_s - _WITHIN_S]
        own = [each for each in recent if each[1] == request.remote_addr]
        if len(own) >= _TRIES or len(recent) >= _TRIES_OF_ALL:
            first_s, _ = own[0] if len(own) >= _TRIES else recent[0]
            wait_s = math.ceil(first_s + _WITHIN_S - now_s)
            raise TooManyRequests(
                f"Too many wrong passwords. Try again in {math.ceil(wait_s / 60)} min.",
                retry_after=wait_s,
            )


def own_path(target: str | None) -> str:
    """The target of a redirect, unless it could lead to another site."""
    if not target or not target.startswith("/") or target.startswith("//"):
        return "/"
    return target if target.isprintable() and "\\" not in target else "/"


def _salt(stored: str) -> str:
    """A hash's method and salt. They change with the password, which ends the sessions."""
    return stored.rpartition("$")[0]

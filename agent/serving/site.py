"""What the ship's page and the office's share: guards, login, look and error pages.

A template extends base.html and fills the blocks `title`, `name`, `nav` and `main`.
"""

import hashlib
import logging
import secrets
from collections.abc import Collection
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from flask import Flask, jsonify, redirect, render_template, request
from flask.json.provider import DefaultJSONProvider
from flask.typing import ResponseReturnValue
from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader
from werkzeug.exceptions import BadRequest, HTTPException, ServiceUnavailable

from agent.ledger.database import StorageError
from agent.serving._uploads import SpoolingRequest, allow_files
from agent.serving.address import Address
from agent.serving.guards import guard
from agent.serving.login import FOR_PROGRAMS, Login, own_path
from agent.serving.users import password_hashes, write_secret
from reporting.formats.html import template_environment
from schemas.errors import WakeledgerError

_log = logging.getLogger(__name__)

LARGEST_REQUEST_BYTES = 64_000
_KEY_BYTES = 32


class _UnsortedJson(DefaultJSONProvider):
    sort_keys = False


def new_site(folder: Path, address: Address, hosts: Collection[str] = ()) -> Flask:
    """A guarded application with no pages yet. The folder holds its users and its cookies' key.

    Its templates can import the reports' macros from "report/blocks.html".
    """
    is_exposed = address.is_exposed(hosts)
    if not password_hashes(folder) and is_exposed:
        raise WakeledgerError(
            f"other computers could reach the page at {address}, so it needs a login: "
            "run 'wakeledger user set NAME' first"
        )
    app = Flask(__name__)
    app.request_class = SpoolingRequest
    app.json = _UnsortedJson(app)
    app.secret_key = key = _cookie_key(folder)
    app.config.update(
        MAX_CONTENT_LENGTH=LARGEST_REQUEST_BYTES,
        # Pages on two ports of one computer see each other's cookies.
        SESSION_COOKIE_NAME=f"wakeledger-{hashlib.sha256(key).hexdigest()[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(days=90),
    )
    loaders = [PackageLoader("agent.serving"), PrefixLoader({"report": PackageLoader("reporting")})]
    app.jinja_loader = ChoiceLoader(loaders)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(template_environment(()).filters)
    app.before_request(allow_files)
    guard(app, address, [each.lower() for each in hosts])
    Login(app, folder, is_exposed)
    app.add_url_rule("/theme", "theme", _switch_theme, methods=["POST"])
    app.register_error_handler(HTTPException, _error_response)
    app.register_error_handler(WakeledgerError, _known_error_response)
    return app


def _cookie_key(folder: Path) -> bytes:
    """The key that signs cookies, stored so that logins and open forms outlast a restart."""
    path = folder / "page.key"
    with suppress(OSError):
        if len(key := path.read_bytes()) == _KEY_BYTES:
            return key
    key = secrets.token_bytes(_KEY_BYTES)
    try:
        write_secret(path, key)
    except WakeledgerError as error:
        _log.warning("%s; a restart will sign everyone out", error)
    return key


def _switch_theme() -> ResponseReturnValue:
    response = redirect(own_path(request.form.get("next")), 303)
    theme = "night" if request.form.get("theme") == "night" else "day"
    response.set_cookie("wakeledger-theme", theme, timedelta(days=365), samesite="Lax")
    return response


def _known_error_response(error: WakeledgerError) -> ResponseReturnValue:
    kind = ServiceUnavailable if isinstance(error, StorageError) else BadRequest
    return _error_response(kind(str(error)))


def _error_response(error: HTTPException) -> ResponseReturnValue:
    headers = [each for each in error.get_headers() if each[0] != "Content-Type"]
    if request.path.startswith(FOR_PROGRAMS):
        return jsonify(error=error.description), error.code or 500, headers
    return render_template("refusal.html", error=error), error.code or 500, headers

"""Checks of each request's host, origin and CSRF token, and the security headers."""

from collections.abc import Collection
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request, session
from flask_wtf.csrf import generate_csrf, validate_csrf
from wtforms import ValidationError

from agent.serving._roles import READING_METHODS
from agent.serving.address import Address

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
REPORT_POLICY = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)
"""A report carries its own style, and perhaps an operator's template: it may run nothing."""


def guard(app: Flask, address: Address, hosts: Collection[str]) -> None:
    """Make the application check each request's host and form, and send the security headers."""
    app.config.update(WTF_CSRF_FIELD_NAME="token", WTF_CSRF_TIME_LIMIT=None)

    @app.before_request
    def check_request() -> Response | None:
        if not address.answers_to(request.headers.get("Host", ""), hosts):
            refusal = (
                "This page does not answer to that name. Add it to hosts in [web], or to --host "
                "ashore.\n"
            )
            return Response(refusal, 400, mimetype="text/plain")
        if request.method not in READING_METHODS and request.url_rule and not _is_own_form(hosts):
            abort(403, "The form is too old, or came from another site. Open it again.")
        return None

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    app.jinja_env.globals["form_token"] = _form_token


def _form_token() -> str:
    if "token" not in session:
        session.permanent = True
    return str(generate_csrf())


def _is_own_form(hosts: Collection[str]) -> bool:
    if origin := request.headers.get("Origin"):
        try:
            parts = urlsplit(origin)
        except ValueError:
            return False
        if parts.netloc.lower() != request.host.lower() and parts.hostname not in hosts:
            return False
    try:
        validate_csrf(request.form.get("token"))
    except ValidationError:
        return False
    return True

"""What each role may do on a page.

Reading takes a viewer and any other request takes the crew, unless the view says otherwise with
`needs`. Templates ask with `may("crew")`. `g.user` is the name of who signed in, or None.
"""

from collections.abc import Callable
from typing import TypeVar

from flask import abort, current_app, g, request

from agent.serving._user_file import ROLES, Role

_View = TypeVar("_View", bound=Callable[..., object])

READING_METHODS = ("GET", "HEAD", "OPTIONS")
_WHO = {"crew": "the crew or an admin", "admin": "an admin"}


def needs(role: Role) -> Callable[[_View], _View]:
    """A decorator that gives the least role for every request to a view.

    Only a view that stores nothing may name "viewer".
    """

    def mark(view: _View) -> _View:
        vars(view)["least_role"] = role
        return view

    return mark


def may(role: Role) -> bool:
    """Whether the visitor has that role or a higher one. With no login, everyone is an admin."""
    own: Role | None = g.get("role")
    return own is not None and ROLES.index(own) >= ROLES.index(role)


def refuse_lower_roles() -> None:
    """End the request with 403 unless the visitor's role suffices for its view."""
    view = current_app.view_functions.get(request.endpoint or "")
    usual: Role = "viewer" if request.method in READING_METHODS else "crew"
    role = getattr(view, "least_role", usual)
    if view and not may(role):
        abort(403, f"Only {_WHO[role]} may do that. {g.user} is signed in as {g.role}.")

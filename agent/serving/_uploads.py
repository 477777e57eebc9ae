"""Views that take files, and so larger requests than the others."""

from collections.abc import Callable
from typing import TypeVar

from flask import abort, current_app, request

_View = TypeVar("_View", bound=Callable[..., object])

LARGEST_UPLOAD_BYTES = 50_000_000
LARGEST_BODY_BYTES = LARGEST_UPLOAD_BYTES + 100_000  # with the form around it


def takes_files(view: _View) -> _View:
    """A decorator for a view whose forms may carry files."""
    vars(view)["takes_files"] = True
    return view


def allow_files() -> None:
    """Raise the request's limit if its view takes files. It must run before the form is read."""
    view = current_app.view_functions.get(request.endpoint or "")
    if getattr(view, "takes_files", False) and request.mimetype == "multipart/form-data":
        if (request.content_length or 0) > LARGEST_BODY_BYTES:
            megabytes = LARGEST_UPLOAD_BYTES // 1_000_000
            abort(413, f"The page takes files of up to {megabytes} MB. Nothing is stored.")
        request.max_content_length = LARGEST_BODY_BYTES

"""Views that take files, and so larger requests than the others."""

from collections.abc import Callable
from typing import IO, TypeVar

from flask import Request, abort, current_app, request

from agent.system.files import _scratch_file

_View = TypeVar("_View", bound=Callable[..., object])

LARGEST_UPLOAD_BYTES = 50_000_000
LARGEST_BODY_BYTES = LARGEST_UPLOAD_BYTES + 100_000  # with the form around it


class SpoolingRequest(Request):
    """A request whose files wait on the disk, since a gateway's /tmp is often its memory."""

    def _get_file_stream(self, *_: object, **__: object) -> IO[bytes]:
        return _scratch_file()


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

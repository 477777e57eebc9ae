"""Who sends a form, and the reason that they give."""

from flask import abort, g, request, session

_LONGEST_NAME = 60


def visitor_name() -> str:
    """The user who signed in, or else the name that this browser last typed."""
    if "entered_by" in request.form:
        session["name"] = request.form["entered_by"].strip()[:_LONGEST_NAME]
    return str(g.user or session.get("name") or f"the page at {request.remote_addr}")


def reason_given() -> str:
    if not (note := request.form.get("note", "").strip()):
        abort(400, "Nothing is changed. Go back and say why: the verifier will read it.")
    return note

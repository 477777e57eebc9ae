"""The fuel page: what is on board, and each delivery and sounding."""

from flask import Blueprint, render_template

from agent.web._on_board import fuel_book
from agent.web.context import asked_period, page_context

views = Blueprint("fuel", __name__)


@views.get("/fuel")
def page() -> str:
    period = asked_period()
    book = page_context().clerk.ask(fuel_book, period)
    return render_template("fuel.html", book=book, period=period)

"""Help: the crew's guide and the glossary, drawn from the manual's own files."""

import re
from pathlib import Path

from flask import Blueprint, Response, render_template, send_from_directory, url_for
from markupsafe import Markup

views = Blueprint("help", __name__, url_prefix="/help")

# pyproject.toml puts these files of docs/ into the wheel. A checkout reads them in place.
_PACKED = Path(__file__).parents[1] / "_docs"
_DOCS = _PACKED if _PACKED.is_dir() else Path(__file__).parents[3] / "docs"


@views.get("")
def page() -> str:
    return _rendered("crew.md")


@views.get("/glossary")
def glossary() -> str:
    return _rendered("glossary.md")


@views.get("/pictures/<name>.png")
def picture(name: str) -> Response:
    return send_from_directory(_DOCS / "images" / "crew", f"{name}.png")


def _rendered(name: str) -> str:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse((_DOCS / "guides" / name).read_text("utf-8"))
    pages = {"crew.md": url_for(".page"), "glossary.md": url_for(".glossary")}
    sections = {}
    for place, token in enumerate(tokens):
        if token.type == "heading_open" and token.tag == "h2":
            title = tokens[place + 1].content
            token.attrs["id"] = anchor = re.sub(r"[^\w-]", "", title.lower().replace(" ", "-"))
            sections[anchor] = title
        for each in token.children or ():
            if each.type == "image":
                each.attrs["src"] = url_for(".picture", name=Path(str(each.attrs["src"])).stem)
            elif each.type == "link_open":
                each.attrs["href"] = pages[str(each.attrs["href"])]
    text = Markup(markdown.renderer.render(tokens, markdown.options, {}))
    return render_template("help.html", title=tokens[1].content, sections=sections, text=text)

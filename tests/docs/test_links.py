"""The manual's links lead somewhere, and its index lists every page."""

import re
from functools import cache

from markdown_it import MarkdownIt

from tests.support.tools import PROJECT

DOCS = PROJECT / "docs"
PAGES = [PROJECT / "README.md", *sorted(DOCS.rglob("*.md"))]


@cache
def html(page):
    return MarkdownIt().enable("table").render(page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"<h\d>(.*?)</h\d>", html(page))
    return {re.sub(r"<.*?>|&\w+;|[^\w -]", "", e).lower().replace(" ", "-") for e in headings}


def links(page):
    for link in re.findall(r'<(?:a href|img src)="([^"]*)"', html(page)):
        if not re.match(r"\w+:", link):
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def test_every_relative_link_and_anchor_exists():
    broken = [
        f"{page.relative_to(PROJECT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {target for target, _ in links(index)} == {index}


def test_every_picture_is_used_and_small():
    used = {target for page in PAGES for target, _ in links(page)}
    pictures = list(DOCS.rglob("*.png"))
    assert pictures
    assert [each.name for each in pictures if each not in used] == []
    assert [each.name for each in pictures if each.stat().st_size >= 100_000] == []

"""Help on the ship's page is the manual's own guide and glossary."""

import re

from agent.serving.users import set_password
from tests.support.page import Visitor, words
from tests.support.scenario import MAIN_ENGINE
from tests.support.tools import PROJECT

DOCS = PROJECT / "docs"


def test_a_viewer_reads_the_guide_with_its_pictures_and_the_glossary(ship):
    scenario = ship(MAIN_ENGINE)
    set_password(scenario.folder, "owner", "a long password", "viewer")
    viewer = Visitor(scenario)
    assert viewer.get("/help").status_code != 200
    viewer.post("/login", name="owner", password="a long password")
    assert '<a href="/help">Help</a>' in viewer.get("/").text

    guide, source = viewer.get("/help"), (DOCS / "guides" / "crew.md").read_text("utf-8")
    for heading in re.findall(r"^## (.*)", source, re.MULTILINE):
        assert heading in words(guide)
    pictures = [viewer.get(each).data for each in re.findall(r'src="(/help/[^"]+)', guide.text)]
    named = re.findall(r"!\[.*\]\((.*)\)", source)
    assert pictures == [(DOCS / "guides" / each).read_bytes() for each in named] != []

    glossary = viewer.get("/help/glossary")
    assert "<td>Book stock</td>" in glossary.text
    assert '<a href="/help/glossary">glossary</a>' in guide.text
    assert not re.search(r'(href|src)="(?![/#])', guide.text + glossary.text)
    assert viewer.get("/help/pictures/page.png").status_code == 404


def test_the_guide_names_only_what_the_pages_show():
    """What it prints in bold is a button, a link or a label."""
    web = PROJECT / "agent"
    files = [*web.glob("*/templates/*.html"), web / "web" / "forms" / "labels.py"]
    shown = "".join(each.read_text("utf-8") for each in files)
    named = re.findall(r"\*\*(.+?)\*\*", (DOCS / "guides" / "crew.md").read_text("utf-8"))
    assert named
    assert [each for each in named if not re.search(f'[">] *{each}["<]', shown)] == []

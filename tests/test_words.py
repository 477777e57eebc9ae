"""What people read is in their words, not in the code's."""

import ast
import re

from schemas.events import EVENT_TYPES
from schemas.ship import ShipFile
from tests.support.tools import PROJECT

PACKAGES = ("agent", "reporting", "schemas", "scores", "simulator", "wakeledger")
PRIVATE = re.compile(
    r"(?<![-\w/])(facts?|slices?|parcels?|episodes?|screening (?!value)|sets? (\w+ )?aside"
    r"|set-aside|[A-E] allows)\b",
    re.IGNORECASE,
)
CALL = re.compile(r"(?<!port )(?<!port of )(?<!ports of )\bcall(s|ed|ing)?\b", re.IGNORECASE)
# There a field's name is for whoever writes a message or a file. These speak to an officer.
TO_OFFICERS = ("agent/checks", "agent/web", "agent/office/templates", "reporting", "scores")
# Released evidence packs are held against the words of their README.
FIXED = ("agent/verification/evidence/contents.py",)


def sentences(path):
    """The text of a template, or a module's strings of several words and its commands' help."""
    source = path.read_text()
    if path.suffix == ".html":
        code = re.findall(r"\{[{%].*?[}%]\}", source, re.DOTALL)
        yield from (e for each in code for e in re.findall(r'"([^"]*)"', each) if " " in e)
        yield re.sub(r"\{[{%#].*?[}%#]\}|<[^>]*>", " ", source, flags=re.DOTALL)
        return
    nodes = list(ast.walk(ast.parse(source)))
    unread = {each.value for each in nodes if isinstance(each, ast.Expr)}
    for each in nodes:
        if isinstance(each, ast.FunctionDef) and "cli" in path.parts and each.name[0] != "_":
            yield ast.get_docstring(each) or ""
        is_text = isinstance(each, ast.Constant) and isinstance(each.value, str)
        if is_text and each not in unread and re.search(" |^[A-Z][a-z]+s$", each.value):
            yield re.sub(r"\{\w+\}", "", each.value)


def names_of_events():
    """Types and fields of events, but for those that are also keys of the ship file."""
    schema = ShipFile.model_json_schema()
    keys = {key for each in schema["$defs"].values() for key in each.get("properties", ())}
    names = {*EVENT_TYPES, *(e for model in EVENT_TYPES.values() for e in model.model_fields)}
    return sorted(each for each in names - (keys - {"cargo_t"}) if "_" in each)


def test_no_private_term_and_no_code_name_is_in_what_people_read():
    names = names_of_events()
    assert {"cargo_t", "anchor_up", "next_port"} <= set(names)
    code_name = re.compile(rf"\b({'|'.join(names)})\b")
    found = []
    for path in (e for name in PACKAGES for e in (PROJECT / name).rglob("*.*")):
        place = path.relative_to(PROJECT).as_posix()
        if path.suffix in (".py", ".html") and "migrations" not in place and place not in FIXED:
            patterns = [PRIVATE, CALL, *([code_name] if place.startswith(TO_OFFICERS) else [])]
            for text in sentences(path):
                hits = filter(None, (each.search(text) for each in patterns))
                found += [f"{place}: {text[max(0, e.start() - 30) : e.end() + 30]!r}" for e in hits]
    assert not found, "\n".join(found)

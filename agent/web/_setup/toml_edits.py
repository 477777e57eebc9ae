"""Changes to the text of a TOML file that leave its comments and its layout as they are."""

import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from schemas.errors import WakeledgerError
from schemas.toml_file import _HEADER, _dotted

NEW = -1


class Edit(NamedTuple):
    table: str
    place: int | None  # in a list of tables, where NEW adds one; None for a plain table
    values: Mapping[str, object] | None  # a None value removes its key, and None the whole table


def edited(text: str, edit: Edit) -> str:
    """The text with the change, which is proved to say what is meant and nothing else."""
    from tomlkit.exceptions import TOMLKitError  # the resident agent seldom needs it

    wanted = tomllib.loads(text)
    _apply(wanted, edit)
    ways: tuple[Callable[[str, Edit], str], ...] = (_in_its_lines, _in_the_document)
    for way in ways:
        with suppress(TOMLKitError, LookupError, ValueError):
            if tomllib.loads(result := way(text, edit)) == wanted:
                return result
    raise WakeledgerError(
        f"the page cannot change {edit.table} as it is written in ship.toml: edit the file"
    )


def _apply(document: Any, edit: Edit) -> None:
    if edit.values is None:
        del document[edit.table][edit.place]
        if not document[edit.table]:
            del document[edit.table]
            if edit.table == "schedules":  # to have no such key means the usual schedules
                document[edit.table] = []
    elif edit.place == NEW:
        document.setdefault(edit.table, []).append(_given(edit.values))
    elif edit.place is None:
        _update(document.setdefault(edit.table, {}), edit.values)
    else:
        _update(document[edit.table][edit.place], edit.values)


def _update(table: Any, values: Mapping[str, object]) -> None:
    for key, value in values.items():
        if value is not None:
            table[key] = value
        elif key in table:
            del table[key]


def _given(values: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in values.items() if value is not None}


def _in_the_document(text: str, edit: Edit) -> str:
    """For a table that is written inline or with dotted keys."""
    import tomlkit

    document = tomlkit.parse(text)
    entries = document.get(edit.table)
    if edit.place == NEW and edit.values and isinstance(entries, tomlkit.items.Array):
        entry = tomlkit.inline_table()
        entry.update(_given(edit.values))
        entries.append(entry)
    else:
        _apply(document, edit)
    return tomlkit.dumps(document)


def _in_its_lines(text: str, edit: Edit) -> str:
    """Change only the table's own lines: tomlkit counts the next table's comments among them."""
    import tomlkit

    lines = (text if text.endswith("\n") else f"{text}\n").split("\n")[:-1]
    spans = _spans(lines, edit.table)
    if edit.values is not None and (edit.place == NEW or not spans):
        table = _given(edit.values)
        added = tomlkit.dumps({edit.table: [table] if edit.place == NEW else table})
        end = spans[-1][1] if spans else len(lines)
        lines[end:end] = ["", *added.strip("\n").split("\n")]
        if not spans:
            lines = [each for each in lines if each != f"{edit.table} = []"]
    elif edit.values is None:
        start, end = spans[edit.place or 0]
        is_apart = not any(each.strip() for each in lines[start - 1 : start] + lines[end : end + 1])
        del lines[start - (is_apart and start > 0) : end]
        if edit.table == "schedules" and len(spans) == 1:
            lines.insert(0, "schedules = []")
    else:
        start, end = spans[edit.place or 0]
        part: Any = tomlkit.parse("\n".join(lines[start:end]) + "\n")
        _update(part[edit.table] if edit.place is None else part[edit.table][0], edit.values)
        lines[start:end] = tomlkit.dumps(part).rstrip("\n").split("\n")
    return "\n".join(lines) + "\n"


def _spans(lines: list[str], table: str) -> list[tuple[int, int]]:
    """Where each table of that name begins, and where its last key ends."""
    spans: list[tuple[int, int]] = []
    is_inside = False
    for number, line in enumerate(lines):
        if header := _HEADER.match(line):
            name, *below = _dotted(header[2])
            is_inside = name == table and (is_inside or not below)
            if is_inside and not below:
                spans.append((number, number))
        if is_inside and line.strip() and not line.lstrip().startswith("#"):
            spans[-1] = spans[-1][0], number + 1
    return spans

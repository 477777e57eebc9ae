"""Which notices stand on a report's first page. The others follow at its end."""

from collections.abc import Sequence
from dataclasses import replace

from reporting.model import Block, Document, Note, Section
from reporting.parts.wording import counted

_MOST = 3
_TONES = ("error", "warning", "info", "plain")


def with_first_page(document: Document) -> Document:
    """The document as a page shows it. A first section of nothing but notices counts too."""
    sections = list(document.sections)
    opening = [e for e in sections[0].blocks if isinstance(e, Note)] if sections else []
    if not (sections and opening == list(sections[0].blocks)) or any(
        each.tone == "plain" for each in opening
    ):
        opening = []
    notices = [each for each in (*document.notes, *opening) if each.tone != "plain"]
    further = _beyond_the_first(notices)
    if not further:
        return document
    pointer = Note(f"{counted(len(further), 'further notice')}: see the end of this report.")
    notes = [each for each in document.notes if each not in further]
    if opening:
        kept: list[Block] = [each for each in opening if each not in further]
        sections[0] = replace(sections[0], blocks=[*kept, pointer])
    else:
        notes.append(pointer)
    return replace(document, notes=notes, sections=[*sections, Section("Further notices", further)])


def _beyond_the_first(notices: Sequence[Note]) -> list[Note]:
    """All but the weightiest. A report's opening notice says what it covers, so that stays."""
    opening = next((each for each in notices if each.weight != "decisive"), None)

    def rank(note: Note) -> int:
        return -1 if note.weight == "decisive" or note is opening else _TONES.index(note.tone)

    first = sorted((each for each in notices if each.weight != "slight"), key=rank)[:_MOST]
    return [each for each in notices if each not in first]

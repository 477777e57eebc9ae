"""The mark on a report's figures that are in doubt or provisional."""

from dataclasses import replace

from reporting.model import Document, Figure, Note
from schemas.records import Accounts
from scores._regimes import REGIMES
from scores._standing import standings

_SCOPED_UNITS = ("t CO2e", "EUR", "GBP")
_SCOPED_KEYS = ("mrv_co2_t", "intensity", "energy_in_scope_gj")


def with_standing(document: Document, kind: str, accounts: Accounts) -> Document:
    """The document with the mark on its key figures, and notes that say why."""
    key = next((each.key for each in REGIMES if each.report == kind), None)
    if kind == "operator":
        key, accounts = "ets", accounts.year_to_date or accounts
    standing = standings(accounts).get(key or "")
    if not standing or not standing.word:
        return document
    marked = [_marked(each, standing.word) for each in document.key_figures]
    standing = standing.given(marked != list(document.key_figures))
    notes = [*document.notes, *(Note(text, "warning", "decisive") for text in standing.notes)]
    return replace(document, key_figures=marked, notes=notes)


def _marked(figure: Figure, word: str) -> Figure:
    if figure.value is None or not (figure.unit in _SCOPED_UNITS or figure.key in _SCOPED_KEYS):
        return figure
    return replace(figure, remark=" · ".join(filter(None, (word.capitalize(), figure.remark))))

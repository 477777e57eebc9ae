"""The HTML page, laid out on A4 by WeasyPrint."""

from reporting._pdf_layout import laid_out
from reporting.formats import html
from reporting.model import Document, Imprint


def write(document: Document, imprint: Imprint) -> bytes:
    return laid_out(html.write(document, imprint))

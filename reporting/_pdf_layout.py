"""WeasyPrint's work. This imports next to nothing else, so that a small process can do it."""

import io
from contextlib import redirect_stderr, redirect_stdout

from schemas.errors import WakeledgerError


def laid_out(page: bytes) -> bytes:
    """The PDF of a report's HTML."""
    try:
        # Without its system libraries WeasyPrint prints half a page of advice as it fails.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            import weasyprint
    except OSError:
        raise WakeledgerError(
            "PDF needs the Pango library. On Debian or Ubuntu: apt install libpango-1.0-0 "
            "libpangoft2-1.0-0 libharfbuzz-subset0. The other formats work without it"
        ) from None
    embedded_only = weasyprint.URLFetcher(allowed_protocols=("data",))
    content: bytes = weasyprint.HTML(string=page.decode(), url_fetcher=embedded_only).write_pdf()
    return content


def each_laid_out(pages: list[bytes]) -> list[bytes | Exception]:
    """The PDF of each page, or why there is none."""
    made: list[bytes | Exception] = []
    for page in pages:
        try:
            made.append(laid_out(page))
        except WakeledgerError as error:
            made.append(error)
        except Exception as error:  # its own class could make the receiver import WeasyPrint
            made.append(RuntimeError(repr(error)))
    return made

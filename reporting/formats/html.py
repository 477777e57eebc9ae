"""One self-contained page, for the screen and for A4."""

import traceback
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from itertools import groupby

from jinja2 import ChoiceLoader, FunctionLoader, PackageLoader, PrefixLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from reporting._maps.drawing import map_svg
from reporting.charts import chart_svg
from reporting.model import Block, Chart, Document, Figures, Imprint, Table
from reporting.parts._notices import with_first_page
from reporting.rounding import printed, printed_figure, printed_rows
from reporting.stationery import TEMPLATES_FOLDER
from schemas.errors import WakeledgerError

_LONGEST_UNBROKEN = 18


def write(document: Document, imprint: Imprint) -> bytes:
    own = imprint.stationery.templates
    environment = template_environment(tuple(own.items()))
    try:
        template = environment.select_template([f"{imprint.kind}.html", "report.html"])
        return template.render(document=document, imprint=imprint).encode()
    except Exception as error:  # an operator's template can raise anything
        frames = traceback.extract_tb(error.__traceback__)
        theirs = (each for each in frames if each.filename.startswith(f"{TEMPLATES_FOLDER}/"))
        places = [f"{each.filename}, line {each.lineno}" for each in theirs]
        if not places:
            raise
        cause = getattr(error, "message", None) or error
        raise WakeledgerError(f"{places[-1]}: {type(error).__name__}: {cause}") from None


@lru_cache(maxsize=2)
def template_environment(own: tuple[tuple[str, str], ...]) -> SandboxedEnvironment:
    """The operator's templates come first. They can extend ours, as built-in/NAME."""
    built_in = PackageLoader("reporting")
    sources = {name: (text, f"{TEMPLATES_FOLDER}/{name}", None) for name, text in own}
    loaders = [FunctionLoader(sources.get), built_in, PrefixLoader({"built-in": built_in})]
    environment = SandboxedEnvironment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        chart_svg=chart_svg,
        map_svg=map_svg,
        printed=printed,
        printed_figure=printed_figure,
        printed_rows=printed_rows,
        column_styles=_column_styles,
        bands=_bands,
        with_first_page=with_first_page,
    )
    return environment


def _bands(blocks: Sequence[Block]) -> list[tuple[str, list[Block]]]:
    """The blocks across the page: charts and lists of figures in pairs, the others alone."""
    bands = []
    shown = (each for each in blocks if not (isinstance(each, Table) and each.data_only))
    for form, group in groupby(shown, key=type):
        run, abreast = list(group), 2 if form in (Chart, Figures) else 1
        bands += [(form.__name__, run[at : at + abreast]) for at in range(0, len(run), abreast)]
    return bands


def _column_styles(table: Table) -> list[str]:
    styles = []
    for index in range(len(table.columns)):
        cells = [row[index] for row in table.rows if row[index] != ""]
        if lengths := [len(each) for each in cells if isinstance(each, str)]:
            styles.append("prose" if max(lengths) > _LONGEST_UNBROKEN else "text")
        else:
            styles.append("time" if datetime in map(type, cells) else "number")
    return styles

"""The CII's band and forecast, for any report or page that shows them."""

from collections.abc import Iterator

from reporting.model import Block, Chart, Column, Figure, Figures, Level, Note, Row, Series, Table
from reporting.rounding import printed
from scores.cii.lines import RATINGS, REDUCTIONS, rating_boundaries, required_cii
from scores.cii.period import CiiScores, ratings_ahead

_BAND_COLOURS = ("#6dbb7a", "#b5d98a", "#f7e08a", "#f4b576", "#e58a7f")
_DECIMALS = 3


def rating_figure(scores: CiiScores) -> Figure:
    remark = "" if scores.is_whole_year else "So far: only a whole year is rated"
    if forecast := scores.forecast:
        remark = f"So far. Heading for {forecast.rating} at the year’s end"
    remark = remark if scores.rating else ""
    return Figure("cii_rating", "CII rating", scores.rating, remark=remark, absent="none")


def attained_figure(scores: CiiScores) -> Figure:
    remark = f"Required: {printed(scores.required, _DECIMALS)}" if scores.required else ""
    return Figure("cii_attained", "Attained CII", scores.attained, scores.unit, _DECIMALS, remark)


def band_blocks(scores: CiiScores) -> list[Block]:
    """Where the ship stands among the ratings; nothing for a ship or year that has none."""
    if not (ahead := ratings_ahead(scores)):
        return []
    later = ", ".join(f"{year} {rating}" for year, rating in ahead.items() if year > scores.year)
    outlook = [Note(f"At the same attained CII, later years rate: {later}.")] if later else []
    return [band_chart(scores), *outlook]


def band_chart(scores: CiiScores) -> Chart:
    """The bands of this year and of each later one, with the ship's line across them."""
    ship_type, capacity, attained = scores.ship_type, scores.capacity, scores.attained
    years = {
        str(year): rating_boundaries(ship_type, capacity, required)
        for year in REDUCTIONS
        if ship_type and year >= scores.year
        if (required := required_cii(ship_type, capacity, year))
    }
    edges = [(*each, None) for each in years.values()]
    bands = [
        Series(rating, [each[place] for each in edges], colour)
        for place, (rating, colour) in enumerate(zip(RATINGS, _BAND_COLOURS, strict=True))
    ]
    name = f"{'Attained' if scores.is_whole_year else 'So far'}: {printed(attained, _DECIMALS)}"
    level = None if attained is None else Level(name, attained)
    title = "Attained CII across each year’s rating bands"
    return Chart(title, "bands", scores.unit, [*years], bands, level=level)


def forecast_blocks(scores: CiiScores) -> list[Block]:
    """The limit of each rating and, while the year runs, what its rest must keep to."""
    if (forecast := scores.forecast) is None:
        return [*rating_tables(scores)]
    figures = [
        Figure("cii_remaining_days", "Days left", forecast.remaining_days, decimals=0),
        Figure("cii_remaining_nm", "Distance expected in them", forecast.remaining_nm, "nm", 0),
        Figure("cii_recent_rate", "Present rate", forecast.co2_kg_per_nm, "kg CO2/nm", 1),
        Figure("cii_forecast", "CII at the year’s end", forecast.attained, scores.unit, _DECIMALS),
        Figure("cii_forecast_rating", "Rating at the year’s end", forecast.rating),
    ]
    return [Figures("Year-end forecast", figures), *rating_tables(scores)]


def rating_tables(scores: CiiScores) -> list[Table]:
    if scores.boundaries is None:
        return []
    forecast = scores.forecast
    columns = [Column("rating", "Rating"), Column("most", "CII at most", scores.unit, _DECIMALS)]
    rows: list[Row] = list(zip(RATINGS[:-1], scores.boundaries, strict=True))
    if forecast is None:
        return [Table("cii_bands", f"Ratings in {scores.year}", columns, rows)]
    columns += [
        Column("most_co2_kg_per_nm", "Rest of the year at most", "kg CO2/nm", 1, optional=True),
        Column("verdict", "Against the present rate"),
    ]
    rows = [
        [*row, "" if most is None else most, _verdict(most, forecast.co2_kg_per_nm)]
        for row, most in zip(rows, forecast.most_co2_kg_per_nm.values(), strict=True)
    ]
    remark = (
        f"The present rate, {printed(forecast.co2_kg_per_nm, 1)} kg CO2/nm, is that of the last "
        "90 days of records. Port fuel counts in both."
    )
    return [Table("cii_bands", "What each rating takes", columns, rows, remark=remark)]


def corrective_plan_notes(scores: CiiScores) -> Iterator[Note]:
    if scores.rating is None or scores.needs_corrective_plan is False:
        return
    opening = "The year ends" if scores.is_whole_year else "If the year ends"
    if scores.needs_corrective_plan:
        cause = "an E" if scores.rating == "E" else "a third D running"
        joint = ", so" if scores.is_whole_year else ","
        text = f"{opening} with {cause}{joint} the SEEMP needs a plan of corrective actions."
        yield Note(text, "warning")
    else:
        yield Note(
            "A third D running requires a plan of corrective actions. Give the ratings of the "
            "two years before in [cii.ratings] to have that checked.",
            "info",
        )


def _verdict(most_kg_per_nm: float | None, present_kg_per_nm: float) -> str:
    if most_kg_per_nm is None:
        return "Out of reach"
    if most_kg_per_nm >= present_kg_per_nm:
        return "Met"
    return f"Cut by {printed(100 * (1 - most_kg_per_nm / present_kg_per_nm), 1)} %"

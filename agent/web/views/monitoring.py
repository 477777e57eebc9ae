"""Routes for monitoring: a health check and Prometheus metrics."""

import re
import shutil
from collections.abc import Iterator, Mapping

from flask import Blueprint, Response, g, jsonify
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from agent.ledger.facts.readings import Readings
from agent.ledger.settling import span
from agent.outbox.status import waiting
from agent.web.context import page_context
from agent.web.now.year import YearFigures

views = Blueprint("monitoring", __name__)

# By a headline's key. A balance after banking, borrowing and pooling replaces the one before.
_METRIC_NAMES = {"allowances_t": "allowances", "final_balance_t": "balance_tonnes"}


@views.get("/healthz")
def health() -> tuple[Response, int]:
    """The agent's health. Anyone may ask, but only those admitted are told the causes."""
    problems = page_context().problems()
    causes = {"problems": problems} if g.is_admitted else {}
    return jsonify(healthy=not problems, **causes), 503 if problems else 200


@views.get("/metrics")
def metrics() -> Response:
    text = generate_latest(_Collector())
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")


class _Collector:
    def collect(self) -> list[Metric]:
        found, year = list(_of_the_ledger()), page_context().year
        year.catch_up()
        if year.figures:
            found += _of_the_year(year.figures)
        return [each for each in found if each.samples]


def _of_the_ledger() -> Iterator[Metric]:
    ledger = page_context().ledger
    counts = ledger.counts()
    with ledger.database.reading() as connection:
        facts, series = span(connection), Readings(connection).series
    yield _metric("healthy", "1 unless the agent has a problem", int(not page_context().problems()))
    yield _metric("readings_total", "Distinct stored values", counts.readings)
    yield _metric("events_total", "Distinct stored events", counts.events)
    yield _metric("rejected", "Messages rejected", counts.rejected)
    yield _metric("outbox_waiting", "Deliveries that wait", len(waiting(ledger)))
    yield _metric("ledger_bytes", "The ledger's file", ledger.database.path.stat().st_size)
    yield _metric("disk_free_bytes", "Room on its disk", shutil.disk_usage(ledger.folder).free)
    yield _metric("newest_fact_timestamp_seconds", "The newest record", facts and facts[1] / 1000)
    last_s = {name: each.last_ms / 1000 for name, each in series.items()}
    yield _metric(
        "last_reading_timestamp_seconds", "Each sensor's newest reading", last_s, "series"
    )


def _of_the_year(figures: YearFigures) -> Iterator[Metric]:
    found: dict[str, tuple[str, float | None]] = {
        "fuel_tonnes": ("Fuel burnt", figures.fuel_t),
        "co2_tonnes": ("CO2 emitted", figures.co2_t),
        "eeoi": (f"EEOI, {figures.eeoi_unit}", figures.eeoi),
    }
    for regime, title, outcome in figures.outcomes:
        for each in outcome.headlines:
            if not isinstance(each.value, str):
                name = _METRIC_NAMES.get(each.key) or re.sub("_t$", "_tonnes", each.key)
                meaning = f"{title}: {each.label}, {each.unit}".removesuffix(", ")
                found[f"{regime}_{name}"] = meaning, each.value
    for name, (meaning, value) in found.items():
        yield _metric(f"year_{name}", meaning, {str(figures.year): value}, "year")


def _metric(
    name: str, meaning: str, values: float | Mapping[str, float | None] | None, label: str = ""
) -> Metric:
    """A metric with one value, or one for each value of `label`. Unknown values are left out."""
    family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    metric = family(f"wakeledger_{name}", meaning, labels=[label] if label else [])
    by_label = values if isinstance(values, Mapping) else {"": values}
    for key, value in by_label.items():
        if value is not None:
            metric.add_metric([key], value)
    return metric

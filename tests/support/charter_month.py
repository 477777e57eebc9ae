"""A month on charter whose figures are known, as messages.

From Houston to Rotterdam on 300 t of HFO, 17 t of MGO in port of which 5 t off hire, and on to
Hamburg on 40 t. Delivery, off-hire and redelivery fall between readings and off the hour.
"""

import json

import numpy as np

from tests.support.command import succeed
from tests.support.scenario import GENERATOR, MAIN_ENGINE, engine, event

TABLES = "max_gap_s = 30000\n" + MAIN_ENGINE + GENERATOR
MARCH_H = 365 * 24  # from the start of a scenario to 1 March 2026
HFO, MGO = 3.1631, 3.2551  # t CO2e a tonne: CO2 + 28 × 0.00005 + 265 × 0.00018
DELIVERY_H, OFF_HIRE_H, REDELIVERY_H = 40 + 17 / 60, 500 + 23 / 60, 690 + 17 / 60
CHARTERER_T = 150 * HFO + 12 * MGO + 40 * HFO


def happens(hours, kind, **fields):
    return event(MARCH_H + hours, kind, **fields)


def counter(consumer, *points):
    """Readings every six hours and at each (hours, tonnes), joined by straight lines."""
    times, tonnes = zip(*points, strict=True)
    hours = np.union1d(np.arange(times[0], times[-1], 6), times)
    readings = zip(hours.tolist(), np.interp(hours, times, tonnes).tolist(), strict=True)
    return [engine(MARCH_H + h, consumer, fuel_counter_kg=1000 * t) for h, t in readings]


def off_hire(start_h, end_h, **fields):
    return happens(end_h, "off_hire", start=happens(start_h, "")[1]["time"], **fields)


def sailing():
    """She burns 750 kg an hour to Rotterdam, 100 in port and 500 after it, in and out of hire."""
    arrival_h, departure_h = DELIVERY_H + 400, DELIVERY_H + 570
    end_h, at_berth_t = departure_h + 100, 0.75 * arrival_h
    main = (0, 0), (arrival_h, at_berth_t), (departure_h, at_berth_t), (end_h, at_berth_t + 50)
    return [
        *counter("me", *main),
        *counter("dg", (0, 0), (arrival_h, 0), (departure_h, 17), (end_h, 17)),
        happens(0, "departure", id="d0", port="USHOU", cargo_t=5000),
        happens(arrival_h, "arrival", id="a0", port="NLRTM"),
        happens(departure_h, "departure", id="d1", port="NLRTM", cargo_t=5000),
        happens(end_h, "arrival", id="a1", port="DEHAM"),
    ]


def month(**terms):
    return [
        *sailing(),
        happens(DELIVERY_H, "charter_start", id="on", charter="TC-1", charterer="Acme", **terms),
        off_hire(OFF_HIRE_H, OFF_HIRE_H + 50, id="off", note="Crane repair"),
        happens(REDELIVERY_H, "charter_end", id="back", charter="TC-1"),
    ]


def statement(folder, *options):
    out = folder / "statement.json"
    succeed(folder, "report", "charter", *options, "--out", out)
    return json.loads(out.read_text())


def figures(report):
    return {key: each["value"] for key, each in report["figures"].items()}


def notes(report):
    return " ".join(each["text"] for each in report["notes"])

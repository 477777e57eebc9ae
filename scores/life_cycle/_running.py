"""What an engine's measured output and load do to the factors of its usual load."""

from collections.abc import Iterable
from typing import NamedTuple

from schemas.records import _LOW_LOAD, EnergyLine
from schemas.ship.consumers import Consumer
from scores.life_cycle._exhaust import BLACK_CARBON, speed_of, usual_load

_LOWEST_LOAD = 0.02
_LOW_LOAD_CURVES = {"nox": (0.1255, 1.5, 10.4496), "pm10": (0.0059, 1.5, 0.2551)}  # a, x and b
_WHOLE = 0.99  # the share of the fuel's time that the load must cover, to stand for all of it
# The fuel that was burnt, over what the measured output needs at the usual SFC.
_LEAST_RATIO, _MOST_RATIO, _MOST_RATIO_AT_LOW_LOAD = 0.7, 1.5, 4.0


class Multipliers(NamedTuple):
    """Each is 1 for fuel that is burnt at the usual load, or an unknown one."""

    fuel: float = 1.0
    nox: float = 1.0
    pm10: float = 1.0
    residual_bc: float = 1.0
    distillate_bc: float = 1.0
    measured: float = 0.0
    """The share of the fuel whose load is known."""


UNMEASURED = Multipliers()


def low_load_multiplier(substance: str, load: float) -> float:
    """Of a main engine's g/kWh, for "nox" or "pm10" (US EPA, Marine Emissions Tools)."""
    if load >= _LOW_LOAD:
        return 1.0
    a, x, b = _LOW_LOAD_CURVES[substance]
    return float((a * max(load, _LOWEST_LOAD) ** -x + b) / (a * _LOW_LOAD**-x + b))


class Engine:
    def __init__(self, consumer: Consumer) -> None:
        self._mcr_kw, self._usual_load = consumer.mcr_kw, usual_load(consumer)
        self._is_main = consumer.kind == "main_engine"
        curves = BLACK_CARBON[speed_of(consumer) == "slow"]
        self._exponents = curves["residual"][1], curves["distillate"][1]

    def multipliers(
        self, output: EnergyLine, parts: Iterable[EnergyLine], usual_kwh: float, fuel_hours: float
    ) -> Multipliers:
        """For one stretch, whose fuel would have given `usual_kwh` at the usual SFC.

        Where the load covers only part of the time, or the fuel belies it, it speaks for as much
        fuel as it needs.
        """
        if output.energy_kwh <= 0 or usual_kwh <= 0:
            return UNMEASURED
        ratio = usual_kwh / output.energy_kwh
        is_light = output.energy_kwh < _LOW_LOAD * (self._mcr_kw or 0) * output.hours
        most_ratio = _MOST_RATIO_AT_LOW_LOAD if is_light else _MOST_RATIO
        is_whole = output.hours >= _WHOLE * fuel_hours and _LEAST_RATIO <= ratio <= most_ratio
        measured = 1.0 if is_whole else min(1.0, 1 / ratio)
        work = 1 / ratio if is_whole else measured
        if not self._mcr_kw:
            return Multipliers(1.0, 1 - measured + work, 1 - measured + work)
        nox = pm10 = residual = distillate = 1 - measured
        bands = [(each.energy_kwh, each.hours) for each in parts]
        rest = output.energy_kwh, output.hours
        for kwh, hours in bands:
            rest = rest[0] - kwh, rest[1] - hours
        for kwh, hours in (*bands, rest):
            if kwh > 0 and hours > 1e-9:
                share, load = kwh / output.energy_kwh, kwh / hours / self._mcr_kw
                is_low = self._is_main and load < _LOW_LOAD
                nox += work * share * (low_load_multiplier("nox", load) if is_low else 1.0)
                pm10 += work * share * (low_load_multiplier("pm10", load) if is_low else 1.0)
                relative = min(max(load, _LOWEST_LOAD), 1.0) / self._usual_load
                residual += measured * share * relative ** -self._exponents[0]
                distillate += measured * share * relative ** -self._exponents[1]
        return Multipliers(1.0, nox, pm10, residual, distillate, measured)


def factor_table() -> dict[str, object]:
    """The low-load curves, as JSON data."""
    return {
        "source": "US EPA, Marine Emissions Tools",
        "below_load": _LOW_LOAD,
        "lowest_load": _LOWEST_LOAD,
        "curves": {
            key: dict(zip("axb", row, strict=True)) for key, row in _LOW_LOAD_CURVES.items()
        },
    }

"""What a factor set says of one fuel."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Substance = Literal["co2", "gwp", "nox", "sox", "pm10", "bc", "ap", "ep"]
Phase = Literal["production", "combustion"]

SUBSTANCE_NAMES: Mapping[Substance, str] = {
    "co2": "CO2",
    "gwp": "GWP (CO2e)",
    "nox": "NOx",
    "sox": "SOx",
    "pm10": "PM10",
}
_ALL_NAMES: Mapping[Substance, str] = {
    **SUBSTANCE_NAMES,
    "bc": "Black carbon",
    "ap": "AP (SO2e)",
    "ep": "EP (PO4e)",
}
_EMITTED: tuple[Substance, ...] = (*SUBSTANCE_NAMES, "bc")  # AP and EP follow from these
PHASES: tuple[Phase, ...] = ("production", "combustion")


class Factor(NamedTuple):
    kg_per_t: float | None
    source: str  # for an unknown factor, why it is unknown
    assumption: str | None = None  # what a reader of the score should be told


Factors = dict[tuple[Phase, Substance], Factor]

_Multiplier = Literal["fuel", "nox", "pm10", "residual_bc", "distillate_bc"]


class _Rate(NamedTuple):
    """A factor, with what it rests on and what the measured load does to it."""

    kg_per_t: float | None
    source: str
    assumption: str | None = None
    own_share: float = 0.0  # of it, what the ship file or a delivery note settles
    is_certified: bool = False  # for this very engine or delivery, so that no set replaces it
    multiplier: _Multiplier = "fuel"


_Rates = dict[tuple[Phase, Substance], _Rate]
_UNKNOWN = _Rate(None, "the set has no published factor")


def _as_factors(rates: _Rates) -> Factors:
    return {key: Factor(*rate[:3]) for key, rate in rates.items() if key[1] in SUBSTANCE_NAMES}

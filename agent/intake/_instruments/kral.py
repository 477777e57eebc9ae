"""The units and decimals that a KRAL BEM 500 is set to (its operating instructions, 4.2)."""

from collections.abc import Mapping, Sequence

from agent.intake._instruments.registers import Span
from schemas.units import Quantity

_DECIMALS = Span("holding", 0x4186, 1)
_RATES = (
    "l/s l/min l/h kg/s kg/min kg/h t/min t/h lb/s lb/min lb/h usgal/s usgal/min usgal/h "
    "impgal/s impgal/min impgal/h m3/min m3/h g/s g/min ml/s ml/min"
)
_UNITS: dict[Quantity, tuple[Span, str]] = {  # the codes count from 1
    "fuel_counter": (Span("holding", 0x4015, 1), "l kg t lb usgal impgal m3 g ml"),
    "fuel_flow": (Span("holding", 0x4016, 1), _RATES),
    "fuel_temperature": (Span("holding", 0x4017, 1), "C F"),
}
_FULL_TOTAL = 2_000_000_000


def settings_of(quantity: Quantity) -> tuple[Span, Span]:
    """The registers that say what a value of this quantity means."""
    return _UNITS[quantity][0], _DECIMALS


def as_displayed(
    quantity: Quantity, raw: float, settings: Mapping[Span, Sequence[int]]
) -> tuple[float, str]:
    """The value and its unit. A ValueError says why they cannot be known."""
    place, names = _UNITS[quantity]
    units = dict(enumerate(names.split(), 1))
    [code], [decimals] = settings.get(place, [0]), settings.get(_DECIMALS, [0])
    if code not in units or decimals not in (1, 2, 3):
        raise ValueError("has no unit or decimals that a KRAL BEM 500 has")
    if quantity == "fuel_counter" and abs(raw) >= _FULL_TOTAL:
        raise ValueError("has counted to its end: reset that total on the meter")
    return raw / 10 ** (1 if quantity == "fuel_temperature" else decimals), units[code]

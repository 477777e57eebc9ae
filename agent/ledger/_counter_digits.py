"""A counter as its own display reads."""

from agent.ledger.signals import Signal
from schemas.units import find_unit


def as_displayed(counter: Signal, value: float) -> str:
    """A value in kg or m³, given in the counter's own unit and to its last digit."""
    name = counter.channel.unit or counter.unit.base
    unit = find_unit("fuel_counter", name)
    # Past three decimals there is only the noise of a float.
    digits = f"{value / (unit.scale if unit else 1):,.3f}".rstrip("0").rstrip(".")
    return f"{digits} {name}"

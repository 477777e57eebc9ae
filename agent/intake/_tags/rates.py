"""What a channel's latest values make in kg/h, for someone who checks a unit by eye."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agent.ledger.density import density_15c, density_at
from schemas.ship import ShipFile
from schemas.ship.channels import Channel
from schemas.ship.consumers import Consumer
from schemas.times import HOUR_MS, MINUTE_MS

TOO_HIGH = 1.5
"""The share of a full rate beyond which the unit or the consumer must be wrong."""
_MOST_CIRCULATED = 6  # times the full rate
_ROUGH_SFC_G_PER_KWH = 200
COUNTER_SPAN_MS = 15 * MINUTE_MS


class Rate(NamedTuple):
    kg_per_h: float | None
    share: float | None  # of the full rate or, for load and power, of the MCR


def full_rate_kg_per_h(consumer: Consumer) -> float | None:
    """What it burns at its MCR, at 200 g/kWh if it has no SFC."""
    if not consumer.mcr_kw:
        return consumer.max_fuel_kg_per_h
    return consumer.mcr_kw * (_sfc(consumer, 100) or _ROUGH_SFC_G_PER_KWH) / 1000


def rate_of(
    ship: ShipFile, channel: Channel, times_ms: Sequence[int], values: Sequence[float]
) -> Rate:
    """The rate by the last value or, of a counter, by its gain in the last quarter of an hour."""
    unit, consumers = channel.conversion, [ship.consumer(each) for each in channel.consumers]
    amount = values[-1] * unit.scale + unit.offset
    if channel.quantity in ("load", "power"):
        mcr_kw = consumers[0].mcr_kw
        if not mcr_kw:
            return Rate(None, amount / 100 if unit.base == "%" else None)
        share = amount / (100 if unit.base == "%" else mcr_kw)
        sfc = _sfc(consumers[0], 100 * share)
        return Rate(sfc and share * mcr_kw * sfc / 1000, share)
    if channel.quantity == "fuel_counter":
        earlier = [n for n, each in enumerate(times_ms) if each < times_ms[-1]]
        if not earlier:
            return Rate(None, None)
        recent = (n for n in earlier if times_ms[n] >= times_ms[-1] - COUNTER_SPAN_MS)
        first = next(recent, earlier[-1])
        amount = (
            (values[-1] - values[first]) * unit.scale * HOUR_MS / (times_ms[-1] - times_ms[first])
        )
    if unit.is_volume:
        amount *= _density(ship, channel, channel.fuel or consumers[0].fuel)
    full = [full_rate_kg_per_h(each) for each in consumers]
    return Rate(amount, amount / sum(filter(None, full)) if all(full) else None)


def may_circulate(channel: Channel, share: float) -> bool:
    """Whether a loop's supply or return could show that much more than is burnt."""
    return channel.quantity in ("fuel_flow", "fuel_counter") and 0 < share <= _MOST_CIRCULATED


def _density(ship: ShipFile, channel: Channel, fuel: str) -> float:
    if channel.density_kg_per_m3 or channel.temperature_c is None:
        return channel.density_kg_per_m3 or density_15c(ship, fuel)
    return float(density_at(ship, fuel, np.array([channel.temperature_c]))[0])


def _sfc(consumer: Consumer, load_pct: float) -> float | None:
    if not consumer.sfc_curve:
        return None
    loads, sfcs = zip(*consumer.sfc_curve, strict=True)
    return float(np.interp(load_pct, loads, sfcs))

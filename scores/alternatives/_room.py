"""The room on board for fuel or a battery."""

import math
from typing import NamedTuple

from schemas.ship import ShipFile

_SHARE_OF_VOLUME = 0.05
_SHARE_OF_DEADWEIGHT = 0.1


class Room(NamedTuple):
    """A store's size with its tanks or racks, or the most that fits."""

    volume_m3: float
    mass_t: float


def room_on_board(ship: ShipFile) -> Room:
    """As the ship file gives it, or else about twice a usual ship's bunkers."""
    settings, particulars = ship.compare, ship.ship
    tanks_m3 = sum(each.volume_m3 for each in ship.design.tanks)
    usual_m3 = _SHARE_OF_VOLUME * _enclosed_m3(particulars.gross_tonnage)
    return Room(
        settings.storage_m3 or max(tanks_m3, usual_m3),
        settings.storage_t or _SHARE_OF_DEADWEIGHT * particulars.deadweight_t,
    )


def _enclosed_m3(gross_tonnage: float) -> float:
    """V from the Tonnage Convention's GT = V × (0.2 + 0.02 × log10 V)."""
    volume_m3 = 4 * gross_tonnage
    for _ in range(8):
        volume_m3 = gross_tonnage / (0.2 + 0.02 * math.log10(max(volume_m3, 1)))
    return volume_m3

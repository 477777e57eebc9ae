"""Where Tier III applies, judged by a leg's ports (MARPOL Annex VI, regulation 13.6)."""

from functools import lru_cache

from schemas._ports.listing import listed_port
from schemas.records import Leg
from schemas.ship import ShipFile

_EUROPE = "North Sea and Baltic"
_WHOLLY_INSIDE = {
    **dict.fromkeys(("AX", "BE", "DE", "DK", "EE", "FI", "GG", "JE"), _EUROPE),
    **dict.fromkeys(("LT", "LV", "NL", "PL", "SE"), _EUROPE),
    **dict.fromkeys(("PR", "VI"), "US Caribbean"),
}
# The countries, and the box that holds their ports inside: south, north, west and east.
_COASTS = (
    (_EUROPE, ("NO",), (57, 62, 4, 12)),
    (_EUROPE, ("RU",), (54, 61, 19, 31)),
    (_EUROPE, ("FR",), (48.5, 52, -5, 3)),
    (_EUROPE, ("GB",), (49, 50.48, -5, 2)),
    (_EUROPE, ("GB",), (50, 51, -3.7, 2)),
    (_EUROPE, ("GB",), (50, 62, -2.2, 2)),
    (_EUROPE, ("GB",), (55.9, 62, -4, 2)),
    ("North American, Atlantic", ("US", "CA", "PM"), (24, 60, -100, -50)),
    ("North American, Pacific", ("US", "CA"), (32, 62, -151.3, -116)),
    ("North American, Hawaii", ("US",), (18, 23, -161, -154)),
)


def is_tier_3(ship: ShipFile, leg: Leg) -> bool:
    """A stay in a control area, or a voyage that begins and ends in the same one."""
    if ship.scores.tier_3 != "control_areas":
        return ship.scores.tier_3 == "always"
    ports = (port for port in (leg.from_port, leg.to_port) if port not in ship.scores.tier_3_ports)
    areas = {control_area(port) if port else None for port in ports}
    return None not in areas and len(areas) <= 1


@lru_cache(maxsize=512)
def control_area(port: str) -> str | None:
    if area := _WHOLLY_INSIDE.get(port[:2]):
        return area
    if not (place := listed_port(port)) or place.position is None:
        return None
    lat, lon = place.position.real, place.position.imag
    for area, countries, (south, north, west, east) in _COASTS:
        if port[:2] in countries and south <= lat <= north and west <= lon <= east:
            return area
    return None

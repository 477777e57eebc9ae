"""The ship's track for the page."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from agent.ledger.screening.traces import Sensors
from agent.reports._track import sampled_fixes, track_map
from reporting._maps.drawing import HEIGHT, WIDTH
from reporting._maps.frame import Frame, Point
from reporting.model import Map, Mark
from schemas._ports import Ports


class Track(NamedTuple):
    """A track as a map, and its points, ports and grid in the units of the drawing."""

    line: list[Point]
    ports: list[Point]
    calls: list[tuple[str, float, float]]
    meridians: list[tuple[str, float]]
    parallels: list[tuple[str, float]]
    last_fix: complex
    last_ms: int
    width: int = WIDTH
    height: int = HEIGHT
    map: Map | None = None


def track(
    sensors: Sensors, start_ms: int, end_ms: int, calls: Iterable[str | None] = ()
) -> Track | None:
    """The track between two times, or None if no position was recorded."""
    if not (fixes := sampled_fixes(sensors, start_ms, end_ms)):
        return None
    last_ms, sailed = max(fixes), track_map(Ports(sensors.ship), calls, fixes)
    frame = Frame(sailed, WIDTH, HEIGHT)
    ports = [(each.name, *frame.point(each.position)) for each in sailed.marks]
    return Track(
        line=frame.line(list(fixes.values())),
        ports=[(x, y) for _, x, y in ports],
        calls=ports,
        meridians=frame.meridians(),
        parallels=frame.parallels(),
        last_fix=complex(*fixes[last_ms]),
        last_ms=last_ms,
        map=replace(sailed, marks=[*sailed.marks, Mark("", fixes[last_ms], "ship")]),
    )

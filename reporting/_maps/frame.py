"""The Mercator projection of one map, and its grid."""

import math
from collections.abc import Sequence

import numpy as np

from reporting._maps.coastline import Points
from reporting.model import Map, Position

_MARGIN = 40
_LEAST_DEGREES = 0.2
_DEGREES_ROUND_A_POINT = 30  # so that a ship in mid-ocean has a coast in view
_HIGHEST_LATITUDE = 85
_GRID_DEGREES = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)
_WHOLE_WORLD = tuple((lat, lon) for lat in (-50, 70) for lon in range(-140, 161, 50))

Point = tuple[float, float]


class Frame:
    """The part of the world that holds a map's lines and marks, the short way round."""

    def __init__(self, shown: Map, width: int, height: int) -> None:
        on_lines = (each for line in (*shown.tracks, *shown.gaps) for each in line)
        positions = [*on_lines, *(each.position for each in shown.marks)] or _WHOLE_WORLD
        north, east = np.array(positions, dtype=float).T
        east = np.sort(east % 360)
        apart = np.diff(east, append=east[0] + 360)
        across = 360 - apart.max()
        low, high = _mercator(np.array([north.min(), north.max()]))
        self.width, self.height = width, height
        self._middle = float(east[apart.argmax()] - across / 2), float(low + high) / 2
        least = _DEGREES_ROUND_A_POINT if len(positions) == 1 else _LEAST_DEGREES
        self._scale = min(
            (width - 2 * _MARGIN) / max(across, least),
            (height - 2 * _MARGIN) / max(high - low, least),
        )
        self._step = next((e for e in _GRID_DEGREES if width / self._scale / e <= 6), 90)

    def edges(self, beyond: float = 0) -> tuple[float, float, float, float]:
        """West, south, east and north in degrees, so many units of the drawing further out."""
        across, up = ((each / 2 + beyond) / self._scale for each in (self.width, self.height))
        lon, y = self._middle
        south, north = (math.degrees(math.atan(math.sinh(math.radians(y + e)))) for e in (-up, up))
        return lon - across, south, lon + across, north

    def projected(self, points: Points) -> Points:
        """Longitudes, which must lie on the frame's own turn of the globe, and latitudes."""
        x = self.width / 2 + (points[:, 0] - self._middle[0]) * self._scale
        y = self.height / 2 - (_mercator(points[:, 1]) - self._middle[1]) * self._scale
        return np.column_stack([x, y])

    def line(self, positions: Sequence[Position]) -> list[Point]:
        points = np.array(positions, dtype=float).reshape(-1, 2)[:, ::-1]
        from_middle = (points[:, 0] - self._middle[0] + 180) % 360 - 180
        points[:, 0] = self._middle[0] + np.unwrap(from_middle, period=360)
        return [(x, y) for x, y in self.projected(points).round(1).tolist()]

    def point(self, position: Position) -> Point:
        return self.line([position])[0]

    def meridians(self) -> list[tuple[str, float]]:
        middle = round(self._middle[0] / self._step)
        lines = [(middle + count) * self._step for count in range(-4, 5)]
        places = self.projected(np.array([(lon, 0.0) for lon in lines]))[:, 0].round(1).tolist()
        return [
            (_degrees(math.remainder(lon, 360), "EW"), x)
            for lon, x in zip(lines, places, strict=True)
            if 30 < x < self.width - 45
        ]

    def parallels(self) -> list[tuple[str, float]]:
        step = self._step / 2 if self._step > 10 else self._step
        _, south, _, north = self.edges()
        counts = range(math.ceil(max(south, -80) / step), math.floor(min(north, 80) / step) + 1)
        lines: list[tuple[str, float]] = []
        for lat in (count * step for count in counts):
            y = self.point((lat, 0))[1]
            if 16 < y < self.height - 20 and not (lines and lines[-1][1] - y < 30):
                lines.append((_degrees(lat, "NS"), y))
        return lines


def _mercator(latitudes: Points) -> Points:
    held = np.clip(latitudes, -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE)
    return np.asarray(np.degrees(np.arcsinh(np.tan(np.radians(held)))))


def _degrees(angle: float, sides: str) -> str:
    angle = round(angle, 2)
    if abs(angle) in (0, 180):
        return f"{abs(angle):g}°"
    return f"{abs(angle):g}°{sides[1] if angle < 0 else sides[0]}"

"""The land inside a map's edges, from Natural Earth 4.1.0. The file is read only for a drawing."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

COASTLINE_FILE = Path(__file__).with_name("coastline.npz")

Points = NDArray[np.float64]
"""Rows of longitude and latitude, or of x and y."""


class Scale(NamedTuple):
    name: str  # Natural Earth's: 110m is 1 to 110 million
    unit_degrees: float  # of the stored whole numbers
    least_degrees: float  # across a map that it suits


SCALES = (Scale("110m", 0.05, 150), Scale("50m", 0.02, 20), Scale("10m", 0.0036, 0))


def land_within(west: float, south: float, east: float, north: float) -> Iterator[Points]:
    """The rings of land, cut at those edges. Longitudes may run past 180°, and the rings' follow.

    A ring inside another is water.
    """
    scale = next(each for each in SCALES if east - west >= each.least_degrees)
    with np.load(COASTLINE_FILE) as file:
        rings, steps = file[f"rings_{scale.name}"], file[f"steps_{scale.name}"]
    wests, souths, easts, norths = rings[:, 2:6].T * scale.unit_degrees
    ends = np.cumsum(rings[:, 6])
    for turn in range(math.floor(west / 360) - 1, math.ceil(east / 360) + 2):
        shift = 360 * turn
        meets = (
            (wests + shift < east) & (easts + shift > west) & (souths < north) & (norths > south)
        )
        for ring, end in zip(rings[meets], ends[meets], strict=True):
            whole = np.cumsum(np.vstack([ring[:2], steps[end - ring[6] : end]]), axis=0)
            points = whole * scale.unit_degrees + (shift, 0)
            for axis, edge, side in ((0, west, 1), (0, east, -1), (1, south, 1), (1, north, -1)):
                points = _cut(points, axis, edge, side)
            if len(points) >= 3:
                yield points


def _cut(ring: Points, axis: int, edge: float, side: int) -> Points:
    """The part of a ring on one side of an edge (Sutherland and Hodgman)."""
    is_inside = (ring[:, axis] - edge) * side >= 0
    if is_inside.all():
        return ring
    leaves = np.flatnonzero(is_inside != np.roll(is_inside, -1))
    before, after = ring[leaves], ring[(leaves + 1) % len(ring)]
    shares = (edge - before[:, axis]) / (after[:, axis] - before[:, axis])
    crossings = before + shares[:, None] * (after - before)
    return np.insert(ring[is_inside], np.cumsum(is_inside)[leaves], crossings, axis=0)

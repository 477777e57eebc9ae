"""The script that writes `reporting/_maps/coastline.npz`.

    python -m scripts.coastline world-atlas-2.0.2.tgz

The archive is the npm package world-atlas: Natural Earth 4.1.0's land at three scales, as TopoJSON.
"""

import json
import sys
import tarfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reporting._maps.coastline import COASTLINE_FILE, SCALES


def rings_of(topology: dict[str, Any]) -> Iterator[NDArray[np.float64]]:
    """Each ring as longitudes and latitudes. Longitudes run on across the date line."""
    transform = topology["transform"]
    arcs = [
        np.cumsum(each, axis=0) * transform["scale"] + transform["translate"]
        for each in topology["arcs"]
    ]
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            for numbers in polygon:
                ring = np.concatenate([arcs[e] if e >= 0 else arcs[~e][::-1] for e in numbers])
                ring[:, 0] = np.unwrap(ring[:, 0], period=360)
                if abs(ring[-1, 0] - ring[0, 0]) > 180:  # Antarctica is closed over the pole
                    by_the_pole = np.linspace((ring[-1, 0], -90), (ring[0, 0], -90), 9)
                    ring = np.concatenate([ring, by_the_pole, ring[:1]])
                yield ring


def packed(topology: dict[str, Any], unit: float) -> dict[str, NDArray[Any]]:
    """The rings in whole units: each one's first point, bounds and length, and all the steps."""
    heads, steps = [], []
    for ring in rings_of(topology):
        points = np.round(ring / unit).astype(np.int32)
        moves = np.diff(points, axis=0)
        moves = moves[moves.any(axis=1)][:-1]  # the last step only closes the ring
        if len(moves) >= 2:
            assert abs(moves).max() < 2**15
            heads.append([*points[0], *points.min(axis=0), *points.max(axis=0), len(moves)])
            steps.append(moves.astype("<i2"))
    return {"rings": np.array(heads, "<i4"), "steps": np.concatenate(steps)}


def main(archive: str) -> None:
    arrays = {}
    with tarfile.open(archive) as package:
        for scale in SCALES:
            file = package.extractfile(f"package/land-{scale.name}.json")
            assert file is not None
            for part, array in packed(json.load(file), scale.unit_degrees).items():
                arrays[f"{part}_{scale.name}"] = array
    np.savez_compressed(COASTLINE_FILE, allow_pickle=False, **arrays)


if __name__ == "__main__":
    main(sys.argv[1])

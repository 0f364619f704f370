"""The Delaunay triangulation of every last point.

Qhull works with squares of coordinates, so it has half their digits. It drops a point that is within about a
ten-millionth of the extent of another, and may fold the triangles there. One stray point at the origin is
enough to bring that about. So it gets only points that it can tell apart, and the rest are put in afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.graphs import components
from ...optional import require
from ...running import Job
from ..tin.faces import winding
from ..tin.mesh import CHUNK_ROWS
from .editing import Triangulation

_SPACINGS = range(4, 48, 2)  # bits of the curve's keys to ignore: cells from a 4-millionth of the extent up
# On a lattice every four points lie on a circle, which doubles Qhull's time and trebles its memory.
_SHEAR = 2.0**-23


def delaunay(points: Floats, keys: Ints, job: Job) -> Ints | None:
    """Counterclockwise faces on most of some distinct points, or None if those lie on one line.

    The points are in the order of their `keys` along a Hilbert curve.
    """
    spatial = require("scipy.spatial", "Triangulating points")
    for chosen in _thinned(keys):
        try:
            faces, neighbours = job.wait_for(partial(_by_qhull, spatial, points, chosen))
        except spatial.QhullError:
            return None
        parts = np.array_split(faces, len(faces) // CHUNK_ROWS + 1)
        sense = np.concatenate(
            [winding(points[part.T, 0], points[part.T, 1]) for part in job.each(parts, len(parts))]
        )
        if sense.min() >= 0 and _only_on_hull(sense == 0, neighbours):
            return faces[sense > 0] if sense.any() else None
    return None


def _by_qhull(spatial: Any, points: Floats, chosen: Ints) -> tuple[Ints, Ints]:
    """The faces, and the three that are beside each."""
    flat = points[chosen, :2]
    flat -= (flat.min(axis=0) + flat.max(axis=0)) / 2
    flat[:, 0] += _SHEAR * flat[:, 1]
    found = spatial.Delaunay(flat)
    return chosen.astype(np.int32)[found.simplices], found.neighbors


def left_out(points: Floats, faces: Ints) -> Ints:
    return np.flatnonzero(~tables.flags(len(points), faces))


def put_in(triangulation: Triangulation, missing: Ints, anchor: int, job: Job) -> dict[int, int]:
    """Insert points in the order of the curve, starting from an `anchor` that is in already.

    Returns those that differ from another point only by rounding, each with that other.
    """
    merged: dict[int, int] = {}
    for vertex in missing.tolist():
        job.check()
        near = merged.get(vertex - 1, vertex - 1) if vertex else anchor
        if (found := triangulation.insert(vertex, near)) != vertex:
            merged[vertex] = found
    return merged


def _thinned(keys: Ints) -> Iterator[Ints]:
    """The first point in each cell, for ever larger cells."""
    count = 0
    for bits in _SPACINGS:
        chosen = np.flatnonzero(np.diff(keys >> bits, prepend=NONE))
        if len(chosen) != count:
            count = len(chosen)
            yield chosen


def _only_on_hull(is_flat: Bools, neighbours: Ints) -> bool:
    """Whether the flat triangles can be peeled off from outside, as where points on the hull are in a row."""
    flat = np.flatnonzero(is_flat)
    nodes = np.append(NONE, flat)
    other = tables.find(nodes, neighbours[flat].ravel())
    one = np.repeat(np.arange(1, len(nodes)), 3)
    return components(len(nodes), one[other != NONE], other[other != NONE])[1] == 1

"""The Delaunay triangulation of every last point.

Qhull works with squares of coordinates, so it has half their digits. It drops a point that is within about a
ten-millionth of the extent of another, and may fold the triangles there. One stray point at the origin is
enough to bring that about. So it gets only points that it can tell apart, and the rest are put in afterwards.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...runtime.optional import require
from ..space import turn
from ..tin.faces import winding
from . import hull
from .editing import Face, Triangulation, sides_of
from .predicates import coincide, orientation, rough_orientation

_SPACINGS = range(4, 48, 4)  # bits of the curve's keys to ignore: cells from a 4-millionth of the extent up
# On a lattice every four points lie on a circle, which more than doubles Qhull's memory.
_SHEAR = 2.0**-23


def delaunay(points: Floats, keys: Ints, job: Job) -> Ints | None:
    """Counterclockwise faces on some of the points, and as a rule all. None if they lie on one line.

    The points are distinct, and in the order of their `keys` along a Hilbert curve.
    """
    spatial = require("scipy.spatial", "Triangulating points")
    if (seed := _large_triangle(points)) is None:
        return None
    for chosen in _thinned(keys):
        try:
            faces = _if_sound(
                points, *job.executor.wait_for(partial(_by_qhull, spatial, points, chosen)), job
            )
        except spatial.QhullError:
            break
        if faces is not None:
            return faces
    return np.array([seed], np.int32)


def left_out(points: Floats, faces: Ints) -> Ints:
    return np.flatnonzero(~tables.flags(len(points), faces))


def put_in(mesh: Triangulation, missing: Ints, westmost: int, job: Job) -> dict[int, int]:
    """Insert points in the order of the curve. Returns those that coincide with another, and that other."""
    hull.make_convex(mesh, westmost)
    merged: dict[int, int] = {}
    chance = random.Random(0)  # nosec B311
    for vertex in map(int, missing):
        job.progress.check()
        near = merged.get(vertex - 1, vertex - 1) if vertex else westmost
        if (found := _insert(mesh, vertex, near, chance)) != vertex:
            merged[vertex] = found
    return merged


def without_flat_rim(points: Floats, faces: Ints, job: Job) -> Ints:
    flat = faces[_windings(points, faces, job) == 0]
    if not len(flat):
        return faces
    mesh = Triangulation(points, faces)
    for a, b, c in flat:
        hull.peel(mesh, (int(a), int(b), int(c)))
    return mesh.arrays()[1]


def _large_triangle(points: Floats) -> Face | None:
    if len(points) < 3:
        return None
    far = int(np.abs(points[:, :2] - points[0, :2]).max(axis=1).argmax())
    face = 0, far, int(np.abs(turn(points[0], points[far], points.T)).argmax())
    sense = rough_orientation(*(list(map(float, points[vertex])) for vertex in face))
    return None if not sense else face if sense > 0 else (0, face[2], far)


def _thinned(keys: Ints) -> Iterator[Ints]:
    """The first point in each cell, for ever larger cells."""
    count = 0
    for bits in _SPACINGS:
        chosen = np.flatnonzero(np.diff(keys >> bits, prepend=NONE))
        if 3 <= len(chosen) != count:
            count = len(chosen)
            yield chosen


def _by_qhull(spatial: Any, points: Floats, chosen: Ints) -> tuple[Ints, Ints]:
    """The faces, and the face opposite each of their corners."""
    flat = points[chosen, :2]
    flat -= (flat.min(axis=0) + flat.max(axis=0)) / 2
    flat[:, 0] += _SHEAR * flat[:, 1]
    found = spatial.Delaunay(flat)
    return chosen.astype(np.int32)[found.simplices], found.neighbors


def _if_sound(points: Floats, faces: Ints, neighbours: Ints, job: Job) -> Ints | None:
    """The faces that have area, if they make a disc and keep no two points that coincide."""
    sense = _windings(points, faces, job)
    if sense.min() < 0:
        return None
    for face in np.flatnonzero(sense == 0):
        corners = [list(map(float, corner)) for corner in points[faces[face]]]
        if any(coincide(corners[at - 1], corners[at]) for at in range(3)):
            return None
        sense[face] = orientation(*corners)
    return faces[sense > 0] if _is_disc(faces, neighbours, sense > 0) else None


def _is_disc(faces: Ints, neighbours: Ints, is_kept: Bools) -> bool:
    """By Euler's formula, given that no vertex is on the outline twice."""
    face, corner = np.nonzero(~np.append(is_kept, False)[neighbours] & is_kept[:, None])
    outline = faces[face, corner - 1]
    vertices = np.count_nonzero(tables.flags(faces.max() + 1, faces[is_kept]))
    return bool(len(np.unique(outline)) == len(outline) == 2 * vertices - 2 - is_kept.sum())


def _windings(points: Floats, faces: Ints, job: Job) -> Ints:
    parts = np.array_split(faces, len(faces) // LIMITS.mesh_chunk_rows + 1)
    return np.concatenate(
        list(job.executor.map(lambda part: winding(points[part.T, 0], points[part.T, 1]), parts))
    )


def _insert(mesh: Triangulation, vertex: int, near: int, chance: random.Random) -> int:
    """Returns the vertex, or else the one that is in its place already."""
    face, is_outside = _locate(mesh, vertex, near, chance)
    for other in face:
        if coincide(mesh.point(other), mesh.point(vertex)):
            return other
    if is_outside:
        hull.attach(mesh, face[0], face[1], vertex)
    elif on := [side for side in sides_of(face) if not mesh.orientation(*side, vertex)]:
        mesh.split(*on[0], vertex)
    else:
        mesh.remove(*face)
        mesh.fan(vertex, sides_of(face))
    return vertex


def _locate(mesh: Triangulation, vertex: int, near: int, chance: random.Random) -> tuple[Face, bool]:
    """Walk to the triangle that holds a vertex, or else to one whose first side it is beyond, on the hull."""
    face = (near, *next(iter(mesh.star(near).items())))
    while beyond := [side for side in sides_of(face) if mesh.orientation(*side, vertex) < 0]:
        start, end = chance.choice(beyond)  # always taking the first could lead in a circle
        if start not in mesh.star(end):
            return (start, end, mesh.star(start)[end]), True
        face = end, start, mesh.star(end)[start]
    return face, False

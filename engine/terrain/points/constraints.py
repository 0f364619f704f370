"""The segments of breaklines as constraints on one region's triangulation.

Most segments are Delaunay edges already. Inserting one of the others changes only the triangles that it
touches, which with those of other such segments make a *cavity*. A cavity whose triangles are all final is
triangulated anew at once. Any other is left whole for a larger region. So the edges round final ground are
always Delaunay edges, as `joining` needs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, listed, tables
from ...arrays.graphs import components
from ..half_edges import edge_keys, ends_of
from ..overlay import Segments, touching
from ..space import Points, as_points, extent_of, rounding
from .breaklines import Breaklines
from .editing import Triangulation


class Constraints(NamedTuple):
    """A table of segments."""

    ends: Floats  # [segment, end, axis]
    number: Ints  # among those of the whole terrain


class Constrained(NamedTuple):
    """The final triangles of a region."""

    points: Floats  # those given, some with a line's height, and then any at which lines cross
    faces: Ints
    fixed: Ints  # the keys of the edges that lie on lines
    finished: Ints  # the numbers of the segments that have final triangles on both sides
    conflicts: list[list[float]]  # places where lines cross at different heights


def on_ground(points: Floats, stretch: float) -> Points:
    """Return the coordinates to triangulate. `stretch` shortens degrees of longitude."""
    return as_points(points[..., 0] * stretch, points[..., 1])


def side_keys(faces: Ints) -> Ints:
    """Return [face, side]: the key of each side's edge."""
    return edge_keys(faces.ravel(), ends_of(faces.ravel())).reshape(-1, 3)


def constrained(
    points: Floats, faces: Ints, is_final: Bools, lines: Constraints, vertices: Ints, stretch: float
) -> tuple[Constrained, Bools]:
    """Insert the segments that can be. Also return which of the given faces are still final.

    `vertices` is [segment, end]: the point that it is, or NONE if it lies outside the region.
    """
    if not len(vertices):
        return Constrained(points, faces[is_final], lines.number, lines.number, []), is_final
    at, sides, keys = on_ground(points, stretch), side_keys(faces), edge_keys(*vertices.T)
    is_within = (vertices != NONE).all(axis=1)
    is_edge = is_within & ((vertices[:, 0] == vertices[:, 1]) | np.isin(keys, sides))
    missing = np.flatnonzero(~is_edge)
    head, tail = on_ground(lines.ends[missing], stretch).T
    margin = rounding(extent_of(at.real, at.imag))
    segment, face = touching(Segments(head, tail, missing), at.take(faces.T), margin)
    cavity, count = components(len(faces) + len(missing), face, len(faces) + segment)
    is_left = tables.flags(count, cavity[~np.append(is_final, is_within[missing])]).take(cavity)
    is_final = ~is_left[: len(faces)]
    is_changed = is_final & tables.flags(len(faces), face)
    inserted = missing[~is_left[len(faces) :] & tables.flags(len(missing), segment)]
    finished = np.append(inserted, np.flatnonzero(is_edge & ~np.isin(keys, sides[~is_final])))
    result = Constrained(points, faces[is_final & ~is_changed], keys[is_edge], lines.number[finished], [])
    if len(inserted):
        edges = vertices[is_edge & np.isin(keys, sides[is_changed])]
        result = _with_cavities(result, faces[is_changed], edges, vertices, inserted, stretch)
    return result, is_final


def _with_cavities(
    rest: Constrained, faces: Ints, edges: Ints, vertices: Ints, inserted: Ints, stretch: float
) -> Constrained:
    """Add the triangles of some cavities. `edges` are the segments that are edges of those already."""
    scale = np.array([stretch, 1, 1])
    mesh = Triangulation(rest.points * scale, faces)
    mesh.fixed = {(start, end) for start, end in listed(np.vstack([edges, edges[:, ::-1]]))}
    breaklines = Breaklines(mesh, set(listed(np.intersect1d(vertices, faces))))
    for start, end in listed(vertices[inserted]):
        breaklines.add(start, end)
    stretched, faces = mesh.arrays()
    points, fixed = stretched / scale, np.array(list(mesh.fixed), np.int64).reshape(-1, 2)
    points[: len(rest.points), 0] = rest.points[:, 0]  # which stretching has rounded
    return Constrained(
        points,
        np.vstack([rest.faces, faces]),
        np.append(rest.fixed, edge_keys(*fixed.T)),
        rest.finished,
        [[x / stretch, y] for x, y in breaklines.conflicts],
    )

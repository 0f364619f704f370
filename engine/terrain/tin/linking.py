"""From a triangle soup to a half-edge mesh: welding equal vertices, and pairing half-edges with twins."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import NONE, Floats, Ints, hashing
from ...errors import InputError, option
from ..half_edges import edge_keys, ends_of
from ..space import as_points, format_coordinates
from ..triangle_block import TriangleBlock
from .faces import winding


def link(name: str, points: Floats, corners: Ints, ids: Ints, first: int) -> TriangleBlock:
    """Make a block: orient triangles clockwise, weld and pair them. Those with no area in plan are left out.

    `points` is [axis, vertex], and `corners` is [corner, triangle]. `first` is the id that the first
    half-edge gets. All of the rim counts as boundary, until `seams` has paired the blocks.
    """
    corners = corners.astype(np.int64)
    orientation = winding(points[0].take(corners), points[1].take(corners))
    if not (has_area := orientation != 0).all():
        used, renumbered = np.unique(corners[:, has_area], return_inverse=True)
        points, corners = np.ascontiguousarray(points[:, used]), renumbered.reshape(3, -1)
        orientation, ids = orientation[has_area], ids[has_area]
    points, vertex = weld(points)
    one, second, third = vertex.take(corners)
    swap = (third - second) * (orientation > 0)
    start = np.column_stack([one, second + swap, third - swap]).ravel()
    twin = pair(name, points, start, ends_of(start), np.broadcast_to(ids[:, None], (len(ids), 3)))
    beyond = np.full(np.count_nonzero(twin == NONE), NONE, np.int64)
    return block_of(points, start.astype(np.int32), twin.astype(np.int32), ids, first, beyond)


def block_of(points: Floats, start: Ints, twin: Ints, ids: Ints, first: int, beyond: Ints) -> TriangleBlock:
    """Make a TIN's block, whose half-edges have consecutive ids from `first`. `points` is [axis, vertex]."""
    number = np.arange(first // 3, first // 3 + len(ids), dtype=np.int64)
    return TriangleBlock(as_points(points[0], points[1]), points[2], start, twin, ids, number, beyond)


def xyz_of(block: TriangleBlock, vertices: Ints | slice = slice(None)) -> Floats:
    """Return the coordinates of some of a block's vertices, with x, y and z along a last axis."""
    points = block.points[vertices]
    return np.stack([points.real, points.imag, block.height[vertices]], axis=-1)


def weld(corners: Floats) -> tuple[Floats, Ints]:
    """Merge equal points, which are given as [axis, corner].

    Return the distinct ones as [axis, vertex], from west to east, and the vertex of each corner.
    """
    chosen, distinct_of_corner = hashing.distinct(list(corners))
    order = np.argsort(corners[0].take(chosen))
    vertex_of_distinct = np.empty(len(order), np.int64)
    vertex_of_distinct[order] = np.arange(len(order))
    return corners.take(chosen.take(order), axis=1), vertex_of_distinct.take(distinct_of_corner)


def pair(name: str, points: Floats, start: Ints, end: Ints, ids: Ints) -> Ints:
    """Return the twin of each half-edge, or NONE.

    Raise InputError if an edge has more than two faces, or two on the same side. For that message, `ids` has
    the id of each half-edge's triangle, in any shape.
    """
    same = hashing.representatives([edge_keys(start, end)])
    one = np.flatnonzero(same != np.arange(len(same)))
    other = same.take(one)
    twin = np.full(len(same), NONE, np.int64)
    twin[one], twin[other] = other, one
    faulty = other[(twin.take(other) != one) | (start.take(one) == start.take(other))]
    if len(faulty):
        ends = points[:2, [start[faulty[0]], end[faulty[0]]]].T
        raise no_terrain(name, ids.ravel()[same == faulty[0]].tolist(), ends)
    return twin


def no_terrain(name: str, ids: Sequence[int], ends: Floats) -> InputError:
    """Return the error for triangles that cannot all share one edge, whose `ends` are rows of x and y."""
    *others, last = sorted(ids)[:5]
    triangles = f"triangles {', '.join(map(str, others))} and {last}"
    edge = f"the edge from ({format_coordinates(ends[0])}) to ({format_coordinates(ends[1])})"
    fault = (
        f"it folds over at {edge}, where {triangles} lie on the same side"
        if len(ids) == 2
        else f"{edge} has more than two faces, the {triangles}"
    )
    return InputError(
        f"{name} is no terrain: {fault}. Remove the faces that overlap there, or give "
        f"{option('retriangulate')} to triangulate its vertices anew."
    )

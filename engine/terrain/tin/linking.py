"""From loose triangles to a block that knows its neighbours: welding vertices, and pairing half-edges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import NONE, Floats, Ints, hashing
from ...errors import InputError
from ..half_edges import edge_names, ends_of
from ..space import as_points, spelled
from ..triangle_block import TriangleBlock
from .faces import winding


def link(name: str, points: Floats, corners: Ints, ids: Ints, first: int) -> TriangleBlock:
    """Turn triangles clockwise, and weld and pair them. Those with no area in plan are left out.

    `points` is [axis, vertex], and `corners` is [corner, triangle]. `first` is the id that the first
    half-edge gets. All of the rim counts as the terrain's edge, until `seams` has paired the blocks.
    """
    corners = corners.astype(np.int64)
    sense = winding(points[0].take(corners), points[1].take(corners))
    if not (has_area := sense != 0).all():
        used, renumbered = np.unique(corners[:, has_area], return_inverse=True)
        points, corners = np.ascontiguousarray(points[:, used]), renumbered.reshape(3, -1)
        sense, ids = sense[has_area], ids[has_area]
    points, vertex = weld(points)
    one, second, third = vertex.take(corners)
    swap = (third - second) * (sense > 0)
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
    """From [axis, corner]: the distinct points, from west to east, and which of them each corner is."""
    chosen, kind = hashing.distinct(list(corners))
    order = np.argsort(corners[0].take(chosen))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    return corners.take(chosen.take(order), axis=1), rank.take(kind)


def pair(name: str, points: Floats, start: Ints, end: Ints, ids: Ints) -> Ints:
    """The twin of each half-edge. `ids` has each one's triangle, in any shape, for naming a fault."""
    same = hashing.representatives([edge_names(start, end)])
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
    """The error for triangles that cannot all have one edge, whose `ends` are rows of x and y."""
    *others, last = sorted(ids)[:5]
    triangles = f"triangles {', '.join(map(str, others))} and {last}"
    edge = f"the edge from ({spelled(ends[0])}) to ({spelled(ends[1])})"
    fault = (
        f"it folds over at {edge}, where {triangles} lie on the same side"
        if len(ids) == 2
        else f"{edge} has more than two faces, the {triangles}"
    )
    return InputError(
        f"{name} is no terrain: {fault}. Remove the faces that overlap there, or export the vertices as "
        "points, to be triangulated anew."
    )

r"""From loose triangles to a mesh that knows its neighbours.

Triangles run clockwise. Half-edge `3 * t + i` leaves corner `i` of triangle `t`, and its *twin* runs the
other way along the same edge, in the triangle beyond.

             1
            / ^ \
       3t  /  |  \  3t + 1
          /       v
         0 <------ 2
            3t + 2
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, hashing
from ...errors import InputError
from ..space import spelled
from .faces import winding


class Linked(NamedTuple):
    points: Floats  # [axis, vertex], from west to east
    start: Ints  # the vertex that each half-edge leaves
    twin: Ints  # of each half-edge, or NONE
    ids: Ints  # of the triangles


def next_in_triangle(half_edges: Ints) -> Ints:
    following: Ints = half_edges + 1
    following -= 3 * (following // 3 * 3 == following)
    return following


def ends_of(start: Ints) -> Ints:
    """The vertex that each half-edge reaches."""
    end = np.empty_like(start)
    end[:-1], end[2::3] = start[1:], start[::3]
    return end


def link(name: str, points: Floats, corners: Ints, ids: Ints) -> Linked:
    """Turn triangles clockwise, and weld and pair them. Those with no area in plan are left out.

    `points` is [axis, vertex], and `corners` is [corner, triangle].
    """
    corners = corners.astype(np.int64)
    sense = winding(points[0].take(corners), points[1].take(corners))
    if not (has_area := sense != 0).all():
        used, renumbered = np.unique(corners[:, has_area], return_inverse=True)
        points, corners = np.ascontiguousarray(points[:, used]), renumbered.reshape(3, -1)
        sense, ids = sense[has_area], ids[has_area]
    points, vertex = weld(points)
    first, second, third = vertex.take(corners)
    swap = (third - second) * (sense > 0)
    start = np.column_stack([first, second + swap, third - swap]).ravel()
    twin = pair(name, points, start, ends_of(start), np.broadcast_to(ids[:, None], (len(ids), 3)))
    return Linked(points, start.astype(np.int32), twin.astype(np.int32), ids)


def weld(corners: Floats) -> tuple[Floats, Ints]:
    """From [axis, corner]: the distinct points, from west to east, and which of them each corner is."""
    chosen, kind = hashing.distinct(list(corners))
    order = np.argsort(corners[0].take(chosen))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    return corners.take(chosen.take(order), axis=1), rank.take(kind)


def edge_names(start: Ints, end: Ints) -> Ints:
    """A number for each edge, whichever way it is given."""
    names: Ints = np.minimum(start, end).astype(np.int64, copy=False) << 32 | np.maximum(start, end)
    return names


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

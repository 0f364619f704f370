r"""The index arithmetic of half-edges, the form in which the engine holds triangle meshes.

Triangles run clockwise on the map. Half-edge `3 * t + i` leaves corner `i` of triangle `t`, and its *twin*
runs the other way along the same edge, in the adjacent triangle. So two arrays, indexed by half-edge, make a
mesh: `start` has the vertex that each one leaves, and `twin` has its twin, or NONE.

             1
            / ^ \
       3t  /  |  \  3t + 1
          /       v
         0 <------ 2
            3t + 2
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Ints, tables
from ..arrays.graphs import components


def next_in_triangle(half_edges: Ints) -> Ints:
    following: Ints = half_edges + 1
    following -= 3 * (following // 3 * 3 == following)
    return following


def previous_in_triangle(half_edges: Ints) -> Ints:
    before: Ints = half_edges - 1
    before += 3 * (half_edges // 3 * 3 == half_edges)
    return before


def ends_of(start: Ints) -> Ints:
    """Return the vertex that each half-edge reaches."""
    end = np.empty_like(start)
    end[:-1], end[2::3] = start[1:], start[::3]
    return end


def edge_keys(start: Ints, end: Ints) -> Ints:
    """Return a key for each undirected edge, which packs the numbers of its two vertices into 64 bits."""
    names: Ints = np.minimum(start, end).astype(np.int64, copy=False) << 32 | np.maximum(start, end)
    return names


class RimIds(NamedTuple):
    """The half-edges on the rim of a block, or on the rims of several end to end."""

    id: Ints  # each half-edge's id, on which all blocks agree
    beyond: Ints  # the id of each one's twin, or NONE on the terrain's boundary

    def twins(self) -> Ints:
        """Return the position of each half-edge's twin among these, or NONE if the twin is not here."""
        return tables.find(self.id, self.beyond)


def fans(turn: Ints) -> tuple[Ints, int]:
    """Group half-edges into fans: the triangles round one vertex that are connected through edges.

    `turn` has, for each half-edge, the next one counterclockwise about its start, or NONE. Turning never
    crosses a void, so a vertex at which two voids touch has a fan on each side. Return the fan of each
    half-edge, and the number of fans.
    """
    turning = np.flatnonzero(turn != NONE)
    return components(len(turn), turning, turn.take(turning))


class Pinches(NamedTuple):
    """The vertices that have several fans. The rim of the mesh passes such a vertex once for each fan."""

    leaving: Ints  # all half-edges that leave those vertices, in ascending order
    fan: Ints  # by half-edge of `leaving`: its fan
    vertex: Ints  # by fan: its vertex


def find_pinches(start: Ints, twin: Ints, rim: Ints, vertices: int) -> Pinches:
    """Find a mesh's pinches. `rim` has the half-edges with no twin, and `vertices` is the vertex count."""
    is_pinched = np.bincount(start.take(rim), minlength=vertices) > 1
    leaving = np.flatnonzero(is_pinched.take(start)) if is_pinched.any() else rim[:0]
    across = twin.take(leaving)
    fan, count = fans(np.where(across == NONE, NONE, np.searchsorted(leaving, next_in_triangle(across))))
    vertex = np.empty(count, np.int64)
    vertex[fan] = start.take(leaving)
    return Pinches(leaving, fan, vertex)

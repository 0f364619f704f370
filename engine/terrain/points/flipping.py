r"""The Delaunay triangulation of points in memory, by inserting many at once and flipping many edges at once.

Points go in along a Hilbert curve, every 2^k-th at a time with k falling, which is a biased randomised
insertion order. Each walks to its triangle from an earlier neighbour on the
curve. Edges are then flipped until all are Delaunay, in independent sets. All lie in the convex hull, which
is triangulated first.

The twin of half-edge `h` is `h ^ 1`, so a flip changes no edge but its own:

           left                          left
          /    ^                        /  ^ ^
    two  /      \  one                 /   |  \
        v   h    \                    v  h |   \
       a -------> b       ->         a     |    b
        \        ^                    \    |   ^
  three  \      /  four                \   |  /
          v    /                        v  | /
           right                         right
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Ints, tables
from ...arrays.curve import hilbert_keys
from ...arrays.sorting import stable_order
from ..half_edges import edge_keys
from ..space import Points, extent_of
from .exact import Predicates


class Faces(NamedTuple):
    """A table of counterclockwise triangles. Side `k` runs from corner `k`."""

    corners: Ints  # [face, corner] -> point
    beyond: Ints  # [face, side] -> the face on its other side, or NONE on the hull


def delaunay(points: Points) -> Faces:
    """Triangulate distinct points. There is no face if they all lie on one line."""
    order = _along_curve(points)
    predicates = Predicates(points.take(order))
    if len(hull := _convex_hull(predicates)) < 3:
        return Faces(*np.empty((2, 0, 3), np.int64))
    mesh, is_waiting, waiting = _Mesh(predicates, hull), ~tables.flags(len(points), hull), hull[:0]
    for stride in (1 << power for power in reversed(range(len(points).bit_length() + 1))):
        new: Ints = np.arange(stride % (1 << len(points).bit_length()), len(points), 2 * stride)
        new = new[is_waiting.take(new)]
        mesh.start_near(new, np.maximum(new - stride, 0))
        waiting = mesh.insert(np.append(waiting, new))
    while len(waiting):
        waiting = mesh.insert(waiting)
    faces = mesh.faces()
    return faces._replace(corners=order.take(faces.corners))


def _along_curve(points: Points) -> Ints:
    x, y = points.real, points.imag
    keys = hilbert_keys(x, y, extent_of(x, y))
    order = stable_order(keys)
    # A stray point squeezes the rest into a few cells of the curve, but does not change their ranks.
    if 4 * np.count_nonzero(np.diff(keys.take(order)) == 0) > len(order):
        x, y = (np.unique(own, return_inverse=True)[1].astype(np.float64) for own in (x, y))
        order = stable_order(hilbert_keys(x, y, extent_of(x, y)))
    return order


def _convex_hull(predicates: Predicates) -> Ints:
    """Return the corners of the hull, counterclockwise, without the points along its sides."""
    order = np.argsort(predicates.points.real)
    x, y, chains = predicates.points.real.take(order), predicates.points.imag.take(order), []
    for sign in (1, -1):
        # A corner of the lower hull is the lowest point so far from the west, or from the east.
        own = sign * y
        is_low = (own == np.minimum.accumulate(own)) | (own == np.minimum.accumulate(own[::-1])[::-1])
        chain = order[is_low | (x == x[:1]) | (x == x[-1:])]
        chain = chain.take(np.argsort(predicates.points.take(chain)))[::sign]
        while not (is_corner := predicates.turns(chain[:-2], chain[1:-1], chain[2:]) > 0).all():
            chain = chain[np.concatenate([[True], is_corner, [True]])]
        chains.append(chain[:-1])
    return np.concatenate(chains)


class _Mesh:
    """origin, following: by half-edge: its start, and the next round its face
    is_outside:        by half-edge: whether it has no face, as it lies on the hull
    near:              by point: a half-edge from which to walk to it
    """

    def __init__(self, predicates: Predicates, hull: Ints) -> None:
        self._predicates, count = predicates, len(predicates.points)
        self._origin, self._following = np.zeros((2, 6 * count), np.int64)
        self._is_outside, self._near = np.zeros(6 * count, bool), np.zeros(count, np.int64)
        self._random = np.random.default_rng(0)
        self._lot, self._rank = self._random.permutation(3 * count) + 1, np.zeros(3 * count, np.int64)
        self._claim = np.zeros(6 * count, np.int64)
        ears = []
        while len(hull) > 2:
            ears.append(np.column_stack([hull[:-2:2], hull[1:-1:2], hull[2::2]]))
            hull = np.delete(hull, np.s_[1:-1:2])
        start = np.concatenate(ears)
        end = np.roll(start, -1, axis=1)
        edges, edge = np.unique(edge_keys(start, end), return_inverse=True)
        sides, self._count = 2 * edge.reshape(-1, 3) + (start > end), 2 * len(edges)
        self._origin[sides], self._origin[sides ^ 1] = start, end
        self._following[sides] = np.roll(sides, -1, axis=1)
        self._is_outside[: self._count] = ~tables.flags(self._count, sides)
        self._legalise(np.arange(len(edges)))

    def start_near(self, points: Ints, neighbours: Ints) -> None:
        """Let some points walk from others, which have been inserted or have tried to be."""
        self._near[self._origin[: self._count]] = np.arange(self._count)
        self._near[points] = self._near.take(neighbours)

    def insert(self, points: Ints) -> Ints:
        """Insert at most one of the points into each face. Return the others."""
        sides, is_on_side = self._locate(points)
        second = self._following.take(sides)
        face = np.minimum(np.minimum(sides, second), self._following.take(second))
        order = self._random.permutation(len(points))
        self._near[points], self._claim[face.take(order)] = sides, order
        wins = self._claim.take(face) == np.arange(len(points))
        self._split(points[wins], sides[wins], is_on_side[wins])
        losers: Ints = points[~wins]
        return losers

    def faces(self) -> Faces:
        own = np.flatnonzero(~self._is_outside[: self._count])
        second = self._following.take(own)
        third = self._following.take(second)
        sides = np.column_stack([own, second, third])[(own < second) & (own < third)]
        face = np.full(self._count, NONE, np.int64)
        face[sides] = np.arange(len(sides))[:, None]
        return Faces(self._origin.take(sides), face.take(sides ^ 1))

    def _locate(self, points: Ints) -> tuple[Ints, Bools]:
        """Return a side of the face that holds each point, and whether the point is on that side."""
        origin, following = self._origin, self._following
        at, turns = self._predicates.points, self._predicates.turns_at
        side, here = self._near.take(points), at.take(points)
        side = np.where(
            self._is_outside.take(side) & self._is_outside.take(side ^ 1), following.take(side), side
        )
        side ^= self._is_outside.take(side)
        across = turns(at.take(origin.take(side)), at.take(origin.take(side ^ 1)), here)
        side ^= across < 0
        found, is_on_side = side.copy(), across == 0
        rows: Ints = np.arange(len(points))
        is_on_entry = is_on_side.copy()
        while len(rows):
            one = following.take(side)
            two = following.take(one)
            apex = at.take(origin.take(two))
            past_one = turns(at.take(origin.take(one)), apex, here)
            past_two = turns(apex, at.take(origin.take(side)), here)
            found[rows] = np.where(past_one == 0, one, np.where(past_two == 0, two, side))
            is_on_side[rows] = is_on_entry | (past_one == 0) | (past_two == 0)
            moving = ((past_one < 0) | (past_two < 0)).nonzero()[0]
            side = np.where(past_one < 0, one, two).take(moving) ^ 1
            rows, here, is_on_entry = rows.take(moving), here.take(moving), np.zeros(len(moving), bool)
        # All points on one edge go to one side of it, where they compete.
        on_edge = found[is_on_side] & ~1
        found[is_on_side] = on_edge ^ self._is_outside.take(on_edge)
        return found, is_on_side

    def _split(self, points: Ints, first: Ints, is_on_side: Bools) -> None:
        """Join each point to its face's corners. A face with no area is flipped away, or is on the hull."""
        second = self._following.take(first)
        sides = np.array([first, second, self._following.take(second)])
        inward = self._count + np.arange(0, 6 * len(points), 2).reshape(-1, 3).T
        onward, self._count = np.roll(inward, -1, axis=0), self._count + 6 * len(points)
        self._origin[inward], self._origin[inward ^ 1] = self._origin.take(sides), points
        self._following[sides], self._following[onward] = onward, inward ^ 1
        self._following[inward ^ 1] = sides
        on_hull = np.flatnonzero(is_on_side & self._is_outside.take(first ^ 1))
        self._is_outside[first[on_hull]] = self._is_outside[onward[0, on_hull]] = self._is_outside[
            inward[0, on_hull] ^ 1
        ] = True
        # The side that is gone leads to an edge that never is, for the points that would walk from it.
        self._following[first[on_hull]] = self._following[first[on_hull] ^ 1] = inward[2, on_hull]
        self._legalise(sides.ravel() >> 1)

    def _legalise(self, edges: Ints) -> None:
        """Flip edges until all are Delaunay, beginning with some that may not be."""
        origin, following, rank = self._origin, self._following, self._rank
        is_on_hull = self._is_outside.view(np.uint16)
        while len(edges):
            self._claim[edges] = own = np.arange(len(edges))
            side = 2 * edges[(self._claim.take(edges) == own) & (is_on_hull.take(edges) == 0)]
            one, three = following.take(side), following.take(side + 1)
            two, four = following.take(one), following.take(three)
            left, right = origin.take(two), origin.take(four)
            illegal = self._predicates.are_illegal(
                origin.take(side), origin.take(one), left, right
            ).nonzero()[0]
            side = side.take(illegal)
            round_it = np.array([own.take(illegal) for own in (one, two, three, four)])
            # Of the illegal edges that share a face, the one with the highest lot goes first.
            rank[side >> 1] = lot = self._lot.take(side >> 1)
            goes = rank.take(round_it >> 1).max(axis=0, initial=0) < lot
            rank[side >> 1], waiting, chosen = 0, side[~goes], goes.nonzero()[0]
            side, illegal = side.take(chosen), illegal.take(chosen)
            one, two, three, four = round_it = round_it.take(chosen, axis=1)
            origin[side], origin[side + 1] = right.take(illegal), left.take(illegal)
            following[side], following[two], following[three] = two, three, side
            following[side + 1], following[four], following[one] = four, one, side + 1
            edges = np.concatenate([round_it.ravel(), waiting]) >> 1

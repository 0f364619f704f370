"""The outlines of some shapes, as directed polylines.

A path runs from its *head* to its *tail*, and a *step* is one of its straight segments.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints, ragged, tables
from ..arrays.hashing import distinct
from ..terrain.space import Points


class Paths(NamedTuple):
    """Polylines of two points or more, each with its shape on its left.

    The paths of one shape join end to end into closed loops, but may be stored in any order.
    """

    points: Points
    offsets: Ints  # path i is points[offsets[i] : offsets[i + 1]]
    owner: Ints  # by path: the number of its shape
    # By path: whether it may touch other paths between its ends, as one on the terrain's boundary may.
    on_edge: Bools

    @classmethod
    def of_steps(cls, heads: Points, tails: Points, owner: Ints) -> Paths:
        """Make a path of two points from each head to its tail."""
        offsets = np.arange(0, 2 * len(owner) + 1, 2, dtype=np.int64)
        return cls(np.column_stack([heads, tails]).ravel(), offsets, owner, np.ones(len(owner), bool))

    @classmethod
    def of_all(cls, several: Sequence[Paths]) -> Paths:
        """Concatenate several sets of paths, keeping their owners."""
        columns = zip(*(paths._replace(offsets=paths.sizes) for paths in several))
        points, sizes, owner, on_edge = map(np.concatenate, columns)
        return cls(points, ragged.offsets_of(sizes), owner, on_edge)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def ends(self) -> Ints:
        """[head or tail, path] -> the index of that point in `points`."""
        return np.stack([self.offsets[:-1], self.offsets[1:] - 1])

    @property
    def step_count(self) -> int:
        return len(self.points) - len(self.owner)

    def steps(self) -> tuple[Ints, Ints]:
        """Return, for each step, the index of its first point, and its path."""
        counts = self.sizes - 1
        return ragged.ranges(self.offsets[:-1], counts), ragged.row_of_value(ragged.offsets_of(counts))

    def select(self, rows: Ints | Bools) -> Paths:
        sizes = self.sizes[rows]
        points = ragged.take_ranges(self.points, self.offsets[:-1][rows], sizes)
        return Paths(points, ragged.offsets_of(sizes), self.owner[rows], self.on_edge[rows])

    def broken_at(self, positions: Ints) -> Paths:
        """Return the paths split at some points, given by ascending index. Both parts keep such a point."""
        breaks = positions[~tables.flags(len(self.points), self.ends)[positions]]
        if not len(breaks):
            return self
        old_heads = self.offsets + np.searchsorted(breaks, self.offsets)
        offsets = np.sort(np.concatenate([old_heads, breaks + np.arange(1, len(breaks) + 1)]))
        path = ragged.row_at(old_heads, offsets[:-1])
        points = np.insert(self.points, breaks, self.points[breaks])
        return Paths(points, offsets, self.owner[path], self.on_edge[path])


def nodes_of(points: Points, owner: Ints) -> tuple[Ints, Ints]:
    """Merge each owner's equal points into nodes. Return a point's index per node, and each point's node."""
    return distinct([owner, points.real + 0.0, points.imag + 0.0])  # adding 0 turns -0 into 0

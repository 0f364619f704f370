"""The boundaries of some shapes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints, ragged, tables
from ..arrays.hashing import distinct
from ..terrain.space import Points


class Paths(NamedTuple):
    """Each has two points or more, and its owner on its left. An owner's paths join up, in some order."""

    points: Points
    offsets: Ints
    owner: Ints
    on_edge: Bools  # only these can touch other paths between their ends

    @classmethod
    def of_steps(cls, heads: Points, tails: Points, owner: Ints) -> Paths:
        offsets = np.arange(0, 2 * len(owner) + 1, 2, dtype=np.int64)
        return cls(np.column_stack([heads, tails]).ravel(), offsets, owner, np.ones(len(owner), bool))

    @classmethod
    def of_all(cls, several: Sequence[Paths]) -> Paths:
        columns = zip(*(paths._replace(offsets=paths.sizes) for paths in several))
        points, sizes, owner, on_edge = map(np.concatenate, columns)
        return cls(points, ragged.offsets_of(sizes), owner, on_edge)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def ends(self) -> Ints:
        """[head or tail, path] -> the position of that point."""
        return np.stack([self.offsets[:-1], self.offsets[1:] - 1])

    @property
    def step_count(self) -> int:
        return len(self.points) - len(self.owner)

    def steps(self) -> tuple[Ints, Ints]:
        """The position of the first point of each straight step, and its path."""
        counts = self.sizes - 1
        return ragged.ranges(self.offsets[:-1], counts), ragged.row_of_value(ragged.offsets_of(counts))

    def select(self, rows: Ints | Bools) -> Paths:
        sizes = self.sizes[rows]
        points = self.points.take(ragged.ranges(self.offsets[:-1][rows], sizes))
        return Paths(points, ragged.offsets_of(sizes), self.owner[rows], self.on_edge[rows])

    def broken_at(self, positions: Ints) -> Paths:
        """With a path ending, and the next beginning, at each of some ascending positions."""
        breaks = positions[~tables.flags(len(self.points), self.ends)[positions]]
        if not len(breaks):
            return self
        old_heads = self.offsets + np.searchsorted(breaks, self.offsets)
        offsets = np.sort(np.concatenate([old_heads, breaks + np.arange(1, len(breaks) + 1)]))
        path = ragged.row_at(old_heads, offsets[:-1])
        points = np.insert(self.points, breaks, self.points[breaks])
        return Paths(points, offsets, self.owner[path], self.on_edge[path])


def nodes_of(points: Points, owner: Ints) -> tuple[Ints, Ints]:
    """As `distinct`, for the points of some owners."""
    return distinct([owner, points.real + 0.0, points.imag + 0.0])  # which turns -0 into 0

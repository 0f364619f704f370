"""Some neighbouring triangles of a TIN, in memory, with what they need to know of the rest."""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, ragged
from ..arrays.graphs import components
from .tin.linking import Linked, ends_of, next_in_triangle


class TinBlock:
    """A half-edge has a number in the block, and an id in the whole TIN: `first` more than that.

    The *rim* is the half-edges with no twin in the block: its seams, and its share of the terrain's edge.
    A vertex at which the rim touches itself is split, so that at most one half-edge of the rim leaves any.
    """

    def __init__(self, linked: Linked, first: int, beyond: Ints) -> None:
        """`beyond` has the id of the twin of each half-edge of the rim, or NONE at the terrain's edge."""
        self.first, self.ids, self.beyond = first, linked.ids, beyond
        self.twin: Ints = linked.twin.astype(np.int64)
        self.rim = np.flatnonzero(self.twin == NONE)
        self.points, self.start = self._split_into_fans(linked.points, linked.start.astype(np.int64))
        self.end = ends_of(self.start)
        self.rim_leaving = np.full(self.points.shape[1], NONE, np.int64)  # by vertex: a row of the rim
        self.rim_leaving[self.start[self.rim]] = np.arange(len(self.rim))

    @property
    def on_boundary(self) -> Bools:
        """Whether there is no terrain beyond each half-edge of the rim, in this block or any other."""
        alone: Bools = self.beyond == NONE
        return alone

    def twin_ids(self, half_edges: Ints) -> Ints:
        twin = self.twin[half_edges]
        ids: Ints = twin + self.first
        ids[twin == NONE] = self.beyond[np.searchsorted(self.rim, half_edges[twin == NONE])]
        return ids

    def edge_ids(self, half_edges: Ints) -> Ints:
        """Numbers for edges on which all blocks of the TIN agree."""
        own, twin = half_edges + self.first, self.twin_ids(half_edges)
        return np.where(twin == NONE, own, np.minimum(own, twin))

    def part(self, triangles: range) -> TinBlock:
        """Some consecutive triangles as a block of their own."""
        half_edges = np.arange(3 * triangles.start, 3 * triangles.stop)
        used, start = np.unique(self.start[half_edges], return_inverse=True)
        twin = self.twin[half_edges] - half_edges[0]
        twin[(twin < 0) | (twin >= len(twin))] = NONE
        linked = Linked(self.points[:, used], start, twin, self.ids[triangles.start : triangles.stop])
        return TinBlock(linked, self.first + 3 * triangles.start, self.twin_ids(half_edges[twin == NONE]))

    def _split_into_fans(self, points: Floats, start: Ints) -> tuple[Floats, Ints]:
        """One vertex for each fan of triangles that are joined by edges, still from west to east."""
        is_pinched = np.bincount(start[self.rim], minlength=points.shape[1]) > 1
        leaving = np.flatnonzero(is_pinched.take(start))
        if not len(leaving):
            return points, start
        joined = np.flatnonzero(self.twin[leaving] != NONE)
        neighbour = np.searchsorted(leaving, next_in_triangle(self.twin[leaving[joined]]))
        fan, fans = components(len(leaving), joined, neighbour)
        vertex = np.empty(fans, np.int64)
        vertex[fan] = start[leaving]

        copies = np.maximum(np.bincount(vertex, minlength=len(is_pinched)), 1)
        first_copy, copy = ragged.offsets_of(copies), np.empty(fans, np.int64)
        copy[np.argsort(vertex, kind="stable")] = ragged.ranges(
            first_copy[:-1][is_pinched], copies[is_pinched]
        )
        start = first_copy.take(start)
        start[leaving] = copy[fan]
        return points.take(ragged.row_of_value(first_copy), axis=1), start

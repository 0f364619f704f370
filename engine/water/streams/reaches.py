"""The reaches of a stream network: its chains, cut at given points. Also their lines, and their orders."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import subtree_sums
from ...arrays.scratch import ScratchTable
from ...features.long_lines import FEATURE_WEIGHT
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.measure import Measure
from ...terrain.space import as_points, extent_of
from ..routing.flow_lines import Lines
from .arcs import StreamChains
from .gauging import Gauges
from .segments import gauges_at, points_at
from .snapping import SegmentSearch, in_spatial_order

_PART_SEGMENTS = 4096  # are searched together
_SEGMENT_WEIGHT = 4  # drawing a segment takes as much memory as so many vertices of a batch
_NEAR_END = 1e-6  # of a segment: a point that is so near to its end is there


class Cuts(NamedTuple):
    """A table of places on chains, in order."""

    segment: Ints  # among those of all chains
    along: Floats
    point: Ints  # the given point that has moved there, or NONE


def cuts_at(
    chains: StreamChains, points: Floats, radius: float, measure: Measure, job: Job
) -> tuple[Cuts, Floats]:
    """Return the nearest place to each point that has one within a radius, and how far that is."""

    def load(part: int) -> Array:
        return chains.segments.read(part * _PART_SEGMENTS, (part + 1) * _PART_SEGMENTS)

    parts = range(math.ceil(len(chains.segments) / _PART_SEGMENTS) if len(points) else 0)
    extents = np.reshape([extent_of(*load(part)["xyz"].reshape(-1, 3).T[:2]) for part in parts], (-1, 4))
    search, found = SegmentSearch(extents, load, measure), []
    for row in job.progress.checking(in_spatial_order(points)):
        if len((near := search.near(points[row], radius)).row):
            # At a confluence, the point belongs to a stream that ends there.
            best = np.argmax(near.along > _NEAR_END)
            found.append(
                (
                    near.part[best] * _PART_SEGMENTS + near.row[best],
                    near.along[best],
                    row,
                    near.distance[best],
                )
            )
    segment, along, point, distance = np.reshape(found, (-1, 4)).T
    along = np.where(along > 1 - _NEAR_END, 1, np.maximum(along, 1000 * _NEAR_END * (along < _NEAR_END)))
    return Cuts(segment.astype(np.int64), along, point.astype(np.int64)), distance


class Reaches(NamedTuple):
    """A table of reaches. Each runs from a fraction along one segment to a fraction along another."""

    first: Ints
    begins: Floats
    last: Ints
    ends: Floats
    next: Ints  # or NONE
    point: Ints  # the given point at its lower end, or NONE

    @classmethod
    def of(cls, chains: StreamChains, given: Cuts) -> Reaches:
        """Of several points at one place, the first gets the reach."""
        last = chains.offsets[1:] - 1
        cuts = tables.concatenate(
            [tables.select(given, np.argsort(given.point)), Cuts(last, np.ones(len(last)), last * 0 + NONE)]
        )
        cuts = tables.select(cuts, np.unique(as_points(cuts.segment, cuts.along), return_index=True)[1])
        chain = ragged.row_at(chains.offsets, cuts.segment)
        before = tables.select(cuts, np.arange(len(cuts.point)) - 1)
        goes_on = np.diff(chain, append=NONE) == 0
        is_inside = (np.diff(chain, prepend=NONE) == 0) & (before.along < 1)
        first = np.where(is_inside, before.segment, (before.segment + 1) * (np.arange(len(chain)) > 0))
        below = chains.next.take(chain)
        onward = np.where(
            goes_on, np.arange(len(chain)) + 1, np.where(below == NONE, NONE, np.searchsorted(chain, below))
        )
        return cls(first, before.along * is_inside, cuts.segment, cuts.along, onward, cuts.point)

    def in_order(self, order: Ints) -> Reaches:
        return tables.select(self._replace(next=np.append(np.argsort(order), NONE).take(self.next)), order)

    def gauges(self, segments: ScratchTable) -> Gauges:
        return gauges_at(segments.take(self.last), self.ends)

    def starts(self, segments: ScratchTable) -> Floats:
        return points_at(segments.take(self.first), self.begins)

    def lines(self, segments: ScratchTable, tolerance: float) -> Iterator[tuple[slice, Lines, Ints]]:
        """Yield some reaches at a time, their lines, and for each point the sink of the segment up to it.

        A line ends exactly where the next begins. A gap of more than `tolerance` is a void, and is bridged.
        """
        starts, sizes = self.starts(segments), self.last - self.first + 1
        for some in ragged.portions(_SEGMENT_WEIGHT * sizes + FEATURE_WEIGHT, LIMITS.batch_vertices):
            own, rows = tables.select(self, some), segments.take(ragged.ranges(self.first[some], sizes[some]))
            offsets, xyz = ragged.offsets_of(sizes[some]), rows["xyz"].copy()
            xyz[offsets[:-1], 0] = starts[some]
            xyz[offsets[1:] - 1, 1] = points_at(rows[offsets[1:] - 1], own.ends)
            last = np.where(own.next[:, None] == NONE, xyz[offsets[1:] - 1, 1], starts[own.next])
            xyz = np.insert(xyz.reshape(-1, 3), 2 * offsets[1:], last, axis=0)
            owner = np.arange(len(last)).repeat(2 * sizes[some] + 1)
            sink = np.insert(rows["sink"].repeat(2), 2 * offsets[1:], rows["sink"][offsets[1:] - 1])
            # Of points that are together, the last stays. A line's first point stays too.
            is_kept = np.abs(np.diff(xyz[:, :2], axis=0, append=np.inf)).max(axis=1) > tolerance
            firsts = np.searchsorted(owner, np.arange(len(last) + 1))
            is_kept[firsts[:-1]] = is_kept[firsts[1:] - 1] = True
            yield some, tables.select(Lines(owner, xyz), is_kept), np.roll(sink, 1)[is_kept]

    def shreve(self) -> Ints:
        """Return the number of sources above each reach."""
        return subtree_sums(self.next, ~tables.flags(len(self.next) + 1, self.next)[:-1]).astype(np.int64)

    def strahler(self) -> Ints:
        """A reach is of order k + 1 or more if two of order k or more meet at it, or anywhere above it."""
        order = np.zeros(len(self.next), np.int64)
        reaches: Bools = np.ones(len(self.next), bool)
        while reaches.any():
            order += reaches
            reaches = (
                subtree_sums(self.next, np.bincount(self.next[reaches] + 1, minlength=len(order) + 1)[1:] > 1)
                > 0
            )
        return order

"""Following one line from a triangle, through only the blocks that it enters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, listed, ragged, tables
from ...arrays.scratch import Scratch, Stored
from ...runtime.limits import LIMITS
from ...terrain.heights import Heights
from ...terrain.measure import Plane, swept_areas
from ..trace.parts import StoredPoints
from .steps import Edges, Leg, Start
from .walker import Walker


class Line(NamedTuple):
    """One contour line, with higher ground on its right. A closed one begins in its start triangle."""

    level: float
    closed: bool
    stored_points: StoredPoints  # where its points are in the scratch store
    beside: Heights  # the range of heights at the ends of the edges that it crosses

    def chunks(self, max_vertices: int, scratch: Scratch) -> Iterator[Floats]:
        """Yield the line's points as rows of x and y, in chunks that share their end points."""
        vertices = int(self.stored_points.offsets[-1])
        for first in range(0, vertices - 1, max_vertices - 1):
            size = min(max_vertices, vertices - first)
            yield self.stored_points.runs(np.array([first]), np.array([size])).points(scratch)


def first_line(starts: Iterable[Start], walker: Walker, scratch: Scratch) -> Line | None:
    """Return the line of the first start whose line a map would draw, or None.

    A map leaves out a line that lies wholly on vertices, if it has no length, or is closed and has no area.
    """
    # By level: the keys of the edges that rejected lines cross, so that none of them is walked twice.
    rejected: dict[float, set[complex]] = defaultdict(set)
    for start in starts:
        if start.entry_key not in rejected[start.level]:
            walk = _Walk(start, walker, scratch)
            if not walk.tied or walk.has_size():
                return walk.line()
            rejected[start.level].update(key for own in walk.tied for key in listed(own.start + own.end))
    return None


class _Walk:
    """The walk along one line. It runs on construction, and puts the points in the scratch store."""

    def __init__(self, start: Start, walker: Walker, scratch: Scratch) -> None:
        self._level, self._walker, self._scratch = start.level, walker, scratch
        self._runs: list[Stored] = []  # of points, in the order of the line
        self._height_range, self._closed = Heights(), False
        self.tied: list[Edges] = []  # the edges crossed if every crossing is on a vertex; otherwise empty
        for is_backward, legs in groupby(walker.legs(start), lambda leg: leg.is_backward):
            self._follow(legs, is_backward)

    def has_size(self) -> bool:
        """Return whether a line that lies wholly on vertices has an area if closed, or a length if open."""
        vertices = tables.concatenate(self.tied).high
        x, y = self._walker.surface.integer_coordinates(np.append(vertices, vertices[0]))
        if self._closed:
            return bool(swept_areas(Plane(0), x, y, np.array([0, len(x)]))[0])
        return bool(np.ptp(x) or np.ptp(y))

    def line(self) -> Line:
        (size,) = (last := self._runs[-1]).shape
        # A walk records only exits. The last exit of a closed line is also the entry to its first triangle.
        runs = [last.rows(size - 1, size), *self._runs] if self._closed else self._runs
        addresses, sizes = np.array([(run.address, *run.shape) for run in runs], np.int64).T
        return Line(
            self._level, self._closed, StoredPoints(addresses, ragged.offsets_of(sizes)), self._height_range
        )

    def _follow(self, legs: Iterable[Leg], is_backward: bool) -> None:
        pending, steps = [], 0
        for edges, _, is_closed in legs:
            pending.append(edges)
            self._closed = is_closed
            if (steps := steps + len(edges.start)) > LIMITS.batch_vertices:
                self._keep(tables.concatenate(pending), is_backward)
                pending, steps = [], 0
        if pending:
            self._keep(tables.concatenate(pending), is_backward)

    def _keep(self, edges: Edges, is_backward: bool) -> None:
        """Store the crossings of the next edges, at the front of the line if the walk goes backward."""
        points, is_tied = self._walker.crossings(edges, self._level)
        self.tied = [*self.tied, edges] if is_tied and (self.tied or not self._runs) else []
        if is_backward:
            self._runs.insert(0, self._scratch.put(points[::-1]))
        else:
            self._runs.append(self._scratch.put(points))
        ends = np.append(edges.start_height, edges.end_height)
        self._height_range = self._height_range.merged(
            Heights(float(ends.min()), float(ends.max()), len(ends))
        )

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
    """With higher ground on its right. A closed one begins in the triangle that it was followed from."""

    level: float
    closed: bool
    stored_points: StoredPoints
    beside: Heights  # the range of the ends of the edges that it crosses

    def chunks(self, max_vertices: int, scratch: Scratch) -> Iterator[Floats]:
        """Its points, in pieces that share their ends."""
        vertices = int(self.stored_points.offsets[-1])
        for first in range(0, vertices - 1, max_vertices - 1):
            size = min(max_vertices, vertices - first)
            yield self.stored_points.runs(np.array([first]), np.array([size])).points(scratch)


def first_line(starts: Iterable[Start], walker: Walker, scratch: Scratch) -> Line | None:
    """That of the first start whose line a map would draw."""
    spent: dict[float, set[complex]] = defaultdict(set)  # by level: the edges of lines that are left out
    for start in starts:
        if start.name not in spent[start.level]:
            walk = _Walk(start, walker, scratch)
            if not walk.tied or walk.has_size():
                return walk.line()
            spent[start.level].update(name for own in walk.tied for name in listed(own.start + own.end))
    return None


class _Walk:
    def __init__(self, start: Start, walker: Walker, scratch: Scratch) -> None:
        self._level, self._walker, self._scratch = start.level, walker, scratch
        self._runs: list[Stored] = []
        self._beside, self._closed = Heights(), False
        self.tied: list[Edges] = []  # all that it crosses, for as long as every crossing is on a vertex
        for is_backward, legs in groupby(walker.legs(start), lambda leg: leg.is_backward):
            self._follow(legs, is_backward)

    def has_size(self) -> bool:
        """For a line that is on vertices only: whether it has a length, and if it is closed an area."""
        vertices = tables.concatenate(self.tied).high
        x, y = self._walker.surface.whole_coordinates(np.append(vertices, vertices[0]))
        if self._closed:
            return bool(swept_areas(Plane(0), x, y, np.array([0, len(x)]))[0])
        return bool(np.ptp(x) or np.ptp(y))

    def line(self) -> Line:
        (size,) = (last := self._runs[-1]).shape
        runs = [last.rows(size - 1, size), *self._runs] if self._closed else self._runs
        addresses, sizes = np.array([(run.address, *run.shape) for run in runs], np.int64).T
        return Line(
            self._level, self._closed, StoredPoints(addresses, ragged.offsets_of(sizes)), self._beside
        )

    def _follow(self, legs: Iterable[Leg], is_backward: bool) -> None:
        waiting, steps = [], 0
        for edges, _, is_closed in legs:
            waiting.append(edges)
            self._closed = is_closed
            if (steps := steps + len(edges.start)) > LIMITS.batch_vertices:
                self._keep(tables.concatenate(waiting), is_backward)
                waiting, steps = [], 0
        if waiting:
            self._keep(tables.concatenate(waiting), is_backward)

    def _keep(self, edges: Edges, is_backward: bool) -> None:
        points, is_tied = self._walker.crossings(edges, self._level)
        self.tied = [*self.tied, edges] if is_tied and (self.tied or not self._runs) else []
        if is_backward:
            self._runs.insert(0, self._scratch.put(points[::-1]))
        else:
            self._runs.append(self._scratch.put(points))
        ends = np.append(edges.start_height, edges.end_height)
        self._beside = self._beside.merged(Heights(float(ends.min()), float(ends.max()), len(ends)))

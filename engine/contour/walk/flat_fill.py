"""The lines that touch a flat: the vertices of one height that edges of that height join to a point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...arrays import NONE, Ints, tables
from ...terrain.locate.point import LocatedPoint
from ...terrain.space import Points, holds
from .starts import NO_STARTS, Starts, starts_in
from .steps import Start
from .walker import Walker


def starts_beside_flat(located: LocatedPoint, walker: Walker) -> Iterator[Start]:
    """All of the flat is read, since the way to its nearest line may be a long one."""
    flood, triangles = _Flood(located, walker), located.triangles
    found = [NO_STARTS]
    for triangle, corner in np.argwhere(located.on_level):
        number = walker.blocks.holding(int(triangles.half_edges[triangle, 0]))
        flood.first[number].append(triangles.vertices[triangle, corner])
    while flood.first or flood.arrivals:
        found.append(flood.fill(next(iter(flood.first or flood.arrivals))))
    return tables.concatenate(found).in_order()


class _Flood:
    def __init__(self, located: LocatedPoint, walker: Walker) -> None:
        self._point, self._level, self._walker = located.point, located.height, walker
        # By block: vertices to begin at, points that it has come to in other blocks, and the flats filled.
        self.first: dict[int, list[int]] = defaultdict(list)
        self.arrivals: dict[int, list[Points]] = defaultdict(list)
        self._filled: dict[int, Ints] = defaultdict(lambda: np.array([NONE]))

    def fill(self, number: int) -> Starts:
        block = self._walker[number]
        flat, (rim, points) = block.flats(self._level), block.rim()
        has_arrived = np.isin(points, np.concatenate([points[:0], *self.arrivals.pop(number, [])]))
        reached = np.append(flat[rim[has_arrived]], flat[self.first.pop(number, [])])
        reached = np.setdiff1d(reached, self._filled[number])
        self._filled[number] = np.append(self._filled[number], reached)
        self._pass_on(number, points[np.isin(flat[rim], reached) & ~has_arrived])

        triangles = block.triangles_crossed(self._level)
        touching = tables.select(
            triangles, np.flatnonzero(np.isin(flat[triangles.vertices], reached).any(axis=1))
        )
        return starts_in(touching, self._level, self._point, self._walker)

    def _pass_on(self, number: int, points: Points) -> None:
        walker = self._walker
        for other in walker.blocks.meeting(walker.blocks.extent_of(number)) if len(points) else ():
            shared = points[holds(walker.blocks.extent_of(other), points.real, points.imag)]
            if other != number and len(shared):
                self.arrivals[other].append(shared)

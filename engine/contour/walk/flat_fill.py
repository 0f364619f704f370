"""Finding the lines that touch a flat, by a flood fill from block to block.

The flat at a point is the vertices of the point's height that edges of that height connect to it.
"""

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
    """Return the starts in the triangles that touch a point's flat, nearest first.

    All of the flat is read, since the path through it to its nearest line may be a long one.
    """
    flood, triangles = _FloodFill(located, walker), located.triangles
    found = [NO_STARTS]
    for triangle, corner in np.argwhere(located.on_level):
        number = walker.blocks.holding(int(triangles.half_edges[triangle, 0]))
        flood.seed_vertices[number].append(triangles.vertices[triangle, corner])
    while flood.seed_vertices or flood.seed_points:
        found.append(flood.fill(next(iter(flood.seed_vertices or flood.seed_points))))
    return tables.concatenate(found).in_order()


class _FloodFill:
    """The state of the fill. A block has work left for as long as it has seeds."""

    def __init__(self, located: LocatedPoint, walker: Walker) -> None:
        self._point, self._level, self._walker = located.point, located.height, walker
        # By block: the vertices to begin at, the points reached from other blocks, and the flats filled.
        # Blocks number their vertices separately, so seeds pass between them as points.
        self.seed_vertices: dict[int, list[int]] = defaultdict(list)
        self.seed_points: dict[int, list[Points]] = defaultdict(list)
        self._filled: dict[int, Ints] = defaultdict(lambda: np.array([NONE]))

    def fill(self, number: int) -> Starts:
        """Fill a block from its seeds, and return the starts that touch the newly filled flats."""
        block = self._walker[number]
        flat, (rim, points) = block.flats(self._level), block.rim()
        is_seed = np.isin(points, np.concatenate([points[:0], *self.seed_points.pop(number, [])]))
        reached = np.append(flat[rim[is_seed]], flat[self.seed_vertices.pop(number, [])])
        reached = np.setdiff1d(reached, self._filled[number])
        self._filled[number] = np.append(self._filled[number], reached)
        self._seed_neighbours(number, points[np.isin(flat[rim], reached) & ~is_seed])

        triangles = block.triangles_crossed(self._level)
        touching = tables.select(
            triangles, np.flatnonzero(np.isin(flat[triangles.vertices], reached).any(axis=1))
        )
        return starts_in(touching, self._level, self._point, self._walker)

    def _seed_neighbours(self, number: int, points: Points) -> None:
        """Give some points on a block's rim, as seeds, to the other blocks whose extents hold them."""
        walker = self._walker
        for other in walker.blocks.meeting(walker.blocks.extent_of(number)) if len(points) else ():
            shared = points[holds(walker.blocks.extent_of(other), points.real, points.imag)]
            if other != number and len(shared):
                self.seed_points[other].append(shared)

"""The lines that touch a flat: the vertices of one height that edges of that height join to a point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...arrays import NONE, Ints, tables
from ...polygons.paths import Points
from ...terrain.locate.point import Spot
from ...terrain.space import holds
from .starts import NO_STARTS, Starts, starts_in
from .walker import Blocks, Start


def starts_beside_flat(spot: Spot, blocks: Blocks) -> Iterator[Start]:
    """All of the flat is read, since the way to its nearest line may be a long one."""
    flood, faces = _Flood(spot, blocks), spot.faces
    found = [NO_STARTS]
    for face, corner in np.argwhere(spot.on_level):
        number = blocks.holding(int(faces.half_edges[face, 0]))
        flood.first[number].append(faces.vertices[face, corner])
    while flood.first or flood.arrivals:
        found.append(flood.fill(next(iter(flood.first or flood.arrivals))))
    return tables.concatenate(found).in_order()


class _Flood:
    def __init__(self, spot: Spot, blocks: Blocks) -> None:
        self._point, self._level, self._blocks = spot.point, spot.height, blocks
        # By block: vertices to begin at, points that it has come to in other blocks, and the flats filled.
        self.first: dict[int, list[int]] = defaultdict(list)
        self.arrivals: dict[int, list[Points]] = defaultdict(list)
        self._filled: dict[int, Ints] = defaultdict(lambda: np.array([NONE]))

    def fill(self, number: int) -> Starts:
        block = self._blocks[number]
        flat, (rim, points) = block.flats(self._level), block.rim()
        has_arrived = np.isin(points, np.concatenate([points[:0], *self.arrivals.pop(number, [])]))
        reached = np.append(flat[rim[has_arrived]], flat[self.first.pop(number, [])])
        reached = np.setdiff1d(reached, self._filled[number])
        self._filled[number] = np.append(self._filled[number], reached)
        self._pass_on(number, points[np.isin(flat[rim], reached) & ~has_arrived])

        faces = block.faces_crossed(self._level)
        touching = tables.select(faces, np.flatnonzero(np.isin(flat[faces.vertices], reached).any(axis=1)))
        return starts_in(touching, self._level, self._point, self._blocks)

    def _pass_on(self, number: int, points: Points) -> None:
        blocks = self._blocks
        for other in blocks.meeting(blocks.extent_of(number)) if len(points) else ():
            shared = points[holds(blocks.extent_of(other), points.real, points.imag)]
            if other != number and len(shared):
                self.arrivals[other].append(shared)

"""Where water leaves the terrain, and the low point downhill along the boundary by which an exit is grouped.

Where water may not leave, the boundary is a *wall*, along which it runs as in a valley.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints
from ...arrays.graphs import roots
from ...arrays.groups import Groups, best_rows
from ...arrays.lists import predecessors, rank_lists
from ...terrain.space import Points
from .field import Relief
from .flats import FAR, Steps
from .mesh import Mesh
from .rims import Rims

NO_WALLS, OUTER_WALLS, ALL_WALLS = range(3)  # with outer walls, water leaves at just their lowest points


class BoundaryEdges(NamedTuple):
    """A table of the boundary's half-edges, in order of their rows."""

    point: Points  # of its start, as are `height` and `tie`
    height: Floats
    tie: Floats
    length: Floats

    @classmethod
    def of(cls, mesh: Mesh, sides: Ints, sign: int) -> BoundaryEdges:
        start = mesh.start.take(sides)
        return cls(
            mesh.points(start),
            sign * mesh.height[start],
            mesh.tie[start],
            mesh.lengths(start, mesh.end(sides)),
        )


class Boundary:
    """The arrays are by half-edge of the boundary, which also stands for its start.

    row:        in `Rims`
    loop:       from 0
    position:   a number that grows along each loop
    is_outer:   whether that loop is an outer edge, and not round a void
    is_exit:    whether water leaves at its start
    leaves:     whether water leaves across it
    low_point:  the half-edge that starts where walking downhill from its start ends
    foot:       the half-edge that starts at its lower end
    """

    def __init__(self, edges: BoundaryEdges, rims: Rims, walls: int, unit: float) -> None:
        self.row = np.flatnonzero(rims.twin == NONE)
        own, leaving = np.arange(len(self.row)), np.empty(rims.vertices, np.int32)
        leaving[rims.vertex[self.row]] = own
        ahead = leaving[rims.vertex[rims.following[self.row]]].astype(np.int64)
        loops = rank_lists(ahead)
        self.loop, count = loops.chain_of(own).astype(np.int32), len(loops.closed)
        self.position = loops.position.astype(np.int32)
        near = edges.point - edges.point[loops.first][self.loop]
        self.is_outer: Bools = (Groups(self.loop, count).sums((near * near[ahead].conj()).imag) > 0)[
            self.loop
        ]
        self.leaves: Bools = ~self.is_outer if walls == OUTER_WALLS else np.full(len(own), walls == NO_WALLS)
        self.is_exit = self.leaves.copy()
        if walls == OUTER_WALLS:
            self.is_exit[best_rows(self.loop, count, edges.height, edges.tie)] = True
        onward, is_falling = _downhill(edges, ahead, unit)
        self.low_point = roots(np.where(self.leaves, onward, own)).astype(np.int32)
        self.foot = np.where(is_falling, ahead, own).astype(np.int32)

    def within(self, rows: slice) -> slice:
        """Return the half-edges that are among some rows."""
        return slice(*np.searchsorted(self.row, [rows.start, rows.stop]))


def _downhill(edges: BoundaryEdges, ahead: Ints, unit: float) -> tuple[Ints, Bools]:
    """Return the next vertex downhill from each, and whether each half-edge falls.

    A level run is drained as a flat is.
    """
    own, behind, fall = np.arange(len(ahead)), predecessors(ahead), edges.height - edges.height[ahead]
    slope, level = (fall / edges.length).astype(np.float32), np.flatnonzero(fall == 0)
    distance = np.where((fall > 0) | (fall[behind] < 0), 0, FAR)
    steps = Steps.along(level, ahead[level], np.divide(edges.length[level], unit)).in_order()
    steps.spread(distance, np.flatnonzero(distance == 0))
    pits = np.unique(steps.unreached_flats(distance, edges.tie)[1])
    distance[pits] = 0
    steps.spread(distance, pits)
    is_falling = Relief(edges.height, distance, edges.tie).is_lower(ahead, own)
    keys = [
        (-slope, slope[behind]),
        (distance[ahead], distance[behind]),
        (edges.tie[ahead], edges.tie[behind]),
    ]
    goes_ahead: Bools = np.zeros(len(own), bool)
    for one, other in keys[::-1]:
        goes_ahead = np.where(one == other, goes_ahead, one < other)
    is_low = (distance == 0) & (fall <= 0) & (fall[behind] >= 0)
    return np.where(is_low, own, np.where(goes_ahead, ahead, behind)), is_falling

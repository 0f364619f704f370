"""Where each vertex drains to.

A vertex's *leg* is its flow path as far as the next vertex that the path meets. The legs form a forest, whose
roots are the minima.
"""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Bools, Ints, tables
from ...arrays.graphs import roots
from ...runtime.job import Job
from .boundary import walk_rim
from .descents import descents_of
from .drops import Drops, landings
from .field import Field


class Drainage:
    """The forest of legs, before any pits are merged.

    rim       the terrain's boundary, with the way downhill along it
    descents  all directions of locally steepest descent
    stops     the half-edges that water flows to and does not pass
    is_exit   by vertex: whether water leaves the terrain there
    first     by vertex: the end of its leg's first segment, as `Drops`
    landing   by vertex: where its leg stops crossing triangles, as `Drops`
    next      by vertex: the end of its leg; after an exit, the next vertex downhill along the boundary
    minimum   by vertex: its root in the forest `next`
    """

    def __init__(self, field: Field, job: Job) -> None:
        self.field, self.mesh, count = field, field.mesh, len(field.mesh.height)
        self.rim = walk_rim(self.mesh, field.relief.height, job)
        self.is_exit: Bools = self.mesh.on_rim & (not field.has_walls)
        with job.progress.stage(0, 0.3):
            self.descents, self.stops = descents_of(field, job)
        with job.progress.stage(0.3, 0.5):
            steepest = self.descents.steepest(field, self.descents.vertex, count, job)
        vertex = np.flatnonzero((steepest != NONE) & ~self.is_exit)
        first = tables.select(self.descents, steepest.take(vertex)).drops(field)
        with job.progress.stage(0.5, 0.9):
            landed = landings(field, first, job)

        # Rounding could end a leg no lower than it began, and make a cycle. A lower neighbour is used then.
        foot, lower = self.foot(landed.side), field.relief.lower
        sound = np.flatnonzero(field.relief.is_lower(foot, vertex) | self.is_exit.take(foot))
        vertex = vertex.take(sound)
        self.next = np.where(lower == NONE, np.arange(count, dtype=np.int32), lower)
        if not field.has_walls:
            self.next[self.rim.vertex] = self.rim.onward
        self.next[vertex] = foot.take(sound)

        self.first, self.landing = (Drops(~self.next, np.zeros(count)) for _ in range(2))
        for own, found in ((self.first, first), (self.landing, landed)):
            own.side[vertex], own.along[vertex] = tables.select(found, sound)
        self.minimum = roots(self.next)

    def foot(self, sides: Ints) -> Ints:
        """Return the vertex that a drop reaches next, once it has landed on each of `sides`.

        That is the vertex that it is on, or the lower end of its edge. For a drop that leaves the terrain it
        is the lower end in the boundary's own order, which leads to the drop's outlet.
        """
        foot, on_edge = ~sides, np.flatnonzero(sides >= 0)
        sides = sides.take(on_edge)
        start = self.mesh.start.take(sides)
        foot[on_edge] = self.field.relief.top_and_foot(start, self.mesh.end(sides))[1]
        leaving = self.leaves(sides)
        foot[on_edge[leaving]] = self.rim.foot.take(self.rim.row_of(start[leaving]))
        return foot

    def leaves(self, sides: Ints) -> Bools:
        """Return whether a drop that lands on each of `sides` leaves the terrain there."""
        if not len(self.mesh.twin):
            return np.zeros(len(sides), bool)
        leaves: Bools = (sides >= 0) & (self.mesh.twin.take(sides, mode="clip") == NONE)
        return leaves & (not self.field.has_walls)

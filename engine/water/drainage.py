"""Where each vertex drains to. Its *leg* ends at the next vertex on its path, so the legs form a forest."""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Bools, Ints, tables
from ..arrays.graphs import roots
from ..runtime.job import Job
from .descents import descents_of
from .drops import Drops, landings
from .edge_outlets import walk_rim
from .field import Field


class Drainage:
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

        # Rounding must not leave a vertex with no way down, or lead one in a circle.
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
        """The vertex that a drop comes to once it has landed, or after an exit the next toward its outlet."""
        foot, on_edge = ~sides, np.flatnonzero(sides >= 0)
        sides = sides.take(on_edge)
        start = self.mesh.start.take(sides)
        foot[on_edge] = self.field.relief.top_and_foot(start, self.mesh.end(sides))[1]
        leaving = self.leaves(sides)
        foot[on_edge[leaving]] = self.rim.foot.take(self.rim.row_of(start[leaving]))
        return foot

    def leaves(self, sides: Ints) -> Bools:
        """Whether a drop that lands there leaves the terrain."""
        if not len(self.mesh.twin):
            return np.zeros(len(sides), bool)
        leaves: Bools = (sides >= 0) & (self.mesh.twin.take(sides, mode="clip") == NONE)
        return leaves & (not self.field.has_walls)

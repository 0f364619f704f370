"""Grouping the places where water leaves the terrain, by the low point downhill along the boundary."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints
from ...arrays.groups import best_rows
from ...arrays.lists import rank_lists
from ...runtime.job import Job
from .flats import Relief, drain_flats
from .mesh import Mesh


class Rim(NamedTuple):
    """The terrain's boundary, with a row for each of its half-edges, sorted by start vertex."""

    vertex: Ints  # the half-edge's start
    onward: Ints  # the next vertex downhill from `vertex` along the boundary, or itself at a low point
    foot: Ints  # the half-edge's lower end
    loop: Ints  # the loop of the boundary that it is on, from 0

    def row_of(self, vertices: Ints) -> Ints:
        """Return the row of the half-edge that leaves each of some vertices of the boundary."""
        return np.searchsorted(self.vertex, vertices)


def walk_rim(mesh: Mesh, heights: Floats, job: Job) -> Rim:
    """Find the way downhill along the boundary. A level run of it is drained as a flat is."""
    sides = mesh.rim[np.argsort(mesh.start[mesh.rim])]
    vertex, own = mesh.start[sides], np.arange(len(sides))
    ahead = np.searchsorted(vertex, mesh.end(sides))
    height, length = heights[vertex], mesh.lengths(vertex, vertex[ahead])
    relief, fall = Relief(height, np.zeros(len(own)), np.full(len(own), NONE)), height - height[ahead]

    sloping, level = np.flatnonzero(fall), np.flatnonzero(fall == 0)
    top, foot = relief.top_and_foot(sloping, ahead[sloping])
    steepest = best_rows(top, len(own), -np.abs(fall / length)[sloping].astype(np.float32), foot)
    relief.lower[:] = np.append(foot, NONE)[steepest]
    drain_flats(relief, steepest != NONE, np.stack([level, ahead[level]]), length[level], job)
    onward = np.where(relief.lower == NONE, own, relief.lower)
    return Rim(
        vertex, vertex[onward], vertex[relief.top_and_foot(own, ahead)[1]], rank_lists(ahead).chain_of(own)
    )

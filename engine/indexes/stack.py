"""Separating a level set's triangles into lines, with the stack of Agarwal et al. (2008, section 4.3).

A *fragment* is a run of one contour's triangles that is consecutive in the level ordering. The fragments of
different rings nest like brackets, so each one either continues the line on top of the stack or begins
another. A line is complete when it leaves by the edge that it began at, or has met the boundary at both ends.

The paper stacks single triangles, and all its contours are closed. Here whole fragments are stacked, and a
line may be open. The ordering may then begin in the middle of the line, whose later part waits on the stack
until the earlier part reaches it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, listed, ragged, tables
from ..contour.trace.parts import POINT
from ..contour.walk.walker import Walker
from ..runtime.limits import LIMITS
from ..terrain.measure import Plane, lengths, swept_areas
from ..terrain.space import Extent, holds
from .btree import Version
from .leaves import Crossed
from .sides import Sides, entries_and_exits


class Run(NamedTuple):
    """Some points of a line in the scratch store. A run begins with the last point of the run before.

    `tied_length` and `tied_area` are what it would measure if no crossing had been moved off its vertex. They
    are NaN unless every crossing is on a vertex.
    """

    address: int
    size: int
    tied_length: float
    tied_area: float
    is_inside: bool  # whether its triangles are within the crop, if there is one


@dataclass
class Fragment:
    """A fragment of a line, or several that have been joined, up to a whole line."""

    entry: Any  # the first edge that it crosses, as the locations of its ends; None on the boundary
    exit: Any  # the last edge, likewise
    runs: list[Run]
    corners: Array  # the locations of the corners of one triangle that it crosses

    def extend(self, other: Fragment) -> None:
        self.exit = other.exit
        self.runs += other.runs

    @property
    def is_closed(self) -> bool:
        return self.entry is not None and self.entry == self.exit

    @property
    def is_drawn(self) -> bool:
        """False for a line that has a length, or if closed an area, only because crossings were moved."""
        has_area = not self.is_closed or sum(run.tied_area for run in self.runs) != 0
        return has_area and sum(run.tied_length for run in self.runs) != 0

    def inside(self) -> list[Fragment]:
        """Return the parts of a whole line that are within the crop."""
        flags = [run.is_inside for run in self.runs]
        if all(flags):
            return [self]
        first = flags.index(False) if self.is_closed else 0
        parts = groupby(self.runs[first:] + self.runs[:first], lambda run: run.is_inside)
        return [Fragment(None, None, list(runs), self.corners) for is_inside, runs in parts if is_inside]


def lines_at(version: Version, levels: Floats, crop: Extent | None, walker: Walker) -> Iterator[Fragment]:
    """Yield the whole lines of one level, with their points in the job's scratch store.

    `levels` are all the levels being drawn, which decide how far a crossing is moved off a vertex. With a
    `crop`, lines cross only the triangles that have all their corners in it.
    """
    job, leaves = walker.job, version.leaves()
    job.tally.blocks_read += len(leaves)
    portions = ragged.portions(np.array([leaf.size for leaf in leaves], np.int64), 4 * LIMITS.batch_vertices)

    def fragments(some: slice) -> list[Fragment]:
        crossed = tables.concatenate([version.crossed(leaf) for leaf in leaves[some]])
        is_inside: Bools = np.ones(len(crossed.rank), bool)
        if crop:
            corners = walker.surface.points_of(crossed.locations)
            is_inside = np.logical_and.reduce(holds(crop, corners.real, corners.imag), axis=1)
        return _fragments(crossed, is_inside, version.level, levels, walker) if len(crossed.rank) else []

    # On threads, the many short calls to numpy would only wait for each other.
    parts = (part for some in job.progress.checking(portions) for part in fragments(some))
    return (line for whole in _joined(parts) for line in whole.inside() if line.is_drawn)


def _joined(fragments: Iterable[Fragment]) -> Iterator[Fragment]:
    """Join fragments that come in level order, and yield each line as soon as it is complete."""
    stack: list[Fragment] = []
    for fragment in fragments:
        if stack and fragment.entry is not None and stack[-1].exit == fragment.entry:
            stack[-1].extend(fragment)
        else:
            stack.append(fragment)
        if stack[1:] and stack[-1].exit is not None and stack[-1].exit == stack[-2].entry:
            stack[-1].extend(stack.pop(-2))
        if stack[-1].entry == stack[-1].exit:
            yield stack.pop()


def _fragments(
    crossed: Crossed, is_inside: Bools, level: float, levels: Floats, walker: Walker
) -> list[Fragment]:
    """Split triangles in level order wherever one does not lead to the next, and store the crossings."""
    entries, exits = entries_and_exits(crossed, level)
    goes_on = tables.select(exits, slice(-1)).lead_to(tables.select(entries, slice(1, None)))
    stops = np.flatnonzero(np.append(~goes_on | np.diff(is_inside), True)) + 1
    starts, exits = np.append(0, stops[:-1]), tables.select(exits, stops - 1)
    path = Sides(*(np.insert(column, stops, last) for column, last in zip(entries, exits)))
    offsets = ragged.offsets_of(stops - starts + 1)

    edges = path.edges(walker.surface)
    stored = walker.job.scratch.put(walker.crossings(edges, level, levels)[0])
    address = stored.address + offsets[:-1] * POINT.itemsize
    length, area = np.full((2, len(stops)), np.nan)
    tied: Ints = np.flatnonzero(ragged.minima(path.high_height == level, offsets))
    if len(tied):
        sizes = np.diff(offsets)[tied]
        x, y = walker.surface.integer_coordinates(
            tables.select(edges, ragged.ranges(offsets[tied], sizes)).high
        )
        length[tied], area[tied] = (
            measure(Plane(0), x, y, ragged.offsets_of(sizes)) for measure in (lengths, swept_areas)
        )
    columns: list[Array] = [address, np.diff(offsets), length, area, is_inside[starts]]
    runs, ends = ([run] for run in map(Run, *map(listed, columns))), (tables.select(entries, starts), exits)
    return list(map(Fragment, *map(_edge_keys, ends), runs, crossed.locations[starts]))


def _edge_keys(sides: Sides) -> list[Any]:
    """Return a value for each side that identifies its edge, or None if it is on the boundary."""
    ends = zip(sides.high.tolist(), sides.low.tolist())
    return [None if is_boundary else edge for edge, is_boundary in zip(ends, listed(sides.is_boundary))]

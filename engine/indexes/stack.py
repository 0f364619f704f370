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
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, listed, ragged, tables
from ..arrays.scratch import Scratch
from ..contour.trace.parts import POINT
from ..contour.walk.walker import Walker
from ..runtime.limits import LIMITS
from ..terrain.measure import Plane, lengths, swept_areas
from .btree import Tree, Version
from .leaves import Crossed
from .sides import Sides, entries_and_exits


@dataclass
class Fragment:
    """A fragment of a line, or several that have been joined, up to a whole line.

    Its points are in the scratch store, in runs. Each run begins with the last point of the run before.

    `tied_length` and `tied_area` are what it would measure if no crossing had been moved off its vertex. They
    are NaN unless every crossing is on a vertex.
    """

    entry: Any  # the first edge that it crosses, as the locations of its ends; None on the boundary
    exit: Any  # the last edge, likewise
    runs: list[tuple[int, int]]  # the address of each run, and its number of points
    tied_length: float
    tied_area: float

    def extend(self, other: Fragment) -> None:
        self.exit = other.exit
        self.runs += other.runs
        self.tied_length += other.tied_length
        self.tied_area += other.tied_area

    @property
    def is_closed(self) -> bool:
        return self.entry is not None and self.entry == self.exit

    @property
    def is_drawn(self) -> bool:
        """False for a line that has a length, or if closed an area, only because crossings were moved."""
        return self.tied_length != 0 and not (self.is_closed and self.tied_area == 0)


def lines_at(level: float, levels: Floats, tree: Tree, walker: Walker) -> Iterator[Fragment]:
    """Yield the whole lines of one level, with their points in the job's scratch store.

    `levels` are all the levels being drawn, which decide how far a crossing is moved off a vertex.
    """
    job, version = walker.job, Version(tree, level)
    leaves = version.leaves()
    job.tally.blocks_read += len(leaves)
    portions = ragged.portions(np.array([leaf.size for leaf in leaves], np.int64), 4 * LIMITS.batch_vertices)

    def fragments(some: slice) -> list[Fragment]:
        crossed = tables.concatenate([version.crossed(leaf) for leaf in leaves[some]])
        return _fragments(crossed, level, levels, walker, job.scratch) if len(crossed.rank) else []

    # On threads, the many short calls to numpy would only wait for each other.
    parts = (part for some in job.progress.checking(portions) for part in fragments(some))
    return (line for line in _joined(parts) if line.is_drawn)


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
    crossed: Crossed, level: float, levels: Floats, walker: Walker, scratch: Scratch
) -> list[Fragment]:
    """Split triangles in level order wherever one does not lead to the next, and store the crossings."""
    entries, exits = entries_and_exits(crossed, level)
    goes_on = tables.select(exits, slice(-1)).lead_to(tables.select(entries, slice(1, None)))
    stops = np.flatnonzero(np.append(~goes_on, True)) + 1
    starts, exits = np.append(0, stops[:-1]), tables.select(exits, stops - 1)
    path = Sides(*(np.insert(column, stops, last) for column, last in zip(entries, exits)))
    offsets = ragged.offsets_of(stops - starts + 1)

    edges = path.edges(walker.surface)
    address = scratch.put(walker.crossings(edges, level, levels)[0]).address + offsets[:-1] * POINT.itemsize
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
    runs = ([run] for run in zip(listed(address), listed(np.diff(offsets))))
    return list(
        map(
            Fragment,
            _edge_keys(tables.select(entries, starts)),
            _edge_keys(exits),
            runs,
            listed(length),
            listed(area),
        )
    )


def _edge_keys(sides: Sides) -> list[Any]:
    """Return a value for each side that identifies its edge, or None if it is on the boundary."""
    ends = zip(sides.high.tolist(), sides.low.tolist())
    return [None if is_boundary else edge for edge, is_boundary in zip(ends, listed(sides.is_boundary))]

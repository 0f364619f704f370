"""Parting a level set's triangles into lines, by the stack of Agarwal et al. (2008).

In the level ordering, the *fragments* of different rings nest like brackets. So a fragment goes on with the
line on top of the stack, or else begins another. A line is complete when it leaves by the edge that it began
at, or has met the terrain's edge at both ends. An open line may come tail first, and then waits for its head.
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
    """Part of a line, or all of one."""

    entry: Any  # the edge's two ends, or None at the terrain's edge
    exit: Any
    runs: list[tuple[int, int]]  # the address and number of some points; the next run repeats the last
    tied_length: float  # as in `Strands`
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
        return self.tied_length != 0 and not (self.is_closed and self.tied_area == 0)


def lines_at(level: float, levels: Floats, tree: Tree, walker: Walker) -> Iterator[Fragment]:
    """With their points in the job's scratch store. `levels` are all that are drawn with this one."""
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
        x, y = walker.surface.whole_coordinates(
            tables.select(edges, ragged.ranges(offsets[tied], sizes)).high
        )
        length[tied], area[tied] = (
            measure(Plane(0), x, y, ragged.offsets_of(sizes)) for measure in (lengths, swept_areas)
        )
    runs = ([run] for run in zip(listed(address), listed(np.diff(offsets))))
    return list(
        map(
            Fragment,
            _names(tables.select(entries, starts)),
            _names(exits),
            runs,
            listed(length),
            listed(area),
        )
    )


def _names(sides: Sides) -> list[Any]:
    ends = zip(sides.high.tolist(), sides.low.tolist())
    return [None if is_boundary else edge for edge, is_boundary in zip(ends, listed(sides.is_boundary))]

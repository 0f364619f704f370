"""Following one contour from block to block, with no index.

This is the walk of van Kreveld (1994, Theorem 2): from any triangle that a contour crosses, the rest follows
in time proportional to its length. Here a vertex on the level counts as above it, so a line never branches,
and the paper's lists at each vertex are not needed.

Blocks of neighbouring triangles keep the reads few, as in Agarwal et al. (1998, Theorem 2.1). A Hilbert curve
or a grid's tiles take the place of the paper's planar separators, so its worst-case bound does not hold.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import cast

import numpy as np

from ...arrays import NONE, Floats
from ...runtime.job import Job
from ...terrain.cache import BlockCache
from ...terrain.grid.square_block import SquareBlock
from ...terrain.locate.reader import BlockReader
from ...terrain.space import Points
from ...terrain.surface import Blocks, nudge_for
from ...terrain.triangle_block import TriangleBlock
from ..trace.interpolate import AmongLevels, interpolate
from .square_steps import SquareSteps
from .steps import Edges, Leg, Start, Steps
from .triangle_steps import TriangleSteps


class Walker(BlockReader):
    """A block reader that can follow a contour. With an index, its subclass `IndexedWalker` reads less."""

    def __init__(self, blocks: Blocks, cache: BlockCache, job: Job) -> None:
        super().__init__(blocks, cache, job)
        self._seen_ranges = cache.summary(f"height ranges {blocks.key}", dict[int, tuple[float, float]])

    def __getitem__(self, number: int) -> Steps:
        return cast(Steps, super().__getitem__(number))

    def legs(self, start: Start) -> Iterator[Leg]:
        """Yield the edges that a line crosses, one visit to a block at a time.

        The line is followed until it closes. If it ends at the terrain's boundary instead, it is followed
        backward from the start to its beginning.
        """
        for first, is_backward in ((start.entry, False), (start.exit, True)):
            here = first
            while here != NONE:
                edges, here = self[self.blocks.holding(here)].follow(here, start.level, first)
                yield Leg(edges, is_backward, here == first)
                if here == first:
                    return

    @property
    def for_searching(self) -> Walker:
        """A walker whose blocks are large enough that going through many of them is quick."""
        return self

    def height_ranges(self) -> Floats:
        """Return [block, lowest or highest] -> a height. A range that is not known yet is infinite."""
        if (ranges := self.blocks.height_ranges) is None:
            ranges, seen = np.full((len(self.blocks), 2), np.nan), self._seen_ranges.copy()
            ranges[self.blocks.numbers] = -np.inf, np.inf
            ranges[list(seen)] = np.reshape(list(seen.values()), (-1, 2))
        return ranges

    def crossings(self, edges: Edges, level: float, levels: Floats | None = None) -> tuple[Points, bool]:
        """Return the points where a level crosses some edges, and whether all of them fell on vertices.

        A crossing on a vertex is moved into its edge, to just where a map of `levels` has it.
        """
        heights = edges.start_height, edges.end_height
        among = AmongLevels(*heights, level, np.array([level]) if levels is None else levels)
        nudge = nudge_for(self.surface, edges.step)
        along, tied = interpolate(*heights, np.full(len(edges.start), level), among, nudge)
        return edges.start + along * edges.step, len(tied) == len(along)

    @property
    def _key(self) -> Hashable:
        return "steps", self.blocks.key

    def _load(self, number: int) -> Steps:
        block = super()._load(number)
        if isinstance(block, TriangleBlock):
            return TriangleSteps(block)
        steps = SquareSteps(cast(SquareBlock, block))
        self._seen_ranges[number] = np.fmin.reduce(steps.heights), np.fmax.reduce(steps.heights)
        return steps

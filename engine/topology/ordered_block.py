"""Blocks whose vertices are in a strict order, as the papers assume.

Agarwal et al. (2008, section 2) take all heights to be distinct. Here a second number settles ties.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TypeVar

import numpy as np

from ..arrays import Bools, Ints
from ..runtime.job import Job
from ..terrain.half_edges import ends_of
from ..terrain.surface import Surface
from ..terrain.terrain import OpenTerrain
from ..terrain.triangle_block import TriangleBlock

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class OrderedBlock(TriangleBlock):
    """A block whose vertices are ordered by height, and then by `tie`.

    `tie` has a number for each vertex, on which all blocks agree; see `Blocks.tie_breaker`.
    """

    tie: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def rises(self) -> Bools:
        """Return whether each half-edge ends later in the order of vertices than it starts."""
        height, tie = self.height.take(self.start), self.tie.take(self.start)
        end = ends_of(height)
        rises: Bools = (height < end) | ((height == end) & (tie < ends_of(tie)))
        return rises


class OrderedBlocks:
    """A terrain's blocks during one job, which may go through them several times."""

    def __init__(self, surface: Surface, job: Job) -> None:
        self.surface, self.job, self._blocks = surface, job, surface.blocks()
        self._ties_of = self._blocks.tie_breaker(job)

    def __len__(self) -> int:
        return len(self._blocks)

    def map(
        self,
        work: Callable[[int, OrderedBlock], Result],
        *,
        splits_pinches: bool = False,
        numbers: Sequence[int] | None = None,
    ) -> Iterator[Result]:
        """Yield `work(number, block)` for each block that is not all void, as `Blocks.map` does."""

        def ordered(number: int, block: TriangleBlock) -> Result:
            block = block.with_pinches_split() if splits_pinches else block
            columns = {own.name: getattr(block, own.name) for own in fields(block)}
            return work(number, OrderedBlock(**columns, tie=self._ties_of(block)))

        return self._blocks.map(ordered, self.job, numbers=numbers)

    def rows_in(self, number: int, block: OrderedBlock) -> Ints:
        """Return the row of each triangle in a table of its block, which in a grid has rows for voids too."""
        return self._blocks.rows_in(number, block.number)


def ordered_blocks_of(terrain: OpenTerrain, job: Job) -> OrderedBlocks:
    """Survey a terrain, and leave up to half of the budget for its seams and its critical points."""
    job.memory.set_aside(min(job.memory.scratch_budget.memory, job.memory.total // 2))
    with job.progress.stage(0, terrain.share_to_survey / 4):
        return OrderedBlocks(terrain.surveyed(job)[1], job)

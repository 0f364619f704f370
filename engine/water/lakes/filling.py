"""The level at which each basin spills to an outlet, and the DEM that is filled to those levels.

One pass over the blocks gives the graph of their seams, which is solved for the terminals. A later pass finds
each block's basins again, which is quicker than storing them, and takes up that solution.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats
from ...features.batch import Batch
from ...runtime.job import Job
from ...terrain.surface import Blocks
from ...terrain.terrain import OpenTerrain
from ...topology.basins.block import Basins, Reduction
from ...topology.basins.outlets import OUTSIDE, BlockOutlets, Outlets
from ...topology.basins.prominence import Prominent
from ...topology.basins.seam_graph import SeamGraph, Share
from ..rasters import DEPTHS, SampleValues, depths_under
from ..slivers import warn_of_slivers


class BlockFilling(NamedTuple):
    """All that one block needs in order to know its levels."""

    outlets: BlockOutlets
    is_kept: Bools | None  # by basin: whether its pit is an outlet too
    of_terminals: Floats = np.empty(0)

    def reduction(self, blocks: Blocks, number: int) -> Reduction:
        """Read a block, and join each of its basins to a seam or an outlet over the lowest passes."""
        basins = Basins(blocks.graph(number))
        links = self.outlets.links(basins, blocks)
        if self.is_kept is not None:
            to_outside = basins.passes_to(len(basins), basins.minimum[self.is_kept])
            links = links._replace(passes=[*links.passes, to_outside])
        return Reduction(basins, links)

    def levels(self, block: Reduction) -> Floats:
        """Return the level of each node. Where faces overlap, some may reach no outlet, and stay dry."""
        levels = block.levels(self.of_terminals)
        return np.where(levels == np.inf, -np.inf, levels)


class Filling:
    """The solution of the seams. `levels` has the level of each node of `graph`."""

    def __init__(
        self, blocks: Blocks, outlets: Outlets, job: Job, kept_pits: Prominent | None = None
    ) -> None:
        self._outlets, self._kept_pits, numbers = outlets, kept_pits, blocks.numbers
        shares = blocks.run(_share, job, numbers, self._outlets_of)
        self.graph = SeamGraph(zip(numbers, shares), outlets.shared, blocks, job)
        self.levels = self.graph.levels(np.array([OUTSIDE]), np.array([-np.inf]))

    def of_block(self, number: int) -> BlockFilling:
        return self._outlets_of(number)._replace(of_terminals=self.levels[self.graph.nodes_of(number)])

    def _outlets_of(self, number: int) -> BlockFilling:
        return BlockFilling(
            self._outlets.of_block(number), self._kept_pits.of_block(number) if self._kept_pits else None
        )


def _share(blocks: Blocks, number: int, filling: BlockFilling) -> Share:
    return Share.of(filling.reduction(blocks, number))


def outlets_of(terrain: OpenTerrain, blocks: Blocks, rule: str, job: Job) -> Outlets:
    with job.progress.stage(0, 0 if terrain.is_solid() else 0.25):
        return Outlets(rule, blocks, job, is_solid=terrain.is_solid())


def filling_of(terrain: OpenTerrain, blocks: Blocks, rule: str, job: Job) -> Filling:
    """Return the filling of every pit. The terrain keeps it for later jobs."""
    key = f"filling to {rule} in {blocks.key}"
    if key in terrain.kept:
        job.memory.set_aside(terrain.kept[key].graph.nbytes)
    else:
        outlets = outlets_of(terrain, blocks, rule, job)
        with job.progress.stage_until(1):
            terrain.kept[key] = Filling(blocks, outlets, job)
    filling: Filling = terrain.kept[key]
    return filling


def basin_blocks_of(terrain: OpenTerrain, job: Job) -> Blocks:
    """Survey a terrain, and return its blocks."""
    with job.progress.stage(0, terrain.share_to_survey):
        blocks = terrain.surveyed(job)[1].basin_blocks()
    warn_of_slivers(blocks, job)
    return blocks


@dataclass(frozen=True, eq=False)
class FilledRasters:
    """The source of the filled DEM and of its depths. A job solves the seams once for both."""

    terrain: OpenTerrain
    max_depth: float | None
    outlets: str
    dtype: str  # of the heights

    def heights(self, job: Job) -> Iterator[Batch]:
        return self._raster(SampleValues("elev", self.dtype, np.fmax, np.asarray), job)

    def depths(self, job: Job) -> Iterator[Batch]:
        return self._raster(DEPTHS, job)

    def _raster(self, raster: SampleValues, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster():
            blocks, filling = job.once(self._solve)
            with job.progress.stage_until(1):
                results = blocks.run(partial(_samples, raster), job, blocks.numbers, filling.of_block)
                yield from raster.windows(blocks, results)

    def _solve(self, job: Job) -> tuple[Blocks, Filling]:
        blocks = basin_blocks_of(self.terrain, job)
        if reason := blocks.surface.why_no_surface(self.terrain.heights):
            job.progress.warn(f"{blocks.surface.name} has nothing to fill: {reason}.")
        with job.progress.stage_until(0.4 if self.max_depth is None else 0.6):
            if self.max_depth is None:
                return blocks, filling_of(self.terrain, blocks, self.outlets, job)
            outlets = outlets_of(self.terrain, blocks, self.outlets, job)
            with job.progress.stage_until(0.65):
                kept_pits = Prominent(blocks, self.max_depth, outlets, job)
            with job.progress.stage_until(1):
                return blocks, Filling(blocks, outlets, job, kept_pits)


def _samples(raster: SampleValues, blocks: Blocks, number: int, filling: BlockFilling) -> Array:
    block = filling.reduction(blocks, number)
    graph, levels = block.basins.graph, np.append(filling.levels(block), -np.inf)
    if raster.field == DEPTHS.field:
        values = depths_under(levels.take(block.basins.label), graph.height)
    else:
        values = np.maximum(levels.astype(raster.dtype).take(block.basins.label), graph.height)
    return raster.of_block(blocks, number, graph, values)

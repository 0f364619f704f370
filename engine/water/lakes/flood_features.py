"""Floods as features and as rasters. A *stage* is one source's water at one level."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, ragged
from ...arrays.groups import Groups
from ...arrays.scratch import StoredTable
from ...features import wkb
from ...features.batch import Batch, table_batch
from ...features.unanswered import UnansweredPoints
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.heights import Heights
from ...terrain.levels import LevelOptions, Levels, chosen_levels
from ...terrain.surface import Blocks, Surface
from ...terrain.terrain import OpenTerrain
from ...topology.basins.block import Basins, Reduction
from ..outline_store import Drawing, Part
from ..rasters import DEPTHS, SampleValues, depths_under, layout_of
from .filling import filling_of
from .flood_levels import FloodLevels, Inflow
from .sources import Sources
from .submerged import Submerged, Waters, shoreline_store


def _never(heights: Array) -> Array:
    return np.full(heights.shape, np.nan)


_ONSETS = SampleValues("onset", "float32", np.fmin, _never)
_STAGE = np.dtype(
    [
        ("source", np.int64),
        ("is_open", bool),
        *((name, np.float64) for name in ("level", "lowest", "area", "volume")),
    ]
)


class _Flooding(NamedTuple):
    """One source's water in one block."""

    first: int  # the number of its lowest stage
    levels: Floats  # ascending
    inflow: Inflow


class _Plan:
    """Which water reaches which blocks. `stages` has a `_STAGE` for each level above each source's ground."""

    def __init__(self, blocks: Blocks, reached: FloodLevels, levels_of: Sequence[Floats], job: Job) -> None:
        self.blocks, self.reached, self._scratch = blocks, reached, job.scratch
        self._offsets = ragged.offsets_of(np.array([len(own) for own in levels_of], np.int64))
        self.stages: Array = np.zeros(self._offsets[-1], _STAGE)
        self.stages["source"], self.stages["lowest"] = ragged.row_of_value(self._offsets), np.inf
        self.stages["level"] = np.concatenate([np.empty(0), *levels_of])
        self.by_block = defaultdict[int, list[tuple[int, StoredTable[Inflow]]]](list)
        for source, levels in job.progress.checking(enumerate(levels_of)):
            for number, inflow in reached.inflows(source, levels[-1]) if len(levels) else ():
                self.by_block[number].append((source, job.scratch.put_table(inflow)))

    def of_block(self, number: int) -> list[_Flooding]:
        return [
            _Flooding(first, self.stages["level"][first:stop], self._scratch.get_table(inflow))
            for source, inflow in self.by_block.get(number, ())
            for first, stop in [self._offsets[source : source + 2]]
        ]

    def add(self, first: int, found: Array) -> None:
        stages = self.stages[first : first + len(found)]
        stages["lowest"] = np.minimum(stages["lowest"], found["lowest"])
        for name in ("is_open", "area", "volume"):
            stages[name] += found[name]

    def columns(self, stages: Ints) -> dict[str, Array]:
        rows = self.stages[stages]
        return {
            "source": rows["source"] + 1,
            "elev": rows["level"] + 0.0,  # which turns -0 into 0
            "depth": rows["level"] - rows["lowest"],
            "area": rows["area"],
            "volume": rows["volume"],
            "open": rows["is_open"].astype(np.int64),
        }


@dataclass(frozen=True, eq=False)
class FloodFeatures:
    """The source of the layer of floods and of its rasters."""

    terrain: OpenTerrain
    shapes: wkb.Paths | None  # None stands for the sea
    levels: LevelOptions
    is_relative: bool  # whether the levels count from the lowest ground of each source
    is_full: bool  # whether each source's last level is the one at which it spills
    is_drawn: bool
    has_rasters: bool

    def floods(self, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster(), job.progress.stage(0, 0.7 if self.is_drawn else 1):
            plan = job.once(self._plan)
            store, numbers = shoreline_store(plan.blocks.surface, job), sorted(plan.by_block)
            work = partial(_flood_block, Drawing.of(job) if self.is_drawn else None)
            with job.progress.stage_until(1):
                for first, found, shorelines in chain.from_iterable(
                    plan.blocks.run(work, job, numbers, plan.of_block)
                ):
                    plan.add(first, found)
                    store.add(shorelines, first + np.arange(len(found))[::-1])
        if self.is_drawn:
            yield from store.batches(plan.columns)
        else:
            for some in ragged.slices(len(plan.stages), LIMITS.batch_triangles):
                yield table_batch(plan.columns(np.arange(some.start, some.stop)))

    def depths(self, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster():
            plan = job.once(self._plan)
            with job.progress.stage_until(1):
                yield from DEPTHS.windows(
                    plan.blocks, plan.blocks.run(_depths, job, plan.blocks.numbers, plan.of_block)
                )

    def onsets(self, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster():
            plan = job.once(self._plan)
            raster = _ONSETS._replace(dtype=layout_of(self.terrain, "", is_exact=True).dtype)
            with job.progress.stage_until(1):
                inflow_of = plan.reached.of_all_sources()
                yield from raster.windows(
                    plan.blocks,
                    plan.blocks.run(partial(_onsets, raster), job, plan.blocks.numbers, inflow_of),
                )

    def _plan(self, job: Job) -> _Plan:
        terrain, reads_all = self.terrain, self.has_rasters or self.shapes is None
        with job.progress.stage(0, terrain.share_to_survey):
            heights, surface = terrain.surveyed(job) if reads_all else terrain.resurveyed(job)
        blocks, levels = surface.basin_blocks(), self._levels(surface, heights, job)
        with job.progress.stage_until(0.35 if self.is_full else 0.5):
            sources = Sources(self.shapes, terrain, blocks, job)
            with job.progress.stage_until(1):
                reached = FloodLevels(terrain, blocks, sources, job)
        levels_of = [
            own[own > ground]
            for ground in reached.lowest
            for own in [np.unique(levels + ground) if self.is_relative else levels]
        ]
        if self.is_full:
            with job.progress.stage_until(0.6):
                filling = filling_of(terrain, blocks, "edge", job)
            with job.progress.stage_until(0.62):
                spills = zip(levels_of, reached.spill_levels(filling), reached.lowest)
            levels_of = [
                np.append(own[own < spill], [spill] if spill > ground else [])
                for own, spill, ground in spills
            ]
        self._warn_of_dry(reached.lowest, levels_of, job)
        return _Plan(blocks, reached, levels_of, job)

    def _levels(self, surface: Surface, heights: Heights, job: Job) -> Floats:
        if self.is_full and self.levels.wants_interval:
            return np.empty(0)
        if self.is_relative:
            heights = heights._replace(lowest=0, highest=heights.highest - heights.lowest)
        options, chosen = chosen_levels(self.levels, surface, heights, job.progress)
        # Unlike a contour, a flood can be above all the ground.
        if options.greatest < np.inf:
            chosen = chosen_levels(
                options, surface, heights._replace(highest=options.greatest), job.progress
            )[1]
        listed_ones = replace(options, interval=None).levels(heights.lowest, np.inf)
        return np.union1d(chosen.values, listed_ones.values)

    def _warn_of_dry(self, lowest: Floats, levels_of: Sequence[Floats], job: Job) -> None:
        name, is_on = self.terrain.name, lowest < np.inf
        is_dry = is_on & np.array([not len(own) for own in levels_of], bool)
        why_dry = "in no depression" if self.is_full else "on ground that no level is above"
        if len(lowest) == 1 and is_dry[0] and not self.is_full:
            why_dry = f"on ground at {lowest[0]:.9g} or more, and no level is above that"
        if self.shapes is None and (is_dry[0] or not is_on[0]):
            why = f"its edge is {why_dry}" if is_on[0] else "it has no triangle with heights"
            job.progress.warn(f"The sea floods nothing of {name}: {why}. The layer is empty.")
        elif self.shapes is not None:
            missed = UnansweredPoints("flood", np.zeros((len(lowest), 2)), noun="source")
            missed.add(missed.OUTSIDE, int((~is_on).sum()))
            missed.add(why_dry, int(is_dry.sum()))
            missed.report(name, job)


def _flood_block(
    drawing: Drawing | None, blocks: Blocks, number: int, floodings: Sequence[_Flooding]
) -> list[tuple[int, Array, list[Part]]]:
    """Return for each source its first stage, this block's part of each `_STAGE`, and its shorelines."""
    block = Reduction(Basins(blocks.graph(number)))
    results: list[tuple[int, Array, list[Part]]] = []
    graph = block.basins.graph
    for first, levels, inflow in floodings:
        # Stages are reversed here, as a parent must come first. So a stage's number counts the higher ones.
        reached, count = inflow.levels(block), len(levels)
        of_basin = (
            count
            - 1
            - np.searchsorted(levels, np.maximum(reached, np.append(block.lows, np.inf)), side="right")
        )
        if of_basin.max() == NONE:
            continue
        of_height = Levels(levels, levels > 0).bands(graph.height)
        narrow = np.min_scalar_type(-count - 1)  # which is quicker to compare
        innermost = count - 1 - of_height.base - of_height.local.astype(narrow)
        np.clip(innermost, NONE, of_basin.astype(narrow).take(block.basins.label), out=innermost)
        submerged = Submerged(graph, Waters(np.arange(count) - 1, levels[::-1]), innermost)
        found = np.zeros(count, _STAGE)
        found["lowest"] = np.minimum.accumulate(
            Groups(count - 1 - of_basin[:-1], count + 1).minima(block.lows)
        )[:-1]
        found["area"][::-1], found["volume"][::-1] = submerged.measures()
        found["is_open"][::-1] = submerged.meet_boundary()
        shorelines = (
            drawing.parts(submerged.shorelines(blocks.surface, np.ones(count, bool))) if drawing else []
        )
        results.append((first, found, shorelines))
    return results


def _depths(blocks: Blocks, number: int, floodings: Sequence[_Flooding]) -> Array:
    if not floodings:
        return DEPTHS.dry_block(blocks, number)
    block = Reduction(Basins(blocks.graph(number)))
    level = np.full(len(block) + 1, -np.inf)
    for _, levels, inflow in floodings:
        level = np.maximum(level, np.where(inflow.levels(block) < levels[-1], levels[-1], -np.inf))
    graph = block.basins.graph
    return DEPTHS.of_block(blocks, number, graph, depths_under(level.take(block.basins.label), graph.height))


def _onsets(raster: SampleValues, blocks: Blocks, number: int, inflow: Inflow) -> Array:
    block = Reduction(Basins(blocks.graph(number)))
    levels, graph = inflow.levels(block), block.basins.graph
    onsets = np.maximum(np.where(levels < np.inf, levels, np.nan).take(block.basins.label), graph.height)
    return raster.of_block(blocks, number, graph, onsets)

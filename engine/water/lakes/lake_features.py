"""The lakes as features, and their depths as a raster.

The *open* lakes, which reach a seam, come first, and then those that close within each block in turn. Until
all blocks are done, nobody knows how many of the open ones are kept. So a lake is first known by a *key*,
which counts them all.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Ints, ragged
from ...arrays.scratch import ScratchTable
from ...features.batch import Batch, table_batch
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.space import Points
from ...terrain.surface import Blocks, Surface
from ...terrain.terrain import OpenTerrain
from ..outline_store import Drawing, Part
from ..rasters import DEPTHS
from .block_lakes import LAKE, BlockLakes, Choice, OpenPart
from .filling import basin_blocks_of, filling_of
from .open_lakes import OpenLakes
from .spill_points import points_at
from .submerged import shoreline_store


class _Found(NamedTuple):
    """The results of one block."""

    open: Ints  # the numbers of its open lakes, which come first
    rows: Array  # of LAKE
    inner_spill_points: Points  # see `OpenLakes.add`
    shorelines: list[Part]


class _Inventory:
    """The lakes that are kept. The rows of the closed ones are in the scratch store, with keys as parents."""

    def __init__(
        self, blocks: Blocks, opened: OpenLakes, choice: Choice, job: Job, *, is_drawn: bool
    ) -> None:
        self.blocks, self.opened, self.shorelines = blocks, opened, shoreline_store(blocks.surface, job)
        self._closed, self._count = ScratchTable(LAKE, job.scratch), len(opened.rows)
        work, numbers = partial(_solve_block, choice, Drawing.of(job) if is_drawn else None), blocks.numbers
        for found, number in zip(blocks.run(work, job, numbers, opened.of_block), numbers):
            opened.add(number, found.open, found.rows[: len(found.open)], found.inner_spill_points)
            closed = found.rows[len(found.open) :]
            is_kept = choice.keeps(closed)
            key = np.append(found.open, self._count + len(self._closed) + np.cumsum(is_kept) - 1)
            closed["parent"] = np.append(key, NONE).take(closed["parent"])
            self._closed.append(closed[is_kept])
            self.shorelines.add(found.shorelines, key)
        self.keeps_open = choice.keeps(opened.rows)
        self._open_before = ragged.offsets_of(self.keeps_open)

    def __len__(self) -> int:
        return int(self._open_before[-1]) + len(self._closed)

    def is_kept(self, keys: Ints) -> Bools:
        return np.append(self.keeps_open, True).take(keys, mode="clip")

    def all_keys(self) -> Iterator[Ints]:
        for some in ragged.slices(self._count + len(self._closed), LIMITS.batch_triangles):
            keys = np.arange(some.start, some.stop, dtype=np.int64)
            yield keys[self.is_kept(keys)]

    def columns(self, keys: Ints) -> dict[str, Array]:
        closed = keys[keys >= self._count] - self._count
        first, last = (closed[0], closed[-1]) if len(closed) else (0, -1)
        rows = np.append(
            self.opened.rows[keys[keys < self._count]], self._closed.read(first, last + 1)[closed - first]
        )
        return {
            "id": self._ids(keys),
            "parent": np.ma.masked_array(self._ids(rows["parent"]), rows["parent"] == NONE),
            "elev": rows["level"] + 0.0,  # which turns -0 into 0
            "depth": rows["level"] - rows["lowest"],
            "area": rows["area"],
            "volume": rows["volume"],
            "x": rows["spill_point"].real,
            "y": rows["spill_point"].imag,
        }

    def _ids(self, keys: Ints) -> Ints:
        ids: Ints = self._open_before.take(keys, mode="clip") + np.maximum(keys - self._count, 0) + 1
        return ids


@dataclass(frozen=True, eq=False)
class LakeFeatures:
    """The source of the layer of lakes and of the raster of depths."""

    terrain: OpenTerrain
    choice: Choice
    outlets: str
    is_drawn: bool

    def lakes(self, job: Job) -> Iterator[Batch]:
        found = job.once(self._inventory)
        if not len(found):
            job.progress.warn(
                f"{self.terrain.name} has no lakes: {self._why_none(found.blocks.surface)}. The layer is "
                "empty."
            )
        elif self.is_drawn:
            yield from found.shorelines.batches(found.columns, found.is_kept)
        else:
            yield from (
                table_batch(found.columns(keys))
                for keys in job.progress.checking(found.all_keys())
                if len(keys)
            )

    def depths(self, job: Job) -> Iterator[Batch]:
        found = job.once(self._inventory)

        def given(number: int) -> tuple[OpenPart, Bools]:
            part = found.opened.of_block(number)
            return part, found.keeps_open.take(part.number)

        with job.executor.on_cluster(), job.progress.stage_until(1):
            results = found.blocks.run(partial(_depths, self.choice), job, found.blocks.numbers, given)
            yield from DEPTHS.windows(found.blocks, results)

    def _inventory(self, job: Job) -> _Inventory:
        with job.executor.on_cluster(), job.progress.stage(0, 0.7 if self.is_drawn else 1):
            blocks = basin_blocks_of(self.terrain, job)
            with job.progress.stage_until(0.4):
                filling = filling_of(self.terrain, blocks, self.outlets, job)
            with job.progress.stage_until(0.55):
                opened = OpenLakes(blocks, filling, self.choice, job)
            with job.progress.stage_until(1):
                return _Inventory(blocks, opened, self.choice, job, is_drawn=self.is_drawn)

    def _why_none(self, surface: Surface) -> str:
        is_filtered = any(self.choice[1:])
        usual = (
            "none has the least depth, area and volume"
            if is_filtered
            else "all its ground drains to an outlet"
        )
        return surface.why_no_surface(self.terrain.heights) or usual


def _solve_block(
    choice: Choice, drawing: Drawing | None, blocks: Blocks, number: int, part: OpenPart
) -> _Found:
    lakes = BlockLakes(blocks, number, part, choice)
    rows = lakes.rows()
    is_wanted = choice.keeps(rows) | (np.arange(len(rows)) < lakes.opened)
    shorelines = drawing.parts(lakes.submerged.shorelines(blocks.surface, is_wanted)) if drawing else []
    return _Found(part.number, rows, points_at(lakes.block, part.places), shorelines)


def _depths(choice: Choice, blocks: Blocks, number: int, given: tuple[OpenPart, Bools]) -> Array:
    lakes = BlockLakes(blocks, number, given[0], choice)
    return DEPTHS.of_block(blocks, number, lakes.graph, lakes.depths(given[1]))

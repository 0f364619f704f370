"""Reading a terrain's blocks one at a time, as a query comes to them."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import TypeVar

from ...runtime.job import Job
from ..cache import BlockCache
from ..space import Extent, rounding
from ..surface import Blocks, QueryBlock
from ..terrain import OpenTerrain
from ..triangle_block import Triangles

Reader = TypeVar("Reader", bound="BlockReader")


class BlockReader:
    """Loads blocks for one job. They stay in the open terrain's cache, where later jobs find them too."""

    def __init__(self, blocks: Blocks, cache: BlockCache, job: Job) -> None:
        self.blocks, self.surface, self.cache, self.job = blocks, blocks.surface, cache, job
        self.reach = rounding(self.surface.extent)  # a point within this distance of an edge is on it

    @classmethod
    def of(cls: type[Reader], terrain: OpenTerrain, job: Job) -> Reader:
        return cls(terrain.unsurveyed(job).query_blocks(), terrain.cache_for(job), job)

    def __getitem__(self, number: int) -> QueryBlock:
        self.job.progress.check()
        return self.cache.get((self._key, number), partial(self._load, number))

    def around(self, point: complex) -> Extent:
        """Return the extent of the positions that differ from a point only by rounding."""
        x, y = point.real, point.imag
        return x - self.reach, y - self.reach, x + self.reach, y + self.reach

    def triangles_near(self, extent: Extent) -> list[Triangles]:
        """Return all triangles that intersect a tiny extent, and perhaps a few more, block by block."""
        return [self[number].triangles_near(extent) for number in self.blocks.meeting(extent)]

    @property
    def _key(self) -> Hashable:
        """The key that tells this reader's blocks from others in the cache."""
        return self.blocks.key

    def _load(self, number: int) -> QueryBlock:
        self.job.tally.blocks_read += 1
        return self.blocks.load_for_query(number, self.cache, self.job)

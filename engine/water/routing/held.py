"""The drainage that an open terrain keeps, so that later jobs on it read only the blocks that they need."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

from ...arrays.scratch import Scratch
from ...errors import Message
from ...runtime.job import Job
from ...terrain.cache import BlockCache
from ...terrain.surface import Blocks
from ...terrain.terrain import OpenTerrain
from .boundary import ALL_WALLS, NO_WALLS, OUTER_WALLS
from .drainage import Drainage
from .fields import Fields, Way
from .overflows import Overflows

_CACHE_SHARE = 0.62  # of the budget, at most, for the fields of blocks


class Routing(NamedTuple):
    """A job's rules for pits and outlets."""

    least_depth: float = 0
    outlets: str | None = None  # if not set: all, unless every pit overflows

    def on(self, terrain: OpenTerrain, job: Job, way: Way | None = None) -> Overflows:
        """Return the terrain's watersheds, computing only what it does not have."""
        outlets = self.outlets or ("edge" if self.least_depth == math.inf else "all")
        way = way or Way(1, OUTER_WALLS if outlets == "lowest" else NO_WALLS)
        held: _Held = terrain.kept.setdefault("drainage", _Held())
        return held.overflows(terrain, way, self.least_depth, outlets == "all", job)


UPHILL, ALONG_RIDGES = Way(-1, NO_WALLS), Way(-1, ALL_WALLS)


class _Held:
    """The latest `Overflows` for each way. All share one scratch store, and any copy of a slow DEM there."""

    def __init__(self) -> None:
        self._found: dict[Way, Overflows] = {}
        self._stores: list[Scratch] = []
        self._blocks: Blocks | None = None
        self._warnings: list[Message] = []
        self._lock = threading.Lock()

    def overflows(
        self, terrain: OpenTerrain, way: Way, least_depth: float, voids_are_outlets: bool, job: Job
    ) -> Overflows:
        with self._lock:
            job.once(self._count_memory)
            cache = terrain.cache_for(job, _CACHE_SHARE)
            found = self._found.get(way)
            if found is None or found.key != (way, least_depth, voids_are_outlets):
                drainage = found.drainage if found else self._drainage(terrain, way, cache, job)
                found = self._found[way] = Overflows(
                    drainage, least_depth, voids_are_outlets=voids_are_outlets
                )
        for warning in self._warnings:
            job.progress.warn(warning)
        return found

    def close(self) -> None:
        for store in self._stores:
            store.close()

    def _count_memory(self, job: Job) -> None:
        job.memory.set_aside(sum(store.memory_bytes for store in self._stores))
        job.memory.set_aside(sum(found.drainage.nbytes for found in self._found.values()))

    def _drainage(self, terrain: OpenTerrain, way: Way, cache: BlockCache, job: Job) -> Drainage:
        lasting, blocks = job.with_scratch(job.new_scratch()), self._blocks
        try:
            if blocks is None:
                with job.progress.stage(0, terrain.share_to_survey / 2):
                    blocks = terrain.surveyed(lasting)[1].blocks()
            with job.progress.stage_until(0.4 if terrain.share_to_survey > 0.5 else 0.2):
                fields = Fields(blocks, way, cache, lasting)
            with job.progress.stage_until(1):
                drainage = Drainage(fields, lasting)
        except BaseException:
            lasting.scratch.close()
            raise
        if not fields.rims.numbers:
            job.progress.warn(f"{blocks.surface.name} has no triangle with heights. The result is empty.")
        job.memory.set_aside(drainage.nbytes)
        self._stores.append(lasting.scratch)
        self._blocks, self._warnings = blocks, self._warnings or list(job.progress.warnings)
        return drainage

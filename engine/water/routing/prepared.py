"""The drainage that an open terrain keeps, so that later jobs on it read only the blocks that they need."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

from ...arrays.scratch import Scratch
from ...errors import Message
from ...runtime.job import Job
from ...terrain.surface import Blocks
from ...terrain.terrain import OpenTerrain
from ..slivers import warn_of_slivers
from .boundary import ALL_WALLS, NO_WALLS, OUTER_WALLS
from .drainage import Drainage
from .fields import Fields, Way
from .overflows import BYTES_A_SINK, Overflows

_CACHE_SHARE = 0.62  # of the budget, at most, for the fields of blocks
_SEAM_BYTES_A_TRIANGLE = 1.2  # about the most that the seams take while they are solved, on real ground


class Routing(NamedTuple):
    """A job's rules for pits and outlets."""

    least_depth: float = 0
    outlets: str | None = None  # if not set: all, unless every pit overflows

    @property
    def outlet_rule(self) -> str:
        return self.outlets or ("edge" if self.least_depth == math.inf else "all")

    @property
    def overflowing(self) -> Routing:
        """The rules under which neither pits nor voids hold any water back."""
        return Routing(math.inf, "lowest" if self.outlet_rule == "lowest" else "edge")

    def on(
        self, terrain: OpenTerrain, job: Job, way: Way | None = None, *, is_query: bool = False
    ) -> Overflows:
        """Return the terrain's watersheds, computing only what it does not have.

        The first job chooses the blocks. Threads gain more on large ones, but a query is answered sooner from
        small ones.
        """
        way = way or Way(1, OUTER_WALLS if self.outlet_rule == "lowest" else NO_WALLS)
        prepared: _Prepared = terrain.kept.setdefault("drainage", _Prepared(is_query))
        return prepared.overflows(terrain, way, self.least_depth, self.outlet_rule == "all", job)


UPHILL, ALONG_RIDGES = Way(-1, NO_WALLS), Way(-1, ALL_WALLS)


class _Prepared:
    """The two latest `Overflows` for each way. All share any copy of a slow DEM."""

    def __init__(self, is_for_queries: bool) -> None:
        self._is_for_queries = is_for_queries
        self._found: dict[Way, list[Overflows]] = {}
        self._stores: list[Scratch] = []
        self._blocks: Blocks | None = None
        self._warnings: list[Message] = []
        self._lock = threading.Lock()

    def overflows(
        self, terrain: OpenTerrain, way: Way, least_depth: float, voids_are_outlets: bool, job: Job
    ) -> Overflows:
        with self._lock:
            job.once(self._count_memory)
            known, key = self._found.get(way, []), (way, least_depth, voids_are_outlets)
            if (found := next((own for own in known if own.key == key), None)) is None:
                drainage = known[0].drainage if known else self._drainage(terrain, way, job)
                terrain.cache.make_way(BYTES_A_SINK * len(drainage.sinks.node), job)
                found = Overflows(drainage, least_depth, voids_are_outlets=voids_are_outlets)
                self._found[way] = [found, *known[:1]]
            terrain.cache_for(job, _CACHE_SHARE)
        for warning in self._warnings:
            job.progress.warn(warning)
        return found

    def close(self) -> None:
        for store in self._stores:
            store.close()

    def _count_memory(self, job: Job) -> None:
        job.memory.set_aside(sum(store.memory_bytes for store in self._stores))
        job.memory.set_aside(sum(found[0].drainage.nbytes for found in self._found.values()))

    def _drainage(self, terrain: OpenTerrain, way: Way, job: Job) -> Drainage:
        lasting, blocks = job.with_scratch(job.new_scratch()), self._blocks
        try:
            if blocks is None:
                with job.progress.stage(0, terrain.share_to_survey / 2):
                    _, surface = terrain.surveyed(lasting)
                blocks = surface.blocks() if self._is_for_queries else surface.drainage_blocks()
                warn_of_slivers(blocks, job)
            job.memory.set_aside(
                int(_SEAM_BYTES_A_TRIANGLE * sum(map(blocks.most_triangles_in, blocks.numbers)))
            )
            with job.progress.stage_until(0.4 if terrain.share_to_survey > 0.5 else 0.2):
                fields = Fields(blocks, way, terrain.cache_for(job, _CACHE_SHARE), lasting)
            with job.progress.stage_until(1):
                drainage = Drainage(fields, lasting)
        except BaseException:
            lasting.scratch.close()
            raise
        if not fields.rims.numbers:
            job.progress.warn(f"{blocks.surface.name} has no triangle with heights. The result is empty.")
        self._stores.append(lasting.scratch)
        self._blocks, self._warnings = blocks, self._warnings or list(job.progress.warnings)
        return drainage

"""Blocking a TIN of any size, in the memory of a few batches.

Agarwal et al. (1998) store a planar graph in regions with short borders, so that a path or a window reads few
of them. Runs of triangles along a Hilbert curve are such regions, and take only a sort to find:

    meshes -> batches of triangles -> sorted runs -> blocks, welded and linked -> seams paired
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ...arrays import sorting
from ...arrays.curve import hilbert_keys
from ...arrays.scratch import Scratch
from ...arrays.sorting import Portion, Run
from ...running import Job
from ..heights import Decoding, sentinel_warnings
from ..measure import crs_warnings
from ..space import Crs, Extent, spelled
from . import seams
from .intake import Intake, Waiting
from .linking import link
from .mesh import Inside, Mesh
from .overlap import find_overlap
from .tin import StoredBlock, Tin, rim_edges, store_block

BLOCK_TRIANGLES = 1 << 16  # the order of the features follows the blocks, so this may not depend on memory


@dataclass
class TinSource:
    """The meshes of a TIN. The first job that needs the TIN blocks it, and later ones share the blocks."""

    name: str
    meshes: Sequence[Mesh]
    crs: Crs | None
    decoding: Decoding  # which the meshes have applied
    inside: Inside | None = None
    tin: Tin | None = None  # once it is blocked
    _warnings: list[str] = field(default_factory=list)

    def blocked(self, job: Job) -> Tin:
        """Every job gets the warnings of the one that did the blocking."""
        if self.tin is None:
            first_warning = len(job.warnings)
            self.tin = self._block(job)
            self._warnings = job.warnings[first_warning:]
            return self.tin
        job.budget.set_aside(self.tin.scratch.memory_bytes)
        for warning in self._warnings:
            job.warn(warning)
        return self.tin

    def close(self) -> None:
        if self.tin:
            self.tin.scratch.close()
        self.tin = None

    def _block(self, job: Job) -> Tin:
        tin = Tin(self.name, self.crs, self.decoding, [], Scratch(job.budget))
        try:
            with Scratch(job.budget) as scratch:
                with job.stage(0, 0.6):
                    runs = self._sorted_runs(scratch, job)
                with job.stage(0.6, 1):
                    tin, rims = _linked(tin, runs, scratch, job)
                tin = replace(tin, blocks=list(seams.pair_seams(tin, rims, scratch, job)))
                for warning in _inspect(tin, sorting.total_rows(runs), scratch, job):
                    job.warn(warning)
        except BaseException:
            tin.scratch.close()
            raise
        return tin

    def _sorted_runs(self, scratch: Scratch, job: Job) -> list[Run]:
        with Scratch(job.budget) as unsorted:
            intake, share = Intake(self.inside, unsorted, job), 0.6 / len(self.meshes)
            for number, mesh in enumerate(self.meshes):
                with job.stage(number * share, (number + 1) * share):
                    intake.read(mesh)
            batches = intake.batches()
            with job.stage(0.6, 1):
                work = partial(_sorted_run, intake.extent, unsorted, scratch)
                return list(job.each(job.map(work, batches), len(batches)))


def _sorted_run(extent: Extent, unsorted: Scratch, scratch: Scratch, batch: Waiting) -> Run:
    triangles = batch.triangles(unsorted)
    x, y, _ = triangles["corners"].T
    keys = hilbert_keys((x[0] + x[1] + x[2]) / 3, (y[0] + y[1] + y[2]) / 3, extent)
    return sorting.sort_run(keys, triangles, scratch)


def _linked(tin: Tin, runs: Sequence[Run], scratch: Scratch, job: Job) -> tuple[Tin, list[Run]]:
    """The TIN with its blocks, and their rims."""

    def link_block(numbered: tuple[int, Portion]) -> tuple[StoredBlock, Run] | None:
        number, portion = numbered
        linked, first = link(tin.name, portion.rows(scratch)), 3 * BLOCK_TRIANGLES * number
        if not len(linked.ids):
            return None
        return store_block(linked, first, tin.scratch), seams.rim_run(rim_edges(linked, first), scratch)

    results = job.map(link_block, enumerate(sorting.merge(runs, BLOCK_TRIANGLES, scratch)))
    found = list(filter(None, job.each(results, math.ceil(sorting.total_rows(runs) / BLOCK_TRIANGLES))))
    return replace(tin, blocks=[block for block, _ in found]), [rim for _, rim in found]


def _inspect(tin: Tin, triangles_read: int, scratch: Scratch, job: Job) -> Iterator[str]:
    """Refuse what is no terrain, and yield warnings of what looks wrong."""
    boundary = seams.boundaries(tin, scratch, job)
    seams.check_third_faces(tin, boundary, scratch, job)
    if dropped := triangles_read - tin.size:
        yield (
            f"{tin.name} has {dropped:,} triangle{'s' * (dropped > 1)} with no area in plan, left out. "
            "Lines stop at any that is a vertical wall."
        )
    if place := find_overlap(map(scratch.get, boundary), tin.extent):
        yield (
            f"Parts of {tin.name} lie over one another, for example at ({spelled(place)}). Their lines may "
            "cross. Remove all but one surface."
        )
    yield from crs_warnings(tin.name, tin.crs, tin.measure)
    yield from sentinel_warnings(tin.name, tin.heights, tin.decoding)

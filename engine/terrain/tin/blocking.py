"""Blocking a TIN of any size, in the memory of a few batches.

Agarwal et al. (1998) store a planar graph in regions with short borders, so that a path or a window reads few
of them. Runs of triangles along a Hilbert curve are such regions, and take only a sort to find:

    meshes -> intake -> triangles in order -> blocks, welded and linked -> seams paired
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ...arrays.scratch import Scratch
from ...arrays.sorting import Run
from ...errors import Message
from ...runtime.job import Job
from ..heights import Decoding, Heights, sentinel_warnings
from ..measure import crs_warnings
from ..space import Crs, spelled
from . import seams
from .intake import Intake
from .linking import link
from .mesh import Inside, Mesh
from .ordering import LooseBlock, loose_blocks
from .overlap import find_overlap
from .stored_block import StoredBlock, rim_edges, store_block
from .tin import Tin


@dataclass
class TinSource:
    """The meshes of a TIN. The first job that needs the TIN blocks it, and later ones share the blocks."""

    name: str
    meshes: Sequence[Mesh]
    crs: Crs | None
    decoding: Decoding  # which the meshes have applied
    inside: Inside | None = None
    ready: Tin | None = None  # once it is blocked
    check: Callable[[], None] | None = None  # of blocks from a file, before a job uses all of them
    _kept: Scratch | None = None  # which holds the blocks, unless an index does
    _warnings: list[Message] = field(default_factory=list)

    def header_warnings(self) -> Iterable[str]:
        return ()

    def surveyed(self, job: Job, *, for_blocks: bool) -> tuple[Heights, Tin]:
        tin = self.surface(job)
        if self.check:
            self.check()
        return tin.heights, tin

    def surface(self, job: Job) -> Tin:
        """Every job gets the warnings of the one that did the blocking."""
        if self.ready is None:
            first_warning = len(job.progress.warnings)
            self.ready = self._block(job)
            self._warnings = job.progress.warnings[first_warning:]
            return self.ready
        job.memory.set_aside(self._kept.memory_bytes if self._kept else 0)
        for warning in self._warnings:
            job.progress.warn(warning)
        return self.ready

    def close(self) -> None:
        if self._kept:
            self._kept.close()
        self.ready = self._kept = None

    def _block(self, job: Job) -> Tin:
        self._kept = kept = job.new_scratch()
        tin = Tin(self.name, self.crs, self.decoding, [], kept)
        try:
            with job.new_scratch() as scratch:
                with job.progress.stage(0, 0.3):
                    intake = self._read(scratch, job)
                with job.progress.stage(0.3, 0.6):
                    loose = loose_blocks(intake, job)
                with job.progress.stage(0.6, 1):
                    tin, rims = _linked(tin, loose, kept, scratch, job)
                tin = replace(tin, stored=list(seams.pair_seams(tin, rims, kept, scratch, job)))
                for warning in _inspect(tin, sum(block.ids.shape[0] for block in loose), scratch, job):
                    job.progress.warn(warning)
        except BaseException:
            kept.close()
            raise
        return tin

    def _read(self, scratch: Scratch, job: Job) -> Intake:
        intake = Intake(self.inside, scratch, job)
        for mesh in job.progress.in_turn(self.meshes):
            intake.read(mesh)
        return intake


def _linked(
    tin: Tin, loose: Sequence[LooseBlock], kept: Scratch, scratch: Scratch, job: Job
) -> tuple[Tin, list[Run]]:
    """The TIN with its blocks, and their rims."""

    def link_block(block: LooseBlock) -> tuple[StoredBlock, Run] | None:
        linked = link(tin.name, *block.load(scratch), block.first)
        if not len(linked.id):
            return None
        return store_block(linked, kept), seams.rim_run(rim_edges(linked), scratch)

    found = list(filter(None, job.progress.each(job.executor.map(link_block, loose), len(loose))))
    return replace(tin, stored=[block for block, _ in found]), [rim for _, rim in found]


def _inspect(tin: Tin, triangles_read: int, scratch: Scratch, job: Job) -> Iterator[str]:
    """Refuse what is no terrain, and yield warnings of what looks wrong."""
    boundary = seams.boundaries(tin, scratch, job)
    seams.check_third_faces(tin, boundary, scratch, job)
    if dropped := triangles_read - tin.most_triangles:
        yield (
            f"{tin.name} has {dropped:,} triangle{'s' if dropped > 1 else ''} with no area in plan, "
            "left out. Lines stop at any that is a vertical wall."
        )
    if place := find_overlap(map(scratch.get, boundary), tin.extent):
        yield (
            f"Parts of {tin.name} lie over one another, for example at ({spelled(place)}). Their lines may "
            "cross. Remove all but one surface."
        )
    yield from crs_warnings(tin.name, tin.crs, tin.measure)
    yield from sentinel_warnings(tin.name, tin.heights, tin.decoding)

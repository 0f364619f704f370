"""Dividing a TIN of any size into blocks, with only a few batches in memory at once.

    meshes -> scratch store -> triangles in Hilbert order -> blocks, welded and linked -> seams paired

Agarwal et al. (1998, section 2 and Theorem 2.1) store a planar graph in regions with few boundary nodes, so
that a path reads few disk blocks. They find the regions with planar separators, and also store the
neighbourhood of each boundary node. Here the regions are runs of triangles along a Hilbert curve, which take
only a sort to find, and no neighbourhoods are stored. So the theorem's worst-case bound is not guaranteed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ...arrays.scratch import Scratch
from ...arrays.sorting import Run
from ...errors import Message
from ...runtime.job import Job
from ..earthworks import Earthworks
from ..heights import Decoding, Heights, sentinel_warnings
from ..measure import crs_warnings
from ..space import Crs, format_coordinates
from . import seams
from .intake import Intake
from .linking import link
from .mesh import Inside, Mesh
from .ordering import UnlinkedBlock, unlinked_blocks
from .overlap import find_overlap
from .stored_block import StoredBlock, rim_edges, store_block
from .tin import Tin


@dataclass
class TinSource:
    """A TIN's meshes as a `SurfaceSource`. The first job divides them into blocks, which later jobs share."""

    name: str
    meshes: Sequence[Mesh]
    crs: Crs | None
    decoding: Decoding  # the meshes have applied it already
    inside: Inside | None = None  # if set, vertices outside this area are void
    warnings: Sequence[str] = ()  # what looked wrong when the files were opened
    earthworks: Earthworks | None = None
    ready: Tin | None = None  # set once the blocks are built
    check: Callable[[], None] | None = None  # validates blocks from an index, before a job uses them all
    _block_store: Scratch | None = None  # holds the blocks, unless an index does
    _warnings: list[Message] = field(default_factory=list)

    def header_warnings(self) -> Iterable[str]:
        return self.warnings

    def surveyed(self, job: Job, *, for_blocks: bool) -> tuple[Heights, Tin]:
        tin = self.surface(job)
        if self.check:
            self.check()
        return tin.heights, tin

    def surface(self, job: Job) -> Tin:
        """Return the TIN, building its blocks the first time. Later jobs get the same warnings again."""
        for warning in self.warnings:
            job.progress.warn(warning)
        if self.ready is None:
            first_warning = len(job.progress.warnings)
            self.ready = self._block(job)
            self._warnings = job.progress.warnings[first_warning:]
            return self.ready
        job.memory.set_aside(self._block_store.memory_bytes if self._block_store else 0)
        for warning in self._warnings:
            job.progress.warn(warning)
        return self.ready

    def close(self) -> None:
        if self._block_store:
            self._block_store.close()
        self.ready = self._block_store = None

    def _block(self, job: Job) -> Tin:
        self._block_store = block_store = job.new_scratch()
        tin = Tin(self.name, self.crs, self.decoding, [], block_store)
        try:
            with job.new_scratch() as scratch:
                with job.progress.stage(0, 0.3):
                    intake = self._read(scratch, job)
                with job.progress.stage(0.3, 0.6):
                    unlinked = unlinked_blocks(intake, job)
                with job.progress.stage(0.6, 1):
                    tin, rims = _linked(tin, unlinked, block_store, scratch, job)
                tin = replace(tin, stored=list(seams.pair_seams(tin, rims, block_store, scratch, job)))
                for warning in _inspect(tin, sum(block.ids.shape[0] for block in unlinked), scratch, job):
                    job.progress.warn(warning)
            tin = self.earthworks.applied(tin, Tin.edited, job) if self.earthworks else tin
        except BaseException:
            block_store.close()
            raise
        return tin

    def _read(self, scratch: Scratch, job: Job) -> Intake:
        intake = Intake(self.inside, scratch, job)
        for mesh in job.progress.in_turn(self.meshes):
            intake.read(mesh)
        return intake


def _linked(
    tin: Tin, unlinked: Sequence[UnlinkedBlock], block_store: Scratch, scratch: Scratch, job: Job
) -> tuple[Tin, list[Run]]:
    """Link and store each block. Return the TIN with those blocks, and a sorted run of each one's rim."""

    def link_block(block: UnlinkedBlock) -> tuple[StoredBlock, Run] | None:
        linked = link(tin.name, *block.load(scratch), block.first)
        if not len(linked.id):
            return None
        return store_block(linked, block_store), seams.rim_run(rim_edges(linked), scratch)

    found = list(filter(None, job.progress.each(job.executor.map(link_block, unlinked), len(unlinked))))
    return replace(tin, stored=[block for block, _ in found]), [rim for _, rim in found]


def _inspect(tin: Tin, triangles_read: int, scratch: Scratch, job: Job) -> Iterator[str]:
    """Raise InputError if an edge has more than two faces, and yield warnings of what looks wrong."""
    boundary = seams.boundaries(tin, scratch, job)
    seams.check_third_faces(tin, boundary, scratch, job)
    if dropped := triangles_read - tin.most_triangles:
        yield (
            f"{tin.name} has {dropped:,} triangle{'s' if dropped > 1 else ''} with no area in plan, "
            "left out. Lines stop at any that is a vertical wall."
        )
    if place := find_overlap(map(scratch.get, boundary), tin.extent):
        yield (
            f"Parts of {tin.name} lie over one another, for example at ({format_coordinates(place)}). Their "
            "lines may cross. Remove all but one surface."
        )
    yield from crs_warnings(tin.name, tin.crs, tin.measure)
    yield from sentinel_warnings(tin.name, tin.heights, tin.decoding)

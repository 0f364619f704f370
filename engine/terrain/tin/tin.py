"""A TIN as a surface: blocks of neighbouring triangles, in a scratch store or an index.

The blocks answer the window queries of Agarwal et al. (1998, Theorem 2.2). The paper finds one triangle by
point location, and traverses the dual graph from there. Here the extents of all blocks are scanned instead,
as there are few, and every block whose extent intersects the window is read.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import cast

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, sorting
from ...arrays.scratch import Scratch, Store
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..earthworks import Edits
from ..heights import Heights
from ..space import TRIANGLE, Extent, Points, extent_of, holds, meets, triangles_meeting
from ..surface import Surface
from ..triangle_block import TriangleBlock
from .blocks import TinBlocks
from .linking import xyz_of
from .stored_block import StoredBlock, store_block

_WHOLE_STEPS = 1 << 25  # integer grid steps across the terrain: the most for which float64 areas are exact


@dataclass(frozen=True)
class Tin(Surface):
    """A TIN whose blocks have been built. `store` holds their arrays."""

    stored: list[StoredBlock]  # in their order along the Hilbert curve; none is empty
    store: Store
    focus: Ints | None = None  # if set, the blocks outside this list count as void
    check: Callable[[StoredBlock, TriangleBlock], None] | None = None  # validates a block from a file

    @cached_property
    def extents(self) -> Floats:
        """The extent of each block, as rows of xmin, ymin, xmax and ymax."""
        return np.array([block.extent for block in self.stored]).reshape(-1, 4)

    @cached_property
    def extent(self) -> Extent:
        x, y = self.extents.reshape(-1, 2).T
        return extent_of(x, y) if self.stored else (0, 0, 0, 0)

    @cached_property
    def heights(self) -> Heights:
        return reduce(Heights.merged, (block.heights for block in self.stored), Heights())

    @property
    def most_triangles(self) -> int:
        return self.heights.samples

    @property
    def lattice(self) -> None:
        return None

    @property
    def can_have_slits(self) -> bool:
        return True

    def blocks(self) -> TinBlocks:
        return TinBlocks(self)

    def near(self, extent: Extent) -> Tin:
        return replace(self, focus=meets(self.extents, extent))

    def edited(self, edits: Edits) -> Tin:
        """Return the TIN with some new heights. Its store, a `Scratch`, gets the changed blocks."""
        stored, x, y = list(self.stored), edits.location.real, edits.location.imag
        for number in meets(self.extents, extent_of(x, y)):
            if holds(stored[number].extent, x, y).any():
                block = self.load(number)
                row = np.searchsorted(edits.location, block.location).clip(max=len(x) - 1)
                heights = np.where(edits.location[row] == block.location, edits.height[row], block.height)
                changed = store_block(replace(block, height=heights), cast(Scratch, self.store))
                stored[number] = changed._replace(beyond=stored[number].beyond)
        return replace(self, stored=stored)

    def load(self, number: int) -> TriangleBlock:
        block = self.stored[number].load(self.store)
        if self.check:
            self.check(self.stored[number], block)
        return block

    def triangles_of(self, number: int) -> Array:
        """Return a block's triangles as TRIANGLE records, counterclockwise."""
        block = self.load(number)
        triangles = np.empty(len(block.id), TRIANGLE)
        triangles["corners"] = xyz_of(block)[block.start.reshape(-1, 3)[:, [0, 2, 1]]]
        triangles["id"] = block.id
        return triangles

    def triangles_by_id(self, extent: Extent | None, job: Job) -> Iterator[Array]:
        """See `Surface.triangles_by_id`. Blocks are in Hilbert order, so this takes an external sort."""

        def run_of(number: int) -> sorting.Run:
            triangles = triangles_meeting(self.triangles_of(number), extent)
            return sorting.sort_run(triangles["id"], triangles, job.scratch)

        runs = list(job.executor.map(run_of, self.blocks().meeting(extent or self.extent)))
        job.tally.blocks_read += len(runs)
        portions = sorting.merge(runs, LIMITS.batch_triangles, job.scratch)
        found = job.executor.map(lambda portion: portion.rows(job.scratch), portions)
        return job.progress.each(found, math.ceil(sorting.total_rows(runs) / LIMITS.batch_triangles))

    def points_of(self, locations: Array) -> Points:
        return locations

    def integer_coordinates(self, vertices: Points) -> tuple[Floats, Floats]:
        west, south, east, north = self.extent
        step = max(east - west, north - south) / _WHOLE_STEPS
        column, row = np.round([(vertices.real - west) / step, (vertices.imag - south) / step])
        return column, row

    def edges_between(self, low: Array, high: Array) -> tuple[Points, Points, Points, Bools]:
        """Orient each edge from its lower end. See `Surface.edges_between`."""
        return low, high, high - low, np.ones(len(low), bool)

    def nominal_lengths(self, vectors: Points) -> Floats:
        lengths: Floats = np.maximum(np.abs(vectors.real), np.abs(vectors.imag))
        return lengths

    def why_no_surface(self, heights: Heights) -> str | None:
        return None if heights.samples else "it has no triangle with heights"

"""All that a block needs from the others in order to have its field: its exits, and its flats' distances.

A field takes about 150 bytes a cell, which is too much to store. So it is made again whenever it is needed,
unless the terrain's cache still has it.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Ints, tables
from ...runtime.job import Job
from ...terrain.cache import BlockCache
from ...terrain.half_edges import RimIds
from ...terrain.space import Points
from ...terrain.surface import Blocks
from .boundary import NO_WALLS, Boundary, BoundaryEdges
from .field import Exits, Field, Relief
from .flat_seams import Flats
from .flats import BlockFlats, ClosedOnRim, unit_of
from .mesh import Mesh
from .rims import Rims


class Way(NamedTuple):
    """The rules by which water moves."""

    sign: int = 1  # -1 turns the terrain upside down
    walls: int = NO_WALLS


class FieldSource(NamedTuple):
    """What one block is given, on a thread or on a cluster."""

    way: Way
    exits: Exits
    on_flats: Ints  # some vertices
    distance: Array  # of those
    cache: BlockCache | None

    def load(self, blocks: Blocks, number: int) -> Field:
        make = partial(self._field, blocks, number)
        return self.cache.get((self.way, blocks.key, number), make) if self.cache else make()

    def _field(self, blocks: Blocks, number: int) -> Field:
        mesh = Mesh.of(blocks.load(number), blocks.surface)
        distance = np.zeros(len(mesh.height))
        distance[self.on_flats] = self.distance
        heights = mesh.height if self.way.sign > 0 else -mesh.height
        return Field.of(mesh, Relief(heights, distance, mesh.tie), self.exits)


class _Survey(NamedTuple):
    """What the first pass finds in one block."""

    ids: RimIds
    following: Ints
    points: Points
    boundary: BoundaryEdges
    flats: BlockFlats
    closed: ClosedOnRim


class Fields:
    def __init__(self, blocks: Blocks, way: Way, cache: BlockCache, job: Job) -> None:
        """What must last goes to the job's scratch store."""
        self.blocks, self.way, self.cache = blocks, way, cache
        self._flats, rims = Flats(blocks, way.sign, job.scratch), {}
        edges = [BoundaryEdges(np.empty(0, np.complex128), *np.empty((3, 0)))]
        with job.with_own_scratch() as own:
            for found, number in zip(
                blocks.run(partial(_survey, way.sign), job, blocks.numbers), blocks.numbers
            ):
                if found:
                    rims[number] = found.ids, found.following, job.scratch.put(found.points)
                    edges.append(found.boundary)
                    self._flats.add(number, found.flats, found.closed, len(found.points), own.scratch)
            self.rims = Rims(rims, len(blocks), job.scratch)
            del rims
            self.boundary = Boundary(tables.concatenate(edges), self.rims, way.walls, unit_of(blocks.surface))
            exits = self.rims.vertex.take(self.boundary.row[self.boundary.is_exit])
            self._flats.join(self.rims, exits, own)
        self.is_exit = tables.flags(self.rims.vertices, exits)  # by rim vertex

    def source(self, number: int, job: Job) -> FieldSource:
        rows = self.rims.rows(number)
        is_seam, leaves = self.rims.twin[rows] != NONE, np.zeros(rows.stop - rows.start, bool)
        leaves[~is_seam] = self.boundary.leaves[self.boundary.within(rows)]
        exits = Exits(self.is_exit.take(self.rims.vertex[rows]), leaves, is_seam)
        return FieldSource(
            self.way, exits, *self._flats.of_block(number), None if job.executor.cluster else self.cache
        )

    def load(self, number: int, job: Job) -> Field:
        job.progress.check()

        def make() -> Field:
            job.tally.blocks_read += 1
            return self.source(number, job)._replace(cache=None).load(self.blocks, number)

        return self.cache.get((self.way, self.blocks.key, number), make)


def _survey(sign: int, blocks: Blocks, number: int, _given: None) -> _Survey | None:
    block = blocks.load(number)
    if not len(block.id):
        return None
    mesh = Mesh.of(block, blocks.surface)
    flats = BlockFlats.of(mesh, sign * mesh.height)
    boundary = BoundaryEdges.of(mesh, mesh.rim[block.on_boundary], sign)
    following = mesh.rim_row.take(mesh.end(mesh.rim))
    return _Survey(
        block.rim_ids(), following, mesh.points(mesh.rim_vertices), boundary, flats, flats.drain(mesh)
    )

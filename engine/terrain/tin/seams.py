"""Linking the blocks of a TIN to one another.

The half-edges of all rims are sorted by a hash of their edge, which brings twins together. The pairs are then
sorted back into the order of the blocks. A half-edge that finds no twin is on the terrain's boundary.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...arrays import NONE, Array, hashing, sorting, tables
from ...arrays.scratch import Scratch, Stored
from ...arrays.sorting import Run
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..half_edges import edge_keys, ends_of
from ..space import holds, meets
from .linking import no_terrain, pair, weld, xyz_of
from .stored_block import StoredBlock, rim_edges
from .tin import Tin
from .welding import Welder, point_hashes


def rim_run(edges: Array, scratch: Scratch) -> Run:
    """Sort a rim's RIM_EDGE records into a run. The key is symmetric in the two ends, so twins share it."""
    return sorting.sort_run(
        point_hashes(edges["ends"][:, 0]) + point_hashes(edges["ends"][:, 1]), edges, scratch
    )


def pair_seams(
    tin: Tin, rims: Sequence[Run], block_store: Scratch, scratch: Scratch, job: Job
) -> Iterator[StoredBlock]:
    """Yield the TIN's blocks with `beyond` filled in. Those arrays go into `block_store`."""

    def pair_group(edges: Array) -> Run:
        points, vertex = weld(np.ascontiguousarray(edges["ends"].T).reshape(3, -1))
        start, end = vertex.reshape(2, -1)
        twin = pair(tin.name, points, start, end, edges["triangle"])
        return sorting.sort_run(edges["half_edge"], np.append(edges["half_edge"], NONE)[twin], scratch)

    twins = list(job.executor.map(pair_group, sorting.groups(rims, LIMITS.weld_group_rows, scratch)))
    for block, portion in zip(tin.stored, sorting.merge(twins, [b.rim_size for b in tin.stored], scratch)):
        job.progress.check()
        yield block._replace(beyond=block_store.put(portion.rows(scratch)))


def boundaries(tin: Tin, scratch: Scratch, job: Job) -> list[Stored]:
    """Store each block's boundary half-edges, as RIM_EDGE records."""

    def boundary(block: StoredBlock) -> Stored:
        linked = block.load(tin.store)
        return scratch.put(rim_edges(linked)[linked.on_boundary])

    return list(job.executor.map(boundary, tin.stored))


def check_third_faces(tin: Tin, boundary: Sequence[Stored], scratch: Scratch, job: Job) -> None:
    """Raise InputError if an edge has three faces, two of which were paired inside one block.

    Pairing the seams misses this case, since only the third half-edge is on a rim. It passes for boundary.
    """
    list(job.executor.map(partial(_check_block, tin, boundary, scratch), range(len(tin.stored))))


def _check_block(tin: Tin, boundary: Sequence[Stored], scratch: Scratch, number: int) -> None:
    """Check one block against the boundary half-edges of other blocks that lie within its extent."""
    block = tin.stored[number]
    for other in map(int, meets(tin.extents, block.extent)):
        edges = scratch.get(boundary[other])
        edges = edges[holds(block.extent, *edges["ends"].T[:2]).all(axis=0)]
        if other == number or not len(edges):
            continue
        # Comparing x alone rules out nearly every edge, so the whole block seldom has to be loaded.
        x, wanted = tin.store.get(block.columns.points.rows(0, 1))[0], edges["ends"][:, :, 0]
        edges = edges[(x.take(np.searchsorted(x, wanted), mode="clip") == wanted).all(axis=1)]
        if len(edges):
            _check_edges(tin, block, edges)


def _check_edges(tin: Tin, block: StoredBlock, edges: Array) -> None:
    """Raise InputError if any of these RIM_EDGE records of other blocks is also an edge of this block."""
    linked = block.load(tin.store)
    ends = edges["ends"].T.reshape(3, -1)
    vertex = hashing.representatives(list(np.concatenate([ends, xyz_of(linked).T], axis=1)))
    start = vertex[ends.shape[1] :].take(linked.start)
    own, theirs = edge_keys(start, ends_of(start)), edge_keys(*vertex[: ends.shape[1]].reshape(2, -1))
    found = tables.find(theirs, own)
    if (third := found.max()) != NONE:
        ids = [*linked.id[np.flatnonzero(found == third) // 3], edges["triangle"][third]]
        raise no_terrain(tin.name, ids, edges["ends"][third, :, :2])


def count_vertices(tin: Tin, job: Job) -> int:
    """Count a TIN's distinct vertices. Only those on rims can be in several blocks, and need welding."""
    inner, rims = 0, Welder(job)
    for linked in job.executor.map(tin.load, range(len(tin.stored))):
        on_rim = np.unique(linked.start[linked.rim])
        inner += len(linked.height) - len(on_rim)
        rims.add(xyz_of(linked, on_rim))
    rims.finish()
    return inner + rims.vertices

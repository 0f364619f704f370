"""Linking the blocks of a TIN to one another.

The half-edges of all rims are sorted by a hash of their edge, which brings twins together. The pairs are then
sorted back into the order of the blocks. What finds no twin is the terrain's edge.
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
from ..half_edges import edge_names, ends_of
from ..space import holds, meets
from .linking import no_terrain, pair, weld, xyz_of
from .stored_block import StoredBlock, rim_edges
from .tin import Tin
from .welding import Welder, place_keys


def rim_run(edges: Array, scratch: Scratch) -> Run:
    return sorting.sort_run(place_keys(edges["ends"][:, 0]) + place_keys(edges["ends"][:, 1]), edges, scratch)


def pair_seams(
    tin: Tin, rims: Sequence[Run], kept: Scratch, scratch: Scratch, job: Job
) -> Iterator[StoredBlock]:
    """The blocks, each with what lies beyond its rim, which goes into `kept`."""

    def pair_group(edges: Array) -> Run:
        points, vertex = weld(np.ascontiguousarray(edges["ends"].T).reshape(3, -1))
        start, end = vertex.reshape(2, -1)
        twin = pair(tin.name, points, start, end, edges["triangle"])
        return sorting.sort_run(edges["half_edge"], np.append(edges["half_edge"], NONE)[twin], scratch)

    twins = list(job.executor.map(pair_group, sorting.groups(rims, LIMITS.weld_group_rows, scratch)))
    for block, portion in zip(tin.stored, sorting.merge(twins, [b.rim_size for b in tin.stored], scratch)):
        job.progress.check()
        yield block._replace(beyond=kept.put(portion.rows(scratch)))


def boundaries(tin: Tin, scratch: Scratch, job: Job) -> list[Stored]:
    """Each block's share of the terrain's edge, of RIM_EDGE."""

    def boundary(block: StoredBlock) -> Stored:
        linked = block.load(tin.store)
        return scratch.put(rim_edges(linked)[linked.on_boundary])

    return list(job.executor.map(boundary, tin.stored))


def check_third_faces(tin: Tin, boundary: Sequence[Stored], scratch: Scratch, job: Job) -> None:
    """Refuse a half-edge that seems to have no twin, because two others on its edge paired in their block."""
    list(job.executor.map(partial(_check_block, tin, boundary, scratch), range(len(tin.stored))))


def _check_block(tin: Tin, boundary: Sequence[Stored], scratch: Scratch, number: int) -> None:
    block = tin.stored[number]
    for other in map(int, meets(tin.extents, block.extent)):
        edges = scratch.get(boundary[other])
        edges = edges[holds(block.extent, *edges["ends"].T[:2]).all(axis=0)]
        if other == number or not len(edges):
            continue
        # Hardly any edge has even the x of both its ends among the block's vertices.
        x, wanted = tin.store.get(block.columns.points.rows(0, 1))[0], edges["ends"][:, :, 0]
        edges = edges[(x.take(np.searchsorted(x, wanted), mode="clip") == wanted).all(axis=1)]
        if len(edges):
            _check_edges(tin, block, edges)


def _check_edges(tin: Tin, block: StoredBlock, edges: Array) -> None:
    linked = block.load(tin.store)
    ends = edges["ends"].T.reshape(3, -1)
    vertex = hashing.representatives(list(np.concatenate([ends, xyz_of(linked).T], axis=1)))
    start = vertex[ends.shape[1] :].take(linked.start)
    own, theirs = edge_names(start, ends_of(start)), edge_names(*vertex[: ends.shape[1]].reshape(2, -1))
    found = tables.find(theirs, own)
    if (third := found.max()) != NONE:
        ids = [*linked.id[np.flatnonzero(found == third) // 3], edges["triangle"][third]]
        raise no_terrain(tin.name, ids, edges["ends"][third, :, :2])


def count_vertices(tin: Tin, job: Job) -> int:
    """Those inside blocks are distinct already, but those on rims may be in several."""
    inner, rims = 0, Welder(job)
    for linked in job.executor.map(tin.load, range(len(tin.stored))):
        on_rim = np.unique(linked.start[linked.rim])
        inner += len(linked.height) - len(on_rim)
        rims.add(xyz_of(linked, on_rim))
    rims.finish()
    return inner + rims.vertices

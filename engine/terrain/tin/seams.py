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
from ..space import holds
from .linking import edge_names, ends_of, no_terrain, pair, weld
from .tin import StoredBlock, Tin, rim_edges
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
    for block, portion in zip(tin.blocks, sorting.merge(twins, [b.rim_size for b in tin.blocks], scratch)):
        job.progress.check()
        yield block._replace(beyond=kept.put(portion.rows(scratch)))


def boundaries(tin: Tin, scratch: Scratch, job: Job) -> list[Stored]:
    """Each block's share of the terrain's edge, of RIM_EDGE."""

    def boundary(block: StoredBlock) -> Stored:
        on_boundary = block.twins_of_rim(tin.scratch) == NONE
        return scratch.put(rim_edges(block.linked(tin.scratch), block.first)[on_boundary])

    return list(job.executor.map(boundary, tin.blocks))


def check_third_faces(tin: Tin, boundary: Sequence[Stored], scratch: Scratch, job: Job) -> None:
    """Refuse a half-edge that seems to have no twin, because two others on its edge paired in their block."""
    list(job.executor.map(partial(_check_block, tin, boundary, scratch), range(len(tin.blocks))))


def _check_block(tin: Tin, boundary: Sequence[Stored], scratch: Scratch, number: int) -> None:
    block = tin.blocks[number]
    for other in map(int, tin.blocks_meeting(block.extent)):
        edges = scratch.get(boundary[other])
        edges = edges[holds(block.extent, *edges["ends"].T[:2]).all(axis=0)]
        if other == number or not len(edges):
            continue
        # Hardly any edge has even the x of both its ends among the block's vertices.
        x, wanted = tin.scratch.get(block.columns[0].rows(0, 1))[0], edges["ends"][:, :, 0]
        edges = edges[(x.take(np.searchsorted(x, wanted), mode="clip") == wanted).all(axis=1)]
        if len(edges):
            _check_edges(tin, block, edges)


def _check_edges(tin: Tin, block: StoredBlock, edges: Array) -> None:
    linked = block.linked(tin.scratch)
    ends = edges["ends"].T.reshape(3, -1)
    vertex = hashing.representatives(list(np.concatenate([ends, linked.points], axis=1)))
    start = vertex[ends.shape[1] :].take(linked.start)
    own, theirs = edge_names(start, ends_of(start)), edge_names(*vertex[: ends.shape[1]].reshape(2, -1))
    found = tables.find(theirs, own)
    if (third := found.max()) != NONE:
        ids = [*linked.ids[np.flatnonzero(found == third) // 3], edges["triangle"][third]]
        raise no_terrain(tin.name, ids, edges["ends"][third, :, :2])


def count_vertices(tin: Tin, job: Job) -> int:
    """Those inside blocks are distinct already, but those on rims may be in several."""
    inner, rims = 0, Welder(job)
    for linked in job.executor.map(lambda block: block.linked(tin.scratch), tin.blocks):
        on_rim = np.unique(linked.start[linked.twin == NONE])
        inner += linked.points.shape[1] - len(on_rim)
        rims.add(linked.points.T[on_rim])
    rims.finish()
    return inner + rims.vertices

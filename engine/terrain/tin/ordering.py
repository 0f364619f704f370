"""Sorting a TIN's triangles along a Hilbert curve, and cutting that order into blocks.

A triangle's sort key is the least Hilbert key of its vertices. Only the numbers of vertices go through the
sort. Their coordinates are fetched afterwards, once for each block that uses them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, hashing, sorting
from ...arrays.curve import hilbert_keys
from ...arrays.lookup import look_up
from ...arrays.scratch import Scratch, ScratchTable, Stored
from ...arrays.sorting import Portion, Run
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from .faces import cut
from .intake import FaceBatch, Intake

_ROW = np.dtype([("vertices", np.int64, 3), ("id", np.int64)])  # one triangle in the sort

_Fetch = Callable[[], Array]


class UnlinkedBlock(NamedTuple):
    """The triangles of a block, which are not welded or linked yet."""

    first: int  # the id of its first half-edge
    vertices: _Fetch  # returns the coordinates of the vertices that the block uses
    corners: Stored  # [corner, triangle]: which of those vertices each is
    ids: Stored  # by triangle

    def load(self, scratch: Scratch) -> tuple[Floats, Ints, Ints]:
        """Return the points as [axis, vertex], the corners and the ids."""
        return _as_points(self.vertices()).T.copy(), scratch.get(self.corners), scratch.get(self.ids)


def unlinked_blocks(intake: Intake, job: Job) -> list[UnlinkedBlock]:
    """Divide the triangles into blocks, in `intake.scratch`. Those with a void corner are left out."""
    with job.new_scratch() as sorted_runs:
        with job.progress.stage(0, 0.5):
            runs = _runs(intake, sorted_runs, job)
        with job.progress.stage(0.5, 1):
            portions = sorting.merge(runs, LIMITS.tin_block_triangles, sorted_runs)
            blocks = job.executor.map(partial(_renumbered, sorted_runs, intake.scratch), portions)
            found = list(
                job.progress.each(blocks, math.ceil(sorting.total_rows(runs) / LIMITS.tin_block_triangles))
            )
    fetches = look_up(intake.vertices, [used for used, _, _ in found], intake.scratch, job.executor.map)
    return [
        UnlinkedBlock(3 * LIMITS.tin_block_triangles * number, fetch, corners, ids)
        for number, (fetch, (_, corners, ids)) in enumerate(zip(fetches, found))
    ]


def _runs(intake: Intake, scratch: Scratch, job: Job) -> list[Run]:
    """Triangulate each batch of faces, and sort it into one run."""
    batches = intake.batches
    keys = look_up(
        _keys(intake, scratch, job), [batch.corners for batch in batches], intake.scratch, job.executor.map
    )
    to_cut = [number for number, batch in enumerate(batches) if batch.sizes]
    wanted = [batches[number].corners for number in to_cut]
    points = dict(zip(to_cut, look_up(intake.vertices, wanted, intake.scratch, job.executor.map)))

    def run(number: int) -> Run:
        return sorting.sort_run(
            *_rows(batches[number], keys[number], points.get(number), intake.scratch), scratch
        )

    return list(job.progress.each(job.executor.map(run, range(len(batches))), len(batches)))


def _keys(intake: Intake, scratch: Scratch, job: Job) -> ScratchTable:
    """Return a table with each vertex's Hilbert key, or NONE if it is void."""

    def keys_from(start: int) -> Ints:
        x, y, z = _as_points(intake.vertices.read(start, start + LIMITS.mesh_chunk_rows)).T
        is_valid, keys = ~np.isnan(z), np.full(len(z), NONE, np.int64)
        keys[is_valid] = hilbert_keys(x[is_valid], y[is_valid], intake.extent)
        return keys

    table = ScratchTable(np.dtype(np.int64), scratch)
    for some in job.executor.map(keys_from, range(0, len(intake.vertices), LIMITS.mesh_chunk_rows)):
        table.append(some)
    return table


def _rows(
    batch: FaceBatch, fetch_keys: _Fetch, fetch_points: _Fetch | None, scratch: Scratch
) -> tuple[Ints, Array]:
    """Return the sort key and the _ROW of each triangle of a batch.

    Triangles with a void corner are left out after they are numbered, so the ids of the others do not change.
    """
    corners, keys = scratch.get(batch.corners), fetch_keys()
    if batch.sizes and fetch_points:
        order = cut(_as_points(fetch_points()), scratch.get(batch.sizes)).ravel()
        corners, keys = corners[order], keys[order]
    keys = np.minimum(np.minimum(keys[0::3], keys[1::3]), keys[2::3])
    rows = np.empty(len(keys), _ROW)
    rows["vertices"], rows["id"] = corners.reshape(-1, 3), np.arange(len(keys)) + batch.first_id
    return (keys[keys != NONE], rows[keys != NONE]) if (keys == NONE).any() else (keys, rows)


def _renumbered(sorted_runs: Scratch, scratch: Scratch, portion: Portion) -> tuple[Stored, Stored, Stored]:
    """Store a block's distinct vertices, its corners as indices into those, and its triangles' ids."""
    rows = portion.rows(sorted_runs)
    vertices = rows["vertices"].T.ravel()
    chosen, corners = hashing.distinct([vertices])
    put = scratch.put
    return put(vertices.take(chosen)), put(corners.astype(np.int32).reshape(3, -1)), put(rows["id"])


def _as_points(rows: Array) -> Floats:
    return rows.view(np.float64).reshape(-1, 3)

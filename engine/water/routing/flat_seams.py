"""The distances on the flats that span blocks. Blocks exchange those on their seams until none falls."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, hashing, listed, tables
from ...arrays.graphs import components
from ...arrays.groups import best_rows
from ...arrays.scratch import Scratch, Stored, StoredTable
from ...runtime.job import Job
from ...terrain.surface import Blocks
from .flats import FAR, BlockFlats, ClosedOnRim, Steps
from .mesh import Mesh
from .rims import Rims, by_block

_MOST_STORED_STEPS = 1 << 16  # a block with more finds them again, rather than take 300 bytes a cell of disk


class _Kept(NamedTuple):
    members: Stored
    steps: StoredTable[Steps] | None
    distance: Stored


class Flats:
    def __init__(self, blocks: Blocks, sign: int, scratch: Scratch) -> None:
        """The heights are multiplied by `sign`."""
        self._blocks, self._sign, self._scratch = blocks, sign, scratch
        self._kept: dict[int, _Kept] = {}
        self._closed: dict[int, ClosedOnRim] = {}
        self._on_rims: list[Floats] = [np.empty(0)]

    def add(
        self, number: int, flats: BlockFlats, closed: ClosedOnRim, rim_size: int, steps_to: Scratch
    ) -> None:
        """Take in a block that has been drained by itself. `steps_to` need last only until `join`."""
        steps = steps_to.put_table(flats.steps) if len(flats.steps.source) <= _MOST_STORED_STEPS else None
        self._kept[number] = _Kept(self._scratch.put(flats.members), steps, steps_to.put(flats.distance))
        self._closed[number] = tables.select(closed, flats.distance.take(closed.row) == FAR)
        self._on_rims.append(flats.distance[:rim_size].copy())

    def join(self, rims: Rims, exits: Ints, job: Job) -> None:
        """Finish the distances. `exits` has the rim vertices at which water leaves. `job` has `steps_to`."""
        known, least = np.concatenate(self._on_rims), np.full(rims.vertices, FAR)
        for number in rims.numbers:
            _lower(least, rims.vertex[rims.rows(number)], known[rims.rows(number)])
        least[exits] = 0
        self._exchange(rims, known, least, {}, job)
        self._exchange(rims, known, least, self._pits(rims, least), job)
        for number, kept in self._kept.items():
            distance = job.scratch.get(kept.distance).astype(
                np.min_scalar_type(int(job.scratch.get(kept.distance).max()))
            )
            self._kept[number] = _Kept(kept.members, None, self._scratch.put(distance))
        self._closed, self._on_rims = {}, []

    def of_block(self, number: int) -> tuple[Ints, Array]:
        """Return some of a block's vertices and their distances. The others have 0."""
        return self._scratch.get(self._kept[number].members), self._scratch.get(self._kept[number].distance)

    def _exchange(self, rims: Rims, known: Floats, least: Floats, pits: dict[int, Ints], job: Job) -> None:
        """`known` has what each row's block knows, and `least` the best that is known of each rim vertex."""

        def given(number: int) -> tuple[Steps | None, Floats, Ints]:
            kept, rows = self._kept[number], rims.rows(number)
            distance, on_rim = job.scratch.get(kept.distance), before.take(rims.vertex[rows])
            front, own_pits = np.flatnonzero(on_rim < known[rows]), pits.pop(number, np.empty(0, np.int64))
            distance[front], distance[own_pits] = on_rim.take(front), 0
            return (
                job.scratch.get_table(kept.steps) if kept.steps else None,
                distance,
                np.append(front, own_pits),
            )

        while stale := sorted(
            {*listed(np.unique(rims.blocks_of(np.flatnonzero(least[rims.vertex] < known)))), *pits}
        ):
            before = least.copy()  # so that no block depends on how far the threads have come
            results = self._blocks.run(partial(_spread, self._sign), job, stale, given, is_counted=False)
            for distance, number in zip(results, stale):
                self._kept[number] = self._kept[number]._replace(distance=job.scratch.put(distance))
                rows = rims.rows(number)
                known[rows] = distance[: rows.stop - rows.start]
                _lower(least, rims.vertex[rows], known[rows])

    def _pits(self, rims: Rims, least: Floats) -> dict[int, Ints]:
        """Return by block the members that are the pits of the flats with no outlet anywhere."""
        if not self._closed:
            return {}
        rows = (own._replace(row=own.row + rims.rows(number).start) for number, own in self._closed.items())
        closed = tables.concatenate(list(rows))
        row, pit, tie = tables.select(closed, least.take(rims.vertex.take(closed.row)) == FAR)
        block, vertex = rims.blocks_of(row), rims.vertex.take(row)
        flat, count = components(
            len(row),
            np.tile(np.arange(len(row)), 2),
            np.append(*(hashing.representatives(keys) for keys in ([block, pit], [vertex]))),
        )
        first = best_rows(flat, count, tie)
        return {number: pit.take(first.take(own)) for number, own in by_block(block.take(first))}


def _lower(least: Floats, vertices: Ints, distances: Floats) -> None:
    order = np.argsort(-distances)  # a block may have a vertex twice, and the last write wins
    least[vertices.take(order)] = np.minimum(least.take(vertices), distances).take(order)


def _spread(sign: int, blocks: Blocks, number: int, given: tuple[Steps | None, Floats, Ints]) -> Floats:
    steps, distance, front = given
    if steps is None:
        mesh = Mesh.of(blocks.load(number), blocks.surface)
        steps = BlockFlats.of(mesh, sign * mesh.height).steps
    distance = distance.copy()
    steps.spread(distance, front)
    return distance

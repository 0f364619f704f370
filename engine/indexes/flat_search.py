"""The lines that touch a flat, through an index: a small flat is read, and a large one is looked up."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import NONE, listed, tables
from ..contour.walk.starts import NO_STARTS, Starts, distances_to, nearest_first, starts_in
from ..contour.walk.walker import Faces, Start
from ..terrain.locate.point import Spot
from .ranges import IndexedBlocks


def indexed_starts_beside_flat(spot: Spot, blocks: IndexedBlocks) -> Iterator[Start]:
    found, large = _explore(spot, blocks)
    if not (shores := blocks.index.shores):
        return found.in_order()

    def read(run: int) -> Starts:
        blocks.job.progress.check()
        return starts_in(shores.faces(run), spot.height, spot.point, blocks)

    runs = shores.nearest_runs(large, partial(distances_to, point=spot.point, blocks=blocks))
    return nearest_first(runs, read, found)


def _explore(spot: Spot, blocks: IndexedBlocks) -> tuple[Starts, set[int]]:
    """From vertex to vertex: the starts beside a small flat, and the numbers of any large ones."""
    waiting = listed(np.unique(spot.faces.points[spot.on_level]))
    seen, found, large = set(waiting), [NO_STARTS], set()
    while waiting:
        faces = _faces_at(waiting.pop(), spot.height, blocks)
        is_on = faces.heights == spot.height
        if (flat := _large_flat(tables.select(faces, is_on.sum(axis=1) > 1), blocks)) != NONE:
            large.add(flat)
            continue
        found.append(starts_in(faces, spot.height, spot.point, blocks))
        waiting += set(listed(faces.points[is_on])) - seen
        seen.update(waiting)
    return tables.concatenate(found), large


def _faces_at(vertex: complex, height: float, blocks: IndexedBlocks) -> Faces:
    faces = tables.concatenate(blocks.faces_near(blocks.round(vertex)))
    return tables.select(faces, ((faces.points == vertex) & (faces.heights == height)).any(axis=1))


def _large_flat(faces: Faces, blocks: IndexedBlocks) -> int:
    """For triangles that all have an edge on one flat."""
    index = blocks.index
    if not (index.shores and len(faces.id)):
        return NONE
    return index.shores.flat_of(*index.sheet_and_row(int(faces.id[0]), int(faces.half_edges[0, 0])))

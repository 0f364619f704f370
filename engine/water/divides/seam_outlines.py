"""The polygons of a division: each block's outlines, with those on the seams put together.

Two blocks each cut a seam where their own divides meet it. Those cuts are merged, so that both use the same
points, and the segments that a label has on both sides then cancel.
"""

from __future__ import annotations

import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, listed, ragged, tables
from ...arrays.sorting import stable_order
from ...polygons.paths import Paths, nodes_of
from ...polygons.shaper import Shaper
from ...runtime.job import Job
from ...terrain.space import Points
from ...terrain.surface import Surface
from ..outline_store import Drawing, OutlineStore, Part
from ..routing.rims import Rims
from .division import Division
from .outlines import Members, SeamSegments, Segments, grain_of, outlines_of, uncancelled
from .strips import Areas, BlockDivision


class _Found(NamedTuple):
    parts: list[Part]
    on_seams: SeamSegments
    beside_rim: Ints
    areas: Areas | None


def outline_store(surface: Surface, job: Job) -> OutlineStore:
    return OutlineStore(Shaper.on(surface, sys.maxsize, is_multi=True), job)


def outline(
    division: Division,
    members: Members | None,
    job: Job,
    areas: Floats | None = None,
    store: OutlineStore | None = None,
) -> OutlineStore:
    """Outline every label but 0, or else the shapes that they are `members` of.

    The labels' areas are added to `areas`, which is [in plan or on the surface, label], if that is given.
    The outlines are added to `store`, or to a new one.
    """
    drainage, rims = division.drainage, division.drainage.rims
    store = store or outline_store(drainage.blocks.surface, job)
    on_boundary = listed(np.unique(rims.blocks_of(drainage.fields.boundary.row)))
    numbers = sorted({*division.visited, *(own for own in on_boundary if division.label_of_block[own])})
    numbers = numbers if areas is None else rims.numbers
    beside, on_seams = division.label_of_block.astype(np.int32).repeat(rims.sizes), []
    work = partial(_outline_block, Drawing.of(job), members, areas is not None)
    for found, number in zip(division.map(work, numbers), numbers):
        store.add(found.parts)
        row, rows = found.on_seams.row, rims.rows(number)
        on_seams.append(found.on_seams._replace(row=np.where(row == NONE, NONE, row + rows.start)))
        beside[rows] = found.beside_rim
        if areas is not None and found.areas:
            areas[:, found.areas.label] += found.areas[1:]
    segments = tables.concatenate([*on_seams, _whole_seams(beside, rims)])
    store.add([_paths(segments, members, rims, drainage.blocks.surface)])
    return store


def _outline_block(
    drawing: Drawing, members: Members | None, has_areas: bool, division: BlockDivision, *_: object
) -> _Found:
    paths, on_seams, beside_rim = outlines_of(division, members)
    return _Found(drawing.parts([paths]), on_seams, beside_rim, division.areas() if has_areas else None)


def _whole_seams(beside: Ints, rims: Rims) -> SeamSegments:
    """Return the seams of undivided triangles that face another label, or a divided triangle."""
    row = np.flatnonzero((beside > 0) & (rims.twin != NONE) & (beside != beside[rims.twin]))
    ends = np.zeros((len(row), 2))
    return SeamSegments(
        beside[row],
        ends.astype(np.complex128),
        np.column_stack([row, row]),
        ends + np.arange(2),
        np.ones(len(row), bool),
    )


def _paths(found: SeamSegments, members: Members | None, rims: Rims, surface: Surface) -> Paths:
    on_seam, points = found.row != NONE, found.points.copy()
    cut = np.zeros(on_seam.shape, np.int64)
    cut_points: Points = np.empty(0, np.complex128)
    if on_seam.any():
        cut[on_seam], cut_points = _cuts(found.row[on_seam], found.along[on_seam], rims, surface)
    points[on_seam] = cut_points.take(cut[on_seam])
    # A segment on a seam is split at every cut that it passes.
    tail, head = cut[found.lies_on].T
    sizes = np.abs(head - tail)
    lesser, is_back = ragged.ranges(np.minimum(tail, head), sizes), np.repeat(head < tail, sizes)
    points = np.vstack(
        [points[~found.lies_on], cut_points[np.column_stack([lesser + is_back, lesser + ~is_back])]]
    )
    label = np.append(found.label[~found.lies_on], np.repeat(found.label[found.lies_on], sizes))
    chosen, node = nodes_of(points.ravel(), np.zeros(points.size, np.int64))
    segments = uncancelled(Segments(label, node[0::2], node[1::2], np.full(len(label), NONE)))
    segments = members.outlines(segments) if members else segments
    label, tail, head, _ = tables.select(segments, stable_order(segments.label))
    paths = Paths.of_steps(points.take(chosen.take(head)), points.take(chosen.take(tail)), label)
    return paths._replace(on_edge=np.zeros(len(label), bool))


def _cuts(row: Ints, along: Floats, rims: Rims, surface: Surface) -> tuple[Ints, Points]:
    """Merge near positions on seams. Return each one's cut, and the cuts' points in order."""
    edge = np.maximum(row, rims.twin.take(row))
    along = np.where(edge == row, along, 1 - along)
    order = np.lexsort([along, edge])
    edge, along = edge.take(order), along.take(order)
    start, end = rims.points(np.append(edge, rims.following.take(edge))).reshape(2, -1)
    is_new, is_inner = np.ones(len(edge), bool), (along > 0) & (along < 1)
    is_apart = np.diff(along) > grain_of(np.abs(end - start), surface)[1:] * (is_inner[1:] & is_inner[:-1])
    is_new[1:] = (np.diff(edge) != 0) | is_apart
    cut = np.empty_like(order)
    cut[order] = np.cumsum(is_new) - 1
    return cut, np.where(along == 1, end, start + along * (end - start))[is_new]

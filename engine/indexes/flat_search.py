"""Finding the lines that touch a flat, nearest to a point first, through an index.

A small flat is explored in the stored terrain. A large one has its border stored; see `flat_borders`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import NONE, listed, tables
from ..contour.walk.starts import NO_STARTS, Starts, distances_to, nearest_first, starts_in
from ..contour.walk.steps import Start
from ..terrain.locate.point import LocatedPoint
from ..terrain.triangle_block import Triangles
from .fragments import IndexedWalker


def indexed_starts_beside_flat(located: LocatedPoint, walker: IndexedWalker) -> Iterator[Start]:
    """Yield the triangles round a point's flat that its height crosses, nearest line first."""
    found, large = _explore(located, walker)
    if not (flat_borders := walker.index.flat_borders):
        return found.in_order()

    def read(run: int) -> Starts:
        walker.job.progress.check()
        return starts_in(flat_borders.triangles(run), located.height, located.point, walker)

    runs = flat_borders.nearest_runs(large, partial(distances_to, point=located.point, walker=walker))
    return nearest_first(runs, read, found)


def _explore(located: LocatedPoint, walker: IndexedWalker) -> tuple[Starts, set[int]]:
    """Go from vertex to vertex along horizontal edges, but never into a large flat.

    Return the starts that were found on the way, and the numbers of the large flats that were met.
    """
    waiting = listed(np.unique(located.triangles.points[located.on_level]))
    seen, found, large = set(waiting), [NO_STARTS], set()
    while waiting:
        triangles = _triangles_at(waiting.pop(), located.height, walker)
        is_on = triangles.heights == located.height
        if (flat := _large_flat(tables.select(triangles, is_on.sum(axis=1) > 1), walker)) != NONE:
            large.add(flat)
            continue
        found.append(starts_in(triangles, located.height, located.point, walker))
        waiting += set(listed(triangles.points[is_on])) - seen
        seen.update(waiting)
    return tables.concatenate(found), large


def _triangles_at(vertex: complex, height: float, walker: IndexedWalker) -> Triangles:
    triangles = tables.concatenate(walker.triangles_near(walker.around(vertex)))
    return tables.select(
        triangles, ((triangles.points == vertex) & (triangles.heights == height)).any(axis=1)
    )


def _large_flat(triangles: Triangles, walker: IndexedWalker) -> int:
    """Return the large flat that some triangles all have an edge on, or NONE if their flat is small."""
    index = walker.index
    if not (index.flat_borders and len(triangles.id)):
        return NONE
    return index.flat_borders.flat_of(*index.block_and_row(int(triangles.half_edges[0, 0])))

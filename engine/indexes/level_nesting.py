"""How the lines of one level nest, from the contour tree in an index (Agarwal et al., 2008, Remark 4.3).

Each ring is a point on one arc of the contour tree. Marking those arcs, and contracting all others, leaves
the nesting tree. The open lines of one ring are on the same arc, so the terrain's boundary need not be
followed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from ..arrays import NONE, Array, Ints, listed
from ..contour.assemble.nest import NO_RING, kinds, parents
from ..runtime.job import Job
from ..terrain.grid.grid import Grid
from ..topology.arcs import Arcs
from .boxes import Boxes
from .file import Index


def nesting_columns(
    index: Index, arcs: Arcs, level: float, corners: Array, first_ring: int, job: Job
) -> dict[str, Array]:
    """Return the fields of the lines that cross some triangles, given as [line, corner] -> a location."""
    half_edges = job.progress.checking(_half_edges(index, corners))
    _, pit, peak = np.array([index.ranks(own) for own in half_edges], np.int64).reshape(-1, 3).T
    marked, ring = np.unique(arcs.carrying(pit, peak, np.full(len(pit), level)), return_inverse=True)
    parent, depth = _contracted(marked, arcs.end.take(marked))
    # An arc leads to the root, which is the outside. So it is a hill's if it comes from above the level.
    sign = np.where(arcs.height.take(marked) >= level, 1.0, -1.0)
    return {
        "kind": kinds(sign.take(ring)),
        "ring": ring.astype(np.int64) + first_ring,
        "parent": parents(np.where(parent == NONE, NO_RING, parent + first_ring).take(ring)),
        "nesting": depth.take(ring),
    }


def _contracted(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Return the parent and the depth of some subtrees, which are ranges of rows in preorder."""
    own = np.arange(len(first), dtype=np.int64)
    depth = own - np.searchsorted(np.sort(end), first, side="right")
    # The parent is the last one before it that is less deep by one.
    keys = np.sort(depth * len(own) + own)
    before = keys.take(np.searchsorted(keys, (depth - 1) * len(own) + own) - 1)
    return np.where(depth == 0, NONE, before % max(len(own), 1)), depth


def _half_edges(index: Index, corners: Array) -> Iterator[int]:
    """Yield the id of a half-edge of each triangle."""
    if isinstance(grid := index.surface, Grid):
        rows, columns = np.divmod(corners.astype(np.int64), grid.shape[1])
        top = rows.min(axis=1)
        is_southern = (rows == top[:, None]).sum(axis=1) == 1
        yield from listed(3 * grid.triangle_numbers(top, columns.min(axis=1), is_southern))
        return
    for own in corners:
        x, y = own[0].real, own[0].imag
        near = cast(Boxes, index.boxes).triangles_near((x, y, x, y))
        found = [
            half_edge
            for some in near
            for half_edge in some.half_edges[np.isin(some.points, own).all(axis=1), 0]
        ]
        index.pages.require(found, "its tree does not match its terrain")
        yield int(found[0])

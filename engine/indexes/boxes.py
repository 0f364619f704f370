"""Packed R-trees in an index, and their use to find a TIN's triangles without reading a whole block.

A box is a row of west, south, east and north. Each box of a TIN's lowest tier bounds a *run*: up to `fan_out`
consecutive triangles of one block. Each box of any other tier bounds up to `fan_out` consecutive boxes of the
tier below, so no pointers are stored.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, listed, ragged
from ..arrays.scratch import Stored
from ..runtime.limits import LIMITS
from ..terrain.space import Extent, as_points, meets
from ..terrain.tin.stored_block import StoredBlock
from ..terrain.tin.tin import Tin
from ..terrain.triangle_block import TriangleBlock, Triangles
from .pages import PagedColumn, PageReader, PageWriter, described, expect, stored_from


def run_boxes(block: TriangleBlock) -> Floats:
    """Return the bounding box of each run of a block's triangles."""
    x, y = (axis.take(block.start) for axis in (block.points.real, block.points.imag))
    return boxes_round(np.column_stack([x, y, x, y]), np.arange(0, len(x), 3 * LIMITS.rtree_fan_out))


def write_boxes(boxes: Floats, pages: PageWriter) -> dict[str, Any]:
    """Write an R-tree that has these boxes as its lowest tier, and return its keys for the catalog."""
    tiers = [pages.put(boxes)]
    while len(boxes) > LIMITS.rtree_fan_out:
        tiers.insert(
            0, pages.put(boxes := boxes_round(boxes, np.arange(0, len(boxes), LIMITS.rtree_fan_out)))
        )
    return {"fan_out": LIMITS.rtree_fan_out, "boxes": list(map(described, tiers))}


def boxes_round(boxes: Floats, firsts: Ints) -> Floats:
    """Return the bounding box of each group of consecutive boxes. The groups begin at `firsts`."""
    return np.hstack([np.minimum.reduceat(boxes[:, :2], firsts), np.maximum.reduceat(boxes[:, 2:], firsts)])


class Tiers:
    """An R-tree that `write_boxes` wrote. Tier 0 is the top: the children of an implicit root, number 0."""

    def __init__(self, about: dict[str, Any], pages: PageReader, runs: int) -> None:
        """`about` is the tree's entry in the catalog, and `runs` is how many boxes its lowest tier has."""
        self.fan_out, self._pages, self._tiers = int(about["fan_out"]), pages, list[Stored]()
        expect(1 < self.fan_out < 1 << 16 and about["boxes"])
        for tier in reversed(about["boxes"]):
            self._tiers.insert(0, stored_from(tier, "f", runs, 4))
            runs = -(-runs // self.fan_out)
        expect(runs <= 1)

    def __len__(self) -> int:
        return len(self._tiers)

    def children(self, tier: int, parent: int) -> tuple[int, Floats]:
        """Return the number of a parent's first child in a tier, and the boxes of all its children."""
        stored, first = self._tiers[tier], parent * self.fan_out
        return first, self._pages.get(stored.rows(first, min(first + self.fan_out, stored.shape[0])))


class Boxes:
    """The R-tree over the triangles of a TIN in an open index."""

    def __init__(self, about: dict[str, Any], pages: PageReader, tin: Tin) -> None:
        self._pages, self._tin, self._fan_out = pages, tin, int(about["fan_out"])
        self._first_runs = ragged.offsets_of(
            np.array([-(-block.triangles // self._fan_out) for block in tin.stored])
        )
        self._tiers = Tiers(about, pages, int(self._first_runs[-1]))

    def triangles_near(self, extent: Extent) -> list[Triangles]:
        """Return the triangles whose bounding boxes meet an extent, as a table for each run."""
        return self.triangles_in(self.runs_near(extent), extent)

    def runs_near(self, extent: Extent) -> Ints:
        found = [0]
        for tier in range(len(self._tiers)):
            found = [int(child) for box in found for child in self._children(box, tier, extent)]
        return np.array(found, np.int64)

    def triangles_in(self, runs: Ints, extent: Extent) -> list[Triangles]:
        """Return the triangles of each of some runs whose bounding boxes meet an extent."""
        blocks = ragged.row_at(self._first_runs, runs)
        within = listed(runs - self._first_runs[blocks])
        return [self._triangles(self._tin.stored[block], run, extent) for block, run in zip(blocks, within)]

    def _children(self, box: int, tier: int, extent: Extent) -> Ints:
        first, boxes = self._tiers.children(tier, box)
        return first + meets(boxes, extent)

    def _triangles(self, block: StoredBlock, run: int, extent: Extent) -> Triangles:
        """Return the triangles of one run whose bounding boxes meet an extent.

        Long triangles give runs wide boxes, so most of a run may be far away. Each coordinate is therefore
        read only for the triangles that have passed the tests before it.
        """
        points, start, _, ids = block.columns
        x, y, z = (PagedColumn(self._pages, points.rows(axis, axis + 1)) for axis in range(3))
        rows = np.arange(run * self._fan_out, min((run + 1) * self._fan_out, block.triangles))
        vertices = self._pages.get(start.rows(3 * rows[0], 3 * rows[-1] + 3)).astype(np.int64).reshape(-1, 3)

        # Vertices are numbered from west to east, so their numbers can stand for x.
        first, stop = bisect_left(x, extent[0]), bisect_right(x, extent[2])
        is_near = (vertices.min(axis=1) < stop) & (vertices.max(axis=1) >= first)
        rows, vertices = rows[is_near], vertices[is_near]
        north = _at(y, vertices)
        is_near = (north.min(axis=1) <= extent[3]) & (north.max(axis=1) >= extent[1])
        rows, vertices = rows[is_near], vertices[is_near]
        return Triangles(
            vertices,
            as_points(_at(x, vertices), north[is_near]),
            _at(z, vertices),
            block.first + 3 * rows[:, None] + np.arange(3),
            PagedColumn(self._pages, ids).take(rows),
        )


def _at(column: PagedColumn, vertices: Ints) -> Floats:
    """Return a coordinate of each corner of some triangles, reading each distinct vertex once."""
    used, corner = np.unique(vertices, return_inverse=True)
    return column.take(used)[corner].reshape(-1, 3)

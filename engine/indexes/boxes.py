"""Finding a TIN's triangles at a point without reading a block: a packed R-tree over short runs of them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, ragged
from ..arrays.scratch import Stored
from ..runtime.limits import LIMITS
from ..terrain.space import Extent, as_points, meets
from ..terrain.tin.stored_block import StoredBlock
from ..terrain.tin.tin import Tin
from ..terrain.triangle_block import TriangleBlock, Triangles
from .pages import PagedColumn, PageReader, PageWriter, described, expect, stored_from


def run_boxes(block: TriangleBlock) -> Floats:
    x, y = (axis.take(block.start) for axis in (block.points.real, block.points.imag))
    return boxes_round(np.column_stack([x, y, x, y]), np.arange(0, len(x), 3 * LIMITS.rtree_fan_out))


def write_boxes(boxes: Floats, pages: PageWriter) -> dict[str, Any]:
    tiers = [pages.put(boxes)]
    while len(boxes) > LIMITS.rtree_fan_out:
        tiers.insert(
            0, pages.put(boxes := boxes_round(boxes, np.arange(0, len(boxes), LIMITS.rtree_fan_out)))
        )
    return {"fan_out": LIMITS.rtree_fan_out, "boxes": list(map(described, tiers))}


def boxes_round(boxes: Floats, firsts: Ints) -> Floats:
    return np.hstack([np.minimum.reduceat(boxes[:, :2], firsts), np.maximum.reduceat(boxes[:, 2:], firsts)])


class Tiers:
    """What `write_boxes` wrote. The first tier is the children of one box, which is number 0."""

    def __init__(self, about: dict[str, Any], pages: PageReader, runs: int) -> None:
        """`runs` is how many boxes the lowest tier has."""
        self.fan_out, self._pages, self._tiers = int(about["fan_out"]), pages, list[Stored]()
        expect(1 < self.fan_out < 1 << 16 and about["boxes"])
        for tier in reversed(about["boxes"]):
            self._tiers.insert(0, stored_from(tier, "f", runs, 4))
            runs = -(-runs // self.fan_out)
        expect(runs <= 1)

    def __len__(self) -> int:
        return len(self._tiers)

    def children(self, tier: int, parent: int) -> tuple[int, Floats]:
        """The number of the first, and their boxes."""
        stored, first = self._tiers[tier], parent * self.fan_out
        return first, self._pages.get(stored.rows(first, min(first + self.fan_out, stored.shape[0])))


class Boxes:
    def __init__(self, about: dict[str, Any], pages: PageReader, tin: Tin) -> None:
        self._pages, self._tin, self._fan_out = pages, tin, int(about["fan_out"])
        self._first_runs = ragged.offsets_of(
            np.array([-(-block.triangles // self._fan_out) for block in tin.stored])
        )
        self._tiers = Tiers(about, pages, int(self._first_runs[-1]))

    def triangles_near(self, extent: Extent) -> list[Triangles]:
        found = [0]
        for tier in range(len(self._tiers)):
            found = [int(child) for box in found for child in self._children(box, tier, extent)]
        blocks = ragged.row_at(self._first_runs, np.array(found, np.int64))
        runs = found - self._first_runs[blocks]
        return [
            self._triangles(self._tin.stored[block], int(run), extent) for block, run in zip(blocks, runs)
        ]

    def _children(self, box: int, tier: int, extent: Extent) -> Ints:
        first, boxes = self._tiers.children(tier, box)
        return first + meets(boxes, extent)

    def _triangles(self, block: StoredBlock, run: int, extent: Extent) -> Triangles:
        """Long triangles give runs wide boxes, so coordinates are read only for those that may still meet."""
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
    used, corner = np.unique(vertices, return_inverse=True)
    return column.take(used)[corner].reshape(-1, 3)

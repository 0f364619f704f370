r"""A grid's squares as a `VertexGraph`, in which a vertex's edges are the bits of one byte.

        5   6   7
          \ | /
        4 - v - 0        The bit of each direction. A diagonal is there only where a square is cut along it.
          / | \
        3   2   1
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints
from ..space import Extent, Points
from ..vertex_graph import Descents, Faces, Rim, UniformGround
from . import squares
from .square_block import SquareBlock

_DIRECTION_OF = {squares.EAST: 0, squares.MAIN: 1, squares.SOUTH: 2, squares.ANTI: 3}  # the reverse is 4 more


class SquareGraph:
    """It cannot hold a pinch, which `has_pinch` tells. Vertices are numbered as in the `SquareBlock`."""

    def __init__(self, block: SquareBlock) -> None:
        self._block, self.height, self.edge_count = block, block.heights, 4 * block.size
        rim = block.rim()
        start, end = block.end_vertices(rim)[:: -1 if block.grid.affine.is_mirrored else 1]
        beyond = np.where(block.on_boundary(rim), NONE, block.half_edge_ids(block.twin(rim)))
        self.rim = Rim(start, end, block.half_edge_ids(rim), beyond)
        self._steps = np.array([1, block.width + 1, block.width, block.width - 1], np.int64)
        self._steps = np.concatenate([self._steps, -self._steps, [0]])  # by direction, and then for none

    @property
    def has_pinch(self) -> bool:
        return len(np.unique(self.rim.start)) < len(self.rim.start)

    def locations(self, vertices: Ints) -> Array:
        row, column = self._block.row_and_column(vertices)
        locations: Ints = row * self._block.grid.shape[1] + column
        return locations

    def points(self, vertices: Ints) -> Points:
        return self._block.points(vertices)

    def descents(self, *, is_inverted: bool = False) -> Descents:
        present, lower = self._neighbours(is_inverted)
        down = self._steps.take(_first_direction()).take(lower)
        down += np.arange(len(down))
        code = present.astype(np.uint16) << 8 | lower
        saddles = np.flatnonzero(_has_several_runs().take(code))
        runs = np.unpackbits(_run_starts().take(code.take(saddles))[:, None], axis=1, bitorder="little")
        which, direction = np.nonzero(runs)
        upper = saddles.take(which)
        return Descents(
            down, np.flatnonzero((lower == 0) & (present != 0)), upper, upper + self._steps.take(direction)
        )

    def faces(self, label: Ints) -> tuple[UniformGround, Faces]:
        block, count = self._block, self._block.size - self._block.width - 1
        first, *others = (label[step:][:count] for step in block.corner_steps)
        shapes = block.shapes[:count]
        is_uniform = (first == others[0]) & (first == others[1]) & (first == others[2])
        is_main, is_labelled = shapes == squares.CUT_MAIN, first != NONE
        is_whole = is_uniform & (is_main | (shapes == squares.CUT_ANTI))
        mixed = np.flatnonzero(~is_whole & (shapes != 0) & (is_labelled | ~is_uniform))
        square, corners, edges = self._triangles(mixed)
        areas = block.triangle_areas()
        uniform = self._runs(first, is_whole & is_labelled, is_main, areas[:count])
        return uniform, Faces(corners, edges, areas.take(square))

    def corners_near(self, extent: Extent) -> Ints:
        return self._block.triangles_near(extent).vertices.T

    def triangle_ids(self, vertices: Ints) -> Ints:
        round_each = np.unique((vertices[:, None] - self._block.corner_steps).clip(0))
        triangles, ids = self._block.triangles(round_each), np.empty(self._block.size, np.int64)
        ids[triangles.vertices] = triangles.id[:, None]
        return ids.take(vertices)

    def _runs(self, label: Ints, is_chosen: Bools, is_main: Bools, area: Floats) -> UniformGround:
        """Sum the chosen squares in runs along their rows. Two that share a side have the same label."""
        cuts = np.flatnonzero(np.diff(is_chosen, prepend=False))  # a run never reaches the last square
        heights = self.height.astype(np.float64)
        z = [heights[step:][: len(label)] for step in self._block.corner_steps]
        main, anti = z[0] + z[3], z[1] + z[2]
        # The two corners on a square's diagonal are in both of its triangles.
        sums = np.where(is_main, main, anti)
        sums += main
        sums += anti
        sums *= area
        return UniformGround(
            label.take(cuts[::2]), 2 * np.add.reduceat(area, cuts)[::2], np.add.reduceat(sums, cuts)[::2] / 3
        )

    def _neighbours(self, is_inverted: bool) -> tuple[Array, Array]:
        """Return two bytes by vertex: the directions in which it has a neighbour, and a lower one."""
        present, lower = np.zeros((2, self._block.size), np.uint8)
        for family, direction in _DIRECTION_OF.items():
            start, end = self._block.ends(self.height, family)
            has_edge = self._block.has_edge(family)[: len(start)]
            falls = (end >= start if is_inverted else end < start) & has_edge
            for bits, forward, backward in ((present, has_edge, has_edge), (lower, falls, has_edge ^ falls)):
                at_start, at_end = self._block.ends(bits, family)
                at_start |= forward.view(np.uint8) * np.uint8(1 << direction)
                at_end |= backward.view(np.uint8) * np.uint8(16 << direction)
        return present, lower

    def _triangles(self, chosen: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the triangles of some squares: each one's square, and then as in `Faces`."""
        block, (corners, sides) = self._block, squares.clockwise(self._block.grid.affine.is_mirrored)
        shapes = block.shapes.take(chosen).astype(np.int64)
        slot = np.flatnonzero((corners[:, :, 0] != NONE).take(shapes, axis=0))
        square, case = chosen.take(slot >> 1), 2 * shapes.take(slot >> 1) + (slot & 1)
        tables = (block.corner_steps[corners], block.edge_steps[sides])
        vertices, edges = (table.astype(np.int32).reshape(-1, 3).T.take(case, axis=1) for table in tables)
        for column in (vertices, edges):  # which are narrow, as on noise nearly every triangle is chosen
            column += square.astype(np.int32)
        return square, vertices, edges


@cache
def _first_direction() -> Ints:
    """Return the table [byte] -> its lowest bit, or 8 if it has none."""
    return np.array([(byte & -byte).bit_length() - 1 if byte else 8 for byte in range(256)], np.int64)


@cache
def _run_starts() -> Array:
    """Return the table [256 * neighbours + lower neighbours] -> those that begin a run, going clockwise."""

    def turned(bits: Ints, steps: int) -> Ints:
        return (bits << steps | bits >> (8 - steps)) & 255

    present, lower = np.divmod(np.arange(1 << 16, dtype=np.int64), 256)
    # Where a diagonal is missing, the sides on either side of it are in one triangle.
    follows_lower = turned(lower, 1) | (turned(lower, 2) & ~turned(present, 1) & 0b01010101)
    starts: Array = (lower & ~follows_lower).astype(np.uint8)
    return starts


@cache
def _has_several_runs() -> Bools:
    has_several: Bools = _run_starts() & (_run_starts() - np.uint8(1)) != 0
    return has_several

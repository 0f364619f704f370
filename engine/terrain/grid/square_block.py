"""A window of a grid's squares in memory. Its half-edges are implicit in the shapes of the squares.

The module `squares` defines shapes, edge families, and the numbering of corners and half-edges.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints
from ..space import Extent, Points, Window, as_points
from ..triangle_block import Triangles
from . import squares
from .samples import Samples

if TYPE_CHECKING:
    from .grid import Grid


class HalfEdges(NamedTuple):
    """Some half-edges of a `SquareBlock`, each given by its square and by which of the eight it is."""

    square: Ints
    side: Ints  # an index into `squares.HALF_EDGES`


class SquareBlock:
    """A block of squares. Its arrays are 1-D, and cover its samples and a halo of one sample, row by row.

    A vertex is its index in these arrays, and a square has the number of its top left vertex. The edge of a
    family at a vertex has the number `family * size + vertex`.

        v ----------- v + 1
        |   square v    |
        v + width --- v + width + 1

    heights:      by vertex; where the halo is beyond the grid, the nearest sample is repeated
    shapes:       by square: its shape, or 0 in the halo
    corner_steps: by corner: what to add to a square to get that vertex
    twin_steps:   by side: what to add to a square to get the square that has the twin
    edge_steps:   by side: what to add to a square to get the half-edge's edge
    """

    def __init__(
        self, grid: Grid, window: Window, *, diagonals: bool, samples: Samples | None = None
    ) -> None:
        """Without `diagonals`, squares with no void corner stay whole. `samples` replace the grid's own."""
        self.grid, self.window = grid, window
        self._frame = window.with_halo
        self.width, self.size = self._frame.shape[1], self._frame.size
        self.corner_steps = np.array([0, 1, self.width, self.width + 1])

        on_grid = self._frame.overlap(grid.squares.with_samples)
        values = (samples or grid.samples).read(on_grid)
        top, left, bottom, right = on_grid.within(self._frame)
        padding = ((top, self._frame.shape[0] - bottom), (left, self.width - right))
        self.heights: Array = (values if on_grid == self._frame else np.pad(values, padding, "edge")).ravel()

        shapes = np.zeros(self._frame.shape, np.uint8)
        shapes[top : bottom - 1, left : right - 1] = squares.shapes_of(values, diagonals=diagonals)
        self._shapes_with_halo = shapes.flatten()
        shapes[[0, -2]] = shapes[:, [0, -2]] = 0
        self.shapes = shapes.ravel()
        self._sides = int(np.bitwise_or.reduce(self.shapes))

        home = self.corner_steps[squares.EDGE_CORNER]
        self.twin_steps = home - home[squares.TWIN]
        self.edge_steps = squares.FAMILY * self.size + home

    @property
    def is_void(self) -> bool:
        return not self._sides

    @property
    def nbytes(self) -> int:
        """The block's size, with an allowance for the few bytes a square that walking a contour adds."""
        return self.heights.nbytes + 4 * self.size

    @property
    def families(self) -> list[int]:
        """The families of which the block has an edge."""
        return sorted({int(squares.FAMILY[side]) for side in range(8) if self._sides >> side & 1})

    def has_edge(self, family: int) -> Bools:
        """Return, by vertex, whether its edge of this family is a side of a face of the block."""
        has = np.zeros(self.size, np.uint8)
        for side in squares.sides_of(family):
            home = self.corner_steps[squares.EDGE_CORNER[side]]
            has[home:] |= self.shapes[: self.size - home] & np.uint8(1 << side)
        has_edge: Bools = has != 0
        return has_edge

    def ends(self, values: Array, family: int) -> tuple[Array, Array]:
        """Return two views of `values`, which is by vertex: at the start and end of each edge of a family."""
        start, end = self.corner_steps[list(squares.FAMILY_ENDS[family])]
        return values[start : start + self.size - end], values[end:]

    def edge_of(self, half_edges: HalfEdges) -> Ints:
        edges: Ints = half_edges.square + self.edge_steps[half_edges.side]
        return edges

    def edge_ids(self, edges: Ints) -> Ints:
        """Return a number for each edge, on which all blocks of the grid agree."""
        family = edges // self.size
        row, column = self.row_and_column(edges - family * self.size)
        ids: Ints = (row * self.grid.shape[1] + column) * len(squares.FAMILIES) + family
        return ids

    def row_and_column(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Return the row and the column of each vertex in the whole grid."""
        row = vertices // self.width
        return row + self._frame.top, vertices - row * self.width + self._frame.left

    def place(self, family: int, vertices: Ints, along: Floats, points: Floats) -> None:
        """Write into `points` the x and y at the fraction `along` of each vertex's edge of one family."""
        start, end = (np.array(divmod(corner, 2)) for corner in squares.FAMILY_ENDS[family])
        row = vertices // self.width
        column = vertices - row * self.width
        (top, left, bottom, right), (down, across) = self._frame, end - start
        rows = self.grid.positions(np.arange(top, bottom + 1), axis=0)
        columns = self.grid.positions(np.arange(left, right + 1), axis=1)
        if self.grid.margin and down and across:  # only a diagonal is crossed where the squares are narrower
            down, across = down * np.diff(rows).take(row), across * np.diff(columns).take(column)
        rows, columns = rows[start[0] :], columns[start[1] :]
        for axis, (origin, a_column, a_row) in enumerate((self.grid.affine[:3], self.grid.affine[3:])):
            # Looking up a row's or a column's coordinate halves the passes over the points.
            if a_column:
                coordinate = (columns * a_column + origin).take(column)
                if a_row:
                    coordinate += (rows * a_row).take(row)
            else:
                coordinate = (rows * a_row + origin).take(row)
            if np.any(step := down * a_row + across * a_column):
                np.add(coordinate, along * step, out=points[:, axis])
            else:
                points[:, axis] = coordinate

    def end_vertices(self, half_edges: HalfEdges) -> Ints:
        """Return the vertices of some half-edges, as [start or end, half-edge]."""
        vertices: Ints = (
            half_edges.square + self.corner_steps[np.array(squares.HALF_EDGES)].T[:, half_edges.side]
        )
        return vertices

    def xy(self, vertices: Ints) -> tuple[Floats, Floats]:
        return self.grid.centres(*self.row_and_column(vertices)[::-1])

    def points(self, vertices: Ints) -> Points:
        return as_points(*self.xy(vertices))

    def triangle_areas(self) -> Floats:
        """Return, by square, the area on the ground of one of its two triangles."""
        affine = self.grid.affine
        rows, columns = np.ogrid[self._frame.slices]
        density = self.grid.measure.density(affine.to_map(columns + 1.0, rows + 1.0)[1])
        return np.broadcast_to(abs(affine.determinant) / 2 * density, self._frame.shape).ravel()

    def rim(self) -> HalfEdges:
        """Return the half-edges that have no twin in the block: those on seams and on the boundary."""
        margin = self.width
        # Only a square that lacks one of its four sides, or lies beside such a square, needs a closer look.
        lacks_side = self.shapes & np.uint8(squares.WHOLE) != squares.WHOLE
        near = lacks_side[margin:-margin].copy()
        for step in (-margin, -1, 1, margin):
            near |= lacks_side[margin + step :][: len(near)]
        square = np.flatnonzero(near) + margin
        square = square[self.shapes[square] != 0]

        unpaired, shapes = [], self.shapes[square]
        for side, (twin, step) in enumerate(zip(squares.TWIN, self.twin_steps)):
            own = square[shapes & np.uint8(1 << side) != 0]
            unpaired.append(own[self.shapes[own + step] & np.uint8(1 << twin) == 0])
        return HalfEdges(np.concatenate(unpaired), np.repeat(np.arange(8), [len(part) for part in unpaired]))

    def on_boundary(self, half_edges: HalfEdges) -> Bools:
        """Return whether each half-edge is on the boundary, with no twin in this block or any other."""
        square, side = self.twin(half_edges)
        is_boundary: Bools = self._shapes_with_halo[square] >> side & 1 == 0
        return is_boundary

    def next_on_boundary(self, half_edges: HalfEdges) -> HalfEdges:
        """Return the boundary half-edge after each one, found by turning about its end from face to face.

        Turning never crosses a void, so at a pinch the boundary stays with the same fan.
        """
        result = self._next_in_face(half_edges._replace(square=half_edges.square.copy()))
        turning = np.flatnonzero(~self.on_boundary(result))
        while len(turning):
            turned = self._next_in_face(self.twin(HalfEdges(result.square[turning], result.side[turning])))
            result.square[turning], result.side[turning] = turned
            turning = turning[~self.on_boundary(turned)]
        return result

    def twin(self, half_edges: HalfEdges) -> HalfEdges:
        square, side = half_edges
        return HalfEdges(square + self.twin_steps[side], squares.TWIN[side])

    def half_edge_ids(self, half_edges: HalfEdges) -> Ints:
        """Return the ids that a `TriangleBlock` gives these half-edges. The squares must have diagonals."""
        square, side = half_edges
        within = squares.triangle_sides(self.grid.affine.is_mirrored)[self._shapes_with_halo[square], side]
        ids: Ints = 3 * self.grid.triangle_numbers(*self.row_and_column(square)) + within
        return ids

    def half_edge_with(self, half_edge_id: int) -> tuple[int, int] | None:
        """Return the square and the side that have an id, or None if that is in another block."""
        number, corner = divmod(half_edge_id, 3)
        row, column, half = self.grid.squares_of(number)
        if not (
            self.window.top <= row < self.window.bottom and self.window.left <= column < self.window.right
        ):
            return None
        square = (row - self._frame.top) * self.width + column - self._frame.left
        return square, int(
            squares.clockwise(self.grid.affine.is_mirrored)[1][self.shapes[square], half, corner]
        )

    def triangles(self, chosen: Ints) -> Triangles:
        """Return the triangles of some squares, which must have diagonals."""
        corners = squares.clockwise(self.grid.affine.is_mirrored)[0][self.shapes[chosen]]
        which, half = np.nonzero(corners[..., 0] != NONE)
        square = chosen[which]
        vertices = square[:, None] + self.corner_steps[corners[which, half]]
        row, column = self.row_and_column(square)
        return Triangles(
            vertices,
            self.points(vertices),
            self.heights[vertices].astype(np.float64),
            3 * self.grid.triangle_numbers(row, column, half)[:, None] + np.arange(3),
            self.grid.triangle_ids(row, column, half),
        )

    def triangles_near(self, extent: Extent) -> Triangles:
        """Return the triangles of the squares that meet an extent, and on a rotated grid a few more."""
        near = self.grid.squares_meeting(extent).overlap(self.window).within(self._frame)
        rows, columns = np.arange(near.top, near.bottom), np.arange(near.left, near.right)
        return self.triangles((rows[:, None] * self.width + columns).ravel())

    def _next_in_face(self, half_edges: HalfEdges) -> HalfEdges:
        square, side = half_edges
        return HalfEdges(square, squares.next_in_face()[self._shapes_with_halo[square], side])

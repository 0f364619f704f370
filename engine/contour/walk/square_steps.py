"""Walking on a grid. A half-edge's id is `8 * square + side`, with the squares numbered as samples are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, listed
from ...arrays.graphs import components
from ...polygons.paths import Points
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.grid import squares
from ...terrain.grid.grid import Grid
from ...terrain.grid.square_block import GridBlock, HalfEdges
from ...terrain.locate.cache import Recent
from ...terrain.space import Extent, Window, as_points
from ..trace.interpolate import nudge_for
from .walker import Blocks, Edges, Faces

_WIDEST_STRIP = 64  # in blocks
_SHAPES = np.array([0, squares.CUT_MAIN, squares.CUT_ANTI, *squares.TRIANGLE_WITHOUT])
_KIND_OF_SHAPE = bytes(max(0, _SHAPES.astype(np.uint8).tobytes().find(shape)) for shape in range(256))
_EDGE_ENDS = np.sort(squares.HALF_EDGES)  # [side, start or end of its edge] -> a corner


class GridBlocks(Blocks):
    """Blocks begin one square after a multiple of their side, so that a halo begins with a tile of a file."""

    def __init__(self, grid: Grid, recent: Recent, job: Job, side: int | None = None) -> None:
        super().__init__(grid, recent, job)
        self._grid, self._side = grid, side or LIMITS.query_block_side
        self._rows, self._columns = (_cuts(count, self._side) for count in grid.squares.shape)
        self.name, self._across = self._side, len(self._columns) - 1
        self._ranges = recent.lasting(f"ranges {self._side}", dict[int, tuple[float, float]])

    def bounds(self) -> tuple[Floats, Floats]:
        extents = self._extents(self._rows, self._columns)
        ranges, known = np.tile([-np.inf, np.inf], (len(extents), 1)), self._ranges.copy()
        ranges[list(known)] = np.reshape(list(known.values()), (-1, 2))
        return extents, ranges

    def meeting(self, extent: Extent) -> list[int]:
        if np.isnan(extent).any() or not (near := self._grid.squares_meeting(extent)).size:
            return []
        top, left, bottom, right = map(self._along, (near.top, near.left, near.bottom - 1, near.right - 1))
        return [
            row * self._across + column for row in range(top, bottom + 1) for column in range(left, right + 1)
        ]

    def extent_of(self, number: int) -> Extent:
        window = self._window(number)
        west, south, east, north = self._extents(window[0::2], window[1::2])[0]
        return west, south, east, north

    def holding(self, half_edge: int) -> int:
        row, column = map(self._along, divmod(half_edge // 8, self._grid.shape[1]))
        return row * self._across + column

    def on_lattice(self, vertices: Points) -> tuple[Floats, Floats]:
        column, row = np.floor(self._grid.affine.to_grid(vertices.real, vertices.imag))
        return column, row

    def _nudge(self, _edges: Edges) -> Floats:
        return nudge_for(self.resolution, min(self._grid.affine.cell_size))

    def _along(self, square: int) -> int:
        """From a row or a column of squares to one of blocks."""
        return max(0, square - 1) // self._side

    def _window(self, number: int) -> Window:
        row, column = divmod(number, self._across)
        return Window(self._rows[row], self._columns[column], self._rows[row + 1], self._columns[column + 1])

    def _load(self, number: int) -> _Block:
        window = self._window(number)
        block = _Block(self._grid, window, self._samples_round(window, number % self._across))
        self._ranges[number] = np.fmin.reduce(block.heights), np.fmax.reduce(block.heights)
        return block

    def _samples_round(self, window: Window, column: int) -> _Strip:
        """A source in strips decodes whole rows for any block, so those are kept for its neighbours."""
        grid, wide = self._grid, min(math.ceil(self._grid.chunk[1] / self._side), _WIDEST_STRIP)
        if wide == 1 or grid.cheap_to_reread:
            return self._read(window)
        columns = self._columns[column - column % wide :][: wide + 1]
        strip = window._replace(left=columns[0], right=columns[-1])
        return self._recent.get(strip, partial(self._read, strip))

    def _read(self, window: Window) -> _Strip:
        frame = window.with_halo.overlap(self._grid.window)
        self.job.tally.bytes_read += self._grid.bytes_to_read(frame)
        return _Strip(frame, self._grid.samples.read(frame))

    def _extents(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """Those of the blocks between these."""
        x, y = self._grid.centres(*np.meshgrid(columns, rows))
        corners = [np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, :-1], at[1:, 1:]]) for at in (x, y)]
        return np.column_stack([end(at, axis=0).ravel() for end in (np.min, np.max) for at in corners])


def _cuts(count: int, side: int) -> list[int]:
    return [0, *range(side + 1, count, side), count] if count > 0 else [0]


class _Strip(NamedTuple):
    frame: Window
    values: Array

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    def read(self, window: Window) -> Array:
        return self.values[window.within(self.frame).slices].copy()


class _Block:
    def __init__(self, grid: Grid, window: Window, samples: _Strip) -> None:
        self._block = block = GridBlock(grid, window, diagonals=True, samples=samples)
        self._window, self._affine, self._columns = window, grid.affine, grid.shape[1]
        self.heights, self.nbytes = block.heights, block.heights.nbytes + 4 * block.size
        self._kinds = np.frombuffer(block.shapes.tobytes().translate(_KIND_OF_SHAPE), np.uint8)
        self._cased = (math.nan, b"")

    def faces_near(self, extent: Extent) -> Faces:
        near = self._block.grid.squares_meeting(extent).overlap(self._window).within(self._window.with_halo)
        rows, columns = np.arange(near.top, near.bottom), np.arange(near.left, near.right)
        return self._faces((rows[:, None] * self._block.width + columns).ravel())

    def faces_crossed(self, level: float) -> Faces:
        cases = np.frombuffer(self._cases(level), np.uint8)
        return self._faces(np.flatnonzero(((cases + np.uint8(1)) & np.uint8(15) > 1) & (cases > 15)))

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        cases, moves = self._cases(level), _moves(self._block.width)
        here, last, entered = self._number(entry), self._number(stop), []
        # A visit to a block takes 0.9 ms so, for 700 steps, where ranking all its crossings takes 4.7 ms.
        while move := moves[here & 7][cases[here >> 3]]:
            here += move
            entered.append(here)
            if here == last:
                break
        ahead = HalfEdges(*np.divmod(np.array(entered, np.int64), 8))
        beyond = HalfEdges(ahead.square[-1:], ahead.side[-1:])
        edges = self._edges(self._block.twin(ahead))
        is_edge = self._block.on_boundary(self._block.twin(beyond))[0]
        return edges, NONE if is_edge else int(self._ids(*beyond)[0])

    def flats(self, level: float) -> Ints:
        """Runs along rows are joined first, which leaves few links however large the flat is."""
        block, is_on = self._block, self.heights == np.array([level])
        links = [np.flatnonzero(self._level_edges(is_on, family)) for family in squares.FAMILIES]
        begins = is_on.copy()
        begins[links[squares.EAST] + 1] = False
        run = np.cumsum(begins, dtype=np.int32) - 1
        pairs = np.concatenate(
            [
                run[block.corner_steps[list(ends), None] + own]
                for ends, own in zip(squares.FAMILY_ENDS[1:], links[1:])
            ],
            axis=1,
        )
        flat, _ = components(run[-1] + 1, *pairs[:, np.diff(pairs, prepend=NONE).any(axis=0)])
        return np.where(is_on, np.append(flat, NONE).take(run), NONE)

    def rim(self) -> tuple[Ints, Points]:
        width, (rows, columns) = self._block.width, self._window.shape
        across, down = np.arange(1, columns + 2), np.arange(2, rows + 1) * width
        vertices = np.concatenate([across + width, across + (rows + 1) * width, down + 1, down + columns + 1])
        return vertices, self._points(vertices)

    def _level_edges(self, is_on: Bools, family: int) -> Bools:
        start, end = self._block.ends(is_on, family)
        is_level: Bools = start & end & self._block.has_edge(family)[: len(start)]
        return is_level

    def _cases(self, level: float) -> bytes:
        """By square: its kind of shape, and then a bit for each corner that is at or above the level."""
        known, cases = self._cased
        if known != level:
            is_above, case = (self.heights >= np.array([level])).view(np.uint8), self._kinds.copy()
            for step in self._block.corner_steps[::-1]:
                case += case
                case[: len(case) - step] += is_above[step:]
            self._cased = level, (cases := case.tobytes())
        return cases

    def _faces(self, square: Ints) -> Faces:
        corners, sides = (
            table[self._block.shapes[square]] for table in squares.clockwise(self._affine.is_mirrored)
        )
        row, half = np.nonzero(corners[..., 0] != NONE)
        square, corners = square[row, None], corners[row, half]
        half_edges = self._ids(square, sides[row, half])
        vertices, number = square + self._block.corner_steps[corners], half_edges[:, 0] // 8
        ids = 2 * (number - number // self._columns) + half + 1
        return Faces(
            vertices, self._points(vertices), self.heights[vertices].astype(np.float64), half_edges, ids
        )

    def _edges(self, half_edges: HalfEdges) -> Edges:
        square, side = half_edges
        vertices = square + self._block.corner_steps[_EDGE_ENDS.T].take(side, axis=1)
        down, across = np.diff(np.divmod(_EDGE_ENDS, 2))[..., 0]
        affine = self._affine
        steps = down * complex(affine.x_a_row, affine.y_a_row) + across * complex(
            affine.x_a_column, affine.y_a_column
        )
        start, end = self._points(vertices)
        return Edges(
            start,
            end,
            steps.take(side),
            *self.heights.take(vertices).astype(np.float64),
        )

    def _points(self, vertices: Ints) -> Points:
        return as_points(*self._block.xy(vertices))

    def _ids(self, square: Ints, side: Ints) -> Ints:
        row, column = self._block.row_and_column(square)
        ids: Ints = (row * self._columns + column) * 8 + side
        return ids

    def _number(self, half_edge: int) -> int:
        """In this block, or NONE."""
        (row, column), (top, left, bottom, right) = divmod(half_edge // 8, self._columns), self._window
        if not (top <= row < bottom and left <= column < right):
            return NONE
        return ((row - top + 1) * self._block.width + column - left + 1) * 8 + half_edge % 8


@cache
def _moves(width: int) -> list[list[int]]:
    """[side, case] -> the step from the half-edge by which a line enters a triangle to the next, or 0.

    A line that is followed backward has the high and the low corners exchanged.
    """
    forward = squares.exits()[:, _SHAPES].astype(np.int64)
    way_out = np.maximum(forward, forward[..., ::-1]).reshape(8, -1)
    home = np.array([0, 1, width, width + 1])[squares.HOME]
    to_twin = 8 * (home - home[squares.TWIN]) + squares.TWIN
    moves: list[list[int]] = listed(np.where(way_out == NONE, 0, to_twin[way_out] - np.arange(8)[:, None]))
    return moves

"""A grid divided into square blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged
from ...runtime.job import Job
from ..cache import BlockCache
from ..space import Extent, Window
from ..surface import Blocks
from ..triangle_block import TriangleBlock
from ..vertex_graph import VertexGraph
from .linking import linked_triangles
from .square_block import SquareBlock
from .square_graph import SquareGraph

if TYPE_CHECKING:
    from .grid import Grid

_WIDEST_STRIP = 64  # the most blocks in a row whose samples are read and cached together


class GridBlocks(Blocks):
    """A grid's division into blocks of `side` by `side` squares, which are numbered row by row."""

    def __init__(self, grid: Grid, side: int, *, is_shifted: bool = False) -> None:
        """With `is_shifted`, blocks begin one square after a multiple of their side.

        A block is read with a halo of one sample, so the shift aligns the start of that read with the tiles
        of the file.
        """
        self.surface = self._grid = grid
        self._side, self._shift = self.key = side, int(is_shifted)
        top, left, bottom, right = grid.squares
        self._rows, self._columns = self._cuts(top, bottom), self._cuts(left, right)
        self._across = len(self._columns) - 1

    def __len__(self) -> int:
        return (len(self._rows) - 1) * self._across

    @property
    def numbers(self) -> list[int]:
        if self._grid.covered is None:
            return super().numbers
        parts = (own.grown(1).overlap(self._grid.squares) for own in self._grid.covered)
        return sorted({number for part in parts for number in self._numbers_in(part)})

    def window(self, number: int) -> Window:
        """Return the squares of a block."""
        row, column = divmod(number, self._across)
        return Window(self._rows[row], self._columns[column], self._rows[row + 1], self._columns[column + 1])

    def load(self, number: int, halo: int = 0) -> TriangleBlock:
        own = self.window(number)
        block = linked_triangles(self._grid, own.grown(halo).overlap(self._grid.squares))
        if not halo:
            return block
        row, column, _ = self._grid.squares_of(block.number)
        is_own = (row >= own.top) & (row < own.bottom) & (column >= own.left) & (column < own.right)
        return replace(block, is_halo=~is_own)

    def load_for_query(self, number: int, cache: BlockCache, job: Job) -> SquareBlock:
        """Load a block as squares.

        A source that is stored in strips decodes whole rows to read any block, so those rows are cached for
        the blocks beside it.
        """
        grid, window, column = self._grid, self.window(number), number % self._across
        wide = min(math.ceil(grid.chunk[1] / self._side), _WIDEST_STRIP)
        if wide == 1 or grid.cheap_to_reread:
            samples = _read(grid, window, job)
        else:
            columns = self._columns[column - column % wide :][: wide + 1]
            strip = window._replace(left=columns[0], right=columns[-1])
            samples = cache.get(strip, partial(_read, grid, strip, job))
        return SquareBlock(grid, window, diagonals=True, samples=samples)

    def graph(self, number: int) -> VertexGraph:
        graph = SquareGraph(SquareBlock(self._grid, self.window(number), diagonals=True))
        return super().graph(number) if graph.has_pinch else graph

    @property
    def is_in_files(self) -> bool:
        return self._grid.is_in_files

    def most_triangles_in(self, number: int) -> int:
        return 2 * self.window(number).size

    def bytes_to_read(self, number: int) -> int:
        return self._grid.bytes_to_read(self.window(number).with_halo)

    def with_only(self, number: int) -> GridBlocks:
        grid = self._grid.with_only(self.window(number).with_halo)
        return GridBlocks(grid, self._side, is_shifted=bool(self._shift))

    @property
    def extents(self) -> Floats:
        return self._extents_between(self._rows, self._columns)

    def extent_of(self, number: int) -> Extent:
        window = self.window(number)
        west, south, east, north = self._extents_between(window[0::2], window[1::2])[0]
        return west, south, east, north

    def meeting(self, extent: Extent) -> list[int]:
        return [] if np.isnan(extent).any() else self._numbers_in(self._grid.squares_meeting(extent))

    def holding(self, half_edge_id: int) -> int:
        row, column = self._block_at(*self._grid.squares_of(half_edge_id // 3)[:2])
        return row * self._across + column

    def holding_each(self, half_edge_ids: Ints) -> Ints:
        row, column, _ = self._grid.squares_of(half_edge_ids // 3)
        down = ragged.row_at(np.array(self._rows), row)
        across = ragged.row_at(np.array(self._columns), column)
        numbers: Ints = down * self._across + across
        return numbers

    def rows_in(self, number: int, triangle_numbers: Ints) -> Ints:
        window, (row, column, half) = self.window(number), self._grid.squares_of(triangle_numbers)
        rows: Ints = 2 * ((row - window.top) * window.shape[1] + column - window.left) + half
        return rows

    def tie_breaker(self, job: Job) -> Callable[[TriangleBlock], Ints]:
        """Break ties by the numbers of the samples."""
        return lambda block: block.location

    def _cuts(self, first: int, stop: int) -> list[int]:
        """Return the rows or the columns of squares at which blocks begin, and then `stop`."""
        return (
            [first, *range(first + self._side + self._shift, stop, self._side), stop]
            if stop > first
            else [first]
        )

    def _numbers_in(self, window: Window) -> list[int]:
        """Return the blocks that have any of a window of squares."""
        if not window.size:
            return []
        top, left = self._block_at(window.top, window.left)
        bottom, right = self._block_at(window.bottom - 1, window.right - 1)
        return [
            row * self._across + column for row in range(top, bottom + 1) for column in range(left, right + 1)
        ]

    def _block_at(self, row: int, column: int) -> tuple[int, int]:
        """Return the row and the column of the block that has a square."""
        down, across = row - self._rows[0] - self._shift, column - self._columns[0] - self._shift
        return max(0, down) // self._side, max(0, across) // self._side

    def _extents_between(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """Return the extents of the blocks that these rows and columns of samples bound."""
        x, y = self._grid.centres(*np.meshgrid(columns, rows))
        corners = [np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, :-1], at[1:, 1:]]) for at in (x, y)]
        return np.column_stack([end(at, axis=0).ravel() for end in (np.min, np.max) for at in corners])


class _SamplesInMemory(NamedTuple):
    """The samples of the window `frame`, which are read by the rows and columns of the whole grid."""

    frame: Window
    values: Array

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    def read(self, window: Window) -> Array:
        return self.values[window.within(self.frame).slices].copy()


def _read(grid: Grid, window: Window, job: Job) -> _SamplesInMemory:
    """Read the samples that a window of squares needs."""
    frame = window.with_halo.overlap(grid.window)
    job.tally.bytes_read += grid.bytes_to_read(frame)
    return _SamplesInMemory(frame, grid.samples.read(frame))

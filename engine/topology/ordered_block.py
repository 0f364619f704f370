"""A terrain as blocks of linked triangles. They run clockwise, and are numbered as in `tin.linking`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid import squares
from ..terrain.grid.grid import Grid
from ..terrain.grid.square_block import GridBlock
from ..terrain.space import as_points
from ..terrain.terrain import Surface
from ..terrain.tin.linking import ends_of
from ..terrain.tin.tin import Tin

Result = TypeVar("Result")


class Sheet(NamedTuple):
    height: Floats  # by vertex
    tie: Ints  # orders neighbours of one height; sheets that share a vertex agree on it
    place: Array  # the number of a grid's sample, or a TIN's point
    start: Ints  # by half-edge
    twin: Ints  # or NONE
    id: Ints  # by triangle
    row: Ints  # in a table of the sheet's triangles, which in a grid has rows for voids too

    def rises(self) -> Bools:
        """Whether each half-edge leads to a later vertex."""
        height, tie = self.height.take(self.start), self.tie.take(self.start)
        end = ends_of(height)
        rises: Bools = (height < end) | ((height == end) & (tie < ends_of(tie)))
        return rises


class Sheets:
    def __init__(self, surface: Surface, job: Job) -> None:
        self.surface, self.job = surface, job
        self._source = _OfGrid(surface) if isinstance(surface, Grid) else _OfTin(surface, job)

    def __len__(self) -> int:
        return self._source.count

    def map(self, work: Callable[[int, Sheet], Result]) -> Iterator[Result]:
        """`work` on each sheet that is not all void, with its number."""

        def load(number: int) -> list[Result]:
            sheet = self._source.load(number)
            return [work(number, sheet)] if len(sheet.id) else []

        for number, found in enumerate(
            self.job.progress.each(self.job.executor.map(load, range(len(self))), len(self))
        ):
            self.job.tally.blocks_read += 1
            self.job.tally.bytes_read += self._source.source_bytes(number)
            yield from found


class _OfGrid:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._windows = (
            grid,
            list(grid.squares.tiles(LIMITS.grid_block_side, LIMITS.grid_block_side)),
        )
        self.count = len(self._windows)

    def source_bytes(self, number: int) -> int:
        return self._grid.bytes_to_read(self._windows[number].with_halo)

    def load(self, number: int) -> Sheet:
        window, columns = self._windows[number], self._grid.shape[1]
        block = GridBlock(self._grid, window, diagonals=True)
        corners, sides = squares.clockwise(self._grid.affine.is_mirrored)
        slot = np.flatnonzero((corners[:, :, 0] != NONE).take(block.shapes, axis=0))
        square, half = slot >> 1, slot & 1
        case = block.shapes.take(square).astype(np.int64) * 2 + half

        def by_half_edge(table: Array, origin: Ints) -> Ints:
            values: Ints = table.reshape(-1, 3).take(case, axis=0)
            values += origin[:, None]
            return values.ravel()

        half_edge_at = np.full(8 * block.size, NONE, np.int32)
        half_edge_at[by_half_edge(sides, 8 * square)] = np.arange(3 * len(square), dtype=np.int32)
        twin = half_edge_at.take(by_half_edge((8 * block.twin_steps + squares.TWIN)[sides], 8 * square))

        row, column = block.row_and_column(np.arange(block.size, dtype=np.int64))
        sample, row, column = row * columns + column, row.take(square), column.take(square)
        return Sheet(
            height=block.heights.astype(np.float64) + 0.0,
            tie=sample,
            place=sample,
            start=by_half_edge(block.corner_steps[corners], square),
            twin=twin.astype(np.int64),
            id=2 * (row * (columns - 1) + column) + half + 1,
            row=2 * ((row - window.top) * window.shape[1] + column - window.left) + half,
        )


class _OfTin:
    """Ties go from west to east, so that a flat has few critical points."""

    def __init__(self, tin: Tin, job: Job) -> None:
        self._tin, self.count = tin, len(tin.blocks)
        self._shared = np.unique(
            np.concatenate([np.empty(0, complex), *job.executor.map(self._rim, range(self.count))])
        )

    def source_bytes(self, _number: int) -> int:
        return 0

    def load(self, number: int) -> Sheet:
        points, start, twin, ids = self._tin.blocks[number].linked(self._tin.scratch)
        place, own = as_points(points[0], points[1]), np.arange(1, points.shape[1] + 1)
        own[start[twin == NONE]] = 0
        tie = np.searchsorted(self._shared, place, side="right").astype(np.int64) << 24 | own
        return Sheet(
            points[2], tie, place, start.astype(np.int64), twin.astype(np.int64), ids, np.arange(len(ids))
        )

    def _rim(self, number: int) -> Array:
        points, start, twin, _ = self._tin.blocks[number].linked(self._tin.scratch)
        return as_points(*points[:2, start[twin == NONE]])


def points_of(surface: Surface, places: Array) -> Array:
    """Where some vertices are on the map."""
    if isinstance(surface, Tin):
        return places
    return as_points(*surface.centres(*np.divmod(places, surface.shape[1])[::-1]))

"""A DEM as a terrain: samples at the centres of cells, and the squares between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from ...arrays import Array, Bools, Floats
from ...errors import InputError
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..earthworks import Edits
from ..heights import Decoding, Heights
from ..measure import Measure, measure_for
from ..space import Affine, Extent, Points, Window, as_points, format_coordinates, holds
from ..surface import Surface
from .blocks import GridBlocks
from .samples import ArraySamples, EditedSamples, MaskedSamples, Mosaic, PaddedSamples, Samples
from .triangles import triangles_by_id

_FARTHEST = 1e100  # extents are clipped to this: beyond any terrain, yet a finite number of cells away


@dataclass(frozen=True)
class Grid(Surface):
    """A DEM. Its triangles have ids from 1, two for each square and row by row, void or not."""

    samples: Samples
    shape: tuple[int, int]  # rows and columns of samples
    affine: Affine
    chunk: tuple[int, int]  # the rows and columns of one tile or strip of the source
    sample_bytes: int  # the size of a sample in the source; 0 for a copy in the scratch store
    cheap_to_reread: bool  # whether reading a window costs no more than a copy of it
    warnings: tuple[str, ...] = ()  # what looked wrong when the source was opened
    focus: Window | None = None  # if set, by `near`, the squares outside this window count as void
    is_in_files: bool = False  # whether it comes from files, which a cluster's workers may open themselves
    covered: tuple[Window, ...] | None = None  # if set, all samples outside these windows are void
    # 1 after `to_edge`: so many rows and columns on every side are not the raster's own, and lie on its edge.
    margin: int = 0

    def __post_init__(self) -> None:
        if not (np.isfinite(self.affine).all() and self.affine.determinant):
            raise InputError(
                f"{self.name} has the geotransform {tuple(self.affine)}, so cells have no area. Correct it."
            )

    @property
    def window(self) -> Window:
        return Window(0, 0, *self.shape)

    @property
    def size(self) -> int:
        """The number of samples."""
        return self.window.size

    @property
    def fits_float32(self) -> bool:
        """Whether its heights are float32 or narrower. Whole numbers of 32 bits are taken to be small."""
        top, left, _, _ = self.covered[0].overlap(self.window) if self.covered else self.window
        first = self.samples.read(Window(top, left, top + 1, left + 1).overlap(self.window))
        is_wide = first.dtype == np.float64 and not np.isnan(first).all()
        return self.sample_bytes <= 4 and self.decoding.z_factor == 1 and not is_wide

    @property
    def squares(self) -> Window:
        """The window of the surface's squares. A square has the row and column of its top left sample."""
        return self.focus or Window(0, 0, self.shape[0] - 1, self.shape[1] - 1)

    @cached_property
    def extent(self) -> Extent:
        """The extent of the surface, which spans the centres of the cells."""
        return self._extent_within(0)

    @cached_property
    def measure(self) -> Measure:
        """The outer cells of a global DEM reach beyond the poles, so only their centres are judged."""
        return measure_for(self._extent_within(self.margin), self.crs)

    @property
    def most_triangles(self) -> int:
        return 2 * self.squares.size

    @property
    def lattice(self) -> Affine | None:
        return None if self.affine.is_rotated else self.affine

    @property
    def can_have_slits(self) -> bool:
        return False

    def triangle_numbers(self, row: Any, column: Any, half: Any = 0) -> Any:
        """Return the numbers, from 0, of some triangles.

        `half` says which of a square's two triangles is meant: 0 is the one that has the square's top side.
        """
        return 2 * (row * (self.shape[1] - 1) + column) + half

    def triangle_ids(self, row: Any, column: Any, half: Any = 0) -> Any:
        return self.triangle_numbers(row, column, half) + 1

    def squares_of(self, triangle_numbers: Any) -> tuple[Any, Any, Any]:
        """Return the row, the column and the half of some triangles: the inverse of `triangle_numbers`."""
        square, half = divmod(triangle_numbers, 2)
        row, column = divmod(square, self.shape[1] - 1)
        return row, column, half

    def blocks(self) -> GridBlocks:
        return GridBlocks(self, LIMITS.grid_block_side)

    def query_blocks(self, *, is_indexed: bool = False) -> GridBlocks:
        side = LIMITS.indexed_query_block_side if is_indexed else LIMITS.query_block_side
        return GridBlocks(self, side, is_shifted=True)

    def drainage_blocks(self) -> GridBlocks:
        return GridBlocks(self, LIMITS.drainage_block_side)

    def basin_blocks(self) -> GridBlocks:
        return GridBlocks(self, LIMITS.basin_block_side)

    def triangles_by_id(self, extent: Extent | None, job: Job) -> Iterator[Array]:
        return triangles_by_id(self, extent, job)

    def points_of(self, locations: Array) -> Points:
        row, column = np.divmod(locations, self.shape[1])
        return as_points(*self.centres(column, row))

    def integer_coordinates(self, vertices: Points) -> tuple[Floats, Floats]:
        column, row = np.floor(self.affine.to_grid(vertices.real, vertices.imag))
        return column, row

    def edges_between(self, low: Array, high: Array) -> tuple[Points, Points, Points, Bools]:
        """Orient each edge from the sample with the lesser number. See `Surface.edges_between`."""
        samples = np.array([np.minimum(low, high), np.maximum(low, high)], np.int64)
        row = samples // self.shape[1]
        column = samples - row * self.shape[1]
        start, end = as_points(*self.centres(column, row))
        return start, end, self.affine.vectors(column[1] - column[0], row[1] - row[0]), low < high

    def nominal_lengths(self, vectors: Points) -> float:
        return min(self.affine.cell_size)

    def why_no_surface(self, heights: Heights) -> str | None:
        if not heights.samples:
            return "every sample is void"
        return "a single row or column of samples makes no surface" if min(self.shape) < 2 else None

    def bytes_to_read(self, window: Window) -> int:
        return window.overlap(self.window).size * self.sample_bytes

    def tiles_with_data(self, window: Window, rows: int, columns: int) -> list[Window]:
        """Return those of `window.tiles` that may have data, whether they are of samples or of squares.

        The time taken follows the covered area, which for a mosaic of distant tiles is far less than the
        whole.
        """
        found = set[tuple[int, int]]()
        for part in (
            [window] if self.covered is None else (own.grown(1).overlap(window) for own in self.covered)
        ):
            tops = range(part.top - (part.top - window.top) % rows, part.bottom, rows)
            lefts = range(part.left - (part.left - window.left) % columns, part.right, columns)
            found.update(product(tops, lefts) if part.size else ())
        return [Window(top, left, top + rows, left + columns).overlap(window) for top, left in sorted(found)]

    def centres(self, column: Any, row: Any) -> tuple[Any, Any]:
        """Return the x and y of some samples, which lie at the centres of their cells."""
        return self.affine.to_map(self.positions(column, axis=1), self.positions(row, axis=0))

    def positions(self, numbers: Any, *, axis: int) -> Any:
        """Return how far some rows (axis 0) or columns of samples are from the raster's corner, in cells."""
        if not self.margin:
            return numbers + 0.5
        return np.clip(numbers + (0.5 - self.margin), 0, self.shape[axis] - 2 * self.margin)

    def to_edge(self) -> Grid:
        """Return a copy for contouring, whose outer samples are repeated on the outer edge of their cells."""
        return replace(
            self,
            samples=PaddedSamples(self.samples, self.shape),
            shape=self.window.grown(1).shape,
            covered=self.covered and tuple(own.within(self.window.grown(1)).grown(1) for own in self.covered),
            margin=1,
        )

    def cropped(self, extent: Extent) -> Grid:
        """Return the part of the grid whose samples lie in an extent."""
        kept = self._samples_near(extent).overlap(self.window)
        if not kept.size:
            raise InputError(
                f"The extent {format_coordinates(extent)} holds no sample of {self.name}, which spans "
                f"{format_coordinates(self.extent)}. Give XMIN YMIN XMAX YMAX in the terrain's CRS."
            )
        part = replace(
            self,
            samples=Mosaic([(self.window.within(kept), self.samples)]),
            shape=kept.shape,
            affine=self.affine.of_window(kept),
            covered=self.covered and tuple(own.within(kept) for own in self.covered),
        )
        return part.masked(partial(part._in_extent, extent=extent)) if self.affine.is_rotated else part

    def squares_meeting(self, extent: Extent) -> Window:
        """Return the window of the squares that intersect an extent. On a rotated grid it has others too."""
        top, left, bottom, right = self._samples_near(extent)
        return Window(top - 1, left - 1, bottom, right).overlap(self.squares)

    def near(self, extent: Extent) -> Grid:
        return replace(self, focus=self.squares_meeting(extent))

    def with_only(self, window: Window) -> Grid:
        """Return a copy that holds a window's samples in memory, and is void elsewhere."""
        window = window.overlap(self.window)
        return replace(self, samples=Mosaic([(window, ArraySamples(self.samples.read(window), Decoding()))]))

    def masked(self, inside: Callable[[Window], Bools]) -> Grid:
        """Return a copy that is void wherever `inside(window)` is false."""
        return replace(self, samples=MaskedSamples(self.samples, inside), cheap_to_reread=False)

    def edited(self, edits: Edits) -> Grid:
        rows, columns = np.divmod(edits.location, self.shape[1])
        return replace(self, samples=EditedSamples(self.samples, rows, columns, edits.height))

    def _extent_within(self, margin: int) -> Extent:
        top, left, bottom, right = self.window.grown(-margin)
        x, y = self.centres(np.array([left, right - 1]), np.array([[top], [bottom - 1]]))
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def _samples_near(self, extent: Extent) -> Window:
        """Return the least window that has all samples in an extent, as if the grid were unbounded."""
        west, south, east, north = np.clip(extent, -_FARTHEST, _FARTHEST)
        columns, rows = self.affine.to_grid(np.array([west, east]), np.array([[south], [north]]))
        (top, bottom), (left, right) = _centres_within(rows), _centres_within(columns)
        return Window(top, left, bottom, right)

    def _in_extent(self, window: Window, extent: Extent) -> Bools:
        rows, columns = np.ogrid[window.slices]
        return holds(extent, *self.centres(columns, rows))


def _centres_within(positions: Array) -> tuple[int, int]:
    """Return the range of rows or columns whose centres lie in the span of `positions`, up to rounding."""
    positions = np.nan_to_num(positions)  # extremely small cells make them overflow
    return int(np.ceil(positions.min() - 0.5 - 1e-6)), int(np.floor(positions.max() - 0.5 + 1e-6)) + 1

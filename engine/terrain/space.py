"""Where a terrain lies: extents, windows of samples, the affine map to coordinates, and the CRS."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Bools, Floats, Ints

Extent = tuple[float, float, float, float]  # xmin, ymin, xmax, ymax
Points = NDArray[np.complex128]  # x + iy
NOWHERE: Extent = (np.inf, np.inf, -np.inf, -np.inf)  # the empty extent

# The record of one triangle: its corners as [corner, axis], counterclockwise, and the id that users see.
TRIANGLE = np.dtype([("corners", np.float64, (3, 3)), ("id", np.int64)])


def as_points(x: Array, y: Array) -> Points:
    """Return x and y as complex numbers, which numpy compares, sorts and moves as one value each."""
    points = np.empty(x.shape, np.complex128)
    points.real, points.imag = x, y
    return points


def as_rows(points: Points) -> Floats:
    """Return points as rows of x and y, without copying them."""
    return points.view(np.float64).reshape(-1, 2)


def extent_of(x: Floats, y: Floats, also: Extent = NOWHERE) -> Extent:
    """Return the bounding box of some points and of the extent `also`. NaN is ignored."""
    west, south = (float(np.fmin.reduce(axis, initial=end)) for axis, end in zip((x, y), also[:2]))
    east, north = (float(np.fmax.reduce(axis, initial=end)) for axis, end in zip((x, y), also[2:]))
    return west, south, east, north


def holds(extent: Extent, x: Array, y: Array) -> Bools:
    """Return whether each point is inside an extent or on its outline."""
    inside: Bools = (x >= extent[0]) & (y >= extent[1]) & (x <= extent[2]) & (y <= extent[3])
    return inside


def meets(extents: Floats, extent: Extent) -> Ints:
    """Return the indices of the rows of `extents` that intersect `extent`, if only at a point."""
    west, south, east, north = extents.T
    return np.flatnonzero(
        (west <= extent[2]) & (south <= extent[3]) & (east >= extent[0]) & (north >= extent[1])
    )


def triangles_meeting(triangles: Array, extent: Extent | None) -> Array:
    """Return the TRIANGLE records that intersect an extent, or all of them if it is None.

    This is the separating axis test: a triangle misses a rectangle only if a side of one of the two separates
    them.
    """
    if extent is None:
        return triangles
    west, south, east, north = extent
    x, y, _ = corners = triangles["corners"].T
    meets: Bools = (
        (x.max(axis=0) >= west)
        & (x.min(axis=0) <= east)
        & (y.max(axis=0) >= south)
        & (y.min(axis=0) <= north)
    )
    for side in range(3):
        start, end = corners[:, side - 1], corners[:, side]
        innermost = np.where(end[1] > start[1], west, east), np.where(end[0] > start[0], north, south)
        meets &= turn(start, end, innermost) >= 0
    kept: Array = triangles[meets]
    return kept


def turn(a: Any, b: Any, c: Any) -> Any:
    """Return twice the signed area of a triangle, positive if counterclockwise. A corner begins with x, y."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def resolution(extent: Extent) -> float:
    """Return the spacing of float64 values at the extent's coordinate of greatest magnitude."""
    return float(np.spacing(max(map(abs, extent))))


def rounding(extent: Extent) -> float:
    """Return how far a point may move when GDAL or a spreadsheet saves it as text, with 15 digits."""
    return 64 * resolution(extent)


def format_coordinates(coordinates: Iterable[float]) -> str:
    """Format coordinates for a message."""
    return " ".join(f"{value:.12g}" for value in coordinates)


class Window(NamedTuple):
    """A rectangle of a grid's samples or squares: rows `top:bottom` and columns `left:right`."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def size(self) -> int:
        return max(0, self.bottom - self.top) * max(0, self.right - self.left)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def with_samples(self) -> Window:
        """The samples at the corners of this window of squares."""
        return Window(self.top, self.left, self.bottom + 1, self.right + 1)

    @property
    def with_halo(self) -> Window:
        """The samples of this window of squares, and one more on every side."""
        return Window(self.top - 1, self.left - 1, self.bottom + 2, self.right + 2)

    def grown(self, margin: int) -> Window:
        return Window(self.top - margin, self.left - margin, self.bottom + margin, self.right + margin)

    def overlap(self, other: Window) -> Window:
        """Return the intersection with another window. Its `size` is 0 if they are disjoint."""
        return Window(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def within(self, frame: Window) -> Window:
        """Return this window with its rows and columns counted from the top left of `frame`."""
        return Window(
            self.top - frame.top, self.left - frame.left, self.bottom - frame.top, self.right - frame.left
        )

    def tiles(self, rows: int, columns: int) -> Iterator[Window]:
        """Yield this window cut into tiles, row by row."""
        for top in range(self.top, self.bottom, rows):
            for left in range(self.left, self.right, columns):
                yield Window(top, left, min(top + rows, self.bottom), min(left + columns, self.right))


class Affine(NamedTuple):
    """A geotransform in GDAL's order. Column 0, row 0 is the outer corner of the first cell.

    `x_a_column` is the change in x from one column to the next, and the other three steps are named likewise.
    """

    x: float
    x_a_column: float
    x_a_row: float
    y: float
    y_a_column: float
    y_a_row: float

    @property
    def determinant(self) -> float:
        return self.x_a_column * self.y_a_row - self.x_a_row * self.y_a_column

    @property
    def is_mirrored(self) -> bool:
        """Whether clockwise in the array, with row 0 on top, is counterclockwise on the map."""
        return self.determinant > 0

    @property
    def is_rotated(self) -> bool:
        return bool(self.x_a_row or self.y_a_column)

    @property
    def cell_size(self) -> tuple[float, float]:
        return float(np.hypot(self.x_a_column, self.y_a_column)), float(np.hypot(self.x_a_row, self.y_a_row))

    def to_map(self, column: Any, row: Any) -> tuple[Any, Any]:
        x, y = column * self.x_a_column + self.x, row * self.y_a_row + self.y
        return (x + row * self.x_a_row, y + column * self.y_a_column) if self.is_rotated else (x, y)

    def vectors(self, columns: Ints, rows: Ints) -> Points:
        """Return the vectors on the map that go so many columns and rows."""
        a_column, a_row = complex(self.x_a_column, self.y_a_column), complex(self.x_a_row, self.y_a_row)
        vectors: Points = rows * a_row + columns * a_column
        return vectors

    def to_grid(self, x: Any, y: Any) -> tuple[Any, Any]:
        east, north = x - self.x, y - self.y
        return (
            (east * self.y_a_row - north * self.x_a_row) / self.determinant,
            (north * self.x_a_column - east * self.y_a_column) / self.determinant,
        )

    def of_window(self, window: Window) -> Affine:
        x, y = self.to_map(window.left, window.top)
        return self._replace(x=x, y=y)


class Ellipsoid(NamedTuple):
    """The ellipsoid and the angular unit of a geographic CRS."""

    radius: float  # at the equator, in metres
    eccentricity_squared: float
    radians_a_unit: float

    @classmethod
    def of(cls, radius: float, polar_radius: float, radians_a_unit: float) -> Ellipsoid:
        return cls(radius, 1 - (polar_radius / radius) ** 2, radians_a_unit)


class Crs(NamedTuple):
    """A coordinate reference system, with what the engine needs to name it and to measure in it."""

    wkt: str
    name: str
    code: str | None  # such as EPSG:32611
    unit: str
    ellipsoid: Ellipsoid | None  # None unless geographic
    metres_a_unit: float | None  # None if geographic

    @classmethod
    def of(cls, wkt: str, name: str | None, code: str | None, unit: str, scale: float | Ellipsoid) -> Crs:
        """Make a CRS. `scale` is the ellipsoid of a geographic one, and the metres in a unit of any other."""
        name = (name or "unnamed") + (f" ({code})" if code else "")
        if isinstance(scale, Ellipsoid):
            return cls(wkt, name, code, unit, scale, None)
        return cls(wkt, name, code, unit, None, scale)

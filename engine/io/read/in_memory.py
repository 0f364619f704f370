"""Terrains from arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Floats, Ints
from ...errors import InputError
from ...runtime.checks import finite_numbers
from ...terrain.grid.grid import Grid
from ...terrain.grid.samples import ArraySamples
from ...terrain.grid.survey import GridSource
from ...terrain.points.breaklines import Lines
from ...terrain.points.cloud import Points
from ...terrain.space import Affine
from ...terrain.terrain import OpenTerrain, Terrain
from ...terrain.tin.mesh import Mesh, chunks_of
from ..files.paths import AnyPath
from .assembly import SurfaceOptions
from .options import Z_FACTOR


def terrain_from_array(
    heights: ArrayLike,
    *,
    transform: Sequence[float] | None = None,
    nodata: float | Iterable[float] | None = None,
    z_factor: float = Z_FACTOR.default,
    crs: object = None,
    extent: Sequence[float] | None = None,
    mask: AnyPath | None = None,
) -> Terrain:
    """Make a terrain from a 2D array, which may be masked or memory-mapped, and is not copied.

    `transform` is a geotransform in GDAL's order. By default cells are 1 by 1, row 0 is the northmost, and
    the south-west corner is the origin. The other options are those of `open_terrain`.
    """
    values = np.asanyarray(heights)
    if values.ndim != 2 or not values.size or values.dtype.kind not in "biuf":
        raise InputError(
            f"Heights must be rows and columns of numbers, not {values.dtype} of shape {values.shape}."
        )
    shape, options = (
        (values.shape[0], values.shape[1]),
        SurfaceOptions.checked(nodata, z_factor, crs, extent, mask),
    )
    grid = Grid(
        name="The array",
        samples=ArraySamples(values, options.decoding),
        shape=shape,
        affine=Affine(
            *finite_numbers("transform", (0, 1, 0, shape[0], 0, -1) if transform is None else transform, 6)
        ),
        crs=options.crs,
        decoding=options.decoding,
        chunk=(1, shape[1]),
        sample_bytes=values.itemsize,
        cheap_to_reread=True,
    )
    grid, masks = options.limited(grid)
    return OpenTerrain(GridSource(grid), masks)


def terrain_from_mesh(
    vertices: ArrayLike,
    faces: ArrayLike | Sequence[Sequence[int]],
    *,
    face_heights: ArrayLike | None = None,
    nodata: float | Iterable[float] | None = None,
    z_factor: float = Z_FACTOR.default,
    crs: object = None,
    extent: Sequence[float] | None = None,
    mask: AnyPath | None = None,
) -> Terrain:
    """Make a TIN with the given faces.

    `vertices` has rows of x, y and z. Each face lists three or more of them, counted from 0, either way
    round. With `face_heights`, one a face, a vertex has the mean height of the faces round it in place of its
    z. The other options are those of `open_terrain`.

    >>> from isohypse.engine import info
    >>> info(terrain_from_mesh([[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0]], [[0, 1, 2, 3]])).triangles
    2
    """
    options = SurfaceOptions.checked(nodata, z_factor, crs, extent, mask)
    points, (corners, sizes) = _rows_of_xyz("Vertices", vertices), _as_faces(faces)
    if face_heights is not None:
        given = np.asarray(face_heights)
        if given.shape != sizes.shape or given.dtype.kind not in "iuf":
            raise InputError(
                f"The {len(sizes):,} faces need a number each, not {given.dtype} of shape {given.shape}."
            )
        heights = given.astype(np.float64)
        heights[np.isin(heights, options.decoding.nodata)] = np.nan
        points = np.column_stack([points[:, :2], _means(len(points), corners, np.repeat(heights, sizes))])
    return options.terrain_of_meshes(
        "The mesh", [Mesh("The mesh", lambda _: chunks_of(points, corners, sizes))]
    )


def terrain_from_points(
    points: ArrayLike,
    *,
    breaklines: Iterable[ArrayLike] = (),
    max_edge: float | None = None,
    nodata: float | Iterable[float] | None = None,
    z_factor: float = Z_FACTOR.default,
    crs: object = None,
    extent: Sequence[float] | None = None,
    mask: AnyPath | None = None,
) -> Terrain:
    """Make the Delaunay triangulation of rows of x, y and z. This needs scipy.

    Each breakline is rows of x, y and z too. The other options are those of `open_terrain`.
    """
    options = SurfaceOptions.checked(nodata, z_factor, crs, extent, mask, max_edge)
    rows, paths = _rows_of_xyz("Points", points), [_rows_of_xyz("A breakline", line) for line in breaklines]
    lines = Lines(
        np.concatenate([np.empty((0, 3)), *paths]), np.array([len(path) for path in paths], np.int64)
    )
    return options.terrain_of_points(
        "The array", [Points("The array", lambda _: iter([rows]))], lambda _: lines
    )


def _rows_of_xyz(what: str, given: ArrayLike) -> Array:
    try:
        rows = np.asanyarray(given)
    except ValueError:
        rows = np.empty(0, object)
    if rows.ndim != 2 or rows.shape[1] != 3 or rows.dtype.kind not in "iuf":
        raise InputError(f"{what} must be rows of x, y and z, not {rows.dtype} of shape {rows.shape}.")
    return np.ma.filled(rows.astype(np.float64), np.nan) if np.ma.isMaskedArray(rows) else rows


def _as_faces(faces: Any) -> tuple[Ints, Ints]:
    """Return the vertex indices of all faces concatenated, and the number that each face has."""
    corners: Ints
    sizes: Ints
    try:
        if isinstance(faces, np.ndarray) and faces.ndim == 2:
            corners, sizes = faces.ravel(), np.full(len(faces), faces.shape[1], np.int32)
        else:
            faces = list(faces)
            corners = np.array(list(chain.from_iterable(faces)))
            sizes = np.array([len(face) for face in faces], np.int64)
        if corners.ndim == 1 and (corners.dtype.kind in "iu" or not len(corners)):
            return corners if corners.dtype == np.int32 else corners.astype(np.int64, copy=False), sizes
    except (TypeError, ValueError):
        pass
    raise InputError("Each face must be a list of whole numbers: the indices of its vertices.")


def _means(size: int, vertex: Ints, values: Floats) -> Floats:
    """Return the mean of the finite values at each of `size` vertices, or NaN where there is none."""
    counts = np.isfinite(values) & (vertex >= 0) & (vertex < size)
    with np.errstate(invalid="ignore"):
        means: Floats = np.bincount(vertex[counts], values[counts], size) / np.bincount(
            vertex[counts], minlength=size
        )
    return means

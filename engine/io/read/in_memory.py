"""Terrains from arrays."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Floats, Ints
from ...errors import InputError, option
from ...features import wkb
from ...runtime.checks import finite_numbers
from ...terrain.grid.grid import Grid
from ...terrain.grid.samples import ArraySamples
from ...terrain.grid.survey import GridSource
from ...terrain.points.breaklines import Lines
from ...terrain.points.cloud import Points
from ...terrain.space import Affine
from ...terrain.terrain import OpenTerrain, Terrain
from ...terrain.tin.mesh import Mesh, chunks_of
from ..files.paths import is_path
from .assembly import SurfaceOptions, vertices_of
from .breaklines import open_breaklines
from .inputs import vertex_means
from .options import BREAKLINE_FIELD, RETRIANGULATE, Z_FACTOR, Z_FIELD
from .shapes import Shapes, shapes_in


def terrain_from_array(
    heights: ArrayLike,
    *,
    transform: Any = None,
    nodata: float | Iterable[float] | None = None,
    z_factor: float = Z_FACTOR.default,
    crs: object = None,
    extent: Sequence[float] | None = None,
    mask: Any = None,
    dams: Any = None,
    dam_field: str | None = None,
    culverts: Any = None,
) -> Terrain:
    """Make a terrain from a 2D array, which may be masked or memory-mapped, and is not copied.

    `transform` is an `Affine`, as rasterio gives, or a geotransform in GDAL's order. By default cells are 1
    by 1, row 0 is the northmost, and the south-west corner is the origin. The other options are those of
    `open_terrain`.
    """
    values = _as_array(heights)
    if values.ndim != 2 or not values.size or values.dtype.kind not in "biuf":
        raise InputError(
            f"Heights must be rows and columns of numbers, not {values.dtype} of shape {values.shape}."
        )
    shape = values.shape[0], values.shape[1]
    options = SurfaceOptions.checked(nodata, z_factor, crs, extent, mask)
    options = options.with_earthworks(dams, dam_field, culverts)
    affine, warnings = _affine_of((0, 1, 0, shape[0], 0, -1) if transform is None else transform)
    grid = Grid(
        name="The array",
        samples=ArraySamples(values, options.decoding),
        shape=shape,
        affine=affine,
        crs=options.crs,
        decoding=options.decoding,
        chunk=(1, shape[1]),
        sample_bytes=values.itemsize,
        cheap_to_reread=True,
        warnings=warnings,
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
    mask: Any = None,
    retriangulate: bool = RETRIANGULATE.default,
    dams: Any = None,
    dam_field: str | None = None,
    culverts: Any = None,
    boundary: Any = None,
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
    options = options.with_earthworks(dams, dam_field, culverts)._replace(boundary=boundary)
    points, (corners, sizes) = _rows_of_xyz("Vertices", vertices), _as_faces(faces)
    if face_heights is not None:
        given = _as_array(face_heights)
        if given.shape != sizes.shape or given.dtype.kind not in "iuf":
            raise InputError(
                f"The {len(sizes):,} faces need a number each, not {given.dtype} of shape {given.shape}."
            )
        heights = given.astype(np.float64)
        heights[np.isin(heights, options.decoding.nodata)] = np.nan
        points = np.column_stack(
            [points[:, :2], vertex_means(len(points), corners, np.repeat(heights, sizes))]
        )
    mesh = Mesh("The mesh", lambda _: chunks_of(points, corners, sizes))
    if RETRIANGULATE.checked(retriangulate):
        return options.terrain_of_points(mesh.name, [vertices_of(mesh)], [])
    return options.terrain_of_meshes(mesh.name, [mesh])


def terrain_from_points(
    points: Any,
    *,
    breaklines: Any = (),
    max_edge: float | None = None,
    nodata: float | Iterable[float] | None = None,
    z_factor: float = Z_FACTOR.default,
    crs: object = None,
    extent: Sequence[float] | None = None,
    mask: Any = None,
    z_field: str | None = None,
    breakline_field: str | None = None,
    dams: Any = None,
    dam_field: str | None = None,
    culverts: Any = None,
    boundary: Any = None,
) -> Terrain:
    """Make the Delaunay triangulation of rows of x, y and z.

    Each breakline is rows of x, y and z too. Points and breaklines may also be shapely geometries, a
    GeoSeries or a GeoDataFrame, whose CRS is then used, and whose heights are their Z or a column. The other
    options are those of `open_terrain`.
    """
    options = SurfaceOptions.checked(nodata, z_factor, crs, extent, mask, max_edge)
    options = options.with_earthworks(dams, dam_field, culverts)._replace(boundary=boundary)
    z_field, breakline_field = Z_FIELD.checked(z_field), BREAKLINE_FIELD.checked(breakline_field)
    if shapes := shapes_in(points):
        points, options = _rows_of_points(shapes, z_field), options._replace(crs=options.crs or shapes.crs)
    elif z_field:
        raise InputError(f"Only a GeoDataFrame has a column for {option('z_field')}. Leave it out.")
    rows = _rows_of_xyz("Points", points)
    source = Points("The array", lambda _: iter([rows]))
    if is_path(breaklines) or shapes_in(breaklines):
        lines = open_breaklines(breaklines, breakline_field, z_field)
        return options.terrain_of_points(
            source.name, [source], [partial(lines.read, options.crs)], lines.files
        )
    plain = _lines_of_rows(breaklines)
    return options.terrain_of_points(source.name, [source], [lambda _: plain])


def _rows_of_points(shapes: Shapes, z_field: str | None) -> Floats:
    rows: Floats = shapes.paths.points
    if (shapes.paths.kind != wkb.POINT).any():
        raise InputError(f"The points must be points. Give lines as {option('breaklines')}.")
    if z_field:
        rows[:, 2] = shapes.heights_from(z_field, "The frame of points")
    elif np.isnan(rows[:, 2]).all():
        raise InputError(f"The points have no Z. Name the column of their heights with {option('z_field')}.")
    return rows


def _lines_of_rows(lines: Any) -> Lines:
    if not isinstance(lines, (Iterable, type(None))):
        raise InputError(f"The breaklines must be a list of lines, not {lines!r:.60}.")
    paths = [_rows_of_xyz("A breakline", line) for line in (() if lines is None else lines)]
    return Lines(
        np.concatenate([np.empty((0, 3)), *paths]), np.array([len(path) for path in paths], np.int64)
    )


def _affine_of(transform: Any) -> tuple[Affine, tuple[str, ...]]:
    """Return a user's transform, and a warning if its numbers seem to be in the order of an `Affine`."""
    if hasattr(transform, "to_gdal"):
        return Affine(*finite_numbers("transform", transform.to_gdal(), 6)), ()
    order = "an Affine itself, or six numbers in GDAL's order: x, cell width, 0, y, 0, minus the cell height"
    if not isinstance(transform, Collection) or len(transform) != 6:
        raise InputError(f"The transform must be {order}. It is {transform!r:.80}.")
    numbers = finite_numbers("transform", transform, 6)
    given, other = Affine(*numbers), Affine(*(numbers[at] for at in (2, 0, 1, 5, 3, 4)))
    if not _skew(given) > 100 * _skew(other):
        return given, ()
    doubt = f"The transform {tuple(numbers)} seems to be in rasterio's order. Give {order}."
    if not given.determinant:
        raise InputError(doubt)
    return given, (doubt,)


def _skew(affine: Affine) -> float:
    """Return 1 for square cells, and more for long or slanting ones."""
    area = abs(affine.determinant)
    return sum(side * side for side in affine.cell_size) / (2 * area) if area else math.inf


def _as_array(given: Any) -> Array:
    try:
        values: Array = np.asanyarray(given)
        return values
    except (TypeError, ValueError):  # such as for rows of different lengths
        return np.empty(0, object)


def _rows_of_xyz(what: str, given: ArrayLike) -> Array:
    rows = _as_array(given)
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

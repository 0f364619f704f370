"""Reading query points: the points at which a job such as `query` or `flow` is run."""

from __future__ import annotations

import os
from typing import Any, cast

import numpy as np

from ...arrays import Floats
from ...errors import InputError, option
from ...features import wkb
from ...runtime.checks import positions
from ...runtime.feedback import Feedback
from ...runtime.job import Job
from ...terrain.points.cloud import Points
from ...terrain.space import Crs
from ...terrain.terrain import InputFile, OpenTerrain, Terrain, opened
from ..files.paths import is_path
from ..gdal.crs import moved, parse_crs
from ..gdal.features import choose_layer, layers_of, read_paths
from .inputs import split_layer
from .layers import files_of, read_shapes
from .points.tables import open_table, open_xy_table
from .recognise import reader_for
from .shapes import shapes_in

_Found = tuple[list[Floats], "Crs | None", tuple[InputFile, ...]]


def open_points(
    source: Any, terrain: Terrain, *, crs: object = None, feedback: Feedback | None = None
) -> Floats:
    """Return query points as rows of x and y in the terrain's CRS.

    `source` is a vector file, a text table, rows of x and y, or shapely points, perhaps in a GeoDataFrame.
    `crs` is the CRS of the points, in place of the file's own; with neither, it is the terrain's. A feature
    with no geometry, and a point that cannot be reprojected, are rows of NaN. No job on the terrain will
    replace the file.
    """
    terrain = opened(terrain)
    own = None
    if shapes := shapes_in(source):
        if (shapes.paths.kind != wkb.POINT).any():
            raise InputError("The points must be points, and these geometries are not.")
        source, own = shapes.paths.points[:, :2], shapes.crs
    elif is_path(source):
        with Job(None, feedback) as job, job.progress.stage(0, 0):
            path = os.fsdecode(source)
            batches, own, files = (_of_table if reader_for(path) is open_table else _of_layer)(path, job)
        source = np.concatenate([np.empty((0, 2)), *batches])
        terrain.files += files
    return _in_crs_of(terrain, positions(source), own if crs is None else parse_crs(crs), feedback)


def open_shapes(
    source: Any, terrain: Terrain, *, crs: object = None, feedback: Feedback | None = None
) -> wkb.Paths:
    """Return points, lines or polygons in the terrain's CRS. The arguments are as for `open_points`."""
    terrain = opened(terrain)
    if isinstance(source, wkb.Paths):
        return source
    if not (shapes_in(source) or (is_path(source) and reader_for(os.fsdecode(source)) is not open_table)):
        points = open_points(source, terrain, crs=crs, feedback=feedback)
        ones = np.ones(len(points), np.int64)
        return wkb.Paths(
            np.column_stack([points, ones * np.nan]), ones, ones * wkb.POINT, np.cumsum(ones) - 1
        )
    shapes, files = read_shapes(source, {wkb.POINT, wkb.LINE_STRING, wkb.POLYGON}, "the sources")
    terrain.files += files
    own = shapes.crs if crs is None else parse_crs(crs)
    return shapes.paths._replace(points=_in_crs_of(terrain, shapes.paths.points, own, feedback))


def _in_crs_of(terrain: OpenTerrain, points: Floats, own: Crs | None, feedback: Feedback | None) -> Floats:
    ground = terrain.source
    if own and not ground.crs:
        with Job(None, feedback) as job:
            job.progress.warn(
                f"{ground.name} has no CRS, so the points cannot be moved to it from {own.name}, and are "
                f"taken as they are. Assign its CRS with {option('crs')}."
            )
    return moved(points, own, ground.crs)


def _of_table(path: str, job: Job) -> _Found:
    table = open_xy_table(path)
    for warning in table.declared.warnings:
        job.progress.warn(warning)
    return list(cast(Points, table.content).read(job)), table.declared.crs, table.files


def _of_layer(source: str, job: Job) -> _Found:
    path, name = split_layer(source)
    layers = layers_of(path, name)
    if not layers or (layer := choose_layer(layers, name, {wkb.POINT}, "the points")).kinds != {wkb.POINT}:
        raise InputError(f"{source} is no layer of points. Give one, or a CSV file with the columns x and y.")
    return (
        [paths.points[:, :2] for paths in read_paths(layer, None, job, keep_empty=True)],
        layer.crs,
        files_of(layer),
    )

"""Reading the points, lines or polygons at which a job such as `query` or `catchment` is run."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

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
from ..gdal.features import choose_layer, layers_of
from .attributes import Attributes, attributes_of_frame, attributes_of_layer, attributes_of_table
from .inputs import split_layer
from .layers import files_of, whole_layer
from .points.tables import open_table, open_xy_table
from .recognise import reader_for
from .shapes import shapes_in

_KINDS = {wkb.POINT, wkb.LINE_STRING, wkb.POLYGON}


class Places(NamedTuple):
    """Some features. One with no geometry, or that cannot be reprojected, is at NaN."""

    paths: wkb.Paths
    attributes: Callable[[], Attributes] = dict  # reads their own fields

    @property
    def are_points(self) -> bool:
        return bool((self.paths.kind == wkb.POINT).all())

    @property
    def points(self) -> Floats:
        return positions(self.paths.points)

    def one_by_one(self) -> Places:
        """If all are points, make a feature of each point of a multipoint."""
        if not self.are_points:
            return self
        feature = self.paths.geometry
        return Places(
            self.paths._replace(geometry=np.arange(len(feature), dtype=np.int64)),
            lambda: {name: own[feature] for name, own in self.attributes().items()},
        )


def open_points(
    source: Any, terrain: Terrain, *, crs: object = None, feedback: Feedback | None = None
) -> Floats:
    """Return query points as rows of x and y in the terrain's CRS.

    `source` is a vector file, a text table, rows of x and y, or shapely points, perhaps in a GeoDataFrame.
    `crs` is the CRS of the points, in place of the file's own; with neither, it is the terrain's. A feature
    with no geometry, and a point that cannot be reprojected, are rows of NaN. No job on the terrain will
    replace the file.
    """
    return open_places(source, terrain, crs=crs, feedback=feedback).points


def open_places(
    source: Any,
    terrain: Terrain,
    *,
    crs: object = None,
    feedback: Feedback | None = None,
    takes_shapes: bool = False,
) -> Places:
    """Do as `open_points` does. With `takes_shapes`, there may be lines and polygons too."""
    terrain, own = opened(terrain), None
    if isinstance(source, Places):
        return source
    if shapes := shapes_in(source):
        places, own = Places(shapes.paths, partial(attributes_of_frame, shapes.frame)), shapes.crs
        if not (takes_shapes or places.are_points):
            raise InputError("The points must be points, and these geometries are not.")
    elif is_path(source):
        with Job(None, feedback) as job, job.progress.stage(0, 0):
            path = os.fsdecode(source)
            is_table = reader_for(path) is open_table
            places, own, files = _of_table(path, job) if is_table else _of_layer(path, takes_shapes)
        terrain.files += files
    else:
        places = Places(wkb.points_as_paths(positions(source)))
    points = np.where(np.isfinite(places.paths.points), places.paths.points, np.nan)
    points[:, :2] = _in_crs_of(terrain, points[:, :2], own if crs is None else parse_crs(crs), feedback)
    return places._replace(paths=places.paths._replace(points=points))


def _in_crs_of(terrain: OpenTerrain, points: Floats, own: Crs | None, feedback: Feedback | None) -> Floats:
    ground = terrain.source
    if own and not ground.crs:
        with Job(None, feedback) as job:
            job.progress.warn(
                f"{ground.name} has no CRS, so the points cannot be moved to it from {own.name}, and are "
                f"taken as they are. Assign its CRS with {option('crs')}."
            )
    return moved(points, own, ground.crs)


def _of_table(path: str, job: Job) -> tuple[Places, Crs | None, tuple[InputFile, ...]]:
    table = open_xy_table(path)
    for warning in table.declared.warnings:
        job.progress.warn(warning)
    points = positions(np.concatenate([np.empty((0, 2)), *cast(Points, table.content).read(job)]))
    return (
        Places(wkb.points_as_paths(points), partial(attributes_of_table, path, points)),
        table.declared.crs,
        table.files,
    )


def _of_layer(source: str, takes_shapes: bool) -> tuple[Places, Crs | None, tuple[InputFile, ...]]:
    (path, name), kinds = split_layer(source), _KINDS if takes_shapes else {wkb.POINT}
    if layers := layers_of(path, name):
        # Points are meant in a file that has some, though it has other layers too, such as this job's own.
        has_points = not name and any(own.kinds == {wkb.POINT} for own in layers)
        layer = choose_layer(layers, name, {wkb.POINT} if has_points else kinds, "the points")
    if not (layers and layer.kinds and layer.kinds <= kinds):
        wanted = "points, lines or polygons" if takes_shapes else "points"
        raise InputError(
            f"{source} is no layer of {wanted}. Give one, or a CSV file with the columns x and y."
        )
    return Places(whole_layer(layer, None), partial(attributes_of_layer, layer)), layer.crs, files_of(layer)

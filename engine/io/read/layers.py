"""Vector layers as TINs and as points."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats, ragged, tables
from ...errors import InputError, option
from ...features import wkb
from ...runtime.job import Job
from ...terrain.points.cloud import Points
from ...terrain.space import format_coordinates
from ...terrain.terrain import InputFile
from ...terrain.tin.mesh import Mesh, Polygons
from ..files.archives import stored_file
from ..files.paths import as_path
from ..gdal.features import choose_layer, layers_of, read_paths
from ..gdal.interface import VectorLayer
from .declared_crs import DeclaredCrs
from .inputs import Choices, Input, choose, split_layer
from .shapes import Shapes, shapes_in


def open_layer(source: str, choices: Choices) -> Input:
    """Open a vector layer as a TIN if it has polygons, and otherwise as points."""
    path, name = split_layer(source)
    if not (layers := layers_of(path, name)):
        raise InputError(f"{path} holds no layer. Give a DEM, a TIN or points.")
    if layers[0].driver == "Selafin":  # which GDAL may misread, and which `selafin` cannot reach
        raise InputError(f"{path} is a Selafin file that is not on this computer. Make a copy of it here.")
    layer = choose_layer(layers, name, {wkb.POINT, wkb.POLYGON}, "the terrain")
    if wkb.POLYGON in layer.kinds:
        return Input(Mesh(source, partial(_faces, layer)), DeclaredCrs(layer.crs), files_of(layer))
    if wkb.POINT not in layer.kinds:
        raise InputError(
            f"{source} has no points or faces. Save a table as CSV, explode blocks into points, "
            f"and give lines as {option('breaklines')}."
        )
    field = choose(layer.fields, choices.z_field, source, "field") if choices.z_field else None
    return Input(
        Points(source, partial(_points, layer, field)), DeclaredCrs(layer.crs), files_of(layer), ("z_field",)
    )


def files_of(layer: VectorLayer) -> tuple[InputFile, ...]:
    return tuple(InputFile(stored_file(file), layer.name) for file in layer.files or [layer.path])


def _points(layer: VectorLayer, field: int | None, job: Job) -> Iterator[Floats]:
    has_heights = has_points = False
    for paths in read_paths(layer, field, job):
        points = paths.where(paths.kind == wkb.POINT).points
        has_points, has_heights = True, has_heights or not np.isnan(points[:, 2]).all()
        yield points
    if has_points and not has_heights:
        fault = "no Z" if field is None else f"no numbers in the field {layer.fields[field]}"
        raise InputError(
            f"The points of {layer.path} have {fault}. Choose the field of their heights with "
            f"{option('z_field')}, from: {', '.join(layer.fields) or 'none'}."
        )


def _faces(layer: VectorLayer, job: Job) -> Iterator[Polygons]:
    count = flat = 0
    for paths in read_paths(layer, None, job):
        faces = _as_polygons(layer, paths)
        count += len(faces.sizes)
        flat += int(np.isnan(faces.points[ragged.offsets_of(faces.sizes)[:-1], 2]).sum())
        yield faces
    if flat and flat == count:
        raise InputError(
            f"The polygons of {layer.path} have no Z, so they are no TIN. Give faces with heights."
        )
    if flat:
        job.progress.warn(f"Of the polygons of {layer.path}, {flat:,} had no Z, and became voids.")


def _as_polygons(layer: VectorLayer, paths: wkb.Paths) -> Polygons:
    if len(holes := paths.where(paths.kind == wkb.HOLE).points):
        raise InputError(
            f"{layer.path} is no TIN: a face has a hole at ({format_coordinates(holes[0, :2])}). Cut its "
            "faces into triangles first."
        )
    points, sizes, _, _ = paths.where((paths.kind == wkb.POLYGON) & (paths.sizes > 1))
    offsets = ragged.offsets_of(sizes)
    is_closed = (points[offsets[:-1], :2] == points[offsets[1:] - 1, :2]).all(axis=1)
    return Polygons(np.delete(points, offsets[1:][is_closed] - 1, axis=0), sizes - is_closed)


def read_shapes(
    source: Any, kinds: set[int], role: str, field: str | None = None
) -> tuple[Shapes, tuple[InputFile, ...]]:
    """Read all of a vector file, or take geometries in memory. A number in `field` replaces a feature's Z.

    `kinds` chooses among several layers, and `role` names the shapes in messages.
    """
    if shapes := shapes_in(source):
        return _with_heights(
            shapes, shapes.heights_from(field, f"The frame of {role}") if field else None
        ), ()
    path, name = split_layer(as_path(source, f"Unless they are geometries, {role}"))
    if not (layers := layers_of(path, name)):
        raise InputError(f"{path} holds no layer. Give a vector file for {role}.")
    layer = choose_layer(layers, name, kinds, role)
    values = whole_layer(layer, choose(layer.fields, field, path, "field")).points[:, 2] if field else None
    return _with_heights(Shapes(whole_layer(layer, None), layer.crs, None), values), files_of(layer)


def whole_layer(layer: VectorLayer, field: int | None) -> wkb.Paths:
    batches, count = [wkb.decode([])], 0
    with Job(None, None) as job:
        for paths in read_paths(layer, field, job, keep_empty=True):
            batches.append(paths._replace(geometry=paths.geometry + count))
            count += int(paths.geometry[-1]) + 1
    return tables.concatenate(batches)


def _with_heights(shapes: Shapes, heights: Floats | None) -> Shapes:
    if heights is not None:
        np.copyto(shapes.paths.points[:, 2], heights, where=~np.isnan(heights))
    return shapes

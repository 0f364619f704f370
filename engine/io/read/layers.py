"""Vector layers as TINs, as points and as breaklines."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, ragged, tables
from ...errors import InputError, option
from ...features import wkb
from ...runtime.job import Job
from ...terrain.points.breaklines import NO_LINES, Lines
from ...terrain.points.cloud import Points
from ...terrain.space import Crs, as_points, format_coordinates
from ...terrain.terrain import InputFile
from ...terrain.tin.mesh import Chunk, Mesh, Polygons
from ..gdal.features import choose_layer, layers_of, read_paths
from ..gdal.interface import VectorLayer
from .inputs import Choices, Input, choose, split_layer

_BED = ("bottom", "fond")  # the usual names of the bed elevation in a Selafin file


def open_layer(source: str, choices: Choices) -> Input:
    """Open a vector layer as a TIN if it has polygons, and otherwise as points."""
    path, name = split_layer(source)
    if not (layers := layers_of(path, name)):
        raise InputError(f"{path} holds no layer. Give a DEM, a TIN or points.")
    if layers[0].driver == "Selafin":
        return _open_selafin(layers, name, choices)
    layer = choose_layer(layers, name, {wkb.POINT, wkb.POLYGON}, "the terrain")
    if wkb.POLYGON in layer.kinds:
        return Input(Mesh(source, partial(_faces, layer)), layer.crs, files_of(layer))
    if wkb.POINT not in layer.kinds:
        raise InputError(
            f"{source} has no points or faces. Save a table as CSV, explode blocks into points, "
            f"and give lines as {option('breaklines')}."
        )
    field = choose(layer.fields, choices.z_field, source, "field") if choices.z_field else None
    return Input(Points(source, partial(_points, layer, field)), layer.crs, files_of(layer), ("z_field",))


def files_of(layer: VectorLayer) -> tuple[InputFile, ...]:
    return tuple(InputFile(file, layer.name) for file in layer.files or [layer.path])


class LineLayer(NamedTuple):
    """A layer of breaklines. A line's height is its value in `field` if it has one, and otherwise its Z."""

    layer: VectorLayer
    field: int | None

    def read(self, crs: Crs | None, job: Job) -> Lines:
        lines = self._read(None, crs, job)
        if self.field is not None:
            heights = self._read(self.field, crs, job).points[:, 2]
            np.copyto(lines.points[:, 2], heights, where=~np.isnan(heights))
        return lines

    def _read(self, field: int | None, crs: Crs | None, job: Job) -> Lines:
        with job.progress.stage(0, 0):
            batches = [
                paths.where(paths.kind != wkb.POINT) for paths in read_paths(self.layer, field, job, crs)
            ]
        return tables.concatenate([NO_LINES, *(Lines(paths.points, paths.sizes) for paths in batches)])


def open_breaklines(source: str, field: str | None, field_of_points: str | None) -> LineLayer:
    path, name = split_layer(source)
    layers, kinds = layers_of(path, name), {wkb.LINE_STRING, wkb.POLYGON}
    if not layers or not (layer := choose_layer(layers, name, kinds, "the breaklines")).kinds & kinds:
        raise InputError(
            f"{source} has no lines. Give {option('breaklines')} a vector file of lines with heights."
        )
    if not field and (field_of_points or "").lower() in map(str.lower, layer.fields):
        field = field_of_points
    return LineLayer(layer, choose(layer.fields, field, source, "field") if field else None)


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


def _open_selafin(layers: list[VectorLayer], name: str | None, choices: Choices) -> Input:
    """Open a Selafin mesh. GDAL shows each time step as a layer of nodes and a layer of 2D elements."""
    nodes, elements = (
        [layer for layer in layers if kind in layer.kinds] for kind in (wkb.POINT, wkb.POLYGON)
    )
    path, variables = layers[0].path, [field.strip() for field in layers[0].fields]
    step = (
        choose([layer.name for layer in (*nodes, *elements)], name, path, "layer") % len(nodes) if name else 0
    )
    usual = (
        variables if len(variables) == 1 else [variable for variable in variables if variable.lower() in _BED]
    )
    if not (choices.z_field or usual):
        raise InputError(
            f"Choose the variable of {path} to contour with {option('z_field')}, from: "
            f"{', '.join(variables)}."
        )
    field = choose(variables, choices.z_field or usual[0], path, "variable")
    read = partial(_selafin_faces, nodes[step], elements[step], field)
    return Input(Mesh(path, read), nodes[step].crs, files_of(nodes[step]), ("z_field",))


def _selafin_faces(nodes: VectorLayer, elements: VectorLayer, field: int, job: Job) -> Iterator[Chunk]:
    """Yield the elements as faces. Each corner takes the value of the node at its position."""
    with job.progress.stage(0, 0.3):
        points = np.concatenate(list(_points(nodes, field, job)))
    job.memory.require(4 * points.nbytes, f"Reading {nodes.path}", "export it as binary PLY")
    points = points[np.lexsort(points.T[1::-1])]
    places = as_points(*points.T[:2])
    with job.progress.stage(0.3, 1):
        for paths in read_paths(elements, None, job):
            faces = _as_polygons(elements, paths)
            faces.points[:, 2] = points[np.searchsorted(places, as_points(*faces.points.T[:2])), 2]
            yield faces

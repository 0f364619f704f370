"""Vector layers as TINs, as points and as contour lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats, ragged, tables
from ...errors import InputError, option
from ...features import wkb
from ...runtime.job import Job
from ...terrain.points.breaklines import NO_LINES, Lines
from ...terrain.points.cloud import Points
from ...terrain.space import Crs, format_coordinates
from ...terrain.terrain import InputFile
from ...terrain.tin.mesh import Mesh, Polygons
from ..files.archives import stored_file
from ..files.paths import as_path
from ..gdal.features import choose_layer, layers_of, read_paths
from ..gdal.interface import VectorLayer
from .declared_crs import DeclaredCrs
from .inputs import Choices, Input, choose, shared_field, split_layer
from .shapes import Shapes, shapes_in


def open_layer(source: str, choices: Choices) -> Input:
    """Open a vector layer as a TIN if it has polygons, or else as points, or else as contour lines."""
    path, name = split_layer(source)
    if not (layers := layers_of(path, name)):
        raise InputError(f"{path} holds no layer. Give a DEM, a TIN, points or contour lines.")
    if layers[0].driver == "Selafin":  # which GDAL may misread, and which `selafin` cannot reach
        raise InputError(f"{path} is a Selafin file that is not on this computer. Make a copy of it here.")
    kinds = {wkb.POINT, wkb.POLYGON}
    has_only_lines = not any(own.kinds & kinds for own in layers)
    layer = choose_layer(layers, name, {wkb.LINE_STRING} if has_only_lines else kinds, "the terrain")
    declared, files = DeclaredCrs(layer.crs), files_of(layer)
    if wkb.POLYGON in layer.kinds:
        opened = Input(Mesh(source, partial(_faces, layer)), declared, files)
    elif wkb.POINT in layer.kinds:
        field = _field_of(layer, choices, is_required=not choices.use_lines)
        takes = () if field is None else ("z_field",)
        opened = Input(Points(source, partial(points_of, layer, field)), declared, files, takes)
    elif wkb.LINE_STRING in layer.kinds:
        return with_lines(Input(no_points(source), declared, files), [layer], choices, needs_field=True)
    else:
        raise InputError(
            f"{source} has no points, lines or faces. Save a table as CSV, and explode blocks into points."
        )
    lines = [own for own in layers if wkb.LINE_STRING in own.kinds and name in (None, own.name)]
    if lines and choices.use_lines:
        return with_lines(opened, lines, choices)
    return noting_unused_lines(opened) if lines else opened


def no_points(name: str) -> Points:
    return Points(name, lambda _: iter(()))


def with_lines(
    opened: Input, layers: Sequence[VectorLayer], choices: Choices, *, needs_field: bool = False
) -> Input:
    """Add the lines of some layers as contour lines. Unless `needs_field`, a layer without it gives its Z."""
    fields = [_field_of(layer, choices, is_required=needs_field) for layer in layers]
    return opened._replace(
        files=(*opened.files, *(file for layer in layers for file in files_of(layer))),
        takes=(*opened.takes, "use_lines", *("z_field" for field in fields if field is not None)),
        contours=tuple(
            partial(_lines, layer, field, opened.declared.crs) for layer, field in zip(layers, fields)
        ),
    )


def noting_unused_lines(opened: Input) -> Input:
    content = opened.content

    def read(job: Job) -> Iterator[Any]:
        job.progress.inform(
            f"The lines of {content.name} are not used, unless {option('use_lines')} is given."
        )
        return content.read(job)

    return opened._replace(content=content._replace(read=read))


def _field_of(layer: VectorLayer, choices: Choices, *, is_required: bool) -> int | None:
    if choices.z_field and is_required and not choices.is_field_taken:
        return choose(layer.fields, choices.z_field, layer.path, "field")
    return shared_field(choices.z_field, layer.fields)


def files_of(layer: VectorLayer) -> tuple[InputFile, ...]:
    return tuple(InputFile(stored_file(file), layer.name) for file in layer.files or [layer.path])


def points_of(layer: VectorLayer, field: int | None, job: Job) -> Iterator[Floats]:
    has_heights = has_points = False
    for paths in read_paths(layer, field, job):
        points = paths.where(paths.kind == wkb.POINT).points
        has_points, has_heights = True, has_heights or not np.isnan(points[:, 2]).all()
        yield points
    if has_points and not has_heights:
        raise _no_heights("points", layer, field)


def _lines(layer: VectorLayer, field: int | None, crs: Crs | None, job: Job) -> Lines:
    with job.progress.stage(0, 0):
        batches = [paths.where(paths.kind == wkb.LINE_STRING) for paths in read_paths(layer, field, job, crs)]
    lines = tables.concatenate([NO_LINES, *(Lines(paths.points, paths.sizes) for paths in batches)])
    if len(lines.points) and np.isnan(lines.points[:, 2]).all():
        raise _no_heights("lines", layer, field)
    return lines


def _no_heights(noun: str, layer: VectorLayer, field: int | None) -> InputError:
    fault = "no Z" if field is None else f"no numbers in the field {layer.fields[field]}"
    return InputError(
        f"The {noun} of {layer.path} have {fault}. Choose the field of their heights with "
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

"""Breaklines, from a vector layer or from shapes in memory."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, tables
from ...errors import InputError, option
from ...features import wkb
from ...runtime.job import Job
from ...terrain.points.breaklines import NO_LINES, Lines
from ...terrain.space import Crs
from ...terrain.terrain import InputFile
from ..files.paths import as_path
from ..gdal.features import choose_layer, layers_of, moved_paths, read_paths
from ..gdal.interface import VectorLayer
from .inputs import choose, shared_field, split_layer
from .layers import files_of
from .shapes import Shapes, shapes_in


class Breaklines(NamedTuple):
    """A line's height is its value in a field if it has one, and otherwise its Z."""

    read: Callable[[Crs | None, Job], Lines]  # in a given CRS
    field: int | None = None  # of a layer
    files: tuple[InputFile, ...] = ()


def open_breaklines(source: Any, field: str | None, field_of_points: str | None) -> Breaklines:
    if shapes := shapes_in(source):
        return _of_shapes(shapes, field, field_of_points)
    source = as_path(source, "Unless they are geometries, the breaklines")
    path, name = split_layer(source)
    layers, kinds = layers_of(path, name), {wkb.LINE_STRING, wkb.POLYGON}
    if not layers or not (layer := choose_layer(layers, name, kinds, "the breaklines")).kinds & kinds:
        raise InputError(
            f"{source} has no lines. Give {option('breaklines')} a vector file of lines with heights."
        )
    number = (
        choose(layer.fields, field, source, "field") if field else shared_field(field_of_points, layer.fields)
    )
    return Breaklines(partial(_read, layer, number), number, files_of(layer))


def _of_shapes(shapes: Shapes, field: str | None, field_of_points: str | None) -> Breaklines:
    def read(crs: Crs | None, _job: Job) -> Lines:
        moved = moved_paths(paths.where(is_line), "the breaklines", shapes.crs, crs)
        return _with_heights(Lines(moved.points, moved.sizes), heights[np.repeat(is_line, paths.sizes)])

    paths, is_line = shapes.paths, shapes.paths.kind != wkb.POINT
    if not field and shared_field(field_of_points, getattr(shapes.frame, "columns", ())) is not None:
        field = field_of_points
    heights = (
        shapes.heights_from(field, "The breaklines' frame") if field else np.full(len(paths.points), np.nan)
    )
    if not is_line.any() and not np.isnan(paths.points).all():
        raise InputError("The breaklines are only points. Give lines or polygons.")
    return Breaklines(read)


def _read(layer: VectorLayer, field: int | None, crs: Crs | None, job: Job) -> Lines:
    def lines(field: int | None) -> Lines:
        with job.progress.stage(0, 0):
            batches = [paths.where(paths.kind != wkb.POINT) for paths in read_paths(layer, field, job, crs)]
        return tables.concatenate([NO_LINES, *(Lines(paths.points, paths.sizes) for paths in batches)])

    return lines(None) if field is None else _with_heights(lines(None), lines(field).points[:, 2])


def _with_heights(lines: Lines, heights: Floats) -> Lines:
    np.copyto(lines.points[:, 2], heights, where=~np.isnan(heights))
    return lines

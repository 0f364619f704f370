"""Reading the features of a vector layer."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from ...errors import InputError
from ...features import wkb
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.space import Crs, format_coordinates
from ..files.paths import check_encodable
from .binding import binding
from .crs import moved
from .interface import ANY_KIND, VectorLayer, explained

_SAMPLE_FEATURES = 100_000  # how many are inspected in a layer that declares no geometry type
# In a DXF file, labels are points and fills are polygons, but neither is part of the terrain. Old files have
# no subclasses, so there these are recognised by their styles.
_ANNOTATION = {
    "SubClasses": ("%AcDbText%", "%AcDbMText%", "%AcDbHatch%", "%AcDbTrace%", "%AcDbDimension%", "%Leader%"),
    "OGR_STYLE": ("LABEL%", "BRUSH%"),
}
_WHOLE_DRAWING = "entities"
(_NAN_POINT,) = wkb.encode(np.full((1, 2), np.nan), [])


def layers_of(path: str, name: str | None = None) -> list[VectorLayer]:
    """List the layers of a file. GDAL shows a DXF file as one layer, which `name` narrows to a CAD layer."""
    check_encodable(path)
    with explained(partial(_unreadable, path)):
        layers = binding.list_layers(path)
    for number, layer in enumerate(layers):
        if name and layer.driver == "DXF":
            layer = layer._replace(name=name)
        if layer.crs and "Undefined" in layer.crs.name:
            layer = layer._replace(crs=None)
        layers[number] = layer._replace(kinds=_kinds_in(layer)) if layer.kinds == ANY_KIND else layer
    return layers


def choose_layer(
    layers: list[VectorLayer], name: str | None, kinds: Collection[int], role: str
) -> VectorLayer:
    """Return the layer named `name`, or else the only layer, or the only one with any of these `kinds`."""
    chosen = [
        layer
        for layer in layers
        if (layer.name == name if name else layer.kinds & {*kinds} or len(layers) == 1)
    ]
    if len(chosen) != 1:
        names = ", ".join(layer.name for layer in layers)
        raise InputError(
            f"Say which layer of {layers[0].path} is {role}, as FILE|layername=NAME. It has: {names}."
        )
    return chosen[0]


def read_paths(
    layer: VectorLayer, field: int | None, job: Job, crs: Crs | None = None, *, keep_empty: bool = False
) -> Iterator[wkb.Paths]:
    """Yield a layer's geometries in batches, reprojected to `crs` if one is given.

    Heights come from `field` if it is given, and otherwise from Z. A missing height is NaN. With
    `keep_empty`, a feature with no geometry is a point at NaN.
    """
    done = 0
    for geometries, values in _batches(layer, field):
        paths = wkb.decode(geometries)
        paths = moved_paths(paths if keep_empty else _not_empty(paths), layer.path, layer.crs, crs)
        if field is not None:
            paths.points[:, 2] = np.repeat(np.array([*map(_height, values)])[paths.geometry], paths.sizes)
        if len(paths.sizes):
            yield paths
        done += len(geometries)
        job.progress.check()
        job.progress.advance(done, layer.size if layer.size > 0 else math.inf)


def read_values(layer: VectorLayer, field: int) -> Iterator[object]:
    """Yield each feature's value in a field."""
    for _, values in _batches(layer, field):
        yield from values


def moved_paths(paths: wkb.Paths, name: str, source: Crs | None, target: Crs | None) -> wkb.Paths:
    points = moved(paths.points, source, target)
    if points is not paths.points and len(lost := paths.points[np.isnan(points[:, 0])]):
        raise InputError(
            f"Cannot move {name} into the terrain's CRS: ({format_coordinates(lost[0, :2])}) has no place "
            "there. Give it its right CRS."
        )
    return paths._replace(points=points)


def _batches(layer: VectorLayer, field: int | None) -> Iterator[tuple[list[bytes], list[object]]]:
    name, where = (_WHOLE_DRAWING, _dxf_filter(layer.name)) if layer.driver == "DXF" else (layer.name, None)
    geometries: list[bytes] = []
    values, size = [], 0
    with explained(partial(_unreadable, layer.path)):
        for geometry, value in binding.read_features(layer.path, name, field, where):
            geometries.append(_NAN_POINT if geometry is None or wkb.has_no_parts(geometry) else geometry)
            values.append(value)
            size += len(geometries[-1]) + 100  # with Python's overhead
            if size >= LIMITS.vector_chunk_bytes:
                yield geometries, values
                geometries, values, size = [], [], 0
    if geometries:
        yield geometries, values


def _not_empty(paths: wkb.Paths) -> wkb.Paths:
    is_empty = paths.sizes == 0
    is_point = paths.kind == wkb.POINT
    is_empty[is_point] = np.isnan(paths.points[np.cumsum(paths.sizes)[is_point] - 1, 0])
    return paths.where(~is_empty) if is_empty.any() else paths


def _height(value: object) -> float:
    try:
        return float(value.replace(",", ".") if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return math.nan


def _dxf_filter(cad_layer: str) -> str:
    """Return an attribute filter that keeps one CAD layer, or all of them, without the annotation."""
    tests = [
        f"({field} IS NULL OR NOT {field} LIKE '{pattern}')"
        for field, patterns in _ANNOTATION.items()
        for pattern in patterns
    ]
    tests.append("(PaperSpace IS NULL OR PaperSpace = 0)")
    if cad_layer != _WHOLE_DRAWING:
        tests.append("Layer = '" + cad_layer.replace("'", "''") + "'")
    return " AND ".join(tests)


def _kinds_in(layer: VectorLayer) -> frozenset[int]:
    kinds, seen = set[int](), 0
    for geometries, _ in _batches(layer, None):
        kinds.update(map(int, np.unique(_not_empty(wkb.decode(geometries)).kind)))
        seen += len(geometries)
        if wkb.POLYGON in kinds or seen >= _SAMPLE_FEATURES:
            break
    return ANY_KIND & kinds


def _unreadable(path: str, cause: str) -> InputError:
    if "No such file" in cause:
        return InputError(f"{path} does not exist. Check the path.")
    if "not recognized" in cause and path.lower().endswith(".dxf"):
        return InputError(f"GDAL does not read {path}, which may be a binary DXF. Save it as an ASCII DXF.")
    if "not recognized" in cause:
        return InputError(f"{path} is in no vector format that GDAL reads. Save it as a GeoPackage.")
    return InputError(f"Cannot read {path} as a vector file: {cause}. It may be cut short or damaged.")

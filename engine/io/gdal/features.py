"""Reading the features of a vector layer."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ... import wkb
from ...errors import InputError
from ...running import Job
from ...terrain.space import Crs
from .calls import Calls, calling_gdal, gdal, ogr
from .crs import describe_crs, spatial_reference

BATCH_BYTES = 1 << 22
_SAMPLE_FEATURES = 100_000  # that are looked at, in a layer that does not say what it holds
_KINDS = {
    wkb.POINT: (ogr.wkbPoint, ogr.wkbMultiPoint),
    wkb.LINE_STRING: (ogr.wkbCurve, ogr.wkbMultiCurve),
    wkb.POLYGON: (ogr.wkbSurface, ogr.wkbMultiSurface),
}
# In a drawing, labels are points and fills are polygons, but neither is part of the ground. Old drawings
# have no subclasses, and are told by their styles.
_ANNOTATION = {
    "SubClasses": ("%AcDbText%", "%AcDbMText%", "%AcDbHatch%", "%AcDbTrace%", "%AcDbDimension%", "%Leader%"),
    "OGR_STYLE": ("LABEL%", "BRUSH%"),
}
_WHOLE_DRAWING = "entities"


class VectorLayer(NamedTuple):
    path: str
    name: str
    driver: str
    files: tuple[str, ...]  # all that make up the dataset
    crs: Crs | None
    fields: list[str]
    kinds: set[int]  # of its geometries, as `wkb` names them


def identify(path: str) -> tuple[str, bool, bool]:
    """The driver that reads a file, or "", and whether that driver knows rasters and vectors."""
    with calling_gdal(InputError) as calls:
        driver = gdal.IdentifyDriver(path)
        calls.forgive()
    about = driver.GetMetadata() if driver else {}
    return driver.ShortName if driver else "", gdal.DCAP_RASTER in about, gdal.DCAP_VECTOR in about


def is_raster(path: str) -> bool:
    """For a format that holds either kind, such as GeoPackage."""
    with calling_gdal(InputError) as calls:
        try:
            dataset = gdal.OpenEx(path, gdal.OF_RASTER)
        except RuntimeError:  # if the host has turned GDAL's exceptions on
            dataset = None
        calls.forgive()
        return dataset is not None


def layers_of(path: str, name: str | None = None) -> list[VectorLayer]:
    """GDAL shows a drawing as one layer. Given a `name`, it is the CAD layer of that name."""
    with _opened(path) as (dataset, calls):
        driver, files = dataset.GetDriver().ShortName, tuple(dataset.GetFileList() or ())
        layers = []
        for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            own_name = name if name and driver == "DXF" else layer.GetName()
            definition, reference = layer.GetLayerDefn(), layer.GetSpatialRef()
            fields = [definition.GetFieldDefn(at).GetName() for at in range(definition.GetFieldCount())]
            is_known = reference and "Undefined" not in (reference.GetName() or "")
            crs = describe_crs(reference) if is_known else None
            kinds = _kinds_in(_ground(dataset, own_name))
            layers.append(VectorLayer(path, own_name, driver, files, crs, fields, kinds))
        calls.forgive()
        return layers


def choose_layer(
    layers: list[VectorLayer], name: str | None, kinds: Collection[int], role: str
) -> VectorLayer:
    """The layer of that name, or else the only one that has any of these kinds of geometry."""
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
    """In batches, moved into `crs` if there is one. A field replaces the heights, and none at all are NaN.

    With `keep_empty`, a feature with no geometry is a point at NaN.
    """
    with _opened(layer.path) as (dataset, _):
        source = _ground(dataset, layer.name)  # which lives only as long as the name `dataset` does
        done, total = 0, source.GetFeatureCount(force=False)
        target = spatial_reference(crs) if crs and layer.crs and crs != layer.crs else None
    while True:
        # No call to GDAL may span a yield, or the caller would run with our error handler.
        with calling_gdal(lambda cause: _unreadable(layer.path, cause)) as calls:
            geometries, heights, has_z = _next_batch(source, field, target, calls, keep_empty)
        if not geometries:
            return
        paths = wkb.decode(geometries)
        points, owner = paths.points.copy(), np.repeat(paths.geometry, paths.sizes)
        points[:, 2] = np.where(np.array(has_z)[owner], points[:, 2], np.array(heights)[owner])
        yield paths._replace(points=points)
        done += len(geometries)
        job.check()
        job.advance(done, total if total > 0 else math.inf)


def _next_batch(
    source: Any, field: int | None, target: Any, calls: Calls, keep_empty: bool
) -> tuple[list[bytes], list[float], list[bool]]:
    geometries, heights, has_z, size = [], [], [], 0
    while size < BATCH_BYTES and (feature := source.GetNextFeature()) is not None:
        if (geometry := feature.GetGeometryRef()) is None or geometry.IsEmpty():
            if not keep_empty:
                continue
            geometry = ogr.Geometry(ogr.wkbPoint)  # whose WKB has NaN
        has_z.append(field is None and bool(geometry.Is3D()))
        heights.append(math.nan if field is None else _height(feature.GetField(field)))
        if geometry.HasCurveGeometry():
            geometry = geometry.GetLinearGeometry()
        calls.require(target is None or geometry.TransformTo(target) == 0)
        geometry.Set3D(True)
        geometry.SetMeasured(False)
        geometries.append(bytes(geometry.ExportToIsoWkb(ogr.wkbNDR)))
        size += len(geometries[-1]) + 100  # with what Python adds
    return geometries, heights, has_z


def _height(value: object) -> float:
    try:
        return float(value.replace(",", ".") if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return math.nan


def _ground(dataset: Any, name: str) -> Any:
    if dataset.GetDriver().ShortName != "DXF":
        return dataset.GetLayerByName(name)
    tests = [
        f"({field} IS NULL OR NOT {field} LIKE '{pattern}')"
        for field, patterns in _ANNOTATION.items()
        for pattern in patterns
    ]
    if name != _WHOLE_DRAWING:
        tests.append("Layer = '" + name.replace("'", "''") + "'")
    layer = dataset.GetLayer(0)
    layer.SetAttributeFilter(" AND ".join(tests))
    return layer


def kind_of(geometry_type: int) -> int | None:
    flat = ogr.GT_Flatten(geometry_type)
    return next(
        (kind for kind, types in _KINDS.items() if any(ogr.GT_IsSubClassOf(flat, t) for t in types)), None
    )


def _kinds_in(layer: Any) -> set[int]:
    if layer.GetGeomType() == ogr.wkbNone:
        return set()
    if kind := kind_of(layer.GetGeomType()):
        return {kind}
    kinds: set[int | None] = set()
    for feature in islice(layer, _SAMPLE_FEATURES):
        if (geometry := feature.GetGeometryRef()) is not None:
            is_collection = ogr.GT_Flatten(geometry.GetGeometryType()) == ogr.wkbGeometryCollection
            kinds |= {kind_of(part.GetGeometryType()) for part in (geometry if is_collection else [geometry])}
        if wkb.POLYGON in kinds:
            break
    return set(filter(None, kinds))


@contextmanager
def _opened(path: str) -> Iterator[tuple[Any, Calls]]:
    with calling_gdal(lambda cause: _unreadable(path, cause)) as calls:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        calls.require(dataset)
        calls.forgive()
        yield dataset, calls


def _unreadable(path: str, cause: str) -> InputError:
    if "No such file" in cause:
        return InputError(f"{path} does not exist. Check the path.")
    if re.search("PROJ|reproject|transformation", cause):
        return InputError(f"Cannot move {path} into the terrain's CRS: {cause}. Give the file its right CRS.")
    if "not recognized" in cause:
        return InputError(f"{path} is in no vector format that GDAL reads. Save it as a GeoPackage.")
    return InputError(f"Cannot read {path} as a vector file: {cause}. It may be cut short or damaged.")

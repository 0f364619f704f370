"""Reading vector files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from osgeo import gdal, ogr

from ....features import wkb
from ..interface import ANY_KIND, Identity, VectorLayer
from .calls import calling_gdal, open_dataset
from .crs import describe_crs

_PAGE_BYTES = 1 << 20
_KINDS = {
    wkb.POINT: (ogr.wkbPoint, ogr.wkbMultiPoint),
    wkb.LINE_STRING: (ogr.wkbCurve, ogr.wkbMultiCurve),
    wkb.POLYGON: (ogr.wkbSurface, ogr.wkbMultiSurface),
}


def identify(path: str) -> Identity:
    with calling_gdal() as calls:
        driver = gdal.IdentifyDriver(path)
        calls.clear_errors()
    about = driver.GetMetadata() if driver else {}
    return Identity(driver.ShortName if driver else "", gdal.DCAP_RASTER in about, gdal.DCAP_VECTOR in about)


def list_layers(path: str) -> list[VectorLayer]:
    dataset = open_dataset(path, gdal.OF_VECTOR)
    with calling_gdal() as calls:
        layers = [_described(path, dataset, dataset.GetLayer(at)) for at in range(dataset.GetLayerCount())]
        calls.clear_errors()
    return layers


def _described(path: str, dataset: Any, layer: Any) -> VectorLayer:
    definition, reference = layer.GetLayerDefn(), layer.GetSpatialRef()
    return VectorLayer(
        path,
        layer.GetName(),
        dataset.GetDriver().ShortName,
        tuple(dataset.GetFileList() or ()),
        describe_crs(reference) if reference else None,
        [definition.GetFieldDefn(at).GetName() for at in range(definition.GetFieldCount())],
        _kinds_of(ogr.GT_Flatten(layer.GetGeomType())),
        layer.GetFeatureCount(force=False),
    )


def _kinds_of(declared: int) -> frozenset[int]:
    if declared == ogr.wkbNone:
        return frozenset()
    kinds = (kind for kind, types in _KINDS.items() if any(ogr.GT_IsSubClassOf(declared, t) for t in types))
    return frozenset(kinds) or ANY_KIND


def read_features(
    path: str, name: str, field: int | None, where: str | None
) -> Iterator[tuple[bytes | None, object]]:
    dataset = open_dataset(path, gdal.OF_VECTOR)
    with calling_gdal() as calls:
        layer = dataset.GetLayerByName(name)  # valid only while `dataset` is referenced
        calls.require(layer is not None and layer.SetAttributeFilter(where) == 0)
    # No call to GDAL may span a yield, or the caller would run with our error handler.
    while page := _next_page(layer, field):
        yield from page


def _next_page(layer: Any, field: int | None) -> list[tuple[bytes | None, object]]:
    page: list[tuple[bytes | None, object]] = []
    size = 0
    with calling_gdal():
        while size < _PAGE_BYTES and (feature := layer.GetNextFeature()) is not None:
            geometry = _as_wkb(feature.GetGeometryRef())
            page.append((geometry, None if field is None else feature.GetField(field)))
            size += len(geometry or b"") + 100  # with Python's overhead
    return page


def _as_wkb(geometry: Any) -> bytes | None:
    if geometry is None:
        return None
    if geometry.HasCurveGeometry():
        geometry = geometry.GetLinearGeometry()
    geometry.SetMeasured(False)
    return bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))

"""Polygon masks."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from ...arrays import Bools
from ...errors import InputError
from ...terrain.space import Affine, Crs, Window
from .calls import Calls, calling_gdal, gdal, ogr
from .crs import spatial_reference

_DENSIFY_STEPS = 256  # across a polygon, so that its sides bend as they should in another CRS


class PolygonMask:
    """Says which samples of a grid have their centres in the polygons of a vector file.

    A file with several layers is named as QGIS does it: `areas.gpkg|layername=lakes`.
    """

    def __init__(self, source: str, affine: Affine, crs: Crs | None) -> None:
        self.path, _, self.layer_name = source.partition("|layername=")
        self._affine = affine
        self._lock = threading.Lock()
        with calling_gdal(self._unusable) as calls:
            self._polygons = gdal.GetDriverByName("Memory").Create("", 0, 0, 0, gdal.GDT_Unknown)
            dataset = gdal.OpenEx(self.path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            calls.require(dataset)
            layer = self._choose_layer(dataset)
            self.layer_name = layer.GetName()
            self._copy_polygons(layer, crs, calls)

    def __call__(self, window: Window) -> Bools:
        with self._lock, calling_gdal(self._unusable) as calls:
            canvas = gdal.GetDriverByName("MEM").Create("", *window.shape[::-1], 1, gdal.GDT_Byte)
            canvas.SetGeoTransform(self._affine.of_window(window))
            calls.require(gdal.RasterizeLayer(canvas, [1], self._polygons.GetLayer(0), burn_values=[1]) == 0)
            return np.frombuffer(canvas.ReadRaster(), bool).reshape(window.shape)

    def _choose_layer(self, dataset: Any) -> Any:
        layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
        names = ", ".join(layer.GetName() for layer in layers)
        if self.layer_name:
            chosen = [layer for layer in layers if layer.GetName() == self.layer_name]
        else:
            chosen = (
                layers if len(layers) == 1 else [layer for layer in layers if _is_area(layer.GetGeomType())]
            )
        if len(chosen) != 1:
            raise InputError(
                f"Say which layer of {self.path} is the mask, as FILE|layername=NAME. It has: {names}."
            )
        return chosen[0]

    def _copy_polygons(self, layer: Any, crs: Crs | None, calls: Calls) -> None:
        copy = self._polygons.CreateLayer("mask")
        target, source = spatial_reference(crs) if crs else None, layer.GetSpatialRef()
        for feature in layer:
            geometry = feature.GetGeometryRef()
            if geometry is None or geometry.IsEmpty() or not _is_area(geometry.GetGeometryType()):
                continue
            polygon = geometry.GetLinearGeometry()
            if target and source and not source.IsSame(target):
                west, east, south, north = polygon.GetEnvelope()
                polygon.Segmentize(max(east - west, north - south) / _DENSIFY_STEPS)
                calls.require(polygon.TransformTo(target) == 0)
            kept = ogr.Feature(copy.GetLayerDefn())
            kept.SetGeometry(polygon)
            copy.CreateFeature(kept)
        if not copy.GetFeatureCount():
            raise self._unusable("it holds no polygon")

    def _unusable(self, cause: str) -> InputError:
        return InputError(f"Cannot use {self.path} as a mask: {cause}. Give a vector file of polygons.")


def _is_area(geometry_type: int) -> bool:
    return any(
        ogr.GT_IsSubClassOf(geometry_type, kind) for kind in (ogr.wkbCurvePolygon, ogr.wkbMultiSurface)
    )

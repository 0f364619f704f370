"""Polygon masks."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any

import numpy as np

from ... import wkb
from ...arrays import Bools
from ...errors import InputError
from ...optional import require
from ...terrain.space import Affine, Crs, Window
from ...terrain.tin.mesh import Inside
from .calls import Calls, calling_gdal, gdal, ogr
from .crs import spatial_reference
from .features import choose_layer, kind_of, layers_of

_DENSIFY_STEPS = 256  # across a polygon, so that its sides bend as they should in another CRS


class PolygonMask:
    """The polygons of a vector file, in the terrain's CRS."""

    def __init__(self, path: str, layer_name: str | None, crs: Crs | None) -> None:
        self.path = path
        self._lock = threading.Lock()
        with calling_gdal(self._unusable) as calls:
            self._polygons = gdal.GetDriverByName("Memory").Create("", 0, 0, 0, gdal.GDT_Unknown)
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            calls.require(dataset and dataset.GetLayerCount())
            self.layer_name = choose_layer(layers_of(path), layer_name, [wkb.POLYGON], "the mask").name
            self._copy_polygons(dataset.GetLayerByName(self.layer_name), crs, calls)

    def on_grid(self, affine: Affine, window: Window) -> Bools:
        """Which samples have their centres in the polygons."""
        with self._lock, calling_gdal(self._unusable) as calls:
            canvas = gdal.GetDriverByName("MEM").Create("", *window.shape[::-1], 1, gdal.GDT_Byte)
            canvas.SetGeoTransform(affine.of_window(window))
            calls.require(gdal.RasterizeLayer(canvas, [1], self._polygons.GetLayer(0), burn_values=[1]) == 0)
            return np.frombuffer(canvas.ReadRaster(), bool).reshape(window.shape)

    def on_points(self) -> Inside:
        """A point on an outline is inside."""
        shapely = require("shapely", "A mask on a TIN or points", version=2)
        with calling_gdal(self._unusable):
            polygons = [bytes(kept.GetGeometryRef().ExportToWkb()) for kept in self._polygons.GetLayer(0)]
        area = shapely.union_all(shapely.make_valid(shapely.from_wkb(polygons)))
        shapely.prepare(area)
        return partial(shapely.intersects_xy, area)

    def _copy_polygons(self, layer: Any, crs: Crs | None, calls: Calls) -> None:
        copy = self._polygons.CreateLayer("mask")
        target, source = spatial_reference(crs) if crs else None, layer.GetSpatialRef()
        for feature in layer:
            geometry = feature.GetGeometryRef()
            if geometry is None or geometry.IsEmpty() or kind_of(geometry.GetGeometryType()) != wkb.POLYGON:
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

"""Writing vector files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ....features.batch import Batch
from ..interface import Schema, Writer
from .calls import Calls, as_options, calling_gdal, driver_named, open_dataset
from .crs import spatial_reference

# More programs read a triangle as a polygon than as a triangle.
_GEOMETRY_TYPES = {
    None: ogr.wkbNone,
    "point": ogr.wkbPoint,
    "line": ogr.wkbLineString,
    "triangle": ogr.wkbPolygon,
    "polygon": ogr.wkbPolygon,
    "multipolygon": ogr.wkbMultiPolygon,
}
_FIELD_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}
_SETTERS = {int: ogr.Feature.SetFieldInteger64, float: ogr.Feature.SetField, str: ogr.Feature.SetFieldString}
_MOST_WARNINGS = 10


def driver_for(extension: str) -> str | None:
    for driver in map(gdal.GetDriver, range(gdal.GetDriverCount())):
        about = driver.GetMetadata() or {}
        writes_vectors = about.get(gdal.DCAP_VECTOR) == about.get(gdal.DCAP_CREATE) == "YES"
        if writes_vectors and extension in about.get(gdal.DMD_EXTENSIONS, "").split():
            return str(driver.ShortName)
    return None


def create_layer(path: Path, driver: str, schema: Schema) -> Writer:
    return _Writer(path, driver, schema)


class _Writer:
    def __init__(self, path: Path, driver: str, schema: Schema) -> None:
        self._warnings: list[str] = []
        self._layer: Any = None
        with self._calling() as calls:
            if path.exists():
                self._dataset = open_dataset(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
                schema = schema._replace(options={**schema.options, "OVERWRITE": "YES"})
            else:
                options = as_options(schema.file_options)
                self._dataset = driver_named(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown, options)
            calls.require(self._dataset)
            first = self._create_layer(schema, calls)
            self._setters = list(enumerate(map(_SETTERS.__getitem__, schema.fields.values()), first))
            self._in_transaction = (
                self._dataset.TestCapability(ogr.ODsCTransactions) and self._dataset.StartTransaction() == 0
            )

    def append(self, batch: Batch) -> None:
        with self._calling() as calls:
            definition = self._layer.GetLayerDefn()
            for geometry, row in zip(batch.to_wkb(), batch.rows()):
                feature = ogr.Feature(definition)
                if geometry:
                    feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(geometry))
                for (index, setter), value in zip(self._setters, row):
                    if value is None:
                        feature.SetFieldNull(index)
                    else:
                        setter(feature, index, value)
                calls.require(self._layer.CreateFeature(feature) == 0 and not calls.errors)

    def finish(self) -> list[str]:
        with self._calling() as calls:
            calls.require(not self._in_transaction or self._dataset.CommitTransaction() == 0)
            self._dataset.FlushCache()
            self._layer = self._dataset = None  # which closes the file
        return self._warnings

    def close(self) -> None:
        with calling_gdal() as calls:
            self._layer = self._dataset = None
            calls.clear_errors()

    def _create_layer(self, schema: Schema, calls: Calls) -> int:
        """Create the layer, and return the index of our first field. A format may add and rename fields."""
        reference = spatial_reference(schema.crs) if schema.crs and schema.geometry else None
        geometry = ogr.GT_SetModifier(_GEOMETRY_TYPES[schema.geometry], int(schema.has_z), 0)
        self._layer = self._dataset.CreateLayer(schema.name, reference, geometry, as_options(schema.options))
        calls.require(self._layer is not None)
        first: int = self._layer.GetLayerDefn().GetFieldCount()
        known = self._dataset.GetDriver().GetMetadataItem(gdal.DMD_CREATIONFIELDDATATYPES) or "Integer64"
        types = _FIELD_TYPES if "Integer64" in known else {**_FIELD_TYPES, int: ogr.OFTInteger}
        for name, kind in schema.fields.items():
            field = ogr.FieldDefn(name, types[kind])
            width, precision = schema.widths.get(kind, (0, 0))
            field.SetWidth(width)
            field.SetPrecision(precision)
            calls.require(self._layer.CreateField(field) == 0)
        return first

    @contextmanager
    def _calling(self) -> Iterator[Calls]:
        try:
            with calling_gdal() as calls:
                yield calls
        except BaseException:
            self.close()  # now, while its folder exists, and so that GDAL prints nothing later
            raise
        self._warnings += calls.warnings[: _MOST_WARNINGS - len(self._warnings)]

"""Writing vector files through OGR."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import IsohypseError
from ...terrain.space import Crs
from .calls import Calls, calling_gdal, gdal, ogr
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


class Schema(NamedTuple):
    name: str
    geometry: str | None  # as in `Layer`
    fields: Mapping[str, type]
    has_z: bool
    crs: Crs | None
    options: Sequence[str] = ()  # for creating the layer
    widths: Mapping[type, tuple[int, int]] = {}  # and precisions, for formats that need them


def driver_for(extension: str) -> str | None:
    """The first driver that writes vector files with this extension, which has no dot."""
    for driver in map(gdal.GetDriver, range(gdal.GetDriverCount())):
        about = driver.GetMetadata() or {}
        writes_vectors = about.get(gdal.DCAP_VECTOR) == about.get(gdal.DCAP_CREATE) == "YES"
        if writes_vectors and extension in about.get(gdal.DMD_EXTENSIONS, "").split():
            return str(driver.ShortName)
    return None


class VectorWriter:
    """Writes one layer. `failure` makes the error to raise from GDAL's account of the cause."""

    def __init__(self, failure: Callable[[str], IsohypseError]) -> None:
        self.warnings: dict[str, None] = {}  # in order, without repeats
        self._failure = failure
        self._dataset: Any = None
        self._layer: Any = None
        self._columns: list[tuple[int, Any]] = []  # the index and the setter of each field
        self._in_transaction = False

    def open(self, path: Path, driver: str, schema: Schema) -> None:
        """Create the layer. If the file exists, its other layers are kept."""
        with self._calling() as calls:
            if path.exists():
                self._dataset = gdal.OpenEx(
                    str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR
                )
                schema = schema._replace(options=[*schema.options, "OVERWRITE=YES"])
            else:
                self._dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
            calls.require(self._dataset)
            indices = self._create_layer(schema, calls)
            self._columns = [(index, _SETTERS[kind]) for index, kind in zip(indices, schema.fields.values())]
            if self._dataset.TestCapability(ogr.ODsCTransactions):
                self._in_transaction = self._dataset.StartTransaction() == 0

    def append(self, geometries: Iterable[bytes], rows: Iterable[tuple[Any, ...]]) -> None:
        with self._calling() as calls:
            definition = self._layer.GetLayerDefn()
            for geometry, row in zip(geometries, rows):
                feature = ogr.Feature(definition)
                if geometry:
                    feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(geometry))
                for (index, setter), value in zip(self._columns, row):
                    if value is None:
                        feature.SetFieldNull(index)
                    else:
                        setter(feature, index, value)
                calls.require(self._layer.CreateFeature(feature) == 0 and not calls.errors)

    def finish(self) -> None:
        with self._calling() as calls:
            calls.require(not self._in_transaction or self._dataset.CommitTransaction() == 0)
            self._dataset.FlushCache()
            self._layer = self._dataset = None  # which closes the file

    def close(self) -> None:
        with calling_gdal(self._failure) as calls:
            self._layer = self._dataset = None
            calls.forgive()

    def _create_layer(self, schema: Schema, calls: Calls) -> Sequence[int]:
        """Returns the index of each field, since a format may change its name."""
        reference = spatial_reference(schema.crs) if schema.crs and schema.geometry else None
        geometry = ogr.GT_SetModifier(_GEOMETRY_TYPES[schema.geometry], int(schema.has_z), 0)
        self._layer = self._dataset.CreateLayer(schema.name, reference, geometry, list(schema.options))
        calls.require(self._layer is not None)
        first = self._layer.GetLayerDefn().GetFieldCount()
        known = self._dataset.GetDriver().GetMetadataItem(gdal.DMD_CREATIONFIELDDATATYPES) or "Integer64"
        types = _FIELD_TYPES if "Integer64" in known else {**_FIELD_TYPES, int: ogr.OFTInteger}
        for name, kind in schema.fields.items():
            field = ogr.FieldDefn(name, types[kind])
            width, precision = schema.widths.get(kind, (0, 0))
            field.SetWidth(width)
            field.SetPrecision(precision)
            calls.require(self._layer.CreateField(field) == 0)
        return range(first, first + len(schema.fields))

    @contextmanager
    def _calling(self) -> Iterator[Calls]:
        try:
            with calling_gdal(self._failure) as calls:
                yield calls
        except BaseException:
            self.close()  # now, while its folder exists, and so that GDAL prints nothing later
            raise
        self.warnings.update(dict.fromkeys(calls.warnings[: 10 - len(self.warnings)]))

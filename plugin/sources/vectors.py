"""A vector layer as a file for the engine, with its selection, filter, unsaved edits and assigned CRS."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsUnitTypes,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...engine import Cancelled, InputError, OutputError, Terrain, open_terrain
from ..parameters.values import Values
from ..qt import field, tr, wkt_of
from .files import file_of

_READ_IN_PLACE = (".gpkg", ".shp", ".fgb", ".slf")  # GDAL and QGIS see the same features in these
_LONGEST_SIDE = 250  # in metres; such a side bends by about a millimetre in another CRS
# In a drawing, labels are points and fills are polygons, but neither is ground. Nor is anything in paper
# space.
_NOT_GROUND = "OGR_STYLE LIKE 'LABEL%' OR OGR_STYLE LIKE 'BRUSH%' OR Text IS NOT NULL OR PaperSpace = 1"


class VectorSource:
    def __init__(self, values: Values, name: str) -> None:
        self._source = values.read("Source", name)
        if self._source is None:
            raise QgsProcessingException(values.algorithm.invalidSourceError(values.parameters, name))
        layer = values.layer(name)
        is_whole = not isinstance(values.parameters[name], QgsProcessingFeatureSourceDefinition)
        self.in_place = _in_place(layer) if layer and is_whole else None
        self._copy = f"{name.lower()}.gpkg"
        self.name, self.crs = self._source.sourceName(), self._source.sourceCrs()
        self.origin = file_of(layer) if layer else None
        self._drawing = None
        if self.origin and self.origin.path.suffix.lower() == ".dxf":
            self._drawing = str(self.origin.path)
            # The engine also reads the meshes that GDAL, and so QGIS, leaves out.
            is_plain = is_whole and not (layer.isModified() or layer.subsetString())
            if (
                name == "INPUT"
                and is_plain
                and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
            ):
                self.in_place = self._drawing

    def open(self, folder: Path, feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        own = {"crs": wkt_of(self.crs)} if self._drawing else {}
        return open_terrain(self.file(folder, feedback), **{**own, **options})

    def file(
        self,
        folder: Path,
        feedback: QgsProcessingFeedback,
        operation: QgsCoordinateTransform | None = None,
        *,
        is_outline: bool = False,
    ) -> str:
        """Return the layer's own file if that holds just what the user sees, and otherwise export a copy.

        With an `operation`, the copy is transformed. An outline gets more vertices first, to keep its shape.
        """
        if self.in_place and not operation:
            return self.in_place
        features = self._features(feedback)
        if operation:
            features = (self._transformed(feature, operation, is_outline) for feature in features)
        self._export(self.copy_in(folder), features, operation.destinationCrs() if operation else self.crs)
        return str(self.copy_in(folder))

    def copy_in(self, folder: Path) -> Path:
        return folder / self._copy

    def _features(self, feedback: QgsProcessingFeedback) -> Iterator[QgsFeature]:
        skipped = set()
        if self._drawing:  # whose styles only GDAL's own filter can see
            annotation = QgsVectorLayer(f"{self._drawing}|layername=entities|subset={_NOT_GROUND}", "", "ogr")
            skipped = {feature.id() for feature in annotation.getFeatures()}
        # Faces that share edges make no valid multipolygon, and are a good TIN.
        as_they_are = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in self._source.getFeatures(QgsFeatureRequest(), as_they_are):
            if feedback.isCanceled():
                raise Cancelled
            if feature.id() not in skipped:
                yield feature

    def _transformed(
        self, feature: QgsFeature, operation: QgsCoordinateTransform, is_outline: bool
    ) -> QgsFeature:
        geometry = feature.geometry()
        if is_outline:
            metres = QgsUnitTypes.fromUnitToUnitFactor(
                self.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
            )
            geometry = geometry.densifyByDistance(max(_LONGEST_SIDE / metres, geometry.length() / 100_000))
        try:
            geometry.transform(operation)
        except QgsCsException:
            raise InputError(
                tr("Cannot move {} into the terrain's CRS. Check both.").format(self.name)
            ) from None
        feature.setGeometry(geometry)
        return feature

    def _export(self, path: Path, features: Iterable[QgsFeature], crs: QgsCoordinateReferenceSystem) -> None:
        fields = QgsFields()
        for own in self._source.fields():
            fields.append(own if own.isNumeric() else field(own.name(), str))
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        options.layerOptions = ["FID=isohypse_fid", "GEOMETRY_NAME=isohypse_geometry", "SPATIAL_INDEX=NO"]
        writer = QgsVectorFileWriter.create(
            str(path), fields, self._source.wkbType(), crs, QgsCoordinateTransformContext(), options
        )
        for feature in features:
            feature.setAttributes([*map(_plain, feature.attributes())])
            if not writer.addFeature(feature):
                raise OutputError(
                    tr("Cannot copy {} to {}: {}").format(self.name, path, writer.errorMessage())
                )


def _plain(value: Any) -> Any:
    """Return an attribute as a number, as text or as None, which are all that the engine reads."""
    if value is None or (hasattr(value, "isNull") and value.isNull()):
        return None
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return value if isinstance(value, (int, float, str)) else str(value)


def _in_place(layer: QgsVectorLayer) -> str | None:
    """Return the layer's source for the engine, or None if the file differs from what QGIS shows."""
    file, provider = file_of(layer), layer.dataProvider()
    is_as_stored = (
        layer.providerType() == "ogr"
        and not (layer.isModified() or layer.subsetString())
        and all(part.startswith("layername=") for part in layer.source().split("|")[1:])
        and (layer.crs(), layer.fields().names()) == (provider.crs(), provider.fields().names())
    )
    if not (file and is_as_stored and file.path.suffix.lower() in _READ_IN_PLACE):
        return None
    return f"{file.path}|layername={file.layer}" if file.layer else str(file.path)

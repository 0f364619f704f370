"""A vector layer as a file for the engine, with its selection, filter, unsaved edits and assigned CRS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...engine import Cancelled, OutputError, Terrain, open_terrain
from ..parameters.values import Values
from ..qt import tr
from .files import file_of

_READ_IN_PLACE = (".gpkg", ".shp", ".fgb", ".slf")  # GDAL and QGIS see the same features in these
_TEXT = ("string", "text")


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

    def open(self, folder: Path, feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        return open_terrain(self.file(folder, feedback), **options)

    def file(self, folder: Path, feedback: QgsProcessingFeedback) -> str:
        """Return the layer's own file if that holds just what the user sees, and otherwise export a copy."""
        if self.in_place:
            return self.in_place
        self._export(self.copy_in(folder), feedback)
        return str(self.copy_in(folder))

    def copy_in(self, folder: Path) -> Path:
        return folder / self._copy

    def _export(self, path: Path, feedback: QgsProcessingFeedback) -> None:
        fields, kept = QgsFields(), []
        for index, field in enumerate(self._source.fields()):
            if field.isNumeric() or field.typeName().lower() in _TEXT:  # which may hold heights
                fields.append(field)
                kept.append(index)
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        options.layerOptions = ["FID=isohypse_fid", "GEOMETRY_NAME=isohypse_geometry", "SPATIAL_INDEX=NO"]
        writer = QgsVectorFileWriter.create(
            str(path), fields, self._source.wkbType(), self.crs, QgsCoordinateTransformContext(), options
        )
        # Faces that share edges make no valid multipolygon, and are a good TIN.
        as_they_are = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        request = QgsFeatureRequest()
        if self.origin and self.origin.path.suffix.lower() == ".dxf":  # whose labels are points too
            request.setFilterExpression('"Text" IS NULL')
        for feature in self._source.getFeatures(request, as_they_are):
            if feedback.isCanceled():
                raise Cancelled
            attributes = feature.attributes()
            feature.setAttributes([attributes[index] for index in kept])
            if not writer.addFeature(feature):
                raise OutputError(
                    tr("Cannot copy {} to {}: {}").format(self.name, path, writer.errorMessage())
                )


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

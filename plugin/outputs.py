"""Delivering a layer to a Processing output.

A file goes to the engine's writer, which is faster and leaves it whole or untouched. Anything else, such as a
memory layer or a database, goes through a feature sink.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from ..engine import Batch, Layer, write
from .qt import field

_GEOMETRY_TYPES = {"line": QgsWkbTypes.Type.LineString, "triangle": QgsWkbTypes.Type.Polygon}
_HAS_PROVIDER = re.compile(r"\w{2,}:|/vsi")  # two letters, since one is a drive


class File(NamedTuple):
    path: Path
    layer: str | None = None


class Output(NamedTuple):
    """A sink parameter in one run of an algorithm."""

    algorithm: QgsProcessingAlgorithm
    name: str
    parameters: dict[str, Any]
    context: QgsProcessingContext

    def deliver(self, layer: Layer) -> str:
        """Returns where Processing will find the result."""
        file = self.file()
        return self._fill_sink(layer) if file is None else self._write(layer, file)

    def file(self) -> File | None:
        """The file that the output replaces, if it is that simple."""
        value = self.parameters.get(self.name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            if value.useRemapping() or set(value.createOptions) - {"fileEncoding"}:
                return None
            value = value.sink
        if isinstance(value, QgsProperty):
            value, _ = value.valueAsString(self.context.expressionContext())
        text = str(value or QgsProcessing.TEMPORARY_OUTPUT)
        if text.startswith("ogr:"):
            uri = QgsDataSourceUri(text.removeprefix("ogr:"))
            is_plain = uri.database().lower().endswith(".gpkg") and uri.geometryColumn() in ("", "geom")
            return File(Path(uri.database()), uri.table() or None) if is_plain else None
        return File(Path(text)) if Path(text).suffix and not _HAS_PROVIDER.match(text) else None

    def _write(self, layer: Layer, file: File) -> str:
        # Processing's dialog has asked about replacing the file, and its other algorithms do not ask.
        write(layer, file.path, name=file.layer, overwrite=True)
        found = str(file.path)
        if file.path.suffix.lower() == ".gpkg" and (file.layer or _has_several_layers(found)):
            found += f"|layername={file.layer or layer.name}"
        # This call registers a layer to be loaded, under a name that may not be the one to open.
        registered = self.algorithm.parameterAsOutputLayer(self.parameters, self.name, self.context)
        to_load = self.context.layersToLoadOnCompletion()
        if registered in to_load:
            to_load[found] = to_load.pop(registered)
            self.context.setLayersToLoadOnCompletion(to_load)
        return found

    def _fill_sink(self, layer: Layer) -> str:
        fields = QgsFields()
        for name, kind in layer.fields.items():
            fields.append(field(name, kind))
        geometry = QgsWkbTypes.zmType(_GEOMETRY_TYPES[layer.geometry], layer.has_z, False)
        crs = QgsCoordinateReferenceSystem.fromWkt(layer.crs or "")
        sink, found = self.algorithm.parameterAsSink(
            self.parameters, self.name, self.context, fields, geometry, crs
        )
        if sink is None:
            raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, self.name))
        if not crs.isValid() and (temporary := self.context.temporaryLayerStore().mapLayer(found)):
            temporary.setCrs(crs)  # QGIS 3.22 takes a memory layer with no CRS to be in degrees
        for batch in layer:
            if not sink.addFeatures(_features(batch, fields), QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(
                    self.algorithm.writeFeatureError(sink, self.parameters, self.name)
                )
        return str(found)


def _has_several_layers(path: str) -> bool:
    return len(QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)) > 1


def _features(batch: Batch, fields: QgsFields) -> list[QgsFeature]:
    features = []
    for wkb, row in zip(batch.to_wkb(), batch.rows()):
        feature, geometry = QgsFeature(fields), QgsGeometry()
        geometry.fromWkb(wkb)
        feature.setGeometry(geometry)
        feature.setAttributes(list(row))
        features.append(feature)
    return features

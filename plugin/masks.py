"""A polygon layer as a mask, with its selection, filter, unsaved edits and assigned CRS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ..engine import InputError, OutputError
from .outputs import File
from .qt import tr


class MaskSource:
    """Made on the main thread, where the layer lives. It can then be exported on any."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        name: str,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        source = algorithm.parameterAsSource(parameters, name, context)
        if source is None:
            raise QgsProcessingException(algorithm.invalidSourceError(parameters, name))
        self._crs = source.sourceCrs()
        layer = algorithm.parameterAsVectorLayer(parameters, name, context)
        self._origin = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()) if layer else {}
        self._polygons = [
            feature.geometry() for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes())
        ]

    def check_not_replaced(self, output: File, default_layer: str) -> None:
        """The engine sees only the exported copy, so it cannot guard the original."""
        path = Path(self._origin.get("path") or "")
        if not (path.is_file() and output.path.exists() and path.samefile(output.path)):
            return
        own_layer = self._origin.get("layerName") or path.stem
        if path.suffix.lower() != ".gpkg" or own_layer.lower() == (output.layer or default_layer).lower():
            raise InputError(tr("{} is the mask. Write the output to another file.").format(output.path))

    def export(self, folder: Path) -> Path:
        """The engine reads masks from files."""
        path = folder / "mask.gpkg"
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        writer = QgsVectorFileWriter.create(
            str(path),
            QgsFields(),
            QgsWkbTypes.Type.Unknown,
            self._crs,
            QgsCoordinateTransformContext(),
            options,
        )
        for polygon in self._polygons:
            feature = QgsFeature()
            feature.setGeometry(polygon)
            if not writer.addFeature(feature):
                raise OutputError(tr("Cannot copy the mask to {}: {}").format(path, writer.errorMessage()))
        return path

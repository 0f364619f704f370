"""Delivering a layer and its companions to Processing outputs.

A file goes to the engine's writer, which is faster and leaves it whole or untouched. Anything else, such as a
memory layer or a database, goes through a feature sink.
"""

from __future__ import annotations

import itertools
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsWkbTypes,
)

from ..engine import Layer, write
from .features import features_of, fields_of

_GEOMETRY_TYPES = {
    "point": QgsWkbTypes.Type.Point,
    "line": QgsWkbTypes.Type.LineString,
    "triangle": QgsWkbTypes.Type.Polygon,
    "polygon": QgsWkbTypes.Type.Polygon,
    "multipolygon": QgsWkbTypes.Type.MultiPolygon,
    None: QgsWkbTypes.Type.NoGeometry,
}
_HAS_PROVIDER = re.compile(r"\w{2,}:|/vsi")  # two letters or more, since one is a Windows drive


class File(NamedTuple):
    """A file, and optionally the name of one layer in it."""

    path: Path
    layer: str | None = None

    @property
    def is_temporary(self) -> bool:
        """Whether it is in the folder that Processing empties when QGIS ends."""
        return self.path.is_relative_to(QgsProcessingUtils.tempFolder())


class Delivered(NamedTuple):
    """An output that has been written."""

    result: str  # as scripts and models get it: a plain path, unless its layer must be named
    source: str  # from which Processing loads it
    file: File | None = None  # if the engine wrote it; it has its layer if it is a GeoPackage


class Output(NamedTuple):
    """A sink parameter in one run of an algorithm."""

    algorithm: QgsProcessingAlgorithm
    name: str
    parameters: dict[str, Any]
    context: QgsProcessingContext

    @property
    def companion(self) -> str:
        """The name of the engine's companion layer that goes to this output."""
        return self.name.lower()

    def file(self) -> File | None:
        """Return the file that the engine can write directly, or None if the output needs a feature sink."""
        value = self.parameters.get(self.name)
        if self.algorithm.parameterDefinition(self.name).type() == "rasterDestination":
            return File(Path(self.algorithm.parameterAsOutputLayer(self.parameters, self.name, self.context)))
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

    def register(self, layer: Layer, file: File) -> Delivered:
        """Make Processing load a written layer by its name, since a GeoPackage may get others later."""
        result = source = str(file.path)
        if layer.geometry == "raster":
            return Delivered(result, source, file)
        if file.path.suffix.lower() == ".gpkg":
            source += f"|layername={file.layer or layer.name}"
            result = source if file.layer or _has_several_layers(file.path) else result
            file = file._replace(layer=file.layer or layer.name)
        # This call registers a layer to be loaded, under a name that may not be the one to open.
        registered = self.algorithm.parameterAsOutputLayer(self.parameters, self.name, self.context)
        to_load = self.context.layersToLoadOnCompletion()
        if registered in to_load:
            to_load[source] = to_load.pop(registered)
            self.context.setLayersToLoadOnCompletion(to_load)
        return Delivered(result, source, file)

    @property
    def is_named(self) -> bool:
        """Whether a model or a script has given its layer a name."""
        return bool(getattr(self.parameters.get(self.name), "destinationName", ""))

    def fill_sink(self, layer: Layer) -> Delivered:
        """Write a layer through a feature sink."""
        # Most bad input shows before the first batch, and a sink that exists is loaded even after an error.
        batches = iter(layer)
        first = list(itertools.islice(batches, 1))
        fields = fields_of(layer)
        geometry = QgsWkbTypes.zmType(_GEOMETRY_TYPES[layer.geometry], layer.has_z, False)
        crs = QgsCoordinateReferenceSystem.fromWkt(layer.crs or "")
        sink, found = self.algorithm.parameterAsSink(
            self.parameters, self.name, self.context, fields, geometry, crs
        )
        if sink is None:
            raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, self.name))
        if not crs.isValid() and (temporary := self.context.temporaryLayerStore().mapLayer(found)):
            temporary.setCrs(crs)  # QGIS 3.22 takes a memory layer with no CRS to be in degrees
        for batch in itertools.chain(first, batches):
            if not sink.addFeatures(features_of(batch, fields), QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(
                    self.algorithm.writeFeatureError(sink, self.parameters, self.name)
                )
        return Delivered(str(found), str(found))


def deliver(layer: Layer, outputs: list[Output]) -> dict[str, Delivered]:
    """Write the layer to the first output and its companions to the others."""
    layers = [layer, *(layer.companions[output.companion] for output in outputs[1:])]
    files = [file for output in outputs if (file := output.file())]
    # Processing's dialog has asked about replacing a file, and its other algorithms do not ask.
    if len(files) == len(outputs) and all(
        file.layer in (None, own.name) for file, own in zip(files[1:], layers[1:])
    ):
        companions = {own.name: file.path for own, file in zip(layers[1:], files[1:])}
        write(layer, files[0].path, name=files[0].layer, companions=companions, overwrite=True)
        return {output.name: output.register(own, file) for output, own, file in zip(outputs, layers, files)}

    results, wanted = {}, {own.name: output for own, output in zip(layers, outputs)}
    for own in replace(layer, companions={own.name: own for own in layers[1:]}).with_companions():
        output = wanted[own.name]
        if file := output.file():
            write(own, file.path, name=file.layer, companions={}, overwrite=True)
        results[output.name] = output.register(own, file) if file else output.fill_sink(own)
    return results


def _has_several_layers(package: Path) -> bool:
    """Ask the file itself, since QGIS may have it open with the layers that it had before."""
    with closing(sqlite3.connect(package)) as database:
        (count,) = database.execute(
            "SELECT count(*) FROM gpkg_contents WHERE table_name != 'layer_styles'"
        ).fetchone()
    return bool(count > 1)

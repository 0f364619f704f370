"""The terrain of one run of an algorithm: its layer, and the options and further layers that shape it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Protocol

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsMeshLayer,
    QgsPointCloudLayer,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...engine import Terrain
from ...engine.jobs import Declaration, Kind
from ..outputs import File
from ..parameters.values import Values
from ..qt import chosen_transform, tr, wkt_of
from .files import INDEX_EXTENSION, FileSource, check_not_replaced, file_of, is_engines_own
from .meshes import MeshSource, groups_of
from .point_clouds import PointCloudSource
from .rasters import RasterSource
from .vectors import VectorSource


class _Source(Protocol):
    """A layer or a file that can be opened as a terrain."""

    @property
    def in_place(self) -> str | None:
        """The source that the engine opens directly, or None if it must be given a copy."""

    def open(self, folder: Path, feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        """Open the terrain. `options` override the layer's own, and `folder` must outlast the terrain."""


class TerrainInput:
    """Everything that is needed to open the terrain, taken from its layers on the main thread."""

    def __init__(self, values: Values, job: Declaration) -> None:
        given = values.parameters.get("INPUT")
        layer = None if is_engines_own(given) else values.layer("INPUT")
        self.layer = layer  # which only the main thread may use
        self._source: _Source = _source_of(layer, values)
        layer_kinds, options = (Kind.POINT_LAYER, Kind.LINE_LAYER, Kind.POLYGON_LAYER), job.terrain_options
        self._options = values.of(own for own in options if own.kind not in (*layer_kinds, Kind.EXTENT))
        self._layers = {
            own.name: VectorSource(values, own.parameter)
            for own in options
            if own.kind in layer_kinds and values.is_set(own.parameter)
        }
        if job.takes_points and values.is_set("POINTS") and (job.takes_shapes or values.flag("KEEP_FIELDS")):
            self._layers["points"] = VectorSource(values, "POINTS")
        self.shapes: str | None = None  # the file of a job's points, lines or polygons, once it is open
        self._files = [
            file_of(layer) if layer else None,
            *(source.origin for source in self._layers.values()),
            file_of(points) if values.is_set("POINTS") and (points := values.layer("POINTS")) else None,
        ]
        if "crs" in self._options:
            self._crs = values.read("Crs", "CRS")
        else:
            self._crs = layer.crs() if layer else QgsCoordinateReferenceSystem()
        self._within_extent = any(own.kind is Kind.EXTENT for own in options)

    @property
    def index_path(self) -> str | None:
        """The path at which the engine looks for an index, or None if the terrain is not read from a file."""
        file = (self._source.in_place or "").partition("|layername=")[0]
        return file + INDEX_EXTENSION if Path(file).is_file() else None

    def check_not_replaced(self, output: File, default_layer: str) -> None:
        for file in self._files:
            check_not_replaced(file, output, default_layer)

    def names(self, folder: Path) -> dict[str, str]:
        """Map the engine's names for the copies in `folder`, and for a mesh, to the layers' names."""
        copied = (RasterSource, PointCloudSource, VectorSource)
        sources = [own for own in (self._source, *self._layers.values()) if isinstance(own, copied)]
        names = {str(source.copy_in(folder)): source.name for source in sources}
        return names | ({"The mesh": self._source.name} if isinstance(self._source, MeshSource) else {})

    def open(self, folder: Path, values: Values, feedback: QgsProcessingFeedback) -> Terrain:
        options, crs = dict(self._options), self._crs
        has_extent = self._within_extent and values.is_set("EXTENT")
        needs_crs = has_extent or (self._layers and values.context.transformContext().coordinateOperations())
        if (
            needs_crs and not crs.isValid() and isinstance(self._source, FileSource)
        ):  # only the engine knows it
            plain = {
                name: value for name, value in options.items() if name not in ("breakline_field", "dam_field")
            }
            with self._source.open(folder, feedback, **plain) as whole:
                crs = QgsCoordinateReferenceSystem.fromWkt(whole.crs or "")
        for name, source in self._layers.items():
            operation = chosen_transform(source.crs, crs, values.context)
            options[name] = source.file(folder, feedback, operation, is_outline=name in ("mask", "boundary"))
        self.shapes = options.pop("points", None)
        if has_extent:
            options["extent"] = values.extent("EXTENT", wkt_of(crs))
        return self._source.open(folder, feedback, **options)


def _source_of(layer: QgsMapLayer | None, values: Values) -> _Source:
    given = values.parameters.get("INPUT")
    if layer is None:
        if not is_engines_own(given):
            raise QgsProcessingException(
                tr(
                    "Could not load {} as a terrain. Choose a raster, a mesh, triangles, points or lines."
                ).format(given)
            )
        return FileSource(str(given), QgsCoordinateReferenceSystem())
    if isinstance(layer, QgsRasterLayer):
        return RasterSource(layer, values.whole("BAND"))
    if isinstance(layer, QgsVectorLayer) and layer.isSpatial():
        return VectorSource(values, "INPUT")
    if isinstance(layer, QgsPointCloudLayer):
        return PointCloudSource(layer, re.findall(r"\d+", values.text("CLASSES")))
    file, dataset = file_of(layer), values.text("Z_FIELD")
    if isinstance(layer, QgsMeshLayer) and values.is_set("DATASET"):
        dataset = _name_of_dataset(layer, values.read("Ints", "DATASET"))
    if isinstance(layer, QgsMeshLayer) and (
        dataset or layer.isModified() or not (file and is_engines_own(str(file.path)))
    ):
        return MeshSource(layer, dataset, values.whole("TIME_STEP"))
    return FileSource(str(file.path) if file else layer.source(), layer.crs())


def _name_of_dataset(layer: QgsMeshLayer, groups: list[int]) -> str:
    """QGIS lets several be ticked. Their names together are no dataset's, which `MeshSource` then refuses."""
    names = {group: name for name, group in groups_of(layer).items()}
    return " + ".join(names.get(group, str(group)) for group in groups)

"""A point-cloud layer as a terrain, with its filter. Python has no bulk access to its points."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import qgis.core
from qgis.core import QgsFeedback, QgsPointCloudLayer, QgsProcessingFeedback
from qgis.PyQt.QtCore import Qt

from ...engine import Cancelled, InputError, Terrain, open_terrain
from ..qt import tr, wkt_of
from .files import file_of, is_engines_own

_GROUND = ("2", "8")


class PointCloudSource:
    """The engine reads a whole LAS or LAZ file itself. QGIS copies any other layer's points to one."""

    def __init__(self, layer: QgsPointCloudLayer, classes: Sequence[str]) -> None:
        self.name, self._crs, file = layer.name(), layer.crs(), file_of(layer)
        subset = layer.subsetString() if hasattr(layer, "subsetString") else ""  # from QGIS 3.26
        self.in_place = str(file.path) if file and is_engines_own(str(file.path)) and not subset else None
        self._exporter, self._is_text = None, False
        if not self.in_place and (
            kind := getattr(qgis.core, "QgsPointCloudLayerExporter", None)
        ):  # from 3.28
            self._layer = layer.clone()
            self._layer.setSubsetString(subset)
            self._exporter = kind(self._layer)
            # QGIS writes LAS only if it has PDAL, and a CRS. In text, the engine cannot choose classes.
            self._is_text = not (self._crs.isValid() and self._exporter.setFormat(kind.ExportFormat.Las))
            if self._is_text:
                wanted = ", ".join(classes or _GROUND)
                self._layer.setSubsetString(
                    f"Classification IN ({wanted})" + (f" AND ({subset})" if subset else "")
                )
                self._exporter = kind(self._layer)
                self._exporter.setFormat(kind.ExportFormat.Csv)
            self._exporter.setAllAttributes()

    def copy_in(self, folder: Path) -> Path:
        return folder / ("points.csv" if self._is_text else "points.las")

    def open(self, folder: Path, feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        source = self.in_place or self._export(self.copy_in(folder), feedback)
        if self._is_text:
            options.pop("classes", None)
        return open_terrain(source, **{"crs": wkt_of(self._crs), **options})

    def _export(self, path: Path, feedback: QgsProcessingFeedback) -> Path:
        advice = tr("Export {} as a LAS file, and use that.").format(self.name)
        if self._exporter is None:
            raise InputError(
                tr("A plugin cannot read such a point cloud before QGIS 3.28. {}").format(advice)
            )
        copying = QgsFeedback()
        feedback.canceled.connect(copying.cancel, Qt.ConnectionType.DirectConnection)
        self._exporter.setFeedback(copying)
        self._exporter.setFileName(str(path))
        self._exporter.prepareExport()
        self._exporter.doExport()
        cause, self._exporter = self._exporter.lastError(), None  # which closes the file
        if feedback.isCanceled():
            raise Cancelled
        if cause or not path.exists():
            raise InputError(tr("QGIS could not copy the points: {} {}").format(cause, advice))
        return path

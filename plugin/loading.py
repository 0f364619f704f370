"""How a run's results reach the project: under which names, and in place of what a file held before."""

from __future__ import annotations

import tempfile
from collections.abc import Collection
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QMetaObject

from .outputs import Delivered
from .qt import is_main_thread
from .sources.files import file_of


def name_after_file(delivered: Delivered, context: QgsProcessingContext, *, is_batch: bool) -> None:
    """Name a GeoPackage's layer as QGIS names other files. It would use the table's name, which all share."""
    file = delivered.file
    if file is None or not context.willLoadLayerOnCompletion(delivered.source):
        return
    is_preferred = QgsSettings().value("Processing/Configuration/PREFER_FILENAME_AS_LAYER_NAME", True, bool)
    details = context.layerToLoadOnCompletionDetails(delivered.source)
    if is_batch or (is_preferred and not is_temporary(file.path)):
        has_others = delivered.result != str(file.path)
        details.name = f"{file.path.stem} \N{EM DASH} {file.layer}" if has_others else file.path.stem
    details.forceName = True


def is_temporary(path: Path) -> bool:
    return any(
        path.is_relative_to(folder) for folder in (QgsProcessingUtils.tempFolder(), tempfile.gettempdir())
    )


def reload_layers_of(paths: Collection[Path], project: QgsProject | None) -> None:
    """Make the project's layers from some files read them again.

    QGIS keeps a file open with what it held, so it would show the old features, and not find a new layer.
    """
    layers = project.mapLayers().values() if project and paths else ()
    for layer in layers:
        if (file := file_of(layer)) and any(path.exists() and file.path.samefile(path) for path in paths):
            if is_main_thread():
                _reload(layer)
            else:  # in a model
                QMetaObject.invokeMethod(layer, "reload")


def _reload(layer: QgsMapLayer) -> None:
    layer.reload()
    if isinstance(layer, QgsVectorLayer):
        layer.updateExtents()
    layer.triggerRepaint()

"""How a run's results reach the project: under which names, and in place of what a file held before."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsProcessingContext,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .outputs import Delivered
from .sources.files import file_of


def name_after_file(delivered: Delivered, context: QgsProcessingContext) -> None:
    """Name a result's layer after its file. For a GeoPackage, QGIS would use the name of the table."""
    file = delivered.file
    if file is None or not context.willLoadLayerOnCompletion(delivered.source):
        return
    details = context.layerToLoadOnCompletionDetails(delivered.source)
    if _prefers_file_names() and not file.is_temporary:
        has_others = delivered.result != str(file.path)
        details.name = f"{file.path.stem} \N{EM DASH} {file.layer}" if has_others else file.path.stem
    details.forceName = True


def _prefers_file_names() -> bool:
    """Read Processing's option, which has another key in later versions of QGIS."""
    keys = (
        "qgis/configuration/prefer-filename-as-layer-name",
        "Processing/Configuration/PREFER_FILENAME_AS_LAYER_NAME",
    )
    key = next((own for own in keys if QgsSettings().contains(own)), keys[0])
    return bool(QgsSettings().value(key, True, bool))


def keep_names(sources: Iterable[str], context: QgsProcessingContext) -> None:
    """Stop Processing from renaming a result's layer, if the project has it from an earlier run."""
    layers = context.project().mapLayers().values() if context.project() else ()
    names = {layer.source(): layer.name() for layer in layers}
    for source in sources:
        if source in names and context.willLoadLayerOnCompletion(source):
            details = context.layerToLoadOnCompletionDetails(source)
            details.name, details.forceName = names[source], True


def reload_layers_of(paths: Collection[Path], project: QgsProject) -> None:
    """Make the project's layers from some files read them again.

    QGIS keeps a file open with what it held, so it would show the old features, and not find a new layer.
    """
    for layer in project.mapLayers().values() if paths else ():
        if (file := file_of(layer)) and file.path.exists() and any(map(file.path.samefile, paths)):
            _RELOADER.requested.emit(project, layer.id())


class _Reloader(QObject):
    """Reloads layers on the main thread, where they live. A model's steps finish on another."""

    requested = pyqtSignal(QgsProject, str)

    def __init__(self) -> None:
        super().__init__()
        self.requested.connect(self._reload)

    def _reload(self, project: QgsProject, layer_id: str) -> None:
        if (layer := project.mapLayer(layer_id)) is None:
            return
        shown_crs, stored_crs = layer.crs(), layer.dataProvider().crs()
        layer.reload()
        if not (isinstance(layer, QgsVectorLayer) and layer.isEditable()):
            # Only a new provider reads the CRS again, or in QGIS 3.22 the extent. The style stays.
            layer.setDataSource(
                layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions()
            )
            if layer.dataProvider().crs() == stored_crs:  # so one that the user has assigned still applies
                layer.setCrs(shown_crs)
        layer.triggerRepaint()


_RELOADER = _Reloader()

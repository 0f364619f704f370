"""Opening an example model from the toolbox. Processing offers that only for the user's own models."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsApplication

from .examples import Example, examples
from .provider import Provider
from .qt import tr


class OpenInDesigner(ContextAction):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self.name = tr("Open a Copy in the Model Designer…")
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        return self._chosen() is not None

    def execute(self) -> None:
        if example := self._chosen():
            try:
                from processing.modeler.ModelerDialog import ModelerDialog
            except ImportError:  # a later QGIS is to drop it, and leave Python no way to open the designer
                self._copy_to_own_models(example)
            else:
                ModelerDialog.create(example.as_draft()).show()

    def close(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def _copy_to_own_models(self, example: Example) -> None:
        (folder := Path(QgsApplication.qgisSettingsDirPath(), "processing", "models")).mkdir(
            parents=True, exist_ok=True
        )
        if not (
            path := folder / f"isohypse_{example.name()}.model3"
        ).exists():  # the user may have changed it
            example.as_draft().toFile(str(path))
        if models := QgsApplication.processingRegistry().providerById("model"):
            models.refreshAlgorithms()
        told = tr("A copy is now under Models in the toolbox. Right-click that one to edit it.")
        self._iface.messageBar().pushInfo("Isohypse", told)

    def _chosen(self) -> Example | None:
        chosen = self.itemData.id() if hasattr(self.itemData, "id") else None
        return next((own for own in examples() if chosen == f"{Provider.ID}:{own.name()}"), None)

"""Opening an example model from the toolbox. Processing offers that only for the user's own models."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog

from .examples import Example, examples
from .provider import Provider
from .qt import tr


class OpenInDesigner(ContextAction):
    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Model Designer…")
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        return self._chosen() is not None

    def execute(self) -> None:
        if example := self._chosen():
            ModelerDialog.create(example.as_draft()).show()

    def close(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def _chosen(self) -> Example | None:
        chosen = self.itemData.id() if hasattr(self.itemData, "id") else None
        return next((own for own in examples() if chosen == f"{Provider.ID}:{own.name()}"), None)

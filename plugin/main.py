"""The plugin, as QGIS loads and unloads it."""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import Provider
from .tool.button import Button


class IsohypsePlugin:
    def __init__(self, iface: object) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.button: Button | None = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """All that the desktop calls."""
        self.initProcessing()
        self.button = Button(self._iface)

    def unload(self) -> None:
        if self.button is not None:
            self.button.close()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
        self._provider = self.button = None

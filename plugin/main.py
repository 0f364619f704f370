"""The plugin, as QGIS loads and unloads it."""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import Provider


class IsohypsePlugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """All that the desktop calls."""
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
        self._provider = None

"""The plugin, as QGIS loads and unloads it."""

from __future__ import annotations

from contextlib import ExitStack, suppress

from qgis.core import QgsApplication

from .dialogs import DialogWatcher
from .provider import Provider
from .tool.button import Button


class IsohypsePlugin:
    def __init__(self, iface: object) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.button: Button | None = None
        self._closing = ExitStack()

    def initProcessing(self) -> None:
        """Register the provider. `qgis_process` calls this, and never `initGui`."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()
            self._closing.callback(QgsApplication.processingRegistry().removeProvider, Provider.ID)

    def initGui(self) -> None:
        """Register the provider and add the map tool. The desktop calls this, and not `initProcessing`."""
        self.initProcessing()
        self.button = Button(self._iface)
        self._closing.callback(self.button.close)
        self._closing.callback(DialogWatcher().close)
        with suppress(ImportError):  # if the Processing plugin is not installed
            from .designer import OpenInDesigner

            self._closing.callback(OpenInDesigner(self._iface).close)

    def unload(self) -> None:
        self._closing.close()
        self._provider = self.button = None

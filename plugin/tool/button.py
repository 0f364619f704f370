"""The map tool's place on the toolbar and in the menu."""

from __future__ import annotations

from qgis.gui import QgisInterface
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..qt import icon_path, tr
from .explorer import Explorer

_MENU = "&Isohypse"


class Button:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.explorer: Explorer | None = None
        self.action = QAction(QIcon(icon_path("query")), tr("Contour at a point"), iface.mainWindow())
        self.action.setObjectName("IsohypseExplore")
        self.action.setCheckable(True)
        self.action.triggered.connect(self._press)
        iface.addToolBarIcon(self.action)
        iface.addPluginToMenu(_MENU, self.action)

    def close(self) -> None:
        if self.explorer:
            self.explorer.close()
        self._iface.removePluginMenu(_MENU, self.action)
        self._iface.removeToolBarIcon(self.action)
        self.action.setParent(None)

    def _press(self, is_on: bool) -> None:
        if self.explorer is None:
            self.explorer = Explorer(self._iface)
            self.explorer.pointer.setAction(self.action)
        if is_on:
            self.explorer.start()
        else:
            self._iface.mapCanvas().unsetMapTool(self.explorer.pointer)

"""The little of QGIS's main window that the plugin uses, made of real widgets."""

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QMainWindow


class Desktop(QObject):
    currentLayerChanged = pyqtSignal(QgsMapLayer)

    def __init__(self):
        super().__init__()
        self._window, self._canvas, self._active = QMainWindow(), QgsMapCanvas(), ""
        self.toolbar = self._window.addToolBar("Plugins")
        self.menu = self._window.menuBar().addMenu("Plugins")
        self._messages = QgsMessageBar()
        self._window.setCentralWidget(self._canvas)
        self._window.resize(1100, 700)
        self._canvas.setRenderFlag(False)
        self._bridge = QgsLayerTreeMapCanvasBridge(QgsProject.instance().layerTreeRoot(), self._canvas)
        self._bridge.setAutoSetupOnFirstLayer(False)
        self.addToolBarIcon, self.removeToolBarIcon = self.toolbar.addAction, self.toolbar.removeAction
        self.addDockWidget, self.removeDockWidget = self._window.addDockWidget, self._window.removeDockWidget

    def mainWindow(self):
        return self._window

    def mapCanvas(self):
        return self._canvas

    def messageBar(self):
        return self._messages

    def activeLayer(self):
        return QgsProject.instance().mapLayer(self._active)

    def setActiveLayer(self, layer):
        self._active = layer.id()
        self.currentLayerChanged.emit(layer)

    def addPluginToMenu(self, _name, action):
        self.menu.addAction(action)

    def removePluginMenu(self, _name, action):
        self.menu.removeAction(action)

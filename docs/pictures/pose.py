"""Runs inside the QGIS desktop: contours the open DEM from the toolbox's dialog, and takes screenshots."""

import os

import processing
from qgis.core import QgsBilinearRasterResampler, QgsHillshadeRenderer, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface


def open_dialog():
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1440, 900)
    for part in [*window.findChildren(QDockWidget), *window.findChildren(QToolBar)]:
        part.setVisible(
            part.objectName() in ("Layers", "mFileToolBar", "mMapNavToolBar", "mAttributesToolBar")
        )
    (dem,) = QgsProject.instance().mapLayers().values()
    dem.setRenderer(QgsHillshadeRenderer(dem.dataProvider(), 1, 315, 50))
    dem.renderer().setOpacity(0.3)
    dem.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    dialog = processing.createAlgorithmDialog("isohypse:contours", {"INPUT": dem, "INTERVAL": 10})
    dialog.resize(860, 600)
    dialog.show()
    QTimer.singleShot(1000, lambda: run(dialog))


def run(dialog):
    dialog.grab().save(f"{os.environ['PICTURES']}/dialog.png")
    dialog.runAlgorithm()
    QTimer.singleShot(2000, lambda: show_map(dialog))


def show_map(dialog):
    dialog.close()
    iface.messageBar().clearWidgets()
    iface.zoomFull()
    iface.layerTreeView().expandAllNodes()
    QTimer.singleShot(3000, finish)


def finish():
    iface.mainWindow().grab().save(f"{os.environ['PICTURES']}/qgis.png")
    os._exit(0)  # or QGIS would ask about saving the project


QTimer.singleShot(2000, open_dialog)

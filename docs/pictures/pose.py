"""Runs inside the QGIS desktop: contours the open terrain from the toolbox, and takes screenshots."""

import os

import processing
from qgis.core import (
    QgsBilinearRasterResampler,
    QgsHillshadeRenderer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface


def pose():
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1440, 900)
    for part in [*window.findChildren(QDockWidget), *window.findChildren(QToolBar)]:
        part.setVisible(
            part.objectName() in ("Layers", "mFileToolBar", "mMapNavToolBar", "mAttributesToolBar")
        )
    (terrain,) = QgsProject.instance().mapLayers().values()
    (pose_dem if isinstance(terrain, QgsRasterLayer) else pose_points)(terrain)


def pose_dem(dem):
    dem.setRenderer(QgsHillshadeRenderer(dem.dataProvider(), 1, 315, 50))
    dem.renderer().setOpacity(0.3)
    dem.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    run("contours", {"INPUT": dem, "INTERVAL": 10}, lambda: show_map("qgis", 1), picture="dialog")


def pose_points(points):
    def contour():
        (triangles,) = QgsProject.instance().mapLayersByName("TIN")
        run("contours", {"INPUT": triangles, "INTERVAL": 10}, lambda: show_map("tin", 0.6))

    points.renderer().setSymbol(QgsMarkerSymbol.createSimple({"size": "0.7", "color": "black"}))
    run("tin", {"INPUT": points, "MAX_EDGE": 250}, contour)


def run(algorithm, parameters, then, picture=None):
    def press_run():
        if picture:
            dialog.grab().save(f"{os.environ['PICTURES']}/{picture}.png")
        dialog.runAlgorithm()
        QTimer.singleShot(5000, lambda: (dialog.close(), then()))

    dialog = processing.createAlgorithmDialog(f"isohypse:{algorithm}", parameters)
    dialog.resize(860, 660)
    dialog.show()
    QTimer.singleShot(1000, press_run)


def show_map(picture, share):
    iface.messageBar().clearWidgets()
    iface.zoomFull()
    iface.mapCanvas().zoomByFactor(share)
    iface.layerTreeView().expandAllNodes()
    QTimer.singleShot(3000, lambda: finish(picture))


def finish(picture):
    iface.mainWindow().grab().save(f"{os.environ['PICTURES']}/{picture}.png")
    os._exit(0)  # or QGIS would ask about saving the project


QTimer.singleShot(2000, pose)

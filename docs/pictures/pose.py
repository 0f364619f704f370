"""Runs inside the QGIS desktop: runs an algorithm on the open terrain, and takes screenshots."""

import os

import processing
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import (
    QgsApplication,
    QgsBilinearRasterResampler,
    QgsHillshadeRenderer,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QToolBar, QTreeWidget
from qgis.utils import iface

PICTURE = os.environ["PICTURE"]


def pose():
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1440, 900)
    for part in [*window.findChildren(QDockWidget), *window.findChildren(QToolBar)]:
        part.setVisible(
            part.objectName() in ("Layers", "mFileToolBar", "mMapNavToolBar", "mAttributesToolBar")
        )
    (terrain,) = QgsProject.instance().mapLayers().values()
    poses = {
        "qgis": pose_dem,
        "tin": pose_points,
        "bands": pose_bands,
        "nesting": pose_rings,
        "tool": pose_tool,
        "tree": pose_tree,
        "water": pose_water,
        "drop": pose_drop,
        "lakes": pose_lakes,
        "rivers": pose_rivers,
        "tutorial": pose_tutorial,
        "topomap": pose_topomap,
        "front": pose_front,
        "model": pose_model,
    }
    poses[PICTURE](terrain)


def shade(dem):
    dem.setRenderer(QgsHillshadeRenderer(dem.dataProvider(), 1, 315, 50))
    dem.renderer().setOpacity(0.3)
    dem.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def pose_dem(dem):
    shade(dem)
    run("contours", {"INPUT": dem, "INTERVAL": 10}, show_map)


def pose_tutorial(dem):
    def with_toolbox():
        hide(dem)
        (toolbox := iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")).show()
        toolbox.searchBox.setText("isohypse")
        QTimer.singleShot(1000, lambda: show_map(then=to_print))

    def to_print():
        save(iface.mainWindow(), PICTURE)
        extent = dem.extent()
        QgsProject.instance().removeMapLayer(dem)
        export(printed_map(extent), "layout", 120)

    run("topomap", {"INPUT": dem, "SCALE": 12_500}, with_toolbox, picture="dialog")


def pose_topomap(dem):
    run("topomap", {"INPUT": dem, "SCALE": 25_000}, lambda: export(sheet(dem, 25_000, 125), PICTURE, 150))


def pose_front(dem):
    def draw_rivers():
        iface.layerTreeView().setCurrentLayer(dem)
        parameters = {"INPUT": dem, "MIN_AREA": 300_000, "OUTPUT": "TEMPORARY_OUTPUT"}
        layer_id = processing.runAndLoadResults("isohypse:streams", parameters)["OUTPUT"]
        export(sheet(dem, 50_000, 70, QgsProject.instance().mapLayer(layer_id)), PICTURE, 160)

    run("topomap", {"INPUT": dem, "SCALE": 50_000}, draw_rivers)


def sheet(dem, scale, height, *on_top):
    """The middle of a map, with no margin."""
    layout, size = QgsPrintLayout(QgsProject.instance()), QgsLayoutSize(210, height)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(size)
    layout.addLayoutItem(frame := QgsLayoutItemMap(layout))
    frame.attemptResize(size)
    frame.zoomToExtent(dem.extent())
    frame.setScale(scale)
    (group,) = QgsProject.instance().layerTreeRoot().findGroups()
    frame.setLayers([*on_top, *(own.layer() for own in group.findLayers() if own.layer() not in on_top)])
    return layout


def export(layout, picture, dpi):
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=dpi).save(f"{os.environ['PICTURES']}/{picture}.png")
    leave()


def printed_map(extent):
    def add(item, x, y):
        layout.addLayoutItem(item)
        item.attemptMove(QgsLayoutPoint(x, y))
        return item

    layout = QgsPrintLayout(QgsProject.instance())
    layout.initializeDefaults()
    frame = add(QgsLayoutItemMap(layout), 8, 25)
    frame.attemptResize(QgsLayoutSize(240, 160))
    frame.setExtent(extent)
    title = add(QgsLayoutItemLabel(layout), 8, 9)
    title.setText("The sample terrain, 1:12,500")
    title.setFont(QFont("DejaVu Sans", 22))
    title.attemptResize(QgsLayoutSize(200, 14))
    bar, legend = add(QgsLayoutItemScaleBar(layout), 8, 190), add(QgsLayoutItemLegend(layout), 249, 25)
    for item in (bar, legend):
        item.setLinkedMap(frame)
    bar.applyDefaultSize()
    legend.setLegendFilterByMapEnabled(True)
    for style in (QgsLegendStyle.Subgroup, QgsLegendStyle.SymbolLabel):
        legend.setStyleFont(style, QFont("DejaVu Sans", 8))
    return layout


def pose_model(_):
    model = QgsApplication.processingRegistry().algorithmById("isohypse:depressions").as_draft()
    designer = ModelerDialog.create(model)
    designer.setGeometry(0, 0, 1200, 800)
    designer.show()
    QTimer.singleShot(2000, lambda: finish(designer))


def pose_points(points):
    def contour():
        (triangles,) = QgsProject.instance().mapLayersByName("TIN")
        run("contours", {"INPUT": triangles, "INTERVAL": 10}, lambda: show_map(0.6))

    points.renderer().setSymbol(QgsMarkerSymbol.createSimple({"size": "0.7", "color": "black"}))
    run("tin", {"INPUT": points, "MAX_EDGE": 250}, contour)


def pose_bands(dem):
    hide(dem)
    run("bands", {"INPUT": dem, "INTERVAL": 20}, show_map)


def pose_rings(dem):
    def identify():
        (rings,) = QgsProject.instance().mapLayersByName("Rings")
        ring = max(rings.getFeatures("elev = 520"), key=lambda ring: ring["children"])
        inside = ring.geometry()
        for child in rings.getFeatures(f"parent = {ring['id']}"):
            inside = inside.difference(child.geometry())
        iface.setActiveLayer(rings)
        iface.actionIdentify().trigger()
        click(inside.poleOfInaccessibility(1)[0].asPoint())
        results = iface.mainWindow().findChild(QTreeWidget, "lstResults")
        layer = results.topLevelItem(0)
        (item,) = (
            item
            for item in map(layer.child, range(layer.childCount()))
            if item.text(1).startswith(f"{ring['id']}:")
        )
        for place in range(layer.childCount()):
            layer.child(place).setExpanded(layer.child(place) is item)
        item.child(item.childCount() - 1).setExpanded(True)
        results.setCurrentItem(item)
        results.setColumnWidth(0, 180)
        QTimer.singleShot(2000, show_map)

    hide(dem)
    run("nesting", {"INPUT": dem, "INTERVAL": 20}, lambda: show_map(then=identify))


def pose_tree(dem):
    shade(dem)
    run("tree", {"INPUT": dem, "MIN_PROMINENCE": 3, "ARCS": "TEMPORARY_OUTPUT"}, show_map)


def hide(layer):
    QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)


def pose_water(dem):
    def trace():
        run("network", {"INPUT": dem, "MIN_PROMINENCE": 3, "ARCS": "TEMPORARY_OUTPUT"}, show_map)

    shade(dem)
    run("watersheds", {"INPUT": dem, "FILL_SINKS": False, "MIN_DEPTH": 3}, trace)


def pose_tool(dem):
    def explore(dock):
        dock.snap.click()
        click(place(dem, 0.3, 0.62))
        click(place(dem, 0.39, 0.36))
        dock.keep_polygon.click()
        click(place(dem, 0.735, 0.585))
        hover(place(dem, 0.56, 0.68))

    take_tool(dem, explore)


def pose_drop(dem):
    def explore(dock):
        dock.modes.setCurrentIndex(1)
        for east, north in ((0.3, 0.62), (0.39, 0.36), (0.6, 0.45)):
            click(place(dem, east, north))
        dock.modes.setCurrentIndex(2)
        hover(place(dem, 0.497, 0.49))

    take_tool(dem, explore)


def pose_rivers(dem):
    def gauge():
        run("catchment", {"INPUT": dem, "AT": "501650,5000400"}, draw_streams, "catchment")

    def draw_streams():
        run("streams", {"INPUT": dem}, pour)

    def pour():
        run("lakes", {"INPUT": dem, "RAIN": 50, "MIN_DEPTH": 0.1}, show_map)

    shade(dem)
    gauge()


def pose_lakes(dem):
    def explore(dock):
        dock.modes.setCurrentIndex(4)
        dock.rise.setValue(6)
        hover(place(dem, 0.497, 0.49))

    def flood():
        sea = {"INPUT": dem, "SEA": True, "LEVELS": "320 340 360 380"}
        run("flood", sea, lambda: (iface.setActiveLayer(dem), take_tool(dem, explore)))

    run("lakes", {"INPUT": dem, "NESTED": True, "MIN_DEPTH": 0.5}, flood)


def take_tool(dem, then):
    shade(dem)
    iface.pluginToolBar().show()
    iface.mainWindow().findChild(QAction, "IsohypseExplore").trigger()
    dock = iface.mainWindow().findChild(QDockWidget, "IsohypseDock")
    QTimer.singleShot(1000, lambda: show_map(then=lambda: then(dock)))


def place(dem, east, north):
    box = dem.extent()
    return QgsPointXY(box.xMinimum() + east * box.width(), box.yMinimum() + north * box.height())


def hover(point):
    QTest.mouseMove(iface.mapCanvas().viewport(), pixel(point))
    QTimer.singleShot(3000, finish)


def pixel(point):
    return iface.mapCanvas().getCoordinateTransform().transform(point).toQPointF().toPoint()


def click(point):
    QTest.mouseClick(iface.mapCanvas().viewport(), Qt.MouseButton.LeftButton, pos=pixel(point))


def run(algorithm, parameters, then, picture=None):
    def press_run():
        if picture:
            save(dialog, picture)
        dialog.runAlgorithm()
        wait()

    def wait():
        QTimer.singleShot(2000, (lambda: (dialog.close(), then())) if dialog.wasExecuted() else wait)

    dialog = processing.createAlgorithmDialog(f"isohypse:{algorithm}", parameters)
    dialog.resize(860, 660)
    dialog.show()
    QTimer.singleShot(1000, press_run)


def show_map(share=1, then=None):
    iface.messageBar().clearWidgets()
    iface.zoomFull()
    iface.mapCanvas().zoomByFactor(share)
    iface.layerTreeView().expandAllNodes()
    QTimer.singleShot(3000, then or finish)


def save(window, picture):
    window.grab().save(f"{os.environ['PICTURES']}/{picture}.png")


def finish(window=None):
    save(window or iface.mainWindow(), PICTURE)
    leave()


def leave():
    os._exit(0)  # or QGIS would ask about saving the project


QTimer.singleShot(2000, pose)

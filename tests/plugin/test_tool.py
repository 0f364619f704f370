"""The map tool, with real mouse events on a real canvas."""

import threading
import time
from pathlib import Path

import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMeshLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QPointF, QRect, Qt
from qgis.PyQt.QtGui import QMouseEvent, QRegion, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget

from isohypse.engine import Cancelled, open_terrain, query, tin, write
from isohypse.plugin.tool import modes
from isohypse.plugin.tool.units import Units
from support.in_qgis import features_of, pixels_of, run_algorithm
from support.terrains import write_raster

CRS = QgsCoordinateReferenceSystem("EPSG:32611")
CENTRE = complex(400_505, 3_799_495)
NO_BUTTON, LEFT, PLAIN = Qt.MouseButton.NoButton, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def crater():
    """A bowl that rises by 1 in 10 to a rim of 130 at 300 from its centre, and then falls."""
    return 130 - np.abs(np.hypot(*(np.indices((101, 101)) - 50)) - 30)


class User:
    """Places are complex numbers, counted from the crater's centre."""

    def __init__(self, desktop, plugin):
        self.desktop, self.plugin, self.canvas = desktop, plugin, desktop.mapCanvas()
        self.canvas.setDestinationCrs(CRS)
        desktop.mainWindow().show()

    def add(self, layer):
        QgsProject.instance().addMapLayer(layer)
        self.desktop.setActiveLayer(layer)
        return layer

    def press_button(self):
        QTest.mouseClick(self.desktop.toolbar.widgetForAction(self.plugin.button.action), LEFT)
        self.tool = self.plugin.button.explorer
        self.dock = self.tool.dock
        QApplication.processEvents()
        self.canvas.setExtent(QgsRectangle(self.on_canvas(-520 - 520j), self.on_canvas(520 + 520j)))

    def on_canvas(self, place):
        move = QgsCoordinateTransform(CRS, self.canvas.mapSettings().destinationCrs(), QgsProject.instance())
        return move.transform(QgsPointXY((CENTRE + place).real, (CENTRE + place).imag))

    def pixel(self, place):
        return self.canvas.getCoordinateTransform().transform(self.on_canvas(place)).toQPointF().toPoint()

    def move(self, place, *, wait=True):
        event = QMouseEvent(QEvent.Type.MouseMove, QPointF(self.pixel(place)), NO_BUTTON, NO_BUTTON, PLAIN)
        QApplication.sendEvent(self.canvas.viewport(), event)
        if wait:
            self.wait()

    def click(self, place, modifier=PLAIN):
        QTest.mouseClick(self.canvas.viewport(), LEFT, modifier, self.pixel(place))
        self.wait()

    def choose(self, box, text):
        box.setCurrentText(text)
        box.activated.emit(box.currentIndex())

    def roll(self, notches, modifier=PLAIN):
        at, phase = QPointF(self.pixel(0)), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), QPoint(0, 120 * notches), NO_BUTTON, modifier, phase, False)
        QApplication.sendEvent(self.canvas.viewport(), event)
        self.wait()

    def wait(self):
        deadline = time.monotonic() + 60
        while not self.tool.is_idle:
            assert time.monotonic() < deadline
            QTest.qWait(5)

    def reads(self, name):
        number, unit = self.dock.measures[name].text().partition(" (")[0].split(maxsplit=1)
        return float(number.replace(",", "")), unit

    @property
    def radii(self):
        """Of the vertices that are drawn."""
        drawn = self.tool.sketch.band.asGeometry()
        drawn.transform(
            QgsCoordinateTransform(self.canvas.mapSettings().destinationCrs(), CRS, QgsProject.instance())
        )
        return [abs(complex(at.x(), at.y()) - CENTRE) for at in drawn.vertices()]

    def sees_ring(self, radius):
        return len(self.radii) > 50 and np.allclose(self.radii, radius, atol=3)


@pytest.fixture
def user(desktop, plugin):
    QgsProject.instance().setDistanceUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
    QgsProject.instance().setAreaUnits(QgsUnitTypes.AreaUnit.AreaSquareMeters)
    return User(desktop, plugin)


@pytest.fixture
def path(tmp_path):
    return str(write_raster(tmp_path / "crater.tif", crater()))


@pytest.fixture
def ready(user, path):
    user.add(QgsRasterLayer(path, "crater"))
    user.press_button()
    return user


def layer_named(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


@pytest.mark.parametrize("crs", ["EPSG:32611", "EPSG:4326", "EPSG:3857"])
def test_the_contour_under_the_cursor_is_drawn_and_measured(user, path, crs):
    user.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    user.add(QgsRasterLayer(path, "crater"))
    user.press_button()
    user.move(200)
    assert user.sees_ring(200)
    assert user.tool.sketch.label.isVisible()
    assert user.tool.sketch.label.text() == user.dock.measures["height"].text()
    assert user.reads("height") == (pytest.approx(120, abs=0.2), "m")
    assert user.reads("length") == (pytest.approx(2 * np.pi * 0.2, rel=0.02), "km")
    assert user.reads("area") == (pytest.approx(np.pi * 200**2, rel=0.03), "m²")
    assert user.reads("volume") == (pytest.approx(np.pi * 200**2 * 20 / 3, rel=0.04), "m³")
    assert user.dock.measures["kind"].text() == "Depression"
    user.move(400j)
    assert (user.sees_ring(400), user.dock.measures["kind"].text()) == (True, "Hill")


def test_measures_are_in_the_projects_units(ready):
    QgsProject.instance().setDistanceUnits(QgsUnitTypes.DistanceUnit.DistanceFeet)
    QgsProject.instance().setAreaUnits(QgsUnitTypes.AreaUnit.AreaHectares)
    ready.dock.snap.click()
    ready.move(215)
    assert ready.dock.measures["height"].text() == "393.701 ft (120 m)"
    assert ready.reads("area") == (pytest.approx(np.pi * 4, rel=0.01), "ha")
    assert ready.reads("volume") == (
        pytest.approx(np.pi * 200**2 * 20 / 3 / 0.3048**3 / 1e6, rel=0.01),
        "million ft³",
    )


def test_large_measures_are_in_large_units(user):
    units = Units(CRS)
    assert [units.area(own) for own in (253_536_051, 5300)] == ["253.5 km²", "5,300 m²"]
    assert (units.length(25_353), units.relief(2535)) == ("25.35 km", "2,535 m")


class Repaints(QObject):
    region = QRegion()

    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint:
            self.region = self.region.united(event.region())
        return False


def test_nothing_of_an_earlier_outline_stays_painted(ready):
    """Remnants show only now and then, and on a real screen, so each jump must repaint the whole canvas."""

    def on_screen():
        QTest.qWait(30)
        window = ready.desktop.mainWindow()
        frame = QRect(viewport.mapTo(window, QPoint()), viewport.size())
        return pixels_of(QApplication.primaryScreen().grabWindow(window.winId(), *frame.getRect()).toImage())

    (viewport := ready.canvas.viewport()).installEventFilter(repaints := Repaints())
    ready.choose(ready.dock.modes, modes.CATCHMENT.title())
    ready.move(0)
    first = on_screen()
    for place in (450 + 450j, -450 - 450j, 0):
        repaints.region = QRegion()
        ready.move(place)
        assert np.array_equal(on_screen(), first) == (place == 0)
        assert QRegion(viewport.rect()).subtracted(repaints.region).isEmpty()


def test_snapping_follows_the_interval_at_once(ready):
    ready.move(162)
    ready.dock.snap.click()
    ready.wait()
    assert ready.sees_ring(200)
    ready.dock.interval.setValue(5)
    ready.wait()
    assert ready.sees_ring(150)


def test_where_there_is_no_contour_the_dock_says_why(ready):
    ready.move(200)
    ready.move(515 + 515j)
    assert (ready.radii, ready.tool.sketch.label.isVisible()) == ([], False)
    assert "outside the terrain" in ready.dock.message.text()


def test_clicks_keep_contours_and_undo_removes_them(ready, path):
    ready.click(100)
    ready.dock.keep_polygon.click()
    ready.click(200j)
    lines, rings = layer_named("Contours on crater"), layer_named("Enclosed on crater")
    small, large = sorted(features_of(lines), key=lambda line: line.point)
    (ring,) = features_of(rings)
    assert (small.point, large.point, ring.point, lines.crs(), lines.labelsEnabled()) == (1, 2, 2, CRS, True)
    (batch,) = query(open_terrain(path), large.points[0], level=large.elev, enclosed=True).companions[
        "enclosed"
    ]
    assert (ring.area, ring.volume) == pytest.approx((batch.columns["area"][0], batch.columns["volume"][0]))
    assert shapely.Polygon(large.points).area == pytest.approx(ring.area)

    QTest.keyClick(ready.canvas, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert ([line.point for line in features_of(lines)], features_of(rings)) == ([1], [])
    lines.undoStack().undo()  # as the Edit menu does
    assert features_of(lines) == []
    QgsProject.instance().removeMapLayer(lines)
    ready.click(150)
    assert len(features_of(layer_named("Contours on crater"))) == 1
    ready.dock.undo.click()
    assert features_of(layer_named("Contours on crater")) == []


def test_escape_clears_and_leaving_goes_back_to_the_last_click(ready):
    ready.click(100)
    ready.move(200)
    QApplication.sendEvent(ready.canvas.viewport(), QEvent(QEvent.Type.Leave))
    ready.wait()
    assert ready.sees_ring(100)
    QTest.keyClick(ready.canvas, Qt.Key.Key_Escape)
    assert (ready.radii, ready.dock.measures["height"].text()) == ([], "\N{EN DASH}")


def test_escape_stops_the_routing_of_water_but_a_move_does_not(ready, monkeypatch):
    layer, began, ended = modes.Catchment.layer, threading.Event(), []

    def endless(mode, terrain, points, settings, **running):
        began.set()
        deadline = time.monotonic() + 20
        while not running["feedback"].cancelled() and time.monotonic() < deadline:
            time.sleep(0.005)
        ended.append(running["feedback"].cancelled())
        raise Cancelled

    monkeypatch.setattr(modes.Catchment, "layer", endless)
    ready.choose(ready.dock.modes, modes.CATCHMENT.title())
    ready.move(100, wait=False)
    assert began.wait(20)
    ready.move(200, wait=False)
    QTest.qWait(250)
    assert ended == []
    QTest.keyClick(ready.canvas, Qt.Key.Key_Escape)
    ready.wait()
    assert ended == [True]
    monkeypatch.setattr(modes.Catchment, "layer", layer)
    ready.move(100)
    assert ready.radii


def test_a_click_selects_a_line_and_with_shift_all_that_it_encloses(ready, path):
    ready.choose(ready.dock.click_action, "Selects a line")
    ready.click(200)
    assert "No contour layer" in ready.dock.message.text()
    lines = ready.add(run_algorithm("contours", INPUT=path, LEVELS="105 115 125"))
    QApplication.processEvents()

    def selected():
        return sorted((line["kind"], line["ELEV"]) for line in lines.selectedFeatures())

    ready.click(351j)
    assert selected() == [("hill", 125)]
    ready.click(250, Qt.KeyboardModifier.ShiftModifier)
    assert selected() == [("depression", 105), ("depression", 115), ("depression", 125)]
    ready.click(200)
    assert selected() == []


def test_it_asks_for_a_terrain_and_keeps_it_whichever_layer_is_active(user, path, tmp_path):
    user.add(QgsRasterLayer(path, "crater"))
    higher = user.add(QgsRasterLayer(str(write_raster(tmp_path / "b.tif", crater() + 500)), "higher"))
    user.add(QgsVectorLayer("LineString", "roads", "memory"))
    user.press_button()
    user.move(200)
    assert (user.radii, "Choose a terrain" in user.dock.message.text()) == ([], True)
    user.choose(user.dock.terrains, "crater")
    user.move(200)
    assert round(user.reads("height")[0]) == 120
    user.desktop.setActiveLayer(higher)
    user.move(200)
    assert round(user.reads("height")[0]) == 120
    user.choose(user.dock.terrains, "higher")
    user.move(200)
    assert round(user.reads("height")[0]) == 620


def test_a_change_to_the_layers_nodata_is_heeded(ready):
    ready.move(200)
    ready.dock.layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(115, 125)])
    ready.dock.layer.emitStyleChanged()
    ready.move(200)
    assert "void" in ready.dock.message.text()


@pytest.mark.parametrize("kind", ["mesh", "triangles", "points"])
def test_other_kinds_of_terrain(user, path, tmp_path, kind):
    write(tin(open_terrain(path)), file := str(tmp_path / ("tin.2dm" if kind == "mesh" else "tin.gpkg")))
    layer = QgsMeshLayer(file, kind, "mdal") if kind == "mesh" else QgsVectorLayer(file, kind)
    if kind == "points":
        import processing

        settings = {"INPUT_RASTER": path, "RASTER_BAND": 1, "FIELD_NAME": "height", "OUTPUT": "memory:"}
        layer = processing.run("native:pixelstopoints", settings)["OUTPUT"]
    layer.setCrs(CRS)
    user.add(layer)
    user.press_button()
    user.move(200)
    assert user.sees_ring(200)


def test_a_terrain_that_cannot_be_read_says_so(user):
    user.add(QgsVectorLayer("PointZ?crs=EPSG:32611", "survey", "memory"))
    user.press_button()
    user.move(200)
    assert "survey" in user.dock.message.text()


@pytest.fixture
def stuck(monkeypatch):
    """Queries then run until they are cancelled or `go` is set. `points` lists those that began."""

    def slow_query(terrain, points, feedback, **options):
        if points:
            slow_query.points.append(complex(*points) - CENTRE)
            slow_query.threads.add(threading.current_thread())
            slow_query.began.set()
            while not (slow_query.go.wait(0.002) or feedback.cancelled()):
                pass
        return query(terrain, points, feedback=feedback, **options)

    vars(slow_query).update(points=[], threads=set(), began=threading.Event(), go=threading.Event())
    monkeypatch.setattr(modes, "query", slow_query)
    yield slow_query
    slow_query.go.set()


def test_stale_requests_are_dropped_and_none_runs_on_the_main_thread(ready, stuck):
    ready.move(50, wait=False)
    assert stuck.began.wait(30)
    for radius in range(60, 260, 10):
        ready.move(radius, wait=False)
    stuck.go.set()
    ready.wait()
    assert ready.sees_ring(250)
    assert len({round(point.real, -1) for point in stuck.points}) <= 3
    assert threading.main_thread() not in stuck.threads


@pytest.mark.parametrize("end", ["escape", "remove", "clear", "unload", "close dock"])
def test_it_is_safe_to_end_in_the_middle_of_a_query(ready, stuck, end):
    items = len(ready.canvas.scene().items())
    QTest.mouseClick(ready.canvas.viewport(), LEFT, PLAIN, ready.pixel(200))
    assert stuck.began.wait(30)
    {
        "escape": lambda: QTest.keyClick(ready.canvas, Qt.Key.Key_Escape),
        "remove": lambda: QgsProject.instance().removeMapLayer(ready.dock.layer),
        "clear": QgsProject.instance().clear,
        "unload": ready.plugin.unload,
        "close dock": ready.dock.close,
    }[end]()
    ready.wait()
    assert not QgsProject.instance().mapLayersByName("Contours on crater")
    stuck.go.set()
    if end == "unload":
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert len(ready.canvas.scene().items()) == items - 1
        assert ready.desktop.toolbar.actions() == ready.desktop.mainWindow().findChildren(QDockWidget) == []
        assert not any(thread.is_alive() for thread in stuck.threads)
    else:
        assert ready.radii == []
        ready.move(100)
        assert ready.sees_ring(100) == (end == "escape")


def test_the_dock_offers_an_index_until_there_is_one(ready, path):
    for _ in ("none yet", "stale"):
        ready.move(200)
        assert ready.dock.build_index.isVisible()
        QTest.mouseClick(ready.dock.build_index, LEFT)
        ready.wait()
        assert "crater is indexed" in ready.desktop.messageBar().currentItem().text()
        ready.move(100)
        assert (ready.sees_ring(100), ready.dock.build_index.isVisible()) == (True, False)
        assert ready.tool._probe._opened.index_finder.new_bytes_read() > 0
        ready.dock.close()
        write_raster(path, crater() + 1)
        ready.press_button()


def test_a_failed_build_is_reported(ready, path):
    ready.move(200)
    Path(f"{path}.ihx").mkdir()
    QTest.mouseClick(ready.dock.build_index, LEFT)
    ready.wait()
    assert "crater.tif.ihx" in ready.desktop.messageBar().currentItem().text()


def test_unloading_cancels_a_build(user, tmp_path):
    user.add(QgsRasterLayer(str(write_raster(tmp_path / "big.tif", np.tile(crater(), (20, 20)))), "big"))
    user.press_button()
    user.move(200)
    QTest.mouseClick(user.dock.build_index, LEFT)
    user.plugin.unload()
    assert [file.name for file in tmp_path.iterdir()] == ["big.tif"]


def test_a_drop_runs_to_the_bottom_of_the_crater_and_a_click_keeps_its_path(ready):
    ready.choose(ready.dock.modes, "The path of a drop")
    ready.move(200 + 3j)
    assert max(ready.radii) >= 500
    ready.dock.fill_sinks.click()
    ready.wait()
    assert (max(ready.radii), min(ready.radii)) == pytest.approx((200, 0), abs=3)
    assert ready.reads("drop") == (pytest.approx(20, abs=0.3), "m")
    assert not ready.dock.measures["volume"].isVisible()
    ready.click(150j)
    (layer,) = QgsProject.instance().mapLayersByName("Paths on crater")
    assert [line.length for line in features_of(layer)] == [pytest.approx(150, abs=3)]

    ready.dock.min_depth.setValue(50)
    ready.wait()
    assert max(ready.radii) >= 500


def test_the_catchment_at_the_bottom_is_the_crater(ready):
    ready.choose(ready.dock.modes, "The catchment above")
    ready.move(4 + 3j)
    assert ready.radii  # at first it snaps to the nearest stream, however far that is
    ready.dock.fill_sinks.click()
    ready.dock.nearest.click()
    ready.click(4 + 3j)
    assert np.array(ready.radii) == pytest.approx(300, abs=12)
    (layer,) = QgsProject.instance().mapLayersByName("Catchments on crater")
    (kept,) = layer.getFeatures()
    assert (kept["x"], kept["y"], kept["area"]) == (
        CENTRE.real,
        CENTRE.imag,
        pytest.approx(np.pi * 300**2, rel=0.02),
    )
    ready.choose(ready.dock.modes, "The contour")
    ready.move(100)
    assert np.array(ready.radii) == pytest.approx(100, abs=3)


def test_the_lake_under_the_cursor_is_the_full_crater(ready):
    ready.choose(ready.dock.modes, "The lake, when full")
    ready.move(100)
    assert np.array(ready.radii) == pytest.approx(300, abs=12)
    assert ready.reads("level")[0] == pytest.approx(129.5, abs=0.5)
    assert ready.reads("volume") == (pytest.approx(np.pi * 295**2 * 29.5 / 3e6, rel=0.03), "million m³")
    ready.move(400)
    assert (ready.radii, "no depression" in ready.dock.message.text()) == ([], True)


def test_the_wheel_and_the_slider_raise_the_water(ready):
    ready.choose(ready.dock.modes, "Rising water")
    ready.click(100)
    scale = ready.canvas.scale()
    ready.move(400)
    assert ready.sees_ring(110)
    ready.roll(8)
    assert (ready.sees_ring(150), ready.canvas.scale()) == (True, scale)
    ready.dock.rise.setValue(20)
    ready.wait()
    assert ready.reads("level")[0] == pytest.approx(120, abs=0.2)
    assert ready.reads("area")[0] == pytest.approx(np.pi * 200**2, rel=0.03)
    assert ready.tool.sketch.label.text().endswith(ready.dock.measures["volume"].text())
    QTest.mouseClick(ready.dock.keep_water, LEFT)
    ready.roll(1, Qt.KeyboardModifier.ControlModifier)
    assert (layer_named("Water on crater").featureCount(), ready.canvas.scale() < scale) == (1, True)

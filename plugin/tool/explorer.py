"""The map tool's controller, which turns events into queries and shows their results."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, Qt, QTimer

from ..qt import tr
from ..sources.terrains import terrain_layers
from .dock import Dock
from .indexer import Indexer
from .keeping import Keeper
from .modes import CONTOUR, RISING, Answer
from .pointer import Pointer
from .probe import Probe
from .selecting import Search, is_contour_layer
from .sketch import Sketch, View
from .units import Units
from .worker import Request, Worker

_HOVER_DELAY = 200  # milliseconds for which the cursor must be still before its ring is measured


class Explorer(QObject):
    """The owner of the tool's dock, rubber band and worker threads, and of the terrain that is open."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.pointer = Pointer(self._canvas)
        self.sketch = Sketch(self._canvas)
        self.dock = Dock(iface.mainWindow())
        # Measuring a large ring takes seconds, so it has its own thread and does not delay the lines.
        self._lines, self._rings = Worker(), Worker()
        self._indexer = Indexer(iface.messageBar())
        self._keeper, self._hover_timer = Keeper(), QTimer(self, singleShot=True, interval=_HOVER_DELAY)
        self._probe: Probe | None = None
        self._shown: QgsPointXY | None = None  # this and `_clicked` are in the canvas's CRS
        self._clicked: QgsPointXY | None = None
        self._line: Request | None = None
        self._ring: Request | None = None
        self._watched: list[Any] = []  # the signals of the terrain's layer
        for signal, slot in self._connections():
            signal.connect(slot)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)

    @property
    def is_idle(self) -> bool:
        workers = self._lines, self._rings, self._indexer
        return all(worker.is_idle for worker in workers) and not self._hover_timer.isActive()

    def start(self) -> None:
        terrains = terrain_layers()
        in_use = self.dock.layer if self.dock.isUserVisible() else None
        only = terrains[0] if len(terrains) == 1 else None
        likely = in_use, self._iface.activeLayer(), self.dock.layer, only
        self.dock.list_terrains(next((layer for layer in likely if layer in terrains), None))
        self.dock.setUserVisible(True)
        self._canvas.setMapTool(self.pointer)
        self._clear()

    def close(self) -> None:
        self._canvas.unsetMapTool(self.pointer)
        self._release()
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self._indexer.close()
        self._lines.close()
        self._rings.close()
        self.sketch.close()
        self._iface.removeDockWidget(self.dock)
        self.dock.deleteLater()
        self.pointer.deleteLater()

    def _connections(self) -> list[tuple[Any, Callable[..., None]]]:
        pointer, dock, project = self.pointer, self.dock, QgsProject.instance()
        return [
            (pointer.moved, self._hover),
            (pointer.rolled, dock.raise_water),
            (pointer.clicked, self._click),
            (pointer.left, self._show_clicked),
            (pointer.escaped, self._abandon),
            (pointer.undone, self._keeper.undo),
            (pointer.deactivated, self._clear),
            (dock.terrain_chosen, self._release),
            (dock.closed, self._stop),
            (dock.settings_changed, self._show_again),
            (dock.modes.currentIndexChanged, self._change_mode),
            (dock.keep_water.clicked, self._keep_shown),
            (dock.click_action.currentIndexChanged, self._clear),
            (dock.undo.clicked, self._keeper.undo),
            (dock.build_index.clicked, self._build_index),
            (self._hover_timer.timeout, self._measure),
            (self._canvas.extentsChanged, self._show_again),
            (self._canvas.destinationCrsChanged, self._clear),
            (project.layersAdded, self._list_terrains),
            (project.layersRemoved, self._list_terrains),
            (project.layerWillBeRemoved[str], self._on_layer_removed),
            *((worker.progressed, dock.show_progress) for worker in (self._lines, self._rings)),
            *((worker.failed, self._fail) for worker in (self._lines, self._rings)),
        ]

    def _change_mode(self) -> None:
        self.pointer.takes_wheel = self.dock.mode is RISING
        self._clear()

    def _hover(self, point: QgsPointXY) -> None:
        if self.dock.mode is not RISING or self._clicked is None:  # a click fixes the water's source
            self._show(point)

    def _keep_shown(self) -> None:
        if self._shown is not None and (ask := self._query_at(self._shown)) and (probe := self._probe):
            self._lines.submit(ask, partial(self._keeper.keep, probe=probe))

    def _show(self, point: QgsPointXY) -> None:
        self._stop_measuring()
        if self._line:
            self._line.outdate()
        self._shown = point
        if self.dock.is_selecting or not (ask := self._query_at(point)):
            return
        view = View(
            self._to_canvas(), self._canvas.mapSettings().visibleExtent(), self._canvas.mapUnitsPerPixel()
        )

        def work(request: Request) -> tuple[Answer, QgsGeometry]:
            answer = ask(request)
            return answer, view.outline(answer.drawn)

        self._line = self._lines.submit(work, lambda found: self._draw(point, *found))

    def _draw(self, point: QgsPointXY, answer: Answer, outline: QgsGeometry) -> None:
        if self._shown is None or self.dock.is_selecting or answer.mode is not self.dock.mode:
            return
        self._report(answer)
        if not answer.drawn:
            self.sketch.clear()
            return
        self.sketch.show(outline, answer.mode.label(answer, self._units()), point)
        if point is self._shown and answer.mode is CONTOUR:
            self._hover_timer.start()

    def _measure(self) -> None:
        if self._shown is not None and (ask := self._query_at(self._shown, enclosed=True)):
            self._ring = self._rings.submit(ask, self._report)

    def _report(self, answer: Answer) -> None:
        self.dock.show_answer(answer, self._units())
        if self._probe and answer.mode is CONTOUR:
            self.dock.build_index.setVisible(self._indexer.is_idle and self._probe.lacks_index(answer))

    def _build_index(self) -> None:
        self.dock.build_index.hide()
        self._indexer.start(self.dock.layer, self.dock.heights)
        self.dock.message.setText(tr("The index is being built. The status bar shows how far it is."))

    def _click(self, point: QgsPointXY, with_modifier: bool) -> None:
        enclosed = self.dock.mode is CONTOUR and self.dock.keep_polygon.isChecked()
        if self.dock.is_selecting:
            self._select(point, with_inside=with_modifier)
        elif self.dock.mode is RISING:
            self._clicked = point
            self._show(point)
        elif (ask := self._query_at(point, enclosed=enclosed)) and (probe := self._probe):
            self._clicked = point
            self._show(point)
            (self._rings if enclosed else self._lines).submit(ask, partial(self._keeper.keep, probe=probe))

    def _select(self, point: QgsPointXY, *, with_inside: bool) -> None:
        searches = [
            Search(layer, self._canvas, point) for layer in self._canvas.layers() if is_contour_layer(layer)
        ]
        self.dock.clear(
            "" if searches else tr("No contour layer is shown. Make one with Isohypse's Contours.")
        )

        def select(found: dict[str, list[int]]) -> None:
            topmost = next((name for name, features in found.items() if features), None)
            for name, features in found.items():
                if layer := QgsProject.instance().mapLayer(name):
                    layer.selectByIds(features if name == topmost else [])

        self._lines.submit(
            lambda request: {
                search.layer_id: search.run(request, with_inside=with_inside) for search in searches
            },
            select,
        )

    def _query_at(self, point: QgsPointXY, *, enclosed: bool = False) -> Callable[[Request], Answer] | None:
        """Return the query at a point, for a worker to call. The first query makes the terrain's `Probe`."""
        if (layer := self.dock.layer) is None:
            return None
        if self._probe is None:
            self._probe = Probe(layer, self.dock.heights)
            self._watch(layer)
        beside = QgsPointXY(point.x() + self._canvas.mapUnitsPerPixel(), point.y())
        try:
            point, beside = (
                self._to_canvas().transform(at, Qgis.TransformDirection.Reverse) for at in (point, beside)
            )
            pixel = self._units().between(point, beside)
        except QgsCsException:
            point, pixel = QgsPointXY(float("nan"), float("nan")), 0
        return partial(
            self._probe.ask, point, self.dock.mode, self.dock.settings(pixel)._replace(enclosed=enclosed)
        )

    def _to_canvas(self) -> QgsCoordinateTransform:
        return self._canvas.mapSettings().layerTransform(self.dock.layer)

    def _units(self) -> Units:
        return Units(self._to_canvas().sourceCrs())

    def _watch(self, layer: QgsMapLayer) -> None:
        self._watched = [layer.dataChanged, layer.crsChanged, layer.dataSourceChanged]
        if isinstance(layer, QgsRasterLayer):  # whose nodata values are part of its style
            self._watched.append(layer.styleChanged)
        for signal in self._watched:
            signal.connect(self._release)

    def _release(self) -> None:
        """Close the terrain. This waits for the workers, which may be reading a layer about to be deleted."""
        probe, self._probe = self._probe, None
        self._escape()
        self.dock.build_index.hide()
        if probe:
            probe.cancel()
            self._lines.join()
            self._rings.join()
            probe.close()
        while self._watched:
            self._watched.pop().disconnect(self._release)

    def _on_layer_removed(self, layer_id: str) -> None:
        if self._probe and self._probe.layer_id == layer_id:
            self._release()

    def _list_terrains(self) -> None:
        self.dock.list_terrains(self.dock.layer)

    def _show_again(self) -> None:
        if self._shown is not None:
            self._show(self._shown)

    def _show_clicked(self) -> None:
        """Show the last clicked feature again, so that its measurements can be read and copied."""
        if self._clicked is not None:
            self._show(self._clicked)
        elif self.dock.mode is not RISING:  # whose water stays while the cursor goes to the slider
            self._clear()

    def _fail(self, message: str) -> None:
        self.sketch.clear()
        self.dock.clear(self._probe.reworded(message) if self._probe else message)

    def _stop(self) -> None:
        self._canvas.unsetMapTool(self.pointer)
        self._release()

    def _abandon(self) -> None:
        """Preparing a terrain stops only when that is closed. One that is ready stays open."""
        if self._probe and self._probe.is_preparing:
            self._release()
        else:
            self._escape()

    def _escape(self) -> None:
        self._lines.drop_all()
        self._rings.drop_all()
        self._clear()

    def _clear(self) -> None:
        """Clear the canvas and the dock. Clicks whose queries are still running will be kept all the same."""
        self._stop_measuring()
        if self._line:
            self._line.drop()
        self._shown = self._clicked = None
        self.sketch.clear()
        is_ready = self.dock.layer or self.dock.is_selecting
        self.dock.clear("" if is_ready else tr("Choose a terrain above: a DEM, a mesh, triangles or points."))

    def _stop_measuring(self) -> None:
        self._hover_timer.stop()
        if self._ring:
            self._ring.drop()

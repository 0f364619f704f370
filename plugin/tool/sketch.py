"""The rubber band that shows the feature at the cursor, and its label."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsMapToPixelSimplifier,
    QgsPointXY,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

_COLOUR = "#d6246e"
_LABEL_STYLE = (
    f"background: white; color: black; border: 1px solid {_COLOUR}; border-radius: 3px; padding: 1px 3px"
)
_LABEL_OFFSET = QPoint(14, -28)


class View(NamedTuple):
    """A snapshot of what the canvas shows, which any thread can use."""

    to_canvas: QgsCoordinateTransform
    extent: QgsRectangle
    pixel: float  # the size of a screen pixel, in the canvas's map units

    def outline(self, lines: Sequence[QgsFeature]) -> QgsGeometry:
        """Simplify and clip features to what can be seen, since drawing more would delay the main thread."""
        geometry = QgsGeometry.collectGeometry([line.geometry() for line in lines])
        try:
            geometry.transform(self.to_canvas)
        except QgsCsException:
            return QgsGeometry()
        thinner = QgsMapToPixelSimplifier(QgsMapToPixelSimplifier.SimplifyFlag.SimplifyGeometry, self.pixel)
        return thinner.simplify(geometry).clipped(self.extent.buffered(10 * self.pixel))


class Sketch:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.band.setColor(QColor(_COLOUR))
        self.band.setFillColor(QColor(_COLOUR.replace("#", "#30")))
        self.band.setWidth(2)
        self.label = QLabel(canvas)
        self.label.setStyleSheet(_LABEL_STYLE)
        self.label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.label.hide()

    def show(self, outline: QgsGeometry, text: str, point: QgsPointXY) -> None:
        """Show a geometry, with a label near `point`. Both are in the canvas's CRS."""
        self.band.setToGeometry(outline, None)
        self.label.setText(text)
        self.label.adjustSize()
        at = self._canvas.getCoordinateTransform().transform(point).toQPointF().toPoint() + _LABEL_OFFSET
        self.label.move(min(at.x(), self._canvas.width() - self.label.width()), max(at.y(), 0))
        self.label.show()
        self._repaint()

    def clear(self) -> None:
        self.band.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self.label.hide()
        self._repaint()

    def close(self) -> None:
        sip.delete(self.band)  # which takes it out of the scene
        sip.delete(self.label)

    def _repaint(self) -> None:
        """Repaint the whole canvas, or Qt may leave parts of an earlier outline or label on the screen."""
        self._canvas.viewport().update()

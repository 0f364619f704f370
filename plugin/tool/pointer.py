"""The mouse and the keys, as signals."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence, QWheelEvent

_MODIFIERS = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier

_NOTCH = 120  # in eighths of a degree


class Pointer(QgsMapTool):
    """The `QgsMapTool` itself. The points in its signals are in the canvas's CRS."""

    moved = pyqtSignal(QgsPointXY)
    clicked = pyqtSignal(QgsPointXY, bool)  # and whether a modifier was held
    left = pyqtSignal()
    escaped = pyqtSignal()
    undone = pyqtSignal()
    rolled = pyqtSignal(int)  # the notches by which the wheel has turned away, if `takes_wheel`

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.takes_wheel, self._wheel_angle = False, 0

    def activate(self) -> None:
        super().activate()
        self.canvas().viewport().installEventFilter(self)
        self.canvas().setFocus()

    def deactivate(self) -> None:
        self.canvas().viewport().removeEventFilter(self)
        super().deactivate()

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.left.emit()
        return False

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        self.moved.emit(event.mapPoint())

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(event.mapPoint(), bool(event.modifiers() & _MODIFIERS))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The canvas zooms unless the event is accepted. A touchpad sends parts of a notch."""
        event.setAccepted(self.takes_wheel and not event.modifiers() & _MODIFIERS)
        if event.isAccepted():
            self._wheel_angle += event.angleDelta().y()
            notches = int(self._wheel_angle / _NOTCH)
            self._wheel_angle -= notches * _NOTCH
            self.rolled.emit(notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
        elif event.matches(QKeySequence.StandardKey.Undo):
            self.undone.emit()

"""The map tool's options, and the measures of the line that it shows."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsDockWidget, QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QProgressBar, QPushButton, QWidget

from ..qt import tr
from .probe import Answer
from .terrains import Heights, height_choices, terrain_layers
from .units import Units

_NOTHING = "\N{EN DASH}"


class Dock(QgsDockWidget):
    terrain_chosen = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(tr("Contour at a point"), parent)
        self.setObjectName("IsohypseDock")
        self.setWidget(QWidget())
        self._form = QFormLayout(self.widget())
        self._add_terrain()
        self._add_measures()
        self._add_options()
        self._add_status()

    @property
    def layer(self) -> QgsMapLayer | None:
        return QgsProject.instance().mapLayer(self.terrains.currentData() or "")

    @property
    def heights(self) -> Heights:
        return self._choices.get(self.height_sources.currentText(), {})

    @property
    def snap_interval(self) -> float | None:
        return float(self.interval.value()) if self.snap.isChecked() else None

    @property
    def is_selecting(self) -> bool:
        return bool(self.click_action.currentData())

    def list_terrains(self, chosen: QgsMapLayer | None) -> None:
        before, layers = self.terrains.currentData(), terrain_layers()
        self.terrains.clear()
        self.terrains.addItem(tr("Choose a terrain…"))
        for layer in layers:
            self.terrains.addItem(layer.name(), layer.id())
        self.terrains.setCurrentIndex(layers.index(chosen) + 1 if chosen in layers else 0)
        if self.terrains.currentData() != before:
            self._list_heights()

    def show_answer(self, answer: Answer, units: Units) -> None:
        """What only the ring can tell is marked as on its way, until it has come."""
        self.clear(" ".join(answer.warnings))
        if not answer.lines:
            return
        line, kinds = answer.lines[0], {"hill": tr("Hill"), "depression": tr("Depression")}
        texts = dict.fromkeys(self.measures, "…")
        texts["height"] = units.height(line["elev"])
        texts["length"] = units.length(sum(piece["length"] for piece in answer.lines))
        if line["closed"] or answer.rings:
            texts["kind"], texts["area"] = kinds[line["kind"]], units.area(line["area"])
        for ring in answer.rings[:1]:
            texts["relief"], texts["volume"] = units.length(ring["relief"]), units.volume(ring["volume"])
        for name, text in texts.items():
            self.measures[name].setText(text)

    def clear(self, message: str = "") -> None:
        for label in self.measures.values():
            label.setText(_NOTHING)
        self.message.setText(message)

    def show_progress(self, fraction: float) -> None:
        self.progress.setValue(round(100 * fraction))
        self.progress.setVisible(fraction < 1)

    def _add_terrain(self) -> None:
        self.terrains, self.height_sources = _narrow_box(), _narrow_box()
        self._choices: dict[str, Heights] = {}
        self.terrains.activated.connect(self._list_heights)
        self.height_sources.activated.connect(self.terrain_chosen)
        self._form.addRow(tr("Terrain"), self.terrains)
        self._form.addRow(tr("Heights"), self.height_sources)

    def _add_measures(self) -> None:
        labels = {"height": tr("Height"), "length": tr("Length"), "kind": tr("Encloses"), "area": tr("Area")}
        labels |= {"relief": tr("Relief"), "volume": tr("Volume")}
        self.measures = {name: QLabel(_NOTHING) for name in labels}
        for name, value in self.measures.items():
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            value.setStyleSheet("font-weight: bold")
            self._form.addRow(labels[name], value)

    def _add_options(self) -> None:
        self.snap, self.interval = QCheckBox(tr("Snap to interval")), QgsDoubleSpinBox()
        self.interval.setDecimals(3)
        self.interval.setRange(0.001, 10_000)
        self.interval.setValue(10)
        self.interval.setShowClearButton(False)
        self.interval.setToolTip(tr("In the terrain's own unit of height."))
        self._form.addRow(self.snap, self.interval)

        self.click_action = _narrow_box()
        self.click_action.addItem(tr("Keeps the contour"), False)
        self.click_action.addItem(tr("Selects a line"), True)
        self.click_action.setToolTip(
            tr("Selects in a layer of Isohypse's contours. Hold Shift for all that a line encloses.")
        )
        self._form.addRow(tr("A click"), self.click_action)
        self.keep_polygon, self.undo = QCheckBox(tr("Keep the polygon")), QPushButton(tr("Undo"))
        self._form.addRow(self.keep_polygon, self.undo)

        self.build_index = QPushButton(tr("Build an index"))
        self.build_index.setToolTip(
            tr("In the background, as a file beside the terrain's. Long contours are then found much sooner.")
        )
        self._form.addRow(self.build_index)
        self.build_index.hide()

    def _add_status(self) -> None:
        self.progress, self.message = QProgressBar(), QLabel()
        self.message.setTextFormat(Qt.TextFormat.PlainText)
        self.message.setWordWrap(True)
        self._form.addRow(self.progress)
        self._form.addRow(self.message)
        self.progress.hide()

    def _list_heights(self) -> None:
        self._choices = height_choices(self.layer) if self.layer else {}
        self.height_sources.clear()
        self.height_sources.addItems(self._choices)
        self.height_sources.setEnabled(len(self._choices) > 1)
        self.terrain_chosen.emit()


def _narrow_box() -> QComboBox:
    """A long name must not widen the dock, and with that move the map."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(16)
    return box

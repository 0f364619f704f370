"""The map tool's panel: its options, and the measurements of the feature that it shows."""

from __future__ import annotations

import math

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsDockWidget, QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSlider,
    QWidget,
)

from ..qt import tr
from ..sources.terrains import Heights, height_choices, terrain_layers
from .modes import CATCHMENT, CONTOUR, DROP, MODES, RISING, Answer, Mode, Settings
from .units import Units

_NOTHING = "\N{EN DASH}"

_SLIDER_STEPS = 100  # unless the wheel goes further


class Dock(QgsDockWidget):
    terrain_chosen = pyqtSignal()
    settings_changed = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(tr("Contour at a point"), parent)
        self.setObjectName("IsohypseDock")
        self.setWidget(QWidget())
        self._form = QFormLayout(self.widget())
        self._add_terrain()
        self._add_measures()
        self._add_contour_options()
        self._add_water_options()
        self._add_rising_options()
        self._add_buttons()
        self._add_status()
        self._fit_mode()

    @property
    def layer(self) -> QgsMapLayer | None:
        return QgsProject.instance().mapLayer(self.terrains.currentData() or "")

    @property
    def heights(self) -> Heights:
        return self._choices.get(self.height_sources.currentText(), {})

    @property
    def mode(self) -> Mode:
        mode: Mode = MODES[self.modes.currentIndex()]
        return mode

    def settings(self, pixel: float) -> Settings:
        """Return the current settings. `pixel` is the ground size of one screen pixel."""
        interval = float(self.interval.value()) if self.snap.isChecked() else None
        return Settings(
            interval,
            math.inf if self.fill_sinks.isChecked() else self.min_depth.value(),
            0 if self.nearest.isChecked() else pixel * self.reach.value(),
            self.rise.value() * self.step.value(),
        )

    @property
    def is_selecting(self) -> bool:
        return self.mode is CONTOUR and bool(self.click_action.currentData())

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
        """Show an answer's measurements. Those that need the enclosed polygon show "…" until it arrives."""
        self.clear(" ".join(answer.warnings))
        if answer.drawn:
            texts = answer.mode.describe(answer, units)
            for name in answer.mode.measures:
                self.measures[name].setText(texts.get(name, "…"))

    def clear(self, message: str = "") -> None:
        for label in self.measures.values():
            label.setText(_NOTHING)
        self.message.setText(message)

    def show_progress(self, fraction: float) -> None:
        self.progress.setValue(round(100 * fraction))
        self.progress.setVisible(fraction < 1)

    def raise_water(self, steps: int) -> None:
        self.rise.setMaximum(max(_SLIDER_STEPS, self.rise.value() + steps))
        self.rise.setValue(self.rise.value() + steps)

    def _add_terrain(self) -> None:
        self.terrains, self.height_sources = _narrow_box(), _narrow_box()
        self._choices: dict[str, Heights] = {}
        self.terrains.activated.connect(self._list_heights)
        self.height_sources.activated.connect(self.terrain_chosen)
        self._form.addRow(tr("Terrain"), self.terrains)
        self._form.addRow(tr("Heights"), self.height_sources)
        self.modes = _narrow_box()
        self.modes.addItems([mode.title() for mode in MODES])
        self.modes.currentIndexChanged.connect(self._fit_mode)
        self._form.addRow(tr("Show"), self.modes)

    def _add_measures(self) -> None:
        labels = {"height": tr("Height"), "level": tr("Level"), "depth": tr("Greatest depth")}
        labels |= {"length": tr("Length"), "kind": tr("Encloses"), "area": tr("Area")}
        labels |= {"relief": tr("Relief"), "volume": tr("Volume"), "drop": tr("Drop")}
        self.measures = {name: QLabel(_NOTHING) for name in labels}
        for name, value in self.measures.items():
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            value.setStyleSheet("font-weight: bold")
            self._form.addRow(labels[name], value)

    def _add_contour_options(self) -> None:
        self.snap = QCheckBox(tr("Snap to interval"))
        self.snap.toggled.connect(self.settings_changed)
        self.interval = self._number(10, 0.001, 3, tr("In the terrain's own unit of height."))
        self._form.addRow(self.snap, self.interval)

        self.click_action = _narrow_box()
        self.click_action.addItem(tr("Keeps the contour"), False)
        self.click_action.addItem(tr("Selects a line"), True)
        self.click_action.setToolTip(
            tr("Selects in a layer of Isohypse's contours. Hold Shift for all that a line encloses.")
        )
        self._form.addRow(tr("A click"), self.click_action)
        self.keep_polygon = QCheckBox(tr("Keep the polygon"))
        self._form.addRow(self.keep_polygon)

    def _add_water_options(self) -> None:
        about = tr("Shallower pits fill and spill over. In the terrain's own unit of height.")
        self.min_depth = self._number(0, 0, 2, about)
        self.reach = self._number(8, 1, 0, tr("The point moves to the largest stream within so many pixels."))
        self.fill_sinks = self._instead_of(self.min_depth, tr("Fill all sinks"))
        self._form.addRow(tr("Fill sinks shallower than"), self.min_depth)
        self.nearest = self._instead_of(self.reach, tr("Snap to the nearest stream"))
        self._form.addRow(tr("Snap within (pixels)"), self.reach)

    def _instead_of(self, number: QgsDoubleSpinBox, label: str) -> QCheckBox:
        """Add a check box that starts ticked, and then takes the place of a number."""
        box = QCheckBox(label)
        box.toggled.connect(number.setDisabled)
        box.setChecked(True)
        box.toggled.connect(self.settings_changed)
        self._form.addRow(box)
        return box

    def _add_rising_options(self) -> None:
        self.rise = QSlider(Qt.Orientation.Horizontal, minimum=1, maximum=_SLIDER_STEPS, value=2)
        self.rise.setToolTip(
            tr("The wheel moves this too. Hold Ctrl to zoom. A click fixes the water's source.")
        )
        self.rise.valueChanged.connect(self.settings_changed)
        self.step = self._number(0.5, 0.001, 3, tr("In the terrain's own unit of height."))
        self.keep_water = QPushButton(tr("Keep the water"))
        self._form.addRow(tr("Water"), self.rise)
        self._form.addRow(tr("Step"), self.step)
        self._form.addRow(self.keep_water)

    def _number(self, value: float, least: float, decimals: int, about: str) -> QgsDoubleSpinBox:
        box = QgsDoubleSpinBox(decimals=decimals, toolTip=about, keyboardTracking=False)
        box.setRange(least, 10_000)
        box.setValue(value)
        box.setShowClearButton(False)
        box.valueChanged.connect(self.settings_changed)
        return box

    def _add_buttons(self) -> None:
        self.undo = QPushButton(tr("Undo"))
        self._form.addRow(self.undo)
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

    def _fit_mode(self) -> None:
        shown = {value: name in self.mode.measures for name, value in self.measures.items()}
        shown |= dict.fromkeys([self.interval, self.click_action, self.keep_polygon], self.mode is CONTOUR)
        shown |= dict.fromkeys([self.fill_sinks, self.min_depth], self.mode in (DROP, CATCHMENT))
        shown |= dict.fromkeys([self.nearest, self.reach], self.mode is CATCHMENT)
        shown |= dict.fromkeys([self.rise, self.step, self.keep_water], self.mode is RISING)
        for widget, is_shown in shown.items():
            for part in filter(None, (widget, self._form.labelForField(widget))):
                part.setVisible(is_shown)
        self.build_index.hide()

    def _list_heights(self) -> None:
        self._choices = height_choices(self.layer) if self.layer else {}
        self.height_sources.clear()
        self.height_sources.addItems(self._choices)
        self.height_sources.setEnabled(len(self._choices) > 1)
        self.terrain_chosen.emit()


def _narrow_box() -> QComboBox:
    """Return a combo box that long names do not widen, since widening the dock would move the map."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(16)
    return box

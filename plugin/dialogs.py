"""Two corrections to Processing's dialogs, which do not expect a parameter that takes any kind of layer.

A model's Vector Features inputs are not offered for it, though every algorithm takes them. And the list of
bands complains whenever the terrain is no raster. Both are mended when a dialog gets the focus, since custom
widgets would fail in models and in later versions of QGIS.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingParameterFeatureSource
from qgis.gui import QgsMessageBar, QgsProcessingAlgorithmDialogBase, QgsProcessingModelerParameterWidget
from qgis.PyQt.QtCore import QCoreApplication, QTimer
from qgis.PyQt.QtWidgets import QApplication, QWidget

from .algorithm import TerrainAlgorithm

_IS_MENDED = "isohypse_is_mended"  # a property of a dialog
_COMPLAINT = "Could not load selected layer/table. Dependent bands could not be populated"


class DialogWatcher:
    def __init__(self) -> None:
        if application := QApplication.instance():
            application.focusChanged.connect(_mend)

    def close(self) -> None:
        if application := QApplication.instance():
            application.focusChanged.disconnect(_mend)


def _mend(_before: QWidget | None, focused: QWidget | None) -> None:
    if focused is None or (window := focused.window()).property(_IS_MENDED):
        return
    if type(window).__name__ == "ModelerParametersDialog":
        window.setProperty(_IS_MENDED, True)
        _offer_features(window)
    elif _is_own_dialog(window):
        window.setProperty(_IS_MENDED, True)
        bar = window.messageBar()
        _drop_complaints(bar)
        (later := QTimer(bar, singleShot=True)).timeout.connect(partial(_drop_complaints, bar))
        bar.widgetAdded.connect(lambda _: later.start())


def _is_own_dialog(window: QWidget) -> bool:
    is_dialog = isinstance(window, QgsProcessingAlgorithmDialogBase)
    return is_dialog and isinstance(window.algorithm(), TerrainAlgorithm)


def _offer_features(dialog: Any) -> None:
    for widget in dialog.findChildren(QgsProcessingModelerParameterWidget):
        definition = widget.parameterDefinition()
        if definition.name() == "INPUT" and isinstance(definition.algorithm(), TerrainAlgorithm):
            widget.populateSources([QgsProcessingParameterFeatureSource.typeName()], [], [])
            step = dialog.model.childAlgorithms().get(dialog.childId)
            if step and (sources := step.parameterSources().get("INPUT")):
                widget.setWidgetValue(sources[0])  # which may not have been in the list until now


def _drop_complaints(bar: QgsMessageBar) -> None:
    text = QCoreApplication.translate("QgsProcessingBandWidgetWrapper", _COMPLAINT)
    for item in bar.items():
        if item.text() == text:
            bar.popWidget(item)

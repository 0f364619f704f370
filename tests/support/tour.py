"""Runs inside the QGIS desktop: installs the zip as a user does, uses all of it, and reports in JSON."""

import json
import os
import sys
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication
from qgis.utils import iface

FOLDER = Path(os.environ["TOUR"])
ORDERS = json.loads((FOLDER / "orders.json").read_text())


def run(algorithm):
    """The size of each output, or the error."""
    outputs = [parameter.name() for parameter in algorithm.destinationParameterDefinitions()]
    parameters = {
        **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"),
        **ORDERS["all"],
        **ORDERS.get(algorithm.name(), {}),
    }
    try:
        results = processing.run(algorithm.id(), parameters, feedback=(log := QgsProcessingFeedback()))
    except QgsProcessingException as error:
        return f"{log.textLog()}{error}"
    found = (results[name] for name in outputs)
    return [Path(own).stat().st_size if isinstance(own, str) else own.featureCount() for own in found]


def open_in_designer(algorithm):
    """The steps that it shows."""
    for action in ProviderContextMenuActions.actions:
        action.setData(algorithm, None)
        if "Designer" in (action.name or "") and action.isEnabled():
            action.execute()
    designers = [
        own for own in QApplication.topLevelWidgets() if isinstance(own, ModelerDialog) and own.isVisible()
    ]
    steps = [step.algorithm().id() for own in designers for step in own.model().childAlgorithms().values()]
    for designer in designers:
        designer.hide()
    return steps


def click_with_the_tool():
    """The features that it keeps."""
    project, canvas = QgsProject.instance(), iface.mapCanvas()
    project.addMapLayer(dem := QgsRasterLayer(ORDERS["all"]["INPUT"], "dem"))
    QTest.qWait(200)
    iface.setActiveLayer(dem)
    iface.zoomFull()
    iface.mainWindow().findChild(QAction, "IsohypseExplore").trigger()
    QTest.qWait(200)
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*ORDERS["click"])).toQPointF().toPoint()
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
    for _ in range(600):
        if kept := sum(layer.featureCount() for layer in project.mapLayers().values() if layer is not dem):
            break
        QTest.qWait(50)
    return kept


def tour():
    registry = QgsApplication.processingRegistry()
    pyplugin_installer.instance().installFromZipFile(ORDERS["zip"])
    algorithms = registry.providerById("isohypse").algorithms()
    report = {
        "folder": sys.modules["isohypse"].__path__[0],
        "outputs": {algorithm.name(): run(algorithm) for algorithm in algorithms},
        "steps": {own.name(): steps for own in algorithms if (steps := open_in_designer(own))},
        "kept": click_with_the_tool(),
    }
    qgis.utils.unloadPlugin("isohypse")
    return {**report, "is_unloaded": registry.providerById("isohypse") is None}


def main():
    def fail(*error):
        end({"error": "".join(traceback.format_exception(*error))})

    sys.excepthook = qgis.utils.showException = lambda kind, error, trace, *_, **__: fail(kind, error, trace)
    end(tour())


def end(report):
    (FOLDER / "report.json").write_text(json.dumps(report))
    os._exit(0)  # or QGIS would ask about saving the project


QTimer.singleShot(0, main)

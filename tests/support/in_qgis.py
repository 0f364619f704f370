"""Running Isohypse inside QGIS, and reading what comes back."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from qgis.core import (
    NULL,
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QSize

from .terrains import ROOT

QGIS_DESKTOP = shutil.which("qgis") or "qgis"
QGIS_PROCESS = QGIS_DESKTOP + "_process"
QGIS_PROCESS += ".bin" * Path(f"{QGIS_PROCESS}.bin").exists()  # Debian 12's wrapper is broken
_OFFLINE = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
[plugins]
automatically-check-for-updates=false
"""


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


def run_contours(**parameters):
    return run_algorithm("contours", **parameters)


def run_algorithm(name, **parameters):
    return run_for_all(name, **{"OUTPUT": "TEMPORARY_OUTPUT", **parameters}).get("OUTPUT")


def run_for_all(name, *, feedback=None, load=False, **parameters):
    """Returns the outputs. With `load`, they are put into the project as the toolbox does it."""
    import processing

    run = processing.runAndLoadResults if load else processing.run
    return run(f"isohypse:{name}", parameters, feedback=feedback)


def render(layers, size, extent=(0, 0, 100, 100)):
    """[row, column] -> red, green and blue, of one layer or several from the top; and the placed labels."""
    layers = layers if isinstance(layers, list) else [layers]
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(size, size))
    settings.setOutputDpi(200)
    settings.setExtent(QgsRectangle(*extent))
    (context := QgsExpressionContext()).appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    return pixels_of(job.renderedImage()), results.labelsWithinRect(settings.extent())


def pixels_of(image):
    data = image.constBits().asstring(4 * image.width() * image.height())
    return np.frombuffer(data, np.uint8).reshape(image.height(), image.width(), 4)[..., 2::-1]


def loaded_layers():
    """From the top."""
    return QgsProject.instance().layerTreeRoot().layerOrder()


def run_batch(algorithm, rows, window):
    """Through the batch dialog. The last value of each row is its output."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(algorithm, parent=window)
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    for row, values in enumerate(rows):
        *inputs, (output, path) = values.items()
        for name, value in inputs:
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[output]).setValue(path)
    dialog.show()  # a hidden dialog deletes itself when it is done
    dialog.runAlgorithm()
    QgsApplication.processEvents()
    # Later versions of QGIS run a batch in the background, and all keep a task for its progress.
    while dialog.cancelButton().isEnabled() or QgsApplication.taskManager().countActiveTasks():
        QgsApplication.processEvents()


def chain(parameter, *steps):
    """A model in which each step's OUTPUT is the next one's INPUT."""
    model, source = QgsProcessingModelAlgorithm("chain"), Source.fromModelParameter(parameter.name())
    model.addModelParameter(parameter, QgsProcessingModelParameter(parameter.name()))
    for number, (algorithm, parameters) in enumerate(steps, 1):
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(f"step{number}")
        defaults = {  # which the designer stores too
            own.name(): Source.fromStaticValue(own.defaultValue())
            for own in child.algorithm().parameterDefinitions()
            if own.defaultValue() is not None and not own.isDestination()
        }
        for name, value in {**defaults, "INPUT": source, **parameters}.items():
            child.addParameterSources(name, [value])
        if number == len(steps):
            output = QgsProcessingModelOutput("result")
            output.setChildId(child.childId())
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"result": output})
        model.addChildAlgorithm(child)
        source = Source.fromChildOutput(child.childId(), "OUTPUT")
    model.updateDestinationParameters()
    return model


def features_of(layer):
    """As `results.features`."""
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    names = [name for name in layer.fields().names() if name != "fid"]
    return [
        SimpleNamespace(
            **{name: None if feature[name] == NULL else feature[name] for name in names},
            points=np.array([[v.x(), v.y(), *[v.z()] * v.is3D()] for v in feature.geometry().vertices()]),
        )
        for feature in layer.getFeatures()
    ]


def clean_profile(folder):
    """The environment for a QGIS with a new profile in this folder."""
    (settings := folder / "profiles" / "default" / "QGIS").mkdir(parents=True)
    (settings / "QGIS3.ini").write_text(f"{_OFFLINE}[PythonPlugins]\nprocessing=true\n")
    # Without the virtual environment on the path, QGIS runs on the system's Python alone.
    return {
        **os.environ,
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "QT_QPA_PLATFORM": "offscreen",
        "PATH": os.pathsep.join([str(Path(QGIS_DESKTOP).parent), os.defpath]),
    }


def profile_with_plugin(folder, *, enabled=True):
    """The same, with the checkout installed."""
    environment, profile = clean_profile(folder), folder / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "python" / "plugins" / "isohypse").symlink_to(ROOT)
    with (profile / "QGIS" / "QGIS3.ini").open("a") as settings:
        settings.write("isohypse=true\n" * enabled)
    return environment

"""Running Isohypse inside QGIS, and reading what comes back."""

from __future__ import annotations

import os
import shutil
from types import SimpleNamespace

import numpy as np
from qgis.core import NULL, QgsProcessingFeedback, QgsVectorLayer

from .terrains import ROOT

QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper is broken


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


def run_contours(*, feedback=None, load=False, **parameters):
    """Returns the output. With `load`, it is put into the project as the toolbox does it."""
    import processing

    run = processing.runAndLoadResults if load else processing.run
    return run("isohypse:contours", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, feedback=feedback).get(
        "OUTPUT"
    )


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


def profile_with_plugin(folder):
    """The environment for a QGIS whose profile, in this folder, has Isohypse installed and enabled."""
    profile = folder / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "python" / "plugins" / "isohypse").symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text("[PythonPlugins]\nisohypse=true\nprocessing=true\n")
    # Without the virtual environment on the path, QGIS runs on the system's Python alone.
    return {
        **os.environ,
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "QT_QPA_PLATFORM": "offscreen",
        "PATH": os.defpath,
    }
